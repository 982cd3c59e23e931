import csv
import html
import json
import re
import shutil
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import geopandas
import numpy as np
import pyogrio
import pytest
import rasterio
from geopandas.testing import assert_geodataframe_equal
from PIL import Image

import risgeo
from risgeo import InputError
from tests import town
from tests.cli.test_plan import run

pytestmark = pytest.mark.slow

NAME = '=HYPERLINK("x") {{ 7*7 }} </name><b>&amp; ]]> $\\frac$ \x07 東京'


@pytest.fixture(scope="module")
def plan():
    return town.street({"name": NAME}, buildings=town.blocks().assign(name=NAME))


@pytest.fixture(scope="module")
def folder(plan, tmp_path_factory):
    return plan.save(tmp_path_factory.mktemp("extras"), exports="all")


def test_the_geopackage_holds_every_layer(plan, folder):
    path = folder / "plan.gpkg"
    assert set(pyogrio.list_layers(path)[:, 0]) == {
        "station",
        *(file.stem for file in folder.glob("*.geojson")),
    }
    panels = geopandas.read_file(path, layer="panels")
    assert panels.distance(plan.panels.to_crs(panels.crs)).max() < 1e-6
    assert set(panels["carrier_name"]) == {NAME}
    with rasterio.open(f"GPKG:{path}:server") as packed, rasterio.open(folder / "coverage.tif") as raster:
        assert np.array_equal(packed.read(1), raster.read(2))


@pytest.mark.parametrize("name", ["New!/a.gpkg", "a;1.gpkg"])
def test_a_geopackage_is_written_and_read_where_its_path_looks_like_a_url(name, plan, tmp_path):
    with closing(sqlite3.connect(plan.export(tmp_path / name))) as database:
        assert database.execute("SELECT count(*) FROM panels").fetchone() == (len(plan.panels),)
    assert len(town.scene(tmp_path / name, buildings__layer="obstacles").footprints) == len(plan.obstacles)


def test_the_kml_reads_back_and_keeps_names_as_text(plan, folder):
    panels = geopandas.read_file(folder / "plan.kml", layer="Panels").get_coordinates(include_z=True)
    np.testing.assert_allclose(
        panels, plan.panels.get_coordinates().assign(z=plan.panels["height_m"]), atol=1e-7
    )
    root, shown = ElementTree.parse(folder / "plan.kml"), NAME.replace("\x07", "\ufffd")
    assert root.findtext(".//{*}Document/{*}name") == shown
    balloon = root.findtext(".//{*}Folder/{*}Placemark/{*}description")
    assert "<b>" not in balloon
    assert shown in html.unescape(balloon)


