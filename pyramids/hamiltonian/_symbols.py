"""Roots, signs and sample values of expressions whose symbols stand for real numbers of either sign."""

import random
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mpmath import mpf
    from sympy import Expr, Symbol

SIGN_BITS = 72  # to which a number must be real, to have a sign
SAMPLES = 24
DECADES = 2  # the samples of a symbol lie this far to either side of 1
SAMPLE_BITS = 180  # those of a sample that are trusted
GUARD_BITS = 20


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
    """For a closed SymPy number of any size, however many of its digits cancel."""
    from ..algebra import real_value

    value = real_value(number, SIGN_BITS)
    return value is not None and value > 0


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


def _sample(expressions: list["Expr"], point: dict["Symbol", "Expr"]) -> list["mpf"] | None:
    """The values at one point, if they are all real numbers other than 0."""
    from ..algebra import real_value

    try:
        values = [real_value(x, SAMPLE_BITS + GUARD_BITS, point) for x in expressions]
    except (TypeError, ValueError, ArithmeticError):  # a function that is not defined, or a pole
        return None
    return values if all(values) else None


def sample_values(expressions: list["Expr"]) -> list[list["mpf"]]:
    """The expressions at fixed, scattered values of their symbols, wherever they are all real numbers there."""
    import sympy as sp

    scatter = random.Random(0)
    symbols = sorted(set().union(*(x.free_symbols for x in expressions)), key=sp.default_sort_key)
    samples = []
    for number in range(SAMPLES):
        point = {}
        for s in symbols:  # every other sample is positive wherever it may be
            negative = s.is_nonpositive or (number % 2 and not s.is_nonnegative and scatter.random() < 0.5)
            size = sp.Float(10 ** scatter.uniform(-DECADES, DECADES))
            point[s] = -size if negative else size
        if values := _sample(expressions, point):
            samples.append(values)
    return samples
