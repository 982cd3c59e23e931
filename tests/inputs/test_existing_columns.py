"""Existing panels are read by the same names and units as stations."""

import pytest

from risgeo import InputError
from risgeo.inputs.stations.reading import read_stations
from risgeo.scenario.resolve import resolve
from tests import town


@pytest.fixture
def write(tmp_path):
    def write(header, cells):
        (tmp_path / "a.csv").write_text(f"lon,lat,{header}\n{town.LON},{town.LAT + 2e-4},{cells}\n")
        return tmp_path / "a.csv"

    return write


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(
            (name, "135")
            for name in ("Bearing", "heading", "AZIMUT", "Direction (°)", "orientation_deg", "az")
        ),
        ("azimuth_gon", "150"),
        ("facing", "SE"),
    ],
)
def test_an_azimuth_is_read_under_its_other_names(name, value, write):
    expected = town.scene(sites__existing=write("azimuth_deg", 135)).existing.azimuth_deg
    assert expected == pytest.approx([135 + 1.82], abs=0.01)  # from grid north
    assert town.scene(sites__existing=write(name, value)).existing.azimuth_deg == pytest.approx(expected)
    assert read_stations(write(name, value), resolve(None, {}), [])[0].azimuth_deg == pytest.approx(135)


def test_a_vague_column_without_angles_is_named_and_a_bad_azimuth_refused(write):
    path, notes = write("direction", "uplink"), []
    assert town.warned(town.scene(sites__existing=path), "column direction is not read")
    assert read_stations(path, resolve(None, {}), notes)[0].azimuth_deg is None
    assert any("column direction is not read" in note for note in notes)
    with pytest.raises(InputError, match=r"bearing of row 2 is '999'"):
        town.scene(sites__existing=write("bearing", 999))


def test_a_panels_height_has_its_unit_and_datum(write):
    assert town.scene(sites__existing=write("height_cm", 650)).existing.xyz[0, 2] == pytest.approx(6.5)
    assert town.warned(town.scene(sites__existing=write("height (m asl)", 31)), "above the sea")
    with pytest.raises(InputError, match="metres above the ground"):
        town.scene(sites__existing=write("height_cm", "high"))
