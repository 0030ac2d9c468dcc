"""Values of the elementary functions at plain numbers, under NumPy's names, from NumPy, mpmath or SymPy."""

from typing import Any

import numpy as np

from ._kind import each


class Functions:
    """The functions for float arrays. Subclasses serve the other kinds."""

    exact = False

    def __getattr__(self, name: str) -> Any:
        if name in ("erf", "erfc"):
            import scipy.special

            return getattr(scipy.special, name)
        return getattr(np, name)

    def cbrt(self, x: Any) -> Any:
        return x ** (1 / 3) if np.iscomplexobj(x) else np.cbrt(x)

    def log1p(self, x: Any) -> Any:
        import scipy.special  # NumPy's loses the digits of a small complex argument

        return scipy.special.log1p(x) if np.iscomplexobj(x) else np.log1p(x)

    def root(self, square: Any, branch: Any) -> Any:
        """A square root that must equal `branch`. For real floats the square gives more digits."""
        return branch if np.iscomplexobj(branch) else np.sqrt(square)


NUMPY = Functions()
_RENAMED = {"absolute": "fabs", "arctan2": "atan2", "conjugate": "conj", "real": "re", "imag": "im"}


class MpmathFunctions(Functions):
    def __init__(self, context: Any) -> None:
        self.context, self.pi, self.maximum = context, +context.pi, np.maximum

    def __getattr__(self, name: str) -> Any:
        c = self.context
        own = {"exp2": lambda x: c.power(2, x), "log2": lambda x: c.log(x, 2)}
        function = own.get(name) or getattr(c, _RENAMED.get(name, name.replace("arc", "a")))
        return lambda *arrays: each(function, *arrays)

    def cbrt(self, x: Any) -> Any:
        c = self.context
        return each(lambda y: -c.cbrt(-y) if hasattr(y, "_mpf_") and y < 0 else c.cbrt(y), x)

    def log1p(self, x: Any) -> Any:
        return each(self.context.log1p, x)

    def root(self, square: Any, branch: Any) -> Any:
        return each(lambda s, b: b if hasattr(b, "_mpc_") else self.context.sqrt(s), square, branch)


class SympyFunctions(Functions):
    exact = True

    def __getattr__(self, name: str) -> Any:
        import sympy as sp

        if name == "pi":
            return sp.pi
        if name == "maximum":
            return np.frompyfunc(sp.Max, 2, 1)
        own = {
            "exp2": lambda x: sp.Integer(2) ** x,
            "expm1": lambda x: sp.exp(x) - 1,
            "log2": lambda x: sp.log(x, 2),
            "log10": lambda x: sp.log(x, 10),
            "power": sp.Pow,
            "absolute": sp.Abs,
            "conjugate": sp.conjugate,
        }
        function = own.get(name) or getattr(sp, _RENAMED.get(name, name.replace("arc", "a")))
        return lambda *arrays: each(function, *arrays)

    def cbrt(self, x: Any) -> Any:
        import sympy as sp

        return each(lambda y: sp.sign(y) * sp.cbrt(abs(y)) if y.is_real else sp.cbrt(y), x)

    def log1p(self, x: Any) -> Any:
        return self.log(1 + x)

    def root(self, square: Any, branch: Any) -> Any:
        return branch
