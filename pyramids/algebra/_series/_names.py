"""The names of variables, from the several ways in which users give them."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from .._kinds import Names, is_sympy
from .._space import checked_count, whole


def _listed(names: Names) -> Iterable[Names]:
    """One entry for each variable, not yet checked."""
    if isinstance(names, str):
        return names.replace(",", " ").split()
    if isinstance(names, int | np.integer):
        m = whole(names, "the number of variables", least=1)
        checked_count(m, 1)
        return [f"x{a + 1}" for a in range(m)]
    return [names] if is_sympy(names) else names


def _without_symbol(entry: Names) -> object:
    """The name of a SymPy symbol, and anything else as it is."""
    is_symbol = is_sympy(entry) and getattr(entry, "is_Symbol", False)
    return getattr(entry, "name", entry) if is_symbol else entry


def parse_names(names: Names) -> tuple[str, ...]:
    """Names from "x y", from "x, y", from a sequence of strings or symbols, or from a number of variables."""
    given = tuple(_without_symbol(entry) for entry in _listed(names))
    valid = tuple(name for name in given if isinstance(name, str) and name.strip())
    if not given or len(valid) < len(given):
        raise ValueError(f'variables need names, such as "x y" or ["x", "y"]; got {given!r}')
    if len(set(valid)) < len(valid):
        repeated = next(name for name, times in Counter(valid).items() if times > 1)
        raise ValueError(f"each variable needs a name of its own, but {repeated!r} is repeated")
    return valid
