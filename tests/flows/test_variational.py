import numpy as np
import pytest
import sympy as sp

import pyramids as pyr

x, y, t = sp.symbols("x y t")


def test_S_5_9_in_one_variable():
    f = sp.Function("f")(x, t)
    system = pyr.VariationalEquations([f], [x], 3)
    h1, h2, h3 = system.h.values()
    assert system.universal[(2,), (3,)] == 2 * h1 * h2 and system.forcing[0, (2,)] == f.diff(x, 2) / 2
    assert system.rates[h3] == f.diff(x) * h3 + f.diff(x, 2) * h1 * h2 + f.diff(x, 3) * h1**3 / 6
    assert len(system.equations()) == 4


@pytest.mark.parametrize(
    ("formulas", "at", "order"), [([-2 * t * x**2], {x: 1}, 5), ([y, -sp.sin(x) + t * x * y], {x: 0.3, y: 0.4}, 3)]
)
def test_exercise_S_5_1_the_same_numbers_as_pyramids(formulas, at, order):
    system = pyr.VariationalEquations(formulas, list(at), order)
    for options, tol in (({"steps": 20}, 1e-14), ({}, 1e-10)):
        ours = pyr.taylor_map(formulas, at, (0, 1), order, **options)
        theirs = system.integrate(list(at.values()), (0, 1), **options)
        np.testing.assert_allclose(theirs.coefficients, ours.coefficients, atol=tol, rtol=0)
