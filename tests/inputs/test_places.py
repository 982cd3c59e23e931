"""The same town, wherever on earth it is."""

import geopandas
import numpy as np
import pytest
import shapely
from rasterio.transform import Affine
from typer.testing import CliRunner

from risgeo import InputError
from risgeo.cli import app
from tests import town
from tests.cli.test_plan import summary_in


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lon", "lat", "west"),
    [
        (-46.64, -23.55, -46.65),
        (-46.64, -23.55, 313.35),
        (24.0001, 60.2, 23.99),
        (179.9997, -16.8, 179.99),
        (-179.9997, -16.8, -180),
    ],
    ids=["south-west", "0-to-360", "zone-border", "date-line", "whole-earth"],
)
def test_coverage_and_people_do_not_depend_on_the_place(tmp_path, lon, lat, west):
    local = f"+proj=aeqd +lon_0={lon} +lat_0={lat} +datum=WGS84"
    blocks = town.blocks().translate(-town.X, -town.Y).set_crs(local, allow_override=True)
    geopandas.GeoDataFrame(geometry=blocks).to_file(tmp_path / "b.gpkg")
    width = 360_000 if west == -180 else 20
    transform = Affine(0.001, 0, west, 0, -0.001, lat + 0.002)
    town.write_raster(
        tmp_path / "d.tif", np.full((4, width), 1e6, "f4"), crs="EPSG:4326", transform=transform
    )
    flags = f"--lon {lon} --lat {lat} --radius 70 --grid 1 --preset paper --coverage-only"
    flags += " --set density.unit=per_km2 --set sturdiness.trials=0"
    files = ["--buildings", tmp_path / "b.gpkg", "--density", tmp_path / "d.tif", "--out", tmp_path / "out"]
    assert (
        CliRunner().invoke(app, ["plan", *flags.split(), *map(str, files)], catch_exceptions=False).exit_code
        == 0
    )
    summary, home = summary_in(tmp_path / "out"), town.plan(grid_m=1, settings=town.NO_TRIALS).summary
    assert summary["people"]["in_cell"] == pytest.approx(np.pi * 70**2, rel=0.002)
    assert summary["coverage"]["without_ris"] == pytest.approx(home["coverage"]["without_ris"], abs=0.02)


def test_lonlat_buildings_on_both_sides_of_the_date_line():
    shapes = [
        shapely.box(179.9995, 0.0001, 179.9997, 0.0003),
        shapely.box(-179.9997, 0.0001, -179.9995, 0.0003),
    ]
    found = town.scene(geopandas.GeoDataFrame(geometry=shapes, crs=4326), station__lon=180, station__lat=0)
    assert found.footprints.area.tolist() == pytest.approx([22.26 * 22.11] * 2, rel=0.005)


def test_a_latitude_beyond_the_pole_is_called_swapped():
    with pytest.raises(InputError, match="look swapped"):
        town.plan(lon=35.68, lat=139.69)
