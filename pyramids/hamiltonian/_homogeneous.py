"""Homogeneous polynomials in m = 2n canonical variables, each a flat array of stored coefficients.

No table of pairs is kept: at order 58 it would have 5.7 billion entries.
"""

from typing import Any

import numpy as np

from ..algebra import (
    FLOAT,
    Array,
    Kind,
    bare_as,
    bare_of,
    block,
    cached_table,
    children,
    count,
    degrees,
    exponents,
    giorgilli,
    homogeneous_sum,
    in_kind,
    join,
    kind_of,
    require_memory,
    space_of,
    with_bare,
)
from ._sizes import require_floats

CHUNK = 2**18  # pairs formed at a time


@cached_table
def powers(m: int, d: int) -> Array:
    """The exponents of degree d. All but the first run through a whole pyramid in one variable fewer."""
    return np.column_stack([d - degrees(m - 1, d), exponents(m - 1, d)]).astype(np.int16)


@cached_table
def _partial_sums(m: int, d: int) -> Array:
    return np.ascontiguousarray(np.cumsum(powers(m, d)[:, ::-1], axis=1, dtype=np.intp))


def parts_of(u: Any) -> list[Array]:
    return [bare_of(u)[block(space_of(u).m, d)] for d in range(u.order + 1)]


def gradient(f: Array, m: int, d: int) -> Array | None:
    """A row for each variable, or None for a zero gradient. Dividing by a variable keeps monomials in their order."""
    return np.array([(f * j)[j > 0] for j in powers(m, d).T]) if d and f.astype(bool).any() else None


def bracket(df: Array, d: int, dg: Array, e: int, kind: Kind) -> Array:
    """{f, g}, from the gradients of f, of degree d, and g, of degree e."""
    m, n = len(df), len(df) // 2
    F, G = np.concatenate([-df[n:], df[:n]]), dg
    if F.shape[1] > G.shape[1]:
        F, d, G, e = G, e, F, d
    left, right, terms, size = (
        _partial_sums(m, d - 1),
        _partial_sums(m, e - 1),
        giorgilli(m, d + e - 2),
        count(m - 1, d + e - 2),
    )
    if (w := homogeneous_sum(F, G, left, right, terms, size)) is not None:
        return w
    w = kind.zeros((size,))
    for A, B in [(F, G)] if kind.native else zip(F[:, None], G[:, None]):  # each as a sparse list of its nonzero terms
        rows, columns = (np.flatnonzero(X.astype(bool).any(axis=0)) for X in (A, B))
        kind.check_product(A[0], B[0])
        for i in np.array_split(rows, 1 + len(rows) * len(columns) // CHUNK):
            places = sum(terms[a][left[i, a, None] + right[columns, a]] for a in range(m - 1))
            np.add.at(w, np.ravel(places), (A[:, i].T @ B[:, columns]).ravel())
    return w


def substitute(u: Any, S: Any) -> Any:
    """u(S x) for an invertible matrix of numbers, held as a pyramid of order 0."""
    with np.errstate(over="ignore", invalid="ignore"):
        result = _substituted(u, S)
    for d, (before, after) in enumerate(zip(parts_of(u), parts_of(result))):
        if d and before.astype(bool).any():
            require_floats(after, d)
    return result


def _scaled(c: Array, J: Array, scales: Array) -> Array:
    """Float coefficients times powers of the scales. Powers of 2 are kept apart, so that none overflows on the way."""
    mantissas, shifts = np.frexp(scales)
    c, own_shifts = np.frexp(c)
    for mantissa, j in zip(mantissas, J.T):
        c = c * np.cumprod([1.0, *[mantissa] * j.max()])[j]
    return np.ldexp(c, own_shifts + J @ shifts)


def _substituted(u: Any, S: Any) -> Any:
    """Horner's rule, one degree of u at a time."""
    m, kind = space_of(u).m, join(kind_of(u), kind_of(S))
    u, S = in_kind(u, kind), bare_as(S, space_of(S), kind)[..., 0]
    if not S[~np.eye(m, dtype=bool)].astype(bool).any():
        if kind is FLOAT:
            return with_bare(u, _scaled(bare_of(u), exponents(m, u.order), S.diagonal()))
        c = bare_of(u)
        for a in range(m):
            scales = np.multiply.accumulate(np.concatenate([kind.take(np.ones(1, dtype=int)), [S[a, a]] * u.order]))
            c = c * kind.tidy(scales)[exponents(m, u.order)[:, a]]
        return with_bare(u, kind.tidy(c))
    require_memory(24 * count(m - 1, u.order // 2 + 1) ** 2, "this change of variables")
    parts = parts_of(u)
    for d, part in enumerate(parts):
        R = part[:, None]  # R[j] is the polynomial of degree d - k that multiplies monomial j of degree k
        for k in range(d, 0, -1) if part.astype(bool).any() else ():
            lower = kind.zeros((count(m - 1, k - 1), count(m - 1, d - k + 1)))
            for b, j in enumerate(powers(m, d - k + 1).T):
                terms = kind.zeros((len(lower), R.shape[1]))
                for a, new, old in children(m, k):
                    if S[a, b]:
                        terms[old] += R[new] * S[a : a + 1, b]
                lower[:, j > 0] += terms
            R = kind.tidy(lower)
        parts[d] = R.ravel()
    return with_bare(u, np.concatenate(parts))
