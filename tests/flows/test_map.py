import pickle

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from oracles import exact_pyramids
from scipy.special import ellipk

import pyramids as pyr
from pyramids.systems import kepler

x, y, k = sp.symbols("x y k")
F = lambda z, t, k=1: [-k * z[0] ** 2, 2 * z[0] * z[1]]


def test_evaluation_and_jacobian():
    M = pyr.taylor_map(F, [1, 2], (0, 1), 10)
    X, Y = points = np.array([[1.05, 0.98, 1], [2.1, 1.9, 2]])
    np.testing.assert_allclose(M(points), [X / (1 + X), Y * (1 + X) ** 2], rtol=1e-11)
    np.testing.assert_allclose(M(points[:, 0]), M(points)[:, 0], rtol=1e-15)
    np.testing.assert_allclose(M.jacobian(), [[0.25, 0], [8, 4]], atol=1e-11)
    assert pickle.loads(pickle.dumps(M)) == M
    with pytest.raises(ValueError, match="first axis; got 3"):
        M(points.T)


def test_composition_and_inverse_follow_the_flow():
    run = lambda at, span: pyr.taylor_map(F, at, span, 4, parameters={"k": 1})
    M = run([1, 2], (0, 0.5))
    np.testing.assert_allclose((run(M.value, (0.5, 1)) @ M).coefficients, run([1, 2], (0, 1)).coefficients, atol=1e-10)
    np.testing.assert_allclose(M.inverse().coefficients, run(M.value, (0.5, 0)).coefficients, atol=1e-10)
    np.testing.assert_allclose(M.inverse().at, [*M.value, 1])


def test_maps_that_do_not_meet():
    (u,) = pyr.variables("x", 4, exact=True)
    M, N = pyr.TaylorMap([1 + u]), pyr.TaylorMap([u**2])
    with pytest.raises(ValueError, match=r"ends at \(1\).*about \(0\).*reexpand"):
        N @ M
    assert (N.reexpand(M.value) @ M)[0] == (1 + u) ** 2


def test_parameters_of_either_map_are_kept():
    u, c = pyr.variables("x c", 3, exact=True)
    M, N = (
        pyr.TaylorMap([u + c * u], parameters="c"),
        pyr.TaylorMap([pyr.variables("x d", 3, exact=True).sum()], parameters="d"),
    )
    assert (N @ M).parameters == ("c", "d") and (N @ M)([2, 3, 5])[0] == 13


@given(exact_pyramids(3, max_m=2, min_p=1, max_p=3))
def test_group_laws(drawn):
    z = pyr.variables(drawn[0].names, drawn[0].order, exact=True)
    A, B, C = (pyr.TaylorMap(2 * z[::-1] + z[0] * (u - u.value)) for u in drawn)
    assert A @ (B @ C) == (A @ B) @ C
    assert A.inverse() @ A == A @ A.inverse() == pyr.TaylorMap(z)


def test_inverse_with_a_symbol_and_with_a_singular_linear_part():
    u, v = pyr.variables("x y", 2, exact=True)
    assert pyr.TaylorMap([k * u, v]).inverse()[0] == u / k
    for singular in ([u + v, 2 * u + 2 * v + u * u], [0.1 * u + 0.3 * v, 0.7 * u + 2.1 * v]):
        with pytest.raises(ValueError, match="linear part of the map is singular"):
            pyr.TaylorMap(singular).inverse()


def test_iteration_reports_overflow_and_carries_parameters():
    u, c = pyr.variables("x c", 2)
    orbits = pyr.TaylorMap([u * u + c], parameters="c").iterate([0, [-1, 1]], 100, keep=2)
    assert orbits.escaped.tolist() == [False, True] and orbits.escaped_at[1] == 12
    assert orbits.points[:, 0, 0].tolist() == [-1, 0] and np.isnan(orbits.points[..., 1]).all()


def test_the_logistic_map():
    u, r = pyr.variables("x r", 5, at=(0.7, 3.2))
    M = pyr.TaylorMap([r * u * (1 - u)], at=(0.7, 3.2), parameters="r")
    assert pyr.cross_check(M.fixed_point_series(), [1 - 1 / k], {k: 3.2}, tol=1e-13).ok
    cycle = M.fixed_point([0.8], period=2)
    assert cycle[0] == pytest.approx((4.2 + np.sqrt(4.2 * 0.2)) / 6.4, rel=1e-14)
    assert M.multipliers(cycle, period=2)[0] == pytest.approx(4 + 2 * 3.2 - 3.2**2)
    with pytest.raises(ArithmeticError, match="no fixed point"):
        pyr.TaylorMap([2 + pyr.variables("x", 2)[0] ** 2]).fixed_point([0.3])


def test_only_a_hamiltonian_flow_is_symplectic():
    M = pyr.taylor_map(kepler.rate, [1, 0, 0, 1.1], (0, 1), 3)
    assert M.symplectic_defect().max() < 1e-10 < 0.1 < M.symplectic_defect(pairs=True).max()
    damped = pyr.taylor_map(lambda z, t: [z[1], -z[0] - z[1]], [0, 0], (0, 1), 1)
    assert damped.symplectic_defect()[0] == pytest.approx(1 - np.exp(-1))


def test_the_pendulums_period_from_a_section():
    pendulum, surface = (lambda z, t: [z[1], -np.sin(z[0])]), (lambda z, t: z[0])
    times, points = pyr.poincare_section(pendulum, [0, 0.5], surface, 4, direction=0)
    np.testing.assert_allclose(times, 2 * ellipk(1 / 16) * np.arange(1, 5), rtol=1e-11)
    np.testing.assert_allclose(points, [[0] * 4, [-0.5, 0.5] * 2], atol=1e-11)
    M, period = pyr.poincare_map(pendulum, [0, 0.5], surface, 4, vary=[1])
    assert pyr.cross_check(period, 4 * sp.elliptic_k(y**2 / 4), {y: 0.5}).ok
    assert pyr.cross_check(M, [0, y], [y]).ok
    with pytest.raises(ArithmeticError, match="0 times of 1"):
        pyr.poincare_section(pendulum, [0, 0.5], lambda z, t: z[0] - 2, 1, until=30)


def test_no_crossing_is_skipped_within_a_long_step():
    times, _ = pyr.poincare_section(lambda z, t: [-0.01 * z[0]], [1], lambda z, t: np.sin(t), 4)
    np.testing.assert_allclose(times, 2 * np.pi * np.arange(1, 5))
    times, _ = pyr.poincare_section(lambda z, t: [z[1], -z[0]], [0, 1], lambda z, t: z[0] - 0.9999, 9)
    np.testing.assert_allclose(times, np.arcsin(0.9999) + 2 * np.pi * np.arange(9))
    (events,) = pyr.taylor_solve(lambda z, t: [1], [0.1], (0, 100), events=lambda z, t: np.sin(z[0])).events
    np.testing.assert_allclose(events, np.pi * np.arange(1, 32) - 0.1)
