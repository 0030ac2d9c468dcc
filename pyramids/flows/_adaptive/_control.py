"""How much error each coefficient may have in one step.

Every coefficient is measured against its own size, so that units cannot matter, and a small one keeps its digits
beside a large one. That alone would stall a run in three ways, and each has its remedy.

- A coefficient that starts from zero grows like a power of the time, and a high power is wrong by the same fraction
  however short the first step is. It is measured against its *promise*: the size that a scout finds a little ahead.
- A *blank* coefficient is 0 because its terms cancel, and holds only the method's errors. It is allowed the error
  that it inherits from the tolerance of the others.
- Rounding errors in F do not shrink faster than the step. They are measured, and set a *floor*.
"""

from typing import NamedTuple

import numpy as np

from ...algebra import Array
from .._integrators import Clock, Trial
from .._types import Rate, Time
from ._noise import inherited_error, rounding_noise, spread
from ._scout import look_ahead

NOISE_MARGIN = 200  # a measurement of noise is one random sample, and may be far too small


def checked_tolerance(tol: float | None, bits: int) -> float:
    """The tolerance, which by default is 1e-12 for floats, and four digits short of the precision for mpmath."""
    smallest = max(2.0**-bits, 1e-300)
    if tol is None:
        return 1e-12 if bits <= 53 else 1e4 * smallest
    if not smallest * 0.9 <= tol < 1:
        raise ValueError(f"tol must be below 1, and at least {smallest:.1e} at this precision; got {tol}")
    return float(tol)


class Verdict(NamedTuple):
    ratio: float  # the worst error, as a fraction of what is allowed; infinite if the trial is not finite
    worst: int  # the position of that coefficient in the flattened state
    weight: float  # the part of the trial's error estimate that is taken to be real
    allowed: Array


