"""NumPy's array functions on pyramids."""

from typing import Any

import numpy as np

from . import _linalg
from ._special import sinc
from ._storage import Storage, gather, holds_pyramid

_ALGEBRAIC: dict[Any, tuple[Any, int]] = {  # each with the number of leading arguments that are pyramids
    np.sum: (lambda u, axis=None, keepdims=False: u.sum(axis, keepdims), 1),
    np.real: (lambda u: u.real, 1),
    np.imag: (lambda u: u.imag, 1),
    np.sinc: (lambda u: sinc(u * u._kind.functions.pi), 1),
    np.ndim: (lambda u: u.ndim, 1),
    np.dot: (_linalg.dot, 2),
    np.cross: (_linalg.cross, 2),
    np.linalg.norm: (_linalg.norm, 1),
    np.linalg.solve: (_linalg.solve, 2),
    np.linalg.inv: (_linalg.inv, 1),
    np.linalg.det: (_linalg.det, 1),
}
_MOVES = {np.reshape, np.transpose, np.moveaxis, np.swapaxes, np.broadcast_to, np.ravel, np.squeeze, np.expand_dims}
_MOVES |= {np.roll, np.flip, np.tile, np.repeat, np.take}
_BLANKS = {np.zeros_like, np.empty_like, np.ones_like, np.full_like}


def _objects(item: Any) -> Any:
    if isinstance(item, list | tuple):
        return type(item)(map(_objects, item))
    return np.array(item, dtype=object) if isinstance(item, Storage) else item


def call(function: Any, like: Any, args: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """Run a NumPy function. Those without a rule of their own run on arrays of objects, one series an entry."""
    if function in _ALGEBRAIC:
        rule, n = _ALGEBRAIC[function]
        return rule(*(gather(a, like) for a in args[:n]), *args[n:], **options)
    if function in _MOVES and args and isinstance(args[0], Storage):
        return args[0]._rearranged(lambda entries: function(entries, *args[1:], **options))
    if function in (np.allclose, np.isclose):
        U, V, _, kind = gather(args[0], like)._align(gather(args[1], like))
        close = np.isclose(kind.give(U).astype(complex), kind.give(V).astype(complex), *args[2:], **options)
        return close.all(axis=-1) if function is np.isclose else bool(close.all())
    result = function(*_objects(args), **{name: _objects(value) for name, value in options.items()})
    if function in _BLANKS:  # left as objects, so that entries can be assigned
        return result
    return gather(result) if isinstance(result, np.ndarray) and holds_pyramid(result) else result
