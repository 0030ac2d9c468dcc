"""Truncated power series algebra, to learn and to use.

>>> M = pyr.taylor_map(lambda z, t: [-2 * t * z[0] ** 2], [1], (0, 1), order=3)
>>> M[0]
0.5 + 0.25 x1 - 0.125 x1^2 + 0.0625 x1^3 + O(x1^4)
"""

from .algebra._ddot import ddot
from .algebra._expand import expand
from .algebra._functions import absolute as abs
from .algebra._functions import (
    arccos,
    arccosh,
    arcsin,
    arcsinh,
    arctan,
    arctan2,
    arctanh,
    cbrt,
    conj,
    cos,
    cosh,
    cot,
    csc,
    erf,
    erfc,
    exp,
    exp2,
    expm1,
    hypot,
    imag,
    log,
    log1p,
    log2,
    log10,
    real,
    reciprocal,
    sec,
    sign,
    sin,
    sinh,
    sqrt,
    square,
    tan,
    tanh,
)
from .algebra._pyramid import Pyramid, stack, variables
from .algebra._special import apply_series, besseli, besselj, besselk, bessely, gamma, loggamma, sinc
from .checks import cross_check
from .files import load, save
from .flows._code_list import code_list
from .flows._failures import IntegrationError
from .flows._integrate import flow_series, taylor_map
from .flows._map import TaylorMap
from .flows._poincare import poincare_map
from .flows._right_side import right_side
from .flows._rkf45 import rkf45
from .flows._section import poincare_section
from .flows._taylor_solve import taylor_solve
from .flows._variational import VariationalEquations
from .recipe import RK4 as rk4

__version__ = "0.1.0"
__all__ = [
    "IntegrationError",
    "Pyramid",
    "TaylorMap",
    "VariationalEquations",
    "abs",
    "apply_series",
    "arccos",
    "arccosh",
    "arcsin",
    "arcsinh",
    "arctan",
    "arctan2",
    "arctanh",
    "besseli",
    "besselj",
    "besselk",
    "bessely",
    "cbrt",
    "code_list",
    "conj",
    "cos",
    "cosh",
    "cot",
    "cross_check",
    "csc",
    "ddot",
    "erf",
    "erfc",
    "exp",
    "exp2",
    "expand",
    "expm1",
    "flow_series",
    "gamma",
    "hypot",
    "imag",
    "load",
    "log",
    "log1p",
    "log2",
    "log10",
    "loggamma",
    "poincare_map",
    "poincare_section",
    "real",
    "reciprocal",
    "right_side",
    "rk4",
    "rkf45",
    "save",
    "sec",
    "sign",
    "sin",
    "sinc",
    "sinh",
    "sqrt",
    "square",
    "stack",
    "tan",
    "tanh",
    "taylor_map",
    "taylor_solve",
    "variables",
]
