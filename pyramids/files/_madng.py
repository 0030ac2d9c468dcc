"""MAD-NG's printout of a real or complex series, or of a map."""

import re
import warnings
from dataclasses import dataclass, field

from ..algebra import Pyramid, TooLargeError
from ._printout import HEADER, ZERO, Block, Terms, build, check_size, cleaned, numbered, refuse_stray_row
from ._text import FormatError

MAX_VARIABLES = 10_000  # with the parameters. A heading of a few bytes could ask for any number of names.
_N = r" ?= ?(\d{1,30})"
_SIZES = rf"NV{_N}, ?MO{_N}(?:, ?NP{_N}, ?PO{_N})?(?:, ?NO ?=((?: ?\d++)*+))?"
_TITLE = re.compile(rf"(?>.*: ?([RC]), ?(?=NV)){_SIZES}(?:[^\d,.=][^=]*)?$")
_MAP = re.compile(r"\[(\d{1,9})[RC]\].*=$")


@dataclass
class _Map:
    """The series that follow one heading such as [4R], or that have none."""

    promised: int | None
    line: int
    series: list[Terms] = field(default_factory=list)
    sizes: tuple[int, int, int] | None = None  # variables, order, parameters
    is_complex: bool = False


def recognises(lines: list[str]) -> bool:
    return any(re.search(r"\bNV ?= ?\d+, ?MO\b", text) or _MAP.match(text) for _, text in cleaned(lines))


def read(lines: list[str], order: int | None, names: tuple[str, ...] | None) -> Pyramid | list[Pyramid]:
    maps: list[_Map] = []
    state, n, partial = "between", 0, ""  # then "title", then "rows"

    def close(line: int, whole_map: bool) -> None:
        if state == "title" or (state == "rows" and not maps[-1].series[-1].lines):
            raise FormatError("a series is cut short: it has neither a row nor ALL COMPONENTS ZERO", line)
        if whole_map and maps and maps[-1].promised not in (None, len(maps[-1].series)):
            raise FormatError(f"the map should have {maps[-1].promised} series, but has {len(maps[-1].series)}", line)

    for n, text in cleaned(lines):
        if heading := _MAP.match(text):
            close(n, True)
            maps.append(_Map(int(heading[1]), n))
            state = "between"
        elif title := _TITLE.match(text):
            close(n, False)
            maps = maps or [_Map(None, n)]
            NV, MO, NP, PO = (int(x or 0) for x in title.groups()[1:5])
            last = maps[-1]
            if not NV or (last.sizes and last.sizes[::2] != (NV, NP)):
                raise FormatError("the series of one map must have the same variables, and at least one", n)
            if NV + NP > MAX_VARIABLES:
                raise TooLargeError(f"line {n}: {NV + NP:,} variables are too many; the limit is {MAX_VARIABLES:,}")
            check_size(NV + NP, MO, len(last.series) + 1, n)
            last.sizes = (NV, min(MO, last.sizes[1]) if last.sizes else MO, NP)
            last.is_complex |= title[1] == "C"
            last.series.append(Terms())
            if (NP and PO < MO) or any(int(x) < MO for x in re.findall(r"\d{1,9}", title[6] or "")):
                partial = (
                    partial or f"line {n} limits the degree in some variables or parameters to less than MO = {MO}"
                )
            state = "title"
        elif state == "title" and set(text) == {"*"}:
            pass
        elif state in ("title", "rows") and ZERO.match(text) and not maps[-1].series[-1].lines:
            state = "between"
        elif state == "title" and HEADER.match(text):
            state = "rows"
        elif state == "rows" and (text[0].isdigit() or not maps[-1].series[-1].lines):
            maps[-1].series[-1].add_row(text, n, NV, NP)
        elif state == "title" or HEADER.match(text) or re.search(r": ?[RC],", text):
            raise FormatError(f"expected the heading of a series, and then its rows; got {text!r}", n)
        else:
            refuse_stray_row(text, n)
    close(n, True)
    if not maps:
        raise FormatError("the file ends without the heading of a series, such as 'X : R, NV = 2, MO = 3'", n)
    result = build([_block(one) for one in maps], order, names)
    if partial:
        warnings.warn(f"{partial}. The terms beyond that limit were never computed, and read as 0.", stacklevel=3)
    return result


def _block(one: _Map) -> Block:
    if one.sizes is None:
        raise FormatError("the map has no series", one.line)
    NV, MO, NP = one.sizes
    is_single = one.promised is None and len(one.series) == 1
    shape = () if is_single else (len(one.series),)
    return Block(one.series, shape, one.line, numbered("x", NV) + numbered("k", NP), MO, one.is_complex)
