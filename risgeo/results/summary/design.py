"""The part of a summary that only a design has."""

from risgeo.model.nodes import EXISTING, Nodes
from risgeo.pipeline.design.layout import Findings
from risgeo.results.summary import parts


def design_summary(findings: Findings, stations: Nodes, cost: float) -> parts.DesignSummary:
    """Return the counts of stations, and the comparison of a design at this cost with stations alone."""
    alone, n_existing = findings.stations_alone, int((stations.status == EXISTING).sum())
    saving = max(1 - cost / alone.cost, 0.0) if alone.cost else 0.0
    return parts.DesignSummary(
        stations_new=len(stations) - n_existing,
        stations_existing=n_existing,
        candidates=parts.CandidateCounts(traced=findings.n_traced, total=findings.n_candidates),
        stations_only=parts.StationsOnlySummary(
            stations_new=alone.count,
            cost=alone.cost,
            lower_bound=alone.lower_bound,
            coverage=alone.coverage,
            met=alone.is_met,
        ),
        saving=saving if alone.is_met else None,
        break_even_price=findings.break_even_price,
    )
