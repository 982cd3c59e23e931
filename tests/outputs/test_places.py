import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas
import pytest
import shapely

import risgeo
from risgeo.model.nodes import Nodes
from risgeo.report.model import Report
from risgeo.results import places
from tests import streets, town

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture(scope="module")
def extract(tmp_path_factory):
    return streets.write(tmp_path_factory.mktemp("streets") / "town.osm")


def place(area, x, y, carrier=None):
    site = Nodes.free(np.array([[town.X + x, town.Y + y, 4]]))
    return places.of_sites(area, replace(site, obstacle_id=np.array([carrier], object)))[0]


def test_a_place_is_an_address_or_else_a_street_and_its_side(extract):
    area = town.area(extract)
    for where, expected in {
        (34, 6, "way/16"): "7 Long Street",
        (6, 30, "way/16"): f"7 Long Street, on {streets.HOSTILE}",
        (-60, 6): "Long Street, north side",
        (-60, 4): "Long Street, north side",  # south of its pavement
        (-60, 0): "Long Street",
        (-20, -6): f"Long Street, south side, near {streets.HOSTILE}",
        (6, 60): f"{streets.HOSTILE}, east side",
        (-60, 40): "35 m north of Long Street",
        (200, 200): "283 m north-east of the station",
    }.items():
        assert place(area, *where) == expected


def test_a_place_names_the_street_that_its_wall_faces_though_another_is_nearer():
    roads = [shapely.LineString([(-99, 0), (99, 0)]), shapely.LineString([(0, -99), (0, 8), (0, 99)])]
    house = town.frame(shapely.box(4, 14, 40, 40), height_m=[20], id=["house"])
    streets_ = town.frame(*roads, name=["Broad Street", "Narrow Lane"], width_m=[20, 5])

    def on_wall(x, y, **columns):
        area = town.area(house.assign(**columns))
        area = replace(area, scene=replace(area.scene, streets=streets_))
        site = Nodes.free(np.array([[town.X + x, town.Y + y, 4]]))
        wall = {"mount": np.array(["facade"], object), "obstacle_id": np.array(["house"], object)}
        return places.of_sites(area, replace(site, **wall))[0]

    assert on_wall(4.5, 13.7) == "Broad Street, north side, near Narrow Lane"
    assert on_wall(3.7, 14.5) == "Narrow Lane, east side, near Broad Street"
    assert on_wall(6, 40.3) == "6 m east of Narrow Lane"  # the back wall faces no street
    assert on_wall(4.5, 13.7, address="2 Narrow Lane") == "2 Narrow Lane, on Broad Street"
    assert on_wall(3.7, 14.5, address="2 Narrow Lane") == "2 Narrow Lane"


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"ADRESSE": "3 rue Crébillon"}, "3 rue Crébillon"),
        ({"Street": "Mikonkatu", "house_number": 7.0}, "Mikonkatu 7"),
        ({"address": 1043}, "21 m west of the station"),
        ({"address": "N/A"}, "21 m west of the station"),
    ],
)
def test_other_files_give_addresses_by_their_columns(columns, expected):
    area = town.area(town.blocks().assign(**columns))
    assert place(area, -20, 6, "6") == expected


@pytest.mark.slow
def test_every_file_has_the_place_and_the_basemap_the_names(extract, tmp_path):
    plan = town.street(buildings=extract, grid_m=4)
    folder = plan.save(tmp_path, exports="csv,kml")
    assert plan.panels["place"].str.contains("Street|img|Rantatie").all()
    assert pandas.read_csv(folder / "installation.csv")["place"].tolist() == plan.panels["place"].tolist()
    assert risgeo.load(folder).alternatives["place"].tolist() == plan.alternatives["place"].tolist()
    assert "way/" not in (folder / "plan.kml").read_text("utf-8")
    features = json.loads((folder / "basemap.geojson").read_bytes())["features"]
    assert {each["properties"]["name"] for each in features} == {*streets.LINES, None}


def test_a_height_to_check_is_named_by_its_place():
    shed = town.frame(shapely.box(20, -3, 22, 3), height_m=[np.nan])
    panel = town.frame(shapely.Point(42, 0), height_m=[5.2], azimuth_deg=[315])
    buildings = pandas.concat([town.blocks(), shed], ignore_index=True)
    plan = town.street({"buildings.default_height_m": 7}, buildings=buildings, existing=panel, panels=0)
    robustness = Report.of(plan._content).robustness
    assert robustness.visits().endswith("the building 21 m east of the station (taken as 7 m)")
    assert "(16, taken as 7 m)" in robustness.visits(with_ids=True)


def test_stored_results_get_their_places_from_the_station():
    assert risgeo.load(STORED / "format_1").panels["place"].tolist() == ["7 m north-east of the station"]
    panels = risgeo.load(STORED / "network_1").panels
    assert panels["place"].str.split().str[0].astype(int).tolist() == pytest.approx(panels["feed_m"], abs=1.5)
