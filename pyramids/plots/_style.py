"""The one look of every figure."""

from types import MappingProxyType

# From Okabe and Ito's palette, less its green, so that no two colours differ only as red differs from green.
COLORS = MappingProxyType(
    {
        "blue": "#0072B2",
        "orange": "#E69F00",
        "black": "#222222",
        "purple": "#CC79A7",
        "sky": "#56B4E9",
        "grey": "#999999",
    }
)


def use_style() -> None:
    """Give Matplotlib the course's look. Figures get an opaque white ground, so they read on a dark page too.

    >>> import matplotlib
    >>> with matplotlib.rc_context():
    ...     use_style()
    ...     matplotlib.rcParams["image.cmap"]
    'cividis'
    """
    import matplotlib

    matplotlib.rcParams.update(
        {
            "axes.prop_cycle": f"cycler(color={list(COLORS.values())})",
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.titlesize": 11,
            "axes.facecolor": "white",
            "figure.facecolor": "white",
            "savefig.facecolor": "white",
            "figure.figsize": (6.4, 3.8),
            "figure.dpi": 100,
            "figure.constrained_layout.use": True,
            "font.size": 10.5,
            "image.cmap": "cividis",
            "legend.frameon": False,
            "lines.linewidth": 1.6,
            "lines.markersize": 5,
        }
    )
