"""Each action of the editor in Chromium, beside the plan that Python gives for the same wishes."""

import json
import re
from pathlib import Path

import pandas
import pytest
import rasterio
import shapely
import tomli_w

import risgeo
from risgeo.report.html.scripts import join_scripts
from tests import town
from tests.editing import Page, call, lonlat, pins_of, served

HOSTILE = '<img src=x onerror="document.title=1">{{7*7}}</script>'


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("editor")
    canopy = town.frame(shapely.box(-46, -24, -38, -16), height_m=[4], min_height=[3.5])
    pandas.concat([town.blocks(), canopy]).assign(name=HOSTILE).to_file(folder / "town.gpkg")
    tables = {
        "name": HOSTILE,
        "station": {"lon": town.LON, "lat": town.LAT},
        "cell": {"radius_m": 70},
        "buildings": {"path": "town.gpkg"},
        "sites": {"spacing_m": 6, "max_height_m": 7},
        "propagation": {"reflections": 2},
        "service": {"snr_db": 20},
        "sturdiness": {"trials": 2},
        "search": {"evaluations": 12},
        "rates": {"max_drops": 256},
    }
    (folder / "town.toml").write_text(tomli_w.dumps(tables))
    return folder


@pytest.fixture(scope="module")
def address(home):
    with served(home / "town.toml", "--out", home / "out") as printed:
        yield printed


@pytest.fixture
def editor(browser, address):
    while call(address, "undo")[1]["can_undo"]:
        pass
    page = Page(browser, address)
    yield page
    assert page.errors == []
    assert all(url.startswith((address.split("?")[0], "data:")) for url in page.requests)
    page.page.close()


@pytest.fixture(scope="module")
def plan(home):
    return lambda settings=None, **arguments: risgeo.plan(
        home / "town.toml", settings=settings, coverage_only=True, **arguments
    )


def figures(plan):
    return plan.summary["panels"], pytest.approx(plan.summary["coverage"]["achieved"], abs=1e-9)


def test_the_station_is_dragged_and_set(editor, plan, address):
    assert editor.figures == figures(plan())
    editor.grab("Base station", *lonlat(0, 30))
    editor.page.mouse.up()
    editor.settle()
    values = call(address, "state")[1]["values"]
    assert (values["station.lon"], values["station.lat"]) == pytest.approx(lonlat(0, 30), abs=2e-5)
    changes = {
        "station.height_m": 12,
        "station.azimuth_deg": 170,
        "station.tilt_deg": 4,
        "radio.power_dbm": 33,
    }
    for key, value in changes.items():
        editor.fill(f"[data-key='{key}']", value)
    assert editor.figures == figures(plan(changes, lon=values["station.lon"], lat=values["station.lat"]))


def test_goals_and_devices_are_set_and_undone(editor, plan):
    editor.fill("#amount", 40)
    assert editor.figures == figures(plan(recover=0.4))
    editor.page.select_option("#goal", "budget")
    editor.settle()
    editor.fill("#amount", 5)
    before = editor.figures
    for name in ("small", "medium", "large", "repeater"):
        editor.page.get_by_label(name, exact=True).check()
        editor.settle()
    assert editor.figures == figures(priced := plan(budget=5, devices="example")) != before
    editor.tool("add")
    assert editor.page.input_value("#new-device") in set(priced.panels["device"].mode())
    editor.page.reload()
    editor.settle()
    for _ in range(4):
        editor.press("#undo")
    assert editor.figures == before
    for _ in range(4):
        editor.press("#redo")
    assert editor.figures == figures(priced)


