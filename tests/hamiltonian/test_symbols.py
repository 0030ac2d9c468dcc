"""Normal forms with symbols must be right for every real value at which the equilibrium is elliptic."""

import numpy as np
import pytest
import sympy as sp

import pyramids as pyr
from pyramids.hamiltonian import diagonalise, normal_form

a, b, I1 = sp.symbols("a b I1")
k, n, r = sp.Symbol("k", positive=True), sp.Symbol("n", negative=True), sp.Symbol("r", real=True)
R, NAMES = sp.Rational, "q1 q2 p1 p2"


@pytest.mark.parametrize(
    ("spring", "mass"),
    [
        ((1 - a) ** 2, 1),
        ((1.0 - a) ** 2, 1),
        (a**2, 1),
        ((a - b) ** 2 / r**2, k),
        (a * b, 1),
        (a, b),
        (a * b**2, a),
        (1 - a, 4 / (1 - a)),
        ((1 - a) ** 3 * b, 1),
        (sp.sin(a) ** 2 * sp.exp(b), 1),
        (n * (1 - k) ** 2, n),
    ],
)
def test_an_oscillator_against_its_closed_form(spring, mass):
    q, p = pyr.variables("q p", 4, exact=True)
    nf = normal_form(p**2 / (2 * sp.sympify(mass)) + spring * q**2 / 2 + q**3 + q**4)
    Z, tried = nf.in_actions(), 0
    for x, y in [(R(1, 3), 2), (R(7, 2), -3), (-R(1, 2), -R(1, 5)), (R(9, 2), R(1, 7)), (-2, 3)]:
        point = {a: x, b: y, r: -y, k: abs(x), n: -abs(y)}
        K, M = (float(sp.sympify(c).subs(point)) for c in (spring, mass))
        frequency, stretch = (complex(c.subs(point)) for c in (nf.frequencies[0], nf.matrix[0, 0]))
        if K * M < 0:
            assert frequency.imag
            continue
        omega, squared = np.sign(M) * (K / M) ** 0.5, (K * M) ** -0.5
        assert frequency == pytest.approx(omega) and stretch == pytest.approx(squared**0.5)
        expected = omega + 1.5 * squared**2 - 3.75 * squared**3 / omega
        assert complex(Z.subs(point).subs(I1, 1)) == pytest.approx(expected)
        tried += 1
    assert tried


def test_the_frequency_is_an_absolute_value_unless_the_symbol_is_positive():
    q, p = pyr.variables("q p", 2, exact=True)
    assert diagonalise(p**2 / 2 + (1 - a) ** 2 * q**2 / 2)[0][0] == abs(a - 1)
    assert diagonalise(p**2 / 2 + k**2 * q**2 / 2)[0][0] == k
    with pytest.raises(ValueError, match="hyperbolic"):
        diagonalise(p**2 / 2 - (1 - a) ** 2 * q**2 / 2)


def test_coupled_symbolic_frequencies_are_positive_and_come_largest_first():
    q1, q2, p1, p2 = pyr.variables(NAMES, 2, exact=True)
    H = (p1**2 + p2**2) / 2 + (1 + a**2) * (q1**2 + q2**2) / 2 + k * (q1 - q2) ** 2 / 2
    frequencies = [float(omega.subs({a: -3, k: 2})) for omega in diagonalise(H)[0]]
    np.testing.assert_allclose(frequencies, [14**0.5, 10**0.5])


def test_a_resonance_on_a_whole_range_of_a_symbol_is_kept():
    q1, q2, p1, p2 = pyr.variables(NAMES, 3, exact=True)
    H = (p1**2 + a**2 * q1**2) / 2 + a * (q2**2 + p2**2) + q1**2 * q2
    assert normal_form(H).resonances == [(2, -1), (2, 1)]
    nearly = k * (q1**2 + p1**2) + k * (2 + R(1, 10**30)) * (q2**2 + p2**2) + q1**2 * q2
    assert normal_form(nearly).resonances == []


def test_a_rounding_error_does_not_hide_a_symbolic_resonance():
    q1, q2, p1, p2 = pyr.variables(NAMES, 4)
    H = k * (0.1 * (q1**2 + p1**2) + 0.1 * 3 * (q2**2 + p2**2)) + q1**3 * q2
    assert normal_form(H).resonances == [(3, -1)]


def test_a_sign_and_a_sample_survive_the_cancelling_of_many_digits():
    from pyramids.hamiltonian._symbols import is_positive, sample_values

    tiny = 1 - sp.tanh(400) ** 2
    assert is_positive(tiny) and not is_positive(-tiny) and not is_positive(1 + sp.I)
    samples = sample_values([k * tiny, k / sp.cosh(400) ** 2])
    assert samples and all(abs(x / y - 1) < 1e-50 for x, y in samples)
