"""Which kind some numbers need, and which kind results when two meet.

The exact and the mpmath kinds are imported only once a number calls for them, since their libraries load slowly.
"""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache, reduce
from typing import TYPE_CHECKING

import numpy as np

from .._space import Array
from ._entries import each, is_mpmath, is_sympy
from ._kind import Kind
from ._machine import COMPLEX, FLOAT, INTEGER

if TYPE_CHECKING:
    from sympy import Expr

_BY_DTYPE = {"f": FLOAT, "c": COMPLEX, "i": INTEGER, "u": INTEGER, "b": INTEGER}


def join(a: Kind, b: Kind) -> Kind:
    """The kind that holds values of both. A float makes exact values inexact; mpmath numbers keep their precision."""
    if a is b or b is INTEGER:
        return a
    if a is INTEGER:
        return b
    if a.native and b.native:
        return COMPLEX
    bits = max(a.bits, b.bits)
    if a.parameters or b.parameters or not bits:
        return _join_as_expressions(a, b)
    return _inexact_kind(bits, a.is_complex or b.is_complex, needs_mpmath="mpmath" in (a.name, b.name))


@lru_cache(maxsize=256)
def _join_as_expressions(a: Kind, b: Kind) -> Kind:
    """The kind with the generators of both. Complex floats and complex mpmath numbers bring the generator i."""
    import sympy as sp

    from ._exact import exact_kind

    generators = [*a.generators, *b.generators]
    if any(kind.is_complex and not kind.generators for kind in (a, b)):
        generators.append(sp.I)
    limits = [kind.max_digits for kind in (a, b) if kind.max_digits]
    return exact_kind(generators, max(a.bits, b.bits), max(limits, default=None))


def _inexact_kind(bits: int, is_complex: bool, needs_mpmath: bool) -> Kind:
    if needs_mpmath:
        from ._multiprecision import multiprecision

        return multiprecision(bits, is_complex)
    return COMPLEX if is_complex else FLOAT


def classify(values: object) -> tuple[Array, Kind]:
    """A number, or a nested list or array of them, as an array of public values, with the kind that they need.

    Anything else is refused.
    """
    if isinstance(values, np.ndarray | np.generic | float | complex):
        array = np.asarray(values)
    else:
        array = np.array(values, dtype=object)
    if array.dtype.kind in _BY_DTYPE:
        return array, _BY_DTYPE[array.dtype.kind]
    if array.dtype.kind != "O":
        raise TypeError(f"a coefficient must be a number or a SymPy expression; got {values!r}")
    return array, _kind_of_objects(array)


def _kind_of_objects(array: Array) -> Kind:
    kinds, expressions = set(), []
    for x in array.flat:
        if isinstance(x, int | np.integer | np.bool_):
            kinds.add(INTEGER)
        elif isinstance(x, float | np.floating):
            kinds.add(FLOAT)
        elif isinstance(x, complex | np.complexfloating):
            kinds.add(COMPLEX)
        elif isinstance(x, Fraction) or is_sympy(x):
            expressions.append(x)
        elif is_mpmath(x):
            from ._multiprecision import kind_of_number

            kinds.add(kind_of_number(x))
        else:
            raise TypeError(f"a coefficient must be a number or a SymPy expression; got {type(x).__name__} {x!r}")
    if expressions:
        kinds.add(_kind_of_expressions(expressions))
    return reduce(join, kinds, INTEGER)


def _kind_of_expressions(expressions: list[Expr]) -> Kind:
    """The kind for some SymPy expressions and fractions. Those that hold floats and no symbols are just numbers."""
    import sympy as sp

    from ._exact import exact_kind
    from ._expressions import rationalize
    from ._ratios import generators_of

    generators: set[Expr] = set()
    bits = 0
    for x in expressions:
        if isinstance(x, Fraction) or x.is_Rational:
            continue
        if x.has(sp.nan, sp.oo, -sp.oo, sp.zoo):
            raise ValueError(f"coefficients and expansion points must be finite; got {x}")
        for number in x.atoms(sp.Float):
            bits = max(bits, number._prec, FLOAT.bits)
        generators.update(generators_of(rationalize(x)))
    kind = exact_kind(generators, bits if generators else 0)
    if kind.parameters or not bits:
        return kind
    return _inexact_kind(bits, kind.is_complex, needs_mpmath=bits > FLOAT.bits)


def store(values: object, exact: bool = False, max_digits: int | None = None) -> tuple[Array, Kind]:
    """A private stored copy of the user's numbers. With `exact`, a float counts as the decimal that it prints as."""
    array, kind = classify(values)
    if exact:
        from ._expressions import rationalize

        array, kind = classify(each(rationalize, array))
    kind = FLOAT if kind is INTEGER else kind.with_limit(max_digits)
    stored = np.array(kind.take(array))
    if kind.native and not np.isfinite(stored).all():
        raise ValueError(f"coefficients and expansion points must be finite; got {stored[~np.isfinite(stored)][0]}")
    return stored, kind
