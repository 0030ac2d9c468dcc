"""The check that the processor rounds as the proofs assume: to nearest, with gradual underflow.

Any library in the process can change either setting at any time, so each operation checks anew.
"""

import struct
import sys

from ._error import VerificationError

# These are names, so that Python cannot work out the sums below once and for all when it compiles them.
_LEAST_NORMAL = sys.float_info.min
_QUARTER = sys.float_info.epsilon / 4  # of the gap between 1 and the next float
_THREE_QUARTERS = 3 * _QUARTER


def subnormal(exponent: int) -> float:
    """2^exponent, from -1074 to -1023. It is made from its bits, which no setting of the processor can flush to 0."""
    bits = 1 << (exponent + 1074)
    return struct.unpack("<d", bits.to_bytes(8, "little"))[0]


def require_standard_rounding() -> None:
    if _LEAST_NORMAL * 0.5 * 2.0 != _LEAST_NORMAL:
        raise VerificationError(
            "nothing can be proved while the processor flushes tiny (subnormal) floats to zero. Another library has "
            "set flush-to-zero or denormals-are-zero, as one built with -ffast-math does when it is loaded. Switch "
            "that off, or do the verified work in a process without that library."
        )
    if 1.0 + _QUARTER != 1.0 or 1.0 + _THREE_QUARTERS == 1.0:
        raise VerificationError(
            "nothing can be proved while the processor does not round to nearest. Another library has changed the "
            "rounding mode. Set it back, or do the verified work in a process without that library."
        )
