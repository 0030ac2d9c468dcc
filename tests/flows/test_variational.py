import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import pyramids as pyr

x, y, t = sp.symbols("x y t")


def test_S_5_9_in_one_variable():
    f = sp.Function("f")(x, t)
    system = pyr.VariationalEquations([f], [x], 3)
    h1, h2, h3 = system.h.values()
    assert system.universal[(2,), (3,)] == 2 * h1 * h2 and system.forcing[0, (2,)] == f.diff(x, 2) / 2
    assert system.rates[h3] == f.diff(x) * h3 + f.diff(x, 2) * h1 * h2 + f.diff(x, 3) * h1**3 / 6
    assert len(system.equations()) == 4


@pytest.mark.parametrize(
    ("formulas", "at", "order"), [([-2 * t * x**2], {x: 1}, 5), ([y, -sp.sin(x) + t * x * y], {x: 0.3, y: 0.4}, 3)]
)
def test_exercise_S_5_1_the_same_numbers_as_pyramids(formulas, at, order):
    system = pyr.VariationalEquations(formulas, list(at), order)
    for options, tol in (({"steps": 20}, 1e-14), ({}, 1e-10)):
        ours = pyr.taylor_map(formulas, at, (0, 1), order, **options)
        theirs = system.integrate(list(at.values()), (0, 1), **options)
        np.testing.assert_allclose(theirs.coefficients, ours.coefficients, atol=tol, rtol=0)


both_methods = pytest.mark.parametrize("options", [{}, {"steps": 400}], ids=["rkf45", "rk4"])


@both_methods
@pytest.mark.parametrize(
    ("factor", "at"), [(1, [1j]), (1, np.array([0.5 + 1j])), (sp.I, [1]), (-1, [sp.Rational(1, 3)])]
)
def test_complex_and_exact_points_forward_and_backward(factor, at, options):
    system = pyr.VariationalEquations([factor * x**2], [x], 2)
    for start, end in [(0, 1), (1, 0.5)]:
        M = system.integrate(at, (start, end), **options)
        assert pyr.cross_check(M, x / (1 - factor * (end - start) * x), [x], tol=1e-8).ok


def test_mpmath_keeps_its_digits():
    with mpmath.workdps(40):
        third = mpmath.mpf(1) / 3
    system = pyr.VariationalEquations([y**2 * t / 7, 0], [x, y], 2)  # RK4 is exact for this
    for options in ({"steps": 3}, {"tol": 1e-30}):
        M = system.integrate([third, third], (0, sp.Rational(1, 3)), **options)
        assert pyr.cross_check(M, [x + y**2 / 126, y], [x, y], tol=1e-37).ok
    with pytest.raises(ValueError, match="give tol, or steps"):
        system.integrate([third, third], (0, 1))


def test_numbers_in_the_formulas_keep_their_digits():
    rate = 1 + 20 * 2.0**-52
    assert pyr.VariationalEquations([rate], [x], 1).integrate([0], (0, 1), steps=1).value == pytest.approx(
        rate, 5e-16, 0
    )
    M = pyr.VariationalEquations([sp.sqrt(10**21 + 1)], [x], 1).integrate([0], (0, 1), steps=1)
    assert M.value == pytest.approx(10**10.5)


@pytest.mark.parametrize("name", ["x0", "x1", "t", "sin", "lambda"])
def test_the_name_of_a_variable_does_not_matter(name):
    run = lambda s: pyr.VariationalEquations([sp.sin(y) ** 2 + sp.sin(y), y * sp.sin(y)], [s, y], 1)
    ours, theirs = (run(s).integrate([5, 1], (0, 1), steps=9) for s in (sp.Symbol(name), x))
    np.testing.assert_allclose(ours.coefficients, theirs.coefficients, rtol=1e-14)


def test_symbols_are_matched_by_name():
    real_x, real_t = sp.symbols("x t", real=True)
    system = pyr.VariationalEquations([real_t * real_x**2], [x], 1, time=t)
    assert system.forcing[0, (1,)] == 2 * t * x


@settings(max_examples=6)
@given(st.tuples(*[st.integers(-20, 20).map(lambda n: sp.Integer(10) ** n)] * 3))
def test_any_units(units):
    a, b, second = units
    system = pyr.VariationalEquations([-(x**2) / a / second, 2 * x * y / a / second], [x, y], 2)
    M = system.integrate([a, 2 * b], (0, second))
    assert pyr.cross_check(M, [x / (1 + x / a), y * (1 + x / a) ** 2], [x, y]).ok


