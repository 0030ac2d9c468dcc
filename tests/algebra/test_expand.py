"""`expand` gives the digits of a formula, on the right sheet, wherever it has a series."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from oracles import CONTEXT as mp
from oracles import numeric

import pyramids as pyr

x, y, a = sp.symbols("x y a")
I, R = sp.I, sp.Rational


def by_mpmath(formula, at, order, digits=400):
    with mpmath.workdps(digits):
        return mpmath.taylor(sp.lambdify(x, formula, "mpmath"), at, order, chop=False)


@pytest.mark.parametrize(
    ("formula", "at", "order"),
    [
        (sp.sin(x) / x, 1e-6, 4),
        (sp.sin(x) / x, -1e-30, 9),
        (sp.sin(x) / x, 1e-6j, 4),
        ((1 - sp.cos(x)) / x**2, 1e-40, 0),
        (sp.sin(x) - x + x**3, 1e-40, 1),
        (1 / sp.sin(x) - 1 / x, 1e-9, 5),
        (sp.log(x) / (x - 1), 1 + 2**-40, 5),
        (sp.sqrt(1 - sp.cos(x)), 1e-30, 3),
        (sp.sqrt(x**2 + 1) - x, 1e20, 3),
        (sp.exp(2 * x) * (1 - sp.tanh(x)), 300.0, 0),
        (sp.exp(x) / sp.cosh(x) ** 2, 600.0, 2),
        (sp.Si(x), 1e-20, 9),
        (sp.gamma(x) - 1 / x, 1e-12, 2),
        (sp.zeta(x), 2.0, 3),
        (sp.hyper([1], [3], 4 * (x - 1)), 0.0, 2),
        (sp.besselj(x, x + 1), 0.5, 2),
    ],
)
def test_every_coefficient_has_its_digits(formula, at, order):
    u = pyr.expand(formula, {x: at}, order)
    expected = by_mpmath(formula, at, order, 400 if abs(at) not in (0, 0.5, 2) else 30)
    assert u.kind == type(at).__name__
    np.testing.assert_allclose(u.coefficients, np.array(expected, dtype=complex), rtol=1e-15)


def test_other_kinds_and_shapes_keep_their_digits_too():
    formula, expected = sp.sin(x) / x, by_mpmath(sp.sin(x) / x, 2**-20, 8)
    precise = pyr.expand(formula, {x: mp.mpf(2) ** -20}, 8)
    assert precise.kind == "mpmath" and all(
        abs(mp.convert(c) / e - 1) < 1e-49 for c, e in zip(precise.coefficients, expected)
    )
    batch = pyr.expand([formula, 1], {x: np.array([2**-20, 0, *range(1, 20)])}, 8)
    assert batch.shape == (2, 21) and batch[0, 1].coefficient(2) == -1 / 6 and batch[1] == 1
    for u in (
        batch[0, 0],
        pyr.expand(a * formula, {x: 2**-20}, 8).subs(a, 1),
        pyr.expand(1.0 * formula, {x: R(1, 2**20)}, 8),
    ):
        np.testing.assert_allclose(u.coefficients, np.array(expected, dtype=float), rtol=1e-14)
    large = pyr.expand(formula + 1e30 * sp.exp(y), {x: 2**-20, y: 0}, 17)
    assert large.coefficient((8, 0)) == pytest.approx(float(expected[8]), rel=1e-14)


def test_a_huge_job_stays_in_floats_only_if_they_will_do():
    symbols = sp.symbols("q:6")
    at = dict.fromkeys(symbols, 2**-20)
    assert pyr.expand(sp.exp(sum(symbols)), at, 8).coefficient((2, 0, 3, 0, 0, 3)) == pytest.approx(
        np.exp(6 / 2**20) / 72
    )
    assert pyr.expand(sp.sin(symbols[0]) / symbols[0], at, 8).coefficient((4, 0, 0, 0, 0, 0)) == pytest.approx(1 / 120)


@pytest.mark.parametrize(
    ("formula", "at", "expected"),
    [
        ((1 - sp.cos(x)) / x**2, 0.0, [1 / 2, 0, -1 / 24]),
        (x / (sp.exp(x) - 1), 0.0, [1]),
        (sp.sin(sp.pi * x) / (x - 1), 1.0, [-np.pi, 0]),
        (sp.sin(x - 0.1) / (x - 0.1), 0.1, [1, 0, -1 / 6]),
        (sp.sin(x) / x * (12 + x) ** 0.123456789, 0, [12**0.123456789]),
        (sp.sin(x) ** 2 + sp.cos(x) ** 2, 0.3, [1, 0, 0]),
        (sp.sqrt(sp.exp(I * x) + sp.exp(-I * x) - 5), 0.3, [np.sqrt(2 * np.cos(0.3) - 5 + 0j)]),
    ],
)
def test_exact_zeros_at_a_float_point(formula, at, expected):
    np.testing.assert_allclose(pyr.expand(formula, {x: at}, len(expected) - 1).coefficients, expected, rtol=1e-15)


@given(st.integers(-60, -1), st.integers(0, 6))
def test_a_float_point_gives_the_rounded_series_of_its_fraction(power, order):
    formula = (sp.exp(x) - 1 - x) / x**2
    exact = pyr.expand(formula, {x: R(2) ** power}, order)
    assert np.allclose(pyr.expand(formula, {x: 2.0**power}, order), exact.astype(float), rtol=3e-16, atol=0)


@pytest.mark.parametrize("zero", [0, 0.0])
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (1 / (1 + 1 / x), [0, 1, -1]),
        (sp.exp(1 / (1 + 1 / (1 + 1 / x))), [sp.E, -sp.E, 5 * sp.E / 2]),
        (1 / sp.gamma(x), [0, 1, sp.EulerGamma]),
        (1 / sp.gamma(x - 1), [0, -1, 1 - sp.EulerGamma]),
        (1 / sp.factorial(x - 1), [0, 1, sp.EulerGamma]),
        (sp.gamma(x) - 1 / x, [-sp.EulerGamma]),
        (sp.digamma(x) + 1 / x, [-sp.EulerGamma, sp.pi**2 / 6]),
        (x * sp.zeta(1 + x), [1, sp.EulerGamma]),
        (x * sp.tan(x + sp.pi / 2), [-1, 0, R(1, 3)]),
        (sp.jn(1, x), [0, R(1, 3), 0, R(-1, 30)]),
        (sp.jn(2, x) / x**2, [R(1, 15), 0, R(-1, 210)]),
        (sp.hyper([1], [3], 4 * x), [1, R(4, 3), R(4, 3)]),
        (sp.acot(x**2), [sp.pi / 2, 0, -1]),
    ],
)
def test_series_that_a_step_on_the_way_lacks(formula, expected, zero):
    u = pyr.expand(formula, {x: zero}, len(expected) - 1)
    assert u.kind == ("float" if isinstance(zero, float) else "exact")
    np.testing.assert_allclose(numeric(u), np.array(expected, dtype=complex), rtol=1e-15)


def test_derivatives_that_sympy_leaves_undone():
    assert pyr.expand(sp.zeta(x), {x: 2}, 1).astype(float).coefficient(1) == float(mp.zeta(2, derivative=1))


@pytest.mark.parametrize("at", [(0, 0), (1, a), (0.5, 2)])
def test_an_undefined_function_of_several_arguments(at):
    f, point = sp.Function("f"), dict(zip((x, y), at))
    chosen = sp.Lambda((x, y), x**3 * y + sp.exp(x - y))
    for formula in (f(x, y), f(x * y, x + y) * x):
        ours, theirs = pyr.expand(formula, point, 2), pyr.expand(formula.subs(f, chosen), point, 2)
        ours = [complex(c.subs(f, chosen).doit().subs(a, 0)) for c in ours.coefficients]
        np.testing.assert_allclose(ours, numeric(theirs), rtol=1e-13, atol=1e-15)


@pytest.mark.parametrize("formula", [sp.zeta(1 + x), sp.Ci(x), sp.yn(1, x), sp.floor(x), sp.hyper([x], [3], 2)])
def test_a_refusal_names_what_the_user_wrote(formula):
    with pytest.raises(ValueError, match=formula.func.__name__) as refusal:
        pyr.expand(formula, {x: 0}, 2)
    assert "lambda" not in str(refusal.value) and "_" not in str(refusal.value)


ON_CUTS = [(f, -3) for f in (sp.sqrt, sp.log, sp.cbrt, sp.acosh, sp.Ci, sp.LambertW, lambda u: sp.besselk(0, u))]
ON_CUTS += [(f, at) for f in (sp.asin, sp.acos, sp.atanh) for at in (2, -2)]
ON_CUTS += [(f, at * I) for f in (sp.atan, sp.asinh) for at in (2, -2)]
ON_CUTS += [(sp.acosh, R(1, 2)), (sp.acoth, R(1, 2)), (sp.asec, R(-1, 2)), (sp.asech, -2), (sp.acsch, I / 2)]


@pytest.mark.parametrize("inexact", [1, 1.0])
@pytest.mark.parametrize(("f", "at"), ON_CUTS)
def test_on_a_cut_the_series_is_right_on_both_sides_or_refused(f, at, inexact):
    along = I if sp.im(at) else 1
    given = []
    for departure in (x**2, -(x**2), x, x**3 + x**4):
        formula = f(at + along * (x + I * departure))
        try:
            u = pyr.expand(formula, {x: 0 * inexact}, 2).astype(complex)
        except ValueError as error:
            assert "branch cut" in str(error)
            continue
        given.append(departure)
        for h in (R(1, 1000), R(-1, 1000)):
            assert abs(u(float(h)) - complex(formula.subs(x, h).evalf(30))) < 1e-7
    assert given in ([x**2], [-(x**2)])


@pytest.mark.parametrize("zero", [0, 0.0])
@pytest.mark.parametrize(
    "formula", [sp.acot(x), sp.acot(sp.sin(x) + x**2), sp.atan2(x, -1), sp.sqrt(-3 - x - I * x**6)]
)
def test_other_jumps(formula, zero):
    with pytest.raises(ValueError, match="branch cut"):
        pyr.expand(formula, {x: zero}, 2)


@pytest.mark.parametrize("zero", [0j, mp.mpc(0), sp.S.Zero])
def test_pyramids_on_a_cut(zero):
    u, v = pyr.variables("u v", 3, at=(zero, 0))
    with pytest.raises(ValueError, match="sqrt .* branch cut"):
        np.sqrt(-3 + v - I * u * u)
    for crossing in (-3 + I * u, -3 + I * (u * u + v**3)):
        with pytest.warns(UserWarning, match="sqrt.* branch cut"):
            np.sqrt(crossing)
    root = np.sqrt(-3 + v + I * u * u * (1 + v)).astype(complex)
    assert root(1e-3, -1e-3) == pytest.approx(np.sqrt(-3.001 + 0.999e-6j), abs=1e-12)


def test_nested_expansions_are_not_confused():
    def slope(f, at):
        return pyr.expand(lambda x: f(x), [at], 1).diff(0).truncate(0).value

    for inner in (lambda u, w: u + w, lambda u, w: u):
        with pytest.raises(ValueError, match="enclosing expand"):
            slope(lambda u, inner=inner: u * slope(lambda w: inner(u, w), 1.0), 1.0)
    assert slope(lambda u: u * slope(lambda w: w**3, 2.0), 1.0) == 12
