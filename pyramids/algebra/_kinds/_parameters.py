"""Values for the parameters in symbolic coefficients. They are put in exactly, and the result is rounded once."""

import warnings
from collections.abc import Mapping

import numpy as np
import sympy as sp

from .._space import Array
from ._choice import classify
from ._digits import Values, evaluate, is_zero, to_machine, with_values
from ._entries import each
from ._exact import Symbolic, exact_kind
from ._expressions import rationalize
from ._kind import Kind
from ._machine import COMPLEX, FLOAT
from ._multiprecision import multiprecision
from ._types import Coefficient

# What SymPy may have relied on, in the order of the message. A positive symbol may still be given its limit, 0.
_ASSUMPTIONS = ("real", "imaginary", "integer", "even", "odd", "nonnegative", "nonpositive")


def _reading(value: Coefficient, kind: Kind) -> sp.Expr:
    """A value as an exact expression. 0.9 means 9/10, but a float that needs all its digits means its binary value."""
    if isinstance(value, float) and not kind.bits and np.isfinite(value) and float(f"{value:.15g}") != value:
        return sp.Rational(value)
    return rationalize(value)


def _bits_of(value: object) -> int:
    """The precision of a value, or 0 if it is exact."""
    array, kind = classify(value)  # refuses text, which SymPy would evaluate
    if array.ndim:
        raise TypeError(f"a parameter takes one number or expression; got an array of shape {array.shape}")
    return kind.bits


def _check_assumptions(values: Values) -> None:
    for symbol, value in values.items():
        for name in _ASSUMPTIONS:
            if getattr(symbol, f"is_{name}") and getattr(value, f"is_{name}") is False and value != 0:
                raise ValueError(
                    f"{symbol} is declared {name}, and the series may rest on that, so it cannot be {value}. "
                    "Start from a symbol without that assumption."
                )


def _check_series_exists(coefficients: Array, values: Values) -> None:
    """Raise where a denominator vanishes, or the argument of an abs or a sign, which left its sign behind."""
    everything = sp.Tuple(*coefficients.flat)

    def vanishes(x: sp.Expr) -> bool:
        if not x.free_symbols & values.keys():
            return False
        if x.free_symbols <= values.keys() and all(value.is_number for value in values.values()):
            return not x.has(sp.core.function.AppliedUndef) and is_zero(x, values)
        return bool(sp.expand(x.subs(values, simultaneous=True)) == 0)

    if any(vanishes(power.base) for power in everything.atoms(sp.Pow) if power.exp.is_negative):
        raise ZeroDivisionError
    for sign in everything.atoms(sp.sign):
        if vanishes(sign.args[0]):
            raise ValueError(
                f"the series does not exist for {dict(values)}: abs and sign have no Taylor series where their "
                f"argument is 0, as {sign.args[0]} is there"
            )


def _warn_of_cuts(coefficients: Array, values: Values) -> None:
    """A complex series no longer shows whether its deviations cross a cut on which a value puts a root or logarithm."""
    everything = sp.Tuple(*coefficients.flat)
    roots = [power for power in everything.atoms(sp.Pow) if not power.exp.is_Integer]
    for part in [*roots, *everything.atoms(sp.log)]:
        argument = part.args[0]
        if argument.has(*values) and argument.subs(values, simultaneous=True).is_negative:
            warnings.warn(
                f"for {dict(values)}, {part} lies on its branch cut. The series continues it from above, which is not "
                "the principal value where the deviations lead below.",
                stacklevel=5,
            )
            return


def _exactly(x: sp.Expr, values: Values) -> sp.Expr:
    x = x.subs(values, simultaneous=True)
    if x.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise ZeroDivisionError
    return x.expand() if x.is_number else x


def _to_numbers(c: Array, values: Values, bits: int) -> tuple[Array, Kind]:
    """Coefficients with no symbol left, as mpmath numbers, or as floats if those have enough bits."""
    if bits > FLOAT.bits:
        numbers = each(lambda x: evaluate(x, bits, values), c)
        kind = multiprecision(bits, any(x.imag for x in numbers.flat))
        return each(lambda x: +x, kind.take(numbers)), kind  # the plus sign rounds
    numbers = each(lambda x: to_machine(x, values), c).astype(complex)
    if not np.isfinite(numbers).all():
        raise OverflowError("a coefficient is too large for floats. Give the value as an mpmath or SymPy number.")
    return (numbers, COMPLEX) if numbers.imag.any() else (numbers.real.copy(), FLOAT)


def _expressions_first(c: Array, values: dict[sp.Symbol, sp.Expr]) -> tuple[Array, Values]:
    """Put in the values that hold symbols. Give the new coefficients, and the numbers that have yet to go in.

    All values are meant to go in at once. So a dummy holds the place of each number, where no expression can touch it.
    """
    places = {symbol: sp.Dummy() for symbol, value in values.items() if value.is_number}
    if len(places) == len(values):
        return c, values
    c = each(lambda x: _exactly(x, values | places), c)
    return c, {place: values[symbol] for symbol, place in places.items()}


def _substitute(c: Array, values: dict[sp.Symbol, sp.Expr], bits: int, limit: int | None) -> tuple[Array, Kind]:
    """The stored coefficients and their kind, from exact coefficients and exact values."""
    _check_series_exists(c, values)
    used = set().union(*(x.free_symbols for x in c.flat))
    numbers: Values = {}
    if bits and used & values.keys():
        c, numbers = _expressions_first(c, values)
    else:
        c = each(lambda x: _exactly(x, values), c)
    if bits and all(x.free_symbols <= numbers.keys() for x in c.flat):
        return _to_numbers(c, numbers, bits)
    if numbers:
        c = each(lambda x: with_values(x, 3 * bits, numbers), c)  # with digits to spare for later cancellation
    _, needed = classify(c)
    kind = exact_kind(needed.generators, bits, limit)
    return kind.take(c), kind


def substitute(stored: Array, kind: Kind, given: Mapping[sp.Symbol, object]) -> tuple[Array, Kind]:
    """Symbolic coefficients with values for some parameters, and their new kind. It is inexact if any input is."""
    assert isinstance(kind, Symbolic)
    bits = max(kind.bits, *map(_bits_of, given.values()))
    values = {symbol: _reading(classify(value)[0].item(), kind) for symbol, value in given.items()}
    _check_assumptions(values)
    coefficients = kind.unrounded(stored)
    if kind.is_complex:
        _warn_of_cuts(coefficients, values)
    try:
        return _substitute(coefficients, values, bits, kind.max_digits)
    except ZeroDivisionError:
        raise ZeroDivisionError(f"the series does not exist for {given}: a coefficient is infinite there") from None
