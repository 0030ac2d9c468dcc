"""Duffing's driven oscillator,  q'' + 2 beta q' + q + q^3 = -eps sin(omega tau).

The appendix measures time by the phase t = omega tau, so that the drive has period 2 pi for every omega. Its variables
are z = (q / omega, q' / omega^2, 1 / omega). The third never changes, and lets a map be expanded in omega.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..algebra import Array, sin
from ..flows import TaylorMap, taylor_map
from ._values import Value

__all__ = ["eighth_order_map", "from_appendix", "rate", "to_appendix"]


def rate(z: Iterable[Value], t: Value | float, beta: Value | float = 0.1, eps: Value | float = 1.5) -> list[Value]:
    """The right side in the appendix's variables (S.4.1).

    >>> M = pyr.taylor_map(rate, [0.3, 0.4, 0.5], (0, 2 * np.pi), order=3, method="rk4", steps=100)
    >>> M.value.round(6)
    array([-0.049316,  0.439713,  0.5     ])
    """
    z1, z2, z3 = z
    return [z2, -2 * beta * z3 * z2 - z3**2 * z1 - z1**3 - eps * sin(t) * z3**3, 0 * z3]


def to_appendix(q: Value | float, velocity: Value | float, omega: Value | float) -> Array:
    """The appendix's z, from q, q' and omega.

    >>> to_appendix(0.6, 1.6, 2)
    array([0.3, 0.4, 0.5])
    """
    z: list[Any] = [q / omega, velocity / omega**2, 1 / omega]
    return np.array(np.broadcast_arrays(*z))


def from_appendix(z: Iterable[Value]) -> Array:
    """q, q' and omega, from the appendix's z.

    >>> from_appendix([0.3, 0.4, 0.5])
    array([0.6, 1.6, 2. ])
    """
    z1, z2, z3, *_ = z
    return np.array([z1 / z3, z2 / z3**2, 1 / z3])


def eighth_order_map(**options: Any) -> TaylorMap:
    """M8: one period for beta = 0.1 and eps = 25, about the unstable fixed point at omega = 1.285.

    The options go to `taylor_map`.

    >>> M8 = eighth_order_map()
    >>> from_appendix(M8.fixed_point()).round(6)
    array([1.260825, 2.05452 , 1.285   ])
    """
    return taylor_map(rate, to_appendix(1.26082, 2.05452, 1.285), (0, 2 * np.pi), 8, args=(0.1, 25), **options)
