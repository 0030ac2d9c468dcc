import numpy as np
import pytest
import sympy as sp

import pyramids as pyr

x, y, a = sp.symbols("x y a")
FLOW = [x / (1 + x), y * (1 + x) ** 2]


@pytest.fixture(scope="module")
def M():
    return pyr.taylor_map(lambda z, t: [-(z[0] ** 2), 2 * z[0] * z[1]], [1, 2], (0, 1), 3, method="rk4", steps=100)


def test_the_report_finds_the_appendix_discrepancy(M):
    report = pyr.cross_check(M, FLOW, (x, y), tol=1e-6)
    row = next(r for r in report.rows if (r.component, r.exponents) == (1, (3, 0)))
    assert report.ok and report.identical is None and len(report.rows) == 20
    assert (row.expected, row.error) == (0, pytest.approx(-1.16563e-7, rel=1e-5))
    assert report.max_error == abs(row.error)
    assert not pyr.cross_check(M, FLOW, (x, y), tol=1e-8).ok
    assert "<td>x1^3</td>" in report._repr_html_()


@pytest.mark.parametrize("wrong", [FLOW[::-1], [FLOW[0], FLOW[1] + (x - 1) ** 2 * (y - 2) / 1000]])
def test_a_wrong_closed_form_fails(M, wrong):
    report = pyr.cross_check(M, wrong, (x, y), tol=1e-6)
    assert not report and "MISMATCH" in repr(report)


def test_a_tiny_series_is_judged_on_its_own_scale():
    (z,) = pyr.variables("x", order=2)
    assert pyr.cross_check(1e-20 * np.exp(z), sp.exp(x) / 10**20).ok
    assert not pyr.cross_check(1e-20 * np.exp(z), 2 * sp.exp(x) / 10**20).ok


def test_exact_input_must_be_identical():
    (z,) = pyr.variables("x", order=3, at=a)
    assert pyr.cross_check(np.tan(z), sp.sin(x) / sp.cos(x), {x: a}).identical
    report = pyr.cross_check(np.tan(z) + sp.Rational(1, 10**40), sp.tan(x), [x], at=[a])
    assert (report.ok, report.identical) == (False, False)


def test_it_does_not_use_our_product(M, monkeypatch):
    monkeypatch.delattr("pyramids.algebra._series._arithmetic.product")
    monkeypatch.delattr("pyramids.algebra._series._arithmetic.quotient")
    assert pyr.cross_check(M, FLOW, (x, y), tol=1e-6).ok


def test_a_removable_singularity():
    assert pyr.cross_check(pyr.sinc(pyr.variables("x", 3, exact=True)[0]), sp.sin(x) / x).identical


@pytest.mark.parametrize(
    ("formulas", "symbols", "message"),
    [
        (FLOW[:1], (x, y), "2 components"),
        (FLOW, (x,), "one SymPy symbol"),
        ([a * x, y], (x, y), "holds a"),
        ([1 / (x - 1), y], (x, y), "no Taylor series"),
    ],
)
def test_bad_input(M, formulas, symbols, message):
    with pytest.raises(ValueError, match=message):
        pyr.cross_check(M, formulas, symbols)


def test_each_component_and_degree_has_its_own_scale():
    u, v = pyr.variables("x y", 3)
    assert not pyr.cross_check([1e10 * np.exp(u), np.sin(v)], [10**10 * sp.exp(x), sp.cos(y)])
    (r,), far = pyr.variables("x", 4, at=7e6), {x: 7_000_000}
    assert pyr.cross_check(4e14 / r**2, 4e14 / x**2, far)
    assert not pyr.cross_check(4e14 / r**2, (4e14 / x**2).series(x, 7_000_000, 2).removeO(), far)
    assert pyr.cross_check(np.sin(np.pi + u) + 1e-13, sp.sin(x + np.pi))


def test_abs_and_sinc_in_two_variables():
    u, _ = pyr.variables("x y", 2, exact=True)
    assert pyr.cross_check([abs(u - 2), pyr.sinc(u)], [sp.Abs(x - 2), sp.sinc(x)]).identical


def test_a_closed_form_in_which_hundreds_of_digits_cancel():
    """The slope of tanh at 200 is 1 - tanh(200)^2, of which SymPy's evalf finds no digit."""
    s, slope = sp.Symbol("s"), 4 * np.exp(-400.0)
    for factor, ok in [(1, True), (1.001, False), (0, False)]:
        report = pyr.cross_check(pyr.Pyramid([0, factor * slope], "s"), sp.tanh(s) - sp.tanh(200), {s: 200})
        assert report.ok is ok
        assert report.rows[1].expected == pytest.approx(slope, rel=1e-14, abs=0)
    assert report.max_error == pytest.approx(slope, rel=1e-14, abs=0)
