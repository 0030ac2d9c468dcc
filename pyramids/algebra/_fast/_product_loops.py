"""The compiled product. `table` and `pairs` are a plan, which `_plans` explains, and z is work space."""

import numpy as np

from .._space import Array
from ._jit import allocating, index_table, inner, integer, kernel, matrix, pair_table, vector
from ._lanes import FLOAT_BYTES, Lanes, add, fma, get, lane, load2, load8, multiply, put, spread2, spread8, swapped
from ._plans import (
    BLOCK_FIELDS,
    BLOCKS,
    COLUMNS,
    DEGREES,
    INNER,
    LANE_BITS,
    LANES,
    MIDDLES,
    OPERANDS_AT,
    ORDER,
    OUTER,
    PANEL_SIZE,
    PLACES,
    PLACES_AT,
    RESULT_AT,
    ROW,
    SCATTERS,
    STARTS,
    TARGETS,
    WORK,
)

CACHE_LINE_BYTES = 64
COLUMNS_AT_ONCE = 3  # of the narrower block, in a split product


@allocating
def aligned_zeros(n: int) -> Array:
    """At least n zeros, which begin on a line of the processor's cache."""
    memory = np.zeros(n + CACHE_LINE_BYTES // FLOAT_BYTES)
    bytes_to_skip = -np.intp(memory.ctypes.data) % CACHE_LINE_BYTES
    return memory[bytes_to_skip // FLOAT_BYTES :]


@inner
def all_finite(w: Array, first: int, last: int) -> bool:
    """Whether w[first:last] is finite. A loop with no early exit can be vectorised."""
    bad = 0
    for i in range(first, last):
        bad += not abs(get(w, i)) < np.inf
    return not bad


@inner
def degree_start(table: Array, d: int) -> int:
    """The position of the first monomial of degree d."""
    return get(table, get(table, DEGREES) + d)


@inner
def _half_box_sums(u: Array, v: Array, w: Array, lo: int, hi: int, table: Array, pairs: Array, z: Array) -> None:
    """w[k] = the sum over half of box k of u[i] v[j] + v[i] u[j], plus the product in the middle of the box.

    With z[i] = (u[i], v[i]), one instruction forms both terms. Two sums run side by side, so that neither waits.
    """
    starts, targets, middles = get(table, STARTS), get(table, TARGETS), get(table, MIDDLES)
    first, last = degree_start(table, lo), degree_start(table, hi + 1)
    for i in range(last):
        put(z, 2 * i, get(u, i))
        put(z, 2 * i + 1, get(v, i))
    n = get(table, starts + first)
    for k in range(first, last):
        even = odd = spread2(0.0)
        end = get(table, starts + k + 1)
        while n < end:
            i, j = get(pairs, 2 * n), get(pairs, 2 * n + 1)
            even = fma(load2(z, i), swapped(load2(z, j)), even)
            n += 1
            i, j = get(pairs, 2 * n), get(pairs, 2 * n + 1)
            odd = fma(load2(z, i), swapped(load2(z, j)), odd)
            n += 1
        both = add(even, odd)
        middle = 2 * get(table, middles + k)
        put(w, get(table, targets + k), lane(both, 0) + lane(both, 1) + get(z, middle) * get(z, middle + 1))


@inner
def _block(table: Array, a: int, field: int) -> int:
    """A field of the block of outer degree a."""
    return get(table, get(table, BLOCKS) + BLOCK_FIELDS * a + field)


@inner
def _column_offset(x: int, panel_size: int) -> int:
    """Where column x begins, counted from the first panel of its block."""
    panel, within = x >> LANE_BITS, x & (LANES - 1)
    return panel * panel_size + within


@inner
def _scatter(z: Array, row: int, table: Array, columns: int, sums: Lanes, n: int) -> None:
    """Add the first n lanes to their columns of a row. They pass through the start of z, which is kept free."""
    put(z, 0, sums)
    for i in range(min(n, LANES)):
        k = row + get(table, columns + i)
        put(z, k, get(z, k) + get(z, i))


@inner
def _block_sums(a: int, b: int, first: int, last: int, table: Array, pairs: Array, z: Array) -> None:
    """Add u_a v_b + v_a u_b, for outer degrees a >= b, to the inner rows first..last of the block a + b.

    A pass through an inner box takes a panel of a, from column x, against up to three columns of b, from column y.
    For column y + n, the sum `sn` collects u_a v_b and `tn` collects v_a u_b.
    """
    n_a, panel_a, at_a = _block(table, a, COLUMNS), _block(table, a, PANEL_SIZE), _block(table, a, OPERANDS_AT)
    n_b, panel_b, at_b = _block(table, b, COLUMNS), _block(table, b, PANEL_SIZE), _block(table, b, OPERANDS_AT)
    n_result, at_result = _block(table, a + b, COLUMNS), _block(table, a + b, RESULT_AT)
    starts, scatters = get(table, STARTS), get(table, SCATTERS)
    scatters += get(table, scatters + a * (get(table, ORDER) + 1) + b)
    weight = spread8(0.5 if a == b else 1.0)  # for a = b the two halves are the same sum
    for k in range(first, last):
        begin, end = get(table, starts + k), get(table, starts + k + 1)
        row = at_result + k * n_result
        for x in range(0, n_a, LANES):
            left = at_a + _column_offset(x, panel_a)
            y = 0
            while y < n_b:
                right = at_b + _column_offset(y, panel_b)
                rest_of_panel = LANES - (y & (LANES - 1))
                width = min(n_b - y, rest_of_panel, COLUMNS_AT_ONCE)
                s0 = s1 = s2 = t0 = t1 = t2 = spread8(0.0)
                if width == 1:
                    for n in range(begin, end):
                        i, j = left + ROW * get(pairs, 2 * n), right + ROW * get(pairs, 2 * n + 1)
                        s0 = fma(load8(z, i), spread8(get(z, j + LANES)), s0)
                        t0 = fma(load8(z, i + LANES), spread8(get(z, j)), t0)
                else:
                    for n in range(begin, end):
                        i, j = left + ROW * get(pairs, 2 * n), right + ROW * get(pairs, 2 * n + 1)
                        u, v = load8(z, i), load8(z, i + LANES)
                        s0 = fma(u, spread8(get(z, j + LANES)), s0)
                        t0 = fma(v, spread8(get(z, j)), t0)
                        s1 = fma(u, spread8(get(z, j + LANES + 1)), s1)
                        t1 = fma(v, spread8(get(z, j + 1)), t1)
                        s2 = fma(u, spread8(get(z, j + LANES + 2)), s2)
                        t2 = fma(v, spread8(get(z, j + 2)), t2)
                columns = scatters + y * n_a + x
                _scatter(z, row, table, columns, multiply(weight, add(s0, t0)), n_a - x)
                if width > 1:
                    _scatter(z, row, table, columns + n_a, multiply(weight, add(s1, t1)), n_a - x)
                if width > 2:
                    _scatter(z, row, table, columns + 2 * n_a, multiply(weight, add(s2, t2)), n_a - x)
                y += width


@inner
def _split_sums(u: Array, v: Array, w: Array, lo: int, hi: int, table: Array, pairs: Array, z: Array) -> None:
    """Lay the operands out in blocks, multiply the blocks, and copy the result back."""
    inner_starts = get(table, INNER)
    for a in range(hi + 1):
        n, panel_size, at = _block(table, a, COLUMNS), _block(table, a, PANEL_SIZE), _block(table, a, OPERANDS_AT)
        places = get(table, PLACES) + _block(table, a, PLACES_AT)
        rows = get(table, inner_starts + hi - a + 1)
        for x in range(n):
            column = at + _column_offset(x, panel_size)
            for k in range(rows):
                i = get(table, places + k * n + x)
                put(z, column + ROW * k, get(u, i))
                put(z, column + ROW * k + LANES, get(v, i))
    for c in range(hi + 1):
        first = get(table, inner_starts + max(0, lo - c))
        last = get(table, inner_starts + hi - c + 1)
        for b in range(c // 2 + 1):
            _block_sums(c - b, b, first, last, table, pairs, z)
        n, at = _block(table, c, COLUMNS), _block(table, c, RESULT_AT)
        places = get(table, PLACES) + _block(table, c, PLACES_AT)
        for i in range(first * n, last * n):
            put(w, get(table, places + i), get(z, at + i))
            put(z, at + i, 0.0)  # ready for the next product


@inner
def multiply_series(u: Array, v: Array, w: Array, lo: int, hi: int, table: Array, pairs: Array, z: Array) -> None:
    """Write degrees lo..hi of the product u v into w. Before its first use, z must be zero."""
    value = get(u, 0) * get(v, 0)  # a sum that starts from 0 would lose the sign of a zero
    if get(table, OUTER):
        _split_sums(u, v, w, lo, hi, table, pairs, z)
    else:
        _half_box_sums(u, v, w, lo, hi, table, pairs, z)
    if lo == 0:
        put(w, 0, value)


@kernel(vector, vector, vector, integer, integer, index_table, pair_table)
def product(u: Array, v: Array, w: Array, lo: int, hi: int, table: Array, pairs: Array) -> bool:
    """Write degrees lo..hi of the product into w, and say whether they are all finite.

    Returning a new array would take as long as a small product.
    """
    multiply_series(u, v, w, lo, hi, table, pairs, aligned_zeros(table[WORK]))
    return all_finite(w, degree_start(table, lo), degree_start(table, hi + 1))


@kernel(matrix, matrix, index_table, pair_table)
def batch_product(U: Array, V: Array, table: Array, pairs: Array) -> Array:
    """The products of the rows, each in a lane of its own. The plan must be one of half boxes.

    The result has no rows if a product is not finite.
    """
    rows, L = U.shape
    starts, targets, middles = get(table, STARTS), get(table, TARGETS), get(table, MIDDLES)
    W, z = np.empty((rows, L)), aligned_zeros(ROW * (L + 1))
    zero = check = spread8(0.0)  # the sum of 0 times each result, which is NaN if one of them is not finite
    for top in range(0, rows, LANES):
        in_use = min(LANES, rows - top)
        for i in range(L):
            for x in range(LANES):
                place = (top + min(x, in_use - 1)) * L + i
                put(z, ROW * i + x, get(U, place))
                put(z, ROW * i + LANES + x, get(V, place))
        n = 0
        for k in range(L):
            middle, end = ROW * get(table, middles + k), get(table, starts + k + 1)
            s0 = multiply(load8(z, middle), load8(z, middle + LANES))
            s1 = t0 = t1 = spread8(0.0)
            while n < end:  # the positions in `pairs` are doubled already, so LANES times one is its row
                i, j = LANES * get(pairs, 2 * n), LANES * get(pairs, 2 * n + 1)
                s0 = fma(load8(z, i), load8(z, j + LANES), s0)
                s1 = fma(load8(z, i + LANES), load8(z, j), s1)
                n += 1
                i, j = LANES * get(pairs, 2 * n), LANES * get(pairs, 2 * n + 1)
                t0 = fma(load8(z, i), load8(z, j + LANES), t0)
                t1 = fma(load8(z, i + LANES), load8(z, j), t1)
                n += 1
            sums = add(add(s0, s1), add(t0, t1)) if k else s0  # adding 0 to the value would lose the sign of a zero
            check = fma(zero, sums, check)
            place = top * L + get(table, targets + k)
            for x in range(LANES):
                if x < in_use:
                    put(W, place + x * L, lane(sums, x))
    put(z, 0, check)
    return W if all_finite(z, 0, LANES) else W[:0]
