"""The examples of Neidinger's paper."""

import numpy as np
import pytest
import sympy as sp

import pyramids as pyr

F = lambda z, t: [-t * z[0] - np.sin(z[0])]
Y0 = 2.4576151986399581


def test_2_1_quotients_with_a_common_zero():
    (x,) = pyr.variables("x", 4, exact=True)
    assert (np.expm1(x) / x).coefficients.tolist() == [1 / sp.factorial(k + 1) for k in range(4)]


def test_3_2_the_box_of_figure_2():
    ones = pyr.Pyramid([1] * 55, "x y", exact=True)
    assert pyr.ddot(ones, ones, (6, 3)) == sp.Rational(7 * (1 + 2 + 3) - 3, 3)


def test_3_3_the_exponential_of_xyz():
    point, X = sp.symbols("a b c"), sp.symbols("x y z")
    x, y, z = pyr.variables("x y z", 3, at=point)
    assert pyr.cross_check(np.exp(x * y * z), sp.exp(sp.prod(X)), X, at=point).identical


def test_4_coefficients():
    y = pyr.flow_series(F, [2], 5, start=-1, vary=[])[0]
    expected = [2, 1.09070257317, -0.227702500693, -0.290766014694, -0.124972060008, -0.0296539256600]
    np.testing.assert_allclose(y.coefficients, expected, rtol=1e-11)


@pytest.mark.parametrize(("order", "error"), [(10, "1.1e-03"), (50, "1.0e-11")])
def test_4_one_long_step(order, error):
    assert f"{abs(pyr.flow_series(F, [2], order, start=-1, vary=[])[0](1) - Y0):.1e}" == error


def test_4_the_taylor_method():
    assert pyr.taylor_solve(F, [2], (-1, 0), tol=1e-16)(0)[0] == pytest.approx(Y0, rel=1e-15)
