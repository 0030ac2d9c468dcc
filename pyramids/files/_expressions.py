"""SymPy expressions as JSON trees. A tree is rebuilt from a fixed list of constructors, and no text is evaluated."""

import re
from collections.abc import Mapping, Sequence

import sympy as sp

from ._sizes import bit_length, count_parts
from ._work import FUNCTION, Work, arithmetic_cost

_CONSTANTS = {str(c): c for c in (sp.pi, sp.E, sp.I, sp.EulerGamma, sp.Catalan, sp.GoldenRatio)}
_ELEMENTARY = """exp log sin cos tan cot sec csc asin acos atan acot asec acsc atan2 sinh cosh tanh coth sech csch asinh
    acosh atanh acoth asech acsch sinc erf erfc erfi Abs sign re im arg conjugate Max Min"""
_SPECIAL = """gamma loggamma polygamma uppergamma lowergamma zeta polylog besselj bessely besseli besselk airyai airybi
    airyaiprime airybiprime LambertW Si Ci Shi Chi Ei expint li fresnels fresnelc elliptic_k elliptic_e elliptic_f
    erfinv factorial binomial"""
_CALLS = {name: getattr(sp, name) for name in f"Add Mul Pow Tuple Derivative Subs {_ELEMENTARY} {_SPECIAL}".split()}
LARGEST = 10_000  # of an exponent, or of an argument of a special function: SymPy would try to work out 10**10**10
# A function is simplified on loading only if its arguments are small: see `_is_small`.
SMALL_PARTS = 8
SMALL_BITS = 5
DECIMAL_BITS = 2000  # a longer integer is written in hexadecimal, since Python refuses to convert very long decimals


def write_integer(n: int) -> str:
    return str(n) if n.bit_length() < DECIMAL_BITS else hex(n)


def read_integer(text: object) -> int:
    if not isinstance(text, str) or not re.fullmatch(r"-?([0-9]+|0x[0-9a-f]+)", text):
        raise ValueError(f"expected a whole number in quotes; got {text!r}")
    return int(text, 16 if "x" in text else 10)


def encode(x: sp.Basic) -> str | dict[str, object]:
    if x.is_Rational:
        return write_integer(x.p) if x.q == 1 else f"{write_integer(x.p)}/{write_integer(x.q)}"
    if x.is_Symbol:
        tree = {"symbol": x.name, "assumptions": {k: v for k, v in x._assumptions_orig.items() if v is not None}}
        return tree | ({"dummy": x.dummy_index} if x.is_Dummy else {})
    if x.is_Atom and _CONSTANTS.get(str(x)) is x:
        return {"constant": str(x)}
    name = type(x).__name__
    if isinstance(x, sp.core.function.AppliedUndef):
        return {"function": name, "assumptions": dict(type(x)._kwargs), "args": [encode(arg) for arg in x.args]}
    if _CALLS.get(name) is not type(x):
        raise TypeError(f"the file format has no way to hold {name}, in {x}. Convert with astype(float) first.")
    _check_size(name, x.args)
    return {"call": name, "args": [encode(arg) for arg in x.args]}


