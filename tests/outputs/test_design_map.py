"""The map of a design: its stations, their switches, the order of building, and a city's worth of them."""

import io
import json
import re

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_hex
from PIL import Image

from risgeo.report.drawing.palette import COLOURS
from risgeo.report.drawing.servers import station_tints
from risgeo.report.html import data, write_map
from risgeo.report.model import Report
from tests import designs, town
from tests.large_design import enlarged
from tests.outputs.test_client_map import PHONE
from tests.outputs.test_true_map import MAP, UNKEYED, VIEWS, click
from tests.outputs.test_webmap import NAME, achieved

PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


@pytest.fixture(scope="module")
def beside_one():
    """Two panels for a sector that stands, whose id is full of markup."""
    stations = town.frame(shapely.Point(-42, -42), id=[NAME], azimuth_deg=[45.0])
    return designs.design({"sturdiness.trials": 0}, stations=stations, grid_m=4, budget=2)


@pytest.fixture(scope="module")
def city(town_design):
    return enlarged(town_design._content, 0.4)


@pytest.fixture(scope="module")
def files(town_design, beside_one, city, tmp_path_factory):
    home = tmp_path_factory.mktemp("designs")
    write_map(town_design._content, home / "town.html")
    write_map(beside_one._content, home / "beside.html")
    write_map(city, home / "city.html")
    return home


@pytest.fixture
def opened(tab, files):
    problems = []
    tab.on("pageerror", lambda error: problems.append(error))

    def open_map(name="town", size=(1200, 750)):
        tab.set_viewport_size({"width": size[0], "height": size[1]})
        tab.goto((files / f"{name}.html").as_uri())
        tab.wait_for_function("!document.querySelector('.unpacking')")
        return tab

    yield open_map
    assert not problems


def flip(page, title):
    page.get_by_label(f"{title} is on", exact=True).dispatch_event("click")


def slide(page, step):
    page.locator("#order input").fill(str(step))


def traced_again(stations, panels):
    """Return the coverage of some stations and devices, by a run that is given only them."""
    existing = {"existing": panels} if len(panels) else {}
    plan = designs.design({"sturdiness.trials": 0}, stations=stations, budget=0.001, **existing)
    return plan.summary["coverage"]["achieved"]


def test_a_stations_switch_takes_its_devices_and_leaves_what_the_others_cover(opened, town_design):
    page, stations, panels = opened(), town_design.stations, town_design.panels
    feeder = panels["station_id"][0]
    is_fed = panels["station_id"] == feeder
    page.get_by_title(f"Station {feeder}", exact=True).click()
    promised = re.search(r"Without it and what it feeds, .* to ([\d.]+%)", page.inner_text(".chosen .loss"))[
        1
    ]
    flip(page, f"Station {feeder}")
    rest = stations[stations["id"] != feeder], panels[~is_fed]
    assert achieved(page) == pytest.approx(traced_again(*rest), abs=0.002)
    assert page.inner_text("#achieved") == promised
    assert page.inner_text("h1").startswith(
        f"{len(rest[0])} of {len(stations)} stations and {len(rest[1])} of"
    )
    assert page.inner_text(".price") == f"Cost {sum(each['cost'].sum() for each in rest):g} units"
    assert page.locator("[role=switch]:disabled:not(:checked)").count() == is_fed.sum()
    assert page.locator(".beam").count() == len(rest[1])
    assert "whole design" in page.inner_text("#verdict")

    for other in rest[0]["id"]:
        flip(page, f"Station {other}")
    assert page.inner_text("#achieved") == "0.0%"


def test_a_device_that_was_off_stays_off_when_its_station_returns(opened, town_design):
    page, panel = opened(), town_design.panels.iloc[0]
    for title in ("Panel 1", *[f"Station {panel.station_id}"] * 2):
        flip(page, title)
    assert achieved(page) == pytest.approx(town_design.summary["coverage"]["achieved"] - panel.coverage_share)


def test_each_step_of_the_order_sets_the_switches_to_its_cost_and_coverage(opened, town_design):
    page, curve = opened(), town_design.summary["cost_curve"]
    for step, point in enumerate(curve):
        slide(page, step)
        assert page.locator("[role=switch]:checked").count() == step
        assert achieved(page) == pytest.approx(point["coverage"], abs=1e-9)
        assert page.inner_text(".price") == f"Cost {point['cost']:g} units"
    assert not page.locator(".whole-plan").count()
    page.locator("#order rect.built").first.click()
    assert page.inner_text("#step").startswith(f"Step 1 of {len(curve) - 1}: Station ")
    assert achieved(page) == pytest.approx(curve[1]["coverage"])


def test_feeds_and_their_profiles_start_at_each_devices_own_station(town_design):
    content = town_design._content
    drawn, stations = data.map_data(content, Report.of(content)), town_design.stations.set_index("id")
    for panel in town_design.panels.to_crs(town.CRS).itertuples():
        start = stations.to_crs(town.CRS).geometry[panel.station_id]
        assert drawn["profiles"][panel.id]["length"] == pytest.approx(start.distance(panel.geometry), abs=0.2)
        feeder = drawn["panels"]["features"][panel.Index]["properties"]["feeder"]
        assert drawn["stations"][-feeder - 1]["id"] == panel.station_id


