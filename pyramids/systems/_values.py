"""What the formulas of the systems take. Each is written once, and gives back the sort of thing that it is given."""

from typing import TYPE_CHECKING, TypeVar

from ..algebra import Array, Pyramid

if TYPE_CHECKING:
    from mpmath import mpf
    from sympy import Expr

    from ..verified import Interval, TaylorModel

Value = TypeVar("Value", "Expr", "mpf", float, complex, Array, Pyramid, "Interval", "TaylorModel")
