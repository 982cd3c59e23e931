"""The recipes and the notebook, as they are written but for a coarser grid."""

import json
import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from risgeo.cli import app

ROOT = Path(__file__).parents[1]


@pytest.mark.slow
def test_every_recipe_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("data", "examples"):
        Path(name).symlink_to(ROOT / name)
    commands = re.findall(r"^risgeo (.*)", (ROOT / "docs/recipes.md").read_text(), re.MULTILINE)
    for words in map(shlex.split, commands):
        coarse = ["--grid=4"] * (words[0] != "compare")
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