class Control:
    """Judges the trials of one run, whose method has errors that shrink like h^power."""

    def __init__(self, rate: Rate, clock: Clock, state: Array, tol: float, power: int, horizon: Time) -> None:
        self.rate, self.clock, self.tol, self.power, self.horizon = rate, clock, tol, power, horizon
        nothing = 0 * abs(state)
        # Below the smallest normal float there are no digits to keep. mpmath numbers only need this to be above 0.
        self.tiny = np.finfo(float).tiny if state.dtype != object else (nothing.flat[0] + 2) ** -(10**9)

        self.promise: Array | None = None
        self._promised_until: Time = None

        self.blank: Array | None = None
        self.inherited = self._last_inherited = self._all_inherited = nothing

        self.floor: Array | None = None
        self._floor_share = nothing  # the floor, as a fraction of the size when it was measured

    def due(self, size: Array) -> Array:
        """The errors that are within the tolerance, and need not be followed any further."""
        if self.promise is not None:
            size = np.maximum(size, self.promise)
        return self.tol * size if self.blank is None else np.maximum(self.tol * size, self.inherited)

    def allowed(self, size: Array) -> Array:
        """The errors that a step may have. What is beyond `due` is only forgiven, and `_shadow` follows it."""
        allowed = self.due(size)
        if self.floor is not None:
            allowed = np.maximum(allowed, self._floor_for(size))
        return allowed + self.tiny

    def judge(self, trial: Trial) -> Verdict:
        allowed = self.allowed(trial.size)
        ratios = _fractions(trial.error, allowed)
        worst = int(ratios.argmax())  # which finds a NaN first
        ratio, weight = float(ratios.flat[worst]), 1.0
        if not ratio < np.inf or not allowed.max() < np.inf:
            return Verdict(np.inf, worst, weight, allowed)
        if trial.rough_error is not None and ratio:
            # Hairer's blend: the more the estimate of order 3 exceeds that of order 5, the more that one exaggerates.
            weight = ratio / float(np.hypot(ratio, 0.1 * _fractions(trial.rough_error, allowed).max()))
        return Verdict(ratio * weight, worst, weight, allowed)

    def scout(self, z: Array, reading: Time, farthest: Time, young: Array, shows_all_rates: bool) -> Time:
        """Find promises for the young coefficients, and the blank ones among them. The result is how far they hold."""
        young = young if self.blank is None else young | self.blank
        outlook = look_ahead(self.rate, z, reading, farthest, young, shows_all_rates)
        if outlook is None:
            return 0
        self.promise, self._promised_until = outlook.sizes, reading + outlook.reach
        if outlook.blank.any():
            self.blank = outlook.blank if self.blank is None else self.blank | outlook.blank
            self._measure_inherited(outlook.state, self._promised_until, outlook.reach / 2)
            h = outlook.reach / 2 / self.time_scale(1)
            self.measure_floor(outlook.state, self._promised_until, h, abs(outlook.state))
        return outlook.reach

    def renew(self, z: Array, reading: Time, h: Time, steps: int) -> None:
        """Bring the allowances up to date, after a step of length h."""
        if self.promise is not None and (self._promised_until - reading) * self.clock.way <= 0:
            self.promise = None
        if self.blank is not None:
            self._all_inherited = self._all_inherited + self.inherited
            if self.promise is None and steps % 8 == 0:
                self.blank = self.blank & (abs(z) <= 10 * self._all_inherited)  # the others have a value after all
                self._measure_inherited(z, reading, 2 * self.time_scale(h))
                self.blank = self.blank if self.blank.any() else None

    def _measure_inherited(self, z: Array, reading: Time, duration: Time) -> None:
        assert self.blank is not None
        try:
            inherited = inherited_error(self.rate, z, reading, duration, self.tol, self.blank)
        except (ValueError, ArithmeticError):  # the errors lead out of F's domain
            return
        self.inherited = np.where(self.blank, np.maximum(inherited, self._last_inherited), 0 * inherited)
        self._last_inherited = inherited

    def noise(self, size: Array) -> Array:
        """The error that rounding in F may make in one step."""
        return 0 * size if self.floor is None else self._floor_for(size) / NOISE_MARGIN

    def _floor_for(self, size: Array) -> Array:
        """When a coefficient falls, its noise may fall too. So the floor falls with it."""
        assert self.floor is not None
        fallen = np.minimum(self.floor, self._floor_share * size)
        return fallen if self.blank is None else np.where(self.blank, self.floor, fallen)

    def measure_floor(self, z: Array, reading: Time, h: Time, size: Array, kept: float = 1.0) -> None:
        """Raise the floor to the noise around z, for steps like h. Of the old floor, the fraction `kept` remains."""
        due = self.due(size)
        try:
            floor = NOISE_MARGIN * self._noise_in_step(z, reading, h)
            floor = spread(self.rate, z, reading, h, floor) if (floor > due).any() else 0 * floor
        except (ValueError, ArithmeticError):  # the points left F's domain
            return
        if self.floor is not None:
            floor = np.maximum(floor, self._floor_for(size) * kept)
        self.floor = floor if (floor > due).any() else None
        self._floor_share = floor / (np.maximum(size, abs(z)) + self.tiny)

    def _noise_in_step(self, z: Array, reading: Time, h: Time) -> Array:
        """F may round in long stairs, so the points lie as far apart as leaves smooth differences well below tol.

        A blank coefficient gets a closer look, or a fast oscillation would pass for its noise. It has no digits to
        lose, so its floor need not shrink with a very short step.
        """
        wide = min(self.time_scale(abs(h)) * (1e-5 * self.tol) ** 0.25, abs(h) / 12)
        noise = rounding_noise(self.rate, z, reading, wide) * abs(h)
        if self.blank is None:
            return noise
        length = max(abs(h), self.horizon / 1e4)
        close = rounding_noise(self.rate, z, reading, 1e-6 * self.time_scale(length))
        return np.where(self.blank, close * length, noise)

    def time_scale(self, h: Time) -> Time:
        """The time in which the solution changes by its own size, if h is the step that the tolerance allows."""
        return h * self.tol ** (-1 / self.power) / 6


def _fractions(error: Array, allowed: Array) -> Array:
    return (abs(error) / allowed).astype(float, copy=False)
