import math
import random
from itertools import product

import numpy as np
import pytest
from oracles import CONTEXT as mp

import pyramids as pyr
from pyramids.systems.volterra import makino
from pyramids.verified import Interval, _product, models

# Each keeps its argument in its domain, so that any of them can follow any other.
UNARY = [lambda u, f=f: f(u) for f in (pyr.sin, pyr.cos, pyr.tanh, pyr.arctan, pyr.arcsinh)]
UNARY += [lambda u, f=f: f(pyr.sin(u) / 2) for f in (pyr.tan, pyr.arcsin, pyr.arccos, pyr.arctanh, pyr.log1p, pyr.sec)]
UNARY += [lambda u, f=f: f(pyr.cos(u)) for f in (pyr.exp, pyr.exp2, pyr.expm1, pyr.sinh, pyr.cosh)]
UNARY += [lambda u, f=f: f(2 + u * u) for f in (pyr.sqrt, pyr.log, pyr.log2, pyr.log10, pyr.arccosh, pyr.reciprocal)]
UNARY += [lambda u: u**3, lambda u: (3 + u * u) ** -1.3, lambda u: pyr.cbrt(-2 - u * u), lambda u: 0.1 - 1.7 * u]
BINARY = [lambda u, v: u + v, lambda u, v: u - v, lambda u, v: u * v, lambda u, v: u / (-2 - v * v)]
BINARY += [lambda u, v: (2 + u * u) ** pyr.sin(v), lambda u, v: pyr.arctan2(2 + u * u, v)]


def expression(rng, m, depth):
    if not depth:
        a = rng.randrange(m)
        return lambda *x: x[a]
    operation, n = (rng.choice(UNARY), 1) if rng.random() < 0.5 else (rng.choice(BINARY), 2)
    parts = [expression(rng, m, rng.randrange(depth) if i else depth - 1) for i in range(n)]
    return lambda *x: operation(*(part(*x) for part in parts))


def assert_sound(f, box, order, rng):
    """At corners and inner points, the true value less the polynomial, both to 50 digits, is in the remainder."""
    model = f(*models(len(box), order, box))
    polynomial, bound = model.polynomial * mp.one, model.bound()
    for point in [*product(*box), *([rng.uniform(*side) for side in box] for _ in range(4))]:
        value = mp.convert(f(*map(mp.mpf, point)))
        assert value - polynomial(*(mp.mpf(x) - c for x, c in zip(point, model.centre))) in model.remainder
        assert value in model(*point) and value in bound
    return model


@pytest.mark.parametrize("seed", range(120))
def test_random_expressions_and_boxes(seed):
    rng = random.Random(seed)
    m, width = rng.randint(1, 3), rng.choice([0.1, 1e-2, 1e-6, 1e-13])
    box = [(c - width, c + width * rng.random()) for c in (rng.uniform(-1, 1) for _ in range(m))]
    assert_sound(expression(rng, m, 3), box, rng.choice([0, 1, 2, 3, 6]), rng)


@pytest.mark.parametrize("f", UNARY)
@pytest.mark.parametrize(("width", "order"), [(0.4, 4), (1e-2, 20), (1e-15, 25)])
def test_every_function_also_where_rounding_dominates(f, width, order):
    model = assert_sound(f, [(0.3 - width, 0.3 + width)], order, random.Random(0))
    assert 0 < model.remainder.width < (1e-13 if order >= 20 else 0.5)


def test_cancellation_and_underflow():
    assert_sound(lambda x: (x + 1e16) * (x + 0.1) - 1e16 * x, [(0.1, 0.3)], 2, random.Random(0))
    assert_sound(lambda x: (x * 1e-200) * (x * 1e-200) * 1e300 * 1e100, [(1, 2)], 2, random.Random(0))


def test_the_cheaper_product(monkeypatch):
    monkeypatch.setattr(_product, "MAX_PAIRS", 0)
    assert_sound(lambda x, y: pyr.exp(x * y) / (x + y), [(1, 1.2), (0.5, 0.7)], 4, random.Random(0))