def test_panels_are_pinned_moved_added_and_removed(editor, plan, address):
    first = plan()
    editor.press("#panel-list", "Pin")
    assert editor.figures == figures(plan({"choices.pins": pins_of(first.panels[:1])}))
    editor.press("#panel-list", "Remove")
    assert editor.figures == figures(rest := plan(existing=first.panels[1:], panels=0))

    spot = max(call(address, "spots")[1]["spots"], key=lambda each: each["adds"])
    editor.tool("add")
    editor.page.wait_for_selector("path.spot")
    editor.click_at(spot["lon"], spot["lat"])
    editor.settle()
    assert editor.figures == (
        len(first.panels),
        pytest.approx(rest.summary["coverage"]["achieved"] + spot["adds"]),
    )

    spot = sorted(call(address, "spots", {"moved": 1})[1]["spots"], key=lambda each: -each["adds"])[5]
    without = editor.figures[1] - call(address, "plan")[1]["plan"]["panels"][0]["coverage_share"]
    editor.grab("Panel 1", spot["lon"], spot["lat"])
    editor.page.wait_for_selector("path.spot")
    editor.page.mouse.move(*editor.pixel(spot["lon"], spot["lat"] + 1e-6))
    assert f"Adds {100 * spot['adds']:.2f} points" in editor.page.inner_text(".offer")
    editor.page.mouse.up()
    editor.settle()
    pins = call(address, "state")[1]["choices"]["pins"]
    assert editor.figures == figures(plan({"choices.pins": pins}, panels=len(pins)))
    assert editor.figures[1] == pytest.approx(without + spot["adds"])


def test_bans_and_a_drawn_cell_are_saved_and_repeat_from_the_scenario(editor, plan, address, home):
    editor.tool("carrier")
    editor.click_at(*lonlat(-20, 20))
    editor.settle()
    assert editor.figures == figures(plan(exclude=town.frame(shapely.Point(-20, 20))))
    for tool, corners in (
        ("area", [(0, 0), (0, -60), (25, -20)]),
        ("cell", [(-50, -50), (60, -50), (60, 45), (-50, 45)]),
    ):
        editor.tool(tool)
        for corner in corners:
            editor.click_at(*lonlat(corner[0] + 1, corner[1] - 9))
        editor.press("#finish")
    editor.press("#panel-list", "Pin")
    state = call(address, "state")[1]
    cell = (
        town.frame(shapely.Point(0, 0)).to_crs(4326).set_geometry([shapely.Polygon(state["cell"])], crs=4326)
    )
    assert [len(each) for each in (state["cell"], *state["choices"]["banned_areas"])] == [4, 3]
    assert editor.figures == figures(plan({"choices": state["choices"]}, area=cell))
    editor.page.click("#save button")
    editor.page.wait_for_selector("#saved:has-text('Saved in')")
    saved, again = risgeo.load(home / "out/plan"), risgeo.plan(home / "out/plan/scenario.toml")
    assert editor.figures == figures(saved)
    assert saved.summary | {"seconds": 0, "inputs": 0} == json.loads(json.dumps(again.summary)) | {
        "seconds": 0,
        "inputs": 0,
    }
    editor.page.click("#save button")
    editor.page.wait_for_selector("#saved button")


def test_panels_bans_and_lost_pins_are_named_by_place(editor, plan, address):
    panels = plan().panels
    assert editor.page.locator("#panel-list .carrier").all_inner_texts() == list(panels["place"])
    lost = pins_of(panels[:1])[0] | dict(zip(("lon", "lat"), lonlat(0, 30), strict=True))
    call(address, "edit", {"add": {"pins": [lost], "banned_carriers": [panels["obstacle_id"][0], "gone"]}})
    editor.page.reload()
    editor.settle()
    titles = editor.page.locator("#chosen .carrier").all_inner_texts()
    assert titles == ["30 m north of the station", HOSTILE, "gone"]
    editor.press("#chosen", "Unpin")
    assert call(address, "state")[1]["choices"]["pins"] == []


def test_the_ground_tells_its_signal_and_paths(editor, plan, tmp_path):
    editor.click_at(*lonlat(42, 30))
    text = editor.page.inner_text("#reading:visible")
    with rasterio.open(plan().save(tmp_path) / "signal.tif") as raster:
        near = [
            values[0]
            for values in raster.sample(
                [(town.X + 42 + dx, town.Y + 30 + dy) for dx in (-0.4, 0.4) for dy in (-0.4, 0.4)]
            )
        ]
    assert any(f"SNR of {snr_db:.1f} dB" in text for snr_db in near)
    assert "31.5 dB is needed" in text
    assert editor.page.locator("path.route").count() == editor.page.locator("#reading li").count() > 1
    editor.click_at(*lonlat(21, 21))
    editor.page.wait_for_selector("#reading:has-text('closed courtyard')")
    editor.click_at(*lonlat(-42, -20))  # under the canopy
    editor.page.wait_for_selector("#reading:not(:has-text('closed courtyard')):has-text('station')")


