"""An mpmath context that threads can share, and whose numbers survive pickling.

mpmath's functions raise the precision of their context while they work, and then put back what they found. With two
threads at it, each computes at the other's precision, and the wrong one may be left behind. So here every thread has a
precision of its own. mpmath has no interface for that: it keeps the precision in `_prec`, `_dps` and `_prec_rounding`
of the context, and in `_ctxdata` of the classes of numbers, and these four are made to look in the current thread.
"""

import threading
from collections.abc import Callable
from functools import lru_cache
from operator import attrgetter

import mpmath
from mpmath.libmp import MPZ, prec_to_dps, round_nearest

from ..._pickles import stable

Binary = tuple[int, int, int, int]  # mpmath's own form of a real number: sign, mantissa, exponent, bits of the mantissa


class _Precision(threading.local):
    """Python runs `__init__` anew in each thread that looks at this object."""

    def __init__(self, bits: int, real_class: type, complex_class: type) -> None:
        self.bits, self.digits = bits, prec_to_dps(bits)
        self.with_rounding = [bits, round_nearest]
        self.for_real = [real_class, object.__new__, self.with_rounding]
        self.for_complex = [complex_class, object.__new__, self.with_rounding]


def _in_this_thread(name: str) -> property:
    def write(context: "SharedContext", value: object) -> None:
        setattr(context.precision, name, value)

    return property(attrgetter(f"precision.{name}"), write)


class SharedContext(mpmath.MPContext):
    """A context that starts at `bits` in every thread. Made by `shared_context`."""

    _prec = _in_this_thread("bits")
    _dps = _in_this_thread("digits")
    _prec_rounding = _in_this_thread("with_rounding")

    def __init__(self, bits: int = 53) -> None:
        self.precision = _Precision(bits, object, object)  # stands in until mpmath has made the classes of numbers
        super().__init__()
        self.bits, self.precision = bits, _Precision(bits, self.mpf, self.mpc)
        self.mpf._ctxdata = self.constant._ctxdata = property(attrgetter("context.precision.for_real"))
        self.mpc._ctxdata = property(attrgetter("context.precision.for_complex"))
        self.mpf.__reduce__ = self.mpc.__reduce__ = _reduce

    def __reduce__(self) -> tuple[Callable[[int], "SharedContext"], tuple[int]]:
        return shared_context, (self.bits,)


@stable
@lru_cache(maxsize=64)
def shared_context(bits: int) -> SharedContext:
    return SharedContext(bits)


def new_context(bits: int) -> mpmath.MPContext:
    """A context for one calculation, in one thread."""
    context = mpmath.MPContext()
    context.prec = bits
    return context


def binary_parts(x: mpmath.mpf | mpmath.mpc) -> list[Binary]:
    """The one part of a real number, or the two of a complex one, in Python's integers even if mpmath uses gmpy2's."""
    parts = x._mpc_ if hasattr(x, "_mpc_") else [x._mpf_]
    return [(int(sign), int(mantissa), int(exponent), int(bits)) for sign, mantissa, exponent, bits in parts]


@stable
def from_binary_parts(parts: list[Binary], context: mpmath.MPContext = mpmath.mp) -> mpmath.mpf | mpmath.mpc:
    """The number again, without rounding."""
    own = tuple((sign, MPZ(mantissa), exponent, bits) for sign, mantissa, exponent, bits in parts)
    return context.make_mpc(own) if len(own) == 2 else context.make_mpf(own[0])


def _reduce(x: mpmath.mpf | mpmath.mpc) -> tuple[object, ...]:
    return from_binary_parts, (binary_parts(x), x.context)
