"""Rasters of heights as people have them, and OpenStreetMap's trees and passages."""

import zipfile

import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Transformer
from rasterio.io import DatasetReader
from rasterio.transform import Affine

import risgeo
from risgeo import InputError
from tests import town
from tests.drawing import Drawing

HERE = np.array([town.X, town.Y])


def plane(x, y):
    return 120 + 0.1 * x - 0.05 * y


def write_in(path, crs, pixel, counts, scale=1.0, start=(-0.5, -0.5), edit=None, unit=None, **profile):
    """The plane in any system. `start` is the top left corner, in rasters' widths from the station."""
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(town.LON, town.LAT)
    transform = Affine(pixel, 0, x + start[0] * counts * pixel, 0, -pixel, y - start[1] * counts * pixel)
    column, row = np.meshgrid(*[np.arange(counts) + 0.5] * 2)
    east, north = Transformer.from_crs(crs, town.CRS, always_xy=True).transform(*transform @ (column, row))
    values = (plane(east - town.X, north - town.Y) / scale).astype("float32")
    if edit is not None:
        values[counts // 2 - 4 : counts // 2 + 3, counts // 2 - 2 : counts // 2 + 5] = edit
    town.write_raster(path, values, crs=crs, transform=transform, **profile)
    if unit:
        with rasterio.open(path, "r+") as raster:
            raster.units = [unit]
    return path


def tiles(folder, pixel=2.0, counts=150):
    (folder := folder / "tiles").mkdir()
    for n, start in enumerate([(-1, -1), (-1, 0), (0, -1), (0, 0)]):
        write_in(folder / f"{n}.tif", town.CRS, pixel, counts, start=start)
    return folder


def srtm(folder):
    lon, lat = np.meshgrid(np.linspace(24, 25, 1201), np.linspace(61, 60, 1201))
    near = (np.abs(lon - town.LON) < 0.02) & (np.abs(lat - town.LAT) < 0.01)
    east, north = Transformer.from_crs(4326, town.CRS, always_xy=True).transform(lon[near], lat[near])
    values = np.zeros(lon.shape, ">i2")
    values[near] = plane(east - town.X, north - town.Y).round()
    values[960, 1080] = -32768  # under the station
    with zipfile.ZipFile(folder / "N60E024.hgt.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("N60E024.hgt", values.tobytes())
    return folder / "N60E024.hgt.zip"


FEET = "+proj=tmerc +lon_0=25 +datum=WGS84 +units=us-ft"
FORMS = {
    "another zone": lambda at: write_in(at / "a.tif", "EPSG:3879", 5, 120),
    "degrees": lambda at: write_in(at / "a.tif", "EPSG:4326", 5e-5, 240),
    "Mercator": lambda at: write_in(at / "a.tif", "EPSG:3857", 4, 300),
    "fine": lambda at: write_in(at / "a.tif", town.CRS, 0.25, 900),
    "a folder of tiles": tiles,
    "a list of tiles": lambda at: sorted(tiles(at).iterdir()),
    "fine tiles": lambda at: tiles(at, 0.5, 301),
    "feet by the band": lambda at: write_in(at / "a.tif", town.CRS, 2, 250, 0.3048, unit="ft"),
    "metres by the band": lambda at: write_in(at / "a.tif", FEET, 6, 250, unit="metre"),
    "dm by the band": lambda at: write_in(at / "a.tif", town.CRS, 3, 200, 0.1, unit="Decimetres"),
    "mm by the band": lambda at: write_in(at / "a.tif", town.CRS, 3, 200, 0.001, unit="mm"),
    "a unit and a datum": lambda at: write_in(at / "a.tif", FEET, 6, 250, 0.3048, unit="ftUS (NAVD88)"),
    "declared voids": lambda at: write_in(at / "a.tif", town.CRS, 3, 200, edit=-1, nodata=-1),
    "NaN": lambda at: write_in(at / "a.tif", town.CRS, 3, 200, edit=np.nan),
    "fills": lambda at: write_in(at / "a.tif", town.CRS, 3, 200, edit=-9999),
    **{
        f"fills of {mark}": lambda at, mark=mark: write_in(at / "a.tif", town.CRS, 3, 200, edit=mark)
        for mark in (-99, -88.8, -1, 999)
    },
    "fills in feet": lambda at: write_in(at / "a.tif", town.CRS, 3, 200, 0.3048, edit=-99, unit="ft"),
    "largest floats": lambda at: write_in(at / "a.tif", town.CRS, 3, 200, edit=3.4e38),
    "zeros": lambda at: write_in(at / "a.tif", town.CRS, 3, 200, edit=0),
}


def error_m(scene):
    xyz = scene.demand.xyz
    return np.abs(scene.terrain.datum_m + xyz[:, 2] - 1.5 - plane(*(xyz[:, :2] - HERE).T)).max()


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_one_slope_in_many_forms_is_the_same_ground_without_a_warning(tmp_path, form):
    scene = town.scene(terrain__path=FORMS[form](tmp_path))
    assert error_m(scene) < (0.1 if "fine" in form else 0.01)
    assert scene.terrain.datum_m + scene.station[2] == pytest.approx(130, abs=0.1)
    assert scene.provenance.warnings == town.scene().provenance.warnings


def test_zipped_srtm_with_a_void_buries_nothing_and_warns(tmp_path):
    scene = town.scene(terrain__path=srtm(tmp_path))
    assert error_m(scene) < 0.6  # it holds whole metres
    assert len(scene.demand.xyz) == len(town.scene().demand.xyz)
    assert town.warned(scene, "pixels of 93 m")
    assert town.warned(scene, "voids")
    report = risgeo.inspect(tmp_path / "N60E024.hgt.zip")
    assert (report["read_as"], "people" in report, report["warnings"]) == ("terrain", False, [])


def test_the_unit_of_a_system_in_feet_is_assumed_aloud_and_a_setting_settles_it(tmp_path):
    path = write_in(tmp_path / "a.tif", FEET, 6, 250, 0.3048)
    assumed, told = town.scene(terrain__path=path), town.scene(terrain__path=path, terrain__unit="ft")
    assert max(error_m(assumed), error_m(told)) < 0.01
    assert (town.warned(assumed, "terrain.unit"), town.warned(told, "terrain.unit")) == (True, False)
    report = risgeo.inspect(path, role="terrain")
    assert (report["unit"], report["heights_m"]["median"]) == ("ft", pytest.approx(120, abs=0.1))


@pytest.mark.parametrize(
    ("role", "unit"), [("terrain", "0.1 m"), ("surface", "fathoms"), ("canopy", "percent")]
)
def test_an_unknown_unit_is_told_and_a_setting_settles_it(tmp_path, role, unit):
    path = write_in(tmp_path / "a.tif", town.CRS, 3, 200, 10, unit=unit)
    (note,) = risgeo.inspect(path, role=role)["warnings"]
    assert f'"{unit}"' in note
    assert f"{role}.unit" in note
    told = risgeo.inspect(path, role=role, settings={f"{role}.unit": "dm"})
    assert (told["warnings"], told["heights_m"]["median"]) == ([], pytest.approx(1.2, abs=0.01))


def test_ground_under_the_sea_is_no_fill_but_a_raster_of_nothing_else_is(tmp_path):
    path = town.write_heights(tmp_path / "a.tif", lambda x, y: np.round(-99 + x / 10), 5)
    report = risgeo.inspect(path, role="terrain")
    assert (report["void_share"], report["heights_m"]["median"]) == (0, -99)
    with pytest.raises(InputError, match="no elevation over the cell"):
        town.scene(terrain__path=town.write_heights(tmp_path / "b.tif", lambda x, y: -99, 5))


@pytest.mark.parametrize(
    ("height", "cause"),
    [
        (lambda x, y: 100 + y / 4, "canopy.unit=dm"),
        (lambda x, y: np.where(y > 50, 250, 12), "a mark for no value"),
        (lambda x, y: np.where(np.hypot(x, y) < 2, 300 + y, 12), "stray"),
    ],
)
def test_crowns_that_no_tree_reaches_are_left_out_with_the_likely_cause(tmp_path, height, cause):
    scene = town.scene(canopy__path=town.write_heights(tmp_path / "a.tif", height, 2))
    (note,) = (text for text in scene.provenance.warnings if "over 120 m" in text)
    assert cause in note


@pytest.mark.parametrize("role", ["terrain", "surface", "canopy"])
def test_a_raster_that_misses_the_cell_or_is_none_is_refused_with_the_cause(tmp_path, town_file, role):
    for start in ((3, 3), (0.9, -0.5)):  # far off, and just beside the cell
        with pytest.raises(InputError, match=f"The {role} file .* does not reach the cell: it spans lon"):
            town.scene(**{f"{role}__path": write_in(tmp_path / "a.tif", town.CRS, 2, 50, 10, start)})
    with pytest.raises(InputError, match="a raster of heights is needed"):
        town.scene(**{f"{role}__path": town_file})
    picture = town.write_raster(tmp_path / "b.tif", np.full((3, 50, 50), 90, "uint8"), photometric="RGB")
    with pytest.raises(InputError, match="picture"):
        town.scene(**{f"{role}__path": picture})
    with pytest.raises(InputError, match="cannot be a GeoDataFrame"):
        town.plan(**{role: town.blocks()})
    half = write_in(tmp_path / "c.tif", town.CRS, 2, 200, 10, (0, -0.5))
    assert town.warned(town.scene(**{f"{role}__path": half}), "c.tif, with 5")
    assert town.warned(town.scene(**{f"{role}__path": half}, radio__flat=True), "no effect in a flat world")


def test_a_terrain_of_voids_is_refused(tmp_path):
    with pytest.raises(InputError, match="no elevation over the cell"):
        town.scene(terrain__path=town.write_heights(tmp_path / "a.tif", lambda x, y: -9999, 5))


def test_only_a_window_of_each_raster_is_read(tmp_path, monkeypatch):
    transform, path = Affine(0.5, 0, town.X - 25_000, 0, -0.5, town.Y + 25_000), tmp_path / "country.tif"
    layout = {"width": 100_000, "height": 100_000, "count": 1, "dtype": "float32", "sparse_ok": True}
    with rasterio.open(path, "w", crs=town.CRS, transform=transform, tiled=True, bigtiff="yes", **layout):
        pass
    areas_m2 = []

    class Watched(DatasetReader):
        def read(self, *given, window, **named):
            areas_m2.append(window.width * window.height / 4)
            return super().read(*given, window=window, **named)

    monkeypatch.setattr("risgeo.inputs.formats.rasters.DatasetReader", Watched)
    town.scene(terrain__path=path, surface__path=path, canopy__path=path)
    assert len(areas_m2) == 3
    assert max(areas_m2) < 420**2


def surface_of(ground, shift_m=0.0):
    """The town's roofs, a metre and a half out of register, with chimneys."""

    def height(x, y):
        top_m = ground(x, y) + 0 * x
        for block in (
            town.blocks().translate(-town.X, -town.Y).to_frame("shape").assign(h=HEIGHTS_M).itertuples()
        ):
            roof_m = min(ground(*corner) for corner in block.shape.exterior.coords) + block.h
            top_m = np.where(shapely.contains_xy(block.shape, x + 1.5, y), roof_m, top_m)
        return top_m + 9 * ((x % 10 < 1) & (y % 10 < 2)) + shift_m

    return height


HEIGHTS_M = town.blocks()["height_m"].to_numpy()


def test_the_surface_gives_the_heights_that_are_missing_and_no_others(tmp_path):
    blocks = town.blocks().assign(height_m=[40.0] + [np.nan] * 15)
    rasters = {
        "terrain__path": town.write_heights(tmp_path / "ground.tif", plane),
        "surface__path": town.write_heights(tmp_path / "top.tif", surface_of(plane)),
    }
    scene = town.scene(blocks, **rasters)
    assert scene.footprints["height_m"].tolist() == pytest.approx([40, *HEIGHTS_M[1:]], abs=0.1)
    assert scene.footprints["height_source"].tolist() == ["height"] + ["surface"] * 15
    assert scene.provenance.heights["from_surface"] == 15
    assert scene.provenance.warnings == town.scene().provenance.warnings


@pytest.mark.parametrize("case", ["no terrain", "above the ground", "another datum"])
def test_a_surface_that_meets_no_terrain_is_measured_from_its_own_ground(tmp_path, case):
    shift_m = {"no terrain": 120, "above the ground": 0, "another datum": 138}[case]
    rasters = {"surface__path": town.write_heights(tmp_path / "top.tif", surface_of(lambda x, y: 0, shift_m))}
    if case != "no terrain":
        rasters["terrain__path"] = town.write_heights(tmp_path / "ground.tif", lambda x, y: 120, 5)
    scene = town.scene(town.blocks().drop(columns="height_m"), **rasters)
    assert scene.footprints["height_m"].tolist() == pytest.approx(HEIGHTS_M, abs=0.1)
    assert town.warned(scene, "own ground") == (case != "no terrain")


def test_rasters_in_each_others_place_are_told(tmp_path):
    ground, top = (
        town.write_heights(tmp_path / f"{n}.tif", f) for n, f in enumerate([plane, surface_of(plane)])
    )
    above = town.write_heights(tmp_path / "above.tif", surface_of(lambda x, y: 0))
    bare = town.blocks().drop(columns="height_m")
    assert town.warned(town.scene(terrain__path=top), "is a surface model")
    assert town.warned(town.scene(bare, terrain__path=ground, surface__path=ground), "give it as --terrain")
    assert town.warned(town.scene(canopy__path=above), "covers most roofs")
    with pytest.raises(InputError, match="not elevations"):
        town.scene(canopy__path=town.write_heights(tmp_path / "high.tif", lambda x, y: 400, 5))
    assert town.warned(
        town.scene(canopy__path=town.write_heights(tmp_path / "m.tif", lambda x, y: x > 0)), "mask"
    )


def park(path):
    drawing = Drawing()
    drawing.square(50, 50, 10, building="yes", height=9)
    drawing.node(20, 0, natural="tree", height=15, diameter_crown=10)
    drawing.node(-20, 0, natural="tree", leaf_type="needleleaved")
    drawing.way((-30, 20), (30, 20), natural="tree_row", height=12)
    drawing.square(-15, -50, 30, landuse="forest")
    return drawing.save(path)


def depths_m(scene):
    """Northwards at 6 m, through each of the park's trees, its row and its wood."""
    ways = [((20, -10), (20, 10)), ((-20, -10), (-20, 10)), ((0, 10), (0, 30)), ((0, -60), (0, -10))]
    starts, ends = (np.column_stack([HERE + each, np.full(4, 6.0)]) for each in zip(*ways, strict=True))
    return scene.obstacles.crowns.depths_m(starts, ends).diagonal().tolist()


@pytest.mark.parametrize(
    ("settings", "expected_m"),
    [
        ({}, [10, 6, 6, 30]),
        ({"trees__leafless": True}, [5, 6, 3, 15]),
        ({"trees__osm": False}, [0, 0, 0, 0]),
        ({"radio__model": "umi"}, [0, 0, 0, 0]),
        ({"radio__model": "umi", "trees__osm": True}, [10, 6, 6, 30]),
        ({"buildings__trees": True}, [0, 0, 6, 30]),
    ],
)
def test_osm_trees_rows_and_woods_are_crowns(tmp_path, settings, expected_m):
    scene = town.scene(park(tmp_path / "a.osm"), **settings)
    assert depths_m(scene) == pytest.approx(expected_m, abs=1)
    assert (scene.footprints["kind"] == "circle").sum() == 2 * ("buildings__trees" in settings)


def test_a_canopy_raster_replaces_osm_trees_as_far_as_it_reaches(tmp_path):
    transform = Affine(2, 0, town.X + 10, 0, -2, town.Y + 100)
    east = town.write_raster(tmp_path / "a.tif", np.zeros((100, 100), "float32"), transform=transform)
    assert depths_m(town.scene(park(tmp_path / "a.osm"), canopy__path=east)) == pytest.approx(
        [0, 6, 6, 30], abs=1
    )


def test_a_passage_opens_a_way_through_its_building_at_street_level(tmp_path):
    drawing = Drawing()
    drawing.way((20, -30), (35, -30), (35, 30), (20, 30), (20, -30), building="yes", height=20)
    drawing.way((35, -30), (50, -30), (50, -3), (35, -3), (35, -30), building="yes", height=20)
    drawing.way((20, 0), (35, 0), highway="service", tunnel="building_passage", width=4, maxheight=3)
    drawing.way((20, 20), (35, 20), highway="footway", tunnel="building_passage", level=1)
    path = drawing.save(tmp_path / "a.osm")
    table = town.scene(path).footprints.set_index("id")
    assert table.area.to_dict() == pytest.approx(
        {"way/1": 840, "way/2": 405, "way/1 over way/3": 60}, rel=0.01
    )
    starts, ends = (
        [(town.X + x, town.Y + y, z) for y, z in ((0, 2), (0, 3.5), (3, 2), (20, 2))] for x in (0, 60)
    )
    assert risgeo.line_of_sight(table, starts, ends).diagonal().tolist() == [True, False, False, False]
    for settings in ({"buildings__passages": False}, {"format": 1}, {"preset": "paper"}):
        assert len(town.scene(path, **settings).footprints) == 2
