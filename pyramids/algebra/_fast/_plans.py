"""The tables that steer the compiled product. A plan is two flat arrays, so that a call has little to unpack.

`pairs` holds the boxes as 16-bit positions i, j, i, j, ... `table` begins with a header, whose entries are named below;
those from DEGREES on say where in `table` a further list begins.
"""

from itertools import accumulate
from typing import Any

import numpy as np

from .._space import MAX_PAIRS, Array, boxes, cached_table, count, degrees, product_positions, split

ORDER, LENGTH, OUTER, WORK, DEGREES, STARTS, TARGETS, MIDDLES, INNER, BLOCKS, PLACES, SCATTERS = range(12)


def _padded(n: int) -> int:
    return -(-n // 8) * 8


def _joined(header: list[int], lists: dict[int, Any], pairs: Array) -> tuple[Array, Array]:
    header, at = header + [0] * (12 - len(header)), 12
    for name, values in lists.items():
        header[name], at = at, at + len(values)
    return np.concatenate([header, *lists.values()]).astype(np.int32), pairs.astype(np.uint16).ravel()


def _can_halve(m: int, p: int) -> bool:
    return count(2 * m, p) <= MAX_PAIRS and count(m, p) < 2**15 - 1


@cached_table
def half_boxes(m: int, p: int) -> Any:
    """Half of each box, since u[i] v[j] + u[j] v[i] covers the other half. Empty if the tables would be too large.

    Positions are doubled in `pairs`, because u and v are interleaved. Position L stands for zero: it pads a half to an
    even length, and is the middle of a box that has none. Within a degree, boxes of one length come together, so that
    the processor can predict where the loops end.
    """
    if not _can_halve(m, p):
        return ()
    (B, Brev, starts), L = boxes(m, p), count(m, p)
    sizes = np.diff(starts)
    targets = np.lexsort((sizes, degrees(m, p)))
    half = (sizes // 2)[targets]
    begins = np.concatenate([[0], np.cumsum(half + half % 2)])
    within = np.arange(half.sum()) - np.repeat(np.cumsum(half) - half, half)
    source, pairs = np.repeat(starts[targets], half) + within, np.full((begins[-1], 2), L)
    pairs[np.repeat(begins[:-1], half) + within] = np.column_stack([B[source], Brev[source]])
    middles = np.where(sizes % 2, B[starts[:-1] + sizes // 2], L)[targets]
    lists = {DEGREES: [count(m, d - 1) for d in range(p + 2)], STARTS: begins, TARGETS: targets, MIDDLES: middles}
    return _joined([p, L, 0, 2 * L + 2], lists, 2 * pairs)


def _split_cost(m: int, p: int, outer: int) -> float:
    """A rough count of processor cycles, with so many variables across the lanes."""
    inner = m - outer
    if not _can_halve(inner, p) or count(2 * outer, p) > MAX_PAIRS:
        return np.inf
    cycles = 6.0 * count(m, p)
    for a in range(p + 1):
        for b in range(min(a, p - a) + 1):
            wide, narrow, q = count(outer - 1, a), count(outer - 1, b), p - a - b
            sums = _padded(wide) // 8 * -(-narrow // 2)
            cycles += sums * (5 * count(2 * inner, q) + 15 * count(inner, q)) + 2.5 * wide * narrow * count(inner, q)
    return cycles


def _split_plan(m: int, p: int, outer: int) -> Any:
    """Each outer degree a has a block, whose rows are the inner monomials. It is cut into panels of 8 columns.

    A row of a panel holds 8 entries of U and then 8 of V. BLOCKS has five entries for each a: its columns, the length
    of a panel, and where it begins in the operands, in the result and in PLACES. SCATTERS has, for each (a, b), the
    column into which each product of two columns falls.
    """
    inner, layout = m - outer, split(m, p, outer)
    sizes = [len(matrix) * 2 * _padded(matrix.shape[1]) for matrix in layout]
    operands, places = list(accumulate(sizes, initial=8)), [0, *accumulate(matrix.size for matrix in layout)]
    blocks = [
        (matrix.shape[1], 16 * len(matrix), operands[a], operands[-1] + places[a], places[a])
        for a, matrix in enumerate(layout)
    ]
    offsets, scatters, at = np.zeros((p + 1, p + 1), dtype=int), [], (p + 1) ** 2
    for a in range(p + 1):
        for b in range(min(a, p - a) + 1):
            scatters.append(product_positions(outer, b, a).ravel())
            offsets[a, b], at = at, at + scatters[-1].size
    B, Brev, starts = boxes(inner, p)
    lists = {
        DEGREES: [count(m, d - 1) for d in range(p + 2)],
        STARTS: starts,
        INNER: [count(inner, d - 1) for d in range(p + 2)],
        BLOCKS: np.ravel(blocks),
        PLACES: np.concatenate([matrix.ravel() for matrix in layout]),
        SCATTERS: np.concatenate([offsets.ravel(), *scatters]),
    }
    return _joined([p, count(m, p), outer, operands[-1] + places[-1] + 16], lists, np.column_stack([B, Brev]))


@cached_table
def plan(m: int, p: int) -> Any:
    """The plan that should be fastest for one product, or () if every plan is too large."""
    costs = {0: 1.0 * count(2 * m, p) + 8 * count(m, p) if _can_halve(m, p) else np.inf}
    if costs[0] > 8000 and count(m, p) < 2**27:
        costs |= {outer: _split_cost(m, p, outer) for outer in range(max(1, m // 2 - 3), min(m, m // 2 + 4))}
    outer = min(costs, key=lambda n: costs[n])
    return _split_plan(m, p, outer) if outer else half_boxes(m, p)
