"""What a client reads and sees of a result for homes or for people indoors, against its own tables."""

import re
from dataclasses import replace
from io import BytesIO

import pandas
import pytest
import shapely

from risgeo.formats.csv import csv_bytes
from risgeo.report.drawing.buildings import SHARE_TINTS, share_classes
from risgeo.report.html.page import write_map
from risgeo.report.model import Report
from tests import town
from tests.outputs.test_pdf import sheets
from tests.outputs.test_report import in_the_terminal, on_the_map

pytestmark = pytest.mark.slow

HOSTILE, FORMULA = '</script><img src="/x"> Émile', "=SUM(1) Street"
SETTINGS = town.NO_TRIALS | {"cell.grid_m": 4, "propagation.scattering": 0, "receivers.match_m": 3}
OUTDOOR_WORDS = r"(?i)outdoor demand|open ground|ground (of|served)|users are outdoors|handset"


@pytest.fixture(scope="module")
def homes():
    """An address in each block, then one in the street and one far away."""
    spots = [(x + 3 - town.X, y + 3 - town.Y) for x, y, _, _ in town.blocks().bounds.to_numpy()]
    spots += [(0, 42), (900, 900)]
    streets = [f"Mill Road {n}" for n in range(len(spots) - 2)]
    listed = town.frame(*shapely.points(spots), street=[*streets, HOSTILE, FORMULA])
    settings = SETTINGS | {"service.snr_db": 45}
    return town.street(settings, receivers="facade", density=listed, radius_m=100, panels=2)


@pytest.fixture(scope="module")
def rows(homes):
    return pandas.read_csv(BytesIO(homes._content.points))


@pytest.fixture
def opened(tab, tmp_path):
    problems = []

    def note(problem):
        problems.append(problem)

    def open_map(content):
        write_map(content, tmp_path / "map.html")
        tab.goto((tmp_path / "map.html").as_uri())
        return tab

    tab.on("pageerror", note)
    yield open_map
    tab.remove_listener("pageerror", note)
    assert not problems


def answer(page, query):
    page.fill("#address", query)
    page.press("#address", "Enter")
    return page.locator("#answer:has(strong)").inner_text()


def test_shares_fall_into_classes_and_only_the_ends_mean_none_and_all():
    classes = share_classes(pandas.Series([0, 0.001, 0.33, 1 / 3, 2 / 3, 0.67, 0.999, 1]))
    assert classes.tolist() == [0, 1, 1, 2, 2, 3, 3, 4]


def test_every_output_counts_homes(homes, rows, capsys):
    total, served = rows["qualifies_after"].count(), rows["qualifies_after"].sum()
    assert 0 < rows["qualifies_before"].sum() < served < total
    texts = [on_the_map(homes), in_the_terminal(homes._content, capsys), " ".join(sheets(homes))]
    for text in texts:
        assert f"{served} of {total} homes" in text
        assert f"1 of {total} homes has no building" in text
        assert "a terminal of 20 dBi" in text
        assert not re.search(OUTDOOR_WORDS, text)
    assert "All served" in texts[2]
    assert f"{served} of {total} homes" in Report.of(homes._content).headline.paragraph


def test_homes_that_weigh_differently_are_not_the_unit_of_the_shares(homes):
    summary = homes._content.summary
    people = summary.people.model_copy(update={"outdoors": 500.0, "in_cell": 500.0})
    report = Report.of(replace(homes._content, summary=summary.model_copy(update={"people": people})))
    assert (report.coverage.demand_unit, report.figures[0].label) == ("People", "Demand covered")
    assert "Percentages weigh each home" in " ".join(report.caveats)


def test_indoors_and_outdoors_are_stated_apart(capsys):
    mixed = town.street(SETTINGS | {"service.snr_db": 10}, receivers="all", radius_m=50, panels=1)
    for text in (on_the_map(mixed), in_the_terminal(mixed._content, capsys).replace("doors ", "doors: ")):
        for place, own in mixed.summary["coverage_by_place"].items():
            assert f"Covered {place}: {own['achieved']:.1%}" in text
        assert "80% of the users are indoors" in text
        assert "plain glass (18 dB of loss)" in text
        assert not re.search(r"(?i)outdoor demand|m²", text)


def test_buildings_have_the_colours_of_their_shares_and_switches_count_homes(homes, opened):
    page, buildings = opened(homes._content), homes.buildings
    none, *_, every = (f".shares path[fill='{tint}']" for tint in SHARE_TINTS)
    for view in ("before", "after"):
        page.check(f"[name=view][value={view}]")
        shares = buildings[f"served_{view}"]
        assert [page.locator(each).count() for each in (none, every)] == [sum(shares == 0), sum(shares == 1)]
    assert "All served" in page.inner_text("#legend")
    page.locator(every).last.dispatch_event("click")  # the last is one that gains
    assert "Served: 1 of 1 home\nWithout panels: 0 of 1 home" in page.inner_text(".leaflet-popup")
    for switch in page.locator("[role=switch]").all():
        switch.uncheck()
    counts = homes.summary["premises"]
    assert page.inner_text(".served").startswith(f"{counts['served_before']} of {counts['total']} homes")
    assert not page.locator(".shares").count()  # they would be stale


def test_the_search_answers_as_the_list_does_among_many_rows(homes, rows, opened):
    others = rows.iloc[[-1] * 2000].assign(street=[f"Old Mill Road {n}0" for n in range(2000)])
    page = opened(replace(homes._content, points=csv_bytes(pandas.concat([others, rows]))))
    home = rows[rows["server_after"].str.startswith("panel", na=False)].iloc[0]
    home_text = answer(page, home["street"].upper())
    assert home_text.startswith(f"{home['street']}\n\nQualifies")
    assert f"{home['mount_height_m']:.1f} m above the ground" in home_text
    assert f"{home['mount_lat']:.6f}, {home['mount_lon']:.6f}" in home_text
    assert f"{home['mount_azimuth_deg']:.0f}°" in home_text
    assert page.locator(".mark-terminal").count() == 1

    assert answer(page, "emile").startswith(f"{HOSTILE}\n\nDoes not qualify: no building")
    assert answer(page, "sum").startswith(f"{FORMULA}\n\nNot assessed: outside the cell")
    assert not page.locator("#addresses img, .mark-address").count()
    for nonsense in ("((*[\\", "<b>zzz", "🙂", "x" * 5000):
        page.fill("#address", nonsense)
        page.get_by_text("No address has all of those words.").wait_for()
    page.fill("#address", "old road 999")  # 9990 matches, but not 19990
    page.locator("#matches button").wait_for()
    page.fill("#address", "old road")
    page.get_by_text("2,000 addresses match").wait_for()
    assert page.locator("#matches button").count() == 8
