"""What a minimum and an integral share: enclosing f on a piece of the box, and knowing when to stop cutting."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from ..algebra import whole
from ._boxes import Box, can_be_cut
from ._error import VerificationError
from ._interval import Interval
from ._model import TaylorModel, as_model, models
from ._rough import Function, rough_model_on, values_on

# The last two arise if f asks its argument for something that only a true model has.
NO_ROUGH_MODEL = (ValueError, ArithmeticError, TypeError, AttributeError)
SMALLEST_SHARE = 2.0**-70  # of a side of the whole box. A piece that is this small all round is not cut again.
SPECK = 2**20  # a speck is this many times smaller than its box
MANY_BOXES = 64  # a search with so many is stuck if twice the boxes leave the width above STUCK of what it was
STUCK = 0.95
NEAR_ROUNDING = 8  # an enclosure is as good as floats allow once it is within this factor of its rounding errors


class Piece(NamedTuple):
    """A model of f on a box, or the reason why there is none. Where f is not smooth, `values` encloses it as well."""

    box: Box
    model: TaylorModel | None = None
    values: Interval | None = None
    failure: str = ""

    def bound(self) -> Interval | None:
        """An enclosure of f on the box, if there is one."""
        if self.model is None:
            return None
        return self.model.bound() if self.values is None else self.model.bound() & self.values


def _model_on(f: Function, box: Box, order: int) -> TaylorModel:
    x = models(len(box), order, box)
    return as_model(f(*x), x[0])


def plain_values(f: Function, box: Box) -> Interval | None:
    """f on the box by plain intervals, or None if they cannot show that it is defined there."""
    try:
        return values_on(f, box)
    except NO_ROUGH_MODEL:
        return None


def piece_of(f: Function, box: Box, order: int) -> Piece:
    """The best that can be had on this box. If f fails at the very centre, that error stands."""
    try:
        return Piece(box, _model_on(f, box, order))
    except (ValueError, ArithmeticError) as error:
        failure = str(error)
    try:
        return Piece(box, *rough_model_on(f, box, order))
    except (ValueError, ArithmeticError) as error:
        failure = str(error)
    except NO_ROUGH_MODEL:
        pass
    centre = [Interval(side.mid) for side in box]
    if plain_values(f, centre) is None:
        _model_on(f, centre, 0)
    return Piece(box, failure=failure)


def model_on_speck(f: Function, box: Box, order: int) -> TaylorModel | None:
    """f so close round the centre of a box that only rounding errors are left. None if f is not smooth there."""
    speck = [(side.mid + Interval(-1, 1) * side.width / SPECK) & side for side in box]
    try:
        return _model_on(f, speck, order)
    except (ValueError, ArithmeticError):
        return None


class Budget:
    """Stops a search that cannot reach its tolerance, and says why. `what` names the result."""

    def __init__(self, what: str, whole_box: Box, tol: float, max_boxes: int) -> None:
        if not tol > 0:
            raise ValueError(f"tol must be positive; got {tol}")
        self.what, self.whole_box, self.tol = what, whole_box, tol
        self.max_boxes = whole(max_boxes, "max_boxes", least=1)
        self.earlier_width = math.inf

    def check_rounding(self, used: int, width: float, allowed: float, rounding: Callable[[], float]) -> None:
        """Whenever the boxes have doubled without halving the width, ask whether rounding errors are the reason."""
        if used.bit_count() != 1:
            return
        earlier, self.earlier_width = self.earlier_width, width
        if width == math.inf or width < earlier / 2:
            return
        floor = rounding()
        stuck = used >= MANY_BOXES and width > STUCK * earlier
        if width <= NEAR_ROUNDING * floor and (floor > allowed or stuck):
            raise VerificationError(
                f"tol = {self.tol:g} is below the rounding errors of the {self.what}, whose enclosure stays about "
                f"{width:.1e} wide however the box is cut. Raise tol to {2 * self.tol * width / allowed:.1e}, or write "
                "f without large terms that cancel or are constant. An Interval inside f sets such a limit too."
            )

    def check_cut(self, piece: Piece, used: int, state: str) -> None:
        """Refuse to cut this piece if it is too small, or if the boxes are used up."""
        divisible = any(
            can_be_cut(side) and side.width > SMALLEST_SHARE * full.width
            for side, full in zip(piece.box, self.whole_box)
        )
        if divisible and used < self.max_boxes:
            return
        place = tuple(side.mid for side in piece.box)
        if piece.model is None:
            raise VerificationError(
                f"f has no enclosure near {place} after {used:,} boxes: {piece.failure}. If f is unbounded or "
                "undefined there, change the variable or leave that place out. If it only touches the edge of a "
                "domain, write it so that intervals can see that: sqrt(x * (1 - x)), not sqrt(x - x**2)."
                + (" More boxes may also do: raise max_boxes." if divisible else "")
            )
        if not divisible:
            advice = "Floats cannot cut the box any finer there. Raise tol."
        elif piece.values is not None:
            advice = "f is not smooth there, so the order does not help. Raise tol or max_boxes."
        else:
            advice = "Raise tol, order or max_boxes."
        raise VerificationError(
            f"could not reach the tolerance: {state} after {used:,} boxes, with trouble near {place}. {advice}"
        )
