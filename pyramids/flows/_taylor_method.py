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


def _series(code: CodeList, state: list[Any], t: Any, order: int) -> list[list[Any]]:
    try:
        return time_series(code, state, t, order)
    except (ValueError, ArithmeticError) as error:
        raise IntegrationError(f"F failed at {at_time(t)}: {error}", t) from error


def steps_of(code: CodeList, state: list[Any], t: Any, end: Any, control: Control, order: int) -> Iterator[Step]:
    """Each step is as long as keeps the last two terms within the tolerance.

    Those terms may vanish by accident, as for z' = t^30. So a step stands only if, at its end, the polynomial still
    obeys the equation.
    """
    while t != end:
        Z = _series(code, state, t, order)
        terms = {k: [z[k] for z in Z] for k in (1, order - 1, order)}
        control.check_start(terms[1], t)
        size = 0.9 * min(
            control.error(terms[k], state) ** (-1 / k) if any(terms[k]) else np.inf for k in (order - 1, order)
        )
        slopes = [[k * c for k, c in enumerate(z)][1:] for z in Z]
        while True:
            if size < abs(end - t):
                control.check_step(t, size)
            reached = end if size >= abs(end - t) else t + size if end > t else t - size
            h = reached - t
            new = horner(Z, h)
            try:
                rates = [z[1] for z in time_series(code, new, reached, 1)]
                defect = [(slope - rate) * h / order for slope, rate in zip(horner(slopes, h), rates)]
                if control.error(defect, state, new) <= 4:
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
    Z, h = [_values(z) for z in step.series], step.end - step.start
    g = lambda t: event(np.array(horner(Z, t - step.start)), t)
    nodes = np.polynomial.chebyshev.chebpts2(13)
    fit = np.polynomial.Chebyshev.fit(nodes, [float(g(step.start + h * (x + 1) / 2)) for x in nodes.tolist()], 12)
    turns = [x.real for x in fit.deriv().roots().tolist() if abs(x.imag) < 1e-6 and -1 < x.real < 1]
    times = [step.start + h * (x + 1) / 2 for x in sorted([*nodes[:-1].tolist(), *turns])] + [step.end]
    values = [g(t) for t in times]
    for a, b, before, after in zip(times, times[1:], values, values[1:]):
        rising = (before < 0) == (h > 0)
        if (
            before
            and (not after or (after < 0) != (before < 0))
            and getattr(event, "direction", 0) * (rising - 0.5) >= 0
        ):
            for _ in range(2000):  # bisection, to the last digit of whatever kind of number the time is
                if (middle := (a + b) / 2) in (a, b):
                    break
                value = g(middle)
                a, b = (middle, b) if value and (value < 0) == (before < 0) else (a, middle)
            yield b


class Solution:
    """A solution by the Taylor method, made by `taylor_solve`. Call it for the state at any time that it covers.

    `t` holds the ends of the steps, and `z` the states there, a column each. `events` holds, for each event function,
    the list of times at which it passed through zero.
    """

    def __init__(self, start: Any, state: list[Any], steps: list[Step], events: list[list[Any]]) -> None:
        self._steps, self._first, self.events = steps, state, events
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
    max_steps: int = 200_000,
) -> Solution:
    """Solve dz/dt = F(z, t, *args) by the Taylor method, for a state of floats, mpmath numbers or pyramids.

    `order` is the order in time, chosen from `tol` by default. An event is a function g(z, t) whose zeros are wanted.
    As in SciPy, g.terminal = True stops the run at the first, and g.direction = 1 or -1 keeps rising or falling ones.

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
    start, end = times_for(kind, *checked_span(span))
    tol = checked_tolerance(tol, kind.bits)
    order = order_for(tol) if order is None else whole(order, "the order in time", least=2)
    control = Control(state, end - start, tol, max_steps)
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
