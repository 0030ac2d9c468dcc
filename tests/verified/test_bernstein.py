from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import exact_pyramids

import pyramids as pyr
from pyramids.verified import bernstein_coefficients, polynomial_range


def test_himmelblau():
    x, y = pyr.variables("x y", 4)
    u, box = (x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2, [(-5, 5)] * 2
    b = bernstein_coefficients(u, box)
    np.testing.assert_allclose([b.min(), b.max()], [-1170, 5110 / 3])
    np.testing.assert_allclose(sorted(b[::4, ::4].flat), [250, 530, 610, 890])
    assert not polynomial_range(u, box).upper_is_sharp
    refined = polynomial_range(u, box, subdivisions=200)
    assert refined.upper_is_sharp and 890 <= refined.bound.hi < 890 + 1e-9 and -0.01 < refined.bound.lo <= 0


def test_a_cubic_whose_minimum_is_inside():
    (x,) = pyr.variables("x", 3, exact=True)
    for cuts, width in ((0, 10), (40, 4.6 + 23 / 27 + 1e-9)):
        bound = polynomial_range(x**3 / 10 - x**2 / 2 + 1, [(0, 6)], cuts).bound
        assert Fraction(-23, 27) in bound and "4.6" in bound and bound.width < width


@given(exact_pyramids(1), st.floats(-3, 3), st.sampled_from([0, 1e-300, 1e-9, 1.0, 1e6]), st.sampled_from([0, 3]))
def test_exact_values_lie_inside(drawn, lo, width, cuts):
    u, hi = drawn[0] / 7, lo + width
    bound = polynomial_range(u, [(lo, hi)] * len(u.names), cuts).bound
    points = [Fraction(lo), Fraction(hi), (Fraction(lo) + 2 * Fraction(hi)) / 3]
    assert all(u(*point) in bound for point in product(points, repeat=len(u.names)))


def test_many_variables_get_the_cheaper_bound():
    z = pyr.variables(30, 2)
    result = polynomial_range((z * z).sum() - z[0], [(-1, 1)] * 30)
    assert tuple(result.bound) == pytest.approx((-1, 31)) and not result.lower_is_sharp
