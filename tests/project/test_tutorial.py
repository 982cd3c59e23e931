"""The tutorial, step by step as it is written."""

import json
import re
import shlex
from pathlib import Path

import geopandas
import pandas
import pytest
from typer.testing import CliRunner

from risgeo.cli import app

ROOT = Path(__file__).parents[2]
FILES = {"toml": "block.toml", "csv": "refused.csv"}


@pytest.mark.slow
def test_every_step_runs_and_gives_what_the_page_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").symlink_to(ROOT / "data")
    page = (ROOT / "docs" / "tutorial.md").read_text()
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language in FILES:
            Path(FILES[language]).write_text(block)
            continue
        for line in block.splitlines():
            assert CliRunner().invoke(app, shlex.split(line)[1:], catch_exceptions=False).exit_code == 0, line

    first = json.loads(Path("out/first/summary.json").read_text())
    assert all(f"{first['coverage'][key]:.1%}" in page for key in ("without_ris", "achieved", "ceiling"))
    assert first["panels"] == first["panels_lower_bound"] == 5

    obstacles, refused = geopandas.read_file("out/first/obstacles.geojson"), pandas.read_csv(FILES["csv"])
    point = geopandas.points_from_xy(refused["lon"], refused["lat"])[0]
    (building,) = set(obstacles["building_id"][obstacles.contains(point)])  # two of its parts overlap there
    parts = {building, *obstacles["id"][obstacles["building_id"] == building]}
    assert parts & set(geopandas.read_file("out/first/panels.geojson")["obstacle_id"])
    assert not parts & set(pandas.read_csv("out/final/installation.csv")["carrier_id"])