@pytest.mark.parametrize("order", [1, 3, 5])
def test_the_remainder_shrinks_like_the_width_to_the_order_plus_one(order):
    f = lambda w: (lambda x, y: np.exp(x * y) / (1 + x))(*models(2, order, [(1 - w, 1 + w)] * 2)).remainder.width
    assert math.log2(f(0.02) / f(0.01)) == pytest.approx(order + 1, abs=0.1)


@pytest.mark.parametrize(("order", "audi"), [(3, 2.48e-3), (6, 4.41e-7), (9, 1.27e-10)])
def test_makinos_function(order, audi):
    f = makino(*models(3, order, [("1.95", "2.05"), ("0.95", "1.05"), ("0.95", "1.05")]))
    assert f.remainder.width <= 1.05 * audi
    assert Interval(-2.3116573204, 1.7816821327) in f.bound() and f.bound().width < 4.1


@pytest.mark.parametrize(("order", "width"), [(3, 4.0386107e-6), (6, 2 * 5.8880459e-10)])
def test_makinos_first_example(order, width):
    assert assert_sound(lambda x: 1 / x + x, [(1.9, 2.1)], order, random.Random(0)).remainder.width <= 1.05 * width


def test_integration_composition_and_mixed_orders():
    (x,), (y,), (s,) = models("x", 8, [(0, 1)]), models("x", 3, [(0, 1)]), models("s", 8, [(0.2, 0.4)])
    assert mp.sin(1) - mp.sin(0.5) in np.cos(x).integrate("x")(1)
    assert mp.exp(mp.sin(mp.mpf(0.25))) in np.exp(x)(np.sin(s))(0.25)
    assert (np.exp(x) * y).order == 3 and mp.e in (np.exp(x) * y)(1)
    assert mp.mpf(1) / 10 in (x * "0.1")(1) and (np.array([1, 2]) * x)[1](1).mid == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: np.exp(x)(1.5), "outside the box"),
        (lambda x: x(3 * x), "outside the box"),
        (lambda x: x + models("x", 3, [(0, 1)])[0], "different boxes"),
        (lambda x: 1 / x, "divisor.*holds zero"),
        (lambda x: np.log(x + 0.4), "domain of log"),
        (lambda x: np.sqrt(x), "domain of sqrt"),
        (lambda x: np.sqrt(x + 0.5), "sqrt"),
        (lambda x: x**0.5, "positive base"),
        (lambda x: np.tan(x + 1.5), "pole"),
        (lambda x: abs(x), "not smooth"),
        (lambda x: math.sin(x), "np.sin"),
        (lambda x: x > 0, "cannot be compared"),
        (lambda x: models("x", 3, [(1, 0)]), "empty"),
        (lambda x: models("x", 3, [(0, math.inf)]), "finite"),
        (lambda x: models("x y", 3, [(0, 1)]), "one pair"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError, ZeroDivisionError), match=message):
        call(*models("x", 3, [(-0.5, 0.5)]))


@pytest.mark.parametrize("unit", [1e-40, 1e-3, 1.5e11, 1e30])
@pytest.mark.parametrize("f", [lambda r: 1 / r**2, pyr.sqrt, pyr.log, lambda r: pyr.cbrt(-r)])
def test_the_units_do_not_matter(f, unit):
    model = assert_sound(f, [(0.99 * unit, 1.01 * unit)], 10, random.Random(0))
    assert model.remainder.width < 1e-12 * model.bound().magnitude


def test_a_variable_stays_within_its_own_box():
    x, y = models("x y", 3, [(0, 100)] * 2)
    assert x.bound() == Interval(0, 100) and 18 in (x * y * y)(y, x)(3, 2) and 1200 in x.integrate("x")(70, 0)


def test_the_text_of_a_model_does_not_depend_on_what_a_name_holds():
    (x,) = models(["a + O(b"], 2, [(-1, 1)])
    assert repr(x).startswith("a + O(b + [")
    assert repr(0 * x).startswith("0 + [")
