"""Two measurements of how small a coefficient's error can be at all."""

import numpy as np

from ...algebra import Array
from .._types import Rate, Time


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


def rounding_noise(rate: Rate, z: Array, reading: Time, spacing: Time) -> Array:
    """The rounding noise in each entry of F, from twelve points along the tangent to the orbit.

    The differences of a smooth function fall fast with their order, while those of noise grow (More and Wild, 2011).
    Noise shows on both sides of z, and a jump or a kink on one side only.
    """
    tangent, sides = rate(z, reading), []
    for side in (-spacing, spacing):
        rates = [rate(z + tangent * (i * side), reading + i * side) for i in range(1, 7)]
        third, fourth = (abs(np.diff(rates, n, axis=0)).max(axis=0) for n in (3, 4))
        sides.append(np.where((fourth > 0.2 * third) & (fourth < np.inf), fourth, 0 * abs(z)))
    return np.minimum(*sides) / 8  # fourth differences amplify noise by the root of 70


def spread(rate: Rate, z: Array, reading: Time, h: Time, errors: Array) -> Array:
    """The errors of one step, passed on to the coefficients that they reach within it."""
    random, exact = np.random.default_rng(0), rate(z, reading)
    for _ in range(2):
        effect = abs(rate(z + errors * random.uniform(-1.5, 1.5, z.shape), reading) - exact) * abs(h)
        errors = np.where(effect < np.inf, np.maximum(errors, effect), errors)
    return errors
