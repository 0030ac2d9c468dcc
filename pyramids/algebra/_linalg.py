"""Linear algebra on matrices of pyramids."""

from typing import Any

import numpy as np


def _square(A: Any, what: str) -> int:
    if A.ndim < 2 or A.shape[-1] != A.shape[-2]:
        raise np.linalg.LinAlgError(f"{what} needs a square matrix; got shape {A.shape}")
    return int(A.shape[-1])


def _pivot(column: Any) -> int | None:
    """The entry of a vector that is best to divide by, or None if all its values are zero."""
    usable = ~column._kind.is_zero(column._c[:, 0])
    sizes = np.abs(column._c[:, 0]) if column.kind in ("float", "complex", "mpmath") else usable
    return int(np.argmax(sizes)) if usable.any() else None


def require_regular(A: Any, what: str) -> None:
    """Raise if the value of a float matrix is singular to working precision, once rows and columns are scaled alike."""
    if A._kind.native:
        values = A.value
        for axis in (0, 1):
            values = values / np.maximum(abs(values).max(axis=axis, keepdims=True), np.finfo(float).tiny)
        if np.linalg.matrix_rank(values) < len(values):
            raise np.linalg.LinAlgError(f"{what} is singular at the expansion point:\n{A.value}")


def solve(A: Any, B: Any, what: str = "the matrix") -> Any:
    """X with A @ X = B, by Gauss-Jordan elimination with the pivots chosen by their values."""
    n = _square(A, "solve")
    if not B.ndim or B.shape[0 if B.ndim == 1 else -2] != n:
        raise ValueError(f"a matrix of shape {A.shape} does not fit a right side of shape {B.shape}")
    if B.ndim == 1:
        return solve(A, B[:, None], what)[..., 0]
    if batch := np.broadcast_shapes(A.shape[:-2], B.shape[:-2]):
        A, B = np.broadcast_to(A, batch + A.shape[-2:]), np.broadcast_to(B, batch + B.shape[-2:])
        return A._lift([solve(A[i], B[i], what) for i in np.ndindex(batch)]).reshape(B.shape)
    require_regular(A, what)
    rows = list(np.concatenate([A, B], axis=1))
    for k in range(n):  # each pass uses up the first column that is left
        best = _pivot(A._lift([row[0] for row in rows[k:]]))
        if best is None:
            raise np.linalg.LinAlgError(f"{what} is singular at the expansion point:\n{A.value}")
        rows[k], rows[k + best] = rows[k + best], rows[k]
        pivot_row = rows[k][1:] / rows[k][0]
        rows = [pivot_row if i == k else row[1:] - row[0] * pivot_row for i, row in enumerate(rows)]
    return A._lift(rows)


def inv(A: Any, what: str = "the matrix") -> Any:
    return solve(A, A._lift(np.eye(_square(A, "inv"), dtype=int)), what)


def det(A: Any) -> Any:
    """The determinant by Bird's algorithm. It never divides, so it serves a matrix whose value is singular."""
    n = _square(A, "det")
    above, later = np.triu(np.ones((n, n), dtype=int), 1), np.tril(np.ones((n, n), dtype=int), -1)
    X, i = A, np.arange(n)
    for _ in range(n - 1):
        X = (X * above - (X[..., i, i] @ later)[..., None] * np.eye(n, dtype=int)) @ A
    return (-1) ** (n - 1) * X[..., 0, 0]


def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    """The Euclidean or Frobenius norm. The other norms are not analytic."""
    along_one_axis = x.ndim == 1 or isinstance(axis, int)
    if ord not in (None, 2 if along_one_axis else "fro"):
        raise ValueError(f"only the Euclidean and Frobenius norms have a Taylor series; got ord={ord!r}")
    squares = (x * x.conjugate()).real if x._kind.is_complex else x * x
    return squares.sum(axis, keepdims)._apply("sqrt", label="norm")


def dot(A: Any, B: Any) -> Any:
    if not (A.ndim and B.ndim):
        return A * B
    return A @ B if B.ndim < 3 else A._lift(np.dot(np.array(A), np.array(B)))


def cross(a: Any, b: Any, axis: int = -1) -> Any:
    a, b = np.moveaxis(a, axis, -1), np.moveaxis(b, axis, -1)
    if a.shape[-1] != 3 or b.shape[-1] != 3:
        raise ValueError(f"a cross product needs vectors of length 3; got {a.shape[-1]} and {b.shape[-1]}")
    following, preceding = [1, 2, 0], [2, 0, 1]
    return np.moveaxis(a[..., following] * b[..., preceding] - a[..., preceding] * b[..., following], -1, axis)
