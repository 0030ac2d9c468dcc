"""Verified minima and integrals: cut the box where the Taylor models on it are still too loose."""

import heapq
import math
from collections.abc import Callable
from itertools import count, product
from typing import Any, NamedTuple

import numpy as np

from ..algebra._limits import whole
from ._bernstein import halves
from ._interval import Interval, VerificationError, limits_of
from ._model import TaylorModel, as_model, models


class Minimum(NamedTuple):
    """The result of `minimum`."""

    value: Interval
    point: tuple[float, ...]
    boxes: list[tuple[Interval, ...]]


def _model_on(f: Callable[..., Any], box: list[Interval], order: int) -> TaylorModel:
    x = models(len(box), order, box)
    return as_model(f(*x), x[0])


def _attempt(f: Callable[..., Any], box: list[Interval], order: int) -> TaylorModel | None:
    """f's model, or None if the box is too large for one. If f fails at the very centre, that error stands."""
    try:
        return _model_on(f, box, order)
    except (ValueError, ArithmeticError):
        _model_on(f, [Interval(side.mid) for side in box], 0)
        return None


def _cut(box: list[Interval], whole_box: list[Interval], used: int, max_boxes: int, state: str) -> list[list[Interval]]:
    parts = halves(box, whole_box)
    if used >= max_boxes or not parts or max(a.width / (b.width or 1) for a, b in zip(box, whole_box)) < 1e-15:
        raise VerificationError(
            f"could not reach the tolerance: {state} after {used:,} boxes, with trouble near "
            f"{tuple(side.mid for side in box)}. f may be singular there, or rounding may set the limit. "
            "Raise tol, order or max_boxes."
        )
    return parts


def _check(tol: float, max_boxes: int) -> None:
    whole(max_boxes, "max_boxes", least=1)
    if not tol > 0:
        raise ValueError(f"tol must be positive; got {tol}")


def minimum(f: Callable[..., Any], box: Any, *, tol: float = 1e-6, order: int = 4, max_boxes: int = 5000) -> Minimum:
    """The global minimum of f(x, y, ...) on a box, by branch and bound.

    `value` holds the minimum and is no wider than `tol`. At `point`, f is at most `value.hi`. Every point at which the
    minimum is reached lies in one of `boxes`.

    >>> result = minimum(lambda x: x**3 / 10 - x**2 / 2 + 1, [(0, 6)])
    >>> f"{result.value:.4f}", round(result.point[0], 2)
    ('[-0.8519, -0.8518]', 3.33)
    """
    _check(tol, max_boxes)
    limits, serial = limits_of(box), count()
    whole_box = [lo | hi for lo, hi in limits]
    heap: list[Any] = []
    best: tuple[float, Any] = (math.inf, None)
    parts = [whole_box]
    while True:
        for part in parts:
            model, lower = _attempt(f, part, order), -math.inf
            if model is not None:
                lower, slope = model.bound().lo, model._c[1 : len(part) + 1] if order else np.zeros(len(part))
                for point in (model.centre, [side.lo if s > 0 else side.hi for side, s in zip(part, slope)]):
                    # An end that is no float has been enclosed. Only its whole enclosure surely meets the true box.
                    near = [lo if x < lo.hi else hi if x > hi.lo else Interval(x) for x, (lo, hi) in zip(point, limits)]
                    if all(x in side for x, side in zip(near, part)):
                        best = min(best, (model(*near).hi, tuple(x.mid for x in near)), key=lambda pair: pair[0])
            heapq.heappush(heap, (lower, next(serial), part))
        lower, _, part = heap[0]
        if best[0] - lower <= tol * (1 - 1e-9):
            return Minimum(
                Interval(lower, best[0]), best[1], [tuple(b) for low, _, b in sorted(heap) if low <= best[0]]
            )
        heapq.heappop(heap)
        parts = _cut(part, whole_box, len(heap) + 1, max_boxes, f"the minimum is between {lower} and {best[0]}")


def _over_box(model: TaylorModel) -> Interval:
    for name in model.names:
        model = model.integrate(name)
    corners = product(*([(-1, side.lo), (1, side.hi)] for side in model.box))
    return sum((math.prod(s for s, _ in corner) * model(*(x for _, x in corner)) for corner in corners), Interval(0))


def integral(f: Callable[..., Any], box: Any, *, tol: float = 1e-10, order: int = 8, max_boxes: int = 5000) -> Interval:
    """An interval that holds the integral of f(x, y, ...) over a box. Its width is at most `tol`, or for an
    integral beyond 1 in size, `tol` times that size.

    >>> sp.pi in integral(lambda x: 4 / (1 + x**2), [(0, 1)])
    True
    """
    _check(tol, max_boxes)
    limits, serial = limits_of(box), count()
    whole_box = [lo | hi for lo, hi in limits]
    heap: list[Any] = []
    parts = [whole_box]
    while True:
        for part in parts:
            model, value = _attempt(f, part, order), None
            if model is not None:
                value = _over_box(model)
                for a, ends in enumerate(limits):  # where an end is no float, a sliver of the box may not belong
                    sliver = sum(
                        (end.width for end in ends if end.lo <= part[a].hi and part[a].lo <= end.hi), Interval(0)
                    )
                    if sliver != 0:
                        face = math.prod((side.width for b, side in enumerate(part) if b != a), start=sliver)
                        value -= (model.bound() | 0) * face
            heapq.heappush(heap, (-math.inf if value is None else -value.width, next(serial), part, value))
        width = -math.fsum(entry[0] for entry in heap)
        if width < math.inf and width <= tol * max(1, abs(sum(entry[3].mid for entry in heap))):
            total = sum((entry[3] for entry in heap), Interval(0))
            if total.width <= tol * max(1, abs(total).lo):
                return total
        part = heapq.heappop(heap)[2]
        parts = _cut(part, whole_box, len(heap) + 1, max_boxes, f"the enclosure is {width:.3g} wide")
