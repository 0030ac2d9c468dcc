"""The rules that keep the package, the course and the manual in step."""

import json
import re
from importlib import import_module
from pathlib import Path

import pytest

from pyramids._appendix import EXAMPLES

ROOT = Path(__file__).parents[1]
SYSTEMS = [f"systems.{path.stem}" for path in sorted(ROOT.glob("pyramids/systems/[a-z]*.py"))]
PUBLIC = ["pyramids", *(f"pyramids.{name}" for name in ("recipe", "hamiltonian", "verified", "plots", *SYSTEMS))]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))


@pytest.mark.parametrize("module", PUBLIC)
def test_every_public_name_has_an_example_and_is_in_the_manual(module):
    page, names = (ROOT / "book" / "api.md").read_text(encoding="utf-8"), vars(import_module(module))
    for name in names["__all__"]:
        assert not callable(names[name]) or ">>>" in names[name].__doc__, name
        assert re.search(rf"\b{name if module == 'pyramids' else module}\b", page), name


def test_every_listing_is_in_the_manual():
    page = (ROOT / "book" / "from-mathematica.md").read_text(encoding="utf-8")
    assert [number for number in EXAMPLES if not re.search(re.escape(number) + r"\b", page)] == []


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_chapter_has_its_outputs_figures_check_and_folded_solutions(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    outputs = [output for cell in code for output in cell["outputs"]]
    assert path.stat().st_size < 10**6 and path.stem in (ROOT / "book" / "_toc.yml").read_text()
    assert all(cell["execution_count"] for cell in code) and not any(o.get("name") == "stderr" for o in outputs)
    assert sum("image/png" in json.dumps(output) for output in outputs) >= 3
    folded = lambda cell: (
        "hide-cell" in cell["metadata"].get("tags", ()) and cell["metadata"]["jupyter"]["source_hidden"]
    )
    lesson, *exercises = "\n".join("<details>" if folded(cell) else "".join(cell["source"]) for cell in cells).split(
        "### Exercise"
    )
    assert "assert" in lesson and len(exercises) >= 5 and all("<details>" in text for text in exercises)
    assert all("assert" in "".join(cell["source"]) for cell in code if folded(cell))
