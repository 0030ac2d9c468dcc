"""Saving and loading. `save` and `load` are exported by `pyramids` itself; the manual describes the formats."""

from __future__ import annotations

import os
from typing import Any

from ..algebra import Names, PyramidLike, gather, parse_names, whole
from ..flows import TaylorMap
from . import _cosy_map, _dace, _json, _madng
from ._text import FormatError, read_lines, write_atomically

__all__ = ["load", "save"]


def save(path: str | os.PathLike[str], item: PyramidLike | TaylorMap, format: str = "json") -> None:
    """Write a `Pyramid` or a `TaylorMap` to a file. If that fails, a file that was already there stays whole.

    "json" keeps everything, to the last bit. "dace" is DACE's printout, which has room only for real float
    coefficients: names, order and expansion point are left out.

    >>> (x,) = pyr.variables("x", order=2, exact=True)
    >>> pyr.save("series.json", np.exp(1 + x))
    >>> pyr.load("series.json")
    E + E x + E/2 x^2 + O(x^3)
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"the path comes first, as in save('map.json', M); got {type(path).__name__}")
    if format not in ("json", "dace"):
        raise ValueError(f"format must be 'json' or 'dace'; got {format!r}")
    if not isinstance(item, TaylorMap):
        item = gather(item)
    series = item.pyramid if isinstance(item, TaylorMap) else item
    write_atomically(path, _json.write(item) if format == "json" else _dace.write(series))


# The file decides whether the result is a Pyramid, a TaylorMap or a list, which no type checker can know.
def load(
    path: str | os.PathLike[str], *, order: int | None = None, names: Names | None = None, patient: bool = False
) -> Any:
    """Read a file of ours, or a printout of DACE, COSY INFINITY or MAD-NG. The content tells which; none is ever run.

    A printout gives a `Pyramid`: a vector if it holds several series. Several maps, vectors or matrices give a list.
    `order` and `names` supply what a printout does not store. The order defaults to the highest degree in the file.

    A few bytes of formulas could ask for hours of work, so such a file is refused. `patient=True` lifts that bound, for
    a file that you trust.

    >>> x, y = pyr.variables("x y", order=3)
    >>> pyr.save("series.txt", 1 + x * y, format="dace")
    >>> pyr.load("series.txt", order=3, names="q p")
    1 + q p + O(|q, p|^4)
    """
    order = None if order is None else whole(order, "the order")
    given_names = None if names is None else parse_names(names)
    try:
        lines = read_lines(path)
        if _json.recognises(lines):
            return _json.read(lines, order, given_names, patient)
        for reader in (_madng, _dace, _cosy_map):
            if reader.recognises(lines):
                return reader.read(lines, order, given_names)
        last = max((n for n, line in enumerate(lines, start=1) if line.strip()), default=1)
        raise FormatError("the file ends without a series in our JSON, or as DACE, COSY or MAD-NG print one", last)
    except ValueError as error:
        error.args = (f"{os.fspath(path)}: {error}",)
        raise
