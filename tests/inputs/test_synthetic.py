import json
import math

import numpy as np
import pytest

import risgeo
from risgeo import Circle, Gaussian, Hotspot, InputError, Synthetic, Wall


def plan(**layout):
    return risgeo.plan(
        synthetic=Synthetic(station_m=(0, 0), **layout), radius_m=20, grid_m=0.4, coverage_only=True
    )


@pytest.mark.parametrize(
    ("density", "people"),
    [
        ({"uniform_per_m2": 0.003}, 0.003 * math.pi * 400),
        ({"hotspots": [Hotspot(centre_m=(5, 5), radius_m=4, users_per_m2=0.1)]}, 0.1 * math.pi * 16),
        (
            {"gaussians": [Gaussian(centre_m=(0, 0), sigma_m=10, users_per_m2=0.01)]},
            2 * math.pi * (1 - math.exp(-2)),
        ),
    ],
)
def test_densities_integrate_to_their_closed_forms(density, people):
    assert plan(**density).summary["people"]["in_cell"] == pytest.approx(people, rel=0.003)


@pytest.mark.parametrize(("number", "users"), [(1, 3.8), (2, 5.7), (3, 5.7), (4, 6.2)])
@pytest.mark.slow
def test_the_four_scenarios_hold_the_users_of_the_papers_densities(number, users):
    summary = risgeo.plan(risgeo.paper_scenario(number), coverage_only=True).summary
    assert summary["people"]["in_cell"] == pytest.approx(users, abs=0.06)
    assert summary["users_mean"] == summary["people"]["outdoors"]
    assert summary["coverage"]["achieved"] >= 0.75


def test_a_wall_is_turned_anticlockwise_and_casts_its_closed_form_shadow():
    result = plan(walls=[Wall(centre_m=(7, 7), length_m=8, orientation_deg=135)])
    distance_m = math.hypot(7, 7)
    shadow_m2 = math.atan(4 / distance_m) * 400 - 4 * distance_m
    assert 1 - result.summary["coverage"]["without_ris"] == pytest.approx(
        shadow_m2 / (math.pi * 400), rel=0.03
    )


@pytest.mark.slow
def test_the_saved_scenario_gives_the_same_plan(tmp_path):
    first = plan(circles=[Circle(centre_m=(6, 1), radius_m=2)], centre_m=(4, 0))
    first.save(tmp_path)
    again = risgeo.plan(tmp_path / "scenario.toml")
    assert again.panels.equals(first.panels)
    stored = json.loads((tmp_path / "panels.geojson").read_text())["features"][0]["properties"]
    np.testing.assert_allclose([stored["x_m"], stored["y_m"]], first.outcome.deployment.panels.xyz[0, :2])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"synthetic": {"uniform_per_m2": 1}}, "needs its station"),
        ({"synthetic": {"station_m": [0, 0]}, "lon": 3}, "Remove station.lon"),
        (
            {"synthetic": {"station_m": [0, 0], "circles": [{"centre_m": [0, 1], "radius_m": 2}]}},
            "lies in circle 1",
        ),
        ({"synthetic": {"station_m": [0, 0], "walls": [{"centre_m": [3, 1]}]}}, "item 1, length_m"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        risgeo.plan(**arguments, radius_m=20, coverage_only=True)
