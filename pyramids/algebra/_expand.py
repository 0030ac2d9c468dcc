"""Taylor series of SymPy formulas and Python functions, by the replacement rule."""

import inspect
from collections.abc import Mapping
from functools import reduce
from operator import add, mul
from typing import Any

import numpy as np

from . import _special
from ._functions import call
from ._kinds import is_sympy
from ._operand import Operand
from ._pyramid import Pyramid, variables
from ._rules import RULES
from ._storage import Storage, gather

_NAMES = {name.replace("arc", "a"): name for name in [*RULES, "arctan2", "sec", "csc", "sign", "conjugate"]}
_NAMES |= {"Abs": "absolute", "re": "real", "im": "imag"}
_RECIPROCALS = {"coth": "tanh", "sech": "cosh", "csch": "sinh"}
_SPECIAL = ("gamma", "loggamma", "sinc", "besselj", "bessely", "besseli", "besselk")


def replace(formula: Any, values: Mapping[Any, Any]) -> Any:
    """Work out a SymPy formula with pyramids, or anything else that has the operators, in place of its symbols."""
    import sympy as sp

    known = dict(values)

    def walk(x: Any) -> Any:
        if x not in known:
            known[x] = work(x) if x.free_symbols & values.keys() else x
        return known[x]

    def work(x: Any) -> Any:
        name = type(x).__name__
        if x.is_Add:
            return reduce(add, map(walk, x.args))
        if x.is_Mul:  # one division at the end, so that a common zero can cancel
            below = [f for f in x.args if f.is_Pow and f.exp.is_Integer and f.exp < 0 and f.has(*values)]
            top = reduce(mul, [walk(f) for f in x.args if f not in below] or [1])
            return top / reduce(mul, (walk(1 / f) for f in below)) if below else top
        if x.is_Pow:
            base = walk(x.base)
            return (
                call("sqrt", base) if x.exp == sp.S.Half else base ** (int(x.exp) if x.exp.is_Integer else walk(x.exp))
            )
        if not isinstance(x, sp.Function) or not all(map(is_sympy, x.args)):
            raise ValueError(f"cannot expand {x}: {name} is not an analytic function that SymPy can differentiate")
        args = [walk(arg) for arg in x.args]
        builtin = not isinstance(x, sp.core.function.AppliedUndef)
        if builtin and name in _NAMES:
            return call(_NAMES[name], *args)
        if builtin and name in _RECIPROCALS:
            return 1 / call(_RECIPROCALS[name], *args)
        if builtin and name in _SPECIAL:
            return getattr(_special, name)(*args)
        varying = [i for i, arg in enumerate(args) if isinstance(arg, Operand)]
        if len(varying) > 1:
            raise ValueError(f"cannot expand {x}: only one argument of {name} may depend on the variables")
        if not varying:
            return x.func(*args)
        i = varying[0]
        return _special.apply_series(lambda s: x.func(*args[:i], s, *args[i + 1 :]), args[i])

    return walk(sp.sympify(formula, strict=True))


def _with_cancelling(formula: Any, values: Mapping[Any, Any]) -> Any:
    """`replace`, with a second try on the formula as one quotient, in which poles such as that of x cot(x) cancel."""
    import sympy as sp

    try:
        return replace(formula, values)
    except (ValueError, ZeroDivisionError) as error:
        for f, top in ((sp.cot, sp.cos), (sp.coth, sp.cosh), (sp.csc, lambda x: 1), (sp.csch, lambda x: 1)):
            bottom = sp.sin if f in (sp.cot, sp.csc) else sp.sinh
            formula = formula.replace(f, lambda x, top=top, bottom=bottom: top(x) / bottom(x))
        varying = lambda x: x.is_Pow and x.exp.has(*values)
        formula = formula.replace(varying, lambda x: sp.exp(x.exp * sp.log(x.base), evaluate=False))
        try:
            return replace(sp.together(formula) if formula.is_Add else formula, values)
        except (ValueError, ZeroDivisionError) as second:
            raise (second if "every known term" in str(second) else error) from None


def _parameter_names(f: Any, m: int) -> Any:
    """The names of a function's own m arguments if it has them, and otherwise m, for x1, x2, ..."""
    try:
        parameters = inspect.signature(f).parameters.values()
    except (TypeError, ValueError):
        return m
    names = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_POSITIONAL]
    return names if len(names) == m else m


def expand(f: Any, at: Any, order: int, *, exact: bool = False, max_digits: int | None = None) -> Pyramid:
    """The Taylor series of a SymPy formula, or of a Python function, about a point.

    For a formula, or a list or matrix of them, `at` maps each symbol to its value. For a function it lists the values
    of the arguments. A variable keeps its name where its value is 0; elsewhere the deviation of y is named dy. A
    formula is expanded exactly unless it, or the point, holds a float.

    >>> x, y, a = sp.symbols("x y a")
    >>> pyr.expand(sp.sin(x * y), {x: 0, y: a}, order=2)
    a x + x dy + O(|x, dy|^3)
    >>> pyr.expand(lambda r: 1 / r, [2], order=2)
    0.5 - 0.25 dr + 0.125 dr^2 + O(dr^3)
    """
    is_function = callable(f) and not is_sympy(f)
    if isinstance(f, str):
        raise TypeError("expand takes a SymPy formula or a Python function, not text")
    if isinstance(at, Mapping):
        keys, point = list(at), list(at.values())
    elif is_function:
        point = list(at) if isinstance(at, list | tuple | np.ndarray) else [at]
        keys = _parameter_names(f, len(point))
    else:
        raise TypeError(f"for a formula, `at` must map symbols to values, such as {{x: 0}}; got {at!r}")
    names = keys if isinstance(keys, int) else [str(k) if np.all(x == 0) else f"d{k}" for k, x in zip(keys, point)]
    if not is_function:
        import sympy as sp

        formulas = np.array(f.tolist() if hasattr(f, "tolist") else f, dtype=object)
        symbols = set().union(*(sp.sympify(g, strict=True).free_symbols for g in formulas.flat))
        by_name = {s.name: s for s in symbols}
        keys = [key if key in symbols else by_name.get(str(key), sp.Dummy()) for key in keys]
        point = [sp.Integer(x) if isinstance(x, int | np.integer) else x for x in point]

    def attempt(p: int) -> Any:
        z = variables(names, p, point, exact=exact, max_digits=max_digits)
        if is_function:
            return gather(f(*z), z)
        entries = [_with_cancelling(g, dict(zip(keys, z))) for g in formulas.flat]
        entries = [g if isinstance(g, Storage) else 0 * z[0] + g for g in entries]
        return gather(entries).reshape(formulas.shape + z.shape[1:])

    # Cancelling a common zero costs orders. Start higher, until the order that was asked for is left.
    for spare in (0, 2, 8, 32) if len(point) == 1 else (0,):
        try:
            result = attempt(order + spare)
        except ZeroDivisionError as error:
            if spare == 32 or "every known term" not in str(error):
                raise
        else:
            if result.order >= order:
                break
    return result.truncate(min(order, result.order))
