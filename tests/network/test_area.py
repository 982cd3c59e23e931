"""A network in an area."""

import pytest
import shapely

import risgeo
from tests import city, town

SETTINGS = city.OPTIONS["settings"] | town.NO_TRIALS
STATIONS = city.stations({"A": (0, 0), "B": (84, 0), "far": (-168, 168)})


def plan(area, **arguments):
    return city.plan(stations=STATIONS, area=town.frame(area), panels=0, settings=SETTINGS, **arguments)


@pytest.mark.slow
def test_only_the_demand_in_the_area_counts(tmp_path):
    area = shapely.box(-20, -20, 70, 30)
    network = plan(area, checkpoints=tmp_path / "cells")
    outdoors = town.frame(area).difference(city.blocks().union_all()).area.sum()
    assert network.summary["people"]["in_cell"] == pytest.approx(area.area, rel=1e-4)
    assert network.summary["people"]["outdoors"] == pytest.approx(outdoors, rel=0.05)
    assert sorted(network.cells["station_id"]) == ["A", "B"]
    assert network.summary["station_list"]["rows"]["skipped"] == {"outside the area": 1}

    saved = network.save(tmp_path / "saved") / "scenario.toml"
    assert risgeo.plan_network(saved, workers=1).summary["coverage"] == network.summary["coverage"]
    smaller = plan(shapely.box(-20, -20, 40, 30), checkpoints=tmp_path / "cells")
    assert smaller.summary["people"]["in_cell"] == pytest.approx(60 * 50, rel=1e-4)
    assert smaller.cells["station_id"].tolist() == ["A"]
    assert not len(smaller.failed)
