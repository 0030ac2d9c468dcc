"""What pyramids share with the other things that stand in for numbers in a formula: code lists and Taylor models."""

import operator
from collections.abc import Callable
from typing import Any, Self, TypeVar

import numpy as np

from .._arrays import RULES

_OPERATORS = {"add": "add", "subtract": "sub", "multiply": "mul", "divide": "truediv", "power": "pow"}
_OPERATORS |= {"float_power": "pow", "matmul": "matmul"}
_COMPARISONS = {"less": ("lt", "gt"), "less_equal": ("le", "ge"), "greater": ("gt", "lt")}
_COMPARISONS |= {"greater_equal": ("ge", "le")}
_PREFIXES: dict[str, Any] = {"negative": operator.neg, "positive": operator.pos, "absolute": abs, "fabs": abs}
_METHODS = (RULES.keys() - {"power", "exponential"}) | {"square", "reciprocal", "sign", "conjugate", "gamma"}
_METHODS |= {"deg2rad", "radians", "rad2deg", "degrees"}


Same = TypeVar("Same", bound="Operand")


def _method(name: str) -> Callable[[Same], Same]:
    def method(self: Same) -> Same:
        return self._apply(name)

    method.__name__, method.__doc__ = name, f"The same as `pyramids.{name}(self)`."
    return method


class Operand:
    """Gives NumPy's ufuncs to a class that defines the operators and `_apply`.

    NumPy finds the functions of an array of objects as methods of its entries, so each function is a method too.
    """

    __slots__ = ()
    __array_priority__ = 100

    def _apply(self, name: str) -> Self:
        """The function of this name in the table of rules."""
        raise NotImplementedError

    exp, exp2, expm1 = _method("exp"), _method("exp2"), _method("expm1")
    log, log2, log10, log1p = _method("log"), _method("log2"), _method("log10"), _method("log1p")
    sqrt, cbrt, erf, erfc = _method("sqrt"), _method("cbrt"), _method("erf"), _method("erfc")
    sin, cos, tan, cot = _method("sin"), _method("cos"), _method("tan"), _method("cot")
    sinh, cosh, tanh = _method("sinh"), _method("cosh"), _method("tanh")
    arcsin, arccos, arctan = _method("arcsin"), _method("arccos"), _method("arctan")
    arcsinh, arccosh, arctanh = _method("arcsinh"), _method("arccosh"), _method("arctanh")

    def square(self: Any) -> Any:
        return self**2

    def reciprocal(self: Any) -> Any:
        return 1 / self

    def sec(self: Any) -> Any:
        return self._over_one(self.cos(), "sec")

    def csc(self: Any) -> Any:
        return self._over_one(self.sin(), "csc")

    def _over_one(self: Any, denominator: Any, name: str) -> Any:
        try:
            return 1 / denominator
        except ZeroDivisionError as error:
            raise ValueError(f"{name} has no Taylor series where its argument is {self._where()}") from error

    def _where(self) -> str:
        """The value, for an error message."""
        return repr(self)

    def hypot(self: Any, other: Any) -> Any:
        return (self**2 + other**2).sqrt()

    def _pi(self: Any) -> Any:
        """Pi, to the precision of whatever this stands for."""
        return 4 * (0 * self + 1).arctan()

    def deg2rad(self: Any) -> Any:
        return self * self._pi() / 180

    def rad2deg(self: Any) -> Any:
        return self * 180 / self._pi()

    radians, degrees = deg2rad, rad2deg

    def __pos__(self) -> Self:
        return self

    def _sympy_(self) -> Any:
        """Refuse to be turned into a SymPy object, so that `symbol * self` comes to our own operator."""
        from sympy import SympifyError

        raise SympifyError(
            f"{type(self).__name__}: SymPy's functions cannot take one. Use pyramids.sin and its like, "
            "pyramids.expand on the SymPy formula, or to_sympy()"
        )

    def __array_ufunc__(self: Any, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        name = ufunc.__name__
        if "out" in options:
            out = options.pop("out")[0]
            if not isinstance(out, np.ndarray) or out.dtype != object:
                raise TypeError(f"a {type(self).__name__} does not fit in an array of numbers. Write a = a + u")
            out[...] = np.array(getattr(ufunc, method)(*inputs, **options), dtype=object)
            return out
        if method != "__call__" or options:
            return NotImplemented
        first, last = inputs[0], inputs[-1]
        if any(isinstance(x, Operand) and x.__array_priority__ > self.__array_priority__ for x in inputs):
            return NotImplemented
        if name in _OPERATORS or name in _COMPARISONS:
            forward, backward = _COMPARISONS.get(name) or (_OPERATORS[name], "r" + _OPERATORS[name])
            if first is self:
                return getattr(self, f"__{forward}__", lambda _: NotImplemented)(last)
            return getattr(self, f"__{backward}__", lambda _: NotImplemented)(first)
        if name in _PREFIXES:
            return _PREFIXES[name](first)
        if name in _METHODS and hasattr(self, name):
            return getattr(self, name)()
        if name in ("hypot", "arctan2") and hasattr(self, name):
            return getattr(first if first is self else 0 * self + first, name)(last)
        raise TypeError(
            f"{name} is not defined for a {type(self).__name__}. If it is analytic, see pyramids.apply_series"
        )
