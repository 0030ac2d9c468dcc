"""The displayed results of Appendix S, each with the lines that reproduce it. The demo and the tests both run these.

Each example takes `n`, which turns the text of a number into a float or into an exact SymPy number. Expected values are
kept as text, because the digits shown say how close we must come. Labels are the appendix's, counted from 1.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from .algebra import Array, Coefficient
from .recipe import JSK, RK4, Compositions, Gfor, Tables
from .systems.duffing import from_appendix, to_appendix

if TYPE_CHECKING:
    from sympy import Expr

Reader: TypeAlias = Callable[[str], Any]  # the `n` of an example
Run: TypeAlias = Callable[[Reader], object]  # it returns a number, or nested lists and arrays of them


class Comparison(NamedTuple):
    """One value of an example."""

    printed: str
    ours: Coefficient
    agrees: bool


class Example(NamedTuple):
    title: str
    printed: str
    run: Run
    exact: bool  # whether it makes sense in SymPy too
    main: bool  # whether the demo shows its values


EXAMPLES: dict[str, Example] = {}


def example(number: str, title: str, printed: str, exact: bool = True, main: bool = False) -> Callable[[Run], Run]:
    """Enters the function below it in EXAMPLES."""

    def register(run: Run) -> Run:
        EXAMPLES[number] = Example(title, printed, run, exact, main)
        return run

    return register


def flatten(item: Any) -> list[Coefficient]:
    """The numbers in nested lists and arrays, in order."""
    if isinstance(item, list | tuple) or np.ndim(item):
        return [x for part in item for x in flatten(part)]
    return [item]


def agrees(printed: str, ours: Coefficient) -> bool:
    """Whether our value rounds to the printed one. Mathematica shows six digits of a float, and drops final zeros."""
    value = Fraction(printed)
    if not isinstance(ours, float):
        return bool(ours == value)
    if re.fullmatch(r"[-\d/]+", printed) or not value:
        return bool(abs(ours - value) <= 1e-14 * max(1.0, abs(ours)))
    return float(f"{ours:.6g}") == float(value)


def compare(number: str, n: Reader = float) -> list[Comparison]:
    """Each printed value of an example beside ours."""
    pairs = zip(EXAMPLES[number].printed.split(), flatten(EXAMPLES[number].run(n)), strict=True)
    return [Comparison(printed, ours, agrees(printed, ours)) for printed, ours in pairs]


def _array(n: Reader, text: str) -> Array:
    return np.array([n(x) for x in text.split()])


def _labelled(T: Tables, positions: Iterable[int]) -> list[tuple[int, Array, int]]:
    """The label, the exponents and the degree at each position."""
    return [(k + 1, T.GAMMA[k], T.GAMMA[k].sum()) for k in positions]


def _series(formula: Callable[..., Expr], m: int, p: int) -> list[Expr]:
    """The Taylor coefficients of a formula about 0, by SymPy alone: the appendix's hand and Series calculations."""
    import sympy as sp

    x, s = sp.symbols(f"x1:{m + 1}"), sp.Symbol("s")
    polynomial = sp.Poly(formula(*(s * xa for xa in x)).series(s, 0, p + 1).removeO().subs(s, 1), *x)
    return [polynomial.coeff_monomial(tuple(j)) for j in Tables(m, p).GAMMA.tolist()]


def _short(number: str, title: str, printed: str, run: Run, **options: bool) -> None:
    """An example of one line."""
    example(number, title, printed, **options)(run)


def _whole(number: str, title: str, printed: str, run: Callable[[], object], **options: bool) -> None:
    """An example that has no floats in it."""
    example(number, title, printed, exact=False, **options)(lambda n: run())


# Section S.2: labels

