"""A space: the variables of a series and its order."""

from functools import lru_cache
from typing import NamedTuple

from ._monomials import checked_count


class Space(NamedTuple):
    """The names of the m variables, the order p, and the number L of coefficients."""

    names: tuple[str, ...]
    m: int
    p: int
    L: int


@lru_cache(maxsize=1024)
def space(names: tuple[str, ...], p: int) -> Space:
    return Space(names, len(names), p, checked_count(len(names), p))


def common_space(a: Space, b: Space) -> Space:
    """Mixed orders give the lower. Different variables do not mix."""
    if a.names != b.names:
        both = " ".join(dict.fromkeys(a.names + b.names))
        raise ValueError(
            f"pyramids in different variables do not mix: ({', '.join(a.names)}) and ({', '.join(b.names)}). "
            f"Make all the variables together, with variables({both!r}, order=...)."
        )
    return a if a.p <= b.p else b
