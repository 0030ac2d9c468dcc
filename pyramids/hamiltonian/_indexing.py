"""Giorgilli and Sansottera's indexing functions, for exponent vectors and for Fourier modes."""

from collections.abc import Sequence
from math import comb
from numbers import Integral

from .._pickles import stable
from ..algebra import whole


@stable
class Indexing:
    """Counts off the vectors of n whole numbers from 0: exponents, or with `signed`, Fourier modes in Z^n.

    Vectors go by their length |k|, the sum of the absolute entries. Among equals, the larger first entry in size comes
    first, then the positive before the negative, and then the rest of the vector decides.

    >>> modes = Indexing(2, signed=True)
    >>> [modes.vector(i) for i in range(6)], modes.index((-1, 2)), modes.J(3), modes.N(3)
    ([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (2, 0)], 21, 12, 25)
    """

    def __init__(self, n: int, signed: bool = False) -> None:
        self.n, self.signed = whole(n, "the number of entries", least=1), signed

    def _count(self, n: int, s: int) -> int:
        """The number of vectors of n entries with length s or less."""
        if s < 0:
            return 0
        if not self.signed:
            return comb(n + s, n)
        # Choose i entries to be nonzero, then their sizes, then their signs.
        return sum(comb(n, i) * comb(s, i) * 2**i for i in range(min(n, s) + 1))

    def N(self, s: int) -> int:
        """The N table: the number of vectors of length s or less."""
        return self._count(self.n, s)

    def J(self, s: int) -> int:
        """The J table: the number of vectors of length s."""
        return self.N(s) - self.N(s - 1)

    def _ahead(self, n: int, s: int, t: int, negative: bool) -> int:
        """What a first entry adds to the index of its tail, for a vector of length s with a tail of length t."""
        shorter = self._count(n, s - 1)
        if not self.signed:
            return shorter
        return shorter + self._count(n - 1, t if negative else t - 1)

    def index(self, k: Sequence[int]) -> int:
        """The number of vectors that come before k."""
        if len(k) != self.n or not all(isinstance(x, Integral) and (self.signed or x >= 0) for x in k):
            raise ValueError(f"expected {self.n} whole numbers{'' if self.signed else ', none negative'}; got {k!r}")
        total, t = 0, 0  # the index and the length of the tail, which grows from the last entry to the whole vector
        for n, x in enumerate(map(int, reversed(k)), start=1):
            if n == 1:
                total += self._count(1, abs(x) - 1) + (x < 0)
            else:
                total += self._ahead(n, t + abs(x), t, x < 0)
            t += abs(x)
        return total

    def _length(self, n: int, i: int, weight: int = 1) -> int:
        """The least s for which weight * N(n, s) exceeds i."""
        low, high = -1, 1
        while weight * self._count(n, high) <= i:
            high *= 2
        while high - low > 1:
            middle = (low + high) // 2
            if weight * self._count(n, middle) <= i:
                low = middle
            else:
                high = middle
        return high

    def vector(self, index: int) -> tuple[int, ...]:
        """The vector with this index."""
        i, k = whole(index, "the index"), []
        s = self._length(self.n, i)
        for n in range(self.n, 1, -1):
            rest = i - self._count(n, s - 1)
            t = self._length(n - 1, rest, 2 if self.signed else 1)
            negative = self.signed and rest >= self._count(n - 1, t - 1) + self._count(n - 1, t)
            k.append(t - s if negative else s - t)
            i, s = i - self._ahead(n, s, t, negative), t
        return (*k, -s if i > self._count(1, s - 1) else s)

    def next(self, k: Sequence[int]) -> tuple[int, ...]:
        """The vector that follows k."""
        return self.vector(self.index(k) + 1)
