"""The flow of a differential equation from a box of initial points, with proof.

The state is held as z = c + Q y, where y is a vector of models in the initial point. A step proves the flow from the
box round y, and then puts y in. Q turns with the flow, so that the remainder is not wrapped in a larger box at every
step.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from .._pickles import stable
from ..algebra import Array, Pyramid, count, exponents, inv, parse_names, whole
from ..flows import bind, checked_span, entries_of
from ._domain import Domain
from ._error import VerificationError
from ._interval import ZERO, Interval, intervals_of
from ._model import TaylorModel, as_model, composed, models, variables_on

Models = Sequence[TaylorModel]

MAX_TERMS = 3500  # for the sake of the time alone, the models of a step do not grow beyond this


@stable
class Flow:
    """The result of `flow`. It indexes and unpacks as the Taylor models of the final state, in the initial point.

    `times` holds the start and the end of every step, and `states` the models at those times. `tubes` holds, for each
    step, a box that no orbit leaves during it.
    """

    def __init__(self, times: list[float], states: list[Models], tubes: list[list[Interval]]) -> None:
        self.times, self.states, self.tubes = np.array(times), states, tubes

    def __len__(self) -> int:
        return len(self.states[-1])

    def __getitem__(self, a: int) -> TaylorModel:
        return self.states[-1][a]

    def __iter__(self) -> Iterator[TaylorModel]:
        return iter(self.states[-1])

    def __call__(self, point: Any) -> list[Interval]:
        """Enclosures of the final state from one initial point."""
        return [z(*point) for z in self]

    def bound(self) -> list[Interval]:
        """A box that holds every final state."""
        return [z.bound() for z in self]

    def __repr__(self) -> str:
        width = max(z.remainder.width for z in self)
        return f"<Flow to t = {self.times[-1]:.10g} in {len(self.tubes)} steps, with remainders within {width:.1e}>"


def _combination(matrix: Any, y: Models, shift: Any) -> list[TaylorModel]:
    return [sum((x * a for a, x in zip(row, y) if a != 0), y[0]._constant(c)) for row, c in zip(matrix, shift)]


class _Step:
    """One step from z = c + Q y at time t, for all y in a box. Its models are in y and the time since t."""

    def __init__(self, F: Any, c: Array, Q: Array, box: list[Interval], t: Interval, order: int) -> None:
        self.F, self.c, self.Q, self.t, self.order = F, c, Q, t, order
        self.space = Domain(parse_names(len(box)), box)
        start, tau = self._start(ZERO)
        z = [x.truncate(0) for x in start]
        for _ in range(order):  # each of Picard's iterates gains an order. These need only be good guesses.
            z = self._picard([x._new(x._c, ZERO) for x in z], start, tau)
        self.polynomials = [x._c for x in z]

    def _start(self, h: Interval) -> tuple[Models, TaylorModel]:
        space = self.space
        domain = Domain((*space.names, "tau"), [*space.box, h | 0], [*space.centre, 0.0], [*space.units, 1.0])
        *y, tau = variables_on(domain, self.order)
        return _combination(self.Q, y, self.c), tau

    def _picard(self, z: Models, start: Models, tau: TaylorModel) -> list[TaylorModel]:
        time = (tau + self.t).truncate(z[0].order)
        rates = [as_model(x, time) for x in entries_of(self.F(np.array(z, dtype=object), time), len(z))]
        return [x + rate.integrate("tau") for x, rate in zip(start, rates)]

    def length(self, tol: float) -> float:
        """The step at which the last two powers of the time reach the tolerance."""
        m, p = len(self.c), self.order
        sizes = np.prod(np.array([x.magnitude for x in self.space.deviations]) ** exponents(m + 1, p)[:, :m], axis=1)
        by_power = np.max([np.bincount(exponents(m + 1, p)[:, m], abs(c) * sizes) for c in self.polynomials], axis=0)
        return min((tol * max(1, by_power[0]) / by_power[k]) ** (1 / k) for k in {max(1, p - 1), p})

    def prove(self, h: Interval) -> Models | None:
        """Look for remainders that Picard's operator maps into themselves. The solution then lies within them."""
        start, tau = self._start(h)
        with_remainders = lambda guess: [tau._new(c, I) for c, I in zip(self.polynomials, guess)]
        bare, guess = with_remainders([ZERO] * len(start)), [ZERO] * len(start)
        image = lambda guess: [(x - P).bound() for x, P in zip(self._picard(with_remainders(guess), start, tau), bare)]
        found = image(guess)
        for _ in range(len(start) + 4):
            guess = [Interval(-2, 2) * I.magnitude for I in found]
            found = image(guess)
            if all(I in J for I, J in zip(found, guess)):
                return with_remainders([I & J for I, J in zip(image(found), found)])
        return None

    def at(self, z: TaylorModel, h: Interval) -> TaylorModel:
        """A model of the step at the time h after its start, as a model in y alone."""
        m, p = len(self.c), self.order
        powers, total = exponents(m + 1, p)[:, m], TaylorModel(self.space, np.zeros(count(m, p)), p, z.remainder)
        for k in range(p, -1, -1):
            c = np.zeros(count(m, p))
            c[: count(m, p - k)] = z._c[powers == k]
            total = total + TaylorModel(self.space, c, p, ZERO) * h**k
        return total


