"""Float and complex coefficients, which NumPy stores as they are."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._pickles import stable
from .._space import Array
from ._entries import each, is_sympy
from ._kind import Kind
from ._types import Coefficient
from ._values import NUMPY

if TYPE_CHECKING:
    from sympy import Expr


def machine_number(x: Coefficient) -> Any:
    """A SymPy number as the nearest float or complex, and anything else as it is."""
    return _nearest(x) if is_sympy(x) else x


def _nearest(x: "Expr") -> float | complex:
    if x.is_Number:
        return float(x)
    from ._digits import to_machine

    return to_machine(x)


class Machine(Kind):
    """Numbers that the processor computes with. Their stored values are their public ones."""

    def __init__(self, name: str, dtype: type, bits: int) -> None:
        self.name, self.dtype, self.bits = name, dtype, bits
        self.native = True
        self.is_complex = dtype is np.complex128
        self.functions = NUMPY

    def take(self, values: Array) -> Array:
        if values.dtype == object and "sympy" in sys.modules and any(map(is_sympy, values.flat)):
            values = each(machine_number, values)
        return values.astype(self.dtype, copy=False)

    def give(self, stored: Array) -> Array:
        return stored

    def zeros(self, shape: tuple[int, ...]) -> Array:
        return np.zeros(shape, dtype=self.dtype)

    def sign(self, stored: Array) -> Array:
        return np.sign(stored)

    def __reduce__(self) -> tuple[Callable[[str], Kind], tuple[str]]:
        return machine_kind, (self.name,)


FLOAT: Kind = Machine("float", np.float64, bits=53)
COMPLEX: Kind = Machine("complex", np.complex128, bits=53)
# Plain integers are never stored. They take on the kind of whatever they meet.
INTEGER: Kind = Machine("integer", np.float64, bits=0)


@stable
def machine_kind(name: str) -> Kind:
    return {"float": FLOAT, "complex": COMPLEX, "integer": INTEGER}[name]
