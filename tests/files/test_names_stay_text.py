"""Names come from users and from their files. In LaTeX and HTML they are text, whatever they look like."""

import pytest
import sympy as sp

import pyramids as pyr

a, b = sp.symbols("a b")
NAMES = {
    "<i>$g": r"\mathrm{{<}i{>}\$g}",
    "5%s": r"\mathrm{5\%s}",
    r"\input{x}": r"\mathrm{\backslash input\{x\}}",
    "}^_#&": r"\mathrm{\}\wedge \_\#\&}",
}
PLACES = {
    "function": lambda name: sp.Function(name)(a),
    "power of a function": lambda name: sp.Function(name)(a) ** 2,
    "derivative": lambda name: sp.Function(name)(a).diff(a),
    "argument": lambda name: sp.sin(sp.Function(name)(a)),
    "symbol": lambda name: sp.Symbol(name),
    "dummy": lambda name: sp.Dummy(name),
    "exponent of a function": lambda name: sp.sin(a) ** sp.Symbol(name),
    "bound symbol": lambda name: sp.Subs(
        sp.Function("f")(sp.Symbol(name)).diff(), sp.Symbol(name), a * sp.Symbol(name)
    ),
}


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("place", PLACES)
def test_in_a_coefficient(name, place, tmp_path):
    pyr.save(tmp_path / "u.json", pyr.Pyramid([PLACES[place](name), 1], "x"))
    u = pyr.load(tmp_path / "u.json")
    latex = u._repr_latex_()
    assert NAMES[name] in latex and name not in latex.replace(NAMES[name], "")
    assert "<i>" not in u.table()._repr_html_()


@pytest.mark.parametrize("name", NAMES)
def test_as_a_variable(name):
    u = pyr.Pyramid([0, 3], [name])
    assert u._repr_latex_() == rf"$\displaystyle 3\, {NAMES[name]} + O({NAMES[name]}^{{2}})$"
    assert "<i>" not in u.table()._repr_html_()


def test_ordinary_functions_look_as_in_a_book():
    u = pyr.Pyramid([sp.Function("phi1")(a, b) ** 2], "x")
    assert u._repr_latex_() == r"$\displaystyle \phi_{1}^{2}{\left(a,b \right)} + O(x)$"
