"""Coefficients that fit in floats come out right, even if a step on the way to them does not fit."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyramids as pyr

# The function, mpmath's, and the value and slope of the argument.
CASES = [
    (lambda u: u**2.5, lambda z: z**2.5, 1e-150, 1),
    (lambda u: u**2.5, lambda z: z**2.5, 1e-100, 1e-100),
    (lambda u: u**2.5, lambda z: z**2.5, 1e100, 1e100),
    (lambda u: u**2.5, lambda z: z**2.5, 1e-150j, 1),
    (lambda u: u**-1.5, lambda z: z**-1.5, 1e250, 1e300),
    (lambda u: u**3, lambda z: z**3, 1e-200, 1e100),
    (np.cbrt, mpmath.cbrt, 1e-300, 1e-300),
    (np.sqrt, mpmath.sqrt, 1e-300, 1e-320),
    (np.log, mpmath.log, 1e-250, 1e-280),
    (np.exp, mpmath.exp, -800, 1e100),
    (np.exp, mpmath.exp, -800 + 1j, 1e100),
    (np.expm1, mpmath.expm1, -800, 1e100),
    (np.exp2, lambda z: 2**z, -1200, 1e100),
    (lambda u: 0.5**u, lambda z: 2**-z, 1200, 1e100),
    (np.tanh, mpmath.tanh, 400, 1e100),
    (np.tan, mpmath.tan, 1 + 400j, 1e100),
    (pyr.erfc, mpmath.erfc, 30, 1e100),
    (pyr.erf, mpmath.erf, -30, 1e100),
    (np.arctan, mpmath.atan, 1e200, 1e200),
    (np.arcsinh, mpmath.asinh, -1e200, 1e200),
    (np.arccosh, mpmath.acosh, 1e200, 1e190),
    (np.arcsin, mpmath.asin, 1e200 + 1e200j, 1e200),
    (np.arctanh, mpmath.atanh, 1e200 + 1e200j, 1e200),
    (lambda u: 1e-200 / u, lambda z: 1e-200 / z, 1e200, 1e300),
    (lambda u: 1e-300 / u, lambda z: 1e-300 / z, 1e-300, 1e-310),
    (lambda u: np.hypot(u, 4e-170), lambda z: mpmath.hypot(z, 4e-170), 3e-170, 1e-20),
    (lambda u: np.hypot(u, 4e200), lambda z: mpmath.hypot(z, 4e200), 3e200, 1),
    (lambda u: np.arctan2(u, -4e-170), lambda z: mpmath.atan2(z, -4e-170), 3e-170, 1e-100),
    (lambda u: abs(u + 4e-170j), lambda z: mpmath.hypot(z, 4e-170), 3e-170, 1e-20),
    (lambda u: np.linalg.norm(np.stack([u, 0 * u + 4e-170]), axis=0), lambda z: mpmath.hypot(z, 4e-170), 3e-170, 1e-20),
    (lambda u: np.linalg.norm(np.stack([u, 0 * u + 4e200j]), axis=0), lambda z: mpmath.hypot(z, 4e200), 3e200, 1e150),
    (pyr.gamma, mpmath.gamma, 1e-200, 1e-200),
    (lambda u: pyr.besseli(2, u), lambda z: mpmath.besseli(2, z), 1e-200, 1e50),
]


@pytest.mark.parametrize(("ours", "theirs", "value", "slope"), CASES)
def test_against_mpmath(ours, theirs, value, slope, on_both_paths):
    with mpmath.workdps(30 if theirs is mpmath.gamma else 450):
        step = mpmath.mpf(10) ** -20 * abs(value) / slope
        f = lambda x: theirs(value + slope * x)
        expected = [complex(mpmath.diff(f, 0, k, h=step) / mpmath.factorial(k)) for k in range(4)]
    (x,) = pyr.variables("x", 3)
    u = value + slope * x
    for single, batch in on_both_paths(lambda: (ours(u), ours(pyr.stack([u, u])))):
        np.testing.assert_allclose([single.coefficients, *batch.coefficients], [expected] * 3, rtol=1e-12, atol=1e-305)


def test_a_huge_argument_in_between():
    (x,) = pyr.variables("x", 4)
    np.testing.assert_allclose(np.arcsinh(np.exp(400 + x)).coefficients, [400 + np.log(2), 1, 0, 0, 0], atol=1e-14)


def test_a_monomial_that_underflows_beside_a_huge_coefficient():
    np.testing.assert_allclose(pyr.Pyramid([0, 0, 1e300], "x")([1e-200, 0, 1e-100]), [1e-100, 0, 1e100], rtol=1e-15)


def test_the_side_of_a_cut_does_not_depend_on_the_size():
    for value in (1e200 + 0j, -1e200 + 0j):
        assert np.arcsin(pyr.variables("x", 2, at=value)[0]).value == pytest.approx(np.arcsin(value))


def test_a_coefficient_that_does_not_fit_is_still_an_error():
    with pytest.raises(OverflowError, match="not finite in floats"):
        pyr.variables("x", 5, at=1e-150)[0] ** 2.5


@given(st.integers(-480, 480), st.sampled_from([0.5, -0.5, 1.5]))
def test_a_change_of_units(power, r):
    x, y = pyr.variables("x y", 3, at=(3, 4))
    scale, v = 4.0**power, pyr.stack([x, y, x * y])
    assert np.allclose(np.linalg.norm(v * scale) / scale, np.linalg.norm(v), rtol=1e-12, atol=1e-15)
    assert np.allclose((x * scale) / (y * scale), x / y, rtol=1e-13, atol=0)
    assert np.allclose((x * 2.0**power) ** r / 2.0 ** (power * r), x**r, rtol=1e-13, atol=0)


def test_a_monomial_that_overflows_does_not_spoil_a_value():
    x, y = pyr.variables("x y", order=17)
    assert (1 + x)(1e20, 0) == 1e20
    assert (1j + x * y)(1e200j, 1e-200) == pytest.approx(2j, rel=1e-15)
    assert (1e-300 * x**17)(-1e20, 1e20) == pytest.approx(-1e40, rel=1e-14)
    assert (x**17 - y**17)(1e20, 1e20) == 0
    values = pyr.stack([x**2, 3 + y, 0 * x])(np.array([2, 1e20]), 1)
    np.testing.assert_allclose(values, [[4, 1e40], [4, 4], [0, 0]], rtol=1e-15)


def test_a_value_beyond_floats_is_infinite_with_its_sign():
    x, y = pyr.variables("x y", order=17)
    with np.errstate(over="ignore"):
        assert (x**16 - x**17)(np.array([1e20, -1e20]), 0).tolist() == [-np.inf, np.inf]
    assert np.isnan((x + y)(np.nan, 1e20))
