"""Neidinger's two recurrences, a whole degree at a time: the quotient rule and the DE theorem.

Below, u_d is the part of degree d of u, and [u v]_d that of a product. Parts not yet found are zero in the arrays,
so each recurrence is one product, spread over the degrees.
"""

from typing import Any

import numpy as np

from .._fast import _calls
from .._kinds import FLOAT, Kind, classify, join
from .._space import Array, Space, broadcast
from ._product import product_degree
from ._range import AT_RISK, function_at_risk, function_out_of_range, quotient_at_risk, quotient_out_of_range, wide_kind
from ._rules import RULES, Equation


def quotient(u: Array, v: Array, space: Space, kind: Kind) -> Array:
    """h = u / v. From u = h v:   h_d = (u_d - [h v]_d) / v_0,   where the bracket does not hold h_d yet."""
    compiled = kind is FLOAT and u.ndim == v.ndim == 1
    h = _calls.function("quotient", np.array([u, v]), space.m, space.p) if compiled else None
    if h is not None and not quotient_at_risk(u, v, h):
        return h
    u, v = broadcast(u, v)
    h = kind.zeros(u.shape)
    for d in range(space.p + 1):
        k = space.block(d)
        h[..., k] = kind.tidy(kind.divide(u[..., k] - product_degree(h, v, space, d, kind), v[..., :1]))
    if kind.native and (quotient_at_risk(u, v, h) or not np.isfinite(h).all()):
        if (again := quotient_out_of_range(u, v, h, space.p)).any():
            wide = wide_kind(kind)
            h[again] = kind.adopt(quotient(wide.take(u[again]), wide.take(v[again]), space, wide), wide)
        if not np.isfinite(h).all():
            raise OverflowError(f"the series of a quotient is not finite in floats where the divisor is {v[..., 0]}")
    return h


def de_theorem(equations: tuple[Equation, ...], u: Array, start: dict[str, Array], space: Space, kind: Kind) -> Array:
    """Solve equations  w h' = c v u'  for their unknowns, whose values are in `start`, and return the one named h.

    Multiply the equation for each partial derivative by its variable, and add them up. That turns the prime into
    Euler's operator E, which multiplies the part of degree d by d. So

        h_d = (c [v Eu]_d - [w Eh]_d) / (d w_0),   where the last bracket does not hold h_d yet.
    """
    series, euler = {"u": u}, {"u": u * space.degrees()}
    for equation in equations:
        series[equation.h], euler[equation.h] = kind.zeros(u.shape), kind.zeros(u.shape)
        series[equation.h][..., :1] = start[equation.h]
    for d in range(1, space.p + 1):
        k = space.block(d)
        for w, h, number, constant, v, x in equations:
            part = product_degree(series[v], euler[x], space, d, kind) if v else euler[x][..., k]
            if number != 1:
                part = part * number.numerator / number.denominator
            if constant:
                part = part * start[constant]
            if w:
                part = kind.divide(part - product_degree(series[w], euler[h], space, d, kind), series[w][..., :1])
            euler[h][..., k] = part = kind.tidy(part)
            series[h][..., k] = part / d
    return series["h"]


def _check_domain(name: str, values: Array, kind: Kind, label: str) -> None:
    """Raise if the function has no series, or no real one, at one of the values."""
    rule, f = RULES[name], kind.functions

    def signs(quantity: Any, test: str) -> Array:
        array, own = (quantity, kind) if kind.native else classify(quantity)
        own = join(kind, own)
        return getattr(own, test)(own.take(array))

    if rule.nonzero and (bad := signs(rule.nonzero(f, values), "is_zero")).any():
        raise ValueError(f"{label} has no Taylor series where its argument is {values[bad][0]}. Expand elsewhere.")
    if rule.positive and not kind.is_complex and (bad := signs(rule.positive(values), "sign") < 0).any():
        raise ValueError(
            f"{label} has no real Taylor series where its argument is {values[bad][0]}. "
            "Expand elsewhere, or make the coefficients complex by adding 0j."
        )


def _in_wide_range(name: str, u: Array, space: Space, kind: Kind, *more: Array) -> Array:
    """A function of rows of float coefficients, by way of mpmath numbers."""
    wide = wide_kind(kind)
    U = wide.take(u)
    if kind.is_complex:  # mpmath's zeros have no sign to choose the side of a cut, so a minute number stands in
        minute = wide.functions.exp2(-5000).item()
        U[:, 0] += (np.copysign(1, u[:, 0].real) + 1j * np.copysign(1, u[:, 0].imag)) * np.array([minute])
    return kind.adopt(*elementary(name, U, space, wide, *map(wide.take, more)))


def elementary(name: str, u: Array, space: Space, kind: Kind, *more: Array, label: str = "") -> tuple[Array, Kind]:
    """The coefficients of a function of the table, and their kind. `more` holds a constant exponent or base."""
    if (
        kind is FLOAT
        and u.ndim == 1
        and (h := _calls.function(name, u, space.m, space.p, *map(np.ndarray.item, more))) is not None
    ):
        if name not in AT_RISK or not AT_RISK[name](u.item(0), h.item(0)):  # the commonest call, so no step to spare
            return h, kind
        with np.errstate(all="ignore"):
            if not function_out_of_range(name, u, h, space.p, *more):
                return h, kind
    rule, label = RULES[name], label or name
    values, *more_values = (a if kind.name == "mpmath" else kind.give(a) for a in (u[..., :1], *more))
    with np.errstate(all="ignore"):
        _check_domain(name, values, kind, label)
        start = rule.start(kind.functions, values, *more_values)
        if not kind.native:
            old, needs = kind, {letter: classify(value) for letter, value in start.items()}
            for _, need in needs.values():
                kind = join(kind, need)
            u, start = kind.adopt(u, old), {letter: kind.take(value) for letter, (value, _) in needs.items()}
        h = de_theorem(rule.equations, u, start, space, kind)
        if kind.native and (function_at_risk(name, u, h) or not np.isfinite(h).all()):
            if (again := function_out_of_range(name, u, h, space.p, *more)).any():
                constants = [np.broadcast_to(a, values.shape)[again] for a in more]
                h[again] = _in_wide_range(name, u[again], space, kind, *constants)
            if not np.isfinite(h).all():
                point = values[~np.isfinite(h).all(axis=-1)].flat[0]
                raise OverflowError(f"the series of {label} is not finite in floats where its argument is {point}")
    return h, kind
