"""Whatever a client does on the map of a cell, each figure is true of what it shows, or is marked."""

import re

import numpy as np
import pytest
import shapely

import risgeo
from tests import town
from tests.drawing import Drawing
from tests.outputs.test_client_map import PHONE, boxes
from tests.outputs.test_pdf import STORED, sheets

VIEWS = ("after", "before", "snr", "paths", "demand", "shadows")
PRICES = {"costs.facade": 250, "costs.roof": 420.5, "costs.currency": "EUR"}
MAP = "Object.values(window).find(each => each instanceof L.Map)"
# Each visible text with a digit, and whether it is both greyed and under a visible tag.
NUMBERS = """skipped => {
  const [texts, found] = [document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), []];
  while (texts.nextNode()) {
    const [text, parent] = [texts.currentNode.textContent.trim(), texts.currentNode.parentElement];
    if (!/\\d/.test(text) || !parent.checkVisibility() || parent.closest(skipped)) continue;
    const isGrey = new Set(getComputedStyle(parent).color.match(/\\d+/g)).size === 1;
    found.push([text, isGrey && Boolean(parent.closest(".whole-plan")?.innerText.includes("whole plan"))]);
  }
  return found;
}"""
# The marks on the map that no visible key stands for. The veil over the surroundings is no mark.
UNKEYED = """() => {
  const keys = [...document.querySelectorAll("#legend [data-key]:not([hidden])")];
  const marks = document.querySelectorAll(".leaflet-map-pane :is(path, img, .leaflet-marker-icon)");
  return [...marks]
    .filter(mark => !mark.matches(".patch-edge, .mark-edge[stroke=none]"))
    .filter(mark => !keys.some(key => mark.matches(key.dataset.key)))
    .map(mark => mark.outerHTML.slice(0, 200));
}"""
# Twenty points lie in a building, and forty outdoors: one of them in a closed yard, out of all reach.
INDOORS = [(x, y) for x in (-30, -25, -20, -15, -10) for y in (-30, -24, -18, -12)]
OUTDOORS = [(x, y) for x in (-42, 0, 42) for y in range(-30, 35, 6)] + [(x, 42) for x in range(-30, 30, 10)]
OUTDOORS += [(-22, 22)]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """A town with each kind of mark: a wall, a canopy, a passage, a street, a tree and a slope."""
    home, drawing = tmp_path_factory.mktemp("true"), Drawing()
    for x in (-78, -36, 6, 48):
        for y in (-78, -36, 6, 48):
            if (x, y) != (-36, 6):
                drawing.square(x, y, 30, building="yes", **({"height": "20"} if x < 0 else {}))
    drawing.square(-36, 6, 30, barrier="wall", height="40")
    drawing.square(-4, 52, 8, building="roof")
    drawing.way((20, 0), (20, 42), highway="footway", tunnel="building_passage")
    drawing.way((-90, 0), (90, 0), highway="primary", name="Long Street")
    drawing.node(-60, 2, natural="tree")
    return {
        "settings": PRICES | town.QUICK | {"rates.max_drops": 16, "service.snr_db": 35, "users.height_m": 2},
        "buildings": drawing.save(home / "town.osm"),
        "density": town.frame(*shapely.points(INDOORS + OUTDOORS)),
        "terrain": town.write_heights(home / "slope.tif", lambda x, y: 300 + 0.03 * x, 10),
        "devices": "example",
        "grid_m": 4,
    }


@pytest.fixture(scope="module")
def plans(inputs):
    """The first two are one cell, planned for a target that cannot be met and with no panels."""
    return {
        "full": town.street(**inputs, coverage=1, coverage_only=False),
        "bare": town.street(**inputs, panels=0),
        "ground": town.street(),
        "stored": risgeo.load(STORED / "format_1"),
        "loaded": risgeo.load(STORED / "network_2"),
    }


@pytest.fixture(scope="module")
def files(plans, tmp_path_factory):
    home = tmp_path_factory.mktemp("maps")
    for name, plan in plans.items():
        plan.explore().save(home / f"{name}.html")
    return home


@pytest.fixture
def opened(tab, files):
    page, problems = tab, []
    page.on("pageerror", lambda error: problems.append(error))

    def open_map(name="full", size=(1400, 900)):
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.goto((files / f"{name}.html").as_uri())
        page.eval_on_selector_all("details", "all => all.forEach(each => each.open = true)")
        return page

    yield open_map
    assert not problems


