"""Fehlberg's pair of Runge-Kutta methods, of orders 4 and 5."""

from __future__ import annotations

from fractions import Fraction
from math import lcm

import numpy as np

from ...algebra import Array
from .._types import Rate, Time
from ._clock import Clock
from ._equation import Equation
from ._stages import Stages
from ._stepper import Departure, Trial, cubic, size_over_step


def _row(text: str) -> list[Fraction]:
    return [Fraction(x) for x in text.split()]


TIMES = _row("0 1/4 3/8 12/13 1 1/2")
STAGES = [
    _row(""),
    _row("1/4"),
    _row("3/32 9/32"),
    _row("1932/2197 -7200/2197 7296/2197"),
    _row("439/216 -8 3680/513 -845/4104"),
    _row("-8/27 2 -3544/2565 1859/4104 -11/40"),
]
FOURTH = _row("25/216 0 1408/2565 2197/4104 -1/5 0")
FIFTH = _row("16/135 0 6656/12825 28561/56430 -9/50 2/55")


def _whole_numbers(row: list[Fraction]) -> tuple[list[int], int]:
    """A row as whole numbers over one denominator, so that it is exact for every kind of coefficient."""
    denominator = lcm(*(x.denominator for x in row))
    return [int(x * denominator) for x in row], denominator


_DIFFERENCE = [a - b for a, b in zip(FIFTH, FOURTH)]
_ROWS = [_whole_numbers(row) for row in [*STAGES[1:], FIFTH, _DIFFERENCE]]
_FLOAT_TIMES = [float(c) for c in TIMES]
_FLOAT_STAGES = np.array([row + [0] * (6 - len(row)) for row in STAGES], dtype=float)
_STEP_AND_ERROR = np.array([FIFTH, _DIFFERENCE], dtype=float)


def fehlberg_step(F: Rate, Z: Array, t: Time, h: Time, first: Array | None = None) -> tuple[Array, Array]:
    """One step: the new state, of order 5, and its difference from the one of order 4. It only adds and scales.

    `first` is F(Z, t), if that is known already.
    """
    K = [F(Z, t) if first is None else first]

    def mix(row: tuple[list[int], int]) -> Array:
        numerators, denominator = row
        terms = [k * (h * n / denominator) for n, k in zip(numerators, K) if n]
        return sum(terms[1:], terms[0])

    for c, row in zip(TIMES[1:], _ROWS):
        K.append(F(Z + mix(row), t + h * c.numerator / c.denominator))
    return Z + mix(_ROWS[-2]), mix(_ROWS[-1])


class Fehlberg:
    power, longest_share = 5, 1 / 43

    def __init__(self, equation: Equation, clock: Clock, tol: float) -> None:
        self.rate, self.tol = clock.timed(equation.rate), tol

    def depart(self, z: Array, reading: Time) -> Departure:
        first = self.rate(z, reading)
        return Departure(first, lambda h: self._attempt(z, first, reading, h))

    def _attempt(self, z: Array, first: Array, reading: Time, h: Time) -> Trial:
        if z.dtype == object:
            new, error = fehlberg_step(self.rate, z, reading, h, first)
        else:  # the same step, but faster
            stages = Stages(self.rate, _FLOAT_TIMES, _FLOAT_STAGES, z, first, reading, h)
            stages.take(range(1, 6))
            change, error = stages.sums(_STEP_AND_ERROR)
            new = z + change
        last: list[Array] = []  # the rate at the end, which is seldom needed

        def path(offset: Time) -> Array:
            if not last:
                last.append(self.rate(new, reading + h))
            return cubic(z, first, new, last[0], h)(offset)

        return Trial(h, new, error, size_over_step(z, new - z, self.tol, self.power), path)
