"""Every output of a result states the same figures, which are those of its summary."""

import html
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
import shapely
from matplotlib.figure import Figure

import risgeo
from risgeo.editor.edits import Edits
from risgeo.editor.plans import Plans
from risgeo.editor.views import plan_view
from risgeo.report.model import Report
from risgeo.report.terminal import print_result
from risgeo.results.content import Content
from risgeo.results.summary.plan import summarise
from risgeo.scenario.resolve import resolve
from tests import designs, town
from tests.outputs.test_pdf import sheets

STORED = Path(__file__).parents[1] / "stored"
MARKUP = "<b>$\\frac$</b> [red]{{x}}"


@pytest.fixture(scope="module")
def design():
    """Sectors and devices beside a station that stands, whose id is full of markup."""
    stands = town.frame(shapely.Point(0, 0), id=[MARKUP], height_m=[8], power_dbm=[33])
    sector = {"name": "sector", "kind": "station", "price": 20, "beamwidth_deg": 120}
    devices = [sector, {"name": "wall", "price": 1}]
    fibre = town.frame(shapely.LineString([(0, -80), (0, 80)]))
    settings = {"costs.fibre_per_m": 0.01, "costs.facade": 0.5}
    return designs.design(settings, stations=stands, devices=devices, fibre=fibre, coverage=0.88, grid_m=4)


def words(text):
    return " ".join(text.split())


def on_the_map(result):
    page = re.sub(r"(?s)<(script|style|svg)\b.*?</\1>", "", result.explore().get_root().render())
    return words(html.unescape(re.sub(r"<[^>]*>", "", page)))


def in_the_terminal(content, capsys):
    print_result(Report.of(content), Path("out"))
    return words(capsys.readouterr().out)


@pytest.mark.parametrize(
    "name", ["format_1", "format_2", "network_1", "network_2", pytest.param("design", marks=pytest.mark.slow)]
)
def test_all_outputs_state_the_same_figures(name, capsys, monkeypatch, request, tmp_path):
    result = request.getfixturevalue(name) if name == "design" else risgeo.load(STORED / name)
    monkeypatch.setattr("risgeo.report.pdf.sheets._MOST_SHEETS", 2)  # a design's others are alike
    summary, report = result.summary, Report.of(result._content)
    said = {
        "terminal": in_the_terminal(result._content, capsys),
        "map": on_the_map(result),
        "pdf": words(" ".join(sheets(result))),
    }
    if "stations" not in summary:
        drawn = []
        monkeypatch.setattr(Figure, "savefig", lambda own, path, **_: (drawn.extend(own.texts), path.touch()))
        result.export(tmp_path / "plan.png")
        said["png"] = words(" ".join(text.get_text() for text in drawn))
        kml = ElementTree.parse(result.export(tmp_path / "plan.kml"))
        said["kml"] = html.unescape(kml.findtext("*/{*}description"))

    def lacking(texts, outputs):
        return [(output, text) for output in outputs for text in texts if text not in said[output]]

    before, first_count = summary["coverage"]["without_ris"], summary["panels_new"]
    if report.design:
        assert (
            min(summary["design"]["stations_new"], summary["panels_new"], summary["design"]["fibre_cost"]) > 0
        )
        costs = [cost for line in report.bill.lines for cost in line.costs.values()]
        assert sum(costs) == pytest.approx(summary["cost"]["total"])
        before, first_count = summary["cost_curve"][0]["coverage"], summary["design"]["stations_new"]
    figures = [f"{before:.1%}", f"{summary['coverage']['achieved']:.1%}"]
    assert report.headline.count.startswith(f"{first_count} ")
    if summary.get("materials"):
        figures.append(f"ost {summary['cost']['total']:,.6g}")
    assert lacking([report.headline.count, *figures], said) == []

    details = [report.coverage.with_uplink, report.courtyards]
    if report.design:
        assert lacking([report.design.verdict, report.design.break_even], said.keys() - {"kml"}) == []
        assert lacking([MARKUP], ["terminal", "pdf"]) == []
        assert "<b>$" not in result.explore().get_root().render()
        steps = [text for step in report.design.steps for text in step]
        assert lacking(steps, ["pdf"]) == []
        assert lacking(report.coverage.notes, ["map", "pdf"]) == []
        assert (
            re.findall(
                r"\bthe (?:station|cell)\b(?! “| of that)",
                " ".join([said["terminal"], said["pdf"], said["png"]]),
            )
            == []
        )
        details += report.design.bounds
    else:
        details.append(report.coverage.beyond_ceiling)
    details += [report.robustness.sensitivity, report.robustness.trials]
    details += [figure for _, *both in report.rates.throughput for figure in both]
    assert lacking(details, ["terminal", "map", "pdf"]) == []
    assert lacking([report.headline.verdict, *report.assumptions], ["map", "pdf"]) == []
    assert lacking(report.caveats, said.keys() - {"terminal"}) == []


@pytest.mark.slow
def test_the_editor_says_what_the_terminal_says_of_its_plan(capsys, tmp_path):
    settings = resolve(STORED / "format_2" / "scenario.toml", {"rates.enabled": False})
    draft = Plans(settings, tmp_path).draft(Edits(choices=settings.choices))
    view = plan_view(draft, {})
    text = in_the_terminal(Content.of(draft.outcome, summarise(draft.outcome)), capsys)
    assert f"Plan {view['words']['count']}, {view['words']['proof']} " in text
    assert view["words"]["devices"] in text
    assert f"Coverage with the plan {view['summary']['coverage']['achieved']:.1%}" in text
