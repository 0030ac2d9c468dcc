import os
import subprocess
import sys

from pyramids import _appendix
from pyramids.__main__ import main


def test_the_demo_runs_anywhere_and_ends_with_the_duffing_map(tmp_path):
    run = subprocess.run([sys.executable, "-m", "pyramids"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "-1.16563e-07" in run.stdout
    assert run.stdout.split()[-2:] == ["-39.2312", "-39.2312"]


def test_a_mismatch_fails_the_demo(monkeypatch, capsys):
    monkeypatch.setitem(_appendix.EXAMPLES, "S.2.73", _appendix.EXAMPLES["S.2.73"]._replace(printed="2 0 4"))
    assert main() == 1
    assert "MISMATCH in S.2.73" in capsys.readouterr().out


def test_import_and_a_small_first_call_load_nothing_heavy():
    code = (
        "import sys, pyramids as pyr\n"
        "pyr.exp(pyr.taylor_map(lambda z, t: [-z[0] ** 2], [1], (0, 1), 3, method='rk4')[0])\n"
        "print({'sympy', 'scipy', 'matplotlib', 'tqdm', 'numba', 'mpmath'} & set(sys.modules))"
    )
    environment = {name: value for name, value in os.environ.items() if name != "PYRAMIDS_FAST"}
    assert subprocess.check_output([sys.executable, "-c", code], text=True, env=environment).strip() == "set()"