def click(page, selector):
    """Click every match at once, which is quicker than moving the mouse."""
    page.eval_on_selector_all(selector, "all => all.forEach(each => each.click())")


def click_ground(page, plan, state):
    """Click the middle of a square of ground in this state, and return the text of the popup."""
    squares = plan.served.query("state == @state").to_crs(town.CRS).buffer(-0.9).to_crs(4326)
    spot = squares[~squares.is_empty].representative_point().iloc[0]
    page.evaluate(f"at => void {MAP}.fire('click', {{latlng: L.latLng(at)}})", [spot.y, spot.x])
    return page.inner_text(".leaflet-popup-content")


def numbers(page, plan, skipped):
    """Collect the page's numbers in every view, with a popup open where the view has one."""
    found = []
    for view in VIEWS:
        click(page, f"[value={view}]")
        if view == "snr":
            click_ground(page, plan, "panels")
        if view == "shadows":
            page.locator(".mark-shadow").first.dispatch_event("click")
        found += page.evaluate(NUMBERS, skipped)
    return found


def amounts(texts):
    return [float(re.sub(r"[,%]", "", text)) for text in texts]


def test_with_all_panels_off_each_number_is_that_of_a_plan_without_panels_or_is_marked(opened, plans):
    of_devices = "h1, .price, #bill, #panels, .pin, #terms"  # the next tests have these
    plan = plans["full"]
    true = {text for text, _ in numbers(opened("bare"), plan, of_devices)}
    page = opened()
    before = numbers(page, plan, of_devices)
    assert not any(is_marked for _, is_marked in before)
    click(page, "[role=switch]")
    after = numbers(page, plan, of_devices)
    assert {text for text, is_marked in after if not is_marked} <= true
    marked = " ".join(text for text, is_marked in after if is_marked)
    for words in ("handset", "Chance of service", "By a panel", "The plan covers", "out of reach", "3 dB"):
        assert words in marked
    assert "whole plan" in page.inner_text("#speed")
    assert page.inner_text("#achieved") == f"{plans['bare'].summary['coverage']['achieved']:.1%}"
    click(page, "[role=switch]")
    assert numbers(page, plan, of_devices) == before


def test_a_figure_that_declares_nothing_is_marked_even_if_it_comes_later(opened):
    page = opened()
    click(page, "li:first-child [role=switch]")
    for parent in ("#head", "#coverage", "#legend", "#panels"):
        page.eval_on_selector(parent, "node => node.insertAdjacentHTML('beforeend', '<p>New: 12</p>')")
    assert [marked for text, marked in page.evaluate(NUMBERS, "script") if text == "New: 12"] == [True] * 4


def test_a_panels_loss_is_what_its_switch_then_shows_and_the_shares_add_up(opened, plans):
    page, count = opened("ground"), plans["ground"].summary["panels"]
    for n in range(count):
        row = page.locator("#panels > ol > li").nth(n)
        click(page, f"#panels > ol > li:nth-child({n + 1}) .row button")
        points, rest = re.search(r"([\d.]+) points, to ([\d.]+%)", row.locator(".loss").inner_text()).groups()
        (earlier,) = amounts([page.inner_text("#achieved")])
        click(page, f"#panels > ol > li:nth-child({n + 1}) [role=switch]")
        assert page.inner_text("#achieved") == rest
        assert page.inner_text("h1") == f"{count - n - 1} of {count} panels on"
        assert earlier - float(points) == pytest.approx(amounts([rest])[0])
        shares = amounts(page.locator("[data-share]").all_inner_texts())
        assert (sum(shares), sum(shares[:2])) == pytest.approx((100, amounts([rest])[0]))
        assert re.search(r"Serves\s+[^\n]*\s*whole plan", row.inner_text())
        assert f"With it, coverage rises by {points} points" in row.inner_text()