_whole(
    "Table S.2.1",
    "labels in three variables",
    """1 0 0 0 0   2 1 0 0 1   3 0 1 0 1   4 0 0 1 1   5 2 0 0 2   6 1 1 0 2   7 1 0 1 2   8 0 2 0 2   9 0 1 1 2
    10 0 0 2 2   11 3 0 0 3   12 2 1 0 3   13 2 0 1 3   14 1 2 0 3   15 1 1 1 3   16 1 0 2 3   17 0 3 0 3
    18 0 2 1 3   19 0 1 2 3   20 0 0 3 3   28 1 2 1 4""",
    lambda: _labelled(Tables(3, 4), [*range(20), 27]),
)
_whole(
    "Table S.2.2",
    "box 28",
    """1 0 0 0 0   2 1 0 0 1   3 0 1 0 1   4 0 0 1 1   6 1 1 0 2   7 1 0 1 2   8 0 2 0 2   9 0 1 1 2
    14 1 2 0 3   15 1 1 1 3   18 0 2 1 3   28 1 2 1 4""",
    lambda: _labelled(T := Tables(3, 4), T.B[27]),
)
_whole(
    "Table S.2.3",
    "box 28 beside its complements",
    """1 0 0 0 1 2 1 28   2 1 0 0 0 2 1 18   3 0 1 0 1 1 1 15   4 0 0 1 1 2 0 14   6 1 1 0 0 1 1 9   7 1 0 1 0 2 0 8
    8 0 2 0 1 0 1 7   9 0 1 1 1 1 0 6   14 1 2 0 0 0 1 4   15 1 1 1 0 1 0 3   18 0 2 1 1 0 0 2   28 1 2 1 0 0 0 1""",
    lambda: [(j + 1, T.GAMMA[j], T.GAMMA[i], i + 1) for T in [Tables(3, 4)] for j, i in zip(T.B[27], T.Brev[27])],
)
_whole(
    "Table S.2.4",
    "labels in two variables",
    "1 0 0   2 1 0   3 0 1   4 2 0   5 1 1   6 0 2   7 3 0   8 2 1   9 1 2   10 0 3",
    lambda: [(Gfor(*j), j) for j in Tables(2, 3).GAMMA],
)
_whole(
    "Table S.2.5", "labels in one variable", "1 0  2 1  3 2  4 3", lambda: [(Gfor(*j), j) for j in Tables(1, 3).GAMMA]
)
_whole("S.2.9", "Gfor", "1 2 13 28", lambda: [Gfor(0, 0, 0), Gfor(1, 0, 0), Gfor(2, 0, 1), Gfor(1, 2, 1)], main=True)
_whole("S.2.10", "two entries of GAMMA", "0 3", lambda: Tables(3, 4).GAMMA[[0, 16], [0, 1]])
_whole("S.2.11", "L, and row 17 of GAMMA", "35  0 3 0  3", lambda: [(T := Tables(3, 4)).L, T.GAMMA[16], T.GAMMA[16, 1]])
_whole("S.2.12", "the compositions of 0", "0 0 0", lambda: Compositions(0, 3))
_whole("S.2.13", "the compositions of 1", "0 0 1  0 1 0  1 0 0", lambda: Compositions(1, 3))
_whole("S.2.14", "the compositions of 2", "0 0 2  0 1 1  0 2 0  1 0 1  1 1 0  2 0 0", lambda: Compositions(2, 3))
_whole("S.2.15", "those of 1, reversed", "1 0 0  0 1 0  0 0 1", lambda: Compositions(1, 3)[::-1])
_whole("S.2.16", "those of 2, reversed", "2 0 0  1 1 0  1 0 1  0 2 0  0 1 1  0 0 2", lambda: Compositions(2, 3)[::-1])

# Section S.2: sums, boxes and products. True and False are written 1 and 0.

_K, _LIST = [4, 5, 1], [[3, 4, 1], [1, 2, 3], [1, 2, 1]]
_U8, _V8 = ".1 .2 .3 .4 .5 .6 .7 .8", "1.1 1.2 1.3 1.4 1.5 1.6 1.7 1.8"
_U10, _V10, _W10 = "1 2 3 0 4 0 0 0 0 0", "5 6 0 0 0 7 0 0 0 0", "5 16 15 12 38 7 0 24 14 21"


def _below(j: Sequence[int], k: Sequence[int]) -> int:
    """1 if no entry of j exceeds that of k, and otherwise 0."""
    return len(JSK([j], k))


_short("S.2.23", "a sum", ".9 1.2 1.5", lambda n: n(".1") * _array(n, "1 2 3") + n(".2") * _array(n, "4 5 6"))
_whole("S.2.43", "3 <= 4", "1", lambda: _below([3], [4]))
_whole("S.2.44", "a comparison that fails", "0", lambda: _below([5], [4]))
_whole("S.2.46", "the comparison as a function", "1", lambda: _below([3], [4]))
_whole("S.2.47", "entry by entry", "1 1 0", lambda: [_below([j], [k]) for j, k in zip([1, 2, 3], _K)])
_whole("S.2.48", "all entries at once", "0", lambda: _below([1, 2, 3], _K))
_whole("S.2.49", "the same, as a function of j", "0", lambda: _below([1, 2, 3], _K))
_whole("S.2.50", "over a list", "1 0 1", lambda: [_below(j, _K) for j in _LIST])
_whole("S.2.51", "the positions, nested", "1 3", lambda: JSK(_LIST, _K)[:, None] + 1)
_whole("S.2.52", "the positions, flattened", "1 3", lambda: JSK(_LIST, _K) + 1)
_whole("S.2.53", "JSK", "1 3", lambda: JSK(_LIST, _K) + 1)
_whole(
    "S.2.54",
    "boxes 8 and 28, and their reverses",
    "1 3 8   8 3 1   1 2 3 4 6 7 8 9 14 15 18 28   28 18 15 14 9 8 7 6 4 3 2 1",
    lambda: [box[k] + 1 for T in [Tables(3, 4)] for k in (7, 27) for box in (T.B, T.Brev)],
)


