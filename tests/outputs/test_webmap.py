import base64
import io
import re
from pathlib import Path

import geopandas
import numpy as np
import pytest
import shapely
from PIL import Image

import risgeo
from tests import town
from tests.cells import CELLS

NAME = "{{ 7*7 }} `${1+1}` \\n </script><b>bold</b> <!-- {% x %} <img src=x onerror=alert(1)>"
CLICK = """at => {
  Object.values(window).find((each) => each instanceof L.Map).fire("click", { latlng: L.latLng(at) });
}"""
TO_LONLAT = """points => {
  const map = Object.values(window).find((value) => value instanceof L.Map);
  const box = map.getContainer().getBoundingClientRect();
  const places = points.map(([x, y]) => map.containerPointToLatLng([x - box.x, y - box.y]));
  return places.map((at) => [at.lng, at.lat]);
}"""


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a plan's map with the network off; no request or error may occur."""
    page, problems = browser.new_page(viewport={"width": 1400, "height": 800}, offline=True), []
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:")) or problems.append(request.url)
    )
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda message: problems.append(message.text))

    def open_map(plan):
        page.goto((plan.save(tmp_path) / "map.html").as_uri())
        return page

    yield open_map
    page.close()
    assert not problems


@pytest.fixture(scope="module")
def plan():
    return town.street(town.QUICK | {"rates.max_drops": 16}, coverage_only=False)


def achieved(page):
    return float(page.get_attribute("#achieved", "data-exact"))


def test_every_view_works_offline_and_has_its_key(opened, plan):
    page = opened(plan)
    assert page.inner_text("#achieved") == f"{plan.summary['coverage']['achieved']:.1%}"
    assert page.locator(".pin.new").count() == page.locator(".beam").count() == plan.summary["panels"]
    assert page.is_visible(".leaflet-control-scale")
    assert not page.locator("#show-tiles").count()
    for view, words in {
        "before": "Out of reach",
        "snr": "dB",
        "demand": "hectare",
        "shadows": "blocks it",
    }.items():
        page.check(f"[value={view}]")
        assert words in page.inner_text("#legend")
        assert "Added by" not in page.inner_text("#legend")


def test_a_click_on_a_panel_shows_its_ground_its_link_budget_and_its_stand_ins(opened, plan):
    page, panel = opened(plan), plan.panels.iloc[0]
    own_ground = page.locator(".patch[stroke='#c9661a']")
    assert own_ground.count() == 0
    page.get_by_title("Panel 1", exact=True).click()
    assert "Path loss" not in page.inner_text("li.chosen")
    page.click("li.chosen summary")
    details = page.inner_text("li.chosen")
    for words in (
        f"points, to {plan.summary['coverage']['achieved'] - panel.coverage_share:.1%}",
        f"{panel.path_loss_db:.1f} dB",
        panel.carrier_name,
    ):
        assert words in details
    assert own_ground.count() == sum("1" in ids.split(",") for ids in plan.served["panel_ids"].dropna())
    assert (
        page.locator("path.spot").count()
        == plan.candidates.query("panel_id == 1").geometry.to_wkb().nunique() - 1
    )
    page.keyboard.press("Escape")
    assert own_ground.count() == 0


def test_switching_panels_off_gives_the_coverage_that_python_computes(opened):
    plan = town.street(panels=6)
    assert plan.served["panel_ids"].str.contains(",").any()  # their grounds overlap
    page = opened(plan)
    orange = page.locator(".patch[stroke='#f2a230']")
    before = orange.count()
    for off in ([1], [1, 2], [1, 2, 3, 4]):
        for number in off:
            page.get_by_label(f"Panel {number} is on").uncheck()
        rest = town.street(existing=plan.panels[len(off) :], panels=0).summary["coverage"]["achieved"]
        assert achieved(page) == pytest.approx(
            rest, abs=0.002
        )  # rays that graze a corner may flip on the way back
    assert orange.count() < before
    assert page.is_visible("#what-if")
    for number in off:
        page.get_by_label(f"Panel {number} is on").check()
    assert achieved(page) == pytest.approx(plan.summary["coverage"]["achieved"])
    page.get_by_label("Panel 5 is on").uncheck()
    assert achieved(page) == pytest.approx(
        plan.summary["coverage"]["achieved"] - plan.panels["coverage_share"][4]
    )


def test_the_keyboard_reaches_and_works_everything(opened, plan):
    page, stops = opened(plan), []
    for _ in range(40):
        page.keyboard.press("Tab")
        stops.append(page.evaluate("document.activeElement.ariaLabel || document.activeElement.title"))
        if stops[-1] in ("Panel 2", "Panel 1 is on") and stops.count(stops[-1]) == 1:
            page.keyboard.press("Enter" if stops[-1] == "Panel 2" else "Space")
    assert page.inner_text("li.chosen .badge") == "2"
    assert achieved(page) < plan.summary["coverage"]["achieved"]


@pytest.mark.parametrize("width", [320, 390, 800])
def test_narrow_screens_need_no_sideways_scrolling(opened, plan, width):
    page = opened(plan)
    page.set_viewport_size({"width": width, "height": 750})
    page.reload()
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    box = page.locator(".folium-map").bounding_box()
    assert min(box["width"], box["height"]) >= 320
    assert box["y"] < 400


