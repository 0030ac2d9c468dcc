"""Branch cuts. A series continues its function from the expansion point, whatever lies in the way.

The value of sqrt(-3 + i x) at 0 is that of the upper side of the cut, and so is its series. For x < 0 that is the
wrong sheet. So on a cut we ask to which side the argument moves, for small real deviations.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from .._kinds import classify
from .._space import Array

if TYPE_CHECKING:
    from ._pyramid import Pyramid

Part = Literal["real", "imag"]


SignFrom = Callable[[int], float]  # n -> the sign of x - n, where x says how far along the axis a value lies


class Cut(NamedTuple):
    """A cut along the real or the imaginary axis."""

    across: Part  # the part of the argument that is 0 on the cut
    holds: Callable[[SignFrom], bool]  # whether a point of that axis is on the cut
    witness: str  # a function whose part `across` has the sign of the side that it is taken on


def _below(end: int) -> Callable[[SignFrom], bool]:
    """The test for x < end."""
    return lambda sign_from: sign_from(end) < 0


def _beyond_one(sign_from: SignFrom) -> bool:
    """The test for |x| > 1."""
    return sign_from(1) > 0 or sign_from(-1) < 0


_NEGATIVE = Cut("imag", _below(0), "log")
CUTS = {
    **dict.fromkeys(["log", "log2", "log10", "sqrt", "cbrt", "power"], _NEGATIVE),
    "log1p": Cut("imag", _below(-1), "log1p"),
    "arcsin": Cut("imag", _beyond_one, "arcsin"),
    "arccos": Cut("imag", _beyond_one, "arcsin"),
    "arctanh": Cut("imag", _beyond_one, "arctanh"),
    "arccosh": Cut("imag", _below(1), "arccosh"),
    "arctan": Cut("real", _beyond_one, "arctan"),
    "arcsinh": Cut("real", _beyond_one, "arcsinh"),
}


def _sign_of_value(u: Pyramid) -> float:
    return float(u._kind.sign(u._c[:1])[0])


def _sign_from(u: Pyramid, n: int) -> float:
    return _sign_of_value(u - n)


def on_cut(cut: Cut, u: Pyramid) -> list[Pyramid]:
    """Those series in u whose values are known to lie on the cut."""
    if not u._kind.is_complex:
        return []
    if u._kind.native and getattr(u._c[..., 0], cut.across).all():  # no value is on the axis
        return []
    series = u.reshape(-1)
    values = series.truncate(0)
    across, along = (values.imag, values.real) if cut.across == "imag" else (values.real, values.imag)
    on_axis = np.flatnonzero(across._kind.is_zero(across._c[:, 0])).tolist()
    return [series[i] for i in on_axis if cut.holds(partial(_sign_from, along[i]))]


def signs_across(u: Pyramid, across: Part) -> Array:
    """The signs of one part of the coefficients of a single series, without its value."""
    part = getattr(u, across)
    signs = part._kind.sign(part._c)
    if u._kind.native:
        signs[abs(part._c) < 4 * np.finfo(float).eps * abs(u._c)] = 0  # the rounding of the other part
    return signs[1:]


def keeps_to(u: Pyramid, across: Part, side: float) -> bool:
    """Whether one part of a single series surely moves from its value to the side 1 or -1, or not at all.

    It does if each of its terms is a multiple of a term that is a square with that sign, as in x^2 - 5 x^2 y.
    """
    signs = signs_across(u, across)
    present = signs != 0
    terms = u._space.exponents()[1:][present]  # without the constant, like the signs
    is_square = (terms % 2 == 0).all(axis=1)
    squares = terms[is_square & (signs[present] == side)]
    return all((term >= squares).all(axis=1).any() for term in terms)


def require_side(u: Pyramid, across: Part, side: float, label: str) -> None:
    """Raise unless a single series keeps to this side of a cut of the function `label`."""
    if not keeps_to(u, across, side):
        raise ValueError(
            f"{label} has no Taylor series where its argument is {u.value}: it jumps there, across a branch cut, and "
            "the deviations lead to the other side. Expand elsewhere."
        )


def side_taken(cut: Cut, u: Pyramid) -> float:
    """The side of the cut, 1 or -1, from which a function takes its value at that of a single series."""
    values, kind = classify(getattr(u._kind.functions, cut.witness)(u.coefficients[:1]))
    witness = u._constant(kind.take(values).reshape(()), kind)
    return _sign_of_value(getattr(witness, cut.across))


def check_cut(name: str, u: Pyramid, label: str, strict: bool = False) -> None:
    """Raise if the series of a function of the table would be on the wrong sheet for all small deviations.

    If it would be for some, raise if `strict`, and otherwise warn: the continuation may be just what is wanted.
    """
    if name not in CUTS:
        return
    cut = CUTS[name]
    for series in on_cut(cut, u):
        if not signs_across(series, cut.across).any():
            continue
        takes_real_root = name == "cbrt" and u.kind in ("exact", "symbolic")  # which belongs to neither side
        side = 0 if takes_real_root else side_taken(cut, series)
        if strict or keeps_to(series, cut.across, -side):
            require_side(series, cut.across, side, label)
        elif not keeps_to(series, cut.across, side):
            warnings.warn(
                f"the argument of {label}, {series.value}, lies on a branch cut, and the deviations cross it. The "
                "series continues the function from one side, so on the other it is not the principal value.",
                stacklevel=4,
            )
