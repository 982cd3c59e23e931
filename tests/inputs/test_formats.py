"""One town in every form that buildings come in."""

import json
import zipfile

import geopandas
import numpy as np
import osmium
import pytest
import shapely
from pyproj import CRS

from risgeo import InputError
from risgeo.inputs.crs import Window
from risgeo.inputs.formats.request import Request
from risgeo.inputs.vectors import VectorReader
from risgeo.scenario.settings import Tables
from tests import town
from tests.drawing import Drawing

FEET = "+proj=tmerc +lat_0=60 +lon_0=25 +datum=WGS84 +units=us-ft"
SQUARES = [(10, 10, 30), (-40, -30, 20), (-50, 20, 10)]
HEIGHTS_M = [12.0, 20.5, 7.0]


def houses(crs=4326):
    shapes = [shapely.box(x, y, x + side, y + side) for x, y, side in SQUARES]
    return town.frame(*shapes, height=HEIGHTS_M, name=["Café", "b", "c"]).to_crs(crs)


def check(path, heights=True, **settings):
    table = town.scene(path, **settings).footprints.sort_values("height_m", kind="stable")
    expected = houses(town.CRS).sort_values("height") if heights else houses(town.CRS)
    assert table.hausdorff_distance(expected, align=False).max() < 0.02
    assert table["height_m"].tolist() == (expected["height"].tolist() if heights else [15] * 3)
    return table


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        *(("a.shp", 3067), ("a.shp.zip", 3857), ("a.gpkg", FEET), ("a.shp", FEET), ("a.geojson", 4326)),
        *(("a.fgb", 3035), ("a.parquet", 3067), ("a.kml", 4326), ("a.kmz", 4326), ("ä b.GPKG", 2393)),
    ],
)
def test_any_format_and_crs_gives_the_same_obstacles(tmp_path, name, crs):
    path, driver = tmp_path / name, "LIBKML" if ".km" in name else None
    houses(crs).to_parquet(path) if name.endswith("parquet") else houses(crs).to_file(path, driver=driver)
    assert "Café" in check(path)["name"].tolist()
    assert crs != FEET or CRS(FEET).to_epsg() is None


def test_polygons_with_z(tmp_path):
    houses(3067).set_geometry(houses(3067).force_3d(250)).to_file(tmp_path / "z.shp")
    check(tmp_path / "z.shp")


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("fault", ["upper", ".shx", ".dbf", ".cpg"])
def test_shapefiles_as_they_arrive(tmp_path, fault, zipped):
    houses(3067).to_file(tmp_path / "a.shp")
    for part in list(tmp_path.iterdir()):
        if fault == "upper":
            part.rename(part.with_suffix(part.suffix.upper()))
        elif part.suffix == fault:
            part.unlink()
    path, parts = tmp_path / ("a.SHP" if fault == "upper" else "a.shp"), sorted(tmp_path.iterdir())
    if zipped:
        with zipfile.ZipFile(path := tmp_path / "Export.ZIP", "w") as archive:
            archive.writestr("__MACOSX/data/._a.shp", b"\0\5\x16\7")
            for part in parts:
                archive.write(part, f"data/{part.name}")
    check(path, heights=fault != ".dbf")
    assert len(list(tmp_path.iterdir())) == len(parts) + zipped


@pytest.mark.parametrize(("encoding", "name"), [("latin-1", "Café"), ("gbk", "图书馆")])
@pytest.mark.parametrize("cpg", [None, "UTF-8", "nonsense"])
def test_a_wrong_or_missing_cpg_costs_neither_geometry_nor_heights(tmp_path, encoding, name, cpg):
    path = tmp_path / "a.shp"
    houses(3067).assign(name=name).to_file(path, encoding={"latin-1": "ISO-8859-1"}.get(encoding, encoding))
    path.with_suffix(".cpg").write_text(cpg) if cpg else path.with_suffix(".cpg").unlink()
    check(path)
    assert set(check(path, buildings__encoding=encoding)["name"]) == {name}


def as_overpass(path, inline):
    nodes = {
        node.id: {"lon": node.lon, "lat": node.lat} for node in osmium.FileProcessor(path, osmium.osm.NODE)
    }
    elements = [] if inline else [{"type": "node", "id": number, **place} for number, place in nodes.items()]
    for way in osmium.FileProcessor(path, osmium.osm.WAY):
        refs = [node.ref for node in way.nodes]
        shape = {"geometry": [nodes[ref] for ref in refs]} if inline else {"nodes": refs}
        elements.insert(0, {"type": "way", "id": way.id, "tags": dict(way.tags), **shape})
    return {"version": 0.6, "elements": elements}


@pytest.mark.parametrize("suffix", [".osm", ".osm.bz2", ".osm.pbf", ".json", ".geom.json"])
def test_every_form_of_openstreetmap(tmp_path, suffix):
    drawing, path = Drawing(), tmp_path / f"town{suffix}"
    for square, height_m in zip(SQUARES, HEIGHTS_M, strict=True):
        drawing.square(*square, building="yes", height=height_m)
    source = drawing.save(tmp_path / "source.osm")
    if suffix.endswith("json"):
        path.write_text(json.dumps(as_overpass(source, inline="geom" in suffix)))
    else:
        with osmium.SimpleWriter(path) as writer:
            for element in osmium.FileProcessor(source):
                writer.add(element)
    check(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"elements": [], "remark": "runtime error: timed out"}', "is incomplete"),
        ('{"elements": [{"ty', "Overpass reply"),
    ],
)
def test_a_saved_reply_that_is_not_whole_is_refused(tmp_path, text, message):
    (tmp_path / "reply.json").write_text(text)
    with pytest.raises(InputError, match=message):
        town.scene(tmp_path / "reply.json")


@pytest.mark.parametrize("name", ["land.gpkg", "land.parquet"])
def test_only_the_surroundings_of_a_wide_file_are_kept(tmp_path, name):
    x, y = np.mgrid[-75:75, -75:75].reshape(2, -1) * 1000 + np.array([[town.X + 5], [town.Y + 5]])
    land = geopandas.GeoDataFrame(geometry=shapely.box(x, y, x + 20, y + 20), crs=town.CRS)
    land.to_parquet(tmp_path / name) if "parquet" in name else land.to_file(tmp_path / name)
    window = Window(shapely.Point(town.X, town.Y).buffer(200), land.crs, (town.LON, town.LAT))
    frame, extent = VectorReader(land.crs, Tables()).load(tmp_path / name, Request("buildings"), window)
    assert (len(frame), extent) == (1, pytest.approx(land.total_bounds))
