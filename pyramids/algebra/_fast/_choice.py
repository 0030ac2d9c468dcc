"""The choice between NumPy and the compiled kernels.

Loading the kernels takes about a second, and compiling them the first time much longer. So work starts on NumPy, and
moves over once it has cost PATIENCE seconds. The environment variable PYRAMIDS_FAST overrides that: 0 never uses the
kernels, and 1 uses them from the first call.
"""

import math
import os
import warnings
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from . import _cache

PATIENCE = 0.2

# Roughly the time that NumPy takes, in seconds.
TIME_OF_A_CALL = 5e-6
TIME_OF_A_MULTIPLICATION = 4e-9

_setting = os.environ.get("PYRAMIDS_FAST", "").lower()
if _setting not in ("", "0", "1"):
    raise ValueError(f"PYRAMIDS_FAST must be 0 or 1, or not set; got {_setting!r}")

loaded: ModuleType | None = None  # the module of kernels, once they are in use
patience = {"": PATIENCE, "0": math.inf, "1": 0.0}[_setting]  # the seconds that NumPy may still spend


def kernels(multiplications: float) -> ModuleType | None:
    """The kernels, or None if NumPy is to do this job of so many multiplications."""
    global loaded, patience
    if loaded is None:
        patience -= TIME_OF_A_CALL + TIME_OF_A_MULTIPLICATION * multiplications
        if patience <= 0:
            try:
                loaded = _load()
            except Exception as error:  # a broken Numba or llvmlite can raise anything, and NumPy can do every job
                patience = math.inf  # first, since the warning may be raised as an error
                warnings.warn(
                    f"the compiled kernels cannot be used, so NumPy does the work ({type(error).__name__}: {error}). "
                    "Set PYRAMIDS_FAST=0 to do without them and without this warning.",
                    stacklevel=2,
                )
            patience = math.inf
    return loaded


def _load() -> ModuleType | None:
    """The module of kernels, ready to run. None if Numba is not installed, or NUMBA_DISABLE_JIT has turned it off."""
    if find_spec("numba") is None or import_module("numba").config.DISABLE_JIT:
        return None
    if _cache.digest_of_sources() != _cache.SOURCES_AT_IMPORT:
        raise ImportError("pyramids has changed on disk since it was imported; restart Python")
    return import_module("._compiled", __package__)