# Each right side is 3 for -1 < x < 0, and has a switch at x = 0.
SWITCHES = [
    2 - sp.sign(x),
    3 - 2 * sp.Heaviside(x),
    3 + x + sp.Abs(x),
    sp.Piecewise((3, x < 0), (1, True)),
    sp.Max(3, 3 + x),
    sp.Min(3, 3 - x, 7 + x),
    2 - x / sp.sqrt(x**2),
    3 + sp.sqrt(x**2 + 2 * x**3 + x**4) + x + x**2,
    3 + sp.sqrt(2 - 2 * sp.cos(x)) + 2 * sp.sin(x / 2),
    3 + sp.acos(sp.cos(x)) + x,
    3 + sp.pi / 2 + sp.acot(x) + sp.atan(x),
    3 + sp.pi / 2 + sp.atan(1 / x) + sp.atan(x),
    3 + sp.pi + sp.atan2(x, -1) + sp.atan(x),
]


@both_methods
@pytest.mark.parametrize("real", [None, True])
@pytest.mark.parametrize("formula", SWITCHES, ids=str)
def test_a_switch_is_an_error_only_if_the_orbit_reaches_it(formula, real, options):
    z = sp.Symbol("x", real=real)
    system = pyr.VariationalEquations([formula.subs(x, z)], [z], 2)
    M = system.integrate([-0.75], (0, 0.15), **options)
    np.testing.assert_allclose(M.coefficients, [[-0.3, 1, 0]], atol=1e-12)
    with pytest.raises(pyr.IntegrationError, match="switches from one branch to another") as caught:
        system.integrate([-0.75], (0, 0.4), **options)
    assert caught.value.t == pytest.approx(0.25, abs=2e-3)


@both_methods
@pytest.mark.parametrize("function", [sp.sqrt(x), sp.log(x), sp.acosh(x / 2)], ids=str)
def test_a_complex_orbit_that_crosses_a_cut(function, options):
    system = pyr.VariationalEquations([sp.I * x, function], [x, y], 1)
    assert system.integrate([1j, 0], (0, 1), **options).value[0] == pytest.approx(1j * np.exp(1j))
    for end in (2, -5):
        with pytest.raises(pyr.IntegrationError, match="switches"):
            system.integrate([1j, 0], (0, end), **options)


def test_a_long_step_does_not_hide_a_corner():
    system = pyr.VariationalEquations([2 - (x - 1) / sp.sqrt(x**2 - 2 * x + 1)], [x], 1)
    for steps in range(3, 20):
        with pytest.raises(pyr.IntegrationError, match="switches"):
            system.integrate([0.1], (0, 3), steps=steps)


@pytest.mark.parametrize("end", [2, -2])
def test_a_root_that_only_comes_near_zero(end):
    system = pyr.VariationalEquations([1, x / sp.sqrt(x**2 + 1e-10)], [x, y], 1)
    M = system.integrate([-0.3 * end, 0], (0, end))
    assert pyr.cross_check(M, [x + end, y + sp.sqrt((x + end) ** 2 + 1e-10) - sp.sqrt(x**2 + 1e-10)], [x, y], 1e-5).ok


def test_branches_that_the_state_does_not_change():
    gate = sp.Piecewise((x, (t < 0.5) & (x > 0)), (0, True))
    M = pyr.VariationalEquations([gate, sp.Abs(t - 0.5)], [x, y], 2).integrate([1, 0], (0, 1))
    assert pyr.cross_check(M, [x * sp.exp(0.5), y + 0.25], [x, y], tol=1e-8).ok
    M = pyr.VariationalEquations([sp.Max(5, x, y), 0], [x, y], 1).integrate([0, 1], (0, 0.5))
    np.testing.assert_allclose(M.coefficients, [[2.5, 1, 0], [1, 0, 1]], atol=1e-12)
    orbit = pyr.VariationalEquations([2 - sp.sign(x)], [x], 0).integrate([-1], (0, 1), steps=999)
    assert orbit.value == pytest.approx(2 / 3, abs=2e-3)


@pytest.mark.parametrize(
    ("formula", "at", "options", "message"),
    [
        (sp.Abs(x), 0, {}, "starts on the switch"),
        (sp.Abs(x), 1j, {}, "no meaning on a complex orbit"),
        (sp.floor(x), 0.5, {}, "no formula for"),
        (x, np.nan, {}, "must be finite"),
        (x, y, {}, "must be numbers"),
        (x, 1, {"steps": 5, "tol": 1e-9}, "either steps or tol"),
        (x**2, 9, {"steps": 30}, "overflowed"),
        (-sp.sqrt(x), 0.01, {"steps": 30}, "switches|left the domain"),
    ],
)
def test_refusals(formula, at, options, message):
    with pytest.raises((ValueError, TypeError, pyr.IntegrationError), match=message):
        pyr.VariationalEquations([formula], [x], 1).integrate([at], (0, 1), **options)


@pytest.mark.parametrize("time", [x, "t"])
def test_the_time_is_a_symbol_of_its_own(time):
    with pytest.raises(ValueError, match="the time must be"):
        pyr.VariationalEquations([x * t], [x], 1, time)
