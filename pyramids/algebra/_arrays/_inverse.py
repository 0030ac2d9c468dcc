"""The inverse of a matrix of plain inexact numbers, whatever the scales of its rows and columns."""

import numpy as np

from .._kinds import Kind, each
from .._space import Array


def _condition(A: Array, W: Array) -> Array:
    """How many times a relative change of A's entries is magnified in its determinant. Scaling does not alter it."""
    return abs(A * W.mT).sum(axis=(-2, -1))


def _gauss_jordan(A: Array) -> Array | None:
    """The inverse of one matrix of mpmath numbers, with partial pivoting. None if a pivot is 0."""
    n = len(A)
    rows = np.concatenate([A, np.eye(n, dtype=int)], axis=1)
    for k in range(n):
        best = k + int(np.argmax(abs(rows[k:, k])))
        rows[[k, best]] = rows[[best, k]]
        if not rows[k, k]:
            return None
        pivot_row = rows[k, k:] / rows[k, k : k + 1]
        rows[:, k:] -= np.outer(rows[:, k], pivot_row)
        rows[k, k:] = pivot_row
    return rows[:, n:]


def _with_more_digits(A: Array, kind: Kind) -> Array | None:
    """The inverse of one matrix, with enough digits to spare for any scaling. None if it is singular to our own."""
    import mpmath

    from .._kinds import multiprecision

    sizes = [mpmath.mag(x) for x in kind.give(A).ravel().tolist() if x] or [0]
    wide = multiprecision(4 * kind.bits + len(A) * (max(sizes) - min(sizes)), kind.is_complex)
    A = wide.adopt(A, kind)
    W = _gauss_jordan(A)
    if W is None or _condition(A, W) > 2 ** (kind.bits - 4):
        return None
    if abs(A @ W - np.eye(len(A), dtype=int)).max() * 2**kind.bits > 1:  # a pivot was nothing but rounding
        return None
    W = kind.adopt(W, wide)
    return W if kind.native else each(lambda x: +x, W)  # the plus sign rounds


def _by_lapack(A: Array) -> tuple[Array, Array]:
    """The inverses of a stack of float matrices, and whether each is right, entry by entry."""
    identity = np.eye(A.shape[-1])
    with np.errstate(all="ignore"):
        W = np.linalg.inv(np.where((np.linalg.slogdet(A).sign != 0)[:, None, None], A, identity))
        small_residual = abs(A @ W - identity) <= 2.0**-46 * (abs(A) @ abs(W))
        return W, small_residual.all(axis=(1, 2)) & (_condition(A, W) < 2.0**30)


def inverse_of_values(A: Array, kind: Kind) -> Array | None:
    """The inverses of the matrices in the last two axes. None if one is singular to working precision."""
    matrices = A.reshape(-1, *A.shape[-2:])
    W, right = _by_lapack(matrices) if kind.native else (matrices.copy(), np.zeros(len(matrices), dtype=bool))
    for i in np.flatnonzero(~right):
        if (inverse := _with_more_digits(matrices[i], kind)) is None:
            return None
        W[i] = inverse
    return W.reshape(A.shape)