def test_ground_that_a_panel_serves_tells_what_a_panel_needs(address, editor):
    patches = call(address, "plan")[1]["plan"]["served"]["features"]
    patch = next(each for each in patches if each["properties"]["state"] == "panels")
    point = shapely.geometry.shape(patch["geometry"]).point_on_surface()
    editor.click_at(point.x, point.y)
    text = editor.page.inner_text("#reading:visible")
    given, needed = re.search(r"gives (\S+) dB, where a panel needs (\S+) dB", text).groups()
    assert float(given) >= float(needed) >= 26.6  # 20 dB, and 1.645 spreads of 4 dB
    assert editor.page.locator("#reading li").first.inner_text().endswith(f"{given} dB")


def test_variants_stand_side_by_side_and_names_stay_text(editor, plan):
    editor.page.fill("#keep input", HOSTILE)
    editor.press("#keep button")
    editor.fill("#amount", 30)
    editor.press("#variants", "Compare")
    for side, expected in enumerate((plan(), plan(recover=0.3))):
        assert (
            f"{expected.summary['coverage']['achieved']:.1%}"
            in editor.page.locator("#pair section").nth(side).locator("strong").inner_text()
        )
        assert editor.page.locator("#pair .canvas").nth(side).locator(".pin.new").count() == len(
            expected.panels
        )
    editor.press("#pair form", "Close")
    editor.press("#variants", "Open")
    assert editor.figures == figures(plan())
    assert all(HOSTILE in editor.page.inner_text(part) for part in (".place", "#variants", "#panel-list"))
    assert editor.page.title().startswith(HOSTILE)
    assert editor.page.locator("img[src=x]").count() == 0


def test_tuning_can_be_cancelled_and_gives_pythons_rates(editor, home, address):
    editor.page.evaluate("['#tune', '#cancel'].forEach((each) => document.querySelector(each).click())")
    editor.settle()
    assert [call(address, "state")[1][key] for key in ("tuning", "is_tuned")] == [None, False]
    editor.page.click("#tune")
    editor.page.wait_for_selector("#tuning progress")
    editor.page.wait_for_selector("#rates")
    tuned = risgeo.plan(home / "town.toml")
    assert editor.figures == figures(tuned)
    assert f"{tuned.summary['throughput_mbps']['planned']['cell']['mean']:,.0f}" in editor.page.inner_text(
        "#rates"
    )


def test_a_station_in_a_building_is_explained_and_can_be_raised(editor):
    editor.grab("Base station", *lonlat(-20, -20))
    editor.page.mouse.up()
    assert "use a height above" in editor.page.inner_text("#problem:visible")
    editor.fill("[data-key='station.height_m']", 30)
    assert editor.page.is_hidden("#problem")
    editor.fill("[data-key='station.height_m']", -1)
    assert "must be above 0 m" in editor.page.inner_text(".refusal:visible")
    assert editor.page.input_value("[data-key='station.height_m']") == "30"


def test_a_slow_answer_never_replaces_a_newer_one(editor, plan):
    late = []
    editor.page.route("**/api/plan", lambda route: late.append((route, route.fetch())), times=1)
    for amount in ("20", "50"):
        editor.page.fill("#amount", amount)
        editor.page.press("#amount", "Tab")
        while not late:
            editor.page.wait_for_timeout(50)
    newer = plan(recover=0.5)
    editor.page.wait_for_selector(f"#achieved:has-text('{newer.summary['coverage']['achieved']:.1%}')")
    late[0][0].fulfill(response=late[0][1])
    editor.settle()
    assert editor.figures == figures(newer) != figures(plan(recover=0.2))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("action", "body", "headers", "status"),
    [
        ("state", None, {"X_Token": None}, 403),
        ("state", None, {"X_Token": "other"}, 403),
        ("undo", None, {"Origin": "http://example.test"}, 403),
        ("undo", None, {"Origin": "null"}, 403),
        ("state", None, {"Host": "example.test"}, 403),
        ("edit", None, {"Content_Length": "300000"}, 413),
        ("edit", b"{", {}, 400),
        ("edit", {"values": {"buildings.path": 1}}, {}, 400),
        ("edit", {"prices": {"devices.toml": 1}}, {}, 422),
        ("save", {"name": "../escaped"}, {}, 422),
        ("save", {"name": "/escaped"}, {}, 422),
        ("save", {"name": ".."}, {}, 422),
    ],
)
def test_the_server_refuses(address, home, action, body, headers, status):
    before = call(address, "state")
    assert call(address, action, body, **headers)[0] == status
    assert call(address, "state") == before
    assert not (home / "escaped").exists()


