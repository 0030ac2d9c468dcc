"""Compiled loops that need no plan: polynomials at many points, and products of homogeneous polynomials."""

import numpy as np

from .._space import Array
from ._jit import index_matrix, index_table, integer, kernel, matrix
from ._lanes import fma, get, load8, multiply, put, spread8
from ._plans import LANES
from ._product_loops import aligned_zeros

POINTS = 4 * LANES  # evaluated at a time


@kernel(matrix, matrix, index_table, index_table)
def evaluate(c: Array, x: Array, parents: Array, variables: Array) -> Array:
    """The polynomials c at the points x. Monomial k is monomial parents[k] times the variable variables[k]."""
    (rows, L), (m, n) = c.shape, x.shape
    result = np.empty((rows, n))
    monomials, points, sums = aligned_zeros(POINTS * L), aligned_zeros(POINTS * m), aligned_zeros(POINTS)
    monomials[:POINTS] = 1.0
    for start in range(0, n, POINTS):
        in_use = min(POINTS, n - start)
        for a in range(m):
            for i in range(in_use):
                put(points, POINTS * a + i, get(x, a * n + start + i))
        for k in range(1, L):
            parent, variable = POINTS * get(parents, k), POINTS * get(variables, k)
            for i in range(0, POINTS, LANES):
                put(monomials, POINTS * k + i, multiply(load8(monomials, parent + i), load8(points, variable + i)))
        for row in range(rows):
            s0 = s1 = s2 = s3 = spread8(0.0)
            for k in range(L - 1, -1, -1):  # small terms first
                coefficient, at = spread8(get(c, row * L + k)), POINTS * k
                s0 = fma(coefficient, load8(monomials, at), s0)
                s1 = fma(coefficient, load8(monomials, at + LANES), s1)
                s2 = fma(coefficient, load8(monomials, at + 2 * LANES), s2)
                s3 = fma(coefficient, load8(monomials, at + 3 * LANES), s3)
            for i, total in enumerate((s0, s1, s2, s3)):
                put(sums, LANES * i, total)
            for i in range(in_use):
                put(result, row * n + start + i, get(sums, i))
    return result


@kernel(matrix, matrix, index_matrix, index_matrix, index_matrix, integer)
def homogeneous_sum(F: Array, G: Array, left: Array, right: Array, terms: Array, size: int) -> Array:
    """The sum over c of the products of the homogeneous polynomials F[c] and G[c], with no table of pairs.

    `left` and `right` hold the partial sums of the exponents, from which Giorgilli's `terms` give the position of a
    product. Monomials that differ only in the last two exponents stand in a run, and so do their products.
    """
    (rows, n), m = G.shape, left.shape[1]
    w = np.zeros(size)
    run_starts = np.append(np.flatnonzero(right[:, 0] == 0), n) if m > 1 else np.array([0, n])
    runs = len(run_starts) - 1
    shifts = np.zeros(runs, dtype=np.intp)  # from each run of G to its product with the first of the present run of F
    row = np.empty(n)  # the sum over c of F[c, i] G[c]
    for i in range(F.shape[1]):
        place_in_run = left[i, 0] if m > 1 else 0
        if place_in_run == 0:
            for r in range(runs):
                shifts[r] = -run_starts[r]
                for a in range(1, m - 1):
                    shifts[r] += terms[a, left[i, a] + right[run_starts[r], a]]
        row_is_filled = False
        for c in range(rows):
            f = F[c, i]
            if f != 0:
                for j in range(n):
                    put(row, j, f * get(G, c * n + j) + (get(row, j) if row_is_filled else 0.0))
                row_is_filled = True
        if not row_is_filled:
            continue
        for r in range(runs):
            shift = get(shifts, r) + place_in_run
            for j in range(get(run_starts, r), get(run_starts, r + 1)):
                put(w, shift + j, get(w, shift + j) + get(row, j))
    return w
