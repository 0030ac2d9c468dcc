"""Small conversions that maps and solvers share."""

from collections.abc import Iterable

import numpy as np

from ..algebra import Point, Pyramid, PyramidLike, bare_of, from_bare, kind_of, space, space_of


def shape_of(item: object) -> tuple[int, ...]:
    """`np.shape`, which takes pyramids and numbers of every kind, although its declared type does not."""
    return np.shape(item)  # type: ignore[call-overload]


def entries_along(point: Point) -> list[PyramidLike]:
    """The entries of a point along its first axis. A single value may come bare."""
    if isinstance(point, list | tuple) or (isinstance(point, Iterable) and shape_of(point)):
        return list(point)
    return [point]


def padded(u: Pyramid, order: int) -> Pyramid:
    """The polynomial u at a higher order, with zeros for the terms that it lacks."""
    wider, kind = space(u.names, order), kind_of(u)
    c = kind.zeros((*u.shape, wider.L))
    c[..., : space_of(u).L] = bare_of(u)
    return from_bare(c, wider, kind)
