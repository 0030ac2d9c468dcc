"""Adaptive Runge-Kutta integration: Fehlberg's pair of orders 4 and 5, and SciPy's DOP853."""

from collections.abc import Callable
from fractions import Fraction
from math import lcm
from typing import Any

import numpy as np

from ..algebra._kinds import classify
from ..algebra._limits import Array
from ..algebra._storage import gather, holds_pyramid
from ._control import Control, at_time, checked_tolerance


def _row(text: str) -> list[Fraction]:
    return [Fraction(x) for x in text.split()]


TIMES = _row("0 1/4 3/8 12/13 1 1/2")
STAGES = [
    _row(""),
    _row("1/4"),
    _row("3/32 9/32"),
    _row("1932/2197 -7200/2197 7296/2197"),
    _row("439/216 -8 3680/513 -845/4104"),
    _row("-8/27 2 -3544/2565 1859/4104 -11/40"),
]
FOURTH = _row("25/216 0 1408/2565 2197/4104 -1/5 0")
FIFTH = _row("16/135 0 6656/12825 28561/56430 -9/50 2/55")


def _whole_numbers(row: list[Fraction]) -> tuple[list[int], int]:
    """A row as whole numbers over one denominator, so that it is exact for every kind of coefficient."""
    denominator = lcm(*(x.denominator for x in row))
    return [int(x * denominator) for x in row], denominator


_ROWS = [_whole_numbers(row) for row in [*STAGES[1:], FIFTH, [a - b for a, b in zip(FIFTH, FOURTH)]]]


def fehlberg_step(F: Callable[[Any, Any], Any], Z: Any, t: Any, h: Any) -> tuple[Any, Any]:
    """One step: the new state, of order 5, and its difference from the one of order 4. It only adds and scales."""

    def mix(row: tuple[list[int], int]) -> Any:
        first, *others = (n * k for n, k in zip(row[0], K) if n)
        return sum(others, first) / row[1]

    K = [np.multiply(h, F(Z, t))]
    for c, row in zip(TIMES[1:], _ROWS):
        K.append(np.multiply(h, F(Z + mix(row), t + h * c.numerator / c.denominator)))
    return Z + mix(_ROWS[-2]), mix(_ROWS[-1])


def fehlberg(F: Callable[[Any, Any], Any], Z: Any, t: Any, end: Any, control: Control) -> Any:
    F, h = control.guarded(F), (end - t) / 64
    control.check_start(F(Z, t), t)
    while t != end:
        h = h * min(1, control.longest / abs(h))
        last = abs(1.01 * h) >= abs(end - t)
        h = end - t if last else h
        new, difference = fehlberg_step(F, Z, t, h)
        error = control.error(difference, Z, new)
        if error <= 1:
            Z, t = new, end if last else t + h
            control.accept(t)
        h *= min(5, max(0.2, 0.9 * (error + 1e-300) ** -0.2))
        if t != end and (error > 1 or not last) and h != 0 and abs(h) < abs(end - t):
            control.check_step(t, h)
    return Z


def dop853(F: Callable[[Array, float], Array], Z: Array, t: float, end: float, control: Control) -> Array:
    """SciPy's solver takes the steps. Before each one it is told what every coefficient is allowed."""
    from scipy.integrate import DOP853

    def allowed(y: Array) -> Array:
        # SciPy limits a root mean square. With the factor sqrt(n) that limits every single entry.
        return control.allowed(y)[:, control.degrees].ravel() / np.sqrt(y.size)

    F, shape = control.guarded(F), Z.shape
    control.check_start(F(Z, t), t)

    def f(t: float, y: Array) -> Array:
        if (rate := F(y.reshape(shape), t)).dtype != y.dtype:
            raise TypeError(f"F became complex at {at_time(t)}. Make the initial values complex, by adding 0j.")
        return rate.ravel()

    solver = DOP853(
        f, t, Z.ravel(), end, rtol=1e-13, atol=allowed(Z), first_step=abs(end - t) / 64, max_step=control.longest
    )
    solver.rtol, solver.fun = 0.0, f  # SciPy's two wrappers round f would only cost time
    while solver.status == "running":
        solver.atol = allowed(solver.y)
        solver.step()
        if solver.status != "finished":
            control.check_step(solver.t, solver.h_abs if solver.status == "running" else 0)
        control.accept(solver.t)
    return solver.y.reshape(shape)


def rkf45(F: Callable[[Any, Any], Any], Zvar: Any, t: Any, end: Any, tol: float | None = None) -> Any:
    """Integrate dZ/dt = F(Z, t) from t to `end` by the Runge-Kutta-Fehlberg method, and return the final Zvar.

    Like `rk4`, this one routine serves a number, a vector, a `Pyramid` and a list of them. The error of each step is
    held to `tol` (1e-12 for floats) in every coefficient, relative to the size of its degree.

    >>> (z,) = pyr.variables("x", order=2, at=1)
    >>> pyr.rkf45(lambda z, t: -2 * t * z**2, z, 0, 1)
    0.5 + 0.25 x - 0.125 x^2 + O(x^3)
    """
    Zvar = np.positive(Zvar)
    kind = gather(Zvar)._kind if holds_pyramid(Zvar) else classify(Zvar)[1]
    if kind.parameters:
        raise TypeError("an adaptive method needs numbers to measure its errors. Use rk4 for symbolic coefficients.")
    t, end = times_for(kind, t, end)
    if np.shape(F(Zvar, t)) != np.shape(Zvar):
        raise ValueError(f"F must return the shape of Zvar, {np.shape(Zvar)}; got {np.shape(F(Zvar, t))}")
    Zvar = Zvar if kind.bits else Zvar * 1.0
    control = Control(Zvar, end - t, checked_tolerance(tol, kind.bits or 53), max_steps=10**6)
    with np.errstate(all="ignore"):
        return control.refined(lambda: [fehlberg(F, Zvar, t, end, control)])[0]


def times_for(kind: Any, *times: Any) -> list[Any]:
    """Times as finite real numbers that suit a kind of coefficient: mpmath numbers for mpmath, and otherwise floats."""
    try:
        floats = [float(t) for t in times if not isinstance(t, str)]
    except TypeError:
        floats = []
    if len(floats) != len(times) or not np.isfinite(floats).all():
        raise ValueError(f"times must be finite real numbers; got {times}")
    return [t.real for t in kind.take(np.array(times, dtype=object))] if kind.name == "mpmath" else floats
