"""Events, sections, and maps to a surface."""

import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import pyramids as pyr

pytestmark = pytest.mark.filterwarnings("error")
oscillator = lambda z, t: [z[1], -z[0]]
first = lambda z, t: z[0]


def event(g, **attributes):
    copy = lambda *args: g(*args)
    vars(copy).update(attributes)
    return copy


@pytest.mark.parametrize("end", [12, -12])
@pytest.mark.parametrize("direction", [-1, 0, 1])
@pytest.mark.parametrize("terminal", [False, True, 2])
def test_events_are_scipys(end, direction, terminal):
    F, g = lambda z, t, k, level: [z[1], -k * z[0]], lambda z, t, k, level: z[0] - level
    options = {"direction": direction, "terminal": terminal}
    ours = pyr.taylor_solve(F, [1, 0], (0, end), args=(2, 0.3), events=[event(g, **options)])
    swapped = lambda f: lambda t, z, *args: f(z, t, *args)
    theirs = solve_ivp(
        swapped(F),
        (0, end),
        [1, 0],
        "DOP853",
        args=(2, 0.3),
        events=event(swapped(g), **options),
        rtol=1e-12,
        atol=1e-12,
    )
    np.testing.assert_allclose(ours.events[0], theirs.t_events[0], atol=1e-9)
    np.testing.assert_allclose([ours.t[-1], *ours.z[:, -1]], [theirs.t[-1], *theirs.y[:, -1]], atol=1e-9)


def test_an_event_gets_the_arguments_only_if_it_asks():
    events = [
        first,
        lambda z, t, level=0.5: z[0] - level,
        lambda z, t, k=0.0: z[0] - 1 / k,
        lambda z, t, c: z[0] - 1 / c,
    ]
    found = pyr.taylor_solve(lambda z, t, k: [-k], [1], (0, 1), args=4, events=events).events
    np.testing.assert_allclose(found, [[0.25], [0.125], [0.1875], [0.1875]])


@pytest.mark.parametrize("g", [lambda z, t: np.arctan2(z[1], z[0]) - 1, lambda z, t: np.tan((t - 1) / 2)])
def test_a_leap_is_no_zero(g):
    rotation, expected = lambda z, t: [-z[1], z[0]], [1, 1 + 2 * np.pi]
    np.testing.assert_allclose(pyr.poincare_section(rotation, [1, 0], g, 2, direction=0)[0], expected)
    np.testing.assert_allclose(pyr.taylor_solve(rotation, [1, 0], (0, 8), events=g).events[0], expected)


def test_a_sign_fires_and_a_truth_value_is_refused():
    assert pyr.taylor_solve(oscillator, [1, 0], (0, 2), events=lambda z, t: np.sign(z[0])).events[0] == pytest.approx(
        [np.pi / 2]
    )
    with pytest.raises(TypeError, match=r"z\[0\] - c, not z\[0\] < c"):
        pyr.taylor_solve(oscillator, [1, 0], (0, 2), events=lambda z, t: z[0] < 0)
    with pytest.raises(ValueError, match="terminal"):
        pyr.taylor_solve(oscillator, [1, 0], (0, 2), events=event(first, terminal=-1))


@pytest.mark.parametrize("floor", [0, 0.3, -1e3])
@pytest.mark.parametrize("kept", [0.9, 0.1])
@pytest.mark.parametrize("same_clock", [True, False])
def test_a_ball_restarted_from_its_bounce(floor, kept, same_clock):
    ground, z, t, flights = event(lambda z, t: z[0] - floor, terminal=True), [floor + 1.7, 0], 0, []
    for _ in range(4):
        flight = pyr.taylor_solve(lambda z, t: [z[1], -9.81], z, (t, t + 10), events=ground)
        end = flight.events[0][0]
        flights.append(end - t)
        z, t = flight(end) * [1, -kept], end * same_clock
    np.testing.assert_allclose(flights, math.sqrt(3.4 / 9.81) * np.array([1, *2 * kept ** np.arange(1, 4)]), rtol=1e-6)


def test_a_billiard_in_a_circle():
    wall, z = event(lambda z, t: z[0] ** 2 + z[1] ** 2 - 1, terminal=True), np.array([0, 0.99, 1, 0])
    for n in range(20):
        flight = pyr.taylor_solve(lambda z, t: [z[2], z[3], 0, 0], z, (0, 3), events=wall)
        assert flight.t[-1] == pytest.approx((2 if n else 1) * math.sqrt(1 - 0.99**2))
        z = flight.z[:, -1]
        z[2:] -= 2 * (z[2:] @ z[:2]) * z[:2]


@pytest.mark.parametrize("gap", [1e-3, 1e-9, 1e-12])
def test_a_crossing_just_after_the_start(gap):
    assert pyr.poincare_section(oscillator, [-gap, 1], first, 1)[0] == pytest.approx(math.atan(gap), rel=1e-10, abs=0)


def test_a_start_on_the_surface_is_no_crossing():
    times, points = pyr.poincare_section(oscillator, [math.sin(2 * np.pi), 1], first, 3)
    np.testing.assert_allclose(times, 2 * np.pi * np.arange(1, 4))
    for point in points.T:
        assert pyr.poincare_section(oscillator, point, first, 1)[0] == pytest.approx(2 * np.pi)


