"""A slider over frames that are drawn beforehand. It needs no kernel and no network, so it works on a static page."""

from __future__ import annotations

import base64
import html
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from ._png import palette_png

Setting = TypeVar("Setting")

_MOVE = (
    "const box = this.closest('.pyramids-slider');"
    "box.querySelectorAll('img').forEach((frame, i) => {"
    "frame.style.display = i == this.value ? 'block' : 'none';"
    "if (i == this.value) box.querySelector('output').textContent = frame.alt; });"
)


class Slider:
    """PNG frames with their captions. A notebook shows one at a time."""

    def __init__(self, captions: list[str], frames: list[bytes], start: int) -> None:
        self.captions, self.frames, self.start = captions, frames, start

    def __repr__(self) -> str:
        return f"<slider from {self.captions[0]} to {self.captions[-1]}>"

    def _repr_html_(self) -> str:
        images = "".join(
            f'<img alt="{html.escape(caption)}" src="data:image/png;base64,{base64.b64encode(frame).decode()}" '
            f'style="max-width: 100%; display: {"block" if i == self.start else "none"}">'
            for i, (caption, frame) in enumerate(zip(self.captions, self.frames))
        )
        return (
            '<div class="pyramids-slider tex2jax_ignore mathjax_ignore"><label style="display: block">'
            f'<input type="range" min="0" max="{len(self.frames) - 1}" value="{self.start}" autocomplete="off" '
            f'oninput="{html.escape(_MOVE)}" style="width: 55%; vertical-align: middle; margin-right: 1em">'
            f"<output>{html.escape(self.captions[self.start])}</output></label>{images}</div>"
        )


def slider(draw: Callable[[Setting], Any], values: Iterable[Setting], label: str, start: int = 0) -> Slider:
    """A slider over the pictures draw(value), beginning at frame `start`. `draw` returns a new Figure or its Axes.

    >>> from pyramids.plots import monomial_grid
    >>> slider(lambda k: monomial_grid(2, 3, box=k), range(10), "position")
    <slider from position = 0 to position = 9>
    """
    import matplotlib.pyplot as plt

    captions, frames = [], []
    for value in values:
        figure = draw(value).figure
        frames.append(palette_png(figure))
        plt.close(figure)
        captions.append(f"{label} = {value:.6g}" if isinstance(value, float) else f"{label} = {value}")
    if not 0 <= start < len(frames):
        raise ValueError(f"the slider cannot begin at frame {start}: it has {len(frames)} frames")
    return Slider(captions, frames, start)
