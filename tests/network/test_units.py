"""The units, markers and lists in the cells of stations, poles and existing panels."""

import pytest

from risgeo.inputs.stations.reading import Failure, read_stations
from risgeo.scenario.resolve import resolve
from tests import town


@pytest.fixture
def read(tmp_path):
    def stations(header, *rows, separator=",", **settings):
        """Each row but one of units gets an id and a position."""
        mark = "," if separator == ";" else "."
        lines = [f"id,lon,lat,{header}".replace(",", separator)] + [
            row if row.startswith(",") else separator.join([f"S{n}", f"9{mark}{n + 1}", f"50{mark}5", row])
            for n, row in enumerate(rows)
        ]
        (tmp_path / "a.csv").write_text("\n".join(lines), "utf-8")
        options = resolve(None, {"preset": "midband"} | {f"network.{k}": v for k, v in settings.items()})
        return read_stations(tmp_path / "a.csv", options, notes := []), " ".join(notes)

    return stations


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        ("Height (ft AGL)", "100", "height_m", 30.48),
        ("Antenna height in feet above ground", "100", "height_m", 30.48),
        ("height_cm", "2500", "height_m", 25),
        ("Höhe [cm]", "2500", "height_m", 25),
        ("Height (ft)", "25 m AGL", "height_m", 25),
        ("Radius (miles)", "0.25", "radius_m", 402.336),
        ("radius_mi", "0.25", "radius_m", 402.336),
        ("radius", "0.3 km", "radius_m", 300),
        ("Azimuth (rad)", "1.5707963", "azimuth_deg", 90),
        ("Azimut [gon]", "380", "azimuth_deg", 342),
        ("Azimut (Grad)", "100", "azimuth_deg", 100),
        ("azimuth_rad", "120 deg", "azimuth_deg", 120),
    ],
)
def test_a_unit_counts_in_the_header_and_more_so_in_the_cell(read, header, cell, field, value):
    (station,), notes = read(header, cell)
    assert getattr(station, field) == pytest.approx(value)
    assert "not read" not in notes


def test_a_row_of_units_counts(read):
    (station,), _ = read("height,azimuth,radius,power,tilt", ",°,°,[ft],gon,km,W,rad", "100,100,0.3,10,0.1")
    assert (station.height_m, station.azimuth_deg, station.radius_m) == pytest.approx((30.48, 90, 300))
    assert dict(station.equipment) == pytest.approx({"radio.power_dbm": 40, "station.tilt_deg": 5.729578})


@pytest.mark.parametrize(
    "rows",
    [("Höhe (m ü. NN)",), ("Höhe müNN",), ("height_amsl",), ("Altura (msnm)",), ("height", ",,,m a.s.l.")],
)
def test_an_elevation_is_questioned(read, rows):
    assert "above the sea" in read(*rows, "380")[1]


def test_of_heights_that_differ_in_their_remark_that_above_the_ground_is_read(read):
    header = "Height (m AMSL),Height (m AGL),Height (ft)"
    (station,), notes = read(header, "380,25,")
    assert (station.height_m, "above the sea" in notes, "not from Height (m AMSL)" in notes) == (
        25,
        False,
        True,
    )
    assert read(header, "380,25,100", height_column="height (FT)")[0][0].height_m == pytest.approx(30.48)


@pytest.mark.parametrize(
    ("separator", "cell"),
    [
        (",", '"60,180"'),
        (",", '"0,120"'),
        (",", '"30,90"'),
        (";", "60,180"),
        (";", "0,120,240"),
        (",", "0/120"),
    ],
)
def test_a_list_of_azimuths_is_not_taken_for_a_number(read, separator, cell):
    (several, one), _ = read("azimuth", cell, "45,25" if separator == ";" else "45.25", separator=separator)
    assert isinstance(several, Failure)
    assert "several azimuths" in several.reason
    assert one.azimuth_deg == 45.25


def test_azimuths_with_three_decimals_throughout_are_numbers(read):
    found, _ = read("azimuth", "60,180", "120,750", separator=";")
    assert [each.azimuth_deg for each in found] == [60.18, 120.75]


@pytest.mark.parametrize("marker", ["NA", "NULL", "n/a", "\u2013", "#N/A"])
def test_a_marker_for_no_value_is_an_empty_cell(read, marker):
    header, last = "height,azimuth,radius,tilt", f"12 m,90,150,{marker}"
    assert read(header, ",".join([marker] * 4), last) == read(header, " ,,,", "12 m,90,150,")


@pytest.mark.parametrize("name", ["PCI", "Cell ID (PCI)", "Cell ID (physical)"])
def test_a_pci_is_no_id(tmp_path, name):
    rows = "".join(f"{pci},M{n},9.{n},50\n" for n, pci in enumerate([7, 8, 9, 10, 7]))
    (tmp_path / "a.csv").write_text(f"{name},site,lon,lat\n{rows}")
    found = read_stations(tmp_path / "a.csv", resolve(None, {}), [])
    assert [each.id for each in found] == ["M0", "M1", "M2", "M3", "M4"]


def test_panels_and_poles_have_the_same_units_and_names(tmp_path):
    rows = f"{town.LON},{town.LAT + 2e-4},100,650\n{town.LON},{town.LAT - 2e-4},NA,NA\n"
    (path := tmp_path / "a.csv").write_text(f"lon,lat,Azimut (gon),height_cm\n{rows}")
    found = town.scene(sites__existing=path, sites__poles=path)
    assert found.existing.azimuth_deg == pytest.approx([90 + 1.82, float("nan")], abs=0.01, nan_ok=True)
    assert found.existing.xyz[:, 2] == pytest.approx([6.5, 6])
    assert found.poles["height_m"].tolist() == pytest.approx([6.5, 8])
