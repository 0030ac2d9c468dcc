"""What the user asks for, checked: the equation, the expansion point, and the times."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...algebra import Kind, Pyramid, classify, gather, is_sympy, parse_names, store, variables
from .._maps import TaylorMap
from .._recording import bind, right_side
from .._types import State, Time


class Problem:
    """An equation with its expansion point: the initial pyramids, and F as a function of z and t alone."""

    def __init__(
        self,
        F: Callable[..., State],
        at: Any,
        times: list[Time],
        order: int,
        *,
        args: object,
        parameters: Mapping[Any, Any] | None,
        vary: object,
        names: object,
        exact: bool = False,
        max_digits: int | None = None,
    ) -> None:
        if isinstance(at, Mapping):
            F = as_function(F, at)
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
        stored, self.kind = store([*at, *parameters.values(), *lead], exact, max_digits)
        values = self.kind.give(stored)[: len(at) + len(parameters)]
        self.at = [values[a] for a in chosen] + list(values[len(at) :])
        z = variables([names[a] for a in chosen] + list(parameters), order, self.at, max_digits=max_digits)
        varied = dict(zip(chosen, z))
        self.state: Pyramid = gather([varied.get(a, 0 * z[0] + values[a]) for a in range(len(at))])
        self.parameters: dict[str, Pyramid] = dict(zip(parameters, z[len(chosen) :]))
        self.F = bind(F, args, self.parameters)

    def map(self, final: Pyramid) -> TaylorMap:
        return TaylorMap(final, self.at, tuple(self.parameters))


def as_function(F: Any, at: object) -> Callable[..., State]:
    """F itself, or the function of its formulas if `at` is a dict from their symbols to the initial values."""
    is_function = callable(F) and not is_sympy(F)
    return right_side(F, list(at)) if isinstance(at, Mapping) and not is_function else F


def _index(x: object, names: tuple[str, ...]) -> int:
    if isinstance(x, int | np.integer) and not isinstance(x, bool) and 0 <= x < len(names):
        return int(x)
    if str(x) not in names:
        raise ValueError(f"`vary` takes numbers from 0 to {len(names) - 1}, or the names {', '.join(names)}; got {x!r}")
    return names.index(str(x))


def checked_span(span: Any) -> tuple[Time, Time]:
    if np.shape(span) != (2,):
        raise ValueError(f"the span must be two times, (start, end); got {span!r}")
    return span[0], span[1]


def times_for(kind: Kind, *times: Time) -> list[Time]:
    """Times as finite real numbers that suit a kind of coefficient: mpmath numbers for mpmath, and otherwise floats."""
    try:
        floats = [float(t) for t in times if not isinstance(t, str)]
    except TypeError:
        floats = []
    if len(floats) != len(times) or not np.isfinite(floats).all():
        raise ValueError(f"times must be finite real numbers; got {times}")
    return [t.real for t in kind.take(np.array(times, dtype=object))] if kind.name == "mpmath" else floats
