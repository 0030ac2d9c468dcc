"""The modes k in Z^n of a Fourier series, and what a product does to them.

One coefficient serves each mode. A mode is even if its first nonzero entry is positive, or if it has none, and then
stands for cos(k . angles). An odd mode stands for sin(k . angles).
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from ..algebra import Array
from ._indexing import Indexing

# A whole number for each angle. That of a single angle may come bare.
ModeLike: TypeAlias = int | np.integer | Sequence[int] | Array

LONGEST = 2**62  # modes are 64-bit integers, and the sum of two must fit


def parity(modes: Array) -> Array:
    """1 for an even mode and -1 for an odd one."""
    first = np.take_along_axis(modes, np.argmax(modes != 0, axis=-1)[..., None], axis=-1)[..., 0]
    return np.where(first < 0, -1, 1)


def checked_mode(k: ModeLike) -> tuple[int, ...]:
    """A mode as Python's own whole numbers, whose signs can be changed whatever NumPy type they came in."""
    entries = np.array(k, dtype=object, ndmin=1).tolist()
    Indexing(len(entries), signed=True).index(entries)  # checks them
    mode = tuple(map(int, entries))
    if sum(map(abs, mode)) >= LONGEST:
        raise OverflowError(f"the mode {mode} is too long: the sizes of its entries must add up to less than 2^62")
    return mode


def product_modes(a: Array, b: Array) -> tuple[Array, Array]:
    """The modes and the signs of the products of waves. Entry [0, i, j] is for a[i] + b[j], and [1, i, j] for minus.

    2 cos a cos b = +cos(a + b) + cos(a - b),     2 sin a sin b = -cos(a + b) + cos(a - b),
    2 sin a cos b = +sin(a + b) + sin(a - b),     2 cos a sin b = +sin(a + b) - sin(a - b).
    """
    side = np.array([1, -1])[:, None, None]
    k = a[:, None] + side[..., None] * b
    first, second = parity(a)[:, None], parity(b)
    sign = np.where(second > 0, 1, side * first)
    flip = parity(k) * first * second  # -1 where the mode must be reversed to have the parity of its function
    sign_of_sine = sign * flip * k.any(axis=-1)  # a sine is odd, and vanishes for k = 0
    return k * flip[..., None], np.where(first == second, sign, sign_of_sine)
