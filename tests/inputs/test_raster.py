import numpy as np
import pytest
import rasterio
import rasterio.shutil
import shapely
from pyproj import Transformer
from rasterio.transform import Affine

import risgeo
from risgeo import InputError
from risgeo.inputs.demand.bands import choose_bands
from tests import town

DISC_M2 = np.pi * 70**2


def scene(density, **settings):
    return town.scene(density__path=density, **{f"density__{key}": value for key, value in settings.items()})


@pytest.mark.parametrize(
    ("crs", "pixel", "turn_deg", "flip"),
    [
        ("ESRI:54009", 50, 0, -1),
        ("EPSG:4326", 0.0004, 0, -1),
        ("EPSG:3857", 1.9, 0, 1),
        ("EPSG:3067", 7, 30, -1),
    ],
)
def test_people_equal_the_area_weighted_sum(tmp_path, crs, pixel, turn_deg, flip):
    size = 200 if pixel == 1.9 else 40
    values = np.random.default_rng(0).lognormal(0, 1, (size, size))
    centre = Transformer.from_crs(4326, crs, always_xy=True).transform(town.LON, town.LAT)
    steps = [Affine.translation(*centre), Affine.rotation(turn_deg), Affine.scale(pixel, flip * pixel)]
    matrix = np.linalg.multi_dot(
        [np.reshape(step, (3, 3)) for step in [*steps, Affine.translation(-size / 2, -size / 2)]]
    )
    path = town.write_raster(tmp_path / "d.tif", values, crs=crs, transform=Affine(*matrix[:2].ravel()))

    rim = shapely.get_coordinates(shapely.Point(town.X, town.Y).buffer(70, quad_segs=32))
    projected = Transformer.from_crs(town.CRS, crs, always_xy=True).transform(*rim.T)
    disc = shapely.Polygon(np.linalg.solve(matrix, [*projected, np.ones(len(rim))])[:2].T)
    row, column = np.indices(values.shape)
    shares = shapely.area(shapely.intersection(shapely.box(column, row, column + 1, row + 1), disc))
    assert scene(path).demand.people_in_cell == pytest.approx((values * shares).sum(), rel=0.003)


def test_per_square_kilometre_uses_ground_area(tmp_path):
    x, y = Transformer.from_crs(4326, 3857, always_xy=True).transform(town.LON, town.LAT)
    transform = Affine(100, 0, x - 500, 0, -100, y + 500)
    path = town.write_raster(
        tmp_path / "d.tif", np.full((10, 10), 5000.0), crs="EPSG:3857", transform=transform
    )
    assert scene(path, unit="per_km2").demand.people_in_cell == pytest.approx(5000 * DISC_M2 / 1e6, rel=0.002)


@pytest.mark.parametrize(
    ("fill", "declared"),
    [
        (-200, -200),
        (np.nan, np.nan),
        (-99999, -99999),
        (np.finfo("f4").min, np.finfo("f4").min),
        (-99999, None),
        (-200, None),
        (np.nan, None),
        (np.finfo("f4").min, None),
        (2147483647, None),
    ],
)
def test_nodata_holds_no_people(tmp_path, fill, declared):
    path = town.write_raster(tmp_path / "d.tif", np.float32([[1e4, fill], [1e4, fill]]), 100, nodata=declared)
    found = scene(path)
    assert found.demand.people_in_cell == pytest.approx(DISC_M2 / 2, rel=0.002)
    assert any("has no data for" in warning for warning in found.provenance.warnings)
    assert any("does not declare" in warning for warning in found.provenance.warnings) == (declared is None)


@pytest.mark.parametrize(("band", "people"), [(2, 2), ("2-3", 4), (None, 3)])
def test_bands(tmp_path, band, people):
    path = town.write_raster(tmp_path / "d.tif", np.multiply.outer([100.0, 200, 600], np.ones((20, 20))))
    assert scene(path, band=band).demand.people_in_cell == pytest.approx(people * DISC_M2, rel=0.002)


