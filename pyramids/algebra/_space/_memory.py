"""How much memory this process can have, on each operating system."""

import ctypes
import os
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

ASSUMED = 16 * 2**30  # where the system does not say
ROOT = Path("/")


@cache
def usable_memory() -> int:
    """In bytes: the least of the machine's memory, and of the limits set by containers, batch systems and `ulimit`."""
    return min(_physical_memory(), sys.maxsize, *_cgroup_limits(), *_process_limits())


def _physical_memory() -> int:
    """The bytes of memory that the machine has."""
    if sys.platform == "win32":
        return _memory_on_windows()
    try:
        page, pages = os.sysconf("SC_PAGE_SIZE"), os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return ASSUMED
    return page * pages if page > 0 and pages > 0 else ASSUMED


class _MemoryStatus(ctypes.Structure):
    """Windows' MEMORYSTATUSEX."""

    _fields_ = (
        ("length", ctypes.c_uint32),
        ("load", ctypes.c_uint32),
        ("total_physical", ctypes.c_uint64),
        ("others", ctypes.c_uint64 * 6),
    )


def _memory_on_windows() -> int:
    status = _MemoryStatus(length=ctypes.sizeof(_MemoryStatus))
    found = ctypes.windll.kernel32.GlobalMemoryStatusEx(ctypes.pointer(status))  # type: ignore[attr-defined]
    return status.total_physical if found else ASSUMED


def _text(path: Path) -> str:
    """The content of a system file, or nothing if there is no such file here."""
    try:
        return path.read_text(encoding="utf-8", errors="replace").strip()
    except OSError:
        return ""


def _cgroup_limits() -> Iterator[int]:
    """Linux limits the memory of a control group, and with it that of all the groups inside."""
    version_1 = version_2 = "/"
    for line in _text(ROOT / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if "memory" in controllers.split(","):
            version_1 = group
        elif not controllers:
            version_2 = group
    yield from _limits_above(version_1, ROOT / "sys/fs/cgroup/memory", "memory.limit_in_bytes")
    yield from _limits_above(version_2, ROOT / "sys/fs/cgroup", "memory.max")


def _limits_above(group: str, mount: Path, file_name: str) -> Iterator[int]:
    """The limits of a group and of those that hold it. A container sees its own group at the top."""
    path = PurePosixPath(group.lstrip("/"))
    for folder in (path, *path.parents):
        limit = _text(mount / folder / file_name)
        if limit.isdigit():  # "max" means no limit
            yield int(limit)


def _process_limits() -> Iterator[int]:
    """What `ulimit -v` and `ulimit -d` leave, beyond what Python and its libraries have already taken."""
    try:
        import resource
    except ImportError:  # as on Windows
        return
    for which, counter in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
        limit, _ = resource.getrlimit(which)
        if limit != resource.RLIM_INFINITY:
            yield max(0, limit - _taken(counter))


def _taken(counter: str) -> int:
    """In bytes, one of the counters of memory that Linux keeps for this process, in kB."""
    for line in _text(ROOT / "proc/self/status").splitlines():
        if line.startswith(counter):
            return 1024 * int(line.split()[1])
    return 0
