"""`cross_check`: a computed series against a closed form that SymPy alone expands."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..algebra import Coefficient, Numbers, PyramidLike, classify, gather, is_sympy
from ..flows import TaylorMap
from ._closed_form import ClosedForm
from ._comparison import compare
from ._report import Report, Row

if TYPE_CHECKING:
    from sympy import Expr, Matrix, Symbol

__all__ = ["Report", "Row", "cross_check"]


def cross_check(
    computed: TaylorMap | PyramidLike,
    closed_form: Numbers | Matrix,
    symbols: Symbol | Iterable[Symbol] | Mapping[Symbol, Coefficient] | None = None,
    tol: float | None = None,
    *,
    at: Numbers | None = None,
) -> Report:
    """Compare a `TaylorMap` or a `Pyramid`, monomial by monomial, with the series of a closed form.

    `closed_form` is a SymPy formula in `symbols`, or a list of them. A map knows its expansion point. For a pyramid
    give it as `at`, or give `symbols` as a dict from symbols to values; the default is 0. The symbols default to those
    named like the variables. The formula is expanded by SymPy's differentiation, never by our own arithmetic.

    Exact coefficients must be identical, unless `tol` is given. Otherwise `tol` (1e-9 by default) bounds each error
    relative to the size of its degree in its own component. Sizes are compared in the units that the closed form itself
    suggests, so yours do not matter. A degree that vanishes, or nearly, is measured against its neighbours.

    Your units count only where nothing else gives any. A variable that no formula holds, expanded about 0, has size 1.
    A formula that is 0 has the size of the other components, or else 1: so check f against g, not f - g against 0.

    >>> x = sp.Symbol("x")
    >>> M = pyr.taylor_map(lambda z, t: [-z[0] ** 2], [1], (0, 1), order=4)
    >>> pyr.cross_check(M, [x / (1 + x)], [x]).ok, pyr.cross_check(M, [x / (1 + x**2)], [x]).ok
    (True, False)
    """
    if tol is not None and not tol >= 0:
        raise ValueError(f"tol must be a number that is not negative; got {tol}")
    if isinstance(symbols, Mapping):
        at = list(symbols.values())
    is_flow = False  # whether each component is the later value of one variable
    if isinstance(computed, TaylorMap):
        is_flow = len(computed) == len(computed.names) - len(computed.parameters)
        if at is not None and np.any(np.asarray(at).ravel() != computed.at):
            raise ValueError(f"the map is expanded about {computed.at}, not about {at}")
        at = computed.at
        computed = computed.pyramid
    u = gather(computed).reshape(-1)
    formulas = _formulas(closed_form, len(u))
    point = _point(symbols, at, u.names, formulas)
    return compare(u, [ClosedForm(formula, point) for formula in formulas], tol, is_flow)


def _formulas(closed_form: Numbers | Matrix, components: int) -> list[Expr]:
    import sympy as sp

    from ..algebra import rationalize

    given = np.array(closed_form.tolist() if hasattr(closed_form, "tolist") else closed_form, dtype=object)
    if given.size != components:
        raise ValueError(f"there are {components} components to check, but {given.size} closed forms")
    return [rationalize(sp.sympify(formula, strict=True)) for formula in given.flat]


def _point(
    symbols: Symbol | Iterable[Symbol] | None, at: Numbers | None, names: tuple[str, ...], formulas: list[Expr]
) -> dict[Symbol, Expr]:
    """The symbol that stands for each variable, with its exact value at the expansion point."""
    import sympy as sp

    from ..algebra import rationalize

    if symbols is None:
        present = {s.name: s for formula in formulas for s in formula.free_symbols}
        symbols = [present.get(name, sp.Symbol(name)) for name in names]
    listed = [symbols] if is_sympy(symbols) else list(symbols)
    values = [0] * len(names) if at is None else classify(at)[0].ravel().tolist()
    one_each = len(set(listed)) == len(listed) == len(values) == len(names)
    if not (one_each and all(map(is_sympy, listed))):
        raise ValueError(
            f"give one SymPy symbol and one value for each of {', '.join(names)}; got {listed} at {values}"
        )
    return dict(zip(listed, map(rationalize, values)))
