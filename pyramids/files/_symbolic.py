"""From the trees of a file to stored exact coefficients, within a bound on the work.

`save` writes an expanded numerator over a product of expanded factors, with nothing left to cancel. That form is taken
as it stands, so its cost follows its length, however long it once took to factor. Any other form is multiplied out.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import sympy as sp
from sympy.polys.rings import PolyElement

from ..algebra import FLOAT, Array, Kind, Ratio, Symbolic, exact_kind, generators_of, multiprecision
from ._expressions import decode
from ._sizes import bit_length, count_parts, growth, terms_when_expanded
from ._work import ADVICE, FUNCTION, WIDE, Work, arithmetic_cost, within_bounds

MAX_GENERATORS = 5000  # the ring of n symbols takes memory and time as n^2
MAX_PARTS = 1000  # that count towards the work of multiplying out one coefficient
REASONING = 4000  # parts allowed for asking if a generator is real: SymPy may find all zeros of a polynomial for that
PUT_OFF = 10**6  # short terms that all which stands under roots may come to, and yet be left as it is


def read_exact(
    trees: list[object], bits: int, max_digits: int | None, now_at: Callable[[int], None], patient: bool
) -> tuple[Array, Kind]:
    """The stored coefficients and their kind. `now_at` is told the index of each tree as its turn comes."""
    return within_bounds(lambda work: _read(trees, bits, max_digits, now_at, work), patient)


def _read(
    trees: list[object], bits: int, max_digits: int | None, now_at: Callable[[int], None], work: Work
) -> tuple[Array, Kind]:
    expressions = []
    generators: dict[sp.Expr, int] = {}  # each with the index of the first tree that holds it
    for index, tree in enumerate(trees):
        now_at(index)
        expressions.append(decode(tree, work))
        for generator in _generators(expressions[-1], work):
            generators.setdefault(generator, index)
        if len(generators) > MAX_GENERATORS and not work.patient:
            raise ValueError(
                f"the coefficients hold more than {MAX_GENERATORS:,} different symbols and constants. {ADVICE}"
            )

    if not generators:
        work.begin_step(len(trees))
        kind = _kind_of_numbers(bits, max_digits)
        return kind.take(np.array(expressions, dtype=object)), kind

    work.begin_step(len(generators))
    now_at(generators[max(generators, key=count_parts)])  # the likeliest to be at fault
    symbolic = _kind_with(list(generators), bits, max_digits, work)
    converter, stored = _Converter(symbolic, work), symbolic.zeros((len(trees),))
    for index, x in enumerate(expressions):
        now_at(index)
        stored[index] = converter.stored(x)
    return stored, symbolic


def _kind_of_numbers(bits: int, max_digits: int | None) -> Kind:
    """With `bits`, these are inexact numbers from which all symbols have dropped out."""
    if not bits:
        return exact_kind((), 0, max_digits)
    return multiprecision(bits, False) if bits > FLOAT.bits else FLOAT


def _kind_with(generators: list[sp.Expr], bits: int, max_digits: int | None, work: Work) -> Symbolic:
    """Making the kind asks whether each generator is real, and multiplies out any fraction under a root."""
    for generator in generators:
        work.begin_step(REASONING + 10 * count_parts(generator))
        _ = generator.has(sp.I) or generator.is_real  # SymPy remembers the answer

    bases = [g.base for g in generators if g.is_Pow and g.exp.is_Rational and not g.base.is_Atom]
    if bases:
        work.symbols = len(generators)
    parts = sum(map(count_parts, generators)) + FUNCTION * len(bases)
    work.begin_step(parts, max(map(growth, bases), default=0))
    kind = exact_kind(generators, bits, max_digits)
    assert isinstance(kind, Symbolic)
    work.symbols = len(generators)
    if not work.patient:
        _try_the_longest_roots(kind, work)
    return kind


def _try_the_longest_roots(kind: Symbolic, work: Work) -> None:
    """A polynomial under a root is multiplied out only when arithmetic squares the root, so loading need not do it.

    But a file must not leave hours for later. Beyond `PUT_OFF` the work is done now, where it counts.
    """
    left: float = PUT_OFF
    for root in kind.field.roots:
        work.begin_step(count_parts(root.formula))
        longer_by = growth(root.formula)
        price_of_a_term = 1 + work.symbols // WIDE + arithmetic_cost(longer_by)
        terms = terms_when_expanded(root.formula)
        if price_of_a_term <= left / terms:
            left -= terms * price_of_a_term
        else:
            work.expand(partial(getattr, root, "value"), count_parts(root.formula) + FUNCTION, longer_by)


def _generators(x: sp.Expr, work: Work) -> set[sp.Expr]:
    if not isinstance(x, sp.Expr):
        raise ValueError(f"a coefficient must be a number or a formula; got a {type(x).__name__}")
    generators: set[sp.Expr] = set()
    work.begin_step(count_parts(x))
    for factor in _factors(x):
        work.begin_step(count_parts(factor) + FUNCTION)
        if factor.has(sp.nan, sp.oo, -sp.oo, sp.zoo):
            raise ValueError("a coefficient must be finite; this one is infinite or has no value")
        generators.update(generators_of(factor))
    return generators


def _factors(x: sp.Expr) -> set[sp.Expr]:
    """All that is added and multiplied in x, besides numbers. Even a long polynomial has only a few of these."""
    if not (x.is_Add or x.is_Mul):
        return set() if x.is_Rational else {x}
    return set().union(*map(_factors, x.args))


def _is_monomial(x: sp.Expr) -> bool:
    """Whether x has no sum in it that would have to be multiplied out."""
    for factor in sp.Mul.make_args(x):
        if factor.is_Add or (factor.is_Pow and factor.base.is_Add and factor.exp.is_Integer):
            return False
    return True


def _is_expanded(x: sp.Expr) -> bool:
    return all(map(_is_monomial, sp.Add.make_args(x)))


class _Converter:
    """Makes stored values of one kind from expressions."""

    def __init__(self, kind: Symbolic, work: Work) -> None:
        self.kind, self.field, self.work = kind, kind.field, work
        self.roots = {kind.generators[root.i] for root in kind.field.roots}  # those whose power is a polynomial

    def stored(self, x: sp.Expr) -> Ratio:
        self.work.begin_step(count_parts(x) + FUNCTION)
        above, below = self._split(x)
        sums = [factor for factor in above if not _is_monomial(factor)]
        if len(sums) > 1 or not all(map(_is_expanded, sums + [factor for factor, _ in below])):
            values = np.array([x], dtype=object)
            parts = min(count_parts(x), MAX_PARTS)
            return self.work.expand(lambda: self.kind.take(values)[0], parts, growth(x))

        ratio = Ratio(self.field.ring.one, {})
        for factor, n in below:
            ratio = ratio * self._inverse_power(self._sum_of_monomials(factor), n)
        for factor in above:
            ratio = ratio * self._sum_of_monomials(factor)
        top = self._reduced(ratio.top)
        return Ratio(top, ratio.bottom) if top else self.kind.zero

    def _split(self, x: sp.Expr) -> tuple[list[sp.Expr], list[tuple[sp.Expr, int]]]:
        """The factors of x above the line, and those below it with their powers."""
        above, below = [], []
        for factor in sp.Mul.make_args(x):
            base, exponent = factor.as_base_exp()
            multiple, _ = exponent.as_coeff_Mul(rational=True)
            if factor.is_Rational or multiple > 0:
                above.append(factor)
            elif factor.is_Pow and exponent.is_Integer:
                below.append((base, -exponent.p))
            elif exponent.is_Rational and sp.root(base, exponent.q) in self.roots:
                whole_part, rest = divmod(exponent.p, exponent.q)  # 1 / sqrt(s) is stored as sqrt(s) / s
                above.append(base ** sp.Rational(rest, exponent.q))
                below.append((base, -whole_part))
            else:
                below.append((base**-exponent, 1))
        return above, below

    def _sum_of_monomials(self, x: sp.Expr) -> Ratio:
        """The terms are added in place: a new polynomial for each would take time as the square of their number."""
        polynomial = self.field.ring.zero
        fractions = []
        for term in sp.Add.make_args(x):
            self.work.begin_step(count_parts(term) + FUNCTION)
            ratio = self.field.from_expression(term)
            if ratio.bottom:
                fractions.append(ratio)
            else:
                for monomial, c in ratio.top.items():
                    polynomial[monomial] = polynomial.get(monomial, 0) + c
        self.work.begin_step(len(sp.Add.make_args(x)))
        polynomial.strip_zero()
        return sum(fractions, Ratio(polynomial, {}))

    def _reduced(self, polynomial: PolyElement) -> PolyElement:
        """With sqrt(s)^2 replaced by s, and so for every root."""
        parts = len(polynomial) * (1 + len(self.roots) // 10)
        return self.work.expand(lambda: self.field.with_roots_reduced(polynomial), parts)

    def _inverse_power(self, factor: Ratio, n: int) -> Ratio:
        """1 / factor^n. A sum is not split further; if it could be, the value is still the same."""
        ring, polynomial = self.field.ring, self._reduced(factor.top)
        if factor.bottom or not polynomial:
            return self.field.reciprocal(factor) ** n
        if len(polynomial) > 1:
            return Ratio(ring.one, {polynomial: n})
        ((monomial, c),) = polynomial.items()
        self.work.spend(arithmetic_cost(n * (bit_length(sp.QQ.to_sympy(c)) - 1)))
        return Ratio(ring.ground_new(1 / c**n), {g: k * n for g, k in zip(ring.gens, monomial) if k})
