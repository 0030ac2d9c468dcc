"""The first layer of `Pyramid`: what it holds, its shape, and how other things are brought to its form."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce
from math import prod
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np

from ..._pickles import stable
from .._kinds import FLOAT, INTEGER, Kind, classify, is_sympy, join, portable
from .._space import Array, Space, checked_count, common_space, count, exponents, positions, space, whole
from ._operand import Operand

if TYPE_CHECKING:
    from ._pyramid import Pyramid


def parse_names(names: Any) -> tuple[str, ...]:
    """Names from "x y", from "x, y", from a sequence of strings or symbols, or from a number of variables."""
    if isinstance(names, str):
        names = names.replace(",", " ").split()
    elif isinstance(names, int | np.integer):
        checked_count(whole(names, "the number of variables", least=1), 1)
        names = [f"x{a + 1}" for a in range(names)]
    elif is_sympy(names):
        names = [names]
    names = tuple(name.name if is_sympy(name) and name.is_Symbol else name for name in names)
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise ValueError(f'variables need names, such as "x y" or ["x", "y"]; got {names!r}')
    if len(set(names)) < len(names):
        repeated = next(name for name, times in Counter(names).items() if times > 1)
        raise ValueError(f"each variable needs a name of its own, but {repeated!r} is repeated")
    return names


def scalar(array: Array) -> Any:
    """The entry of an array with no axes, and any other array as it is."""
    return array if array.ndim else array.item()


class Storage(Operand):
    """An array of stored coefficients, with its space and its kind. None of the three ever changes."""

    __slots__ = ("_c", "_kind", "_space")
    _c: Array
    _space: Space
    _kind: Kind

    @classmethod
    def _make(cls, c: Array, where: Space, kind: Kind) -> Self:
        new = object.__new__(cls)
        new._c, new._space, new._kind = c, where, kind
        return new

    def _like(self, c: Array) -> Self:
        return self._make(c, self._space, self._kind)

    def _at_order(self, c: Array, p: int) -> Self:
        return self._make(c, space(self._space.names, p), self._kind)

    def _as(self, where: Space, kind: Kind) -> Array:
        """The stored coefficients, cut to a space and converted to a kind."""
        return kind.adopt(self._c[..., : where.L], self._kind)

    def _in(self, kind: Kind) -> Self:
        return self._make(self._as(self._space, kind), self._space, kind)

    def _constant(self, stored: Array, kind: Kind) -> Self:
        """A constant in this space, from stored values."""
        c = kind.zeros((*stored.shape, self._space.L))
        c[..., 0] = stored
        return self._make(c, self._space, kind)

    def _operand(self, other: Any) -> Any:
        """The other side of an operator: a pyramid, or (public values, kind) for numbers, or None if it is neither."""
        if isinstance(other, Storage):
            return other
        try:
            return classify(other)
        except TypeError:
            if not isinstance(other, list | tuple | np.ndarray):
                return None
        try:
            return gather(other, self)
        except TypeError:
            return None

    def _lift(self, other: Any) -> Self:
        """Anything that may be mixed with this pyramid, as a pyramid."""
        return cast(Self, gather(other, self))

    def _align(self, other: "Storage") -> tuple[Array, Array, Space, Kind]:
        """Both arrays of coefficients, in the space and the kind of the result."""
        if self._space is other._space and self._kind is other._kind:
            return self._c, other._c, self._space, self._kind
        where, kind = common_space(self._space, other._space), join(self._kind, other._kind)
        return self._as(where, kind), other._as(where, kind), where, kind

    def _public(self, stored: Array) -> Any:
        """Stored values as the user sees them: a number, or a new array."""
        return scalar(np.array(self._kind.give(stored)))

    def _pi(self) -> Any:
        return self._kind.functions.pi

    def _where(self) -> str:
        return str(self.value)

    def _variable(self, name: Any) -> int:
        """The number of a variable given by its name, its SymPy symbol or its number."""
        names = self._space.names
        if isinstance(name, int | np.integer):
            if not 0 <= name < len(names):
                raise IndexError(f"variables are numbered from 0 to {len(names) - 1}; got {name}")
            return int(name)
        if str(name) not in names:
            raise ValueError(f"there is no variable {str(name)!r}; this pyramid has {', '.join(names)}")
        return names.index(str(name))

    def _position(self, j: Any) -> int:
        """Where the monomial with exponents j stands."""
        j = [whole(ja, "an exponent") for ja in (j if np.ndim(j) else [j])]
        if len(j) != self._space.m:
            raise ValueError(f"give one exponent for each of {', '.join(self.names)}; got {len(j)}")
        self._degree(sum(j))
        return int(positions(j))

    def _degree(self, d: Any) -> int:
        if whole(d, "the degree") > self.order:
            raise IndexError(
                f"terms of degree {d} are not known in a pyramid of order {self.order}. Start from a higher order."
            )
        return int(d)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the variables."""
        return self._space.names

    @property
    def order(self) -> int:
        """The highest degree that is known."""
        return self._space.p

    @property
    def kind(self) -> str:
        """The kind of the coefficients: "float", "complex", "mpmath", "exact", or "symbolic" with parameters."""
        return self._kind.name

    @property
    def value(self) -> Any:
        """The constant term: the value at the expansion point."""
        return self._public(self._c[..., 0])

    @property
    def coefficients(self) -> Array:
        """The Taylor coefficients in the order of GAMMA: a read-only array of shape `shape + (L,)`."""
        public = self._kind.give(self._c)
        return np.broadcast_to(public, public.shape)

    @property
    def exponents(self) -> Array:
        """GAMMA: the exponents of the monomials, a row for each coefficient."""
        return exponents(self._space.m, self._space.p).astype(int)

    @property
    def shape(self) -> tuple[int, ...]:
        """The leading axes: () for one series, (n,) for a vector or a batch, and so on."""
        return self._c.shape[:-1]

    @property
    def ndim(self) -> int:
        """The number of leading axes."""
        return self._c.ndim - 1

    @property
    def size(self) -> int:
        """The number of series."""
        return prod(self.shape)

    def __len__(self) -> int:
        if self._c.ndim == 1:
            raise TypeError("a single pyramid has no length. Its terms are in .coefficients")
        return len(self._c)

    def __iter__(self) -> Iterator[Self]:
        return (self._like(self._c[i]) for i in range(len(self)))

    def __getitem__(self, index: Any) -> Self:
        if type(index) is int and self._c.ndim > 1:
            return self._like(self._c[index])
        try:
            return self._rearranged(lambda entries: entries[index])
        except IndexError as error:
            raise IndexError(f"{error}. An index picks series from the shape; for a term use coefficient()") from None

    def _rearranged(self, move: Any) -> Self:
        """Let NumPy move the entries as if they were numbers."""
        places = move(np.arange(self.size).reshape(self.shape))
        return self._like(self._c.reshape(self.size, self._space.L)[places])

    def reshape(self, *shape: Any) -> Self:
        """The same series in another shape."""
        return self._rearranged(lambda entries: entries.reshape(*shape))

    @property
    def T(self) -> Self:
        """The transpose."""
        return self._rearranged(np.transpose)

    def truncate(self, order: int) -> Self:
        """The same series to a lower order.

        >>> (x,) = pyr.variables("x", order=5)
        >>> ((1 + x) ** 5).truncate(2)
        1 + 5 x + 10 x^2 + O(x^3)
        """
        if whole(order, "the order") > self.order:
            raise ValueError(f"cannot raise the order from {self.order} to {order}: the higher terms are not known")
        return self._at_order(self._c[..., : count(self._space.m, order)], int(order))

    def __copy__(self) -> Self:
        return self._like(self._c)

    def __reduce__(self) -> Any:
        return _restore, (type(self), portable(self._kind.pickled(self._c)), self.names, self.order, self._kind)


