"""Beyond the range of floats.

The series of (1e-150 + x)^2.5 has coefficients that fit in floats, but its value does not, and they are all found from
that. Such a step is done with mpmath numbers, whose exponents have no bounds, and the result is rounded to floats.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._kinds import Kind
from .._space import Array

WIDE_BITS = 80
TINY = 1e-100  # products of three numbers above this do not underflow
FAINT = 1e-300  # near the end of the range, where floats begin to lose digits


def wide_kind(kind: Kind, bits: int = WIDE_BITS) -> Kind:
    from .._kinds import multiprecision

    return multiprecision(bits, kind.is_complex)


def _growth(u: Array, p: int, unit: Array | float = 1.0) -> Array:
    """The logarithm of the most by which powers of the deviation of u, measured in some unit, can magnify a number."""
    return p * np.log(np.maximum(1, abs(u[..., 1:]).sum(axis=-1) / unit))


def _slope_underflows(decay: Array, u: Array, p: int, rate: Array | float) -> Array:
    """Whether a derivative of about exp(-decay) is out of range, while a coefficient that it leads to may be within."""
    return (decay > 690) & (decay - _growth(u, p, 1 / rate) < 700)


# For the functions of the table: from the values of u and of h, whether the recurrence may have left the range.
# Each works on Python's floats as well as on arrays, since it is asked at every call.
_small = lambda u, h: abs(u) < TINY
_large = lambda u, h: abs(u) > 1 / TINY
_vanishing = lambda u, h: abs(h) < FAINT
AT_RISK: dict[str, Callable[[Any, Any], Any]] = {
    **dict.fromkeys(["log", "log2", "log10", "sqrt", "cbrt"], _small),
    **dict.fromkeys(["arcsin", "arccos", "arctan", "arcsinh", "arccosh", "arctanh"], _large),
    **dict.fromkeys(["exp", "exp2", "exponential"], _vanishing),
    **dict.fromkeys(["erf", "erfc"], lambda u, h: abs(u) > 26),
    **dict.fromkeys(["tan", "cot"], lambda u, h: abs(u.imag) > 345),
    "tanh": lambda u, h: abs(u.real) > 345,
    "expm1": lambda u, h: u.real < -690,
    "power": lambda u, h: (abs(u) < TINY) | (abs(h) < TINY**2),
}


def function_at_risk(name: str, u: Array, h: Array) -> bool:
    """A quick first look at the values of h = f(u)."""
    if name not in AT_RISK:
        return False
    return AT_RISK[name](u.item(0), h.item(0)) if u.ndim == 1 else AT_RISK[name](u[..., 0], h[..., 0]).any()


def quotient_at_risk(u: Array, v: Array, h: Array) -> bool:
    """A quick first look at the values of h = u / v."""
    if h.ndim == 1:
        return abs(v.item(0)) < TINY or (abs(h.item(0)) < FAINT and u.item(0) != 0)
    return bool(((abs(v[..., 0]) < TINY) | (abs(h[..., 0]) < FAINT)).any())


def function_out_of_range(name: str, u: Array, h: Array, p: int, *more: Array) -> Array:
    """For each series, whether h = f(u) must be found again. A tail too faint for any coefficient need not be."""
    value = u[..., 0]
    lost = AT_RISK[name](value, h[..., 0]) if name in AT_RISK else np.zeros(value.shape, dtype=bool)
    if lost.any():
        if name in ("exp", "expm1", "exp2", "exponential"):
            rate = np.log(more[0][..., 0]) if more else np.log(2) if name == "exp2" else 1.0
            lost = _slope_underflows(-(rate * value).real, u, p, abs(rate))
        elif name in ("tanh", "tan", "cot"):
            lost = _slope_underflows(2 * abs(value.real if name == "tanh" else value.imag), u, p, 2.0)
        elif name in ("erf", "erfc"):
            lost = _slope_underflows((value * value).real, u, p, 2 * abs(value))
    overflowed = np.isfinite(h[..., 0]) & ~np.isfinite(h).all(axis=-1)
    return (lost | overflowed) & np.isfinite(u).all(axis=-1)


def quotient_out_of_range(u: Array, v: Array, h: Array, p: int) -> Array:
    """For each series, whether h = u / v must be found again."""
    value_lost = (abs(h[..., 0]) < FAINT) & (u[..., 0] != 0) & (_growth(v, p, abs(v[..., 0])) > 18)
    overflowed = np.isfinite(h[..., 0]) & ~np.isfinite(h).all(axis=-1)
    return (
        (value_lost | overflowed | (abs(v[..., 0]) < TINY)) & np.isfinite(u).all(axis=-1) & np.isfinite(v).all(axis=-1)
    )


def power_out_of_range(u: Array, n: int, p: int) -> bool:
    """Whether, on the way to a whole power, a lower power of a value underflows that a large deviation brings back."""
    smallest = FAINT ** (1 / (n - 1))
    if u.ndim == 1 and not 0 < abs(u.item(0)) < smallest:
        return False
    sizes = abs(u[..., 0])
    faint = (sizes > 0) & (sizes < smallest)
    return bool(faint.any() and (_growth(u[faint], p) > 18).any() and np.isfinite(u).all())


def evaluation_out_of_range(c: Array, points: Array, values: Array, p: int) -> Array | None:
    """The points at which a monomial underflows, while its coefficient is large enough to matter. None if none."""
    largest = abs(c).max(initial=0)
    if not p or not 1e20 < largest < np.inf:
        return None
    faint = ((points != 0) & (abs(points) < FAINT ** (1 / p))).any(axis=0) & np.isfinite(points).all(axis=0)
    again = faint & (abs(values) < 1e-290 * largest).any(axis=0)
    return again if again.any() else None


def squares_are_safe(sizes: Array) -> bool:
    """Whether series with values of these sizes can be squared, and the root taken, within the range of floats."""
    return not (((sizes > 0) & (sizes < 1e-50)) | ((sizes > 1e50) & (sizes < np.inf))).any()
