"""Rational functions of parameters and closed constants, on SymPy's polynomial rings.

A symbol, or a constant such as pi, sin(1) or sqrt(2), is a generator of the ring. A denominator is kept as a product
of irreducible factors. Sums then need no greatest common divisor, which is where SymPy's own fraction fields spend
their time, and cancelling is trial division.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import prod
from typing import Any

import sympy as sp
from sympy.polys.rings import PolyRing

from ..._pickles import stable
from ._pickling import portable

Polynomial = dict[tuple[int, ...], Any]  # a rational for each tuple of exponents
Terms = tuple[Polynomial, list[tuple[Polynomial, int]]]


def _as_powers(x: Any) -> list[tuple[Any, int]]:
    """Write x, which is no sum or product, as whole powers of generators: exp(-2 a) is exp(a) to the power -2."""
    base, exponent = x.as_base_exp()
    rational, rest = exponent.as_coeff_Mul(rational=True)
    if abs(rational.p) > 12:  # as in exp(1.234 a): so high a power would make polynomials of enormous degree
        return [(x, 1)] if rational > 0 else [(base**-exponent, -1)]
    if base.is_Integer and rest == 1 and 1 < base < 10**12:
        return [(sp.root(prime, rational.q), rational.p * n) for prime, n in sp.factorint(base).items()]
    return [(base ** (rest / rational.q), rational.p)]


def generators_of(x: Any) -> Iterator[Any]:
    """The generators of a ring that can hold x."""
    if x.is_Add or x.is_Mul:
        for part in x.args:
            yield from generators_of(part)
    elif x.is_Pow and x.exp.is_Integer:
        yield from generators_of(x.base)
    elif not x.is_Rational:
        for generator, _ in _as_powers(x):
            yield generator
            if generator.is_Pow and generator.exp.is_Rational and generator.base != x:
                yield from generators_of(generator.base)


@lru_cache(maxsize=1024)
def _factors(polynomial: Any) -> Any:
    constant, factors = polynomial.factor_list()
    return constant, [(factor.copy(), n) for factor, n in factors]


def _exact_quotient(polynomial: Any, factor: Any) -> Any:
    """polynomial / factor, or None if that leaves a remainder. Most failures show at the first term."""
    ring, lead = polynomial.ring, max(factor)
    rest, quotient = dict(polynomial), {}
    while rest:
        top = max(rest)
        shift = ring.monomial_div(top, lead)
        if shift is None:
            return None
        quotient[shift] = scale = rest[top] / factor[lead]
        for monomial, c in factor.items():
            target = ring.monomial_mul(monomial, shift)
            rest[target] = rest.get(target, 0) - scale * c
            if not rest[target]:
                del rest[target]
    return polynomial.new(quotient)


class Ratio:
    """top / the product of factor**n over the items of `bottom`."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: Any, bottom: dict[Any, int]) -> None:
        self.top, self.bottom = top, bottom

    def __bool__(self) -> bool:
        return bool(self.top)

    def __neg__(self) -> "Ratio":
        return Ratio(-self.top, self.bottom)

    def __add__(self, other: "Ratio") -> "Ratio":
        if not (self.top and other.top):
            return self if self.top else other
        if self.bottom == other.bottom:
            return Ratio(self.top + other.top, self.bottom)
        common = {f: max(self.bottom.get(f, 0), other.bottom.get(f, 0)) for f in self.bottom | other.bottom}
        return Ratio(self._over(common) + other._over(common), common)

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio | int") -> "Ratio":
        if isinstance(other, int):
            return Ratio(self.top * other, self.bottom)
        if not isinstance(other, Ratio):
            return NotImplemented
        bottom = {f: self.bottom.get(f, 0) + other.bottom.get(f, 0) for f in self.bottom | other.bottom}
        return Ratio(self.top * other.top, bottom)

    __rmul__ = __mul__

    def __truediv__(self, n: int) -> "Ratio":
        return Ratio(self.top.mul_ground(sp.QQ(1, n)), self.bottom)

    def _over(self, bottom: dict[Any, int]) -> Any:
        """The numerator over a larger denominator."""
        return prod((f ** (n - self.bottom.get(f, 0)) for f, n in bottom.items()), start=self.top)

    def terms(self) -> Terms:
        """The numerator, and each factor of the denominator with its power, as plain dicts."""
        return dict(self.top), [(dict(factor), n) for factor, n in self.bottom.items()]

    def __reduce__(self) -> tuple[Any, ...]:
        return ratio_from_terms, (self.top.ring.symbols, portable(self.terms()))


@lru_cache(maxsize=256)
def _ring(generators: tuple[sp.Expr, ...]) -> PolyRing:
    return PolyRing(generators, sp.QQ)


