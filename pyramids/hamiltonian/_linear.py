"""The linear step: a symplectic matrix that turns an elliptic quadratic Hamiltonian into independent oscillators."""

from functools import cmp_to_key
from itertools import combinations
from typing import Any

import numpy as np

from ..algebra import Array, Pyramid, bare_of, each, gather, in_kind, kind_of
from ._equilibrium import require_equilibrium
from ._lie import canonical
from ._sizes import logs, rounding
from ._symbols import known_sign, negative_for_positive_symbols, positive_root, real_twins

_COLLIDE = "two frequencies collide, and the quadratic part has no diagonal form"
_ZERO = "a frequency is zero, or too small to be told from the rounding errors at this precision"


def negligible(x: Any, beside: Any, slack: float = 1) -> bool:
    """Whether the numbers x vanish, but for rounding errors in the numbers beside them."""
    if not rounding(kind_of(x)):
        return bool(x == 0)
    return bool(np.max(np.abs(x.value)) <= slack * rounding(kind_of(x)) * np.max(np.abs(beside.value)))


def symplectic_unit(n: int) -> Any:
    return np.kron([[0, 1], [-1, 0]], np.eye(n, dtype=int))


def _not_elliptic(why: str) -> ValueError:
    return ValueError(f"a normal form needs an elliptic equilibrium, but {why}")


def _root(x: Pyramid, n: int) -> Pyramid:
    """The positive n-th root of a number or an expression, held as a pyramid."""
    if rounding(kind_of(x)):
        return x ** (1 / n)  # n is 2 or 4, so the exponent is exact
    return gather(positive_root(x.value, n), x)


def _is_diagonal(A: Pyramid) -> bool:
    """Each entry is judged beside the two on the diagonal that it joins, so that a slow mode keeps its own scale."""
    off = ~np.eye(len(A), dtype=bool)
    if not rounding(kind_of(A)):
        return A * off.astype(int) == 0
    scales = abs(A.value.diagonal()) ** 0.5
    return bool((abs(A.value) <= rounding(kind_of(A)) * np.outer(scales, scales))[off].all())


def _require_oscillator(a: Pyramid, b: Pyramid, number: int) -> None:
    if a == 0 or b == 0:
        raise _not_elliptic(f"degree of freedom {number} has frequency zero")
    if (a.value < 0) != (b.value < 0) if rounding(kind_of(a)) else negative_for_positive_symbols((a * b).value):
        unless = ", at least if its symbols are positive" if kind_of(a).parameters else ""
        raise _not_elliptic(f"degree of freedom {number} is hyperbolic{unless}")


def _uncoupled(A: Any, n: int) -> tuple[Any, Any]:
    """For a q^2 / 2 + b p^2 / 2, stretching q and shrinking p is all that is needed. omega has the sign of a and b."""
    frequencies, scales = [], []
    for i in range(n):
        a, b = A[i, i], A[n + i, n + i]
        _require_oscillator(a, b, i + 1)
        scales.append(0 * a + 1 if a == b else _root(b / a, 4))
        sign = (known_sign(a.value) or known_sign(b.value)) if kind_of(A).parameters and a != b else 0
        frequencies.append(sign * _root(a * b, 2) if sign else a * scales[-1] ** 2)
    return gather(frequencies), gather(scales + [1 / s for s in scales]) * np.eye(2 * n, dtype=int)


def _numerical_modes(B: Any, kind: Any) -> list[tuple[Any, list[Any]]]:
    """For each positive frequency: itself, and real vectors that span its motions. `kind` is that of the data."""
    n, context = len(B) // 2, kind_of(B).context
    found, matrix = context.eig(context.matrix(bare_of(B)[..., 0].tolist()))
    values, vectors = np.array(found, dtype=object), np.array(matrix.tolist(), dtype=object)
    size, near = max(*abs(values), abs(B.value).max() / 1e4), rounding(kind) ** 0.75
    for value in values:
        if abs(value) <= rounding(kind) * size:
            raise _not_elliptic(_ZERO)
        if abs(value.real) > near * abs(value):
            unless = ", unless that is a rounding error" if abs(value) <= rounding(kind) ** 0.5 * size else ""
            raise _not_elliptic(f"it is hyperbolic: an eigenvalue is {complex(value):.6g}{unless}")
    modes = []
    for omega in sorted((value.imag for value in values if value.imag > 0), reverse=True):
        same = [i for i, value in enumerate(values) if abs(value.imag - omega) <= rounding(kind) * omega]
        # The largest q becomes 1, unless the motion is all in the p's.
        turned = [v / v[np.argmax(abs(v) * np.repeat([1, 1e-6], n))] for v in vectors.T[same]]
        if np.linalg.matrix_rank(np.array(turned).astype(complex), rtol=1e-12) < len(same):
            raise _not_elliptic(_COLLIDE)
        spanning = [gather([getattr(x, part) for x in v], B) for v in turned for part in ("real", "imag")]
        modes.append((gather(sum(values[i].imag for i in same) / len(same), B), spanning))
    return modes


def _is_positive(number: Any) -> bool:
    """For a closed SymPy number of any size. A root of a cubic may be real, and yet be written with i."""
    real, imaginary = number.evalf(30).as_real_imag()
    return bool(abs(imaginary) < real / 10**20)


def _larger_first(x: Any, y: Any) -> int:
    """Compares squared frequencies. Two whose order depends on the symbols count as equal."""
    if x.is_number and y.is_number:
        return -1 if _is_positive(x - y) else 1
    return known_sign(y - x)


