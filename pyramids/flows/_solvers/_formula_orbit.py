"""Integrating SymPy formulas as plain numbers, along an orbit on which no switch is thrown."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...algebra import Array, Kind
from ...recipe import RK4
from .._failures import IntegrationError, at_time
from ._formula_switches import Numerical, Switches, holds_complex
from ._rkf45 import rkf45

if TYPE_CHECKING:
    from sympy import Expr, Symbol


def numerical(formulas: list[Expr], unknowns: Sequence[Symbol], time: Symbol, kind: Kind) -> Numerical:
    """The formulas as a Python function of a vector of unknowns and of the time."""
    import sympy as sp

    # New symbols cannot be mistaken for the x0, x1, ... that SymPy gives to common subexpressions.
    renamed = {symbol: sp.Dummy() for symbol in [*unknowns, time]}
    numbers = {}
    if kind.native:  # lambdify writes only 15 digits of a float, and NumPy's functions refuse a huge integer
        atoms = sp.Tuple(*formulas).atoms(sp.Float, sp.Integer)
        numbers = {x: sp.Float(x, 20) for x in atoms if x.is_Float or abs(x) > 2**53}
    arguments = [[renamed[symbol] for symbol in unknowns], renamed[time]]
    body = [formula.xreplace(renamed | numbers) for formula in formulas]
    # mpmath would evaluate a common subexpression even for a piece that is not taken, and might divide by 0 there.
    shares = kind.native or not any(formula.has(sp.Piecewise) for formula in body)
    return sp.lambdify(arguments, body, None if kind.native else "mpmath", cse=shares)


class WatchedRates:
    """The rates as a function F(y, t). The state is the beginning of y.

    Past a switch the rates are NaN. An adaptive method then tries a shorter step, and fails only if the orbit itself,
    and not just a trial step, gets there.
    """

    def __init__(self, rates: Numerical, switches: Switches | None, m: int) -> None:
        self.rates, self.switches, self.m = rates, switches, m
        self.latest_switch: tuple[Expr, float] | None = None

    def is_past_a_switch(self, y: Array, t: float) -> bool:
        function = self.switches.thrown(y[: self.m], t) if self.switches else None
        if function is not None:
            self.latest_switch = function, t
        return function is not None

    def __call__(self, y: Array, t: float) -> Array:
        if self.is_past_a_switch(y, t):
            return y * np.nan
        rates = np.array(self.rates(y, t), dtype=object if y.dtype == object else None)
        # Outside a function's real domain NumPy gives NaN, but mpmath goes on with complex numbers.
        return y * np.nan if holds_complex(rates) and not holds_complex(y) else rates

    def explain(self, near: float, within: float) -> None:
        """Raise if a switch was met about this time."""
        if self.latest_switch is not None and abs(self.latest_switch[1] - near) <= within:
            function, t = self.latest_switch
            raise IntegrationError(
                f"{function} switches from one branch to another at about {at_time(t)}. Nearby orbits switch at other "
                "times, which the variational equations leave out. End the span before the switch, or if the orbit "
                "only comes near it, take shorter steps.",
                t,
            ) from None


def adaptive(F: WatchedRates, y: Array, start: float, end: float, tol: float | None) -> Array:
    try:
        return rkf45(F, y, start, end, tol)
    except IntegrationError as error:
        F.explain(error.t, within=abs(end - start) / 1000)
        raise


def in_equal_steps(F: WatchedRates, y: Array, start: float, end: float, steps: int) -> Array:
    h = (end - start) / steps
    for t in (start + i * h for i in range(steps)):
        y = RK4(F, y, t, h, 1)
        if F.latest_switch is not None or F.is_past_a_switch(y, t + h):
            F.explain(t, within=np.inf)
        if not all(abs(x) < np.inf for x in y):
            raise IntegrationError(
                f"the solution overflowed, or left the domain of the formulas, in the step from {at_time(t)}. "
                "It may have a singularity there, or the steps may be too long.",
                t,
            )
    return y
