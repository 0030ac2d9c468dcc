"""Each elementary function h = f(u), as the differential equations that it obeys (Neidinger, sections 2.3 and 2.4).

Every equation has the form  w h' = c v u',  where the prime is any partial derivative and w, c and v may be absent.
`start` gives the value of each unknown at the expansion point; a letter that no equation solves for is a constant.
Pyramids, the Taylor method and the compiled kernels all read this one table.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple


class Equation(NamedTuple):
    """w h' = number * constant * v u', to be solved for h."""

    w: str | None
    h: str
    number: Fraction
    constant: str | None
    v: str | None
    u: str


class Rule(NamedTuple):
    equations: tuple[Equation, ...]
    start: Callable[..., dict[str, Any]]  # from the functions f of the kind, the value u and any further argument
    nonzero: Callable[[Any, Any], Any] | None  # vanishes where the function has no series
    positive: Callable[[Any], Any] | None  # must be positive where the coefficients are real


def _rule(text: str, start: Callable[..., dict[str, Any]], nonzero: Any = None, positive: Any = None) -> Rule:
    sides = [[side.replace("'", "").split() for side in equation.split("=")] for equation in text.split(";")]
    series = {"u"} | {left[-1] for left, _ in sides}
    equations = []
    for left, (*factors, u) in sides:
        number = Fraction(next((x for x in factors if not x.isalpha()), 1))
        constant = next((x for x in factors if x.isalpha() and x not in series), None)
        v = next((x for x in factors if x in series), None)
        equations.append(Equation(left[0] if len(left) == 2 else None, left[-1], number, constant, v, u))
    return Rule(tuple(equations), start, nonzero, positive)


def _tan(f: Any, u: Any) -> dict[str, Any]:
    return {"h": f.tan(u), "v": 1 + f.tan(u) ** 2 if f.exact else (1 / f.cos(u)) ** 2}


def _cot(f: Any, u: Any) -> dict[str, Any]:
    return {"h": f.cot(u), "v": 1 + f.cot(u) ** 2} if f.exact else {"h": 1 / f.tan(u), "v": (1 / f.sin(u)) ** 2}


def _tanh(f: Any, u: Any) -> dict[str, Any]:
    # In floats 1 - tanh^2 would lose every digit once u is large.
    return {"h": f.tanh(u), "v": 1 - f.tanh(u) ** 2 if f.exact else (1 / f.cosh(u)) ** 2}


def _inverse(name: str, square: Callable[[Any], Any], cofunction: str) -> Callable[..., dict[str, Any]]:
    """The start of an inverse function h, whose cofunction v(h) is a square root."""

    def start(f: Any, u: Any) -> dict[str, Any]:
        h = getattr(f, name)(u)
        return {"h": h, "v": f.root(square(u), getattr(f, cofunction)(h))}

    return start


def _gaussian(name: str) -> Callable[..., dict[str, Any]]:
    return lambda f, u: {"h": getattr(f, name)(u), "g": -u * u, "v": 2 * f.exp(-u * u) / f.sqrt(f.pi)}


_itself = lambda u: u
_inside = lambda u: (1 - u) * (1 + u)
_ZERO = {"nonzero": lambda f, u: u}
_ABOVE_ZERO = {"nonzero": lambda f, u: u, "positive": _itself}
_ENDS = {"nonzero": lambda f, u: _inside(u), "positive": _inside}
_POLES_AT_I = {"nonzero": lambda f, u: 1 + u**2}

RULES = {
    "exp": _rule("h' = h u'", lambda f, u: {"h": f.exp(u)}),
    "exp2": _rule("h' = c h u'", lambda f, u: {"h": f.exp2(u), "c": f.log(2)}),
    "expm1": _rule("v' = v u'; h' = v'", lambda f, u: {"h": f.expm1(u), "v": f.exp(u)}),
    "exponential": _rule("h' = c h u'", lambda f, u, r: {"h": f.power(r, u), "c": f.log(r)}),
    "log": _rule("u h' = u'", lambda f, u: {"h": f.log(u)}, **_ABOVE_ZERO),
    "log2": _rule("u h' = c u'", lambda f, u: {"h": f.log2(u), "c": 1 / f.log(2)}, **_ABOVE_ZERO),
    "log10": _rule("u h' = c u'", lambda f, u: {"h": f.log10(u), "c": 1 / f.log(10)}, **_ABOVE_ZERO),
    "log1p": _rule(
        "v' = u'; v h' = u'", lambda f, u: {"h": f.log1p(u), "v": 1 + u}, lambda f, u: 1 + u, lambda u: 1 + u
    ),
    "sqrt": _rule("h h' = 1/2 u'", lambda f, u: {"h": f.sqrt(u)}, **_ABOVE_ZERO),
    "cbrt": _rule("u h' = 1/3 h u'", lambda f, u: {"h": f.cbrt(u)}, **_ZERO),
    "power": _rule("u h' = r h u'", lambda f, u, r: {"h": f.power(u, r), "r": r}, **_ABOVE_ZERO),
    "sin": _rule("h' = v u'; v' = -1 h u'", lambda f, u: {"h": f.sin(u), "v": f.cos(u)}),
    "cos": _rule("h' = -1 v u'; v' = h u'", lambda f, u: {"h": f.cos(u), "v": f.sin(u)}),
    "tan": _rule("h' = v u'; v' = 2 h h'", _tan, lambda f, u: f.cos(u)),
    "cot": _rule("h' = -1 v u'; v' = 2 h h'", _cot, lambda f, u: f.sin(u)),
    "sinh": _rule("h' = v u'; v' = h u'", lambda f, u: {"h": f.sinh(u), "v": f.cosh(u)}),
    "cosh": _rule("h' = v u'; v' = h u'", lambda f, u: {"h": f.cosh(u), "v": f.sinh(u)}),
    "tanh": _rule("h' = v u'; v' = -2 h h'", _tanh, lambda f, u: f.cosh(u)),
    "arcsin": _rule("v h' = u'; v' = -1 u h'", _inverse("arcsin", _inside, "cos"), **_ENDS),
    "arccos": _rule("v h' = -1 u'; v' = u h'", _inverse("arccos", _inside, "sin"), **_ENDS),
    "arctan": _rule("v h' = u'; v' = 2 u u'", lambda f, u: {"h": f.arctan(u), "v": 1 + u**2}, **_POLES_AT_I),
    "arcsinh": _rule("v h' = u'; v' = u h'", _inverse("arcsinh", lambda u: 1 + u**2, "cosh"), **_POLES_AT_I),
    "arccosh": _rule(
        "v h' = u'; v' = u h'", _inverse("arccosh", lambda u: -_inside(u), "sinh"), _ENDS["nonzero"], lambda u: u - 1
    ),
    "arctanh": _rule("v h' = u'; v' = -2 u u'", lambda f, u: {"h": f.arctanh(u), "v": _inside(u)}, **_ENDS),
    "erf": _rule("g' = -2 u u'; v' = v g'; h' = v u'", _gaussian("erf")),
    "erfc": _rule("g' = -2 u u'; v' = v g'; h' = -1 v u'", _gaussian("erfc")),
}
