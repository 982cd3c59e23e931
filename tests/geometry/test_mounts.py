import numpy as np
import pytest
import shapely

from risgeo import InputError
from tests import oracles, town


def sites_of(plan):
    sites = plan.outcome.coverage.sites
    return sites, sites.xyz - (town.X, town.Y, 0)


def test_party_walls_canopies_and_low_walls_carry_nothing():
    shapes = [
        shapely.box(20, -10, 30, 10),
        shapely.box(30.2, -10, 45, 10),  # taller, behind a party wall
        shapely.box(-30, -10, -20, 10),
        shapely.LineString([(-10, 30), (10, 30)]),
    ]
    buildings = town.frame(*shapes, height_m=[6, 30, 8, 8], building=["yes", "yes", "roof", None])
    sites, xyz = sites_of(town.street(buildings=buildings, bs_height_m=20))
    assert set(sites.obstacle_id) == {"0"}
    assert set(zip(sites.mount, xyz[:, 2], strict=True)) == {("facade", 4), ("roof", 5.5)}
    np.testing.assert_allclose(xyz[:, 0], 19.7)
    assert (xyz[:, 1].min(), xyz[:, 1].max()) == pytest.approx((-9.5, 9.5))
    assert set(sites.azimuth_deg.round()) == {240, 255, 270, 285, 300}


@pytest.mark.slow
def test_flush_panels_reach_less_in_a_canyon():
    flush, swivelled = (
        town.street({"sites.swivel_deg": deg}).summary["coverage"]["ceiling"] for deg in (0, 30)
    )
    assert flush < swivelled - 0.1


def test_poles_come_from_a_file_and_take_any_azimuth(tmp_path):
    points = [shapely.Point(42, 0), shapely.Point(0, -42), shapely.Point(20, 20), shapely.Point(5000, 0)]
    poles = town.frame(
        *points, id=["A", "B", "indoors", "far"], name=["Lamp", *"bcd"], height=[5, None, 9, 9]
    )
    plan = town.street({"sites.mounts": "pole"}, poles=poles, panels=2)
    panels = oracles.check_buildable(plan.save(tmp_path)).set_index("obstacle_id")
    assert panels["carrier_name"].to_dict() == {"A": "Lamp", "B": "b"}
    assert list(plan.poles["id"]) == ["A", "B", "indoors"]
    assert any("1 of 3" in warning for warning in plan.summary["warnings"])
    with pytest.raises(InputError, match="feature 1 is not a point"):
        town.street(poles=town.blocks())


def test_one_pole_cannot_face_both_ways_and_the_plan_says_so():
    plan = town.street({"sites.mounts": "pole"}, poles=town.frame(shapely.Point(42, 0)), recover=1)
    coverage = plan.summary["coverage"]
    assert (plan.summary["status"], plan.summary["panels"]) == ("unreachable", 1)
    assert coverage["achieved"] == coverage["planned_for"] < coverage["ceiling"] - 0.01


def test_the_default_target_gives_way_where_spots_are_too_few():
    poles = town.frame(shapely.Point(42, 0))
    summary = town.street({"sites.mounts": "pole", "radio.field_of_view_deg": 60}, poles=poles).summary
    assert summary["status"] == "met"
    assert summary["coverage"]["achieved"] == pytest.approx(summary["coverage"]["target"])
    assert any("target is lowered" in warning for warning in summary["warnings"])


@pytest.mark.slow
def test_a_rooftop_station_sees_over_lower_blocks(tmp_path):
    lon, lat = town.frame(shapely.Point(-7, -7)).to_crs(4326).geometry[0].coords[0]
    with pytest.raises(InputError, match="--bs-height above 14"):
        town.street(lon=lon, lat=lat)
    low, high = (town.street(lon=lon, lat=lat, bs_height_m=height_m) for height_m in (16, 45))
    assert low.outcome.signal.in_sight.mean() < high.outcome.signal.in_sight.mean()
    assert len(oracles.check_buildable(low.save(tmp_path)))
