"""The operations that choose a branch, and how far each is from choosing another."""

import math
from collections.abc import Callable
from typing import NamedTuple


class Branching(NamedTuple):
    clearance: Callable[..., float]  # from the arguments' values. It is 0 where the branch changes.
    may_touch: bool  # whether the branch stays the same if the clearance comes to 0 and turns back
    trouble: str  # what happens where it is 0


def _from_ray(u: complex) -> float:
    """The distance from the half-line of real numbers up to 0. For a real number it keeps its sign."""
    if not isinstance(u, complex):
        return u
    return abs(u) if u.real >= 0 else abs(u.imag)


def _from_outer_rays(u: complex) -> float:
    """The distance from the real numbers beyond -1 and 1."""
    return min(_from_ray(1 - u), _from_ray(1 + u))


def _arctan(u: complex) -> float:
    """Besides its cuts, arctan jumps by pi where its argument passes through infinity."""
    from_infinity = 1 / math.hypot(1, abs(u))
    return min(from_infinity, _from_outer_rays(1j * u)) if isinstance(u, complex) else from_infinity


def _signed(u: complex) -> float:
    return abs(u) if isinstance(u, complex) else u


def _arcsinh(u: complex) -> float:
    return _from_outer_rays(1j * u) if isinstance(u, complex) else 1.0


def _side(trouble: str) -> Branching:
    return Branching(_signed, True, trouble)


def _cut(clearance: Callable[..., float], what: str, where: str) -> Branching:
    return Branching(clearance, False, f"the argument of {what} reaches {where}, or crosses its cut")


BRANCHINGS = {
    "comparison": _side("the difference between the two sides of a comparison (if, max, np.where) passes through 0"),
    "sign": _side("the argument of abs or sign passes through 0"),
    "abs": _side("the argument of abs or sign passes through 0"),
    "hypot": Branching(lambda u, v: math.hypot(abs(u), abs(v)), False, "the argument of hypot or abs passes through 0"),
    "sqrt": _cut(_from_ray, "a square root or a norm", "0"),
    "cbrt": _cut(_from_ray, "cbrt", "0"),
    "power": _cut(_from_ray, "a fractional power", "0"),
    "log": _cut(_from_ray, "log", "0"),
    "log2": _cut(_from_ray, "log2", "0"),
    "log10": _cut(_from_ray, "log10", "0"),
    "log1p": _cut(lambda u: _from_ray(1 + u), "log1p", "-1"),
    "arcsin": _cut(_from_outer_rays, "arcsin", "1 or -1"),
    "arccos": _cut(_from_outer_rays, "arccos", "1 or -1"),
    "arctan": _cut(_arctan, "arctan", "infinity"),
    "arctan2": _cut(lambda y, x: _from_ray(complex(x, y)), "arctan2", "the origin"),
    "arcsinh": _cut(_arcsinh, "arcsinh", "i or -i"),
    "arccosh": _cut(lambda u: _from_ray(u - 1), "arccosh", "1"),
    "arctanh": _cut(_from_outer_rays, "arctanh", "1 or -1"),
    "special function": _cut(_from_ray, "loggamma or a Bessel function", "0"),
}

# The operations for which a real argument is its own clearance
AT_ZERO = {operation for operation, branching in BRANCHINGS.items() if branching.clearance in (_signed, _from_ray)}


class Decision(NamedTuple):
    """One choice of a branch, in one call of F."""

    operation: str
    clearance: float
    deviates: bool  # whether the arguments differ between neighbours. If not, they all change branch at one time.
