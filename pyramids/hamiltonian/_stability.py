"""How long an orbit must stay near an elliptic equilibrium, estimated from the formal integrals."""

from typing import Any, NamedTuple

import numpy as np

from ..algebra._kinds import FLOAT
from ..algebra._limits import Array
from ._homogeneous import bracket, gradient, parts_of, powers
from ._normal_form import NormalForm


class Stability(NamedTuple):
    """For each radius: the time, and the order at which the integrals were cut to get it."""

    time: Array
    order: Array


def _largest(f: Array, d: int, shape: Array) -> float:
    """A bound on a homogeneous f where each q^2 + p^2 <= shape^2. On a unit circle q^j p^k peaks at the value below."""
    j, k = np.split(powers(2 * len(shape), d).astype(float), 2, axis=1)
    total = np.maximum(j + k, 1)
    return float(abs(f) @ (np.sqrt((j / total) ** j * (k / total) ** k) * shape ** (j + k)).prod(axis=1))


def stability_time(
    nf: NormalForm, radii: Any, shape: Any = 1, *, growth: float = 2, progress: bool = False
) -> Stability:
    """The least time that an orbit needs to get from radius rho to growth * rho, and the best order for the estimate.

    An orbit is within radius rho while each sqrt(q^2 + p^2), in the diagonal variables, is at most rho * shape. An
    action differs from its integral, cut at some order, by the higher terms of that integral; and the integral drifts
    at a rate given by the first degree that was left out. The time is the room that the first leaves, over the second,
    for the best order. Later degrees are neglected, so this is an estimate, not a proof. Where the best order is 2, the
    radius is beyond the reach of the series, and the time means nothing.

    >>> from pyramids.hamiltonian import normal_form
    >>> q, p = pyr.variables("q p", order=10)
    >>> time, order = stability_time(normal_form((q**2 + p**2) / 2 + q**4 / 4), 0.01)
    >>> f"{time:.0e}", int(order)
    ('9e+13', 8)
    """
    radii, n = np.asarray(radii, dtype=float), len(nf.frequencies)
    if np.shape(shape) not in ((), (n,)) or not (np.all(radii > 0) and np.all(np.greater(shape, 0)) and growth > 1):
        raise ValueError(f"the radii and the {n} entries of the shape must be positive, and the growth more than 1")
    if nf.resonances:
        raise ValueError(f"the resonance {nf.resonances[0]} lets the actions trade, so they give no stability time")
    if nf.hamiltonian.order < 4:
        raise ValueError(f"a stability time needs a normal form of order 4 or more; got {nf.hamiltonian.order}")
    shape, rho = np.broadcast_to(shape, n).astype(float), radii[..., None]
    dH0: Any = gradient(parts_of(nf.hamiltonian.astype(float))[2], 2 * n, 2)
    integrals = [parts_of(u.astype(float)) for u in nf.first_integrals(diagonal=True, progress=progress)]
    room, cut = (growth**2 - 1) * rho**2 * shape**2 / 2, 2
    best, order = np.zeros(radii.shape), np.zeros(radii.shape, dtype=int)
    for d in range(3, nf.hamiltonian.order + 1):
        slopes = [gradient(parts[d], 2 * n, d) for parts in integrals]
        if all(slope is None for slope in slopes):
            continue
        rates = [0 if slope is None else _largest(bracket(dH0, 2, slope, d, FLOAT), d, shape) for slope in slopes]
        with np.errstate(all="ignore"):
            time = np.where(room > 0, room / (growth * rho) ** d / rates, 0).min(axis=-1)
        best, order = np.maximum(best, time), np.where(time > best, cut, order)
        room, cut = room - (1 + growth**d) * rho**d * [_largest(parts[d], d, shape) for parts in integrals], d
    return Stability(best[()], order[()]) if cut > 2 else Stability((best + np.inf)[()], (order + 2)[()])
