"""Taylor models: a polynomial with float coefficients, and an interval that holds all that the polynomial misses.

That includes the rounding errors of the coefficients. The manual's page on guarantees argues each operation.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._pickles import stable
from ..algebra import (
    FLOAT,
    Array,
    Pyramid,
    block,
    cached_table,
    checked_count,
    children,
    count,
    degrees,
    display,
    exponents,
    nameless_space,
    parse_names,
    product,
    raised,
    whole,
)
from ..flows import summed
from ._bernstein import EPS, above, enclose, refined
from ._domain import Domain, unit_for
from ._interval import ZERO, Enclosure, Interval, angle, intervals_of, lifted
from ._processor import require_standard_rounding, subnormal
from ._univariate import expansion

MAX_PAIRS = 700_000  # beyond this the terms that a product drops are not formed, but bounded a degree at a time
UNDERFLOW = subnormal(-1040)  # more than underflows can take from one coefficient
SCALE_FREE = ("power", "sqrt", "cbrt", "log", "log2", "log10")  # their coefficients go with powers of the argument


@cached_table
def _box_lengths(m: int, p: int) -> Array:
    return (exponents(m, p) + 1.0).prod(axis=1)


def _either_way(x: float) -> Interval:
    return Interval(-x, x)


def _convert(model: "TaylorModel", other: Any) -> Any:
    if not isinstance(other, TaylorModel):
        return Interval(other)
    if other._domain is not model._domain and other._domain != model._domain:
        raise ValueError(
            f"models on different boxes do not mix: {model._domain} and {other._domain}. Make them together."
        )
    return other


_operator = lifted(_convert)


@stable
class TaylorModel(Enclosure):
    """A function on a box, known to lie within `remainder` of `polynomial` at every point. Made by `models`.

    It has + - * / **, and NumPy's elementary functions. Numbers, decimal strings and intervals mix with it.

    >>> (x,) = models("x", order=3, box=[(-0.5, 0.5)])
    >>> f = np.exp(x)
    >>> f.polynomial, f"{f.remainder:.4f}", f"{f.bound():.3f}"
    (1 + x + 0.5 x^2 + 0.16666667 x^3 + O(x^4), '[-0.0001, 0.0029]', '[0.604, 1.649]')
    """

    __slots__ = ("_c", "_domain", "_order", "_remainder")
    __array_priority__ = 150

    def __init__(self, domain: Domain, c: Array, order: int, remainder: Interval) -> None:
        if not np.isfinite(c).all():
            raise OverflowError("a coefficient of a Taylor model has grown beyond the range of floats")
        self._domain, self._c, self._order, self._remainder = domain, c, order, remainder

    def _new(
        self, c: Array, remainder: Interval, rounded: Array | None = None, order: int | None = None
    ) -> "TaylorModel":
        """A model on this box. Each entry of `rounded`, times EPS, bounds the rounding error of one coefficient."""
        order = self._order if order is None else order
        if rounded is not None:
            remainder = remainder + _either_way(self._domain.size(EPS * abs(rounded) + UNDERFLOW, order))
        return TaylorModel(self._domain, c, order, remainder)

    @property
    def polynomial(self) -> Pyramid:
        """The polynomial, as a pyramid in the deviations from `centre`."""
        require_standard_rounding()
        shifts = exponents(len(self.names), self._order) @ (np.frexp(self._domain.units)[1] - 1)
        with np.errstate(all="ignore"):
            c = np.ldexp(self._c, -shifts)
            if (np.ldexp(c, shifts) == self._c).all():
                return Pyramid(c, self.names, self._order)
        import mpmath  # in these units some coefficient is beyond the range of floats

        return Pyramid(
            [mpmath.ldexp(x, -n) for x, n in zip(self._c.tolist(), shifts.tolist())], self.names, self._order
        )

    @property
    def remainder(self) -> Interval:
        """What the function may differ from the polynomial by."""
        return self._remainder

    @property
    def order(self) -> int:
        """The degree of the polynomial."""
        return self._order

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the variables."""
        return self._domain.names

    @property
    def box(self) -> tuple[Interval, ...]:
        """The interval of each variable."""
        return tuple(self._domain.box)

    @property
    def centre(self) -> tuple[float, ...]:
        """The expansion point."""
        return tuple(self._domain.centre)

    def bound(self, subdivisions: int = 0) -> Interval:
        """An enclosure of all the function's values on the box. `subdivisions` is as for `polynomial_range`."""
        return refined(self._c, self._order, self._domain.deviations, subdivisions).bound + self._remainder

    def __call__(self, *point: Any) -> Any:
        """An enclosure of the value at a point of the box, or on a smaller box. For models, it is the composition."""
        if len(point) != len(self.names):
            raise TypeError(f"give one value for each of {', '.join(self.names)}; got {len(point)}")
        for name, side, x in zip(self.names, self.box, point):
            if (x.bound() if isinstance(x, TaylorModel) else x) not in side:
                raise ValueError(f"{name} = {x} is outside the box, where the model says nothing: {self._domain}")
        if inner := [x for x in point if isinstance(x, TaylorModel)]:
            return composed([self], [as_model(x, inner[0]) for x in point])[0]
        deviations = self._domain.inside(map(Interval, point))
        return (
            enclose(self._c, self._order, deviations, any(isinstance(x, Interval) for x in point)).bound
            + self._remainder
        )

    def truncate(self, order: int) -> "TaylorModel":
        """A model of lower order. The terms that leave the polynomial go into the remainder."""
        if whole(order, "the order") > self._order:
            raise ValueError(f"cannot raise the order from {self._order} to {order}")
        L = count(len(self.names), order)
        if len(self._c) == L:
            return self
        high = np.concatenate([np.zeros(L), self._c[L:]])
        dropped = _either_way(self._domain.size(high, self._order))
        if dropped.width > self._remainder.width / 100:  # otherwise a closer look would gain nothing
            dropped = self._domain.range(high, self._order)
        return self._new(self._c[:L], self._remainder + dropped, order=order)

    def _constant(self, x: Any) -> "TaylorModel":
        x = Interval(x)
        return self._new(x.mid * np.eye(1, len(self._c))[0], x - x.mid)

    def _level(self, other: "TaylorModel") -> tuple["TaylorModel", "TaylorModel"]:
        order = min(self._order, other._order)
        return self.truncate(order), other.truncate(order)

    def __neg__(self) -> "TaylorModel":
        return self._new(-self._c, -self._remainder)

    @_operator
    def __add__(self, other: Any) -> "TaylorModel":
        if isinstance(other, Interval):
            first = other + self._c[0]
            return self._new(np.concatenate([[first.mid], self._c[1:]]), self._remainder + (first - first.mid))
        f, g = self._level(other)
        with np.errstate(all="ignore"):
            c = f._c + g._c
            return f._new(c, f._remainder + g._remainder, c * ((f._c != 0) & (g._c != 0)))

    @_operator
    def __sub__(self, other: Any) -> "TaylorModel":
        return self + -other

    @_operator
    def __rsub__(self, other: Any) -> "TaylorModel":
        return -self + other

    @_operator
    def __mul__(self, other: Any) -> "TaylorModel":
        with np.errstate(all="ignore"):
            if not isinstance(other, Interval):
                return _product(*self._level(other))
            c, spread = self._c * other.mid, other - other.mid
            loose = ZERO if spread == 0 else spread * _either_way(self._domain.size(self._c, self._order))
            return self._new(c, self._remainder * other + loose, c)

    __radd__, __rmul__ = __add__, __mul__

    @_operator
    def __truediv__(self, other: Any) -> "TaylorModel":
        return self * (1 / other if isinstance(other, Interval) else other**-1)

    @_operator
    def __rtruediv__(self, other: Any) -> "TaylorModel":
        return self**-1 * other

    @_operator
    def __pow__(self, other: Any) -> "TaylorModel":
        if isinstance(other, TaylorModel):
            return (other * self.log()).exp()
        if other.lo < 0 or other.lo != other.hi or not other.lo.is_integer():
            return self._apply("power", other)
        result = self if other.lo else self._constant(1)
        for bit in bin(int(other.lo))[3:]:
            result = result * result * self if bit == "1" else result * result
        return result

    @_operator
    def __rpow__(self, other: Any) -> "TaylorModel":
        return (self * other.log()).exp()

    def _apply(self, name: str, r: Any = None) -> "TaylorModel":
        """f(u0 + n): the Taylor polynomial of f about u0, in the model n, plus what that misses on the range of n."""
        u0 = float(self._c[0])
        n = self - u0
        rough = _either_way(self._domain.size(n._c, n._order))
        unit = unit_for(rough, u0 + rough) if name in SCALE_FREE or rough.hi > 1 else 1.0
        n = n if unit == 1 else n / unit
        for cuts in (0, 64):  # the range is looked at more closely before it is blamed
            try:
                a, missed = expansion(name, u0, unit, n.bound(cuts) | 0, self._order, r)
                break
            except (ValueError, ZeroDivisionError):
                if cuts:
                    raise
        total = summed([*a[:-1], self._constant(a[-1])], n)
        return self._new(total._c, total._remainder + missed)

    def __abs__(self) -> "TaylorModel":
        values = self.bound()
        if values.lo < 0 < values.hi:
            raise ValueError(f"abs is not smooth on the range {values:.6g} of its argument")
        return self if values.lo >= 0 else -self

    def arctan2(self, other: Any) -> "TaylorModel":
        """The angle of the point (other, self)."""
        return angle(self, other if isinstance(other, TaylorModel) else self._constant(other))

    def integrate(self, name: Any) -> "TaylorModel":
        """The integral along one variable, from the centre of the box. The order rises by one."""
        m, p, a = len(self.names), self._order + 1, Pyramid([0], self.names)._variable(name)
        c, places = np.zeros(checked_count(m, p)), raised(m, p, a)
        c[places] = self._c / exponents(m, p)[places, a]
        total, unit = self._new(c, self._remainder * self._domain.deviations[a], c, p), self._domain.units[a]
        return total if unit == 1 else total * unit

    def _refuse(self, *_: Any) -> Any:
        raise TypeError(
            "a Taylor model stands for many values, so it cannot be compared or made a float. Use np.sin and its like "
            "in place of math.sin, and look at bound()."
        )

    __bool__ = __float__ = __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _refuse

    def __repr__(self) -> str:
        return f"{str(self.polynomial).rpartition(' + O(')[0]} + {self._remainder:.3g}   for {self._domain}"

    def _repr_latex_(self) -> str:
        polynomial = display.formula(self.polynomial).rpartition(" + O(")[0]
        return rf"$\displaystyle {polynomial} + \text{{{self._remainder:.3g}}}$"


