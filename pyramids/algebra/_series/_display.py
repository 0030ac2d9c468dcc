"""Pyramids as plain text, LaTeX and tables. Users' names are escaped, so that they stay text."""

import html
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._pickles import stable
from .._kinds import is_sympy
from .._space import exponents

if TYPE_CHECKING:
    from sympy import Expr

HEAD, TAIL = 18, 2  # terms shown of a long series
ENTRIES = 8  # entries shown along an axis
ROWS = 120  # rows shown of a long table
_TEX = {"\\": r"\backslash ", "^": r"\wedge ", "~": r"\sim ", " ": r"\ ", "<": "{<}", ">": "{>}"}
_TEX |= {c: "\\" + c for c in "_$%&#{}"}
_GREEK = {"alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "kappa", "lambda", "mu", "nu", "xi"}
_GREEK |= {"rho", "sigma", "tau", "phi", "chi", "psi", "omega"}


def tex_name(name: str) -> str:
    """x1 as x with a subscript, omega as the letter, and anything else as harmless text."""
    if match := re.fullmatch(r"([A-Za-z]+)_?([0-9]*)", name):
        stem, index = match.groups()
        stem = "\\" + stem if stem in _GREEK else stem if len(stem) == 1 else rf"\mathit{{{stem}}}"
        if index or "_" not in name:
            return f"{stem}_{{{index}}}" if index else stem
    return r"\mathrm{" + "".join(_TEX.get(c, c if c.isprintable() else r"\ ") for c in name) + "}"


def _tex_expression(x: "Expr") -> str:
    """A SymPy expression in LaTeX. SymPy itself would take the names of symbols and functions to be LaTeX already."""
    from sympy.printing.latex import LatexPrinter

    percent = "\0"  # stands for % until the end, because SymPy uses parts of its output as format strings

    class Printer(LatexPrinter):
        def _print_Symbol(self, symbol: "Expr", style: str = "plain") -> str:
            return tex_name(symbol.name).replace("%", percent)

        _print_MatrixSymbol = _print_RandomSymbol = _print_Symbol

        def _print_AppliedUndef(self, call: "Expr", exp: str | None = None) -> str:
            name = tex_name(call.name).replace("%", percent)
            power = "" if exp is None else f"^{{{exp}}}"
            arguments = ",".join(self._print(argument) for argument in call.args)
            return rf"{name}{power}{{\left({arguments} \right)}}"

    return Printer().doprint(x).replace(percent, "%")


def number(x: Any, spec: str = "", tex: bool = False) -> str:
    """One coefficient. Floats show 8 digits unless `spec` says otherwise; an enormous fraction shows its value."""
    if is_sympy(x):
        import sympy as sp

        huge = {q: sp.Float(q, 20) for q in x.atoms(sp.Rational) if max(abs(q.p), q.q).bit_length() > 1000}
        x = x.xreplace(huge)
        return _tex_expression(x) if tex else str(x)
    if x.imag:
        imaginary = number(x.imag, spec, tex) + ("i" if tex else "j")
        return f"{number(x.real, spec, tex)} + {imaginary}".replace("+ -", "- ") if x.real else imaginary
    if hasattr(x, "_mpf_") or hasattr(x, "_mpc_"):
        import mpmath

        text = (
            format(Decimal(mpmath.nstr(x.real, x.real._mpf_[3] // 3 + 100)), spec) if spec else mpmath.nstr(x.real, 20)
        )
    else:
        text = format(float(x.real) + 0.0, spec or ".8g")
    return re.sub(r"e\+?(-?)0*(\d+)$", r" \\times 10^{\1\2}", text) if tex else text


def monomial(names: Sequence[str], j: Sequence[int], tex: bool = False) -> str:
    power = "{}^{{{}}}" if tex else "{}^{}"
    names = [tex_name(name) for name in names] if tex else names
    return " ".join(name if n == 1 else power.format(name, n) for name, n in zip(names, j) if n)


def term(x: Any, factor: str, spec: str = "", tex: bool = False) -> str:
    """A coefficient times a factor that is already text."""
    text = number(x, spec, tex)
    if not factor:
        return text
    if x == 1 or x == -1:
        return factor if x == 1 else "-" + factor
    if x.is_Add if is_sympy(x) else (x.real and x.imag):
        text = rf"\left({text}\right)" if tex else f"({text})"
    return text + (r"\, " if tex else " ") + factor


def joined(items: Sequence[Any], write: Any, tex: bool = False) -> str:
    """The sum of write(item) over the items, with the middle of a long one left out."""
    if len(items) > HEAD + TAIL + 1:
        gap = f"({len(items) - HEAD - TAIL:,} more terms)"
        gap = rf"\cdots \text{{ {gap} }} \cdots" if tex else f"... {gap} ..."
        terms = [*map(write, items[:HEAD]), gap, *map(write, items[-TAIL:])]
    else:
        terms = [write(item) for item in items] or ["0"]
    return terms[0] + "".join(f" - {t[1:].lstrip()}" if t.startswith("-") else f" + {t}" for t in terms[1:])


def _series(u: Any, spec: str, tex: bool) -> str:
    GAMMA = exponents(len(u.names), u.order)
    write = lambda k: term(u._public(u._c[..., k]), monomial(u.names, GAMMA[k].tolist(), tex), spec, tex)
    names = [tex_name(name) if tex else name for name in u.names]
    names = names if len(names) <= 6 else [names[0], r"\ldots" if tex else "...", names[-1]]
    size = names[0] if len(names) == 1 else f"|{', '.join(names)}|"
    power = f"^{{{u.order + 1}}}" if tex else f"^{u.order + 1}"
    return f"{joined(np.flatnonzero(u._c.astype(bool)).tolist(), write, tex)} + O({size}{power if u.order else ''})"


def _shown(u: Any) -> list[Any]:
    """The entries to show along the first axis, with None for a gap."""
    return list(u) if len(u) <= ENTRIES else [*u[: ENTRIES - 2], None, u[-1]]


def plain(u: Any, spec: str = "") -> str:
    if not u.shape:
        return _series(u, spec, tex=False)
    return "[" + ",\n".join("..." if v is None else plain(v, spec) for v in _shown(u)).replace("\n", "\n ") + "]"


def formula(u: Any) -> str:
    if not u.shape:
        return _series(u, "", tex=True)
    rows = (r"\vdots" if v is None else formula(v) for v in _shown(u))
    return r"\left[\begin{array}{l} " + r" \\ ".join(rows) + r" \end{array}\right]"


def latex(u: Any) -> str:
    return rf"$\displaystyle {formula(u)}$"


@stable
class Table:
    """A table that prints as text and shows as HTML. `rows` holds all its values; a long table shows only its ends."""

    def __init__(self, header: Sequence[str], rows: Sequence[Sequence[Any]], caption: str = "") -> None:
        self.header, self.rows, self.caption = tuple(header), [tuple(row) for row in rows], caption

    def _cells(self) -> list[list[str]]:
        gap = ["..."] * len(self.header)
        rows = self.rows if len(self.rows) <= ROWS else [*self.rows[: ROWS - 10], gap, *self.rows[-9:]]
        return [list(self.header), *([str(x) if isinstance(x, str | int) else number(x) for x in row] for row in rows)]

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells)]
        lines = ["  ".join(cell.rjust(width) for cell, width in zip(row, widths)).rstrip() for row in cells]
        return "\n".join([self.caption, *lines] if self.caption else lines)

    def _repr_html_(self) -> str:
        escape = lambda text: html.escape(text).replace("$", "<span>$</span>")  # a bare $ would start mathematics
        header, *body = self._cells()
        line = lambda tag, row: "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
        caption = f'<caption style="caption-side: top">{escape(self.caption)}</caption>' if self.caption else ""
        return (
            f'<table class="dataframe tex2jax_ignore mathjax_ignore">{caption}<thead>{line("th", header)}</thead>'
            f"<tbody>{''.join(line('td', row) for row in body)}</tbody></table>"
        )


def coefficient_table(u: Any, zeros: bool) -> Table:
    columns = [f"coefficient{list(i)}" if i else "coefficient" for i in np.ndindex(u.shape)]
    values = u.coefficients.reshape(len(columns), -1).T.tolist()
    rows = [(k, k + 1, *j, sum(j), *c) for k, (j, c) in enumerate(zip(u.exponents.tolist(), values))]
    kept = [row for row, c in zip(rows, values) if zeros or any(x != 0 for x in c)]
    return Table(["position", "r", *u.names, "D", *columns], kept)
