"""Equations whose flows are known: in closed form, or to 30 digits from mpmath's own integrator."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import mpmath
import numpy as np
import sympy as sp

import pyramids as pyr

x, y, u, v = SYMBOLS = sp.symbols("x y u v")
R = sp.Rational


class Case(NamedTuple):
    F: Callable
    at: list
    span: tuple
    order: int
    flow: list | Callable  # formulas in the initial values, or a function that gives the final values
    hardness: float = 1  # the factor by which the equation itself, or the length of the run, amplifies errors


def oscillator(z, t):
    return [z[1], -z[0]]


def rotated(angle, omega=1):
    return [x * sp.cos(angle) + y * sp.sin(angle) / omega, y * sp.cos(angle) - omega * x * sp.sin(angle)]


def kepler(mu):
    def rate(z, t):
        pull = -mu * (z[0] ** 2 + z[1] ** 2) ** -1.5
        return [z[2], z[3], pull * z[0], pull * z[1]]

    return rate


def from_apocentre(mu, distance, speed, end):
    """The final state by Kepler's equation."""

    def final():
        gm, r, w = map(mpmath.mpf, (mu, distance, speed))
        a = 1 / (2 / r - w * w / gm)
        e, n = r / a - 1, mpmath.sqrt(gm / a**3)
        E = mpmath.findroot(lambda E: E + e * mpmath.sin(E) - n * end, (n * end - 1, n * end + 1), solver="bisect")
        b, turning = a * mpmath.sqrt(1 - e * e), n / (1 + e * mpmath.cos(E))
        cos, sin = mpmath.cos(E), mpmath.sin(E)
        return [a * (cos + e), b * sin, -a * sin * turning, b * cos * turning]

    return Case(kepler(mu), [distance, 0, 0, speed], (0, end), 0, final)


def pendulum(speed, end):
    """From the bottom, by Jacobi's elliptic functions."""

    def final():
        k = mpmath.mpf(speed) / 2
        return [2 * mpmath.asin(k * mpmath.ellipfun("sn", end, k=k)), 2 * k * mpmath.ellipfun("cn", end, k=k)]

    return Case(lambda z, t: [z[1], -np.sin(z[0])], [0, speed], (0, end), 0, final)


def predators(z, t):
    return [z[0] * (1 - z[1]), z[1] * (z[0] - 1)]


def predators_reference():
    """mpmath's Taylor method on the logarithms, which have no dip. It takes a while, so its digits stand in CASES."""
    with mpmath.workdps(40):
        logs = mpmath.odefun(lambda t, w: [1 - mpmath.exp(w[1]), mpmath.exp(w[0]) - 1], 0, [mpmath.log(40), 0])
        return [mpmath.nstr(mpmath.exp(w), 30) for w in logs(46)]


def by_odefun(F, at, end):
    return Case(F, at, (0, end), 0, lambda: mpmath.odefun(lambda t, z: F(z, t), 0, at)(end))


PREDATORS = ["7.18875229373359248530931885513e-11", "16.7750976500014434897737156295"]
FAR = 1_700_000_000

