"""Threads that work on mpmath coefficients of one precision do not disturb each other."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest

import pyramids as pyr


@pytest.fixture
def x():
    with mpmath.workdps(30):
        return pyr.variables("x", 2, at=[mpmath.mpf(1) / 7])[0]


def test_a_precision_raised_in_one_thread_is_not_seen_in_another(x):
    """mpmath's functions raise the precision like this while they work."""
    raised, done = threading.Event(), threading.Event()

    def hold():
        with x._kind.context.workprec(500):
            raised.set()
            done.wait()
            return (x / 3).value

    with ThreadPoolExecutor(1) as pool:
        held = pool.submit(hold)
        raised.wait()
        try:
            real, product = (x / 3).value, ((x + 1j) * x).value
        finally:
            done.set()
    with mpmath.workdps(30):
        assert real == x.value / 3 and product == (x.value + 1j) * x.value
    with mpmath.workprec(500):
        assert held.result() == x.value / 3


def test_many_threads_get_the_digits_of_one(x):
    def job(_):
        results = [np.log1p(x), np.expm1(x), np.log10(x), pyr.cot(x), pyr.erf(x + 1j), x / 3]
        return [u.coefficients.tolist() for u in results]

    expected, interval = job(0), sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            results = list(pool.map(job, range(40)))
    finally:
        sys.setswitchinterval(interval)
    assert results == [expected] * 40 and job(0) == expected
