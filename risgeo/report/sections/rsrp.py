"""Coverage against a threshold of RSRP, which decides whether panels pay."""

from dataclasses import dataclass
from functools import cached_property

from risgeo.report.sections.terms import Terms
from risgeo.results.summary.model import Summary
from risgeo.results.summary.parts import RsrpPoint
from risgeo.scenario.settings import Settings

_USUAL_DBM = -110.0  # where the map's threshold starts, if the rule of service has none
_LEAST_GAIN = 0.0005  # less rounds to 0.0 points


@dataclass(frozen=True)
class RsrpSection:
    """This section states how much of the demand reaches each RSRP. Earlier results have no `curve`."""

    summary: Summary
    settings: Settings
    heading = "Coverage by RSRP threshold"

    @cached_property
    def curve(self) -> list[RsrpPoint]:
        """The shares at each threshold, which rises by 1 dB."""
        return self.summary.rsrp_curve or []

    @property
    def marked(self) -> RsrpPoint:
        """The point at the least RSRP of the rule of service, or else at a usual threshold."""
        least_dbm = self.settings.service.rsrp_dbm
        return min(
            self.curve, key=lambda each: abs(each.rsrp_dbm - (_USUAL_DBM if least_dbm is None else least_dbm))
        )

    @property
    def keys(self) -> list[tuple[str, str]]:
        """The colour and the label of each part of the chart. Without devices it needs none."""
        without = f"Without {Terms.of(self.summary).devices}"
        return [("station", without), ("panels", "Added by them")] if self.summary.panels else []

    @property
    def finding(self) -> str:
        """Say what the devices add at the marked threshold, and where they add the most."""
        at, devices = self.marked, Terms.of(self.summary).devices
        start = f"{at.without_ris:.1%} of the demand gets an RSRP of {at.rsrp_dbm} dBm or more"
        if not self.summary.panels:
            return f"{start}."
        most = max(self.curve, key=lambda each: each.achieved - each.without_ris)
        if (gain := most.achieved - most.without_ris) < _LEAST_GAIN:
            return f"{start}. These {devices} add nothing at any threshold."
        return (
            f"{start} without {devices}, and {at.achieved:.1%} with them. "
            f"They add the most at {most.rsrp_dbm} dBm: {100 * gain:.1f} points."
        )

    @property
    def basis(self) -> str:
        """Say how the curve differs from the coverage."""
        return (
            "RSRP is the median power of one subcarrier of the broadcast beam. Unlike the coverage, "
            "these shares allow for neither fading nor interference."
        )
