"""Every function, in one and in three variables, in every kind, against mpmath's own Taylor coefficients."""

from functools import cache

import mpmath
import numpy as np
import pytest
import scipy.special
import sympy as sp
from hypothesis import given
from oracles import CONTEXT as mp
from oracles import KINDS, a, assert_close_by_degree, exact_pyramids, number, numeric

import pyramids as pyr
from pyramids.recipe import Tables

R = sp.Rational
PLAIN = "sqrt cbrt exp expm1 log log10 log1p sin cos tan sec csc cot sinc sinh cosh tanh erf erfc gamma loggamma"
FUNCTIONS = {name: (getattr(pyr, name), getattr(mp, name)) for name in PLAIN.split()}
FUNCTIONS |= {f"arc{n}": (getattr(pyr, f"arc{n}"), getattr(mp, f"a{n}")) for n in ("sin", "cos", "tan", "sinh", "tanh")}
FUNCTIONS |= {
    f"bessel{c}": (
        lambda u, c=c: getattr(pyr, f"bessel{c}")(R(1, 3), u),
        lambda x, c=c: getattr(mp, f"bessel{c}")(mp.one / 3, x),
    )
    for c in "jyik"
}
FUNCTIONS |= {
    "arccosh": (lambda u: pyr.arccosh(1 + u), lambda x: mp.acosh(1 + x)),
    "square": (pyr.square, lambda x: x * x),
    "reciprocal": (pyr.reciprocal, lambda x: 1 / x),
    "exp2": (pyr.exp2, lambda x: 2**x),
    "log2": (pyr.log2, lambda x: mp.log(x, 2)),
    "quotient": (lambda u: (1 + u * u) / (2 - u), lambda x: (1 + x * x) / (2 - x)),
    "u**r": (lambda u: u ** R(5, 2), lambda x: x**2.5),
    "u**-3": (lambda u: u**-3, lambda x: x**-3),
    "r**u": (lambda u: 3**u, lambda x: 3**x),
    "u**v": (lambda u: u ** (1 + u), lambda x: x ** (1 + x)),
    "hypot": (lambda u: pyr.hypot(u, 1 - u), lambda x: mp.sqrt(x * x + (1 - x) ** 2)),
    "arctan2": (lambda u: pyr.arctan2(u, u - 2), lambda x: mp.pi + mp.atan(x / (x - 2))),
    "airy": (lambda u: pyr.apply_series(sp.airyai, u), mp.airyai),
}
ORDERS = {"float": 10, "complex": 10, "mpmath": 5, "exact": 4, "symbolic": 2}


@cache
def reference(name, imaginary):
    """The one-variable coefficients about 0.3, by numerical differentiation at high precision."""
    return mp.taylor(FUNCTIONS[name][1], mp.mpf("0.3") + (0.25j if imaginary else 0), 10)


@cache
def powers(m, p):
    """The recipe's powers of the deviation that is put into each function, exactly."""
    T = Tables(m, p)
    deviation = T.X[0] if m == 1 else 2 * T.X[0] - T.X[1] + 3 * T.PROD(T.X[1], T.X[2])
    rows = [T.C1]
    for _ in range(p):
        rows.append(T.PROD(rows[-1], deviation))
    return np.array(rows, dtype=object)


