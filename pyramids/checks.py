"""`cross_check`: a computed series against a closed form that SymPy alone expands."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from math import factorial, prod
from typing import Any, NamedTuple

import numpy as np

from .algebra._display import Table, monomial
from .algebra._kinds import classify, is_sympy
from .algebra._storage import gather
from .flows._map import TaylorMap

__all__ = ["Report", "Row", "cross_check"]


class Row(NamedTuple):
    """One coefficient of one component. The error is computed less expected."""

    component: int
    exponents: tuple[int, ...]
    computed: Any
    expected: Any
    error: Any
    ok: bool


@dataclass(frozen=True, repr=False)
class Report:
    """The result of `cross_check`. It shows as a table, and is true if `ok` is.

    `max_error` is the largest absolute error. `identical` says whether exact coefficients agree exactly; it is None for
    inexact ones.
    """

    ok: bool
    max_error: float
    identical: bool | None
    rows: tuple[Row, ...]
    names: tuple[str, ...]

    def __bool__(self) -> bool:
        return self.ok

    def _table(self) -> Table:
        verdict = (
            "identical" if self.identical else f"{'ok' if self.ok else 'MISMATCH'}: largest error {self.max_error:.3g}"
        )
        shown = lambda error: error if is_sympy(error) else f"{complex(error) if error.imag else float(error.real):.2g}"
        rows = [
            (
                r.component,
                monomial(self.names, r.exponents) or "1",
                r.computed,
                r.expected,
                shown(r.error),
                "" if r.ok else "wrong",
            )
            for r in self.rows
            if r.computed != 0 or r.expected != 0
        ]
        return Table(["component", "monomial", "computed", "expected", "error", ""], rows, verdict)

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()


def _taylor_coefficients(formula: Any, point: dict[Any, Any], GAMMA: list[tuple[int, ...]]) -> list[Any]:
    """By differentiation: each derivative is taken from one of the degree below."""
    import sympy as sp

    if formula.is_polynomial(*point):  # as a polynomial, a nested formula such as an iterated map stays small
        polynomial = sp.Poly(sp.poly(formula, *point) if formula.has(*point) else formula, *point)
        return [polynomial.diff(*zip(point, j)).as_expr().xreplace(point) / prod(map(factorial, j)) for j in GAMMA]
    if formula.has(sp.Abs, sp.sign, sp.re, sp.im, sp.conjugate):  # these have derivatives only along the real axis
        real = {s: sp.Dummy(real=True) for s in point}
        formula, point = (
            formula.xreplace({s: x + real[s] for s, x in point.items()}),
            dict.fromkeys(real.values(), sp.S.Zero),
        )
    symbols, derivatives, coefficients = list(point), {GAMMA[0]: formula}, []
    for j in GAMMA:
        if any(j):
            a = max(a for a, n in enumerate(j) if n)
            derivative = derivatives[(*j[:a], j[a] - 1, *j[a + 1 :])].diff(symbols[a])
            # Multiplying out the sums in each term lets like terms collect, so that the derivatives stay short.
            terms = (product(*map(sp.Add.make_args, sp.Mul.make_args(t))) for t in sp.Add.make_args(derivative))
            derivatives[j] = sp.Add(*(sp.Mul(*factors) for term in terms for factors in term))
        value = (
            derivatives[j].subs(point, simultaneous=True)
            if derivatives[j].has(sp.Derivative)
            else derivatives[j].xreplace(point)
        )
        if value.has(sp.nan, sp.zoo) and len(held := derivatives[j].free_symbols & point.keys()) == 1:
            s = held.pop()  # the singularity may be removable, as that of sin(x) / x is
            sides = {sp.limit(derivatives[j], s, point[s], side) for side in "+-"}
            value = sides.pop() if len(sides) == 1 else sp.nan
        if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.DiracDelta):
            raise ValueError(f"the closed form {formula} has no Taylor series at {point}")
        coefficients.append(value / prod(map(factorial, j)))
    return coefficients


def _size(x: Any) -> float:
    """The absolute value of a number, and for an expression with symbols, that of the largest number in its terms."""
    import sympy as sp

    if x.is_number and not x.atoms(sp.core.function.AppliedUndef):
        return float(abs(x.evalf(20)))
    largest = lambda y: max(abs(complex(c)) for c in sp.expand(y).evalf(20).as_coefficients_dict().values())
    top, bottom = sp.fraction(sp.together(x))
    return largest(top) / largest(bottom)


def _scales(sizes: Any) -> Any:
    """What errors are measured against, from the largest expected coefficient of each component and degree.

    A degree may vanish, or nearly. It is then taken to be as large as the next degree, or as the trend of the last two.
    """
    usual = np.maximum(sizes, np.pad(sizes[:, 1:], [(0, 0), (0, 1)]))
    for row in usual:
        for d in range(1, len(row)):
            trend = min(1, row[d - 1] / row[d - 2]) if d > 1 and row[d - 2] else float(row[d] <= 1e-13 * row[d - 1])
            row[d] = max(row[d], row[d - 1] * trend)
    usual = np.maximum(usual, 1e-6 * usual.max(axis=0))
    return np.maximum(sizes, np.where(usual > 0, np.minimum(1, 1000 * usual), 1))


def cross_check(
    computed: Any, closed_form: Any, symbols: Any = None, tol: float | None = None, *, at: Any = None
) -> Report:
    """Compare a `TaylorMap` or a `Pyramid`, monomial by monomial, with the series of a closed form.

    `closed_form` is a SymPy formula in `symbols`, or a list of them. A map knows its expansion point. For a pyramid
    give it as `at`, or give `symbols` as a dict from symbols to values; the default is 0. The symbols default to those
    named like the variables. The formula is expanded by SymPy's differentiation, never by our own arithmetic.

    Exact coefficients must be identical, unless `tol` is given. Otherwise `tol` (1e-9 by default) bounds each error:
    absolutely where the expected coefficients of that component and degree are between 0.001 and 1, relative to their
    size where they are larger, and relative to 1000 times their size where they are smaller.

    >>> x = sp.Symbol("x")
    >>> M = pyr.taylor_map(lambda z, t: [-z[0] ** 2], [1], (0, 1), order=4)
    >>> pyr.cross_check(M, [x / (1 + x)], [x]).ok, pyr.cross_check(M, [x / (1 + x**2)], [x]).ok
    (True, False)
    """
    import sympy as sp

    from .algebra._exact import rationalize, vanishes

    if isinstance(symbols, Mapping):
        symbols, at = list(symbols), list(symbols.values())
    if isinstance(computed, TaylorMap):
        if at is not None and np.any(np.ravel(at) != computed.at):
            raise ValueError(f"the map is expanded about {computed.at}, not about {at}")
        computed, at = computed.pyramid, computed.at
    u = gather(computed).reshape(-1)
    given = np.array(closed_form.tolist() if hasattr(closed_form, "tolist") else closed_form, dtype=object)
    formulas = [rationalize(sp.sympify(f, strict=True)) for f in given.flat]
    present = {s.name: s for f in formulas for s in f.free_symbols}
    symbols = [present.get(name, sp.Symbol(name)) for name in u.names] if symbols is None else symbols
    symbols = [symbols] if is_sympy(symbols) else list(symbols)
    at = [0] * len(u.names) if at is None else classify(at)[0].ravel().tolist()
    if len(formulas) != len(u):
        raise ValueError(f"there are {len(u)} components to check, but {len(formulas)} closed forms")
    if not (len(set(symbols)) == len(symbols) == len(at) == len(u.names) and all(map(is_sympy, symbols))):
        raise ValueError(f"give one SymPy symbol and one value for each of {', '.join(u.names)}; got {symbols} at {at}")
    point = dict(zip(symbols, map(rationalize, at)))
    GAMMA, kind = [tuple(j) for j in u.exponents.tolist()], u._kind
    expected = [_taylor_coefficients(f, point, GAMMA) for f in formulas]
    known = kind.parameters.union(*(x.free_symbols for x in point.values()))
    if kind.bits and (stray := sp.Tuple(*(c for row in expected for c in row)).free_symbols - known):
        raise ValueError(f"the closed form holds {', '.join(sorted(map(str, stray)))}, which the series does not")
    degree = np.sum(GAMMA, axis=1)
    sizes = np.array([[_size(c) for c in row] for row in expected])
    scale = _scales(np.transpose([sizes[:, degree == d].max(axis=1) for d in range(u.order + 1)]))
    rows, errors = [], []
    for a, row in enumerate(u.coefficients.tolist()):
        for j, ours, theirs in zip(GAMMA, row, expected[a]):
            if not is_sympy(ours) and not np.isfinite(complex(ours)) and kind.native:
                rows.append(Row(a, j, ours, theirs, ours, False))
                errors.append(np.inf)
                continue
            error = rationalize(ours) - theirs
            error = sp.S.Zero if not kind.bits and vanishes(error) else error
            errors.append(_size(error) if error != 0 else 0.0)
            if not kind.bits and (tol is None or error.free_symbols):
                ok = error == 0
            else:
                ok = errors[-1] <= (1e-9 if tol is None else tol) * scale[a, sum(j)]
            if kind.bits and not kind.parameters:
                number = lambda x: complex(x) if x.is_real is False else float(sp.re(x))
                theirs = number(theirs.evalf(20)) if kind.native else theirs.evalf(int(kind.bits * 0.30103))
                error = number(error.evalf(20))
            rows.append(Row(a, j, ours, theirs, error, bool(ok)))
    identical = None if kind.bits else all(row.error == 0 for row in rows)
    return Report(all(row.ok for row in rows), max(errors), identical, tuple(rows), u.names)
