"""The right side F of a differential equation, in the forms that users give and that integrators need."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..algebra._expand import replace
from ..algebra._kinds import COMPLEX, FLOAT, is_sympy
from ..algebra._limits import Array
from ..algebra._pyramid import Pyramid
from ..algebra._storage import gather


def entries_of(result: Any, m: int) -> list[Any]:
    """The m entries of what F returned: a list, a tuple, an array or a vector pyramid. One entry may come bare."""
    if result is None:
        raise TypeError(f"F must return {m} entries, one for each equation, but returned None")
    several = isinstance(result, list | tuple) or bool(getattr(result, "shape", None))
    entries = list(result) if several else [result]
    if len(entries) != m:
        raise ValueError(f"F must return {m} entries, one for each equation; got {len(entries)}")
    if shape := next((np.shape(entry) for entry in entries if isinstance(entry, list | tuple)), None):
        raise ValueError(f"each entry of F must be one number or pyramid; got one of shape {shape}")
    return entries


def right_side(formulas: Any, state: Sequence[Any], time: Any = None) -> Callable[..., list[Any]]:
    """The function F(z, t) of a right side given as SymPy formulas in the symbols `state` and `time`.

    `time` defaults to a symbol named t. Other symbols stay symbolic, unless F gets them as keyword arguments.

    >>> q, p, t = sp.symbols("q p t")
    >>> F = pyr.right_side([p, -sp.sin(q) + t], [q, p])
    >>> F([0.0, 2.0], 1.0)
    [2.0, 1.0]
    """
    import sympy as sp

    state = [state] if is_sympy(state) else list(state)
    formulas = [sp.sympify(f, strict=True) for f in entries_of(formulas, len(state))]
    present = {s.name: s for f in formulas for s in f.free_symbols}
    state = [s if s in present.values() else present.get(str(s), sp.Dummy()) for s in state]  # matched by name
    others = {s.name: s for f in formulas for s in f.free_symbols if s not in state}
    time = others.get("t") if time is None else time

    def F(z: Any, t: Any, *args: Any, **parameters: Any) -> list[Any]:
        if args:
            raise TypeError("SymPy formulas take no `args`. Put the values in with subs, or give `parameters`.")
        if unknown := parameters.keys() - others.keys():
            raise ValueError(f"the right side has no parameter {sorted(unknown)[0]!r}")
        values = dict(zip(state, z)) | {others[name]: x for name, x in parameters.items()} | {time: t}
        rates = [replace(f, values) for f in formulas]
        if isinstance(z[0], float):  # SymPy's constants must not make floats into SymPy objects
            return [float(x) if isinstance(x, float) or (is_sympy(x) and x.is_comparable) else x for x in rates]
        return rates

    return F


def bind(F: Callable[..., Any], args: Any, parameters: Mapping[str, Any]) -> Callable[[Any, Any], Any]:
    """F as a function of z and t alone."""
    if not callable(F):
        raise TypeError(f"F must be a function F(z, t), or SymPy formulas with `at` as a dict; got {type(F).__name__}")
    args = tuple(args) if isinstance(args, list | tuple) else (args,)
    return (lambda z, t: F(z, t, *args, **parameters)) if args or parameters else F


def on_pyramids(F: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """F as a function from a vector pyramid to a vector pyramid of the same shape and order."""

    def rate(z: Any, t: Any) -> Any:
        try:
            rates = F(z, t)
        except TypeError:
            if z._kind.native:
                raise
            rates = F(z, gather(t, z))  # np.sin refuses an exact or mpmath time, but takes it as a constant pyramid
        entries = [gather(entry, z) for entry in entries_of(rates, len(z))]
        if shape := next((entry.shape for entry in entries if entry.shape not in ((), z.shape[1:])), None):
            raise ValueError(f"each entry of F must be one number or pyramid; got one of shape {shape}")
        result = gather([u if u.shape == z.shape[1:] else np.broadcast_to(u, z.shape[1:]) for u in entries])
        if result.order < z.order:
            raise ValueError(
                f"F returned order {result.order} for a state of order {z.order}. It differentiates or cancels a zero, "
                "or holds a pyramid of lower order."
            )
        return result if result._space is z._space else result + 0 * z

    return rate


def on_arrays(F: Callable[[Any, Any], Any], like: Any) -> Callable[[Array, float], Array]:
    """F as a function of the float coefficients of the state, by plain overloading."""
    rate = on_pyramids(F)

    def f(c: Array, t: float) -> Array:
        return rate(Pyramid._make(c, like._space, COMPLEX if c.dtype.kind == "c" else FLOAT), t)._c

    return f
