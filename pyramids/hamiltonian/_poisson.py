"""Fourier series, and Poisson series, whose coefficients are pyramids.

One coefficient serves each mode k in Z^n. A mode is even if its first nonzero entry is positive, or if it has none, and
then stands for cos(k . angles). An odd mode stands for sin(k . angles).
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._pickles import stable
from ..algebra import (
    Array,
    Pyramid,
    aligned,
    bare_of,
    classify,
    display,
    from_bare,
    gather,
    holds_pyramid,
    kind_of,
    parse_names,
    require_memory,
    scalar,
    space_of,
    whole,
    with_bare,
)
from ._indexing import Indexing
from ._sparse import SparseList

_NO_VARIABLES = ("(none)",)  # the numbers of a Fourier series are pyramids of order 0 in this
_LONGEST = 2**62  # modes are 64-bit integers, and the sum of two must fit


def _parity(modes: Array) -> Array:
    """1 for an even mode and -1 for an odd one."""
    first = np.take_along_axis(modes, np.argmax(modes != 0, axis=-1)[..., None], axis=-1)[..., 0]
    return np.where(first < 0, -1, 1)


def _mode(k: Any) -> tuple[int, ...]:
    """A mode as Python's own whole numbers, whose signs can be changed whatever NumPy type they came in."""
    entries = np.array(k, dtype=object, ndmin=1).tolist()
    Indexing(len(entries), signed=True).index(entries)  # checks them
    mode = tuple(map(int, entries))
    if sum(map(abs, mode)) >= _LONGEST:
        raise OverflowError(f"the mode {mode} is too long: the sizes of its entries must add up to less than 2^62")
    return mode


def _series(angles: tuple[str, ...], modes: Array, values: Any) -> Any:
    """The series with these terms, in which a mode may come more than once."""
    if clash := set(angles) & {symbol.name for symbol in kind_of(values).parameters}:
        raise ValueError(
            f"the symbol {clash.pop()} in a coefficient has the name of an angle, but would count as a constant. "
            "Rename it, or build the dependence on the angle from FourierSeries.cos and sin."
        )
    if len(modes):
        _mode(modes[abs(modes).sum(axis=1).argmax()])
    indexing, (unique, inverse) = Indexing(len(angles), signed=True), np.unique(modes, axis=0, return_inverse=True)
    indices = [indexing.index(k) for k in unique.tolist()]
    new = object.__new__(FourierSeries if values.names == _NO_VARIABLES else PoissonSeries)
    dtype = int if max(indices, default=0) < 2**63 else object
    new._angles, new._terms = angles, SparseList(np.array(indices, dtype=dtype)[inverse.ravel()], values)
    place = {index: i for i, index in enumerate(indices)}
    new._modes = unique[[place[index] for index in new._terms.indices.tolist()]]
    return new