def test_the_verdict_the_bill_and_the_cards_say_what_the_report_says(opened, town_design):
    page, report = opened(), Report.of(town_design._content)
    page.eval_on_selector_all("details", "all => all.forEach(each => each.open = true)")
    click(page, "li:first-child > .row button")
    text, station = " ".join(page.inner_text("body").split()), town_design.stations.iloc[0]
    rows = map(" ".join, report.design.comparison)
    for words in (
        report.design.verdict,
        *report.design.notes,
        *rows,
        f"Total {report.bill.total}",
        station.place,
    ):
        assert words in text
    assert f"to {town_design.summary['coverage']['achieved'] - station.coverage_share:.1%}" in text


def test_every_mark_has_a_key_and_nothing_speaks_of_one_station_or_a_cell(opened):
    page = opened()
    page.eval_on_selector_all("details", "all => all.forEach(each => each.open = true)")
    click(page, "#show-candidates, li:first-child > .row button")
    for view in ("servers", *VIEWS):
        click(page, f"[value={view}]")
        assert page.evaluate(UNKEYED) == []
    text = page.evaluate(
        "['#sidebar', '#stage'].map(each => document.querySelector(each).textContent).join()"
    )
    assert re.findall(r"(?i).{0,30}\b(?:the station|cell)\b.{0,20}", text) == []


def test_an_id_full_of_markup_stays_text(opened, beside_one):
    page = opened("beside")
    assert page.locator(".pin.mast.fixed .facing").count() == 1
    assert page.get_attribute(".pin.mast.fixed", "title") == f"Existing station {NAME}"
    assert page.inner_text("li.fixed .carrier") == NAME
    assert not page.locator("b, img[src=x]").count()
    slide(page, 0)
    assert achieved(page) == pytest.approx(beside_one.summary["cost_curve"][0]["coverage"])
    flip(page, f"Existing station {NAME}")
    assert (achieved(page), page.inner_text("#step")) == (0, "Your own choice of switches")


def test_a_city_fits_a_phone_and_one_sheet(opened):
    page = opened("city", PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE[0]
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) == 1


def test_a_crowd_has_dots_and_pages_and_a_search_leads_to_a_street(opened, city):
    page, stations = opened("city", (1000, 600)), city.layers["stations"]
    count = len(stations) + len(city.layers["panels"])
    assert [page.locator(each).count() for each in ("path.dot", ".pin", "#panels > ol > li")] == [
        count,
        0,
        50,
    ]
    assert "Ground of each station" in page.inner_text("#legend")
    page.click("#more")
    assert page.locator("#panels > ol > li").count() == min(count, 100)
    page.fill("#find", "no such place")
    assert page.inner_text("#listed").startswith("Nothing")
    page.fill("#find", f"station {stations['id'].iloc[-1]}")
    page.click("#panels .row button")
    assert page.inner_text(".pin.chosen") == stations["id"].iloc[-1]
    assert not page.locator("path.dot").count()

    served, off = city.layers["served"], stations["id"].iloc[-1]
    feeders = dict(zip(city.layers["panels"]["id"], city.layers["panels"]["station_id"], strict=True))
    servers = [
        {*json.loads(ids), *(feeders[each] for each in json.loads(f"[{panels}]"))}
        for ids, panels in zip(served["station_ids"], served["panel_ids"].fillna(""), strict=True)
    ]
    flip(page, f"Station {off}")
    assert achieved(page) == pytest.approx(
        served["demand_share"][[bool(each - {off}) for each in servers]].sum()
    )


def test_packed_ground_and_buildings_are_painted_where_they_lie(opened, city):
    page, tints = opened("city", (1000, 600)), station_tints(city.layers)
    middle = city.layers["stations"].union_all().centroid
    page.evaluate(f"void {MAP}.setView([{middle.y}, {middle.x}], 18, {{animate: false}})")
    page.add_style_tag(
        content=".leaflet-marker-pane, .leaflet-marks-pane, .leaflet-control { display: none }"
    )
    page.wait_for_function("!document.querySelector('.leaflet-tile:not(.leaflet-tile-loaded)')")
    page.evaluate(PAINTED)
    image = np.array(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
    to_screen = f"""places => places.map(([lon, lat]) => {{
      const at = {MAP}.latLngToContainerPoint([lat, lon]);
      const box = document.querySelector(".folium-map").getBoundingClientRect();
      return [Math.round(at.x + box.x), Math.round(at.y + box.y)];
    }})"""

    def near(layer):
        inner = layer.set_geometry(layer.to_crs(town.CRS).buffer(-1.4).representative_point().to_crs(4326))
        inner = inner[inner.within(middle.buffer(0.0005))]
        return zip(
            inner.itertuples(), page.evaluate(to_screen, inner.get_coordinates().values.tolist()), strict=True
        )

    patches, houses = list(near(city.layers["served"])), list(near(city.layers["obstacles"]))
    assert min(len(patches), len(houses)) > 10
    assert page.locator("canvas.leaflet-tile").count()
    for patch, (x, y) in patches:
        wanted = tints[patch.station_id] if patch.state == "station" else COLOURS[patch.state]
        assert to_hex(image[y, x] / 255) == wanted
    assert {to_hex(image[y, x] / 255) for _, (x, y) in houses} == {COLOURS["building"]}
    page.mouse.click(*houses[0][1])
    assert page.inner_text(".leaflet-popup strong") == houses[0][0].name
