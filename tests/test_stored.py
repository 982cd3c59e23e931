"""What earlier formats wrote still opens. The folders lack map.html, which holds Leaflet."""

from pathlib import Path

import pytest

import risgeo


@pytest.mark.parametrize(
    "folder", sorted((Path(__file__).parent / "stored").iterdir()), ids=lambda path: path.name
)
def test_a_stored_result_opens_exports_and_plans_again(folder, tmp_path):
    stored, again = risgeo.load(folder), risgeo.plan(folder / "scenario.toml")
    assert len(stored.panels) == stored.summary["panels"] == again.summary["panels"]
    assert again.summary["coverage"]["ceiling"] == pytest.approx(stored.summary["coverage"]["ceiling"])
    assert stored.served["demand_share"].sum() == pytest.approx(1)
    assert (stored.save(tmp_path, exports="all") / "map.html").exists()
