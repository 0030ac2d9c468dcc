"""Limits on size: what one request may take, and what all the look-up tables together may keep."""

import os
import re
import threading
from collections.abc import Callable, Hashable
from functools import cache, wraps
from numbers import Integral
from typing import TypeVar, cast

import numpy as np

from ..._pickles import stable
from ._memory import usable_memory

Builder = TypeVar("Builder", bound=Callable[..., object])

CACHE_BYTES = 256 * 2**20
ARRAY_OVERHEAD, OTHER_OVERHEAD = 128, 64  # about the bytes that Python takes for an array, and for another object


@stable
class TooLargeError(ValueError, MemoryError):
    """A request that would not fit in memory. It is raised before anything is allocated."""


def whole(n: object, what: str, least: int = 0) -> int:
    """n as an int, or an error that says what it should have been."""
    if isinstance(n, bool) or not isinstance(n, Integral) or int(n) < least:
        raise ValueError(f"{what} must be a whole number, {least} or more; got {n!r}")
    return int(n)


def memory_limit() -> int:
    """The most bytes that one request may take.

    Unless PYRAMIDS_MEMORY sets it, that is a third of the memory, which leaves room for two operands and a result.
    """
    setting = os.environ.get("PYRAMIDS_MEMORY")
    return _bytes_in(setting) if setting else usable_memory() // 3


@cache
def _bytes_in(setting: str) -> int:
    """A size such as 2e9, 500MB, 4G or 1.5 GiB."""
    pattern = r"(?P<number>\d*\.?\d+(?:e\+?\d\d?)?) *(?:(?P<prefix>[kmgt])(?P<binary>i?))?b?"
    match = re.fullmatch(pattern, setting.strip().lower())
    if not match or not float(match["number"]):
        raise ValueError(f"PYRAMIDS_MEMORY must be a positive size, such as 500MB or 4GB; got {setting!r}")
    base = 1024 if match["binary"] else 1000
    power = {None: 0, "k": 1, "m": 2, "g": 3, "t": 4}[match["prefix"]]
    return round(float(match["number"]) * base**power)


def require_memory(size: float, what: str) -> None:
    """Refuse `what` if its size in bytes is more than one request may take."""
    if size > memory_limit():
        raise TooLargeError(
            f"{what} would need {size / 1e9:.3g} GB of memory, and the limit here is {memory_limit() / 1e9:.3g} GB. "
            "Use a lower order, fewer variables or a smaller batch, or set the limit with PYRAMIDS_MEMORY."
        )


# Both are keyed by the function that built a table, and its arguments. The oldest table comes first.
_tables: dict[Hashable, object] = {}
_sizes: dict[Hashable, int] = {}
_lock = threading.Lock()


def cached_table(build: Builder) -> Builder:
    """Keep what `build` returns. All tables share CACHE_BYTES, and the oldest leave first; the newest always stays."""

    @wraps(build)
    def lookup(*args: Hashable) -> object:
        key = (build, args)
        table = _tables.get(key)
        if table is None:
            table = build(*args)
            _keep(key, table)
        return table

    return cast(Builder, lookup)


def _keep(key: Hashable, table: object) -> None:
    """Put a table into the cache, and make room for it."""
    with _lock:
        _sizes[key] = _freeze(table)
        _tables[key] = table
        excess = sum(_sizes.values()) - CACHE_BYTES
        while excess > 0 and len(_tables) > 1:
            oldest = next(iter(_tables))
            del _tables[oldest]
            excess -= _sizes.pop(oldest)


def _freeze(table: object) -> int:
    """Make the arrays of a table read-only, and return the bytes that it holds."""
    if isinstance(table, np.ndarray):
        table.flags.writeable = False
        return ARRAY_OVERHEAD + table.nbytes
    if isinstance(table, tuple | list):
        return OTHER_OVERHEAD + sum(_freeze(part) for part in table)
    return OTHER_OVERHEAD
