"""The divisors k . omega of the homological equation: which of them count as 0, and which are dangerously small."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from .._pickles import stable
from ..algebra import Array, Pyramid, bare_of, kind_of
from ._sizes import MARGIN, rounding, rounding_for
from ._symbols import SAMPLE_BITS, sample_values

SMALL = 0.01  # a divisor below this fraction of the lowest frequency gets a warning

# One vector k of whole numbers, or several
Resonances: TypeAlias = Sequence[int] | Sequence[Sequence[int] | Array] | Array


@stable
class SmallDivisorWarning(UserWarning):
    """A combination of the frequencies nearly vanishes, so the series are good only very near the equilibrium.

    >>> from pyramids.hamiltonian import normal_form
    >>> q1, q2, p1, p2 = pyr.variables("q1 q2 p1 p2", order=3)
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     nf = normal_form((q1**2 + p1**2) / 2 + 1.001 * (q2**2 + p2**2) + q1**2 * q2)
    >>> print(caught[0].message)
    small divisor: |k . omega| = 0.002 for k = (2, -1). To keep such terms, give resonances=[(2, -1)].
    """


def perpendicular(vectors: Sequence[Sequence[int]] | Array, n: int) -> Array:
    """Rows of whole numbers that span what is perpendicular to all the vectors."""
    if not len(vectors):
        return np.eye(n, dtype=int)
    import sympy as sp

    basis = [v * sp.lcm([x.q for x in v]) for v in sp.Matrix(np.asarray(vectors).tolist()).nullspace()]
    return np.array([[int(x) for x in v] for v in basis], dtype=int).reshape(-1, n)


class Divisors:
    """Decides which modes k stay in the normal form, and remembers the smallest k . omega that was divided by."""

    def __init__(self, omega: Pyramid, resonances: Resonances) -> None:
        n = len(omega)
        chosen = np.array(resonances, ndmin=2)
        if not chosen.size:
            chosen = np.zeros((0, n), dtype=int)
        if chosen.shape[1:] != (n,) or chosen.dtype.kind != "i":
            raise ValueError(f"each resonance must be {n} whole numbers; got {resonances!r}")
        self.omega, self.kind = omega, kind_of(omega)
        self.across = perpendicular(chosen, n)  # a combination of the resonances is perpendicular to all of these
        self.sizes = None if self.kind.parameters else abs(omega.value.astype(float))
        self.samples = sample_values(omega.value.tolist()) if self.kind.parameters else []
        self.smallest = np.inf
        self.smallest_mode: tuple[int, ...] = ()

    def __call__(self, k: Array, present: Array) -> tuple[Array, Pyramid]:
        """For a row k for each mode: which modes stay, and k . omega. Only those `present` in H can be too small."""
        divisors = k @ self.omega
        chosen = ~(k @ self.across.T).any(axis=1)
        stays = chosen | self.kind.is_zero(bare_of(divisors)[:, 0])
        if tolerance := rounding(self.kind):
            stays |= abs(divisors.value) < tolerance / MARGIN * (abs(k) @ abs(self.omega.value))
        stays |= self._vanish_in_a_sample(k)
        if self.sizes is not None:
            values = abs(divisors.value.astype(float))
            for i in np.flatnonzero(present & ~stays):
                if values[i] < self.smallest:
                    self.smallest, self.smallest_mode = values[i], tuple(k[i].tolist())
        return stays, divisors

    def _vanish_in_a_sample(self, k: Array) -> Array:
        """Symbolic divisors such as |a| - a, or 3 (0.1 a) - 0.3 a in floats, vanish on a whole range of the symbols."""
        bits = min(self.kind.bits or SAMPLE_BITS, SAMPLE_BITS)
        vanish = np.zeros(len(k), dtype=bool)
        for omega in map(np.array, self.samples):
            vanish |= abs(k @ omega) < rounding_for(bits) / MARGIN * (abs(k) @ abs(omega))
        return vanish

    def warn(self) -> None:
        """Name the smallest divisor, if it is small beside the frequencies."""
        size, k = self.smallest, self.smallest_mode
        if self.sizes is not None and size < SMALL * self.sizes.min():
            k = max(k, tuple(-x for x in k))
            message = f"small divisor: |k . omega| = {size:.3g} for k = {k}. To keep such terms, give resonances=[{k}]."
            warnings.warn(message, SmallDivisorWarning, stacklevel=3)
