"""Enclosures on a piece of a box where a function is not smooth, and so has no Taylor model in the usual way."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import NoReturn, TypeAlias

from ._interval import Enclosure, Interval, angle
from ._model import TaylorModel, as_model, models
from ._operators import Lifted, Real

# The user's f(x, y, ...). It is given models or rough enclosures, and returns one, or a plain number.
Function: TypeAlias = Callable[..., "TaylorModel | Real"]


def _as_rough(x: Rough | Real) -> Rough:
    return x if isinstance(x, Rough) else Rough(Interval(x), Interval(x))


def _convert(_: Rough, other: Rough | Real) -> Rough:
    return _as_rough(other)


_operator = Lifted(_convert)


class Rough(Enclosure):
    """A function on a box, enclosed twice: by plain interval arithmetic in `values`, and by a `model`.

    Where an operation has no model, as for abs at 0, the plain interval takes its place, and the smooth rest of the
    formula goes on from there. Like a model it refuses comparisons, since a branch would hold for the whole box.
    """

    __slots__ = ("model", "values")
    __array_priority__ = 150

    def __init__(self, values: Interval, model: TaylorModel | Interval) -> None:
        self.values, self.model = values, model

    def __neg__(self) -> Rough:
        return _on_both(operator.neg, self)

    def __abs__(self) -> Rough:
        return _on_both(abs, self)

    @_operator
    def __add__(self, other: Rough) -> Rough:
        return _on_both(operator.add, self, other)

    @_operator
    def __sub__(self, other: Rough) -> Rough:
        return _on_both(operator.sub, self, other)

    @_operator
    def __rsub__(self, other: Rough) -> Rough:
        return other - self

    @_operator
    def __mul__(self, other: Rough) -> Rough:
        return self**2 if other is self else _on_both(operator.mul, self, other)

    __radd__, __rmul__ = __add__, __mul__

    @_operator
    def __truediv__(self, other: Rough) -> Rough:
        return _on_both(operator.truediv, self, other)

    @_operator
    def __rtruediv__(self, other: Rough) -> Rough:
        return other / self

    @_operator
    def __pow__(self, other: Rough) -> Rough:
        return _on_both(operator.pow, self, other)

    @_operator
    def __rpow__(self, other: Rough) -> Rough:
        return other**self

    def _apply(self, name: str) -> Rough:
        return _on_both(lambda x: x._apply(name), self)

    def arctan2(self, other: Rough | Real) -> Rough:
        """The angle of the point (other, self). Across its cut, that is anything from -pi to pi."""
        try:
            return _on_both(angle, self, _as_rough(other))
        except ValueError:
            return _as_rough(Interval(-4, 4) * Interval(1).arctan())

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError("the argument stands for many values, so it cannot be compared or made a float")

    __bool__ = __float__ = __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _refuse


def _on_both(operation: Callable, *operands: Rough) -> Rough:
    """The operation on the intervals, and on the models if it is smooth there."""
    values = operation(*(x.values for x in operands))  # this proves that the operation is defined on the whole box
    if not any(isinstance(x.model, TaylorModel) for x in operands):
        return Rough(values, values)
    try:
        return Rough(values, operation(*(x.model for x in operands)))
    except (ValueError, ArithmeticError):
        return Rough(values, values)


def values_on(f: Function, box: Sequence[Interval]) -> Interval:
    """An enclosure of f on a box, by plain intervals alone."""
    return _as_rough(f(*map(_as_rough, box))).values


def rough_model_on(f: Function, box: Sequence[Interval], order: int) -> tuple[TaylorModel, Interval]:
    """A model of f, and an interval of its values. They prove that f is defined and bounded, but not smooth."""
    x = models(len(box), order, box)
    result = _as_rough(f(*map(Rough, box, x)))
    return as_model(result.model, x[0]), result.values
