"""Exact and symbolic coefficients. Users see SymPy expressions; inside they are elements of SymPy's domains."""

from fractions import Fraction
from functools import lru_cache
from math import log10
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from ..._pickles import stable
from .._space import Array, whole
from ._digits import evaluate, is_zero, with_floats
from ._kind import COMPLEX, FLOAT, MAX_DIGITS, Kind, each, is_sympy
from ._multiprecision import multiprecision
from ._ratios import Field, Ratio, generators_of, ratio_from_terms


@stable
class SwellError(OverflowError):
    """An exact coefficient has outgrown `max_digits`."""


def rationalize(x: Any) -> Any:
    """Any number as an exact SymPy expression. A float counts as the decimal that it prints as: 0.1 is 1/10."""
    if is_sympy(x):
        return x.xreplace({f: rationalize(float(f) if f._prec <= 53 else _mpf(f)) for f in x.atoms(sp.Float)})
    if isinstance(x, int | np.integer | np.bool_):
        return sp.Integer(int(x))
    if isinstance(x, Fraction):
        return sp.Rational(x.numerator, x.denominator)
    if isinstance(x, complex | np.complexfloating) or hasattr(x, "_mpc_"):
        return rationalize(x.real) + sp.I * rationalize(x.imag)
    if not mpmath.isfinite(x):
        raise ValueError(f"coefficients and expansion points must be finite; got {x}")
    return sp.Rational(*_integer_ratio(x._mpf_)) if hasattr(x, "_mpf_") else sp.Rational(repr(float(x)))


def binary_value(x: Any) -> Any:
    """Like `rationalize`, but a float counts as the very number that the machine holds."""
    if is_sympy(x):
        return x.xreplace({f: sp.Rational(f) for f in x.atoms(sp.Float)})
    if isinstance(x, complex):
        return sp.Rational(x.real) + sp.I * sp.Rational(x.imag)
    return sp.Rational(x) if isinstance(x, float) else rationalize(x)


def _integer_ratio(binary: tuple[int, int, int, int]) -> tuple[int, int]:
    """An mpmath number as a ratio of Python's integers. mpmath's own may be gmpy2's, which python-flint refuses."""
    numerator, denominator = mpmath.libmp.to_rational(binary)
    return int(numerator), int(denominator)


def _mpf(x: Any) -> Any:
    return mpmath.mp.make_mpf(x._mpf_)


def _bits(q: Any) -> int:
    return int(max(q.numerator.bit_length(), q.denominator.bit_length()))


def vanishes(x: Any) -> bool:
    """Whether an expression is zero, for all values of its symbols. A numerical sample settles most cases at once."""
    if x.is_Rational:
        return bool(x == 0)
    sample = {}
    for n, s in enumerate(sorted(x.free_symbols, key=sp.default_sort_key)):
        size = (2 * n + 4 + bool(s.is_odd)) if s.is_integer else sp.Rational(17 + 6 * n, 47 + 4 * n)
        sample[s] = -size if s.is_nonpositive else size
    try:
        if not is_zero(x, sample):
            return False
        if not sample:
            return True
    except (TypeError, ValueError, ZeroDivisionError):  # an undefined function, or a sample that hit a pole
        pass
    return bool(x.equals(0))


def _sign(x: Any) -> float:
    """The sign of an expression that is not zero, or NaN if it has none that is known."""
    if x.is_number and not x.has(AppliedUndef):
        value = evaluate(x, 10)
        return np.nan if value.imag else 1 if value > 0 else -1
    return 1 if x.is_positive else -1 if x.is_negative else np.nan


class Rational(Kind):
    """Rational numbers."""

    name, dtype, native, bits = "exact", object, False, 0
    generators: tuple[Any, ...] = ()

    def __init__(self, max_digits: int | None) -> None:
        self.max_digits, self.limit, self.zero = max_digits, max_digits or MAX_DIGITS, sp.QQ.zero

    def take(self, values: Array) -> Array:
        return each(lambda x: sp.QQ(x) if type(x) is int else sp.QQ.from_sympy(rationalize(x)), values)

    def give(self, stored: Array) -> Array:
        return each(sp.QQ.to_sympy, stored)

    def with_limit(self, max_digits: int | None) -> Kind:
        return exact_kind(self.generators, self.bits, max_digits)

    def zeros(self, shape: tuple[int, ...]) -> Array:
        return np.full(shape, self.zero, dtype=object)

    def tidy(self, stored: Array) -> Array:
        self._check(max(map(_bits, filter(None, stored.flat)), default=0) * log10(2))
        return stored

    def _check(self, digits: float) -> None:
        if digits > self.limit:
            raise SwellError(
                f"an exact coefficient has swollen to about {digits:,.0f} digits, past the limit of {self.limit:,}. "
                "Exact Runge-Kutta steps multiply the digits at every step: use floats or mpmath numbers, take fewer "
                "steps, or use flow_series. To go on regardless, give a larger max_digits= to variables or "
                "taylor_map."
            )

    def sign(self, stored: Array) -> Array:
        return each(lambda q: (q > 0) - (q < 0), stored).astype(float)

    @property
    def functions(self) -> Any:
        from ._values import SympyFunctions

        return SympyFunctions()

    def __reduce__(self) -> Any:
        return exact_kind, (self.generators, self.bits, self.max_digits)


