"""Pickles that keep every digit, and load whatever is installed.

Left to themselves, mpmath 1.4 rounds a number to the working precision when it loads or copies it, and SymPy's
rationals belong to python-flint or gmpy2 if one of those is installed.
"""

import sys
from typing import Self

import numpy as np

from ..._pickles import stable
from ._entries import each


class _Call:
    """Stands in a pickle for function(*arguments)."""

    def __init__(self, function: object, *arguments: object) -> None:
        self.function, self.arguments = function, arguments

    def __reduce__(self) -> tuple[object, ...]:  # type: ignore[override]
        return self.function, self.arguments


@stable
def rational(numerator: int, denominator: int) -> object:
    """A rational of the type that SymPy uses here."""
    import sympy as sp

    return sp.QQ(numerator, denominator)


def portable(item: object) -> object:
    """What to pickle in place of a number, or of nested lists, tuples, dicts and arrays of them."""
    if isinstance(item, np.ndarray):
        return each(portable, item) if item.dtype == object else item
    if isinstance(item, dict):
        return {key: portable(value) for key, value in item.items()}
    if isinstance(item, list):
        return [portable(entry) for entry in item]
    if isinstance(item, tuple):
        entries = [portable(entry) for entry in item]
        return item._make(entries) if hasattr(item, "_make") else tuple(entries)
    if (mpmath := sys.modules.get("mpmath")) and isinstance(item, (mpmath.mpf, mpmath.mpc)):
        from ._context import binary_parts, from_binary_parts

        return _Call(from_binary_parts, binary_parts(item))
    if (sympy := sys.modules.get("sympy")) and isinstance(item, sympy.QQ.dtype):
        return _Call(rational, int(item.numerator), int(item.denominator))
    return item


class Portable:
    """A base for a class whose attributes hold bare coefficients, outside any pyramid."""

    def __getstate__(self) -> object:
        return portable(vars(self))

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin
