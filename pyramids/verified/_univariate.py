"""Taylor's theorem in one variable, with intervals: the coefficients of a function, and what its polynomial misses."""

from itertools import islice
from typing import Any

from ..flows import Functions, function_series, summed
from ._interval import Interval


def value(name: str, x: Interval, r: Any) -> Interval:
    return x**r if name == "power" else x._apply(name)


def coefficients(name: str, x: Interval, unit: float, n: int, r: Any) -> list[Interval]:
    """Enclosures of unit^k f^(k) / k! over x, for k up to n. For "power", r is the exponent."""
    first = value(name, x, r)  # this checks the domain
    try:
        if name in ("power", "sqrt", "cbrt"):  # the closed form, in which x stands once, is the tightest
            r = Interval({"sqrt": "1/2", "cbrt": "1/3"}.get(name, r))
            series, binomial, sign = [first], Interval(1), -1 if x.hi < 0 else 1
            x, scale = x / unit, Interval(unit) ** r if unit != 1 else 1
            for k in range(1, n + 1):
                binomial = binomial * (r - (k - 1)) / k
                series.append(
                    scale * binomial * (x ** (r - k) if name == "power" else sign ** (k + 1) * (sign * x) ** (r - k))
                )
            return series
        one = Interval(1)
        found = islice(function_series(name, [x, Interval(unit), *[0] * n], [], Functions(one)), 1, n + 1)
        return [first, *map(Interval, found)]
    except (ZeroDivisionError, ValueError):
        raise ValueError(f"{name} is not smooth on the whole range {x:.6g} of its argument") from None


def expansion(
    name: str, centre: float, unit: float, offsets: Interval, order: int, r: Any
) -> tuple[list[Interval], Interval]:
    """The Taylor coefficients a[k] of f(centre + unit y), and an enclosure of that less the sum of a[k] y^k.

    y runs over `offsets`, which holds 0. Each of three arguments gives an enclosure, and the result is what they have
    in common: Lagrange's form; the same two degrees later, after the two terms between; and, if the next derivative
    keeps its sign, the values at the ends, because the difference is then monotonic on each side of 0.
    """
    n = order + 1
    over_range, a = (coefficients(name, x, unit, n + 2, r) for x in (centre + unit * offsets, Interval(centre)))
    hull = Interval(0)
    for end in map(Interval, offsets):
        y = end | 0
        side = (over_range[n] & summed([a[n], a[n + 1], over_range[n + 2]], y)) * y**n
        if not over_range[n].lo < 0 < over_range[n].hi:
            side &= (value(name, centre + unit * end, r) - summed(a[:n], end)) | 0
        hull |= side
    return a[:n], hull
