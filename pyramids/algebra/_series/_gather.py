"""Bringing pyramids, numbers, and nested lists of both to one space and one kind."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from .._kinds import FLOAT, INTEGER, Kind, classify, join
from .._space import Array, Space, common_space
from ._storage import Storage, as_pyramid

if TYPE_CHECKING:
    from ._pyramid import Pyramid


def holds_pyramid(item: object) -> bool:
    """Whether this is a pyramid, or a nested list or an array with one in it."""
    if isinstance(item, np.ndarray):
        return item.dtype == object and any(isinstance(entry, Storage) for entry in item.flat)
    if isinstance(item, list | tuple):
        return any(map(holds_pyramid, item))
    return isinstance(item, Storage)


def _flattened(item: object) -> tuple[tuple[int, ...], list[object]]:
    """The shape of a nested sequence, and its leaves: its pyramids and numbers, in order."""
    if isinstance(item, np.ndarray):
        item = item.tolist()
    if isinstance(item, Storage):
        return item.shape, [item]
    if not isinstance(item, list | tuple):
        return (), [item]
    shapes, leaves = set(), []
    for entry in item:
        shape, its_leaves = _flattened(entry)
        shapes.add(shape)
        leaves += its_leaves
    if len(shapes) > 1:
        raise ValueError(f"the entries must all have one shape; got {sorted(shapes)}")
    inner_shape = shapes.pop() if shapes else ()
    return (len(item), *inner_shape), leaves


def gather(item: object, like: Storage | None = None) -> Pyramid:
    """One pyramid from a pyramid, a number, or a nested list or array of both. `like` lends numbers its space."""
    if isinstance(item, Storage):
        return as_pyramid(item)
    if not holds_pyramid(item):
        if like is None:
            raise TypeError(f"expected a Pyramid, or a list or array that holds one; got {type(item).__name__}")
        values, needed = classify(item)
        kind = join(like._kind, needed)
        return as_pyramid(like._constant(kind.take(values), kind))
    shape, leaves = _flattened(item)
    first = next(leaf for leaf in leaves if isinstance(leaf, Storage))
    arrays, where, kind = aligned([leaf if isinstance(leaf, Storage) else gather(leaf, first) for leaf in leaves])
    c = np.concatenate([array.ravel() for array in arrays]).reshape(*shape, where.L)
    return as_pyramid(first._make(c, where, kind))


def aligned(pyramids: Sequence[Storage]) -> tuple[list[Array], Space, Kind]:
    """The coefficients of several pyramids, in their common space and kind."""
    where = reduce(common_space, (u._space for u in pyramids))
    kind = reduce(join, (u._kind for u in pyramids))
    return [u._as(where, kind) for u in pyramids], where, kind


def stored_together(kind: Kind, items: Sequence[object]) -> tuple[list[Array], Kind]:
    """Arrays of numbers, stored in one kind that also holds `kind`."""
    classified = [classify(item) for item in items]
    for _, needed in classified:
        kind = join(kind, needed)
    if kind is INTEGER:
        kind = FLOAT
    return [kind.take(values) for values, _ in classified], kind
