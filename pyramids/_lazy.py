"""Names that a package imports only when they are first asked for."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module


def on_first_use(package: str, names_by_module: Mapping[str, str]) -> Callable[[str], object]:
    """A `__getattr__` for a package. Each of its modules comes with its names, in one string."""
    homes = {name: module for module, names in names_by_module.items() for name in names.split()}

    def find(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        value = getattr(import_module(f".{homes[name]}", package), name)
        setattr(sys.modules[package], name, value)
        return value

    return find
