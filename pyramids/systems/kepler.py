"""Kepler's problem: one body about a fixed centre, in the plane or in space."""

from __future__ import annotations

from collections.abc import Iterable

from ._values import Value

__all__ = ["rate"]


def rate(z: Iterable[Value], t: object, mu: Value | int = 1) -> list[Value]:
    """The right side for z = (positions, velocities), with mu = G M.

    >>> pyr.taylor_map(rate, [1, 0, 0, 1], (0, np.pi), order=1).value[[0, 3]].round(9)
    array([-1., -1.])
    """
    state = list(z)
    n = len(state) // 2
    r = state[:n]
    v = state[n:]
    distance_squared = sum((x * x for x in r[1:]), start=r[0] * r[0])
    pull = -mu * distance_squared**-1.5
    return v + [pull * x for x in r]
