"""The determinant of a matrix of pyramids.

No one algorithm serves floats. Without division, the value is lost when the matrix is ill-conditioned. Elimination
with pivots keeps the value, but dividing by a small pivot ruins the higher degrees. So both estimate their errors, and
where neither will do, the determinant is worked out with no rounding at all, and rounded at the end.
"""

import numpy as np

from .._series import Pyramid, rounded, widened
from .._space import Array

EPSILON = np.finfo(float).eps
NO_ROUNDING = 2**20  # bits. mpmath stores only those that a number needs.
QUICK = 500_000  # products of mpmath numbers: a second or two
SMALL = 8  # rows. For a larger matrix, the algorithm without division is not tried in floats.
SAFE_DECADES = 200  # a product within this many powers of ten of 1 is safe from underflow and overflow

# The error that a coefficient may have, in roundings: of itself, and of the largest coefficient of its degree
ROUNDINGS_OF_ITSELF = 2**20
ROUNDINGS_OF_DEGREE = 2**9
# Where working with no rounding would take long: of the largest of its degree, and of the matrix's entries
ROUNDINGS_OF_DEGREE_IF_SLOW = 2**16
ROUNDINGS_OF_MATRIX_IF_SLOW = 2**12


def _without_division(A: Pyramid, sign: int = -1) -> Pyramid:
    """Berkowitz's algorithm. With sign = 1 it adds up the same terms, all with a plus sign.

    q holds the coefficients of the characteristic polynomial of the leading block M. Border M with a row r, a column c
    and a corner a, and let t = (a, r c, r M c, r M^2 c, ...). Then q[i] becomes q[i] - sum over j of t[j] q[i - 1 - j].
    """
    n = A.shape[-1]
    q = [A._lift(np.ones(A.shape[:-2], dtype=int))]
    for k in range(n):
        M, row, column = A[..., :k, :k], A[..., k, :k], A[..., :k, k]
        t = [A[..., k, k]]
        for j in range(k):
            if j > 0:
                column = (M * column[..., None, :]).sum(-1)
            t.append((row * column).sum(-1))
        old = [*q, 0 * q[0]]
        q = [q[0]]
        needed = range(1, k + 2) if k < n - 1 else [n]  # in the end, only the last
        for i in needed:
            q.append(old[i] + sign * sum((t[j] * old[i - 1 - j] for j in range(i - 1)), t[i - 1]))
    return sign**n * q[-1]


def _absolute(u: Pyramid) -> Pyramid:
    return u._like(abs(u._c).astype(u._c.dtype))


def _by_elimination(A: Pyramid) -> tuple[Array, Array]:
    """The product of the pivots, for a stack of matrices, and the same product of their absolute coefficients.

    The pivot is the entry of the first column whose value is largest, compared with the rest of its row.
    """
    matrix = np.arange(len(A))
    row_sizes = np.maximum(abs(A._c[..., 0]).max(axis=-1), np.finfo(float).tiny)
    product = bound = A._lift(np.ones(len(A)))
    for n in range(A.shape[-1], 0, -1):
        best = np.argmax(abs(A._c[:, :, 0, 0]) / row_sizes, axis=-1)
        others = np.arange(n - 1) + (np.arange(n - 1) >= best[:, None])
        row = A[matrix, best]
        rest = A[matrix[:, None], others]
        row_sizes = row_sizes[matrix[:, None], others]
        pivot = row[:, 0]
        product = product * pivot * (-1.0) ** best  # the pivot's row has moved up past this many others
        bound = bound * _absolute(pivot)
        failed = (pivot._c[:, 0] == 0) | (abs(product._c[:, 0]) < 10.0**-SAFE_DECADES)
        bound = bound * np.where(failed, np.nan, 1)
        if n > 1:
            scaled_row = row[:, 1:] / (pivot + failed)[:, None]  # a pivot that failed must not divide by 0
            A = rest[:, :, 1:] - rest[:, :, :1] * scaled_row[:, None]
    return product._c, abs(bound._c)


def _estimate_without_division(A: Pyramid) -> tuple[Array, Array]:
    """The coefficients, and their errors: a rounding of each term that went into them."""
    return _without_division(A)._c, EPSILON * abs(_without_division(_absolute(A), sign=1)._c)


