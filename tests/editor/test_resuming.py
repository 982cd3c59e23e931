"""Edits outlast restarts, changes of the scenario, saving over it, and the release that made them."""

import json
import os
import random
import shutil
import tomllib
from pathlib import Path

import pytest
import tomli_w

import risgeo
from risgeo.editor import release_0_2
from risgeo.editor.edits import Edit
from risgeo.editor.history import History
from risgeo.editor.workbench import Outdated, Workbench
from risgeo.errors import InputError
from risgeo.scenario.resolve import changed, resolve
from tests import town
from tests.editing import Page, lonlat, served

STORED = Path(__file__).parents[1] / "stored" / "edits_2"
(STORED_EDITS,) = STORED.glob(".edits-*.json")
DEVICES = [{"name": "a", "price": 1.0, "n_elements": 1024}, {"name": "b", "price": 2.0}]
TRIANGLE = [lonlat(*corner) for corner in ((-40, -40), (40, -40), (0, 40))]


@pytest.fixture
def write(tmp_path, town_file):
    """Write a scenario that is quick to plan, with other tables where they are given."""

    def written(file="town.toml", **tables):
        quick = {
            "station": {"lon": town.LON, "lat": town.LAT},
            "cell": {"radius_m": 55, "grid_m": 6},
            "buildings": {"path": str(town_file)},
            "sites": {"spacing_m": 15, "max_height_m": 4},
            "radio": {"model": "umi"},
            "service": {"snr_db": 20},
            "sturdiness": {"trials": 0},
        }
        quick |= {key: quick[key] | value if key in quick else value for key, value in tables.items()}
        (path := tmp_path / file).parent.mkdir(exist_ok=True)
        path.write_text(tomli_w.dumps(quick))
        return path

    return written


def start(scenario, out=None):
    return Workbench(resolve(scenario, {}), out or scenario.parent / "out", source=scenario)


def height(bench):
    return bench.state()["values"]["station.height_m"]


def titles(bench):
    return [notice["title"] for notice in bench.state()["notices"]]


def edited(scenario, height_m, out=None):
    bench = start(scenario, out)
    bench.edit(Edit(values={"station.height_m": height_m}))
    bench.keep(f"At {height_m}")
    return bench


@pytest.mark.slow
def test_scenarios_that_share_a_folder_keep_their_own_edits(write):
    edited(write("a.toml"), 12)
    assert height(start(write("b.toml"))) == 10
    edited(write("b.toml"), 14)
    for name, height_m in (("a.toml", 12), ("b.toml", 14)):
        state = start(write(name, name="Renamed")).state()
        assert (state["values"]["station.height_m"], state["variants"]) == (height_m, [f"At {height_m}"])
        assert state["notices"] == state["strays"] == []


@pytest.mark.slow
def test_edits_follow_a_project_that_moves_and_a_scenario_that_is_renamed(write, tmp_path):
    edited(write("project/a.toml"), 12)
    moved = (tmp_path / "project").rename(tmp_path / "moved")
    bench = start(moved / "a.toml")
    assert (height(bench), bench.state()["guessed"]) == (12, None)
    bench = start((moved / "a.toml").rename(moved / "b.toml"))
    assert height(bench) == 12
    assert "made for a.toml" in bench.state()["guessed"]
    bench.edit(Edit(values={"station.height_m": 13}))
    assert height(start(write("moved/c.toml"))) == 10
    assert height(start(write("moved/a.toml"))) == 12


@pytest.mark.slow
def test_edits_that_no_longer_apply_are_listed_and_return_with_the_scenario(write):
    bench = start(write(devices=DEVICES))
    bench.edit(Edit(values={"station.azimuth_deg": 90, "station.height_m": 12}, prices={"a": 1, "b": 5}))
    bench.keep("East")
    bench = start(write(devices=[DEVICES[0] | {"price": 1.5}], station={"height_m": 15}))
    assert titles(bench) == ["Device “b”", "Height: 12 m"]
    assert "(height: 15 m). Your edit still holds" in bench.notices()[1].text
    assert bench.state()["devices"] == [{"name": "a", "price": 1.5, "used": True}]
    bench.edit(bench.notices()[1].drop)
    assert (height(bench), titles(bench)) == (15, ["Device “b”"])

    bench = start(write(preset="paper", radio={"model": "paper"}))
    assert titles(bench) == ["Device “a”", "Device “b”", "Direction: 90°"]
    assert bench.state()["lapsed_in_variants"] == {"East": titles(bench)}
    assert bench.notices()[2].text == "This no longer applies. The paper's model has no sector antenna."
    bench.edit(Edit(values={"target.panels": 1}))
    assert bench.draft().draft.outcome.settings.station.azimuth_deg is None

    state = start(write(devices=DEVICES)).state()
    assert (state["values"]["station.azimuth_deg"], state["lapsed_in_variants"]) == (90, {})
    assert [each["price"] for each in state["devices"]] == [1, 5]


