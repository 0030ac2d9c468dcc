"""Inputs that have broken other libraries, in every kind of coefficient that they apply to."""

import operator
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from oracles import KINDS, a, number, numeric

import pyramids as pyr


@pytest.fixture(params=KINDS)
def x(request):
    """The deviation x, to order 5, in each kind."""
    (z,) = pyr.variables("x", 5, at=number(request.param, "1"))
    return z - z.value


def begins(u, *expected, rtol=1e-14):
    np.testing.assert_allclose(numeric(u)[: len(expected)], expected, rtol=rtol, atol=1e-15)


def test_whole_powers_at_zero(x):
    assert x**2.0 == x * x and x**3 == x * x * x and x**0 == 1 and (0 * x) ** 3 == 0


def test_negative_powers():
    (x,) = pyr.variables("x", 8)
    begins((2 + x) ** -2, *((k + 1) * (-1) ** k / 2 ** (k + 2) for k in range(9)))


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (np.sqrt, "sqrt .* 0"),
        (np.log, "log .* 0"),
        (abs, "abs .* 0"),
        (pyr.cot, "cot .* 0"),
        (pyr.csc, "csc .* 0"),
        (pyr.gamma, "gamma .* 0"),
        (lambda x: pyr.bessely(0, x), "bessely .* 0"),
        (lambda x: 1 / x, "division .* 0"),
        (lambda x: x**-2, "power -2 .* 0"),
        (lambda x: x ** Fraction(1, 2), "power 1/2 .* 0"),
        (lambda x: np.arcsin(1 + x), "arcsin .*1"),
        (lambda x: np.arctan2(x, x), "arctan2 .* 0"),
    ],
)
def test_no_series_exists(x, f, message):
    with pytest.raises((ValueError, ZeroDivisionError), match=message.replace(" 0", " \\(?0")):
        f(x)


def test_no_real_series_exists(x):
    for f, at in [(np.log, -1), (np.arcsin, 2), (np.sqrt, -4), (np.arccosh, -2)]:
        if x.kind == "complex":
            h = f(at + x)
            inverse = {np.log: np.exp, np.arcsin: np.sin, np.sqrt: np.square, np.arccosh: np.cosh}[f]
            begins(inverse(h), at, 1)
        else:
            with pytest.raises(ValueError, match=f"{f.__name__} has no real .* {at}"):
                f(at + x)


def test_overflow_is_an_error():
    with pytest.raises(OverflowError, match="exp .* 1000"):
        np.exp(pyr.variables("x", 2, at=1000)[0])


def test_common_zero(x):
    assert (np.sin(x) / x).order == 4
    begins(np.sin(x) / x, 1, 0, -1 / 6, 0, 1 / 120)


def test_order_0():
    (x,) = pyr.variables("x", 0)
    assert (1 + x).coefficients.tolist() == np.exp(x).coefficients.tolist() == [1]


def test_away_from_zero(x):
    begins(np.tan(Fraction(13, 10) + x), 3.602102, 13.975142, 50.339893, rtol=2e-7)
    begins(np.expm1(1 + x), np.e - 1, np.e)


@pytest.mark.parametrize("exact", [False, True])
def test_quadrants(exact):
    x, y = pyr.variables("x y", 1, exact=exact)
    begins(np.arctan2(3 + y, -2 + x), 2.158799, -3 / 13, -2 / 13, rtol=1e-7)
    begins(np.arctan2(y, -1 + x), np.pi, 0, -1)


def test_complex(x):
    begins(
        np.arcsin(sp.Rational(9, 10) * (1 + sp.I) + x.truncate(1)),
        0.641528 + 0.965956j,
        0.632921 + 0.353102j,
        rtol=1e-6,
    )
    begins((1 / (sp.I + 10 * x)).imag, -1, 0, 100)


def test_constant_input(x):
    assert np.cos(0 * x) == 1
    assert np.cos(a + 0 * pyr.variables("x", 2, exact=True)[0]) == sp.cos(a)


def test_scale(x):
    r = 7_000_000 + x
    begins(-398600441800000 / r**3 * r, -8.134703, 2.3242e-6, rtol=1e-6)


@pytest.mark.parametrize("exact", [False, True])
def test_many_variables(exact):
    u = (1 + pyr.variables(100, 2, exact=exact)[0]) ** 2
    assert repr(u) == "1 + 2 x1 + x1^2 + O(|x1, ..., x100|^3)"


def test_precision_outlives_the_working_precision():
    with mpmath.workdps(80):
        (x,) = pyr.variables("x", 1, at=mpmath.mpf(0))
    third = ((1 + x) / 3).coefficient(1)
    with mpmath.workdps(100):
        assert abs(3 * third - 1) < 1e-80


@pytest.mark.parametrize("left", [np.float64(2), np.int64(2), np.array([2, 2]), a + 2, Fraction(2), mpmath.mpf(2), 2])
@pytest.mark.parametrize("op", [operator.add, operator.sub, operator.mul, operator.truediv, operator.pow])
def test_operand_on_the_left(x, left, op):
    result = op(left, 1 + x.truncate(1))
    assert isinstance(result, pyr.Pyramid)
    begins(result.reshape(-1)[0], op(2, 1), op(2, 1 + 1e-30j).imag * 1e30)


def test_batches():
    x, y = pyr.variables("x y", 2, at=([1, 1.1], [1.1, 2.1]))
    np.testing.assert_allclose((x * y / (y - x)).coefficient((1, 1)), [-2200, -4.62])


def test_aliasing():
    c = np.array([1.0, 2.0])
    u = v = pyr.Pyramid(c, "x")
    vector = pyr.stack([u, u])
    c[0] = 7
    u += 1
    vector.value[0] = 9
    assert v.coefficients.tolist() == vector[0].coefficients.tolist() == [1, 2]
