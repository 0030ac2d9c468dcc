"""The worked examples of Garczynski's note, whose tuples hold derivatives. Three printed slips are corrected."""

from math import factorial

import numpy as np
import pytest
import sympy as sp

import pyramids as pyr
from pyramids.systems import magnets

A, B, R = sp.symbols("a:6", positive=True), sp.symbols("b:6"), sp.Symbol("R", positive=True)
a0, a1 = A[:2]


def D(entries, names="x"):
    return pyr.Pyramid.from_derivatives(list(entries), names, exact=True)


def same(u, *expected):
    return all(sp.simplify(x - y) == 0 for x, y in zip(u.derivatives(), expected, strict=True))


def test_2_11_and_2_12_product_and_quotient():
    assert same(D(A[:2]) * D(B[:2]), a0 * B[0], a0 * B[1] + a1 * B[0])
    assert same(D(A[:2]) / D(B[:2]), a0 / B[0], (a1 * B[0] - a0 * B[1]) / B[0] ** 2)


def test_2_14_and_2_26_the_derivation_and_the_differential():
    d = D([0, 1])
    assert same(D(A[:2]).derivation({"x": d}), 0, a1) and d * d == 0


def test_2_32_the_differential_is_infinitely_small():
    assert 0 < 10**100 * D([0, 1]) < D([sp.Rational(1, 10**100), -1])


@pytest.mark.parametrize(
    ("f", "value", "slope"),
    [
        (np.exp, sp.exp(a0), a1 * sp.exp(a0)),
        (np.log, sp.log(a0), a1 / a0),
        (np.sin, sp.sin(a0), a1 * sp.cos(a0)),
        (np.arctan, sp.atan(a0), a1 / (1 + a0**2)),
        (np.reciprocal, 1 / a0, -a1 / a0**2),
        (np.sqrt, sp.sqrt(a0), a1 / (2 * sp.sqrt(a0))),
        (lambda u: np.sin(np.exp(u)), sp.sin(sp.exp(a0)), a1 * sp.exp(a0) * sp.cos(sp.exp(a0))),
    ],
    ids=range(1, 8),
)
def test_2_3_example(f, value, slope):
    assert same(f(D(A[:2])), value, slope)


def test_2_3_example_8():
    x = D([1, 1])
    assert same(1 / (x + 1) + x**2, sp.Rational(3, 2), sp.Rational(7, 4))


def test_3_5_and_3_12_and_3_19():
    d = D([0, 1, 0, 0])
    assert same(
        D(A[:4]) * D(B[:4]), *(sum(sp.binomial(k, i) * A[i] * B[k - i] for i in range(k + 1)) for k in range(4))
    )
    for n in (1, 2, 3):
        expected = [factorial(k) // factorial(k - n) * A[k - n + 1] if k >= n else 0 for k in range(4)]
        assert same(D(A[:4]).derivation({"x": d**n}), *expected)
        assert same(d**n, *(factorial(n) * (k == n) for k in range(4)))
    assert d**4 == 0 and 1 > d > d**2 > d**3 > 0


def test_3_3_examples_1_to_4():
    u, ks = D(A[:4]), (1, 2, 3)
    b = u / a0 - 1
    assert np.exp(u) == sp.exp(a0) * (1 + sum((u - a0) ** k / factorial(k) for k in ks))
    assert np.log(u) == sp.log(a0) + sum((-1) ** (k + 1) * b**k / k for k in ks)
    assert 1 / u == (1 + sum((-b) ** k for k in ks)) / a0
    assert np.sqrt(u) == sp.sqrt(a0) * (1 - sum(sp.factorial2(2 * k - 3) * (-b / 2) ** k / factorial(k) for k in ks))


def test_4_6_and_4_10_products_in_two_variables():
    c = (D(A, "x y") * D(B, "x y")).derivatives()
    assert c[3] == A[0] * B[3] + 2 * A[1] * B[1] + A[3] * B[0]
    assert c[4] == A[0] * B[4] + A[1] * B[2] + A[2] * B[1] + A[4] * B[0]
    dx, dy = pyr.variables("x y", 2, exact=True)
    assert same(dx * dx, 0, 0, 0, 2, 0, 0) and same(dx * dy, 0, 0, 0, 0, 1, 0) and dx * dx * dy == 0


def test_4_13_example():
    x, y = pyr.variables("x y", 2, at=(1, 2), exact=True)
    assert same(x + y**2 + 3, 8, 1, 4, 0, 0, 2)


def test_4_16_and_4_18_derivations():
    x, _ = pyr.variables("x y", 2, exact=True)
    assert same(D(A, "x y").derivation({"x": x}), 0, A[1], 0, 2 * A[3], A[4], 0)
    assert same(D(A, "x y").derivation({"x": x * x}), 0, 0, 0, 2 * A[1], 0, 0)


def test_4_31_and_4_32_the_90_degree_magnet():
    x, a = magnets.quarter_bend(*pyr.variables("x a", 2, exact=True), R)
    assert same(a, 0, -1 / R, 0, 0, 0, -1) and same(x, 0, 0, R, -1 / R, 0, 0)


def test_the_magnet_by_integration_is_the_magnet_by_geometry():
    M = pyr.taylor_map(magnets.bend_rate, [0, 0], (0, np.pi), 6, args=[2], names="x a")
    assert np.allclose(M.pyramid, magnets.quarter_bend(*pyr.variables("x a", 6), 2), rtol=0, atol=1e-11)


def test_6_the_orders_that_a_million_coefficients_allow():
    from pyramids.algebra._space._monomials import count

    assert [max(p for p in range(100) if count(m, p) <= 10**6) for m in (6, 8, 10, 12)] == [26, 16, 12, 10]
