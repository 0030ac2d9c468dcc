"""Volterra's prey and predators, and Makino's function: the two standard trials for Taylor models."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ._values import Value

__all__ = ["PERIOD", "makino", "rate"]

PERIOD = 5.488138468  # of the orbit through (1, 3)


def rate(z: Iterable[Value], t: object) -> list[Value]:
    """The right side for z = (prey, predators).

    >>> pyr.taylor_map(rate, [1, 3], (0, PERIOD), order=1).value.round(6)
    array([1., 3.])
    """
    x, y = z
    return [2 * x * (1 - y), -y * (1 - x)]


def makino(x: Value, y: Value, z: Value) -> Value:
    """A function whose large terms nearly cancel about (2, 1, 1), so that plain intervals bound it very badly.

    >>> print(makino(2, 1, 1).round(6))
    -0.392862
    """
    first = 4 * np.tan(3 * y) / (3 * x + x * np.sqrt(6 * x / (-7 * (x - 8))))
    second = -120 - 2 * x - 7 * z * (1 + 2 * y) - np.sinh(0.5 + 6 * y / (8 * y + 7))
    third = (3 * y + 13) ** 2 / (3 * z) - 20 * z * (2 * z - 5)
    return first + second + third + 5 * x * np.tanh(9 * z / 10) / np.sqrt(5 * y) - 20 * y * np.sin(3 * z)
