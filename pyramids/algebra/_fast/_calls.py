"""The calls into the kernels. Each returns None where NumPy is to do the job instead.

That includes every result that is not finite, so that the warnings, the errors and the places of the NaNs are NumPy's.
"""

from functools import lru_cache

import numpy as np

from .. import _fast
from .._space import Array, block, cached_table, children, count
from ._plans import half_boxes, plan
from ._program import function_program

NOTHING = np.zeros(0)


@lru_cache(maxsize=1024)
def pairs(m: int, p: int) -> int:
    return count(2 * m, p)


def plain(array: Array) -> Array:
    """Contiguous and writable. The kernels take no other sort of array."""
    return array if array.flags.carray else np.array(array, order="C")


def finite_or_none(array: Array) -> Array | None:
    return array if np.isfinite(array).all() else None


def product(U: Array, V: Array, m: int, p: int, lo: int, hi: int) -> Array | None:
    """Degrees lo..hi of the product of two float or complex arrays of one shape."""
    kernels = _fast.loaded or _fast.kernels((pairs(m, hi) - pairs(m, lo - 1)) * (U.size // U.shape[-1]))
    if not kernels or not U.size or not plan(m, p):
        return None
    if U.dtype.kind == "c":
        return _complex_product(U, V, m, p, lo, hi)
    W = _real_product(plain(U).reshape(-1, U.shape[-1]), plain(V).reshape(-1, V.shape[-1]), m, p, lo, hi)
    return None if W is None else W.reshape(*U.shape[:-1], -1)


def _real_product(U: Array, V: Array, m: int, p: int, lo: int, hi: int) -> Array | None:
    first, last = count(m, lo - 1), count(m, hi)
    if len(U) > 3 and pairs(m, p) < 100_000 and (lo == 0 or len(U) > 50):
        W = _fast.loaded.batch_product(U, V, *half_boxes(m, p))
        return W[:, first:last] if len(W) else None
    W, tables = np.empty((len(U), last)), plan(m, p)
    for u, v, w in zip(U, V, W):
        if not _fast.loaded.product(u, v, w, lo, hi, *tables):
            return None
    return W[:, first:]


def _complex_product(U: Array, V: Array, m: int, p: int, lo: int, hi: int) -> Array | None:
    """(a + i b) (c + i d) = (a c - b d) + i (a d + b c)"""
    a, b, c, d = U.real, U.imag, V.real, V.imag
    left, right = np.array([a, b, a, b], order="C"), np.array([c, d, d, c], order="C")
    products = _real_product(left.reshape(-1, U.shape[-1]), right.reshape(-1, V.shape[-1]), m, p, lo, hi)
    if products is None:
        return None
    ac, bd, ad, bc = products.reshape(4, *U.shape[:-1], -1)
    W = np.empty(ac.shape, dtype=complex)
    W.real, W.imag = ac - bd, ad + bc
    if lo == 0:
        W[..., :1] = U[..., :1] * V[..., :1]  # NumPy's own rounding, which may decide the side of a cut
    return W


def single_product(u: Array, v: Array, m: int, p: int) -> Array | None:
    """The same for two real series, with the kernels already loaded: the commonest call, so with no step to spare."""
    if not (tables := plan(m, p)):
        return None
    w = np.empty(len(u))
    u, v = u if u.flags.carray else u.copy(), v if v.flags.carray else v.copy()
    return w if _fast.loaded.product(u, v, w, 0, p, *tables) else None


def function(name: str, inputs: Array, m: int, p: int, constant: float = 0.0) -> Array | None:
    """A function of the table of rules, or "quotient", of a real series, or of the two rows of `inputs`.

    Denormal numbers are left to NumPy too: their few digits depend on the order of the operations.
    """
    if not _fast.loaded or not p or not (tables := plan(m, p)):
        return None
    code, numbers = function_program(name)
    result, inputs = np.empty(inputs.shape[-1]), plain(inputs).ravel()
    finite = _fast.loaded.run_flat(code, numbers, inputs, constant, NOTHING, result, *tables)
    return result if finite and not _fast.loaded.has_denormal(inputs, result) else None


@cached_table
def _family(m: int, p: int) -> tuple[Array, Array]:
    parents, variables = np.zeros((2, count(m, p)), dtype=np.int32)
    for d in range(1, p + 1):
        for a, new, old in children(m, d):
            parents[block(m, d)][new], variables[block(m, d)][new] = np.arange(old.start, old.stop) + count(m, d - 2), a
    return parents, variables


def evaluate(c: Array, x: Array, m: int, p: int) -> Array | None:
    kernels = c.dtype == float and c.shape[1] < 10**6 and _fast.kernels(c.shape[1] * x.shape[1] / 3 + 500 * m * p)
    return finite_or_none(kernels.evaluate(plain(c), plain(x), *_family(m, p))) if kernels else None
