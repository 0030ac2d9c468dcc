"""Enclosures of the elementary functions, from mpmath's interval arithmetic. The C library is never trusted."""

import math
from functools import cache
from typing import Any

import mpmath
from mpmath.ctx_iv import MPIntervalContext

# For each function: its value at an interval of mpmath's context c. Those that are monotonic, or are so on each side
# of 0, are worked out at the ends alone, where a repeated x costs nothing.
_AT_ENDS: dict[str, Any] = {
    "exp": lambda c, x: c.exp(x),
    "exp2": lambda c, x: c.exp(x * c.log(2)),
    "expm1": lambda c, x: c.exp(x) - 1,
    "log": lambda c, x: c.log(x),
    "log2": lambda c, x: c.log(x) / c.log(2),
    "log10": lambda c, x: c.log(x) / c.log(10),
    "log1p": lambda c, x: c.log(1 + x),
    "sqrt": lambda c, x: c.sqrt(x),
    "cbrt": lambda c, x: x if x == 0 else c.exp(c.log(abs(x)) / 3) * (1 if x > 0 else -1),
    "sinh": lambda c, x: (c.exp(x) - c.exp(-x)) / 2,
    "cosh": lambda c, x: (c.exp(x) + c.exp(-x)) / 2,
    "tanh": lambda c, x: 1 - 2 / (c.exp(2 * x) + 1),
    "cot": lambda c, x: c.cos(x) / c.sin(x),
    "arcsin": lambda c, x: 2 * c.atan2(x, 1 + c.sqrt((1 - x) * (1 + x))),
    "arccos": lambda c, x: 2 * c.atan2(c.sqrt(1 - x), c.sqrt(1 + x)),
    "arctan": lambda c, x: c.atan2(x, 1),
    "arcsinh": lambda c, x: c.log(abs(x) + c.sqrt(1 + x * x)) * (1 if x > 0 else -1),
    "arccosh": lambda c, x: c.log(x + c.sqrt((x - 1) * (x + 1))),
    "arctanh": lambda c, x: c.log((1 + x) / (1 - x)) / 2,
}
_WHOLE = {"sin": lambda c, x: c.sin(x), "cos": lambda c, x: c.cos(x), "tan": lambda c, x: c.tan(x)}
# The least and the greatest argument, and whether those two are allowed themselves.
_DOMAINS = dict.fromkeys(("log", "log2", "log10"), (0, math.inf, False))
_DOMAINS |= {"log1p": (-1, math.inf, False), "sqrt": (0, math.inf, True), "arccosh": (1, math.inf, True)}
_DOMAINS |= {"arcsin": (-1, 1, True), "arccos": (-1, 1, True), "arctanh": (-1, 1, False)}
_RANGES = dict.fromkeys(("sin", "cos", "tanh"), (-1, 1)) | dict.fromkeys(("exp", "exp2"), (0, math.inf))


@cache
def _context(bits: int) -> Any:
    context = MPIntervalContext()
    context.prec = bits
    return context


def _context_for(*values: float) -> Any:
    """192 bits, and more for a tiny or a huge argument, with which the formulas above cancel digits."""
    return _context(192 + 64 * math.ceil(max(abs(math.frexp(x)[1]) for x in values) / 64))


def _outward(results: list[Any], what: str, exact: bool = False) -> tuple[Any, Any]:
    """The hull, with each end moved out by 2^-100 of itself, which covers a slip in mpmath's last places."""
    ends = [mpmath.mp.make_mpf(end) for result in results for end in result._mpi_]
    if not all(map(mpmath.isfinite, ends)):
        raise ValueError(f"{what} has a pole")
    if max(map(mpmath.mag, ends)) > 1024:
        raise OverflowError(f"{what} is beyond the range of floats")
    slack = lambda x, way: mpmath.ldexp(mpmath.fmul(x, 0 if exact else way * mpmath.sign(x), exact=True), -100)
    return mpmath.fadd(min(ends), slack(min(ends), -1), exact=True), mpmath.fadd(
        max(ends), slack(max(ends), 1), exact=True
    )


def enclosure(name: str, x: Any) -> tuple[Any, Any]:
    """Two mpmath numbers between which a function stays on the interval x."""
    c, what = _context_for(*x), f"{name} of {x:.6g}"
    least, most, closed = _DOMAINS.get(name, (-math.inf, math.inf, True))
    if not (least <= x.lo and x.hi <= most if closed else least < x.lo and x.hi < most):
        raise ValueError(f"the range {x:.6g} of the argument leaves the domain of {name}, from {least} to {most}")
    if name == "cot" and 0 in x.sin():
        raise ValueError(f"{what} has a pole")
    if name in _WHOLE:
        pieces = [(x.lo, x.hi)]
    elif name in _AT_ENDS:
        pieces = [(end, end) for end in {*x, *[0.0] * (name == "cosh" and 0 in x)}]
    else:
        raise TypeError(f"{name} has no verified enclosure here")
    ends: list[Any] = []
    for piece in pieces:  # a root is rounded with whole numbers alone, and needs no slack
        exact = name == "sqrt" or (piece == (0, 0) and name in ("exp", "exp2", "cos", "cosh"))
        exact |= name == "cbrt" and abs(piece[0]) == 1
        ends += _outward([(_WHOLE | _AT_ENDS)[name](c, c.mpf(piece))], what, exact)
    lo, hi = min(ends), max(ends)
    least, most = _RANGES.get(name, (-math.inf, math.inf))
    return max(lo, least), min(hi, most)


def power(x: Any, y: Any) -> tuple[Any, Any]:
    """The same for x^y with x >= 0, which is monotonic in each."""
    c, what = _context(192), f"{x:.6g} ** {y:.6g}"
    ends: list[Any] = []
    for a in set(x):
        if a in (0, 1):  # these are their own powers, and slack would push 1 - x^y out of the domain of a root
            ends.append(mpmath.mpf(a))
        else:
            ends += _outward([c.exp(b * c.log(a)) for b in set(y)], what)
    return min(ends), max(ends)
