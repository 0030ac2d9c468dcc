"""Which monomials there are, their tables, and the limits on size."""

from ._limits import TooLargeError, cached_table, memory_limit, require_memory, whole
from ._monomials import (
    MAX_PAIRS,
    Boxes,
    block,
    boxes,
    checked_count,
    children,
    count,
    degrees,
    exponents,
    giorgilli,
    positions,
    product_positions,
    raised,
    split,
)
from ._ndarray import Array, broadcast
from ._spaces import Space, common_space, nameless_space, space

__all__ = [
    "MAX_PAIRS",
    "Array",
    "Boxes",
    "Space",
    "TooLargeError",
    "block",
    "boxes",
    "broadcast",
    "cached_table",
    "checked_count",
    "children",
    "common_space",
    "count",
    "degrees",
    "exponents",
    "giorgilli",
    "memory_limit",
    "nameless_space",
    "positions",
    "product_positions",
    "raised",
    "require_memory",
    "space",
    "split",
    "whole",
]