@stable
class PoissonSeries:
    """A sum of pyramids times cosines and sines of the angles. `terms` maps each mode to its coefficient.

    The pyramids are truncated as usual. No harmonic is dropped, except by `truncate`.

    >>> (J,) = pyr.variables("J", order=2, exact=True)
    >>> f = PoissonSeries({(0,): J, (2,): J**2}, "theta")
    >>> f.diff("theta")
    (2 J^2 + O(J^3)) sin(-2 theta)
    """

    __array_ufunc__ = None
    _angles: tuple[str, ...]
    _modes: Array
    _terms: SparseList

    def __init__(self, terms: Any, angles: Any, *, exact: bool = False) -> None:
        angles = parse_names(angles)
        indexing = Indexing(len(angles), signed=True)
        if not isinstance(terms, Mapping):
            terms = {indexing.vector(i): c for i, c in enumerate(terms)}
        modes = [_mode(k) for k in terms] or [(0,) * len(angles)]
        for k in modes:
            indexing.index(k)  # checks it
        values: Any = list(terms.values()) or [0]
        values = gather(values) if holds_pyramid(values) else Pyramid([[c] for c in values], _NO_VARIABLES, exact=exact)
        if values.ndim != 1:
            raise ValueError(f"each mode needs one number or one pyramid; got shape {values.shape[1:]}")
        if isinstance(self, FourierSeries) and values.names != _NO_VARIABLES:
            raise TypeError("a FourierSeries has numbers for coefficients. For pyramids, use PoissonSeries.")
        if clash := set(angles) & set(values.names):
            raise ValueError(f"{clash.pop()} names both an angle and a variable")
        self.__dict__.update(_series(angles, np.array(modes), values).__dict__)

    @property
    def angles(self) -> tuple[str, ...]:
        """The names of the angles."""
        return self._angles

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the polynomial variables."""
        return () if self._terms.values.names == _NO_VARIABLES else self._terms.values.names

    def _public(self, values: Any) -> Any:
        return values if self.names else values.value

    @property
    def terms(self) -> dict[tuple[int, ...], Any]:
        """The modes whose coefficients are not zero, in the order of their indices, with those coefficients."""
        return {tuple(k): self._public(c) for k, c in zip(self._modes.tolist(), self._terms.values)}

    @property
    def coefficients(self) -> Any:
        """The one array of all coefficients, by index, through the highest harmonic that is present."""
        values, size = (
            self._terms.values,
            Indexing(len(self.angles), True).N(int(abs(self._modes).sum(1).max(initial=0))),
        )
        require_memory(8 * size * space_of(values).L, f"an array of {size:,} modes")
        c = kind_of(values).zeros((size, space_of(values).L))
        c[self._terms.indices] = bare_of(values)
        return self._public(with_bare(values, c))

    def coefficient(self, mode: Any) -> Any:
        """The coefficient of one mode."""
        Indexing(len(self.angles), True).index(np.atleast_1d(mode).tolist())
        return self._public(self._terms.values[(self._modes == mode).all(axis=1)].sum())

    def _with(self, modes: Array, values: Any) -> Any:
        return _series(self.angles, modes, values)

    def _pair(self, other: Any) -> tuple[Any, Array, Any]:
        """Our coefficients, and the other's modes and coefficients, all as pyramids in one space."""
        ours = self._terms.values
        if not isinstance(other, PoissonSeries):
            if holds_pyramid(other):
                other = PoissonSeries({(0,) * len(self.angles): other}, self.angles)
            elif classify(other)[0].ndim:
                raise TypeError("a series combines with a number, a pyramid or another series, not with an array")
            else:
                return ours, np.zeros((1, len(self.angles)), dtype=int), gather([other], ours)
        if other.angles != self.angles:
            raise ValueError(f"series in different angles do not mix: {self.angles} and {other.angles}")
        theirs = other._terms.values
        if bool(self.names) != bool(other.names):
            constant = lambda numbers, like: like._constant(bare_of(numbers)[:, 0], kind_of(numbers))
            ours, theirs = (ours, constant(theirs, ours)) if self.names else (constant(ours, theirs), theirs)
        return ours, other._modes, theirs

    def __add__(self, other: Any) -> Any:
        ours, modes, theirs = self._pair(other)
        arrays, where, kind = aligned([ours, theirs])
        return self._with(np.concatenate([self._modes, modes]), from_bare(np.concatenate(arrays), where, kind))

    def __mul__(self, other: Any) -> Any:
        """Each pair of terms gives half of itself to the sum of the modes, and half to their difference."""
        ours, modes, theirs = self._pair(other)
        require_memory(8 * len(ours) * len(theirs) * (8 * len(self.angles) + 4 * space_of(ours).L), "this product")
        half = ours[:, None] * theirs / 2
        side = np.array([1, -1])[:, None, None]
        k = self._modes[:, None] + side[..., None] * modes
        first, second = _parity(self._modes)[:, None], _parity(modes)
        # cos a cos b = +cos(a + b) + cos(a - b),  sin a sin b = -cos(a + b) + cos(a - b),
        # sin a cos b = +sin(a + b) + sin(a - b),  cos a sin b = +sin(a + b) - sin(a - b), each over 2.
        sign = np.where(second > 0, 1, side * first)
        flip = _parity(k) * first * second  # -1 where the mode must be reversed to have the parity of its function
        sign = np.where(first == second, sign, sign * flip * k.any(axis=-1))
        return self._with((k * flip[..., None]).reshape(-1, len(self.angles)), (half * sign).reshape(-1))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return self._with(self._modes, -self._terms.values)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        if isinstance(other, PoissonSeries):
            raise TypeError("a quotient of two such series has infinitely many harmonics")
        ours, _, theirs = self._pair(other)
        if not len(ours):  # the zero series still has an order to lose, and cannot be divided by 0
            return self._with(np.zeros((1, len(self.angles)), dtype=int), gather([ours.sum() / theirs.sum()]))
        return self._with(self._modes, ours / theirs.sum())

    def __pow__(self, n: int) -> Any:
        result = 0 * self + 1
        for _ in range(whole(n, "the power")):
            result = result * self
        return result

    def __eq__(self, other: object) -> bool:
        try:
            return bool((self - other)._terms.values == 0)
        except (TypeError, ValueError):
            return False

    __hash__ = None  # type: ignore[assignment]

    def diff(self, name: Any) -> Any:
        """The derivative by an angle or by a variable. By angle a, the term (k, c) becomes (-k, k[a] c)."""
        if str(name) in self.angles:
            return self._with(-self._modes, self._terms.values * self._modes[:, self.angles.index(str(name))])
        if str(name) not in self.names:
            raise ValueError(f"there is no {str(name)!r}; this series has {', '.join(self.angles + self.names)}")
        return self._with(self._modes, self._terms.values.diff(name))

    def average(self, angles: Any = None) -> Any:
        """The mean over all the angles, which is a number or a pyramid; or over those named, which is a series."""
        if angles is None:
            return self.coefficient((0,) * len(self.angles))
        if unknown := set(parse_names(angles)) - set(self.angles):
            raise ValueError(f"there is no angle {unknown.pop()!r}; this series has {', '.join(self.angles)}")
        kept = ~self._modes[:, [self.angles.index(name) for name in parse_names(angles)]].any(axis=1)
        return self._with(self._modes[kept], self._terms.values[kept])

    def truncate(self, harmonics: int) -> Any:
        """The terms whose modes have length `harmonics` or less."""
        kept = abs(self._modes).sum(axis=1) <= whole(harmonics, "the number of harmonics")
        return self._with(self._modes[kept], self._terms.values[kept])

    def _bracket(self, other: "PoissonSeries") -> Any:
        n, names = len(self.angles), self.names or other.names
        if len(names) < n or (len(names) - n) % 2:
            raise ValueError(
                f"a bracket needs one action for each of the {n} angles, and then any q's and their p's; got {names}"
            )
        middle = (len(names) + n) // 2
        pairs = [*zip(self.angles, names), *zip(names[n:middle], names[middle:])]
        d = lambda f, name: f.diff(name) if name in f.angles + f.names else 0 * f
        return sum(d(self, q) * d(other, p) - d(self, p) * d(other, q) for q, p in pairs)

    def __call__(self, *point: Any) -> Any:
        """The value at the angles followed by the deviations of the variables. Arrays broadcast."""
        from ..algebra import call

        n = len(self.angles)
        if len(point) != n + len(self.names):
            raise TypeError(f"give one value for each of {', '.join(self.angles + self.names)}; got {len(point)}")
        values = self._terms.values
        angles = [gather(x, values.truncate(0)).value if not holds_pyramid(x) else x for x in point[:n]]
        total: Any = 0 * sum(angles)
        if not len(values):  # the zero series still has an order, and its value has the shape of the points
            total = total + values.sum()(*point[n:] or [0])
        for k, parity, c in zip(self._modes.tolist(), _parity(self._modes), values):
            phase = sum(ka * x for ka, x in zip(k, angles))
            total = total + c(*point[n:] or [0]) * call("cos" if parity > 0 else "sin", phase)
        return scalar(np.asarray(total)) if isinstance(total, np.ndarray | np.generic) else total

    def to_sympy(self) -> Any:
        """The series as a SymPy expression."""
        import sympy as sp

        angles, terms = [sp.Symbol(name) for name in self.angles], []
        for k, parity, c in zip(self._modes.tolist(), _parity(self._modes), self._terms.values):
            terms.append(c.to_sympy() * (sp.cos if parity > 0 else sp.sin)(sum(ka * x for ka, x in zip(k, angles))))
        return sp.Add(*terms)

    def _text(self, tex: bool) -> str:
        angles = [display.tex_name(name) if tex else name for name in self.angles]

        def write(i: int) -> str:
            k, c = self._modes[i], self._terms.values[i]
            phase = display.joined(np.flatnonzero(k).tolist(), lambda a: display.term(k[a], angles[a], tex=tex), tex)
            wave = "\\" * tex + f"{'cos' if _parity(k) > 0 else 'sin'}({phase})" if k.any() else ""
            if not self.names:
                return display.term(c.value, wave, tex=tex)
            return (rf"\left({display.formula(c)}\right) {wave}" if tex else f"({c}) {wave}").rstrip()

        return display.joined(range(len(self._modes)), write, tex)

    def __repr__(self) -> str:
        return self._text(tex=False)

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self._text(tex=True)}$"


@stable
class FourierSeries(PoissonSeries):
    """A trigonometric polynomial. `terms` maps modes to numbers, or is the one array of coefficients by index.

    It has the methods of `PoissonSeries`, and times a pyramid it becomes one. `exact` is as for `variables`.

    >>> c = FourierSeries.cos([1, 0], "a b", exact=True)
    >>> c**2 + FourierSeries.sin([1, -1], "a b", exact=True)
    1/2 + 1/2 cos(2 a) - sin(-a + b)
    """

    @classmethod
    def cos(cls, k: Any, angles: Any, *, exact: bool = False) -> "FourierSeries":
        """cos(k . angles), for a mode of either parity."""
        k = np.array(_mode(k))
        return cls({tuple((k * _parity(k)).tolist()): 1}, angles, exact=exact)

    @classmethod
    def sin(cls, k: Any, angles: Any, *, exact: bool = False) -> "FourierSeries":
        """sin(k . angles), for a mode of either parity."""
        k = np.array(_mode(k))
        return cls({tuple((-k * _parity(k)).tolist()): -int(_parity(k)) * int(k.any())}, angles, exact=exact)
