"""Intervals of floats. Arithmetic is done exactly on whole numbers, and the ends are then rounded outward."""

import math
import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import reduce, wraps
from typing import Any

import numpy as np

from .._pickles import stable
from ..algebra import RULES, Operand, is_sympy
from ._error import VerificationError as VerificationError
from ._processor import require_standard_rounding

Ends = tuple[float, float]


def _enclose(top: int, bottom: int) -> Ends:
    """The nearest floats below and above a fraction."""
    try:
        x = top / bottom
    except OverflowError:
        raise OverflowError("an enclosure has grown beyond the range of floats") from None
    n, d = x.as_integer_ratio()
    excess = (n * bottom - top * d) * (1 if bottom > 0 else -1)
    return (math.nextafter(x, -math.inf) if excess > 0 else x), (math.nextafter(x, math.inf) if excess < 0 else x)


def _sum(x: float, y: float) -> Ends:
    if not (x and y):
        return x + y, x + y
    (a, b), (c, d) = x.as_integer_ratio(), y.as_integer_ratio()
    return _enclose(a * d + c * b, b * d)


def _ends(x: Any) -> Ends:
    """The tightest floats round any real number."""
    if isinstance(x, Interval):
        return x.lo, x.hi
    if isinstance(x, float) and math.isfinite(x):
        return float(x), float(x)
    if is_sympy(x) and x.is_number and not x.is_Number:
        return _ends(_closed_form(x))
    if hasattr(x, "_mpf_") and callable(x) and not is_sympy(x):  # a constant such as mpmath.pi, which has no last digit
        return _ends(x(prec=200, rounding="f"))[0], _ends(x(prec=200, rounding="c"))[1]
    try:
        if hasattr(x, "_mpf_") and not (is_sympy(x) and not x.is_Float):
            sign, mantissa, exponent, bits = x._mpf_
            if bits < 0 or exponent + bits > 1025:
                raise OverflowError
            x = (-1) ** sign * int(mantissa) * Fraction(2) ** max(exponent, -bits - 1100)  # far below the least float
        elif is_sympy(x) and x.is_Rational:
            x = Fraction(x.p, x.q)
        elif isinstance(x, str):
            x = Fraction(x)
        elif isinstance(x, np.integer):
            x = int(x)
        if not isinstance(x, int | float | Fraction | Decimal | np.floating):
            raise TypeError(f"cannot enclose {x!r}: give a real number, a decimal string, a fraction or an Interval")
        return _enclose(*x.as_integer_ratio())
    except (ValueError, OverflowError, ZeroDivisionError):
        raise ValueError(f"the ends of an interval must be finite real numbers; got {x!r}") from None


def _closed_form(x: Any) -> "Interval":
    """A SymPy number built from rationals, pi, E and the elementary functions."""
    name, parts = type(x).__name__, [Interval(part) for part in x.args]
    name = "arc" + name[1:] if name.startswith("a") else name
    if name in ("Pi", "Exp1"):
        return 4 * Interval(1).arctan() if name == "Pi" else Interval(1).exp()
    if name in ("Add", "Mul", "Pow"):
        return reduce({"Add": operator.add, "Mul": operator.mul, "Pow": operator.pow}[name], parts)
    if name not in RULES:
        raise TypeError(f"cannot enclose {x}: only rationals, pi, E and the elementary functions are known here")
    return parts[0]._apply(name)


def _made(lo: float, hi: float) -> "Interval":
    require_standard_rounding()
    if not (math.isfinite(lo) and math.isfinite(hi)):
        raise OverflowError("an enclosure has grown beyond the range of floats")
    new = object.__new__(Interval)
    new._lo, new._hi = lo + 0.0, hi + 0.0
    return new


def lifted(convert: Callable[[Any, Any], Any]) -> Callable[[Any], Any]:
    """Makes an operator convert its other operand, run over an array, or step aside for a type it does not know."""

    def decorate(operation: Any) -> Any:
        @wraps(operation)
        def method(self: Any, other: Any) -> Any:
            if isinstance(other, np.ndarray):
                return np.frompyfunc(lambda x: method(self, x), 1, 1)(other)
            try:
                other = convert(self, other)
            except TypeError:
                return NotImplemented
            return operation(self, other)

        return method

    return decorate


