import math

import mpmath
import numpy as np
import pytest
import sympy as sp

import pyramids as pyr
from pyramids.algebra._arrays._rules import RULES

x, y, t, a, b = sp.symbols("x y t a b")
OPERATIONS = {name: getattr(pyr, name) for name in [*RULES, "sec", "abs"] if hasattr(pyr, name) and name != "arccosh"}
OPERATIONS |= {
    "arccosh": lambda u: np.arccosh(1 + u),
    "powers": lambda u: u**1.5 + 2**u + u**u + u**-3 + u**0,
    "arctan2": lambda u: np.arctan2(u, -1 - u * u) + np.hypot(2, u),
}


@pytest.mark.parametrize("name", OPERATIONS)
def test_every_operation_in_time_agrees_with_the_algebra(name):
    f, (s,) = OPERATIONS[name], pyr.variables("t", 6)
    series = pyr.taylor_solve(lambda z, t: [f(0.3 + t + t * t)], [0], (0, 1e-3), order=7).series()[0]
    np.testing.assert_allclose(series, f(0.3 + s + s * s).integrate("t").coefficients, rtol=1e-11)


def test_S_3_7_and_S_3_17_are_identities():
    one = pyr.flow_series(lambda z, t: [-2 * t * z[0] ** 2], [1], 6, exact=True)
    two = pyr.flow_series([-(x**2), 2 * x * y], {x: a, y: b}, 4)
    assert pyr.cross_check(one, [x / (1 + x * t**2)], (x, t)).identical
    assert pyr.cross_check(two, [x / (1 + t * x), y * (1 + t * x) ** 2], (x, y, t)).identical


def test_a_series_with_gaps():
    M = pyr.flow_series(lambda z, t: [z[1], z[0] - z[0] ** 3], [0, 1], 5, vary=[], exact=True)
    assert M[0].to_sympy() == t + t**3 / 6 - t**5 / 24


def test_last_terms_that_vanish_do_not_mislead_the_step():
    assert pyr.taylor_solve(lambda z, t: [t**30], [0], (0, 1))(1)[0] == pytest.approx(1 / 31, rel=1e-10)
    assert pyr.taylor_solve(lambda z, t: [6 * t**5 * z[0]], [1], (0, 1))(1)[0] == pytest.approx(math.e, rel=1e-11)
    assert pyr.taylor_solve(lambda z, t: [z[1], -1, 0], [0, 1, 7], (0, 4))(4).tolist() == [-4, -3, 7]


def test_a_kink_is_not_stepped_over():
    assert pyr.taylor_solve(lambda z, t: [abs(t - 0.3)], [0], (0, 1))(1)[0] == pytest.approx(0.29, rel=1e-10)


@pytest.mark.parametrize("way", [1, -1])
def test_dense_output_and_events(way):
    zero, rising = (lambda z, t: z[0]), (lambda z, t: z[0])
    rising.direction = 1
    solution = pyr.taylor_solve(lambda z, t: [z[1], -z[0]], [0, 1], (0, 10 * way), events=[zero, rising])
    times = np.linspace(0, 10 * way, 37)
    np.testing.assert_allclose(solution(times), [np.sin(times), np.cos(times)], atol=1e-11)
    np.testing.assert_allclose(solution.events[0], way * np.pi * np.arange(1, 4), atol=1e-11)
    np.testing.assert_allclose(solution.events[1], [2 * np.pi] if way > 0 else [-np.pi, -3 * np.pi], atol=1e-11)
    with pytest.raises(ValueError, match="covers"):
        solution(11)


def test_two_events_within_one_step():
    solution = pyr.taylor_solve(lambda z, t: [z[1], -1], [0, 2], (0, 1000), events=lambda z, t: z[0] - 1.5)
    np.testing.assert_allclose(solution.events[0], [1, 3])


def test_mpmath_and_pyramid_states():
    with mpmath.workdps(50):
        solution = pyr.taylor_solve(lambda z, t: [z[1], -z[0]], [mpmath.mpf(0), 1], (0, 4), events=lambda z, t: z[0])
        assert abs(solution.events[0][0] - mpmath.pi) < 1e-45 and abs(solution(1)[0] - mpmath.sin(1)) < 1e-45
    solution = pyr.taylor_solve(lambda z, t: [-(z[0] ** 2)], pyr.variables("x", 4, at=1), (0, 2))
    assert pyr.cross_check(solution(1), [x / (1 + x)], {x: 1}, tol=1e-11).ok


def test_repeated_operations_are_shared():
    assert len(pyr.code_list(lambda z, t: [z[0] * z[1] + z[1] * z[0], np.sin(z[1] * z[0])], 2)) == 3


@pytest.mark.parametrize(
    ("F", "why"),
    [
        (lambda z, t: [1 if z[0] > 0 else -1], "branches"),
        (lambda z, t: [math.sin(t)], "math.sin"),
        (lambda z, t: [pyr.gamma(z[0])], "beyond the elementary"),
    ],
)
def test_an_f_that_cannot_be_recorded_says_why(F, why):
    with pytest.raises(TypeError, match=f"cannot be recorded.*{why}"):
        pyr.taylor_map(F, [1], (0, 1), 1, method="taylor")


def test_sympy_constants_and_fractions_become_numbers():
    assert pyr.taylor_solve(lambda z, t: [sp.pi * z[0]], [1], (0, 1))(sp.S.Half)[0] == pytest.approx(
        math.exp(math.pi / 2)
    )
