"""`Pyramid`, and its display."""

from . import _display as display
from ._arithmetic import Arithmetic, whole_exponent
from ._bare import bare_as, bare_of, deviations_of, from_bare, in_kind, kind_of, space_of, with_bare
from ._branches import observed_by, report
from ._cuts import CUTS, Part, check_cut, on_cut, require_side, signs_across
from ._display import Table, monomial, number
from ._operand import Operand
from ._pyramid import Pyramid, stack, variables
from ._storage import Storage, aligned, gather, holds_pyramid, parse_names, scalar, stored_together
from ._types import Point, PyramidLike
from ._wide import rounded, widened

__all__ = [
    "CUTS",
    "Arithmetic",
    "Operand",
    "Part",
    "Point",
    "Pyramid",
    "PyramidLike",
    "Storage",
    "Table",
    "aligned",
    "bare_as",
    "bare_of",
    "check_cut",
    "deviations_of",
    "display",
    "from_bare",
    "gather",
    "holds_pyramid",
    "in_kind",
    "kind_of",
    "monomial",
    "number",
    "observed_by",
    "on_cut",
    "parse_names",
    "report",
    "require_side",
    "rounded",
    "scalar",
    "signs_across",
    "space_of",
    "stack",
    "stored_together",
    "variables",
    "whole_exponent",
    "widened",
    "with_bare",
]
