"""COSY INFINITY's printout of a map (PM): a row for each monomial, with a column for each final coordinate."""

import re
from typing import Any

from ._printout import DASHES, NUMBER, Terms, build, cleaned, number
from ._text import FormatError

NAMES = ("x", "a", "y", "b", "l", "delta")
_ROW = re.compile(rf"((?:(?>{NUMBER}) ?){{2,12}}) (\d{{1,20}})$", re.A)
_LOOKS_LIKE_ROW = re.compile(r"(?=.*\d[.,]\d)[-+.,\d][-+.,\deEdD ]*$|[-+]?\d*\.\d\S* .*\d\.\d.* \d+$|[-+.\d]+$")


def recognises(lines: list[str]) -> bool:
    return any(_ROW.match(text) for _, text in cleaned(lines))


def read(lines: list[str], order: int | None, names: Any) -> Any:
    maps: list[Any] = []
    series: list[Terms] = []
    n = 0
    for n, text in cleaned(lines):
        if row := _ROW.match(text):
            values = [number(word, n) for word in re.findall(NUMBER, row[1])]
            series = series or [Terms() for _ in values]
            if len(values) != len(series):
                raise FormatError(f"expected {len(series)} coefficients, as in the rows above; got {len(values)}", n)
            for terms, value in zip(series, values):
                terms.add(tuple(map(int, row[2])), value, n)
        elif DASHES.match(text):
            if series:
                m = len(next(iter(series[0].lines)))
                maps.append(build(series, order, names, [*NAMES, *(f"k{a + 1}" for a in range(m))][:m]))
            series = []
        elif series or _LOOKS_LIKE_ROW.match(text):
            raise FormatError(f"expected coefficients and then the digits of the exponents; got {text!r}", n)
    if series:
        raise FormatError("the file is cut short: a map ends with a line of dashes", n)
    return maps[0] if len(maps) == 1 else maps
