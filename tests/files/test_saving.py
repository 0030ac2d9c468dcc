import errno
import os

import pytest

import pyramids as pyr

SERIES = pyr.Pyramid([1, 2], "x")


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("path", ["results/", "results/.", "results/more/..", "", "."])
def test_a_folder_is_no_file(path):
    with pytest.raises(IsADirectoryError, match=f"{path!r}: that names a folder"):
        pyr.save(path, SERIES)
    assert os.listdir() == []


@pytest.mark.parametrize("name", ["級" * 83 + ".json", "é" * 127, "n" * 255], ids=["CJK", "accents", "ASCII"])
def test_the_longest_names(name):
    pyr.save(name, SERIES)
    assert pyr.load(name) == SERIES and len(os.listdir()) == 1


def test_a_name_that_is_too_long():
    with pytest.raises(OSError, match="cannot save n{300}: ") as caught:
        pyr.save("n" * 300, SERIES)
    assert ".tmp" not in str(caught.value) and os.listdir() == []


def test_a_read_only_folder():
    os.mkdir("archive", 0o555)
    if os.access("archive", os.W_OK):
        pytest.skip("this user may write anywhere")
    with pytest.raises(PermissionError, match="cannot save archive/u.json: ") as caught:
        pyr.save("archive/u.json", SERIES)
    assert ".tmp" not in str(caught.value)


@pytest.mark.parametrize(("code", "kind"), [(errno.EACCES, PermissionError), (errno.ENOSPC, OSError)])
def test_the_system_s_errors_name_the_path_that_was_given(code, kind, monkeypatch):
    def refuse(draft, target):
        raise OSError(code, os.strerror(code), os.fspath(draft))

    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(kind) as caught:
        pyr.save("u.json", SERIES)
    assert str(caught.value) == f"[Errno {code}] cannot save u.json: {os.strerror(code)}"
    assert caught.value.errno == code and os.listdir() == []


def test_a_malformed_file_is_named_with_its_folder(tmp_path):
    (tmp_path / "run 2").mkdir()
    (tmp_path / "run 2" / "u.json").write_text("nothing")
    with pytest.raises(ValueError, match="^run 2/u.json: line 1"):
        pyr.load("run 2/u.json")


def test_the_highest_degree_of_a_printout():
    u = pyr.Pyramid([0.0] * 1000 + [2.5], "x")
    pyr.save("u.txt", u, format="dace")
    assert pyr.load("u.txt").coefficients.tolist() == u.coefficients.tolist()
    with pytest.raises(ValueError, match="degrees up to 1000"):
        pyr.save("u.txt", pyr.Pyramid([0.0] * 1001 + [2.5], "x"), format="dace")
