"""Neidinger's ddot, one coefficient at a time, as the paper defines it. It is for reading and for checking."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from .._space import Array

if TYPE_CHECKING:
    from .._kinds import Coefficient
    from .._series import Pyramid


def ddot(V: Pyramid, U: Pyramid, k: int | Sequence[int] | Array) -> Coefficient | Array:
    """The sum in Neidinger's DE theorem: if h' = v u', then H(k) = V(0) U(k) + ddot(V, U, k).

    With p the place of the smallest nonzero exponent in k, it is the sum of j_p U(j) V(k - j) / k_p over the box
    j <= k, less the face j_p = 0 and the corner j = k. V and U are pyramids, and k is not zero.

    >>> x, y = pyr.variables("x y", order=3, exact=True)
    >>> u = x + y + x * y
    >>> h = np.exp(u)
    >>> h.value * u.coefficient((2, 1)) + pyr.ddot(h, u, (2, 1)), h.coefficient((2, 1))
    (3/2, 3/2)
    """
    total = 0 * U.coefficient(k) * V.value  # a zero of the right kind and shape
    corner = tuple(np.atleast_1d(k).tolist())
    if not any(corner):
        raise ValueError("ddot needs exponents k that are not all zero: H(0) is the value of the function")
    k_p = min(exponent for exponent in corner if exponent)
    p = corner.index(k_p)
    sides = [range(exponent + 1) for exponent in corner]
    sides[p] = range(1, k_p + 1)
    for j in product(*sides):
        if j != corner:
            total = total + j[p] * U.coefficient(j) * V.coefficient(np.subtract(corner, j))
    return total / k_p
