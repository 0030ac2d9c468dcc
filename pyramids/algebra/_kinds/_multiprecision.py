"""mpmath coefficients. Each precision has a context of its own, so results do not depend on `mpmath.mp`."""

from functools import lru_cache
from typing import Any

import mpmath
import numpy as np

from ..._pickles import stable
from .._space import Array
from ._context import shared_context
from ._kind import Kind, each, is_sympy


def to_context(x: Any, context: Any) -> Any:
    """Any number as a number of the given mpmath context."""
    if is_sympy(x):
        from ._digits import evaluate

        return +context.convert(evaluate(x, context.prec))  # the plus sign rounds
    return context.convert(x.item() if isinstance(x, np.generic) else x)


def to_public(x: Any) -> Any:
    """A number of a private context as a plain mpf or mpc, with all its digits."""
    return mpmath.mp.make_mpf(x._mpf_) if hasattr(x, "_mpf_") else mpmath.mp.make_mpc(x._mpc_)


def new_context(bits: int) -> Any:
    """A context for one calculation, in one thread."""
    context = mpmath.MPContext()
    context.prec = bits
    return context


class Multiprecision(Kind):
    name, dtype, native = "mpmath", object, False

    def __init__(self, bits: int, is_complex: bool) -> None:
        self.bits, self.is_complex, self.context = bits, is_complex, shared_context(bits)

    def take(self, values: Array) -> Array:
        def convert(x: Any) -> Any:
            x = to_context(x, self.context)
            if not self.context.isfinite(x):
                raise ValueError(f"coefficients and expansion points must be finite; got {x}")
            return self.context.mpc(x) if self.is_complex else x

        return each(convert, values)

    def give(self, stored: Array) -> Array:
        return each(to_public, stored)

    def _parts(self, x: Any) -> tuple[Any, Any]:
        return x.real, x.imag

    def zeros(self, shape: tuple[int, ...]) -> Array:
        return np.full(shape, self.context.mpc(0) if self.is_complex else self.context.zero, dtype=object)

    def sign(self, stored: Array) -> Array:
        return each(self.context.sign, stored).astype(float)

    @property
    def functions(self) -> Any:
        from ._values import MpmathFunctions

        return MpmathFunctions(self.context)

    def __reduce__(self) -> Any:
        return multiprecision, (self.bits, self.is_complex)


@stable
@lru_cache(maxsize=64)
def multiprecision(bits: int, is_complex: bool) -> Kind:
    return Multiprecision(bits, is_complex)


def kind_of_number(x: Any) -> Kind:
    """An mpmath number has the working precision, or more if it carries more digits."""
    if hasattr(x, "_mpc_"):
        return multiprecision(max(x.context.prec, *(part[3] for part in x._mpc_)), True)
    return multiprecision(max(x.context.prec, x._mpf_[3]), False)
