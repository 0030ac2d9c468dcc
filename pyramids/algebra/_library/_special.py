"""The second route to f(u): write u = u0 + n with n nilpotent, and sum f's own Taylor series in n, which is finite.

It costs `order` products where a recurrence costs one or two, but it serves any function whose one-variable
coefficients are known.
"""

from collections.abc import Callable
from math import comb, factorial
from typing import Any

import numpy as np

from .._arrays import FAINT, compose
from .._kinds import classify, each, is_sympy, join
from .._series import CUTS, Operand, PyramidLike, gather, holds_pyramid, on_cut, report, require_side, rounded, widened
from .._space import Array, nameless_space
from ._signatures import OfOrderAndOne, of_one

Series = Callable[[Any, Any, int], list[Any]]  # (SymPy or an mpmath context, u0, order) -> coefficients


def _sum_series(coefficients: Any, u: Any) -> Any:
    """The sum of coefficients[..., k] (u - u0)^k."""
    values, kind = classify(coefficients)
    kind = join(u._kind, kind)
    n = u._as(u._space, kind).copy()
    n[..., :1] = kind.zeros((1,))
    return u._make(compose(kind.take(values), nameless_space(1, u.order), [n], u._space, kind), u._space, kind)


def _summed_in_kind(name: str, rows: Array, u: Any) -> Any:
    """The finite series, from mpmath coefficients with digits to spare, in the inexact kind of u."""
    kind = u._kind
    if not kind.native:
        return _sum_series(each(lambda c: +c, kind.take(rows)), u)  # the plus sign rounds
    floats = kind.take(rows)
    underflowed = ((abs(floats) < FAINT) & (rows != 0)).any() and (abs(u._c[..., 1:]) > 1).any()
    if not np.isfinite(floats[..., 0]).all():
        raise OverflowError(f"the series of {name} is not finite in floats where its argument is {u.value}")
    if underflowed or not np.isfinite(floats).all():
        return rounded(_sum_series(rows, widened(u)), kind, f"{name} at {u.value}")
    return _sum_series(floats, u)


def _by_series(
    name: str, series: Series, u: Any, singular: Callable[[Any], Any] = lambda x: False, cut: bool = False
) -> Any:
    """Apply a function from its coefficients: in SymPy for exact input, and in mpmath with spare digits otherwise.

    With `cut`, the function has one along the negative axis, where it takes its values from above.
    """
    import mpmath
    import sympy as sp

    from .._kinds import new_context, to_context, to_public

    plain = not holds_pyramid(u)
    if plain and isinstance(u, Operand):
        raise TypeError(f"{name} takes numbers and pyramids; got a {type(u).__name__}")
    if plain:
        from .._series import Pyramid

        u = Pyramid(classify(u)[0][..., None], "x")
    u = gather(u)
    if cut and u._kind.is_complex:
        report("special function", u)
    for entry in on_cut(CUTS["log"], u) if cut else ():
        require_side(entry, "imag", 1, name)
    kind, points = u._kind, np.asarray(u.coefficients[..., 0])
    exact = kind.name in ("exact", "symbolic")
    library = sp if exact else new_context(kind.bits + 32 + 4 * u.order)
    rows = np.empty((*u.shape, u.order + 1), dtype=object)
    for i in np.ndindex(u.shape):
        x = points[i] if exact else to_context(points[i], library)
        missing = f"{name} has no Taylor series where its argument is {points[i]}. Expand elsewhere."
        if singular(x):
            raise ValueError(missing)
        row = series(library, x, u.order)
        if any(c.has(sp.nan, sp.zoo, sp.oo, -sp.oo) if exact else not mpmath.isfinite(c) for c in row):
            raise ValueError(missing)
        if not kind.is_complex and any(c.is_real is False if exact else c.imag for c in row):
            raise ValueError(missing.replace("no Taylor", "no real Taylor") + " Or add 0j for a complex series.")
        rows[i] = row if exact else [to_public(c if kind.is_complex else c.real) for c in row]
    result = _sum_series(rows, u) if exact else _summed_in_kind(name, rows, u)
    return result.value if plain else result


