"""The limit on one request, under each way of limiting memory."""

import ctypes
import os
import struct
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import pyramids as pyr
from pyramids.algebra._space import _memory
from pyramids.algebra._space._limits import memory_limit

MB = 10**6
NO_LIMIT = 9223372036854771712  # what version 1 of cgroups writes


@pytest.fixture(autouse=True)
def machine(tmp_path, monkeypatch):
    """A machine with 6000 MB, whose system files are those under tmp_path."""
    monkeypatch.delenv("PYRAMIDS_MEMORY", raising=False)
    monkeypatch.setattr(_memory, "ROOT", tmp_path)
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setitem(sys.modules, "resource", None)
    monkeypatch.setattr(os, "sysconf", {"SC_PAGE_SIZE": 1000, "SC_PHYS_PAGES": 6 * MB}.get, raising=False)
    _memory.usable_memory.cache_clear()
    yield
    _memory.usable_memory.cache_clear()


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("", {}, 2000),
        ("0::/", {"memory.max": "max"}, 2000),
        ("0::/", {"memory.max": 900 * MB}, 300),
        ("0::/", {"memory.max": 9000 * MB}, 2000),
        ("0::/job/step", {"job/memory.max": 600 * MB, "job/step/memory.max": "max"}, 200),
        ("0::/job/step", {"job/memory.max": 600 * MB, "job/step/memory.max": 300 * MB}, 100),
        ("0::/job", {"other/memory.max": 600 * MB}, 2000),
        ("4:memory:/\n0::/", {"memory/memory.limit_in_bytes": NO_LIMIT}, 2000),
        ("4:memory:/docker/f00", {"memory/memory.limit_in_bytes": 900 * MB}, 300),
        ("5:cpu:/\n4:blkio,memory:/a:b\n1:name=systemd:/", {"memory/a:b/memory.limit_in_bytes": 600 * MB}, 200),
    ],
)
def test_control_groups(tmp_path, groups, files, expected):
    for name, content in [("proc/self/cgroup", groups), *((f"sys/fs/cgroup/{n}", c) for n, c in files.items())]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n" if content else "")
    assert memory_limit() == expected * MB


def test_windows(monkeypatch):
    def GlobalMemoryStatusEx(pointer):
        """MEMORYSTATUSEX is two 32-bit and seven 64-bit numbers. The caller must fill in the first, its size."""
        if struct.unpack_from("=I", pointer.contents) != (64,):
            return 0
        struct.pack_into("=II7Q", pointer.contents, 0, 64, 50, 12000 * MB, *[MB] * 6)
        return 1

    windll = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=GlobalMemoryStatusEx))
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    assert memory_limit() == 4000 * MB


def test_a_system_that_does_not_say(monkeypatch):
    monkeypatch.setattr(os, "sysconf", lambda name: -1)
    assert memory_limit() == _memory.ASSUMED // 3


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize("limit", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_under_ulimit_a_request_either_fits_or_is_refused_by_us(limit):
    code = f"""
import resource
resource.setrlimit(resource.{limit}, (10**9, 10**9))
import numpy as np, pyramids as pyr
(x,) = pyr.variables("x", order=999)
print((x + np.ones(1000)).shape)
x + np.ones(200_000)
"""
    settings = {"PYRAMIDS_FAST": "0", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | settings, capture_output=True, text=True)
    assert done.stdout.strip() == "(1000,)" and "would need 1.6 GB" in done.stderr


@pytest.mark.parametrize(
    ("setting", "expected"),
    [("1000", 1000), ("2e9", 2000 * MB), ("500MB", 500 * MB), ("64g", 64000 * MB), (" 1.5 GiB", 3 * 2**29)],
)
def test_the_environment_sets_the_limit(monkeypatch, setting, expected):
    monkeypatch.setenv("PYRAMIDS_MEMORY", setting)
    assert memory_limit() == expected


def test_the_limit_can_be_raised_after_a_refusal(monkeypatch):
    (x,) = pyr.variables("x", order=9)
    monkeypatch.setenv("PYRAMIDS_MEMORY", "1MB")
    with pytest.raises(MemoryError, match="PYRAMIDS_MEMORY"):
        x + np.ones(20_000)
    monkeypatch.setenv("PYRAMIDS_MEMORY", "2MB")
    assert (x + np.ones(20_000)).shape == (20_000,)


@pytest.mark.parametrize("setting", ["lots", "0", "-1GB", "nan", "inf", "1e999", "4 GB each", "1,5GB"])
def test_a_setting_that_is_no_size_is_refused(monkeypatch, setting):
    monkeypatch.setenv("PYRAMIDS_MEMORY", setting)
    with pytest.raises(ValueError, match="PYRAMIDS_MEMORY must be a positive size"):
        memory_limit()
