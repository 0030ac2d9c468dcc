"""Pictures of pyramids themselves."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from ..algebra import Array, PyramidLike, gather
from ..recipe import Tables
from ._style import COLORS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..flows import TaylorMap


def _draw_simplex(ax: Axes, m: int, p: int) -> None:
    """The edges of the triangle or the pyramid that holds all the exponents."""
    corners = np.vstack([np.zeros(m), p * np.eye(m)])
    for a in range(m + 1):
        for b in range(a):
            ax.plot(*corners[[a, b]].T, color=COLORS["grey"], linewidth=0.8)


def _draw_box(ax: Axes, k: Array) -> None:
    """The edges of the box from 0 to k: from each corner, one along each axis."""
    m = len(k)
    for corner, step in product(product((0, 1), repeat=m), np.eye(m, dtype=int)):
        edge = k * np.array([corner, corner | step])
        ax.plot(*edge.T, color=COLORS["blue"], linewidth=1.2)


def _draw_points(ax: Axes, exponents: Array, **style: Any) -> None:
    """A dot for each row. Far ones are not faded."""
    if exponents.shape[1] == 3:
        style["depthshade"] = False
    ax.scatter(*exponents.T, **style)


def _draw_labels(ax: Any, T: Tables, positions: Array, box: int | None) -> None:
    """The label of each position, which counts from 1, in the plane or in space."""
    for r in positions:
        gap = " " * (3 if r == box else 2)  # to clear the dot, or the ring round it
        ax.text(*T.GAMMA[r], f"{gap}{r + 1}", fontsize=9, va="bottom", zorder=5)


def _set_axes(ax: Any, m: int, p: int) -> None:
    """Labels, ticks and the view, in the plane or in space."""
    for a, axis in enumerate("xyz"[:m]):
        ax.set(**{f"{axis}label": f"$j_{a + 1}$", f"{axis}ticks": range(p + 1)})
    if m == 3:
        ax.zaxis.set_rotate_label(False)
        ax.view_init(elev=18, azim=32)
        ax.set_box_aspect((1, 1, 1), zoom=0.92)
    else:
        ax.set_aspect("equal")


def monomial_grid(m: int, p: int, box: int | None = None, *, labels: bool = False, ax: Axes | None = None) -> Axes:
    """The exponents of the monomials in 2 or 3 variables through degree p, as in the appendix's Figure S.2.1.

    `box` is the position, counted from 0, of a monomial whose box is to stand out. `labels` writes the label r of each
    point, or of each point in the box.

    >>> monomial_grid(3, 4, box=27).get_zlabel()
    '$j_3$'
    """
    import matplotlib.pyplot as plt

    if m not in (2, 3):
        raise ValueError(f"only 2 or 3 variables can be drawn; got {m!r}")
    T = Tables(m, p)
    if box is not None and not 0 <= box < T.L:
        raise IndexError(f"the positions run from 0 to {T.L - 1}; got {box}")
    if ax is None:
        ax = plt.figure(figsize=(5.2, 4.6)).add_subplot(projection="3d" if m == 3 else None)
    _draw_simplex(ax, m, p)
    chosen = np.arange(T.L) if box is None else T.B[box]
    _draw_points(ax, np.delete(T.GAMMA, chosen, axis=0), s=22, color=COLORS["grey"])
    _draw_points(ax, T.GAMMA[chosen], s=48, color=COLORS["blue"], zorder=3)
    if box is not None:
        _draw_box(ax, T.GAMMA[box])
        _draw_points(ax, T.GAMMA[[box]], s=150, facecolor="none", edgecolor=COLORS["orange"], linewidth=2.5, zorder=4)
    if labels:
        _draw_labels(ax, T, chosen, box)
    _set_axes(ax, m, p)
    return ax


def degree_sizes(u: PyramidLike | TaylorMap, *, ax: Axes | None = None, **style: Any) -> Axes:
    """The largest coefficient of each degree of a pyramid or a map, on a logarithmic scale. Zeros are left out.

    >>> (x,) = pyr.variables("x", order=2)
    >>> degree_sizes(1 / (2 - x)).lines[0].get_ydata()
    array([0.5  , 0.25 , 0.125])
    """
    import matplotlib.pyplot as plt

    u = gather(getattr(u, "pyramid", u))
    sizes = u.norms(np.inf).astype(float).reshape(-1, u.order + 1).max(axis=0)
    ax = ax or plt.subplots()[1]
    ax.semilogy(np.flatnonzero(sizes), sizes[sizes > 0], **{"marker": "o", **style})
    ax.set(xlabel="degree", ylabel="largest coefficient")
    ax.locator_params(axis="x", integer=True)
    return ax
