"""Living beside other programs, threads and tools."""

import csv
import pickle
import re
import sqlite3
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
import rasterio
import shapely
from threadpoolctl import threadpool_info, threadpool_limits
from typer.testing import CliRunner

import risgeo
from risgeo.cli import app
from tests import town

HOLDER = """
import sys; from pathlib import Path; from risgeo.results.store.folder import claimed
with claimed(Path(sys.argv[1])): print("held", flush=True); sys.stdin.read()
"""


@pytest.mark.slow
def test_a_second_run_on_one_folder_is_refused_until_the_first_ends(town_file, tmp_path):
    words = [
        "plan",
        f"--buildings={town_file}",
        *town.FLAGS,
        "--coverage-only",
        "--overwrite",
        f"--out={tmp_path / 'out'}",
    ]
    with subprocess.Popen(
        [sys.executable, "-c", HOLDER, tmp_path / "out"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as first:
        first.stdout.readline()
        second = CliRunner().invoke(app, words)
        with pytest.raises(risgeo.InputError, match="Another run"):
            town.plan().save(tmp_path / "out")
        first.kill()
    assert (second.exit_code, "Another run is writing" in second.stderr) == (2, True)
    assert CliRunner().invoke(app, words).exit_code == 0


@pytest.mark.slow
def test_the_geopackages_rasters_declare_their_nodata(tmp_path):
    plan = town.street()
    path = plan.export(tmp_path / "a.gpkg")
    with rasterio.open(f"GPKG:{path}:people") as raster:
        assert raster.read(1, masked=True).sum() == pytest.approx(
            plan.summary["people"]["outdoors"], rel=1e-5
        )
    with closing(sqlite3.connect(path)) as database:
        assert set(database.execute("SELECT data_null FROM gpkg_2d_gridded_coverage_ancillary")) == {(-9999,)}


def test_kml_draws_a_raised_obstacle_from_its_base(tmp_path):
    bridge = town.frame(
        shapely.box(10, -9, 14, 9), shapely.box(30, 30, 50, 50), height_m=[9, 20], base_m=[6, 0]
    )
    text = town.street(buildings=bridge, panels=0).export(tmp_path / "a.kml").read_text()
    raised, grounded = text.partition("Buildings as modelled")[2].split("<Placemark>")[1:]
    assert set(re.findall(r"\.\d{7},(\d+)[ <]", raised)) == {"6", "9"}
    assert ("<extrude>1" in raised, "<extrude>1" in grounded) == (False, True)


@pytest.mark.slow
def test_plans_from_several_threads_leave_no_global_state_changed(town_file):
    def plan(seed):
        settings = town.QUICK | {"search.drops": 4, "rates.max_drops": 16, "sturdiness.trials": 2}
        made = town.plan(buildings=town_file, coverage_only=False, settings=settings, seed=seed)
        return made.summary["panels"]

    def state():
        return (
            list(warnings.filters),
            csv.field_size_limit(),
            [each["num_threads"] for each in threadpool_info()],
        )

    alone = plan(0)
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(3) as pool:
        before = state()
        assert list(pool.map(plan, range(3))) == [alone] * 3
        assert state() == before


@pytest.mark.parametrize("command", [[], ["plan"], ["network"], ["inspect"]], ids=str)
def test_switches_show_no_value_in_the_help(command):
    text = CliRunner().invoke(app, [*command, "--help"]).stdout
    assert ("--help" in text, "bool" in text.lower()) == (True, False)


@pytest.mark.slow
def test_a_plan_survives_pickling(tmp_path):
    plan = town.street(town.QUICK | {"rates.max_drops": 16}, coverage_only=False)
    copy = pickle.loads(pickle.dumps(plan))
    assert (copy.summary, copy.shadows.to_json()) == (plan.summary, plan.shadows.to_json())
    assert (copy.save(tmp_path) / "map.html").exists()


def test_ctrl_c_ends_with_one_line(monkeypatch, tmp_path):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("risgeo.pipeline.planner.run", interrupted)
    result = CliRunner().invoke(app, ["demo", f"--out={tmp_path}"])
    assert (result.exit_code, result.stderr) == (130, "Stopped: No result was written.\n")


def test_a_no_break_space_in_a_scenario_is_named(tmp_path):
    (tmp_path / "a.toml").write_text("[cell]\nradius_m =\u00a0200\n")
    with pytest.raises(risgeo.InputError, match=r"line 2.*no-break space"):
        risgeo.plan(tmp_path / "a.toml")


@pytest.mark.slow
def test_the_budget_curve_never_falls_and_is_within_a_tenth_of_a_point_of_each_budget():
    options = {"service.snr_db": 24}
    curve = [each["coverage"] for each in town.street(options, recover=1).summary["budget_curve"]]
    assert (np.diff(curve) >= 0).all()
    for budget in range(2, len(curve), 3):
        assert curve[budget] == pytest.approx(
            town.street(options, panels=budget).summary["coverage"]["achieved"], abs=0.001
        )
