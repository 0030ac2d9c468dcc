"""A detour through mpmath numbers, for a step that would leave the range of floats."""

from typing import TypeVar

import numpy as np

from .._arrays import WIDE_BITS, wide_kind
from .._kinds import Kind, each
from ._storage import Storage

Series = TypeVar("Series", bound=Storage)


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
