"""Changing the units of a variable or a parameter rescales what a map gives, and changes nothing else."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyramids as pyr
from pyramids.flows._maps import with_error
from pyramids.systems import kepler

oscillator = lambda z, t: [z[1], -z[0]]
pendulum = lambda z, t: [z[1], -np.sin(z[0])]
lorenz = lambda z, t: [10 * (z[1] - z[0]), z[0] * (28 - z[2]) - z[1], z[0] * z[1] - 8 * z[2] / 3]
any_units = st.lists(st.integers(-20, 20).map(lambda n: 10.0**n), min_size=4, max_size=4).map(np.array)


def in_units(M, units):
    """The same map, with each variable multiplied by its unit."""
    units = units[: len(M.names)]
    c = M.coefficients * units[: len(M), None] / np.prod(units**M.pyramid.exponents, axis=1)
    return pyr.TaylorMap(pyr.Pyramid(c, M.names, M.order), M.at * units, M.parameters)


def assert_same(M, N):
    np.testing.assert_allclose(M.coefficients, N.coefficients, rtol=0, atol=1e-11 * abs(N.coefficients).max())


@pytest.fixture(scope="module")
def chaining():
    x, y = pyr.variables("x y", 2)
    return [
        pyr.taylor_map(oscillator, [1, 0], (0, 2 * np.pi), 1),
        pyr.taylor_map(oscillator, [0, 1], (0, 2 * np.pi), 3, method="taylor"),
        pyr.taylor_map(kepler.rate, [1, 0, 0, 1], (0, 2 * np.pi), 1),
        pyr.taylor_map(kepler.rate, [1, 0, 0, 1], (0, 2 * np.pi), 2),
        pyr.taylor_map(pendulum, [np.pi, 0], (0, 3), 2),
        pyr.TaylorMap([1e-13 + y + x * x, -x], at=[0, 0]),
        pyr.TaylorMap([1 + x + y, 1e-13 + y + x], at=[1, 0]),
    ]


@pytest.fixture(scope="module")
def apart():
    x, y = pyr.variables("x y", 2)
    return [
        pyr.taylor_map(oscillator, [1, 0], (0, 2 * np.pi + 1e-6), 1),
        pyr.taylor_map(kepler.rate, [1, 0, 0, 1], (0, 2 * np.pi + 1e-6), 2),
        pyr.taylor_map(lambda z, t, mu: [z[1], -mu / z[0] ** 2], [1, 0], (0, 1e-5), 2, parameters={"mu": 1}),
        pyr.taylor_map(lambda z, t: [-z[0] + z[0] ** 2], [1e-12], (0, 1), 2),
        pyr.taylor_map(lambda z, t: [1 - z[0] ** 2], [0], (0, 1), 1),
        pyr.taylor_map(lambda z, t: [1 - z[0] ** 2], [0], (0, 1), 3),
        pyr.taylor_map(lorenz, [1, 1, 20], (0, 30), 1, steps=3000),
        pyr.TaylorMap([1 + x + 1e-30 * y + x * x, 1 + x + y + y * y], at=[1, 0]),
        pyr.TaylorMap([1 + x, 1e-6 + y + y * y], at=[1, 0]),
    ]


@settings(max_examples=12)
@given(units=any_units)
def test_maps_that_meet_compose_in_any_units(chaining, units):
    for M in chaining:
        N = in_units(M, units)
        assert_same(in_units(N @ N, 1 / units), M.reexpand(M.value) @ M)


@given(units=any_units)
def test_maps_that_do_not_meet_are_refused_in_any_units(apart, units):
    for M in apart:
        with pytest.raises(ValueError, match="they differ in"):
            in_units(M, units) @ in_units(M, units)


def test_forty_days_of_the_earth_are_not_a_year():
    def gravity(z, t, mu):
        pull = -mu / (z[0] ** 2 + z[1] ** 2) ** 1.5
        return [z[2], z[3], pull * z[0], pull * z[1]]

    r, mu = 1.496e11, 1.327e20
    v = np.sqrt(mu / r)
    run = lambda time: pyr.taylor_map(gravity, [r, 0, 0, v], (0, time), 1, parameters={"mu": mu})
    M, year = run(40 * 86400), run(2 * np.pi * r / v)
    with pytest.raises(ValueError, match="they differ in x1, x2, x3, x4"):
        M @ M
    assert (year @ year).jacobian()[1, 0] == pytest.approx(-12 * np.pi)


def test_a_linear_map_that_returns_to_rest():
    run = lambda time: pyr.taylor_map(lambda z, t: [z[1], np.cos(2 * t) - z[0]], [0, 0], (0, time), 2)
    M = run(2 * np.pi)
    np.testing.assert_allclose((M @ M).jacobian(), np.eye(2), atol=1e-10)
    with pytest.raises(ValueError, match="they differ in"):
        run(1) @ run(1)


def test_parameters_must_agree_on_their_own_scale():
    x, k = pyr.variables("x k", 2)
    M, N = (pyr.TaylorMap([1 + x + k * x], [1, value], "k") for value in (1e-12, 2e-12))
    with pytest.raises(ValueError, match="they differ in k"):
        N @ M


def test_a_fixed_point_beside_a_huge_parameter():
    x, k = pyr.variables("x k", 2, at=[0, 1e12])
    assert pyr.TaylorMap([x**2 + 0.24 * k / 1e12], [0, 1e12], "k").fixed_point()[0] == pytest.approx(0.4, rel=1e-14)
    with pytest.raises(ArithmeticError, match="no fixed point"):
        pyr.TaylorMap([x**2 + k / 1e12], [0, 1e12], "k").fixed_point()


def henon(number=float):
    """Henon's map, with a third component that decays to 0."""
    x, y, w, a = pyr.variables("x y w a", 3, at=[0, 0, 0, number(1)])
    return pyr.TaylorMap([1 - a * x * x + y + w, x / 4, w / 2 + 3 * w * x], [0, 0, 0, number(1)], "a")


