"""A network's map and report say what is so: on a screen, on a phone and on paper."""

import io
import os
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_hex, to_rgb
from matplotlib.patches import PathPatch, Rectangle
from PIL import Image

import risgeo
from risgeo.report.drawing.palette import COLOURS
from risgeo.report.pdf.document import compose
from tests import city, town
from tests.outputs.test_client_map import PHONE, boxes
from tests.outputs.test_pdf import STORED, sheets
from tests.outputs.test_true_map import MAP, UNKEYED

GAINS = [300.0, 100.0, 10.0]
DRAWN = """document.querySelector(".leaflet-tile-loaded")
  && !document.querySelector(".leaflet-tile:not(.leaflet-tile-loaded)")"""


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """Three cells get repeaters for a target that is out of reach, and one has an existing panel.

    The cells' gains and the devices' sturdiness are then set, so that the tests do not depend on the plan.
    """
    planned = city.plan(
        stations=city.first(4).assign(status=["on air"] * 3 + ["decommissioned"]),
        density=town.write_raster(tmp_path_factory.mktemp("city") / "people.tif", city.people()),
        existing=town.frame(shapely.Point(42, 1), height_m=[6], station_id=["A"]),
        coverage=1,
        grid_m=4,
        settings={
            "service.snr_db": 30,
            "devices": [{"name": "Relay 7", "kind": "repeater", "price": 4}],
            "costs.facade": 0.5,
            "siting.node_limit": 20,
            "sturdiness.trials": 2,
        },
    )
    layers = planned._content.layers
    panels = layers["panels"].assign(gain_kept_p5=1.0)
    panels.loc[panels.index[-1], "gain_kept_p5"] = 0.0
    changes = {"panels": panels, "cells": layers["cells"].assign(people_added=GAINS)}
    return risgeo.Network(replace(planned._content, layers={**layers, **changes}), {})


@pytest.fixture(scope="module")
def files(network, tmp_path_factory):
    home = tmp_path_factory.mktemp("pages")
    results = {"new": network} | {folder.name: risgeo.load(folder) for folder in STORED.glob("network_*")}
    for name, result in results.items():
        result.explore().save(home / f"{name}.html")
    return home


@pytest.fixture
def opened(tab, files):
    problems = []
    tab.on("pageerror", lambda error: problems.append(error))

    def open_map(name="new", size=(1400, 900)):
        tab.set_viewport_size({"width": size[0], "height": size[1]})
        tab.goto((files / f"{name}.html").as_uri())
        return tab

    yield open_map
    assert not problems


def printed(page):
    """Print the page, and return the pixels of its first sheet."""
    if not shutil.which("pdftoppm"):
        (pytest.fail if os.environ.get("RISGEO_NEED_BROWSER") else pytest.skip)("no pdftoppm on PATH")
    done = subprocess.run(
        ["pdftoppm", "-r", "60", "-png", "-"], input=page.pdf(), capture_output=True, check=True
    )
    assert done.stdout.count(b"\x89PNG") == 1
    return np.asarray(Image.open(io.BytesIO(done.stdout)).convert("RGB"), int)


def area(pixels, colour):
    """Count the pixels of about this colour."""
    return int((np.abs(pixels - 255 * np.array(to_rgb(colour))).max(axis=-1) <= 6).sum())


def choose(page, station):
    page.click(f"#panels > ol > li > .row button:has(.carrier:text-is('{station}'))")


