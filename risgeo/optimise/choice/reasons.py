"""Why some demand is out of reach, and why a plan has no new panel."""

import numpy as np

from risgeo.geometry.courtyards import in_courtyard
from risgeo.model.area import StudyArea
from risgeo.model.options import ServiceOptions
from risgeo.model.receivers import OUTDOOR
from risgeo.optimise.choice.goals import Siting
from risgeo.optimise.set_cover.greedy import TOLERANCE

_REMEDY = "Raise radio.n_elements; the power does not change how a panel compares with the direct path."
_CATALOGUE_REMEDY = "Add a larger panel or a repeater to the catalogue."


def out_of_reach(area: StudyArea, coverage: ServiceOptions, siting: Siting) -> dict[str, float]:
    """Return the share of outdoor demand above the ceiling, by reason."""
    points = coverage.shadow[~siting.reachable]
    excluded = coverage.from_excluded[~siting.reachable]
    weak = (coverage.strength[~siting.reachable] > 0) & ~excluded
    unseen = ~weak & ~excluded
    enclosed = in_courtyard(area.scene.obstacles, area.stations.xyz, area.receivers.xyz[points])
    if positions := area.receivers.positions:  # a building is not shut in by its own courtyard
        enclosed &= positions.kind[points] == OUTDOOR
    reasons = {
        "closed_courtyard": unseen & enclosed,
        "no_site_sees_it": unseen & ~enclosed,
        "too_weak": weak,
        "excluded_sites": excluded,
    }
    return {reason: float(area.receivers.shares[points[where]].sum()) for reason, where in reasons.items()}


def why_no_panels(coverage: ServiceOptions, siting: Siting, least_gain: float) -> tuple[str, str] | None:
    """Return a code and details if the plan has no new panel, though its budget allows one."""
    if siting.sites or len(coverage.pinned):
        return None
    weights = siting.problem.weights
    best = float(siting.problem.runs.sums(weights).max(initial=0))
    strength = coverage.strength[weights > 0]
    weak = float(weights[(coverage.strength > 0) & ~siting.reachable].sum())
    if siting.with_existing > 1 - TOLERANCE or not weights.any():
        return "all_served", ""
    if not len(coverage.sites):
        remedy = "Narrow --exclude." if coverage.from_excluded.any() else "Widen [sites], or give --poles."
        return "no_sites", remedy + " Or lower --tolerance." * bool(coverage.n_brittle)
    if not strength.any():
        return "out_of_view", ""
    remedy = _CATALOGUE_REMEDY if coverage.sites.device.any() else _REMEDY
    if not best:
        short_db = -10 * np.log10(strength.max())
        return "too_weak", (
            f"They are too small or too far: the best path over one is {short_db:.1f} dB "
            f"short of the threshold, or of its gain over the direct path. {remedy}"
        )
    if siting.not_worthwhile:
        cause = f" Panels are too small or too far for {weak:.1%} of it. {remedy}" if weak > best else ""
        return "little_gain", (
            f"That is {best:.2%} of the demand, under the {least_gain:.2%} that target.min_gain asks for, "
            f"so the target is the coverage without new panels.{cause}"
        )
    return None if siting.status == "budget" else ("target_met", "")
