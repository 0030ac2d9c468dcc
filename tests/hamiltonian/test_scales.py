"""Units, slow modes, signs and precisions, against laws and independent calculations."""

import re
import warnings

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import pyramids as pyr
from pyramids.hamiltonian import diagonalise, lie_series, lie_transform, normal_form, poisson_bracket, stability_time
from pyramids.systems import trojans

NAMES, I1, I2 = "q1 q2 p1 p2", *sp.symbols("I1 I2")
scales = st.integers(-20, 20).map(lambda n: 10.0**n)
signs = st.sampled_from([1, -1])


def two_modes(q1, q2, p1, p2, sign=1, coupling=0):
    quadratic = (q1**2 + p1**2) / 2 + sign * 0.381 * (q2**2 + p2**2) / 2 + coupling * q1 * q2
    return quadratic + q1**2 * q2 - q2**3 / 3 + p1 * p2 * q1**2 / 2


@settings(max_examples=12)
@given(scales, scales, scales, scales, signs, signs, st.sampled_from([0, 0.1]))
def test_other_units_only_rescale_the_normal_form(first, second, length, rate, sign, direction, coupling):
    q1, q2, p1, p2 = x = pyr.variables(NAMES, 6)
    stretched = [q1 * first / length, q2 * second / length, p1 / first / length, p2 / second / length]
    plain = normal_form(two_modes(*x, sign, coupling))
    other = normal_form(direction * rate * length**2 * two_modes(*stretched, sign, coupling))
    expected, ours = (sp.Poly(nf.in_actions(), I1, I2) for nf in (plain, other))
    for powers, c in expected.terms():
        unit = direction * rate * length ** (2 - 2 * sum(powers))
        assert float(ours.coeff_monomial(powers) / unit / c) == pytest.approx(1, rel=1e-9)
    radii = np.array([1e-3, 1e-2])
    time, order = stability_time(other, length * radii)
    np.testing.assert_allclose(time * rate, stability_time(plain, radii).time, rtol=1e-9)
    assert order.tolist() == stability_time(plain, radii).order.tolist()


@pytest.mark.parametrize("length", [1e-45, 1e-7, 1e30, 1e45])
def test_a_stability_time_where_powers_of_the_radius_leave_the_floats(length):
    q, p = pyr.variables("q p", 8)
    plain = normal_form((q * q + p * p) / 2 + q**3)
    expected = stability_time(plain, 0.01).time
    scaled = normal_form((q * q + p * p) / 2 + q**3 / length)
    assert stability_time(scaled, 0.01 * length).time == pytest.approx(expected, rel=1e-11)
    assert stability_time(plain, 0.01 * length**2, length**-2).time == pytest.approx(expected, rel=1e-11)


def test_a_stability_time_worked_by_hand():
    """I changes at the rate q^3 p, whose peak on a circle of radius r is 3 sqrt(3) r^4 / 16."""
    q, p = pyr.variables("q p", 4, exact=True)
    time = stability_time(normal_form((q * q + p * p) / 2 + q**4 / 4), 0.1, shape=2, growth=3).time
    assert time == pytest.approx((0.6**2 - 0.2**2) / 2 / (3 * 3**0.5 / 16 * 0.6**4), rel=1e-12)


def test_an_orbit_that_escapes_takes_longer_than_its_stability_time():
    def rate(t, z):
        q1, q2, p1, p2 = z
        return [p1, -2.1 * p2, -q1 - 2 * q1 * q2, 2.1 * q2 - q1**2]

    def outside(t, z):
        return max(np.hypot(z[:2], z[2:])) - 0.2

    q1, q2, p1, p2 = pyr.variables(NAMES, 8)
    time = stability_time(normal_form((q1**2 + p1**2) / 2 - 1.05 * (q2**2 + p2**2) + q1**2 * q2), 0.1).time
    escapes = solve_ivp(rate, (0, 30), [0.1, 0, 0, -0.1], events=outside, rtol=1e-8).t_events[0]
    assert escapes[0] / 50 < time < escapes[0]