@stable
def _restore(cls: type[Storage], data: Any, names: tuple[str, ...], p: int, kind: Kind) -> Storage:
    return cls._make(kind.unpickled(data), space(names, p), kind)


def _leaves(item: Any) -> tuple[tuple[int, ...], list[Any]]:
    """The shape of a nested sequence, and its pyramids and numbers in order."""
    if isinstance(item, np.ndarray):
        item = item.tolist()
    if isinstance(item, Storage):
        return item.shape, [item]
    if not isinstance(item, list | tuple):
        return (), [item]
    parts = [_leaves(entry) for entry in item]
    shapes = {shape for shape, _ in parts}
    if len(shapes) > 1:
        raise ValueError(f"the entries must all have one shape; got {sorted(shapes)}")
    return (len(parts), *(shapes.pop() if parts else ())), [leaf for _, leaves in parts for leaf in leaves]


def holds_pyramid(item: Any) -> bool:
    if isinstance(item, np.ndarray):
        return item.dtype == object and any(isinstance(entry, Storage) for entry in item.flat)
    return isinstance(item, Storage) or (isinstance(item, list | tuple) and any(map(holds_pyramid, item)))


def gather(item: object, like: Any = None) -> "Pyramid":
    """One pyramid from a pyramid, a number, or a nested list or array of both. `like` lends numbers its space."""
    if isinstance(item, Storage):
        return cast("Pyramid", item)
    if not holds_pyramid(item):
        if like is None:
            raise TypeError(f"expected a Pyramid, or a list or array that holds one; got {type(item).__name__}")
        values, kind = classify(item)
        kind = join(like._kind, kind)
        return like._constant(kind.take(values), kind)
    shape, leaves = _leaves(item)
    first = next(leaf for leaf in leaves if isinstance(leaf, Storage))
    arrays, where, kind = aligned([gather(leaf, first) for leaf in leaves])
    return gather(first)._make(np.concatenate([a.ravel() for a in arrays]).reshape(*shape, where.L), where, kind)


def aligned(pyramids: Sequence[Any]) -> tuple[list[Array], Space, Kind]:
    """The coefficients of several pyramids, in their common space and kind."""
    where = reduce(common_space, (u._space for u in pyramids))
    kind = reduce(join, (u._kind for u in pyramids))
    return [u._as(where, kind) for u in pyramids], where, kind


def stored_together(kind: Kind, items: Sequence[Any]) -> tuple[list[Array], Kind]:
    """Arrays of numbers, stored in one kind that also holds `kind`."""
    classified = [classify(item) for item in items]
    kind = reduce(join, (own for _, own in classified), kind)
    kind = FLOAT if kind is INTEGER else kind
    return [kind.take(values) for values, _ in classified], kind
