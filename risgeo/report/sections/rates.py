"""What users get: their throughput, and Shannon's sum rate."""

from dataclasses import dataclass

from risgeo.report.sections.terms import Terms
from risgeo.report.wording import counted, with_error
from risgeo.results.summary.model import Summary
from risgeo.results.summary.parts import ThroughputSummary
from risgeo.scenario.settings import Settings


@dataclass(frozen=True)
class RateSection:
    """This section states the simulated rates, in Mbit/s."""

    summary: Summary
    settings: Settings

    @property
    def compares(self) -> bool:
        """Tell whether to give the rates without panels too. In a design without any, they are the same."""
        return bool(self.summary.panels) or not self.summary.is_design

    @property
    def columns(self) -> tuple[str, str]:
        """Return the heads of the two figures in a row of `throughput`."""
        terms = Terms.of(self.summary)
        return f"No {terms.devices}", f"This {terms.result}"

    @property
    def throughput(self) -> list[tuple[str, str, str]]:
        """Return rows of a label, and its figure without panels and with the plan."""
        if not (cases := self.summary.throughput_mbps):
            return []
        before, after = self._column(cases["without_ris"]), self._column(cases["planned"])
        return [(label, before[label], after[label]) for label in after]

    @property
    def sum_rates(self) -> dict[str, str]:
        """Return Shannon's sum rate in the cases `without_ris`, `coverage_only` and `planned`."""
        cases = self.summary.sum_rate_mbps or {}
        return {name: with_error(rate.mean, rate.ci95) for name, rate in cases.items()}

    @property
    def sharing(self) -> str:
        """Say how to read the rows of throughput."""
        users = "each cell's active users"
        if self.summary.users_mean is not None:
            users = f"about {counted(max(round(self.summary.users_mean), 1), 'active user')}"
            if self.summary.is_design:
                users += " in the whole area" if self.settings.users.from_density else " for each station"
        return f"Downlink, shared fairly among {users}, with 95% intervals. Users without service count too."

    @property
    def where_covered(self) -> str:
        """Explain the row "Where covered", whose figure can fall although the plan helps."""
        terms, cases = Terms.of(self.summary), self.summary.throughput_mbps
        figures = "both figures are" if self.compares else "the figure is"
        where = "among those whom" if self.summary.has_buildings else "on the ground that"
        text = f"Where covered, {figures} for the median user {where} this {terms.result} covers."
        if cases and round(cases["planned"].median_covered) < round(cases["without_ris"].median_covered):
            cause = f"{terms.station}'s time and power are shared with the users whom {terms.devices} reach"
            return f"{text} That falls because {cause}."
        return text

    def _column(self, case: ThroughputSummary) -> dict[str, str]:
        whole = "Mean cell" if self.summary.is_network else "Whole cell"
        if self.summary.is_design:
            whole = "Mean station"
        figures = {
            "Median user": with_error(case.median, case.median_ci95),
            "Where covered": f"{case.median_covered:,.0f}",
            whole: with_error(case.cell.mean, case.cell.ci95),
        }
        for mbps, share in case.share_above.items():
            half_width = max(abs(end - share) for end in case.share_above_ci95[mbps])
            figures[f"Users above {mbps}"] = f"{share:.0%} ± {100 * half_width:.0f}"
        return figures
