"""Rounding errors in F. They do not shrink faster than the step, so no step is short enough to remove them."""

import numpy as np

from ...algebra import Array
from .._types import Rate, Time

MARGIN = 100  # a measurement of noise is one random sample, and may be far too small
STAGE_GAIN = 30  # within a step, the large weights of a Runge-Kutta method amplify noise


class Floor:
    """For each coefficient, the error of one step below which nothing is to be gained."""

    def __init__(self, heights: Array, sizes: Array, blank: Array | None) -> None:
        self.heights, self.sizes, self.blank = heights, sizes, blank  # all as when the noise was measured

    def at(self, size: Array) -> Array:
        """When a coefficient falls, its noise may fall too. So the floor falls with it, unless it was blank."""
        fallen = self.heights * np.minimum(size / self.sizes, 1)
        return fallen if self.blank is None else np.where(self.blank, self.heights, fallen)


def last_digits(rate: Rate, z: Array, reading: Time, epsilon: float) -> Array:
    """How far F moves when the state changes in its last digits."""
    exact = rate(z, reading)
    change = z * epsilon * np.random.default_rng(0).choice([-2, -1, 1, 2], z.shape)
    up, down = (abs(rate(z + way * change, reading) - exact) for way in (1, -1))
    return np.minimum(up, down)  # a jump in F shows on one side only


def rounding_noise(rate: Rate, z: Array, reading: Time, spacing: Time) -> Array:
    """The rounding noise in each entry of F, from twelve points along the tangent to the orbit.

    The differences of a smooth function fall fast with their order, while those of noise grow.
    Noise shows on both sides of z, and a jump or a kink on one side only.
    """
    tangent, sides = rate(z, reading), []
    for side in (-spacing, spacing):
        rates = [rate(z + tangent * (i * side), reading + i * side) for i in range(1, 7)]
        third, fourth = (abs(np.diff(rates, n, axis=0)).max(axis=0) for n in (3, 4))
        sides.append(np.where((fourth > 0.2 * third) & (fourth < np.inf), fourth, 0 * abs(z)))
    return np.minimum(*sides) / 8  # fourth differences amplify noise by the root of 70


def spread(rate: Rate, z: Array, reading: Time, h: Time, errors: Array) -> Array:
    """The errors of one step, passed on to the coefficients that they reach within it, and that have far less."""
    random, exact = np.random.default_rng(0), rate(z, reading)
    for _ in range(2):
        effect = abs(rate(z + errors * random.uniform(-1.5, 1.5, z.shape), reading) - exact) * abs(h)
        errors = np.where((effect > 1000 * errors) & (effect < np.inf), STAGE_GAIN * effect, errors)
    return errors
