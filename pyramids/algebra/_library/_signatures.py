"""What the functions return for each sort of argument, told to editors and type checkers.

A function gives back the sort of thing that it was given: a pyramid for a pyramid, a float for a float, and so on. All
the functions share these few signatures, so they are written once.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, cast, overload

import numpy as np

from .._kinds import Coefficient
from .._series import Operand, Pyramid, PyramidLike
from .._space import Array

if TYPE_CHECKING:
    import sympy as sp


class Expression(Protocol):
    """A SymPy expression, known by an attribute so that SymPy is not needed."""

    @property
    def free_symbols(self) -> object: ...


class Multiprecision(Protocol):
    """An mpmath number, known in the same way."""

    @property
    def context(self) -> object: ...


StandIn = TypeVar("StandIn", bound=Operand)  # a pyramid, a Taylor model, an interval, or a line of a code list
Other = Expression | Multiprecision | Fraction | np.number | Sequence[object]  # the result depends on what these hold
Number = complex | Array | Other
Argument = Operand | Number


class OfOne(Protocol):
    """A function of one argument."""

    @overload
    def __call__(self, u: Pyramid | Sequence[Pyramid]) -> Pyramid: ...
    @overload
    def __call__(self, u: StandIn) -> StandIn: ...
    @overload
    def __call__(self, u: float) -> float: ...
    @overload
    def __call__(self, u: complex) -> complex: ...
    @overload
    def __call__(self, u: Array | Sequence[complex]) -> Array: ...
    @overload
    def __call__(self, u: Expression | Fraction) -> sp.Expr: ...
    @overload
    def __call__(self, u: Other) -> Any: ...


class OfTwo(Protocol):
    """A function of two arguments."""

    @overload
    def __call__(self, u: StandIn, v: StandIn | Number) -> StandIn: ...
    @overload
    def __call__(self, u: Number, v: StandIn) -> StandIn: ...
    @overload
    def __call__(self, u: float, v: float) -> float: ...
    @overload
    def __call__(self, u: Array, v: Array | float) -> Array: ...
    @overload
    def __call__(self, u: float, v: Array) -> Array: ...
    @overload
    def __call__(self, u: Other, v: Argument) -> Any: ...
    @overload
    def __call__(self, u: Argument, v: Other) -> Any: ...


class OfOrderAndOne(Protocol):
    """A family of functions of one argument, with an order nu."""

    @overload
    def __call__(self, nu: Coefficient, u: Pyramid | Sequence[Pyramid]) -> Pyramid: ...
    @overload
    def __call__(self, nu: float, u: float) -> float: ...
    @overload
    def __call__(self, nu: complex, u: complex) -> complex: ...
    @overload
    def __call__(self, nu: complex, u: Array | Sequence[complex]) -> Array: ...
    @overload
    def __call__(self, nu: Coefficient, u: Other) -> Any: ...
    @overload
    def __call__(self, nu: Other, u: Number) -> Any: ...


def of_one(function: Callable[[PyramidLike], PyramidLike]) -> OfOne:
    """Declare that a function returns the sort of thing that it is given."""
    return cast(OfOne, function)
