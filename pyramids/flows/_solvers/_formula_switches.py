"""Switches in SymPy formulas: Abs, sign, Max, Piecewise, a root that touches zero, a branch cut.

The variational equations differentiate one branch. That is right only while the orbit stays on it, since the
neighbours of an orbit that switches do so at other times.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from ...algebra import Array

if TYPE_CHECKING:
    from sympy import Basic, Expr, Symbol

Numerical = Callable[[Array, float], list]  # formulas as a function of the state and the time


def holds_complex(values: Array) -> bool:
    return any(hasattr(x, "_mpc_") for x in values) if values.dtype == object else values.dtype.kind == "c"


def piecewise(formula: Expr, state: Sequence[Symbol]) -> Expr:
    """The formula with each switch on the state written as a Piecewise, which SymPy differentiates piece by piece."""
    import sympy as sp

    def is_switch(part: Basic) -> bool:
        return isinstance(part, sp.Abs | sp.sign | sp.Heaviside | sp.Max | sp.Min) and part.has(*state)

    def in_pieces(switch: Expr) -> Expr:
        u = switch.args[0]
        if isinstance(switch, sp.Abs):
            return sp.Piecewise((u, u > 0), (-u, True))
        if isinstance(switch, sp.sign):
            return sp.Piecewise((1, u > 0), (-1, True))
        return switch.rewrite(sp.Piecewise, deep=False)

    return formula.replace(is_switch, in_pieces)


def _parts(formulas: Sequence[Expr], state: Sequence[Symbol], *types: type) -> list[Expr]:
    """The parts of these types that depend on the state, in a fixed order."""
    return sorted({part for formula in formulas for part in formula.atoms(*types) if part.has(*state)}, key=str)


def _roots(formulas: Sequence[Expr], state: Sequence[Symbol]) -> list[Expr]:
    import sympy as sp

    is_whole = lambda exponent: exponent.is_Number and float(exponent).is_integer()
    return [power for power in _parts(formulas, state, sp.Pow) if not is_whole(power.exp)]


def _jumps(formulas: Sequence[Expr], state: Sequence[Symbol]) -> list[tuple[Expr, Expr]]:
    """Pairs of a function and a real quantity at whose zero it switches, as atan(y / x) and sqrt(x^2) do at x = 0."""
    import sympy as sp

    pairs = [(f, f.args[0]) for f in _parts(formulas, state, sp.acot)]
    pairs += [(f, sp.denom(sp.together(f.args[0]))) for f in _parts(formulas, state, sp.atan)]
    for root in _roots(formulas, state):
        pairs += [(root, factor.as_base_exp()[0]) for factor in sp.Mul.make_args(sp.factor(root.base))]
    return [(function, quantity) for function, quantity in pairs if quantity.has(*state)]


def _corners(formulas: Sequence[Expr], state: Sequence[Symbol]) -> list[tuple[Expr, Expr]]:
    """Pairs of a function and a positive quantity. Where that touches 0 the function has a corner, as sqrt(x^2) has."""
    import sympy as sp

    pairs = [(root, root.base) for root in _roots(formulas, state)]
    pairs += [(f, 1 - f.args[0] ** 2) for f in _parts(formulas, state, sp.asin, sp.acos)]
    return pairs + [(f, f.args[0] ** 2 - 1) for f in _parts(formulas, state, sp.acosh)]


def _cuts(formulas: Sequence[Expr], state: Sequence[Symbol], is_complex: bool) -> list[tuple[Expr, Expr]]:
    """Pairs of a function and a complex quantity, such that the function jumps where that crosses the negative axis."""
    import sympy as sp

    pairs = [(f, f.args[1] + sp.I * f.args[0]) for f in _parts(formulas, state, sp.atan2)]
    if is_complex:
        inverses = (sp.asin, sp.acos, sp.atan, sp.acot, sp.asinh, sp.acosh, sp.atanh, sp.acoth)
        pairs += [(root, root.base) for root in _roots(formulas, state)]
        for f in _parts(formulas, state, sp.log, *inverses):
            logarithms = [f.rewrite(sp.log)]
            pairs += [(f, part.args[0]) for part in _parts(logarithms, state, sp.log) + _roots(logarithms, state)]
    return pairs


class _Sample(NamedTuple):
    """The watched quantities at one time: those with a cut, and those with a corner, with their rates of change."""

    t: float
    cuts: list[complex]
    corners: list[float]
    slopes: list[float]


def _crosses_the_cut(old: complex, new: complex) -> bool:
    return old.real < 0 and new.real < 0 and (old.imag < 0) != (new.imag < 0)


def _touches_zero(old: _Sample, new: _Sample, i: int) -> bool:
    """Whether the square root of quantity i looks like a V between two samples: its two tangents meet well below.

    A near miss stops looking so when the samples are close enough. A true corner never does.
    """
    if old.corners[i] > 0 and new.corners[i] == 0:
        return True
    h = new.t - old.t
    if not (old.corners[i] > 0 and new.corners[i] > 0 and old.slopes[i] * h < 0 < new.slopes[i] * h):
        return False
    left, right = old.corners[i] ** 0.5, new.corners[i] ** 0.5
    fall, rise = -h * old.slopes[i] / (2 * left), h * new.slopes[i] / (2 * right)
    lowest = left - fall * (left - right + rise) / (fall + rise)
    return bool(lowest < 2 * max(left, right) / 3)


class Switches:
    """Watches the formulas along an orbit that starts at the state z at the time t."""

    def __init__(
        self,
        formulas: Sequence[Expr],
        state: Sequence[Symbol],
        time: Symbol,
        numerical: Callable[[list[Expr]], Numerical],
        z: Array,
        t: float,
    ) -> None:
        import sympy as sp

        is_complex = holds_complex(z)
        self.start = t
        self.history: list[_Sample] = []
        comparisons = _parts([piecewise(f, state) for f in formulas], state, sp.Rel)
        if comparisons and is_complex:
            raise ValueError(f"the right side asks whether {comparisons[0]}, which has no meaning on a complex orbit")
        answers = {}
        for comparison, margin in zip(comparisons, numerical([c.lhs - c.rhs for c in comparisons])(z, t)):
            if margin == 0:
                raise ValueError(f"the orbit starts on the switch {comparison}, where it has no Taylor map")
            answers[comparison] = comparison.func(1 if margin > 0 else -1, 0)

        # An alarm is 0 as long as its function keeps to the branch that it took at the start.
        alarms = []
        for switch in _parts(formulas, state, sp.Piecewise, sp.Abs, sp.sign, sp.Heaviside, sp.Max, sp.Min):
            for pieces in _parts([piecewise(switch, state)], state, sp.Piecewise):
                number = sp.Piecewise(*((i, condition) for i, (_, condition) in enumerate(pieces.args)))
                alarms.append((switch, number - number.xreplace(answers)))
        jumps = [] if is_complex else _jumps(formulas, state)
        for (function, quantity), value in zip(jumps, numerical([quantity for _, quantity in jumps])(z, t)):
            alarms.append((function, sp.Piecewise((1, quantity < 0 if value > 0 else quantity > 0), (0, True))))
        self.with_alarms, self.alarms = [f for f, _ in alarms], numerical([alarm for _, alarm in alarms])

        cuts, corners = _cuts(formulas, state, is_complex), [] if is_complex else _corners(formulas, state)
        self.with_cuts, self.cuts = [f for f, _ in cuts], numerical([u for _, u in cuts])
        self.with_corners, self.corners = [f for f, _ in corners], numerical([u for _, u in corners])
        velocity = {time: sp.S.One} | dict(zip(state, formulas))
        smooth = [piecewise(u, list(velocity)) for _, u in corners]
        slopes = [sp.Add(*(u.diff(s) * rate for s, rate in velocity.items())) for u in smooth]
        # A function of the time with no derivative, such as floor(t), is constant between its jumps.
        self.slopes = numerical([u.xreplace(dict.fromkeys(u.atoms(sp.Derivative, sp.Subs), sp.S.Zero)) for u in slopes])

    def __bool__(self) -> bool:
        return bool(self.with_alarms or self.with_cuts or self.with_corners)

    def thrown(self, z: Array, t: float) -> Expr | None:
        """A function that has switched by this point of the orbit, if there is one."""
        if not all(abs(x) < inf for x in z):
            return None  # the rest of a step that has failed already
        for function, alarm in zip(self.with_alarms, self.alarms(z, t)):
            if abs(alarm) > 0:
                return function
        return self._thrown_since_the_last_sample(z, t) if self.with_cuts or self.with_corners else None

    def _thrown_since_the_last_sample(self, z: Array, t: float) -> Expr | None:
        while self.history and abs(self.history[-1].t - self.start) >= abs(t - self.start):
            self.history.pop()  # the integrator has gone back
        corners, slopes = ([x.real for x in quantities(z, t)] for quantities in (self.corners, self.slopes))
        new = _Sample(t, self.cuts(z, t), corners, slopes)
        old = self.history[-1] if self.history else new
        for function, before, after in zip(self.with_cuts, old.cuts, new.cuts):
            if _crosses_the_cut(before, after):
                return function
        for i, function in enumerate(self.with_corners):
            if _touches_zero(old, new, i):
                return function
        self.history.append(new)
        return None
