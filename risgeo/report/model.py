"""The report: all that a result says. The terminal, the maps, the PDF and the editor choose from it."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple, Self

from geopandas import GeoDataFrame

from risgeo.report.sections.assumptions import assumptions, glossary
from risgeo.report.sections.bill import BillSection
from risgeo.report.sections.calibration import calibration
from risgeo.report.sections.caveats import caveats
from risgeo.report.sections.coverage import CoverageSection
from risgeo.report.sections.devices import DeviceSection
from risgeo.report.sections.headline import HeadlineSection
from risgeo.report.sections.rates import RateSection
from risgeo.report.sections.robustness import RobustnessSection
from risgeo.results.content import Content
from risgeo.results.summary.model import Summary
from risgeo.scenario.settings import Settings


class KeyFigure(NamedTuple):
    """A key figure is stated without panels and with the plan."""

    label: str
    before: str
    after: str
    unit: str = ""


class Report:
    """A report words the result of a plan or a network. A text is empty where there is nothing to say.

    Each text is made when it is asked for. Only a plan's caveats need another layer than `panels`.
    """

    def __init__(
        self,
        summary: Summary,
        settings: Settings,
        layers: Mapping[str, GeoDataFrame],
        points: bytes | None = None,
    ) -> None:
        self.summary, self.settings, self.layers, self._points = summary, settings, layers, points
        self.title = summary.name or ("RIS network plan" if summary.is_network else "RIS plan")
        self.coverage = CoverageSection(summary)
        self.rates = RateSection(summary)
        self.devices = DeviceSection(summary, settings, layers["panels"], self.coverage)
        self.bill = BillSection(summary, self.devices)
        self.robustness = RobustnessSection(summary, self.devices)
        self.headline = HeadlineSection(summary, settings, self.devices, self.coverage)

    @classmethod
    def of(cls, content: Content) -> Self:
        """Return the report of a result."""
        return cls(content.summary, content.settings, content.layers, content.points)

    @property
    def figures(self) -> list[KeyFigure]:
        """Return the coverage and, if rates were simulated, the typical speed and the share of fast users."""
        coverage = self.coverage
        figures = [KeyFigure(f"{coverage.demand_name} covered", coverage.without_ris, coverage.achieved)]
        if cases := self.summary.throughput_mbps:
            before, after = cases["without_ris"], cases["planned"]
            medians = f"{before.median:,.0f}", f"{after.median:,.0f}"
            shares = f"{before.share_above['50']:.0%}", f"{after.share_above['50']:.0%}"
            figures.append(KeyFigure("Typical user's speed", *medians, unit="Mbit/s"))
            figures.append(KeyFigure("Users above 50 Mbit/s", *shares))
        return figures

    @cached_property
    def caveats(self) -> list[str]:
        """List what the figures rest on and leave out."""
        notes = caveats(self.summary, self.settings, self.layers, self._points)
        return list(filter(None, [*notes, self.robustness.fragile_caveat]))

    @property
    def calibration(self) -> str:
        """Say how well the model fits the drive test."""
        return calibration(self.summary.calibration) if self.summary.calibration else ""

    @property
    def assumptions(self) -> list[str]:
        """Describe the radio model and its limits."""
        return assumptions(self.summary, self.settings, self.devices.has_catalogue, self.calibration)

    @property
    def glossary(self) -> dict[str, str]:
        """Explain each term that this report uses."""
        return glossary(self.summary)

    @property
    def footer(self) -> str:
        """Credit the data, and name the release that made the result."""
        credits = "".join(f"{credit}. " for credit in self.summary.credits)
        return f"{credits}Made with risgeo {self.summary.risgeo}."
