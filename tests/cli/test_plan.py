import json
import os
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from risgeo import demo_scenario
from risgeo.cli import app
from tests import town


def run(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def test_a_plan_writes_its_folder_a_table_and_progress(town_file, tmp_path):
    result = run(
        "plan",
        "--buildings",
        town_file,
        *town.FLAGS,
        "--coverage",
        "70%",
        "--coverage-only",
        "--out",
        tmp_path,
    )
    summary = summary_in(tmp_path)
    assert result.exit_code == 0
    assert {path.name for path in tmp_path.iterdir()} == {
        "risgeo-manifest.json",
        *("summary.json", "panels.geojson", "candidates.geojson", "obstacles.geojson", "shadows.geojson"),
        *("poles.geojson", "served.geojson", "basemap.geojson", "coverage.tif", "map.html", "scenario.toml"),
        *("signal.tif", "radio.tif", "alternatives.geojson"),
    }
    assert (summary["coverage"]["target"], summary["sum_rate_bps_hz"]) == (0.7, None)
    assert "proven the least" in result.stdout
    assert f"{summary['coverage']['achieved']:.1%}" in result.stdout
    assert "Counting panels" in result.stderr
    assert "uniform" in result.stderr


@pytest.mark.slow
def test_an_unreachable_target_exits_3_with_the_default_plan(town_file, town_plan, tmp_path):
    result = run(
        "plan",
        "--buildings",
        town_file,
        *town.FLAGS,
        "--coverage",
        1,
        "--coverage-only",
        "--out",
        tmp_path,
        "-q",
    )
    summary = summary_in(tmp_path)
    assert (result.exit_code, summary["status"]) == (3, "unreachable")
    assert summary["panels"] == town_plan.summary["panels"]
    assert f"ceiling of {summary['coverage']['ceiling']:.1%}" in result.stderr
    assert "enclosed yards" in " ".join(result.stderr.split())


def whole_file(name, town_file, folder):
    if name.endswith(".tif"):
        return town.write_raster(
            folder / "whole.tif", np.random.default_rng(0).random((40, 40)), 4
        ).read_bytes()
    if name.endswith(".pbf"):
        return (demo_scenario().parent / "buildings.osm.pbf").read_bytes()
    if name.endswith(".toml"):
        return b'name = "a long enough name"'
    return town_file.read_bytes() if name.endswith(".gpkg") else town.blocks().to_json(to_wgs84=True).encode()


@pytest.mark.parametrize("fault", ["missing", "empty", "noise", "cut short"])
@pytest.mark.parametrize(
    ("flag", "name"),
    [
        *(
            ("--buildings", f"b.{suffix}")
            for suffix in ("gpkg", "geojson", "osm.pbf", "osm", "shp", "zip", "parquet")
        ),
        ("--density", "d.tif"),
        ("--existing", "e.geojson"),
        ("--exclude", "e.gpkg"),
        (None, "s.toml"),
    ],
)
def test_a_bad_file_exits_2_with_one_message_and_no_folder(town_file, tmp_path, capfd, flag, name, fault):
    path, whole = tmp_path / name, whole_file(name, town_file, tmp_path)
    if fault != "missing":
        noise = np.random.default_rng(0).bytes(3000)
        path.write_bytes({"empty": b"", "noise": noise, "cut short": whole[: len(whole) // 2]}[fault])
    before = set(tmp_path.iterdir())
    result = run(
        "plan", "--buildings", town_file, *town.FLAGS, *filter(None, [flag, path]), "--out", tmp_path / "out"
    )
    assert result.exit_code == 2
    (message,) = (result.stdout + result.stderr + capfd.readouterr().err).splitlines()
    assert message.startswith("Error:")
    assert name in message
    assert set(tmp_path.iterdir()) == before


def test_an_earlier_result_is_refused_before_any_work(tmp_path):
    (tmp_path / "summary.json").write_text("{}")
    result = run("plan", "--buildings", "never-read.gpkg", *town.FLAGS, "--out", tmp_path)
    assert result.exit_code == 2
    assert "--overwrite" in result.stderr


@pytest.mark.slow
def test_the_demo_says_that_its_demand_is_modelled(tmp_path):
    result = run("demo", "--coverage-only", "--out", tmp_path)
    assert result.exit_code == 0
    assert "modelled, not measured" in result.stderr
    assert summary_in(tmp_path)["demand"] == "modelled"
    assert "OpenStreetMap contributors, ODbL" in (tmp_path / "map.html").read_text()


@pytest.mark.slow
def test_the_same_seed_gives_the_same_plan_on_any_number_of_threads(town_file, tmp_path):
    def outcome(threads, seed):
        out = tmp_path / f"{threads}-{seed}"
        counts = dict.fromkeys(["NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], str(threads))
        settings = [f"--set={key}={value}" for key, value in (town.QUICK | {"rates.max_drops": 64}).items()]
        command = [sys.executable, "-m", "risgeo", "plan", "--buildings", town_file, *town.FLAGS, *settings]
        subprocess.run(
            [*command, "--seed", str(seed), "--out", out, "-q"], env=os.environ | counts, check=True
        )
        return summary_in(out) | {"seconds": None}, (out / "panels.geojson").read_text()

    assert outcome(1, seed=7) == outcome(3, seed=7) != outcome(3, seed=8)
