"""The methods, each a small object that takes one step."""

from ._clock import Clock
from ._dop853 import Dop853
from ._equal_steps import AnyRk4, EqualStepper, EqualTaylor, FloatRk4, Result, equal_steps
from ._equation import Equation, plain_equation, pyramid_equation, recorded_equation, switches_for, with_coefficients
from ._fehlberg import Fehlberg, fehlberg_step
from ._stepper import Departure, Stepper, TimeSeries, Trial
from ._taylor import Taylor, order_for

__all__ = [
    "AnyRk4",
    "Clock",
    "Departure",
    "Dop853",
    "EqualStepper",
    "EqualTaylor",
    "Equation",
    "Fehlberg",
    "FloatRk4",
    "Result",
    "Stepper",
    "Taylor",
    "TimeSeries",
    "Trial",
    "equal_steps",
    "fehlberg_step",
    "order_for",
    "plain_equation",
    "pyramid_equation",
    "recorded_equation",
    "switches_for",
    "with_coefficients",
]
