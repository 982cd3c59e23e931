"""Heights, what is a building, and scenes that cannot be right."""

import numpy as np
import pandas
import pytest
import shapely

import risgeo
from risgeo import InputError
from tests import city, town
from tests.cells import CELLS
from tests.drawing import Drawing

FEET = "+proj=tmerc +lat_0=60 +lon_0=25 +datum=WGS84 +units=us-ft"


def blocks(**columns):
    return town.blocks()[["geometry"]].assign(**columns)


def sizes(scene):
    return set(zip(scene.footprints["base_m"], scene.footprints["height_m"].round(2), strict=True))


def test_a_roofs_lowest_point_is_no_underside_and_a_floating_town_is_refused():
    lidar = blocks(MIN_HEIGHT=12, MAX_HEIGHT=24, AVG_HEIGHT=20)
    found = town.scene(lidar)
    assert sizes(found) == {(0, 24)}
    assert town.warned(found, "buildings.base_column=MIN_HEIGHT")
    assert town.warned(
        found, "from the column MAX_HEIGHT, not from AVG_HEIGHT. Choose with buildings.height_column"
    )
    chosen = town.scene(lidar, buildings__base_column="min_height")
    assert (sizes(chosen), town.warned(chosen, "float above the ground: 16 of 16")) == ({(12, 24)}, True)
    with pytest.raises(InputError, match=r"float.*buildings\.base_column"):
        town.scene(blocks(min_height=12, height=24))
    assert sizes(town.scene(blocks(min_height=12, height=24), buildings__base_column="none")) == {(0, 24)}


HOUSES = town.frame(*(shapely.box(x, y, x + 8, y + 10) for x in range(5, 65, 10) for y in (5, 25, -25, -45)))


@pytest.mark.parametrize(
    ("frame", "is_warned"),
    [
        (blocks(HEIGHT=26).to_crs(FEET), True),
        (blocks(HEIGHT_ROO=26).to_crs(4326), True),
        (HOUSES.assign(height=26), True),
        (HOUSES.assign(height=8), False),
        (blocks(height=26, levels=8).to_crs(FEET), False),
        (blocks(height_m=26).to_crs(FEET), False),
    ],
)
def test_feet_are_suspected_alike_by_a_plan_and_by_inspect(frame, is_warned, tmp_path):
    frame.to_file(tmp_path / "a.gpkg")
    assert town.warned(town.scene(tmp_path / "a.gpkg"), "look like feet") == is_warned
    assert (
        any("look like feet" in each for each in risgeo.inspect(tmp_path / "a.gpkg")["warnings"]) == is_warned
    )


def test_elevations_are_told_from_heights():
    known = blocks(h_maaiveld=22.0, h_dak_max=28.0)
    assert (
        sizes(town.scene(known)) == sizes(town.scene(known, buildings__height_column="h_dak_max")) == {(0, 6)}
    )
    other = blocks(height=28.0, ground=np.linspace(21, 23, 16), datum=-2.0)
    assert town.warned(
        town.scene(other), "look like elevations above the sea, but are read as above the ground"
    )
    assert sizes(town.scene(other, buildings__ground_column="datum")) == {(0, 30)}
    assert not town.warned(town.scene(blocks(height=28.0, ground=np.linspace(2, 60, 16))), "elevations")
    assert town.warned(town.scene(HOUSES.assign(height=np.linspace(410, 440, 24))), "look like elevations")


def test_storeys_are_found_checked_and_else_likely_columns_are_listed():
    cellar = town.frame(
        shapely.box(-5, -5, 5, 5), numberOfFloorsAboveGround=[0], numberOfFloorsBelowGround=[2]
    )
    found = town.scene(
        pandas.concat([blocks(numberOfFloorsAboveGround=2, numberOfFloorsBelowGround=0), cellar])
    )
    assert (sizes(found), len(found.footprints)) == ({(0, 6)}, 16)
    assert town.warned(
        town.scene(blocks(height=10, levels=63)), "levels do not fit in their height: 16 of 16"
    )
    odd = blocks(TRAUF_HOEHE=12, floor_info=4, year=1900)
    assert town.warned(town.scene(odd), "likely are TRAUF_HOEHE, floor_info")
    assert sizes(town.scene(odd, buildings__levels_column="floor_info")) == {(0, 12)}


def kml(path, shapes):
    path.write_text(
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
        + "".join(f"<Placemark><name>{n}</name>{shape}</Placemark>" for n, shape in enumerate(shapes))
        + "</Document></kml>"
    )
    return path


def test_kmls_altitudes_above_the_ground_are_heights(tmp_path):
    mode = "<extrude>1</extrude><altitudeMode>relativeToGround</altitudeMode>"
    rings = (" ".join(f"{x},{y},6" for x, y in each.coords) for each in blocks().to_crs(4326).exterior)
    ring = "<outerBoundaryIs><LinearRing><coordinates>{}</coordinates></LinearRing></outerBoundaryIs>"
    houses = kml(tmp_path / "a.kml", (f"<Polygon>{mode}{ring.format(each)}</Polygon>" for each in rings))
    assert sizes(town.scene(houses)) == {(0, 6)}
    masts = kml(
        tmp_path / "b.kml", [f"<Point>{mode}<coordinates>{town.LON},{town.LAT},25</coordinates></Point>"]
    )
    assert city.plan(stations=masts, panels=0).cells["height_m"].tolist() == [25]


