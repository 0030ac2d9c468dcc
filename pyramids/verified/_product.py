"""The product of the polynomials of two Taylor models, with a bound on all that floats lose of it."""

from typing import NamedTuple

import numpy as np

from ..algebra import FLOAT, Array, cached_table, count, degrees, exponents, nameless_space, product
from ._bernstein import EPS, above
from ._domain import Domain
from ._processor import subnormal

MAX_PAIRS = 700_000  # beyond this the terms that a product drops are not formed, but bounded a degree at a time
UNDERFLOW = subnormal(-1040)  # more than underflows can take from one coefficient


class Product(NamedTuple):
    """The coefficients through some order. On the domain, the true product is within `error` of their polynomial."""

    c: Array
    order: int
    error: float


@cached_table
def _box_lengths(m: int, p: int) -> Array:
    """For each monomial, the number of monomials that divide it."""
    return (exponents(m, p) + 1.0).prod(axis=1)


def _high_terms(u: Array, v: Array, p: int, domain: Domain) -> float:
    """A bound on the terms of the product beyond degree p, from the size of each degree of the factors."""
    degree = degrees(len(domain.box), p)
    left, right = (np.bincount(degree, abs(c) * domain.sizes(p)) + UNDERFLOW for c in (u, v))
    total = sum(left[d] * right[p + 1 - d :].sum() for d in range(1, p + 1))
    return above(total, 2 * len(u) + 2 * p + 4)


def polynomial_product(u: Array, v: Array, p: int, domain: Domain) -> Product:
    """For two polynomials of degree p. All the terms are formed, if there are not too many."""
    m = len(domain.box)
    top = 2 * p if count(2 * m, 2 * p) <= MAX_PAIRS else p
    U, V = np.zeros((2, count(m, top)))
    U[: len(u)], V[: len(v)] = u, v
    # A coefficient is a sum over a box, so it meets at most twice the box's length in roundings. And the box of a
    # product of monomials is no longer than the product of the lengths of their boxes.
    lengths = _box_lengths(m, p)
    error = EPS * domain.size(u * lengths, p) * domain.size(v * lengths, p) * 1.01
    error += domain.size(np.full(len(U), UNDERFLOW), top)
    if top == p:
        error += _high_terms(u, v, p, domain)
    return Product(product(U, V, nameless_space(m, top), FLOAT), top, above(error, 8))
