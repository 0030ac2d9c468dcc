"""One test for each table and displayed result of Appendix S, named for its number."""

import pytest
import sympy as sp

from pyramids._appendix import EXAMPLES, agrees, compare

CASES = [pytest.param(number, float, id=number) for number in EXAMPLES]
CASES += [pytest.param(number, sp.Rational, id=f"{number}-sympy") for number, e in EXAMPLES.items() if e.exact]


@pytest.mark.parametrize(("number", "kind"), CASES)
def test_appendix(number, kind):
    rows = compare(number, kind)
    assert [(printed, ours) for printed, ours, same in rows if not same] == []
    if kind is sp.Rational:
        assert not any(isinstance(ours, float | sp.Float) for _, ours, _ in rows)


@pytest.mark.parametrize(
    ("printed", "ours"), [("0.500001", 0.5), ("-1.16563e-7", -1.16562e-7), ("0.", 1e-9), ("57", 57.0001), ("1/2", 1)]
)
def test_a_wrong_last_digit_is_noticed(printed, ours):
    assert not agrees(printed, ours)
