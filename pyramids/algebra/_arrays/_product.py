"""The truncated product of coefficient arrays. Every other operation of the algebra is built on it.

The last axis of an array runs over the monomials, and the leading axes broadcast.

The sign of a zero chooses the side of a branch cut, so it must not depend on how a product is summed. The value of a
product is the plain product of the values, with whatever sign that has. Any other coefficient that is zero is +0.
"""

from math import prod

import numpy as np

from .. import _fast
from .._fast import _calls
from .._kinds import FLOAT, Kind
from .._space import MAX_PAIRS, Array, Boxes, Space, broadcast, require_memory

CHUNK = 2**16  # products formed at a time, so that they stay in the processor's cache


def product(U: Array, V: Array, space: Space, kind: Kind) -> Array:
    """W[k] = the sum over box k of U[j] V[k - j]: the recipe's PROD."""
    if (
        kind is FLOAT
        and _fast.loaded
        and U.ndim == V.ndim == 1
        and (w := _calls.single_product(U, V, space.m, space.p)) is not None
    ):
        return w
    if U.shape != V.shape:
        U, V = broadcast(U, V)
        require_memory(U.size * U.itemsize, f"a product of shape {U.shape[:-1]}")
    if kind.native and (W := _calls.product(U, V, space.m, space.p, 0, space.p)) is not None:
        return W
    if kind.native and space.pairs <= CHUNK:
        W = _box_sums(U, V, space.boxes())
        W[..., 1:] += 0.0  # -0 + 0 = +0
        return W
    return np.concatenate([kind.tidy(product_degree(U, V, space, d, kind)) for d in range(space.p + 1)], axis=-1)


def product_degree(U: Array, V: Array, space: Space, d: int, kind: Kind) -> Array:
    """The part of degree d of the product of two arrays of the same shape."""
    if kind.native and d == 0:
        return U[..., :1] * V[..., :1]
    if kind.native and (W := _calls.product(U, V, space.m, space.p, d, d)) is not None:
        return W
    tabulated = space.pairs <= MAX_PAIRS
    if kind.native and tabulated:
        return _box_sums(U, V, space.boxes_of_degree(d)) + 0.0
    W = kind.zeros((*U.shape[:-1], space.block_length(d)))
    for i in np.ndindex(U.shape[:-1]):
        u, v = U[i][: space.length_through(d)], V[i][: space.length_through(d)]
        kind.check_product(u, v)
        if tabulated:
            _add_nonzero_products(W[i], u, v, space.boxes_of_degree(d))
        elif space.m == 1:
            W[i] = u @ v[::-1]
        else:
            _add_split_products(W[i], u, v, space, d, kind)
    return W


def _box_sums(U: Array, V: Array, table: Boxes) -> Array:
    """Gather, multiply, and sum each box."""
    B, Brev, starts = table
    if U.ndim == 1:
        return np.add.reduceat(U[B] * V[Brev], starts[:-1])
    shape, rows = U.shape[:-1], max(1, CHUNK // len(B))
    U, V = U.reshape(prod(shape), U.shape[-1]), V.reshape(prod(shape), U.shape[-1])
    W = np.empty((len(U), len(starts) - 1), dtype=U.dtype)
    for i in range(0, len(U), rows):
        terms = U[i : i + rows].take(B, axis=1) * V[i : i + rows].take(Brev, axis=1)
        W[i : i + rows] = np.add.reduceat(terms, starts[:-1], axis=1)
    return W.reshape(*shape, W.shape[-1])


def _add_nonzero_products(w: Array, u: Array, v: Array, table: Boxes) -> None:
    """The same sums for Python objects, whose products are so dear that it pays to leave out the zeros."""
    B, Brev, starts = table
    pairs = np.flatnonzero(u.astype(bool)[B] & v.astype(bool)[Brev])
    if len(pairs):
        targets, first = np.unique(np.searchsorted(starts, pairs, side="right") - 1, return_index=True)
        w[targets] = np.add.reduceat(u[B[pairs]] * v[Brev[pairs]], first)


def _add_split_products(w: Array, u: Array, v: Array, space: Space, d: int, kind: Kind) -> None:
    """The same sums with small tables. Each monomial is an outer monomial times an inner one.

    For one inner box, the sums for all outer monomials of degree a against all of degree b are a matrix product.
    """
    outer, inner, matrices = space.split(space.m // 2)
    layout = [matrix[: inner.length_through(d - a)] for a, matrix in enumerate(matrices[: d + 1])]
    U, V = [u[matrix] for matrix in layout], [v[matrix] for matrix in layout]
    B, Brev, starts = inner.boxes()
    for n in range(d + 1):
        rows = inner.block(d - n)
        parts = [(a, outer.product_positions(a, n - a).ravel()) for a in range(n + 1) if U[a].any() and V[n - a].any()]
        for k in range(rows.start, rows.stop if parts else 0):
            box, reverse = B[starts[k] : starts[k + 1]], Brev[starts[k] : starts[k + 1]]
            sums = kind.zeros((layout[n].shape[1],))
            for a, places in parts:
                np.add.at(sums, places, (U[a][box].T @ V[n - a][reverse]).ravel())
            w[layout[n][k] - space.block(d).start] = sums
