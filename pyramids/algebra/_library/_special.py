"""Special functions. Each gives its own Taylor coefficients in one variable, and `by_series` does the rest."""

from __future__ import annotations

from math import comb, factorial
from typing import cast

from .._kinds import Coefficient, classify, is_sympy
from .._series import PyramidLike, holds_pyramid, whole_exponent
from ._finite_series import Library, Value, by_series, with_kind_for
from ._signatures import OfOrderAndOne, of_one


def _at_pole(x: Value) -> bool:
    """Whether x is one of 0, -1, -2, ..."""
    if is_sympy(x):
        return bool(x.is_integer and x.is_nonpositive)
    return bool(x.imag == 0 and x.real <= 0 and x.real == int(x.real))


def _psi(library: Library, x: Value, p: int) -> list[Value]:
    """The coefficients of log gamma from degree 1 up."""
    return [library.polygamma(k - 1, x) / factorial(k) for k in range(1, p + 1)]


def _loggamma_series(library: Library, x: Value, p: int) -> list[Value]:
    return [library.loggamma(x), *_psi(library, x, p)]


def _gamma_series(library: Library, x: Value, p: int) -> list[Value]:
    """With h = gamma and g = log gamma, h' = h g' gives   k h[k] = the sum over j of j g[j] h[k - j]."""
    g = dict(enumerate(_psi(library, x, p), start=1))
    h = [library.gamma(x)]
    for k in range(1, p + 1):
        h.append(sum(j * g[j] * h[k - j] for j in range(1, k + 1)) / k)
    return h


def _sinc_series(library: Library, x: Value, p: int) -> list[Value]:
    """With h = sinc and s = sin, (x + n) h = s gives   x h[k] = s[k] - h[k - 1]."""
    if x == 0:  # 1 - n^2 / 3! + n^4 / 5! - ...
        one = x + 1  # in the library's own numbers
        signs = [1, 0, -1, 0]
        return [signs[k % 4] * one / factorial(k + 1) for k in range(p + 1)]
    if not is_sympy(x):  # near 0 each step cancels as many digits as x has leading zeros
        from .._kinds import new_context

        lost_in_a_step = max(0, -library.mag(x)) + p.bit_length()
        library = new_context(library.prec + (p + 2) * lost_in_a_step)
        x = library.convert(x)
    derivatives_of_sine = [library.sin(x), library.cos(x), -library.sin(x), -library.cos(x)]
    h = [derivatives_of_sine[0] / x]
    for k in range(1, p + 1):
        h.append((derivatives_of_sine[k % 4] / factorial(k) - h[k - 1]) / x)
    return h


@of_one
def gamma(u: PyramidLike) -> PyramidLike:
    """The gamma function.

    >>> (x,) = pyr.variables("x", order=1, at=1, exact=True)
    >>> pyr.gamma(x)
    1 - EulerGamma x + O(x^2)
    """

    return by_series("gamma", _gamma_series, u, _at_pole)


@of_one
def loggamma(u: PyramidLike) -> PyramidLike:
    """The principal branch of the logarithm of the gamma function.

    >>> (x,) = pyr.variables("x", order=2, at=1, exact=True)
    >>> pyr.loggamma(x)
    -EulerGamma x + pi**2/12 x^2 + O(x^3)
    """
    return by_series("loggamma", _loggamma_series, u, _at_pole, cut=True)


@of_one
def sinc(u: PyramidLike) -> PyramidLike:
    """sin(u) / u, also at 0, as in SymPy. NumPy's `np.sinc` works on pyramids too, and keeps its factor of pi.

    >>> (x,) = pyr.variables("x", order=4, exact=True)
    >>> pyr.sinc(x)
    1 - 1/6 x^2 + 1/120 x^4 + O(x^5)
    """

    return by_series("sinc", _sinc_series, u)


def _bessel(name: str, inner: int, outer: int, regular: bool) -> OfOrderAndOne:
    """The Bessel function Z of this name. If it is `regular`, then for whole orders it has no singularity and no cut.

    The k-th derivative of Z_nu is (outer / 2)^k times the sum over i of inner^i binomial(k, i) Z_(nu - k + 2 i).
    """

    def function(nu: Coefficient, u: PyramidLike) -> PyramidLike:
        from .._kinds import rationalize, to_context

        if holds_pyramid(nu) or classify(nu)[0].ndim:
            raise TypeError(f"the order nu of {name} must be a single number; got {type(nu).__name__}")
        if holds_pyramid(u):
            u = with_kind_for(u, nu)

        def of_order(library: Library, order: Value, x: Value) -> Value:
            n = whole_exponent(order)
            if n is not None and n < 0:  # mpmath would take a limit, which near 0 is very slow
                return inner**-n * getattr(library, name)(-n, x)
            return getattr(library, name)(order, x)

        def series(library: Library, x: Value, p: int) -> list[Value]:
            order = rationalize(nu) if is_sympy(x) else to_context(nu, library)
            Z = {n: of_order(library, order + n, x) for n in range(-p, p + 1)}
            sums = (sum(inner**i * comb(k, i) * Z[2 * i - k] for i in range(k + 1)) for k in range(p + 1))
            return [outer**k * total / (2**k * factorial(k)) for k, total in enumerate(sums)]

        entire = regular and whole_exponent(nu) is not None
        if entire:
            return by_series(name, series, u)
        return by_series(name, series, u, singular=lambda x: x == 0, cut=True)

    function.__name__ = function.__qualname__ = name
    function.__doc__ = f"""The Bessel function {name[-1].upper()} of order nu.

    >>> (x,) = pyr.variables("x", order=1, at=2, exact=True)
    >>> pyr.{name}(0, x).value
    {name}(0, 2)
    """
    return cast(OfOrderAndOne, function)


besselj = _bessel("besselj", inner=-1, outer=1, regular=True)
bessely = _bessel("bessely", inner=-1, outer=1, regular=False)
besseli = _bessel("besseli", inner=1, outer=1, regular=True)
besselk = _bessel("besselk", inner=1, outer=-1, regular=False)