def test_a_cell_inside_one_pixel_is_flagged(tmp_path):
    found = scene(town.write_raster(tmp_path / "d.tif", [[1e6]], 1000))
    assert found.demand.people_in_cell == pytest.approx(DISC_M2, rel=0.002)
    assert any("one pixel" in warning for warning in found.provenance.warnings)


@pytest.mark.parametrize(
    ("values", "profile", "band", "message"),
    [
        (0.0, {}, None, "no people in the cell: it spans lon 24.89"),
        (
            1.0,
            {"transform": Affine(10, 0, 4e5, 0, -10, 6e6)},
            None,
            "does not reach the cell: it spans lon.*the cell lon",
        ),
        (1.0, {"transform": Affine.identity(), "crs": None}, None, "not georeferenced.*the cell lon 24.89"),
        (1.0, {"crs": None}, None, "density.crs"),
        (1.0, {}, 2, "no band 2"),
    ],
)
@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_unusable_rasters(tmp_path, values, profile, band, message):
    with pytest.raises(InputError, match=message):
        scene(town.write_raster(tmp_path / "d.tif", np.full((20, 20), values), **profile), band=band)


CROWD = np.random.default_rng(1).integers(1, 200, (20, 20)).astype(float)


def twin(kind, plain, folder):
    if kind == "south-up":
        return town.write_raster(
            folder / "t.tif", CROWD[::-1], transform=Affine(10, 0, town.X - 100, 0, 10, town.Y - 100)
        )
    if kind == "scaled":
        path = town.write_raster(folder / "t.tif", np.int16((CROWD - 7) * 4))
        with rasterio.open(path, "r+") as raster:
            raster.scales, raster.offsets = [0.25], [7]
        return path
    path = folder / {"AAIGrid": "t.asc", "netCDF": "t.nc", "GPKG": "t.gpkg"}[kind]
    rasterio.shutil.copy(plain, path, driver=kind)
    return path


@pytest.mark.parametrize("kind", ["south-up", "scaled", "AAIGrid", "netCDF", "GPKG"])
def test_twins_give_the_same_demand(kind, tmp_path):
    plain = town.write_raster(tmp_path / "plain.tif", np.float32(CROWD))
    np.testing.assert_allclose(
        scene(twin(kind, plain, tmp_path)).demand.people, scene(plain).demand.people, rtol=1e-6
    )


def test_a_netcdf_of_several_variables_asks_which(tmp_path):
    rasterio.shutil.copy(
        town.write_raster(tmp_path / "d.tif", [CROWD, 2 * CROWD]), tmp_path / "d.nc", driver="netCDF"
    )
    with pytest.raises(InputError, match=r"Band1, Band2.*density\.layer"):
        scene(tmp_path / "d.nc")
    first, second = (
        scene(tmp_path / "d.nc", layer=name).demand.people_in_cell for name in ("Band1", "Band2")
    )
    assert second == pytest.approx(2 * first)


def test_the_same_crowd_per_pixel_and_per_square_kilometre_gives_the_same_plan(tmp_path):
    counted = town.plan(density=town.write_raster(tmp_path / "a.tif", CROWD))
    dense = town.plan(
        density=town.write_raster(tmp_path / "b.tif", CROWD * 1e4), settings={"density.unit": "per_km2"}
    )
    assert dense.panels.geometry.equals(counted.panels.geometry)
    assert dense.summary["people"] == pytest.approx(counted.summary["people"])


def test_a_mask_band_holds_no_people(tmp_path):
    path = town.write_raster(tmp_path / "d.tif", np.full((2, 2), 1e4), 100)
    with rasterio.open(path, "r+") as raster:
        raster.write_mask(np.array([[True, False], [True, False]]))
    found = scene(path)
    assert found.demand.people_in_cell == pytest.approx(DISC_M2 / 2, rel=0.002)
    assert town.warned(found, "has no data for")