def test_an_order_that_shows_no_drift_does_not_silently_promise_eternity():
    q, p = pyr.variables("q p", 4)
    with pytest.warns(UserWarning, match="higher order"):
        stability_time(normal_form((q * q + p * p) / 2 + q**6), 0.1)
    with pytest.raises(ValueError, match="finite"):
        stability_time(normal_form((q * q + p * p) / 2 + q**4), np.inf)


@pytest.mark.parametrize("length", [1e-40, 1e40])
def test_terms_beyond_the_range_of_floats_are_refused_and_mpmath_has_them(length):
    q, p = pyr.variables("q p", 12)
    with np.errstate(all="ignore"):
        with pytest.raises(OverflowError, match="Rescale"):
            normal_form((q * q + p * p) / 2 + q**4 / (4 * length**2))
        with pytest.raises(OverflowError, match="Rescale"):
            lie_transform(q * q * p / length, q)
    nf = normal_form((q * q + p * p) / 2 + q**4 / (4 * mpmath.mpf(length) ** 2))
    assert float(nf.in_actions().coeff(I1, 6) * sp.Float(length) ** 10) == pytest.approx(87549 / 65536)
    with pytest.raises((OverflowError, ValueError)):
        stability_time(nf, length / 100)


def test_a_stretch_whose_powers_leave_the_floats():
    q, p = pyr.variables("q p", 8)
    H = 1e-100 * q * q / 2 + 1e100 * p * p / 2 + (q * p) ** 4
    assert normal_form(H).diagonal.homogeneous(8)(1, 1) == pytest.approx(1)


@pytest.mark.parametrize("length", [1e-20, 1, 1.5e11, 1e20])
def test_linear_terms_are_judged_by_the_length_that_h_sets(length):
    x, p = pyr.variables("x p", 4)
    pendulum = length**2 * np.cos(np.pi + x / length) + p * p / 2
    assert pendulum.gradient()[0] != 0 and normal_form(pendulum).frequencies[0] == pytest.approx(1)
    for order in (3, 4) if length >= 1 else (4,):
        with pytest.raises(ValueError, match="linear terms"):
            normal_form((pendulum + 1e-6 * length * x).truncate(order))


@pytest.mark.parametrize("slow", [1e-4, 1e-10, 1e-13, 1e-20])
def test_a_slow_mode_is_right_or_refused(slow):
    q1, q2, p1, p2 = pyr.variables(NAMES, 2)
    energy = lambda shear, one: one * (q1**2 + p1**2) / 2 + slow * ((q2**2 + p2**2) / 2 + shear * q2 * p2)
    with pytest.raises(ValueError, match="elliptic"):
        diagonalise(energy(2, 1))
    if slow > 1e-12:
        assert diagonalise(energy(0.5, 1))[0][1] / slow == pytest.approx(0.75**0.5)
    else:
        with pytest.raises(ValueError, match="precision"):
            diagonalise(energy(0.5, 1))
    with mpmath.workdps(50):
        assert float(diagonalise(energy(0.5, mpmath.mpf(1)))[0][1] / slow) == pytest.approx(0.75**0.5)


def test_two_slow_modes_are_not_taken_for_one():
    q, p = pyr.variables(6, 2).reshape(2, 3)
    omega = np.array([1, 1.05e-11, 1e-11])
    H = (q * q + (p + q / 2) ** 2) @ omega / 2
    np.testing.assert_allclose(diagonalise(H)[0], omega, rtol=1e-13)


@given(st.floats(0.1, 3), st.floats(0.1, 3), st.floats(0.1, 3))
def test_a_free_pair_of_masses_gets_no_frequency_from_rounding(mass, lever, spring):
    q1, q2, p1, p2 = pyr.variables(NAMES, 2)
    with pytest.raises(ValueError, match="elliptic"):
        diagonalise(p1**2 / mass + p2**2 + spring * (q1 / 3 - lever * q2) ** 2)


@pytest.mark.parametrize("energy", [1e-200, -1e-200, 1e200])
def test_an_energy_whose_square_leaves_the_floats(energy):
    q, p = pyr.variables("q p", 2)
    assert diagonalise(energy * (p * p / 2 + 2 * q * q))[0][0] / energy == pytest.approx(2)


