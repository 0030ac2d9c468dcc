"""The eighth-order Duffing map against values from an independent program, and against the equation itself."""

import numpy as np
import pytest
from scipy.optimize import brentq

import pyramids as pyr
from pyramids.systems import duffing

OMEGAS = np.array([1.265, 1.275, 1.285, 1.2875, 1.2902])


@pytest.fixture(scope="module", params=[None, "rkf45"])
def M8(request):
    return duffing.eighth_order_map(method=request.param, tol=1e-12)


def flow(z, periods=1, steps=4000):
    return pyr.rk4(lambda z, t: duffing.rate(z, t, 0.1, 25), z, 0, 2 * np.pi / steps, steps * periods)


def periods(z1):
    return [next((n for n in range(1, 65) if np.abs(column[n:] - column[:-n]).max() < 1e-6), None) for column in z1.T]


def test_fixed_point_and_multipliers(M8):
    point = M8.fixed_point()
    np.testing.assert_allclose(duffing.from_appendix(point), [1.26082473, 2.05452003, 1.285], atol=1e-8, rtol=0)
    np.testing.assert_allclose(M8.multipliers(point), [-1.530403, 1, -0.245746], atol=1e-6, rtol=0)
    assert f"{np.abs(M8.coefficients).max():.1e}" == "5.4e+11"


def test_the_fixed_points_series_follows_omega(M8):
    guess = M8.at + [0, 0, 5e-4]
    np.testing.assert_allclose(M8.fixed_point_series()(5e-4), M8.fixed_point(guess), atol=1e-10, rtol=0)


def test_the_first_doubling(M8):
    lowest = lambda omega: M8.multipliers(M8.fixed_point(duffing.to_appendix(1.26, 2.05, omega))).real.min() + 1
    assert brentq(lowest, 1.266, 1.27) == pytest.approx(1.2677602, abs=1e-7)


def test_accuracy_on_a_circle(M8):
    angle = np.linspace(0, 2 * np.pi, 40)
    z = duffing.to_appendix(1.26082 + 0.1 * np.cos(angle), 2.05452 + 0.1 * np.sin(angle), 1.285)
    assert np.abs(duffing.from_appendix(M8(z)) - duffing.from_appendix(flow(z))).max() < 5e-9


def test_the_cascade(M8):
    starts = np.transpose([M8.fixed_point(duffing.to_appendix(1.26, 2.05, omega)) + [1e-4, 0, 0] for omega in OMEGAS])
    orbits = M8.iterate(starts, 3000, keep=200)
    assert not orbits.escaped.any()
    assert periods(orbits.points[:, 0]) == [1, 2, 4, 8, None]
