"""The box on which Taylor models live, with the sizes of the monomials on it."""

import math
from typing import Any

import numpy as np

from .._pickles import stable
from ..algebra import Array, count, exponents
from ._bernstein import above, enclose
from ._interval import Interval
from ._processor import require_standard_rounding


def unit_for(deviations: Interval, values: Interval) -> float:
    """A power of 2 to measure deviations in, so that their powers stay within floats whatever the user's units."""
    size = deviations.magnitude if deviations.magnitude > 1 else values.magnitude if 0 not in values else 1
    return 2.0 ** max(-1000, math.frexp(size)[1] - 1) if size < 1 or deviations.magnitude > 1 else 1.0


@stable
class Domain:
    """A model's own variables are (x - centre) / unit, and `deviations` holds their intervals."""

    def __init__(self, names: tuple[str, ...], box: list[Interval], centre: Any = None, units: Any = None) -> None:
        self.names, self.box, self.centre = names, box, centre or [side.mid for side in box]
        self.units = units or [unit_for(side - x, side) for side, x in zip(box, self.centre)]
        self.deviations = self.inside(box)
        self._sizes: dict[int, Array] = {}

    def inside(self, point: Any) -> list[Any]:
        """Intervals or models, in our own variables."""
        return [x - c if unit == 1 else (x - c) / unit for x, c, unit in zip(point, self.centre, self.units)]

    def __eq__(self, other: object) -> bool:
        key = lambda domain: (domain.names, domain.box, domain.centre, domain.units)
        return isinstance(other, Domain) and key(self) == key(other)

    def __repr__(self) -> str:
        return ", ".join(f"{name} in [{side.lo!r}, {side.hi!r}]" for name, side in zip(self.names, self.box))

    def sizes(self, p: int) -> Array:
        """Upper bounds on the monomials through degree p. Every product is rounded up."""
        if p not in self._sizes:
            require_standard_rounding()  # before anything is kept
            sizes = np.ones(count(len(self.box), p))
            for side, j in zip(self.deviations, exponents(len(self.box), p).T):
                powers = [1.0]
                for _ in range(p):
                    powers.append(math.nextafter(powers[-1] * side.magnitude, math.inf))
                sizes = np.nextafter(sizes * np.array(powers)[j], np.inf)
            self._sizes[p] = sizes
        return self._sizes[p]

    def size(self, c: Array, p: int) -> float:
        """An upper bound on the sum of |c_j| |x^j|."""
        return above(abs(c) @ self.sizes(p), len(c) + 1)

    def range(self, c: Array, p: int) -> Interval:
        return enclose(c, p, self.deviations).bound
