"""Putting numbers, or other series, in place of the variables. Works on arrays of stored coefficients."""

from math import prod

import numpy as np

from .._fast import _calls
from .._kinds import Kind
from .._space import Array, block, children, count, exponents, positions, raised, require_memory
from ._product import product

CHUNK = 2**17  # values of monomials held at a time


def evaluate(c: Array, x: Array, m: int, p: int, kind: Kind) -> Array:
    """The polynomials c, of shape (k, L), at the points x, of shape (m, n). Each monomial costs one product."""
    if (result := _calls.evaluate(c, x, m, p)) is not None:
        return result
    L, n = count(m, p), x.shape[1]
    width = max(1, min(n, CHUNK // L))
    steps = [(a, block(m, d), new, block(m, d - 1), old) for d in range(1, p + 1) for a, new, old in children(m, d)]
    result, buffer = kind.zeros((len(c), n)), np.empty((L, width), dtype=c.dtype)
    buffer[0] = kind.take(np.ones(1, dtype=int))
    for start in range(0, n, width):
        points = x[:, start : start + width]
        monomials = buffer[:, : points.shape[1]]
        for a, upper, new, lower, old in steps:
            np.multiply(monomials[lower][old], points[a], out=monomials[upper][new])
        result[:, start : start + width] = c @ monomials
    return result


def shift(c: Array, m: int, p: int, offsets: list[Array], kind: Kind) -> Array:
    """The polynomials c(offsets + x), by Taylor's formula in one variable after another."""
    for a, offset in enumerate(offsets):
        if offset.astype(bool).any():
            places, term = raised(m, p, a), c
            c = c + kind.zeros(offset.shape)
            for k in range(1, p + 1):  # term = offset^k / k! times the k-th derivative
                n = count(m, p - k)
                term = term[..., places[:n]] * exponents(m, p)[places[:n], a] * offset / k
                c[..., :n] += term
            c = kind.tidy(c)
    return c


def compose(c: Array, m: int, p: int, inner: list[Array], n: int, q: int, kind: Kind) -> Array:
    """The polynomials c in m variables to degree p, with series in n variables of order q put in for the variables.

    Constant terms are dealt with by a shift. The rest is Horner's rule on the tree of monomials: R[j] = c[j] + the sum
    over the children x_a j of inner[a] R[x_a j]. R[1] is the answer, and R[j] is needed only to order q - degree(j).
    """
    shape = np.broadcast_shapes(c.shape[:-1], *(v.shape[:-1] for v in inner))
    above = c = shift(c, m, p, [v[..., :1] for v in inner], kind)
    inner = [np.concatenate([kind.zeros(v[..., :1].shape), v[..., 1:]], axis=-1) for v in inner]
    top = min(p, q)
    for d in range(top, -1, -1):
        size = (*shape, count(m - 1, d), count(n, q - d))
        require_memory(16 * prod(size), "this substitution")
        R = kind.zeros(size)
        R[..., 0] = c[..., block(m, d)]
        for a, new, old in children(m, d + 1) if d < top else ():
            child = kind.zeros((*shape, new.stop - new.start, size[-1]))
            child[..., : above.shape[-1]] = above[..., new, :]
            R[..., old, :] += product(child, inner[a][..., None, : size[-1]], n, q - d, kind)
        above = kind.tidy(R)
    return above[..., 0, :]


def embed(c: Array, m: int, p: int, places: list[int], n: int, kind: Kind) -> Array:
    """The same series in n variables, among which variable a becomes variable places[a]."""
    j = np.zeros((count(m, p), n), dtype=int)
    j[:, places] = exponents(m, p)
    wider = kind.zeros((*c.shape[:-1], count(n, p)))
    wider[..., positions(j)] = c
    return wider
