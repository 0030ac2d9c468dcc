"""The box on which Taylor models live, with the sizes of the monomials on it."""

import math

import numpy as np

from ..algebra._limits import Array
from ..algebra._monomials import count, exponents
from ._bernstein import above, enclose
from ._interval import Interval


class Domain:
    def __init__(self, names: tuple[str, ...], box: list[Interval], centre: list[float] | None = None) -> None:
        self.names, self.box, self.centre = names, box, centre or [side.mid for side in box]
        self.deviations = [side - x for side, x in zip(box, self.centre)]
        self._sizes: dict[int, Array] = {}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Domain) and (self.names, self.box, self.centre) == (
            other.names,
            other.box,
            other.centre,
        )

    def __repr__(self) -> str:
        return ", ".join(f"{name} in [{side.lo!r}, {side.hi!r}]" for name, side in zip(self.names, self.box))

    def sizes(self, p: int) -> Array:
        """Upper bounds on the monomials through degree p. Every product is rounded up."""
        if p not in self._sizes:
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
