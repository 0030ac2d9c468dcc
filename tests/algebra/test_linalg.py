"""det, solve and inv in inexact kinds, against SymPy's exact arithmetic on the very same binary numbers."""

import numpy as np
import pytest
import scipy.linalg
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from oracles import CONTEXT as mp
from oracles import random_pyramid
from sympy.polys.matrices import DomainMatrix

import pyramids as pyr

X = sp.Symbol("x")
HILBERT = scipy.linalg.hilbert(6)
rng = np.random.default_rng(11)
RANK_TWO = rng.integers(-5, 5, (5, 2)) @ rng.integers(-5, 5, (2, 5))
DENSE = rng.normal(size=(2, 5, 5))
SCALES = 10.0 ** np.array([-40, 25, 0, 60, -31])

# Each pair (A0, A1) stands for the matrix A0 + x A1.
REGULAR = {
    "nearly rank one": (0.1 * np.eye(12) + 0.9, np.zeros((12, 12))),
    "Hilbert": (HILBERT, np.zeros((6, 6))),
    "Hilbert plus x": (HILBERT, np.eye(6)),
    "small corner": ([[1e-18, 1], [1, 1]], [[1, 2], [3, 4]]),
    "pivot with a near zero": ([[1, 0.5], [0.5, 1]], [[1e6, 0], [1e6, 0]]),
    "scaled rows": SCALES[:, None] * DENSE,
    "scaled columns": SCALES * DENSE,
    "scaled both": SCALES[:, None] * DENSE * SCALES[::-1],
    "scaled triangle": ([[1, 1e20, 0], [0, 1, 1e20], [0, 0, 1]], np.diag([1, 2, 3])),
    "extreme diagonal": (np.diag([1e-200, 1e-200, 1e200, 1e200]), np.diag([1e-200, 0, 0, 1e200])),
}
SINGULAR = {
    "zero value": (np.zeros((6, 6)), HILBERT),
    "rank two": (RANK_TWO, DENSE[0]),
    "rank two but for rounding": (RANK_TWO / 7, DENSE[0]),
    "scaled rank two": (SCALES[:, None] * RANK_TWO, SCALES[:, None] * DENSE[0]),
    "zero column": ([[0, 1], [0, 2]], [[3, 0], [1, 1]]),
}


def pencil(pair, order=6):
    """The matrix as a pyramid, and as SymPy's polynomials."""
    (x,), (A0, A1) = pyr.variables("x", order), np.array(pair, dtype=float)
    exact = sp.Matrix(*A0.shape, lambda i, j: sp.Rational(A0[i, j]) + X * sp.Rational(A1[i, j]))
    return A0 + A1 * x, exact


def exact_det(matrix):
    polynomials = DomainMatrix.from_Matrix(matrix).convert_to(sp.QQ[X])
    return sp.Poly(sp.QQ[X].to_sympy(polynomials.det()), X)


@pytest.mark.parametrize("name", REGULAR | SINGULAR)
def test_every_coefficient_of_a_determinant(name):
    A, exact = pencil((REGULAR | SINGULAR)[name])
    polynomial = exact_det(exact)
    expected = np.array([float(polynomial.nth(k)) for k in range(7)])
    np.testing.assert_allclose(np.linalg.det(A).coefficients, expected, rtol=1e-12)
    if len(A) < 7:
        np.testing.assert_allclose(np.linalg.det(1j * A).coefficients, 1j ** len(A) * expected, rtol=1e-12)
        ours = np.linalg.det(A * mp.one).coefficients
        assert all(abs(mp.convert(c) - polynomial.nth(k)) <= 1e-49 * abs(c) for k, c in enumerate(ours))


@pytest.mark.parametrize("name", REGULAR)
def test_solve_by_cramers_rule(name):
    A, exact = pencil(REGULAR[name], order=4)
    replaced = exact.copy()
    replaced[:, 0] = exact[:, -1] * X + sp.eye(len(A))[:, -1] * exact[-1, -1]
    top, bottom = (pyr.Pyramid([exact_det(M).nth(k) for k in range(5)], "x") for M in (replaced, exact))
    b = A[:, -1] * pyr.variables("x", 4)[0] + np.eye(len(A))[-1] * A[-1, -1]
    expected = (top / bottom).astype(float).coefficients
    for solution in (np.linalg.solve(A, b), np.linalg.inv(A) @ b, np.linalg.solve(A * mp.one, b).astype(float)):
        noise = 1e-8 * (expected == 0) * (abs(expected).max() or 1)
        assert (abs(solution[0].coefficients - expected) <= 1e-8 * abs(expected) + noise).all()


@pytest.mark.parametrize("name", SINGULAR)
def test_a_singular_value_is_refused_in_any_units(name):
    with pytest.raises(np.linalg.LinAlgError, match="singular"):
        np.linalg.inv(pencil(SINGULAR[name])[0])


def test_singular_to_the_working_precision_of_mpmath():
    (x,) = pyr.variables("x", 1, at=mp.zero)
    with pytest.raises(np.linalg.LinAlgError, match="singular"):
        np.linalg.inv((RANK_TWO + x) / 7)


def test_a_large_matrix_and_a_large_batch():
    (x,), generator = pyr.variables("x", 3), np.random.default_rng(1)
    for shape in ((30, 30), (2000, 3, 3)):
        values = generator.normal(size=shape)
        n, expected = shape[-1], np.linalg.det(values)[..., None]
        series = expected * [1, n, n * (n - 1) / 2, n * (n - 1) * (n - 2) / 6]
        np.testing.assert_allclose(np.linalg.det(values * (1 + x)).coefficients, series, rtol=1e-9)


@given(st.integers(1, 4), st.integers(0, 99), st.lists(st.integers(-120, 120), min_size=8, max_size=8))
def test_scaling_rows_and_columns_scales_the_answers(n, seed, powers):
    A = random_pyramid(2, 2, seed, (n, n)) + 2 * np.eye(n)
    rows, columns = 2.0 ** np.array(powers[:n])[:, None], 2.0 ** np.array(powers[4 : 4 + n])
    scaled = rows * A * columns
    assert np.allclose(np.linalg.det(scaled) / rows.prod() / columns.prod(), np.linalg.det(A), rtol=1e-11, atol=0)
    assert np.allclose(np.linalg.inv(scaled) * rows.T * columns[:, None], np.linalg.inv(A), rtol=1e-11, atol=1e-13)
