"""Step control that watches every coefficient, shared by the adaptive integrators."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..algebra._limits import Array
from ..algebra._monomials import count, degrees
from ..algebra._storage import gather, holds_pyramid


class IntegrationError(ArithmeticError):
    """The solution cannot be continued past the time `t`.

    >>> try:
    ...     pyr.taylor_map(lambda z, t: [z[0] ** 2], [1], (0, 2), order=1)
    ... except pyr.IntegrationError as error:
    ...     print(round(error.t, 6))
    1.0
    """

    def __init__(self, message: str, t: Any = None) -> None:
        super().__init__(message)
        self.t = t


class IntegrationOverflow(IntegrationError, OverflowError):
    """The solution is no longer finite."""


def at_time(t: Any) -> str:
    return f"t = {t:.10g}" if isinstance(t, float | int) else f"t = {t}"


def checked_tolerance(tol: Any, bits: int) -> float:
    """The tolerance, which by default is 1e-12 for floats, and four digits short of the precision for mpmath."""
    smallest = max(2.0**-bits, 1e-300)
    if tol is None:
        return 1e-12 if bits <= 53 else 1e4 * smallest
    if not smallest * 0.9 <= tol < 1:
        raise ValueError(f"tol must be below 1, and at least {smallest:.1e} at this precision; got {tol}")
    return float(tol)


class Control:
    """Judges errors, counts steps, and stops a run that cannot go on.

    An error in a coefficient is measured against the largest coefficient of its degree in its own pyramid, or against
    `floor` for that degree if this is larger. A floor is needed because the higher degrees start from zero.
    """

    def __init__(
        self, like: Any, span: Any, tol: float, max_steps: int, max_step: Any = None, progress: Any = None
    ) -> None:
        _, m, p, _ = gather(like)._space if holds_pyramid(like) else (None, 1, 0, 1)
        self.degrees, self.starts = degrees(m, p), [count(m, d - 1) for d in range(p + 1)]
        if max_step is not None and not max_step > 0:
            raise ValueError(f"max_step must be positive; got {max_step}")
        self.first, self.max_step = self.sizes(like), max_step and float(max_step)
        self.floor: Array = np.ones(p + 1)
        self.floor[0] = np.clip(self.first[:, 0].max() or 1, 1e-290 / tol, 1)
        self.span, self.tol, self.max_steps, self.progress = abs(float(span)), tol, max_steps, progress
        self.steps, self.trouble = 0, ""
        self.shortest, self.too_short = self.span, 0.0

    @property
    def longest(self) -> float:
        """The longest Runge-Kutta step. Without a limit, steps would grow where nothing happens, and miss a pulse."""
        return self.max_step or self.span / 20

    def sizes(self, x: Any) -> Array:
        """The largest coefficient of each degree, for numbers, pyramids, or an array of their coefficients."""
        c = gather(x)._c if holds_pyramid(x) else np.asarray(x)
        return np.maximum.reduceat(
            np.asarray(np.abs(c), dtype=float).reshape(-1, len(self.degrees)), self.starts, axis=-1
        )

    def allowed(self, *states: Any) -> Array:
        """The error that each degree of each component may have."""
        scale = self.floor
        for state in states:
            scale = np.maximum(scale, self.sizes(state))
        return self.tol * scale

    def error(self, estimate: Any, *states: Any) -> float:
        """An error estimate as a fraction of what is allowed. It is infinite for anything that is not finite."""
        ratio = float(np.max(self.sizes(estimate) / self.allowed(*states)))
        return ratio if np.isfinite(ratio) else np.inf

    def guarded(self, F: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
        """F, but giving NaN where it has no series, so that a trial step out of its domain is merely rejected."""

        def f(z: Any, t: Any) -> Any:
            try:
                return F(z, t)
            except (ValueError, ArithmeticError) as error:
                if holds_pyramid(z) or np.asarray(z).dtype == object:
                    raise IntegrationError(f"F failed at {at_time(t)}: {error}", t) from error
                self.trouble = self.trouble or f"F failed: {error}"
                return np.full_like(z, np.nan)

        return f

    def check_step(self, t: Any, h: Any) -> None:
        self.shortest = min(self.shortest, abs(h))
        if not abs(h) > max(1e-14 * abs(t), 1e-20 * self.span, self.too_short if self.steps > 100 else 0):
            why = self.trouble or "The solution may have a singularity there, or F may jump or be NaN."
            raise IntegrationError(f"the step size collapsed at {at_time(t)}. {why}", t)

    def check_start(self, rate: Any, t: Any) -> None:
        if not np.isfinite(self.sizes(rate)).all():
            raise IntegrationError(f"F is not finite at {at_time(t)}. {self.trouble}".strip(), t)

    def accept(self, t: Any) -> None:
        self.steps, self.trouble = self.steps + 1, ""
        if self.progress:
            self.progress(t)
        if self.steps > self.max_steps:
            raise IntegrationError(
                f"gave up at {at_time(t)} after {self.max_steps:,} steps. The equation may be stiff or F may jump; "
                "if the run is simply long, raise max_steps.",
                t,
            )

    def refined(self, run: Callable[[], Sequence[Any]]) -> Sequence[Any]:
        """Run, and run again with lower floors while some degree of the results turns out far below its floor.

        A degree that holds only rounding noise can never be resolved. Then the new run soon fails, because it asks
        for far shorter or far more steps, and the one before it stands.
        """
        results = run()
        for _ in range(4):
            every = np.array([self.sizes(state) for state in results])
            sizes = (every * (every != self.first).any(axis=(0, 2))[:, None]).max(axis=1)  # of the components that move
            smallest = np.where(sizes > 0, sizes, np.inf).min(axis=0)
            if (smallest > 0.01 * self.floor).all():
                break
            self.floor = np.clip(smallest, 1e-290 / self.tol, self.floor)
            self.steps, self.max_steps = 0, min(self.max_steps, 10 * self.steps + 10_000)
            self.too_short = 1e-4 * self.shortest
            try:
                results = run()
            except IntegrationError:
                if self.steps > self.max_steps:
                    message = "some degrees are too small to be resolved, and are good to tol only in absolute terms"
                    warnings.warn(message, stacklevel=4)
                break
        return results
