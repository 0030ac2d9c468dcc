from itertools import product

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import pyramids as pyr
from pyramids.hamiltonian import BitTree, FourierSeries, Indexing, PoissonSeries, SparseList, poisson_bracket

a, b, I, J = sp.symbols("a b I J")
modes = st.tuples(st.integers(-2, 2), st.integers(-2, 2))
fourier = st.dictionaries(modes, st.integers(-3, 3), max_size=3).map(lambda t: FourierSeries(t, "a b", exact=True))


def same(x, y):
    return sp.expand((x - y).rewrite(sp.exp)) == 0


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_indexing_is_a_bijection_in_the_defined_order(n, signed):
    key = lambda k: (sum(map(abs, k)), *((-abs(x), -x) for x in k))
    vectors = sorted((k for k in product(range(-4 * signed, 5), repeat=n) if sum(map(abs, k)) <= 4), key=key)
    indexing = Indexing(n, signed)
    assert [indexing.index(k) for k in vectors] == list(range(indexing.N(4)))
    assert [indexing.vector(i) for i in range(len(vectors))] == vectors
    assert [indexing.next(k) for k in vectors[:-1]] == vectors[1:]
    assert indexing.J(4) == sum(sum(map(abs, k)) == 4 for k in vectors)


@given(st.integers(1, 9), st.booleans(), st.integers(0, 10**30))
def test_large_indices(n, signed, i):
    assert Indexing(n, signed).index(Indexing(n, signed).vector(i)) == i


@given(st.lists(st.tuples(st.sampled_from(["store", "add", "scale"]), st.integers(0, 31), st.integers(-3, 3))))
def test_sparse_storage_behaves_like_an_array(operations):
    tree, dense = BitTree(5), [0] * 32
    for name, i, x in operations:
        getattr(tree, name)(i, x)
        dense[i] = {"store": x, "add": dense[i] + x, "scale": dense[i] * x}[name]
    terms = tree.to_list()
    assert [tree.retrieve(i) for i in range(32)] == [terms.retrieve(i) for i in range(32)] == dense
    assert list(terms + 2 * terms) == [(i, 3 * x) for i, x in enumerate(dense) if x]


@given(fourier, fourier)
def test_fourier_arithmetic_against_sympy(f, g):
    F, G = f.to_sympy(), g.to_sympy()
    assert same((f * g - 2 * f + 1).to_sympy(), F * G - 2 * F + 1)
    assert same(f.diff("b").to_sympy(), F.diff(b))
    assert (f * g).diff("a") == f.diff("a") * g + f * g.diff("a")
    assert FourierSeries(f.coefficients, "a b") == f


@given(fourier, fourier)
def test_evaluation_and_averages_in_floats(f, g):
    u, grid = 0.5 * f * g, 2 * np.pi * np.arange(11) / 11
    values = np.broadcast_to(u(grid[:, None], grid), (11, 11))
    assert values[2, 3] == pytest.approx(
        float((f.to_sympy() * g.to_sympy() / 2).subs({a: grid[2], b: grid[3]})), abs=1e-13
    )
    assert u.average() == pytest.approx(values.mean(), abs=1e-13)
    assert u.average("a")(0, grid[3]) == pytest.approx(values[:, 3].mean(), abs=1e-13)


def test_poisson_series_against_sympy():
    x, y = pyr.variables("I J", 6, exact=True)
    wave = lambda kind, *k: getattr(FourierSeries, kind)(k, "a b", exact=True)
    f, g = x * y * wave("cos", -1, 2) + x, wave("sin", 1, 1) * y**2 / 3 + wave("sin", 0, -2)
    F, G = I * J * sp.cos(a - 2 * b) + I, sp.sin(a + b) * J**2 / 3 - sp.sin(2 * b)
    assert type(f) is PoissonSeries and same((f * g).to_sympy(), F * G)
    expected = sum(F.diff(q) * G.diff(p) - F.diff(p) * G.diff(q) for q, p in ((a, I), (b, J)))
    assert same(poisson_bracket(f, g).to_sympy(), expected)
    assert poisson_bracket(wave("sin", 1, 0), x) == wave("cos", 1, 0)
    assert f(sp.pi, 0, 2, 3) == -4 and f.average() == x and (f**2).truncate(0) == x**2 + (x * y) ** 2 / 2
    assert wave("cos", 2, -1)._repr_latex_() == r"$\displaystyle \cos(2\, a - b)$"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Indexing(2).index((1, -1)), "none negative"),
        (lambda: BitTree(4).store(16, 1), "4 bits"),
        (lambda: SparseList([1, 2], [1]), "one coefficient"),
        (lambda: FourierSeries({(1,): 1}, "a b"), "2 whole numbers"),
        (lambda: FourierSeries({1: 1}, "a") + FourierSeries({1: 1}, "b"), "different angles"),
        (lambda: poisson_bracket(FourierSeries({1: 1}, "a"), 1), "one action"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, IndexError), match=message):
        call()


@given(fourier, fourier, st.floats(-7, 7), st.floats(-7, 7), st.sampled_from([1e-20, -1.0, 1e20, 1j]))
def test_a_poisson_bracket_against_sympy_at_a_point(f, g, x, y, scale):
    u, v = pyr.variables("I J", 5)
    f, g = f * (scale * u * v) + u * u, g * (u - v * v) + f
    F, G = f.to_sympy(), g.to_sympy()
    expected = sum(F.diff(q) * G.diff(p) - F.diff(p) * G.diff(q) for q, p in [(a, I), (b, J)])
    expected = complex(sp.sympify(expected).evalf(subs={a: x, b: y, I: 0.5, J: -0.25}))
    assert abs(poisson_bracket(f, g)(x, y, 0.5, -0.25) - expected) <= 1e-12 * max(1, abs(scale))


def test_a_symbol_cannot_pass_for_an_angle():
    for build in (lambda: a * FourierSeries.cos([1], "a"), lambda: FourierSeries({(1,): sp.cos(a)}, "a")):
        with pytest.raises(ValueError, match="name of an angle"):
            build()


def test_whole_numbers_do_not_wrap_round():
    assert FourierSeries.sin(np.array([3], dtype=np.uint8), "a")(0.4) == pytest.approx(np.sin(1.2))
    with pytest.raises(OverflowError, match="too long"):
        FourierSeries.cos([2**61], "a") ** 4
    assert list(SparseList([1, 1], [2**62, 2**62]) * 4) == [(1, 2**65)]


def test_a_series_with_no_known_terms_keeps_its_order():
    (u,) = pyr.variables("u", 3)
    zero = PoissonSeries({(1,): u * u}, "a") ** 2
    assert zero(0.3, u).order == 3 and zero(0.3, np.ones(4)).shape == (4,) and (zero / u).average().order == 2
    with pytest.raises(ZeroDivisionError):
        zero / 0
