"""The verified minimum: keep cutting the piece of the box that has the least lower bound."""

from __future__ import annotations

import heapq
import math
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from .._pickles import stable
from ._boxes import Box, BoxLike, Limits, halves, limits_of
from ._interval import Interval
from ._pieces import Budget, Piece, model_on_speck, piece_of, plain_values
from ._rough import Function

SURELY = 1 - 1e-9  # a width below this share of tol is below tol, however it was rounded


@stable
class Minimum(NamedTuple):
    """The result of `minimum`."""

    value: Interval
    point: tuple[float, ...]
    boxes: list[tuple[Interval, ...]]


class _Sample(NamedTuple):
    """A point of the box, and a number that f does not exceed there."""

    upper: float = math.inf
    point: tuple[float, ...] = ()


def _lower_of(a: _Sample, b: _Sample) -> _Sample:
    return b if b.upper < a.upper else a


def _meeting_the_side(x: float, lo: Interval, hi: Interval) -> Interval:
    """An end that is no float has been enclosed. Only its whole enclosure surely meets the true side."""
    if x < lo.hi:
        return lo
    if x > hi.lo:
        return hi
    return Interval(x)


def _sample(f: Function, piece: Piece, point: list[float], limits: Limits) -> _Sample:
    """An upper bound on f at this point of a piece, or the empty sample if there is none."""
    near = [_meeting_the_side(x, lo, hi) for x, (lo, hi) in zip(point, limits)]
    if piece.model is None or not all(x in side for x, side in zip(near, piece.box)):
        return _Sample()
    values = piece.model(*near) if piece.values is None else plain_values(f, near)
    return _Sample() if values is None else _Sample(values.hi, tuple(x.mid for x in near))


def _low_sample(f: Function, piece: Piece, limits: Limits) -> _Sample:
    """The centre of a piece, or a point of its boundary if f is lower there."""
    point = [side.mid for side in piece.box]
    best = _sample(f, piece, point, limits)
    if piece.model is not None and piece.values is None:  # f is smooth, and its slope shows the way down
        slope = piece.model._c[1 : len(point) + 1] if piece.model.order else np.zeros(len(point))
        corner = [side.lo if s > 0 else side.hi for side, s in zip(piece.box, slope)]
        return _lower_of(best, _sample(f, piece, corner, limits))
    for a, side in enumerate(piece.box):
        for end in side:
            moved = [*point[:a], end, *point[a + 1 :]]
            found = _sample(f, piece, moved, limits)
            if found.upper < best.upper:
                best, point = found, moved
    return best


def _rounding(f: Function, box: Box, order: int) -> float:
    """How wide a value of f is at the centre of a box, however finely the box is cut."""
    model = model_on_speck(f, box, order)
    return 0.0 if model is None else model(*model.centre).width


def minimum(f: Function, box: BoxLike, *, tol: float = 1e-6, order: int = 4, max_boxes: int = 5000) -> Minimum:
    """The global minimum of f(x, y, ...) on a box, by branch and bound.

    `value` holds the minimum and is no wider than `tol`. At `point`, f is at most `value.hi`. Every point at which the
    minimum is reached lies in one of `boxes`. Where f is not smooth, plain intervals take the place of models.

    >>> result = minimum(lambda x: x**3 / 10 - x**2 / 2 + 1, [(0, 6)])
    >>> f"{result.value:.4f}", round(result.point[0], 2)
    ('[-0.8519, -0.8518]', 3.33)
    >>> round(minimum(lambda x: abs(x - 0.3), [(0, 1)]).point[0], 5)
    0.3
    """
    limits, serial = limits_of(box), count()
    whole_box = [lo | hi for lo, hi in limits]
    budget = Budget("minimum", whole_box, tol, max_boxes)
    heap: list[tuple[float, int, Piece]] = []  # by lower bound, and then by age
    best, parts = _Sample(), [whole_box]
    while True:
        for part in parts:
            piece = piece_of(f, part, order)
            values = piece.bound()
            if values is not None:
                best = _lower_of(best, _low_sample(f, piece, limits))
            heapq.heappush(heap, (-math.inf if values is None else values.lo, next(serial), piece))
        lower, _, piece = heap[0]
        if best.upper - lower <= tol * SURELY:
            boxes = [tuple(kept.box) for low, _, kept in sorted(heap) if low <= best.upper]
            return Minimum(Interval(lower, best.upper), best.point, boxes)
        budget.check_rounding(len(heap), best.upper - lower, tol, partial(_rounding, f, piece.box, order))
        budget.check_cut(piece, len(heap), f"the minimum is between {lower} and {best.upper}")
        heapq.heappop(heap)
        parts = halves(piece.box, whole_box)
