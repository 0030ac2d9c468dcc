"""The divisors k . omega of the homological equation: which of them count as 0, and which are dangerously small."""

import warnings
from typing import Any

import numpy as np

from .._pickles import stable
from ..algebra import Array, Pyramid, bare_of, kind_of
from ._sizes import rounding, rounding_for
from ._symbols import SAMPLE_DIGITS, sample_values

SMALL = 0.01  # a divisor below this fraction of the lowest frequency gets a warning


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


def perpendicular(vectors: Any, n: int) -> Array:
    """Rows of whole numbers that span what is perpendicular to all the vectors."""
    if not len(vectors):
        return np.eye(n, dtype=int)
    import sympy as sp

    basis = [v * sp.lcm([x.q for x in v]) for v in sp.Matrix(np.asarray(vectors).tolist()).nullspace()]
    return np.array([[int(x) for x in v] for v in basis], dtype=int).reshape(-1, n)


class Divisors:
    """Decides which modes k stay in the normal form, and remembers the smallest k . omega that was divided by."""

    def __init__(self, omega: Pyramid, resonances: Any) -> None:
        chosen = np.array(resonances, ndmin=2) if np.size(resonances) else np.zeros((0, len(omega)), dtype=int)
        if chosen.shape[1:] != (len(omega),) or chosen.dtype.kind != "i":
            raise ValueError(f"each resonance must be {len(omega)} whole numbers; got {resonances!r}")
        self.omega, self.across = omega, perpendicular(chosen, len(omega))
        self.sizes = None if kind_of(omega).parameters else abs(omega.value.astype(float))
        self.samples = sample_values(omega.value.tolist()) if kind_of(omega).parameters else []
        self.smallest: tuple[float, Any] = (np.inf, None)

    def __call__(self, k: Array, present: Array) -> tuple[Array, Pyramid]:
        """Which modes stay, and k . omega."""
        divisors, kind = k @ self.omega, kind_of(self.omega)
        stays = ~(k @ self.across.T).any(axis=1) | kind.is_zero(bare_of(divisors)[:, 0])
        if rounding(kind):
            stays |= abs(divisors.value) < rounding(kind) / 16 * (abs(k) @ abs(self.omega.value))
        stays |= self._vanish_in_a_sample(k)
        if self.sizes is not None:
            values = abs(divisors.value.astype(float))
            for i in np.flatnonzero(present & ~stays):
                self.smallest = min(self.smallest, (values[i], tuple(k[i].tolist())), key=lambda pair: pair[0])
        return stays, divisors

    def _vanish_in_a_sample(self, k: Array) -> Array:
        """Symbolic divisors such as |a| - a, or 3 (0.1 a) - 0.3 a in floats, vanish on a whole range of the symbols."""
        bits = min(kind_of(self.omega).bits or 3 * SAMPLE_DIGITS, 3 * SAMPLE_DIGITS)
        vanish = np.zeros(len(k), dtype=bool)
        for omega in map(np.array, self.samples):
            vanish |= abs(k @ omega) < rounding_for(bits) / 16 * (abs(k) @ abs(omega))
        return vanish

    def warn(self) -> None:
        size, k = self.smallest
        if self.sizes is not None and size < SMALL * self.sizes.min():
            k = max(k, tuple(-x for x in k))
            message = f"small divisor: |k . omega| = {size:.3g} for k = {k}. To keep such terms, give resonances=[{k}]."
            warnings.warn(message, SmallDivisorWarning, stacklevel=3)
