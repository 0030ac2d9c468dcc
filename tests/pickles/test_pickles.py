"""Pickles keep every digit, do not depend on what is installed, and stay valid from one release to the next."""

import copy
import io
import pickle
from fractions import Fraction
from functools import cache
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp
from pickles.specimens import MAKERS, plain, seen, third

import pyramids as pyr
from pyramids.algebra._kinds._pickling import Portable

RELEASED = {
    (path.stem, name): record
    for path in sorted(Path(__file__).parent.glob("release-*.pickle"))
    for name, record in pickle.loads(path.read_bytes()).items()
}


@cache
def specimen(name):
    return MAKERS[name]()


def assert_agree(found, expected):
    """The same, but for the rounding of a few operations in floats or at 40 digits."""
    if isinstance(expected, list):
        assert len(found) == len(expected)
        for ours, theirs in zip(found, expected):
            assert_agree(ours, theirs)
    elif isinstance(expected, Fraction):
        assert isinstance(found, Fraction) and abs(found - expected) <= abs(expected) / 10**38
    elif isinstance(expected, float | complex):
        np.testing.assert_allclose(found, expected, rtol=1e-14)
    elif isinstance(expected, str) and found != expected and "." in expected:
        # A formula with floats, printed to 15 digits. How a quotient is scaled depends on the version of SymPy.
        for r in (1, 2, 7):
            ours, theirs = (complex(sp.sympify(text).subs("r", r)) for text in (found, expected))
            np.testing.assert_allclose(ours, theirs, rtol=1e-12)
    else:
        assert found == expected


@pytest.mark.parametrize(("release", "name"), RELEASED)
def test_a_released_pickle_loads_whole_and_works(release, name):
    data, expected = RELEASED[release, name]
    if b"flint.types" in data:
        pytest.importorskip("flint")
    if b"mpmath.ctx_mp_python" in data and not hasattr(mpmath.ctx_mp_python, "mpf"):
        pytest.skip("mpmath 1.4 cannot load the numbers that mpmath 1.3 pickled")
    assert_agree(seen(pickle.loads(data)), expected)


@pytest.mark.parametrize("name", MAKERS)
@pytest.mark.parametrize("duplicate", [lambda x: pickle.loads(pickle.dumps(x)), copy.deepcopy, copy.copy])
def test_a_duplicate_keeps_every_digit_at_a_low_working_precision(name, duplicate):
    with mpmath.workdps(5):
        twin = duplicate(specimen(name))
    assert repr(seen(twin)) == repr(seen(specimen(name)))


class Bare(pickle.Unpickler):
    """Loads as if python-flint and gmpy2 were missing, and mpmath and SymPy's domains were of another version."""

    def find_class(self, module, name):
        assert not module.startswith(("flint", "gmpy2", "mpmath", "sympy.external", "sympy.polys")), module
        return super().find_class(module, name)


@pytest.mark.parametrize("name", MAKERS)
def test_a_pickle_names_no_library_that_may_be_missing(name):
    twin = Bare(io.BytesIO(pickle.dumps(specimen(name)))).load()
    assert repr(seen(twin)) == repr(seen(specimen(name)))


def test_a_loaded_series_goes_on_at_its_precision():
    (x,) = pickle.loads(pickle.dumps(pyr.variables("x", 1, at=[third()])))
    with mpmath.workdps(50):
        assert abs(np.exp(x).value - mpmath.exp(mpmath.mpf(1) / 3)) < 1e-40


class Holder(Portable):
    def __init__(self):
        self.numbers = {2: np.array([[third(), sp.QQ(2, 3)]], dtype=object), 3: [(third(),)]}


@pytest.mark.parametrize("duplicate", [copy.deepcopy, copy.copy])
def test_bare_coefficients_keep_their_digits_and_types(duplicate):
    twin = duplicate(Holder())
    assert plain(twin.numbers) == plain(Holder().numbers)
    assert [type(x) for x in twin.numbers[2][0]] == [mpmath.mpf, sp.QQ.dtype]
