"""Pictures of pyramids themselves."""

from itertools import product
from typing import Any

import numpy as np

from ..algebra import gather
from ..recipe import Tables
from ._style import COLORS


def monomial_grid(m: int, p: int, box: int | None = None, *, labels: bool = False, ax: Any = None) -> Any:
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
    flat = {"depthshade": False} if m == 3 else {}
    corners = np.vstack([np.zeros(m), p * np.eye(m)])
    for a in range(m + 1):
        for b in range(a):
            ax.plot(*corners[[a, b]].T, color=COLORS["grey"], linewidth=0.8)
    chosen = np.arange(T.L) if box is None else T.B[box]
    ax.scatter(*np.delete(T.GAMMA, chosen, axis=0).T, s=22, color=COLORS["grey"], **flat)
    ax.scatter(*T.GAMMA[chosen].T, s=48, color=COLORS["blue"], zorder=3, **flat)
    if box is not None:
        k = T.GAMMA[box]
        for corner, a in product(product((0, 1), repeat=m), range(m)):
            ax.plot(*(k * np.array([corner, corner | np.eye(m, dtype=int)[a]])).T, color=COLORS["blue"], linewidth=1.2)
        ax.scatter(*k[:, None], s=150, facecolor="none", edgecolor=COLORS["orange"], linewidth=2.5, zorder=4, **flat)
    for r in chosen if labels else ():
        ax.text(*T.GAMMA[r], " " * (3 if r == box else 2) + str(r + 1), fontsize=9, va="bottom", zorder=5)
    for a, axis in enumerate("xyz"[:m]):
        ax.set(**{f"{axis}label": f"$j_{a + 1}$", f"{axis}ticks": range(p + 1)})
    if m == 3:
        ax.zaxis.set_rotate_label(False)
        ax.view_init(elev=18, azim=32)
        ax.set_box_aspect((1, 1, 1), zoom=0.92)
    else:
        ax.set_aspect("equal")
    return ax


def degree_sizes(u: Any, *, ax: Any = None, **style: Any) -> Any:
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
    ax.xaxis.get_major_locator().set_params(integer=True)
    return ax
