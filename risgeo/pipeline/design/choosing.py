"""Choosing the stations and devices of one district together."""

import numpy as np

from risgeo.model.nodes import NO_NODES
from risgeo.optimise.set_cover.least_cost import least_cost
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.pipeline.design.inputs import DesignInputs
from risgeo.pipeline.design.layout import Findings, Layout, Proposal, StationsAlone
from risgeo.pipeline.design.tracing import trace_candidates
from risgeo.support.progress import Progress


def propose(inputs: DesignInputs, progress: Progress) -> Proposal:
    """Return the cheapest layout for the target of the settings."""
    traced, settings = trace_candidates(inputs, progress), inputs.settings
    problem = CoverProblem(traced.rows, inputs.area.receivers.shares, None, traced.nodes.cost)
    ceiling, target = problem.covered(np.arange(len(traced.nodes))), settings.target.coverage or 0.0
    found = least_cost(problem, need := min(target, ceiling), settings.siting.node_limit)
    chosen, cost = found.sites, problem.cost(found.sites)
    layout = Layout(
        stations=traced.nodes[np.array(chosen)].with_values(station=np.arange(len(chosen))),
        equipment=[traced.equipment[n] for n in chosen],
        devices=NO_NODES,
        signals=[traced.rules[n].signal for n in chosen],
    )
    findings = Findings(
        n_candidates=traced.n_candidates,
        n_traced=len(traced.nodes),
        ceiling=ceiling,
        planned_for=need,
        is_met=target <= ceiling,
        lower_bound=0.0,
        stations_alone=StationsAlone(len(chosen), cost, found.lower_bound, problem.covered(chosen), True),
        break_even_price=None,
    )
    return Proposal(layout, findings)