def test_the_page_needs_its_token(browser, address):
    page = browser.new_page()
    assert page.goto(address.split("?")[0]).status == 403
    page.close()


HEIGHT, DIRECTION = "[data-key='station.height_m']", "[data-key='station.azimuth_deg']"
COMMAND_LINE = re.compile(r"--[a-z]|\b(target|station|radio|sites|buildings|density|costs)\.[a-z]|/\w+/")


def listed(editor):
    """Return the position of each panel's marker, by the number that it shows."""
    numbers = editor.page.locator("#panel-list .badge").all_inner_texts()
    assert sorted(editor.page.locator("#map .pin.new").all_inner_texts(), key=int) == numbers
    panels = call(editor.page.url, "plan")[1]["plan"]["panels"]
    found = {each["number"]: (each["lon"], each["lat"]) for each in panels}
    assert sorted(found) == list(map(int, numbers))
    return found


def test_a_tab_saves_and_keeps_only_the_plan_that_it_shows(editor, address, home):
    for form in ("#keep", "#save"):
        editor.page.fill(f"{form} input", "tabs")
    for panels, form, status in ((1, "#keep", "#kept"), (2, "#save", "#saved")):
        call(address, "edit", {"values": {"target.panels": panels}})  # as another tab does
        editor.page.click(f"{form} button")
        editor.page.wait_for_selector(f"{status}:has-text('another tab')")
        assert (editor.figures[0], "another tab" in editor.text("#change")) == (panels, True)
    assert "tabs" not in call(address, "state")[1]["variants"]

    # The click that focuses a window also brings in the other tab's plan.
    call(address, "edit", {"values": {"target.panels": 1}})
    editor.page.hover("#save button")
    editor.page.mouse.down()
    editor.page.evaluate("window.dispatchEvent(new Event('focus'))")
    editor.page.wait_for_selector("#count:text-is('1 panel')")
    editor.page.mouse.up()
    editor.page.wait_for_selector("#saved:has-text('Nothing was saved')")
    assert not (home / "out/tabs").exists()

    editor.page.fill("#amount", "0")  # its own edit, which is sent as the click begins
    editor.page.click("#save button")
    editor.page.wait_for_selector("#saved:has-text('Saved in')")
    assert json.loads((home / "out/tabs/summary.json").read_bytes())["panels"] == 0
    assert call(address, "save", {"name": "tabs"})[1].count("saved already")  # a client of release 0.2
    editor.press("#undo")
    assert editor.text("#saved") == ""


def test_three_pins_are_over_a_goal_of_two_in_the_saved_map_too(editor, address, home):
    for _ in range(3):
        editor.press("#panel-list", "Pin")
    editor.page.select_option("#goal", "panels")
    editor.settle()
    editor.fill("#amount", 2)
    assert (editor.figures[0], editor.text("#proof")) == (3, "Over the budget of 2 panels")
    assert call(address, "save", {"name": "over"})[0] == 200  # without a revision, as release 0.2 asks
    page = editor.page.context.browser.new_page()
    page.goto((home / "out/over/map.html").as_uri())
    assert "Over the budget" in page.inner_text("#sidebar")
    page.close()


def test_a_double_click_keeps_or_deletes_one_variant_and_undo_restores_it(editor, address):
    for name in call(address, "state")[1]["variants"]:
        call(address, "forget", {"name": name})
    for name in ("North", "South"):
        editor.page.fill("#keep input", name)
        editor.page.dblclick("#keep button")
        editor.page.wait_for_selector(f"#variants :text-is('{name}')")
    editor.page.press("#keep input", "Enter")
    editor.page.wait_for_selector("#kept:has-text('already kept')")
    editor.page.get_by_label("Delete").first.dblclick(delay=60)
    editor.settle()
    assert editor.text("#variants .carrier") == "South"
    editor.page.reload()
    editor.settle()
    editor.page.keyboard.press("Control+z")
    editor.settle()
    assert editor.text("#variants .carrier") == "North South"


