"""Minima and integrals of functions with kinks and roots, and tolerances that rounding puts out of reach."""

import re

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import CONTEXT as mp

import pyramids as pyr
from pyramids.verified import Interval, VerificationError, integral, minimum
from pyramids.verified._rough import rough_model_on

KINK = mp.mpf(0.3)


@pytest.mark.parametrize(
    ("f", "box", "tol", "exact"),
    [
        (lambda x: np.sqrt(1 - x**2), [(0, 1)], 1e-10, mp.pi / 4),
        (lambda x: pyr.sqrt(x * (1 - x)), [(0, 1)], 1e-4, mp.pi / 8),
        (np.cbrt, [(-1, 8)], 1e-4, 11.25),
        (np.arcsin, [(0, 1)], 1e-4, mp.pi / 2 - 1),
        (lambda x: (1 - x ** Interval("2/3")) ** 1.5, [(0, 1)], 1e-3, 3 * mp.pi / 32),
        (lambda x: abs(np.sin(x)), [(0, 2 * sp.pi)], 1e-4, 4),
        (lambda x: abs(x - 0.5), [(0, 1)], 1e-12, 0.25),
        (lambda x, y: np.sqrt(x) * y, [(0, 1), (0, 1)], 1e-6, mp.mpf(1) / 3),
        (lambda x, y: abs(y - 0.3) * x, [(0, 2), (0, 1)], 1e-7, KINK**2 + (1 - KINK) ** 2),
    ],
)
def test_integrals(f, box, tol, exact):
    result = integral(f, box, tol=tol, max_boxes=200)
    assert exact in result and result.width <= tol * max(1, exact)


@pytest.mark.parametrize(
    ("f", "box", "exact", "where"),
    [
        (lambda x: abs(x - 0.3), [(0, 1)], 0, [0.3]),
        (lambda x: np.cbrt(abs(x - 0.3)), [(0, 1)], 0, [0.3]),
        (lambda x: 2 - np.arccos(x), [(-1, 0)], 2 - mp.pi, [-1]),
        (lambda x, y: abs(x - 0.3) + y * y - y, [(-1, 2), (-1, 0.7)], -0.25, [0.3, 0.5]),
        (lambda x, y: np.sqrt(x * x + y * y), [(-1, 1), (-1, 3)], 0, [0, 0]),
    ],
)
def test_minima(f, box, exact, where):
    result = minimum(f, box, max_boxes=300)
    assert exact in result.value and result.value.width <= 1e-6
    assert any(all(x in side for x, side in zip(where, piece)) for piece in result.boxes)


@settings(max_examples=15)
@given(st.floats(-1, 1), st.floats(-3, 3), st.floats(0.01, 2))
def test_rough_models_hold_the_function(a, b, width):
    def f(x, y, m):
        kink = abs(x - a)
        return m.sin(b * m.sqrt(kink) + y) * x - 2**kink / (2 + m.hypot(x - a, y)) + (1 - kink * kink) * y

    box = [Interval(a - width, a + width / 3), Interval(-width / 2, width)]
    model, values = rough_model_on(lambda x, y: f(x, y, np), box, 2)
    for x in (*box[0], a, box[0].mid):
        for y in (*box[1], 0.0):
            exact = f(mp.mpf(x), mp.mpf(y), mp)
            assert exact in values and exact in model(x, y)


def test_an_angle_across_its_cut_is_bounded():
    _, values = rough_model_on(lambda x, y: np.arctan2(y, x), [Interval(-2, -1), Interval(-1, 1)], 2)
    assert mp.pi in values and -mp.pi in values and values.width < 6.3


@pytest.mark.parametrize("use", [minimum, integral])
@pytest.mark.parametrize("f", [np.log, lambda x: np.sqrt(x - 1e-30)])
def test_a_function_that_is_undefined_at_an_end_gives_no_result(use, f):
    with pytest.raises(VerificationError, match="no enclosure near .* leaves the domain"):
        use(f, [(0, 1)], order=2)


def test_a_branch_after_a_kink_is_not_taken_for_the_whole_box():
    with pytest.raises(TypeError, match="cannot be compared"):
        minimum(lambda x: -1 if abs(x - 0.3) == 0 else 1, [(0, 1)])


@pytest.mark.parametrize(
    ("use", "f", "box", "tol", "exact"),
    [
        (minimum, lambda x: 1e12 + x * x, [(-1, 1)], 1e-6, 10**12),
        (minimum, lambda x: (1e12 + np.cos(x)) - 1e12, [(0, 4)], 1e-6, -1),
        (minimum, lambda x: 1e12 + abs(x - 0.3), [(0, 4)], 1e-6, 10**12),
        (minimum, lambda x, y: x * x + y * y - 1e15, [(-1, 2), (-1, 2)], 1e-6, -(10**15)),
        (minimum, np.cos, [(0, 4)], 1e-18, -1),
        (integral, np.exp, [(0, 1)], 1e-18, mp.e - 1),
        (integral, lambda x: 1e12 * np.sin(x), [(-1, 1)], 1e-10, 0),
        (integral, lambda x: 1, [("1000000000.1", "1000000001.1")], 1e-10, 1),
    ],
)
def test_a_tolerance_below_rounding_is_named_early_and_the_advice_works(use, f, box, tol, exact):
    with pytest.raises(VerificationError, match="below the rounding errors") as caught:
        use(f, box, tol=tol, max_boxes=130)
    result = use(f, box, tol=float(re.search(r"Raise tol to (\S+),", str(caught.value))[1]))
    assert exact in (result.value if use is minimum else result)


def test_large_values_far_from_the_minimum_set_no_limit():
    assert 0 in minimum(lambda x: 1e20 * x * x, [(-1, 2)]).value