def test_a_precision_whose_rounding_error_is_no_float():
    with mpmath.workdps(400):
        q1, q2, p1, p2 = pyr.variables(NAMES, 4, at=[mpmath.mpf(0)] * 4)
        assert normal_form(p1**2 + p2**2 + q1**2 / 7 + 9 * q2**2 / 7 + q1**3 * q2).resonances == [(3, -1)]
        frequencies, _ = diagonalise((p1**2 + p2**2) / 2 + q1**2 + q2**2 - q1 * q2)
        assert abs(frequencies[0] ** 2 - 3) < mpmath.mpf(10) ** -390


def test_exact_frequencies_may_be_tiny():
    q1, q2, p1, p2 = pyr.variables(NAMES, 2, exact=True)
    H = ((p1**2 + p2**2) / 2 + q1**2 + q2**2 - q1 * q2) / 10**40
    assert (diagonalise(H)[0] * 10**40).tolist() == [sp.sqrt(3), 1]


@settings(max_examples=10)
@given(
    st.integers(0, 99),
    st.integers(3, 5),
    st.integers(1, 5),
    st.sampled_from([poisson_bracket, lie_series, lie_transform]),
)
def test_unknown_terms_reach_no_known_one(seed, order_of_chi, order_of_f, operation):
    rng = np.random.default_rng(seed)
    chi, f = pyr.Pyramid(rng.integers(-3, 4, (2, 36)), "q p", exact=True)
    chi = sum(chi.homogeneous(d) for d in range(3, 8))
    f = sum(f.homogeneous(d) for d in range(seed % 3, 8))
    assert operation(chi.truncate(order_of_chi), f.truncate(order_of_f)) == operation(chi, f)


@pytest.mark.parametrize("operation", [poisson_bracket, lie_series, lie_transform])
@pytest.mark.parametrize("factor", [0.75, 0.5 - 0.25j, mpmath.mpf(0.75), mpmath.mpc(0.5, 1)])
def test_every_kind_agrees_with_a_symbol(operation, factor):
    (q, p), s = pyr.variables("q p", 6, exact=True), sp.Symbol("s")
    run = lambda c: operation(c * q * q * p + p**4, q + c * p * p).coefficients
    np.testing.assert_allclose(run(factor).astype(complex), [complex(c.subs(s, factor)) for c in run(s)], atol=1e-13)


def test_integrals_say_from_which_degree_they_have_no_digits():
    """The same problem in other units has other rounding errors, and so shows how large they are."""
    H = trojans.about_l4(16, diagonal=True)
    degrees = H.exponents.sum(axis=1)
    runs = []
    for unit in (1, 1.1):
        factors = unit ** (degrees - 2.0)
        with pytest.warns(UserWarning, match="rounding errors swamp") as caught:
            integrals = normal_form(pyr.Pyramid(H.coefficients * factors, H.names)).first_integrals(diagonal=True)
        runs.append(pyr.stack(integrals).coefficients / factors)
    first = int(re.search(r"degree (\d+)", str(caught[0].message))[1])
    error = lambda d: (abs(runs[0] - runs[1])[:, degrees == d].max(1) / abs(runs[0])[:, degrees == d].max(1)).max()
    assert error(first - 2) < 1e-2 and error(first) > 1e-4


@pytest.mark.parametrize("zero", [0.0, mpmath.mpf(0)])
def test_an_integral_whose_higher_terms_vanish_by_symmetry_gets_no_warning(zero):
    q1, q2, p1, p2 = pyr.variables(NAMES, 8, at=[zero] * 4)
    r2 = q1**2 + q2**2
    with warnings.catch_warnings(action="error"):
        integrals = normal_form((p1**2 + p2**2 + r2) / 2 + 0.3 * (q1 * p2 - q2 * p1) + r2**2 / 3).first_integrals()
    assert np.allclose((integrals[0] - integrals[1]).homogeneous(8), 0)
