"""How a coefficient of each kind is written in JSON, and how the inexact ones are read."""

from __future__ import annotations

from collections.abc import Callable
from math import isfinite
from typing import TYPE_CHECKING

import numpy as np

from ..algebra import COMPLEX, FLOAT, Coefficient, Kind, Pyramid, bare_of, kind_of

if TYPE_CHECKING:
    from mpmath import mpf

KINDS = ("float", "complex", "mpmath", "mpmath complex", "sympy")


def encode_coefficients(u: Pyramid) -> tuple[dict[str, object], list[object]]:
    """The fields that describe a pyramid's kind, and its coefficients in one flat list."""
    kind, c = kind_of(u), bare_of(u).ravel()
    if kind.native:
        if not np.isfinite(c).all():
            raise ValueError("cannot save a series with an infinite or NaN coefficient")
        if kind.is_complex:
            return {"kind": "complex"}, [[x.real, x.imag] for x in c.tolist()]
        return {"kind": "float"}, c.tolist()
    if kind.name == "mpmath":
        if kind.is_complex:
            return {"kind": "mpmath complex", "bits": kind.bits}, [[_binary(x.real), _binary(x.imag)] for x in c]
        return {"kind": "mpmath", "bits": kind.bits}, [_binary(x) for x in c]

    from ..algebra import Symbolic
    from ._expressions import encode

    exact = kind.unrounded(c) if isinstance(kind, Symbolic) else kind.give(c)
    return {"kind": "sympy", "bits": kind.bits, "max_digits": kind.max_digits}, [encode(x) for x in exact]


def _binary(x: mpf) -> list[object]:
    """A mantissa, and the power of 2 that multiplies it."""
    is_negative, mantissa, exponent, _ = x._mpf_
    return [hex(-mantissa if is_negative else mantissa), int(exponent)]


def read_real(x: object) -> float:
    if not isinstance(x, int | float) or isinstance(x, bool) or not isfinite(x):
        raise ValueError(f"expected a finite number; got {x!r}")
    return float(x)


def _read_complex(x: object) -> complex:
    real, imaginary = _pair(x)
    return complex(read_real(real), read_real(imaginary))


def _pair(x: object) -> list[object]:
    if not isinstance(x, list) or len(x) != 2:
        raise ValueError(f"expected a list of two; got {x!r}")
    return x


def _read_binary(x: object) -> tuple[int, int, int, int]:
    """The inverse of `_binary`, in mpmath's own form of a real number."""
    import mpmath

    from ._expressions import read_integer

    text, exponent = _pair(x)
    if type(exponent) is not int:
        raise ValueError(f"expected a whole exponent; got {exponent!r}")
    mantissa = read_integer(text)
    lowest_bit = mantissa & -mantissa
    zeros = max(lowest_bit.bit_length() - 1, 0)  # at its end. mpmath would remove them byte by byte.
    return mpmath.libmp.from_man_exp(mantissa >> zeros, exponent + zeros)


def inexact_decoder(name: str, bits: int) -> tuple[Kind, Callable[[object], Coefficient]]:
    """An inexact kind, and the function that reads one of its coefficients."""
    if name == "float":
        return FLOAT, read_real
    if name == "complex":
        return COMPLEX, _read_complex
    import mpmath

    from ..algebra import multiprecision

    def read_mpf(x: object) -> mpmath.mpf:
        return mpmath.mp.make_mpf(_read_binary(x))

    def read_mpc(x: object) -> mpmath.mpc:
        real, imaginary = _pair(x)
        return mpmath.mp.make_mpc((_read_binary(real), _read_binary(imaginary)))

    if name == "mpmath":
        return multiprecision(bits, False), read_mpf
    return multiprecision(bits, True), read_mpc
