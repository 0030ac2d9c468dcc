"""What happens when a Taylor map is applied again and again: orbits, fixed points and multipliers."""

from typing import Any, NamedTuple

import numpy as np

from ..algebra import _linalg
from ..algebra._kinds import COMPLEX, FLOAT, each, join
from ..algebra._limits import Array, require_memory, whole
from ..algebra._pyramid import Pyramid, variables
from ..algebra._storage import gather, stored_together
from ..algebra._substitution import evaluate


class Orbits(NamedTuple):
    """The result of `TaylorMap.iterate`.

    `points[i]` holds iterate i, and is NaN from a point's escape on. `escaped_at` is the number of the iterate at which
    each point escaped, or -1.
    """

    points: Array
    escaped_at: Array

    @property
    def escaped(self) -> Array:
        return self.escaped_at >= 0


def _numbers(M: Any, what: str) -> None:
    if M.pyramid._kind.parameters or M._at._kind.parameters:
        raise TypeError(f"{what} needs numbers, but the map holds symbols. Give them values first.")


def iterate(M: Any, points: Any, turns: int, radius: float, keep: int | None) -> Orbits:
    n = M._require_square("iteration")
    _numbers(M, "iteration")
    rows, kind = stored_together(join(M.pyramid._kind, FLOAT), M._full(points))
    x = np.array(np.broadcast_arrays(*rows))
    shape, x = x.shape[1:], x.reshape(len(x), -1)
    kept = turns + 1 if keep is None else min(turns + 1, whole(keep, "keep", least=1))
    require_memory(8.0 * kept * x.size, f"storing {kept:,} iterates of {x.shape[1]:,} points (see `keep`)")
    c, at = M.pyramid._as(M.pyramid._space, kind), M._at._as(M._at._space, kind)
    history = np.full((kept, n, x.shape[1]), np.nan, dtype=x.dtype)
    alive, escaped_at = np.arange(x.shape[1]), np.full(x.shape[1], -1)
    with np.errstate(all="ignore"):
        for i in range(turns + 1):
            if i:
                x[:n] = evaluate(c, x - at, len(x), M.order, kind)
            inside = (abs(x[:n] - at[:n]) <= min(radius, np.finfo(float).max)).all(axis=0)
            if not inside.all():
                escaped_at[alive[~inside]] = i
                x, alive = x[:, inside], alive[inside]
            if i > turns - kept:
                history[i - turns - 1][:, alive] = kind.give(x[:n])
    return Orbits(history.reshape(kept, n, *shape), escaped_at.reshape(shape))


def _moving(M: Any) -> list[int]:
    """The components that the map changes. One that it does not is a parameter in all but name."""
    identity = M.pyramid._deviations() + M.at
    return [a for a in range(M._require_square("a fixed point")) if M[a] != identity[a]]


def _turns(M: Any, point: list[Any], period: int) -> Any:
    """The image of a point after some turns, as pyramids of order 1, which carry the Jacobian."""
    n = len(M)
    if any(np.ndim(x) for x in point):
        raise ValueError("give one point at a time: a single value for each variable")
    z = variables(n, 1, point[:n])
    for _ in range(period):
        z = M([*z, *point[n:]])
    return z


def fixed_point(M: Any, guess: Any, period: int) -> Array:
    moving, point = _moving(M), M._full(M.at if guess is None else guess)
    if not M.pyramid._kind.bits and _turns(M, point, period).truncate(0) == point[: len(M)]:
        return gather(point[: len(M)], M.pyramid).value
    _numbers(M, "Newton's method")
    x = gather(point, M.pyramid) * 1.0
    tolerance, previous = 2.0 ** (-x._kind.bits / 2), np.inf
    x = x.value
    for _ in range(60):
        with np.errstate(all="ignore"):
            image = _turns(M, list(x), period)
            if not np.isfinite(image.coefficients.astype(complex)).all():
                break
        A = image.jacobian(True)[np.ix_(moving, moving)] - np.eye(len(moving), dtype=int)
        step = (
            _linalg.solve(A, (image - x[: len(M)])[moving], "the Jacobian less the identity").value if moving else x[:0]
        )
        x[moving] -= step
        size = max(abs(step), default=0) / (max(abs(np.concatenate([x, M.at, M.value]))) or 1)
        if size == 0 or previous < tolerance or max(abs(x)) < 1e-300:
            return x[: len(M)]
        previous = size
    raise ArithmeticError(f"Newton's method found no fixed point from {point}. Try another guess.")


def fixed_point_series(M: Any, guess: Any) -> Pyramid:
    """Invert x -> M(x) - x about the fixed point, and put in 0."""
    moving = _moving(M)
    held = [a for a in range(len(M.names)) if a not in moving]
    if not held:
        raise ValueError("the map has no parameters for its fixed point to depend on. See `parameters` of taylor_map.")
    point = [*fixed_point(M, guess, 1), *M._full(M.at if guess is None else guess)[len(M) :]]
    centred, parameters = M.reexpand(point), [M.names[a] for a in held]
    change = (centred.pyramid - centred.value - centred.pyramid._deviations()[: len(M)])[moving]
    change = change.embed([M.names[a] for a in moving] + parameters)
    try:
        inverse = type(M)(change, parameters=parameters).inverse()
    except np.linalg.LinAlgError as error:
        raise ValueError("a multiplier is 1, so the fixed point is no power series in the parameters") from error
    k = variables(parameters, M.order, exact=True)
    deviations = dict(zip(moving, inverse.pyramid(*[0] * len(moving), *k))) | dict(zip(held, k))
    return gather([deviations[a] + point[a] for a in range(len(M))])


def multipliers(M: Any, point: Any, period: int) -> Array:
    M._require_square("a multiplier")
    image = _turns(M, M._full(M.at if point is None else point), period)
    J, kind = image.jacobian(), image._kind
    if kind in (FLOAT, COMPLEX):
        values = np.linalg.eigvals(J)
    elif kind.name == "mpmath":
        context = kind.context
        found = context.eig(context.matrix(J.tolist()), right=False) if len(J) > 1 else J[0]
        values = kind.give(each(context.convert, np.array(found, dtype=object)))
    else:
        import sympy as sp

        values = np.array(sp.Matrix(J).eigenvals(multiple=True), dtype=object)
        if kind.parameters:
            return values
    return values[np.argsort(-abs(values.astype(complex)), kind="stable")]
