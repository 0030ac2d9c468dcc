"""`python -m pyramids`: reproduce the examples of Appendix S, and end with the Taylor map of Duffing's equation."""

import argparse
import sys
from collections.abc import Sequence

import numpy as np

from . import taylor_map
from ._appendix import EXAMPLES, agrees, compare
from .algebra import Table, monomial
from .systems import duffing


def _text(x: object) -> str:
    return f"{x + 0:.6g}" if isinstance(x, float) else str(x)


def main(arguments: Sequence[str] = ()) -> int:
    """Print the comparison, and return 1 if anything disagrees."""
    parser = argparse.ArgumentParser(prog="python -m pyramids", description=__doc__)
    parser.add_argument("--all", action="store_true", help="show the values of every example, not only the main ones")
    show_all, wrong = parser.parse_args(arguments).all, []
    print("Dragt and Kaltchev's Appendix S, in Python\n")
    for number, example in EXAMPLES.items():
        rows = compare(number)
        ok = all(same for *_, same in rows)
        wrong += [] if ok else [number]
        if example.main or show_all or not ok:
            print(f"{number}: {example.title} ... {'ok' if ok else 'MISMATCH'}")
            for start in range(0, len(rows), width := 10 if len(rows) > 12 else 12):
                cells = [(printed, _text(ours)) for printed, ours, _ in rows[start : start + width]]
                for side, label in enumerate(("printed", "ours")):
                    print(f"  {label:8}", *(cell[side].rjust(max(map(len, cell))) for cell in cells), sep="  ")
    M = taylor_map(duffing.rate, [0.3, 0.4, 0.5], (0, 2 * np.pi), order=3, method="rk4", steps=100)
    reference, ours = np.reshape(EXAMPLES["S.4.1"].printed.split(), (2, -1)).tolist(), M.coefficients[:2].tolist()
    if not all(agrees(*pair) for a in (0, 1) for pair in zip(reference[a], ours[a])):
        wrong.append("the Duffing map by taylor_map")
    print(f"\nMISMATCH in {', '.join(wrong)}" if wrong else f"\nAll {len(EXAMPLES)} tables and results agree.")
    table = [
        (k + 1, monomial(M.names, j) or "1", *(x for a in (0, 1) for x in (reference[a][k], _text(ours[a][k]))))
        for k, j in enumerate(M.pyramid.exponents.tolist())
    ]
    caption = "\nS.4.1: the Taylor map of Duffing's equation over one period (order 3, 100 steps of RK4)"
    print(Table(["r", "monomial", "z1 reference", "z1 ours", "z2 reference", "z2 ours"], table, caption))
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
