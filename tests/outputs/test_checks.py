"""A result folder is checked against itself when it is loaded."""

import json
import shutil
from pathlib import Path

import geopandas
import pandas
import pytest
import rasterio
from geopandas.testing import assert_geodataframe_equal
from rasterio.transform import Affine

import risgeo
from risgeo import InputError
from tests import town
from tests.cli.test_plan import run

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture(scope="module")
def newest(tmp_path_factory):
    return town.street({"sturdiness.trials": 0}, panels=3, grid_m=4).save(tmp_path_factory.mktemp("newest"))


@pytest.fixture
def copy_of(newest, tmp_path):
    return lambda name: shutil.copytree(newest if name == "newest" else STORED / name, tmp_path / name)


def edit(file, change):
    document = json.loads(file.read_bytes())
    change(document.get("features", document))
    file.write_text(json.dumps(document))


def refusal(folder):
    with pytest.raises(InputError, match="Put the original back") as caught:
        risgeo.load(folder)
    return str(caught.value).removeprefix(f"{folder}/").partition(". Put the")[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["newest", "format_1", "format_2", "network_1", "network_2"])
def test_layers_that_a_gis_saved_in_another_system_and_order_give_the_same_result(name, copy_of, tmp_path):
    before = risgeo.load(folder := copy_of(name))
    for file in folder.glob("*.geojson"):
        layer = geopandas.read_file(file).to_crs(3857 if name == "format_1" else town.CRS)
        if file.stem in ("panels", "cells"):
            layer = layer[::-1].astype({"id": float, "existing": int} if "id" in layer else {})
        layer.to_file(file, promote_to_multi=file.stem == "panels")
    after = risgeo.load(folder)
    assert_geodataframe_equal(after.panels, before.panels, check_less_precise=True)
    assert list(after.alternatives) == list(before.alternatives)
    tables = [pandas.read_csv(each.export(tmp_path / f"{n}.csv")) for n, each in enumerate((before, after))]
    pandas.testing.assert_frame_equal(*tables, atol=2e-7, rtol=0)


@pytest.mark.parametrize(
    ("name", "layer", "words"),
    [
        ("newest", "panels", "has 2 rows, but the count of panels in summary.json is 3"),
        ("newest", "candidates", "but it was written with"),
        ("newest", "alternatives", "but it was written with"),
        ("format_1", "panels", "has 0 rows, but the count of panels in summary.json is 1"),
        ("format_1", "basemap", "lacks the outline of the cell"),
        ("format_2", "obstacles", "has 15 rows, but the count of obstacles in summary.json is 16"),
        ("format_2", "served", "of the demand, and not for all of it"),
        ("format_2", "shadows", "of the demand, but served.geojson has"),
        ("network_1", "panels", "has 9 rows, but the count of panels in summary.json is 10"),
        ("network_2", "cells", "has 1 row, but the count of cells in summary.json is 2"),
    ],
)
def test_a_lost_row_is_named(name, layer, words, copy_of):
    edit((folder := copy_of(name)) / f"{layer}.geojson", lambda rows: rows.pop(0))
    assert (message := refusal(folder)).startswith(f"{layer}.geojson ")
    assert words in message


@pytest.mark.parametrize(
    ("name", "layer", "column"),
    [
        ("newest", "panels", "place"),
        ("newest", "served", "state"),
        ("format_1", "panels", "azimuth_deg"),
        ("format_2", "panels", "donor_azimuth_deg"),
        ("format_2", "panels", "ground_elevation_m"),
        ("format_2", "obstacles", "height_m"),
        ("network_1", "cells", "lon"),
        ("network_2", "panels", "device"),
        ("network_2", "alternatives", "station_id"),
    ],
)
def test_a_lost_column_is_named(name, layer, column, copy_of):
    folder = copy_of(name)
    edit(folder / f"{layer}.geojson", lambda rows: [row["properties"].pop(column) for row in rows])
    assert refusal(folder) == f"{layer}.geojson lacks the column {column}"


