"""NumPy and the compiled kernels give the same answers, warnings and errors, at the edges of the floats too."""

import operator
import warnings

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyramids as pyr
from pyramids.algebra._arrays._rules import RULES
from pyramids.hamiltonian import poisson_bracket

TINY = np.finfo(float).tiny
FUNCTIONS = {name: getattr(pyr, name) for name in RULES if hasattr(pyr, name)}
FUNCTIONS |= {f"u ** {r}": lambda u, r=r: u**r for r in (2, 3, -1, 0.5, -1.5, 2.5, 1e-20, 300.5)}
FUNCTIONS |= {"3 ** u": lambda u: 3**u, "1 / u": lambda u: 1 / u, "-u": operator.neg, "abs": abs}
OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
OPERATORS |= {"arctan2": pyr.arctan2, "hypot": pyr.hypot}
EDGES = [0.0, 5e-324, 1e-310, 1e-200, 1e-160, 1e-20, 0.5, 1 - 2**-53, 1.0, 1 + 2**-52, 2.0, 27.0, 400.0, 709.5, 730.0]
EDGES += [1e20, 1e160, 1e200, 1.7e308]
EDGES += [-x for x in EDGES]


def outcome(job):
    """The kind of error or warning with which a job ends, or else its numbers."""

    def run():
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            try:
                result = job()
            except (ArithmeticError, ValueError, TypeError, RuntimeWarning) as error:
                return type(error).__name__
        return np.asarray(getattr(result, "coefficients", result))

    return run


def assert_same(compiled, plain, tol, what=""):
    if isinstance(compiled, str) or isinstance(plain, str):
        assert str(compiled) == str(plain), what
    else:
        np.testing.assert_allclose(compiled, plain, rtol=tol, atol=tol * TINY, equal_nan=True, err_msg=str(what))


def assert_same_signs(compiled, plain):
    for part in (np.real, np.imag):
        assert np.signbit(part(compiled)).tolist() == np.signbit(part(plain)).tolist()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_at_the_edges(on_both_paths, name):
    x, _ = pyr.variables("x y", 2)
    for value in EDGES:
        for slope in {1.0, abs(value)}:
            u = pyr.Pyramid([value, slope, 0, 0, 0, 0], x.names)
            assert_same(*on_both_paths(outcome(lambda u=u: FUNCTIONS[name](u))), 1e-14, (value, slope))


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("value", [np.inf, -np.inf, np.nan])
def test_functions_of_what_is_not_finite(on_both_paths, name, value):
    (x,) = pyr.variables("x", 1)
    with np.errstate(all="ignore"):
        arguments = [x + value, (1 + x) * value]
    for u in arguments:
        assert_same(*on_both_paths(outcome(lambda u=u: FUNCTIONS[name](u))), 1e-14)


@pytest.mark.parametrize(("m", "p", "batch"), [(1, 2, ()), (2, 3, (9,)), (2, 3, (2,)), (6, 6, ())])
@pytest.mark.parametrize("unit", [1.0, 1j])
@pytest.mark.parametrize("size", [1e-160, 1e160, np.inf, np.nan])
def test_products_at_the_edges(on_both_paths, m, p, batch, unit, size):
    x = pyr.variables(m, p)[0] + np.ones(batch)
    with np.errstate(all="ignore"):
        u = x * size * unit
    assert_same(*on_both_paths(outcome(lambda: u * u)), 1e-14)
    with np.errstate(all="ignore"):
        assert_same(*on_both_paths(outcome(lambda: u * u)), 1e-14)


@pytest.mark.parametrize("point", [1e-170, 1e100, 1e200, np.inf, np.nan])
def test_evaluation_at_the_edges(on_both_paths, point):
    x, y = pyr.variables("x y", 3)
    for u in (1 + y, x**3 - x, 1e300 * x):
        job = lambda u=u: u(np.array([point, 1]), 2.0)
        assert_same(*on_both_paths(outcome(job)), 1e-14)
        with np.errstate(all="ignore"):
            assert_same(*on_both_paths(outcome(job)), 1e-14)


@pytest.mark.parametrize("size", [1e-160, 1e160, np.inf, np.nan])
def test_brackets_at_the_edges(on_both_paths, size):
    q, p = pyr.variables("q p", 4)
    with np.errstate(all="ignore"):
        f, g = q**3 * size, (p * p + q * p) * size
    assert_same(*on_both_paths(outcome(lambda: poisson_bracket(f, g))), 1e-14)


