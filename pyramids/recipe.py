"""Appendix S of Dragt and Kaltchev on plain NumPy arrays, under the appendix's names.

A pyramid is the array of a function's Taylor coefficients, one for each row of GAMMA. Positions count from 0.
Only `Gfor` returns the appendix's label r, which counts from 1.

>>> T = Tables(m=1, p=3)
>>> F = lambda Z, t: -2 * t * T.PROD(Z, Z)
>>> RK4(F, 1 * T.C1 + T.X[0], t=0, h=0.01, ns=100).round(6)
array([ 0.5   ,  0.25  , -0.125 ,  0.0625])
"""

from collections.abc import Callable
from math import comb, lgamma, log
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["JSK", "RK4", "Compositions", "Gfor", "Tables"]


def _whole(n: Any, what: str, least: int = 0) -> int:
    if isinstance(n, bool) or not isinstance(n, Integral) or int(n) < least:
        raise ValueError(f"{what} must be a whole number, {least} or more; got {n!r}")
    return int(n)


def Compositions(d: int, m: int) -> NDArray[Any]:
    """All the ways to write d as a sum of m whole numbers, a row each, in ascending order (S.2.12-14).

    >>> Compositions(2, 2).tolist()
    [[0, 2], [1, 1], [2, 0]]
    """
    d, m = _whole(d, "the degree d"), _whole(m, "the number of variables m", least=1)
    rows: list[list[int]] = [[]]
    for _ in range(m - 1):
        rows = [row + [j] for row in rows for j in range(d - sum(row) + 1)]
    return np.array([row + [d - sum(row)] for row in rows])


def Gfor(*j: int) -> int:
    """Giorgilli's formula for the label r of the monomial with exponents j1, ..., jm (S.2.8-9).

    With s(a) the sum of the last a exponents, r = 1 + the sum over a of binomial(s(a) + a - 1, a).

    >>> Gfor(1, 2, 1)
    28
    """
    j = tuple(_whole(ja, "an exponent") for ja in j)
    return 1 + sum(comb(sum(j[-a:]) + a - 1, a) for a in range(1, len(j) + 1))


def JSK(rows: ArrayLike, k: ArrayLike) -> NDArray[Any]:
    """The positions of the rows j that are smaller than or equal to k in every entry (S.2.42).

    >>> JSK([[3, 4, 1], [1, 2, 3], [1, 2, 1]], [4, 5, 1])
    array([0, 2])
    """
    return np.flatnonzero(np.all(np.less_equal(rows, k), axis=1))


class Tables:
    """The look-up tables for m variables through degree p, and the operations that use them.

    GAMMA lists the exponents of the L monomials. The box B[k] lists the monomials that divide monomial k, and
    Brev[k] their cofactors. C0, C1 and X[a] are the pyramids of 0, of 1 and of variable a.

    >>> T = Tables(m=3, p=4)
    >>> T.L, T.GAMMA[7], T.B[7], T.Brev[7]
    (35, array([0, 2, 0]), array([0, 2, 7]), array([7, 2, 0]))
    """

    def __init__(self, m: int, p: int) -> None:
        m, p = _whole(m, "the number of variables m", least=1), _whole(p, "the order p")
        digits = (lgamma(m + p + 1) - lgamma(m + 1) - lgamma(p + 1)) / log(10)
        if digits > 4.3:  # JSK makes L * L comparisons, so 20,000 monomials already take many seconds
            L = f"{comb(m + p, p):,}" if digits < 30 else f"10^{digits:.0f}"
            raise ValueError(f"m = {m}, p = {p} is too large for the recipe: {L} coefficients. Try pyramids.variables")
        GAMMA = Compositions(0, m)
        for d in range(1, p + 1):
            GAMMA = np.concatenate([GAMMA, Compositions(d, m)[::-1]])
        self.m, self.p, self.GAMMA, self.L = m, p, GAMMA, len(GAMMA)
        self.B = [JSK(GAMMA, k) for k in GAMMA]
        self.Brev = [box[::-1] for box in self.B]
        self.C0 = np.zeros(self.L, dtype=int)
        self.C1 = np.eye(1, self.L, 0, dtype=int)[0]
        self.X = np.eye(m, self.L, 1, dtype=int)

    def PROD(self, U: ArrayLike, V: ArrayLike) -> NDArray[Any]:
        """The pyramid of a product: W[k] is the dot product of U on box k and V on the reversed box (S.2.26).

        >>> Tables(m=1, p=2).PROD([1, 1, 0], [1, 1, 0])
        array([1, 2, 1])
        """
        U, V = self._pyramid(U), self._pyramid(V)
        W = [U[self.B[k]] @ V[self.Brev[k]] for k in range(self.L)]
        large = all(type(w) is int for w in W) and max(map(abs, W)) >= 2**31
        return np.array(W, dtype=object if large else None)

    def POWER(self, U: ArrayLike, n: int) -> NDArray[Any]:
        """The pyramid of the n-th power, for a whole n >= 0 (S.2.64).

        >>> Tables(m=1, p=2).POWER([1, 1, 0], 5)
        array([ 1,  5, 10])
        """
        U, W = self._pyramid(U), self.C1.copy()
        for _ in range(_whole(n, "the power n")):
            W = self.PROD(U, W)
        return W

    def _pyramid(self, U: ArrayLike) -> NDArray[Any]:
        """U as an array of L entries. Integers become Python's, because NumPy's wrap round when they overflow."""
        if np.shape(U) != (self.L,):
            raise ValueError(f"m = {self.m}, p = {self.p} needs a pyramid of length {self.L}; got shape {np.shape(U)}")
        array = np.asarray(U, dtype=object if isinstance(U, list | tuple) else None)
        return array.astype(object) if array.dtype.kind in "iub" else array


def RK4(F: Callable[[Any, Any], Any], Zvar: Any, t: Any, h: Any, ns: int) -> Any:
    """Take ns Runge-Kutta steps of size h along dZ/dt = F(Z, t), from time t, and return the final Zvar (S.3.6).

    The loop only adds and scales, so it serves numbers, vectors, pyramids and vectors of pyramids alike. For an
    exact result give h as a Fraction or a SymPy object: half of a Python int is a float.

    >>> print(round(RK4(lambda Z, t: -2 * t * Z**2, 1.0, t=0, h=0.1, ns=10), 6))
    0.500001
    """

    def hF(Zt: Any, tt: Any) -> Any:
        rate = F(Zt, tt)
        try:
            step = np.multiply(h, rate)  # h * F, also where F is a list
        except ValueError as error:
            raise ValueError("the entries of F differ in shape: among pyramids, a constant c is c * C1") from error
        if np.shape(step) != np.shape(Zt):
            raise ValueError(f"F must return the shape of Zvar, {np.shape(Zt)}; got {np.shape(step)}")
        return step

    t0, Zvar = t, np.positive(Zvar)  # a list becomes an array, and anything else stays as it is
    if isinstance(Zvar, np.ndarray) and Zvar.dtype.kind in "iu":  # F might fill np.zeros_like(Zvar), and lose fractions
        Zvar = Zvar.astype(float if isinstance(h, int | float | complex | np.number) else object)
    for i in range(1, _whole(ns, "the number of steps ns") + 1):
        Aa = hF(+Zvar, t)  # a copy, in case F writes into it
        Bb = hF(Zvar + Aa / 2, t + h / 2)
        Cc = hF(Zvar + Bb / 2, t + h / 2)
        Dd = hF(Zvar + Cc, t + h)
        Zvar = Zvar + (Aa + 2 * Bb + 2 * Cc + Dd) / 6
        t = t0 + i * h
    return Zvar
