"""The report: all that a result says. The terminal, the maps, the PDF and the editor choose from it."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple, Self

from geopandas import GeoDataFrame
from pandas import DataFrame

from risgeo.report.sections.assumptions import assumptions, glossary
from risgeo.report.sections.bill import BillSection
from risgeo.report.sections.calibration import calibration
from risgeo.report.sections.caveats import assumed_prices, caveats, courtyards
from risgeo.report.sections.coverage import CoverageSection
from risgeo.report.sections.design import DesignSection
from risgeo.report.sections.devices import DeviceSection
from risgeo.report.sections.headline import HeadlineSection
from risgeo.report.sections.rates import RateSection
from risgeo.report.sections.receivers import ReceiverSection
from risgeo.report.sections.robustness import RobustnessSection
from risgeo.report.sections.rsrp import RsrpSection
from risgeo.report.sections.stations import StationSection
from risgeo.report.sections.terms import Terms
from risgeo.results.content import Content
from risgeo.results.summary.model import Summary
from risgeo.scenario.settings import Settings


class KeyFigure(NamedTuple):
    """A key figure is stated without the result and with it. In a design, `before` may be empty."""

    label: str
    before: str
    after: str
    unit: str = ""

    @property
    def change(self) -> str:
        """Give both figures and the unit as one text."""
        return f"{' → '.join(filter(None, [self.before, self.after]))} {self.unit}".strip()


class Report:
    """A report words a plan, a network or a design. A text is empty if there is nothing to say.

    Each text is made when it is asked for. Only a plan's caveats and a design need more layers than `panels`.
    """

    def __init__(
        self,
        summary: Summary,
        settings: Settings,
        layers: Mapping[str, GeoDataFrame],
        points: bytes | None = None,
    ) -> None:
        self.summary, self.settings, self.layers, self._points = summary, settings, layers, points
        self.terms, untitled = Terms.of(summary), "RIS network plan" if summary.is_network else "RIS plan"
        self.title = summary.name or ("Design of stations and RIS" if summary.is_design else untitled)
        self.receivers = ReceiverSection(summary, settings)
        self.coverage = CoverageSection(summary)
        self.rates = RateSection(summary, settings)
        self.rsrp = RsrpSection(summary, settings)
        self.devices = DeviceSection(summary, settings, layers["panels"], self.coverage)
        self.stations = StationSection(summary, layers.get("stations", DataFrame()), self.devices)
        self.design = DesignSection(summary, summary.design, self.stations) if summary.design else None
        self.bill = BillSection(summary, self.devices, self.stations)
        self.robustness = RobustnessSection(summary, self.devices)
        self.headline = HeadlineSection(summary, settings, self.devices, self.stations, self.coverage)

    @classmethod
    def of(cls, content: Content) -> Self:
        """Return the report of a result."""
        return cls(content.summary, content.settings, content.layers, content.points)

    @property
    def figures(self) -> list[KeyFigure]:
        """Return the coverage and, if rates were simulated, the typical speed and the share of fast users.

        A design is held against what stands today, of which only the coverage is known.
        """
        coverage = self.coverage
        start = coverage.today if self.design else coverage.without_ris
        figures = [KeyFigure(f"{coverage.demand_name} covered", start, coverage.achieved)]
        if cases := self.summary.throughput_mbps:
            before, after = cases["without_ris"], cases["planned"]
            medians = f"{before.median:,.0f}", f"{after.median:,.0f}"
            shares = f"{before.share_above['50']:.0%}", f"{after.share_above['50']:.0%}"
            figures.append(KeyFigure("Typical user's speed", *medians, unit="Mbit/s"))
            figures.append(KeyFigure("Users above 50 Mbit/s", *shares))
        if self.design:
            figures[1:] = [each._replace(before="") for each in figures[1:]]
        return figures

    @cached_property
    def caveats(self) -> list[str]:
        """List what the figures rest on and leave out."""
        notes = caveats(self.summary, self.settings, self.layers, self._points)
        return list(filter(None, [*notes, self.robustness.fragile_caveat]))

    @property
    def courtyards(self) -> str:
        """Say how much of the demand lies in closed courtyards. The caveats say so too."""
        return courtyards(self.summary, self.settings)

    @property
    def assumed_prices(self) -> str:
        """Say which prices of a design are assumed. The caveats say so too."""
        return assumed_prices(self.summary, self.settings)

    @property
    def calibration(self) -> str:
        """Say how well the model fits the drive test."""
        return calibration(self.summary.calibration) if self.summary.calibration else ""

    @property
    def assumptions(self) -> list[str]:
        """Describe the radio model and its limits."""
        return assumptions(self.summary, self.settings, self.devices, self.calibration)

    @property
    def glossary(self) -> dict[str, str]:
        """Explain each term that this report uses."""
        return glossary(self.summary)

    @property
    def footer(self) -> str:
        """Credit the data, and name the release that made the result."""
        credits = "".join(f"{credit}. " for credit in self.summary.credits)
        return f"{credits}Made with risgeo {self.summary.risgeo}."
