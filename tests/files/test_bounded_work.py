"""A short file cannot ask for long work, and yet whatever was saved comes back."""

import gc
import json
import sys

import mpmath
import numpy as np
import pytest
import sympy as sp

import pyramids as pyr
from pyramids.files._expressions import decode, encode

a, b, c, d = sp.symbols("a b c d")
p = sp.Symbol("p", positive=True)


def call(name, *args):
    return {"call": name, "args": [str(arg) if isinstance(arg, int) else arg for arg in args]}


def symbols(n):
    return [{"symbol": f"s{i}"} for i in range(n)]


def nested(step, tree, depth):
    for _ in range(depth):
        tree = step(tree)
    return tree


RESERVE = 20_000  # a smaller one, which is soon spent
A, B = {"symbol": "a"}, {"symbol": "b"}
P = {"symbol": "p", "assumptions": {"positive": True}}
POWER_OF_SUM = call("Pow", call("Add", *symbols(7)), 60)


@pytest.fixture
def load_trees(tmp_path):
    """Load a series whose coefficients are 1 and then the given trees, the first of them on line 13."""

    def load(*trees, **options):
        path = tmp_path / "u.json"
        pyr.save(path, pyr.Pyramid([1] + [2] * len(trees), "x", exact=True))
        text = path.read_text()
        for tree in trees:
            text = text.replace('\n  "2"', "\n   " + json.dumps(tree), 1)
        path.write_text(text)
        return pyr.load(path, **options).coefficients[1:].tolist()

    return load


SLOW = {
    "power of a sum": POWER_OF_SUM,
    "product of sums": call("Mul", *(call("Add", 3, s) for s in symbols(40))),
    "sum of fractions": call("Add", *(call("Pow", call("Add", 2, s), -1) for s in symbols(25))),
    "under a root": call("Pow", call("Add", 1, POWER_OF_SUM), "1/3"),
    "nested squares": nested(lambda x: call("Pow", call("Add", x, B), 2), A, 12),
    "long numbers in a power": call("Pow", call("Add", 10**17, A), 9000),
    "many symbols in a power": call("Pow", call("Add", *symbols(400)), 4),
    "many powers": call("Mul", *(call("Pow", 10**17 + n, 9000) for n in range(100))),
    "many factorials": call("Mul", *(call("factorial", 9000 + n) for n in range(100))),
    "long fractions": call("Add", *(call("Mul", A, f"1/{5**900 + n}") for n in range(300))),
    "a power in disguise": call("exp", call("Mul", 10**11, call("log", 3))),
    "root of a long number": call("Pow", hex(5**30000 + 2), "1/2"),
    "root of a high degree": call("Pow", 18, "99999999/100000000"),
    "many digits of pi": call("log", call("cos", call("exp", 10**8))),
    "zeros of a polynomial": call(
        "log", call("Add", call("Pow", P, 9000), call("Mul", -5, call("Pow", P, 4001)), P, 1)
    ),
}


@pytest.mark.parametrize("name", SLOW)
def test_a_slow_formula_is_refused_with_its_line(name, load_trees):
    with pytest.raises(ValueError, match="u.json: line 14: .*too much work"):
        load_trees("5", SLOW[name], "7")


def test_the_bound_is_on_the_file_and_not_on_each_coefficient(load_trees):
    powers = [call("Pow", call("Add", *symbols(3), n), 16) for n in range(1, 40)]
    assert len(load_trees(powers[0])[0].args) == 969
    with pytest.raises(ValueError, match="too much work"):
        load_trees(*powers)


def test_too_many_symbols(load_trees):
    with pytest.raises(ValueError, match="line 13: .*different symbols"):
        load_trees(call("Add", *symbols(5001)))


def test_a_refusal_names_the_way_out(load_trees, monkeypatch):
    monkeypatch.setattr("pyramids.files._symbolic.MAX_GENERATORS", 50)
    many = call("Add", *symbols(51))
    long_root = call("Pow", hex(3**6000), "1/2")
    for tree, value in [(many, sp.Add(*sp.symbols("s:51"))), (long_root, 3**3000)]:
        with pytest.raises(ValueError, match="patient=True"):
            load_trees(tree)
        assert load_trees(tree, patient=True) == [value]


def test_patience_does_not_excuse_a_malformed_file(load_trees):
    with pytest.raises(ValueError, match="line 13: this is no expression"):
        load_trees(call("eval", 1), patient=True)


@pytest.mark.parametrize("under", [(a + b + c + d) ** 100 + 1, (a + b) ** 3000 + c], ids=["terms", "digits"])
def test_a_power_under_a_root_is_left_as_it_was_saved(under, load_trees):
    assert load_trees(encode(a * sp.sqrt(under))) == [a * sp.sqrt(under)]


def test_a_loaded_root_still_squares(tmp_path):
    pyr.save(tmp_path / "u.json", pyr.Pyramid([sp.sqrt((a + b) ** 5 + 1)], "x"))
    u = pyr.load(tmp_path / "u.json")
    assert (u * u).value == sp.expand((a + b) ** 5 + 1)


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("inner", [lambda: None, lambda: bool(sp.S.One)], ids=["plain", "with SymPy"])
def test_the_count_may_run_out_in_a_hook_of_the_garbage_collector(inner, load_trees, monkeypatch):
    def hook(phase, info):
        for _ in range(RESERVE):
            inner()

    def decode_after_collecting(tree, work):
        if tree == A:
            gc.callbacks.append(hook)
            gc.collect(0)
            gc.callbacks.remove(hook)
        return decode(tree, work)

    monkeypatch.setattr("pyramids.files._work.RESERVE", RESERVE)
    monkeypatch.setattr("pyramids.files._symbolic.decode", decode_after_collecting)
    with pytest.raises(ValueError, match="too much work"):
        load_trees(A)


