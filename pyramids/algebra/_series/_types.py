"""Names for what users may give where a pyramid or a point is wanted."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias, Union

from .._kinds import Coefficient
from .._space import Array

if TYPE_CHECKING:
    from ._pyramid import Pyramid

# A pyramid, a number, or a nested list or an array of both
PyramidLike: TypeAlias = Union["Pyramid", Coefficient, Array, Sequence["PyramidLike"]]

# A value for each variable, along the first axis. The values may be arrays or pyramids, and a single one may come bare.
Point: TypeAlias = PyramidLike
