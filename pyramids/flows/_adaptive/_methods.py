"""The adaptive methods by name, and how to start one on a vector of pyramids."""

from functools import partial

from ...algebra import Pyramid, bare_of, kind_of, whole
from .._integrators import Dop853, Fehlberg, Taylor, pyramid_equation
from .._recording import faithful_code, probe_times
from .._types import RightSide, Time
from ._run import Limits, Method, Run

ADAPTIVE: dict[str, Method] = {"dop853": Dop853, "rkf45": Fehlberg, "taylor": Taylor}


def start_run(
    F: RightSide,
    state: Pyramid,
    span: tuple[Time, Time],
    limits: Limits,
    *,
    method: str | None = None,
    time_order: int | None = None,
    check: bool = False,
) -> Run:
    """A run for an inexact state. The default method is the fastest that keeps its digits."""
    method = method or ("dop853" if kind_of(state).native else "taylor")
    stepper, times = ADAPTIVE[method], probe_times(*span)
    if time_order is not None:
        stepper = partial(Taylor, order=whole(time_order, "time_order", least=2))
    code = faithful_code(F, state, times) if method == "taylor" else None
    return Run(stepper, pyramid_equation(F, state, times, code), bare_of(state), span, limits, check=check)
