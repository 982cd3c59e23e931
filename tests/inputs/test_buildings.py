import numpy as np
import pytest
import shapely

import risgeo
from risgeo import InputError
from risgeo.inputs.tables.measures import parse_length_m
from tests import town

HOUSE, SHED = shapely.box(10, 10, 30, 30), shapely.box(-30, -30, -10, -20)


def test_bad_shapes_are_repaired_or_skipped_and_counted():
    bow_tie = shapely.Polygon([(-30, 10), (-10, 30), (-10, 10), (-30, 30)])
    collection = shapely.GeometryCollection([SHED, shapely.LineString([(-10, -20), (0, -5)])])
    plan = town.plan(buildings=town.frame(HOUSE, bow_tie, None, collection, HOUSE, shapely.Point(5, -5)))
    assert plan.summary["obstacles"] == {
        "used": 3,
        "repaired": 2,
        "skipped": 3,
        "replaced_by_parts": 0,
        "height_assumed": 3,
    }
    assert plan.outcome.scene.footprints.area.tolist() == pytest.approx([400, 200, 200])


def test_lines_are_walls_and_points_with_a_radius_are_circles():
    shapes = town.frame(
        HOUSE, shapely.LineString([(-20, 5), (-20, 25)]), shapely.Point(0, -20), radius=[None, None, 3]
    )
    layer = town.plan(buildings=shapes).obstacles.to_crs(town.CRS)
    assert layer["kind"].tolist() == ["building", "wall", "circle"]
    assert layer.area.tolist() == pytest.approx([400, 0, np.pi * 9], rel=0.002)


def test_height_falls_back_to_levels_then_the_default():
    shapes = [shapely.box(10, y, 20, y + 5) for y in (0, 10, 20, 30)]
    buildings = town.frame(*shapes, HAUTEUR=["12,5", "0", None, "tall"], num_floors=[9, "3;5", 2.5, None])
    layer = town.plan(buildings=buildings).obstacles
    assert layer["height_m"].tolist() == [12.5, 15, 7.5, 15]
    assert layer["height_source"].tolist() == ["height", "levels", "levels", "default"]


@pytest.mark.parametrize(
    ("text", "metres"), [("22 m", 22), ("3m", 3), ("574'", 174.96), ("11'4\"", 3.45), (7, 7)]
)
def test_lengths(text, metres):
    assert parse_length_m(text) == pytest.approx(metres, abs=0.005)


def test_the_plain_buildings_layer_is_chosen_and_else_the_layers_are_listed(tmp_path):
    path = tmp_path / "city.gpkg"
    town.frame(HOUSE, SHED).to_file(path, layer="parcels")
    town.frame(HOUSE, SHED).to_file(path, layer="parks")
    with pytest.raises(InputError, match=r"parcels, parks.*buildings\.layer"):
        town.plan(buildings=path)
    town.frame(HOUSE).to_file(path, layer="Buildings_2024")
    assert town.plan(buildings=path).summary["obstacles"]["used"] == 1


def test_a_missing_crs_is_never_guessed(tmp_path):
    town.blocks().to_file(tmp_path / "b.shp")
    (tmp_path / "b.prj").unlink()
    with pytest.raises(InputError, match=r"\.prj is missing.*buildings\.crs"):
        town.plan(buildings=tmp_path / "b.shp")
    plan = town.plan(buildings=tmp_path / "b.shp", settings={"buildings.crs": town.CRS})
    assert plan.summary["obstacles"]["used"] == 16


def test_swapped_coordinates_are_recognised(town_file):
    with pytest.raises(InputError, match=r"swapped: try --lon 24\.9 --lat 60\.2"):
        risgeo.plan(buildings=town_file, lon=town.LAT, lat=town.LON)


@pytest.mark.slow
def test_a_cell_past_the_data_is_flagged():
    assert any("past the edge" in warning for warning in town.plan(radius_m=90).summary["warnings"])
    assert not any("past the edge" in warning for warning in town.plan().summary["warnings"])


