"""What earlier formats wrote still opens. The folders lack map.html, which holds Leaflet."""

import shutil
from pathlib import Path

import pytest

import risgeo
from risgeo.scenario.resolve import resolve
from risgeo.scenario.settings import FORMAT
from tests import town

STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.slow
@pytest.mark.parametrize("folder", sorted(STORED.glob("format_*")), ids=lambda path: path.name)
def test_a_stored_result_opens_exports_and_plans_again(folder, tmp_path):
    stored, again = risgeo.load(folder), risgeo.plan(folder / "scenario.toml")
    assert len(stored.panels) == stored.summary["panels"] == again.summary["panels"]
    assert again.summary["coverage"]["ceiling"] == pytest.approx(stored.summary["coverage"]["ceiling"])
    assert again.summary["coverage"] == pytest.approx(stored.summary["coverage"], abs=1e-12)
    assert again.panels.geom_equals_exact(stored.panels, 1e-7).all()
    assert stored.served["demand_share"].sum() == pytest.approx(1)
    assert (stored.save(tmp_path, exports="all") / "map.html").exists()


@pytest.mark.slow
@pytest.mark.parametrize("folder", sorted(STORED.glob("network_*")), ids=lambda path: path.name)
def test_a_stored_network_opens_and_resumes_from_its_checkpoints(folder, tmp_path):
    stored, kept = risgeo.load(folder), shutil.copytree(folder / "checkpoints", tmp_path / "kept")
    again = risgeo.plan_network(folder / "scenario.toml", checkpoints=kept, workers=1)
    assert again.reused == stored.summary["stations"]["planned"] == len(stored.cells)
    assert again.summary["coverage"] == pytest.approx(stored.summary["coverage"])
    assert len(again.panels) == len(stored.panels) > 0
    assert (stored.save(tmp_path / "out", exports="all") / "map.html").exists()


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({}, ("umi", 0)),
        ({"preset": "midband"}, ("umi", 0)),
        ({"preset": "paper"}, ("paper", 0)),
        ({"radio.model": "traced"}, ("traced", 3)),
    ],
    ids=str,
)
def test_a_scenario_of_format_1_keeps_its_model_unless_the_tracer_is_asked_for(arguments, expected, tmp_path):
    for text in ('format = 1\npreset = "street"\n[radio]\nmodel = "umi"\n', "format = 1\n"):
        (tmp_path / "old.toml").write_text(text)
        settings = resolve(tmp_path / "old.toml", arguments)
        assert (settings.format, settings.radio.model, settings.service.panel_gain_db) == (FORMAT, *expected)


@pytest.mark.slow
def test_a_result_of_format_1_that_replaces_a_newer_one_leaves_no_signal_of_the_other(tmp_path):
    town.street().save(tmp_path)
    risgeo.load(STORED / "format_1").save(tmp_path, overwrite=True)
    assert not (tmp_path / "signal.tif").exists()
    assert risgeo.load(tmp_path).summary["format"] == 1
