"""Names for the numbers that users give and get. SymPy and mpmath are imported only for a type checker."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np

from .._space import Array

if TYPE_CHECKING:
    from mpmath import mpc, mpf
    from sympy import Expr, Symbol

# One number of any kind. A type checker counts int and float as complex.
Coefficient: TypeAlias = Union[complex, Fraction, np.number, "Expr", "mpf", "mpc"]

# One number, or a nested list or an array of them
Numbers: TypeAlias = Coefficient | Array | Sequence["Numbers"]

# The names of variables: "x y", a list of strings or symbols, or just their number
Names: TypeAlias = Union[str, int, "Symbol", Sequence[Union[str, "Symbol"]]]
