"""Values of the elementary functions at plain numbers, under NumPy's names, from NumPy, mpmath or SymPy."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._space import Array
from ._entries import each

if TYPE_CHECKING:
    from mpmath import MPContext, mpc, mpf
    from sympy import Expr

_RENAMED = {"absolute": "fabs", "arctan2": "atan2", "conjugate": "conj", "real": "re", "imag": "im"}


def _short_name(name: str) -> str:
    """What mpmath and SymPy call one of NumPy's functions: arcsin is asin."""
    return _RENAMED.get(name, name.replace("arc", "a"))


class Functions:
    """The functions for float arrays. Subclasses serve the other kinds."""

    exact = False

    def __getattr__(self, name: str) -> Any:
        """A function of arrays, or the constant `pi`."""
        if name in ("erf", "erfc"):
            import scipy.special

            return getattr(scipy.special, name)
        return getattr(np, name)

    def cbrt(self, x: Array) -> Array:
        """The real cube root of a real number, and the principal one of a complex number."""
        return x ** (1 / 3) if np.iscomplexobj(x) else np.cbrt(x)

    def log1p(self, x: Array) -> Array:
        import scipy.special  # NumPy's loses the digits of a small complex argument

        return scipy.special.log1p(x) if np.iscomplexobj(x) else np.log1p(x)

    def root(self, square: Array, branch: Array) -> Array:
        """A square root that must equal `branch`. For real floats the square gives more digits."""
        return branch if np.iscomplexobj(branch) else np.sqrt(square)


NUMPY = Functions()


class MpmathFunctions(Functions):
    """The functions at the precision of one context."""

    maximum = np.maximum

    def __init__(self, context: MPContext) -> None:
        self.context = context

    @property
    def pi(self) -> mpf:
        return +self.context.pi  # the plus sign works the constant out

    def __getattr__(self, name: str) -> Callable[..., Array]:
        return partial(each, getattr(self.context, _short_name(name)))

    def exp2(self, x: Array) -> Array:
        return each(self.context.power, 2, x)

    def log2(self, x: Array) -> Array:
        return each(self.context.log, x, 2)

    def log1p(self, x: Array) -> Array:
        return each(self.context.log1p, x)

    def cbrt(self, x: Array) -> Array:
        def cube_root(y: mpf | mpc) -> mpf | mpc:
            is_negative = hasattr(y, "_mpf_") and y < 0
            return -self.context.cbrt(-y) if is_negative else self.context.cbrt(y)

        return each(cube_root, x)

    def root(self, square: Array, branch: Array) -> Array:
        def square_root(one_square: mpf | mpc, one_branch: mpf | mpc) -> mpf | mpc:
            return one_branch if hasattr(one_branch, "_mpc_") else self.context.sqrt(one_square)

        return each(square_root, square, branch)


class SympyFunctions(Functions):
    """The functions as exact expressions."""

    exact = True

    @property
    def pi(self) -> Expr:
        import sympy as sp

        return sp.pi

    @property
    def maximum(self) -> np.ufunc:
        import sympy as sp

        return np.frompyfunc(sp.Max, 2, 1)

    def __getattr__(self, name: str) -> Callable[..., Array]:
        import sympy as sp

        own = {
            "exp2": lambda x: sp.Integer(2) ** x,
            "expm1": lambda x: sp.exp(x) - 1,
            "log2": lambda x: sp.log(x, 2),
            "log10": lambda x: sp.log(x, 10),
            "power": sp.Pow,
            "absolute": sp.Abs,
            "conjugate": sp.conjugate,
        }
        return partial(each, own.get(name) or getattr(sp, _short_name(name)))

    def cbrt(self, x: Array) -> Array:
        import sympy as sp

        def cube_root(y: Expr) -> Expr:
            return sp.sign(y) * sp.cbrt(abs(y)) if y.is_real else sp.cbrt(y)

        return each(cube_root, x)

    def log1p(self, x: Array) -> Array:
        return self.log(1 + x)

    def root(self, square: Array, branch: Array) -> Array:
        return branch
