import re
from pathlib import Path

import matplotlib
import pytest
import shapely
from matplotlib.text import Text

import risgeo
from risgeo.report.html.data import map_data
from risgeo.report.model import Report
from risgeo.report.pdf.document import compose
from risgeo.report.pdf.lettering import width_pt, wrapped
from risgeo.support.process import ignored_warnings
from tests import streets, town
from tests.cli.test_plan import run

STORED = Path(__file__).parents[1] / "stored"
NAME = "$\\frac$ <b>{x} 東京 شارع \x07"


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    extract = streets.write(tmp_path_factory.mktemp("pdf") / "town.osm")
    return town.street({"name": NAME}, buildings=extract, devices="example", budget=5, grid_m=4)


def sheets(result):
    """The text of each. All of it must lie on the paper."""
    found = []

    def read(figure):
        for text in figure.texts:
            (x, y), size_pt = text.get_position(), text.get_size()
            end = x + width_pt(text.get_text(), size_pt, text.get_weight() == "bold") * (
                text.get_ha() == "left"
            )
            assert (end < 550, y < 825) == (True, True)
        found.append(" ".join(text.get_text() for text in figure.findobj(Text)))

    with ignored_warnings():
        compose(result._content, read)
    return found


def pages(path):
    return len(re.findall(rb"/Type\s*/Page\b", path.read_bytes()))


@pytest.mark.slow
def test_the_report_has_the_result_the_assumptions_and_a_sheet_for_each_panel(plan):
    found, panels = sheets(plan), plan.panels
    coverage = plan.summary["coverage"]
    for words in (
        NAME[:-1],
        f"{coverage['without_ris']:.1%} → {coverage['achieved']:.1%}",
        "heights are assumed",
        "Rantatie",
    ):
        assert words in found[0]
    assert "Assumptions" in " ".join(found[1 : -len(panels)])
    assert not re.search(r"way/\d|buildings\.\w", " ".join(found))
    for panel, text in zip(panels.itertuples(), found[-len(panels) :], strict=True):
        for words in (
            panel.place,
            panel.device,
            f"{panel.azimuth_deg:.0f}°",
            f"{panel.cost:g} ",
        ):
            assert words in text
        assert ("If this spot cannot be had" in text) == (panel.id in set(plan.alternatives["panel_id"]))


@pytest.mark.slow
def test_each_link_budget_adds_up_as_printed_and_the_map_has_the_same_path_loss():
    radio = {"radio.power_dbm": 36.04, "radio.user_gain_db": 2.04, "radio.reflection_loss_db": 3.05}
    plan = town.street(radio | {"sturdiness.trials": 0}, panels=3, grid_m=4)
    on_map = map_data(plan._content, Report.of(plan._content))["panels"]["features"]
    labels = ("(EIRP)", "The user's gain", "Path loss", "Loss in the panel", "Noise", "(SNR)")
    for exact_db, drawn, text in zip(plan.panels["path_loss_db"], on_map, sheets(plan)[-3:], strict=True):
        eirp, gain, path, inside, noise, snr = (
            float(re.search(rf"{re.escape(label)} (\S+) dB", text)[1]) for label in labels
        )
        assert eirp + gain - path - inside - noise == pytest.approx(snr, abs=1e-9)
        assert path == drawn["properties"]["path_loss_db"] == pytest.approx(exact_db, abs=0.25)


@pytest.mark.slow
def test_names_stay_text_whatever_the_users_matplotlib_settings(plan, tmp_path, recwarn):
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight"}):
        path = plan.export(tmp_path / "a.pdf")
    assert pages(path) == len(sheets(plan))
    assert len(set(re.findall(rb"/MediaBox \[[^]]*\]", path.read_bytes()))) == 1
    assert not [each for each in recwarn if "Glyph" in str(each.message)]


@pytest.mark.parametrize(("folder", "count"), [("format_1", 3), ("network_1", 3)])
def test_stored_results_export(folder, count, tmp_path):
    assert run("export", STORED / folder, tmp_path / "a.pdf").exit_code == 0
    assert pages(tmp_path / "a.pdf") == count


def test_a_network_has_a_map_and_tables_of_its_cells_and_panels():
    network = risgeo.load(STORED / "network_1")
    first, *rest = sheets(network)
    second = " ".join(rest)
    for cell in network.cells.itertuples():
        assert cell.station_id in first.split()
        assert f"{cell.coverage_achieved:.1%} {cell.people_added:,.0f}" in second
    for panel in network.panels.itertuples():
        assert f"{panel.station_id} {panel.id_in_cell} {panel.place}" in second


def test_contours_have_their_elevations_and_a_key(tmp_path):
    terrain = town.write_heights(tmp_path / "a.tif", lambda x, y: 300 + 0.08 * x, 5)
    first = sheets(town.street(terrain=terrain, panels=0, grid_m=8))[0]
    assert "Contours, every 2 m" in first
    assert len(set(re.findall(r"\b(?:29|30)\d m", first))) > 2


@pytest.mark.slow
def test_a_long_list_runs_on_with_its_head_and_no_panels_need_no_sheets():
    existing = town.frame(*shapely.points([(x, 1) for x in range(-24, 24)]))
    found = sheets(town.plan(existing=existing, panels=0, grid_m=8))
    assert ["No. Place" in text for text in found[1:3]] == [True, True]
    assert "Existing panel 48 of 48" in found[-1]
    first, _ = sheets(town.street(town.ALL_SERVED, grid_m=8))
    assert "served already" in first


def test_text_without_spaces_is_broken_and_cut():
    lines = wrapped("W" * 500, 100, 10, most=3)
    assert (len(lines), lines[-1][-1]) == (3, "…")
    assert max(width_pt(line, 10) for line in lines) <= 100