def apply_formula(formula: Any, s: Any, u: Any, name: str) -> Any:
    """The function that a SymPy formula gives of the symbol s, applied to u. Errors call it `name`."""
    import sympy as sp

    from .._kinds import rationalize, to_context
    from ._derivatives import Derivatives

    derivatives = Derivatives(formula, [s], name)
    if formula.free_symbols - {s}:
        u = gather(u) + 0 * gather(sp.Add(*(formula.free_symbols - {s})), gather(u))  # the kind becomes symbolic
    if formula.has(sp.I) and holds_pyramid(u):
        u = gather(u) + 0 * gather(sp.I, gather(u))  # or complex

    def series(library: Any, x: Any, p: int) -> list[Any]:
        if library is sp:
            return derivatives.exact([x], p)
        return [to_context(c, library) for c in derivatives.numerical([rationalize(x)], p, library.prec)]

    result = _by_series(name, series, u)
    if holds_pyramid(u):
        for argument, value in zip(gather(u).reshape(-1), result.reshape(-1)):
            derivatives.check_continuous(argument, value.value)
    return result


def apply_series(f: Any, u: Any) -> Any:
    """f(u) for any analytic function of one variable, by the finite series in the nilpotent part of u.

    `f` is a function that SymPy can differentiate, such as `sp.airyai` or `lambda x: x * sp.Si(x)`. Or it is the list
    of f's Taylor coefficients about `u.value`, from degree 0 up; too short a list lowers the order.

    >>> (x,) = pyr.variables("x", order=3, exact=True)
    >>> pyr.apply_series(sp.LambertW, x)
    x - x^2 + 3/2 x^3 + O(x^4)
    >>> pyr.apply_series([1, 1, 2, 5], 2 * x)
    1 + 2 x + 8 x^2 + 40 x^3 + O(x^4)
    """
    if not callable(f):
        u, values = gather(u), classify(f)[0]
        if not values.ndim or not len(values):
            raise ValueError(f"apply_series needs a function, or a list of Taylor coefficients; got {f!r}")
        u = u.truncate(min(u.order, len(values) - 1))
        return _sum_series(np.moveaxis(values[: u.order + 1], 0, -1), u)
    import sympy as sp

    s = sp.Dummy("u")
    try:
        formula = sp.sympify(f(s), strict=True)
    except (TypeError, sp.SympifyError) as error:
        raise TypeError(f"apply_series needs a function that takes SymPy symbols, as sp.sin does; got {f}") from error
    name = f.__name__ if isinstance(f, sp.FunctionClass) else str(formula.subs(s, sp.Symbol("u")))
    return apply_formula(formula, s, u, name)


def _at_pole(x: Any) -> bool:
    """Whether x is one of 0, -1, -2, ..."""
    if is_sympy(x):
        return bool(x.is_integer and x.is_nonpositive)
    return bool(x.imag == 0 and x.real <= 0 and x.real == int(x.real))


def _psi(library: Any, x: Any, p: int) -> list[Any]:
    """The coefficients of log gamma from degree 1 up."""
    return [library.polygamma(k - 1, x) / factorial(k) for k in range(1, p + 1)]


@of_one
def gamma(u: PyramidLike) -> PyramidLike:
    """The gamma function.

    >>> (x,) = pyr.variables("x", order=1, at=1, exact=True)
    >>> pyr.gamma(x)
    1 - EulerGamma x + O(x^2)
    """

    def series(library: Any, x: Any, p: int) -> list[Any]:
        g, h = _psi(library, x, p), [library.gamma(x)]
        for k in range(1, p + 1):  # gamma' = gamma (log gamma)'
            h.append(sum(j * g[j - 1] * h[k - j] for j in range(1, k + 1)) / k)
        return h

    return _by_series("gamma", series, u, _at_pole)


