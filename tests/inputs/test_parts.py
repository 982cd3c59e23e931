import pytest
import shapely

from tests import town

OUTLINE = shapely.box(10, -10, 50, 10)


def obstacles(*parts, plan=town.street):
    """An outline 40 m high, and parts as (shape, min_height, height)."""
    shapes, bases, heights = zip((OUTLINE, None, 40), *parts, strict=True)
    tags = {"building": ["yes"] + [None] * len(parts), "building:part": [None] + ["yes"] * len(parts)}
    buildings = town.frame(
        *shapes, min_height=bases, height=heights, name=["Hall"] + [None] * len(parts), **tags
    )
    table = plan(buildings=buildings).outcome.scene.footprints
    assert set(table["name"]) == {"Hall"}
    return sorted(zip(table.area.round(), table["base_m"], table["height_m"], strict=True))


def test_parts_replace_their_outline_and_inherit_a_missing_height():
    parts = (shapely.box(10.2, -10, 40, 10), None, 8), (shapely.box(40, -10, 50, 10), None, None)
    assert obstacles(*parts) == [(200, 0, 40), (596, 0, 8)]
    assert obstacles(*parts, plan=town.plan) == [(800, 0, 40)]


def test_what_parts_leave_of_an_outline_still_stands():
    assert obstacles((shapely.box(10, -10, 20, 10), None, 8)) == [(200, 0, 8), (600, 0, 40)]


def test_a_part_on_top_leaves_no_void_under_it():
    assert obstacles((shapely.box(20, -5, 30, 5), 40, 60)) == [(100, 40, 60), (800, 0, 40)]


def test_a_raised_part_between_two_others_is_a_passage():
    wings = [(shapely.box(x, -10, x + 15, 10), None, 40) for x in (10, 35)]
    assert obstacles(*wings, (shapely.box(25, -10, 35, 10), 12, 20))[0] == pytest.approx((200, 12, 20))


def test_excluding_a_point_bars_the_whole_building_even_with_no_margin():
    shapes = OUTLINE, shapely.box(10, -10, 30, 10), shapely.box(30, -10, 50, 10)
    buildings = town.frame(*shapes, building=["yes", None, None], **{"building:part": [None, "yes", "yes"]})
    assert town.street(buildings=buildings).summary["sites"]
    barred = town.street(
        {"sites.exclude_margin_m": 0}, buildings=buildings, exclude=town.frame(shapely.Point(40, 0))
    )
    assert not barred.summary["sites"]
