"""City models give the scene of their twin in footprints, and account for every object."""

import gzip
import json
import socket
import subprocess
import sys
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import shapely
from pyproj import Transformer
from shapely import box

import risgeo
from risgeo import InputError
from risgeo.inputs.buildings.city_models import jsonstream
from tests import models, town
from tests.inputs.test_opening import check
from tests.models import solid

WRITERS = {
    "json": models.cityjson,
    "sequence": models.sequence,
    **{f"gml{version}": partial(models.citygml, version=version) for version in (1, 2, 3)},
}
BOTH = pytest.mark.parametrize("writer", [models.cityjson, models.citygml])
ALL = pytest.mark.parametrize("writer", WRITERS.values(), ids=WRITERS)
TOWER = {"a": [solid(box(10, 10, 30, 30), 12), solid(box(30, 10, 40, 30), 40, 1)]}


@pytest.fixture
def saved(tmp_path):
    def save(text, name="model.dat", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return tmp_path / name

    return save


def prisms(path, **options):
    """Base, top and area of each, from the lowest roof up."""
    table = town.scene(path, **options).footprints.sort_values("height_m")
    return np.column_stack([table["base_m"], table["height_m"], table.area]).round(1).tolist()


@ALL
def test_the_town_is_that_of_its_footprints_whatever_ground_each_block_has(writer, saved):
    assert sorted(check(saved(writer(models.blocks()))).footprints["id"]) == sorted(models.blocks())


@ALL
def test_parts_keep_their_heights_above_the_buildings_lowest_point(writer, saved):
    path = saved(writer(TOWER))
    assert prisms(path) == [[0, 12, 400], [0, 40, 200]]
    assert set(town.scene(path).footprints["building_id"]) == {"a"}
    assert prisms(path, radio__flat=True) == [[0, 40, 600]]


def test_a_roof_keeps_its_steps_reaches_its_ridge_and_loses_its_chimney(saved):
    floor, _, *walls = solid(box(10, 10, 40, 20), 6)
    gable = [[[(10, y, 6), (30, y, 6), (30, 15, 10), (10, 15, 10)]] for y in (10, 20)]
    annex = solid(box(30, 10, 40, 20), 4)[1]
    chimney = solid(box(32, 12, 33, 13), 9, 4)[1:]
    path = saved(models.cityjson({"a": [[floor, *gable, annex, *chimney, *walls]]}))
    assert prisms(path) == [[0, 4, 100], [0, 10, 200]]


@BOTH
def test_a_bridge_between_parts_stays_open_below(writer, saved):
    parts = [
        solid(box(10, 10, 20, 20), 20),
        solid(box(20, 10, 30, 20), 14, 9),
        solid(box(30, 10, 40, 20), 25),
    ]
    assert prisms(saved(writer({"a": parts}))) == [[9, 14, 100], [0, 20, 100], [0, 25, 100]]


def test_the_finest_level_counts_and_a_bare_footprint_takes_its_stated_height(saved):
    shapes = {"a": [solid(box(10, 10, 30, 30), 12)], "coarse": [solid(box(10, 10, 30, 30), 30)]}
    model = models.document(shapes | {"flat": [solid(box(-30, 10, -20, 20), 0)[:1]]})
    objects = model["CityObjects"]
    objects["a"]["geometry"].insert(0, objects.pop("coarse")["geometry"][0] | {"lod": "1"})
    objects["flat"]["geometry"][0]["lod"] = "0"
    objects["flat"]["attributes"] = {"measuredHeight": 7}
    assert prisms(saved(json.dumps(model))) == [[0, 7, 100], [0, 12, 400]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_json_is_read_in_any_order_wherever_a_chunk_ends(encoding, saved, monkeypatch):
    model = models.document(TOWER) | {"appearance": {"vertices-texture": [[0.5, 0.25]] * 40}}
    model["CityObjects"]["a"]["attributes"] = {"name": 'Tö "]}'}
    model["CityObjects"]["road"] = {"geometry": [{"boundaries": [[[0, 1, 2]]] * 30}], "type": "Road"}
    path = saved(json.dumps(dict(reversed(model.items())), indent=1, ensure_ascii=False), encoding=encoding)
    for size in (1, 7, 100):
        monkeypatch.setattr(jsonstream, "_CHUNK", size)
        table = town.scene(path).footprints
        assert (sorted(table["height_m"]), set(table["name"])) == ([12, 40], {'Tö "]}'})


@BOTH
def test_tiles_are_one_model_in_a_zip_or_a_list_though_they_repeat_ids_and_buildings(writer, tmp_path):
    blocks = list(models.blocks().values())
    texts = [writer({f"b{n}": each for n, each in enumerate(half)}) for half in (blocks[:9], blocks[8:])]
    with zipfile.ZipFile(tmp_path / "tiles.zip", "w") as archive:
        archive.writestr("water.dat", writer({}))
        for n, text in enumerate(texts):
            archive.writestr(f"{n}.dat", text)
            (tmp_path / f"{n}.gz").write_bytes(gzip.compress(text.encode()))
    for source in (tmp_path / "tiles.zip", [tmp_path / "0.gz", tmp_path / "1.gz"]):
        assert check(source).provenance.inputs["buildings"]["rows"]["skipped"] == {"a duplicate": 1}


def test_every_object_is_in_the_account(saved):
    far = {"far": [solid(box(900, 10, 910, 20), 5), solid(box(910, 10, 920, 20), 5)]}
    model = models.document(TOWER | far)
    model["CityObjects"] |= {"road": {"type": "Road"}, "bare": {"type": "Building"}}
    scene = town.scene(path := saved(json.dumps(model)))
    parts = "a BuildingPart, read with its building"
    skipped = {"no building (Road)": 1, "no usable shape": 1, "replaced by its parts": 1}
    rows = {"all": len(model["CityObjects"]) + 2, "used": 2, "skipped": skipped | {parts: 2}, "elsewhere": 3}
    assert scene.provenance.inputs["buildings"]["rows"] == rows
    assert town.warned(scene, "such as bare")
    report = risgeo.inspect(path)
    assert report["account"]["rows"] == rows | {"used": 3, "skipped": skipped | {parts: 4}, "elsewhere": 0}
    assert ("32635" in report["crs"], report["heights"]["max_m"]) == (True, 40)


@ALL
def test_a_model_without_a_system_is_refused_until_one_is_named(writer, saved):
    path = saved(writer(TOWER, system=None))
    with pytest.raises(InputError, match=r"no coordinate system.*buildings\.crs"):
        town.scene(path)
    assert "buildings.crs" in risgeo.inspect(path)["warnings"][0]
    assert prisms(path, buildings__crs=town.CRS) == [[0, 12, 400], [0, 40, 200]]


@pytest.mark.parametrize(
    ("code", "system", "order"),
    [
        (4326, "http://www.opengis.net/def/crs/EPSG/0/4979", [1, 0, 2]),
        (3879, "urn:ogc:def:crs,crs:EPSG::3879,crs:EPSG::3900", [1, 0, 2]),
        (3879, "EPSG:3879", [0, 1, 2]),
    ],
)
def test_axes_may_come_in_either_order(code, system, order, saved):
    convert = Transformer.from_crs(town.CRS, code, always_xy=True).transform

    def place(ring):
        return np.column_stack(convert(*models.placed(ring).T))[:, order]

    check(saved(models.citygml(models.blocks(), system, place)))


def test_feet_become_metres_with_a_warning_and_can_be_overruled(saved):
    feet = {"buildings__crs": "+proj=utm +zone=35 +datum=WGS84 +units=ft"}
    parts = [solid(box(10, 10, 20, 20), 30.48), solid(box(20, 10, 30, 20), 14, 9)]
    path = saved(models.cityjson({"a": parts}, system=None, place=lambda ring: models.placed(ring) / 0.3048))
    assert prisms(path, **feet) == [[9, 14, 100], [0, 30.5, 100]]
    assert town.warned(town.scene(path, **feet), "buildings.height_unit=m")
    assert prisms(path, buildings__height_unit="m", **feet)[1] == [0, 100, 100]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (models.cityjson(TOWER)[:-40], "cut short"),
        (models.sequence(TOWER)[:-40], "cut short"),
        (models.citygml(TOWER)[:-40], "cut short"),
        (models.cityjson(TOWER).replace('"parents":', '"parents"'), "not valid JSON at line 1"),
        (json.dumps(models.document(TOWER) | {"vertices": [[0, 0, 0]]}), "a vertex that the file lacks"),
        (json.dumps(models.document({}) | {"CityObjects": {"a": []}}), "the object a is malformed"),
        (models.sequence(TOWER).partition("\n")[2], "lacks the first line"),
        (models.citygml(TOWER).replace("<g:posList>", "<g:posList>1 "), "not whole points"),
        (models.citygml(TOWER, "LOCAL:1"), r"unknown.*buildings\.crs"),
        (models.citygml({}), "without buildings"),
    ],
    ids=lambda value: value[:12],
)
def test_a_fault_is_named(text, words, saved):
    with pytest.raises(InputError, match=words):
        town.scene(saved(text))