def _product(f: TaylorModel, g: TaylorModel) -> TaylorModel:
    """(P + I)(Q + J) = the low terms of P Q, + its high terms + P J + Q I + I J + the rounding errors."""
    domain, m, p = f._domain, len(f.names), f.order
    top = 2 * p if count(2 * m, 2 * p) <= MAX_PAIRS else p
    U, V = np.zeros((2, count(m, top)))
    U[: len(f._c)], V[: len(f._c)] = f._c, g._c
    # A coefficient is a sum over a box, so it meets at most twice the box's length in roundings. And the box of a
    # product of monomials is no longer than the product of the lengths of their boxes.
    lengths = _box_lengths(m, p)
    error = EPS * domain.size(f._c * lengths, p) * domain.size(g._c * lengths, p) * 1.01
    error += domain.size(np.full(len(U), UNDERFLOW), top)
    if top == p:
        left, right = (np.bincount(degrees(m, p), abs(u._c) * domain.sizes(p)) + UNDERFLOW for u in (f, g))
        error += above(sum(left[d] * right[p + 1 - d :].sum() for d in range(1, p + 1)), 2 * len(U) + 2 * p + 4)
    P, Q = (u._c[0] + _either_way(domain.size(np.concatenate([[0], u._c[1:]]), p)) for u in (f, g))
    I, J = f._remainder, g._remainder
    cross = ((P + I) * J + Q * I) & ((Q + J) * I + P * J)
    return f._new(
        product(U, V, nameless_space(m, top), FLOAT), cross + _either_way(above(error, 8)), order=top
    ).truncate(p)