_operator = lifted(lambda self, other: other if isinstance(other, Interval) else Interval(other))


class Enclosure(Operand):
    """What intervals and models share: no plain number is worked on before it has been enclosed."""

    __slots__ = ()

    def hypot(self: Any, other: Any) -> Any:
        enclosed: Any = other if isinstance(other, Enclosure) else Interval(other)
        return (self**2 + enclosed**2).sqrt()

    def deg2rad(self: Any) -> Any:
        return self * (Interval(1).arctan() / 45)

    def rad2deg(self: Any) -> Any:
        return self * (45 / Interval(1).arctan())

    radians, degrees = deg2rad, rad2deg

    def _over_one(self, denominator: Any, name: str) -> Any:
        return 1 / denominator


@stable
class Interval(Enclosure):
    """All the real numbers from `lo` to `hi`. The result of any operation holds every value that it could have had.

    The ends may be floats, which count as exact, or decimal strings, fractions, mpmath numbers or closed SymPy numbers,
    which are enclosed. NumPy's elementary functions work on intervals, with their values from mpmath.

    >>> Interval("0.1")
    Interval(0.09999999999999999, 0.1)
    >>> x = Interval(-1, 2)
    >>> x * x, x**2
    (Interval(-2.0, 4.0), Interval(0.0, 4.0))
    """

    __slots__ = ("_hi", "_lo")

    def __init__(self, lo: Any, hi: Any = None) -> None:
        require_standard_rounding()
        self._lo, self._hi = _ends(lo) if hi is None else (_ends(lo)[0], _ends(hi)[1])
        if self._lo > self._hi:
            raise ValueError(f"the interval from {lo} to {hi} is empty")

    @property
    def lo(self) -> float:
        """The lower end."""
        return self._lo

    @property
    def hi(self) -> float:
        """The upper end."""
        return self._hi

    @property
    def width(self) -> float:
        """hi - lo, rounded up."""
        require_standard_rounding()
        return _sum(self._hi, -self._lo)[1]

    @property
    def mid(self) -> float:
        """A float near the middle."""
        return min(max(self._lo / 2 + self._hi / 2, self._lo), self._hi)

    @property
    def magnitude(self) -> float:
        """The largest absolute value."""
        return max(-self._lo, self._hi)

    def __contains__(self, x: Any) -> bool:
        require_standard_rounding()
        lo, hi = _ends(x)
        return self._lo <= lo and hi <= self._hi

    def __iter__(self) -> Any:
        return iter((self._lo, self._hi))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Interval):
            return tuple(self) == tuple(other)
        return self._lo == self._hi == other

    def __hash__(self) -> int:
        return hash(self._lo if self._lo == self._hi else tuple(self))

    def __repr__(self) -> str:
        return f"Interval({self._lo!r}, {self._hi!r})"

    def __format__(self, spec: str) -> str:
        """With a precision, such as ".3g", the printed ends are rounded outward too."""
        from decimal import ROUND_CEILING, ROUND_FLOOR, localcontext

        require_standard_rounding()
        if not spec:
            return repr(self)
        with localcontext(rounding=ROUND_FLOOR):
            lo = format(Decimal(self._lo), spec)
        with localcontext(rounding=ROUND_CEILING):
            return f"[{lo}, {format(Decimal(self._hi), spec)}]"

    @_operator
    def __or__(self, other: "Interval") -> "Interval":
        """The least interval that holds both."""
        return _made(min(self._lo, other._lo), max(self._hi, other._hi))

    @_operator
    def __and__(self, other: "Interval") -> "Interval":
        """What the two have in common."""
        return Interval(max(self._lo, other._lo), min(self._hi, other._hi))

    def __neg__(self) -> "Interval":
        return _made(-self._hi, -self._lo)

    def __abs__(self) -> "Interval":
        return _made(max(self._lo, -self._hi, 0.0), self.magnitude)

    @_operator
    def __add__(self, other: "Interval") -> "Interval":
        return _made(_sum(self._lo, other._lo)[0], _sum(self._hi, other._hi)[1])

    @_operator
    def __sub__(self, other: "Interval") -> "Interval":
        return _made(_sum(self._lo, -other._hi)[0], _sum(self._hi, -other._lo)[1])

    @_operator
    def __rsub__(self, other: "Interval") -> "Interval":
        return other - self

    def _corners(self, other: "Interval", divide: bool) -> "Interval":
        if self._lo == self._hi == 0 or other._lo == other._hi == 0:  # as most remainders are, to begin with
            return _made(0.0, 0.0)
        right = [y.as_integer_ratio()[:: -1 if divide else 1] for y in {other._lo, other._hi}]
        ends = [_enclose(a * c, b * d) for a, b in map(float.as_integer_ratio, {self._lo, self._hi}) for c, d in right]
        return _made(min(ends)[0], max(ends)[1])

    @_operator
    def __mul__(self, other: "Interval") -> "Interval":
        return self._corners(other, divide=False)

    __radd__, __rmul__ = __add__, __mul__

    @_operator
    def __truediv__(self, other: "Interval") -> "Interval":
        if other._lo <= 0 <= other._hi:
            raise ZeroDivisionError(f"the range of the divisor, {other:.6g}, holds zero")
        return self._corners(other, divide=True)

    @_operator
    def __rtruediv__(self, other: "Interval") -> "Interval":
        return other / self

    @_operator
    def __pow__(self, other: "Interval") -> "Interval":
        if other._lo == other._hi and other._lo.is_integer():
            n = int(other._lo)
            if n <= 0:
                return (1 / self) ** -n if n else Interval(1)
            return _power(self._lo, n) | _power(self._hi, n) | (0 if 0 in self else _power(self._hi, n))
        if self._lo < 0 or (self._lo == 0 and other._lo <= 0):
            raise ValueError(f"a power with exponent {other:.6g} needs a positive base, but its range is {self:.6g}")
        from ._enclosures import power

        return Interval(*power(self, other))

    @_operator
    def __rpow__(self, other: "Interval") -> "Interval":
        return other**self

    def _apply(self, name: str) -> "Interval":
        from ._enclosures import enclosure

        return Interval(*enclosure(name, self))

    def arctan2(self, other: Any) -> Any:
        """The angle of the point (other, self)."""
        return angle(self, 0 * self + other)


