"""The settings of the processor are changed for real, so each case runs in a process of its own."""

import platform
import subprocess
import sys
from pathlib import Path

import pytest

import pyramids as pyr
from pyramids.verified._processor import subnormal

on_x86_64 = pytest.mark.skipif(
    platform.machine() != "x86_64" or platform.libc_ver()[0] != "glibc", reason="needs glibc's fenv_t for x86-64"
)

# The last of the eight words of fenv_t is the register MXCSR.
SWITCH = """
import contextlib, ctypes
import numpy as np
import pyramids as pyr

@contextlib.contextmanager
def switched(bits):
    libm, saved = ctypes.CDLL("libm.so.6"), (ctypes.c_uint32 * 8)()
    libm.fegetenv(saved)
    libm.fesetenv((ctypes.c_uint32 * 8)(*saved[:7], saved[7] | bits))
    yield
    libm.fesetenv(saved)
"""

EVERY_USE = """
from pyramids.verified import *

tiny, (x,), (u,) = Interval(1e-200), models("x", 3, [(1, 2)]), pyr.variables("u", 2)
jobs = [
    lambda: Interval("1e-310"),
    lambda: tiny * tiny,
    lambda: np.exp(tiny),
    lambda: tiny.width,
    lambda: 0 in tiny,
    lambda: x * x,
    lambda: x + x,
    lambda: np.sin(x),
    lambda: x.bound(),
    lambda: x(1.5),
    lambda: polynomial_range(u * u, [(0, 1)]),
    lambda: minimum(np.cos, [(0, 4)]),
    lambda: integral(np.cos, [(0, 1)]),
    lambda: flow(lambda z, t: -z, [(1, 2)], (0, 1)),
]
for bits, cause in [(0x8000, "flush"), (0x40, "flush"), (0x2000, "nearest"), (0x4000, "nearest"), (0x6000, "nearest")]:
    for number, job in enumerate(jobs):
        with switched(bits):
            try:
                job()
            except VerificationError as error:
                assert cause in str(error), error
            else:
                raise AssertionError(f"job {number} ran with {bits:#x}")
assert 1 in tiny * tiny * 10**200 * 10**200 and 2.25 in (x * x)(1.5)
"""

IMPORT_WHILE_FLUSHING = """
with switched(0x8040):
    from pyramids.verified import models
(x,) = models("x", 2, [(0.5, 1.5)])
assert 1 in (x * 2.0**-600 * 2.0**-600 * 2.0**600 * 2.0**600)(1)
from pyramids.verified._product import UNDERFLOW
assert UNDERFLOW > 0
"""


@on_x86_64
@pytest.mark.parametrize("script", [EVERY_USE, IMPORT_WHILE_FLUSHING], ids=["every use", "import"])
def test_nothing_is_proved_under_other_settings_and_no_trace_of_them_stays(script):
    root = Path(pyr.__file__).parents[1]
    run = subprocess.run([sys.executable, "-c", SWITCH + script], cwd=root, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_subnormal_powers_of_two():
    assert [subnormal(n) for n in (-1074, -1040, -1023)] == [2.0**-1074, 2.0**-1040, 2.0**-1023]
