"""Bounds on a polynomial over a box: by its Bernstein coefficients, and more cheaply term by term.

Both are computed in floats. Each is a sum of terms c_j w_j with |w_j| <= R^j, where R holds the largest deviations. If
no term meets more than n roundings, the sum is off by at most n EPS times the sum of |c_j| R^j. That is added at the
end.
"""

import heapq
import math
from functools import lru_cache
from itertools import count as counter
from typing import Any, NamedTuple

import numpy as np

from .._pickles import stable
from ..algebra import Array, exponents, gather, require_memory, whole
from ._interval import Interval, intervals_of
from ._processor import require_standard_rounding

EPS = 2.0**-52  # twice the largest relative error of one rounding; the spare half covers errors of errors
TINY = 2.0**-1000  # far more than any number of underflows can lose
MAX_TENSOR = 200_000


@stable
class Range(NamedTuple):
    """An enclosure of a polynomial's values. A sharp end is a value that it takes, but for rounding."""

    bound: Interval
    lower_is_sharp: bool
    upper_is_sharp: bool


def above(x: float, roundings: int) -> float:
    """More than the true value of a sum of positive terms, which came out as x after so many roundings."""
    if not math.isfinite(x):
        raise OverflowError("an enclosure has grown beyond the range of floats")
    return float(x) * (1 + (roundings + 2) * EPS) + TINY


@lru_cache(maxsize=256)
def _matrix(a: float, b: float, n: int) -> Array:
    """Entry [i, k] is Bernstein coefficient i of x^k on [a, b]: the mean product of k out of i b's and n - i a's."""
    means, k = np.eye(1, n + 1).repeat(n + 1, axis=0), np.arange(1, n + 1)
    for s in range(1, n + 1):
        x = np.where(np.arange(n + 1) >= s, b, a)[:, None]
        means[:, 1:] = (k * x * means[:, :-1] + np.maximum(s - k, 0) * means[:, 1:]) / s
    return means


def _tensor(c: Array, J: Array, sides: list[tuple[float, float]]) -> Array:
    """The matrix method: one matrix product along each axis."""
    tensor = np.zeros(J.max(axis=0, initial=0) + 1)
    tensor[tuple(J.T)] = c
    for a, b in sides:
        tensor = np.tensordot(tensor, _matrix(a, b, len(tensor) - 1), axes=(0, 1))
    return tensor


def _term_by_term(c: Array, J: Array, sides: list[tuple[float, float]]) -> tuple[float, float, float]:
    """The sums of the least and of the greatest values of the terms, and of their sizes."""
    lo = hi = c
    for (a, b), j in zip(sides, J.T):
        at_a, at_b = np.cumprod([[1.0, 1.0], *[[a, b]] * j.max()], axis=0).T
        at_zero = np.eye(1, len(at_a))[0] if a <= 0 <= b else at_a
        least, most = np.minimum.reduce([at_a, at_b, at_zero])[j], np.maximum.reduce([at_a, at_b, at_zero])[j]
        corners = np.array([lo * least, lo * most, hi * least, hi * most])
        lo, hi = corners.min(axis=0), corners.max(axis=0)
    return lo.sum(), hi.sum(), np.maximum(-lo, hi).sum()


def enclose(c: Array, p: int, box: list[Interval], tight: bool = True) -> Range:
    """The range of the polynomial with float coefficients c. Without `tight` it is taken term by term alone."""
    require_standard_rounding()
    used, m = np.flatnonzero(c[1:]) + 1, len(box)
    if not np.isfinite(c).all():
        raise OverflowError("a coefficient has grown beyond the range of floats")
    if not len(used):
        return Range(Interval(c[0]), True, True)
    if used[-1] <= m:  # linear: interval arithmetic is exact, but for its outward rounding
        return Range(sum((box[k - 1] * c[k] for k in used), Interval(c[0])), True, True)
    # Powers of two bring the box inside the unit cube without rounding, so that an underflow is never magnified.
    J, shifts = exponents(m, p)[used].astype(int), [math.frexp(side.magnitude)[1] for side in box]
    sides = [(math.ldexp(side.lo, -e), math.ldexp(side.hi, -e)) for side, e in zip(box, shifts)]
    with np.errstate(all="ignore"):
        scaled, degrees = np.ldexp(c[used], J @ shifts), J.max(axis=0).tolist()
        lo, hi, size = _term_by_term(scaled, J, sides)
        error = above((len(used) + 6 * sum(degrees) + 2 * m) * EPS * size + TINY * abs(scaled).sum(), len(used))
        sharp = (False, False)
        if tight and math.prod(n + 1 for n in degrees) <= MAX_TENSOR:
            tensor = _tensor(scaled, J, sides)
            corners = tensor[tuple(slice(None, None, n or 1) for n in degrees)]
            lo, hi = max(lo, tensor.min()), min(hi, tensor.max())
            sharp = (bool(corners.min() <= lo + error), bool(corners.max() >= hi - error))
    return Range((Interval(lo) | hi) + Interval(-error, error) + c[0], *sharp)