@pytest.mark.parametrize(("pull", "distance"), [(2e20, 1e-6), (2e-30, 1e10)])
def test_a_section_from_rest(pull, distance):
    F, screen = lambda z, t: [z[1], pull], lambda z, t: z[0] - distance
    assert pyr.poincare_section(F, [0, 0], screen, 1)[0] == pytest.approx(
        math.sqrt(2 * distance / pull), rel=1e-12, abs=0
    )


@pytest.mark.parametrize("drift", [lambda t: np.exp(-((t - 8) ** 2)), lambda t: 1e-22, lambda t: 1e-40])
def test_a_slow_component_does_not_set_the_pace_of_a_section(drift):
    times, _ = pyr.poincare_section(lambda z, t: [z[1], -z[0], drift(t)], [1, 0, 1], first, 1)
    assert times[0] == pytest.approx(1.5 * np.pi, rel=1e-11)


def test_a_section_finds_a_far_barrier_and_a_slow_motion():
    barrier = lambda z, t: [z[1], 2 * z[0] * np.exp(-(z[0] ** 2))]
    _, turn = pyr.poincare_section(barrier, [-6, 1], lambda z, t: z[1], 1, direction=0)
    assert turn[0, 0] == pytest.approx(-math.sqrt(math.log(2)), rel=1e-10)  # from the energy
    times, _ = pyr.poincare_section(lambda z, t: [z[1], -1e-120 * z[0]], [1, 0], first, 1)
    assert times[0] == pytest.approx(1.5e60 * np.pi, rel=1e-11)


def test_an_event_that_sinks_into_noise():
    calls = []
    g = lambda z, t: calls.append(t) or z[0] - 1
    with pytest.warns(UserWarning, match="could not be met"):
        (found,) = pyr.taylor_solve(lambda z, t: [z[1], 1 - z[0] - z[1]], [0, 0], (0, 70), events=g).events
    np.testing.assert_allclose(found[:5], (np.arange(5) + 2 / 3) * 2 * np.pi / math.sqrt(3))
    assert len(calls) < 20_000


def test_an_event_need_not_exist_after_it_has_stopped_the_run():
    root = lambda z, t: np.sqrt(z[0]) - 0.5
    assert pyr.taylor_solve(lambda z, t: [-1], [1], (0, 5), events=event(root, terminal=True)).events == [[0.75]]
    with pytest.raises(ValueError, match="not finite"):
        pyr.taylor_solve(lambda z, t: [-1], [1], (0, 5), events=root)


def test_a_surface_that_is_crossed_the_other_way():
    with pytest.raises(pyr.IntegrationError, match="0 times of 1.*1 times in the other direction.*direction=-1"):
        pyr.poincare_section(lambda z, t: [z[1], -1], [1, 0], first, 1)


def test_a_section_backward_keeps_the_direction_in_time():
    times, points = pyr.poincare_section(oscillator, [1, 0], first, 2, until=-np.inf)
    np.testing.assert_allclose([times, points[1]], [[-np.pi / 2, -2.5 * np.pi], [1, 1]])


@pytest.mark.parametrize(("width", "max_step"), [(0.1, None), (0.003, 0.01)])
def test_a_map_through_a_pulse_ends_on_its_surface(width, max_step):
    F = lambda z, t: [z[1], np.exp(-(((z[0] - 7) / width) ** 2))]
    M, _ = pyr.poincare_map(F, [0, 1], lambda z, t: z[0] - 10, 1, max_step=max_step, tol=1e-9)
    speed = math.sqrt(1 + 2 * width * math.sqrt(np.pi))  # from the energy
    np.testing.assert_allclose(M.coefficients, [[10, 0, 0], [speed, 0, 1 / speed]], atol=1e-7)


def test_a_surface_with_parameters():
    x, g, h = sp.symbols("x g h")
    F = lambda z, t, g, h: [z[1], -g]
    for surface in (lambda z, t, g, h: z[0] - h, lambda z, t, h: z[0] - h, lambda z, t, **k: z[0] - k["h"]):
        M, time = pyr.poincare_map(F, [3, 0], surface, 3, direction=-1, parameters={"g": 2, "h": 1}, vary=[0])
        assert pyr.cross_check(time, sp.sqrt(2 * (x - h) / g), {x: 3, g: 2, h: 1}, tol=1e-11).ok
        assert pyr.cross_check(M, [h, -sp.sqrt(2 * g * (x - h))], (x, g, h), tol=1e-11).ok


def test_a_period_to_40_digits():
    with mpmath.workdps(40):
        pendulum, period = lambda z, t: [z[1], -np.sin(z[0])], lambda v: 4 * mpmath.ellipk(v * v / 4)
        M, time = pyr.poincare_map(pendulum, [0, mpmath.mpf(1) / 3], first, 1, vary=[1])
        assert max(abs(time.coefficients - mpmath.taylor(period, mpmath.mpf(1) / 3, 1))) < 1e-34
        assert abs(M.value[0]) < 1e-36


@pytest.mark.parametrize("scale", [1, 1e-15, 1e15])
def test_grazing_is_judged_in_no_units(scale):
    crossing = lambda z, t: scale * (z[0] - 0.5)
    assert pyr.poincare_map(oscillator, [0, 1], crossing, 2)[1].value == pytest.approx(np.pi / 6)
    with pytest.raises(ArithmeticError, match="grazes"):
        pyr.poincare_map(lambda z, t: [z[1], -1], [0, 1], lambda z, t: scale * (z[0] - 0.5 + 1e-15), 2)
