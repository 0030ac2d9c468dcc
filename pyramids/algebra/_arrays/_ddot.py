"""Neidinger's ddot, one coefficient at a time, as the paper defines it. It is for reading and for checking."""

from itertools import product
from typing import Any

import numpy as np


def ddot(V: Any, U: Any, k: Any) -> Any:
    """The sum in Neidinger's DE theorem: if h' = v u', then H(k) = V(0) U(k) + ddot(V, U, k).

    With p the place of the smallest nonzero exponent in k, it is the sum of j_p U(j) V(k - j) / k_p over the box
    j <= k, less the face j_p = 0 and the corner j = k. V and U are pyramids, and k is not zero.

    >>> x, y = pyr.variables("x y", order=3, exact=True)
    >>> u = x + y + x * y
    >>> h = np.exp(u)
    >>> h.value * u.coefficient((2, 1)) + pyr.ddot(h, u, (2, 1)), h.coefficient((2, 1))
    (3/2, 3/2)
    """
    total = 0 * U.coefficient(k) * V.value
    k = tuple(np.atleast_1d(k).tolist())
    if not any(k):
        raise ValueError("ddot needs exponents k that are not all zero: H(0) is the value of the function")
    p = k.index(min(filter(None, k)))
    for j in product(*(range(1 if a == p else 0, k[a] + 1) for a in range(len(k)))):
        if j != k:
            total = total + j[p] * U.coefficient(j) * V.coefficient(np.subtract(k, j))
    return total / k[p]
