"""A city model's roofs stay at their elevations on a terrain of the same datum."""

import numpy as np
import pytest
from shapely import box

from tests import models, town
from tests.models import GROUND_M, solid

HOUSES = {f"h{n}": [solid(box(-50 + 15 * n, -30, -40 + 15 * n, -20), 10)] for n in range(5)}
PLOT, ANNEX = box(10, 10, 30, 30), box(30, 10, 40, 30)


@pytest.fixture
def read(tmp_path):
    def scene(buildings, ground=lambda x, y: GROUND_M, pixel_m=4, writer=models.cityjson):
        (path := tmp_path / "model.dat").write_text(writer(buildings))
        return town.scene(path, terrain__path=town.write_heights(tmp_path / "a.tif", ground, pixel_m))

    return scene


def spans(scene, name="a"):
    table = scene.footprints.query("building_id == @name").sort_values("height_m")
    return table[["base_m", "height_m"]].to_numpy().round(2).tolist()


@pytest.mark.parametrize("writer", [models.cityjson, models.citygml])
def test_a_cellar_lifts_no_roof_on_a_slope(read, writer):
    scene = read(HOUSES | {"a": [solid(PLOT, 12, -6)]}, lambda x, y: GROUND_M + 0.02 * x, writer=writer)
    roofs_m = scene.terrain.datum_m + scene.obstacles.top_m
    assert sorted(roofs_m) == pytest.approx(GROUND_M + np.array([10] * 5 + [12]), abs=0.01)
    assert not town.warned(scene, "datum")


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ([solid(PLOT, 12, -4), solid(ANNEX, 6)], [[0, 6], [0, 12]]),
        ([solid(PLOT, 12, -4), solid(ANNEX, 9, 5)], [[5, 9], [0, 12]]),
        ([solid(PLOT, 12, -4), solid(ANNEX, -0.5, -4)], [[0, 12]]),
        ([solid(PLOT, -1, -7)], []),
        ([solid(PLOT, 12, 1)], [[0, 12]]),
        ([solid(PLOT, 9, 6)], [[6, 9]]),
        ([solid(PLOT, 12 - GROUND_M, -GROUND_M)], [[0, 12]]),
    ],
    ids=["annex", "overhang", "wide cellar", "garage", "plinth", "skyway", "one without an elevation"],
)
def test_only_what_is_over_the_ground_stands(read, parts, expected):
    scene = read(HOUSES | {"a": parts})
    assert spans(scene) == expected
    is_counted = "under the terrain" in scene.provenance.inputs["buildings"]["rows"]["skipped"]
    assert is_counted == (len(expected) < len(parts))


def test_cellars_under_all_are_taken_aloud(read):
    scene = read({"a": [solid(PLOT, 12, -3)]})
    assert (spans(scene), town.warned(scene, "taken for cellars")) == ([[0, 12]], True)


@pytest.mark.parametrize("shift_m", [-45, 45])
def test_on_another_datum_buildings_keep_their_own_heights_with_a_warning(read, shift_m):
    scene = read(HOUSES, lambda x, y: GROUND_M + shift_m)
    assert (spans(scene, "h0"), town.warned(scene, "one datum")) == ([[0, 10]], True)


def test_a_model_without_elevations_or_a_coarse_terrain_changes_no_height(read):
    for scene in (
        read({"a": [solid(PLOT, 12 - GROUND_M, -GROUND_M)]}, lambda x, y: 4),
        read({"a": [solid(PLOT, 12)]}, lambda x, y: GROUND_M + 4, 30),
    ):
        assert (spans(scene), town.warned(scene, "datum")) == ([[0, 12]], False)