def test_a_station_indoors_is_refused_but_may_stand_on_the_roof():
    host = town.frame(shapely.box(-4, -9, 9, 9), id=["town hall"], height_m=[20])
    with pytest.raises(InputError, match=r"inside building town hall, which is 20 m high.* 5 m away"):
        town.plan(buildings=host)
    plan = town.plan(buildings=host, bs_height_m=25, settings={"radio.flat": False})
    assert 0.5 < plan.summary["coverage"]["without_ris"] < 1


def test_a_geojson_feature_with_a_misspelt_type_is_refused_not_dropped(tmp_path):
    path = tmp_path / "blocks.geojson"
    path.write_text(town.blocks().to_json(to_wgs84=True).replace('"Feature"', '"feature"', 1))
    with pytest.raises(InputError, match="feature 1 has the type 'feature'"):
        town.plan(buildings=path)


def test_levels_and_bad_heights_fall_back_and_are_counted():
    shapes = [shapely.box(x, 10, x + 5, 15) for x in range(-40, 30, 10)]
    columns = {
        "height": [None, None, None, "0", "-3", "", "9999"],
        "levels": ["3;5", "2.5", "many", "2", None, None, "1"],
    }
    found = town.scene(town.frame(*shapes, **columns))
    assert found.footprints["height_m"].tolist() == [15, 7.5, 15, 6, 15, 15, 3]
    assert (found.provenance.heights["from_levels"], found.provenance.heights["unusable"]) == (4, 4)


@pytest.mark.parametrize(
    ("column", "field", "height_m"),
    [
        ("HEIGHT", "column", 10),
        ("HAUTEUR", "column", 10),
        ("height_m", "column", 10),
        ("Height (ft)", "column", 3.048),
        ("num_floors", "levels_column", 30),
    ],
)
def test_height_columns_are_found_and_named(column, field, height_m):
    plan = town.plan(buildings=town.frame(HOUSE, **{column: [10]}))
    assert plan.summary["heights"][field] == column
    assert plan.obstacles["height_m"][0] == pytest.approx(height_m)


def test_a_setting_picks_the_column_and_its_unit_and_feet_are_spotted():
    buildings = town.frame(HOUSE, SHED, height=[1, 1], ROOF=[55, 33], floors=[5, 3])
    assert town.warned(town.scene(buildings, buildings__height_column="roof"), "look like feet")
    found = town.scene(buildings, buildings__height_column="roof", buildings__height_unit="ft")
    assert found.footprints["height_m"].tolist() == pytest.approx([16.764, 10.0584])
    assert not town.warned(found, "feet")
    with pytest.raises(InputError, match="one of: height, ROOF, floors"):
        town.scene(buildings, buildings__height_column="top")


def test_a_mask_holds_no_users(tmp_path):
    town.frame(shapely.box(0, -500, 500, 500)).to_crs(3857).to_file(tmp_path / "harbour.gpkg")
    demand = town.scene(density__mask=tmp_path / "harbour.gpkg").demand
    assert demand.xyz[:, 0].max() < town.X + 0.1


def test_what_is_underground_is_skipped_in_any_format():
    found = town.scene(town.frame(HOUSE, SHED, location=["underground", None]))
    assert (found.footprints.area.tolist(), len(found.provenance.skipped)) == ([200], 1)


def test_footprints_drawn_as_lines_are_pointed_out_and_a_setting_closes_them():
    drawn = town.frame(HOUSE.boundary)
    assert town.warned(town.scene(drawn), "buildings.closed_lines")
    assert town.scene(drawn, buildings__closed_lines="building").footprints.area.tolist() == [400]


@pytest.mark.parametrize(("column", "value"), [("Height (ft)", 25), ("HeightFt", 25), ("Höhe", "7,62 m")])
def test_poles_and_existing_panels_read_heights_as_buildings_do(column, value):
    points = town.frame(shapely.Point(42, 0), mount=["Pole"], **{column: [value]})
    plan = town.street(poles=points, existing=points, panels=0)
    assert [plan.poles["height_m"][0], plan.panels["height_m"][0]] == pytest.approx([7.62] * 2)
    assert plan.panels["mount"][0] == "pole"
    with pytest.raises(InputError, match="metres above the ground"):
        town.street(existing=points.assign(**{column: -4}))