@pytest.mark.parametrize("m", [1, 3])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", FUNCTIONS)
def test_function(name, kind, m):
    p, imaginary = ORDERS[kind], kind == "complex"
    z = pyr.variables(m, p, at=[number(kind, "0.3") + (0.25j if imaginary else 0)] + [0] * (m - 1))
    u = z[0] + (z[0] - z[0].value) - z[1] + 3 * z[1] * z[2] if m == 3 else z[0]
    if (name, kind) == ("arctan2", "complex"):
        with pytest.raises(TypeError, match="real"):
            FUNCTIONS[name][0](u)
        return
    h = FUNCTIONS[name][0](u)
    expected = np.array(reference(name, imaginary)[: p + 1]) @ powers(m, p)
    assert (h.kind, h.order) == (kind, p)
    if kind == "mpmath":
        assert_close_by_degree([mp.convert(c) for c in h.coefficients], expected, h.exponents, 1e-45)
    else:
        assert_close_by_degree(numeric(h), expected.astype(complex), h.exponents, 1e-12)
    if kind in ("exact", "symbolic"):
        assert not sp.Tuple(*h.coefficients).atoms(sp.Float)


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if name != "airy"])
def test_a_batch_agrees_with_its_points(name):
    points = np.array([0.2, 0.4, 0.7])
    f = lambda at: FUNCTIONS[name][0](pyr.variables("x y", 3, at=(at, 0)).sum(axis=0))
    np.testing.assert_allclose(f(points).coefficients, [f(x).coefficients for x in points], rtol=1e-13)


@pytest.mark.parametrize(
    "name", [n for n in FUNCTIONS if isinstance(getattr(np, n, None), np.ufunc)] + ["absolute", "sign"]
)
def test_ufuncs_take_pyramids_and_arrays_of_them(name):
    ufunc, (x, y) = getattr(np, name), pyr.variables("x y", 2, at=(1.3, 1.6) if name == "arccosh" else (0.3, 0.6))
    ours = getattr(pyr, {"absolute": "abs"}.get(name, name))
    assert ufunc(*[x, y][: ufunc.nin]) == ours(*[x, y][: ufunc.nin])
    assert ufunc(*[x, y][: ufunc.nin]).value == pytest.approx(ours(*[x.value, y.value][: ufunc.nin]), rel=1e-15)
    if name != "sign":  # on objects NumPy works out the sign itself, from the ordering
        arrays = [np.array([x, y]), np.array([y, x])][: ufunc.nin]
        assert np.allclose(pyr.stack(ufunc(*arrays)), ours(*arrays))


def test_scipy_ufuncs_and_numpys_sinc():
    z = pyr.variables("x y", 2, at=(0.5, 1.5))
    for name in ("erf", "erfc", "gamma"):
        assert getattr(scipy.special, name)(z) == getattr(pyr, name)(np.array(list(z)))
    np.testing.assert_allclose(np.sinc(z - 0.5).value, np.sinc([0, 1]), atol=1e-16)


def test_functions_take_plain_numbers_too():
    assert pyr.exp(1) == np.e and pyr.sec(a) == 1 / sp.cos(a) and pyr.gamma(5) == 24
    assert pyr.sqrt(mp.mpf(2)) == mp.sqrt(2) and pyr.besselj(0, a) == sp.besselj(0, a)
    np.testing.assert_allclose(pyr.sinc(np.array([0, 1.0])), [1, np.sin(1)])


@pytest.mark.parametrize(
    ("name", "at"),
    [("sinc", 1e-9), ("sinc", 0), ("sinc", 50), ("tanh", 30), ("erfc", 12), ("arcsin", 1 - 1e-9), ("cbrt", 1e-20)],
)
def test_points_where_digits_are_easily_lost(name, at):
    with mpmath.workdps(400):
        f = getattr(mpmath, name.replace("arc", "a"))
        expected = [float(c) for c in mpmath.taylor(f, at, 6, chop=False)]
    ours = getattr(pyr, name)(pyr.variables("x", 6, at=at)[0])
    np.testing.assert_allclose(ours.coefficients, expected, rtol=1e-13, atol=1e-300)


def test_tiny_arguments_keep_their_digits():
    (x,) = pyr.variables("x", 1, at=1e-20)
    assert np.expm1(x).value == np.log1p(x).value == 1e-20
    assert np.hypot(3e200 + 0 * x, 4e200).value == pytest.approx(5e200)