def test_fields_read_what_people_type_and_say_why_they_refuse(editor, address):
    refused = [
        (HEIGHT, "", "cannot be empty. Give a number in metres. It stays 10 m."),
        (HEIGHT, "30 ft", "“30 ft” cannot be read. Give a number in metres."),
        (HEIGHT, "1,000", "can mean 1000 or 1."),
        (DIRECTION, "up", "is not a direction"),
        (DIRECTION, "400", "from -360° to 360°"),
        ("[data-key='radio.power_dbm']", "200", "from -50 dBm to 100 dBm. It stays 36 dBm."),
        ("[data-key='costs.roof']", "-1", "must be 0 or more"),
        ("#amount", "-5", "from 0% to 100%. It stays 75%."),
        ("#amount", "200", "from 0% to 100%"),
    ]
    for field, typed, message in refused:
        before = editor.page.input_value(field)
        editor.fill(field, typed)
        assert message in editor.text(f"{field} + .refusal")
        assert editor.page.input_value(field) == before
    assert not call(address, "state")[1]["can_undo"]

    editor.fill("#amount", "2,5")
    assert (call(address, "state")[1]["values"]["target.recover"], editor.text(".refusal")) == (0.025, "")
    editor.page.select_option("#goal", "panels")
    editor.settle()
    editor.fill("#amount", "2,5")
    assert "a whole number" in editor.text(".refusal")
    editor.fill(DIRECTION, "north")
    assert call(address, "state")[1]["values"]["station.azimuth_deg"] == 0
    read = {"12 m": 12, "\N{MINUS SIGN}3": -3, "1 250,5": 1250.5, "1,250.5": 1250.5, "1.250,5": 1250.5}
    read |= {"1.250": 1.25, "0,125": 0.125, ",5": 0.5, "1e2": 100, "1.000.000": 1e6}
    script = "(texts) => texts.map((text) => readNumber(text, 'm', true))"
    numbers = Path(risgeo.__file__).with_name("editor") / "static/numbers.js"
    editor.page.evaluate(
        f"() => {{ {join_scripts([numbers])}; Object.assign(window, {{ readNumber, readDirection }}) }}"
    )
    assert editor.page.evaluate(script, list(read)) == list(read.values())
    assert editor.page.evaluate("['South-West', 'nne', '90°', ''].map(readDirection)") == [
        225,
        22.5,
        90,
        None,
    ]


def test_all_costs_are_shown_and_set_and_a_price_outlasts_its_tick(editor):
    tick, price = editor.page.get_by_label("medium", exact=True), "[aria-label='Price of medium']"
    tick.check()
    editor.settle()
    assert editor.page.input_value("[data-key='costs.facade']") == "0.5"
    editor.fill(price, "2,5")
    editor.fill(price, "0")
    assert editor.text(".refusal") == "The price of medium must be above 0. It stays 2.5."
    tick.uncheck()
    editor.settle()
    editor.page.reload()
    editor.settle()
    tick.check()
    editor.settle()
    for mount in ("facade", "roof"):
        editor.fill(f"[data-key='costs.{mount}']", 2)
    editor.fill("#currency", "kEUR")
    assert editor.text("#proof").startswith(f"Cost {4.5 * editor.figures[0]:g} kEUR")
    assert editor.text("#panel-list").count("Cost 4.5 = device 2.5 + mount 2") == editor.figures[0] > 0


def test_panels_keep_their_numbers_and_a_dragged_one_moves(editor, address):
    first = listed(editor)
    editor.press("#panel-list li:last-child", "Pin")
    assert listed(editor)[len(first)] == first[len(first)]
    assert editor.page.evaluate("document.activeElement.textContent") == "Pinned"
    editor.press("#undo")
    spot = min(call(address, "spots", {"moved": 2})[1]["spots"], key=lambda each: each["adds"])
    editor.grab("Panel 2", spot["lon"], spot["lat"])
    editor.page.wait_for_selector("path.spot")
    editor.page.mouse.up()
    editor.settle()
    moved = first | {2: pytest.approx((spot["lon"], spot["lat"]), abs=3e-5)}
    assert listed(editor) == moved
    assert "Panel 2 moved" in editor.text("#change")
    editor.press("#panel-list", "Remove")
    editor.page.reload()
    editor.settle()
    del moved[1]
    assert listed(editor) == moved


