"""Boxes: reading one from what the user wrote, and cutting one in two."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from ..algebra import Array
from ._interval import Interval
from ._operators import Real

Box: TypeAlias = list[Interval]

# For each side, the enclosures of its two ends
Limits: TypeAlias = list[tuple[Interval, Interval]]

# A pair (lo, hi) or an interval for each side. One side alone may come bare.
Side: TypeAlias = Interval | Sequence[Real] | Array
BoxLike: TypeAlias = Side | Sequence[Side]


def _sides_of(box: Any) -> list[Side]:
    if isinstance(box, Interval):
        return [box]
    several = all(isinstance(side, Interval | list | tuple | np.ndarray) for side in box)
    return list(box) if several else [box]


def limits_of(box: BoxLike, m: int | None = None) -> Limits:
    """The ends of each side, checked. `m` is the number of sides that there must be."""
    sides = _sides_of(box)
    if not sides or m not in (None, len(sides)) or any(len(tuple(side)) != 2 for side in sides):
        raise ValueError(f"the box needs one pair (lo, hi) for each of {m or 'the'} variables; got {box!r}")
    limits = [(Interval(lo), Interval(hi)) for lo, hi in sides]
    for side, (lo, hi) in zip(sides, limits):
        if lo.lo > hi.lo or lo.hi > hi.hi:
            raise ValueError(f"the box is empty: its side {side!r} ends before it begins")
    return limits


def intervals_of(box: BoxLike, m: int | None = None) -> Box:
    """The least box of floats that holds the user's."""
    return [lo | hi for lo, hi in limits_of(box, m)]


def can_be_cut(side: Interval) -> bool:
    """Whether there is a float between the ends."""
    return side.lo < side.mid < side.hi


def halves_across(box: Box, a: int) -> list[Box]:
    """The box cut across side a. Empty if floats cannot cut that side."""
    side = box[a]
    if not can_be_cut(side):
        return []
    return [[*box[:a], part, *box[a + 1 :]] for part in (Interval(side.lo, side.mid), Interval(side.mid, side.hi))]


def halves(box: Box, whole_box: Box) -> list[Box]:
    """The box cut across the side that is longest as a share of the whole. Empty if floats cannot cut it."""
    shares = [side.width / full.width if can_be_cut(side) else 0 for side, full in zip(box, whole_box)]
    return halves_across(box, int(np.argmax(shares)))
