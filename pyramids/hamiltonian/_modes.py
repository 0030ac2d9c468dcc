"""The modes of coupled oscillators: the frequencies of dx/dt = B x, and the motions that have each."""

from __future__ import annotations

from functools import cmp_to_key
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..algebra import Array, Kind, Pyramid, bare_of, gather, kind_of
from ._sizes import rounding
from ._symbols import is_positive, known_sign, negative_for_positive_symbols, positive_root

if TYPE_CHECKING:
    from sympy import Expr

COLLIDE = "two frequencies collide, and the quadratic part has no diagonal form"
ZERO_FREQUENCY = "a frequency is zero, or too small to be told from the rounding errors at this precision"
LEAST_SCALE = 1e4  # the eigenvalues are judged beside the largest of them, or the largest entry of B over this
WEIGHT_OF_P = 1e-6  # beside that of a q, in the choice of the entry of an eigenvector that becomes 1
PARALLEL = 1e-12  # eigenvectors at a smaller angle count as one


class Mode(NamedTuple):
    """A positive frequency, and real vectors that span its motions. All are pyramids of order 0."""

    omega: Pyramid
    spanning: list[Pyramid]


def not_elliptic(why: str) -> ValueError:
    return ValueError(f"a normal form needs an elliptic equilibrium, but {why}")


def root(x: Pyramid, n: int) -> Pyramid:
    """The positive n-th root of a number or an expression, held as a pyramid."""
    if rounding(kind_of(x)):
        return x ** (1 / n)  # n is 2 or 4, so the exponent is exact
    return gather(positive_root(x.value, n), x)


def _require_imaginary(eigenvalues: Array, B: Pyramid, kind: Kind) -> None:
    """Every eigenvalue must be i times a frequency, but for the rounding errors of data of this kind."""
    tolerance = rounding(kind)
    size = max(*abs(eigenvalues), abs(B.value).max() / LEAST_SCALE)
    for value in eigenvalues:
        if abs(value) <= tolerance * size:
            raise not_elliptic(ZERO_FREQUENCY)
        if abs(value.real) > tolerance**0.75 * abs(value):
            unless = ", unless that is a rounding error" if abs(value) <= tolerance**0.5 * size else ""
            raise not_elliptic(f"it is hyperbolic: an eigenvalue is {complex(value):.6g}{unless}")


def numerical_modes(B: Pyramid, kind: Kind) -> list[Mode]:
    """The modes, fastest first. B holds mpmath numbers, and `kind` is that of the data that it came from."""
    entries = bare_of(B)[..., 0]
    context = entries[0, 0].context
    found, matrix = context.eig(context.matrix(entries.tolist()))
    values, vectors = np.array(found, dtype=object), np.array(matrix.tolist(), dtype=object)
    _require_imaginary(values, B, kind)
    weights = np.repeat([1, WEIGHT_OF_P], len(B) // 2)
    modes = []
    for omega in sorted((value.imag for value in values if value.imag > 0), reverse=True):
        same = [i for i, value in enumerate(values) if abs(value.imag - omega) <= rounding(kind) * omega]
        # The largest q becomes 1, unless the motion is all in the p's.
        turned = [v / v[np.argmax(abs(v) * weights)] for v in vectors.T[same]]
        if np.linalg.matrix_rank(np.array(turned).astype(complex), rtol=PARALLEL) < len(same):
            raise not_elliptic(COLLIDE)
        spanning = []
        for v in turned:
            spanning += [gather([x.real for x in v], B), gather([x.imag for x in v], B)]
        mean = sum(values[i].imag for i in same) / len(same)
        modes.append(Mode(gather(mean, B), spanning))
    return modes


def _larger_first(x: Expr, y: Expr) -> int:
    """Compares squared frequencies. Two whose order depends on the symbols count as equal."""
    if x.is_number and y.is_number:
        return -1 if is_positive(x - y) else 1
    return known_sign(y - x)


def _squared_frequencies(B: Pyramid) -> dict[Expr, int]:
    """Each omega^2, with the number of modes that have it. The characteristic polynomial is one in -omega^2."""
    import sympy as sp

    x = sp.Dummy()
    even_coefficients = sp.Matrix(B.value).charpoly().all_coeffs()[::2]
    squares = sp.roots(sp.Poly(even_coefficients, x).compose(sp.Poly(-x, x)))
    if sum(squares.values()) < len(B) // 2:
        raise ValueError("SymPy cannot find the frequencies in closed form. Use floats or mpmath numbers.")
    for square in squares:
        if square == 0:
            raise not_elliptic("a frequency is zero")
        if negative_for_positive_symbols(square) or (square.is_number and not is_positive(square)):
            raise not_elliptic(f"it is hyperbolic: a squared frequency is {square}")
    return squares


def exact_modes(B: Pyramid) -> list[Mode]:
    """The modes in SymPy. The factors B^2 + omega^2 of all the other frequencies project onto one."""
    squares, unit = _squared_frequencies(B), np.eye(len(B), dtype=int)
    modes = []
    for square in sorted(squares, key=cmp_to_key(_larger_first)):
        projector = gather(unit, B)
        for other in squares.keys() - {square}:
            projector = projector @ (B @ B + gather(other, B) * unit)
        modes += [Mode(root(gather(square, B), 2), list(projector.T))] * squares[square]
    return modes
