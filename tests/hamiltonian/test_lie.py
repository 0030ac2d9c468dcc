import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import random_pyramid

import pyramids as pyr
from pyramids.algebra._space._monomials import count
from pyramids.hamiltonian import lie_series, lie_transform, poisson_bracket


@st.composite
def generator_and_functions(draw):
    m, p = draw(st.sampled_from([(2, 6), (4, 4)]))
    c = np.random.default_rng(draw(st.integers(0, 99))).integers(-2, 3, (3, count(m, p)))
    c[0, : count(m, 2)] = 0
    return pyr.Pyramid(c, m, exact=True)


def by_definition(f, g):
    n = len(f.names) // 2
    return sum(f.diff(i) * g.diff(n + i) - f.diff(n + i) * g.diff(i) for i in range(n))


@given(generator_and_functions())
def test_the_bracket_and_jacobis_identity(drawn):
    f, g, h = drawn
    assert poisson_bracket(g, h) == by_definition(g, h)
    assert sum(poisson_bracket(u, poisson_bracket(v, w)) for u, v, w in [(f, g, h), (g, h, f), (h, f, g)]) == 0


@pytest.mark.parametrize(("m", "p"), [(2, 12), (4, 8), (6, 5)])
def test_the_bracket_in_floats(on_both_paths, m, p):
    f, g = random_pyramid(m, p, 1), random_pyramid(m, p, 2)
    for ours in on_both_paths(lambda: poisson_bracket(f, g)):
        np.testing.assert_allclose(ours.coefficients, by_definition(f, g).coefficients, atol=1e-11)


@given(generator_and_functions(), st.sampled_from([lie_transform, lie_series]))
def test_products_and_brackets_are_kept(drawn, transform):
    chi, f, g = drawn
    Tf, Tg = transform(chi, [f, g])
    assert transform(chi, f * g) == Tf * Tg
    assert transform(chi, poisson_bracket(f, g)) == poisson_bracket(Tf, Tg)
    assert (lie_transform(chi, Tf, inverse=True) if transform is lie_transform else lie_series(-chi, Tf)) == f


def test_a_lie_series_is_the_flow_of_its_generator():
    q, p = z = pyr.variables("q p", 7)
    chi = q * p * p + q**4
    M = pyr.taylor_map(lambda z, t: [2 * z[0] * z[1], -(z[1] ** 2) - 4 * z[0] ** 3], [0, 0], (0, -1), 6, names="q p")
    assert np.allclose(lie_series(chi, z), M.pyramid, atol=1e-10)
    assert np.allclose(lie_transform(q * p * p, z), lie_series(q * p * p, z))


def test_orders_are_honest():
    q, p = pyr.variables("q p", 5)
    assert [poisson_bracket(q**3, f).order for f in (p, p * p)] == [4, 5]
    assert [lie_transform(q**3, f).order for f in (p, p * p)] == [4, 5]
    with pytest.raises(ValueError, match="quadratic"):
        lie_series(q * p, q)
