"""Where sites lie, how many a cell may have, and which of them are worth a panel."""

import re

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

import risgeo
from risgeo.coverage import candidates
from risgeo.pipeline import surveying
from tests import town

QUICK = {"sturdiness.trials": 0}


@pytest.mark.parametrize("half_gap_m", [1.05, 0.3])
def test_the_default_sites_come_within_half_a_point_of_a_spacing_of_half_a_metre(half_gap_m):
    """Through a gap, the station lights less of a back street's wall than lies between two even spots.

    Through the narrower gap, it lights no even spot of that building at all.
    """
    walls = [(-70, 10, -half_gap_m, 12), (half_gap_m, 10, 70, 12), (-70, 30, 70, 34), (-70, -8, 70, -6)]
    options = QUICK | {"sites.tolerance_m": 0} if half_gap_m < 1 else QUICK
    given = {"buildings": town.frame(*(shapely.box(*each) for each in walls), height_m=[30] * 4), "panels": 1}
    even, default, fine = (
        town.street(options | each, **given).summary["coverage"]["achieved"]
        for each in ({"sites.spacing_m": 2}, {}, {"sites.spacing_m": 0.5})
    )
    assert even + 0.02 < fine < default + 0.005


@pytest.mark.parametrize(("lon", "lat"), [(-1.55013, 47.21122), (-1.54982, 47.21175)])
def test_the_same_holds_in_a_real_block(real_data, lon, lat):
    cell = {"buildings": real_data / "nantes/batiment.zip", "lon": lon, "lat": lat, "radius_m": 120}
    even, default, fine = (
        risgeo.plan(**cell, panels=6, coverage_only=True, settings=QUICK | each).summary["coverage"]
        for each in ({"sites.spacing_m": 2}, {}, {"sites.spacing_m": 0.5})
    )
    assert even["achieved"] + 0.005 < fine["achieved"] < default["achieved"] + 0.005


def test_refining_keeps_the_even_sites_and_the_distance_between_spots():
    even, refined = (
        town.street(QUICK | each).outcome.coverage.sites for each in ({"sites.spacing_m": 2}, {})
    )
    assert {*map(tuple, even.xyz)} < {*map(tuple, refined.xyz)}
    xy, first = np.unique(refined.xyz[:, :2], axis=0, return_index=True)
    assert pdist(xy)[pdist(refined.spot[first, None]) > 0].min() > 0.999


def test_a_cell_that_is_too_large_is_refused_before_tracing_with_values_that_fit(monkeypatch):
    monkeypatch.setattr(candidates, "_MAX_PAIRS", 200_000)
    monkeypatch.setattr(candidates, "_MAX_SITES", 600)
    for settings in ({"sites.spacing_m": 0.5}, {"sites.spacing_m": 12}):
        with monkeypatch.context() as untraced, pytest.raises(risgeo.InputError, match="too many") as refusal:
            untraced.setattr(surveying, "find_signals", lambda *_: pytest.fail("the signal was traced"))
            town.street(QUICK | settings, grid_m=1)
        message = str(refusal.value)
        advice = dict(re.findall(r"--set (\S+)=(\d+)", message))
        grid_m = float(re.search(r"--grid ([\d.]*\d)", message)[1])
        assert town.street(QUICK | settings | advice, grid_m=grid_m).summary["sites"]


@pytest.mark.slow
def test_a_larger_cell_keeps_the_panels_that_help_as_many_people():
    """A crowd far away, which no panel reaches, makes the same people a smaller share of the demand."""
    crowd = shapely.box(-20, 230, 20, 250).difference(shapely.box(-10, 235, 10, 245))
    buildings = town.frame(*town.blocks().translate(-town.X, -town.Y).geometry, crowd, height_m=[20] * 17)
    homes = [shapely.Point(42, y) for y in range(-50, -9, 10)]
    density = town.frame(*homes, shapely.Point(0, 240), people=[1] * len(homes) + [10_000])
    given = {"buildings": buildings, "density": density, "grid_m": 4}
    small, large = (town.street(QUICK, **given, radius_m=radius_m).summary for radius_m in (70, 260))
    assert large["panels"] == small["panels"] > 0
    earlier = town.street(QUICK | {"format": 2}, **given, radius_m=260).summary
    assert (earlier["panels"], earlier["why_no_panels"]) == (0, "little_gain")