def test_the_page_lists_them_and_drops_them_when_asked(write, tmp_path, browser):
    bench = start(write(devices=DEVICES))
    bench.edit(Edit(values={"station.height_m": 12}, prices={"a": 1, "b": 5}))
    bench.keep("Both")
    with served(write(name="Changed", devices=DEVICES[:1]), "--out", tmp_path / "out") as address:
        editor = Page(browser, address)
        assert editor.page.input_value("[data-key='station.height_m']") == "12"
        assert "Device “b”\nThis no longer applies" in editor.text("#earlier")
        assert editor.text("#variants .text") == "Both\nNo longer applies: Device “b”"
        editor.press("#earlier", "Drop")
        assert (editor.text("#earlier"), editor.errors) == ("", [])
        editor.page.close()


def test_a_moved_station_and_a_drawn_cell_stay_behind_when_the_scenario_goes_elsewhere(write, tmp_path):
    bench, (lon, lat) = start(write()), lonlat(0, 20)
    bench.edit(Edit(values={"station.lon": lon, "station.lat": lat}, cell=TRIANGLE))
    far = town.blocks().set_geometry(town.blocks().translate(3000, 0))
    far.to_file(tmp_path / "far.gpkg")
    station = dict(zip(("lon", "lat"), lonlat(3000, 0), strict=True))
    bench = start(write(station=station, buildings={"path": "far.gpkg"}))
    assert titles(bench) == ["The station's position", "The drawn cell"]
    assert bench.draft().draft.outcome.area.station_lonlat == lonlat(3000, 0)
    state = start(write()).state()
    assert (state["values"]["station.lat"], len(state["cell"])) == (lat, 3)


@pytest.mark.slow
def test_variants_keep_their_plans_when_a_saved_plan_is_saved_over(write, tmp_path):
    def figures(bench, variant):
        outcome = bench.draft(variant).draft.outcome
        settings = outcome.settings
        return outcome.area.cell.area, outcome.deployment.achieved, settings.devices, settings.costs

    bench, saved = start(write()), tmp_path / "out/plan/scenario.toml"
    bench.edit(Edit(cell=TRIANGLE))
    bench.save("plan", False)
    bench = start(saved, tmp_path / "out")
    bench.keep("As opened")
    bench.edit(Edit(prices={"large": 3}, values={"target.panels": 1}))
    bench.keep("Large")
    bench.edit(Edit(prices={"small": 0.4}, cell=[*TRIANGLE, lonlat(-40, 40)], values={"station.height_m": 7}))
    expected = {name: figures(bench, name) for name in ("As opened", "Large", None)}
    assert len(set(expected.values())) == 3
    bench.save("plan", True)
    for each in (bench, start(saved, tmp_path / "out")):
        assert {name: figures(each, name) for name in expected} == expected
        assert each.notices() == []
    assert risgeo.plan(saved).summary["coverage"]["achieved"] == expected[None][1]


def test_a_save_or_a_variant_of_an_earlier_revision_is_refused(write, tmp_path):
    bench = start(write())
    shown = bench.revision
    bench.edit(Edit(values={"target.panels": 1}))
    for attempt in (lambda: bench.save("plan", False, shown), lambda: bench.keep("Old", shown)):
        with pytest.raises(Outdated):
            attempt()
    assert (bench.state()["variants"], (tmp_path / "out/plan").exists()) == ([], False)


