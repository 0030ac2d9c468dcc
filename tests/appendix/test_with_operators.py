"""The appendix's computations again, with `Pyramid` and `taylor_map` in place of the recipe."""

import numpy as np
import pytest
import sympy as sp

import pyramids as pyr
from pyramids._appendix import EXAMPLES, agrees, flatten
from pyramids.systems import duffing

both = pytest.mark.parametrize("exact", [False, True], ids=["floats", "sympy"])


def matches(number, values):
    return all(agrees(*pair) for pair in zip(EXAMPLES[number].printed.split(), flatten(values), strict=True))


@both
def test_S_2_62(exact):
    z1, z2 = pyr.variables(2, order=3, exact=exact)
    assert matches("S.2.62", ((1 + 2 * z1 + 3 * z2 + 4 * z1 * z2) * (5 + 6 * z1 + 7 * z2**2)).coefficients)


@both
def test_S_2_82(exact):
    (z,) = pyr.variables(1, order=2, at=4, exact=exact)
    assert matches("S.2.82", (1 + 2 * z + 3 * z**2).coefficients)


@both
def test_S_2_96(exact):
    z1, z2 = pyr.variables(2, order=2, at=(7, 8), exact=exact)
    assert matches("S.2.96", (1 + 2 * z1 + 3 * z2 + 4 * z1**2 + 5 * z1 * z2 + 6 * z2**2).coefficients)


def test_S_3_8_solves_S_3_7_from_any_time():
    t, t0, z0 = sp.symbols("t t0 z0")
    z = z0 / (1 + z0 * (t**2 - t0**2))
    M = pyr.taylor_map(lambda z, t: [-2 * t * z[0] ** 2], [1], (0.5, 1), order=3)
    assert pyr.cross_check(M, [z.subs({t: 1, t0: 0.5})], [z0]).ok


def test_S_3_10_with_a_sympy_initial_value():
    final = pyr.rk4(lambda Z, t: -2 * t * Z**2, sp.Float(1, 30), t=0, h=sp.Rational(1, 10), ns=10)
    assert isinstance(final, sp.Float)
    assert matches("S.3.10", float(final))


def test_S_3_12():
    M = pyr.taylor_map(lambda z, t: [-2 * t * z[0] ** 2], [1], (0, 1), order=5, method="rk4", steps=100)
    assert matches("S.3.12", M.coefficients)


def test_S_3_24():
    M = pyr.taylor_map(lambda z, t: [-(z[0] ** 2), 2 * z[0] * z[1]], [1, 2], (0, 1), order=3, method="rk4", steps=100)
    assert matches("S.3.24", M.coefficients)


def test_S_4_1():
    M = pyr.taylor_map(duffing.rate, [0.3, 0.4, 0.5], (0, 2 * np.pi), order=3, method="rk4", steps=100)
    assert matches("S.4.1", M.coefficients[:2])
    assert M.coefficients[2].tolist() == [0.5, 0, 0, 1] + [0] * 16
