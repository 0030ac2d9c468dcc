"""A solution by the Taylor method: a polynomial for each step."""

from __future__ import annotations

from bisect import bisect_left
from functools import reduce
from operator import truediv
from typing import Any, NamedTuple

import numpy as np

from ..._pickles import stable
from ...algebra import (
    Array,
    Numbers,
    Portable,
    Pyramid,
    PyramidLike,
    classify,
    gather,
    holds_pyramid,
)
from .._failures import at_time
from .._points import shape_of
from .._recording import Series, horner
from .._types import Time
from ._problem import times_for


@stable
class Step(NamedTuple):
    """One step, with the series about its start and the state at its end."""

    start: Time
    end: Time
    series: list[Series]
    state: Series
    unit: Time = 1  # of time, in the series


@stable
class Solution(Portable):
    """A solution by the Taylor method, made by `taylor_solve`. Call it for the state at any time that it covers.

    `t` holds the ends of the steps, and `z` the states there, a column each. `events` holds, for each event function,
    the list of times at which it passed through zero.
    """

    def __init__(self, start: Time, state: Series, steps: list[Step], events: list[list[Time]]) -> None:
        self._steps, self._first, self._kind, self.events = steps, state, classify(start)[1], events
        self.t = self._array([start, *(step.end for step in steps)])
        self.z = self._array([state, *(step.state for step in steps)]).T

    @staticmethod
    def _array(items: PyramidLike) -> Any:
        if holds_pyramid(items):
            return gather(items)
        values, kind = classify(items)
        return kind.give(kind.take(values))

    def __call__(self, t: Numbers) -> Array | Pyramid:
        if shape_of(t):
            return self._array([list(self(one)) for one in np.array(t, dtype=object)]).T
        (t,) = times_for(self._kind, t)
        if not min(self.t[0], self.t[-1]) <= t <= max(self.t[0], self.t[-1]):
            raise ValueError(f"the solution covers {at_time(self.t[0])} to {at_time(self.t[-1])}; got {at_time(t)}")
        if not self._steps:
            return self._array(self._first)
        way = 1 if self.t[-1] > self.t[0] else -1
        step = self._steps[min(bisect_left(self._steps, way * t, key=lambda s: way * s.end), len(self._steps) - 1)]
        if t == step.end:
            return self._array(step.state)
        elapsed = -(step.start - t)  # an mpmath difference has the precision of its left side
        return self._array(horner(step.series, elapsed / step.unit))

    def series(self, step: int = 0) -> Array | Pyramid:
        """The Taylor coefficients in time about the start of a step, a row for each component."""
        chosen = self._steps[step]
        return self._array([[reduce(truediv, [chosen.unit] * k, c) for k, c in enumerate(z)] for z in chosen.series])

    def __repr__(self) -> str:
        return f"<Solution from {at_time(self.t[0])} to {at_time(self.t[-1])} in {len(self._steps)} steps>"