def test_the_bill_can_be_bought_from_and_follows_the_switches(opened, plans):
    page, plan = opened(), plans["full"]
    devices = {each["name"]: each for each in plan.summary["devices"]}
    report = " ".join(sheets(plan))
    for left in (plan.panels, plan.panels[1:], plan.panels[:0]):
        for number in set(plan.panels["id"]) - set(left["id"]):
            click(page, f"#panels > ol > li:nth-child({number}) [role=switch]:checked")
        text = " ".join(page.inner_text("#bill").split())
        for name in plan.panels["device"].unique():
            count, price = (left["device"] == name).sum(), devices[name]["price"]
            assert f"{name} {count} {price:g} {count * price:g}" in text
            assert f"{devices[name]['size_m'][1]:.2f} m wide" in text
            assert f"{devices[name]['size_m'][1]:.2f} m wide" in report
        for mount in plan.panels["mount"].unique():
            count, price = (left["mount"] == mount).sum(), PRICES[f"costs.{mount}"]
            assert re.search(rf"(?i){mount}( edge)? mount {count} {price:g} {count * price:,g}", text)
        assert f"Total {left['cost'].sum():,g}" in text
        assert page.inner_text(".price") == f"Cost {left['cost'].sum():,g} EUR"


def test_a_priced_plan_without_panels_has_nothing_to_buy(opened, plans, tmp_path):
    assert not opened("bare").locator("#bill").count()
    assert len((plans["bare"].save(tmp_path) / "materials.csv").read_bytes().splitlines()) == 1


def test_the_first_screen_and_sheet_say_what_is_left_out_and_count_as_the_warning_does(opened, plans):
    plan, page = plans["full"], opened(size=PHONE)
    (warning,) = (text for text in plan.summary["warnings"] if "without a height" in text)
    assert "8 of 15" in warning
    assert plan.summary["obstacles"]["used"] >= 18  # a wall, a canopy and the piece over the passage too
    assert shapely.box(0, 0, *PHONE).contains(boxes(page, "#head")[0])
    for text in (page.inner_text("#head"), sheets(plan)[0]):
        for words in (
            "33% of the demand (20 of 60 points) is indoors or on water, and is left out",
            "outdoors, 2 m above the ground",
            "assumed for 8 of 15 buildings",
        ):
            assert words in text


def test_a_target_out_of_reach_comes_before_what_the_plan_is_instead(opened, plans):
    coverage = plans["full"].summary["coverage"]
    for text in (opened().inner_text("#head"), sheets(plans["full"])[0]):
        order = (
            "The target of 100.0% is out of reach",
            f"aims at {coverage['planned_for']:.1%} instead",
            "(short of the target)",
        )
        assert re.search(".*".join(map(re.escape, order)), " ".join(text.split()))


def test_each_abbreviation_and_a_speed_that_falls_are_explained(opened, plans):
    page = opened()
    page.locator("#panels .row button").first.click()
    for text in (page.inner_text("body"), " ".join(sheets(plans["full"]))):
        assert set(re.findall(r"(?<!\()\b(?:SNR|EIRP)\b(?!\s+(?:How|The))", text)) == set()
        for words in (
            "signal over noise (SNR)",
            "radiated power (EIRP)",
            "3 dB is twice",
            "Where covered, both",
        ):
            assert words in text


def test_a_network_under_load_speaks_of_the_sinr_alone(opened, plans):
    for text in (opened("loaded").inner_text("body"), " ".join(sheets(plans["loaded"]))):
        assert set(re.findall(r"\bSI?NR\b", text)) == {"SINR"}
        assert "With the SINR 3 dB worse" in text  # which is what the release that stored it computed


@pytest.mark.parametrize("name", ["full", "stored"])
def test_every_mark_has_a_key_in_every_view(opened, name):
    page = opened(name)
    click(page, "#show-candidates, li:last-child > .row [role=switch], li:first-child > .row button")
    for view in VIEWS:
        click(page, f"[value={view}]")
        assert page.evaluate(UNKEYED) == []
    if name == "full":
        for words in ("Wall", "Open underneath", "Street", "Trees", "Contours", "Switched off"):
            assert words in page.inner_text("#legend")
        assert "Water" not in page.inner_text("#legend")


@pytest.mark.slow
def test_the_reports_map_has_the_keys_of_its_marks(plans):
    first = sheets(plans["full"])[0]
    for words in ("Wall", "Open underneath", "Street", "Trees", "Path from the station", "Edge of the cell"):
        assert words in first
    assert "Water" not in first


