import mpmath
import numpy as np
import pytest
import sympy as sp
from oracles import CONTEXT, assert_close_by_degree
from scipy.linalg import expm

import pyramids as pyr
from pyramids.hamiltonian import SmallDivisorWarning, lie_transform, normal_form, poisson_bracket, stability_time
from pyramids.systems import henon_heiles

I1, I2, t1, t2 = sp.symbols("I1 I2 theta1 theta2")
w1, w2 = sp.symbols("w1 w2", positive=True)
R, NAMES = sp.Rational, "q1 q2 p1 p2"


def oscillator(order, power, **kind):
    q, p = pyr.variables("q p", order, **kind)
    return (q * q + p * p) / 2 + q**power / power


@pytest.mark.parametrize(
    ("power", "expected"),
    [(4, "1 3/8 -17/64 375/1024 -10689/16384 87549/65536"), (3, "1 -5/12 -235/432 -38585/31104 -2663129/746496")],
)
def test_oscillators_in_every_kind(power, expected):
    expected = [R(x) for x in expected.split()]
    for kind, tol in (({"exact": True}, 0), ({}, 1e-13), ({"at": [CONTEXT.zero] * 2}, 1e-45)):
        Z = normal_form(oscillator(2 * len(expected), power, **kind)).in_actions()
        assert all(abs(Z.coeff(I1, k) / c - 1) <= tol for k, c in enumerate(expected, start=1))


def test_henon_heiles_at_degree_4():
    nf = normal_form(henon_heiles.hamiltonian(*pyr.variables(NAMES, 4, exact=True)))
    quartic = -R(5, 12) * (I1**2 + I2**2) + I1 * I2 / 3 - R(7, 6) * I1 * I2 * sp.cos(2 * t1 - 2 * t2)
    assert nf.in_actions() == I1 + I2 + quartic and nf.resonances == [(2, -2)]


CASES = {
    "1:1": (6, henon_heiles.hamiltonian, 1),
    "1:2": (5, lambda *z: henon_heiles.contopoulos(*z, 1, 2) + z[0] ** 2 * z[3], 1),
    "irrational": (5, lambda *z: henon_heiles.contopoulos(*z, 1, -sp.sqrt(2)), 2),
    "symbolic": (4, lambda *z: henon_heiles.contopoulos(*z, w1, w2), 2),
    "masses": (4, lambda a, b, c, d: (c * c + d * d + w1**2 * a * a + 9 * b * b) / 2 + a * a * b + 7, 2),
    "roots": (4, lambda a, b, c, d: c * c / (2 * w1) + w2 * a * a / 2 + d * d / 2 + b * b + a**4 + b**4, 2),
    "coupled": (4, lambda a, b, c, d: (c * c + d * d) / 2 + a * a + b * b - a * b + a**3, 2),
    "gyroscopic": (4, lambda a, b, c, d: (a * a + b * b + c * c + d * d) / 2 + 6 * (a * d - b * c) + a * a * b, 2),
    "sheared 1:1": (4, lambda a, b, c, d: henon_heiles.hamiltonian(a, b, c + b, d + a) + a**4, 1),
}


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("case", CASES)
def test_the_defining_identities(case, exact):
    order, energy, count = CASES[case]
    H = energy(*pyr.variables(NAMES, order, exact=True))
    H = (
        H
        if exact
        else (H.subs({s: x for s, x in ((w1, 1.1), (w2, 0.7)) if s in H.to_sympy().free_symbols})).astype(float)
    )
    nf, same = normal_form(H), (lambda u, v: u == v) if exact else (lambda u, v: np.allclose(u, v, atol=1e-11))
    Z, integrals, x = nf.hamiltonian, nf.first_integrals(), pyr.variables(NAMES, order, exact=True)
    assert same(Z.homogeneous(2), (x[:2] ** 2 + x[2:] ** 2) @ nf.frequencies / 2)
    assert same(H(*(nf.matrix @ x)), nf.diagonal) and same(lie_transform(nf.generators, Z), nf.diagonal)
    assert same(poisson_bracket(Z.homogeneous(2), Z), 0)
    assert len(integrals) == count and all(u.order == order and same(poisson_bracket(H, u), 0) for u in integrals)
    assert same(H(*nf.from_normal), Z) and same((nf.from_normal @ nf.to_normal).pyramid, x)
    assert same(
        poisson_bracket(nf.to_normal.pyramid, nf.to_normal.pyramid),
        0 * x[0] + np.kron([[0, 1], [-1, 0]], np.eye(2, dtype=int)),
    )


def test_actions_and_angles_give_z_back():
    nf = normal_form(CASES["1:2"][1](*pyr.variables(NAMES, 5)))
    I, theta = np.array([0.3, 0.2]), np.array([0.4, 1.7])
    value = nf.hamiltonian(*np.sqrt(2 * I) * np.cos(theta), *-np.sqrt(2 * I) * np.sin(theta))
    assert float(nf.in_actions().subs(zip((I1, I2, t1, t2), [*I, *theta]))) == pytest.approx(value, rel=1e-13)


@pytest.mark.parametrize("omega", [(1.3, -0.71, 0.2), (1, 1, -1)])
def test_a_general_quadratic_part_in_three_degrees_of_freedom(omega):
    A = np.random.default_rng(1).normal(size=(6, 6)) / 6
    y = expm(np.kron([[0, 1], [-1, 0]], np.eye(3)) @ (A + A.T)) @ pyr.variables(6, 4)
    H = (y[:3] ** 2 + y[3:] ** 2) @ np.array(omega) / 2 + y[0] * y[1] * y[5]
    nf = normal_form(H)
    np.testing.assert_allclose(sorted(nf.frequencies), sorted(omega), rtol=1e-12)
    assert nf.to_normal.symplectic_defect().max() < 1e-10 and np.allclose(
        H(*nf.from_normal), nf.hamiltonian, atol=1e-10
    )