@example("S.2.55", "dot products and fancy indexing", "5.64  .1 .3 .5  1.6 1.4 1.2  1.18")
def _dot_products(n: Reader) -> object:
    U, V, u, v = _array(n, _U8), _array(n, _V8), [0, 2, 4], [5, 3, 1]
    return U @ V, U[u], V[v], U[u] @ V[v]


@example("S.2.56", "one entry of a product", "1 3 8  8 3 1  .1 .3 .8  1.8 1.3 1.1  1.45")
def _one_box(n: Reader) -> object:
    T, U, V = Tables(3, 4), _array(n, _U8), _array(n, _V8)
    return T.B[7] + 1, T.Brev[7] + 1, U[T.B[7]], V[T.Brev[7]], U[T.B[7]] @ V[T.Brev[7]]


def _u(z1: Expr, z2: Expr) -> Expr:
    return 1 + 2 * z1 + 3 * z2 + 4 * z1 * z2


def _v(z1: Expr, z2: Expr) -> Expr:
    return 5 + 6 * z1 + 7 * z2**2


def _product(n: Reader, p: int) -> Array:
    T = Tables(2, p)
    U, V = (_array(n, text + " 0" * (T.L - 10)) for text in (_U10, _V10))
    return T.PROD(U, V)


_whole("S.2.59", "the pyramid of u", _U10, lambda: _series(_u, 2, 3))
_whole("S.2.60", "the pyramid of v", _V10, lambda: _series(_v, 2, 3))
_short("S.2.61", "the whole product u v", _W10 + " 0 0 0 28 0", lambda n: _product(n, 4))
_whole("S.2.62", "the product through degree 3", _W10, lambda: _series(lambda *z: _u(*z) * _v(*z), 2, 3))
_short("S.2.63", "L, and PROD", "10 " + _W10, lambda n: [Tables(2, 3).L, _product(n, 3)], main=True)
_short(
    "S.2.64",
    "powers 0 to 3 of 1 + z (no values are printed)",
    "1 0 0 0  1 1 0 0  1 2 1 0  1 3 3 1",
    lambda n: [Tables(1, 3).POWER(_array(n, "1 1 0 0"), k) for k in range(4)],
)
_whole("S.2.65", "C1", "1 0 0 0", lambda: Tables(1, 3).C1)
_whole("S.2.66", "C1 for any L", "1 0 0 0 0 0", lambda: Tables(2, 2).C1)
_whole("S.2.67", "r = 1 + j", "1 2 3 4 5", lambda: [Gfor(j) for j in range(5)])

# Section S.2: the replacement rule and the Taylor rule

_T1, _T2 = Tables(1, 2), Tables(2, 2)


def _quadratic(z1: Expr, z2: Expr) -> Expr:
    return 1 + 2 * z1 + 3 * z2 + 4 * z1**2 + 5 * z1 * z2 + 6 * z2**2


_whole("S.2.69", "the pyramid of 2 + 3 z^2", "2 0 3", lambda: _series(lambda z: 2 + 3 * z**2, 1, 2))
_whole("S.2.70", "the pyramid of 1", "1 0 0", lambda: _T1.C1)
_whole("S.2.71", "the pyramid of z", "0 1 0", lambda: _T1.X[0])
for _number in ("S.2.72", "S.2.73"):
    _short(_number, "2 C1 + 3 PROD[Z, Z]", "2 0 3", lambda n: n("2") * _T1.C1 + n("3") * _T1.PROD(_T1.X[0], _T1.X[0]))
_whole("S.2.74", "nested functions", "2 0 3", lambda: _series(lambda z: (lambda g: 2 + 3 * g)(z**2), 1, 2))


@example("S.2.75", "nested functions of pyramids", "2 0 3")
def _nested(n: Reader) -> object:
    F = lambda Z: n("2") * _T1.C1 + n("3") * Z
    G = lambda Z: _T1.PROD(Z, Z)
    return F(G(_T1.X[0]))


_whole("S.2.81", "the Taylor rule", "57 26 3", lambda: _series(lambda x: 1 + 2 * (4 + x) + 3 * (4 + x) ** 2, 1, 2))


@example("S.2.82", "the Taylor rule on pyramids", "57 26 3", main=True)
def _taylor_rule(n: Reader) -> object:
    Z = n("4") * _T1.C1 + _T1.X[0]
    return _T1.C1 + 2 * Z + 3 * _T1.PROD(Z, Z)


for _number in ("S.2.91", "S.2.92"):
    _whole(_number, "two variables", "899 98 134 4 5 6", lambda: _series(lambda x, y: _quadratic(7 + x, 8 + y), 2, 2))


