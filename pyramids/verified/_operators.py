"""What the operators of intervals and models have in common."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import wraps
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar, Union

import numpy as np

if TYPE_CHECKING:
    from mpmath import mpf
    from sympy import Expr

    from ._interval import Interval

# What an operator takes beside its own class. SymPy's and mpmath's numbers do too, but a type checker asks them itself.
Plain: TypeAlias = Union[float, str, Fraction, Decimal, np.integer, np.floating, "Interval"]

# Anything that an interval can enclose
Real: TypeAlias = Union[Plain, "Expr", "mpf"]

Own = TypeVar("Own")
Converted = TypeVar("Converted")


class Lifted(Generic[Own, Converted]):
    """Makes an operator convert its other operand, run over an array, or step aside for a type it does not know."""

    def __init__(self, convert: Callable[[Own, Own | Real], Converted]) -> None:
        self.convert = convert

    def __call__(self, operation: Callable[[Own, Converted], Own]) -> Callable[[Own, Own | Plain], Own]:
        convert = self.convert

        @wraps(operation)
        def method(self: Own, other: Own | Plain) -> Any:
            if isinstance(other, np.ndarray):
                return np.frompyfunc(lambda x: method(self, x), 1, 1)(other)
            try:
                converted = convert(self, other)
            except TypeError:
                return NotImplemented
            return operation(self, converted)

        return method