@stable
def ratio_from_terms(generators: tuple[sp.Expr, ...], terms: Terms) -> Ratio:
    """The inverse of `Ratio.terms`. The rationals may be those of any library. Pickles name this function."""

    def build(polynomial: Polynomial) -> Any:
        own = {j: sp.QQ(int(q.numerator), int(q.denominator)) for j, q in polynomial.items()}
        return _ring(generators).from_dict(own)

    top, bottom = terms
    return Ratio(build(top), {build(factor): n for factor, n in bottom})


class Field:
    """The ratios in given generators, with the relations between those: sqrt(2)^2 = 2, cos^2 = 1 - sin^2."""

    def __init__(self, generators: tuple[Any, ...]) -> None:
        self.ring = _ring(generators or (sp.Dummy(),))
        self.named = dict(zip(generators, self.ring.gens))
        self.roots: list[tuple[int, int, Any]] = []  # (i, q, value): generator i to the power q is this polynomial
        self.squares: list[tuple[int, int, Any]] = []
        for i, g in enumerate(generators):
            base, exponent = g.as_base_exp()
            if (
                exponent.is_Rational
                and exponent.p == 1
                and 1 < exponent.q <= 1000
                and set(generators_of(base)) <= self.named.keys()
            ):
                value = self.from_expression(base)
                if not value.bottom:
                    self.roots.append((i, exponent.q, value.top))
            for even, odd, sign in ((sp.cos, sp.sin, -1), (sp.cosh, sp.sinh, 1)):
                if isinstance(g, even) and odd(*g.args) in self.named:
                    self.squares.append((i, 2, 1 + sign * self.named[odd(*g.args)] ** 2))

    def from_expression(self, x: Any) -> Ratio:
        if x.is_Rational:
            return Ratio(self.ring.ground_new(sp.QQ(x.p, x.q)), {})
        if x in self.named:
            return Ratio(self.named[x], {})
        if x.is_Add:
            return sum(map(self.from_expression, x.args[1:]), self.from_expression(x.args[0]))
        if x.is_Mul:
            return prod(map(self.from_expression, x.args[1:]), start=self.from_expression(x.args[0]))
        result = Ratio(self.ring.one, {})
        for base, n in [(x.base, int(x.exp))] if x.is_Pow and x.exp.is_Integer else _as_powers(x):
            r = self.from_expression(base) if n > 0 else self.reciprocal(self.from_expression(base))
            result = result * Ratio(r.top ** abs(n), {f: k * abs(n) for f, k in r.bottom.items()})
        return result

    def to_expression(self, r: Ratio) -> Any:
        """An expanded numerator over a factored denominator."""
        return sp.Mul(r.top.as_expr(), *(f.as_expr() ** -n for f, n in r.bottom.items()))

    def reciprocal(self, r: Ratio) -> Ratio:
        """1 / r. Square roots of numbers, and bare roots of anything, are moved out of the denominator."""
        bottom = self._reduce(r.top, self.roots)
        top = Ratio(self.ring.one, {})._over(r.bottom)
        if not bottom:
            raise ZeroDivisionError("division by an expression that is zero")
        for i, q, value in self.roots:
            powers = {monomial[i] for monomial in bottom}
            if len(powers) == 1:
                partner = self.ring.gens[i] ** (-powers.pop() % q)
            elif q == 2 and value.is_ground:
                partner = bottom.new({j: -c if j[i] % 2 else c for j, c in bottom.items()})
            else:
                continue
            if cleared := self._reduce(bottom * partner, self.roots):
                top, bottom = top * partner, cleared
        constant, factors = (bottom.LC, []) if bottom.is_ground else _factors(bottom)
        return Ratio(top.mul_ground(1 / constant), dict(factors))

    def tidy(self, r: Ratio) -> Ratio:
        """Use the relations, and cancel. cos^2 is replaced only where that shortens the numerator."""
        top = self._reduce(r.top, self.roots)
        top = min(top, self._reduce(top, self.squares), key=len)
        bottom = {}
        for factor, n in r.bottom.items() if top else ():
            while n and (quotient := _exact_quotient(top, factor)) is not None:
                top, n = quotient, n - 1
            if n:
                bottom[factor] = n
        return Ratio(top, bottom)

    def _reduce(self, polynomial: Any, relations: list[tuple[int, int, Any]]) -> Any:
        for i, q, value in relations:
            if polynomial and polynomial.degree(i) >= q:
                groups: dict[int, dict[Any, Any]] = {}
                for j, c in polynomial.items():
                    groups.setdefault(j[i] // q, {})[(*j[:i], j[i] % q, *j[i + 1 :])] = c
                polynomial = sum((polynomial.new(terms) * value**n for n, terms in groups.items()), self.ring.zero)
                return self._reduce(polynomial, relations)
        return polynomial
