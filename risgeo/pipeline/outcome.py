"""The intermediates of one planning run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from risgeo.optimise.choice.codes import NO_PANELS
from risgeo.optimise.choice.goals import Siting, least_gain_of, paper_sets
from risgeo.optimise.choice.pricing import Curves, cost_curves
from risgeo.optimise.choice.reasons import why_no_panels
from risgeo.optimise.deployment.hosts import building_notes
from risgeo.optimise.partition.hypergraph import Partition, greedy_partition
from risgeo.pipeline.equipment import Equipment, model_notes
from risgeo.radio.beamforming.solver import Solver
from risgeo.radio.simulation.trial import Trial

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from risgeo.coverage.signal import Signal
    from risgeo.coverage.survey import ServiceOptions
    from risgeo.model.scene import Scene
    from risgeo.optimise.deployment.service import Deployment
    from risgeo.optimise.partition.shadows import Shadows
    from risgeo.optimise.robustness.assessment import Assessment
    from risgeo.optimise.tuning.tuner import Placement, Tuner
    from risgeo.pipeline.calibration.fitting import Fitted
    from risgeo.radio.simulation.simulator import Simulator
    from risgeo.radio.simulation.throughput import Throughputs
    from risgeo.scenario.settings import Settings
    from risgeo.support.arrays import Floats


def trial_of(settings: "Settings") -> Trial:
    return Trial(settings.seed, settings.users, settings.rates, settings.search)


@dataclass(frozen=True)
class Outcome:
    """Each stage's result, in the order of the pipeline. Exports are made from this."""

    settings: "Settings"
    frames: Mapping[str, "GeoDataFrame"]  # inputs that came from memory, by setting
    scene: "Scene"
    equipment: Equipment
    coverage: "ServiceOptions"
    siting: Siting
    find_shadows: Callable[[], "Shadows"]  # the default method needs none, so they wait for the first call
    out_of_reach: dict[str, float]
    budget_curve: list[float]
    simulator: "Simulator"
    placement: "Placement | None"
    deployment: "Deployment"
    plugins: Mapping[str, str]  # the user's own parts, by role
    seconds: Mapping[str, float]
    assessment: "Assessment"
    fitted: "Fitted | None"  # to this plan's own drive test
    throughput: "dict[str, Throughputs] | None"  # without_ris, planned
    pinned_costs: "Floats"
    searches_curve: bool = False  # whether the cost curve is searched, which takes longer

    @property
    def signal(self) -> "Signal":
        return self.simulator.signal

    @property
    def visibility(self) -> "ServiceOptions":
        """Its name in release 0.1."""
        return self.coverage

    @property
    def shadows(self) -> "Shadows":
        return self.find_shadows()

    @property
    def sites(self) -> list[int]:
        """Where the new panels go, but for pinned ones."""
        return (self.placement or self.siting).sites

    @property
    def methods(self) -> dict[str, Any]:
        solver = self.simulator.system.beamformer
        return {
            "siting": self.settings.siting.method,
            "beamformer": self.plugins.get("beamformer", self.settings.rates.beamformer),
            "iterations": solver.iterations if isinstance(solver, Solver) else None,
        }

    @cached_property
    def panel_costs(self) -> "Floats":
        """Of each panel with its mounting. Those that stand already cost nothing."""
        new = self.siting.problem.site_costs[np.array(self.sites, np.int64)]
        return np.concatenate([np.zeros(len(self.scene.existing)), self.pinned_costs, new])

    def cost_curves(self, most_cost: float | None = None) -> Curves:
        problem, device = self.siting.problem.uncapped, self.coverage.sites.device
        node_limit = self.settings.siting.node_limit if self.searches_curve else 0
        return cost_curves(problem, device, self.sites, self.siting.singles, most_cost, node_limit)

    @cached_property
    def why_no_panels(self) -> tuple[str, str] | None:
        return why_no_panels(self.coverage, self.siting, least_gain_of(self.scene, self.settings.target))

    @property
    def warnings(self) -> list[str]:
        notes = [
            *self.scene.provenance.warnings,
            *self.equipment.notes,
            *(self.equipment.calibration.summary["warnings"] if self.equipment.calibration else ()),
            *self.coverage.warnings,
            *self.siting.warnings,
        ]
        notes += [] if "link_model" in self.plugins else model_notes(self.settings)
        if (why := self.why_no_panels) and why[0] in NO_PANELS:
            notes.append(f"No new panel is planned. {NO_PANELS[why[0]]} {why[1]}".strip())
        notes += building_notes(
            self.scene, self.deployment, self.settings.radio, self.settings.sites.clearance_m
        )
        notes += [
            f"This plan used your own {role} ({name}), which scenario.toml cannot hold."
            for role, name in self.plugins.items()
        ]
        precision = self.settings.rates.precision
        planned = self.placement and self.placement.rates["planned"]
        if planned and planned.drops_needed(precision) > planned.drops:
            notes.append(
                f"The planned rate is known to {planned.half_width / planned.mean:.1%}, "
                f"not {precision:.1%}. Raise rates.max_drops."
            )
        return notes

    def tuner(self) -> "Tuner":
        """For more searches on this plan."""
        from risgeo.optimise.tuning.tuner import Tuner  # its libraries are slow to import

        return Tuner(self.simulator, self.coverage, self.siting, trial_of(self.settings))

    def paper_partition(self) -> Partition:
        """The paper's candidate sets for this target, whichever method sited the panels."""
        shares = self.scene.demand.shares[self.coverage.shadow]
        cluster, goal = self.shadows.point_cluster, self.settings.target
        return self.siting.partition or greedy_partition(paper_sets(self.siting, shares, cluster, goal))
