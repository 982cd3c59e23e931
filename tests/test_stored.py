"""What earlier formats wrote still opens. The folders lack map.html, which holds Leaflet."""

import shutil
from pathlib import Path

import pytest

import risgeo

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize("folder", sorted(STORED.glob("format_*")), ids=lambda path: path.name)
def test_a_stored_result_opens_exports_and_plans_again(folder, tmp_path):
    stored, again = risgeo.load(folder), risgeo.plan(folder / "scenario.toml")
    assert len(stored.panels) == stored.summary["panels"] == again.summary["panels"]
    assert again.summary["coverage"]["ceiling"] == pytest.approx(stored.summary["coverage"]["ceiling"])
    assert stored.served["demand_share"].sum() == pytest.approx(1)
    assert (stored.save(tmp_path, exports="all") / "map.html").exists()


@pytest.mark.parametrize("folder", sorted(STORED.glob("network_*")), ids=lambda path: path.name)
def test_a_stored_network_opens_and_resumes_from_its_checkpoints(folder, tmp_path):
    stored, kept = risgeo.load(folder), shutil.copytree(folder / "checkpoints", tmp_path / "kept")
    again = risgeo.plan_network(folder / "scenario.toml", checkpoints=kept, workers=1)
    assert again.reused == stored.summary["stations"]["planned"] == len(stored.cells)
    assert again.summary["coverage"] == pytest.approx(stored.summary["coverage"])
    assert len(again.panels) == len(stored.panels) > 0
    assert (stored.save(tmp_path / "out", exports="all") / "map.html").exists()