# Made without the check of the processor, so that the package can always be imported.
ZERO = object.__new__(Interval)
ZERO._lo = ZERO._hi = 0.0


def _power(x: float, n: int) -> Interval:
    base = result = Interval(x)
    for bit in bin(n)[3:]:
        result = result * result * base if bit == "1" else result * result
    return result


def angle(y: Any, x: Any) -> Any:
    """arctan2 for intervals or models, from a half plane that holds the whole range."""
    Y, X = (v if isinstance(v, Interval) else v.bound() for v in (y, x))
    quarter = 2 * Interval(1).arctan()
    if X.lo > 0 and X.lo >= abs(Y).lo:
        return (y / x).arctan()
    if Y.lo > 0 or Y.hi < 0:
        return (quarter if Y.lo > 0 else -quarter) - (x / y).arctan()
    if X.hi < 0 and Y.lo >= 0:
        return 2 * quarter + (y / x).arctan()
    raise ValueError(f"arctan2 is not continuous for y in {Y:.6g} and x in {X:.6g}")


def intervals_of(box: Any, m: int | None = None) -> list[Interval]:
    """The sides of a box, from pairs (lo, hi) or intervals. One pair alone is a box of one side."""
    return [lo | hi for lo, hi in limits_of(box, m)]


def limits_of(box: Any, m: int | None = None) -> list[tuple[Interval, Interval]]:
    """The enclosures of the two ends of each side."""
    is_side = lambda side: isinstance(side, Interval | list | tuple | np.ndarray)
    sides = [box] if isinstance(box, Interval) or not all(map(is_side, box)) else list(box)
    if not sides or m not in (None, len(sides)) or any(len(tuple(side)) != 2 for side in sides):
        raise ValueError(f"the box needs one pair (lo, hi) for each of {m or 'the'} variables; got {box!r}")
    limits = [(Interval(lo), Interval(hi)) for lo, hi in sides]
    for side, (lo, hi) in zip(sides, limits):
        if lo.lo > hi.lo or lo.hi > hi.hi:
            raise ValueError(f"the box is empty: its side {side!r} ends before it begins")
    return limits
