"""The compiled kernels, for real float coefficients. `_plans` explains their tables, and `_program` their programs.

Importing this module compiles every kernel, or loads it from the cache.
"""

import math
from typing import Any

import numpy as np

from .._space import Array
from ._jit import (
    allocating,
    index_matrix,
    index_table,
    inner,
    instructions,
    integer,
    kernel,
    matrix,
    pair_table,
    real,
    vector,
)
from ._lanes import add, fma, get, lane, load2, load8, multiply, put, spread2, spread8, swapped
from ._plans import BLOCKS, DEGREES, INNER, LENGTH, MIDDLES, ORDER, OUTER, PLACES, SCATTERS, STARTS, TARGETS, WORK
from ._program import NUMBER, PRODUCT, QUOTIENT, SCALE, SOLVE, SPARSE, SUM, VALUE

SMALLEST_NORMAL = 2.0**-1022


@allocating
def _aligned(n: int) -> Array:
    """Zeros that begin on a 64-byte line."""
    memory = np.zeros(n + 8)
    return memory[(-np.intp(memory.ctypes.data) & 63) >> 3 :]


@inner
def _half_box_sums(u: Array, v: Array, w: Array, lo: int, hi: int, table: Array, pairs: Array, z: Array) -> None:
    """With z[i] = (u[i], v[i]), one instruction forms both u[i] v[j] and v[i] u[j]."""
    starts, targets, middles = get(table, STARTS), get(table, TARGETS), get(table, MIDDLES)
    first, last = get(table, get(table, DEGREES) + lo), get(table, get(table, DEGREES) + hi + 1)
    for i in range(last):
        put(z, 2 * i, get(u, i))
        put(z, 2 * i + 1, get(v, i))
    n = get(table, starts + first)
    for k in range(first, last):
        even = odd = spread2(0.0)
        end = get(table, starts + k + 1)
        while n < end:
            even = fma(load2(z, get(pairs, 2 * n)), swapped(load2(z, get(pairs, 2 * n + 1))), even)
            odd = fma(load2(z, get(pairs, 2 * n + 2)), swapped(load2(z, get(pairs, 2 * n + 3))), odd)
            n += 2
        both, i = add(even, odd), 2 * get(table, middles + k)
        put(w, get(table, targets + k), lane(both, 0) + lane(both, 1) + get(z, i) * get(z, i + 1))


@inner
def _scatter(z: Array, row: int, table: Array, columns: int, sums: Any, n: int) -> None:
    """Add the first n lanes to their columns of a row. They pass through the start of z, which is kept free."""
    put(z, 0, sums)
    for i in range(min(n, 8)):
        k = row + get(table, columns + i)
        put(z, k, get(z, k) + get(z, i))


