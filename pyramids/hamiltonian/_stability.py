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
    action differs from its integral, cut at some order, by the higher terms of that integral; and the cut integral
    drifts at the rate of its bracket with H. The time is the room that the first leaves, over the second, for the best
    cut at least two below H's order. Terms beyond that order are neglected, so this is an estimate, not a proof.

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
    top = nf.hamiltonian.order
    shape, rho = np.broadcast_to(shape, n).astype(float), radii[..., None]
    m, dH = 2 * n, [gradient(part, 2 * n, d) for d, part in enumerate(parts_of(nf.diagonal.astype(float)))]
    integrals = [parts_of(u.astype(float)) for u in nf.first_integrals(diagonal=True, progress=progress)]
    drifts = [[0 * part for part in parts] for parts in integrals]  # {H, the integral as far as it has been summed}
    room = (growth**2 - 1) * rho**2 * shape**2 / 2
    best, order = np.zeros(radii.shape), np.zeros(radii.shape, dtype=int)
    for cut in range(2, top - 1):  # two degrees must be left to judge by, since every other one may vanish
        for parts, drift in zip(integrals, drifts):
            slope = gradient(parts[cut], m, cut)
            for d, slope_of_H in enumerate(dH[3 : top + 3 - cut], start=3):
                if slope is not None and slope_of_H is not None:
                    drift[cut + d - 2] += bracket(slope_of_H, d, slope, cut, FLOAT)
        if cut > 2:
            room = room - (1 + growth**cut) * rho**cut * [_largest(parts[cut], cut, shape) for parts in integrals]
        sizes = np.array([[_largest(drift[d], d, shape) for drift in drifts] for d in range(cut + 1, top + 1)])
        if sizes.any() or cut == 2:
            with np.errstate(all="ignore"):
                time = np.where(room > 0, room / ((growth * rho) ** np.arange(cut + 1, top + 1) @ sizes), 0).min(
                    axis=-1
                )
            best, order = np.maximum(best, time), np.where(time > best, cut, order)
    return Stability(best[()], order[()])
