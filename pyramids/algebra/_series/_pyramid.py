"""`Pyramid`, and the ways to make one. The class stands on three layers: storage, arithmetic and calculus."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from .._arrays import compose, embed, evaluate, evaluation_out_of_range, wide_kind
from .._kinds import COMPLEX, FLOAT, classify, join, store
from .._space import checked_count, count, factorials, require_memory, space, whole
from . import _display
from ._calculus import Calculus
from ._operand import Operand
from ._storage import aligned, gather, holds_pyramid, parse_names, scalar, stored_together


class Pyramid(Calculus):
    """A truncated power series in named deviations, or an array of them. It never changes.

    Most pyramids come from `variables`. The constructor takes coefficients in the order of GAMMA along the last axis;
    their number gives the order. `exact` and `max_digits` are as for `variables`.

    >>> u = pyr.Pyramid([1, 2, 3, 0, 4, 0], "x y")
    >>> u * u
    1 + 4 x + 6 y + 4 x^2 + 20 x y + 9 y^2 + O(|x, y|^3)
    """

    __slots__ = ()
    __module__ = "pyramids"

    def __init__(
        self,
        coefficients: Any,
        names: Any,
        order: int | None = None,
        *,
        exact: bool = False,
        max_digits: int | None = None,
    ) -> None:
        names = parse_names(names)
        c, kind = store(coefficients, exact, max_digits)
        length, m = c.shape[-1] if c.ndim else 0, len(names)
        p = next(p for p in range(length + 1) if count(m, p) >= length) if order is None else whole(order, "the order")
        self._c, self._space, self._kind = c, space(names, p), kind
        if length != self._space.L:
            raise ValueError(f"{m} variables at order {p} need {self._space.L} coefficients; got {length}")

    @classmethod
    def from_derivatives(cls, derivatives: Any, names: Any, *, exact: bool = False) -> Self:
        """The pyramid with these partial derivatives, in the order of GAMMA. It undoes `derivatives`.

        >>> pyr.Pyramid.from_derivatives([1, 1, 1, 1], "x", exact=True)
        1 + x + 1/2 x^2 + 1/6 x^3 + O(x^4)
        """
        u = cls(derivatives, names, exact=exact)
        weights = factorials(u._space.m, u.order)
        return u._like(u._c / (weights.astype(float) if u._kind.native else weights))

    def __call__(self, *deviations: Any) -> Any:
        """The polynomial at one deviation for each variable: numbers, arrays of them, or pyramids.

        The deviations broadcast against each other, and the result has this pyramid's shape followed by theirs.
        Pyramids give the lower of the two orders. If they have constant terms, the terms that this series lacks
        would have reached every degree: the result is then that of the polynomial, not of the function.

        >>> x, y = pyr.variables("x y", order=2)
        >>> u = 1 + x * y
        >>> u(2, np.array([1, 10]))
        array([ 3., 21.])
        >>> u(x + y, x - y)
        1 + x^2 - y^2 + O(|x, y|^3)
        """
        m, p, L = self._space.m, self._space.p, self._space.L
        if len(deviations) != m:
            raise TypeError(f"give one deviation for each of {', '.join(self.names)}; got {len(deviations)}")
        if holds_pyramid(deviations):
            like = next(gather(v) for v in deviations if holds_pyramid(v))
            inner, where, kind = aligned([gather(v, like) for v in deviations])
            where, old, kind = space(where.names, min(p, where.p)), kind, join(kind, self._kind)
            inner = [kind.adopt(v[..., : where.L], old) for v in inner]
            c = self._as(self._space, kind).reshape(*self.shape, *[1] * max(v.ndim - 1 for v in inner), L)
            return self._make(compose(c, self._space, inner, where, kind), where, kind)
        arrays, kind = stored_together(self._kind, deviations)
        shape = np.broadcast_shapes(*(a.shape for a in arrays))
        require_memory(8.0 * (m + self.size) * np.prod(shape, dtype=float), f"evaluating at {shape} points")
        points = np.stack([np.broadcast_to(a, shape) for a in arrays]).reshape(m, -1)
        c = self._as(self._space, kind).reshape(-1, L)
        values = evaluate(c, points, self._space, kind)
        if kind.native and (again := evaluation_out_of_range(c, points, values, p)) is not None:
            wide = wide_kind(kind)
            values[:, again] = kind.adopt(evaluate(wide.take(c), wide.take(points[:, again]), self._space, wide), wide)
        return scalar(kind.give(kind.tidy(values).reshape(self.shape + shape)))

    def subs(self, values: Any = None, value: Any = None, /, **named: Any) -> Self:
        """Put values in for some variables or parameters, as subs({key: value}), subs(key, value) or subs(name=value).

        A variable takes a number or a pyramid in the same variables. A parameter, which is a SymPy symbol inside the
        coefficients, takes a number or an expression. A float is put in exactly, and the result is then rounded.

        >>> a = sp.Symbol("a")
        >>> x, y = pyr.variables("x y", order=2, at=(a, 0))
        >>> (x * y).subs(y=2)
        2*a + 2 x + O(|x, y|^3)
        >>> (x * y).subs({a: 3})
        3 y + x y + O(|x, y|^3)
        """
        pairs = {values: value} if value is not None else dict(values or {})
        parameters, inner = {}, {}
        for key, new in (pairs | named).items():
            symbols = [s for s in self._kind.parameters if s == key or s.name == key]
            if symbols and not (isinstance(key, str) and key in self.names):
                parameters.update(dict.fromkeys(symbols, new))
            elif str(key) in self.names:
                inner[str(key)] = new
            else:
                known = [*self.names, *sorted(map(str, self._kind.parameters))]
                raise ValueError(f"there is no variable or parameter {str(key)!r}; there are {', '.join(known)}")
        u = self._with_parameters(parameters) if parameters else self
        return u(*(gather(inner.get(name, x), x) for name, x in zip(u.names, u._deviations()))) if inner else u

    def _with_parameters(self, values: Mapping[Any, Any]) -> Self:
        from .._kinds import substitute

        stored, kind = substitute(self._c, self._kind, values)
        return self._make(stored, self._space, kind)

    def _deviations(self) -> Self:
        """The vector of the bare variables, in this space and kind."""
        return self._like(self._kind.take(np.eye(self._space.m, self._space.L, 1, dtype=int)))

    def embed(self, names: Any) -> Self:
        """The same series among more variables, or among the same ones in another sequence.

        >>> (x,) = pyr.variables("x", order=2)
        >>> (1 + x).embed("t x")
        1 + x + O(|t, x|^3)
        """
        where = space(parse_names(names), self.order)
        if missing := [name for name in self.names if name not in where.names]:
            raise ValueError(f"the new variables must include the old; {', '.join(missing)} would be lost")
        places = [where.names.index(name) for name in self.names]
        return self._make(embed(self._c, self._space, places, where, self._kind), where, self._kind)

    def astype(self, kind: Any) -> Self:
        """The same series with coefficients of type float, complex or mpmath.mpf (at the working precision).

        >>> (x,) = pyr.variables("x", order=1, at=1, exact=True)
        >>> np.sin(x).astype(float)
        0.84147098 + 0.54030231 x + O(x^2)
        """
        if kind in (float, np.float64, complex, np.complex128):
            new = FLOAT if kind in (float, np.float64) else COMPLEX
        elif getattr(kind, "__name__", "") == "mpf":
            from .._kinds import multiprecision

            new = multiprecision(kind.context.prec, self._kind.is_complex)
        else:
            raise TypeError(f"astype takes float, complex or mpmath.mpf; got {kind!r}")
        c = self.coefficients
        if self._kind.parameters and (free := set().union(*(x.free_symbols for x in c.flat))):
            raise TypeError(f"the coefficients hold {', '.join(sorted(map(str, free)))}. Give them values with subs.")
        if new is FLOAT and self._kind.is_complex:
            if self.imag != 0:
                raise TypeError("the imaginary parts would be lost. Use astype(complex), or take .real first.")
            c = self.real.coefficients
        stored = np.array(new.take(c))
        if new.native and not np.isfinite(stored).all():
            raise OverflowError("a coefficient is too large for floats. Use astype(mpmath.mpf).")
        return self._make(stored, self._space, new)

    def to_sympy(self) -> Any:
        """The polynomial as a SymPy expression in symbols with the variables' names, or an array of them.

        >>> x, y = pyr.variables("x y", order=2, exact=True)
        >>> np.cos(x + y).to_sympy()
        -x**2/2 - x*y - y**2/2 + 1
        """
        import sympy as sp

        if clash := [s.name for s in self._kind.parameters if s.name in self.names]:
            raise ValueError(f"{clash[0]} names both a variable and a parameter, and SymPy would confuse the two")
        symbols = [sp.Symbol(name) for name in self.names]
        c, result = self.coefficients, np.empty(self.shape, dtype=object)
        monomials = [sp.Mul(*map(sp.Pow, symbols, j)) for j in self.exponents.tolist()]
        for i in np.ndindex(self.shape):
            result[i] = sp.Add(*(self._kind.to_sympy(x) * g for x, g in zip(c[i], monomials) if x != 0))
        return scalar(result)

    def table(self, zeros: bool = True) -> _display.Table:
        """The coefficients in the appendix's table: the label r, the exponents, the degree D and the coefficient.

        >>> (x,) = pyr.variables("x", order=2)
        >>> (2 + 3 * x**2).table()
        position  r  x  D  coefficient
               0  1  0  0            2
               1  2  1  1            0
               2  3  2  2            3
        """
        return _display.coefficient_table(self, zeros)

    def gamma(self) -> "Pyramid":
        """The same as `pyramids.gamma(self)`."""
        from .._library import gamma

        return gamma(self)

    def __repr__(self) -> str:
        return _display.plain(self)

    def __format__(self, spec: str) -> str:
        return _display.plain(self, spec)

    def _repr_latex_(self) -> str:
        return _display.latex(self)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc in (np.equal, np.not_equal) and method == "__call__" and not options:
            same = self._lift(inputs[0])._equal(self._lift(inputs[1]))
            return same if ufunc is np.equal else ~same
        if ufunc is np.multiply and method == "__call__" and not options and isinstance(inputs[0], float):
            return inputs[1] * inputs[0]  # the Runge-Kutta loop's h * F
        if method != "__call__" and "out" not in options:  # reduce, outer and the like
            from .._library import call_ufunc_method

            return call_ufunc_method(ufunc, method, inputs, options)
        return Calculus.__array_ufunc__(self, ufunc, method, *inputs, **options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function is np.shape:
            return self.shape
        from .._library import call_numpy

        return call_numpy(function, self, args, options)


def variables(names: Any, order: int, at: Any = None, *, exact: bool = False, max_digits: int | None = None) -> Pyramid:
    """The pyramids at[a] + x_a, one for each name, as a vector that unpacks like a tuple.

    `names` is "x y", a list of names, or the number of variables. `at` gives one value for each, and defaults to 0;
    arrays of values make a batch of expansion points. Coefficients are floats unless `at` holds a SymPy object, a
    Fraction or an mpmath number, or `exact` is set, which reads 0.1 as 1/10. An exact coefficient may grow to
    `max_digits` digits, 10,000 by default.

    >>> z1, z2 = pyr.variables("x1 x2", order=2, at=(7, 8))
    >>> z1 * z2
    56 + 8 x1 + 7 x2 + x1 x2 + O(|x1, x2|^3)
    """
    names, order = parse_names(names), whole(order, "the order")
    m = len(names)
    checked_count(m, order, copies=m)
    if at is None:
        at = [0] * m
    elif not isinstance(at, list | tuple) and np.ndim(at) == 0:
        at = [at]
    elif m == 1 and isinstance(at, np.ndarray) and len(at) != 1:
        at = [at]  # a batch for the one variable
    if len(at) != m:
        raise ValueError(f"`at` needs one value for each variable ({', '.join(names)}); got {len(at)}")
    values, kind = store(
        np.stack(np.broadcast_arrays(*(classify(x)[0] for x in at)), dtype=_dtype(at)), exact, max_digits
    )
    checked_count(m, order, copies=values.size)
    where = space(names, order)
    c = kind.zeros((*values.shape, where.L))
    c[..., 0] = values
    for a in range(m if order else 0):
        c[a, ..., a + 1] = kind.take(np.ones(1, dtype=int))[0]
    return Pyramid._make(c, where, kind)


def _dtype(items: Any) -> Any:
    """Arrays of numbers stack as they are. Anything else stacks as objects, so that no large integer is rounded."""
    return None if all(isinstance(x, np.ndarray | np.generic | float) for x in items) else object


def stack(pyramids: Any) -> Pyramid:
    """One pyramid with a shape, from a nested list or an object array of pyramids and numbers.

    NumPy hands a plain array of objects to LAPACK or to SciPy without asking its entries. So call this first, before
    `np.linalg.solve`, `inv`, `det` or a function of `scipy.special`.

    >>> x, y = pyr.variables("x y", order=2)
    >>> np.linalg.det(pyr.stack([[1 + x, y], [y, 1]]))
    1 + x - y^2 + O(|x, y|^3)
    """
    if not holds_pyramid(pyramids) and any(isinstance(x, Operand) for x in np.array(pyramids, dtype=object).flat):
        return np.array(pyramids, dtype=object)  # type: ignore[return-value]  # F is being recorded
    return gather(pyramids)
