"""Files are told by their content, read whole or refused, and never reach the network or write beside
themselves.
"""

import bz2
import gzip
import json
import re
import shutil
import socket
import struct
import tarfile
import zipfile
from itertools import pairwise

import geopandas
import numpy as np
import pandas
import pyogrio
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import risgeo
from risgeo import InputError
from risgeo.cli import app
from tests import models, town

FEET = "+proj=tmerc +lat_0=60 +lon_0=25 +datum=WGS84 +units=us-ft"


def check(source, expected=None, **options):
    """The same obstacles as `expected`, to 2 cm."""
    found, expected = town.scene(source, **options), town.scene(expected).footprints
    ours, theirs = (each.sort_values("height_m") for each in (found.footprints, expected))
    assert ours["height_m"].tolist() == pytest.approx(theirs["height_m"].tolist(), abs=0.01)
    assert ours.hausdorff_distance(theirs, align=False).max() < 0.02
    assert not ours["base_m"].any()
    return found


def as_wkt(frame, name="geometry"):
    frame = frame.to_crs(4326)
    return pandas.DataFrame(frame.drop(columns="geometry")).assign(
        **{name: frame.geometry.to_wkt(rounding_precision=9)}
    )


def zipped(folder, path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("docs/LICENSE.txt", "Use it, and say so.")
        for each in folder.iterdir():
            archive.write(each, f"data/{each.name}")
    return path


def tarred(folder, path):
    with tarfile.open(path, "w:gz") as archive:
        archive.add(folder, "data")
    return path


WRITERS = {
    "a.gpkg": lambda frame, path: frame.to_file(path),
    "a.shp": lambda frame, path: frame.to_file(path),
    "a.fgb": lambda frame, path: frame.to_file(path),
    "a.gml": lambda frame, path: frame.to_crs(3067).to_file(path),
    "a.geojson": lambda frame, path: frame.to_crs(4326).to_file(path),
    "a.geojsonl": lambda frame, path: frame.to_crs(4326).to_file(
        path, driver="GeoJSONSeq", COORDINATE_PRECISION=9
    ),
    "a.parquet": lambda frame, path: frame.to_parquet(path),
    "wkt.parquet": lambda frame, path: as_wkt(frame, "outline").to_parquet(path),
    "wkt.csv": lambda frame, path: as_wkt(frame, "WKT").to_csv(path, index=False, sep=";"),
    "wkt.xlsx": lambda frame, path: as_wkt(frame).to_excel(path, index=False),
}
WRAPS = {
    "as it is": lambda path: path,
    "misnamed": lambda path: path.rename(path.with_name("download.dat")),
    "gzip": lambda path: (
        (packed := path.with_name("part.csv.gz")).write_bytes(gzip.compress(path.read_bytes())) and packed
    ),
    "bzip2": lambda path: (
        (packed := path.with_name("part.bz2")).write_bytes(bz2.compress(path.read_bytes())) and packed
    ),
    "zip": lambda path: zipped(path.parent, path.parent.with_suffix(".zip")),
    "tar": lambda path: tarred(path.parent, path.parent.with_suffix(".tgz")),
    "folder": lambda path: path.parent,
    "folder!": lambda path: path.parent.rename(path.parent.with_name(f"new!{path.parent.name}")) / path.name,
}


@pytest.mark.slow
@settings(max_examples=70)
@given(st.integers(0, 2**32))
def test_one_town_in_any_format_unit_and_container_gives_the_same_scene(tmp_path_factory, seed):
    rng, home = np.random.default_rng(seed), tmp_path_factory.mktemp("formats")
    corners = rng.permutation([(x, y) for x in (-75, -40, 5, 40) for y in (-75, -40, 5, 40)])[:8]
    shapes = [shapely.box(x, y, *np.add((x, y), rng.uniform(12, 30, 2))) for x, y in corners]
    original = town.frame(*shapes, height=rng.permutation(40)[:8] + 4.5)
    stored = original.to_crs(str(rng.choice([town.CRS, "EPSG:3857", "EPSG:4326", FEET])))
    if rng.random() < 0.4:
        stored = stored.assign(height_ft=stored.pop("height") / 0.3048)
    name, wrap = str(rng.choice(list(WRITERS))), str(rng.choice(list(WRAPS)))
    wrap = "zip" if name == "a.shp" and wrap in ("misnamed", "gzip", "bzip2") else wrap
    paths = []
    for n, part in enumerate([stored] if rng.random() < 0.6 else [stored[:3], stored[3:]]):
        (home / f"part{n}").mkdir()
        WRITERS[name](part, home / f"part{n}" / name)
        paths.append(WRAPS[wrap](home / f"part{n}" / name))
    before = set(home.rglob("*"))
    found = check(paths, original)
    assert len(found.provenance.warnings) <= len(town.scene(original).provenance.warnings) + 1, (name, wrap)
    assert set(home.rglob("*")) == before


def test_outlines_win_over_centroids_and_centroids_alone_are_refused(tmp_path):
    centres = town.blocks().centroid.to_crs(4326)
    table = as_wkt(town.blocks()).assign(latitude=centres.y, longitude=centres.x)
    table.to_csv(tmp_path / "a.csv", index=False)
    check(tmp_path / "a.csv")
    table.drop(columns="geometry").to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(InputError, match=r"16 of the 16 features of a\.csv.*points"):
        town.scene(tmp_path / "a.csv")


def test_triangle_meshes_give_their_footprints_and_heights(tmp_path):
    def mesh(faces):
        triangles = (struct.pack("<BIII12d", 1, 1017, 1, 4, *np.ravel(face)) for face in faces)
        return struct.pack("<BII", 1, 1016, len(faces)) + b"".join(triangles)

    blocks, meshes = town.blocks(), []
    for shape, height_m in zip(blocks.geometry, blocks["height_m"], strict=True):
        faces = [
            [(x, y, 300 + height_m) for x, y in each.exterior.coords]
            for each in shapely.constrained_delaunay_triangles(shape).geoms
        ]
        ring = shape.exterior.coords
        walls = [[(*a, 300), (*b, 300), (*b, 300 + height_m), (*a, 300)] for a, b in pairwise(ring)]
        several = struct.pack("<BII", 1, 1007, 2) + mesh(faces) + mesh(walls)
        meshes.append(several if len(meshes) % 2 else mesh(faces + walls))
    options = {"crs": town.CRS, "geometry_type": "Unknown", "layer_options": {"SHPT": "MULTIPATCH"}}
    pyogrio.raw.write(str(tmp_path / "a.shp"), np.array(meshes, object), [], [], **options)
    check(tmp_path / "a.shp")


def test_repeated_flags_merge_files_and_say_when_a_value_gives_way(tmp_path):
    town.blocks()[:8].to_file(tmp_path / "west.gpkg")
    town.blocks()[8:].to_crs(4326).rename(columns={"height_m": "Hauteur"}).to_file(tmp_path / "east.geojson")
    files = [f"--buildings={tmp_path / name}" for name in ("west.gpkg", "east.geojson")]
    flags = [
        *town.FLAGS,
        "--radius=60",
        "--coverage-only",
        "--set=seed=1",
        "--set=seed=2",
        f"--out={tmp_path / 'out'}",
    ]
    result = CliRunner().invoke(app, ["plan", *files, *flags])
    assert all(words in result.stderr for words in ("--radius takes one value", "gives seed more than one"))
    again = risgeo.plan(tmp_path / "out" / "scenario.toml")
    assert sorted(again.obstacles["height_m"]) == pytest.approx(town.blocks()["height_m"].tolist())


def test_tiles_and_partitions_in_a_folder_are_one_file_but_versions_are_not(tmp_path):
    for name in ("tiles", "parts/theme=a", "parts/theme=b", "versions"):
        (tmp_path / name).mkdir(parents=True)
    for half, rows in (("a", slice(8)), ("b", slice(8, None))):
        town.blocks()[rows].to_file(tmp_path / "tiles" / f"{half}.shp")
        town.blocks()[rows].to_parquet(tmp_path / "parts" / f"theme={half}" / "part-0.parquet")
        town.blocks().to_file(tmp_path / "versions" / f"{half}.gpkg")
    (tmp_path / "parts" / "_SUCCESS").touch()
    check(tmp_path / "tiles")
    check(tmp_path / "parts")
    with pytest.raises(InputError, match=r"has the layers a, b.*buildings\.layer"):
        town.scene(tmp_path / "versions")


def test_a_layer_or_sheet_that_is_left_out_is_named(tmp_path):
    for layer in ("buildings", "sheds"):
        town.blocks().to_file(tmp_path / "a.gpkg", layer=layer)
    found = check(tmp_path / "a.gpkg")
    assert town.warned(found, "but not sheds. Choose with buildings.layer")
    assert found.provenance.inputs["buildings"]["layers"] == {"used": ["buildings"], "ignored": ["sheds"]}
    assert not town.warned(check(tmp_path / "a.gpkg", buildings__layer="sheds"), "but not")

    with pandas.ExcelWriter(tmp_path / "a.xlsx") as book:
        for sheet, lon in (("North", 24.9), ("South", 25.0)):
            pandas.DataFrame({"lon": [lon], "lat": [60.2]}).to_excel(book, sheet_name=sheet, index=False)
    assert town.table(tmp_path / "a.xlsx", notes := []).geometry.x.tolist() == [24.9]
    assert notes == ["Of a.xlsx, the sheet North is read, but not South. Choose with tables.sheet."]
    assert town.table(tmp_path / "a.xlsx", sheet="South").geometry.x.tolist() == [25.0]


@pytest.mark.parametrize(
    "more", [{"properties": {"exceededTransferLimit": True}}, {"numberMatched": 90, "numberReturned": 16}]
)
def test_one_page_of_a_servers_answer_is_refused(more, tmp_path):
    (tmp_path / "a.geojson").write_text(json.dumps(town.blocks().to_crs(4326).to_geo_dict() | more))
    with pytest.raises(InputError, match="cut short"):
        town.scene(tmp_path / "a.geojson")


def test_a_file_of_the_wrong_kind_has_that_named(tmp_path):
    with pytest.raises(InputError, match="is a raster, but shapes are needed"):
        town.scene(town.write_raster(tmp_path / "a.tif", np.ones((9, 9))))
    (tmp_path / "a.gpkg").write_text("<!DOCTYPE html><html><body>Please log in</body></html>")
    with pytest.raises(InputError, match="web page"):
        town.scene(tmp_path / "a.gpkg")


def test_nothing_is_written_beside_a_gml_file_without_its_schema(tmp_path):
    town.blocks().to_file(tmp_path / "a.gml")
    (tmp_path / "a.xsd").unlink()
    check(tmp_path / "a.gml")
    assert [each.name for each in tmp_path.iterdir()] == ["a.gml"]


@pytest.fixture
def address():
    """Of a listener on loopback, that nobody may call."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}"
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def raster_vrt(source):
    return f"""<VRTDataset rasterXSize="30" rasterYSize="30"><SRS>{town.CRS}</SRS>
    <GeoTransform>{town.X - 150},10,0,{town.Y + 150},0,-10</GeoTransform>
    <VRTRasterBand dataType="Float32" band="1">
    <SimpleSource><SourceFilename relativeToVRT="1">{source}</SourceFilename></SimpleSource>
    </VRTRasterBand></VRTDataset>"""


@pytest.mark.parametrize("name", ["a.tif", "a.gpkg", "a.geojson", "a.vrt"])
def test_a_local_file_that_refers_to_the_network_is_refused(name, address, tmp_path):
    (tmp_path / "inner.vrt").write_text(raster_vrt(f"/vsicurl/{address}/a.tif"))
    layer = f"<OGRVRTLayer name='a'><SrcDataSource>{address}/a.json</SrcDataSource></OGRVRTLayer>"
    for text in (
        raster_vrt(f"/vsicurl/{address}/a.tif"),
        raster_vrt("inner.vrt"),
        f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>",
        f"<GDAL_WMS><Service name='TMS'><ServerUrl>{address}</ServerUrl></Service></GDAL_WMS>",
        f"<OGRWFSDataSource><URL>{address}</URL></OGRWFSDataSource>",
    ):
        (tmp_path / name).write_text(text)
        with pytest.raises(InputError, match="never reaches the network"):
            town.scene(density__path=tmp_path / name)
        with pytest.raises(InputError, match=r"never reaches the network|is a raster"):
            town.scene(tmp_path / name)


def test_a_vrt_of_local_files_and_a_zipped_raster_are_read(tmp_path):
    (tmp_path / "in").mkdir()
    plain = town.write_raster(tmp_path / "in" / "a.tif", np.ones((30, 30), "float32"))
    (tmp_path / "a.vrt").write_text(raster_vrt("in/a.tif"))
    for path in (
        tmp_path / "a.vrt",
        zipped(tmp_path / "in", tmp_path / "a.zip"),
        shutil.copy(plain, tmp_path / "a.csv"),
    ):
        assert town.scene(density__path=path).demand.people_in_cell == pytest.approx(np.pi * 49, rel=0.001)


def test_a_link_to_a_coordinate_system_is_read_for_its_code_and_never_followed(address, tmp_path):
    def linked(href):
        crs = {"type": "link", "properties": {"href": address + href, "type": "proj4"}}
        (tmp_path / "a.geojson").write_text(json.dumps(town.blocks().to_geo_dict() | {"crs": crs}))
        return tmp_path / "a.geojson"

    check(linked("/ref/epsg/32635/proj4/"))
    with pytest.raises(InputError, match=r"buildings\.crs"):
        town.scene(linked("/crs/42"))
    check(linked("/crs/42"), buildings__crs=town.CRS)


def test_the_account_adds_up_and_is_the_same_in_inspect_and_the_summary(tmp_path):
    blocks = town.blocks().assign(owner="city", location=["underground", *[None] * 15])
    extra = town.frame(shapely.Point(0, 3), shapely.box(900, 0, 920, 20))
    geopandas.GeoDataFrame(pandas.concat([blocks, blocks[5:6], extra])).to_file(tmp_path / "a.gpkg")
    summary, report = (
        town.street(buildings=tmp_path / "a.gpkg", panels=0).summary,
        risgeo.inspect(tmp_path / "a.gpkg"),
    )
    account, skipped = (
        summary["inputs"]["buildings"],
        {"under the ground": 1, "a duplicate": 1, "no usable shape": 1},
    )
    assert account["rows"] == {"all": 19, "used": 15, "skipped": skipped, "elsewhere": 1}
    assert report["account"]["rows"] == {"all": 19, "used": 16, "skipped": skipped, "elsewhere": 0}
    assert account["columns"] == report["account"]["columns"]
    assert (account["columns"]["ignored"], account["columns"]["used"]["height_m"]) == (["owner"], "height")
    assert (summary["obstacles"]["used"], summary["obstacles"]["skipped"]) == (15, 3)
    assert next(each for each in report["warnings"] if "usable shape" in each) in summary["warnings"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: "// buildings\n" + text, "line 1, before '// buildings'"),
        (lambda text: text[: len(text) // 2], "not valid JSON at line"),
        (lambda text: re.sub(r"\d+\.\d+", r'"\g<0>"', text), "coordinates as text"),
    ],
)
def test_broken_geojson_has_its_fault_named(tmp_path, change, words):
    (path := tmp_path / "b.geojson").write_text(change(town.blocks().to_crs(4326).to_json(indent=1)))
    with pytest.raises(risgeo.InputError, match=words):
        town.scene(path)


def test_meshes_in_a_system_in_feet_get_heights_in_metres(tmp_path):
    def face(rings):
        outer, *holes = (models.placed(ring) / 0.3048 for ring in rings)
        return shapely.Polygon(outer, holes)

    solids = [shapely.MultiPolygon(list(map(face, faces))) for (faces,) in models.blocks().values()]
    crs = "+proj=utm +zone=35 +datum=WGS84 +units=ft"
    geopandas.GeoDataFrame(geometry=solids, crs=crs).to_file(tmp_path / "a.gpkg")
    assert town.warned(check(tmp_path / "a.gpkg"), "buildings.height_unit=m")


def test_tiles_and_kml_folders_may_meet_along_a_diagonal_but_not_mingle(tmp_path):
    def write(name, is_first):
        (tmp_path / name).mkdir()
        for half, rows in (("a", is_first), ("b", ~is_first)):
            town.blocks()[rows].to_file(tmp_path / name / f"{half}.gpkg")
        marks = [
            f"<Placemark><Polygon><altitudeMode>relativeToGround</altitudeMode>{rings(row)}</Polygon></Placemark>"
            for row in town.blocks().to_crs(4326).itertuples()
        ]
        folders = "".join(
            f"<Folder><name>{half}</name>{''.join(np.array(marks)[rows])}</Folder>"
            for half, rows in (("a", is_first), ("b", ~is_first))
        )
        (tmp_path / f"{name}.kml").write_text(f"<kml><Document>{folders}</Document></kml>")

    def rings(row):
        for_ring = "<{0}BoundaryIs><LinearRing><coordinates>{1}</coordinates></LinearRing></{0}BoundaryIs>"
        return "".join(
            for_ring.format(
                "inner" if n else "outer", " ".join(f"{x},{y},{row.height_m}" for x, y in ring.coords)
            )
            for n, ring in enumerate(shapely.get_rings(row.geometry))
        )

    steps = np.add(*np.divmod(np.arange(16), 4))
    write("diagonal", steps < 3)
    write("mingled", steps % 2 == 0)
    check(tmp_path / "diagonal")
    assert town.warned(check(tmp_path / "diagonal.kml"), "The folders a, b of diagonal.kml lie side by side")
    for name in ("mingled", "mingled.kml"):
        with pytest.raises(InputError, match=r"has the layers a, b.*buildings\.layer"):
            town.scene(tmp_path / name)


def test_feather_html_as_a_workbook_and_json_arrays_have_their_cause_and_fix_named(tmp_path):
    town.blocks().to_feather(tmp_path / "a.feather")
    as_wkt(town.blocks()).to_html(tmp_path / "a.xls")
    as_wkt(town.blocks()).to_json(tmp_path / "a.json", orient="records")
    for name, words in (
        ("a.feather", "Feather.*Save it as GeoParquet"),
        ("a.xls", r"is HTML.*save it as \.xlsx"),
        ("a.json", "JSON array.*FeatureCollection.*CSV"),
    ):
        for read in (town.scene, town.table, risgeo.inspect):
            with pytest.raises(InputError, match=words):
                read(tmp_path / name)


@pytest.mark.parametrize("marks", [["risgeo-manifest.json"], ["summary.json", "scenario.toml"]])
def test_a_result_saved_in_a_folder_of_inputs_is_not_read_as_one(tmp_path, marks):
    (tmp_path / "plan").mkdir()
    for name in marks:
        (tmp_path / "plan" / name).write_text("{}")
    town.blocks()[:3].to_file(tmp_path / "plan" / "obstacles.gpkg")
    assert risgeo.inspect(tmp_path)["features"] == {"Polygon": 3}  # as long as there is nothing else
    town.blocks().to_file(tmp_path / "blocks.gpkg")
    assert risgeo.inspect(tmp_path)["features"] == {"Polygon": 16}
