"""The integrators' own clock, which makes a run from t = 1.7e9 as accurate as one from t = 0."""

import math

from ...algebra import Array
from .._types import Rate, Time


class Clock:
    """Reads the time since `origin`, which is the start if the span lies far from 0, and otherwise 0.

    Near 1.7e9 floats are 2e-7 apart, so there neither a short step nor the time of a stage could be written down.
    """

    def __init__(self, start: Time, end: Time, bits: int) -> None:
        far = start != 0 and (0.5 <= end / start <= 2 or math.isinf(end))  # then end - start is exact
        self.origin = start if far else 0 * start
        self.span, self.epsilon = abs(end - start), (0 * start + 2) ** (1 - bits)
        self.way = 1 if end >= start else -1

    def reading(self, t: Time) -> Time:
        return t - self.origin

    def time(self, reading: Time) -> Time:
        return self.origin + reading

    def shortest(self, reading: Time) -> Time:
        """The shortest step that the clock can follow from here."""
        near_zero = 1e-280 if math.isinf(self.span) else 1e-60 * self.span
        return 4 * self.epsilon * max(abs(reading), near_zero)

    def step_end(self, reading: Time, length: Time) -> Time:
        """The reading after a step of about this length. It is moved a little, to fall on a time that F can be told."""
        end = reading + self.way * length
        if length > 64 * self.epsilon * abs(self.origin):
            return self.reading(self.time(end))
        return end

    def timed(self, rate: Rate) -> Rate:
        """F as a function of the reading. Where that falls well between two floats, F is interpolated between them."""
        if not self.origin:
            return rate

        def at_reading(z: Array, reading: Time) -> Array:
            t = self.time(reading)
            rest, here = reading - self.reading(t), rate(z, t)
            if not rest or abs(self.origin) < 64 * abs(reading) or not isinstance(t, float):
                return here
            neighbour = math.nextafter(t, math.copysign(math.inf, rest))
            return here + (rate(z, neighbour) - here) * (rest / (neighbour - t))

        return at_reading
