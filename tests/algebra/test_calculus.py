import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from oracles import exact_pyramids

import pyramids as pyr


@given(exact_pyramids(2, min_p=1))
def test_laws(pair):
    u, v = pair
    x = pyr.variables(u.names, u.order, exact=True)
    D = lambda w: w.derivation({"x1": x[0] ** 2 - 3 * x[-1]})
    assert (u * v).diff("x1") == u.diff("x1") * v + u * v.diff("x1")
    assert D(u * v) == D(u) * v + u * D(v) and D(u).order == u.order
    assert u.integrate("x1").diff("x1") == u
    assert sum(u.homogeneous(d) for d in range(u.order + 1)) == u
    assert pyr.Pyramid.from_derivatives(u.derivatives(), u.names) == u


def test_a_padded_derivative_breaks_leibniz_rule():
    padded = lambda u: pyr.Pyramid([*u.diff("x").coefficients, 0], "x")
    (x,) = pyr.variables("x", 2, exact=True)
    assert padded(x * x**2) == 0
    assert padded(x) * x**2 + x * padded(x**2) == 3 * x**2
    with pytest.raises(ValueError, match="vanish at the origin"):
        x.derivation({"x": 1})


def test_tensors_against_sympy():
    X, (x, y) = sp.symbols("x y"), pyr.variables("x y", 3, at=(1, 2), exact=True)
    u, f, at = x**3 / y, X[0] ** 3 / X[1], dict(zip(X, (1, 2)))
    for ours in (u.gradient(), u.hessian(), u.derivative_tensor(3)):
        f = sp.derive_by_array(f, X)
        assert ours.tolist() == f.subs(at).tolist()
    assert u.hessian(series=True)[0, 1] == -3 * x**2 / y**2
    assert pyr.stack([u, x]).jacobian(series=True).shape == (2, 2)


def test_norms_and_radius():
    x, y = pyr.variables("x y", 14, exact=True)
    assert (3 * x - 4 * y).norms(2)[1] == 5 and (3 * x - 4 * y).norms(np.inf)[1] == 4
    assert (1 / (3 - x - y)).radius() == pytest.approx(1.5)
    assert np.tan(x).radius() == pytest.approx(np.pi / 2, rel=1e-3)
    assert (1 / (1 + np.exp(pyr.variables("x", 19)[0]))).radius() == pytest.approx(np.pi, rel=1e-3)
    assert (1 + x * y).radius() == np.inf
