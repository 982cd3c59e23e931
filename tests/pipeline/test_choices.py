"""Pins and bans, against the same wishes stated as files."""

import pytest
import shapely

import risgeo
from tests import town
from tests.editing import lonlat, pins_of

QUICK = {"sturdiness.trials": 0}


@pytest.fixture(scope="module")
def first():
    return town.street(QUICK)


@pytest.mark.slow
def test_pinning_a_plans_own_panels_changes_nothing(first):
    for count in (1, len(first.panels)):
        summary = town.street(QUICK | {"choices.pins": pins_of(first.panels[:count])}).summary
        assert summary["coverage"]["target"] == pytest.approx(first.summary["coverage"]["target"])
        assert [summary[key] for key in ("panels", "panels_new", "panels_lower_bound")] == [
            len(first.panels)
        ] * 3
        assert (summary["panels_pinned"], summary["cost"]["total"]) == (count, len(first.panels))
    assert summary["coverage"] == pytest.approx(first.summary["coverage"])


def test_a_pin_counts_as_an_existing_panel_that_comes_out_of_the_budget(first):
    pinned = town.street(
        QUICK | {"choices.pins": pins_of(first.alternatives.assign(device="panel")[-1:])}, panels=3
    )
    fixed = town.street(QUICK, existing=pinned.panels[:1], panels=2)
    assert list(pinned.panels["pinned"]) == [True, False, False]
    assert not pinned.panels["existing"].any()
    assert pinned.summary["coverage"]["achieved"] == pytest.approx(fixed.summary["coverage"]["achieved"])


@pytest.mark.slow
def test_a_pinned_device_is_paid_from_the_budget():
    large = town.street(QUICK, devices="example", panels=1).panels
    plan = town.street(
        QUICK | {"choices.pins": pins_of(large)}, devices="example", budget=large["cost"][0] + 1.5
    )
    assert plan.panels["device"][0] == large["device"][0]
    assert (
        large["cost"][0]
        < plan.summary["cost"]["total"]
        == plan.panels["cost"].sum()
        <= large["cost"][0] + 1.5
    )


def test_bans_do_what_exclusions_do(first):
    box, carrier = shapely.box(-70, -70, 0, 0), first.panels["obstacle_id"][0]
    choices = {
        "choices.banned_areas": [[lonlat(*xy) for xy in box.exterior.coords]],
        "choices.banned_carriers": [carrier],
    }
    inside = first.obstacles.set_index("id").to_crs(town.CRS).representative_point()[carrier]
    shapes = town.frame(box, shapely.Point(inside.x - town.X, inside.y - town.Y))
    banned, excluded = (
        town.street(QUICK | choices),
        town.street(QUICK | {"sites.exclude_margin_m": 0}, exclude=shapes),
    )
    assert banned.summary["coverage"] == pytest.approx(excluded.summary["coverage"])
    assert banned.summary["sites"] == excluded.summary["sites"] < first.summary["sites"]


def test_a_pin_that_cannot_hold_says_so(first):
    one, two = pins_of(first.panels[:2])
    plan = town.street(QUICK | {"choices.pins": [one | {"lon": 24.91}, two | {"height_m": 99}]}, panels=0)
    said = " ".join(plan.summary["warnings"])
    assert all(words in said for words in ("is left out", "takes the best pose", "exceed the budget"))
    assert plan.summary["panels"] == 1
    with pytest.raises(risgeo.InputError, match=r"choices\.pins, item 1, lat"):
        town.street({"choices.pins": [{"lon": 24.9}]})
