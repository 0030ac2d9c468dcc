"""References that owe nothing to the package's arithmetic, and strategies for the property tests."""

from math import comb

import mpmath
import numpy as np
import sympy as sp
from hypothesis import strategies as st

import pyramids as pyr

KINDS = ["float", "complex", "exact", "symbolic", "mpmath"]
a = sp.Symbol("a")


def number(kind, text):
    """A decimal as a number of the given kind. Symbolic ones carry the parameter a, which `numeric` sets to 0."""
    if kind == "mpmath":
        return CONTEXT.mpf(text)
    return {"float": float, "complex": complex, "exact": sp.Rational, "symbolic": lambda x: sp.Rational(x) + a}[kind](
        text
    )


CONTEXT = mpmath.MPContext()
CONTEXT.dps = 50


def numeric(u):
    """The coefficients as complex floats."""
    values = [complex(c.subs(a, 0).evalf(30)) if isinstance(c, sp.Expr) else complex(c) for c in u.coefficients.flat]
    return np.reshape(values, u.coefficients.shape)


def assert_close_by_degree(ours, expected, exponents, tol):
    """Each error is within tol of the largest expected coefficient of its degree."""
    ours, expected, degree = np.asarray(ours), np.asarray(expected), np.sum(exponents, axis=1)
    for d in range(degree.max() + 1):
        error, size = (np.abs(x[..., degree == d]).max() for x in (ours - expected, expected))
        assert error <= tol * size, f"degree {d}: error {error}, size {size}"


@st.composite
def exact_pyramids(draw, count, max_m=3, max_p=4, min_p=0):
    """Several pyramids in one space, with small whole coefficients."""
    m, p = draw(st.integers(1, max_m)), draw(st.integers(min_p, max_p))
    L = comb(m + p, p)
    return [
        pyr.Pyramid(draw(st.lists(st.integers(-9, 9), min_size=L, max_size=L)), m, exact=True) for _ in range(count)
    ]


def random_pyramid(m, p, seed=0, shape=()):
    return pyr.Pyramid(np.random.default_rng(seed).uniform(0.5, 1.5, (*shape, comb(m + p, p))), m)
