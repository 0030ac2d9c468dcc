"""The inverse of a matrix of plain inexact numbers, whatever the scales of its rows and columns.

LAPACK tries first. Its answer is checked entry by entry, and a matrix that fails is done again with many more digits.
"""

import numpy as np

from .._kinds import Kind, each
from .._space import Array

RESIDUAL = 2.0**-46  # the relative error allowed to LAPACK in an entry of A W: 64 roundings
WELL_CONDITIONED = 2.0**30  # beyond this, LAPACK's answer is not trusted
LEAST_BITS = 4  # a matrix whose determinant is not known to so many bits counts as singular


def inverse_of_values(A: Array, kind: Kind) -> Array | None:
    """The inverses of the matrices in the last two axes. None if one is singular to working precision."""
    matrices = A.reshape(-1, *A.shape[-2:])
    if kind.native:
        W, is_right = _by_lapack(matrices)
    else:
        W, is_right = matrices.copy(), np.zeros(len(matrices), dtype=bool)
    for i in np.flatnonzero(~is_right):
        inverse = _with_more_digits(matrices[i], kind)
        if inverse is None:
            return None
        W[i] = inverse
    return W.reshape(A.shape)


def _by_lapack(A: Array) -> tuple[Array, Array]:
    """The inverses of a stack of float matrices, and whether each is right, entry by entry."""
    identity = np.eye(A.shape[-1])
    with np.errstate(all="ignore"):
        is_regular = np.linalg.slogdet(A).sign != 0
        W = np.linalg.inv(np.where(is_regular[:, None, None], A, identity))  # one singular matrix would stop them all
        small_residual = abs(A @ W - identity) <= RESIDUAL * (abs(A) @ abs(W))
        return W, small_residual.all(axis=(1, 2)) & (_condition(A, W) < WELL_CONDITIONED)


def _with_more_digits(A: Array, kind: Kind) -> Array | None:
    """The inverse of one matrix, with enough digits to spare for any scaling. None if it is singular to our own."""
    import mpmath

    from .._kinds import multiprecision

    n = len(A)
    binary_exponents = [mpmath.mag(x) for x in kind.give(A).ravel().tolist() if x]
    spread = max(binary_exponents, default=0) - min(binary_exponents, default=0)
    wide = multiprecision(4 * kind.bits + n * spread, kind.is_complex)  # each of the n pivots may cost the spread
    A = wide.adopt(A, kind)
    W = _gauss_jordan(A)
    if W is None or _condition(A, W) > 2 ** (kind.bits - LEAST_BITS):
        return None
    residual = abs(A @ W - np.eye(n, dtype=int)).max()
    if residual * 2**kind.bits > 1:  # a pivot was nothing but rounding
        return None
    W = kind.adopt(W, wide)
    return W if kind.native else each(lambda x: +x, W)  # the plus sign rounds


def _gauss_jordan(A: Array) -> Array | None:
    """The inverse of one matrix of mpmath numbers, with partial pivoting. None if a pivot is 0."""
    n = len(A)
    rows = np.concatenate([A, np.eye(n, dtype=int)], axis=1)  # (A | 1) becomes (1 | the inverse)
    for k in range(n):
        best = k + int(np.argmax(abs(rows[k:, k])))
        rows[[k, best]] = rows[[best, k]]
        if not rows[k, k]:
            return None
        pivot_row = rows[k, k:] / rows[k, k : k + 1]
        rows[:, k:] -= np.outer(rows[:, k], pivot_row)
        rows[k, k:] = pivot_row
    return rows[:, n:]


def _condition(A: Array, W: Array) -> Array:
    """How many times a relative change of A's entries is magnified in its determinant. W is the inverse of A.

    That is the sum of |A[i, j] W[j, i]|, which scaling the rows and columns does not alter.
    """
    return abs(A * W.mT).sum(axis=(-2, -1))
