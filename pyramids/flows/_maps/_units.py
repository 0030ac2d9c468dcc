"""The units that a series itself suggests, so that no judgement depends on the units that the user chose.

If variable b is measured in a length r[b], the coefficient of x^j is multiplied by r^j. In logarithms this is linear,
so lengths that make the coefficients alike can be found by least squares. Rescaling a variable rescales its length.
Every size and length here is a natural logarithm, and the size of 0 is -inf.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...algebra import Array, Pyramid, inv, is_sympy, kind_of

DIP_WEIGHT = 1e-3  # a coefficient far below its fellows may be noise or an accident, so it has little say


def log_sizes(values: Array) -> Array:
    """The logarithms of absolute values. Exact and mpmath numbers may lie beyond the range of floats."""
    if values.dtype != object:
        with np.errstate(divide="ignore"):
            return np.log(abs(values))
    import mpmath

    sizes = [abs(x.evalf()) if is_sympy(x) else abs(x) for x in values.flat]
    logs = [float(mpmath.log(size)) if size else -np.inf for size in sizes]
    return np.reshape(logs, values.shape)


class Evidence(NamedTuple):
    """The wish that sizes[i] + powers[i] @ lengths be alike within each group of terms i, or 0 without groups."""

    sizes: Array
    powers: Array
    groups: Array | None = None


def alike(sizes: Array, exponents: Array, groups: Array) -> Evidence:
    """Evidence from the nonzero coefficients. `sizes` has a row for each component, and `groups` broadcasts to it."""
    rows, columns = np.nonzero(np.isfinite(sizes))
    return Evidence(sizes[rows, columns], exponents[columns], np.broadcast_to(groups, sizes.shape)[rows, columns])


def alike_by_component(sizes: Array, exponents: Array) -> Evidence:
    return alike(sizes, exponents, np.arange(len(sizes))[:, None])


def like_the_variables(sizes: Array, exponents: Array) -> Evidence:
    """For a map from a space to itself: the terms of component a are about as large as variable a."""
    rows, columns = np.nonzero(np.isfinite(sizes))
    return Evidence(sizes[rows, columns], exponents[columns] - np.eye(exponents.shape[1])[rows])


def _centred(values: Array, groups: Array | None, weights: Array) -> Array:
    """Each row less the weighted mean of the rows in its group."""
    if groups is None:
        return values
    totals = np.zeros((groups.max() + 1, values.shape[1]))
    np.add.at(totals, groups, weights[:, None] * values)
    return values - totals[groups] / np.bincount(groups, weights)[groups, None]


def _best_move(sizes: Array, powers: Array, groups: Array | None) -> Array:
    """Least squares, repeated with less weight on the terms that fall below their group, until these stay the same."""
    weights = np.ones(len(sizes))
    for _ in range(50):
        table = _centred(np.column_stack([sizes, powers]), groups, weights)
        weighted = table * np.sqrt(weights)[:, None]
        move = np.linalg.lstsq(weighted[:, 1:], -weighted[:, 0])[0]
        below = table[:, 0] + table[:, 1:] @ move < -1e-9
        previous, weights = weights, np.where(below, DIP_WEIGHT, 1.0)
        if groups is None or (weights == previous).all():
            break
    return move


class Fit(NamedTuple):
    """A length for each variable, and whether the evidence decided it."""

    lengths: Array
    decided: Array


def fit_lengths(evidence: Iterable[Evidence], default: Array) -> Fit:
    """Lengths from several kinds of evidence, the best first. Each settles only what those before it left open."""
    lengths, open_directions = default, np.eye(len(default))
    for sizes, powers, groups in evidence:
        if not len(sizes) or not open_directions.size:
            continue
        effect = _centred(powers @ open_directions, groups, np.ones(len(sizes)))
        strengths, directions = np.linalg.eigh(effect.T @ effect)
        felt = strengths > 1e-10 * max(1, strengths.max())  # powers are whole numbers, whatever the units
        settled, open_directions = open_directions @ directions[:, felt], open_directions @ directions[:, ~felt]
        if felt.any():
            lengths = lengths + settled @ _best_move(sizes + powers @ lengths, powers @ settled, groups)
    return Fit(lengths, np.linalg.norm(open_directions, axis=1) < 1e-6)


def _powers_of_two(logs: Array) -> Array:
    """Factors of about these sizes, by which one can multiply without rounding."""
    return 2.0 ** np.clip(np.round(logs / np.log(2)), -1000, 1000)


def balanced_inverse(A: Pyramid, what: str) -> Pyramid:
    """The inverse of a matrix of order 0. Pivots are chosen, and singularity is judged, in the matrix's own units."""
    if not kind_of(A).bits or kind_of(A).parameters:
        return inv(A, what)
    n, sizes = len(A), log_sizes(A.value)
    lengths = fit_lengths([alike_by_component(sizes, np.eye(n))], np.zeros(n)).lengths
    heights = np.nan_to_num((sizes + lengths).max(axis=1), neginf=0)
    columns, rows = _powers_of_two(lengths), _powers_of_two(-heights)
    try:
        inverse = inv(A * columns * rows[:, None], what)
    except np.linalg.LinAlgError:
        raise np.linalg.LinAlgError(f"{what} is singular at the expansion point:\n{A.value}") from None
    return inverse * rows * columns[:, None]


def balanced(J: Pyramid) -> Pyramid:
    """A matrix of order 0 from a space to itself, in units that make its entries alike. Its eigenvalues are kept."""
    n, sizes = len(J), log_sizes(J.value)
    rows, columns = np.nonzero(np.isfinite(sizes))
    entries = Evidence(sizes[rows, columns], np.eye(n)[columns] - np.eye(n)[rows], np.zeros(len(rows), dtype=int))
    factors = _powers_of_two(fit_lengths([entries], np.zeros(n)).lengths)
    return J * factors * (1 / factors[:, None])
