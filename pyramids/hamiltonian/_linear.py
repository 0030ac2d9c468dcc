"""The linear step: a symplectic matrix that turns an elliptic quadratic Hamiltonian into independent oscillators."""

from itertools import combinations
from typing import Any

import numpy as np

from ..algebra._kinds import each, is_sympy
from ..algebra._pyramid import Pyramid
from ..algebra._storage import gather
from ._lie import canonical

_COLLIDE = "two frequencies collide, and the quadratic part has no diagonal form"


def rounding(kind: Any) -> float:
    """Relative sizes below this are taken for rounding errors: about 1e-12 in floats, and 0 for exact numbers."""
    return 2.0 ** (13 - kind.bits) if kind.bits and not kind.parameters else 0.0


def negligible(x: Any, beside: Any, slack: float = 1) -> bool:
    """Whether the numbers x vanish, but for rounding errors in the numbers beside them."""
    if not rounding(x._kind):
        return bool(x == 0)
    return bool(np.max(np.abs(x.value)) <= slack * rounding(x._kind) * np.max(np.abs(beside.value)))


def symplectic_unit(n: int) -> Any:
    return np.kron([[0, 1], [-1, 0]], np.eye(n, dtype=int))


def _not_elliptic(why: str) -> ValueError:
    return ValueError(f"a normal form needs an elliptic equilibrium, but {why}")


def _root(x: Any, n: int) -> Any:
    """The positive n-th root of numbers held as a pyramid. Symbols count as positive."""
    if x._kind.bits and not x._kind.parameters:
        return x ** (1 / n)  # n is 2 or 4, so the exponent is exact
    import sympy as sp

    return gather(each(lambda c: sp.powdenest(sp.root(sp.factor(c), n), force=True), x.value), x)


def _is_negative(x: Any) -> bool:
    """Whether a number is negative, or an expression is if its symbols are positive."""
    if not is_sympy(x):
        return bool(x < 0)
    import sympy as sp

    return bool(sp.posify(x)[0].is_negative)


def _uncoupled(A: Any, n: int) -> tuple[Any, Any]:
    """For a q^2 / 2 + b p^2 / 2, stretching q and shrinking p is all that is needed."""
    frequencies, scales = [], []
    for i in range(n):
        a, b = A[i, i], A[n + i, n + i]
        if a * b == 0 or _is_negative((a * b).value):
            raise _not_elliptic(f"degree of freedom {i + 1} {'is hyperbolic' if a * b else 'has frequency zero'}")
        scales.append(0 * a + 1 if a == b else _root(b / a, 4))
        frequencies.append(a * scales[-1] ** 2)
    return gather(frequencies), gather(scales + [1 / s for s in scales]) * np.eye(2 * n, dtype=int)


def _numerical_modes(B: Any, kind: Any) -> list[tuple[Any, list[Any]]]:
    """For each positive frequency: itself, and real vectors that span its motions. `kind` is that of the data."""
    n, context = len(B) // 2, B._kind.context
    found, matrix = context.eig(context.matrix(B._c[..., 0].tolist()))
    values, vectors = np.array(found, dtype=object), np.array(matrix.tolist(), dtype=object)
    size, near = max(*abs(values), abs(B.value).max() / 1e4), rounding(kind) ** 0.75
    for value in values:
        if abs(value) <= rounding(kind) * size or abs(value.real) > near * size:
            zero = abs(value) <= 2.0 ** (4 - kind.bits / 2) * size
            raise _not_elliptic(
                "a frequency is zero" if zero else f"it is hyperbolic: an eigenvalue is {complex(value):.6g}"
            )
    modes = []
    for omega in sorted((value.imag for value in values if value.imag > 0), reverse=True):
        same = [i for i, value in enumerate(values) if abs(value.imag - omega) <= rounding(kind) * size]
        # The largest q becomes 1, unless the motion is all in the p's.
        turned = [v / v[np.argmax(abs(v) * np.repeat([1, 1e-6], n))] for v in vectors.T[same]]
        if np.linalg.matrix_rank(np.array(turned).astype(complex), rtol=1e-12) < len(same):
            raise _not_elliptic(_COLLIDE)
        spanning = [gather([getattr(x, part) for x in v], B) for v in turned for part in ("real", "imag")]
        modes.append((gather(sum(values[i].imag for i in same) / len(same), B), spanning))
    return modes


def _exact_modes(B: Any) -> list[tuple[Any, list[Any]]]:
    """The same in SymPy. The factors B^2 + omega^2 of all the other frequencies project onto one."""
    import sympy as sp

    x, n = sp.Dummy(), len(B) // 2
    squares = sp.roots(sp.Poly(sp.Matrix(B.value).charpoly().all_coeffs()[::2], x).compose(sp.Poly(-x, x)))
    if sum(squares.values()) < n:
        raise ValueError("SymPy cannot find the frequencies in closed form. Use floats or mpmath numbers.")
    for square in squares:
        if _is_negative(square) or (square.is_number and not square.evalf(30, chop=True).is_positive):
            raise _not_elliptic(
                "a frequency is zero" if square == 0 else f"it is hyperbolic: a squared frequency is {square}"
            )
    modes, unit = [], np.eye(2 * n, dtype=int)
    for square in sorted(squares, key=lambda s: -float(sp.re(s)) if s.is_number else 0):
        projector = gather(unit, B)
        for other in squares.keys() - {square}:
            projector = projector @ (B @ B + gather(other, B) * unit)
        modes += [(_root(gather(square, B), 2), list(projector.T))] * squares[square]
    return modes