@pytest.mark.parametrize("size", [(1400, 900), PHONE])
def test_the_printed_map_has_the_colours_of_its_ground(opened, network, size):
    """A phone shows no streets at first, so it must draw them while it prints."""
    page = opened(size=size)
    page.evaluate(f"void {MAP}.setZoom(14, {{animate: false}})")
    page.evaluate("new Promise(done => requestIdleCallback(done))")
    pixels = printed(page)
    upper = pixels[len(pixels) // 6 : len(pixels) // 2]  # below the bar of coverage, and above the report
    found = {name: area(upper, COLOURS[name]) for name in ("building", "paper", "station", "panels")}
    assert min(found.values()) > 300  # a key of the legend has about 40
    assert found["building"] > 5000


def test_a_sheet_whose_streets_are_not_ready_has_the_cells_colours(opened, tab):
    page = opened()
    page.evaluate("window.name = 'stalled'")
    tab.add_init_script(
        "if (window.name === 'stalled') Response.prototype.json = () => new Promise(() => {})"
    )
    page.reload()
    page.evaluate("window.name = ''")
    darkest = re.findall(r"rgb\(([^)]*)\)", page.get_attribute(".ramp", "style"))[-1]
    assert area(printed(page), np.array(darkest.split(","), int) / 255) > 3000


def test_each_cell_has_the_colour_of_its_gain_on_the_scale(opened, network):
    page = opened()
    page.evaluate(f"void {MAP}.setZoom(15, {{animate: false}})")
    assert page.evaluate(
        "[...document.querySelector('#cell-scale').childNodes].map(each => each.textContent)"
    ) == ["0", "", "300"]
    ramp = [
        np.array(each.split(","), int)
        for each in re.findall(r"rgb\(([^)]*)\)", page.get_attribute(".ramp", "style"))
    ]
    for gain, spot in zip(GAINS, network.cells.representative_point(), strict=True):
        colour = page.evaluate(
            f"""at => {{
              const canvas = document.querySelector(".leaflet-marks-pane canvas");
              const point = {MAP}.latLngToLayerPoint(at);
              const {{x, y}} = point.subtract(L.DomUtil.getPosition(canvas));
              return [...canvas.getContext("2d").getImageData(x, y, 1, 1).data.slice(0, 3)];
            }}""",
            [spot.y, spot.x],
        )
        place = np.abs(np.array(ramp) - colour).sum(axis=1).argmin() / (len(ramp) - 1)
        assert place == pytest.approx(gain / 300, abs=0.03)


@pytest.mark.slow
def test_the_reports_cells_have_the_colours_of_their_gains_on_its_scale(network):
    figures = []
    compose(network._content, figures.append)
    ramp = [to_hex(each.get_facecolor()) for each in figures[0].artists if isinstance(each, Rectangle)][-32:]
    drawn = {to_hex(each.get_facecolor()) for each in figures[0].axes[0].findobj(PathPatch)}
    places = sorted((ramp.index(tint) / 31 for tint in drawn & set(ramp)), reverse=True)
    assert places == pytest.approx(np.divide(GAINS, 300), abs=0.03)


def test_a_repeater_is_called_a_repeater(opened, network):
    page, report = opened(), " ".join(sheets(network))
    for station, own in network.panels.groupby("station_id"):
        count = (own["device"] == "Relay 7").sum()
        words = f"{count} repeater{'s' * int(count > 1)}"
        if station == "A":
            words = f"1 panel and {words} (1 existing)"
        choose(page, station)
        assert page.inner_text("#panels li:has(.details) .pose").startswith(f"{words}, ")
        assert page.locator(".pin.repeater[title^=Repeater]").count() == count
        assert page.locator(".details .pose:has-text('Repeater: Relay 7')").count() == count
        assert words in report
    assert "Repeater" in page.inner_text("#legend")


def test_a_device_that_keeps_none_of_its_gain_is_marked_wherever_it_shows(opened, network):
    page, last = opened(), network.panels.iloc[-1]
    assert f"1 of {len(network.panels)} devices is fragile: it may keep none" in page.inner_text("#head")
    assert f"Repeater {last.id_in_cell} is fragile" in page.inner_text("#panels")
    assert page.locator(".folium-map .fragile").count() == 1
    choose(page, last.station_id)
    assert page.locator(".pin.fragile").all_inner_texts() == [str(last.id_in_cell)]
    assert page.locator(".details .warning").all_inner_texts() == ["Fragile: it may keep none of its gain"]
    first, *rest = sheets(network)
    assert "may keep none" in first
    assert re.search(
        rf"Fragile devices .* {last.station_id} Repeater {last.id_in_cell} .* It may keep none",
        " ".join(rest),
    )


def test_the_first_screen_says_what_is_left_out_and_what_is_out_of_reach(opened, network):
    page, summary = opened(size=PHONE), network.summary
    assert shapely.box(0, 0, *PHONE).contains(boxes(page, "#head")[0])
    share = 1 - summary["people"]["outdoors"] / city.people().mean() / (
        network.cells.to_crs(town.CRS).area.sum() / 100
    )
    text = page.inner_text("#head")
    assert int(re.search(r"(\d+)% of the demand is indoors", text)[1]) == pytest.approx(100 * share, abs=3)
    for words in ("Whole network, 3 cells", "1.5 m above the ground", "target of 100.0% is out of reach"):
        assert words in text
    assert "Left out: 1 station not on the air." in text
    missed = network.cells.query("status == 'unreachable'")
    assert page.locator("#panels .warning:has-text('100.0% is out of reach')").count() == len(missed) > 0
    choose(page, missed.iloc[0].station_id)
    facts = page.inner_text(".details > dl")
    assert f"Planned for instead\n{missed.iloc[0].coverage_planned_for:.1%}" in facts
    assert "left out" in facts


def test_on_a_phone_whole_network_stays_within_reach(opened):
    page = opened(size=PHONE)
    page.locator("#panels > ol > li > .row button").last.click()
    page.locator(".details .row button").last.click()
    spot = boxes(page, "#whole")[0].centroid
    page.mouse.click(spot.x, spot.y)  # where a finger would, without scrolling to it
    assert page.locator(".details, .pin").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE[0]


def test_enter_chooses_a_pin_and_keeps_the_focus_on_it(opened):
    page = opened()
    choose(page, "A")
    page.locator(".pin.new").first.focus()
    for expected in (1, 0):
        page.keyboard.press("Enter")
        assert page.locator(".pin.chosen:focus").count() == expected
        assert page.locator(".details [aria-expanded=true]").count() == expected
    page.locator(".pin.mast").press("Enter")
    assert "Base station, 10 m up" in page.inner_text(".leaflet-popup")
    choose(page, "B")
    page.wait_for_selector(".leaflet-popup", state="detached")


@pytest.mark.parametrize("name", ["new", "network_1", "network_2"])
def test_every_mark_has_a_key_and_without_draws_no_device(opened, name):
    page = opened(name)
    for step in (lambda: None, page.locator("#cell-1").click, page.locator("[id^=panel-]").first.click):
        step()
        page.wait_for_function(DRAWN)
        assert [mark for mark in page.evaluate(UNKEYED) if "cell-name" not in mark] == []
    for words in (
        "Served by a station",
        "Building",
        "Ground of the chosen",
        "Path from the station",
        "Chosen cell",
    ):
        assert words in page.inner_text("#legend")
    page.check("[value=before]")
    page.wait_for_function(DRAWN)
    assert page.locator(".folium-map :is(.new, .fixed)").count() == 0
    assert not re.search("Added by|Panel|Repeater|Ground of|Path from", page.inner_text("#legend"))
