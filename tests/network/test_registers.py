"""Station lists as regulators publish them."""

import geopandas
import pandas
import pyogrio
import pytest
from typer.testing import CliRunner

import risgeo
from risgeo.cli import app
from risgeo.inputs.account import Account
from risgeo.inputs.stations.reading import read_stations, without_repeats
from risgeo.scenario.resolve import resolve
from tests import city, town


def read(source, **settings):
    notes, options = [], {key.replace("__", "."): value for key, value in settings.items()}
    found = without_repeats(read_stations(source, resolve(None, options), notes), Account(notes))
    return [(each.id, each.height_m, each.azimuth_deg) for each in found], " ".join(notes)


def written(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    return tmp_path / "a.csv"


@pytest.mark.parametrize("name", ["a.xlsx", "a.ods"])
def test_french_headers_with_line_breaks_in_any_workbook(name, tmp_path):
    table = pandas.DataFrame(
        {
            "Numéro de \nsupport": [7001, 7002],
            "Longitude": [9, 9.001],
            "Latitude": 50.01,
            "Hauteur\nen m": [25, 26],
        }
    )
    pyogrio.write_dataframe(table, tmp_path / name)
    assert read(tmp_path / name) == ([("7001", 25, None), ("7002", 26, None)], "")


def test_an_old_excel_file(real_data):
    path = real_data.parent / "cases" / "sites.xls"
    assert read(path) == ([("A1", 25, None), ("B2", 25, None)], "")
    assert town.table(path).geometry.x.tolist() == pytest.approx([9, 9.000837], abs=1e-6)


def test_settings_can_name_any_column(tmp_path):
    path = written(tmp_path, "Nr,Ost,Nord,Mast,Richtung\n7,9.0,50.0,31,40\n")
    names = {"id": "Nr", "height": "Mast", "azimuth": "Richtung"}
    options = {f"network__{key}_column": name for key, name in names.items()}
    assert read(path, tables__x_column="Ost", tables__y_column="Nord", **options) == ([("7", 31, 40)], "")


def test_azimuths_under_one_id_are_sectors_and_rows_that_repeat_one_are_that_sector(tmp_path):
    rows = "".join(f"A1,9,50,25,{azimuth},{band}\n" for band in (800, 3500) for azimuth in (0, 120, 240))
    found, notes = read(written(tmp_path, "site_id,lon,lat,height,azimuth,band\n" + rows))
    assert found == [("A1-0", 25, 0), ("A1-120", 25, 120), ("A1-240", 25, 240)]
    assert "are that sector: 3" in notes


def test_a_height_above_the_sea_is_questioned_and_the_azimuth_read(tmp_path):
    found, notes = read(
        written(
            tmp_path,
            "id,longitude,latitude,height,heightType,antennaAzimuth\nA,9,50,380,AMSL,90\nB,9,51,20,AGL,0\n",
        )
    )
    assert found == [("A", 380, 90), ("B", 20, 0)]
    assert "above the sea, as heightType says, but is read as above the ground: 1" in notes


@pytest.mark.parametrize(("units", "total"), [(",deg,deg,m", "Total,,,45"), (",-,-,m", "Sum,18.1,100.1,45")])
def test_rows_of_units_and_totals_are_no_stations(units, total, tmp_path):
    found, notes = read(
        written(tmp_path, f"id,lon,lat,height\n{units}\nA,9,50,20\nTotal,9.1,50.1,25\n{total}\n")
    )
    assert found == [("A", 20, None), ("Total", 25, None)]
    assert notes == (
        "Row 2 of a.csv holds units, which apply to its columns. "
        "Row 5 of a.csv holds totals, and is passed over."
    )


@pytest.mark.slow
def test_failures_are_grouped_so_that_the_few_are_not_lost_among_the_many(tmp_path):
    masts = {f"far {n}": (9000 + 50 * n, 0) for n in range(40)} | {
        "A": (0, 0),
        "in 1": (20, 20),
        "in 2": (22, 21),
    }
    files, other = city.write(tmp_path), written(tmp_path, "id,lon,lat\nX,9,east\n")
    geopandas.GeoDataFrame(city.stations(masts)).to_file(tmp_path / "list.gpkg")
    words = ["network", f"--stations={tmp_path / 'list.gpkg'}", f"--stations={other}"]
    result = CliRunner().invoke(
        app, [*words, f"--buildings={files['buildings']}", *city.FLAGS, f"--out={tmp_path / 'out'}"]
    )
    failed = [line for line in result.stderr.splitlines() if line.startswith("Failed")]
    assert [line.split(":")[1].strip() for line in failed] == [
        "X",
        "in 1, in 2, as in 1",
        "far 0, far 1, far 2, far 3, far 4 and 35 more, as far 0",
    ]


def test_inspect_names_every_column_that_a_network_reads(tmp_path):
    (tmp_path / "s.csv").write_text("id,lon,lat,height_m,tilt,power_dbm,owner\nA\0,24.9,60.2,9,3,30,x\n")
    columns = risgeo.inspect(tmp_path / "s.csv")["account"]["columns"]
    assert (columns["used"]["tilt"], columns["used"]["power_dbm"]) == ("tilt", "power")
    assert columns["ignored"] == ["owner"]
    assert town.table(tmp_path / "s.csv")["id"].tolist() == ["A"]