@pytest.mark.parametrize("name", ["a.parquet", "a.geojson"])
def test_overtures_names_are_read_and_its_underground_rows_skipped(name, tmp_path):
    frame = pandas.concat(
        [
            blocks(height=20.0, is_underground=False),
            town.frame(shapely.box(-5, -5, 5, 5), is_underground=[True]),
        ]
    )
    frame = (
        frame.assign(names=[{"primary": f"Block {n}"} for n in range(17)]).reset_index(drop=True).to_crs(4326)
    )
    frame.to_parquet(tmp_path / name) if name == "a.parquet" else (tmp_path / name).write_text(
        frame.to_json()
    )
    assert town.scene(tmp_path / name).footprints["name"].tolist() == [f"Block {n}" for n in range(16)]


@pytest.mark.parametrize("columns", [{"height": [0.0]}, {"type": ["ground"]}, {"status": ["demolished"]}])
def test_a_row_that_is_no_building_is_skipped(columns):
    found = town.scene(
        pandas.concat([blocks(height=20.0), town.frame(shapely.box(-99, -99, 99, 99), **columns)])
    )
    assert (len(found.footprints), len(found.provenance.skipped)) == (16, 1)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"building:height": 27}, {(0, 27)}),
        ({"building:levels": 3, "roof:levels": 2}, {(0, 15)}),
        ({"building:levels": 3, "roof:height": 4, "roof:levels": 2}, {(0, 13)}),
        ({"height": 11, "roof:height": 4}, {(0, 11)}),
        ({"building": "bridge"}, {(5, 8)}),
        ({"building": "bridge", "min_height": 9, "height": 14}, {(9, 14)}),
        ({"building:levels": 0, "building:levels:underground": 2}, set()),
    ],
    ids=str,
)
def test_openstreetmaps_roofs_bridges_and_cellars(tags, expected, tmp_path):
    drawing = Drawing()
    drawing.square(10, 10, 20, **{"building": "yes"} | tags)
    drawing.square(-40, -40, 20, building="yes", height=33)
    assert sizes(town.scene(drawing.save(tmp_path / "a.osm"))) == expected | {(0, 33)}


@pytest.mark.slow
@pytest.mark.parametrize("mast", [{"radius_m": [1.0]}, {"man_made": ["tower"], "diameter": [12]}])
def test_a_stations_own_mast_does_not_block_it(mast):
    frame = pandas.concat(
        [town.blocks(), town.frame(shapely.Point(0, 0), height_m=[30], **mast)], ignore_index=True
    )
    on_mast, free = (
        town.street(buildings=each, bs_height_m=25, panels=0).summary for each in (frame, town.blocks())
    )
    assert on_mast["coverage"] == free["coverage"]
    assert any("taken for its mast" in warning for warning in on_mast["warnings"])
    assert not len(city.plan(stations=city.first(1), buildings=frame, panels=0).failed)


def test_a_mast_of_380_m_is_questioned_unless_it_stands_on_a_tower():
    assert town.warned(town.scene(station__height_m=380), "380 m is unusual")
    tower = town.frame(shapely.box(-5, -5, 5, 5), height=[370], levels=[90])
    assert not town.warned(town.scene(tower, station__height_m=380), "unusual")


def test_an_excluded_point_that_hits_nothing_is_warned_of(tmp_path):
    town.frame(shapely.Point(0, 21), shapely.Point(10, 10)).to_file(tmp_path / "a.gpkg")
    assert town.warned(
        town.scene(sites__exclude=tmp_path / "a.gpkg"), "hit no building or pole bar nothing: 1"
    )


@pytest.mark.parametrize("name", CELLS)
def test_no_clean_city_is_doubted(name, real_data):
    cell = CELLS[name]
    density = cell.density and real_data / cell.density
    found = town.scene(
        real_data / cell.buildings,
        station__lon=cell.lon,
        station__lat=cell.lat,
        cell__radius_m=200,
        density__path=density,
    )
    doubts = (
        "look like",
        "do not fit",
        "float",
        "unusual",
        "no district",
        "left out of the plan",
        "but not",
        "not from",
    )
    assert [each for each in found.provenance.warnings if any(words in each for words in doubts)] == []


def test_a_scenario_of_format_1_leaves_the_roof_off_as_it_did(tmp_path):
    drawing = Drawing()
    drawing.square(10, 10, 30, **{"building": "yes", "building:levels": 3, "roof:levels": 2})
    assert set(town.scene(drawing.save(tmp_path / "a.osm"), format=1).footprints["height_m"]) == {9}
