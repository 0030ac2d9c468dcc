"""Finding where a function of time passes through zero within one step."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

_NODES = -np.cos(np.pi * np.arange(13) / 12)


def _samples(g: Callable[[Any], Any], a: Any, b: Any, depth: int) -> Iterator[Any]:
    """Times after a, up to b, between which g has at most one zero.

    The piece is halved until a Chebyshev series of degree 12 follows g. Its turning points then part the zeros.
    """
    at = lambda x: a + (b - a) * (x + 1) / 2
    chebyshev, values = np.polynomial.chebyshev, np.array([float(g(at(x))) for x in _NODES.tolist()])
    if not np.isfinite(values).all():
        raise ValueError(f"the function whose zeros are wanted is not finite between t = {a} and t = {b}")
    c = (
        np.cos(np.outer(np.arange(13), np.arccos(_NODES)))
        @ (values * [0.5, *[1] * 11, 0.5])
        / 6
        * [0.5, *[1] * 11, 0.5]
    )
    if depth and abs(c[-3:]).max() > 1e-6 * abs(c).max() and at(0) not in (a, b):
        yield from _samples(g, a, at(0), depth - 1)
        yield from _samples(g, at(0), b, depth - 1)
        return
    if abs(c[0]) <= 1.001 * abs(c[1:]).sum():
        roots = chebyshev.chebroots(chebyshev.chebtrim(chebyshev.chebder(c), 1e-13 * abs(c).max()))
        yield from map(at, sorted(x.real for x in roots.tolist() if abs(x.imag) < 1e-6 and -1 < x.real < 1))
    yield b


def zeros(g: Callable[[Any], Any], start: Any, end: Any, direction: float = 0) -> Iterator[Any]:
    """The times after `start`, up to `end`, at which g passes through zero: rising or falling, or for 0 both."""
    times = (t for part in ([start], _samples(g, start, end, depth=12)) for t in part)
    for (a, before), (b, after) in pairwise((t, g(t)) for t in times):
        rising = (before < 0) == (end > start)
        if before and (not after or (after < 0) != (before < 0)) and direction * (rising - 0.5) >= 0:
            for _ in range(2000):  # bisection, to the last digit of whatever kind of number the time is
                if (middle := (a + b) / 2) in (a, b):
                    break
                value = g(middle)
                a, b = (middle, b) if value and (value < 0) == (before < 0) else (a, middle)
            yield b