def test_the_pendulums_frequency_shift():
    q, p = pyr.variables("q p", 12)
    nf = normal_form(p * p / 2 - np.cos(q))
    action = nf.first_integrals()[0](0.2, 0)
    frequency = mpmath.pi / 2 / mpmath.ellipk(mpmath.sin(0.1) ** 2)
    assert 1 + float(nf.frequency_shifts()[0].subs(I1, action)) == pytest.approx(float(frequency), rel=1e-12)


def test_the_third_integral_is_conserved_along_an_orbit():
    (integral,) = normal_form(henon_heiles.hamiltonian(*pyr.variables(NAMES, 12))).first_integrals()
    orbit = pyr.taylor_solve(henon_heiles.rate, henon_heiles.on_section(0.05, 0.02, 1 / 100), (0, 100), tol=1e-15).z
    drift = [np.ptp(integral.truncate(order)(*orbit)) for order in (4, 8, 12)]
    assert drift[2] < 1e-2 * drift[1] < 1e-4 * drift[0] < 1e-8


def test_floats_keep_their_digits(on_both_paths):
    run = lambda **kind: normal_form(henon_heiles.hamiltonian(*pyr.variables(NAMES, 9, **kind))).first_integrals()[0]
    exact = run(exact=True).astype(float)
    for ours in on_both_paths(run):
        assert_close_by_degree(ours.coefficients, exact.coefficients, exact.exponents, 1e-13)


def test_a_small_divisor_is_named_and_can_be_kept():
    H = henon_heiles.contopoulos(*pyr.variables(NAMES, 4), 1, 2.0001)
    with pytest.warns(SmallDivisorWarning, match=r"0.0001 for k = \(2, -1\)"):
        normal_form(H)
    nf = normal_form(H, resonances=[(2, -1)])
    assert np.allclose(lie_transform(nf.generators, nf.hamiltonian), H) and abs(nf.generators[0].coefficients).max() < 2
    assert nf.first_integrals()[0].hessian().diagonal().tolist() == [1, 2, 1, 2]


def test_stability_times():
    energy = lambda *z: henon_heiles.contopoulos(*z, 1, -np.sqrt(2))
    nf = normal_form(energy(*pyr.variables(NAMES, 14)))
    time, order = stability_time(nf, [1e-3, 2e-3, 0.1, 5])
    assert order[0] == 12 > order[2] and time[0] / time[1] == pytest.approx(2**11, rel=0.1) and time[3] < 1
    with pytest.raises(ValueError, match="resonance"):
        stability_time(normal_form(henon_heiles.hamiltonian(*pyr.variables(NAMES, 4))), 0.1)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("energy", "message"),
    [
        (lambda q, p: q * q + p * p + q / 1000, "linear terms"),
        (lambda q, p: p * p - q * q, "hyperbolic"),
        (lambda q, p: q * p, "hyperbolic"),
        (lambda q, p: p * p + q**3, "frequency zero"),
        (lambda q, p: (p + q) ** 2, "frequency is zero"),
        (lambda a, b, c: a * a + b * b + c * c, "even number"),
        (lambda a, b, c, d: a * d - b * c + (a * a + b * b) / 2, "collide|hyperbolic"),
    ],
)
def test_bad_input(energy, message, exact):
    with pytest.raises(ValueError, match=message):
        normal_form(energy(*pyr.variables(energy.__code__.co_argcount, 3, exact=exact)))


def test_a_degree_of_rounding_noise_promises_no_stability():
    q, p = pyr.variables("q p", 9)
    clean, noisy = (stability_time(normal_form(p * p / 2 + V), [0.1, 1]).time for V in (-np.cos(q), np.cos(np.pi + q)))
    np.testing.assert_allclose(noisy, clean, rtol=1e-9)


@pytest.mark.parametrize("mass", [1e-26, 1e30])
def test_the_units_do_not_matter(mass):
    q1, q2, p1, p2 = pyr.variables(NAMES, 2)
    H = (p1**2 + p2**2) / (2 * mass) + q1**2 + q2**2 - q1 * q2
    np.testing.assert_allclose(normal_form(H).frequencies * mass**0.5, [3**0.5, 1], rtol=1e-14)
    for extra, message in ((q1, "linear"), (4 * q1 * q2, "hyperbolic")):
        with pytest.raises(ValueError, match=message):
            normal_form(H + extra)


def test_a_symbol_in_the_higher_terms_leaves_the_frequencies_numbers():
    q1, q2, p1, p2 = pyr.variables(NAMES, 4)
    kinetic = (p1**2 + p2**2) / 2
    assert normal_form(kinetic + q1**2 / 6 + 4 * q2**2 / 6 + w1 * q1**2 * q2).resonances == [(2, -1)]
    np.testing.assert_allclose(normal_form(kinetic + q1**2 + q2**2 - q1 * q2 + w1 * q1**4).frequencies, [3**0.5, 1])
    assert sorted(normal_form(q1 * p2 - q2 * p1).frequencies) == pytest.approx([-1, 1])
    with pytest.raises(ValueError, match="hyperbolic"):
        normal_form(kinetic + q2**2 - sp.Symbol("k") * q1**2)
