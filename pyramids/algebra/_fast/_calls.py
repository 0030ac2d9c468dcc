"""The calls into the kernels. Each returns None where NumPy is to do the job instead."""

from functools import lru_cache
from typing import Any

import numpy as np

from .. import _fast
from .._limits import Array, cached_table
from .._monomials import block, children, count
from ._plans import half_boxes, plan
from ._program import function_program

NOTHING = np.zeros(0)


@lru_cache(maxsize=1024)
def pairs(m: int, p: int) -> int:
    return count(2 * m, p)


def plain(array: Array) -> Array:
    """Contiguous and writable. The kernels take no other sort of array."""
    return array if array.flags.carray else np.array(array, order="C")


def product(U: Array, V: Array, m: int, p: int, lo: int, hi: int) -> Array | None:
    """Degrees lo..hi of the product of two float or complex arrays of one shape."""
    kernels = _fast.loaded or _fast.kernels((pairs(m, hi) - pairs(m, lo - 1)) * (U.size // U.shape[-1]))
    if not kernels or not U.size or not (tables := plan(m, p)):
        return None
    if U.dtype.kind == "c":
        W: Any = product(
            np.stack([U.real, U.imag, U.real, U.imag]), np.stack([V.real, V.imag, V.imag, V.real]), m, p, lo, hi
        )
        return (W[0] - W[1]) + 1j * (W[2] + W[3])
    shape, U, V = U.shape[:-1], plain(U).reshape(-1, U.shape[-1]), plain(V).reshape(-1, V.shape[-1])
    if len(U) > 3 and pairs(m, p) < 100_000 and (lo == 0 or len(U) > 50):
        W = kernels.batch_product(U, V, *half_boxes(m, p))
    else:
        W = np.empty((len(U), count(m, hi)))
        for u, v, w in zip(U, V, W):
            kernels.product(u, v, w, lo, hi, *tables)
    return W[:, count(m, lo - 1) : count(m, hi)].reshape(*shape, -1)


def single_product(u: Array, v: Array, m: int, p: int) -> Array | None:
    """The same for two real series, with the kernels already loaded: the commonest call, so with no step to spare."""
    if not (tables := plan(m, p)):
        return None
    w = np.empty(len(u))
    _fast.loaded.product(u if u.flags.carray else u.copy(), v if v.flags.carray else v.copy(), w, 0, p, *tables)
    return w


def function(name: str, inputs: Array, m: int, p: int, constant: float = 0.0) -> Array | None:
    """A function of the table of rules, or "quotient", of a real series, or of the two rows of `inputs`.

    A result that is not finite gives None too, and NumPy then finds out why.
    """
    if not _fast.loaded or not p or not (tables := plan(m, p)):
        return None
    code, numbers = function_program(name)
    result = np.empty(inputs.shape[-1])
    return result if _fast.loaded.run(code, numbers, plain(inputs), constant, NOTHING, result, *tables) else None


@cached_table
def _family(m: int, p: int) -> tuple[Array, Array]:
    parents, variables = np.zeros((2, count(m, p)), dtype=np.int32)
    for d in range(1, p + 1):
        for a, new, old in children(m, d):
            parents[block(m, d)][new], variables[block(m, d)][new] = np.arange(old.start, old.stop) + count(m, d - 2), a
    return parents, variables


def evaluate(c: Array, x: Array, m: int, p: int) -> Array | None:
    kernels = c.dtype == float and c.shape[1] < 10**6 and _fast.kernels(c.shape[1] * x.shape[1] / 3 + 500 * m * p)
    return kernels.evaluate(plain(c), plain(x), *_family(m, p)) if kernels else None
