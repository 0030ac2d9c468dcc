"""The referee is itself refereed: a right series passes, a spoilt one fails, and units change neither verdict."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import pyramids as pyr

x, y = sp.symbols("x y")
oscillator = lambda z, t: [z[1], -z[0]]
rotation = lambda angle: [x * sp.cos(angle) + y * sp.sin(angle), y * sp.cos(angle) - x * sp.sin(angle)]
powers_of_ten = st.integers(-20, 20).map(lambda n: sp.Integer(10) ** n)

# A function of a module (pyramids or SymPy) and of the variables, with the expansion point and the order.
FUNCTIONS = {
    "sin": (lambda f, x: [f.sin(x)], [0], 20),
    "exp": (lambda f, x: [f.exp(x)], [-40], 25),
    "fast and slow": (lambda f, x: [1 / (1 - 1000 * x), f.exp(x / 1000), f.cos(x)], [0], 12),
    "log": (lambda f, x: [f.log(x)], [1], 9),
    "gravity": (lambda f, x: [4e14 / x**2], [7e6], 8),
    "offset": (lambda f, x: [1e20 + f.exp(x)], [0], 6),
    "weakly nonlinear": (lambda f, x: [1 + x + 1e-18 * (f.exp(x) - 1 - x)], [0], 5),
    "weakly quadratic": (lambda f, x: [1 + x + 1e-12 * x**2], [0], 2),
    "far away": (lambda f, x: [f.exp(x - 10**20)], [1e20], 4),
    "value alone": (lambda f, x: [f.exp(-x), f.sin(x)], [40], 0),
    "sum": (lambda f, x, y: [f.exp(x + y)], [0, 0], 12),
    "separate": (lambda f, x, y: [f.exp(x) + 1 / (1 - y)], [0, 0], 14),
    "mixed": (lambda f, x, y: [f.sin(x * y) + x, y / (1 + x)], [0.5, 2], 4),
    "unlike components": (lambda f, x, y: [f.exp(x + y), f.exp(x + 1e-20 * y)], [0, 0], 4),
    "weakly coupled": (lambda f, x, y: [x + 1e-9 * y, y - 1e-9 * x], [1, 2], 1),
}

# Right series in which something that is 0 holds noise, with their closed forms.
NOISY_FUNCTIONS = {
    "cos(pi/2)": (lambda x: [np.cos(x)], [sp.cos(x)], np.pi / 2),
    "cos(pi)": (lambda x: [np.cos(x)], [sp.cos(x)], np.pi),
    "nearly pi": (lambda x: [np.sin(x)], [sp.sin(x)], 3.141592653589),
    "pi in the formula": (lambda x: [np.sin(x + np.pi)], [sp.sin(x + np.pi)], 0),
    "exact pi": (lambda x: [np.cos(x + np.pi / 2)], [-sp.sin(x)], 0),
    "double root": (lambda x: [1 + np.cos(x), np.sin(x) ** 2], [1 + sp.cos(x), sp.sin(x) ** 2], np.pi),
    "linear": (lambda x: [np.exp(np.log(x)), np.tan(np.arctan(x))], [x, x], 0.7),
    "constant": (lambda x: [np.sin(x) ** 2 + np.cos(x) ** 2], [1], 0.7),
    "component": (lambda x: [np.sin(x) ** 2 + np.cos(x) ** 2 - 1, np.exp(x)], [0, sp.exp(x)], 0.7),
}


def spoilt(u, places):
    c = u.coefficients.copy()
    c[places] = c[places] * 101 / 100
    return pyr.Pyramid(c, u.names, u.order)


def wrong(report):
    return [(row.component, row.exponents) for row in report.rows if not row.ok]


def in_units(u, formulas, at, lengths, heights):
    """The arguments of cross_check after variable b is multiplied by lengths[b], and component a by heights[a]."""
    symbols = [x, y][: len(at)]
    factors = [[float(height / sp.prod(lengths**j)) for j in u.exponents] for height in heights]
    old = {s: s / length for s, length in zip(symbols, lengths)}
    return (
        pyr.Pyramid(u.coefficients * factors, u.names, u.order),
        [height * sp.sympify(formula).xreplace(old) for height, formula in zip(heights, formulas)],
        {s: sp.Rational(repr(value)) * length for s, value, length in zip(symbols, at, lengths)},
    )


def example(name, number=float, order=None):
    function, at, highest = FUNCTIONS[name]
    z = pyr.variables(len(at), min(highest, order or highest), at=[number(repr(value)) for value in at])
    return pyr.stack(function(pyr, *z)), function(sp, *[x, y][: len(at)]), at


def assert_every_coefficient_is_watched(u, formulas, point, tol=None):
    report = pyr.cross_check(u, formulas, point, tol)
    assert report.ok, report
    nonzero = [(row.component, row.exponents) for row in report.rows if row.expected != 0]
    assert wrong(pyr.cross_check(spoilt(u, ...), formulas, point, tol)) == nonzero


@pytest.mark.parametrize("order", [1, 2, None])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_one_percent_in_any_coefficient_of_a_function(name, order):
    u, formulas, at = example(name, order=order)
    assert_every_coefficient_is_watched(u, formulas, dict(zip([x, y], at)))


@pytest.mark.parametrize("number", [complex, mpmath.mpf, sp.Rational])
@pytest.mark.parametrize("name", ["sin", "log", "mixed"])
def test_one_percent_in_other_kinds(name, number):
    with mpmath.workdps(30):
        u, formulas, at = example(name, number)
        assert_every_coefficient_is_watched(u, formulas, dict(zip([x, y], at)), tol=1e-12)


@pytest.mark.parametrize("options", [{"method": "dop853"}, {"method": "taylor"}, {"steps": 600}])
def test_one_percent_in_one_coefficient_of_a_map(options):
    M = pyr.taylor_map(lambda z, t: [-(z[0] ** 2), 2 * z[0] * z[1]], [1, 2], (0, 1), 3, **options)
    flow = [x / (1 + x), y * (1 + x) ** 2]
    report = pyr.cross_check(M, flow, [x, y])
    assert report.ok
    for place, row in zip(np.ndindex(M.coefficients.shape), report.rows):
        if row.expected != 0:
            N = pyr.TaylorMap(spoilt(M.pyramid, place), M.at)
            assert wrong(pyr.cross_check(N, flow, [x, y])) == [(row.component, row.exponents)]


@settings(max_examples=15)
@given(st.sampled_from(["sum", "separate", "mixed", "weakly coupled"]), st.tuples(*[powers_of_ten] * 4))
def test_one_percent_in_any_units(name, units):
    u, formulas, at = example(name, order=3)
    assert_every_coefficient_is_watched(*in_units(u, formulas, at, np.array(units[:2]), units[2 : 2 + len(u)]))


@settings(max_examples=15)
@given(st.tuples(*[powers_of_ten] * 4))
def test_what_a_zero_may_hold_is_the_same_in_any_units(units):
    u, v = pyr.variables(2, 3, at=[1, 2])
    for noise, failures in [(1e-12, 0), (1e-6, 8)]:
        series = pyr.stack([u / (1 + u), v * (1 + u) ** 2]).coefficients
        noisy = pyr.Pyramid(np.where(series == 0, noise, series), 2)
        noisy = noisy - [0, noise] * (u - 1) * (v - 2) ** 2
        flow = [x / (1 + x), y * (1 + x) ** 2]
        report = pyr.cross_check(*in_units(noisy, flow, [1, 2], np.array(units[:2]), units[2:]))
        assert len(wrong(report)) == failures + bool(failures)


@pytest.mark.parametrize("order", [0, 1, 2, 5])
@pytest.mark.parametrize("name", NOISY_FUNCTIONS)
def test_rounding_noise_passes(name, order):
    function, formulas, at = NOISY_FUNCTIONS[name]
    u = pyr.stack(function(*pyr.variables(1, order, at=at)))
    for length, height in [(1, 1), (10**20, sp.Rational(1, 10**20)), (sp.Rational(1, 10**20), 10**20)]:
        arguments = in_units(u, formulas, [at], np.array([sp.sympify(length)]), [sp.sympify(height)] * len(u))
        report = pyr.cross_check(*arguments)
        assert report.ok, report
    assert not pyr.cross_check(u + 1e-6, formulas, {x: at})


@pytest.mark.parametrize("at", [[1, 0], [0, 0], [1, 2]])
@pytest.mark.parametrize("angle", [sp.pi / 2, sp.pi, 2 * sp.pi, np.pi / 2, 2 * np.pi, 3.14159])
def test_integration_error_passes(angle, at):
    M = pyr.taylor_map(oscillator, at, (0, float(angle)), 2)
    for lengths in ([1, 1], [10**20, sp.Rational(1, 10**9)]):
        lengths = np.array(sp.sympify(lengths))
        u, formulas, point = in_units(M.pyramid, rotation(angle), at, lengths, lengths)
        N = pyr.TaylorMap(u, [float(value) for value in point.values()])
        report = pyr.cross_check(N, formulas, [x, y])
        assert report.ok, report
        u, formulas, point = in_units(M.pyramid, rotation(angle + 1e-4), at, lengths, lengths)
        assert not pyr.cross_check(N, formulas, [x, y])


def test_a_tiny_number_is_not_noise_because_another_component_is_large():
    u, v = pyr.variables("x y", 2)
    tiny = sp.exp(-40)
    for ours, theirs in [(1, 1), (1 + u, 1 + x), (np.exp(u + v), sp.exp(x + y))]:
        assert pyr.cross_check([np.exp(-40) * ours + 0 * u, 1 + u + v], [tiny * theirs, 1 + x + y])
        assert not pyr.cross_check([3.9e-15 * ours + 0 * u, 1 + u + v], [tiny * theirs, 1 + x + y])
    assert not pyr.cross_check([3.9e-15 + u, 1 + u + v], [tiny + x, 1 + x + y])
    decay = pyr.TaylorMap([3.9e-15 * (1 + u), 1 + u + v], at=[1, 0])
    assert wrong(pyr.cross_check(decay, [tiny * x, y + x * (1 - tiny)], [x, y])) == [(0, (0, 0)), (0, (1, 0))]


def test_a_parameter_that_the_closed_form_forgets():
    u, mu = pyr.variables("x y", 1, at=[1, 1.327e20])
    assert wrong(pyr.cross_check(u * mu, 1.327e20 * x, {x: 1, y: 1.327e20})) == [(0, (0, 1))]


def test_numbers_beyond_the_range_of_floats():
    (u,) = pyr.variables("x", 2, at=mpmath.mpf(-2000))
    assert_every_coefficient_is_watched(pyr.stack([np.exp(u), np.exp(-u)]), [sp.exp(x), sp.exp(-x)], {x: -2000})


def test_a_coefficient_that_is_not_finite_fails():
    (u,) = pyr.variables("x", 1)
    with np.errstate(all="ignore"):
        infinite = (1 + 1e300 * u) * 1e300
        for series in (infinite, infinite - infinite):
            report = pyr.cross_check(series, series.value + x)
            assert wrong(report) == [(0, (1,))] and report.max_error == np.inf and "wrong" in repr(report)


def test_the_table_shows_relative_errors():
    (u,) = pyr.variables("x", 20)
    report = pyr.cross_check(spoilt(np.sin(u), 19), sp.sin(x))
    caption, header, *_, last = repr(report).splitlines()
    assert caption == "MISMATCH: largest relative error 0.01" and report.max_error < 1e-16
    assert header.split()[-2:] == ["error", "relative"] and last.split()[-3:] == ["-8.2e-20", "0.01", "wrong"]
    assert repr(pickle.loads(pickle.dumps(report))) == repr(report)


def test_a_report_pickled_by_version_0_1():
    report = pickle.loads(
        b"ccopy_reg\n_reconstructor\n(cpyramids.checks\nReport\nc__builtin__\nobject\nNtR(dVok\nI00\nsVmax_error\nF2.0\n"
        b"sVidentical\nNsVrows\n(ccopy_reg\n_reconstructor\n(cpyramids.checks\nRow\nc__builtin__\ntuple\n"
        b"(I0\n(I1\ntF1.0\nF3.0\nF-2.0\nI00\nttRtsVnames\n(Vx\ntsb."
    )
    assert report.rows == ((0, (1,), 1, 3, -2, False),) and repr(report).startswith("MISMATCH: largest error 2")