def halves_across(box: list[Interval], a: int) -> list[list[Interval]]:
    """The box cut across side a. Empty if floats cannot cut that side."""
    side = box[a]
    parts = [Interval(side.lo, side.mid), Interval(side.mid, side.hi)] if side.lo < side.mid < side.hi else []
    return [[*box[:a], part, *box[a + 1 :]] for part in parts]


def halves(box: list[Interval], whole_box: list[Interval]) -> list[list[Interval]]:
    """The box cut across the side that is longest as a share of the whole. Empty if floats cannot cut it."""
    shares = [side.width / full.width if side.lo < side.mid < side.hi else 0 for side, full in zip(box, whole_box)]
    return halves_across(box, int(np.argmax(shares)))


def refined(c: Array, p: int, box: list[Interval], subdivisions: int) -> Range:
    """For each end, cut the piece that sets it, until that end is sharp or the cuts are used up."""
    if not whole(subdivisions, "the number of subdivisions"):
        return enclose(c, p, box)
    ends, order = [], counter()
    for sign in (1, -1):
        piece = lambda box, sign=sign: ((r := enclose(sign * c, p, box)).bound.lo, next(order), r.lower_is_sharp, box)
        heap = [first := piece(box)]
        for _ in range(subdivisions):
            if heap[0][2] or not (parts := halves(heap[0][3], box)):
                break
            heapq.heapreplace(heap, piece(parts[0]))
            heapq.heappush(heap, piece(parts[1]))
        ends.append((sign * max(heap[0][0], first[0]), heap[0][2]))
    return Range(Interval(ends[0][0], ends[1][0]), ends[0][1], ends[1][1])


def _polynomial(u: Any, box: Any) -> tuple[Any, list[Interval]]:
    u = gather(u)
    if u.shape or u._kind.is_complex or u._kind.parameters:
        raise TypeError(
            f"a range needs one polynomial with real numbers for coefficients; got {u.kind}, shape {u.shape}"
        )
    return u, intervals_of(box, len(u.names))


def polynomial_range(u: Any, box: Any, subdivisions: int = 0) -> Range:
    """A guaranteed enclosure of the pyramid u, as a polynomial, over a box of deviations.

    The result has `bound`, and `lower_is_sharp` and `upper_is_sharp`, which say that the extreme Bernstein coefficient
    sits at a corner. Up to `subdivisions` cuts for each end tighten it. Where the tensor of coefficients would have
    more than 200,000 entries, the terms are bounded one by one.

    >>> (x,) = pyr.variables("x", order=2)
    >>> for cuts in (0, 1):
    ...     result = polynomial_range(x - x**2, [(0, 1)], subdivisions=cuts)
    ...     print(f"{result.bound:.3f}", result.upper_is_sharp)
    [-0.001, 0.501] False
    [-0.001, 0.251] True
    """
    u, sides = _polynomial(u, box)
    if u._kind.native:
        return refined(u._c, u.order, sides, subdivisions)
    coefficients = [Interval(x) for x in u.coefficients]
    result = refined(np.array([x.lo for x in coefficients]), u.order, sides, subdivisions)
    sizes = [Interval(side.magnitude) for side in sides]
    error = enclose(np.array([x.width for x in coefficients]), u.order, sizes, tight=False).bound.hi
    return result._replace(bound=result.bound + Interval(-error, error))


def bernstein_coefficients(u: Any, box: Any) -> Array:
    """The tensor of Bernstein coefficients over a box, in plain floats, with u's own degree along each axis.

    >>> (x,) = pyr.variables("x", order=2)
    >>> bernstein_coefficients(x - x**2, [(0, 1)])
    array([0. , 0.5, 0. ])
    """
    u, sides = _polynomial(u, box)
    c = u.astype(float).coefficients
    J = u.exponents[c != 0]
    require_memory(24 * np.prod(J.max(axis=0, initial=0) + 1, dtype=float), "this tensor of Bernstein coefficients")
    return _tensor(c[c != 0], J, [(side.lo, side.hi) for side in sides])
