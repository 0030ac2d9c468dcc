"""Two ways to store a series whose coefficients are mostly zero, both keyed by the index of a term."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._pickles import stable
from ..algebra import bare_of, gather, holds_pyramid, kind_of, whole, with_bare


@stable
class BitTree:
    """Giorgilli and Sansottera's tree. The bits of an index, lowest first, spell the path to its coefficient.

    `cells` holds pairs of pointers, for bit 0 and bit 1, with -1 for none. The last pointer of a path leads into
    `coefficients`. The tree suits a series that is being filled in no particular order.

    >>> tree = BitTree(4)
    >>> tree.store(0b1010, 0.618)
    >>> tree.cells, tree.retrieve(0b1010), tree.retrieve(0b1110)
    ([2, -1, -1, 4, 6, -1, -1, 0], 0.618, 0)
    """

    def __init__(self, length: int) -> None:
        self.length = whole(length, "the number of bits", least=1)
        self.cells: list[int] = [-1, -1]
        self.coefficients: list[Any] = []

    def _find(self, index: int, create: bool) -> int:
        """The place of an index in `coefficients`, or -1. With `create`, a missing path is completed."""
        if whole(index, "the index") >> self.length:
            raise IndexError(f"the index {index} does not fit in {self.length} bits")
        cell = 0
        for bit in range(self.length):
            pointer = cell + (index >> bit & 1)
            if self.cells[pointer] < 0:
                if not create:
                    return -1
                array, fresh = (self.coefficients, [0]) if bit == self.length - 1 else (self.cells, [-1, -1])
                self.cells[pointer] = len(array)
                array.extend(fresh)
            cell = self.cells[pointer]
        return cell

    def store(self, index: int, value: Any) -> None:
        """Set a coefficient."""
        self.coefficients[self._find(index, True)] = value

    def retrieve(self, index: int) -> Any:
        """A coefficient. One that was never stored is 0."""
        place = self._find(index, False)
        return 0 if place < 0 else self.coefficients[place]

    def add(self, index: int, value: Any) -> None:
        """Add to a coefficient."""
        self.store(index, self.retrieve(index) + value)

    def scale(self, index: int, factor: Any) -> None:
        """Multiply a coefficient. One that was never stored takes no room."""
        if (place := self._find(index, False)) >= 0:
            self.coefficients[place] = self.coefficients[place] * factor

    def _walk(self, cell: int, bit: int, index: int) -> Iterator[tuple[int, Any]]:
        if bit == self.length:
            yield index, self.coefficients[cell]
            return
        for digit in (0, 1):
            if self.cells[cell + digit] >= 0:
                yield from self._walk(self.cells[cell + digit], bit + 1, index | digit << bit)

    def to_list(self) -> "SparseList":
        """The finished series in the more compact form."""
        items = list(self._walk(0, 0, 0))
        return SparseList([index for index, _ in items], [value for _, value in items])


@stable
class SparseList:
    """Pairs of an index and a coefficient, sorted by index. Repeated indices are added up, and zeros are left out.

    The coefficients are numbers or pyramids. Fourier and Poisson series are stored this way.

    >>> terms = SparseList([10, 3, 10, 7], [1.0, 2.0, 0.5, 0.0])
    >>> list(terms), (terms + 2 * terms).retrieve(10)
    ([(3, 2.0), (10, 1.5)], 4.5)
    """

    def __init__(self, indices: Any, values: Any) -> None:
        indices, values = np.asarray(indices), gather(values) if holds_pyramid(values) else np.asarray(values)
        if isinstance(values, np.ndarray) and values.dtype.kind in "iu":
            values = values.astype(object)  # Python's whole numbers do not wrap round
        if indices.ndim != 1 or indices.shape != values.shape:
            raise ValueError(f"each index needs one coefficient; got shapes {indices.shape} and {values.shape}")
        if len(indices) and (indices.dtype.kind not in "iuO" or indices.min() < 0):
            raise ValueError("the indices must be whole numbers, 0 or more")
        order = np.argsort(indices, kind="stable")
        unique, first = np.unique(indices[order], return_index=True)
        sums = getattr(values, "_c", values)[order]
        sums = np.add.reduceat(sums, first) if len(first) else sums
        sums = sums if isinstance(values, np.ndarray) else with_bare(values, kind_of(values).tidy(sums))
        kept = sums != 0 if isinstance(sums, np.ndarray) else bare_of(sums).astype(bool).any(axis=-1)
        self.indices, self.values = unique[kept], sums[kept]

    def __len__(self) -> int:
        return len(self.indices)

    def __iter__(self) -> Iterator[tuple[int, Any]]:
        return zip(self.indices.tolist(), self.values.tolist() if isinstance(self.values, np.ndarray) else self.values)

    def retrieve(self, index: int) -> Any:
        """A coefficient, found by bisection. One that is not there is 0."""
        place = int(np.searchsorted(self.indices, index))
        if place == len(self) or self.indices[place] != index:
            return 0
        return self.values.item(place) if isinstance(self.values, np.ndarray) else self.values[place]

    def __add__(self, other: "SparseList") -> "SparseList":
        return SparseList([*self.indices.tolist(), *other.indices.tolist()], [*self.values, *other.values])

    def __mul__(self, factor: Any) -> "SparseList":
        return SparseList(self.indices, self.values * factor)

    __rmul__ = __mul__

    def __repr__(self) -> str:
        return f"<SparseList of {len(self)} terms>"