def composed(outer: Sequence[TaylorModel], inner: Sequence[TaylorModel]) -> list[TaylorModel]:
    """Models on one box, with other models put in for their variables. Those must stay within that box."""
    m, deviations = len(inner), outer[0]._domain.inside(inner)
    totals = [inner[0]._constant(f._c[0] + f._remainder) for f in outer]
    monomials = [inner[0]._constant(1)]
    for d in range(1, outer[0].order + 1):
        monomials = [
            deviations[a] * g if d > 1 else deviations[a] for a, _, old in children(m, d) for g in monomials[old]
        ]
        totals = [
            sum((g * c for g, c in zip(monomials, f._c[block(m, d)].tolist()) if c), total)
            for f, total in zip(outer, totals)
        ]
    return totals


def variables_on(domain: Domain, order: int) -> tuple[TaylorModel, ...]:
    m = len(domain.box)
    c = np.eye(m, checked_count(m, max(order, 1), m), 1)
    c *= np.array(domain.units)[:, None]
    c[:, 0] = domain.centre
    return tuple(TaylorModel(domain, row, max(order, 1), ZERO).truncate(order) for row in c)


def models(names: Any, order: int, box: Any) -> tuple[TaylorModel, ...]:
    """The Taylor models of the variables themselves, on a box of pairs (lo, hi), expanded about its centre.

    >>> x, y = models("x y", order=6, box=[(1.9, 2.1), (0, 1)])
    >>> np.sin(1.95 * 0.5) / 1.95 in (np.sin(x * y) / x)(1.95, 0.5)
    True
    """
    names = parse_names(names)
    return variables_on(Domain(names, intervals_of(box, len(names))), whole(order, "the order"))


def as_model(result: Any, like: TaylorModel) -> TaylorModel:
    """What a user's function returned, which may be a plain number."""
    return _convert(like, result) if isinstance(result, TaylorModel) else like._constant(result)