@of_one
def loggamma(u: PyramidLike) -> PyramidLike:
    """The principal branch of the logarithm of the gamma function.

    >>> (x,) = pyr.variables("x", order=2, at=1, exact=True)
    >>> pyr.loggamma(x)
    -EulerGamma x + pi**2/12 x^2 + O(x^3)
    """
    series = lambda library, x, p: [library.loggamma(x), *_psi(library, x, p)]
    return _by_series("loggamma", series, u, _at_pole, cut=True)


@of_one
def sinc(u: PyramidLike) -> PyramidLike:
    """sin(u) / u, also at 0, as in SymPy. NumPy's `np.sinc` works on pyramids too, and keeps its factor of pi.

    >>> (x,) = pyr.variables("x", order=4, exact=True)
    >>> pyr.sinc(x)
    1 - 1/6 x^2 + 1/120 x^4 + O(x^5)
    """

    def series(library: Any, x: Any, p: int) -> list[Any]:
        if x == 0:
            return [(k + 1) % 2 * (-1) ** (k // 2) * (x + 1) / factorial(k + 1) for k in range(p + 1)]
        if not is_sympy(x):  # near 0 each step of the quotient below cancels as many digits as x has leading zeros
            from .._kinds import new_context

            library = new_context(library.prec + (p + 2) * (max(0, -library.mag(x)) + p.bit_length()))
            x = library.convert(x)
        sine = [library.sin(x), library.cos(x), -library.sin(x), -library.cos(x)]
        h = [sine[0] / x]
        for k in range(1, p + 1):
            h.append((sine[k % 4] / factorial(k) - h[-1]) / x)
        return h

    return _by_series("sinc", series, u)


def _bessel(name: str, inner: int, outer: int, regular: bool) -> OfOrderAndOne:
    """The k-th derivative of Z_nu is (outer / 2)^k times the sum over i of inner^i binomial(k, i) Z_(nu - k + 2 i)."""

    def function(nu: Any, u: Any) -> Any:
        from .._kinds import rationalize, to_context
        from .._series import whole_exponent

        if holds_pyramid(nu) or classify(nu)[0].ndim:
            raise TypeError(f"the order nu of {name} must be a single number; got {type(nu).__name__}")
        if holds_pyramid(u):
            u = gather(u) + 0 * gather(nu, gather(u))  # in the kind that holds nu too

        def of_order(library: Any, order: Any, x: Any) -> Any:
            n = whole_exponent(order)
            if n is not None and n < 0:  # mpmath would take a limit, which near 0 is very slow
                return inner**-n * getattr(library, name)(-n, x)
            return getattr(library, name)(order, x)

        def series(library: Any, x: Any, p: int) -> list[Any]:
            order = rationalize(nu) if is_sympy(x) else to_context(nu, library)
            Z = {n: of_order(library, order + n, x) for n in range(-p, p + 1)}
            sums = (sum(inner**i * comb(k, i) * Z[2 * i - k] for i in range(k + 1)) for k in range(p + 1))
            return [outer**k * total / (2**k * factorial(k)) for k, total in enumerate(sums)]

        entire = regular and whole_exponent(nu) is not None
        return _by_series(name, series, u, lambda x: x == 0 and not entire, cut=not entire)

    function.__name__ = function.__qualname__ = name
    function.__doc__ = f"""The Bessel function {name[-1].upper()} of order nu.

    >>> (x,) = pyr.variables("x", order=1, at=2, exact=True)
    >>> pyr.{name}(0, x).value
    {name}(0, 2)
    """
    return function


besselj, bessely = _bessel("besselj", -1, 1, True), _bessel("bessely", -1, 1, False)
besseli, besselk = _bessel("besseli", 1, 1, True), _bessel("besselk", 1, -1, False)