@given(any_units)
def test_fixed_points_and_multipliers_in_any_units(units):
    M, state, x = in_units(henon(), units), units[:3], (np.sqrt(73) - 3) / 8
    point = M.fixed_point(state * [0.5, 0.1, 0.01])
    np.testing.assert_allclose(point / state, [x, x / 4, 0], rtol=1e-14, atol=1e-30)
    root = np.sqrt(x * x + 0.25)
    np.testing.assert_allclose(M.multipliers(point), [0.5 + 3 * x, -x - root, root - x], rtol=1e-13)
    slope = M.fixed_point_series(point).jacobian()[:, 0] * units[3] / state
    np.testing.assert_allclose(slope, np.array([1, 0.25, 0]) * -x * x / (2 * x + 0.75), rtol=1e-13, atol=1e-30)
    cycle = M.fixed_point(state * [1.1, -0.1, 0], period=2) / state
    np.testing.assert_allclose(cycle, [(3 + np.sqrt(37)) / 8, (3 - np.sqrt(37)) / 32, 0], rtol=1e-14, atol=1e-30)


@settings(max_examples=6)
@given(any_units, st.sampled_from([1, 1e-6, 1e-12]))
def test_no_fixed_point_in_any_units(units, margin):
    x, y = pyr.variables("x y", 2)
    for M in ([x * x + 0.25 + margin, 1 + y / 2], [x + margin * 1e-20 * (1 + x * x), 1 + y / 2], [x + margin, y / 2]):
        with pytest.raises(ArithmeticError, match="no fixed point"):
            scaled = in_units(pyr.TaylorMap(M), 2.0 ** np.round(np.log2(units)))
            scaled.fixed_point(units[:2] * 0.3)


@pytest.mark.parametrize("number", [float, complex, mpmath.mpf])
def test_a_fixed_point_at_zero_simple_or_multiple(number):
    (x,) = pyr.variables("x", 3, at=number(0))
    for image in (x / 3 + x * x, x + x * x, x - x**3):
        assert pyr.TaylorMap([image]).fixed_point([0.1]) == [0]


