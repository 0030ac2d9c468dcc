"""Beyond the range of floats.

The series of (1e-150 + x)^2.5 has coefficients that fit in floats, but its value does not, and they are all found from
that. Such a step is done with mpmath numbers, whose exponents have no bounds, and the result is rounded to floats.
"""

from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ._kinds import Kind, each
from ._limits import Array

if TYPE_CHECKING:
    from ._storage import Storage

Series = TypeVar("Series", bound="Storage")

WIDE_BITS = 80
TINY = 1e-100  # products of three numbers above this do not underflow
FAINT = 1e-300  # near the end of the range, where floats begin to lose digits


def wide_kind(kind: Kind, bits: int = WIDE_BITS) -> Kind:
    from ._multiprecision import multiprecision

    return multiprecision(bits, kind.is_complex)


def widened(u: Series, bits: int = WIDE_BITS) -> Series:
    """The same series with mpmath coefficients."""
    return u._in(wide_kind(u._kind, bits))


def rounded(u: Series, kind: Kind, what: str) -> Series:
    """A series with mpmath coefficients, rounded to an inexact kind. `what` names it, should it not fit."""
    stored = kind.adopt(u._c, u._kind)
    if not kind.native:
        stored = each(lambda x: +x, stored)  # the plus sign rounds
    elif not np.isfinite(stored).all():
        raise OverflowError(f"the series of {what} is not finite in floats. Use mpmath numbers, or other units.")
    return u._make(stored, u._space, kind)


def squares_are_safe(sizes: Array) -> bool:
    """Whether series with values of these sizes can be squared, and the root taken, within the range of floats."""
    return bool((((sizes > 1e-30) & (sizes < 1e30)) | (sizes == 0)).all())