def _exact_modes(B: Any) -> list[tuple[Any, list[Any]]]:
    """The same in SymPy. The factors B^2 + omega^2 of all the other frequencies project onto one."""
    import sympy as sp

    x, n = sp.Dummy(), len(B) // 2
    squares = sp.roots(sp.Poly(sp.Matrix(B.value).charpoly().all_coeffs()[::2], x).compose(sp.Poly(-x, x)))
    if sum(squares.values()) < n:
        raise ValueError("SymPy cannot find the frequencies in closed form. Use floats or mpmath numbers.")
    for square in squares:
        if negative_for_positive_symbols(square) or square == 0 or (square.is_number and not _is_positive(square)):
            raise _not_elliptic(
                "a frequency is zero" if square == 0 else f"it is hyperbolic: a squared frequency is {square}"
            )
    modes, unit = [], np.eye(2 * n, dtype=int)
    for square in sorted(squares, key=cmp_to_key(_larger_first)):
        projector = gather(unit, B)
        for other in squares.keys() - {square}:
            projector = projector @ (B @ B + gather(other, B) * unit)
        modes += [(_root(gather(square, B), 2), list(projector.T))] * squares[square]
    return modes


def _coupled(A: Any, n: int) -> tuple[Any, Any]:
    """A motion x and its quarter-turn y = -B x / omega are the new axes q and p, once x.A.x is scaled to omega.

    Numbers are worked with twice their digits, since the higher terms can magnify an error in the axes many times.
    """
    kind, numerical = kind_of(A), bool(rounding(kind_of(A)))
    if numerical:
        from ..algebra import multiprecision

        A = in_kind(A, multiprecision(2 * kind.bits, False))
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
        sign = kind_of(energy).sign(bare_of(energy))[0]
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
        # The energy of a mode is a sum of terms. If they cancel to their rounding errors, its frequency is unknown.
        terms = (abs(S.value).T @ abs(A.value) @ abs(S.value)).diagonal().reshape(2, n).sum(axis=0)
        if (abs(omegas.value) <= rounding(kind) / 16 * terms).any():
            raise _not_elliptic(f"{_ZERO}, or {_COLLIDE}")
        omegas, S, A = (in_kind(u, kind) for u in (omegas, S, A))
    if not negligible(S.T @ A @ S - np.concatenate([omegas, omegas]) * np.eye(2 * n, dtype=int), omegas, slack=1e4):
        raise degenerate
    return omegas, S


def linear_step(H: Any) -> tuple[Any, Any]:
    """The frequencies and the matrix, as pyramids of order 0."""
    if H.order < 2:
        raise ValueError(f"a normal form needs the quadratic terms, so order 2 or more; got {H.order}")
    if kind_of(H).is_complex:
        raise TypeError("a normal form needs a real Hamiltonian; got complex coefficients")
    # If the symbols are all in the higher terms, this part is taken as the numbers that it is.
    low = Pyramid((H.truncate(2) - H.value).coefficients, H.names, max_digits=kind_of(H).max_digits)
    low = low if kind_of(low).bits or not kind_of(H).bits else H.truncate(2)
    n, slope = len(H.names) // 2, low.gradient(series=True)
    A = slope.gradient(series=True)
    units = _balanced(A, n)
    require_equilibrium(H, slope.truncate(0), A, units)
    twins = real_twins(A.value.ravel().tolist()) if kind_of(A).parameters else {}
    A = _renamed(units[:, None] * A * units, twins)
    frequencies, S = _uncoupled(A, n) if _is_diagonal(A) else _coupled(A, n)
    originals = {twin: symbol for symbol, twin in twins.items()}
    return _renamed(frequencies, originals), units[:, None] * _renamed(S, originals)


def _renamed(u: Pyramid, symbols: dict) -> Pyramid:
    """A pyramid of order 0, with other symbols in it."""
    if not symbols:
        return u
    values = each(lambda x: x.xreplace(symbols), u.value)
    return Pyramid(values[..., None], u.names, max_digits=kind_of(u).max_digits)


def _balanced(A: Pyramid, n: int) -> Array:
    """Powers of 2 that stretch each q and shrink its p until their rows of A are alike in size, whatever the units."""
    if not rounding(kind_of(A)):
        return np.ones(2 * n, dtype=int)
    sizes, shifts = logs(A.value), np.zeros(2 * n)
    for _ in range(20):
        q, p = (shifts[:, None] + sizes + shifts).max(axis=1).reshape(2, n)
        stretch = np.array([int((b - a) / 4) if min(a, b) > -np.inf else 0 for a, b in zip(q, p)])
        shifts += np.concatenate([stretch, -stretch])
    return 2.0**shifts


def diagonalise(H: Any) -> tuple[Any, Any]:
    """The frequencies, and a symplectic matrix S such that H(S x) begins with the sum of omega (q^2 + p^2) / 2.

    A frequency is negative where the energy falls as its mode is excited. Uncoupled degrees of freedom keep their
    places, and coupled ones are sorted by the size of their frequencies, largest first. Symbols stand for real
    numbers, so a frequency may hold an absolute value. Declare them positive for a shorter form.

    >>> q, p = pyr.variables("q p", order=2, exact=True)
    >>> [part.tolist() for part in diagonalise(p**2 / 2 + 8 * q**2)]
    [[4], [[1/2, 0], [0, 2]]]
    """
    frequencies, S = linear_step(canonical(H, "H"))
    return frequencies.value, S.value
