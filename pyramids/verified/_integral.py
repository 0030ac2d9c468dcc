"""The verified integral: keep cutting the piece of the box whose share is least well known."""

from __future__ import annotations

import heapq
import math
from fractions import Fraction
from functools import partial
from itertools import count, product
from typing import NamedTuple

from ._boxes import Box, BoxLike, halves, halves_across, limits_of
from ._interval import Interval
from ._model import TaylorModel
from ._pieces import Budget, Piece, model_on_speck, piece_of
from ._rough import Function

CLEARLY_BETTER = 0.8  # another cut replaces the best so far if it leaves less than this share of its width
SAMPLED_SHARES = 8


class _Share(NamedTuple):
    """The integral over one piece. It is `rough` if the piece, or one that it was cut from, needed plain intervals."""

    piece: Piece
    value: Interval | None
    rough: bool

    @property
    def width(self) -> float:
        return math.inf if self.value is None else self.value.width


def _volume(box: Box) -> Interval:
    return math.prod((Interval(side.hi) - side.lo for side in box), start=Interval(1))


def _over_box(model: TaylorModel) -> Interval:
    """The antiderivative in all the variables, summed over the corners with a minus sign for each lower end."""
    for name in model.names:
        model = model.integrate(name)
    total = Interval(0)
    for corner in product(*([(-1, side.lo), (1, side.hi)] for side in model.box)):
        signs, point = zip(*corner)
        total += math.prod(signs) * model(*point)
    return total


def _total(values: list[Interval]) -> Interval:
    """The sum, rounded only once."""
    return Interval(sum(Fraction(x.lo) for x in values), sum(Fraction(x.hi) for x in values))


class _Integrand:
    """f, with the limits of the integral and the order of the models."""

    def __init__(self, f: Function, box: BoxLike, order: int) -> None:
        self.f, self.limits, self.order = f, limits_of(box), order
        self.whole_box = [lo | hi for lo, hi in self.limits]

    def excess(self, piece: Piece) -> Interval:
        """Where a limit is no float, a sliver of the piece may not belong. This holds the integral over it."""
        volume = Interval(0)
        for a, (side, ends) in enumerate(zip(piece.box, self.limits)):
            for end in ends:
                if end.width and end.lo <= side.hi and side.lo <= end.hi:
                    volume += _volume([*piece.box[:a], end, *piece.box[a + 1 :]])
        values = None if volume == 0 else piece.bound()
        return Interval(0) if values is None else (values | 0) * volume

    def share(self, box: Box, rough: bool = False) -> _Share:
        piece = piece_of(self.f, box, self.order)
        if piece.model is None:
            return _Share(piece, None, rough)
        value = _over_box(piece.model)
        if piece.values is not None:
            value, rough = value & (piece.values * _volume(box)), True
        return _Share(piece, value - self.excess(piece), rough)

    def cut(self, share: _Share) -> list[_Share]:
        """Two halves. Along an edge where f is not smooth thin strips do best, so there every side is tried."""
        box = share.piece.box
        usual = halves(box, self.whole_box)
        best = [self.share(part, share.rough) for part in usual]
        if share.rough:
            for a in range(len(box)):
                parts = halves_across(box, a)
                if parts and parts != usual:
                    other = [self.share(part, rough=True) for part in parts]
                    if sum(half.width for half in other) < CLEARLY_BETTER * sum(half.width for half in best):
                        best = other
        return best

    def rounding(self, shares: list[_Share]) -> float:
        """The part of the total width that no cut removes, judged from a few of the shares."""
        by_width = sorted(shares, key=lambda share: -share.width)
        sample = by_width[:: max(1, len(shares) // SAMPLED_SHARES)]
        floor = 0.0
        for piece, _, _ in sample:
            speck = model_on_speck(self.f, piece.box, self.order)
            if speck is not None:
                specks = math.prod(side.width / small.width for side, small in zip(piece.box, speck.box) if small.width)
                floor += specks * _over_box(speck).width + self.excess(piece).width
        sampled = sum(share.width for share in sample)
        return sum(share.width for share in shares) * (floor / sampled) if sampled else 0.0


def integral(f: Function, box: BoxLike, *, tol: float = 1e-10, order: int = 8, max_boxes: int = 5000) -> Interval:
    """An interval that holds the integral of f(x, y, ...) over a box. Its width is at most `tol`, or for an
    integral beyond 1 in size, `tol` times that size.

    f must be bounded. Where it is not smooth, plain intervals take the place of models.

    >>> sp.pi in integral(lambda x: 4 / (1 + x**2), [(0, 1)])
    True
    >>> sp.pi / 4 in integral(lambda x: np.sqrt(1 - x**2), [(0, 1)], tol=1e-4)
    True
    """
    integrand, serial = _Integrand(f, box, order), count()
    budget = Budget("integral", integrand.whole_box, tol, max_boxes)
    heap: list[tuple[float, int, _Share]] = []  # widest first, and then by age
    new = [integrand.share(integrand.whole_box)]
    while True:
        for share in new:
            heapq.heappush(heap, (-share.width, next(serial), share))
        shares = [share for _, _, share in heap]
        values = [share.value for share in shares if share.value is not None]
        width = math.fsum(share.width for share in shares)
        allowed = tol * max(1, abs(sum(x.mid for x in values)))
        if len(values) == len(shares) and width <= allowed:
            total = _total(values)
            if total.width <= tol * max(1, abs(total).lo):
                return total
            width = total.width
        budget.check_rounding(len(heap), width, allowed, partial(integrand.rounding, shares))
        budget.check_cut(shares[0].piece, len(heap), f"the enclosure is {width:.3g} wide")
        new = integrand.cut(heapq.heappop(heap)[2])
