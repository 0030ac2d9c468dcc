"""The digits of a closed SymPy expression, such as 1 - tanh(200)^2, however many of them cancel.

SymPy's `evalf` gives up after about 100 digits, and then returns noise. Here the expression is worked out again and
again, with twice the digits each time, until two results agree. Each step is blurred by a few roundings. Without
that, tanh(200) would round to exactly 1 at two precisions, and the two would agree on a wrong answer.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache
from math import prod
from random import Random
from typing import TypeAlias

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from ..._pickles import stable
from ._context import new_context, shared_context

Number: TypeAlias = mpmath.mpf | mpmath.mpc
Values: TypeAlias = Mapping[sp.Symbol, sp.Expr]

SPARE_BITS = 40  # of the first attempt, beyond those that are wanted
MOST_BITS = 2**15  # that may cancel: about 10,000 digits
FLOAT_FLOOR = -1080  # a number below 2 to this power is 0 in floats
BLUR_BITS = 20  # the last bits of each step, which are made random
MARGIN_BITS = 4  # two attempts must share so many more bits than are wanted
SMALL = 1000  # an integer up to this may be an index, an exponent or the degree of a root, and is kept exact


@stable
class UnsettledError(ValueError):
    """No number of digits within reach gives a stable value."""


def _size(x: Number) -> float:
    """About log2 |x|."""
    return float(mpmath.mag(x))


def agree(coarse: Number, fine: Number, bits: int) -> bool:
    """Whether two attempts at a number share their leading bits."""
    return bool(fine == coarse) or _size(fine - coarse) <= _size(fine) - bits - MARGIN_BITS


def _as_sympy(x: Number, bits: int) -> sp.Expr:
    real, imaginary = (sp.Float(part._mpf_, precision=bits) if part else sp.S.Zero for part in (x.real, x.imag))
    return real + sp.I * imaginary


@lru_cache(maxsize=1024)
def _ask_sympy(x: sp.Expr, bits: int) -> Number:
    """One constant, or one function of floats."""
    context = shared_context(bits)
    value = x.evalf(context.dps + 5)
    if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise ZeroDivisionError
    parts = [part.evalf(context.dps + 5) for part in value.as_real_imag()]
    if not all(part.is_Number for part in parts):
        raise TypeError(f"SymPy has no numerical value for {sp.N(x, 8)}")
    real, imaginary = (context.mpf(sp.Float(part, precision=bits)._mpf_) for part in parts)
    return context.mpc(real, imaginary) if imaginary else real


class _Attempt:
    """An evaluation at one precision. Arithmetic on rational numbers stays exact."""

    def __init__(self, bits: int, values: Values) -> None:
        self.bits, self.values, self.context = bits, values, shared_context(bits)
        self.random = Random(bits)
        self.known: dict[sp.Expr, sp.Rational | Number] = {}

    def number(self, x: sp.Expr) -> Number:
        """The value of x as an mpmath number."""
        value = self.value(x)
        if not isinstance(value, sp.Rational):
            return value
        rounded = self.context.mpf(int(value.p)) / int(value.q)
        is_binary_fraction = int(value.q).bit_count() == 1
        fits = is_binary_fraction and value.p.bit_length() <= self.bits
        return rounded if fits else self._blurred(rounded)

    def _blurred(self, x: Number) -> Number:
        return x + x * self.context.ldexp(self.random.uniform(-1, 1), BLUR_BITS - self.bits)

    def value(self, x: sp.Expr) -> sp.Rational | Number:
        """The value of x, exactly if it is made of rational numbers alone."""
        if x.is_Rational or x.is_Float:
            return sp.Rational(x)
        if x in self.values:
            return self.value(self.values[x])
        if x not in self.known:
            self.known[x] = self._arithmetic(x) if x.is_Add or x.is_Mul or x.is_Pow else self._function(x)
        return self.known[x]

    def _arithmetic(self, x: sp.Expr) -> sp.Rational | Number:
        parts = [self.value(part) for part in x.args]
        rational = all(isinstance(part, sp.Rational) for part in parts)
        if x.is_Add:
            return sp.Add(*parts) if rational else self._blurred(sum(map(self.number, x.args)))
        if x.is_Mul:
            return sp.Mul(*parts) if rational else self._blurred(prod(map(self.number, x.args)))
        base, exponent = map(self.number, x.args)
        if not base and exponent.real < 0:
            raise ZeroDivisionError
        if rational and parts[1].is_Integer and abs(exponent) <= SMALL:
            return sp.Pow(*parts)
        return self._blurred(base**exponent)

    def _function(self, x: sp.Expr) -> Number:
        if x is sp.I:
            return self.context.mpc(0, 1)
        if isinstance(x, sp.Derivative):
            return self._blurred(self._derivative(x, {}))
        while isinstance(x, sp.Subs) and isinstance(x.expr, sp.Subs):
            x = sp.Subs(x.expr.expr, x.expr.variables + x.variables, x.expr.point + x.point)
        if isinstance(x, sp.Subs) and isinstance(x.expr, sp.Derivative):
            return self._blurred(self._derivative(x.expr, dict(zip(x.variables, x.point))))
        if isinstance(x, sp.Function) and not isinstance(x, sp.Piecewise):
            try:
                x = x.func(*map(self._argument, x.args))
            except ValueError as error:
                if "pole" in str(error):
                    raise ZeroDivisionError from None
                raise
        else:  # a constant, or something with a variable of its own, such as an integral
            x = x.subs(self.values)
        return self._blurred(_ask_sympy(x, self.bits))

    def _argument(self, x: sp.Basic) -> sp.Basic:
        if isinstance(x, sp.Tuple):  # the parameters of a hypergeometric function
            return sp.Tuple(*map(self._argument, x))
        if x.is_Integer and abs(x) < SMALL:  # it may be an index, as in polygamma(2, x)
            return x
        return _as_sympy(self.number(x), self.bits)

    def _derivative(self, x: sp.Derivative, at: Values) -> Number:
        """One that SymPy has left undone. mpmath knows those of zeta, and finds the others from differences."""
        at = {symbol: symbol for symbol in x.variables} | dict(at)
        orders = [x.variables.count(symbol) for symbol in at]
        context = new_context(self.bits)  # of its own, since mpmath raises the precision as it needs
        point = [context.convert(self.number(value)) for value in at.values()]
        if x.expr == sp.zeta(x.variables[0]):
            return self.context.convert(context.zeta(point[0], derivative=orders[0]))

        def function(*point: Number) -> Number:
            near = {symbol: _as_sympy(value, context.prec) for symbol, value in zip(at, point)}
            return context.convert(_Attempt(context.prec + 24, {**self.values, **near}).number(x.expr))

        return self.context.convert(context.diff(function, point, orders))


def settled(coarse: Number, fine: Number, bits: int, floor: float) -> Number | None:
    """The number that two attempts agree on, if they do. Each of its two parts must have its own digits."""
    floor = max(floor, _size(fine) - bits + FLOAT_FLOOR)  # the other part may be an exact 0 in disguise
    parts = []
    for rough, part in ((coarse.real, fine.real), (coarse.imag, fine.imag)):
        if agree(rough, part, bits):
            parts.append(part)
        elif _size(part) < floor:
            parts.append(0 * part)
        else:
            return None
    return fine.context.mpc(*parts) if parts[1] else parts[0]


def _search(x: sp.Expr, bits: int, values: Values, floor: float, most: int) -> Number | None:
    """Double the precision until the value is stable, or until more than `most` bits have cancelled."""
    precision = bits + SPARE_BITS
    coarse = _Attempt(precision, values).number(x)
    while precision <= bits + most:
        precision *= 2
        fine = _Attempt(precision, values).number(x)
        if (value := settled(coarse, fine, bits, floor)) is not None:
            return value
        coarse = fine
    return None


def _simplifies_to_zero(x: sp.Expr) -> bool:
    return bool(sp.expand(x) == 0 or sp.simplify(x) == 0)


def evaluate(x: sp.Expr, bits: int, values: Values | None = None, floor: float = -float("inf")) -> Number:
    """The value of x, right to at least so many bits, with closed numbers put in for its symbols.

    A value below 2^floor may be given as 0.
    """
    values = values or {}
    if free := x.free_symbols - values.keys():
        raise TypeError(f"{x} is not a number: it holds {', '.join(sorted(map(str, free)))}")
    if undefined := x.atoms(AppliedUndef):
        raise TypeError(f"{x} is not a number: the function {undefined.pop().func} is not defined")
    try:
        value = _search(x, bits, values, floor, -FLOAT_FLOOR)
        if value is None and _simplifies_to_zero(x.subs(values)):
            return shared_context(bits).zero
        if value is None:
            value = _search(x, bits, values, floor, MOST_BITS)
    except ZeroDivisionError:
        where = f" for {dict(values)}" if values else ""
        raise ZeroDivisionError(f"{x} is infinite{where}") from None
    if value is None:
        raise UnsettledError(
            f"cannot find the digits of {x}: more than 10,000 cancel. It may be 0 or infinite in disguise, so rewrite "
            "the formula that it came from."
        )
    return value


def is_zero(x: sp.Expr, values: Values | None = None) -> bool:
    """Whether a closed number is 0. One that cannot be told from 0 at 10,000 digits counts as 0."""
    try:
        return not evaluate(x, 10, values)
    except UnsettledError:
        return True


def real_value(x: sp.Expr, bits: int, values: Values | None = None) -> mpmath.mpf | None:
    """The value of x if it is real to so many bits, as a root of a cubic may be though written with i. Else None."""
    value = evaluate(x, bits, values)
    return value.real if agree(value.real, value, bits - 8) else None


def to_machine(x: sp.Expr, values: Values | None = None) -> float | complex:
    """The nearest float, or the nearest complex if x is not real."""
    value = evaluate(x, 53, values, FLOAT_FLOOR)
    return complex(value) if value.imag else float(value)


def _closed_parts(x: sp.Expr, values: Values, convert: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """Convert the parts of x that have no symbols but those in `values`. Like terms are added up first."""

    def is_closed(part: sp.Expr) -> bool:
        return part.free_symbols <= values.keys() and not part.has(AppliedUndef)

    def inside(part: sp.Basic) -> sp.Basic:
        return _closed_parts(part, values, convert)

    if isinstance(x, sp.Expr) and is_closed(x):
        return convert(x)
    if x.is_Add or x.is_Mul:
        like_terms: dict[sp.Expr, list[sp.Expr]] = {}
        for term in sp.Add.make_args(x):
            closed, rest = sp.sift(sp.Mul.make_args(term), is_closed, binary=True)
            like_terms.setdefault(sp.Mul(*map(inside, rest)), []).append(sp.Mul(*closed))
        terms = []
        for rest, numbers in like_terms.items():
            number = sp.Add(*numbers)
            is_bare_sign = number in (1, -1) and rest != 1
            terms.append(rest * (number if is_bare_sign else convert(number)))
        return sp.Add(*terms)
    if x.is_Pow and x.exp.is_Rational and x.exp.q <= SMALL:
        return inside(x.base) ** x.exp
    if x.is_Pow or isinstance(x, sp.Function):
        return x.func(*(part if part.is_Integer else inside(part) for part in x.args))
    return x.subs(values)


def with_floats(x: sp.Expr, bits: int) -> sp.Expr:
    """An expression in symbols, with its numbers rounded to floats of so many bits."""

    def convert(number: sp.Expr) -> sp.Expr:
        if number.is_Rational:
            return sp.Float(number, precision=bits) if number else number
        return _as_sympy(evaluate(number, bits), bits)

    return _closed_parts(x, {}, convert)


def with_values(x: sp.Expr, bits: int, values: Values) -> sp.Expr:
    """x with values for some of its symbols. A number that is not rational is given as a fraction of so many bits."""

    def convert(number: sp.Expr) -> sp.Expr:
        exact = _Attempt(bits, values).value(number)
        if isinstance(exact, sp.Rational):
            return exact
        near = _as_sympy(evaluate(number, bits, values), bits)
        return near.xreplace({part: sp.Rational(part) for part in near.atoms(sp.Float)})

    return _closed_parts(x, values, convert)