def test_only_buildings_are_read_from_a_model(saved):
    with pytest.raises(InputError, match="only --buildings reads"):
        town.table(saved(models.cityjson(TOWER)))


def test_entities_schemas_and_links_are_never_fetched(saved):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url, text = f"http://127.0.0.1:{server.getsockname()[1]}/a", models.citygml(TOWER)
        with pytest.raises(InputError, match="declares XML entities"):
            town.scene(saved(f'<!DOCTYPE CityModel [<!ENTITY a SYSTEM "{url}">]>{text}'))
        schema = f'xmlns:s="http://www.w3.org/2001/XMLSchema-instance" s:schemaLocation="a {url}" xmlns='
        text = text.replace("xmlns=", schema).replace('href="#', f'href="{url}#')
        scene = town.scene(saved(f'<!DOCTYPE CityModel SYSTEM "{url}">{text}'))
        assert town.warned(scene, "link to surfaces outside")
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


CAPPED = """
import resource, sys
from pathlib import Path
from tests import town
town.scene(Path(sys.argv[1]))
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 48 * 2**20,) * 2)
for name in sys.argv[2:]:
    print(town.scene(Path(name)).provenance.inputs["buildings"]["rows"]["all"])
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap is set through /proc")
def test_files_larger_than_a_memory_cap_are_read(saved):
    """Each has 50 MB of buildings far away. Those that can hold a terrain have one that would not fit."""
    far, filler, count = {"far": [solid(box(900, 10, 910, 20), 5)]}, "x" * 50_000, 1000
    model = models.document(TOWER | far)
    each = model["CityObjects"].pop("far") | {"attributes": {"note": filler}}
    model["CityObjects"] |= {f"far{n}": each for n in range(count)}
    model["CityObjects"]["hill"] = {
        "geometry": [{"boundaries": [[[0, 1, 2]]] * 400_000}],
        "type": "TINRelief",
    }
    line = models.sequence(far).partition("\n")[2].replace('"id":', f'"note": "{filler}", "id":')
    member = (
        models.citygml(far).split("\n")[1].replace("</b:Building>", f"<g:name>{filler}</g:name></b:Building>")
    )
    hill = models.nested("cityObjectMember TINRelief", "<g:Triangle a='1'/>" * 200_000)
    paths = [
        saved(models.cityjson(TOWER), "small.json"),
        saved(json.dumps(model), "a.json"),
        saved(models.sequence(TOWER) + f"\n{line}" * count, "a.jsonl"),
        saved(models.citygml(TOWER).replace("</CityModel>", f"{member * count}{hill}</CityModel>"), "a.gml"),
    ]
    arguments = [sys.executable, "-c", CAPPED, *paths]
    result = subprocess.run(arguments, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert (result.stderr, result.stdout.split()) == ("", ["1006", "1005", "1006"])


@pytest.mark.parametrize("name", ["town.city.json", "lod1.gml"])
def test_the_made_up_town_is_its_twin(name, real_data):
    cell = {"station__lon": 9.0, "station__lat": 50.0123155, "cell__radius_m": 200}
    ours, twin = (
        town.scene(real_data.parent / "cases" / each, **cell).footprints for each in (name, "town.gpkg")
    )
    assert ours["height_m"].tolist() == [24] * 60
    assert ours.union_all().symmetric_difference(twin.union_all()).area < 1


@pytest.mark.parametrize(("name", "code"), [("delft.json", 28992), ("zurich_subset_lod2.json", 2056)])
def test_real_buildings_are_as_high_as_their_vertices_span(name, code, real_data):
    model = json.loads((path := real_data / "city_models" / name).read_text())
    xyz = np.array(model["vertices"]) * model["transform"]["scale"] + model["transform"]["translate"]
    objects = model["CityObjects"]

    def leaves(item):
        return [n for each in item for n in leaves(each)] if isinstance(item, list) else [item]

    def points(key):
        family = [objects[each] for each in (key, *objects[key].get("children", ()))]
        return xyz[leaves([shape["boundaries"] for each in family for shape in each.get("geometry", ())])]

    first = next(key for key, each in objects.items() if each["type"] == "Building")
    lon, lat = Transformer.from_crs(code, 4326, always_xy=True).transform(*points(first)[0, :2])
    cell = {"station__lon": lon, "station__lat": lat, "station__height_m": 60, "cell__radius_m": 1500}
    table = town.scene(path, cell__grid_m=50, **cell).footprints.to_crs(code)
    assert table["building_id"].nunique() >= 5
    for key, own in table.groupby("building_id"):
        assert own["height_m"].max() == pytest.approx(np.ptp(points(key)[:, 2]), abs=1)
        assert shapely.multipoints(points(key)).convex_hull.buffer(0.1).covers(own.union_all())


def test_the_citygml_3_sample_is_read(real_data):
    report = risgeo.inspect(real_data / "city_models" / "lod2_buildings_v3.gml")
    assert report["account"]["rows"] == {"all": 100, "used": 100, "skipped": {}, "elsewhere": 0}
