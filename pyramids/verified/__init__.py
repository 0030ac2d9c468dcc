"""Results with a guarantee: intervals, Bernstein bounds, Taylor models, and verified minima, integrals and flows.

A float always means its exact binary value. Write "0.1" or Fraction(1, 10) for the decimal.
"""

from ._bernstein import bernstein_coefficients, polynomial_range
from ._error import VerificationError
from ._flow import flow
from ._integral import integral
from ._interval import Interval
from ._model import TaylorModel, models
from ._subdivision import minimum

__all__ = [
    "Interval",
    "TaylorModel",
    "VerificationError",
    "bernstein_coefficients",
    "flow",
    "integral",
    "minimum",
    "models",
    "polynomial_range",
]
