"""Putting numbers, or other series, in place of the variables. Works on arrays of stored coefficients."""

from math import prod

import numpy as np

from .._fast import _calls
from .._kinds import Kind
from .._space import Array, Space, require_memory
from ._product import product

CHUNK = 2**17  # values of monomials held at a time


def evaluate(c: Array, x: Array, space: Space, kind: Kind) -> Array:
    """The polynomials c, of shape (k, L), at the points x, of shape (m, n). Each monomial costs one product."""
    if (result := _calls.evaluate(c, x, space.m, space.p)) is not None:
        return result
    L, n = space.L, x.shape[1]
    width = max(1, min(n, CHUNK // L))
    steps = [
        (a, space.block(d), new, space.block(d - 1), old)
        for d in range(1, space.p + 1)
        for a, new, old in space.children(d)
    ]
    result, buffer = kind.zeros((len(c), n)), np.empty((L, width), dtype=c.dtype)
    buffer[0] = kind.take(np.ones(1, dtype=int))
    for start in range(0, n, width):
        points = x[:, start : start + width]
        monomials = buffer[:, : points.shape[1]]
        for a, upper, new, lower, old in steps:
            np.multiply(monomials[lower][old], points[a], out=monomials[upper][new])
        result[:, start : start + width] = c @ monomials
    return result


def shift(c: Array, space: Space, offsets: list[Array], kind: Kind) -> Array:
    """The polynomials c(offsets + x), by Taylor's formula in one variable after another."""
    for a, offset in enumerate(offsets):
        if offset.astype(bool).any():
            places, term = space.raised(a), c
            c = c + kind.zeros(offset.shape)
            for k in range(1, space.p + 1):  # term = offset^k / k! times the k-th derivative
                n = space.length_through(space.p - k)
                term = term[..., places[:n]] * space.exponents()[places[:n], a] * offset / k
                c[..., :n] += term
            c = kind.tidy(c)
    return c


def compose(c: Array, space: Space, inner: list[Array], target: Space, kind: Kind) -> Array:
    """The polynomials c in m variables to degree p, with series in n variables of order q put in for the variables.

    Constant terms are dealt with by a shift. The rest is Horner's rule on the tree of monomials: R[j] = c[j] + the sum
    over the children x_a j of inner[a] R[x_a j]. R[1] is the answer, and R[j] is needed only to order q - degree(j).
    """
    shape = np.broadcast_shapes(c.shape[:-1], *(v.shape[:-1] for v in inner))
    above = c = shift(c, space, [v[..., :1] for v in inner], kind)
    inner = [np.concatenate([kind.zeros(v[..., :1].shape), v[..., 1:]], axis=-1) for v in inner]
    top = min(space.p, target.p)
    for d in range(top, -1, -1):
        needed = target.at_order(target.p - d)
        size = (*shape, space.block_length(d), needed.L)
        require_memory(16 * prod(size), "this substitution")
        R = kind.zeros(size)
        R[..., 0] = c[..., space.block(d)]
        for a, new, old in space.children(d + 1) if d < top else ():
            child = kind.zeros((*shape, new.stop - new.start, size[-1]))
            child[..., : above.shape[-1]] = above[..., new, :]
            R[..., old, :] += product(child, inner[a][..., None, : size[-1]], needed, kind)
        above = kind.tidy(R)
    return above[..., 0, :]


def embed(c: Array, space: Space, places: list[int], target: Space, kind: Kind) -> Array:
    """The same series in n variables, among which variable a becomes variable places[a]."""
    j = np.zeros((space.L, target.m), dtype=int)
    j[:, places] = space.exponents()
    wider = kind.zeros((*c.shape[:-1], target.L))
    wider[..., target.positions(j)] = c
    return wider
