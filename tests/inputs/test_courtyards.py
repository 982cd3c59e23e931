"""Closed courtyards, as demand and without it."""

import numpy as np
import pytest
import shapely
from shapely import Point, box

import risgeo
from risgeo.errors import InputError
from tests import city, town

DROP = {"density.courtyards": "drop"}


def test_a_closed_yard_is_counted_and_can_be_dropped():
    kept, dropped = town.area().receivers, town.area(**DROP).receivers
    assert kept.people_in_courtyards == dropped.people_in_courtyards == town.COURTYARD_M2
    assert kept.people.sum() - dropped.people.sum() == pytest.approx(town.COURTYARD_M2)
    assert kept.courtyard_share == pytest.approx(town.COURTYARD_M2 / kept.people.sum())
    assert dropped.courtyard_share == pytest.approx(kept.courtyard_share)
    assert not shapely.contains_xy(box(14, 14, 28, 28), *(dropped.xyz[:, :2] - (town.X, town.Y)).T).any()


@pytest.mark.parametrize(("base_m", "enclosed_m2"), [(0, 400), (3, 0)])
def test_a_passage_leaves_a_yard_open(base_m, enclosed_m2):
    gate = box(10, 28, 20, 32)
    block = box(10, 10, 50, 50) - box(20, 20, 40, 40) - gate
    demand = town.area(town.frame(block, gate, height_m=[12, 12], min_height=[0, base_m]), **DROP).receivers
    assert demand.people_dropped == pytest.approx(enclosed_m2, rel=0.05)


def test_a_town_within_its_wall_is_no_courtyard():
    wall = town.frame(Point(0, 0).buffer(104) - Point(0, 0).buffer(102), height_m=[6])
    assert town.area(wall, **DROP).receivers.people_in_courtyards == 0


def test_a_cell_within_a_yard_is_refused():
    with pytest.raises(InputError, match="All of the demand lies in closed courtyards"):
        town.area(town.frame(box(-40, -40, 40, 40) - box(-30, -30, 30, 30)), cell__radius_m=20, **DROP)


@pytest.mark.parametrize(("indoors", "people"), [("drop", 5), ("move", 8)])
def test_listed_people_in_a_yard_are_dropped_or_moved(tmp_path, indoors, people):
    town.frame(Point(20.5, 20.5), Point(0.5, 40.5), people=[3, 5]).to_file(path := tmp_path / "homes.gpkg")
    demand = town.area(density__path=path, density__indoors=indoors, **DROP).receivers
    assert (demand.people.sum(), demand.people_in_courtyards) == (people, 3)
    assert demand.points.status[0] == ("dropped: in a courtyard" if indoors == "drop" else "moved outdoors")
    assert np.allclose(demand.xyz[demand.points.ground[1], :2] - (town.X, town.Y), (0.5, 40.5), atol=1)


@pytest.mark.slow
def test_both_cells_drop_a_yard_whose_far_end_neither_has_in_its_margin():
    sides = box(-90, 10, 90, 20), box(-90, 40, 90, 50), box(-90, 20, -85, 40), box(85, 20, 90, 40)
    masts = {"A": (-30, 0), "B": (30, 0)}
    network = risgeo.plan_network(
        buildings=town.frame(*sides, height_m=[12] * 4),
        stations=city.stations(masts),
        radius_m=40,
        workers=1,
        coverage_only=True,
        panels=0,
        settings=DROP | town.NO_TRIALS | {"radio.model": "umi"},
    )
    ground = shapely.union_all([Point(xy).buffer(40, quad_segs=90) for xy in masts.values()])
    outdoors_m2 = (ground - box(-90, 10, 90, 50)).area
    assert network.summary["people"]["outdoors"] == pytest.approx(outdoors_m2, rel=0.02)