def test_a_damaged_record_is_named_and_left_alone(write):
    file = edited(write(), 12).file
    file.write_text(damaged := file.read_text()[:-9])
    with pytest.raises(InputError, match=file.name):
        start(write())
    assert height(start(write("other.toml"))) == 10
    assert file.read_text() == damaged


def test_the_name_that_release_0_2_gave_to_a_scenarios_edits_is_found():
    scenario = changed(resolve(STORED / "town.toml", {}), {"buildings.path": "/tmp/edits_2/town.gpkg"})
    assert release_0_2.file_name(scenario) == STORED_EDITS.name


@pytest.mark.parametrize("has_changed", [False, True])
def test_edits_of_release_0_2_resume(write, tmp_path, has_changed):
    scenario, stored = write(), json.loads(STORED_EDITS.read_bytes())
    (tmp_path / "out").mkdir()
    name = STORED_EDITS.name if has_changed else release_0_2.file_name(resolve(scenario, {}))
    copy = shutil.copy(STORED_EDITS, tmp_path / "out" / name)
    bench = start(scenario)
    state = bench.state()
    assert (state["values"]["station.height_m"], state["values"]["target.panels"]) == (12, 3)
    assert {each["name"]: each["price"] for each in state["devices"] if each["used"]} == {
        "medium": 1.25,
        "large": 2.5,
    }
    assert (state["choices"], state["variants"]) == (stored["steps"][4]["choices"], ["One pin", "Priced"])
    assert bool(state["guessed"]) == has_changed
    bench.change(History.redo)
    bench = start(write(name="Changed again"))
    assert (bench.state()["cell"], bench.state()["strays"]) == (stored["steps"][5]["cell"], [])
    for _ in range(5):
        bench.change(History.undo)
    assert not bench.state()["is_edited"]
    assert copy.read_bytes() == STORED_EDITS.read_bytes()


def test_edits_of_release_0_2_resume_under_another_setting_on_the_command_line(write, tmp_path):
    shutil.copy(STORED_EDITS, tmp_path / release_0_2.file_name(resolve(write(), {})))
    bench = Workbench(resolve(write(), {"seed": 7}), tmp_path, source=write())
    assert (height(bench), bench.state()["guessed"]) == (12, None)


def test_edits_of_release_0_2_for_another_scenario_are_only_offered(write, tmp_path):
    (out := tmp_path / "out").mkdir()
    shutil.copy(STORED_EDITS, out / release_0_2.file_name(resolve(write("owner.toml", name="Owner"), {})))
    elsewhere = STORED_EDITS.read_text().replace("24.", "25.").replace("One pin", "Elsewhere")
    (out / STORED_EDITS.name).write_text(elsewhere)
    bench = start(write())
    assert (height(bench), len(bench.state()["strays"])) == (10, 2)
    for stray in bench.state()["strays"]:
        assert stray["text"].startswith("5 steps and 2 variants")
        bench.take_over(stray["key"])
    state = start(write()).state()
    assert (sorted(state["variants"]), state["strays"]) == (
        ["Elsewhere", "One pin", "Priced", "Priced (2)"],
        [],
    )
    assert start(tmp_path / "owner.toml").state()["variants"] == ["One pin", "Priced"]


class Model:
    """What a user expects of the editor, in plain lists. A state holds only what was set by hand."""

    def __init__(self):
        self.given = {"station.height_m": 10.0, "radio.power_dbm": 36.0, "target.panels": 2}
        self.past, self.future, self.variants = [], [], {}
        self.now = {"values": {}, "bans": set(), "prices": {"a": 1.0, "b": 2.0}, "used": {"a", "b"}}
        self.states = [self.now]

    def edit(self, **changes):
        self.states.append(self.now | changes)
        self.go_to(self.states[-1])

    def go_to(self, state):
        if state != self.now:
            self.past, self.future, self.now = [*self.past, (self.now, None)], [], state

    def delete(self, name):
        self.past.append((self.now, (name, self.variants.pop(name))))
        self.future = [step for step in self.future if not step[1] or step[1][0] != name]

    def undo(self):
        if self.past:
            state, deleted = self.past.pop()
            self.future.append((self.now, deleted))
            self.now, self.variants = state, self.variants | dict([deleted] if deleted else [])

    def redo(self):
        if self.future:
            state, deleted = self.future.pop()
            self.past.append((self.now, deleted))
            self.now = state
            if deleted:
                del self.variants[deleted[0]]

    def check(self, bench):
        state = bench.state()
        assert {key: state["values"][key] for key in self.given} == self.given | self.now["values"]
        assert set(state["choices"]["banned_carriers"]) == self.now["bans"]
        assert {each["name"]: each["price"] for each in state["devices"]} == self.now["prices"]
        assert {each["name"] for each in state["devices"] if each["used"]} == self.now["used"]
        assert set(state["variants"]) == set(self.variants)
        assert (state["can_undo"], state["can_redo"]) == (bool(self.past), bool(self.future))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("RISGEO_WALKS", 1))))
