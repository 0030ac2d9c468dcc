"""A space: the variables of a series, the monomials that it keeps, and the tables of their products.

The arithmetic never counts monomials or works out their positions: it asks the space. A space holds no arrays itself.
Its tables live in the bounded cache, where spaces that differ only in their names share them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from numpy.typing import ArrayLike

from . import _monomials
from ._monomials import Boxes, checked_count, count
from ._ndarray import Array


@dataclass(frozen=True, slots=True)
class Space:
    """All monomials in m variables through degree p, in the order of GAMMA. `space` and `nameless_space` make one."""

    names: tuple[str, ...]  # empty if the space is nameless
    m: int
    p: int
    L: int  # the number of monomials
    pairs: int  # the number of pairs of monomials whose product is kept: the cost of a product of series

    def at_order(self, p: int) -> Space:
        """The same variables at another order. The monomials of the lower order are the first of the higher."""
        return space(self.names, p) if self.names else nameless_space(self.m, p)

    def length_through(self, d: int) -> int:
        """The number of monomials of degree d or less."""
        return count(self.m, d)

    def block(self, d: int) -> slice:
        """Where the monomials of degree d stand."""
        return _monomials.block(self.m, d)

    def block_length(self, d: int) -> int:
        """The number of monomials of degree d."""
        return _monomials.block_length(self.m, d)

    def block_starts(self) -> list[int]:
        """The position of the first monomial of each degree 0, 1, ..., p."""
        return [self.length_through(d - 1) for d in range(self.p + 1)]

    def exponents(self) -> Array:
        """GAMMA: the exponents of every monomial, a row each."""
        return _monomials.exponents(self.m, self.p)

    def degrees(self) -> Array:
        """The degree of every monomial."""
        return _monomials.degrees(self.m, self.p)

    def factorials(self) -> Array:
        """j1! j2! ... jm! for every monomial, as Python integers."""
        return _monomials.factorials(self.m, self.p)

    def positions(self, j: ArrayLike) -> Array:
        """The positions of the monomials whose exponents lie along the last axis of j."""
        return _monomials.positions(j)

    def raised(self, a: int) -> Array:
        """The position of x_a times each monomial of degree less than p."""
        return _monomials.raised(self.m, self.p, a)

    def children(self, d: int) -> Iterator[tuple[int, slice, slice]]:
        """Build degree d from degree d - 1: yield (a, new, old), where monomials[new] = x_a * monomials[old].

        Each slice counts from the start of its own block.
        """
        return _monomials.children(self.m, d)

    def descent(self) -> tuple[tuple[int, slice, slice], ...]:
        """The same steps for all degrees in turn, from 1 to every monomial, with slices of the whole series."""
        return _monomials.descent(self.m, self.p)

    def boxes(self) -> Boxes:
        """For each monomial, all pairs of monomials whose product it is."""
        return _monomials.boxes(self.m, self.p)

    def boxes_of_degree(self, d: int) -> Boxes:
        """The boxes of the monomials of degree d alone."""
        return _monomials.boxes_of_degree(self.m, self.p, d)

    def product_positions(self, d: int, e: int) -> Array:
        """Entry [i, j] is the place, within block d + e, of monomial i of block d times monomial j of block e."""
        return _monomials.kept_product_positions(self.m, d, e)

    def split(self, outer: int) -> Split:
        """Every monomial as one in the first `outer` variables times one in the rest."""
        layout = _monomials.split(self.m, self.p, outer)
        return Split(nameless_space(outer, self.p), nameless_space(self.m - outer, self.p), layout)


class Split(NamedTuple):
    """A space as the product of two smaller ones, whose tables are small enough to keep when its own are not.

    layout[d][i, j] is the position of inner monomial i times outer monomial j of degree d.
    """

    outer: Space
    inner: Space
    layout: tuple[Array, ...]


@lru_cache(maxsize=1024)
def space(names: tuple[str, ...], p: int) -> Space:
    """The space of these variables at order p. It is refused if a pyramid would not fit in memory."""
    m = len(names)
    return Space(names, m, p, L=checked_count(m, p), pairs=count(2 * m, p))


@lru_cache(maxsize=1024)
def nameless_space(m: int, p: int) -> Space:
    """A space for bare coefficients that belong to no pyramid."""
    return Space((), m, p, L=count(m, p), pairs=count(2 * m, p))


def common_space(a: Space, b: Space) -> Space:
    """Mixed orders give the lower. Different variables do not mix."""
    if a.names != b.names:
        both = " ".join(dict.fromkeys(a.names + b.names))
        raise ValueError(
            f"pyramids in different variables do not mix: ({', '.join(a.names)}) and ({', '.join(b.names)}). "
            f"Make all the variables together, with variables({both!r}, order=...)."
        )
    return a if a.p <= b.p else b