@pytest.mark.parametrize(
    ("name", "layer", "values", "fault"),
    [
        ("format_2", "panels", {"height_m": None}, "has no value for height_m in row 1"),
        (
            "format_2",
            "panels",
            {"azimuth_deg": "north"},
            "has the unusable value 'north' for azimuth_deg in row 1",
        ),
        ("format_2", "panels", {"id": 2}, "has no row with the id 1"),
        ("format_2", "panels", {"existing": True}, "marks 1 as existing, but summary.json counts 0"),
        (
            "format_2",
            "candidates",
            {"panel_id": 9},
            "refers to the panel '9', which panels.geojson does not have",
        ),
        (
            "network_2",
            "panels",
            {"station_id": "Z"},
            "refers to the station 'Z', which cells.geojson does not have",
        ),
    ],
)
def test_a_changed_value_is_named(name, layer, values, fault, copy_of):
    edit((folder := copy_of(name)) / f"{layer}.geojson", lambda rows: rows[0]["properties"].update(values))
    assert refusal(folder) == f"{layer}.geojson {fault}"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda lon, lat: [town.X, town.Y], "not longitude and latitude"),
        (lambda lon, lat: [lat, lon], "km from its station"),
        (lambda lon, lat: [lon, lat + 1e-4], "has panel 1 at 11 m from where it was planned"),
        (lambda lon, lat: None, "has no point in row 1"),
    ],
)
def test_a_panel_that_is_out_of_place_is_named(change, words, copy_of):
    def move(rows):
        point = change(*rows[0]["geometry"]["coordinates"])
        rows[0]["geometry"] = point and {"type": "Point", "coordinates": point}

    edit((folder := copy_of("newest")) / "panels.geojson", move)
    assert words in refusal(folder)


@pytest.mark.parametrize("column", ["height_m", "azimuth_deg"])
def test_a_panel_that_was_raised_or_turned_is_named(column, copy_of):
    planned = risgeo.load(folder := copy_of("newest")).panels[column].iloc[0]
    edit(folder / "panels.geojson", lambda rows: rows[0]["properties"].update({column: planned + 5}))
    assert f"{planned + 5:g} for {column} of panel 1, which was planned with {planned:g}" in refusal(folder)


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("coverage.tif", lambda bands, profile: (bands[:1], profile), "should have 3 bands, and has 1"),
        (
            "coverage.tif",
            lambda bands, profile: (bands, profile | {"crs": 4326}),
            "no longer on the plan's grid",
        ),
        (
            "coverage.tif",
            lambda bands, profile: (bands, profile | {"crs": 32634}),
            "same ground as served.geojson",
        ),
        ("coverage.tif", lambda bands, profile: (bands[:, 3:], profile), "same ground as served.geojson"),
        (
            "coverage.tif",
            lambda bands, profile: (bands.clip(max=0.001), profile),
            "people, but summary.json counts",
        ),
        (
            "signal.tif",
            lambda bands, profile: (bands[:, :-1], profile),
            "not on the same grid as coverage.tif",
        ),
        (
            "landscape.tif",
            lambda bands, profile: (
                bands,
                profile | {"transform": Affine.translation(500, 0) @ profile["transform"]},
            ),
            "does not cover the ground of coverage.tif",
        ),
    ],
)
def test_a_changed_raster_is_named(name, change, words, copy_of):
    with rasterio.open(file := (folder := copy_of("format_2")) / name) as raster:
        bands, profile = change(raster.read(), dict(raster.profile))
    profile |= dict(zip(("count", "height", "width"), bands.shape, strict=True))
    with rasterio.open(file, "w", **profile) as raster:
        raster.write(bands)
    assert (message := refusal(folder)).startswith(name)
    assert words in message


@pytest.mark.parametrize(
    ("name", "file", "change", "words"),
    [
        (
            "format_2",
            "summary.json",
            lambda fields: fields.pop("credits"),
            "summary.json lacks the field credits",
        ),
        ("format_1", "summary.json", lambda fields: fields["coverage"].update(achieved=0.5), "gives 50.00%"),
        ("network_2", "sketches.json", dict.popitem, "sketches.json does not agree with cells.geojson"),
    ],
)
def test_the_summary_and_the_sketches_are_checked_too(name, file, change, words, copy_of, tmp_path):
    edit((folder := copy_of(name)) / file, change)
    result = run("export", folder, tmp_path / "a.pdf")
    assert (result.exit_code, words in result.stderr, (tmp_path / "a.pdf").exists()) == (2, True, False)
