"""Whether the origin is an equilibrium: linear terms are refused, unless they are only rounding errors."""

from __future__ import annotations

import numpy as np

from ..algebra import Array, Pyramid, kind_of
from ._sizes import MARGIN, logs, rounding


def _negligible_by_degree(H: Pyramid, slope: Array, A: Array, units: Array) -> list[bool]:
    """For each higher degree that H has, whether the true equilibrium is too close for those terms to matter there.

    The length over which a term grows as large as the quadratic ones is a scale that owes nothing to the units. The
    linear terms may move the equilibrium by a rounding error in that length. All sizes here are logarithms.
    """
    units = logs(units)
    stiffness = (units[:, None] + logs(A) + units).max(axis=1)
    shift = (logs(slope) + units - stiffness).max()
    reach = shift - logs(np.array([MARGIN * rounding(kind_of(H))]))[0]
    J, c = H.exponents, logs(H.coefficients)
    degrees = J.sum(axis=1)
    softest = np.where(J > 0, stiffness, np.inf).min(axis=1)
    small = c + J @ units + (degrees - 2.0) * reach <= softest
    return [bool(small[degrees == d].all()) for d in np.unique(degrees[(degrees > 2) & (c > -np.inf)])]


def require_equilibrium(H: Pyramid, slope: Pyramid, A: Pyramid, units: Array) -> None:
    """`slope` and A hold H's first and second derivatives at 0, and `units` balance A."""
    if slope == 0:
        return
    advice, accepted = "Expand about one.", False
    if tolerance := rounding(kind_of(A)):
        advice += " If they are only rounding errors, subtract H.homogeneous(1)."
        rows = abs(A.value).max(axis=1)
        accepted = bool((abs(slope.value) <= tolerance * rows).all())
        if rounding(kind_of(H)) and rows.all():
            verdicts = _negligible_by_degree(H, slope.value, A.value, units)
            # One degree alone sets no scale to be trusted, since it may be a rounding error itself.
            accepted = all(verdicts) and (accepted or len(verdicts) > 1)
    if not accepted:
        raise ValueError(f"H has linear terms, {H.truncate(1) - H.value}, so 0 is no equilibrium. {advice}")
