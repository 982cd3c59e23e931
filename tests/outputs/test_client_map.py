"""What a client sees of both maps."""

import re
from itertools import combinations

import pytest
import shapely

from tests import city, streets, town

LAPTOP, PHONE = (1280, 720), (375, 667)
PLANNERS = r"way/\d|--\w|\w+\.\w+_\w+|\bSet \w"  # ids, flags, settings and remedies
FEW_DROPS = town.QUICK | {"rates.max_drops": 16, "density.modelled": True}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """A cell with a catalogue and a missed target, and a network."""
    home = tmp_path_factory.mktemp("client")
    inputs = {
        "buildings": streets.write(home / "town.osm"),
        "density": town.write_raster(home / "a.tif", city.people()),
    }
    cell = town.street(
        FEW_DROPS | {"sites.mounts": ["facade"], "service.snr_db": 40},
        **inputs,
        coverage=1,
        devices="example",
        coverage_only=False,
        grid_m=4,
    )
    masts = city.stations({streets.HOSTILE[:20]: (0, 0), "Harbour": (42, -84)})
    network = city.plan(**inputs, stations=masts, grid_m=4)
    return {"cell": cell.save(home / "cell"), "network": network.save(home / "network")}


@pytest.fixture
def opened(browser, files):
    page, problems = browser.new_page(offline=True), []
    page.on("pageerror", problems.append)
    page.on("request", lambda each: each.url.endswith("/x") and problems.append(each.url))

    def open_map(kind, size=LAPTOP):
        page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
        page.goto((files[kind] / "map.html").as_uri())
        return page

    yield open_map
    page.close()
    assert not problems


def boxes(page, selector):
    found = page.eval_on_selector_all(
        selector, "all => all.map(each => each.getBoundingClientRect().toJSON())"
    )
    return [shapely.box(box["left"], box["top"], box["right"], box["bottom"]) for box in found]


@pytest.mark.parametrize("size", [LAPTOP, PHONE])
def test_what_a_client_must_know_shows_without_scrolling(opened, size):
    page = opened("cell", size)
    (head,) = boxes(page, "#head")
    assert shapely.box(0, 0, *size).contains(head)
    text = page.inner_text("#head")
    for words in (
        r"Cost [\d.]+",
        r"%\s+→\s+[\d.]+%",
        r"\d+ Mbit/s",
        r"target of 100.0% is out of reach",
        "Demand is modelled",
        "heights are assumed",
        "not checked by measurements",
    ):
        assert re.search(words, text)


@pytest.mark.parametrize("kind", ["cell", "network"])
def test_ids_and_remedies_stay_behind_the_planners_folds_and_people_are_whole(opened, kind):
    page = opened(kind)
    page.locator("#panels button").first.click()
    if kind == "network":
        page.locator("[id^=panel-]").first.click()
    page.eval_on_selector_all(
        "#report > details:not(#planner)", "all => all.forEach(each => each.open = true)"
    )
    text = page.inner_text("body")
    assert not re.search(PLANNERS, text)
    assert re.search(r"\s[\d,]+ people", text)
    assert not re.search(r"\.\d+ people|\+\d+\.\d", text)
    assert kind == "network" or text.index("Median user") < text.index("Shannon")
    page.click("#planner summary")
    page.locator("#panels summary:visible").click()
    assert "buildings.default_height_m" in page.inner_text("#planner")
    assert "way/" in page.inner_text("#panels")


@pytest.mark.parametrize("kind", ["cell", "network"])
def test_streets_are_named_as_text_along_their_lines_and_clear_of_pins(opened, kind):
    page = opened(kind, (1800, 1300))
    if kind == "network":
        page.click("#panels button:has-text('img')")
    page.wait_for_selector(".street-name span:has-text('img')")
    page.evaluate("new Promise(requestAnimationFrame)")
    names, found = page.locator(".street-name span").all_text_contents(), boxes(page, ".street-name span")
    assert {streets.HOSTILE, "Long Street"} <= set(names) <= set(streets.LINES)
    for name, (left, top, right, bottom) in zip(names, shapely.bounds(found), strict=True):
        assert (bottom - top > right - left) == (name == streets.HOSTILE)  # that one runs north
    assert not any(one.intersects(other) for one, other in combinations(found, 2))
    assert not shapely.union_all(boxes(page, ".pin")).buffer(-4).intersects(found).any()
    assert re.search("Street|img|Rantatie", page.locator("#panels .badge + span .carrier").first.inner_text())


def test_cells_carry_their_names(opened):
    page = opened("network")
    for _ in range(2):  # with their streets, and from afar
        page.wait_for_timeout(350)
        assert sorted(page.locator(".cell-name span").all_text_contents()) == [
            streets.HOSTILE[:20],
            "Harbour",
        ]
        assert not shapely.intersects(*boxes(page, ".cell-name span"))
        page.evaluate(
            "void Object.values(window).find(each => each instanceof L.Map).setZoom(16, {animate: false})"
        )


@pytest.mark.parametrize("kind", ["cell", "network"])
def test_on_a_phone_the_map_stays_in_view_beside_the_list(opened, kind):
    page = opened(kind, PHONE)
    for row in (-1, 0):
        page.locator("#panels > ol > li > .row button").nth(row).click()
        (chart,), (chosen,) = boxes(page, ".folium-map"), boxes(page, "#panels [aria-expanded=true]")
        assert shapely.box(0, -1, PHONE[0], PHONE[1] + 1).contains([chart, chosen]).all()
        assert chosen.bounds[1] >= chart.bounds[3] - 1