def _weight(x: sp.Basic) -> int | sp.Rational:
    """A bound on the degree of x when it is multiplied out, where a long number counts as a power too."""
    if x.is_Rational:
        return max(1, bit_length(x) // 64)
    inner = max(map(_weight, x.args), default=1)
    return inner * abs(x.exp) if x.is_Pow and x.exp.is_Rational else inner


def _check_size(name: str, args: Sequence[sp.Basic]) -> None:
    if name == "Pow":
        base, exponent = args[0], args[-1]
        multiple, _ = exponent.as_coeff_Mul(rational=True)
        too_large = abs(multiple) * _weight(base) > LARGEST
    else:
        too_large = name in _SPECIAL.split() and any(a.is_Rational and a.q < 3 and abs(a) > LARGEST for a in args)
    if too_large:
        raise ValueError(f"{name} of a number beyond {LARGEST:,} is too large for the file format")


def _assumptions(tree: Mapping[str, object]) -> dict[str, object]:
    """The keywords for a symbol or an undefined function. A function may also tell how many arguments it takes."""

    def is_allowed(key: str, value: object) -> bool:
        if key == "nargs":
            return "function" in tree
        return hasattr(sp.Expr, f"is_{key}") and isinstance(value, bool)

    given = tree.get("assumptions", {})
    if not isinstance(given, dict) or not all(is_allowed(key, value) for key, value in given.items()):
        raise ValueError(f"expected SymPy's assumptions, each true or false; got {given!r}")
    return {k: tuple(v) if isinstance(v, list) else v for k, v in given.items()}


def _rational(text: str) -> sp.Rational:
    p, _, q = text.partition("/")
    if read_integer(q or "1") == 0:
        raise ValueError(f"the fraction {text} has no value")
    return sp.Rational(read_integer(p), read_integer(q or "1"))


def _is_small(name: str, args: list[sp.Basic]) -> bool:
    """Whether SymPy can see at once if a function simplifies, as sin(0) does and polygamma(9999, 9999) does not."""
    if name in _SPECIAL.split() and name not in ("gamma", "loggamma", "factorial"):
        numbers = [arg for arg in args if arg.is_Rational]
        if any(bit_length(number) > SMALL_BITS for number in numbers):
            return False
    if sum(map(count_parts, args)) > SMALL_PARTS:
        return False
    exponents = [power.exp for arg in args for power in arg.atoms(sp.Pow) if power.exp.is_Rational]
    return all(bit_length(exponent) <= SMALL_BITS for exponent in exponents)


def _cost_of_collecting(name: str, args: list[sp.Basic]) -> int:
    """A sum adds up the coefficients of like terms, and a product multiplies all its coefficients."""
    groups: dict[sp.Basic | None, list[int]] = {}
    for arg in args:
        coefficient, rest = arg.as_coeff_Mul(rational=True)
        if bit_length(coefficient) > 1:
            groups.setdefault(rest if name == "Add" else None, []).append(bit_length(coefficient))
    return sum((len(lengths) - 1) * arithmetic_cost(sum(lengths)) for lengths in groups.values())


def _call(name: str, args: list[sp.Basic], work: Work) -> sp.Basic:
    """What was saved has been simplified already, so a function of large arguments is left as it stands."""
    _check_size(name, args)
    if name in ("Add", "Mul"):
        work.spend(_cost_of_collecting(name, args))
    if name in ("Add", "Mul", "Pow", "Tuple", "Derivative", "Subs"):
        return _CALLS[name](*args)
    value = _CALLS[name](*args, evaluate=_is_small(name, args))
    if value.is_Rational:  # such as a factorial
        work.spend(arithmetic_cost(bit_length(value)))
    return value


def decode(tree: object, work: Work) -> sp.Basic:
    """The inverse of `encode`."""
    work.begin_step(1)
    if isinstance(tree, str):
        return _rational(tree)
    if not isinstance(tree, dict):
        raise ValueError(f"this is no expression of the format: {str(tree)[:80]}")
    match tree:
        case {"symbol": str(name), "dummy": int(index)}:
            return sp.Dummy(name, dummy_index=index, **_assumptions(tree))
        case {"symbol": str(name)}:
            return sp.Symbol(name, **_assumptions(tree))
        case {"constant": str(name)} if name in _CONSTANTS:
            return _CONSTANTS[name]
        case {"function": str(name), "args": list(trees)}:
            args = [decode(arg, work) for arg in trees]
            work.begin_step(len(args) + FUNCTION)
            return sp.Function(name, **_assumptions(tree))(*args)
        case {"call": str(name), "args": list(trees)} if name in _CALLS and trees:
            args = [decode(arg, work) for arg in trees]
            parts = sum(1 + len(arg.args) for arg in args)
            work.begin_step(parts if name in ("Add", "Mul") else parts + FUNCTION)
            return _call(name, args, work)
    raise ValueError(f"this is no expression of the format: {str(tree)[:80]}")
