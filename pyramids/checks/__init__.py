"""`cross_check`: a computed series against a closed form that SymPy alone expands."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from ..algebra import Array, Kind, Pyramid, classify, exponents, gather, is_sympy, kind_of
from ..flows import TaylorMap
from ._closed_form import ClosedForm, log_size, size
from ._report import Report, Row
from ._scales import scales

if TYPE_CHECKING:
    from sympy import Expr, Symbol

__all__ = ["Report", "Row", "cross_check"]

DEFAULT_TOLERANCE = 1e-9


def cross_check(
    computed: Any, closed_form: Any, symbols: Any = None, tol: float | None = None, *, at: Any = None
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
        symbols, at = list(symbols), list(symbols.values())
    is_flow = isinstance(computed, TaylorMap) and len(computed) == computed._inputs
    if isinstance(computed, TaylorMap):
        if at is not None and np.any(np.ravel(at) != computed.at):
            raise ValueError(f"the map is expanded about {computed.at}, not about {at}")
        computed, at = computed.pyramid, computed.at
    u = gather(computed).reshape(-1)
    formulas = _formulas(closed_form, len(u))
    point = _point(symbols, at, u.names, formulas)
    return _compare(u, [ClosedForm(formula, point) for formula in formulas], tol, is_flow)


def _formulas(closed_form: Any, components: int) -> list[Expr]:
    import sympy as sp

    from ..algebra import rationalize

    given = np.array(closed_form.tolist() if hasattr(closed_form, "tolist") else closed_form, dtype=object)
    if given.size != components:
        raise ValueError(f"there are {components} components to check, but {given.size} closed forms")
    return [rationalize(sp.sympify(formula, strict=True)) for formula in given.flat]


def _point(symbols: Any, at: Any, names: tuple[str, ...], formulas: list[Expr]) -> dict[Symbol, Expr]:
    """The symbol that stands for each variable, with its exact value at the expansion point."""
    import sympy as sp

    from ..algebra import rationalize

    if symbols is None:
        present = {s.name: s for formula in formulas for s in formula.free_symbols}
        symbols = [present.get(name, sp.Symbol(name)) for name in names]
    symbols = [symbols] if is_sympy(symbols) else list(symbols)
    at = [0] * len(names) if at is None else classify(at)[0].ravel().tolist()
    if not (len(set(symbols)) == len(symbols) == len(at) == len(names) and all(map(is_sympy, symbols))):
        raise ValueError(f"give one SymPy symbol and one value for each of {', '.join(names)}; got {symbols} at {at}")
    return dict(zip(symbols, map(rationalize, at)))


def _compare(u: Pyramid, forms: list[ClosedForm], tol: float | None, is_flow: bool) -> Report:
    kind, GAMMA = kind_of(u), [tuple(j) for j in u.exponents.tolist()]
    computed = u.coefficients.tolist()
    expected = [[form.coefficient(j) for j in GAMMA] for form in forms]
    if kind.bits:
        _require_known_symbols(expected, kind, forms[0].given_point)
    errors = [[_error(ours, theirs, kind) for ours, theirs in zip(*pair)] for pair in zip(computed, expected)]

    limit = DEFAULT_TOLERANCE if tol is None else float(tol)
    expected_sizes, error_sizes = _log_sizes(expected), _log_sizes(errors)
    if kind.native:  # a float cannot come nearer than this to a number that underflows
        error_sizes[error_sizes < np.log(np.finfo(float).smallest_subnormal)] = -np.inf
    relative = _ratio(error_sizes, expected_sizes)
    if (relative > limit).any():
        on_scale = _ratio(error_sizes, _scales_of(u, forms, expected_sizes, error_sizes, is_flow))
        needs_a_scale = (relative > limit) & ((on_scale <= limit) | np.isinf(relative))
        relative = np.where(needs_a_scale, on_scale, relative)

    rows = []
    for a, i in np.ndindex(relative.shape):
        theirs, error = expected[a][i], errors[a][i]
        must_be_identical = not kind.bits and (tol is None or error.free_symbols)
        ok = error == 0 if must_be_identical else relative[a, i] <= limit
        if kind.bits and not kind.parameters:
            theirs = _rounded(theirs) if kind.native else theirs.evalf(int(kind.bits * np.log10(2)))
            error = _rounded(error) if error.is_finite is not False else computed[a][i]
        rows.append(Row(a, GAMMA[i], computed[a][i], theirs, error, bool(ok)))
    a, i = np.unravel_index(error_sizes.argmax(), error_sizes.shape)
    identical = None if kind.bits else all(row.error == 0 for row in rows)
    ok, max_error = all(row.ok for row in rows), float(size(errors[a][i]))
    return Report(ok, max_error, identical, tuple(rows), u.names, tuple(relative.ravel().tolist()))


def _require_known_symbols(expected: list[list[Expr]], kind: Kind, point: dict[Symbol, Expr]) -> None:
    known = kind.parameters.union(*(x.free_symbols for x in point.values()))
    if stray := {s for row in expected for c in row for s in c.free_symbols} - known:
        raise ValueError(f"the closed form holds {', '.join(sorted(map(str, stray)))}, which the series does not")


def _error(ours: Any, theirs: Expr, kind: Kind) -> Expr:
    """Computed less expected, exactly. It is infinite for a float that is not finite."""
    import sympy as sp

    from ..algebra import rationalize, vanishes

    if kind.native and not np.isfinite(ours):
        return sp.oo
    error = rationalize(ours) - theirs
    return sp.S.Zero if not kind.bits and vanishes(error) else error


def _rounded(x: Expr) -> float | complex:
    value = complex(x.evalf(20))
    return value if value.imag else value.real


def _log_sizes(table: list[list[Expr]]) -> Array:
    return np.array([[log_size(x) for x in row] for row in table])


def _ratio(errors: Array, sizes: Array) -> Array:
    """The quotients of numbers that are given by their logarithms. No error is 0, even against 0."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(errors == -np.inf, 0.0, np.exp(errors - sizes))


def _scales_of(u: Pyramid, forms: list[ClosedForm], expected: Array, errors: Array, is_flow: bool) -> Array:
    """The closed forms are expanded further, so that the top degree has a neighbour on each side and shows a trend."""
    known, monomials = expected.shape[1], exponents(len(u.names), max(u.order + 1, 3)).astype(int)
    unknown = [(0, 0), (0, len(monomials) - known)]
    expected, errors = (np.pad(sizes, unknown, constant_values=-np.inf) for sizes in (expected, errors))
    for row, form in zip(expected, forms):
        with suppress(ValueError):  # a formula need not have derivatives beyond the order
            row[known:] = [log_size(form.coefficient(tuple(j))) for j in monomials[known:].tolist()]
    point = np.array([log_size(x) for x in forms[0].given_point.values()])
    return scales(expected, errors, monomials, point, kind_of(u).bits or 53, is_flow)[:, :known]