def _turned(z: Models, precondition: bool) -> tuple[Array, Array, list[TaylorModel]]:
    """c, Q and the models w with z = c + Q w exactly. Q's first axis follows the longest edge of the image."""
    from scipy.linalg import qr

    m, c = len(z), np.array([x._c[0] for x in z])
    edges = np.array([x._c[1 : m + 1] for x in z]) * [side.width for side in z[0]._domain.deviations]
    Q = qr(edges, pivoting=True)[0] if precondition else np.eye(m)
    inverse = inv(Pyramid([[[Fraction(x)] for x in row] for row in Q.tolist()], "x")).value  # exactly
    return c, Q, _combination(inverse, [x - centre for x, centre in zip(z, c)], np.zeros(m))


def _order_of_steps(order: int, m: int, tol: float) -> int:
    """The order within a step. `order` is chosen to suit the box, but a step must also follow the orbit in time.

    At order p a step is about tol^(1/p) of the time in which the orbit changes. The aim is a twentieth or more.
    """
    p = max(4, math.ceil(math.log(max(tol, 1e-16)) / math.log(1 / 20)))
    while p > 4 and count(m + 1, p) > MAX_TERMS:
        p -= 1
    return max(order, p)


def _proved_step(step: _Step, end: Interval, tol: float, shortest: float, longest: float) -> tuple[Models, Interval]:
    """The models of the longest step that can be proved and is about as tight as asked, and the time of its end."""
    left, why = end - step.t, "Picard's iteration does not contract"
    size, kept = min(step.length(tol), longest, left.magnitude), None
    while size >= min(shortest, left.magnitude):
        reached = end if size >= left.magnitude else Interval(step.t.mid + np.copysign(size, left.mid))
        try:
            z = step.prove(reached - step.t)
        except (ValueError, ArithmeticError) as error:
            z, why = None, str(error)
        if z is not None:
            width = max(x.remainder.width / max(1, abs(x._c[0])) for x in z)
            if kept and width > kept[0] / 4:  # the box sets the width, and shorter steps would not help
                break
            kept = (width, z, reached)
            if width <= 10 * tol:
                break
        size /= 2
    if kept is None:
        raise ArithmeticError(f"no step is short enough ({why})")
    return kept[1], kept[2]


def flow(
    F: Callable[..., Any],
    box: Any,
    span: Sequence[Any],
    order: int = 10,
    *,
    tol: float = 1e-10,
    names: Any = None,
    args: Any = (),
    precondition: bool = True,
    max_steps: int = 5000,
) -> Flow:
    """Taylor models of the solutions of dz/dt = F(z, t, *args) from every initial point in a box, with proof.

    `order` is that of the models in the initial point. `tol` steers the length of the steps and their order in the
    time; it bears on how tight the result is, never on whether it is true. Without `precondition` the axes do not turn
    with the flow, which shows the wrapping effect. If a step cannot be proved, a `VerificationError` says at which
    time.

    >>> (z,) = flow(lambda z, t: [-z[0] ** 2], [(0.9, 1.1)], (0, 1))
    >>> f"{z.bound():.4f}", z.remainder.width < 1e-9
    ('[0.4736, 0.5239]', True)
    """
    sides, F = intervals_of(box), bind(F, args, {})
    order, (t, end) = whole(order, "the order", least=2), map(Interval, checked_span(span))
    if not 0 < tol < 1:
        raise ValueError(f"tol must be between 0 and 1; got {tol}")
    z: Models = models(len(sides) if names is None else names, order, sides)
    centre = models(len(z), 0, list(map(Interval, z[0].centre)))
    entries_of(F(np.array(centre, dtype=object), centre[0]._constant(t)), len(z))  # a fault of F's own shows here
    c, Q, y, longest = np.zeros(len(z)), np.eye(len(z)), z, np.inf
    tubes: list[list[Interval]] = []
    times, states, shortest = [t.mid], [z], 1e-7 * min(1, (end - t).magnitude)
    scale = max(side.magnitude for side in sides)
    step_order = _order_of_steps(order, len(z), tol)
    while t is not end and (end - t) != 0:
        if len(tubes) >= max_steps:
            raise VerificationError(
                f"the flow could not be verified past t = {t.mid:.10g}: {max_steps:,} steps were not enough. Unless "
                "the solution is singular there, raise max_steps or tol.",
                t.mid,
            )
        try:
            # The share of the state that is remainder. Steps far more exact than that would be wasted.
            lost = max(x.remainder.width / max(1, x._domain.size(x._c, order), scale) for x in states[-1])
            if lost > 1:
                raise ArithmeticError("the remainder has outgrown the solution")
            with np.errstate(all="ignore"):
                step = _Step(F, c, Q, [x.bound() for x in y], t, step_order)
                during, reached = _proved_step(step, end, max(tol, lost / 1000), shortest, longest)
            c, Q, w = _turned([step.at(x, reached - t) for x in during], precondition)
            w = [x.truncate(min(step_order, order + 1)) for x in w]  # higher terms would only join the remainder
            y, t, longest = composed(w, y), reached, 2 * (reached - t).magnitude
        except VerificationError:
            raise
        except (ValueError, ArithmeticError) as error:
            raise VerificationError(
                f"the flow could not be verified past t = {t.mid:.10g}: {error}. The solution may be singular, or the "
                "box may have grown too large; a smaller box or a higher order may get further.",
                t.mid,
            ) from error
        times.append(t.mid)
        states.append(_combination(Q, y, c))
        tubes.append([x.bound() for x in during])
    return Flow(times, states, tubes)