def test_a_shadow_has_a_key_marked_blockers_and_its_own_share(opened, plans):
    page, plan = opened("ground"), plans["ground"]
    click(page, "[value=shadows]")

    def colours(selector, style):
        return set(
            page.eval_on_selector_all(selector, f"all => all.map(each => getComputedStyle(each).{style})")
        )

    assert colours(".mark-shadow, .mark-blocker", "fill") == colours("#shadow-keys i", "backgroundColor")
    assert not colours(".mark-shadow", "fill") & colours(".swatch:is(.station, .panels)", "backgroundColor")
    assert (
        page.locator(".mark-blocker").count() == plan.obstacles["cluster"].isin(plan.shadows["cluster"]).sum()
    )
    shares = amounts(re.findall(r": ([\d.]+%)", page.inner_text("#shadow-keys")))
    assert sum(shares) + amounts([page.inner_text("[data-share=station]")])[0] == pytest.approx(100)

    # The demand is even, so the share of a shadow that the plan covers is a share of its area.
    shadows = plan.shadows.to_crs(town.CRS)
    covered = plan.served.query("state == 'panels'").to_crs(town.CRS).union_all()
    by_area = shadows.intersection(covered).area / shadows.area
    chosen = int(np.argmax(by_area))
    page.locator(".mark-shadow").nth(chosen).dispatch_event("click")
    (share,) = amounts(re.findall(r"covers ([\d.]+%)", page.inner_text(".leaflet-popup-content")))
    assert share == pytest.approx(100 * by_area[chosen], abs=3)
    own = plan.obstacles["cluster"] == shadows["cluster"][chosen]
    assert page.locator(".mark-blocker[stroke='#000']").count() == own.sum() > 0


def test_on_a_phone_the_figure_shows_with_each_switch_and_the_map_leaves_the_report_free(opened, plans):
    page, screen = opened(size=PHONE), shapely.box(0, -1, PHONE[0], PHONE[1] + 1)
    for number in range(plans["full"].summary["panels"]):
        page.locator("[role=switch]").nth(number).uncheck()
        page.wait_for_selector("#readout")
        assert screen.contains([*boxes(page, "#readout"), boxes(page, "[role=switch]")[number]]).all()
        assert page.inner_text("#readout strong") == page.inner_text("#achieved")
    page.evaluate("document.querySelector('#report').scrollIntoView()")
    assert boxes(page, ".folium-map")[0].bounds[3] <= 1


def test_without_draws_no_panel_and_no_popup_outlives_its_view(opened, plans):
    page, of_panels = opened("ground"), ".pin:not(.mast), .beam, .mark-wedge, .mark-leader, path.spot"
    click(page, "li:first-child > .row button, #show-candidates, [value=snr]")
    drawn = page.locator(of_panels).count()
    assert "Chance of service" in click_ground(page, plans["ground"], "panels")
    click(page, "[value=before]")
    assert page.locator(f"{of_panels}, .leaflet-popup").count() == 0
    assert "Panel" not in page.inner_text("#legend")
    click(page, "li:first-child > .row button")
    click(page, "li:first-child > .row button")
    assert (page.is_checked("[value=after]"), page.locator(of_panels).count()) == (True, drawn)


@pytest.mark.parametrize("name", ["ground", "bare"])
def test_other_spots_says_what_it_found(opened, name):
    page = opened(name)
    page.check("#show-candidates")
    count = page.locator("path.spot").count()
    assert page.inner_text("#spots-note").startswith(
        f"{count} other" if count else ("No other", "There are no")
    )


def test_a_lettered_pin_answers_to_a_click_a_key_and_its_row(opened, plans):
    page, spot = opened("ground"), plans["ground"].alternatives.iloc[0]
    click(page, f"#panels > ol > li:nth-child({spot.panel_id}) > .row button")
    pin = page.locator(".pin.other").first
    for act in (
        pin.click,
        lambda: pin.press("Enter"),
        lambda: pin.press(" "),
        page.locator(".chosen .others button").first.click,
    ):
        act()
        text = page.inner_text(".leaflet-popup-content")
        assert f"a. {spot.place}" in text
        assert f"{abs(100 * spot.coverage_lost):.2f} points" in text or "no coverage" in text
        page.evaluate(f"void {MAP}.closePopup()")
        assert not page.locator(".leaflet-popup").count()
