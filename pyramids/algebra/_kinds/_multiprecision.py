"""mpmath coefficients. Each precision has a context of its own, so results do not depend on `mpmath.mp`."""

from collections.abc import Callable
from functools import lru_cache

import mpmath
import numpy as np

from ..._pickles import stable
from .._space import Array
from ._context import shared_context
from ._entries import each, is_sympy
from ._kind import Kind
from ._types import Coefficient
from ._values import MpmathFunctions


def to_context(x: Coefficient, context: mpmath.MPContext) -> mpmath.mpf | mpmath.mpc:
    """Any number as a number of the given mpmath context."""
    if is_sympy(x):
        from ._digits import evaluate

        return +context.convert(evaluate(x, context.prec))  # the plus sign rounds
    return context.convert(x.item() if isinstance(x, np.generic) else x)


def to_public(x: mpmath.mpf | mpmath.mpc) -> mpmath.mpf | mpmath.mpc:
    """A number of a private context as a plain mpf or mpc, with all its digits."""
    return mpmath.mp.make_mpf(x._mpf_) if hasattr(x, "_mpf_") else mpmath.mp.make_mpc(x._mpc_)


class Multiprecision(Kind):
    """Real or complex numbers of so many bits."""

    name = "mpmath"

    def __init__(self, bits: int, is_complex: bool) -> None:
        self.bits, self.is_complex = bits, is_complex
        self._context = shared_context(bits)
        self.functions = MpmathFunctions(self._context)

    @property
    def context(self) -> mpmath.MPContext:
        return self._context

    def take(self, values: Array) -> Array:
        context = self._context

        def convert(x: Coefficient) -> mpmath.mpf | mpmath.mpc:
            number = to_context(x, context)
            if not context.isfinite(number):
                raise ValueError(f"coefficients and expansion points must be finite; got {number}")
            return context.mpc(number) if self.is_complex else number

        return each(convert, values)

    def give(self, stored: Array) -> Array:
        return each(to_public, stored)

    def zeros(self, shape: tuple[int, ...]) -> Array:
        zero = self._context.mpc(0) if self.is_complex else self._context.zero
        return np.full(shape, zero, dtype=object)

    def sign(self, stored: Array) -> Array:
        return each(self.context.sign, stored).astype(float)

    def __reduce__(self) -> tuple[Callable[[int, bool], Kind], tuple[int, bool]]:
        return multiprecision, (self.bits, self.is_complex)


@stable
@lru_cache(maxsize=64)
def multiprecision(bits: int, is_complex: bool) -> Kind:
    return Multiprecision(bits, is_complex)


def kind_of_number(x: mpmath.mpf | mpmath.mpc) -> Kind:
    """An mpmath number has the working precision, or more if it carries more digits."""
    is_complex = hasattr(x, "_mpc_")
    parts = x._mpc_ if is_complex else [x._mpf_]
    carried = max(bits for _sign, _mantissa, _exponent, bits in parts)
    return multiprecision(max(x.context.prec, carried), is_complex)