def _estimate_by_elimination(A: Pyramid) -> tuple[Array, Array]:
    """The coefficients, and their errors: what a change in the last bits of the matrix does to them."""
    nudge = 1 + 2 * EPSILON * np.random.default_rng(0).uniform(-1, 1, A._c.shape)
    try:
        c, bound = _by_elimination(A)
        other, _ = _by_elimination(A._like(A._c * nudge))
    except OverflowError:
        return A._c[:, 0, 0], np.full(A._c[:, 0, 0].shape, np.inf)
    return c, abs(c - other) + EPSILON * bound


def _largest_by_degree(A: Pyramid, c: Array) -> Array:
    """For each coefficient, the largest size in its degree."""
    return np.maximum.reduceat(abs(c), A._space.block_starts(), axis=-1)[..., A._space.degrees()]


def _sensitivity(A: Pyramid) -> Array:
    """About how far each coefficient of the determinant moves when the entries move by their own size.

    For the value that is |det A| times the sum of |A[i, j] inverse(A)[j, i]|. Each degree grows as the entries' do.
    """
    values = A._c[..., 0]
    sizes = abs(np.linalg.det(values))
    regular = np.where((sizes > 0)[:, None, None], values, np.eye(A.shape[-1]))
    of_value = sizes * abs(np.linalg.inv(regular).mT * values).sum(axis=(1, 2))
    degree = A._space.degrees()
    relative = (abs(A._c) / abs(regular).max(axis=-1)[..., None, None]).max(axis=(1, 2))
    growth = (relative[:, 1:] ** (1 / degree[1:])).max(axis=-1, initial=0)
    return of_value[:, None] * growth[:, None] ** degree


def _is_slow(A: Pyramid) -> bool:
    """Whether the determinants of a stack of matrices would take long with no rounding."""
    products_of_series = len(A) * A.shape[-1] ** 4 / 4
    overhead = 10 * (A.order + 1)  # of one product of series, in products of numbers
    return products_of_series * (A._space.pairs + overhead) > QUICK


def _in_floats(A: Pyramid) -> tuple[Array, Array]:
    """The determinants of a stack of matrices, and whether each can be trusted."""
    n = A.shape[-1]
    sizes = abs(A._c[..., 0])
    decades = abs(np.log10(np.where(sizes > 0, sizes, 1))).max(axis=(1, 2))
    # A degree that should vanish holds only noise. Where clearing it would take long, it may stay, if it is no more
    # than the rounding of the matrix itself would cause.
    is_slow = _is_slow(A)
    allowed = ROUNDINGS_OF_MATRIX_IF_SLOW * EPSILON * _sensitivity(A) if is_slow else 0
    roundings_of_degree = ROUNDINGS_OF_DEGREE_IF_SLOW if is_slow else ROUNDINGS_OF_DEGREE
    # Each method, with the number of entries that it multiplies together unchecked
    methods = [(_estimate_without_division, n)] if n <= SMALL else []
    methods.append((_estimate_by_elimination, 2))
    c = A._kind.zeros((len(A), A._space.L))
    error = np.full(c.shape, np.inf)
    for method, factors in methods:
        new, new_error = method(A)
        in_range = decades <= SAFE_DECADES / factors
        better = (new_error < error) & in_range[:, None]
        c = np.where(better, new, c)
        error = np.where(better, new_error, error)
        tolerance = EPSILON * np.minimum(ROUNDINGS_OF_ITSELF * abs(c), roundings_of_degree * _largest_by_degree(A, c))
        trusted = (error <= np.fmax(tolerance, allowed)).all(axis=-1) & np.isfinite(error).all(axis=-1)
        if trusted.all():
            break
    return c, trusted


def _rounded_once(A: Pyramid) -> Pyramid:
    """The determinant with no rounding at all on the way."""
    return rounded(_without_division(widened(A, NO_ROUNDING)), A._kind, "the determinant")


def determinant(A: Pyramid) -> Pyramid:
    """Of the square matrices in the last two axes."""
    kind = A._kind
    if kind.name in ("exact", "symbolic") or not A.size:
        return _without_division(A)
    if not kind.native:
        return _rounded_once(A)
    matrices = A.reshape(-1, *A.shape[-2:])
    with np.errstate(all="ignore"):
        c, trusted = _in_floats(matrices)
    if not trusted.all():
        c[~trusted] = _rounded_once(matrices[~trusted])._c
    return A._like(c).reshape(A.shape[:-2])
