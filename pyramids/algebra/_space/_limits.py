"""Checks on sizes, and a bounded cache for look-up tables."""

import os
import re
import threading
from collections.abc import Callable
from functools import cache, wraps
from numbers import Integral
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from ..._pickles import stable
from ._memory import usable_memory

Array = NDArray[Any]
Builder = TypeVar("Builder", bound=Callable[..., Any])

CACHE_BYTES = 256 * 2**20


@stable
class TooLargeError(ValueError, MemoryError):
    """A request that would not fit in memory. It is raised before anything is allocated."""


def whole(n: Any, what: str, least: int = 0) -> int:
    """n as an int, or an error that says what it should have been."""
    if isinstance(n, bool) or not isinstance(n, Integral) or int(n) < least:
        raise ValueError(f"{what} must be a whole number, {least} or more; got {n!r}")
    return int(n)


def broadcast(*arrays: Array) -> list[Array]:
    """Like np.broadcast_arrays, but the views are plainly read-only, so that asking about them gives no warning."""
    shape = np.broadcast(*arrays).shape
    return [a if a.shape == shape else np.broadcast_to(a, shape) for a in arrays]


def memory_limit() -> int:
    """The most bytes that one request may take.

    Unless PYRAMIDS_MEMORY sets it, that is a third of the memory, which leaves room for two operands and a result.
    """
    setting = os.environ.get("PYRAMIDS_MEMORY")
    return _bytes_in(setting) if setting else usable_memory() // 3


@cache
def _bytes_in(setting: str) -> int:
    """A size such as 2e9, 500MB, 4G or 1.5 GiB."""
    match = re.fullmatch(r"(\d*\.?\d+(?:e\+?\d\d?)?) *(?:([kmgt])(i?))?b?", setting.strip().lower())
    if not match or not float(match[1]):
        raise ValueError(f"PYRAMIDS_MEMORY must be a positive size, such as 500MB or 4GB; got {setting!r}")
    number, prefix, binary = match.groups()
    power = "kmgt".index(prefix) + 1 if prefix else 0
    return round(float(number) * (1024 if binary else 1000) ** power)


def require_memory(size: float, what: str) -> None:
    """Refuse `what` if its size in bytes is more than one request may take."""
    if size > memory_limit():
        raise TooLargeError(
            f"{what} would need {size / 1e9:.3g} GB of memory, and the limit here is {memory_limit() / 1e9:.3g} GB. "
            "Use a lower order, fewer variables or a smaller batch, or set the limit with PYRAMIDS_MEMORY."
        )


_tables: dict[Any, Any] = {}
_sizes: dict[Any, int] = {}
_lock = threading.Lock()


def _freeze(table: Any) -> int:
    """Make the arrays of a table read-only, and return the bytes that it holds."""
    if isinstance(table, np.ndarray):
        table.flags.writeable = False
        return table.nbytes + 128
    return 64 + (sum(map(_freeze, table)) if isinstance(table, tuple | list) else 0)


def cached_table(build: Builder) -> Builder:
    """Keep what `build` returns. All tables share CACHE_BYTES, and the oldest leave first; the newest always stays."""

    @wraps(build)
    def lookup(*args: Any) -> Any:
        key = (build, args)
        table = _tables.get(key)
        if table is None:
            table = build(*args)
            with _lock:
                _tables[key], _sizes[key] = table, _freeze(table)
                excess = sum(_sizes.values()) - CACHE_BYTES
                while excess > 0 and len(_tables) > 1:
                    oldest = next(iter(_tables))
                    del _tables[oldest]
                    excess -= _sizes.pop(oldest)
        return table

    return cast(Builder, lookup)
