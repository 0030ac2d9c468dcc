"""Names for the things that the integrators pass around."""

from collections.abc import Callable
from typing import Any, TypeAlias

from ..algebra import Array

# A float or an mpmath number. With equal steps it may also be exact or symbolic.
Time: TypeAlias = Any

# A state as the user's F sees it: numbers, pyramids, or the nodes of a recording, singly or in a list or an array.
State: TypeAlias = Any

# F(z, t), with its further arguments already put in.
RightSide: TypeAlias = Callable[[State, Time], State]

# F on a bare array, with a row of coefficients for each component. A plain number is a row of length 1.
Rate: TypeAlias = Callable[[Array, Time], Array]

# The bare state within a step, as a function of the time since its start.
Path: TypeAlias = Callable[[Time], Array]
