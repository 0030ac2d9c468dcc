"""Every method on every equation of the battery: the map is right, and `error` says how right."""

import numpy as np
import pytest
from battery import CASES, expected

import pyramids as pyr

pytestmark = pytest.mark.filterwarnings("error")
every_case = pytest.mark.parametrize("name", CASES)

# Fehlberg's steps are many, and their errors add up. A loose tolerance also keeps it quick.
TOLERANCES = {"dop853": (1e-12, 30), "taylor": (1e-12, 5), "rkf45": (1e-8, 300)}


def by_degree(coefficients, M):
    return pyr.Pyramid(coefficients, M.names, M.order).norms(np.inf)


def assert_error_is_estimated(M, name):
    truth, sizes = by_degree(M.coefficients - expected(name), M), by_degree(expected(name), M)
    rounding = 2e-14 * CASES[name].hardness * np.where(sizes > 0, sizes, sizes.max())
    assert M.error.shape == (len(M), M.order + 1)
    assert (M.error <= np.maximum(10 * truth, rounding)).all()
    assert (truth <= np.maximum(10 * M.error, rounding)).all()


@every_case
@pytest.mark.parametrize("method", TOLERANCES)
def test_an_adaptive_method_keeps_the_digits_of_every_degree(name, method):
    case, (tol, growth) = CASES[name], TOLERANCES[method]
    M = pyr.taylor_map(case.F, case.at, case.span, case.order, method=method, tol=tol, check=True)
    sizes = by_degree(expected(name), M)
    allowed = growth * tol * case.hardness * np.where(sizes > 0, sizes, sizes.max())
    assert (by_degree(M.coefficients - expected(name), M) <= allowed).all()
    assert_error_is_estimated(M, name)


@every_case
@pytest.mark.parametrize("options", [{"steps": 400}, {"steps": 100, "method": "taylor", "time_order": 5}], ids=str)
def test_equal_steps_know_their_error(name, options):
    case = CASES[name]
    try:
        M = pyr.taylor_map(case.F, case.at, case.span, case.order, check=True, **options)
    except pyr.IntegrationError:
        assert name in ("predators and prey", "a near collision")  # too few steps, and it says so
    else:
        assert_error_is_estimated(M, name)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case.span[1] < 100])
def test_the_routines_for_plain_numbers(name):
    case, truth = CASES[name], expected(name)[:, 0]
    np.testing.assert_allclose(pyr.taylor_solve(case.F, case.at, case.span).z[:, -1], truth, rtol=2e-11 * case.hardness)
    np.testing.assert_allclose(pyr.rkf45(case.F, case.at, *case.span, 1e-8), truth, rtol=1e-5 * case.hardness)