def test_a_tiny_exponent_keeps_its_digits(on_both_paths):
    (x,) = pyr.variables("x", 4)
    with mpmath.workdps(50):
        expected = [float(mpmath.binomial(1e-20, k)) for k in range(5)]
    for coefficients in on_both_paths(lambda: ((1 + x) ** 1e-20).coefficients):
        np.testing.assert_allclose(coefficients, expected, rtol=1e-14)


WITH_CUTS = [np.sqrt, np.log, np.log2, np.log10, np.arcsin, np.arccos, np.arctan, np.arcsinh, np.arccosh, np.arctanh]


@pytest.mark.filterwarnings("ignore:.*lies on a branch cut:UserWarning")
@pytest.mark.parametrize("f", [*WITH_CUTS, lambda u: u**0.3])
@pytest.mark.parametrize("point", [complex(-2, 0), complex(2, 0), complex(2, -0.0), complex(0, 2), complex(-0.0, -2)])
def test_on_a_cut_a_series_takes_the_side_that_its_value_takes(on_both_paths, f, point):
    z, number = pyr.Pyramid([point, 1, 0], "z"), np.array([point])
    for inner in (lambda z: -(z * z), lambda z: z * z, lambda z: z * z * z, lambda z: -(z * z * z)):
        compiled, plain = on_both_paths(lambda inner=inner: f(inner(z)).coefficients)
        np.testing.assert_allclose(compiled, plain, rtol=1e-14)
        np.testing.assert_allclose(plain[0], f(inner(number))[0], rtol=1e-14)


def expressions(functions, operators):
    """Nested tuples, such as ("*", ("sin", 0), 1). A whole number stands for one of three series."""

    def grow(parts):
        unary = st.tuples(st.sampled_from(functions), parts)
        return st.tuples(st.sampled_from(operators), parts, parts) | unary

    return grow(st.recursive(st.integers(0, 2), grow, max_leaves=5))


def steps(expression, leaves):
    """Each operation of an expression as a job, innermost first. Ends early at an operation that fails."""
    jobs = []

    def work_out(node):
        if isinstance(node, int):
            return leaves[node]
        function, operands = (FUNCTIONS | OPERATORS)[node[0]], [work_out(part) for part in node[1:]]
        jobs.append(lambda: function(*operands))
        return jobs[-1]()

    outcome(lambda: work_out(expression))()
    return jobs


SPACES = st.sampled_from([(1, 1), (1, 4), (2, 3), (6, 6)])
SMALL = st.sampled_from([0.0, -0.0, 1.0, -1.0, 2.0, -2.0])


def leaves_from(data, numbers, batch=()):
    m, p = data.draw(SPACES)
    x = pyr.variables(m, p)[0]
    leaves = []
    for _ in range(3):
        head = data.draw(st.lists(numbers, min_size=2, max_size=2))
        tail = [data.draw(st.sampled_from([0.0, -0.0]))] * (len(x.coefficients) - 2)
        leaves.append(pyr.Pyramid(np.broadcast_to(head + tail, (*batch, len(x.coefficients))), x.names))
    return leaves


@settings(max_examples=150)
@given(expressions(["u ** 2", "u ** 3", "-u"], ["+", "-", "*"]), st.data())
def test_polynomials_agree_to_the_sign_of_every_zero(on_both_paths, expression, data):
    """With small whole numbers nothing is rounded, until the powers pass 2^53."""
    numbers = data.draw(st.sampled_from([SMALL, st.builds(complex, SMALL, SMALL)]))
    for job in steps(expression, leaves_from(data, numbers, data.draw(st.sampled_from([(), (2,), (9,)])))):
        compiled, plain = on_both_paths(outcome(job))
        if abs(plain).max() > 2**40:
            break
        assert compiled.tolist() == plain.tolist()
        assert_same_signs(compiled, plain)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_slope_of_zero_has_one_sign(on_both_paths, name):
    """It decides between pi and -pi here."""
    x, _ = pyr.variables("x y", 2)
    for value in (-0.5, 0.5, 2.0):
        job = lambda value=value: np.arctan2(FUNCTIONS[name](value + x).diff("y"), -1)
        assert_same(*on_both_paths(outcome(job)), 1e-14)


@settings(max_examples=300)
@given(expressions(list(FUNCTIONS), list(OPERATORS)), st.data())
def test_every_operation_of_a_generated_expression_agrees(on_both_paths, expression, data):
    """Both paths get the same operands. Numbers are compared through degree 1, since higher terms may cancel."""
    numbers = st.sampled_from(EDGES) | st.floats(-3, 3)
    for job in steps(expression, leaves_from(data, numbers)):
        compiled, plain = on_both_paths(outcome(job))
        if isinstance(compiled, str) or isinstance(plain, str):
            assert str(compiled) == str(plain)
        else:
            assert_same(compiled[:2], plain[:2], 1e-12)
