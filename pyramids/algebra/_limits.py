"""Checks on sizes, and a bounded cache for look-up tables."""

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from numbers import Integral
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Builder = TypeVar("Builder", bound=Callable[..., Any])

CACHE_BYTES = 256 * 2**20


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


@cache
def memory_limit() -> int:
    """The most that one request may take: a third of the memory, which leaves room for two operands and a result."""
    total = 16 * 2**30  # assumed where the system does not say
    with suppress(AttributeError, ValueError, OSError):
        total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with suppress(ValueError, OSError):
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return total // 3


def require_memory(size: float, what: str) -> None:
    """Refuse `what` if its size in bytes is more than one request may take."""
    if size > memory_limit():
        raise TooLargeError(
            f"{what} would need {size / 1e9:.3g} GB of memory, and the limit here is {memory_limit() / 1e9:.3g} GB. "
            "Use a lower order, fewer variables or a smaller batch."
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
