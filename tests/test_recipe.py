from fractions import Fraction
from math import comb

import numpy as np
import pytest
import sympy as sp

import pyramids as pyr
from pyramids.recipe import RK4, Gfor, Tables


@pytest.mark.parametrize(("m", "p"), [(1, 6), (2, 0), (3, 4), (5, 3)])
def test_gfor_inverts_gamma_and_brev_holds_the_complements(m, p):
    T = Tables(m, p)
    assert [Gfor(*j) for j in T.GAMMA] == list(range(1, comb(m + p, p) + 1))
    assert all((T.GAMMA[T.B[k]] + T.GAMMA[T.Brev[k]] == T.GAMMA[k]).all() for k in range(T.L))


def test_prod_is_the_product_of_polynomials():
    T, (x, y) = Tables(2, 3), sp.symbols("x y")
    U, V = sp.symbols("u:10"), sp.symbols("v:10")
    monomials = [x**i * y**j for i, j in T.GAMMA.tolist()]
    product = sp.Poly(np.dot(U, monomials) * np.dot(V, monomials), x, y)
    assert list(T.PROD(U, V)) == [product.coeff_monomial(g) for g in monomials]


def test_integers_do_not_overflow():
    assert Tables(1, 2).POWER([10, 1, 0], 30).tolist() == [10**30, 30 * 10**29, 435 * 10**28]
    assert Tables(1, 1).PROD([2**63, -1], [1, 0]).tolist() == [2**63, -1]


def test_one_rk4_serves_every_kind_of_state():
    assert pyr.rk4 is RK4
    T, h = Tables(2, 2), Fraction(1, 10)
    F = lambda Z, t: [-Z[0] * Z[0], t * Z[0] * Z[1]]
    arrays = RK4(
        lambda Z, t: [-T.PROD(Z[0], Z[0]), t * T.PROD(Z[0], Z[1])], [T.C1 + T.X[0], 2 * T.C1 + T.X[1]], 0, h, 2
    )
    z = pyr.variables(2, order=2, at=(1, 2), exact=True)
    assert isinstance(arrays[0, 0], Fraction)
    assert RK4(F, [1, 2], 0, h, 2).tolist() == arrays[:, 0].tolist()
    assert RK4(F, z, 0, h, 2).coefficients.tolist() == arrays.tolist()
    assert pyr.stack(RK4(F, list(z), 0, h, 2)).coefficients.tolist() == arrays.tolist()
    assert RK4(lambda Z, t: -Z * Z, z[0], 0, h, 2).coefficients.tolist() == arrays[0].tolist()
    np.testing.assert_allclose(RK4(F, z.astype(float), 0, 0.1, 2).coefficients, arrays.astype(float), atol=1e-15)


def test_a_symbolic_step_shows_the_h5_local_error():
    T, (h, x) = Tables(1, 1), sp.symbols("h x")
    step = RK4(lambda Z, t: -T.PROD(Z, Z) * (1 + t), T.C1 + T.X[0], 0, h, 1)
    flow = x / (1 + x * (h + h**2 / 2))
    for ours, exact in zip(step, [flow.subs(x, 1), flow.diff(x).subs(x, 1)]):
        error = sp.Poly(ours, h) - sp.Poly(exact.series(h, 0, 6).removeO(), h)
        assert min(n for (n,) in error.monoms()) == 5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Tables(2, -1), "order"),
        (lambda: Tables(2, 1.5), "order"),
        (lambda: Tables(0, 1), "variables"),
        (lambda: Tables(30, 30), "118,264,581,564,861,424"),
        (lambda: Tables(2, 3).PROD([1] * 11, [1] * 10), "length 10"),
        (lambda: Tables(1, 1).POWER([1, 1], -1), "power"),
        (lambda: Gfor(1, -1), "exponent"),
        (lambda: RK4(lambda Z, t: [Z[0]], [1.0, 2.0], 0, 0.1, 1), "shape of Zvar"),
        (lambda: RK4(lambda Z, t: [Z[1], 0], Tables(2, 1).X, 0, 0.1, 1), "c is c . C1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
