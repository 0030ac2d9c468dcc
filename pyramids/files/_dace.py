"""DACE's printout of a series or a vector. COSY INFINITY prints a series in the same way."""

import re
from typing import Any

import numpy as np

from ._printout import DASHES, HEADER, ZERO, Terms, build, cleaned, refuse_stray_row
from ._text import FormatError


def recognises(lines: list[str]) -> bool:
    return any(HEADER.match(text) or ZERO.match(text) or text.startswith("[[[") for _, text in cleaned(lines))


def read(lines: list[str], order: int | None, names: Any) -> Any:
    items: list[Any] = []  # whole vectors, each a list of series
    loose: list[Terms] = []  # series outside any vector
    vector: list[Terms] | None = None
    current, zero, promised, n = None, False, 0, 0
    for n, text in cleaned(lines):
        opening = re.match(r"\[\[\[ ?(\d{1,9}) vector", text)
        if current is not None and DASHES.match(text):
            if current.lines or zero:  # otherwise it only underlines the header
                current = None
        elif current is not None and not current.lines and ZERO.match(text) and not zero:
            zero = True
        elif current is not None and not zero:
            current.add_row(text, n)
        elif HEADER.match(text) or ZERO.match(text):
            current, zero = Terms(), bool(ZERO.match(text))
            (loose if vector is None else vector).append(current)
        elif opening and vector is None:
            vector, promised = [], int(opening[1])
        elif vector is not None and (opening or text.startswith("]]]")):
            if opening or len(vector) != promised:
                raise FormatError(f"the vector should have {promised} series, but ends after {len(vector)}", n)
            items.append(vector)
            current = vector = None
        else:
            refuse_stray_row(text, n)
            if vector is not None or "COEFFICIENT".startswith(text.removeprefix("I ")[:11]):
                raise FormatError(f"expected the header of a series; got {text!r}", n)
    if (current is not None and not zero) or vector is not None or not (items or loose):
        raise FormatError("the file is cut short: a series ends with a line of dashes, and a vector with ]]]", n)
    results = [build(series, order, names) for series in items]
    if loose:
        results.append(build(loose, order, names)[0 if len(loose) == 1 else slice(None)])
    return results[0] if len(results) == 1 else results


def _series(u: Any) -> str:
    c, GAMMA = u.coefficients, u.exponents.tolist()
    terms = sorted((sum(GAMMA[k]), GAMMA[k], c[k]) for k in np.flatnonzero(c))
    rows = [
        f"{i:6d}  {value:24.16e}{degree:4d} " + "".join(f" {n:2d}" for n in j)
        for i, (degree, j, value) in enumerate(terms, start=1)
    ]
    head = "     I  COEFFICIENT              ORDER EXPONENTS" if rows else "        ALL COEFFICIENTS ZERO"
    return "\n".join([head, *rows, "-" * 48]) + "\n"


def write(u: Any) -> str:
    if u.kind != "float" or not np.isfinite(u.coefficients).all():
        raise TypeError(
            f"DACE's format holds finite real floats, not {u.kind} coefficients. Use astype(float), or JSON."
        )
    if u.ndim > 1:
        raise ValueError(f"DACE's format holds a series or a vector; got shape {u.shape}")
    if not u.ndim:
        return _series(u)
    return f"[[[ {len(u)} vector:\n" + "".join(_series(entry) + "\n" for entry in u) + "]]]\n"
