"""The sizes and the values of exact expressions, right however many digits cancel in them."""

from __future__ import annotations

from math import log10
from typing import TYPE_CHECKING

from ..algebra import Kind

if TYPE_CHECKING:
    from mpmath import mpf
    from sympy import Expr

SIZE_BITS = 64  # a little more than a float has


def _is_closed(x: Expr) -> bool:
    """Whether x is one definite number."""
    from sympy.core.function import AppliedUndef

    return x.is_number and not x.has(AppliedUndef)


def _absolute_value(x: Expr) -> mpf:
    """|x| for a closed number."""
    import mpmath
    import sympy as sp

    from ..algebra import modulus_of

    if x is sp.oo:
        return mpmath.inf
    try:
        return modulus_of(x, SIZE_BITS)
    except TypeError:  # SymPy has no numerical value for it, so it is within no tolerance
        return mpmath.nan


def _largest_number(x: Expr) -> mpf:
    """The size of the largest coefficient in x, when it is multiplied out and like terms are added up."""
    import sympy as sp

    like_terms: dict[Expr, list[Expr]] = {}
    for term in sp.Add.make_args(sp.expand(x)):
        closed, rest = sp.sift(sp.Mul.make_args(term), _is_closed, binary=True)
        like_terms.setdefault(sp.Mul(*rest), []).append(sp.Mul(*closed))
    return max(_absolute_value(sp.Add(*numbers)) for numbers in like_terms.values())


def size(x: Expr) -> mpf:
    """The absolute value of a number, and for an expression with symbols, that of the largest number in its terms."""
    import sympy as sp

    if _is_closed(x):
        return _absolute_value(x)
    top, bottom = sp.fraction(sp.together(x))
    return _largest_number(top) / _largest_number(bottom)


def log_size(x: Expr) -> float:
    """The logarithm of `size`, which is a float even if the size is too large or too small to be one."""
    magnitude = size(x)
    return float(magnitude.context.log(magnitude))


def rounded_to_float(x: Expr) -> float | complex:
    """A closed number as the nearest float, or the nearest complex if it is not real."""
    from ..algebra import UnsettledError, machine_number

    try:
        return machine_number(x)
    except UnsettledError:
        return 0.0


def rounded_like(x: Expr, kind: Kind) -> float | complex | Expr:
    """A closed number with as many digits as an inexact kind has."""
    import sympy as sp

    from ..algebra import with_floats

    if kind.native:
        return rounded_to_float(x)
    if not size(x):
        return sp.S.Zero
    return with_floats(x, 2 * kind.bits).evalf(int(kind.bits * log10(2)))
