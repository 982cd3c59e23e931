import numpy as np
import pytest
import shapely
from pyproj import Transformer
from rasterio.transform import Affine

from risgeo import InputError
from risgeo.gis.reader import read_scene
from risgeo.scenario.resolve import resolve
from tests import town

DISC_M2 = np.pi * 70**2


def scene(density, **settings):
    place = {"station.lon": town.LON, "station.lat": town.LAT, "cell.radius_m": 70, "density.path": density}
    overrides = place | {f"density.{key}": value for key, value in settings.items()}
    return read_scene(resolve(None, overrides), {"buildings.path": town.blocks()})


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
    ("fill", "declared"), [(-200, -200), (np.nan, np.nan), (-99999, None), (2147483647, None)]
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
        (1.0, {"transform": Affine(10, 0, 4e5, 0, -10, 6e6)}, None, "does not reach the cell"),
        (1.0, {"crs": None}, None, "density.crs"),
        (1.0, {}, 2, "no band 2"),
    ],
)
def test_unusable_rasters(tmp_path, values, profile, band, message):
    with pytest.raises(InputError, match=message):
        scene(town.write_raster(tmp_path / "d.tif", np.full((20, 20), values), **profile), band=band)
