from pathlib import Path

import numpy as np
import pytest
from oracles import random_pyramid

import pyramids as pyr

DATA = Path(__file__).parent / "data"
FILES = ["cosy-series.txt", "cosy-maps.txt", "dace-vector.txt", "madng-map.txt", "version-1-map.json"]


def terms(u):
    return {tuple(j): c for j, c in zip(u.exponents.tolist(), u.coefficients.tolist()) if c}


@pytest.fixture
def load_text(tmp_path):
    def load(text, encoding="utf-8", **options):
        (tmp_path / "file").write_bytes(text.encode(encoding))
        return pyr.load(tmp_path / "file", **options)

    return load


def test_cosy_series():
    u, zero = pyr.load(DATA / "cosy-series.txt")
    expected = {(0, 0, 0): -0.8414709848078965, (1, 2, 1): 0.04166666666666666, (0, 12, 0): 1.25e-101, (10, 10, 1): 2.5}
    assert terms(u) == expected and zero == 0


def test_cosy_maps():
    first, second = pyr.load(DATA / "cosy-maps.txt")
    assert first.names == ("x", "a", "y", "b", "l", "delta") and (first.order, second.shape) == (3, (4,))
    assert first.coefficient((2, 0, 0, 0, 0, 1)).tolist() == [0, -2.5e-4, -12.5, 0, -1e-12]
    assert [terms(u) for u in second] == [{(1, 0, 0, 0): 1}, {(1, 0, 0, 0): -0.2}, {(0, 0, 1, 1): 3}, {}]


def test_dace(load_text):
    zero, u = pyr.load(DATA / "dace-vector.txt", order=5)
    assert zero == 0 and u.order == 5 and terms(u) == {(0, 0): 2, (0, 2): -0.25, (2, 1): 0.1}
    assert load_text("ALL COEFFICIENTS ZERO\n-----", order=2, names=3).coefficients.tolist() == [0] * 10
    with pytest.raises(ValueError, match="line 8: .*would be lost"):
        pyr.load(DATA / "dace-vector.txt", order=2)


def test_madng(load_text):
    q, p = pyr.load(DATA / "madng-map.txt")
    assert terms(q) == {(0, 1, 0): 7 - 1.5j, (1, 0, 2): -0.2} and (p.order, p.names) == (4, ("x1", "x2", "k1"))
    with pytest.warns(UserWarning, match="never computed"):
        load_text((DATA / "madng-map.txt").read_text().replace("PO =  4", "PO =  2"))


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(
    ("encoding", "newline"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\r"), ("cp1252", "\n\n"), ("utf-32", " \t\n")],
)
def test_files_as_people_save_them(name, encoding, newline, load_text):
    text = "Résultats du 3.2.2026\n\n" + (DATA / name).read_text()
    assert load_text(text.replace("\n", newline), encoding) == pyr.load(DATA / name)


@pytest.mark.parametrize(
    ("name", "old", "new", "line"),
    [
        ("dace-vector.txt", "]]]", "", 9),
        ("dace-vector.txt", "[[[ 2", "[[[ 3", 11),
        ("dace-vector.txt", "     2   -2.5000000000000000e-01   2   0  2\n", "", 7),
        ("dace-vector.txt", "3   2  1", "3   2  2", 8),
        ("dace-vector.txt", "3   2  1", "2   0  2", 8),
        ("dace-vector.txt", "3   2  1", "3   3", 8),
        ("dace-vector.txt", "3   2  1", "900000000   900000000  0", 8),
        ("dace-vector.txt", "-2.5", "-2,5", 7),
        ("cosy-maps.txt", "-0.1000000E-11", "", 4),
        ("cosy-maps.txt", "   1.000000 ", "   1.0O0000 ", 2),
        ("cosy-maps.txt", "0011\n " + "-" * 78, "0011", 8),
        ("madng-map.txt", "[2C]", "[3C]", 12),
        ("madng-map.txt", "3^2", "4^2", 7),
        ("madng-map.txt", "MO =  4", "MO = 99999", 3),
        ("madng-map.txt", "ALL COMPONENTS ZERO (EPS=1.0E-14)", "", 10),
    ],
)
def test_a_malformed_file_gets_its_line_number(name, old, new, line, load_text):
    with pytest.raises(ValueError, match=f"line {line}:"):
        load_text((DATA / name).read_text().replace(old, new))


@pytest.mark.parametrize("name", FILES[:4])
def test_a_copy_from_a_coloured_terminal(name, load_text):
    text = "\n".join(f"\x1b[32m{line}\x1b[0m" for line in (DATA / name).read_text().splitlines())
    assert load_text(text) == pyr.load(DATA / name)


def test_what_we_write_for_dace_is_what_dace_writes(tmp_path):
    pyr.save(tmp_path / "u", pyr.load(DATA / "dace-vector.txt"), format="dace")
    assert (tmp_path / "u").read_text() == (DATA / "dace-vector.txt").read_text()
    with pytest.raises(TypeError, match="astype"):
        pyr.save(tmp_path / "u", pyr.variables("x", 1, exact=True), format="dace")


def test_daceypy_reads_ours_and_we_read_its(tmp_path, load_text):
    DA = pytest.importorskip("daceypy").DA
    DA.init(11, 3)
    u = np.sin(random_pyramid(3, 11)) * 1e-120
    pyr.save(tmp_path / "u", u, format="dace")
    theirs = DA((tmp_path / "u").read_text())
    assert {j: theirs.getCoefficient(list(j)) for j in terms(u)} == terms(u)
    assert load_text(str(theirs)) == u
