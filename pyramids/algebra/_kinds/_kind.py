"""Kinds of coefficient: how each is stored, and which kind results when two meet.

Algorithms work on stored values with + - * / alone, and leave everything else to the kind. Users see public values:
NumPy numbers, SymPy expressions or mpmath numbers.
"""

import sys
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from ..._pickles import stable
from .._space import Array

MAX_DIGITS = 10_000


class Kind:
    """What every kind offers. The defaults suit NumPy's own floats."""

    name = "float"
    dtype: Any = np.float64
    native = True  # stored as machine numbers
    is_complex = False
    bits = 53  # the precision; 0 for exact
    parameters: frozenset[Any] = frozenset()  # the SymPy symbols that coefficients may hold
    max_digits: int | None = None  # the limit on an exact coefficient, where the user gave one

    def take(self, values: Array) -> Array:
        """Stored values from public ones. The result may share memory with the input."""
        if values.dtype == object and "sympy" in sys.modules and any(map(is_sympy, values.flat)):
            values = each(machine_number, values)
        return values.astype(self.dtype, copy=False)

    def give(self, stored: Array) -> Array:
        """Public values from stored ones."""
        return stored

    def adopt(self, stored: Array, old: "Kind") -> Array:
        """Stored values of this kind from stored values of another."""
        return stored if old is self else self.take(old.give(stored))

    def with_limit(self, max_digits: int | None) -> "Kind":
        """The same kind with this limit on the size of exact coefficients."""
        return self

    def zeros(self, shape: tuple[int, ...]) -> Array:
        return np.zeros(shape, dtype=self.dtype)

    def tidy(self, stored: Array) -> Array:
        """The canonical form of freshly computed values."""
        return stored

    def check_product(self, u: Array, v: Array) -> None:
        """Refuse operands whose product would take too long."""

    def is_zero(self, stored: Array) -> Array:
        return ~stored.astype(bool)

    def sign(self, stored: Array) -> Array:
        """-1, 0 or 1 for each real value, as floats, and NaN where that is not known."""
        return np.sign(stored)

    def divide(self, stored: Array, by: Array) -> Array:
        return stored / by

    @property
    def functions(self) -> Any:
        """NumPy's functions, under NumPy's names, for public values of this kind."""
        from ._values import NUMPY

        return NUMPY

    def to_sympy(self, x: Any) -> Any:
        """One public value as a SymPy expression, with all its digits."""
        import sympy as sp

        if not self.bits or is_sympy(x):
            return x
        real, imaginary = (sp.Float(part, precision=self.bits) for part in self._parts(x))
        return real + sp.I * imaginary if self.is_complex else real

    def _parts(self, x: Any) -> tuple[Any, Any]:
        return float(x.real), float(x.imag)

    def pickled(self, stored: Array) -> Any:
        """Stored values as plain containers and numbers, from which `unpickled` makes them again."""
        return self.give(stored)

    def unpickled(self, data: Any) -> Array:
        return self.take(data)

    def __reduce__(self) -> Any:
        return machine_kind, (self.name,)


class _Complex(Kind):
    name, dtype, is_complex = "complex", np.complex128, True


class _Integer(Kind):
    """Plain integers are never stored. They take on the kind of whatever they meet."""

    name, bits = "integer", 0


FLOAT: Kind = Kind()
COMPLEX: Kind = _Complex()
INTEGER: Kind = _Integer()
_BY_DTYPE = {"f": FLOAT, "c": COMPLEX, "i": INTEGER, "u": INTEGER, "b": INTEGER}


@stable
def machine_kind(name: str) -> Kind:
    return {"float": FLOAT, "complex": COMPLEX, "integer": INTEGER}[name]


def each(function: Any, *arrays: Any) -> Array:
    """Apply a function entry by entry. The result is always an array of objects."""
    shape = np.broadcast_shapes(*map(np.shape, arrays))
    columns = (np.broadcast_to(a, shape).ravel().tolist() for a in arrays)
    return np.fromiter(map(function, *columns), dtype=object).reshape(shape)


def is_sympy(x: Any) -> bool:
    """Whether x is a SymPy expression, found without importing SymPy."""
    return "sympy" in sys.modules and isinstance(x, sys.modules["sympy"].Expr)


def machine_number(x: Any) -> Any:
    """A SymPy number as the nearest float or complex, and anything else as it is."""
    if not is_sympy(x):
        return x
    if x.is_Number:
        return float(x)
    from ._digits import to_machine

    return to_machine(x)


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
        from ._exact import join_exact

        return join_exact(a, b)
    is_complex = a.is_complex or b.is_complex
    if "mpmath" in (a.name, b.name):
        from ._multiprecision import multiprecision

        return multiprecision(bits, is_complex)
    return COMPLEX if is_complex else FLOAT


def classify(values: Any) -> tuple[Array, Kind]:
    """A number, or a nested list or array of them, as an array of public values, with the kind that they need."""
    if isinstance(values, np.ndarray | np.generic | float | complex):
        array = np.asarray(values)
    else:
        array = np.array(values, dtype=object)
    if array.dtype.kind in _BY_DTYPE:
        return array, _BY_DTYPE[array.dtype.kind]
    if array.dtype.kind != "O":
        raise TypeError(f"a coefficient must be a number or a SymPy expression; got {values!r}")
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
        elif hasattr(x, "_mpf_") or hasattr(x, "_mpc_"):
            from ._multiprecision import kind_of_number

            kinds.add(kind_of_number(x))
        else:
            raise TypeError(f"a coefficient must be a number or a SymPy expression; got {type(x).__name__} {x!r}")
    if expressions:
        from ._exact import kind_of_expressions

        kinds.add(kind_of_expressions(expressions))
    return array, reduce(join, kinds, INTEGER)


def store(values: Any, exact: bool = False, max_digits: int | None = None) -> tuple[Array, Kind]:
    """A private stored copy of the user's numbers. With `exact`, a float counts as the decimal that it prints as."""
    array, kind = classify(values)
    if exact:
        from ._exact import rationalize

        array, kind = classify(each(rationalize, array))
    kind = FLOAT if kind is INTEGER else kind.with_limit(max_digits)
    stored = np.array(kind.take(array))
    if kind.native and not np.isfinite(stored).all():
        raise ValueError(f"coefficients and expansion points must be finite; got {stored[~np.isfinite(stored)][0]}")
    return stored, kind
