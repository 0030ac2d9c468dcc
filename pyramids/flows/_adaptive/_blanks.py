"""Coefficients that are 0 because their terms cancel, and so hold nothing but the method's own errors."""

from contextlib import suppress

import numpy as np

from ...algebra import Array
from .._types import Rate, Time


class Blanks:
    """Which coefficients are blank, and the error that each inherits from the tolerance of the others."""

    def __init__(self, rate: Rate, tol: float, marks: Array, nothing: Array) -> None:
        self.rate, self.tol, self.marks = rate, tol, marks
        self.inherited = self._last = self._total = nothing

    def measure(self, z: Array, reading: Time, duration: Time) -> None:
        """Each measurement is one random sample, so the larger of the last two counts."""
        with suppress(ValueError, ArithmeticError):  # the errors may lead out of F's domain
            now = inherited_error(self.rate, z, reading, duration, self.tol, self.marks)
            self.inherited = np.where(self.marks, np.maximum(now, self._last), 0 * now)
            self._last = now

    def count_step(self) -> None:
        self._total = self._total + self.inherited

    def release(self, z: Array) -> None:
        """A coefficient that has outgrown all that it inherited has a value after all."""
        self.marks = self.marks & (abs(z) <= 10 * self._total)


def inherited_error(rate: Rate, z: Array, reading: Time, duration: Time, tol: float, blank: Array) -> Array:
    """What errors of `tol` in all the coefficients do to the `blank` ones within some time.

    A blank coefficient is a sum of terms that cancel, so this is about tol times those terms. Errors that reach it
    through another blank one need a further pass.
    """
    random, share = np.random.default_rng(0), min(max(tol, 1e-14 if z.dtype != object else 0), 1e-6)
    exact, inherited = rate(z, reading), 0 * abs(z)
    for _ in range(3):
        errors = (z * share + inherited) * random.uniform(-1.5, 1.5, z.shape)
        effect = abs(rate(z + errors, reading) - exact) * abs(duration)
        inherited = np.where(blank & (effect < np.inf), np.maximum(inherited, effect), inherited)
    return inherited * (tol / share)
