"""The monomials in m variables through degree p, in the order of GAMMA, and the tables of their products.

The order is by degree first. So the table for a lower p is the beginning of the table for a higher one.
"""

from collections.abc import Iterator
from math import comb, lgamma, log
from typing import Any, NamedTuple

import numpy as np

from ._limits import Array, TooLargeError, cached_table, require_memory

MAX_PAIRS = 4_000_000  # beyond this a table of all pairs is too large to keep, and the variables are split in two


def count(m: int, p: int) -> int:
    """L(m, p), the number of monomials of degree p or less. It is 0 for a negative p."""
    return comb(m + p, m) if p >= 0 else 0


def block(m: int, d: int) -> slice:
    """Where the monomials of degree d stand."""
    return slice(count(m, d - 1), count(m, d))


def checked_count(m: int, p: int, copies: int = 1) -> int:
    """L(m, p), after making sure that so many pyramids, and the table of exponents, fit in memory."""
    small, large = sorted((m, p))
    if small > 50 or large > 10**15:  # too large even to count quickly
        digits = small * log(max(large, 1), 10) - lgamma(min(small, 10**15) + 1) / log(10)
        if digits > 25:
            raise TooLargeError(f"{m} variables at order {p} would need more than 10^{digits:.0f} coefficients")
    L = count(m, p)
    what = f"{m} variables at order {p}, with {L:,} coefficients a pyramid,"
    require_memory(min(L * (8 * copies + 2 * m), 10**300), what)
    return L


def children(m: int, d: int) -> Iterator[tuple[int, slice, slice]]:
    """Build degree d from degree d - 1: yield (a, new, old), where monomials[new] = x_a * monomials[old].

    Both slices count from the start of their own degree. `old` holds the monomials free of x_0, ..., x_(a-1).
    """
    below, start = count(m - 1, d - 1), 0
    for a in range(m):
        n = count(m - a - 1, d - 1)
        yield a, slice(start, start + n), slice(below - n, below)
        start += n


@cached_table
def exponents(m: int, p: int) -> Array:
    """GAMMA: the exponents of every monomial, a row each."""
    table = np.zeros((count(m, p), m), dtype=np.int16 if p < 2**14 else np.int64)
    for d in range(1, p + 1):
        lower, upper = table[block(m, d - 1)], table[block(m, d)]
        for a, new, old in children(m, d):
            upper[new] = lower[old]
            upper[new, a] += 1
    return table


@cached_table
def degrees(m: int, p: int) -> Array:
    """The degree of every monomial."""
    return np.repeat(np.arange(p + 1), [count(m - 1, d) for d in range(p + 1)])


@cached_table
def factorials(m: int, p: int) -> Array:
    """j1! j2! ... jm! for every monomial, as Python integers."""
    single = np.multiply.accumulate(np.array([1, *range(1, p + 1)], dtype=object))
    return single[exponents(m, p)].prod(axis=1)


@cached_table
def giorgilli(m: int, p: int) -> Array:
    """The terms of Giorgilli's formula: entry [a, s] is binomial(s + a, a + 1)."""
    return np.array([[count(a + 1, s - 1) for s in range(p + 1)] for a in range(m)], dtype=np.intp)


def positions(j: Any) -> Array:
    """The positions of the monomials whose exponents lie along the last axis of j: Gfor less one, for many at once."""
    sums = np.cumsum(np.asarray(j)[..., ::-1], axis=-1)
    m = sums.shape[-1]
    return giorgilli(m, int(sums.max(initial=0)))[np.arange(m), sums].sum(axis=-1)


@cached_table
def raised(m: int, p: int, a: int) -> Array:
    """The position of x_a times each monomial of degree less than p."""
    return positions(exponents(m, p)[: count(m, p - 1)] + np.eye(1, m, a, dtype=np.int16))


def product_positions(m: int, d: int, e: int) -> Array:
    """Entry [i, j] is the place, within degree d + e, of monomial i of degree d times monomial j of degree e.

    The partial sums in Giorgilli's formula add when monomials multiply, so no search is needed.
    """
    left, right = (np.cumsum(exponents(m, n)[block(m, n), ::-1], axis=1) for n in (d, e))
    terms = giorgilli(m, d + e)
    places = np.zeros((len(left), len(right)), dtype=np.intp)
    for a in range(m - 1):
        places += terms[a][left[:, a, None] + right[None, :, a]]
    return places


kept_product_positions = cached_table(product_positions)


class Boxes(NamedTuple):
    """Boxes of the recipe, laid end to end. Box k runs from starts[k] to starts[k + 1]."""

    B: Array
    Brev: Array
    starts: Array


@cached_table
def boxes(m: int, p: int) -> Boxes:
    """All boxes. Every pair of monomials whose product survives is listed, and the list is sorted by that product."""
    pairs = count(2 * m, p)
    require_memory(16 * pairs, f"the table of {pairs:,} products for {m} variables at order {p}")
    if m == 1:  # box k is 0, 1, ..., k
        k, i = np.tril_indices(p + 1)
        return Boxes(i, k - i, np.cumsum(np.arange(p + 2)))
    B, Brev, sizes = [], [], []
    for d in range(p + 1):
        left, right, target = [], [], []
        for e in range(d + 1):
            places = product_positions(m, e, d - e)
            i, j = np.indices(places.shape).reshape(2, -1)
            left.append(i + count(m, e - 1))
            right.append(j + count(m, d - e - 1))
            target.append(places.ravel())
        k = np.concatenate(target)
        by_product = np.argsort(k.astype(np.min_scalar_type(k.max())), kind="stable")
        B.append(np.concatenate(left)[by_product])
        Brev.append(np.concatenate(right)[by_product])
        sizes.append(np.bincount(k))
    return Boxes(np.concatenate(B), np.concatenate(Brev), np.cumsum(np.concatenate([[0], *sizes])))


@cached_table
def boxes_of_degree(m: int, p: int, d: int) -> Boxes:
    """The boxes of the monomials of degree d alone."""
    B, Brev, starts = boxes(m, p)
    starts = starts[count(m, d - 1) : count(m, d) + 1]
    return Boxes(B[starts[0] : starts[-1]], Brev[starts[0] : starts[-1]], starts - starts[0])


@cached_table
def split(m: int, p: int, outer: int) -> tuple[Array, ...]:
    """Positions arranged by two groups of variables: the first `outer` of them, and the inner rest.

    Entry d is a matrix. Its rows are the inner monomials through degree p - d, its columns the outer monomials of
    degree d, and it holds the position of their product.
    """
    inner, matrices = m - outer, []
    for d in range(p + 1):
        rows, columns = exponents(inner, p)[: count(inner, p - d)], exponents(outer, p)[block(outer, d)]
        j = np.empty((len(rows), len(columns), m), dtype=rows.dtype)
        j[..., :outer], j[..., outer:] = columns, rows[:, None]
        matrices.append(positions(j))
    return tuple(matrices)