@inner
def _block_sums(a: int, b: int, first: int, last: int, table: Array, pairs: Array, z: Array) -> None:
    """Add the products of outer degrees a >= b to inner rows first..last: 8 columns of a against up to 3 of b."""
    A, B, C = get(table, BLOCKS) + 5 * a, get(table, BLOCKS) + 5 * b, get(table, BLOCKS) + 5 * (a + b)
    na, panel_a, at_a = get(table, A), get(table, A + 1), get(table, A + 2)
    nb, panel_b, at_b = get(table, B), get(table, B + 1), get(table, B + 2)
    columns = get(table, SCATTERS) + get(table, get(table, SCATTERS) + a * (get(table, ORDER) + 1) + b)
    weight = spread8(0.5 if a == b else 1.0)  # for a = b the two halves are the same sum
    starts, nc, at_c = get(table, STARTS), get(table, C), get(table, C + 3)
    for k in range(first, last):
        begin, end, row = get(table, starts + k), get(table, starts + k + 1), at_c + k * nc
        for x in range(0, na, 8):
            left, y = at_a + (x >> 3) * panel_a, 0
            while y < nb:
                right, width = at_b + (y >> 3) * panel_b + (y & 7), min(nb - y, 8 - (y & 7), 3)
                s0 = s1 = s2 = t0 = t1 = t2 = spread8(0.0)
                if width == 1:
                    for n in range(begin, end):
                        i, j = left + 16 * get(pairs, 2 * n), right + 16 * get(pairs, 2 * n + 1)
                        s0, t0 = (
                            fma(load8(z, i), spread8(get(z, j + 8)), s0),
                            fma(load8(z, i + 8), spread8(get(z, j)), t0),
                        )
                else:
                    for n in range(begin, end):
                        i, j = left + 16 * get(pairs, 2 * n), right + 16 * get(pairs, 2 * n + 1)
                        u, v = load8(z, i), load8(z, i + 8)
                        s0, t0 = fma(u, spread8(get(z, j + 8)), s0), fma(v, spread8(get(z, j)), t0)
                        s1, t1 = fma(u, spread8(get(z, j + 9)), s1), fma(v, spread8(get(z, j + 1)), t1)
                        s2, t2 = fma(u, spread8(get(z, j + 10)), s2), fma(v, spread8(get(z, j + 2)), t2)
                _scatter(z, row, table, columns + y * na + x, multiply(weight, add(s0, t0)), na - x)
                if width > 1:
                    _scatter(z, row, table, columns + (y + 1) * na + x, multiply(weight, add(s1, t1)), na - x)
                if width > 2:
                    _scatter(z, row, table, columns + (y + 2) * na + x, multiply(weight, add(s2, t2)), na - x)
                y += width


