"""The recipes and the notebook, as they are written but for the recipes' coarser grid and smaller samples."""

import json
import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from risgeo.cli import app

ROOT = Path(__file__).parents[2]
EFFORT = {"sturdiness.trials": 2, "search.evaluations": 3, "search.drops": 16, "rates.max_drops": 32}
COARSE = ["--grid=4", *(f"--set={key}={value}" for key, value in EFFORT.items())]


@pytest.mark.slow
def test_every_recipe_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("data", "examples"):
        Path(name).symlink_to(ROOT / name)
    commands = re.findall(r"^risgeo (.*)", (ROOT / "docs/recipes.md").read_text(), re.MULTILINE)
    for words in map(shlex.split, commands):
        coarse = [] if words[0] == "compare" else COARSE
        if words[0] == "network":
            coarse = [*coarse, "--workers=1"]
        assert CliRunner().invoke(app, words + coarse, catch_exceptions=False).exit_code == 0, words
        assert Path(words[-1]).exists()
    assert len(commands) > 5


@pytest.mark.slow
def test_the_notebook_runs():
    scope = {}
    for cell in json.loads((ROOT / "examples/what_if.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), scope)
    assert "leaflet" in scope["plan"]._repr_html_()
    assert scope["sweep"]["panels"].is_monotonic_decreasing
