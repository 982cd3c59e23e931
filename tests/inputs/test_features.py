import numpy as np
import pytest
import shapely

import risgeo
from risgeo import InputError
from tests import town

DISTRICTS = shapely.box(-200, -200, 0, 200), shapely.box(0, -200, 200, 200), shapely.box(0.1, 0.1, 0.3, 0.3)


def test_polygons_share_their_counts_by_area(tmp_path):
    town.frame(*DISTRICTS, id=[1, 2, 3], Population=[8e4, 16e4, 50]).to_crs(4326).to_file(tmp_path / "d.gpkg")
    found = town.scene(density__path=tmp_path / "d.gpkg")
    assert found.demand.people_in_cell == pytest.approx(1.5 * np.pi * 70**2 + 50, rel=0.01)
    assert town.warned(found, "the column Population")


def test_an_unclear_count_column_is_asked_for_and_several_are_bands(tmp_path):
    districts = town.frame(*DISTRICTS[:2], day=["8 000", "0"], night=[0, -9999.0], area=[1, 1])
    with pytest.raises(InputError, match=r"density\.column to one of: day, night, area"):
        town.plan(density=districts)
    plan = town.plan(density=districts, band="day", settings={"density.column": "day,night"})
    day, night = plan.summary["coverage_by_band"]
    assert plan.summary["people"]["in_cell"] == pytest.approx(np.pi * 70**2 / 20, rel=0.02)
    assert (day["achieved"], night["achieved"]) == (pytest.approx(plan.summary["coverage"]["achieved"]), None)
    assert risgeo.plan(plan.save(tmp_path) / "scenario.toml").summary["people"] == plan.summary["people"]


@pytest.mark.parametrize(
    ("weights", "in_cell", "outdoors"), [({}, 3, 2), ({"weight": [2.5, 1, 4, 9]}, 7.5, 3.5)]
)
def test_points_count_once_or_by_their_weight(tmp_path, weights, in_cell, outdoors):
    points = (
        town.frame(*shapely.points([(0, 30), (-40, 0), (-20, -20), (900, 0)])).to_crs(4326).get_coordinates()
    )
    points.set_axis(["lon", "lat"], axis=1).assign(rsrp=-90, **weights).to_csv(
        tmp_path / "drive.csv", index=False
    )
    demand = town.scene(density__path=tmp_path / "drive.csv").demand
    assert (demand.people_in_cell, demand.people.sum()) == (in_cell, outdoors)
    assert (
        town.scene(density__path=tmp_path / "drive.csv", density__indoors="move").demand.people.sum()
        == in_cell
    )


def test_a_shapes_area_is_never_taken_for_its_people():
    with pytest.raises(InputError, match="not plain which column"):
        town.plan(density=town.frame(*DISTRICTS[:2], Shape_Area=[8e4, 8e4]))
    plan = town.plan(density=town.frame(*DISTRICTS[:2], Shape_Area=[8e4, 8e4], POP2020=["800", "800"]))
    assert plan.summary["people"]["in_cell"] == pytest.approx(np.pi * 70**2 / 100, rel=0.01)
