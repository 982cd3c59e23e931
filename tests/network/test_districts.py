import pytest

from risgeo.inputs.city import districts
from tests import city


@pytest.mark.slow
def test_reading_a_city_in_districts_changes_nothing(tmp_path, monkeypatch):
    files = city.write(tmp_path) | {"checkpoints": tmp_path / "kept"}
    whole = city.plan(**files)
    monkeypatch.setattr(districts, "MOST_STATIONS", 2)
    parted = city.plan(**files)
    assert parted.reused == whole.reused + len(city.MASTS)  # each cell got the very same features
    assert city.essence(parted) == city.essence(whole)