@pytest.mark.parametrize(("panels", "paper"), [(3, "A4"), (40, "Letter")])
def test_it_prints_on_one_page(opened, panels, paper):
    existing = town.frame(*shapely.points([(x, 1) for x in range(2, 2 + panels)]))
    pdf = opened(town.plan(existing=existing, panels=0)).pdf(format=paper)
    assert len(re.findall(rb"/Type\s*/Page\b", pdf)) == 1


def test_the_signals_key_marks_what_is_needed_with_its_margin(opened, plan):
    page = opened(plan)
    page.check("[value=snr]")
    assert re.search(r"26\.6 dB in sight.*31\.5 dB otherwise", page.inner_text("#legend"), re.DOTALL)
    low, high = map(float, re.findall(r"-?\d+", page.inner_text("#snr-scale").replace("\n", " ")))
    ramp, mark = (page.locator(each).bounding_box() for each in ("#snr-scale .ramp", ".ramp .need.blocked"))
    assert low + (high - low) * (mark["x"] + 1 - ramp["x"]) / ramp["width"] == pytest.approx(31.5, abs=0.5)


@pytest.mark.parametrize(
    ("offset_m", "words"), [((-21, 0), "line of sight"), ((-42, -20), "reflection|scatter")]
)
def test_a_click_on_the_ground_gives_its_strongest_path_and_its_signal(opened, plan, offset_m, words):
    page, demand = opened(plan), plan.outcome.receivers
    point = np.linalg.norm(demand.xyz[:, :2] - np.add((town.X, town.Y), offset_m), axis=1).argmin()
    lonlat = geopandas.GeoSeries([shapely.Point(demand.xyz[point])], crs=town.CRS).to_crs(4326)[0]
    page.check("[value=paths]")
    assert "Line of sight" in page.inner_text("#legend")
    page.evaluate(
        CLICK,
        [lonlat.y, lonlat.x],
    )
    text = page.inner_text(".leaflet-popup-content")
    assert re.search(words, text)
    assert f"station: {np.floor(10 * np.log10(plan.outcome.signal.direct_snr[point])):.0f} dB" in text


def test_a_result_of_format_1_has_a_signal_view_but_none_of_paths(opened):
    page = opened(risgeo.load(Path(__file__).parents[1] / "stored" / "format_1"))
    page.check("[value=snr]")
    assert (page.locator("[value=paths]").count(), page.is_visible("#snr-scale")) == (0, True)


def test_a_plan_without_panels_says_why(opened):
    assert "served already" in opened(town.street(town.ALL_SERVED)).inner_text(".alert")


def test_names_show_literally(opened):
    options = {
        "name": NAME,
        "buildings.credit": NAME,
        "map.tiles_credit": NAME,
        "map.tiles_url": "http://127.0.0.1/{z}",
    }
    page = opened(
        town.street(options, buildings=town.blocks().assign(name=NAME, id=[f"{n}{NAME}" for n in range(16)]))
    )
    assert page.title() == page.inner_text(".place") == NAME
    assert NAME in page.inner_text("footer")
    page.locator(".leaflet-obstacles-pane path").nth(0).dispatch_event("click")
    assert page.inner_text(".leaflet-popup strong") == NAME
    page.locator("#panels button").first.click()
    page.click("li.chosen summary")
    assert page.inner_text("li.chosen").count(NAME) == 2 + page.locator("li.chosen .others li").count()


def test_a_notebook_shows_the_map(browser, plan):
    page = browser.new_page(offline=True)
    page.set_content(plan._repr_html_())
    assert page.frame_locator("iframe").locator("li .badge").last.inner_text() == str(plan.summary["panels"])
    page.close()


@pytest.mark.parametrize("name", ["Helsinki", "Sao Paulo"])
def test_overlays_lie_within_a_grid_cell_of_the_buildings(opened, name, real_data, tmp_path):
    """Where the browser puts each pixel of the image, against the footprints."""
    plan = risgeo.plan(**CELLS[name].arguments(real_data), preset="paper", coverage_only=True)
    page, scene = opened(plan), plan.outcome.scene
    assert (tmp_path / "map.html").stat().st_size < 2e6
    page.check("[value=demand]")
    overlay = page.locator(".leaflet-ground-pane img")
    png = base64.b64decode(overlay.get_attribute("src").partition(",")[2])
    is_painted, box = np.array(Image.open(io.BytesIO(png))) > 0, overlay.bounding_box()
    row, column = np.random.default_rng(0).integers(is_painted.shape, size=(20_000, 2)).T
    x = box["x"] + (column + 0.5) / is_painted.shape[1] * box["width"]
    y = box["y"] + (row + 0.5) / is_painted.shape[0] * box["height"]
    lonlat = page.evaluate(TO_LONLAT, np.column_stack([x, y]).tolist())
    points = geopandas.GeoSeries(shapely.points(lonlat), crs=4326).to_crs(scene.footprints.crs)
    ground = plan.outcome.area.cell.difference(scene.footprints.union_all()).difference(scene.water)
    assert points[is_painted[row, column]].within(ground.buffer(2)).all()
    assert not points[~is_painted[row, column]].within(ground.buffer(-2)).any()
