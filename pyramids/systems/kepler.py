"""Kepler's problem: one body about a fixed centre, in the plane or in space."""

from typing import Any

__all__ = ["rate"]


def rate(z: Any, t: Any, mu: Any = 1) -> list[Any]:
    """The right side for z = (positions, velocities), with mu = G M.

    >>> pyr.taylor_map(rate, [1, 0, 0, 1], (0, np.pi), order=1).value[[0, 3]].round(9)
    array([-1., -1.])
    """
    n = len(z) // 2
    r, v = list(z[:n]), list(z[n:])
    pull = -mu * sum((x * x for x in r[1:]), r[0] * r[0]) ** -1.5
    return [*v, *(pull * x for x in r)]
