"""A star in a galaxy: two oscillators with a cubic coupling, in the variables q1, q2, p1, p2."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..algebra import Array
from ._values import Value

__all__ = ["contopoulos", "hamiltonian", "on_section", "rate"]


def hamiltonian(q1: Value, q2: Value, p1: Value, p2: Value) -> Value:
    """The energy in the model of Henon and Heiles. Orbits are bounded up to 1/6.

    >>> hamiltonian(0, 1, 0, 0) * 6
    1.0...
    """
    return contopoulos(q1, q2, p1, p2, 1, 1) - q2**3 / 3


def contopoulos(q1: Value, q2: Value, p1: Value, p2: Value, omega1: Value | int, omega2: Value | int) -> Value:
    """The energy in Contopoulos's model, whose two frequencies are free.

    >>> contopoulos(1, 1, 0, 0, omega1=1, omega2=2)
    2.5
    """
    return omega1 * (q1**2 + p1**2) / 2 + omega2 * (q2**2 + p2**2) / 2 + q1**2 * q2


def rate(z: Iterable[Value], t: object) -> list[Value]:
    """Hamilton's equations for the model of Henon and Heiles.

    >>> rate([1, 2, 3, 4], 0)
    [3, 4, -5, 1]
    """
    q1, q2, p1, p2 = z
    return [p1, p2, -q1 - 2 * q1 * q2, q2**2 - q2 - q1**2]


def on_section(q2: float | Array, p2: float | Array, energy: float) -> Array:
    """The state on the surface q1 = 0, p1 > 0 with this energy. Where there is none, p1 is NaN.

    >>> on_section(0, 0.3, energy=1 / 8)
    array([0. , 0. , 0.4, 0.3])
    """
    square = 2 * (energy - hamiltonian(0, q2, 0, p2))
    p1 = np.sqrt(np.where(square >= 0, square, np.nan))
    return np.array(np.broadcast_arrays(0, q2, p1, p2))