def test_only_a_window_of_a_huge_raster_is_read(tmp_path):
    side, layout = (
        120_000,
        {"tiled": True, "blockxsize": 1024, "blockysize": 1024, "sparse_ok": True, "bigtiff": "yes"},
    )
    transform = Affine(10, 0, town.X - 5 * side, 0, -10, town.Y + 5 * side)  # 58 GB if it were read
    with rasterio.open(
        tmp_path / "d.tif", "w", "GTiff", side, side, 1, town.CRS, transform, "float32", **layout
    ) as raster:
        raster.write(np.full((20, 20), 100, "f4"), 1, window=((side // 2 - 10, side // 2 + 10),) * 2)
    assert scene(tmp_path / "d.tif").demand.people_in_cell == pytest.approx(DISC_M2, rel=0.002)


def test_people_on_buildings_are_left_out_or_moved_within_their_pixel(tmp_path):
    path = town.write_raster(tmp_path / "d.tif", [[1e4, 0], [0, 0]], 100)
    dropped, moved = scene(path).demand, scene(path, indoors="move").demand
    assert dropped.people.sum() < 0.6 * dropped.people_in_cell
    assert moved.people.sum() == pytest.approx(DISC_M2 / 4, rel=0.01)
    x, y, _ = (moved.xyz - (town.X, town.Y, 0)).T
    assert moved.people[(x > 2) | (y < -2)].sum() == 0
    assert np.ptp(moved.people[(x < -2) & (y > 2) & (np.hypot(x, y) < 60)]) < 1e-6


@pytest.fixture
def day(tmp_path):
    """By day all are at the station; by night all are in the courtyard."""
    noon, night = np.zeros((2, 100, 100))
    noon[49:51, 49:51], night[38:40, 60:62] = 5, 1
    return [
        town.write_raster(tmp_path / f"pop_2024-06-0{n}.tif", values, 2)
        for n, values in enumerate((noon, noon + night, night), 1)
    ]


def test_a_plan_for_noon_is_checked_at_night(day):
    summary = town.plan(density=day[0].parent / "pop_*.tif", band="06-01").summary
    bands = summary["coverage_by_band"]
    assert [(band["name"][-5:], band["planned_for"]) for band in bands] == [
        ("06-01", True),
        ("06-02", False),
        ("06-03", False),
    ]
    assert [band["achieved"] for band in bands] == pytest.approx([1, 20 / 24, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("band", "people"), [(None, 16), ("3", 4), ("pop_2024-06-02..pop_2024-06-03", 14), ("1,3", 12)]
)
@pytest.mark.slow
def test_dated_files_are_bands(day, band, people, tmp_path):
    plan = town.plan(density=day, band=band)
    assert plan.summary["people"]["in_cell"] == pytest.approx(people)
    assert any("mean of the 3 bands" in warning for warning in plan.summary["warnings"]) == (band is None)
    assert (
        risgeo.plan(plan.save(tmp_path / "out") / "scenario.toml").summary["people"] == plan.summary["people"]
    )


def test_bands_by_name(tmp_path):
    path = town.write_raster(tmp_path / "d.tif", np.multiply.outer(np.arange(24.0), np.full((20, 20), 100)))
    with rasterio.open(path, "r+") as raster:
        raster.descriptions = [f"H{hour}" for hour in range(24)]
    people = [scene(path, band=band).demand.people_in_cell / DISC_M2 for band in ("h12", "13", "H8-H17")]
    assert people == pytest.approx([12, 12, 12.5], rel=0.002)


def test_numbers_mean_the_names_where_those_are_numbers():
    assert choose_bands([f"{hour:02}" for hour in range(12)], "08-10", "") == [8, 9, 10]


@pytest.mark.parametrize("dtype", ["uint16", "int16", "int32"])
def test_an_integer_types_greatest_value_is_a_fill(tmp_path, dtype):
    found = scene(
        town.write_raster(tmp_path / "d.tif", np.array([[1e4, np.iinfo(dtype).max]] * 2, dtype), 100)
    )
    assert found.demand.people_in_cell == pytest.approx(DISC_M2 / 2, rel=0.002)
    assert town.warned(found, "does not declare")
