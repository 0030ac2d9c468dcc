"""Sizes of coefficients: what counts as a rounding error, and what is beyond the range of floats."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..algebra import Array, Kind, each

if TYPE_CHECKING:
    from mpmath import mpf

LEAST_LOG = -1000  # floats below 2 to about this power have lost digits
SPARE_BITS = 13  # the last bits of a number, which a long calculation may spoil
MARGIN = 16  # a single sum has errors this many times smaller than that
RESCALE = "Rescale the variables, or use mpmath."


def rounding_for(bits: int) -> "float | mpf":
    """Relative sizes below this are taken for rounding errors: about 1e-12 at the 53 bits of a float."""
    if bits <= 53:
        return 2.0 ** (SPARE_BITS - bits)
    import mpmath

    return mpmath.ldexp(1, SPARE_BITS - bits)


def rounding(kind: Kind) -> "float | mpf":
    """The same for a kind. It is 0 for exact numbers and for expressions."""
    return rounding_for(kind.bits) if kind.bits and not kind.parameters else 0.0


def any_nonzero(stored: Array) -> bool:
    """Whether there is a term among these stored coefficients, of whatever kind."""
    return bool(stored.astype(bool).any())


def logs(values: Array) -> Array:
    """log2 |x| as floats, for floats or mpmath numbers. It is -inf for 0."""
    if values.dtype != object:
        with np.errstate(divide="ignore"):
            return np.log2(abs(values))
    import mpmath

    return each(lambda x: float(mpmath.log(abs(x), 2)), values).astype(float)


def log_size(values: Array) -> float:
    """log2 of the largest of some floats."""
    largest = abs(values).max()
    return math.log2(largest) if largest else -math.inf


def require_floats(part: Array, degree: int, expected: float | None = None, advice: str = RESCALE) -> None:
    """Refuse the terms of one degree if they have overflowed, or if they should be there but have underflowed.

    Degree d goes with the d-th power of the unit of length, so a high order in very large or small units gets there.
    `expected` is log2 of the size that they should have. Without it they are only known not to vanish, and
    with -inf they may.
    """
    if part.dtype == object:
        return
    size = log_size(part)
    if not size < math.inf:
        fault = "overflow floats"
    elif size < LEAST_LOG and (expected is None or -math.inf < expected < LEAST_LOG):
        fault = "are too small for floats"
    else:
        return
    raise OverflowError(f"the terms of degree {degree} {fault}. {advice}")
