"""The complete variational equations, written out in SymPy (section S.5). Pyramid arithmetic plays no part here."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from math import factorial, prod
from typing import TYPE_CHECKING

import numpy as np

from ...algebra import (
    COMPLEX,
    FLOAT,
    Coefficient,
    Kind,
    Numbers,
    Pyramid,
    PyramidLike,
    TooLargeError,
    checked_count,
    classify,
    count,
    exponents,
    is_sympy,
    join,
    whole,
)
from .._maps import TaylorMap
from .._points import entries_along, shape_of
from .._recording import entries_of
from .._types import Equations, Span
from ._formula_orbit import WatchedRates, adaptive, in_equal_steps, numerical
from ._formula_switches import Switches, piecewise
from ._problem import checked_span

if TYPE_CHECKING:
    from sympy import Eq, Expr, Symbol
    from sympy.polys.rings import PolyElement

Exponents = tuple[int, ...]
Pair = tuple[Exponents, Exponents]


class _Expressions(Mapping[Pair, "Expr"]):
    """Polynomials that become SymPy expressions only when asked for, since that is the slow part."""

    def __init__(self, polynomials: dict[Pair, PolyElement]) -> None:
        self.polynomials = polynomials

    def __getitem__(self, key: Pair) -> Expr:
        return self.polynomials[key].as_expr()

    def __iter__(self) -> Iterator[Pair]:
        return iter(self.polynomials)

    def __len__(self) -> int:
        return len(self.polynomials)

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[object, ...]:
        return dict, (dict(self),)  # SymPy cannot pickle its polynomial rings


class VariationalEquations:
    """The differential equations for the Taylor coefficients of the flow of dz/dt = f(z, t), through an order.

    Write z = zd + zeta, where zd is the design orbit, and expand zeta[a] = sum over k of h[a, k] x^k in the initial
    deviations x. Here a counts from 0, and j and k are tuples of exponents. Then

    - `h[a, k]` is the symbol for a coefficient. It prints as h1_7 for component 1 and the appendix's label r = 7;
    - `forcing[a, j]` is g, the Taylor coefficient of zeta^j in f[a] about the design orbit (S.5.5);
    - `universal[j, k]` is U, the coefficient of x^k in zeta^j, which is the same for every equation (S.5.10);
    - `rates` maps each state symbol, then each h[a, k], to its time derivative: the sum over j of g U (S.5.9).

    >>> z, t = sp.symbols("z t")
    >>> system = pyr.VariationalEquations([-2 * t * z**2], [z], order=2)
    >>> system.rates
    {z: -2*t*z**2, h1_2: -4*h1_2*t*z, h1_3: -2*h1_2**2*t - 4*h1_3*t*z}
    """

    __module__ = "pyramids"

    def __init__(
        self, formulas: Equations, state: Sequence[Symbol] | Symbol, order: int, time: Symbol | None = None
    ) -> None:
        import sympy as sp

        self.state, self.order = (state,) if is_sympy(state) else tuple(state), whole(order, "the order")
        m = len(self.state)
        if not m or len(set(self.state)) < m or not all(is_sympy(s) and s.is_Symbol for s in self.state):
            raise ValueError(f"the state must be distinct SymPy symbols; got {state!r}")
        if (terms := count(m * (checked_count(m, order) - 1), min(order, 2)) * 2**order) > 10**9 or order > 30:
            raise TooLargeError(f"these equations would have very roughly {terms:.0e} terms. Use taylor_map.")
        f = [sp.sympify(formula, strict=True) for formula in entries_of(formulas, m)]
        if time is not None and not (is_sympy(time) and time.is_Symbol and time not in self.state):
            raise ValueError(f"the time must be a SymPy symbol that is not in the state; got {time!r}")
        # A symbol counts by its name, as in `right_side`. Otherwise x and a real x would have no derivative in common.
        named = [*self.state] if time is None else [*self.state, time]
        by_name = {s.name: s for s in named if not s.is_Dummy}
        strangers = {s for formula in f for s in formula.free_symbols if s not in named and not s.is_Dummy}
        f = [formula.xreplace({s: by_name.get(s.name, s) for s in strangers}) for formula in f]
        others = {s.name: s for formula in f for s in formula.free_symbols if s not in self.state}
        self.time = others.get("t", sp.Dummy("t")) if time is None else time
        J: list[Exponents] = [tuple(j) for j in exponents(m, order).tolist()][1:]
        self.h = {(a, k): sp.Symbol(f"h{a + 1}_{r}") for a in range(m) for r, k in enumerate(J, start=2)}
        if clash := {s.name for s in self.h.values()} & {*others, *(s.name for s in self.state)}:
            raise ValueError(f"the name {clash.pop()} is needed for a coefficient; please rename that symbol")
        self.forcing: dict[tuple[int, Exponents], Expr] = {}
        for a, formula in enumerate(f):
            pieces = piecewise(formula, self.state)
            self.forcing |= {(a, j): pieces.diff(*zip(self.state, j)) / prod(map(factorial, j)) for j in J}
        self.universal = self._universal(J)
        self.rates = dict(zip(self.state, f))
        for (a, k), symbol in self.h.items():
            self.rates[symbol] = sp.Add(
                *(self.forcing[a, j] * self.universal[j, k] for j in J if self.forcing[a, j] != 0)
            )

    def _universal(self, J: list[Exponents]) -> Mapping[Pair, Expr]:
        """zeta^j is zeta[a] times a lower power. Collecting x^k in that product gives U[j, k]."""
        import sympy as sp

        ring, *generators = sp.ring([*self.h.values(), sp.Dummy()], sp.ZZ)
        h, zero = dict(zip(self.h, generators)), (0,) * len(self.state)
        powers: dict[Exponents, dict[Exponents, PolyElement]] = {zero: {zero: 1}}
        for j in J:
            a = next(a for a, n in enumerate(j) if n)
            powers[j] = {}
            for i, c in powers[(*j[:a], j[a] - 1, *j[a + 1 :])].items():
                for n in J[: count(len(j), self.order - sum(i)) - 1]:
                    k = tuple(x + y for x, y in zip(i, n))
                    powers[j][k] = powers[j].get(k, 0) + c * h[a, n]
        return _Expressions({(j, k): powers[j].get(k, ring.zero) for j in J for k in J})

    def equations(self) -> list[Eq]:
        """The whole system as SymPy equations, for display."""
        import sympy as sp

        t = sp.Symbol(self.time.name)
        return [sp.Eq(sp.Derivative(s, t), rate, evaluate=False) for s, rate in self.rates.items()]

    def integrate(self, at: Numbers, span: Span, *, steps: int | None = None, tol: float | None = None) -> TaylorMap:
        """The Taylor map, by integrating the system as plain numbers: with `rkf45`, or with so many steps of `rk4`.

        Complex and mpmath numbers keep their kind, and exact ones become floats. It is an error if Abs, sign, Max,
        Piecewise or the like takes another branch because the state has changed.

        >>> z, t = sp.symbols("z t")
        >>> pyr.VariationalEquations([-2 * t * z**2], [z], order=2).integrate([1], (0, 1))[0]
        0.5 + 0.25 x1 - 0.125 x1^2 + O(x1^3)
        """
        import mpmath
        import sympy as sp

        self._require_numerical()
        if shape_of(at) != (len(self.state),):
            m = len(self.state)
            raise ValueError(f"`at` needs one value for each of the {m} equations; got shape {shape_of(at)}")
        if steps is not None and tol is not None:
            raise ValueError("equal steps cannot keep to a tolerance: give either steps or tol")
        times = list(checked_span(span))
        kind = join(classify([*entries_along(at), *times])[1], FLOAT)
        if kind.parameters:
            raise TypeError(f"`at` and the span must be numbers; got {at} and {span}. For symbols use flow_series.")
        if classify(times)[1].is_complex or not all(np.isfinite(float(t)) for t in times):
            raise ValueError(f"times must be finite real numbers; got {span}")
        if not kind.native and steps is None and tol is None:
            raise ValueError("rkf45 is too slow to reach all the digits of mpmath numbers: give tol, or steps")
        if any(formula.has(sp.I) for formula in self.rates.values()):
            kind = join(kind, COMPLEX)
        with mpmath.workprec(kind.bits), np.errstate(all="ignore"):
            return self._map(entries_along(at), times, kind, steps, tol)

    def _require_numerical(self) -> None:
        import sympy as sp

        rates = sp.Tuple(*self.rates.values())
        if free := rates.free_symbols - {*self.rates, self.time}:
            raise ValueError(f"give values to {', '.join(sorted(map(str, free)))} before integrating")
        if unknown := rates.atoms(sp.Derivative, sp.core.function.AppliedUndef):
            raise ValueError(
                f"SymPy has no formula for {min(unknown, key=str)}. Write the right side with functions that have "
                "derivatives, and with Piecewise if it has branches."
            )

    def _map(
        self, at: list[PyramidLike], times: list[Coefficient], kind: Kind, steps: int | None, tol: float | None
    ) -> TaylorMap:
        """The coefficients start as those of the identity map."""
        m, state = len(self.state), self.state
        identity = np.eye(m, len(self.h) // m, dtype=int).ravel().tolist()
        values = kind.give(kind.take(np.array([*times, *at, *identity], dtype=object)))
        start, end, y = values[0].real, values[1].real, values[2:]
        if not all(abs(x) < np.inf for x in y):
            raise ValueError(f"`at` must be finite; got {at}")
        formulas, switches = [self.rates[s] for s in state], None
        of_the_state = partial(numerical, unknowns=state, time=self.time, kind=kind)
        if self.order:  # the orbit alone may pass a switch
            switches = Switches(formulas, state, self.time, of_the_state, y[:m], start)
        if switches and steps is None:
            # Near a corner the derivatives are mostly noise, so the orbit goes first by itself to look for one.
            adaptive(WatchedRates(of_the_state(formulas), switches, m), y[:m], start, end, tol)
        F = WatchedRates(numerical(list(self.rates.values()), list(self.rates), self.time, kind), switches, m)
        if steps is None:
            y = adaptive(F, y, start, end, tol)
        else:
            y = in_equal_steps(F, y, start, end, whole(steps, "steps", 1))
        return TaylorMap(Pyramid(np.column_stack([y[:m], y[m:].reshape(m, -1)]), m), at)
