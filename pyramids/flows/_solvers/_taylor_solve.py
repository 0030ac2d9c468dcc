"""`taylor_solve`: a whole solution by the Taylor method, with its events."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...algebra import (
    FLOAT,
    Array,
    Kind,
    Point,
    Pyramid,
    PyramidLike,
    bare_of,
    classify,
    gather,
    holds_pyramid,
    in_kind,
    join,
    kind_of,
    whole,
    with_bare,
)
from .._adaptive import Crossing, EventFinder, Limits, NotFiniteError, Run, TakenStep, checked_tolerance
from .._integrators import Taylor, pyramid_equation, recorded_equation
from .._points import entries_along
from .._recording import CodeList, bind, bind_event, probe_times, record, require_faithful, warn_of_swapped_arguments
from .._types import RightSide, Span, Time
from ._problem import checked_span, times_for
from ._solution import Solution, Step


class Event(NamedTuple):
    g: RightSide
    direction: float
    terminal: int  # the number of zeros after which the run stops, or 0


def _event(g: RightSide, F: RightSide, args: object) -> Event:
    terminal = getattr(g, "terminal", None) or 0
    if not isinstance(terminal, int | float | np.number | np.bool_) or terminal < 0 or terminal != int(terminal):
        raise ValueError(f"an event's `terminal` must be True, False or a number of zeros; got {terminal!r}")
    return Event(bind_event(g, F, args, {}), getattr(g, "direction", 0), int(terminal))


def _recorded(F: RightSide, state: list[PyramidLike]) -> tuple[CodeList, Pyramid, bool]:
    """F's code list, the state in a kind that also holds its constants, and whether either has pyramids in it.

    A state of plain numbers is returned as a pyramid of order 0.
    """

    def kind_for(items: list[PyramidLike]) -> Kind:
        return join(kind_of(gather(items)) if holds_pyramid(items) else classify(items)[1], FLOAT)

    code = record(F, len(state), kind_for(state).is_complex)
    everything = state + code.constants()
    kind = kind_for(everything)
    if kind.parameters:
        raise TypeError("an adaptive method needs numbers to measure its errors. For symbols, see flow_series.")
    if kind.is_complex and not code.is_complex:
        code = record(F, len(state), is_complex=True)
    code.convert(kind)
    like = gather(everything)[0] if holds_pyramid(everything) else in_kind(Pyramid([0.0], "x"), kind)
    return code, in_kind(gather(state, like) + 0.0 * like, kind), holds_pyramid(everything)


def taylor_solve(
    F: RightSide,
    state: Point,
    span: Span,
    *,
    tol: float | None = None,
    order: int | None = None,
    events: RightSide | Iterable[RightSide] | None = (),
    args: object = (),
    max_step: float | None = None,
    max_steps: int = 200_000,
) -> Solution:
    """Solve dz/dt = F(z, t, *args) by the Taylor method, for a state of floats, mpmath numbers or pyramids.

    `order` is the order in time, chosen from `tol` by default. `tol`, `max_step` and `max_steps` are as for
    `taylor_map`.

    An event is a function g(z, t), or g(z, t, *args), whose zeros are wanted. As in SciPy, g.terminal = True stops the
    run at the first zero and g.terminal = n at the nth, and g.direction = 1 or -1 keeps those where g rises or falls as
    the run goes, also backward. Unlike in SciPy, a zero at the start does not count, so that a run can be restarted
    from its last event.

    >>> height = lambda z, t: z[0]
    >>> height.terminal = True
    >>> flight = pyr.taylor_solve(lambda z, t: [z[1], -1], [0, 2], (0, 100), events=[height])
    >>> flight(2), flight.events
    (array([2., 0.]), [[4.0]])
    """
    warn_of_swapped_arguments(F)
    rate = bind(F, args, {})
    code, first, has_pyramids = _recorded(rate, entries_along(state))
    if first.ndim != 1:
        raise ValueError(f"the state must have one number or pyramid for each equation; got shape {first.shape}")
    kind = kind_of(first)
    start, end = times_for(kind, *checked_span(span))
    times = probe_times(start, end)
    require_faithful(code, rate, first, times)
    equation = pyramid_equation(rate, first, times, code) if has_pyramids else recorded_equation(code, first)
    method = partial(Taylor, order=None if order is None else whole(order, "the order in time", least=2))
    limits = Limits(checked_tolerance(tol, kind.bits), max_steps, max_step)
    functions = [events] if callable(events) else events
    wanted = [_event(g, F, args) for g in functions or ()]

    def entries(bare: Array) -> list[PyramidLike]:
        return list(with_bare(first, bare) if has_pyramids else bare[:, 0])

    with np.errstate(all="ignore"):
        run = Run(method, equation, bare_of(first), (start, end), limits)
        log = EventLog(run, wanted)
        steps = _follow(run, end, log, entries)
    run.warn_of_lost_digits()
    return Solution(start, entries(bare_of(first)), steps, log.times)


class EventLog:
    """The times at which each event has happened in a run."""

    def __init__(self, run: Run, events: list[Event]) -> None:
        self.clock, self.events = run.clock, events
        self.finders = [EventFinder(event.g, run.clock, run.state, run.reading) for event in events]
        self.times: list[list[Time]] = [[] for _ in events]

    def enter(self, step: TakenStep) -> Crossing | None:
        """Note the events of a step in their order. If one of them stops the run, return it."""
        hits, failure = [], None
        for i, finder in enumerate(self.finders):
            try:
                for crossing in finder.crossings(step):
                    hits.append((crossing, i))
            except NotFiniteError as error:  # which does not matter if the run stops before
                failure = error
        for crossing, i in sorted(hits, key=lambda hit: abs(hit[0].offset)):
            event, t = self.events[i], self.clock.time(step.start + crossing.offset)
            if event.direction * (1 if crossing.rises else -1) >= 0:
                self.times[i].append(Solution._array([t]).tolist()[0])
                if len(self.times[i]) == event.terminal:
                    return crossing
        if failure:
            raise failure
        return None


def _follow(run: Run, end: Time, log: EventLog, entries: Callable[[Array], list[PyramidLike]]) -> list[Step]:
    """The steps up to the end, or to an event that stops the run."""
    steps = []
    for step in run.steps_to(end):
        assert step.series is not None
        series = [entries(step.series.terms[:, component]) for component in range(len(step.state))]
        stop = log.enter(step)
        reached, state = (run.clock.time(step.start + stop.offset), stop.state) if stop else (run.time, step.state)
        steps.append(Step(run.clock.time(step.start), reached, series, entries(state), step.series.unit))
        if stop:
            break
    return steps
