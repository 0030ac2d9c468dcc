"""Look a little way ahead, to learn how large the coefficients will be that are now starting from zero.

The look must be short. An error is only harmless beside a later size if it has not grown along with it. So the scout
goes about as far as the other coefficients take to change by a factor of e^2.
"""

from typing import NamedTuple

import numpy as np

from ...algebra import Array
from .._integrators import fehlberg_step
from .._types import Rate, Time

FIRST_STEPS = 4
MOST_STEPS = 64
STEP_ERROR = 4e-5  # Fehlberg's estimate for a step in which an exponential changes by e^(1/2)


class Outlook(NamedTuple):
    reach: Time  # how far ahead the scout went
    state: Array  # there
    sizes: Array  # of the young coefficients on the way, and 0 for the others and the blank ones
    blank: Array  # marks the young coefficients that changed with the scout's steps, and so hold only its errors


class March(NamedTuple):
    state: Array
    sizes: Array
    excess: float  # the worst error of the older coefficients, as a fraction of STEP_ERROR


def look_ahead(
    rate: Rate, z: Array, reading: Time, farthest: Time, young: Array, shows_all_rates: bool
) -> Outlook | None:
    """The outlook for the coefficients marked `young`, within the signed distance `farthest`. None if F allows none.

    If the older coefficients do not show every rate at which the equation makes errors grow, that is measured.
    """
    found = _far_enough(rate, z, reading, farthest, young)
    if found and not shows_all_rates:
        found = _short_of_growth(rate, z, reading, young, *found)
    if found is None:
        return None
    (reach, march), steps = found, FIRST_STEPS
    blank = young & _differ(march, _march(rate, z, reading, reach, young, steps // 2, patient=True))
    while steps < MOST_STEPS and blank.any():  # a high power of the time needs more steps
        steps *= 2
        finer = _march(rate, z, reading, reach, young, steps)
        still_blank = young & _differ(finer, march)
        if finer.excess > 1 or np.count_nonzero(still_blank) == np.count_nonzero(blank):
            break
        march, blank = finer, still_blank
    return Outlook(reach, march.state, np.where(young & ~blank, march.sizes, 0 * march.sizes), blank)


def natural_time(rate: Rate, z: Array, reading: Time, longest: Time) -> Time:
    """About the time in which the nonzero coefficients change their course, if that is less than `longest`."""
    found = _far_enough(rate, z, reading, longest, young=z == 0)
    return found[0] if found else longest


def _far_enough(rate: Rate, z: Array, reading: Time, reach: Time, young: Array) -> tuple[Time, March] | None:
    """The longest reach, up to the given one, over which the first steps can follow the older coefficients."""
    for _ in range(300):  # enough for any guess within the range of floats
        march = _march(rate, z, reading, reach, young, FIRST_STEPS)
        if march.excess <= 1:
            return reach, march
        reach = reach * max(0.02, 0.9 * march.excess**-0.2)
    return None


def _short_of_growth(
    rate: Rate, z: Array, reading: Time, young: Array, reach: Time, march: March
) -> tuple[Time, March]:
    """Shorten the reach until errors grow little over it. What does not shrink with the reach is no exponential."""
    growth = _growth(rate, march, reading + reach, reach)
    while growth > 3 and (shorter := _far_enough(rate, z, reading, reach / max(4, growth / 2), young)):
        less = _growth(rate, shorter[1], reading + shorter[0], shorter[0])
        if not less < growth / 2:
            break
        (reach, march), growth = shorter, less
    return reach, march


def _growth(rate: Rate, march: March, reading: Time, reach: Time) -> float:
    """The reach times the largest eigenvalue of F's Jacobian, by the power method."""
    z, known = march.state, march.sizes != 0
    offset, logs = march.sizes * np.random.default_rng(0).uniform(-1, 1, z.shape), []
    try:
        exact = rate(z, reading)
        for _ in range(8):
            offset = np.where(known, (rate(z + offset * 1e-7, reading) - exact) * (1e7 * reach), 0 * z)
            factor = float(np.max(abs(offset[known]) / march.sizes[known], initial=0))
            if not 0 < factor < np.inf:
                return 0.0
            offset = offset / factor
            logs.append(np.log(factor))
    except (ValueError, ArithmeticError):
        return 0.0
    return float(np.exp(np.mean(logs[4:])))


def _differ(fine: March, coarse: March) -> Array:
    return ~(abs(fine.state - coarse.state) <= 0.3 * fine.sizes)


def _march(rate: Rate, z: Array, reading: Time, reach: Time, young: Array, steps: int, patient: bool = False) -> March:
    """Equal steps. Unless it is `patient`, it stops at the first that is too long."""
    h, sizes, excess = reach / steps, abs(z), 0.0
    for i in range(steps):
        try:
            z, error = fehlberg_step(rate, z, reading + i * h, h)
        except (ValueError, ArithmeticError):
            return March(z, sizes, np.inf)
        sizes = np.maximum(sizes, abs(z))
        if not (sizes + abs(error) < np.inf).all():
            return March(z, sizes, np.inf)
        older = ~young & (sizes != 0)
        excess = float(np.max(abs(error[older]) / sizes[older], initial=0)) / STEP_ERROR
        if excess > 1 and not patient:
            break
    return March(z, sizes, excess)
