"""A bound on the work that the formulas in a file can make SymPy do.

A few bytes can ask for hours: (a + b + c + d + e + f)^100 has 96 million terms. Nor can the cost be read off a formula,
because SymPy may expand, factor or evaluate it in answer to any question. So the work is counted as it happens, in
function calls, through the hook that Python offers to debuggers. No clock is read, and other threads are not affected.
"""

import inspect
import sys
from collections.abc import Callable
from math import inf
from types import FrameType
from typing import TypeVar

import sympy as sp

from ._sizes import bit_length

Result = TypeVar("Result")

RESERVE = 500_000  # calls that a file may use beyond what its length earns
PER_PART = 300  # calls that are earned by each number, symbol or operation of a formula
FUNCTION = 100  # parts that a function or a power counts for, since SymPy tries to simplify it
LONG = 1500  # bits. Arithmetic on two fractions of this length costs about as much as a call.
WIDE = 40  # symbols. So does a product of two monomials in this many.
# A product of two terms also multiplies and adds fractions. With gmpy2 or FLINT, these calls are not seen from Python.
UNSEEN = 0 if sp.QQ.dtype.__module__.startswith("sympy") else 6

OUR_WORK = ("pyramids", "sympy", "mpmath")  # the packages whose functions may be stopped
ADVICE = "If you trust the file, load it with patient=True."


class _Spent(BaseException):
    """Stops SymPy. Like KeyboardInterrupt it is no Exception, so that SymPy does not catch it and go on."""


def arithmetic_cost(bits: int) -> int:
    """What one operation on numbers of this length costs, in calls. It grows as the square, as long division does."""
    return (bits // LONG) ** 2


def _power_cost(base: sp.Rational, exponent: sp.Rational) -> int:
    """What it costs to work out a power of a number."""
    if base.q == 1 and abs(base.p) <= 1:
        return 0
    bits = bit_length(base)
    cost = arithmetic_cost(bits * (abs(exponent.p) // exponent.q))
    if exponent.q > 1:
        cost += (bits // 100) ** 3  # a root tests whether its base is prime
    if exponent.q > LONG and cost < RESERVE:
        # 12^(p/q) is written 2 (2^(2p - q) 3^p)^(1/q) where 2p > q: a root with a very long number under it
        multiplicities = set(sp.factorint(abs(base.p), limit=2**15).values())
        if len(multiplicities) > 1 and max(multiplicities) * (exponent.p % exponent.q) > exponent.q:
            cost += arithmetic_cost(bits * exponent.q)
    return cost


_LONG_CALLS = ("_eval_power", "dup_", "mpf_", "pi_fixed", "ln2_fixed")  # how their names begin


def _long_call_cost(frame: FrameType) -> int:
    """A few kinds of call can be long in themselves. Each is paid for beforehand, by the size of its arguments."""
    name, arguments = frame.f_code.co_name, frame.f_locals
    if name == "_eval_power":  # SymPy raises something to a power
        match list(arguments.values()):
            case [sp.Rational() as base, sp.Rational() as exponent, *_]:
                return _power_cost(base, exponent)
        return 0
    if name.startswith("dup_"):  # SymPy works on the list of all coefficients of a polynomial
        coefficients = arguments.get("f")
        return (len(coefficients) // 50) ** 3 if isinstance(coefficients, list) else 0
    return arithmetic_cost(arguments.get("prec") or 0)  # mpmath computes to this many bits


def _package_of(frame: FrameType) -> str:
    module = frame.f_globals.get("__name__", "sympy")  # the code that SymPy writes for monomials has no module
    return module.partition(".")[0]


def _can_be_stopped(frame: FrameType) -> bool:
    """Whether an exception in this call would reach `within_bounds`.

    Python may break in at any moment, to discard a generator or an object, or to call a hook of the garbage collector.
    It drops an exception that is raised there, and the count would end with it. Such a call is told by its callers.
    """
    if _package_of(frame) not in OUR_WORK or frame.f_code.co_flags & inspect.CO_GENERATOR:
        return False
    caller: FrameType | None = frame
    while caller is not None and caller.f_code is not within_bounds.__code__:
        package = _package_of(caller)
        is_foreign = package not in (*OUR_WORK, "numpy") and package not in sys.stdlib_module_names
        if is_foreign or caller.f_code.co_name == "__del__":
            return False
        caller = caller.f_back
    return True


class Work:
    """The calls that are left. They are earned step by step and cannot be saved up, so padding a file gains nothing."""

    def __init__(self, patient: bool) -> None:
        self.patient = patient
        self.reserve = inf if patient else RESERVE
        self.left = self.reserve
        self.left_for_expanding = self.reserve  # kept apart, so that what functions earn cannot be spent on it
        self.price = 1  # of a call
        self.symbols = 0  # in the ring, once there is one

    def begin_step(self, parts: int, growth: int = 0) -> None:
        """Allow for a step over so many parts of a formula, in which numbers may grow longer by `growth` bits."""
        width = self.symbols // WIDE
        self.price = 1 + width + arithmetic_cost(growth)
        earned_by_a_part = PER_PART + PER_PART * width // 8  # less than the price rises: most calls touch no monomial
        self.left = min(self.left, self.reserve) + earned_by_a_part * parts

    def expand(self, job: Callable[[], Result], parts: int, growth: int = 0) -> Result:
        """Do a step that multiplies something out."""
        others, self.left = self.left, self.left_for_expanding
        self.begin_step(parts, growth)
        result = job()
        self.left_for_expanding, self.left, self.price = self.left, others, 1
        return result

    def spend(self, calls: int) -> None:
        if self.patient:
            return
        self.left -= calls
        if self.left < 0:
            raise _Spent

    def on_call(self, frame: FrameType, event: str, argument: object) -> None:
        name = frame.f_code.co_name
        self.left -= self.price
        if UNSEEN and name.startswith("monomial_"):
            self.left -= self.price * UNSEEN
        elif name.startswith(_LONG_CALLS):
            self.left -= _long_call_cost(frame)
        if self.left < 0 and _can_be_stopped(frame):
            raise _Spent


def within_bounds(job: Callable[[Work], Result], patient: bool) -> Result:
    """Do a job. Unless we are patient, stop it with a ValueError once it has made too many calls."""
    work = Work(patient)
    if patient:
        return job(work)
    debugger = sys.gettrace()
    try:
        sys.settrace(work.on_call)
        return job(work)
    except _Spent:
        raise ValueError(
            "this formula would take too much work to multiply out or to evaluate, for a file of its length. "
            f"Write it as `save` does: an expanded numerator over a product of expanded factors. {ADVICE}"
        ) from None
    finally:
        sys.settrace(debugger)
