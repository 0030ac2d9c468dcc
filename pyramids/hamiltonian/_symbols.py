"""Roots, signs and sample values of expressions whose symbols stand for real numbers of either sign."""

import random
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mpmath import mpf
    from sympy import Expr, Symbol

SAMPLES = 24
SAMPLE_DIGITS = 60
SAMPLE_BITS = 3 * SAMPLE_DIGITS  # those of a sample that are trusted


def real_twins(expressions: list["Expr"]) -> dict["Symbol", "Symbol"]:
    """For each symbol that is not known to be real, a real one of the same name, unless that name is shared."""
    import sympy as sp

    symbols = set().union(*(x.free_symbols for x in expressions))
    names = [s.name for s in symbols]
    return {s: sp.Symbol(s.name, real=True) for s in symbols if s.is_real is None and names.count(s.name) == 1}


def positive_root(x: "Expr", n: int) -> "Expr":
    """The positive n-th root of x, wherever x is positive. Elsewhere it is not real.

    A factor whose sign is not known may be negative although x is not. Those with even powers give their absolute
    values. Those with odd powers stay together under one root, since only their product is known to be positive.
    """
    import sympy as sp

    root, unsure, shared_power = sp.S.One, sp.S.One, 0
    for factor in sp.Mul.make_args(sp.factor(x)):
        base, power = factor.as_base_exp()
        if not power.is_Rational and not base.is_positive:
            base, power = factor, sp.S.One
        if base.is_nonnegative or not power.is_Integer:
            root *= base ** (power / n)
        elif base.is_nonpositive:
            root *= (-base) ** (power / n)
            unsure *= (-1) ** power
        elif power.is_even:
            root *= abs(base) ** (power / n)
        else:
            shared_power = shared_power or power
            root *= abs(base) ** ((power - shared_power) / n)
            unsure *= base
    return root * unsure ** sp.Rational(shared_power or 1, n)


def is_positive(number: "Expr") -> bool:
    """For a closed SymPy number of any size. A root of a cubic may be real, and yet be written with i."""
    real, imaginary = number.evalf(30).as_real_imag()
    return bool(abs(imaginary) < real / 10**20)


def known_sign(x: "Expr") -> int:
    """1 if x is never negative, -1 if it is never positive, and 0 if that is not known."""
    import sympy as sp

    x = sp.factor(x)
    if x.is_nonnegative:
        return 1
    return -1 if x.is_nonpositive else 0


def negative_for_positive_symbols(x: "Expr") -> bool:
    """Whether x is surely negative, once the symbols of unknown sign are taken to be positive."""
    import sympy as sp

    return x != 0 and known_sign(sp.posify(x)[0]) < 0


def sample_values(expressions: list["Expr"]) -> list[list["mpf"]]:
    """The expressions at fixed, scattered values of their symbols, wherever they are all real numbers there."""
    import mpmath
    import sympy as sp

    context, scatter = mpmath.MPContext(), random.Random(0)
    context.dps = SAMPLE_DIGITS
    symbols = sorted(set().union(*(x.free_symbols for x in expressions)), key=sp.default_sort_key)
    samples = []
    for number in range(SAMPLES):
        point = {}
        for s in symbols:  # every other sample is positive wherever it may be
            negative = s.is_nonpositive or (number % 2 and not s.is_nonnegative and scatter.random() < 0.5)
            point[s] = sp.Float(10 ** scatter.uniform(-2, 2), SAMPLE_DIGITS) * (-1 if negative else 1)
        values = [x.xreplace(point).evalf(SAMPLE_DIGITS) for x in expressions]
        if all(value.is_Float for value in values):
            samples.append([context.mpf(value) for value in values])
    return samples
