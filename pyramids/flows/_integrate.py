"""`taylor_map`: integrate pyramids in place of numbers, and out comes the Taylor map."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial, reduce
from itertools import pairwise
from typing import Any

import numpy as np

from ..algebra._kinds import FLOAT, INTEGER, classify, is_sympy, join, store
from ..algebra._limits import whole
from ..algebra._pyramid import variables
from ..algebra._storage import gather, parse_names
from ..recipe import RK4
from ._code_list import code_list
from ._control import Control, IntegrationError, IntegrationOverflow, at_time, checked_tolerance
from ._map import TaylorMap
from ._recorded import Accelerated
from ._right_side import bind, on_pyramids, right_side
from ._runge_kutta import dop853, fehlberg, times_for
from ._taylor_method import checked_span, order_for, steps_of
from ._time_series import horner, require_faithful, time_series

METHODS = ("dop853", "rkf45", "taylor", "rk4")


class Problem:
    """An equation with its expansion point: the initial pyramids, and F as a function of z and t alone."""

    def __init__(
        self,
        F: Any,
        at: Any,
        times: list[Any],
        order: int,
        args: Any,
        parameters: Any,
        vary: Any,
        names: Any,
        **kind: Any,
    ) -> None:
        if isinstance(at, Mapping):
            F = F if callable(F) and not is_sympy(F) else right_side(F, list(at))
            names, at = names or [str(s) if x == 0 else f"d{s}" for s, x in at.items()], list(at.values())
        if np.ndim(at) > 1 or np.size(at) == 0:
            raise ValueError(f"`at` must hold one initial value for each equation; got shape {np.shape(at)}")
        at = list(at) if np.ndim(at) else [at]
        names = parse_names(len(at) if names is None else names)
        if len(names) != len(at):
            raise ValueError(f"`names` must name each of the {len(at)} initial values; got {len(names)}")
        parameters = {str(name): value for name, value in (parameters or {}).items()}
        chosen = range(len(at)) if vary is None else [_index(x, names) for x in np.array(vary, dtype=object, ndmin=1)]
        if list(chosen) != sorted(set(chosen)):
            raise ValueError(f"`vary` must list each initial value once, in the order of the state; got {vary!r}")
        # Exact or mpmath times make the whole problem so, while float times leave it as it is.
        lead = [t for t in times if classify(t)[1].name not in ("float", "integer")]
        stored, self.kind = store([*at, *parameters.values(), *lead], **kind)
        values = self.kind.give(stored)[: len(at) + len(parameters)]
        self.at = [values[a] for a in chosen] + list(values[len(at) :])
        z = variables([names[a] for a in chosen] + list(parameters), order, self.at, max_digits=kind["max_digits"])
        varied = dict(zip(chosen, z))
        self.state = gather([varied.get(a, 0 * z[0] + values[a]) for a in range(len(at))])
        self.parameters = tuple(parameters)
        self.F = bind(F, args, dict(zip(parameters, z[len(chosen) :])))

    def map(self, final: Any) -> TaylorMap:
        return TaylorMap(final, self.at, self.parameters)


def _index(x: Any, names: tuple[str, ...]) -> int:
    if isinstance(x, int | np.integer) and not isinstance(x, bool) and 0 <= x < len(names):
        return int(x)
    if str(x) not in names:
        raise ValueError(f"`vary` takes numbers from 0 to {len(names) - 1}, or the names {', '.join(names)}; got {x!r}")
    return names.index(str(x))


@contextmanager
def _progress_bar(wanted: bool, start: Any, end: Any) -> Iterator[Callable[[Any], None]]:
    if not wanted:
        yield lambda t: None
        return
    from tqdm import tqdm

    with tqdm(total=100, bar_format="{l_bar}{bar}| {elapsed}<{remaining}") as bar:
        yield lambda t: bar.update(int(100 * ((t - start) / (end - start))) - bar.n)


def _finite_state(Z: Any) -> bool:
    """mpmath numbers never overflow, so they count as infinite from 10^10000 on."""
    c = Z if isinstance(Z, np.ndarray) else Z._c
    if c.dtype != object:
        return bool(np.isfinite(c).all())
    return Z.kind != "mpmath" or all(x.context.mag(x) < 33_220 for x in c.flat)


def _checked_steps(advance: Callable[..., Any], Z: Any, t: Any, h: Any, n: int) -> Any:
    """n steps. If they fail they are taken again one at a time, to find out when."""
    if n > 1:
        with suppress(ValueError, ArithmeticError):
            if _finite_state(new := advance(Z, t, h, n)):
                return new
    for now in (t + i * h for i in range(n)):
        try:
            Z = advance(Z, now, h, 1)
        except (ValueError, ArithmeticError) as error:
            error.args = (f"in the step from {at_time(now)}: {error}",)
            raise
        if not _finite_state(Z):
            raise IntegrationOverflow(
                f"the solution overflowed, or F gave NaN, in the step from {at_time(now)} to {at_time(now + h)}. "
                "It may have a singularity there, or the steps may be too long.",
                now,
            )
    return Z


def _fixed_steps(advance: Callable[..., Any], Z: Any, legs: list[Any], steps: int, progress: Any) -> list[Any]:
    """Equal steps. With several output times, each leg gets its share of them, rounded up."""
    states, at_once = [], 1 + steps // 50 if isinstance(Z, np.ndarray) else 1
    for start, end in pairwise(legs):
        share = 0 if start == end else 1 if len(legs) == 2 else float((end - start) / (legs[-1] - legs[0]))
        n = max(1, int(np.ceil(steps * share - 1e-9))) if share else 0
        for i in range(0, n, at_once):
            h, taken = (end - start) / n, min(at_once, n - i)
            Z = _checked_steps(advance, Z, start + i * h, h, taken)
            progress(start + (i + taken) * h)
        states.append(Z)
    return states


def taylor_map(
    F: Any,
    at: Any,
    span: Sequence[Any],
    order: int,
    *,
    method: str | None = None,
    tol: float | None = None,
    steps: int | None = None,
    times: Sequence[Any] | None = None,
    args: Any = (),
    parameters: Mapping[Any, Any] | None = None,
    vary: Any = None,
    names: Any = None,
    time_order: int | None = None,
    progress: bool = False,
    exact: bool = False,
    max_digits: int | None = None,
    max_step: float | None = None,
    max_steps: int = 200_000,
) -> Any:
    """The Taylor map of dz/dt = F(z, t) over `span`, about the initial point `at`. Time may run backward.

    F returns a list, a tuple, an array or a vector pyramid. It may also be a list of SymPy formulas, with `at` a dict
    from their symbols to the initial values; the time is then the symbol named t.

    method
        "dop853" (the default), "rkf45" and "taylor" (the default for mpmath numbers) adapt their steps, so that each
        errs by less than `tol` (1e-12 for floats) relative to the size of each degree. They turn exact numbers into
        floats. "rk4" takes `steps` equal steps, 100 by default, and keeps exact input exact. So does "taylor" when it
        is given `steps`; `time_order` is its order in time.
    times
        Return a list of maps, from the start to each of these times.
    args, parameters
        F is called as F(z, t, *args, **parameters). The map is expanded in `parameters`, a dict of names and values.
    vary, names
        Expand only in these initial values, by number or name. `names` names all of them; the default is x1, x2, ...
    max_step, max_steps
        Limits on the length and the number of adaptive steps. Give `max_step` if F has a pulse that lasts less than
        about a hundredth of the span, which could otherwise be stepped over.
    exact, max_digits
        As for `variables`.

    >>> F = lambda z, t: [-z[0] ** 2, 2 * z[0] * z[1]]
    >>> M = pyr.taylor_map(F, [1, 2], (0, 1), order=3)
    >>> M([1.01, 2.02]).round(6)
    array([0.502488, 8.161002])
    """
    start, end = checked_span(span)
    if method is not None and method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}; got {method!r}")
    method = method or (None if steps is None else "rk4")
    if steps is not None and method in ("dop853", "rkf45"):
        raise ValueError(f"{method} chooses its own steps: give tol, or use method='rk4' with steps")
    if tol is not None and (method == "rk4" or steps is not None):
        raise ValueError("equal steps cannot keep to a tolerance: give either steps or tol")
    if time_order is not None and method != "taylor":
        raise ValueError("time_order belongs to method='taylor'")
    legs = [start, *([end] if times is None else times)]
    problem = Problem(F, at, [*legs, end], order, args, parameters, vary, names, exact=exact, max_digits=max_digits)
    with np.errstate(all="ignore"):
        finals = _solve(problem, legs, end, method, tol, steps, time_order, progress, exact, (max_steps, max_step))
    maps = [problem.map(final) for final in finals]
    return maps[0] if times is None else maps


def _solve(
    problem: Problem,
    legs: list[Any],
    end: Any,
    method: str | None,
    tol: Any,
    steps: Any,
    time_order: Any,
    progress: bool,
    exact: bool,
    limits: tuple[int, Any],
) -> list[Any]:
    """The state at the end of each leg."""
    Z, F = problem.state, problem.F
    symbolic_time = any(is_sympy(t) and t.free_symbols for t in legs)
    if steps is None and (method == "rk4" or (method == "taylor" and symbolic_time)):
        steps = 1 if symbolic_time else 100
    kind = reduce(join, [problem.kind, INTEGER if exact else classify(legs)[1], FLOAT if steps is None else INTEGER])
    if symbolic_time or not kind.bits:
        from ..algebra._exact import rationalize

        *legs, end = map(rationalize, [*legs, end])
    else:
        *legs, end = times_for(kind, *legs, end)
    if not symbolic_time and [*legs, end] != sorted([*legs, end], reverse=bool(end < legs[0])):
        raise ValueError(f"`times` must lie within the span, in order from its start; got {legs[1:]}")
    Z = Z._in(kind)
    try:
        Z = Z + 0 * _finite(on_pyramids(F)(Z, legs[0]), legs[0])  # F may bring in complex numbers or symbols
    except (ValueError, ZeroDivisionError) as error:
        error.args = (f"at {at_time(legs[0])}: {error}",)
        raise
    kind = Z._kind
    if kind.parameters and steps is None:
        symbols = ", ".join(sorted(map(str, kind.parameters)))
        raise TypeError(
            f"an adaptive method needs numbers to measure its errors, but the problem holds {symbols}. Expand in a "
            "parameter with parameters={name: value}, or use flow_series, or method='rk4' with a few steps."
        )
    method = method or ("dop853" if kind.native else "taylor")
    if method == "dop853" and not kind.native:
        raise TypeError("dop853 works in floats, and would lose the digits of mpmath numbers. Use method='taylor'.")
    legs = times_for(kind, *legs) if kind.bits and not kind.parameters else legs
    tol = checked_tolerance(tol, kind.bits or 53)
    probes = [legs[0] + (legs[-1] - legs[0]) * share for share in (0, 0.382, 1)] if kind.native else []
    raw = kind.native and method != "taylor"  # bare arrays of coefficients go through the same loops, faster
    f, first = (Accelerated(F, Z, probes), Z._c) if raw else (on_pyramids(F), Z)
    if method == "taylor":
        code = code_list(F, len(Z))
        require_faithful(code, f, Z, probes)
        default = order_for(tol) if kind.bits else max(Z.order, 8)
        n = default if time_order is None else whole(time_order, "time_order", least=1 if steps else 2)

    def taylor(Z: Any, t: Any, end: Any, control: Control) -> Any:
        return gather(reduce(lambda _, step: step.state, steps_of(code, list(Z), t, end, control, n), list(Z)))

    with _progress_bar(progress and legs[0] != legs[-1], legs[0], legs[-1]) as report:
        if steps is not None:
            series_step = lambda Z, t, h, _: gather(horner(time_series(code, list(Z), t, n), h))
            advance = series_step if method == "taylor" else getattr(f, "rk4", partial(RK4, f))
            finals: Any = _fixed_steps(advance, first, legs, whole(steps, "steps", least=1), report)
        else:
            control = Control(Z, legs[-1] - legs[0], tol, *limits, report)
            leg: Any = taylor if method == "taylor" else partial(dop853 if method == "dop853" else fehlberg, f)

            def run() -> list[Any]:
                states = [first]
                for a, b in pairwise(legs):
                    states.append(states[-1] if a == b else leg(states[-1], a, b, control))
                return states[1:]

            finals = control.refined(run) if len(legs) > 1 else []
    return [type(Z)(c, Z.names, Z.order) if raw else c for c in finals]


def _finite(rate: Any, t: Any) -> Any:
    if rate._kind.native and not np.isfinite(rate._c).all():
        raise IntegrationError(f"F is not finite at {at_time(t)}", t)
    return rate


def flow_series(
    F: Any,
    at: Any,
    order: int,
    *,
    start: Any = 0,
    args: Any = (),
    parameters: Mapping[Any, Any] | None = None,
    vary: Any = None,
    names: Any = None,
    exact: bool = False,
    max_digits: int | None = None,
) -> TaylorMap:
    """The flow of dz/dt = F(z, t) as one series in the deviations and in the time since `start`.

    No step is taken, so exact or symbolic input gives an exact answer. The result is a `TaylorMap` whose last
    parameter is the time, named t. The other arguments are those of `taylor_map`; with vary=[] only time is left.

    >>> pyr.flow_series(lambda z, t: [-z[0] ** 2], [1], order=2, exact=True)[0]
    1 + x1 - t - 2 x1 t + t^2 + O(|x1, t|^3)
    """
    if "t" in map(str, parameters or {}):
        raise ValueError("a parameter cannot be named t here, because the time is")
    G = F if not isinstance(at, Mapping) or (callable(F) and not is_sympy(F)) else right_side(F, list(at))
    timeless = lambda z, time, *args, t, **parameters: G(z, time, *args, **parameters)
    with_time = {**(parameters or {}), "t": start}
    problem = Problem(timeless, at, [], order, args, with_time, vary, names, exact=exact, max_digits=max_digits)
    Z = problem.state
    series = time_series(code_list(problem.F, len(Z)), list(Z), problem.at[-1], order)
    return problem.map(gather(horner(series, Z._deviations()[-1])))
