"""The examples and the series formulas of the AuDi documentation."""

import numpy as np
import pytest
import sympy as sp

import pyramids as pyr


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("f", "at", "derivatives"),  # f, fx, fy, fxx, fxy, fyy
    [
        (lambda x, y: x + 3 * x * y + y**2, (3, 7), [115, 22, 23, 0, 3, 2]),
        (lambda x, y: 1 / (x + 2 * x * y + y**2), (0, 1), [1, -3, -2, 18, 10, 6]),
        (lambda x, y: np.exp(x * y), (1, 0), [1, 0, 1, 0, 1, 1]),
    ],
    ids=["1-multiplication", "2-division", "3-exponential"],
)
def test_example(f, at, derivatives, exact):
    assert f(*pyr.variables("x y", 2, at, exact=exact)).derivatives().tolist() == derivatives


f0, alpha = sp.Rational(1, 3), sp.Rational(-2, 5)
SERIES = {
    np.reciprocal: lambda k: (-1) ** k / f0 ** (k + 1),
    np.exp: lambda k: sp.exp(f0) / sp.factorial(k),
    np.log: lambda k: -((-1 / f0) ** k) / k if k else sp.log(f0),
    np.sin: lambda k: (-1) ** (k // 2) * (sp.cos(f0) if k % 2 else sp.sin(f0)) / sp.factorial(k),
    np.cos: lambda k: (-1) ** ((k + 1) // 2) * (sp.sin(f0) if k % 2 else sp.cos(f0)) / sp.factorial(k),
    np.arctanh: lambda k: ((1 - f0) ** -k - (-1 - f0) ** -k) / (2 * k) if k else sp.atanh(f0),
    np.arctan: lambda k: sp.im(sp.expand((-f0 - sp.I) ** k)) / (-k * (1 + f0**2) ** k) if k else sp.atan(f0),
    (lambda u: u**alpha): lambda k: f0 ** (alpha - k) * sp.binomial(alpha, k),
}


@pytest.mark.parametrize("f", SERIES, ids=lambda f: f.__name__)
def test_the_finite_series_agrees_with_the_recurrence(f):
    x, y = pyr.variables("x y", 5, exact=True)
    u = f0 + x - 2 * y + x * y
    assert f(u) == pyr.apply_series([SERIES[f](k) for k in range(6)], u)


def test_the_other_inverse_functions():
    (d,) = pyr.variables("x", 6, at=0.4)
    assert np.allclose(np.arcsinh(d), np.log(d + np.sqrt(1 + d * d)), rtol=1e-12, atol=0)
    assert np.allclose(np.arccosh(1 / d), np.log(1 / d + np.sqrt(d**-2 - 1)), rtol=1e-12, atol=0)
    assert np.allclose(np.arcsin(d), np.arctan(d / np.sqrt(1 - d * d)), rtol=1e-12, atol=0)
    assert np.allclose(np.arccos(d), np.pi / 2 - np.arcsin(d), rtol=1e-12, atol=0)
