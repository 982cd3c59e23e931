"""Numbers in a column of heights that are none: elevations, marks for no value, and storeys."""

import numpy as np
import pytest
import shapely

from tests import town

SLOPE_M = np.linspace(400, 415, 16)


def read(settings=None, **columns):
    chosen = {f"buildings__{key}": value for key, value in (settings or {}).items()}
    return town.scene(town.blocks()[["geometry"]].assign(**columns), **chosen)


def heights(scene):
    return scene.footprints["height_m"].round(2).tolist()


def with_marks(usual, mark):
    return np.where(np.arange(16) < 4, mark, usual)


@pytest.mark.parametrize(
    ("low", "high"), [("Z_MIN", "Z_MAX"), ("minZ", "maxZ"), ("ELEV_BASE", "ELEV_TOP"), ("alt_min", "alt_max")]
)
def test_a_lowest_point_is_the_ground_the_underside_or_of_the_roof(low, high):
    assert heights(read(**{low: SLOPE_M, high: SLOPE_M + 12})) == [12] * 16
    raised = read(**{low: with_marks(0, 5), high: 20})
    assert (heights(raised), raised.footprints["base_m"].tolist()) == ([20] * 16, [5] * 4 + [0] * 12)
    assert not town.warned(raised, "sea")
    roofs = {low: SLOPE_M, high: SLOPE_M + np.tile([0, 0.4, 2.5, 4], 4)}
    eaves = read(**roofs)
    assert (heights(eaves), town.warned(eaves, "both seem to be of the roof")) == ([15] * 16, True)
    stated = read(**roofs, HAUTEUR=9)
    assert (heights(stated), town.warned(stated, high)) == ([9] * 16, False)


def test_a_header_gives_the_unit_and_the_datum():
    assert heights(read(**{"height (cm)": 999})) == [9.99] * 16
    assert heights(read(**{"height (m asl)": SLOPE_M + 12, "ground": SLOPE_M})) == [12] * 16
    assert town.warned(read(height_amsl=40), "look like elevations")
    assert town.warned(read({"height_column": "Z_MAX"}, Z_MAX=40), "look like elevations")


@pytest.mark.parametrize("mark", [-9999, -1, 99, 255, 999, np.float32(999.9), 9999])
def test_a_mark_for_no_height_gives_way_to_storeys(mark):
    found = read(height=with_marks(20, mark), levels=6)
    assert heights(found) == [18] * 4 + [20] * 12
    assert town.warned(found, "a mark for no value") != town.warned(found, "were passed over: 4")


def test_marks_are_known_in_storeys_undersides_and_elevations():
    assert heights(read(levels=with_marks(2, 99))) == [15] * 4 + [6] * 12
    assert not read(height=20, base_m=with_marks(0, 999)).footprints["base_m"].any()
    for mark in (0, -99, -9999):
        found = read(roof_elev=SLOPE_M + 12, ground_elev=with_marks(SLOPE_M, mark))
        assert (heights(found), town.warned(found, "passed over: 4")) == ([15] * 4 + [12] * 12, True)


def test_real_values_that_resemble_marks_are_kept():
    assert heights(read(height=with_marks(np.linspace(20, 90, 16), 99)))[:4] == [99] * 4
    assert heights(read(height=[99] + [20] * 15))[0] == 99
    assert heights(read(roof_elev=11.5, ground_elev=with_marks(1.5, 0))) == [11.5] * 4 + [10] * 12


def test_an_outline_of_unknown_height_is_not_taken_for_the_ground():
    inner = [shapely.box(x, 12, x + 4, 16) for x in (12, 18, 24)]
    found = town.scene(town.frame(shapely.box(10, 10, 30, 30), *inner, height=[-9999, 20, 21, 22]))
    assert heights(found) == [15, 20, 21, 22]


@pytest.mark.parametrize("storeys", [[1, 2, 2, 3] * 4, [4, 5, 6, 8] * 4])
def test_storeys_under_the_name_of_a_height_are_questioned(storeys):
    assert town.warned(read(altura=storeys), "buildings.levels_column=altura")
    assert heights(read({"levels_column": "altura"}, altura=storeys)) == [3 * n for n in storeys]
    assert not town.warned(read({"height_unit": "m"}, altura=storeys), "storeys")


@pytest.mark.parametrize("metres", [[3, 6, 6, 9] * 4, [3.2, 4.5, 5, 6.1] * 4, [7, 10, 14, 22] * 4])
def test_low_buildings_are_not_questioned(metres):
    assert not town.warned(read(height=metres), "storeys")


@pytest.mark.parametrize(
    ("name", "settings"), [("Height (storeys)", {}), ("n_floors", {"height_column": "n_floors"})]
)
def test_a_column_that_is_named_for_storeys_is_read_as_them(name, settings):
    found = read(settings, **{name: 4})
    assert (heights(found), town.warned(found, "is read as storeys")) == ([12] * 16, True)
    assert heights(read(settings | {"height_unit": "m"}, **{name: 4})) == [4] * 16
