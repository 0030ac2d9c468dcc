"""Where pickles find our classes and functions, wherever these now live."""

import sys
from importlib import import_module
from types import ModuleType

# The private modules that pickles of version 0.1.0 name, with the present home of each name in them
MOVED = {
    "algebra._storage": {"_restore": "algebra._series._storage"},
    "algebra._exact": {"exact_kind": "algebra._kinds._exact", "SwellError": "algebra._kinds._exact"},
    "algebra._multiprecision": {"multiprecision": "algebra._kinds._multiprecision"},
    "algebra._limits": {"TooLargeError": "algebra._space._limits"},
    "algebra._display": {"Table": "algebra._series._display"},
    "flows._code_list": dict.fromkeys(["CodeList", "Line", "RecordingError"], "flows._recording._code_list"),
    "flows._control": dict.fromkeys(["IntegrationError", "IntegrationOverflow"], "flows._failures"),
    "flows._dynamics": {"Orbits": "flows._maps._dynamics"},
    "flows._taylor_method": dict.fromkeys(["Solution", "Step"], "flows._solvers._solution"),
}


class _Forwarder(ModuleType):
    """Stands in for a module that is gone."""

    def __getattr__(self, name: str) -> object:
        homes = MOVED[self.__name__.removeprefix("pyramids.")]
        if name not in homes:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"pyramids.{homes[name]}"), name)


def forward_old_modules() -> None:
    for module in MOVED:
        sys.modules[f"pyramids.{module}"] = _Forwarder(f"pyramids.{module}")