CASES = {
    "a dip of 22 digits": Case(lambda z, t: [(t - 10) * z[0]], [1], (0, 20), 1, [x]),
    "a dip of 42 digits beside a large component": Case(
        lambda z, t: [(t - 14) * z[0], z[2], -z[1]],
        [1, 1e9, 0],
        (0, 28),
        1,
        [x, *(f.subs({y: u, x: y}, simultaneous=True) for f in rotated(28))],
        10,
    ),
    "a dip in the derivatives alone": Case(
        lambda z, t: [(t - 14) * (z[0] + z[0] ** 2)], [0], (0, 28), 1, [x], hardness=10
    ),
    "a dip in every degree": Case(
        lambda z, t: [(t - 10) * z[0] + z[0] ** 2],
        [0],
        (0, 20),
        3,
        [x / (1 - x * sp.sqrt(2 * sp.pi) * sp.exp(-50) * sp.erfi(10 / sp.sqrt(2)))],
        10,
    ),
    "decay into a store": Case(
        lambda z, t: [-z[0], z[0]], [1, 0], (0, 60), 1, [x * sp.exp(-60), x + y - x * sp.exp(-60)]
    ),
    "a damped oscillation": Case(
        lambda z, t: [z[1] - z[0], -z[0] - z[1]], [1, 0.5], (0, 50), 1, [sp.exp(-50) * f for f in rotated(50)]
    ),
    "predators and prey": Case(predators, [40, 1], (0, 46), 0, lambda: PREDATORS, hardness=300),
    "the appendix's pair": Case(
        lambda z, t: [-(z[0] ** 2), 2 * z[0] * z[1]], [1, 2], (0, 1), 5, [x / (1 + x), y * (1 + x) ** 2]
    ),
    "logistic growth from a seed": Case(
        lambda z, t: [z[0] * (1 - z[0])], [2.0**-70], (0, 50), 2, [1 / (1 + (1 / x - 1) * sp.exp(-50))], 10
    ),
    "near a pole": Case(lambda z, t: [z[0] ** 2], [1], (0, 1 - 2.0**-10), 3, [x / (1 - x * R(1023, 1024))], 1000),
    "backward": Case(lambda z, t: [-2 * t * z[0] ** 2], [0.5], (1, -2), 4, [x / (1 + 3 * x)], 10),
    "a long span": Case(oscillator, [1, 0], (0, 200), 1, rotated(200), 30),
    "far from t = 0": Case(oscillator, [1, 0], (FAR, FAR + 10), 1, rotated(10)),
    "forced, far from t = 0": Case(
        lambda z, t: [np.cos(t) * z[0]], [1], (FAR, FAR + 10), 1, [x * sp.exp(sp.sin(FAR + 10) - sp.sin(FAR))]
    ),
    "a molecule's vibration in SI units": Case(
        lambda z, t: [z[1], -(2.0**96) * z[0]], [2.0**-37, 0], (0, 2.0**-45), 1, rotated(8, 2**48)
    ),
    "the Earth in SI units": from_apocentre(1.327e20, 1.521e11, 29290.0, 2e7),
    "a near collision": from_apocentre(1, 1, 0.01, 2)._replace(hardness=1e5),
    "near the separatrix": pendulum(1.999, 15)._replace(hardness=1e4),
    "a high power from zero": Case(lambda z, t: [t**12 + 0 * z[0]], [0], (0, 2), 1, [x + R(2**13, 13)]),
    "growth from a late seed": Case(
        lambda z, t: [z[0] + t**10 * np.exp(-t)], [0], (0, 40), 0, [sp.exp(40) * sp.lowergamma(11, 80) / 2**11], 10
    ),
    "a chain of twenty": Case(
        lambda z, t: [-z[0], *(z[n - 1] - z[n] for n in range(1, 20))],
        [1] + [0] * 19,
        (0, 1),
        0,
        lambda: [mpmath.exp(-1) / mpmath.factorial(n) for n in range(20)],
        10,
    ),
    "mildly stiff": Case(
        lambda z, t: [-100 * (z[0] - np.cos(t)) - np.sin(t)], [2], (0, 1), 1, [sp.cos(1) + (x - 1) * sp.exp(-100)], 10
    ),
    "a complex spiral": Case(
        lambda z, t: [(1j - 2) * z[0] + z[0] ** 2],
        [0.5j],
        (0, 20),
        2,
        [1 / ((1 / x + 1 / (sp.I - 2)) * sp.exp(-20 * (sp.I - 2)) - 1 / (sp.I - 2))],
    ),
    "van der Pol": by_odefun(lambda z, t: [z[1], 2 * (1 - z[0] ** 2) * z[1] - z[0]], [2, 0], 2),
    "Lorenz": by_odefun(
        lambda z, t: [10 * (z[1] - z[0]), z[0] * (28 - z[2]) - z[1], z[0] * z[1] - 2.5 * z[2]], [1, 1, 1], 0.5
    )._replace(hardness=10),
}


@cache
def expected(name):
    """The true coefficients, rounded from 30 digits or more, a row for each component."""
    case = CASES[name]
    if callable(case.flow):
        with mpmath.workdps(30):
            return np.array([[float(value)] for value in case.flow()])
    point = {s: sp.nsimplify(0) + R(complex(c).real) + sp.I * R(complex(c).imag) for s, c in zip(SYMBOLS, case.at)}
    rows = []
    for formula in map(sp.sympify, case.flow):
        terms = [
            formula.diff(*zip(point, j)).subs(point) / sp.prod(map(sp.factorial, j))
            for j in pyr.variables(len(point), case.order).exponents.tolist()
        ]
        rows.append([complex(term.evalf(30)) for term in terms])
    return np.real_if_close(rows, tol=0) if np.iscomplexobj(case.at) else np.real(rows)
