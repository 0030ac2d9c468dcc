"""A particle's motion in the midplane of magnets.

x is its distance from the design path, and a = p_x / p is the sine of its angle to that path.
"""

from __future__ import annotations

from collections.abc import Iterable

from ..algebra import cos, sin, sqrt
from ._values import Value

__all__ = ["bend_rate", "quarter_bend", "sextupole_ring"]


def quarter_bend(x: Value, a: Value, R: Value | float = 1) -> list[Value]:
    """The exit of a homogeneous 90-degree magnet of radius R, by geometry (Garczynski, 4.23 and 4.24).

    >>> quarter_bend(*pyr.variables("x a", order=2, exact=True))[0]
    a - 1/2 x^2 + O(|x, a|^3)
    """
    final_a = sqrt(1 - a * a) - x / R - 1
    return [R * (a - 1 + sqrt(1 - final_a * final_a)), final_a]


def bend_rate(z: Iterable[Value], s: object, R: Value | float = 1) -> list[Value]:
    """The right side for z = (x, a) in a homogeneous magnet, with the length s along the design path as the time.

    >>> round(pyr.taylor_map(bend_rate, [0, 0], (0, np.pi / 2), order=2)[0].coefficient((2, 0)), 9)
    -0.5
    """
    x, a = z
    along = sqrt(1 - a * a)
    return [(1 + x / R) * a / along, (along - 1 - x / R) / R]


def sextupole_ring(x: Value, a: Value, phase: Value | float, strength: Value | float = 1) -> list[Value]:
    """One turn of a ring with one thin sextupole: a kick, then a rotation by `phase`, which is 2 pi times the tune.

    >>> sextupole_ring(*pyr.variables("x a", order=2, exact=True), sp.pi / 2)[0]
    a + x^2 + O(|x, a|^3)
    """
    kicked = a + strength * x * x
    return [cos(phase) * x + sin(phase) * kicked, cos(phase) * kicked - sin(phase) * x]
