"""Tolerance, sensitivity, robustness and alternative sites, each against plans made again."""

import numpy as np
import pandas
import pytest
import shapely

import risgeo
from risgeo.inputs.reader import read_area
from risgeo.scenario.resolve import resolve
from tests import city, moves, town
from tests.cells import CELLS

ARGUMENTS = {"buildings": town.blocks(), **town.CELL, "preset": None, "settings": {"service.snr_db": 20}}


@pytest.fixture(scope="module")
def plan():
    return town.street()


@pytest.mark.slow
def test_the_tolerance_is_on_but_for_the_paper_and_old_scenarios():
    def sites(**given):
        made = town.street({"sites.spacing_m": 2, "sturdiness.trials": 0}, **given)
        return set(map(tuple, np.column_stack([(s := made.outcome.coverage.sites).xyz, s.azimuth_deg])))

    assert sites(tolerance_m=3) < sites() < sites(tolerance_m=0)
    assert [
        each.outcome.settings.sites.tolerance_m for each in (town.plan(), town.street({"format": 1}))
    ] == [0, 0]


@pytest.mark.slow
def test_no_move_of_the_station_and_no_rounding_kills_a_panel(plan):
    for dead, gain in (*moves.moved(ARGUMENTS, plan), moves.rounded(ARGUMENTS, plan)):
        assert (dead, gain > 0.75 * moves.gain(plan.summary)) == (0, True)


def test_in_monaco_the_gain_holds(real_data):
    arguments = CELLS["Monaco"].arguments(real_data) | {"radius_m": 120}
    plan = risgeo.plan(**arguments, coverage_only=True)
    for dead, gain in (*moves.moved(arguments, plan), moves.rounded(arguments, plan)):
        assert (dead, gain > 0.9 * moves.gain(plan.summary)) == (0, True)


def existing(*xy, settings=None, **columns):
    panel = town.frame(shapely.Point(*xy), **{"height_m": [6], "azimuth_deg": [0]} | columns)
    return town.street(settings, existing=panel, panels=0)


@pytest.mark.parametrize(
    ("xy", "columns", "expected"),
    [
        ((48.4, 7), {"azimuth_deg": [270]}, (47.7, 7)),
        ((47.1, 7), {"azimuth_deg": [270]}, (47.7, 7)),
        ((48.3, 5.9), {"azimuth_deg": [260]}, (47.7, 6.5)),  # round the corner, but facing west
        ((48.3, 5.9), {"azimuth_deg": [200]}, (48.5, 5.7)),
        ((47.1, 7), {"mount": ["pole"]}, (47.1, 7)),
        ((47.1, 7), {"height_m": [40]}, (47.1, 7)),
        ((45, 7), {}, (45, 7)),
    ],
)
def test_an_existing_panel_snaps_to_its_wall_with_a_note(xy, columns, expected):
    check_snapping(town.blocks(), xy, columns, expected)


@pytest.mark.parametrize(
    ("thick_m", "x", "expected_x"),
    [(0.6, 19.7, 19.7), (0.2, 19.7, 19.7), (1, 20.1, 20.1), (1, 20.8, 21.3), (1, 22.5, 22.5)],
)
def test_a_panel_is_not_snapped_through_a_thin_building_nor_from_afar(thick_m, x, expected_x):
    kiosk = town.frame(shapely.box(20, -3, 20 + thick_m, 3), height_m=[9])
    check_snapping(kiosk, (x, 0), {"azimuth_deg": [90]}, (expected_x, 0))


def check_snapping(buildings, xy, columns, expected):
    panel = town.frame(shapely.Point(xy), **{"height_m": [6], "azimuth_deg": [270]} | columns)
    settings = resolve(
        None, {"station.lon": town.LON, "station.lat": town.LAT, "cell.radius_m": 70, "buildings.path": "a"}
    )
    scene = read_area(settings, {"buildings.path": buildings, "sites.existing": panel})
    assert scene.existing.xyz[0, :2] - (town.X, town.Y) == pytest.approx(expected, abs=1e-6)
    assert town.warned(scene, "moved onto it") == (xy != expected)


@pytest.mark.slow
def test_a_plans_own_panels_stay_where_they_are(plan):
    again = town.street(existing=plan.panels, panels=0)
    assert again.summary["warnings"] == plan.summary["warnings"]
    assert again.panels.get_coordinates().to_numpy() == pytest.approx(
        plan.panels.get_coordinates().to_numpy(), abs=1e-9
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("xy", "azimuth_deg", "settings", "words"),
    [
        ((60, 20), 270, {}, "inside building"),
        ((42, 42), 225, {}, "hidden from it by building 10 (Block 10), which is 19 m high"),
        ((42, 0), 90, {}, "off the way that it faces"),
        ((2, 0), 270, {}, "63° above it"),
        ((3, 0), 315, {}, "° aside and 53° up)"),
        ((20, 0), 270, {"radio.field_of_view_deg": 15}, "sees nobody who lacks service"),
        ((42, 0), 270, {"radio.field_of_view_deg": 15}, "in its field of view"),
        ((42, 0), 315, {"radio.n_elements": 4}, "dB short of the threshold"),
    ],
)
def test_a_panel_that_serves_nobody_says_why(xy, azimuth_deg, settings, words):
    summary = existing(*xy, settings=settings, azimuth_deg=[azimuth_deg]).summary
    (note,) = (text for text in summary["warnings"] if "serves nobody" in text)
    assert words in note
    assert "azimuth" not in note or "above" not in words


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"radio.model": "umi"}])
def test_the_sensitivity_is_the_plan_scored_with_more_or_less_power(settings):
    plan = town.street(settings)
    for row in plan.summary["sensitivity"]:
        power = {"radio.power_dbm": 36 + row["offset_db"], "sturdiness.trials": 0}
        coverage = town.street(settings | power, existing=plan.panels, panels=0).summary["coverage"]
        assert row == pytest.approx(
            row | {key: coverage[key] for key in ("without_ris", "achieved")}, abs=1e-3
        )
    assert [row["offset_db"] for row in plan.summary["sensitivity"]] == [-6, -3, 0, 3, 6]


