"""Dormand and Prince's Runge-Kutta method of order 8, for floats."""

import numpy as np

from ...algebra import Array
from .._recording import became_complex
from ._clock import Clock
from ._dop853_table import BETWEEN, DIFFERENCES, STAGES, TIMES
from ._equation import Equation
from ._stages import Stages
from ._stepper import Departure, Trial, size_over_step

_STEP_AND_ERRORS = np.vstack([STAGES[12, :12], DIFFERENCES])


class Dop853:
    power, longest_share = 8, 1 / 27

    def __init__(self, equation: Equation, clock: Clock, tol: float) -> None:
        if equation.bits > 53:
            raise TypeError("dop853 works in floats, and would lose the digits of mpmath numbers. Use method='taylor'.")
        self.rate, self.clock, self.tol = clock.timed(equation.rate), clock, tol

    def depart(self, z: Array, reading: float) -> Departure:
        first = self.rate(z, reading)
        return Departure(first, lambda h: self._attempt(z, first, reading, h))

    def _attempt(self, z: Array, first: Array, reading: float, h: float) -> Trial:
        stages = Stages(self.rate, TIMES, STAGES, z, first, reading, h)
        stages.take(range(1, 12))
        change, error, rough_error = stages.sums(_STEP_AND_ERRORS)
        if change.dtype != z.dtype:
            raise became_complex(self.clock.time(reading))
        terms: list[Array] = []  # of the path, which is seldom needed

        def path(offset: float) -> Array:
            """z + x (T0 + (1 - x) (T1 + x (T2 + (1 - x) (T3 + ...)))), where x is the fraction of the step."""
            if not terms:
                stages.take(range(12, 16))
                start, end = stages.sums(np.eye(13)[[0, 12]])
                terms.extend([change, start - change, 2 * change - start - end, *stages.sums(BETWEEN)])
            x, total = offset / h, np.zeros_like(z)
            for n in reversed(range(7)):
                total = (total + terms[n]) * (1 - x if n % 2 else x)
            return z + total

        return Trial(h, z + change, error, size_over_step(z, change, self.tol, self.power), path, rough_error)
