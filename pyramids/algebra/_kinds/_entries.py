"""The entries of arrays of objects: applying a function to each, and telling which library one belongs to."""

import sys
from collections.abc import Callable

import numpy as np

from .._space import Array


def each(function: Callable[..., object], *arrays: object) -> Array:
    """Apply a function entry by entry. A single object counts as an array of one. The result is an array of objects."""
    given = [np.asarray(a) for a in arrays]
    shape = np.broadcast_shapes(*(a.shape for a in given))
    columns = (np.broadcast_to(a, shape).ravel().tolist() for a in given)
    return np.fromiter(map(function, *columns), dtype=object).reshape(shape)


def is_sympy(x: object) -> bool:
    """Whether x is a SymPy expression, found without importing SymPy."""
    return "sympy" in sys.modules and isinstance(x, sys.modules["sympy"].Expr)


def is_mpmath(x: object) -> bool:
    """Whether x is a real or complex number of any mpmath context. SymPy's floats pass too, so ask for those first."""
    return hasattr(x, "_mpf_") or hasattr(x, "_mpc_")
