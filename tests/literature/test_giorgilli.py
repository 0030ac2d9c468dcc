"""The tables, the tree and the applications of Giorgilli and Sansottera's lectures."""

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq

import pyramids as pyr
from pyramids.hamiltonian import BitTree, Indexing, normal_form, stability_time
from pyramids.systems import henon_heiles, planets, trojans

# Each word is a vector. In the second table a letter is a negative entry: a = -1, b = -2, c = -3.
EXPONENTS = [
    "00 10 01 20 11 02 30 21 12 03 40 31 22 13 04 50 41 32 23 14 05",
    "000 100 010 001 200 110 101 020 011 002 300 210 201 120 111 102 030 021 012 003 400",
    "0000 1000 0100 0010 0001 2000 1100 1010 1001 0200 0110 0101 0020 0011 0002 3000 2100 2010 2001 1200 1110",
    """00000 10000 01000 00100 00010 00001 20000 11000 10100 10010 10001 02000 01100 01010 01001 00200 00110 00101
    00020 00011 00002""",
]
MODES = [
    "00 10 a0 01 0a 20 b0 11 1a a1 aa 02 0b 30 c0 21 2a b1 ba 12 1b a2 ab 03 0c",
    "000 100 a00 010 0a0 001 00a 200 b00 110 1a0 101 10a a10 aa0 a01 a0a 020 0b0 011 01a 0a1 0aa 002 00b",
    """0000 1000 a000 0100 0a00 0010 00a0 0001 000a 2000 b000 1100 1a00 1010 10a0 1001 100a a100 aa00 a010 a0a0 a001
    a00a 0200 0b00""",
]


@pytest.mark.parametrize("column", EXPONENTS + MODES)
def test_the_ordering_tables(column):
    vectors = [tuple(int(c) if c.isdigit() else 96 - ord(c) for c in word) for word in column.split()]
    indexing = Indexing(len(vectors[0]), signed=column in MODES)
    assert [indexing.vector(i) for i in range(len(vectors))] == vectors


def test_the_tree_with_1010_and_1110():
    tree = BitTree(4)
    tree.store(0b1010, 0.6180339)
    assert tree.cells == [2, -1, -1, 4, 6, -1, -1, 0]
    assert (tree.retrieve(0b1010), tree.retrieve(0b1110)) == (0.6180339, 0)
    tree.store(0b1110, 1.4142136)
    assert (tree.cells, tree.coefficients) == ([2, -1, -1, 4, 6, 8, -1, 0, -1, 1], [0.6180339, 1.4142136])


def test_the_third_integral_fails_the_root_test():
    (integral,) = normal_form(henon_heiles.hamiltonian(*pyr.variables(4, 20))).first_integrals()
    roots = integral.norms()[8::4] ** (1 / np.arange(8, 21, 4))
    assert (np.diff(roots) > 0.03).all()


def l4_coefficients(H):
    I1, I2 = sp.symbols("I1 I2")
    nf = normal_form(H)
    Z = nf.in_actions()
    return [*abs(nf.frequencies), *(float(Z.diff(*pair)) for pair in ((I1, I1), (I1, I2), (I2, I2)))]


@pytest.mark.parametrize("options", [{}, {"polar": True}, {"diagonal": True}])
def test_l4(options):
    H = trojans.about_l4(4, **options)
    expected = [0.996757525522, 0.080463875837, 0.011354365474, -0.155141237241, 1.119733339389]
    np.testing.assert_allclose(l4_coefficients(H), expected, atol=2e-11, rtol=0)
    assert normal_form(H).frequencies[1] < 0


def test_the_critical_masses():
    def arnold(mu):
        w1, w2, A, B, C = l4_coefficients(trojans.about_l4(4, mu, polar=True))
        return A * w2**2 + 2 * B * w1 * w2 + C * w1**2

    assert brentq(arnold, 0.01, 0.012, xtol=1e-12) == pytest.approx(0.0109136677, abs=1e-10)
    with pytest.raises(ValueError, match="hyperbolic"):
        normal_form(trojans.about_l4(2, 0.0386))


def test_trojans_near_l4_outlast_the_universe():
    time, _ = stability_time(normal_form(trojans.about_l4(12, polar=True, diagonal=True)), [1e-3, 1])
    assert time[0] > 1e10 and time[1] < 1


def test_the_secular_frequencies():
    ours = normal_form(planets.secular_hamiltonian(2)).frequencies
    np.testing.assert_allclose(ours, [-1.08746002e-4, -1.77764499e-5, -1.09661646e-5], rtol=1e-8)
    published = [-1.1212724892e-4, -1.9688444678e-5, -1.1134564418e-5]
    assert (100 * (1 - ours / published)).round(1).tolist() == [3.0, 9.7, 1.5]


def test_the_secular_hamiltonian_against_numerical_averaging():
    def positions(planet):
        mean = anomaly = 2 * np.pi * np.arange(256) / 256
        for _ in range(20):
            anomaly = mean + planet.e * np.sin(anomaly)
        ellipse = np.cos(anomaly) - planet.e + 1j * np.sqrt(1 - planet.e**2) * np.sin(anomaly)
        return planet.a * np.exp(1j * planet.perihelion) * ellipse

    pairs = [(a, b) for i, a in enumerate(planets.PLANETS) for b in planets.PLANETS[:i]]
    expected = -sum(a.mass * b.mass * np.mean(1 / abs(positions(a)[:, None] - positions(b))) for a, b in pairs)
    H = planets.secular_hamiltonian(8)
    errors = [abs(H.truncate(order)(*planets.secular_state()) / expected - 1) for order in (2, 4, 6, 8)]
    assert errors[-1] < 1e-10 and (np.diff(np.log10(errors)) < -1).all()
