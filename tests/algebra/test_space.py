"""What a space says of its monomials is held to their exponents."""

import numpy as np
import pytest

from pyramids.algebra._space import nameless_space, space

SPACES = [nameless_space(m, p) for m, p in [(1, 0), (1, 5), (2, 4), (3, 3), (5, 2)]]


def test_spaces_that_differ_only_in_names_share_their_tables():
    a, b = space(("x", "y"), 3), space(("q", "p"), 3)
    assert a != b
    assert a.boxes() is b.boxes() is nameless_space(2, 3).boxes()
    assert a.at_order(2) == space(("x", "y"), 2)


@pytest.mark.parametrize("where", SPACES)
def test_the_blocks_are_the_degrees(where):
    degrees = where.exponents().sum(axis=1)
    assert where.degrees().tolist() == degrees.tolist()
    assert where.pairs == len(where.boxes().B)
    for d, start in enumerate(where.block_starts()):
        assert where.block(d) == slice(start, start + where.block_length(d))
        assert where.block_length(d) == (degrees == d).sum()
        assert where.length_through(d) == where.at_order(d).L == (degrees <= d).sum()


@pytest.mark.parametrize("where", SPACES)
def test_the_descent_reaches_every_monomial_once(where):
    positions, reached = np.arange(where.L), [0]
    for a, new, old in where.descent():
        assert where.raised(a)[old].tolist() == positions[new].tolist()
        reached += positions[new].tolist()
    assert reached == positions.tolist()


def test_a_split_lays_out_the_products_of_its_halves():
    where = nameless_space(5, 3)
    outer, inner, layout = where.split(2)
    assert sum(matrix.size for matrix in layout) == where.L
    for d, matrix in enumerate(layout):
        for (i, j), position in np.ndenumerate(matrix):
            expected = [*outer.exponents()[outer.block(d)][j], *inner.exponents()[i]]
            assert where.exponents()[position].tolist() == expected
