"""The loop and the error control that all adaptive methods share."""

from ._control import checked_tolerance
from ._events import Crossing, EventFinder, NotFiniteError
from ._methods import ADAPTIVE, start_run
from ._run import Limits, Run, TakenStep
from ._scout import natural_time

__all__ = [
    "ADAPTIVE",
    "Crossing",
    "EventFinder",
    "Limits",
    "NotFiniteError",
    "Run",
    "TakenStep",
    "checked_tolerance",
    "natural_time",
    "start_run",
]