def _coupled(A: Any, n: int) -> tuple[Any, Any]:
    """A motion x and its quarter-turn y = -B x / omega are the new axes q and p, once x.A.x is scaled to omega.

    Numbers are worked with twice their digits, since the higher terms can magnify an error in the axes many times.
    """
    kind, numerical = A._kind, bool(rounding(A._kind))
    if numerical:
        from ..algebra._multiprecision import multiprecision

        A = A._in(multiprecision(2 * kind.bits, False))
    B = symplectic_unit(n) @ A
    degenerate = _not_elliptic(_COLLIDE)
    frequencies: list[Any] = []
    axes: list[tuple[Any, Any]] = []
    for omega, spanning in _numerical_modes(B, kind) if numerical else _exact_modes(B):
        for known, (x, y) in zip(frequencies, axes):
            spanning = [w - (x * (x @ A @ w) + y * (y @ A @ w)) / known for w in spanning]
        candidates = spanning + [v + w for v, w in combinations(spanning, 2)]
        energies = [x @ A @ x for x in candidates]
        least = max(abs(e.value) for e in energies) / 8 if numerical else 0
        best = next((i for i, e in enumerate(energies) if e != 0 and (not numerical or abs(e.value) >= least)), None)
        if best is None:
            raise degenerate
        energy = energies[best]
        sign = energy._kind.sign(energy._c)[0]
        if np.isnan(sign):
            raise ValueError(
                f"the sign of a frequency depends on that of {energy.value}. Declare the symbols positive, give them "
                "values, or write the quadratic part in diagonal form."
            )
        frequencies.append(int(sign) * omega)
        x = candidates[best] * _root(frequencies[-1] / energy, 2)
        axes.append((x, -(B @ x) / frequencies[-1]))
    omegas, S = gather(frequencies), gather([x for x, _ in axes] + [y for _, y in axes]).T
    if numerical:
        omegas, S, A = (u._in(kind) for u in (omegas, S, A))
    if not negligible(S.T @ A @ S - np.concatenate([omegas, omegas]) * np.eye(2 * n, dtype=int), omegas, slack=1e4):
        raise degenerate
    return omegas, S


def linear_step(H: Any) -> tuple[Any, Any]:
    """The frequencies and the matrix, as pyramids of order 0."""
    if H.order < 2:
        raise ValueError(f"a normal form needs the quadratic terms, so order 2 or more; got {H.order}")
    if H._kind.is_complex:
        raise TypeError("a normal form needs a real Hamiltonian; got complex coefficients")
    # If the symbols are all in the higher terms, this part is taken as the numbers that it is.
    low = Pyramid((H.truncate(2) - H.value).coefficients, H.names, max_digits=H._kind.max_digits)
    low = low if low._kind.bits or not H._kind.bits else H.truncate(2)
    n, slope = len(H.names) // 2, low.gradient(series=True)
    A = slope.gradient(series=True)
    if not all(negligible(g, row) for g, row in zip(slope.truncate(0), A)):
        raise ValueError(f"H has linear terms, {H.truncate(1) - H.value}, so 0 is no equilibrium. Expand about one.")
    units = _balanced(A, n)
    A = units[:, None] * A * units
    frequencies, S = (_uncoupled if negligible(A * (1 - np.eye(2 * n, dtype=int)), A) else _coupled)(A, n)
    return frequencies, units[:, None] * S


def _balanced(A: Any, n: int) -> Any:
    """Powers of 2 that stretch each q and shrink its p until their rows of A are alike in size, whatever the units."""
    if not rounding(A._kind):
        return np.ones(2 * n, dtype=int)
    sizes, units = abs(A.value).astype(float), np.ones(2 * n)
    for _ in range(20):
        q, p = (units[:, None] * sizes * units).max(axis=1).reshape(2, n)
        stretch = [2.0 ** int(np.log2(b / a) / 4) if a and b else 1.0 for a, b in zip(q, p)]
        units *= [*stretch, *np.reciprocal(stretch)]
    return units


def diagonalise(H: Any) -> tuple[Any, Any]:
    """The frequencies, and a symplectic matrix S such that H(S x) begins with the sum of omega (q^2 + p^2) / 2.

    A frequency is negative where the energy falls as its mode is excited. Uncoupled degrees of freedom keep their
    places, and coupled ones are sorted by the size of their frequencies, largest first.

    >>> q, p = pyr.variables("q p", order=2, exact=True)
    >>> [part.tolist() for part in diagonalise(p**2 / 2 + 8 * q**2)]
    [[4], [[1/2, 0], [0, 2]]]
    """
    frequencies, S = linear_step(canonical(H, "H"))
    return frequencies.value, S.value
