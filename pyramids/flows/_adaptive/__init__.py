"""The loop and the error control that all adaptive methods share."""

from ._control import checked_tolerance
from ._events import Crossing, EventFinder
from ._methods import ADAPTIVE, start_run
from ._run import Limits, Run, TakenStep

__all__ = ["ADAPTIVE", "Crossing", "EventFinder", "Limits", "Run", "TakenStep", "checked_tolerance", "start_run"]
