"""`python -m pyramids`: reproduce the examples of Appendix S, and end with the Taylor map of Duffing's equation."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence

import numpy as np

from . import taylor_map
from ._appendix import EXAMPLES, Comparison, agrees, compare
from .algebra import Table, monomial
from .systems import duffing


def _text(x: object) -> str:
    return f"{x + 0:.6g}" if isinstance(x, float) else str(x)


def _print_values(values: list[Comparison]) -> None:
    """The printed values above ours, in aligned columns. Many go ten to a line."""
    per_line = 10 if len(values) > 12 else 12
    for start in range(0, len(values), per_line):
        line = values[start : start + per_line]
        printed, ours = [value.printed for value in line], [_text(value.ours) for value in line]
        widths = [max(len(above), len(below)) for above, below in zip(printed, ours)]
        for label, cells in (("printed", printed), ("ours", ours)):
            print(f"  {label:8}", *map(str.rjust, cells, widths), sep="  ")


def _run_examples(show_all: bool) -> list[str]:
    """Print the main examples and any that disagree. The numbers of those are returned."""
    wrong = []
    for number, example in EXAMPLES.items():
        values = compare(number)
        ok = all(value.agrees for value in values)
        if not ok:
            wrong.append(number)
        if example.main or show_all or not ok:
            print(f"{number}: {example.title} ... {'ok' if ok else 'MISMATCH'}")
            _print_values(values)
    return wrong


def _duffing_table() -> tuple[Table, bool]:
    """Duffing's map by `taylor_map` beside the reference, and whether the two agree."""
    M = taylor_map(duffing.rate, [0.3, 0.4, 0.5], (0, 2 * np.pi), order=3, method="rk4", steps=100)
    reference = np.reshape(EXAMPLES["S.4.1"].printed.split(), (2, -1)).tolist()
    ours = M.coefficients[:2].tolist()
    rows, ok = [], True
    for k, j in enumerate(M.pyramid.exponents.tolist()):
        row = [k + 1, monomial(M.names, j) or "1"]
        for a in (0, 1):
            row += [reference[a][k], _text(ours[a][k])]
            ok &= agrees(reference[a][k], ours[a][k])
        rows.append(row)
    caption = "\nS.4.1: the Taylor map of Duffing's equation over one period (order 3, 100 steps of RK4)"
    return Table(["r", "monomial", "z1 reference", "z1 ours", "z2 reference", "z2 ours"], rows, caption), ok


def main(arguments: Sequence[str] = ()) -> int:
    """Print the comparison, and return 1 if anything disagrees."""
    parser = argparse.ArgumentParser(prog="python -m pyramids", description=__doc__)
    parser.add_argument("--all", action="store_true", help="show the values of every example, not only the main ones")
    show_all = parser.parse_args(arguments).all
    print("Dragt and Kaltchev's Appendix S, in Python\n")
    wrong = _run_examples(show_all)
    table, ok = _duffing_table()
    if not ok:
        wrong.append("the Duffing map by taylor_map")
    print(f"\nMISMATCH in {', '.join(wrong)}" if wrong else f"\nAll {len(EXAMPLES)} tables and results agree.")
    print(table)
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
