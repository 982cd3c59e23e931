"""Demand as it is shipped: densities, tiles, grid centres, pictures, and lists of addresses."""

import numpy as np
import pandas
import pytest
import rasterio
import shapely
from rasterio.transform import Affine

import risgeo
from risgeo import InputError
from tests import city, town

PEOPLE = np.pi * 70**2 / 100  # in the cell, at one to 100 m²


def people(path, **settings):
    return town.scene(density__path=path, **settings).demand.people_in_cell


@pytest.mark.slow
@pytest.mark.parametrize(("unit", "value"), [("persons/km2", 10_000), ("people per hectare", 100)])
def test_a_rasters_own_unit_counts_and_an_impossible_crowd_is_warned_of(unit, value, tmp_path):
    path = town.write_raster(tmp_path / "a.tif", np.full((40, 40), value, "float32"), 5)
    assert town.warned(town.scene(density__path=path), "which no district has")
    with rasterio.open(path, "r+") as raster:
        raster.units = [unit]
    assert people(path) == pytest.approx(PEOPLE, rel=0.002)
    assert town.warned(town.scene(density__path=path, density__unit="count"), f"says that it holds {unit}")
    assert city.plan(stations=city.first(1), density=path, panels=0).summary["people"][
        "in_cell"
    ] == pytest.approx(PEOPLE, rel=0.002)


@pytest.mark.slow
def test_tiles_side_by_side_add_up_and_those_of_one_place_are_a_series(tmp_path):
    def tile(name, west_m, value=1):
        corner = Affine(10, 0, town.X + west_m, 0, -10, town.Y + 100)
        return town.write_raster(tmp_path / name, np.full((20, 20), value, "float32"), transform=corner)

    tiles = [tile("a.tif", -200), tile("b.tif", 0), tile("far.tif", 5000)]
    found = town.scene(density__path=tiles)
    assert (found.demand.people_in_cell, found.provenance.warnings) == (
        pytest.approx(PEOPLE, rel=0.002),
        town.scene(
            density__path=town.write_raster(tmp_path / "one.tif", np.ones((20, 20)))
        ).provenance.warnings,
    )
    assert people([*tiles, tile("c.tif", -200, 3), tile("d.tif", 0, 3)]) == pytest.approx(
        2 * PEOPLE, rel=0.002
    )
    assert city.plan(stations=city.first(1), density=tiles, panels=0).summary["people"][
        "in_cell"
    ] == pytest.approx(PEOPLE, rel=0.002)
    with pytest.raises(InputError, match="does not reach the cell"):
        people(tiles[2:])


@pytest.mark.parametrize("step_m", [100, 1000])
@pytest.mark.parametrize("crs", [4326, 3035])
def test_the_centres_of_a_grid_stand_for_their_squares(crs, step_m, tmp_path):
    xy = np.mgrid[-4:4, -4:4].reshape(2, -1).T * step_m + 37
    centres = town.frame(*shapely.points(xy)).to_crs(crs).get_coordinates()
    table = centres.set_axis(["lon", "lat"] if crs == 4326 else ["x_mp_100m", "y_mp_100m"], axis=1)
    table.assign(GITTER_ID="a", Bewohner=step_m**2 / 100)[1:].to_csv(tmp_path / "a.csv", sep=";", index=False)
    found = town.scene(density__path=tmp_path / "a.csv", tables__crs=f"EPSG:{crs}")
    assert found.demand.people_in_cell == pytest.approx(PEOPLE, rel=0.01)
    assert town.warned(found, f"centres of squares of {step_m} m")
    as_points = town.scene(
        density__path=tmp_path / "a.csv",
        tables__crs=f"EPSG:{crs}",
        density__spacing_m=0,
        density__indoors="move",
    )
    assert np.count_nonzero(as_points.demand.people) == 1


def test_a_coloured_picture_is_refused_unless_its_bands_are_chosen(tmp_path):
    path = town.write_raster(
        tmp_path / "a.tif", np.ones((4, 20, 20), "uint8"), photometric="RGB", alpha="YES"
    )
    with pytest.raises(InputError, match="coloured picture"):
        people(path)
    assert people(path, density__band="1") == pytest.approx(PEOPLE, rel=0.002)


def test_parquet_without_geo_metadata_is_read_and_asks_for_its_column(tmp_path):
    square = town.frame(shapely.box(-100, -100, 100, 100)).to_crs(4326).geometry.to_wkt(rounding_precision=9)
    pandas.DataFrame({"quadkey": "12", "tile": square, "tests": 900, "devices": 400}).to_parquet(
        tmp_path / "a.parquet"
    )
    with pytest.raises(InputError, match=r"density\.column to one of: quadkey, tests, devices"):
        people(tmp_path / "a.parquet")
    assert people(tmp_path / "a.parquet", density__column="devices") == pytest.approx(PEOPLE, rel=0.01)


def test_a_line_as_the_area_is_a_corridor():
    line = town.frame(shapely.LineString([(-50, 0), (50, 0)]))
    cell = town.plan(area=line, radius_m=None, settings={"cell.corridor_m": 20}).outcome.area.cell
    assert cell.area == pytest.approx(100 * 20 + np.pi * 100, rel=0.005)


@pytest.fixture
def addresses(tmp_path):
    spots = {
        "=street": (21, 0),
        "side": (42, -21),
        "yard": (21, 21),
        "in": (-20, 20),
        "in too": (-25, -20),
        "far": (900, 0),
    }
    table = (
        town.frame(*map(shapely.Point, spots.values()))
        .to_crs(4326)
        .get_coordinates()
        .set_axis(["lon", "lat"], axis=1)
    )
    table = table.assign(name=list(spots), housenumber=range(6), status="new")
    pandas.concat([table, pandas.DataFrame({"name": ["nowhere"]})]).to_csv(tmp_path / "a.csv", index=False)
    return tmp_path / "a.csv"


@pytest.mark.slow
def test_each_point_of_a_list_has_its_row_and_those_dropped_are_counted(addresses, tmp_path):
    plan = town.street(density=addresses)
    assert any("2 of 5 points. Set density.indoors=move" in warning for warning in plan.summary["warnings"])
    table = pandas.read_csv(plan.save(tmp_path / "out") / "points.csv")
    assert table["name"].tolist() == ["'=street", "side", "yard", "in", "in too", "far", "nowhere"]
    assert [each.split(":")[0] for each in table["status"]] == [
        *["planned"] * 3,
        *["dropped"] * 2,
        "outside the cell",
        "no position",
    ]
    assert table["server_before"][:3].tolist() == ["station", "none", "none"]
    assert table["server_after"][:3].tolist() == ["station", "panel 1", "none"]
    assert table["snr_after_db"][1] >= table["snr_before_db"][1] + 3
    assert table["snr_before_db"][3:].isna().all()
    assert set(table["status_given"].dropna()) == {"new"}
    copy = risgeo.load(tmp_path / "out").save(tmp_path / "copy")
    assert (copy / "points.csv").read_bytes() == (tmp_path / "out" / "points.csv").read_bytes()
    town.street().save(copy, overwrite=True)
    assert not (copy / "points.csv").exists()


@pytest.mark.slow
def test_points_that_are_moved_outdoors_have_the_signal_there(addresses, tmp_path):
    plan = town.street({"density.indoors": "move"}, density=addresses, panels=0)
    table = pandas.read_csv(plan.save(tmp_path / "out") / "points.csv")
    assert table["status"][3:5].tolist() == ["moved outdoors"] * 2
    assert (table["server_after"] == "station").sum() / 5 == pytest.approx(
        plan.summary["coverage"]["achieved"]
    )
