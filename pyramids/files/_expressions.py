"""SymPy expressions as JSON trees. A tree is rebuilt from a fixed list of constructors, and no text is evaluated."""

import re
from typing import Any

import sympy as sp

_CONSTANTS = {str(c): c for c in (sp.pi, sp.E, sp.I, sp.EulerGamma, sp.Catalan, sp.GoldenRatio)}
_ELEMENTARY = """exp log sin cos tan cot sec csc asin acos atan acot asec acsc atan2 sinh cosh tanh coth sech csch asinh
    acosh atanh acoth asech acsch sinc erf erfc erfi Abs sign re im arg conjugate Max Min"""
_SPECIAL = """gamma loggamma polygamma uppergamma lowergamma zeta polylog besselj bessely besseli besselk airyai airybi
    airyaiprime airybiprime LambertW Si Ci Shi Chi Ei expint li fresnels fresnelc elliptic_k elliptic_e elliptic_f
    erfinv factorial binomial"""
_CALLS = {name: getattr(sp, name) for name in f"Add Mul Pow Tuple Derivative Subs {_ELEMENTARY} {_SPECIAL}".split()}
LARGEST = 10_000  # of an exponent, or of an argument of a special function: SymPy would try to work out 10**10**10


def write_integer(n: int) -> str:
    return str(n) if n.bit_length() < 2000 else hex(n)  # Python refuses to convert very long decimals


def read_integer(text: Any) -> int:
    if not isinstance(text, str) or not re.fullmatch(r"-?([0-9]+|0x[0-9a-f]+)", text):
        raise ValueError(f"expected a whole number in quotes; got {text!r}")
    return int(text, 16 if "x" in text else 10)


def encode(x: Any) -> Any:
    if x.is_Rational:
        return write_integer(x.p) + (f"/{write_integer(x.q)}" if x.q != 1 else "")
    if x.is_Symbol:
        tree = {"symbol": x.name, "assumptions": {k: v for k, v in x._assumptions_orig.items() if v is not None}}
        return tree | ({"dummy": x.dummy_index} if x.is_Dummy else {})
    if _CONSTANTS.get(str(x) if x.is_Atom else "") is x:
        return {"constant": str(x)}
    name = type(x).__name__
    if isinstance(x, sp.core.function.AppliedUndef):
        return {"function": name, "assumptions": dict(type(x)._kwargs), "args": [encode(arg) for arg in x.args]}
    if _CALLS.get(name) is not type(x):
        raise TypeError(f"the file format has no way to hold {name}, in {x}. Convert with astype(float) first.")
    _check_size(name, x.args)
    return {"call": name, "args": [encode(arg) for arg in x.args]}


def _weight(x: Any) -> Any:
    """A bound on the degree of x when it is multiplied out, where a long number counts as a power too."""
    if x.is_Rational:
        return max(1, max(abs(x.p), x.q).bit_length() // 64)
    inner = max(map(_weight, x.args), default=1)
    return inner * abs(x.exp) if x.is_Pow and x.exp.is_Rational else inner


def _check_size(name: str, args: Any) -> None:
    if name == "Pow":
        too_large = abs(args[-1].as_coeff_Mul(rational=True)[0]) * _weight(args[0]) > LARGEST
    else:
        too_large = name in _SPECIAL.split() and any(a.is_Rational and a.q < 3 and abs(a) > LARGEST for a in args)
    if too_large:
        raise ValueError(f"{name} of a number beyond {LARGEST:,} is too large for the file format")


def _assumptions(tree: dict[str, Any]) -> dict[str, bool]:
    given = tree.get("assumptions", {})
    if not isinstance(given, dict) or not all(
        hasattr(sp.Expr, f"is_{k}") and isinstance(v, bool) for k, v in given.items()
    ):
        raise ValueError(f"expected SymPy's assumptions, each true or false; got {given!r}")
    return given


def decode(tree: Any) -> Any:
    if isinstance(tree, str):
        p, _, q = tree.partition("/")
        if read_integer(q or "1") == 0:
            raise ValueError(f"the fraction {tree} has no value")
        return sp.Rational(read_integer(p), read_integer(q or "1"))
    match tree:
        case {"symbol": str(name), "dummy": int(index)}:
            return sp.Dummy(name, dummy_index=index, **_assumptions(tree))
        case {"symbol": str(name)}:
            return sp.Symbol(name, **_assumptions(tree))
        case {"constant": str(name)} if name in _CONSTANTS:
            return _CONSTANTS[name]
        case {"function": str(name), "args": list(args)}:
            return sp.Function(name, **_assumptions(tree))(*map(decode, args))
        case {"call": str(name), "args": list(args)} if name in _CALLS and args:
            args = [decode(arg) for arg in args]
            _check_size(name, args)
            return _CALLS[name](*args)
    raise ValueError(f"this is no expression of the format: {str(tree)[:80]}")