class Symbolic(Rational):
    """Rational functions of symbols and closed constants. With `bits`, the numbers in them are shown as floats."""

    def __init__(self, generators: tuple[Any, ...], bits: int, max_digits: int | None) -> None:
        super().__init__(max_digits)
        self.generators, self.bits, self.field = generators, bits, Field(generators)
        self.parameters = frozenset().union(*(g.free_symbols for g in generators))
        self.is_complex = any(g.has(sp.I) or g.is_real is False for g in generators)
        self.name = "symbolic" if self.parameters else "exact"
        self.zero = Ratio(self.field.ring.zero, {})

    def take(self, values: Array) -> Array:
        def convert(x: Any) -> Ratio:
            return self.field.tidy(self.field.from_expression(rationalize(x))) if x != 0 else self.zero

        return each(convert, values)

    def give(self, stored: Array) -> Array:
        values = self.unrounded(stored)
        return each(lambda x: with_floats(x, self.bits), values) if self.bits else values

    def unrounded(self, stored: Array) -> Array:
        """The exact expressions that are stored, whether or not they are shown with floats."""
        return each(self.field.to_expression, stored)

    def pickled(self, stored: Array) -> Any:
        return each(Ratio.terms, stored)

    def unpickled(self, data: Any) -> Array:
        return each(lambda terms: ratio_from_terms(self.generators, terms), data)

    def adopt(self, stored: Array, old: Kind) -> Array:
        ring = self.field.ring
        if old is self:
            return stored
        if isinstance(old, Symbolic):
            return each(
                lambda r: Ratio(r.top.set_ring(ring), {f.set_ring(ring): n for f, n in r.bottom.items()}), stored
            )
        if isinstance(old, Rational):
            return each(lambda q: Ratio(ring.ground_new(q), {}), stored)
        return self.take(old.give(stored))

    def tidy(self, stored: Array) -> Array:
        return each(self._tidy, stored)

    def _tidy(self, r: Ratio) -> Ratio:
        r = self.field.tidy(r)
        if self.bits and not r.bottom:
            r = Ratio(r.top.new({j: self._round(q) for j, q in r.top.items()}), {})
        self._check(sum(_bits(q) * log10(2) for q in r.top.values()))
        return r

    def _round(self, q: Any) -> Any:
        """Inexact numbers are rounded once they grow long, as floats would be."""
        if _bits(q) < 4 * self.bits:
            return q
        rounded = mpmath.libmp.from_rational(int(q.numerator), int(q.denominator), self.bits + 16, "n")
        return sp.QQ(*_integer_ratio(rounded))

    def check_product(self, u: Array, v: Array) -> None:
        self._check(max(len(r.top) for r in u) * max(len(r.top) for r in v) / 20)

    def is_zero(self, stored: Array) -> Array:
        independent = all(g.is_Symbol for g in self.generators)

        def zero(r: Ratio) -> bool:
            return not r.top or (not independent and len(r.top) > 1 and vanishes(r.top.as_expr()))

        return each(zero, stored).astype(bool)

    def sign(self, stored: Array) -> Array:
        signs = each(lambda x, zero: 0 if zero else _sign(x), self.unrounded(stored), self.is_zero(stored))
        return signs.astype(float)

    def divide(self, stored: Array, by: Array) -> Array:
        return stored * each(self.field.reciprocal, by)


@lru_cache(maxsize=256)
def _exact_kind(generators: tuple[Any, ...], bits: int, max_digits: int | None) -> Kind:
    return Symbolic(generators, bits, max_digits) if generators else Rational(max_digits)


@stable
def exact_kind(generators: Any = (), bits: int = 0, max_digits: int | None = None) -> Kind:
    limit = None if max_digits is None else whole(max_digits, "max_digits", least=1)
    return _exact_kind(tuple(sorted(set(generators), key=sp.default_sort_key)), bits, limit)


@lru_cache(maxsize=256)
def join_exact(a: Kind, b: Kind) -> Kind:
    generators = [g for kind in (a, b) for g in getattr(kind, "generators", [sp.I] * kind.is_complex)]
    limits = [kind.max_digits for kind in (a, b) if kind.max_digits]
    return exact_kind(generators, max(a.bits, b.bits), max(limits, default=None))


def kind_of_expressions(expressions: list[Any]) -> Kind:
    """The kind for some SymPy expressions and fractions."""
    generators: set[Any] = set()
    bits = 0
    for x in expressions:
        if isinstance(x, Fraction) or x.is_Rational:
            continue
        if x.has(sp.nan, sp.oo, -sp.oo, sp.zoo):
            raise ValueError(f"coefficients and expansion points must be finite; got {x}")
        bits = max([bits, *(max(f._prec, 53) for f in x.atoms(sp.Float))])
        generators.update(generators_of(rationalize(x)))
    kind = exact_kind(generators, bits if generators else 0)
    if kind.parameters or not bits:
        return kind
    return multiprecision(bits, kind.is_complex) if bits > 53 else COMPLEX if kind.is_complex else FLOAT
