"""The planar circular restricted problem of three bodies near L4, in the frame that turns with Jupiter.

Jupiter's distance from the Sun is 1, its period is 2 pi, and mu is its share of their mass.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..algebra import Coefficient, Pyramid, arccos, cos, sqrt, variables
from ..hamiltonian import diagonalise
from ._values import Value

__all__ = ["MU", "about_l4", "hamiltonian", "polar_hamiltonian"]

MU = 9.5387536e-4


def hamiltonian(x: Value, y: Value, px: Value, py: Value, mu: Value | float = MU) -> Value:
    """The energy, with the Sun at (-mu, 0) and Jupiter at (1 - mu, 0).

    >>> print(hamiltonian(1, 0, 0, 1, mu=0.5).round(6))
    -1.833333
    """
    sun, jupiter = (x + mu) ** 2 + y**2, (x + mu - 1) ** 2 + y**2
    return (px**2 + py**2) / 2 + y * px - x * py - (1 - mu) / sqrt(sun) - mu / sqrt(jupiter)


def polar_hamiltonian(r: Value, angle: Value, pr: Value, momentum: Value, mu: Value | float = MU) -> Value:
    """The same, but for a constant, in polar coordinates about the Sun. They follow a Trojan's long curved path.

    >>> print(polar_hamiltonian(1, np.pi, 0, 1, mu=0).round(6))
    -1.5
    """
    along = r * cos(angle)
    return (pr**2 + (momentum / r) ** 2) / 2 - momentum + mu * along - (1 - mu) / r - mu / sqrt(r**2 + 1 - 2 * along)


def about_l4(order: int, mu: Coefficient = MU, *, polar: bool = False, diagonal: bool = False) -> Pyramid:
    """The Hamiltonian as a pyramid in the deviations q1, q2, p1, p2 from L4.

    The series in `polar` coordinates is good much farther from L4. With `diagonal` it is expanded directly in the
    variables that make its quadratic part diagonal, which at high order is faster than changing variables afterwards.
    The matrix back to the deviations is then that of diagonalise(about_l4(2, mu, polar=polar)).

    >>> from pyramids.hamiltonian import normal_form
    >>> normal_form(about_l4(4)).frequencies.round(6)
    array([ 0.996758, -0.080464])
    """
    half: Any = (0 * mu + 1) / 2  # of the same kind as mu
    height = sqrt(3 * half * half)
    l4 = [1, arccos(half), 0, 1] if polar else [half - mu, height, -height, half - mu]
    energy: Callable[..., Pyramid] = polar_hamiltonian if polar else hamiltonian
    z = variables("q1 q2 p1 p2", order, at=l4)
    if diagonal:
        _, S = diagonalise(energy(*z.truncate(2), mu))
        z = z.value + S @ (z - z.value)
    return energy(*z, mu)
