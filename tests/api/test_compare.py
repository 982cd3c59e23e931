"""Plans side by side: in Python, in the terminal and on the page."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import rasterio
import shapely
from geopandas import GeoDataFrame
from pyproj import Transformer

import risgeo
from tests import town
from tests.cli.test_plan import run
from tests.outputs.test_client_map import PHONE, boxes
from tests.outputs.test_true_map import UNKEYED

STORED = Path(__file__).parents[1] / "stored"
NAME = "{{ 7*7 }} `${1+1}` </script><b>bold</b> <!-- [red] <img src=x onerror=alert(1)>"
RAW_KEY = r"\b(station|target|radio|buildings|costs|devices)\.[a-z]|[a-z]_(m|db|hz)\b"
QUICK = {"sturdiness.trials": 0}
PIXELS = """async () => {
  const image = document.querySelector(".leaflet-ground-pane img");
  await image.decode();
  const size = [image.naturalWidth, image.naturalHeight];
  const paper = new OffscreenCanvas(...size).getContext("2d");
  paper.drawImage(image, 0, 0);
  const pixels = new Uint32Array(paper.getImageData(0, 0, ...size).data.buffer).filter(Boolean);
  return [0xffb27200, 0xff1f6ae6].map((tint) => pixels.filter((is) => is === tint).length / pixels.length);
}"""


def plan(settings=None, **arguments):
    return town.plan(settings=QUICK | (settings or {}), **{"panels": 1} | arguments)


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """One plan, and another whose station stands 10 m further east."""
    home, blocks = tmp_path_factory.mktemp("plans"), town.blocks().assign(name=NAME)
    density = town.write_raster(home / "people.tif", np.random.default_rng(0).uniform(1, 30, (30, 30)))
    lon, lat = Transformer.from_crs(town.CRS, 4326, always_xy=True).transform(town.X + 10, town.Y)
    first = plan(buildings=blocks, density=density, panels=2)
    moved = plan({"name": NAME}, buildings=blocks, density=density, lon=lon, lat=lat)
    return first.save(home / "first"), moved.save(home / "moved")


@pytest.fixture(scope="module")
def uniform():
    return plan()


def test_won_and_lost_equal_a_count_on_the_rasters(folders):
    with (
        rasterio.open(folders[0] / "coverage.tif") as one,
        rasterio.open(folders[1] / "coverage.tif") as other,
    ):
        people, before = one.read((1, 2))
        after = other.read(2, window=other.window(*one.bounds), boundless=True)
    common = (before >= 0) & (after >= 0)
    comparison = risgeo.compare(*folders)
    found = comparison.changes["moved"]
    for state, where in (("won", (before == 0) & (after > 0)), ("lost", (before > 0) & (after == 0))):
        assert found[f"{state}_people"] == round(people[where].sum()) > 0
        assert found[f"{state}_share"] == pytest.approx(people[where].sum() / people[common].sum(), rel=1e-5)
        assert found[f"{state}_m2"] == 4 * where.sum()
    (note,) = comparison.notes
    assert "position (by 10" in note
    assert f"{common.sum() / (before >= 0).sum():.1%} of the first's" in note
    assert list(comparison.table.loc["panels"]) == [2, 1]
    assert set(comparison.settings.index) == {"name", "station.lon", "station.lat", "target.panels"}


def test_a_plan_equals_its_own_folder(uniform, tmp_path):
    comparison = risgeo.compare(uniform, uniform.save(tmp_path / "saved"))
    assert (comparison.notes, comparison.settings.empty) == ([], True)
    found = comparison.changes["saved"]
    assert found["won_m2"] == found["lost_m2"] == 0
    assert np.isnan(found["won_people"])
    assert found["coverage_after"] == pytest.approx(uniform.summary["coverage"]["achieved"])


def test_other_demand_is_told_and_the_first_counts(folders, uniform):
    comparison = risgeo.compare(uniform, folders[0])
    assert "uniform demand against" in " ".join(comparison.notes)
    found = comparison.changes["first"]
    assert found["won_share"] == pytest.approx(found["won_m2"] / found["common_m2"], rel=0.01)
    assert "buildings.path" in comparison.settings.index


def test_other_grids_radii_and_zones_meet_on_their_common_ground():
    """A wall's shadow, seen from two stations 0.1 m apart on either side of a zone's edge."""
    plane = "+proj=tmerc +lon_0=24 +lat_0=60"
    wall = GeoDataFrame(geometry=[shapely.box(-20, 20, 20, 22)], crs=plane)
    west = plan(buildings=wall, lon=24 - 1e-6, lat=60, radius_m=60, grid_m=3, panels=0)
    east = plan(buildings=wall, lon=24 + 1e-6, lat=60, radius_m=50, grid_m=1, panels=1)
    comparison = risgeo.compare(west, east)
    (note,) = comparison.notes
    assert "radius (60 and 50 m), grid (3 and 1 m) and UTM zone" in note
    found = comparison.changes["Plan 2"]
    assert found["common_m2"] == pytest.approx(np.pi * 50**2 - 80, rel=0.02)
    assert found["coverage_before"] == pytest.approx(
        1 - (np.pi * 50**2 / 4 - 480) / found["common_m2"], abs=0.01
    )
    assert found["coverage_after"] == pytest.approx(east.summary["coverage"]["achieved"], abs=0.01)


def test_the_command_prints_and_never_overwrites_unasked(folders, tmp_path):
    page = tmp_path / "page.html"
    page.write_text("mine")
    refused = run("compare", *folders, "--out", page)
    assert (refused.exit_code, page.read_text()) == (2, "mine")
    assert "--overwrite" in refused.stderr
    done = run("compare", *folders, "--out", page, "--overwrite")
    assert all(
        words in done.stdout for words in ("Won against the first", "Target: number of new panels", "[red]")
    )
    assert risgeo.compare(*folders).verdict in done.stdout
    assert "not checked by measurements" in done.stdout
    assert not re.search(RAW_KEY, done.stdout)
    assert "common ground" in done.stderr
    assert page.stat().st_size > 1e5


def test_what_cannot_be_compared_gets_its_cause(folders, tmp_path):
    for arguments, words in (
        ([STORED / "format_1"], "different places"),
        ([], "two plans or more"),
        ([tmp_path], "no summary.json"),
        ([folders[1], "--out", tmp_path / "page.pdf"], ".html"),
    ):
        result = run("compare", folders[0], *arguments)
        assert (result.exit_code, words in result.stderr) == (2, True)
    with pytest.raises(risgeo.InputError, match="different places"):
        risgeo.compare(STORED / "format_1", STORED / "network_1")
    with pytest.raises(risgeo.InputError, match="argument of its own"):
        risgeo.compare(list(folders))


@pytest.fixture
def opened(browser, tmp_path):
    page, problems = browser.new_page(viewport={"width": 1400, "height": 800}, offline=True), []
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:")) or problems.append(request.url)
    )
    for event in ("pageerror", "console"):
        page.on(event, lambda problem: problems.append(problem))

    def open_page(comparison):
        page.goto(comparison.save(tmp_path / "page.html", overwrite=True).as_uri())
        return page

    yield open_page
    page.close()
    assert not problems


def labels(page):
    """List the devices that the pins stand for. One pin can stand for a device of each plan."""
    return sorted(
        ", ".join(page.eval_on_selector_all(".pin.device", "all => all.map(each => each.title)")).split(", ")
    )


def test_the_page_shows_each_pair_and_names_stay_text(opened, folders, uniform):
    comparison = risgeo.compare(*folders, uniform, names=[NAME, "moved", "uniform"])
    page, found = opened(comparison), comparison.changes["moved"]
    assert float(page.inner_text("#won-share")[:-1]) == pytest.approx(100 * found["won_share"], abs=0.15)
    assert page.inner_text("#lost-amount") == f"{found['lost_people']:,.0f} people"
    areas = found[["won_m2", "lost_m2"]] / found["common_m2"]
    assert page.evaluate(PIXELS) == pytest.approx(list(areas), abs=0.005)
    assert page.locator(".pin.mast").all_inner_texts() == ["A", "B"]
    assert labels(page) == ["A1", "A2", "B1"]
    assert page.evaluate(UNKEYED) == []
    page.locator(".pin.device.before").first.click()
    for where in ("#pair-verdict", "#pair", "#caveats", "#figures", "#settings", ".leaflet-popup"):
        assert NAME in page.text_content(where)
    assert page.text_content(".leaflet-popup strong") in set(risgeo.load(folders[0]).panels["place"])
    assert page.locator("body img[src=x], b:not(.letter)").count() == 0

    page.select_option("#pair", index=2)
    won = risgeo.compare(folders[1], uniform).changes.iloc[0, 0]
    assert float(page.inner_text("#won-share")[:-1]) == pytest.approx(100 * won, abs=0.15)
    assert "cannot be ranked" in page.inner_text("#pair-verdict")
    assert "served by C only" in page.inner_text("#legend")
    assert "Demand differs" in page.inner_text("#caveats")
    assert labels(page) == ["B1", "C1"]
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_format_1_has_its_map_and_a_network_its_tables(opened, folders, tmp_path):
    twin = shutil.copytree(STORED / "format_1", tmp_path / "copy" / "format_1")
    comparison = risgeo.compare(STORED / "format_1", twin)
    assert comparison.names == ["stored/format_1", "copy/format_1"]
    assert comparison.table.loc["median_mbps"].isna().all()
    assert opened(comparison).locator(".pin.device.shared").count() == 1

    comparison = risgeo.compare(STORED / "network_1", folders[0])
    assert comparison.changes.empty
    page = opened(comparison)
    assert "gets no map" in page.inner_text("#outcome")
    assert "89.9%" in page.inner_text("#figures")
    assert not page.is_visible(".folium-map")


FIT = {
    **{"verdict": "fitted", "relation": "clear", "kind": "power", "level": "measured", "reused": False},
    **{"points": 9, "readings": 9, "at_floor": 0, "strays": 0, "position_error_m": 0, "bin_m": 4},
    **{"tracer_weight": 1, "distance_m": [10, 70], "in_sight_db": [0, 0], "field": None, "handsets_db": {}},
    "rmse_db": {"before": 9, "after": 6, "distance_only": 8},
    "spread_db": {"in_sight": 4, "blocked": 8},
    "ground_served": None,
}


def test_the_first_screen_has_the_verdict_and_each_plans_caveats(opened):
    blocks = town.blocks().assign(height_m=lambda table: table["height_m"].where(table.index > 2))
    guessed = town.street(QUICK, buildings=blocks, coverage=1, grid_m=4)
    known = town.street(QUICK, panels=1, grid_m=4)
    known.summary["calibration"] = FIT
    page = opened(risgeo.compare(guessed, known, names=["guessed", "known"]))
    page.set_viewport_size(dict(zip(("width", "height"), PHONE, strict=True)))
    assert shapely.box(0, 0, *PHONE).contains(boxes(page, "#verdict, #limits, #outcome > .alert")).all()
    assert "cannot be ranked, because they differ in the model of the signal" in page.inner_text("#verdict")
    assert "guessed: The target of 100.0% is out of reach" in page.inner_text("#outcome")
    limits = page.locator("#limits li").all_inner_texts()
    assert "known: The signal is fitted to a drive test." in limits
    assert any(re.match("guessed: Heights are assumed for 3 of 16 .* not checked", each) for each in limits)
    assert "Users are outdoors, 1.5 m above the ground." in limits
    assert not re.search(RAW_KEY, page.inner_text("body"))
    page.click("summary:has-text('What to buy for known')")
    assert "m wide" in page.inner_text("details[open]")


@pytest.mark.parametrize(
    ("east_m", "change", "kinds"),
    [
        (0.001, {}, ["shared"]),
        (0, {"height_m": 9.5}, ["changed"]),
        (0, {"azimuth_deg": 123.0}, ["changed"]),
        (0, {"device": "large"}, ["changed"]),
        (2, {}, ["changed"]),
        (8, {}, ["after", "before"]),
    ],
)
def test_one_spot_has_one_pin(opened, uniform, east_m, change, kinds):
    layers = uniform._content.layers
    moved = layers["panels"].to_crs(town.CRS).translate(east_m).to_crs(4326)
    panels = layers["panels"].assign(**change).set_geometry(moved)
    other = risgeo.Result(replace(uniform._content, layers={**layers, "panels": panels}), {})
    page = opened(risgeo.compare(uniform, other, names=["one", "other"]))
    classes = page.eval_on_selector_all(".pin.device", "all => all.map(each => each.className)")
    assert sorted(re.search(r"device (\w+)", each)[1] for each in classes) == kinds
    assert ("Device in A only" in page.inner_text("#legend")) == (len(kinds) == 2)
    if change.get("height_m"):
        page.locator(".pin.device").press("Enter")
        assert re.search(r"of one: .*\n.*of other: .*9\.5\sm up", page.inner_text(".leaflet-popup"))