@inner
def _split_sums(u: Array, v: Array, w: Array, lo: int, hi: int, table: Array, pairs: Array, z: Array) -> None:
    """Lay the operands out in blocks, multiply the blocks, and copy the result back."""
    rows = get(table, INNER)
    for a in range(hi + 1):
        A = get(table, BLOCKS) + 5 * a
        n, panel, at, places = (
            get(table, A),
            get(table, A + 1),
            get(table, A + 2),
            get(table, PLACES) + get(table, A + 4),
        )
        for x in range(n):
            column = at + (x >> 3) * panel + (x & 7)
            for k in range(get(table, rows + hi - a + 1)):
                i = get(table, places + k * n + x)
                put(z, column + 16 * k, get(u, i))
                put(z, column + 16 * k + 8, get(v, i))
    for c in range(hi + 1):
        first, last = get(table, rows + max(0, lo - c)), get(table, rows + hi - c + 1)
        for b in range(c // 2 + 1):
            _block_sums(c - b, b, first, last, table, pairs, z)
        C = get(table, BLOCKS) + 5 * c
        n, at, places = get(table, C), get(table, C + 3), get(table, PLACES) + get(table, C + 4)
        for i in range(first * n, last * n):
            put(w, get(table, places + i), get(z, at + i))
            put(z, at + i, 0.0)


@inner
def _multiply(u: Array, v: Array, w: Array, lo: int, hi: int, table: Array, pairs: Array, z: Array) -> None:
    """Write degrees lo..hi of the product u v into w. z is the work space, which must first be zero."""
    value = get(u, 0) * get(v, 0)  # a sum that starts from 0 would lose the sign of a zero
    if get(table, OUTER):
        _split_sums(u, v, w, lo, hi, table, pairs, z)
    else:
        _half_box_sums(u, v, w, lo, hi, table, pairs, z)
    if lo == 0:
        put(w, 0, value)


@inner
def _all_finite(w: Array, first: int, last: int) -> bool:
    bad = 0
    for i in range(first, last):
        bad += not abs(get(w, i)) < np.inf
    return not bad


@kernel(vector, vector, vector, integer, integer, index_table, pair_table)
def product(u: Array, v: Array, w: Array, lo: int, hi: int, table: Array, pairs: Array) -> bool:
    """Write degrees lo..hi of the product into w, and say whether they are all finite.

    Returning a new array would take as long as a small product.
    """
    _multiply(u, v, w, lo, hi, table, pairs, _aligned(table[WORK]))
    degrees = get(table, DEGREES)
    return _all_finite(w, get(table, degrees + lo), get(table, degrees + hi + 1))


@kernel(matrix, matrix, index_table, pair_table)
def batch_product(U: Array, V: Array, table: Array, pairs: Array) -> Array:
    """The products of the rows, eight at a time across the lanes. The plan must be one of half boxes.

    The result has no rows if a product is not finite.
    """
    rows, L = U.shape
    starts, targets, middles = get(table, STARTS), get(table, TARGETS), get(table, MIDDLES)
    W, z = np.empty((rows, L)), _aligned(16 * L + 16)
    zero = check = spread8(0.0)  # the sum of 0 times each result, which is NaN if one of them is not finite
    for top in range(0, rows, 8):
        count, n = min(8, rows - top), 0
        for i in range(L):
            for x in range(8):
                place = (top + min(x, count - 1)) * L + i
                put(z, 16 * i + x, get(U, place))
                put(z, 16 * i + 8 + x, get(V, place))
        for k in range(L):
            i, end = 16 * get(table, middles + k), get(table, starts + k + 1)
            s0 = multiply(load8(z, i), load8(z, i + 8))
            s1 = t0 = t1 = spread8(0.0)
            while n < end:
                i, j = 8 * get(pairs, 2 * n), 8 * get(pairs, 2 * n + 1)
                s0, s1 = fma(load8(z, i), load8(z, j + 8), s0), fma(load8(z, i + 8), load8(z, j), s1)
                i, j = 8 * get(pairs, 2 * n + 2), 8 * get(pairs, 2 * n + 3)
                t0, t1 = fma(load8(z, i), load8(z, j + 8), t0), fma(load8(z, i + 8), load8(z, j), t1)
                n += 2
            sums = add(add(s0, s1), add(t0, t1)) if k else s0  # adding 0 to the value would lose the sign of a zero
            check, place = fma(zero, sums, check), top * L + get(table, targets + k)
            for x in range(8):
                if x < count:
                    put(W, place + x * L, lane(sums, x))
    put(z, 0, check)
    return W if _all_finite(z, 0, 8) else W[:0]


@inner
def _value(function: int, x: float, y: float) -> float:
    """The functions of `_program.FUNCTIONS`, by their numbers."""
    # fmt: off
    if function == 0: return x + y
    if function == 1: return x - y
    if function == 2: return x * y
    if function == 3: return x / y
    if function == 4: return x**y
    if function == 5: return math.atan2(x, y)
    if function == 6: return x / abs(x)
    if function == 7: return math.sqrt(x)
    if function == 8: return np.cbrt(x)
    if function == 9: return math.exp(x)
    if function == 10: return 2.0**x
    if function == 11: return math.expm1(x)
    if function == 12: return math.log(x)
    if function == 13: return math.log2(x)
    if function == 14: return math.log10(x)
    if function == 15: return math.log1p(x)
    if function == 16: return math.sin(x)
    if function == 17: return math.cos(x)
    if function == 18: return math.tan(x)
    if function == 19: return math.sinh(x)
    if function == 20: return math.cosh(x)
    if function == 21: return math.tanh(x)
    if function == 22: return math.asin(x)
    if function == 23: return math.acos(x)
    if function == 24: return math.atan(x)
    if function == 25: return math.asinh(x)
    if function == 26: return math.acosh(x)
    if function == 27: return math.atanh(x)
    if function == 28: return math.erf(x)
    if function == 29: return math.erfc(x)
    # fmt: on
    return x


@inner
def _solve(R: Array, code: Array, numbers: Array, line: int, table: Array, pairs: Array, z: Array) -> None:
    """The DE theorem, as in `_recurrences.de_theorem`, for the equations that follow this line. R[-1] is scratch."""
    at, scratch, degrees = 3 + 6 * line, R[-1], get(table, DEGREES)
    Eu, u = R[get(code, at + 1)], R[get(code, at + 2)]
    for d in range(1, get(table, ORDER) + 1):
        first, last = get(table, degrees + d), get(table, degrees + d + 1)
        for i in range(first, last):
            put(Eu, i, d * get(u, i))
        for n in range(line + 1, line + 1 + get(code, at + 3)):
            h, Ex, w = get(code, 6 * n + 4), R[get(code, 6 * n + 5)], get(code, 6 * n + 6)
            v, constant = get(code, 6 * n + 7), get(code, 6 * n + 8)
            H, Eh, c = R[h], R[h + 1], get(numbers, n) * (R[constant, 0] if constant >= 0 else 1.0)
            if v == h and w == get(code, at + 2):
                # A power: c [h Eu] - [u Eh] is the one product [h (c Eu + Eu - d u)]. In degree d the last two terms
                # cancel, so they go first, or a tiny c would be lost beside them.
                for i in range(1, last):
                    put(scratch, i, c * get(Eu, i) + (get(Eu, i) - d * get(u, i)))
                scratch[0] = 0.0
                _multiply(H, scratch, Eh, d, d, table, pairs, z)
                for i in range(first, last):
                    total = get(Eh, i) if get(Eh, i) != 0 else c * 0.0  # a zero has the sign of c [h Eu]
                    put(H, i, total / get(u, 0) / d)
                continue
            if v >= 0:
                _multiply(R[v], Ex, H, d, d, table, pairs, z)
            source = H if v >= 0 else Ex
            for i in range(first, last):
                put(H, i, c * get(source, i))
            if w >= 0:  # H's new degree meets only Eh[0] = 0 here, should w be h itself
                _multiply(R[w], Eh, scratch, d, d, table, pairs, z)
                w0 = R[w, 0]
                for i in range(first, last):
                    put(H, i, (get(H, i) - get(scratch, i)) / w0)
            for i in range(first, last):
                put(Eh, i, get(H, i))
                put(H, i, get(H, i) / d)


@inner
def _execute(R: Array, code: Array, numbers: Array, table: Array, pairs: Array, z: Array) -> None:
    L, p, lines = get(table, LENGTH), get(table, ORDER), get(code, 1)
    for line in range(lines):
        at = 3 + 6 * line
        operation, w, number = get(code, at), R[get(code, at + 1)], get(numbers, line)
        if operation == SOLVE:
            _solve(R, code, numbers, line, table, pairs, z)
        if operation >= SOLVE:
            continue
        u, v = R[get(code, at + 2)], R[get(code, at + 3)]
        if operation == NUMBER:
            w[0] = number
        elif operation == VALUE:
            w[0] = _value(get(code, at + 4), u[0], v[0])
        elif operation == SUM:
            for i in range(L):
                put(w, i, get(u, i) + number * get(v, i))
        elif operation == SCALE:
            factor = v[0]
            for i in range(L):
                put(w, i, get(u, i) * factor)
        elif operation == PRODUCT:
            _multiply(u, v, w, 0, p, table, pairs, z)
        elif operation == SPARSE:
            tail = 3 + 6 * lines + get(code, 2)
            for n in range(tail + get(code, at + 4), tail + get(code, at + 5), 3):
                k = get(code, n + 2)
                put(w, k, get(w, k) + get(u, get(code, n)) * get(v, get(code, n + 1)))
        elif operation == QUOTIENT:
            for d in range(p + 1):
                _multiply(w, v, w, d, d, table, pairs, z)
                for i in range(get(table, get(table, DEGREES) + d), get(table, get(table, DEGREES) + d + 1)):
                    put(w, i, (get(u, i) - get(w, i)) / v[0])


@kernel(instructions, vector, vector, real, vector, vector, index_table, pair_table)
def run_flat(
    code: Array, numbers: Array, inputs: Array, t: float, constants: Array, result: Array, table: Array, pairs: Array
) -> bool:
    """`run`, for arrays with one axis."""
    L, outputs = get(table, LENGTH), 3 + 6 * get(code, 1)
    R, n = np.zeros((code[0] + 1, L)), inputs.size // L
    for i in range(inputs.size):
        put(R, i, get(inputs, i))
    R[n, 0] = t
    for i in range(len(constants)):
        put(R, (n + 1) * L + i, get(constants, i))
    _execute(R, code, numbers, table, pairs, _aligned(table[WORK]))
    for a in range(code[2]):
        row = get(code, outputs + a) * L
        for i in range(L):
            put(result, a * L + i, get(R, row + i))
    return _all_finite(inputs, 0, inputs.size) and _all_finite(result, 0, code[2] * L)


def run(
    code: Array, numbers: Array, inputs: Array, t: float, constants: Array, result: Array, table: Array, pairs: Array
) -> bool:
    """Run a program on the rows of `inputs`, write its outputs to `result`, and say whether both are all finite.

    The arrays may have any shape, and `result` must be contiguous.
    """
    return run_flat(code, numbers, inputs.ravel(), t, constants.ravel(), result.ravel(), table, pairs)


@kernel(vector, vector)
def has_denormal(u: Array, v: Array) -> bool:
    """Whether either array holds a number so near 0 that it has fewer digits than other floats."""
    found = 0
    for w in (u, v):
        for i in range(len(w)):
            found += 0 < abs(get(w, i)) < SMALLEST_NORMAL
    return found > 0


@kernel(matrix, matrix, index_table, index_table)
def evaluate(c: Array, x: Array, parents: Array, variables: Array) -> Array:
    """The polynomials c at the points x, 32 at a time. Monomial k is monomial parents[k] times variables[k]."""
    (rows, L), (m, n) = c.shape, x.shape
    result, z, points, sums = np.empty((rows, n)), _aligned(32 * L), _aligned(32 * m), _aligned(32)
    z[:32] = 1.0
    for start in range(0, n, 32):
        count = min(32, n - start)
        for a in range(m):
            for i in range(count):
                put(points, 32 * a + i, get(x, a * n + start + i))
        for k in range(1, L):
            i, j = 32 * get(parents, k), 32 * get(variables, k)
            for s in range(0, 32, 8):
                put(z, 32 * k + s, multiply(load8(z, i + s), load8(points, j + s)))
        for row in range(rows):
            s0 = s1 = s2 = s3 = spread8(0.0)
            for k in range(L - 1, -1, -1):  # small terms first
                f = spread8(get(c, row * L + k))
                s0, s1 = fma(f, load8(z, 32 * k), s0), fma(f, load8(z, 32 * k + 8), s1)
                s2, s3 = fma(f, load8(z, 32 * k + 16), s2), fma(f, load8(z, 32 * k + 24), s3)
            for s, total in enumerate((s0, s1, s2, s3)):
                put(sums, 8 * s, total)
            for i in range(count):
                put(result, row * n + start + i, get(sums, i))
    return result


@kernel(matrix, matrix, index_matrix, index_matrix, index_matrix, integer)
def homogeneous_sum(F: Array, G: Array, left: Array, right: Array, terms: Array, size: int) -> Array:
    """The sum over c of the products of the homogeneous polynomials F[c] and G[c], with no table of pairs.

    `left` and `right` hold the partial sums of the exponents, from which Giorgilli's `terms` give the position of a
    product. Monomials that differ only in the last two exponents stand in a run, and so do their products.
    """
    w, (rows, n), m = np.zeros(size), G.shape, left.shape[1]
    runs = np.append(np.flatnonzero(right[:, 0] == 0), n) if m > 1 else np.array([0, n])
    places, row = np.zeros(len(runs), dtype=np.intp), np.empty(n)
    for i in range(F.shape[1]):
        if m == 1 or left[i, 0] == 0:
            for r in range(len(runs) - 1):
                places[r] = -runs[r]
                for a in range(1, m - 1):
                    places[r] += terms[a, left[i, a] + right[runs[r], a]]
        used = False
        for c in range(rows):
            f = F[c, i]
            if f != 0:
                for j in range(n):
                    put(row, j, f * get(G, c * n + j) + (get(row, j) if used else 0.0))
                used = True
        for r in range(len(runs) - 1 if used else 0):
            at = get(places, r) + (left[i, 0] if m > 1 else 0)
            for j in range(get(runs, r), get(runs, r + 1)):
                put(w, at + j, get(w, at + j) + get(row, j))
    return w
