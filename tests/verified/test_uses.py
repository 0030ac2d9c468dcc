from itertools import product

import numpy as np
import pytest
import sympy as sp
from oracles import CONTEXT as mp

import pyramids as pyr
from pyramids.systems import volterra
from pyramids.verified import VerificationError, flow, integral, minimum


def test_all_four_minima_of_himmelblau():
    result = minimum(lambda x, y: (x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2, [(-5, 5)] * 2, tol=1e-4)
    assert 0 in result.value and result.value.width <= 1e-4
    for point in [(3, 2), (-2.805118087, 3.131312518), (-3.779310253, -3.283185991), (3.58442834, -1.848126527)]:
        assert any(all(x in side for x, side in zip(point, box)) for box in result.boxes)


def test_a_narrow_well_and_a_minimum_at_an_end():
    assert minimum(lambda x: x * x - 1 / (1 + 1e8 * (x - 0.7) ** 2), [(-1, 1)]).point[0] == pytest.approx(0.7, abs=1e-5)
    assert mp.exp(mp.mpf("0.1")) in minimum(np.exp, [("0.1", 1)], tol=1e-13).value


@pytest.mark.parametrize(
    ("f", "box", "exact"),
    [
        (np.sin, [(0, sp.pi)], 2),
        (lambda x: 1 / (x * x - x + 1), [(0, 1)], 2 * mp.pi / mp.sqrt(27)),
        (lambda x, y: np.exp(x + y), [(0, 1), ("0.1", 1)], (mp.e - 1) * (mp.e - mp.exp(mp.mpf("0.1")))),
        (np.cos, [(0, sp.pi / 2)], 1),
        (lambda x: x * x, [(0, 3000)], 9 * 10**9),
        (abs, [(0, 1)], 0.5),
        (lambda x: 3, [(1, 2)], 3),
    ],
)
def test_integrals(f, box, exact):
    result = integral(f, box, tol=1e-9)
    assert exact in result and result.width <= 1e-9 * max(1, exact)


@pytest.mark.parametrize("use", [minimum, integral])
def test_a_pole_gives_no_result(use):
    with pytest.raises((VerificationError, ZeroDivisionError)):
        use(lambda x: 1 / (x - 0.3), [(0, 1)], max_boxes=200)


@pytest.mark.parametrize("end", [1, -0.5, "0.1"])
def test_a_flow_against_its_closed_form(end):
    F = lambda z, t: [-2 * t * z[0] ** 2, np.cos(t) * z[1]]
    result, t = flow(F, [(0.9, 1.1), (2, 2)], (0, end), order=8), mp.mpf(end)
    for x in map(mp.mpf, (0.9, 1.03, 1.1)):
        first, second = result([x, 2])
        assert x / (1 + x * t * t) in first and 2 * mp.exp(mp.sin(t)) in second and first.width < 1e-6


def test_turning_the_axes_beats_the_wrapping_effect():
    width = lambda on: flow(lambda z, t: [z[1], -z[0]], [(0.9, 1.1), (0, 0.1)], (0, 16), 6, tol=1e-5, precondition=on)
    assert width(False)[0].remainder.width > 1000 * width(True)[0].remainder.width


def test_volterra_through_one_period():
    result = flow(volterra.rate, [("0.99", "1.01"), ("2.99", "3.01")], (0, volterra.PERIOD))
    assert max(z.remainder.width for z in result) < 1e-6
    for point in [(1, 3), *product((0.99, 1.01), (2.99, 3.01))]:
        orbit = pyr.taylor_solve(volterra.rate, [mp.mpf(x) for x in point], (0, volterra.PERIOD), tol=1e-25)
        assert all(x in enclosure for x, enclosure in zip(orbit(volterra.PERIOD), result(point)))
    assert all(x in side for x, side in zip(orbit(result.times[40:42].mean()), result.tubes[40]))


def test_a_flow_that_cannot_be_verified_says_when():
    with pytest.raises(VerificationError, match=r"past t = 0\.9") as caught:
        flow(lambda z, t: [z[0] ** 2], [(1, 1.01)], (0, 2), order=6, tol=1e-5)
    assert 0.9 < caught.value.t < 1 / 1.01
    with pytest.raises(ValueError, match="1 entries"):
        flow(lambda z, t: [z[0], 1], [(0, 1)], (0, 1))


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize(
    ("F", "end", "solution"),
    [
        (lambda z, t: [z[1], -1], 10, lambda x, v: (x + 10 * v - 50, v - 10)),
        (lambda z, t: [z[1], -z[0]], -1, lambda x, v: (x * mp.cos(1) - v * mp.sin(1), x * mp.sin(1) + v * mp.cos(1))),
        (lambda z, t: [t**5, -z[1]], 1, lambda x, v: (x + mp.mpf(1) / 6, v / mp.e)),
    ],
)
def test_a_low_order_in_the_box_does_not_shorten_the_steps(F, end, solution, order):
    result = flow(F, [(9.75, 10.25), (-0.25, 0.25)], (0, end), order, max_steps=40)
    assert all(z.order == order and z.remainder.width < 1e-8 for z in result)
    for point in product((9.75, 10.25), (-0.25, 0.125)):
        assert all(x in enclosure for x, enclosure in zip(solution(*map(mp.mpf, point)), result(point)))


def test_a_low_order_keeps_the_higher_terms_in_the_remainder():
    result = flow(lambda z, t: [-(z[0] ** 2)], [(0.9, 1.1)], (0, 1), 2, max_steps=40)
    assert all(x / (1 + x) in result([x])[0] for x in map(mp.mpf, (0.9, 0.97, 1.1)))
    assert result[0].remainder.width < 1e-3


def test_too_few_steps_are_named_as_the_cause():
    with pytest.raises(VerificationError, match="raise max_steps"):
        flow(lambda z, t: [-z[0]], [(1, 2)], (0, 100), 2, max_steps=2)
