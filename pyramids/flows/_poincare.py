"""Poincare sections of a flow: the points at which an orbit crosses a surface, and the Taylor map to the surface."""

from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

from ..algebra._limits import Array, whole
from ..algebra._pyramid import variables
from ..algebra._storage import gather
from ._control import Control, IntegrationError, at_time, checked_tolerance
from ._events import zeros
from ._integrate import taylor_map
from ._map import TaylorMap
from ._right_side import bind, entries_of, on_pyramids


def _crossings(F: Any, state: Any, surface: Any, n: int, direction: int, t: float, until: float, tol: Any) -> Array:
    """The rows (t, z) of the first n crossings after the start."""
    from scipy.integrate import DOP853

    if direction not in (-1, 0, 1):
        raise ValueError(f"direction must be 1 for rising, -1 for falling or 0 for both; got {direction!r}")
    z, tol = np.array(state, dtype=float), checked_tolerance(tol, 53)
    rows: list[Any] = []
    f = lambda t, z: np.array(entries_of(F(z, t), len(z)), dtype=float)
    control = Control(z, min(abs(until - t), 1), tol, max_steps=20_000)
    control.check_start(f(t, z), t)
    solver = DOP853(f, t, z, until, rtol=max(tol, 3e-14), atol=tol * (abs(z).max() or 1))
    while len(rows) < n:
        if solver.status != "running" or control.steps == control.max_steps:
            raise IntegrationError(
                f"the orbit crossed the surface {len(rows)} times of {n} by {at_time(solver.t)}", solver.t
            )
        solver.step()
        if solver.status != "finished":
            control.check_step(solver.t, solver.h_abs if solver.status == "running" else 0)
        between, control.steps = solver.dense_output(), control.steps + 1
        g = lambda s, between=between: surface(solver.y if s == solver.t else between(s), s)
        found = zeros(g, solver.t_old, solver.t, direction)
        # A start that is on the surface but for rounding is no crossing.
        for s in islice((s for s in found if abs(s - t) > 1e-7 * solver.step_size), n - len(rows)):
            rows.append([s, *between(s)])
            control.steps = 0
    return np.array(rows).reshape(n, len(z) + 1)


def poincare_section(
    F: Callable[..., Any],
    state: Any,
    surface: Callable[[Any, Any], Any],
    n: int,
    *,
    direction: int = 1,
    start: float = 0.0,
    until: float = np.inf,
    tol: float | None = None,
    args: Any = (),
) -> tuple[Array, Array]:
    """The times, and the points of shape (m, n), of an orbit's next n crossings of surface(z, t) = 0.

    `direction` is 1 to keep the crossings where the function rises, -1 where it falls, and 0 for both. The orbit is
    followed in floats. It is an error if it reaches `until`, or takes 20,000 steps without a crossing.

    >>> t, z = pyr.poincare_section(lambda z, t: [z[1], -z[0]], [0, 1], lambda z, t: z[0], 2)
    >>> (t / np.pi).round(9), z[1].round(9)
    (array([2., 4.]), array([1., 1.]))
    """
    with np.errstate(all="ignore"):
        rows = _crossings(bind(F, args, {}), state, surface, whole(n, "n"), direction, float(start), until, tol)
    return rows[:, 0], rows[:, 1:].T


def poincare_map(
    F: Callable[..., Any],
    at: Any,
    surface: Callable[[Any, Any], Any],
    order: int,
    *,
    direction: int = 1,
    start: float = 0.0,
    tol: float | None = None,
    args: Any = (),
    parameters: Any = None,
    vary: Any = None,
    names: Any = None,
) -> tuple[TaylorMap, Any]:
    """The Taylor map from points near `at` to their next crossing of surface(z, t) = 0, and the pyramid of its time.

    The arguments are those of `poincare_section` and `taylor_map`. For a pendulum, the time is its period:

    >>> F = lambda z, t: [z[1], -np.sin(z[0])]
    >>> M, period = pyr.poincare_map(F, [0, 0.5], lambda z, t: z[0], order=1, vary=[1])
    >>> print(f"{period:.5g}")
    6.385 + 0.42223 x2 + O(x2^2)
    """
    nominal = bind(F, args, {str(name): x for name, x in (parameters or {}).items()})
    end = float(poincare_section(nominal, at, surface, 1, direction=direction, start=start, tol=tol)[0][0])
    M = taylor_map(F, at, (start, end), order, tol=tol, args=args, parameters=parameters, vary=vary, names=names)
    varied = dict(zip(M.parameters, (M.pyramid._deviations() + M.at)[M._inputs :]))
    # Neighbours cross a little earlier or later, by tau. Picard's iteration gives the flow as a series in tau.
    wide = variables([*M.names, "time since the crossing"], order + 1)
    delay, tau = wide.names[-1], wide[-1]
    rate = on_pyramids(bind(F, args, {name: k.embed(wide.names) for name, k in varied.items()}))
    z = arrival = M.pyramid.embed(wide.names)
    for _ in range(order):
        z = arrival + rate(z, end + tau).integrate(delay)
    g, x = gather(surface(z, end + tau), z), M.pyramid._deviations()
    slope, tau = g.gradient()[-1] if order else 1.0, 0 * x[0]
    if abs(slope) < 1e-8 * abs(g.coefficients).max() * (order > 0) and abs(slope) < 1e-8:
        raise ArithmeticError(f"the orbit only grazes the surface at {at_time(end)}, so the map has no series")
    for _ in range(order):  # each pass gains an order
        miss = g(*x, tau)
        tau = tau - (miss - miss.value) / slope
    return TaylorMap(z(*x, tau), M.at, M.parameters), end + tau
