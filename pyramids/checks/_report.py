"""The result of `cross_check`, and its table."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from ..algebra import Coefficient, Portable, Table, is_sympy, monomial


class Row(NamedTuple):
    """One coefficient of one component. The error is computed less expected."""

    component: int
    exponents: tuple[int, ...]
    computed: Coefficient
    expected: Coefficient
    error: Coefficient
    ok: bool


@dataclass(frozen=True, repr=False)
class Report(Portable):
    """The result of `cross_check`. It shows as a table, and is true if `ok` is.

    `max_error` is the largest absolute error. `identical` says whether exact coefficients agree exactly; it is None for
    inexact ones. The table also gives each error relative to the expected coefficient, or to the scale that it was
    given if it is too small to have its own.
    """

    ok: bool
    max_error: float
    identical: bool | None
    rows: tuple[Row, ...]
    names: tuple[str, ...]
    _relative_errors: tuple[float, ...] = field(default=(), compare=False)  # a pickled report may lack them

    def __bool__(self) -> bool:
        return self.ok

    def _caption(self) -> str:
        if self.identical:
            return "identical"
        verdict = "ok" if self.ok else "MISMATCH"
        if self._relative_errors:
            return f"{verdict}: largest relative error {max(self._relative_errors):.3g}"
        return f"{verdict}: largest error {self.max_error:.3g}"

    def _table(self) -> Table:
        relative = [f"{error:.2g}" for error in self._relative_errors] or [""] * len(self.rows)
        lines = []
        for row, relative_error in zip(self.rows, relative):
            if row.computed == 0 and row.expected == 0:
                continue
            term = monomial(self.names, row.exponents) or "1"
            error = row.error if is_sympy(row.error) else f"{row.error:.2g}"
            mark = "" if row.ok else "wrong"
            lines.append((row.component, term, row.computed, row.expected, error, relative_error, mark))
        return Table(["component", "monomial", "computed", "expected", "error", "relative", ""], lines, self._caption())

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()


Report.__module__ = Row.__module__ = "pyramids.checks"  # where pickles look for them
