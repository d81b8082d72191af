"""Print pip constraints that hold each dependency to the lower bound in pyproject.toml."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for group in (project["dependencies"], *project["optional-dependencies"].values()):
    for requirement in group:
        name, _, bound = requirement.partition(">=")
        if bound:
            print(f"{name.partition('[')[0]}=={bound}")
