"""The Taylor method: sum the solution's own series in time, step after step."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from math import ceil, log
from typing import Any, NamedTuple

import numpy as np

from ..algebra._kinds import FLOAT, classify, join
from ..algebra._limits import Array, whole
from ..algebra._storage import Storage, gather, holds_pyramid
from ._code_list import CodeList, code_list
from ._control import Control, IntegrationError, at_time, checked_tolerance
from ._events import zeros
from ._right_side import bind
from ._runge_kutta import times_for
from ._time_series import horner, time_series


class Step(NamedTuple):
    """One step, with the series about its start and the state at its end."""

    start: Any
    end: Any
    series: list[list[Any]]
    state: list[Any]


def order_for(tol: float) -> int:
    """The order that costs least for a tolerance: steps are then about 1/e^2 of the radius of convergence."""
    return max(4, ceil(-log(tol) / 2) + 2)


def _defect(code: CodeList, Z: list[list[Any]], t: Any, offset: Any, signs: dict[int, Any]) -> list[Any]:
    """By how much the polynomials Z, about t, miss the equation at t + offset."""
    slopes = horner([[k * c for k, c in enumerate(z)][1:] for z in Z], offset)
    return [slope - z[1] for slope, z in zip(slopes, time_series(code, horner(Z, offset), t + offset, 1, signs))]


def steps_of(code: CodeList, state: list[Any], t: Any, end: Any, control: Control, order: int) -> Iterator[Step]:
    """Each step is as long as keeps the last two terms within the tolerance.

    Those terms may vanish by accident, as for z' = t^30, or because a pulse still lies ahead. So a step stands only if
    the polynomial still obeys the equation at its end, and if the step is long, along the way.
    """
    signs: dict[int, Any] = {}
    while t != end:
        try:
            Z = time_series(code, state, t, order, signs)
        except (ValueError, ArithmeticError) as error:
            raise IntegrationError(f"F failed at {at_time(t)}: {error}", t) from error
        terms = {k: [z[k] for z in Z] for k in (1, order - 1, order)}
        control.check_start(terms[1], t)
        sizes = [0.9 * control.error(terms[k], state) ** (-1 / k) for k in (order - 1, order) if any(terms[k])]
        size = min([control.max_step or np.inf, *sizes])
        while True:
            if size < abs(end - t):
                control.check_step(t, size)
            reached = end if size >= abs(end - t) else t + size if end > t else t - size
            h, looks = reached - t, ceil(50 * abs(reached - t) / control.span)
            new = horner(Z, h)
            try:
                defects = (_defect(code, Z, t, h * i / looks, signs) for i in range(looks, 0, -1))
                if all(control.error([x * h / order for x in defect], state, new) <= 4 for defect in defects):
                    break
            except (ValueError, ArithmeticError) as error:
                control.trouble = f"F failed: {error}"
            size = float(abs(h)) / 2
        yield Step(t, reached, Z, new)
        state, t = new, reached
        control.accept(t)


def _values(state: list[Any]) -> list[Any]:
    return [z.value if isinstance(z, Storage) else z for z in state]


def _crossings(event: Callable[..., Any], step: Step) -> Iterator[Any]:
    """The times in a step at which event(z, t) passes through zero, on the design orbit."""
    Z = [_values(z) for z in step.series]
    # At the step's ends the states themselves are used, so that neighbouring steps agree there to the last bit.
    state = lambda t: _values(step.state) if t == step.end else horner(Z, t - step.start)
    return zeros(lambda t: event(np.array(state(t)), t), step.start, step.end, getattr(event, "direction", 0))


class Solution:
    """A solution by the Taylor method, made by `taylor_solve`. Call it for the state at any time that it covers.

    `t` holds the ends of the steps, and `z` the states there, a column each. `events` holds, for each event function,
    the list of times at which it passed through zero.
    """

    def __init__(self, start: Any, state: list[Any], steps: list[Step], events: list[list[Any]]) -> None:
        self._steps, self._first, self._kind, self.events = steps, state, classify(start)[1], events
        self.t = self._array([start, *(step.end for step in steps)])
        self.z = self._array([state, *(step.state for step in steps)]).T

    @staticmethod
    def _array(items: Any) -> Any:
        if holds_pyramid(items):
            return gather(items)
        values, kind = classify(items)
        return kind.give(kind.take(values))

    def __call__(self, t: Any) -> Any:
        if np.ndim(t):
            return self._array([list(self(one)) for one in t]).T
        (t,) = times_for(self._kind, t)
        if not min(self.t[0], self.t[-1]) <= t <= max(self.t[0], self.t[-1]):
            raise ValueError(f"the solution covers {at_time(self.t[0])} to {at_time(self.t[-1])}; got {at_time(t)}")
        if not self._steps:
            return self._array(self._first)
        way = 1 if self.t[-1] > self.t[0] else -1
        step = self._steps[min(bisect_left(self._steps, way * t, key=lambda s: way * s.end), len(self._steps) - 1)]
        return self._array(horner(step.series, -(step.start - t)))

    def series(self, step: int = 0) -> Array:
        """The Taylor coefficients in time about the start of a step, a row for each component."""
        return self._array(self._steps[step].series)

    def __repr__(self) -> str:
        return f"<Solution from {at_time(self.t[0])} to {at_time(self.t[-1])} in {len(self._steps)} steps>"


def taylor_solve(
    F: Callable[..., Any],
    state: Any,
    span: Sequence[Any],
    *,
    tol: float | None = None,
    order: int | None = None,
    events: Any = (),
    args: Any = (),
    max_step: float | None = None,
    max_steps: int = 200_000,
) -> Solution:
    """Solve dz/dt = F(z, t, *args) by the Taylor method, for a state of floats, mpmath numbers or pyramids.

    `order` is the order in time, chosen from `tol` by default. An event is a function g(z, t) whose zeros are wanted.
    As in SciPy, g.terminal = True stops the run at the first, and g.direction = 1 or -1 keeps rising or falling ones.
    `max_step` and `max_steps` are as for `taylor_map`.

    >>> height = lambda z, t: z[0]
    >>> height.terminal = True
    >>> flight = pyr.taylor_solve(lambda z, t: [z[1], -1], [0, 2], (0, 100), events=[height])
    >>> flight(2), flight.events
    (array([2., 0.]), [[4.0]])
    """
    state = list(state) if isinstance(state, list | tuple) or np.ndim(state) else [state]
    code = code_list(bind(F, args, {}), len(state))
    everything = state + code.constants()
    if holds_pyramid(everything):
        like = gather(everything)[0]
        kind = join(like._kind, FLOAT)
        state = list(gather(state, like) + 0.0 * like)
    else:
        kind = join(classify(everything)[1], FLOAT)
        state = [] if kind.parameters else list(kind.take(classify(state)[0]))
    if kind.parameters:
        raise TypeError("an adaptive method needs numbers to measure its errors. For symbols, see flow_series.")
    code.convert(kind)
    start, end = times_for(kind, *checked_span(span))
    tol = checked_tolerance(tol, kind.bits)
    order = order_for(tol) if order is None else whole(order, "the order in time", least=2)
    control = Control(state, end - start, tol, max_steps, max_step)
    events, solutions = [events] if callable(events) else list(events), []

    def run() -> list[Any]:
        steps: list[Step] = []
        found: list[list[Any]] = [[] for _ in events]
        for step in steps_of(code, state, start, end, control, order):
            hits = [(t, i) for i, event in enumerate(events) for t in _crossings(event, step)]
            stop = None
            for t, i in sorted(hits, reverse=bool(end < start)):
                found[i].append(Solution._array([t]).tolist()[0])
                if getattr(events[i], "terminal", False):
                    stop = t
                    break
            steps.append(
                step if stop is None else step._replace(end=stop, state=horner(step.series, stop - step.start))
            )
            if stop is not None:
                break
        solutions.append(Solution(start, state, steps, found))
        return [steps[-1].state if steps else state]

    with np.errstate(all="ignore"):
        control.refined(run)
    return solutions[-1]


def checked_span(span: Any) -> tuple[Any, Any]:
    if np.shape(span) != (2,):
        raise ValueError(f"the span must be two times, (start, end); got {span!r}")
    return span[0], span[1]
