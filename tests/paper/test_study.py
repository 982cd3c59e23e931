import json

import pandas
import pytest
from PIL import Image
from typer.testing import CliRunner

import risgeo
from risgeo.cli import app
from risgeo.paper.catalogue import FILES, file_names
from tests import town

QUICK = {"search.evaluations": 2, "search.drops": 4, "rates.iterations": 4, "radio.n_antennas": 4}
SMALL = {"radio.n_elements": 16, "users.mean": 3}  # where the rates themselves are not judged


def study(name, **settings):
    return risgeo.study(name, settings=QUICK | {"cell.grid_m": 1} | settings)


def run(*arguments):
    return CliRunner().invoke(app, ["study", *map(str, arguments)], catch_exceptions=False)


@pytest.mark.slow
def test_scenarios_agree_with_single_plans():
    result = study("scenarios")
    assert set(result.figures) == set(FILES["scenarios"])
    for number, row in enumerate(result.table.itertuples(), 1):
        plan = risgeo.plan(risgeo.paper_scenario(number), grid_m=1, settings=QUICK | {"rates.max_drops": 256})
        rate = plan.summary["sum_rate_bps_hz"]["planned"]
        assert (row.panels, row.coverage) == pytest.approx(
            (plan.summary["panels"], plan.summary["coverage"]["achieved"])
        )
        assert abs(row.sum_rate_bps_hz - rate["mean"]) < 2 * (rate["ci95"][1] - rate["mean"])
    assert (result.tables["convergence"].groupby("scenario")["best_bps_hz"].diff().dropna() >= 0).all()


def test_rate_rises_with_power_for_every_method():
    rates = study("power").table.pivot(index="power_dbm", columns="method", values="sum_rate_bps_hz")
    assert rates.shape == (5, 5)
    assert (rates.diff().dropna() > 0).all(axis=None)


@pytest.mark.slow
def test_elements_span_the_papers_grid_and_more_of_them_help():
    table = study("elements", **{"rates.beamformer": "duality"}).table
    rates = table.pivot(index="panels", columns="elements", values="sum_rate_bps_hz")
    assert (list(rates.index), list(rates.columns)) == ([1, 2, 3, 4, 5], [100, 200, 300, 400, 500])
    assert (rates[500] > rates[100]).all()


@pytest.mark.slow
def test_a_higher_threshold_shrinks_the_search_space_and_is_met():
    table = study("threshold").table
    assert (table["coverage"] >= table["threshold"]).all()
    assert table[table["panels"] == 1]["candidate_sites"].is_monotonic_decreasing


@pytest.mark.slow
def test_larger_channel_errors_cost_more():
    table = study("csi").table.query("method == 'planned' and knowledge == 'nmse' and nmse > 5e-4")
    assert table["gain_bps_hz"].is_monotonic_decreasing
    assert table["gain_bps_hz"].max() < 0


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
def test_the_command_takes_a_real_scenario_and_keeps_its_name_as_text(name, tmp_path):
    town.plan(grid_m=4, settings={"name": r"=1+1 $\frac$ 東京"}).save(tmp_path / "plan")
    flags = [f"--set={key}={value}" for key, value in (QUICK | SMALL).items()]
    arguments = (name, tmp_path / "plan" / "scenario.toml", "--out", tmp_path / "out", *flags)
    result = run(*arguments)
    assert result.exit_code == 0
    assert "sum_rate_bps_hz" in result.stdout
    assert {path.name for path in (tmp_path / "out").iterdir()} <= set(file_names(name))
    table = pandas.read_csv(tmp_path / "out" / f"{name}.csv")
    assert (table["sum_rate_ci95"] > 0).all()
    assert name != "scenarios" or table["scenario"][0].startswith("'=1+1")
    assert Image.open(tmp_path / "out" / f"{name}.png").width >= 1200
    assert json.loads((tmp_path / "out" / f"{name}.json").read_text("utf-8"))["effort"]["evaluations"] == 2
    assert "--overwrite" in run(*arguments).stderr


def test_an_unknown_study_lists_the_known_ones(tmp_path):
    result = run("powr", "--out", tmp_path / "out")
    assert (result.exit_code, "power, elements" in result.stderr) == (2, True)
    assert not (tmp_path / "out").exists()
