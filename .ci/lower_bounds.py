"""Print the dependencies of the package and of its `fast` extra, each pinned to its declared lower bound."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["fast"]:
    print(requirement.replace(">=", "=="))
