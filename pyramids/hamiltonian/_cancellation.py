"""The warning that a formal integral has lost its digits, because it is a small difference of large terms."""

import math
import warnings

from ..algebra import Pyramid, kind_of
from ._homogeneous import parts_of, powers
from ._sizes import rounding

LOST = 1e-3  # a degree with a relative error beyond this has lost its digits


def _relative_errors(chi: Pyramid, action: Pyramid, integral: Pyramid) -> dict[int, float]:
    """Degree d of the integral holds {chi_d, action}, and keeps its rounding error however much of it cancels."""
    m, bits = len(chi.names), kind_of(chi).bits
    curvature = abs(action.hessian().diagonal())
    errors = {}
    for d, (generator, part) in enumerate(zip(parts_of(chi), parts_of(integral))):
        if d > 2 and (size := abs(part).max()):
            largest_term = (abs(generator) * (powers(m, d) @ curvature)).max()
            errors[d] = d * math.ldexp(largest_term / size, -bits)  # each lower degree adds its own
    return errors


def warn_of_lost_digits(chi: Pyramid, actions: Pyramid, integrals: list[Pyramid]) -> None:
    """Digits are lost a few at each degree. A degree that is all noise at once is only a 0, as a symmetry gives."""
    if not rounding(kind_of(chi)):
        return
    lost = []
    for action, integral in zip(actions, integrals):
        errors = _relative_errors(chi, action, integral)
        for d, error in errors.items():
            if error > LOST and any(LOST**3 < errors.get(lower, 0) <= LOST for lower in (d - 1, d - 2)):
                lost.append(d)
    if lost:
        warnings.warn(
            f"from degree {min(lost)} on, rounding errors swamp the formal integrals, which are small differences of "
            "large terms. Use a lower order, mpmath numbers, or coordinates that follow the orbits more closely.",
            stacklevel=3,
        )
