"""Laws that every flow obeys, on generated equations."""

from typing import NamedTuple

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyramids as pyr

pytestmark = pytest.mark.filterwarnings("error")
few = settings(max_examples=8)
TOL, SPAN = 1e-10, 1.5

# Each is bounded or linear, so that no solution blows up.
TERMS = [
    lambda u, v, t: u,
    lambda u, v, t: np.sin(u),
    lambda u, v, t: np.cos(u - v),
    lambda u, v, t: u * v / (1 + u * u + v * v),
    lambda u, v, t: u / np.sqrt(1 + v * v),
    lambda u, v, t: u * np.cos(3 * t),
    lambda u, v, t: t**6 * np.exp(-u * u) / 10,
]


class System(NamedTuple):
    rows: list  # for each equation its terms: a factor, a number in TERMS, and the numbers of two components
    at: list
    decay: float  # the first component dips by about exp(-decay), and comes back

    def __call__(self, z, t, k=1):
        rates = [sum(c * TERMS[n](z[i], z[j], t) for c, n, i, j in row) * k for row in self.rows]
        return [z[0] * (rates[0] + 8 * self.decay * (t - SPAN / 2) / SPAN**2), *rates[1:]]

    def map(self, method, **options):
        return pyr.taylor_map(self, self.at, (0, SPAN), 2, **{"method": method, "tol": TOL} | options)


@st.composite
def systems(draw, decays=(0, 3, 30)):
    m = draw(st.integers(2, 3))
    factors, places = st.sampled_from([-1, -0.4, 0.3, 0.7]), st.integers(0, m - 1)
    terms = st.tuples(factors, st.integers(0, len(TERMS) - 1), places, places)
    rows = draw(st.lists(st.lists(terms, min_size=1, max_size=2), min_size=m, max_size=m))
    at = draw(st.lists(st.sampled_from([0, 0.4, -0.9]), min_size=m, max_size=m))
    return System(rows, at, draw(st.sampled_from(decays)))


methods = st.sampled_from(["dop853", "taylor", "rkf45"])
units = st.builds(lambda sign, power: sign * 1.3 * 10.0**power, st.sampled_from([1, -1]), st.integers(-25, 25))


def assert_alike(ours, theirs, tol=1e3 * TOL):
    """Each degree of each component agrees to its own size. One that is nearly 0 may hold the others' errors."""
    errors, sizes = (ours - theirs).norms(np.inf).astype(float), theirs.norms(np.inf).astype(float)
    assert (errors <= tol * np.maximum(sizes, 1e-3 * sizes.max(axis=1, keepdims=True))).all(), errors / sizes


@few
@given(systems(), methods, st.lists(units, min_size=5, max_size=5))
def test_a_change_of_units(system, method, drawn):
    (time, k_unit), scales = drawn[:2], np.array(drawn[2 : 2 + len(system.at)])
    F = lambda z, t, k: scales / time * np.array(system(z / scales, t / time, k / k_unit))
    N = pyr.taylor_map(F, system.at * scales, (0, SPAN * time), 2, method=method, tol=TOL, parameters={"k": k_unit})
    back = N.pyramid(*(pyr.variables(N.names, 2) * [*scales, k_unit])) / scales
    assert_alike(back, system.map(method, parameters={"k": 1}).pyramid)


@few
@given(systems(), methods, st.sampled_from([-0.75, 3, 2.0**31, -(2.0**36)]))
def test_a_shift_of_time(system, method, shift):
    N = pyr.taylor_map(lambda z, t: system(z, t - shift), system.at, (shift, shift + SPAN), 2, method=method, tol=TOL)
    assert_alike(N.pyramid, system.map(method).pyramid)


@few
@given(systems(), methods)
def test_a_permutation_of_the_components(system, method):
    F = lambda z, t: system(z[::-1], t)[::-1]
    N = pyr.taylor_map(F, system.at[::-1], (0, SPAN), 2, method=method, tol=TOL).pyramid
    assert_alike(N[::-1](*pyr.variables(N.names, 2)[::-1]), system.map(method).pyramid)


@few
@given(systems(decays=(0, 3)), methods)
def test_forward_and_back(system, method):
    M = system.map(method)
    N = pyr.taylor_map(system, M.value, (SPAN, 0), 2, method=method, tol=TOL)
    assert np.allclose((N @ M).pyramid, pyr.variables(M.names, 2, system.at), rtol=0, atol=1e4 * TOL)


@settings(max_examples=4)
@given(systems())
def test_one_method_against_another(system):
    reference = system.map("taylor", tol=1e-13).pyramid
    for method in ("dop853", "rkf45"):
        assert_alike(system.map(method).pyramid, reference)
    assert_alike(pyr.rkf45(system, pyr.variables(reference.names, 2, system.at), 0, SPAN, TOL), reference)


@few
@given(system=systems())
def test_numpy_against_compiled(on_both_paths, system):
    assert_alike(*on_both_paths(lambda: system.map("dop853").pyramid), tol=10 * TOL)


@settings(max_examples=3)
@given(systems(decays=(0, 3)))
def test_floats_against_mpmath_and_their_own_estimate(system):
    with mpmath.workdps(20):
        exact = pyr.taylor_map(system, [mpmath.mpf(x) for x in system.at], (0, SPAN), 1, tol=1e-14).pyramid
    M = pyr.taylor_map(system, system.at, (0, SPAN), 1, tol=1e-7, check=True)
    assert_alike(M.pyramid, exact, tol=1e-5)
    truth = (M.pyramid - exact).norms(np.inf).astype(float)
    assert (truth <= 10 * M.error + 1e-12).all() and (M.error <= 10 * truth + 1e-12).all()