@example("S.2.96", "the Taylor rule in two variables", "899 98 134 4 5 6", main=True)
def _taylor_rule_twice(n: Reader) -> object:
    PROD, Z1, Z2 = _T2.PROD, n("7") * _T2.C1 + _T2.X[0], n("8") * _T2.C1 + _T2.X[1]
    return _T2.C1 + 2 * Z1 + 3 * Z2 + 4 * PROD(Z1, Z1) + 5 * PROD(Z1, Z2) + 6 * PROD(Z2, Z2)


# Sections S.3 and S.4: integration. So many exact steps would swell without bound, so these run in floats.


@example("S.3.10", "RK4 on a number", "0.500001", exact=False, main=True)
def _scalar(n: Reader) -> object:
    return RK4(lambda Z, t: -2 * t * Z**2, n("1"), t=0, h=n(".1"), ns=10)


_whole("S.3.11", "the closed form", "1/2 1/4 -1/8 1/16 -1/32 1/64", lambda: _series(lambda x: (1 + x) / (2 + x), 1, 5))


@example("S.3.12", "RK4 on a pyramid", "0.5 0.25 -0.125 0.0625 -0.03125 0.015625", exact=False, main=True)
def _one_pyramid(n: Reader) -> object:
    T = Tables(1, 5)
    return RK4(lambda Z, t: -2 * t * T.PROD(Z, Z), n("1") * T.C1 + T.X[0], t=0, h=n(".01"), ns=100)


_whole("S.3.22", "z1 in closed form", "1/2 1/4 -1/8 1/16", lambda: _series(lambda x: (1 + x) / (2 + x), 1, 3))
_whole("S.3.23", "z2 in closed form", "8 8 4 2 4 0 0 1 0 0", lambda: _series(lambda x, y: (2 + y) * (2 + x) ** 2, 2, 3))


@example(
    "S.3.24",
    "RK4 on two pyramids",
    "0.5 0.25 0. -0.125 0. 0. 0.0625 0. 0. 0.   8. 8. 4. 2. 4. 0. -1.16563e-7 1. 0. 0.",
    exact=False,
    main=True,
)
def _two_pyramids(n: Reader) -> object:
    T = Tables(2, 3)
    F = lambda Z, t: [-T.PROD(Z[0], Z[0]), 2 * T.PROD(Z[0], Z[1])]
    return RK4(F, [n("1") * T.C1 + T.X[0], n("2") * T.C1 + T.X[1]], t=0, h=n(".01"), ns=100)


_DESIGN = ".3 .4 .5"


def _duffing(n: Reader) -> Array:
    T, beta, eps = Tables(3, 3), n(".1"), n("1.5")

    def F(Z: Array, t: float) -> list[Array]:
        force = -T.PROD(T.POWER(Z[2], 2), Z[0]) - T.POWER(Z[0], 3) - eps * np.sin(t) * T.POWER(Z[2], 3)
        return [Z[1], -2 * beta * T.PROD(Z[2], Z[1]) + force, T.C0]

    return RK4(F, [zd * T.C1 + X for zd, X in zip(_array(n, _DESIGN), T.X)], t=0, h=2 * np.pi / 100, ns=100)


def _physical(n: Reader) -> Array:
    return from_appendix(_array(n, _DESIGN))


def _design_point(n: Reader) -> Array:
    return to_appendix(n(".6"), n("1.6"), n("2"))


_short("S.4.5", "the design point", _DESIGN, _design_point)
_short("S.4.6", "omega", "2", lambda n: _physical(n)[2])
_short("S.4.7", "q(0)", ".6", lambda n: _physical(n)[0])
_short("S.4.8", "q'(0)", "1.6", lambda n: _physical(n)[1])
_short("S.4.9", "z1 after a period", "-0.0493158", lambda n: _duffing(n)[0, 0], exact=False, main=True)
_short("S.4.10", "z2 after a period", "0.439713", lambda n: _duffing(n)[1, 0], exact=False, main=True)
_short("S.4.11", "z3 after a period", ".5", lambda n: _duffing(n)[2, 0], exact=False)
# Our copy of the appendix lacks this output, but for the constant terms. The rest comes from an independent program.
_short(
    "S.4.1",
    "Duffing's map: z1, then z2",
    """-0.0493158 0.973942 -0.110494 5.51271 3.54684 3.46678 11.2762 2.36463 1.0985 23.3332
    -1.03541 -3.23761 -12.8064 4.03421 -23.4342 -17.8967 1.96148 5.07403 -36.9009 25.1379
    0.439713 1.05904 0.427613 3.3177 0.0872459 0.635397 -3.02822 1.77416 -4.10115 3.16981
    -2.43002 -5.33643 -7.77038 -6.08476 -0.541465 -21.1672 -1.4091 -9.54326 14.6334 -39.2312""",
    lambda n: _duffing(n)[:2],
    exact=False,
)