def test_the_installers_table(plan, folder):
    with (folder / "installation.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["azimuth_deg"]) for row in rows] == plan.panels["azimuth_deg"].tolist()
    assert {row["carrier_name"] for row in rows} == {f"'{NAME}"}
    again = town.street(existing=folder / "installation.csv", panels=0).summary["coverage"]["achieved"]
    assert again == pytest.approx(plan.summary["coverage"]["achieved"], abs=0.005)


def test_the_figure_shows_the_states_in_their_shares(plan, folder):
    pixels = np.array(Image.open(folder / "plan.png").convert("RGB"))
    blue, orange = (
        (pixels == colour).all(axis=2).sum() for colour in ((0x7D, 0xBB, 0xE6), (0xF2, 0xA2, 0x30))
    )
    coverage = plan.summary["coverage"]
    assert blue / (blue + orange) == pytest.approx(coverage["without_ris"] / coverage["achieved"], abs=0.04)


@pytest.mark.parametrize("name", ["[1]", "2024-06-01", '{"a": 1}', "007"])
def test_names_that_look_like_other_things_stay_text(name, tmp_path):
    saved = town.street(buildings=town.blocks().assign(name=name), grid_m=4).save(tmp_path)
    assert set(risgeo.load(saved).obstacles["name"]) == {name}


def test_a_result_reopens_whole_and_saves_again(plan, folder, tmp_path):
    loaded = risgeo.load(folder)
    assert loaded.summary == plan.summary
    for name in ("panels", "candidates", "obstacles", "poles", "shadows", "served"):
        ours, theirs = (getattr(each, name) for each in (plan, loaded))
        assert (list(ours), len(ours)) == (list(theirs), len(theirs))
    assert_geodataframe_equal(loaded.panels, plan.panels, check_dtype=False, check_less_precise=True)
    copy = loaded.save(tmp_path / "copy", exports="all")
    assert sorted(path.name for path in copy.iterdir()) == sorted(path.name for path in folder.iterdir())
    for name in ("installation.csv", "scenario.toml", "input_buildings.parquet"):
        assert (copy / name).read_bytes() == (folder / name).read_bytes()


def test_a_result_without_panels_exports_too(tmp_path):
    saved = town.street(town.ALL_SERVED).save(tmp_path / "out", exports="all")
    files = [tmp_path / f"a.{kind}" for kind in ("gpkg", "kml", "csv", "png", "pdf")]
    assert run("export", saved, *files).exit_code == 0
    assert files[2].read_text("utf-8-sig").splitlines() == [
        "id,lon,lat,height_m,azimuth_deg,mount,carrier_id,carrier_name,existing,device,cost,place"
    ]
    assert "--overwrite" in run("export", saved, files[0]).stderr
    assert "no known suffix" in run("export", saved, tmp_path / "a.dxf").stderr


def test_overwriting_renews_the_earlier_exports(folder, tmp_path):
    shutil.copytree(folder, tmp_path / "out")
    town.street(panels=1).save(tmp_path / "out", overwrite=True)
    assert len((tmp_path / "out" / "installation.csv").read_text("utf-8").splitlines()) == 2


def test_what_cannot_be_loaded_is_named(folder, tmp_path):
    with pytest.raises(InputError, match=r"no summary\.json"):
        risgeo.load(tmp_path)
    copy = shutil.copytree(folder, tmp_path / "out")
    (copy / "served.geojson").write_text("{")
    with pytest.raises(InputError, match=r"served\.geojson is missing or damaged"):
        risgeo.load(copy)
    (copy / "summary.json").write_text(json.dumps({"format": 99}))
    with pytest.raises(InputError, match="newer risgeo"):
        risgeo.load(copy)


# The children that the schema of KML 2.2 allows, in its order, for the elements that risgeo writes.
FEATURE = "(name )?(visibility )?(description )?(styleUrl )?(Style )*"
KML = {
    "kml": "Document ",
    "Document": FEATURE + "((Folder|Placemark) )*",
    "Folder": FEATURE + "((Folder|Placemark) )*",
    "Placemark": FEATURE + "((Point|LineString|Polygon|MultiGeometry) )?",
    "Style": "(IconStyle )?(LineStyle )?(PolyStyle )?(BalloonStyle )?",
    "IconStyle": "(color )?",
    "LineStyle": "(color )?(width )?",
    "PolyStyle": "(color )?(fill )?(outline )?",
    "BalloonStyle": "(text )?",
    "MultiGeometry": "((Point|LineString|Polygon) )*",
    "Point": "(extrude )?(altitudeMode )?coordinates ",
    "LineString": "(extrude )?(altitudeMode )?coordinates ",
    "Polygon": "(extrude )?(altitudeMode )?outerBoundaryIs (innerBoundaryIs )*",
    "outerBoundaryIs": "LinearRing ",
    "innerBoundaryIs": "LinearRing ",
    "LinearRing": "coordinates ",
}


def test_the_kml_follows_the_schema_also_with_warnings(folder, tmp_path):
    result = risgeo.load(folder)
    result.summary["warnings"].append("Check the heights.")
    root = ElementTree.parse(result.export(tmp_path / "a.kml")).getroot()
    assert root.findtext(".//{*}Folder/{*}name") == "For the planner"
    for element in root.iter():
        tag, *children = (each.tag.partition("}")[2] for each in (element, *element))
        assert re.fullmatch(KML.get(tag, ""), "".join(f"{child} " for child in children)), tag
    styles = {f"#{each.get('id')}" for each in root.iterfind(".//{*}Style")}
    assert {each.text for each in root.iterfind(".//{*}styleUrl")} <= styles
