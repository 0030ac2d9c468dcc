"""`rkf45`: the adaptive companion of the recipe's `RK4`, for a state of any shape."""

from collections.abc import Callable

import numpy as np

from ..algebra._kinds import FLOAT, classify, join
from ..algebra._limits import Array
from ..algebra._monomials import exponents
from ..algebra._pyramid import Pyramid
from ..algebra._storage import gather, holds_pyramid, scalar
from ._adaptive import Limits, Run
from ._control import checked_tolerance
from ._equation import Equation, plain_equation, switches_for
from ._problem import times_for
from ._right_side import first_rate, on_arrays, warn_of_swapped_arguments
from ._runge_kutta import Fehlberg
from ._types import RightSide, State, Time


def rkf45(F: RightSide, Zvar: State, t: Time, end: Time, tol: float | None = None) -> State:
    """Integrate dZ/dt = F(Z, t) from t to `end` by the Runge-Kutta-Fehlberg method, and return the final Zvar.

    Like `rk4`, this one routine serves a number, a vector, a `Pyramid` and a list of them. In each step, every number
    or coefficient errs by less than `tol` (1e-12 for floats) of its own size, as in `taylor_map`.

    >>> (z,) = pyr.variables("x", order=2, at=1)
    >>> pyr.rkf45(lambda z, t: -2 * t * z**2, z, 0, 1)
    0.5 + 0.25 x - 0.125 x^2 + O(x^3)
    """
    warn_of_swapped_arguments(F)
    Zvar = np.positive(Zvar)
    kind = join(gather(Zvar)._kind if holds_pyramid(Zvar) else classify(Zvar)[1], FLOAT)
    if not kind.parameters:
        Zvar = Zvar * 1.0 if holds_pyramid(Zvar) else kind.take(classify(Zvar)[0])[()]
        rate = first_rate(F, +Zvar, times_for(kind, t, end)[0])
        if np.shape(rate) != np.shape(Zvar):
            raise ValueError(f"F must return the shape of Zvar, {np.shape(Zvar)}; got {np.shape(rate)}")
        both = [Zvar, rate]  # F may bring in complex numbers, mpmath numbers, pyramids or symbols
        kind = join(kind, gather(both)._kind if holds_pyramid(both) else classify(np.array(rate))[1])
    if kind.parameters:
        raise TypeError("an adaptive method needs numbers to measure its errors. Use rk4 for symbolic coefficients.")
    t, end = times_for(kind, t, end)
    limits = Limits(checked_tolerance(tol, kind.bits), max_steps=10**6)

    def final(equation: Equation, bare: Array) -> Array:
        with np.errstate(all="ignore"):
            return Run(Fehlberg, equation, bare, (t, end), limits).state_at(end)

    if holds_pyramid(both):
        return _for_pyramids(F, Zvar, gather(both)[0]._in(kind), final)
    values = kind.take(classify(Zvar)[0])
    bare = final(plain_equation(F, values.shape, kind), values.reshape(-1, 1))
    return scalar(kind.give(bare).reshape(values.shape))


def _for_pyramids(F: RightSide, Zvar: State, first: Pyramid, final: Callable[[Equation, Array], Array]) -> State:
    """Integrate `first` as a vector, while F and the caller see it in the form that Zvar had."""

    def as_given(vector: Pyramid) -> State:
        shaped = vector.reshape(first.shape)
        return np.array(shaped, dtype=object) if isinstance(Zvar, np.ndarray) else shaped

    def on_vector(vector: Pyramid, t: Time) -> Pyramid:
        return gather(F(as_given(vector), t), vector).reshape(-1)

    vector, where = first.reshape(-1), first._space
    switches = switches_for(on_vector, vector)
    rate = switches.observed if switches else on_arrays(on_vector, vector)
    bare = final(Equation(rate, first._kind.bits, exponents(where.m, where.p), switches), vector._c)
    return as_given(vector._like(bare) if bare.dtype == vector._c.dtype else Pyramid(bare, first.names, first.order))