@pytest.mark.parametrize("kind", ["float", "exact", "mpmath"])
def test_abs_sign_and_complex_parts(kind):
    (x,) = pyr.variables("x", 3, at=number(kind, "-2"))
    w = (3 + 4 * sp.I) * x
    assert abs(x) == -x and pyr.sign(x) == -1 and np.cbrt(x**3).value == -2
    assert (np.real(w), np.imag(w), np.conj(w)) == (3 * x, 4 * x, (3 - 4 * sp.I) * x)
    np.testing.assert_allclose(numeric(abs(w)), numeric(-5 * x), atol=1e-14)
    np.testing.assert_allclose(numeric(pyr.sign(w)), [-0.6 - 0.8j, 0, 0, 0], atol=1e-14)


def test_abs_respects_what_is_known_of_a_symbol():
    b = sp.Symbol("b", negative=True)
    assert abs(pyr.variables("x", 1, at=b)[0]).coefficients.tolist() == [-b, -1]
    assert abs(pyr.variables("x", 1, at=a)[0]).subs(a, 3 + 4 * sp.I).coefficients.tolist() == [5, R(3, 5)]


@given(exact_pyramids(1, max_p=3))
def test_identities(drawn):
    n = drawn[0] - drawn[0].value
    assert np.log(np.exp(n)) == n == np.arcsin(np.sin(n)) == np.arctanh(np.tanh(n))
    assert np.sin(n) ** 2 + np.cos(n) ** 2 == 1 and np.sqrt(4 + n) ** 2 == 4 + n
    assert np.tan(n) == pyr.apply_series(sp.tan, n)


@given(exact_pyramids(1, min_p=1, max_p=3))
def test_ddot_gives_the_coefficients_of_the_de_theorem(drawn):
    u = drawn[0] - drawn[0].value
    s, c = np.sin(u), np.cos(u)
    for k in u.exponents[1:].tolist():
        assert s.coefficient(k) == c.value * u.coefficient(k) + pyr.ddot(c, u, k)


def test_ddot_drops_the_face_of_the_smallest_exponent():
    x, y = pyr.variables("x y", 3, exact=True)
    assert pyr.ddot(x * x, y, (2, 1)) == 1
    assert pyr.ddot(y, x * x, (2, 1)) == 0


def test_expand():
    x, y = sp.symbols("x y")
    formula = sp.exp(x * y) / sp.sqrt(y) + sp.atan2(x, y) * sp.coth(y) + sp.Si(x + y)
    u = pyr.expand(formula, {x: 0, y: 2}, 2)
    assert u.names == ("x", "dy") and pyr.cross_check(u, formula, {x: 0, y: 2}).identical
    assert pyr.expand((1 - sp.cos(x)) / x**2, {x: 0}, 2).coefficients.tolist() == [R(1, 2), 0, R(-1, 24)]
    assert pyr.expand(sp.Matrix([[x, 1], [a, x]]), {x: 1}, 1).shape == (2, 2)
    assert pyr.expand(sp.Function("f")(x), {x: a}, 1).coefficient(1).doit() == sp.Function("f")(a).diff(a)
    assert pyr.expand(lambda x, y: x * y, (0, 2.0), 2).coefficients.tolist() == [0, 2, 0, 0, 1, 0]
    for rough in (sp.floor(x), sp.Piecewise((x, x > 0), (0, True)), sp.Max(x, 0), sp.Abs(x)):
        with pytest.raises(ValueError, match="analytic|no Taylor series"):
            pyr.expand(rough, {x: 0}, 1)


def test_expand_cancels_poles():
    x = sp.Symbol("x")
    for formula in (x * sp.cot(x), 1 / sp.sin(x) - 1 / x, (1 + x) ** (1 / x)):
        assert sp.expand(pyr.expand(formula, {x: 0}, 3).to_sympy() - formula.series(x, 0, 4).removeO()) == 0


def test_long_decimals_in_exponents(tmp_path):
    (x,) = pyr.variables("x", 2, at=a)
    u = x ** (1 / 3) / (1 + np.exp(x * (1 / 3)))
    pyr.save(tmp_path / "u", u)
    expected = np.cbrt(y := pyr.variables("x", 2, at=2)[0]) / (1 + np.exp(y / 3))
    assert np.allclose(pyr.load(tmp_path / "u").subs(a, 2), expected, rtol=1e-13, atol=0)