def test_a_debugger_gets_its_hook_back(load_trees):
    def debugger(frame, event, argument):
        return None

    before = sys.gettrace()
    sys.settrace(debugger)
    try:
        load_trees(A)
        with pytest.raises(ValueError, match="too much work"):
            load_trees(SLOW["a power in disguise"])
        assert sys.gettrace() is debugger
    finally:
        sys.settrace(before)


@pytest.mark.parametrize(
    ("tree", "value"),
    [
        (call("Pow", call("Add", A, B), 3), sp.expand((a + b) ** 3)),
        (call("Mul", call("Add", 1, call("Pow", 2, "1/2")), call("Add", -1, call("Pow", 2, "1/2"))), 1),
        (call("Add", call("Pow", A, -1), call("Pow", B, -1)), (a + b) / (a * b)),
        (call("Pow", call("Add", call("Pow", A, -1), 2), -2), a**2 / (2 * a + 1) ** 2),
        (call("Add", call("gamma", 5), call("sin", 0), call("zeta", 2)), 24 + sp.pi**2 / 6),
        (call("Pow", call("Add", call("Pow", A, 9000), call("Pow", B, 8999), 1), -1), 1 / (a**9000 + b**8999 + 1)),
        (call("polygamma", 9000, 9000), sp.polygamma(9000, 9000, evaluate=False)),
    ],
    ids=["power", "roots", "fractions", "double fraction", "functions", "hard to factor", "hard to evaluate"],
)
def test_formulas_written_by_hand(tree, value, load_trees):
    assert load_trees(tree) == [value]


@pytest.mark.parametrize("tree", [call("log", 0), call("gamma", -200), call("Pow", 0, -1), call("Tuple", 1)])
def test_formulas_without_a_value(tree, load_trees):
    with pytest.raises(ValueError, match="line 13: a coefficient must be"):
        load_trees(tree)


SAVED = {
    "many terms": lambda: [(a + b + c + d) ** 18],
    "many symbols": lambda: [sp.Add(*sp.symbols("z:700"))],
    "long numbers": lambda: [a * sp.Rational(7**30000, 11**20000), sp.sqrt(a + 10**3000), sp.sqrt(7**300 + 2)],
    "large denominators": lambda: [1 / ((a + b + c + d) ** 5 + a * b + 1), (a + b) ** -900],
    "roots and exponentials below": lambda: [sp.exp(-2 * z) / sp.sqrt(z + 1) for z in sp.symbols("z:25")],
    "large arguments": lambda: [sp.besselj(5000, a), sp.zeta(9999), sp.exp(20000 * a), sp.sin((a + b + c + d) ** 900)],
    "high powers": lambda: [a**10000, 2 ** sp.Rational(123456789, 10**9), (a + b) ** sp.Rational(-13, 2), a**-b],
    "hard questions": lambda: [sp.log(p**12 - 3 * p + 1), sp.Max(*sp.symbols("z:10"))],
    "counted arguments": lambda: [sp.Function("f", nargs=1)(a), sp.Function("g", nargs=(1, 2))(a)],
}


@pytest.mark.parametrize("name", SAVED)
def test_large_coefficients_come_back_whole(name, tmp_path):
    u = pyr.Pyramid(SAVED[name](), "x", max_digits=10**6)
    pyr.save(tmp_path / "u.json", u)
    sp.core.cache.clear_cache()
    assert pyr.load(tmp_path / "u.json").coefficients.tolist() == u.coefficients.tolist()


def test_what_is_loaded_still_cancels(tmp_path):
    (x,) = pyr.variables("x", 3, at=a)
    denominator = np.sqrt(1 + x**2) * (x - 2) * np.exp(x)
    pyr.save(tmp_path / "u.json", 1 / denominator)
    assert (pyr.load(tmp_path / "u.json") * denominator).coefficients.tolist() == [1, 0, 0, 0]


def test_digits_survive_when_the_symbols_have_dropped_out(tmp_path):
    third = sp.Float(sp.Rational(1, 3), 40)
    pyr.save(tmp_path / "u.json", pyr.Pyramid([third, a], "x").truncate(0))
    with mpmath.workdps(40):
        assert abs(3 * pyr.load(tmp_path / "u.json").value - 1) < 1e-39


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"names": [f"n{i}" for i in range(50_000)] + ["n49999"]}, "'n49999' is repeated"),
        ({"shape": [10**18] * 50_000}, "50,000 axes"),
        ({"coefficients": ["deep"]}, "nested too deeply"),
    ],
)
def test_oversized_fields(fields, message, tmp_path):
    path = tmp_path / "u.json"
    pyr.save(path, pyr.Pyramid([1], "x", exact=True))
    deep = '{"call": "sin", "args": [' * 5000 + '"1"' + "]}" * 5000
    path.write_text(json.dumps(json.loads(path.read_text()) | fields).replace('"deep"', deep))
    with pytest.raises(ValueError, match=message):
        pyr.load(path)