@pytest.mark.slow
def test_a_networks_sensitivity_counts_what_neighbours_gain_too():
    network, settings = city.plan(stations=city.first(3)), city.OPTIONS["settings"] | {"radio.power_dbm": 42}
    louder = city.plan(stations=city.first(3), existing=network.panels, panels=0, settings=settings).summary
    row = network.summary["sensitivity"][-1]
    assert row == pytest.approx(
        row | {key: louder["coverage"][key] for key in ("without_ris", "achieved")}, abs=1e-3
    )
    kept = network.summary["sturdiness"]["gain_kept"]
    assert 0.7 < kept["p5"] <= kept["median"] <= 1
    assert set(network.alternatives["panel_id"]) == set(network.panels["id"])


@pytest.mark.slow
def test_an_undisturbed_scene_keeps_all_and_more_disturbance_keeps_less(plan):
    def kept(metres, degrees):
        settings = {"sturdiness.position_m": metres, "sturdiness.aim_deg": degrees}
        return town.street(settings).summary["sturdiness"]["gain_kept"]

    assert kept(0, 0) == pytest.approx({"median": 1, "p5": 1})
    assert kept(4, 25)["p5"] < plan.summary["sturdiness"]["gain_kept"]["p5"] - 0.1
    assert town.street(panels=0).summary["sturdiness"] is None


def test_the_guessed_height_under_a_feed_is_worth_a_visit():
    """The feed passes 0.5 m over a shed that is taken as 7 m high, and far over another."""
    sheds = shapely.box(20, -3, 22, 3), shapely.box(-22, 10, -20, 12)
    table = town.frame(*sheds, name=["Kiosk", "Hut"], height_m=[np.nan] * 2)
    table = pandas.concat([town.blocks(), table], ignore_index=True)
    panel = town.frame(shapely.Point(42, 0), height_m=[5.2], azimuth_deg=[315])
    plan = town.street(
        {"buildings.default_height_m": 7, "sturdiness.trials": 200}, buildings=table, existing=panel, panels=0
    )
    found, trials = plan.summary["sturdiness"], plan.outcome.assessment.trials
    assert ([each["name"] for each in found["heights_to_check"]], found["panels_to_visit"]) == (
        ["Kiosk"],
        [1],
    )
    assert np.mean(trials.shares_kept == 0) == pytest.approx(1 - 0.588, abs=0.1)  # Phi(ln(7.49 / 7) / 0.3)


@pytest.mark.slow
def test_other_spots_are_on_other_carriers_and_cost_what_they_say(plan, tmp_path):
    others, panels = risgeo.load(plan.save(tmp_path)).alternatives, plan.panels.set_index("id")
    assert not others["keeps_target"].all()
    for number, own in others.groupby("panel_id"):
        assert own["coverage_lost"].is_monotonic_increasing
        assert len({*own["obstacle_id"], panels.loc[number, "obstacle_id"]}) == len(own) + 1
    for row in others.query("panel_id == 1").index:
        swapped = pandas.concat([panels.drop(1), others.loc[[row]]], ignore_index=True)
        achieved = town.street(existing=swapped, panels=0).summary["coverage"]["achieved"]
        assert plan.summary["coverage"]["achieved"] - achieved == pytest.approx(
            others.loc[row, "coverage_lost"], abs=1e-3
        )
        assert others.loc[row, "keeps_target"] == (achieved >= plan.summary["coverage"]["target"])


def test_the_map_says_how_far_the_plan_holds(plan, browser, tmp_path):
    page = browser.new_page(offline=True)
    page.goto((plan.save(tmp_path) / "map.html").as_uri())
    page.click("#trust summary")
    text = page.locator("#trust").inner_text()
    assert f"{plan.summary['sensitivity'][1]['achieved']:.1%}" in text
    assert f"{plan.summary['sturdiness']['gain_kept']['p5']:.0%} in 19 of 20" in text
    page.locator("#panels li button").first.click()
    assert page.locator(".pin.other").count() == page.locator(".others li:visible").count() == 3
    page.close()


def test_trials_come_out_the_same_whatever_the_size_of_their_groups(monkeypatch):
    given = {"settings": {"sturdiness.trials": 8, "sturdiness.position_m": 4}, "panels": 5, "grid_m": 4}
    whole = town.street(**given).outcome.assessment.trials
    monkeypatch.setattr("risgeo.optimise.robustness.monte_carlo._PANELS_AT_ONCE", 2)
    assert (town.street(**given).outcome.assessment.trials.kept == whole.kept).all()
    assert whole.shares_kept.min() < 1
