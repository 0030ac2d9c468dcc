"""Taylor's theorem in one variable, with intervals: the coefficients of a function, and what its polynomial misses.

A function goes by its name in the table of rules. If an exponent r is given, the function is the power x^r.
"""

from itertools import islice

from ..flows import Functions, function_series, summed
from ._interval import Interval

_ROOTS = {"sqrt": "1/2", "cbrt": "1/3"}


def _value(name: str, x: Interval, r: Interval | None) -> Interval:
    return x._apply(name) if r is None else x**r


def _binomial_series(x: Interval, unit: float, n: int, r: Interval, odd: bool) -> list[Interval]:
    """The coefficients 1 to n of a power: unit^r binomial(r, k) (x / unit)^(r - k). As x stands once, this is tight.

    An `odd` function is a root of a negative x, which is minus that of -x.
    """
    x = x / unit
    scale = Interval(unit) ** r if unit != 1 else Interval(1)
    series, binomial = [], Interval(1)
    for k in range(1, n + 1):
        binomial = binomial * (r - (k - 1)) / k
        power = (-1) ** (k + 1) * (-x) ** (r - k) if odd else x ** (r - k)
        series.append(scale * binomial * power)
    return series


def _coefficients(name: str, x: Interval, unit: float, n: int, r: Interval | None) -> list[Interval]:
    """Enclosures of unit^k f^(k) / k! over x, for k up to n."""
    first = _value(name, x, r)  # this checks the domain
    try:
        if r is not None:
            return [first, *_binomial_series(x, unit, n, r, odd=False)]
        if name in _ROOTS:
            return [first, *_binomial_series(x, unit, n, Interval(_ROOTS[name]), odd=x.hi < 0)]
        argument = [x, Interval(unit), *[0] * n]  # the series of x + unit y
        series = function_series(name, argument, [], Functions(Interval(1)))
        return [first, *map(Interval, islice(series, 1, n + 1))]
    except (ZeroDivisionError, ValueError):
        raise ValueError(f"{name} is not smooth on the whole range {x:.6g} of its argument") from None


def expansion(
    name: str, centre: float, unit: float, offsets: Interval, order: int, r: Interval | None
) -> tuple[list[Interval], Interval]:
    """The Taylor coefficients a[k] of f(centre + unit y), and an enclosure of that less the sum of a[k] y^k.

    y runs over `offsets`, which holds 0. Each of three arguments gives an enclosure, and the result is what they have
    in common: Lagrange's form; the same two degrees later, after the two terms between; and, if the next derivative
    keeps its sign, the values at the ends, because the difference is then monotonic on each side of 0.
    """
    n = order + 1
    over_range = _coefficients(name, centre + unit * offsets, unit, n + 2, r)
    a = _coefficients(name, Interval(centre), unit, n + 2, r)
    keeps_sign = not over_range[n].lo < 0 < over_range[n].hi
    hull = Interval(0)
    for end in map(Interval, offsets):
        y = end | 0
        two_later = summed([a[n], a[n + 1], over_range[n + 2]], y)
        side = (over_range[n] & two_later) * y**n
        if keeps_sign:
            missed_at_end = _value(name, centre + unit * end, r) - summed(a[:n], end)
            side &= missed_at_end | 0
        hull |= side
    return a[:n], hull