def test_a_long_unstable_period_is_not_claimed():
    (x,) = pyr.variables("x", 2)
    with pytest.raises(ArithmeticError, match="no fixed point"):
        pyr.TaylorMap([3.9 * x * (1 - x)]).fixed_point([0.3], period=120)


def test_mpmath_keeps_its_digits_in_any_units():
    with mpmath.workdps(40):
        units = np.array([mpmath.mpf(10) ** n for n in (-30, 30, 0, 20)])
        M, x = in_units(henon(mpmath.mpf), units), (mpmath.sqrt(73) - 3) / 8
        guess = units[:3] * [0.5, 0.1, 0.01]
    point = M.fixed_point(guess)
    multipliers = M.multipliers(point)
    with mpmath.workdps(40):
        assert abs(point[0] / units[0] - x) < 1e-38
        assert abs(multipliers[1] + x + mpmath.sqrt(x * x + 0.25)) < 1e-37


@given(any_units, st.integers(0, 2**32))
def test_inverse_reexpand_and_iterate_in_any_units(units, seed):
    rng = np.random.default_rng(seed)
    z = pyr.variables(4, 2)
    A = rng.integers(-1, 2, (4, 4)) + 5 * np.eye(4)[rng.permutation(4)]
    M = pyr.TaylorMap(A @ z + z * z[::-1] + 1, at=rng.random(4))
    N, point = in_units(M, units), rng.random(4)
    assert_same(in_units(N.inverse(), 1 / units), M.inverse())
    assert_same(in_units(N.reexpand(point * units), 1 / units), M.reexpand(point))
    np.testing.assert_allclose(np.poly(N.multipliers()), np.poly(A), atol=1e-9)
    ours, theirs = N.iterate(point * units, 9, radius=1e3 * units), M.iterate(point, 9, radius=1e3)
    assert ours.escaped_at == theirs.escaped_at > 0
    np.testing.assert_allclose(ours.points / units, theirs.points, rtol=1e-9)


@given(any_units)
def test_a_singular_linear_part_in_any_units(units):
    x, y, w = pyr.variables("x y w", 1)
    M = pyr.TaylorMap([0.1 * x + 0.3 * y, y + 0.7 * w, 0.2 * x + 1.6 * y + 0.7 * w])
    with pytest.raises(np.linalg.LinAlgError, match="linear part of the map is singular"):
        in_units(M, units).inverse()


@pytest.mark.parametrize("radius", [-1, np.nan, [1, 2]])
def test_a_bad_radius(radius):
    with pytest.raises(ValueError, match="radius must be"):
        pyr.TaylorMap(pyr.variables(1, 1)).iterate([0], 1, radius=radius)


def test_a_rounded_zero_must_still_be_within_reach_of_the_second_map():
    r, angle = pyr.variables("r angle", 2, at=[1e20, np.pi / 2])
    M, (x,) = pyr.TaylorMap(r * np.cos(angle), [1e20, np.pi / 2]), pyr.variables("x", 2)
    assert (pyr.TaylorMap(np.exp(x / 1e20)) @ M).jacobian()[0, 1] == pytest.approx(-1)
    with pytest.raises(ValueError, match="they differ in x"):
        pyr.TaylorMap(np.exp(x)) @ M


def test_an_exact_map_that_ends_elsewhere_than_a_float_one_begins():
    (x,) = pyr.variables("x", 2, exact=True)
    with pytest.raises(ValueError, match="they differ in x"):
        pyr.TaylorMap(1.0 * x, [0.1]) @ pyr.TaylorMap(np.sqrt(2 + x), [1])


def test_a_gap_within_the_estimated_error():
    M = pyr.taylor_map(oscillator, [1, 0], (0, 2 * np.pi), 1, steps=100)
    error = np.repeat(abs(M.value - [1, 0])[:, None], 2, axis=1)
    np.testing.assert_allclose((M @ with_error(M, error)).jacobian(), np.eye(2), atol=1e-5)
    with pytest.raises(ValueError, match="they differ in"):
        M @ with_error(M, error / 100)
