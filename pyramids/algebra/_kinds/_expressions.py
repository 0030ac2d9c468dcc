"""Single SymPy expressions: making an exact one from any number, and finding its sign and its size."""

from fractions import Fraction

import mpmath
import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from ._context import Binary, shared_context
from ._digits import UnsettledError, evaluate, is_zero
from ._entries import is_sympy
from ._machine import FLOAT
from ._types import Coefficient


def rationalize(x: Coefficient) -> sp.Expr:
    """Any number as an exact SymPy expression. A float counts as the decimal that it prints as: 0.1 is 1/10."""
    return _without_floats(x) if is_sympy(x) else _exact_number(x)


def _without_floats(x: sp.Expr) -> sp.Expr:
    exact = {}
    for number in x.atoms(sp.Float):
        is_machine_float = number._prec <= FLOAT.bits
        exact[number] = _exact_number(float(number) if is_machine_float else mpmath.mp.make_mpf(number._mpf_))
    return x.xreplace(exact)


def _exact_number(x: Coefficient) -> sp.Expr:
    """A number of mpmath, NumPy or Python."""
    if isinstance(x, int | np.integer | np.bool_):
        return sp.Integer(int(x))
    if isinstance(x, Fraction):
        return sp.Rational(x.numerator, x.denominator)
    if isinstance(x, complex | np.complexfloating) or hasattr(x, "_mpc_"):
        return _exact_number(x.real) + sp.I * _exact_number(x.imag)
    if not mpmath.isfinite(x):
        raise ValueError(f"coefficients and expansion points must be finite; got {x}")
    if hasattr(x, "_mpf_"):
        return sp.Rational(*integer_ratio(x._mpf_))
    return sp.Rational(repr(float(x)))


def binary_value(x: Coefficient) -> sp.Expr:
    """Like `rationalize`, but a float counts as the very number that the machine holds."""
    if isinstance(x, sp.Expr):
        return x.xreplace({number: sp.Rational(number) for number in x.atoms(sp.Float)})
    if isinstance(x, complex):
        return sp.Rational(x.real) + sp.I * sp.Rational(x.imag)
    return sp.Rational(x) if isinstance(x, float) else rationalize(x)


def integer_ratio(binary: Binary) -> tuple[int, int]:
    """An mpmath number as a ratio of Python's integers. mpmath's own may be gmpy2's, which python-flint refuses."""
    numerator, denominator = mpmath.libmp.to_rational(binary)
    return int(numerator), int(denominator)


def _sample(symbols: set[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """A different, unremarkable value for each symbol, which agrees with what is assumed of it."""
    sample = {}
    for n, symbol in enumerate(sorted(symbols, key=sp.default_sort_key)):
        if symbol.is_integer:
            even = 2 * n + 4
            size = even + 1 if symbol.is_odd else even
        else:
            size = sp.Rational(17 + 6 * n, 47 + 4 * n)
        sample[symbol] = -size if symbol.is_nonpositive else size
    return sample


def vanishes(x: sp.Expr) -> bool:
    """Whether an expression is zero, for all values of its symbols. A numerical sample settles most cases at once."""
    if x.is_Rational:
        return bool(x == 0)
    sample = _sample(x.free_symbols)
    try:
        if not is_zero(x, sample):
            return False
        if not sample:
            return True
    except (TypeError, ValueError, ZeroDivisionError):  # an undefined function, or a sample that hit a pole
        pass
    return bool(x.equals(0))


def modulus_of(x: sp.Expr, bits: int) -> mpmath.mpf:
    """|x| for a closed number, however many digits cancel in it. As in `is_zero`, one that never settles is 0."""
    context = shared_context(bits)
    try:
        return abs(context.convert(evaluate(x, bits)))
    except UnsettledError:
        return context.zero


def sign_of(x: sp.Expr) -> float:
    """The sign of an expression that is not zero, or NaN if it has none that is known."""
    if x.is_number and not x.has(AppliedUndef):
        value = evaluate(x, bits=10)
        if value.imag:
            return np.nan
        return 1 if value > 0 else -1
    if x.is_positive:
        return 1
    return -1 if x.is_negative else np.nan
