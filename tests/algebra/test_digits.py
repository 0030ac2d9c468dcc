"""Exact values keep their digits when they become floats or mpmath numbers, and when parameters get values."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from oracles import CONTEXT as mp
from scipy.special import eval_legendre

import pyramids as pyr

a, b, X = sp.symbols("a b x")
R = sp.Rational


def exact_x(at=0, order=2):
    return pyr.variables("x", order, at=at, exact=True)[0]


@pytest.mark.parametrize("at", [5, 60, 200, -200, 340])
def test_a_slope_that_cancels_hundreds_of_digits(at):
    u, slope = np.tanh(exact_x(at)), mp.sech(at) ** 2
    (floats,) = pyr.variables("x", 2)
    for v in (u.astype(float), u.astype(complex), u * 1.0, u + 0 * floats, (u * a * 1.0).subs(a, 1)):
        assert v.coefficient(1) == pytest.approx(float(slope), rel=1e-15, abs=0)
    assert float((u * a * 1.0).coefficient(1) / a) == pytest.approx(float(slope), rel=1e-15, abs=0)
    assert abs((u * mp.one).coefficient(1) / slope - 1) < 1e-15
    with mpmath.workdps(50):
        assert abs(u.astype(mpmath.mpf).coefficient(1) / slope - 1) < 1e-49


def test_a_tiny_closed_number_is_not_zero():
    slope = np.tanh(exact_x(1000)).diff("x")
    assert slope != 0 and slope > 0 and slope.astype(float) == 0
    assert abs((1 / slope).astype(mpmath.mpf).value / mp.cosh(1000) ** 2 - 1) < 1e-15


@pytest.mark.parametrize(
    ("constant", "expected"),
    [
        (sp.acos(sp.tanh(200)) + R(1, 10**100), 2 * mp.exp(-200) + mp.mpf(10) ** -100),
        (sp.sinh(1 - sp.erf(20)), mp.erfc(20)),
        (sp.log(sp.cos(R(1, 10**80))), -0.5e-160),
        (1 + sp.I * (1 - sp.tanh(200)), 1 + 2j * mp.exp(-400)),
        (sp.atan(R(1, 2)) + sp.atan(R(1, 3)) - sp.pi / 4, 0),
        (sp.log(6) - sp.log(2) - sp.log(3), 0),
    ],
)
def test_cancellation_inside_functions_and_parts(constant, expected):
    value, expected = (exact_x() + constant).astype(complex).value, complex(expected)
    np.testing.assert_allclose([value.real, value.imag], [expected.real, expected.imag], rtol=1e-15)


@pytest.mark.parametrize("value", [0.9, -0.99, np.float64(0.5), 1 / 3, sp.Float(0.9), 0.9 + 0j])
def test_legendre_polynomials_at_a_float(value):
    x = exact_x(order=50)
    u = (1 / np.sqrt(1 - 2 * a * x + x**2)).subs({a: value})
    assert u.kind == "float"
    np.testing.assert_allclose(u.coefficients, eval_legendre(np.arange(51), complex(value).real), atol=1e-13)


def test_legendre_polynomials_by_other_roads():
    x = exact_x(order=40)
    u, expected = 1 / np.sqrt(1 - 2 * a * b * x + x**2), mp.legendre(40, mp.mpf("0.9"))
    for v in (u.subs(a=0.9).subs(b=1), (u * 1.0).subs(a=R(9, 10), b=1), u.subs({a: 0.45 * b, b: 2}).subs(b=1)):
        assert v.coefficient(40) == pytest.approx(float(expected), rel=1e-14)
    assert abs(u.subs(a=mp.mpf("0.9"), b=1).coefficient(40) - expected) < 1e-48


@given(st.integers(1, 25), st.integers(-2000, 2000), st.integers(0, 12))
def test_a_float_gives_the_rounded_result_of_its_fraction(n, numerator, shift):
    value = Fraction(numerator, 2**shift)
    u = (exact_x(a, 1) - 1) ** n
    expected = [float((value - 1) ** n), float(n * (value - 1) ** (n - 1))]
    np.testing.assert_allclose(u.subs(a, float(value)).coefficients, expected, rtol=2e-16)


def test_floats_in_exponents_and_special_functions():
    x = exact_x(a, 1)
    assert (12**x).subs(a, 0.123456789012).value == pytest.approx(12**0.123456789012, rel=1e-15)
    assert pyr.loggamma(x).subs(a, 1e9).value == pytest.approx(float(mp.loggamma(1e9)), rel=1e-15)
    with pytest.raises(OverflowError, match="too large"):
        np.exp(x).subs(a, 1000.0)


@pytest.mark.parametrize("zero", [0, 0.0, mp.zero, R(0)])
def test_abs_has_no_series_where_a_parameter_makes_it_zero(zero):
    r, s = sp.symbols("r s", real=True)
    x = exact_x(r)
    for u in (abs(x), pyr.sign(x), abs(np.sin(x)), np.exp(abs(x)), abs(x) * b, abs(x * s)):
        with pytest.raises(ValueError, match="abs and sign have no Taylor series"):
            u.subs({r: zero})
    with pytest.raises(ValueError, match="abs and sign"):
        abs(x - s).subs({r: s})
    assert abs(x).subs({r: -2}) == 2 - exact_x()


def test_a_value_that_puts_a_complex_series_on_a_cut():
    with pytest.warns(UserWarning, match="branch cut"):
        np.sqrt(a - sp.I * exact_x() ** 2).subs(a, -4)


@pytest.mark.parametrize("value", [0.1, R(1, 10)])
def test_a_pole_at_the_value(value):
    for u in (1 / (exact_x(a) - R(1, 10)), b / (exact_x(a) - 0.1), np.log(10 * exact_x(a) - 1)):
        with pytest.raises(ZeroDivisionError, match="does not exist"):
            u.subs(a, value)


@pytest.mark.parametrize(("assumption", "value"), [("positive", -1), ("negative", 0.5), ("real", 1j)])
def test_a_value_must_fit_what_was_assumed(assumption, value):
    r = sp.Symbol("r", **{assumption: True})
    with pytest.raises(ValueError, match="r is declared"):
        abs(exact_x(r)).subs(r, value)