def test_a_pin_that_changes_its_pose_says_so(editor, address):
    panel = call(address, "plan")[1]["plan"]["panels"][0]
    pin = {key: panel[key] for key in ("lon", "lat", "azimuth_deg")} | {"height_m": 5.5}
    call(address, "edit", {"add": {"pins": [pin]}})
    editor.page.reload()
    editor.settle()
    panel = call(address, "plan")[1]["plan"]["panels"][0]
    note = f"The pinned panel 1 had to change: it is now {panel['height_m']:g} m up (was 5.5 m)"
    assert note in editor.text("#change")
    assert note in editor.text("#panel-list")


def test_a_ban_says_what_it_changed(editor, plan, address):
    editor.tool("area")
    for corner in ((-55, 20), (55, 20), (55, 58), (-55, 58)):
        editor.click_at(*lonlat(*corner))
    editor.press("#finish")
    before, after = plan().summary, plan({"choices": call(address, "state")[1]["choices"]}).summary
    old, new = ({key: round(100 * v, 1) for key, v in each["coverage"].items()} for each in (before, after))
    said = editor.text("#change")
    assert f"ceiling {new['ceiling'] - old['ceiling']:+.1f} points" in said
    assert f"fell from {old['target']}% to {new['target']}%" in said
    assert f"{after['panels'] - before['panels']:+} panel" in said


def test_a_station_beyond_the_data_is_told_in_the_pages_words(editor, address):
    for east_m, proof in ((110, "Not valid, since building data is missing"), (3000, "")):
        lon, lat = lonlat(east_m, 0)
        call(address, "edit", {"values": {"station.lon": lon, "station.lat": lat}})
        editor.page.reload()
        editor.settle()
        assert re.search("beyond the (building )?data", editor.text("#problem"))
        assert editor.text("#proof") == proof
        assert not COMMAND_LINE.search(editor.text("#problem") + editor.page.text_content("#notes"))
    assert (editor.text("#count"), editor.text("#achieved")) == ("No plan", "")
    editor.press("#chosen", "Reset")
    assert (editor.text("#problem"), editor.text("#doubts"), editor.text("#proof")) == (
        "",
        "",
        "Proven the least",
    )
    assert editor.text("#change") == ""  # the page had shown no plan to compare this one with


def test_the_map_follows_a_cell_that_an_undo_takes_out_of_view(editor, address):
    call(address, "edit", {"values": dict(zip(("station.lon", "station.lat"), lonlat(110, 0), strict=True))})
    editor.page.reload()
    editor.settle()
    box = editor.page.locator("#map").bounding_box()
    assert editor.pixel(town.LON, town.LAT)[0] < box["x"]
    editor.press("#undo")
    assert editor.pixel(town.LON, town.LAT)[0] == pytest.approx(box["x"] + box["width"] / 2, abs=10)


def test_a_blank_name_for_the_folder_is_refused_in_plain_words(editor):
    editor.page.fill("#save input", " ")
    editor.press("#save", "Save")
    assert editor.text("#saved") == "Give the folder a name."


def test_on_a_phone_no_click_goes_unanswered_and_no_answer_outlives_its_cause(editor):
    editor.page.set_viewport_size({"width": 375, "height": 700})
    editor.page.reload()
    editor.settle()
    for title in ("Base station", "Panel 1"):
        editor.page.click(f"#map .pin[title='{title}']")
        assert title in editor.text(".leaflet-popup")
    editor.tool("add")
    assert editor.text(".leaflet-popup") == ""
    editor.page.wait_for_selector("path.spot")
    editor.click_at(*lonlat(42, -42))
    editor.page.wait_for_selector("#problem:has-text('No allowed spot is near')")
    editor.tool("carrier")
    assert editor.text("#problem") == ""
    editor.click_at(*lonlat(42, -42))
    assert "no building" in editor.text("#problem")
    editor.press("#panel-list li:last-child", "Pin")
    assert editor.text("#problem") == ""
    box = editor.page.locator("#change").bounding_box()
    assert 0 < box["y"] < box["y"] + box["height"] <= 700
    assert editor.page.evaluate("document.documentElement.scrollWidth") == 375
