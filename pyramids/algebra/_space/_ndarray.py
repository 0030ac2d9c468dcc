"""NumPy's arrays, as the package names and broadcasts them."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]  # the type of the entries depends on the kind, which is known only at run time


def broadcast(*arrays: Array) -> list[Array]:
    """Like np.broadcast_arrays, but the views are plainly read-only, so that asking about them gives no warning."""
    shape = np.broadcast(*arrays).shape
    return [a if a.shape == shape else np.broadcast_to(a, shape) for a in arrays]
