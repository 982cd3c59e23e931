import numpy as np
import pytest
import shapely

from tests import town


def test_neighbours_share_a_shadow_and_a_lone_post_has_its_own():
    terrace = [shapely.box(20, -10, 30, 0), shapely.box(20, 1, 30, 10)]
    behind, post = shapely.box(45, -4, 50, 4), shapely.box(-11.6, -0.4, -11.3, 0.4)
    plan = town.plan(buildings=town.frame(*terrace, behind, post))
    first, second, hidden, lone = plan.obstacles["cluster"]
    assert first == second == 1
    assert len({first, hidden, lone}) == 3

    shadows = plan.shadows.to_crs(town.CRS).set_index("cluster")
    assert shadows.geometry[first].contains(shapely.Point(town.X + 60, town.Y + 15))
    assert shadows.geometry[lone].contains(shapely.Point(town.X - 60, town.Y))
    assert shadows["demand_share"].sum() == pytest.approx(1 - plan.summary["coverage"]["without_ris"])


def test_a_courtyard_is_told_from_ground_that_no_site_sees():
    summary = town.plan(grid_m=1).summary
    lost_m2 = summary["out_of_reach"]["closed_courtyard"] * summary["people"]["outdoors"]
    assert lost_m2 == pytest.approx(town.COURTYARD_M2, rel=0.01)

    # A passage with three bends is open, but one reflection cannot follow it.
    maze = shapely.box(10, -20, 50, 20).difference(
        shapely.LineString([(9, 15), (45, 15), (45, -15), (20, -15), (20, 0)]).buffer(2, cap_style="flat")
    )
    reasons = town.plan(buildings=town.frame(maze)).summary["out_of_reach"]
    assert reasons["closed_courtyard"] == 0
    assert reasons["no_site_sees_it"] > 0


def test_the_shadow_of_a_circle_has_its_closed_form_area():
    distance_m, radius_m = 25, 8
    tank = town.frame(shapely.Point(distance_m, 0), radius_m=[radius_m])
    summary = town.plan(buildings=tank, grid_m=0.5, settings={"sites.spacing_m": 5}).summary
    half_angle = np.arcsin(radius_m / distance_m)
    lit_m2 = radius_m * np.sqrt(distance_m**2 - radius_m**2) - radius_m**2 * (np.pi / 2 - half_angle)
    shadow_m2 = half_angle * 70**2 - lit_m2 - np.pi * radius_m**2
    measured_m2 = (1 - summary["coverage"]["without_ris"]) * summary["people"]["outdoors"]
    assert measured_m2 == pytest.approx(shadow_m2, rel=0.01)