def test_a_random_walk_loses_nothing(write, tmp_path, seed):
    """It edits a saved plan, so that some saves replace its own scenario. RISGEO_WALKS asks for more."""
    rng, model, out = random.Random(seed), Model(), tmp_path / "out"
    start(write(devices=DEVICES, target={"panels": 2})).save("plan", False)
    scenario = out / "plan" / "scenario.toml"
    bench = start(scenario, out)
    weights = {"value": 6, "ban": 3, "device": 4, "undo": 6, "redo": 4, "keep": 3, "delete": 2, "open": 2}
    actions = [action for action, weight in weights.items() for _ in range(3 * weight)]
    actions += ["save over"] * 3 + ["save beside", "restart", "restart"] + ["change"] * 6
    rng.shuffle(actions)
    for count, action in enumerate(actions, 1):
        key, name = rng.choice(list(model.given)), rng.choice([*model.variants] or [None])
        value = 2 + count if key == "target.panels" else 10 + count / 8  # no value comes twice
        if action == "value":
            bench.edit(Edit(values={key: value}))
            model.edit(values=model.now["values"] | {key: value})
        elif action == "ban":
            ban = str(rng.randint(1, 4))
            way = "drop" if ban in model.now["bans"] else "add"
            bench.edit(Edit(**{way: {"banned_carriers": [ban]}}))
            model.edit(bans=model.now["bans"] ^ {ban})
        elif action == "device":  # one is ticked or unticked, or gets a new price
            device, prices, used = rng.choice("ab"), model.now["prices"], model.now["used"]
            if device in used and rng.random() < 0.5:
                prices = prices | {device: 3 + count / 8}
            else:
                used = used ^ {device}
            bench.edit(Edit(prices={each: prices[each] for each in used}))
            model.edit(prices=prices, used=used, is_ticked_by_hand=True)
        elif action in ("undo", "redo"):
            bench.change(getattr(History, action))
            getattr(model, action)()
        elif action == "keep":
            bench.keep(f"Variant {count}")
            model.variants[f"Variant {count}"] = model.now
        elif action == "delete" and name:
            bench.change(lambda history, name=name: history.delete(name))
            model.delete(name)
        elif action == "open" and name:
            bench.change(lambda history, name=name: history.push(history.variant(name)))
            model.go_to(model.variants[name])
        elif action.startswith("save"):
            folder, _ = bench.save("plan" if action == "save over" else "beside", True, bench.revision)
            tables = tomllib.loads((folder / "scenario.toml").read_text())
            for each, expected in (model.given | model.now["values"]).items():
                assert tables[each.split(".")[0]][each.split(".")[1]] == expected
        elif action == "change":
            tables, ban = tomllib.loads(scenario.read_text()), str(rng.randint(1, 6))
            section, leaf = key.split(".")
            tables["name"], tables[section][leaf], model.given[key] = f"Take {count}", value, value
            bans = set(tables.get("choices", {}).get("banned_carriers", ())) ^ {ban}
            scenario.write_text(tomli_w.dumps(tables | {"choices": {"banned_carriers": sorted(bans)}}))
            for state in model.states:
                state["bans"] = state["bans"] | {ban} if ban in bans else state["bans"] - {ban}
        if action in ("restart", "change"):
            bench = start(scenario, out)
        model.check(bench)

    bench = start(scenario, out)
    while model.past:
        bench.change(History.undo)
        model.undo()
        model.check(bench)
    for name in model.variants:
        bench.change(lambda history, name=name: history.push(history.variant(name)))
        model.go_to(model.variants[name])
        model.check(bench)
