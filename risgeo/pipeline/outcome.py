"""The arrays of every stage of one plan, in metres."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from risgeo.coverage.reception import Reception, reception_of
from risgeo.model.nodes import EXISTING
from risgeo.optimise.choice.codes import NO_PANELS, no_panels_text
from risgeo.optimise.choice.goals import Siting, least_gain_of, paper_sets
from risgeo.optimise.choice.pricing import Curves, cost_curves
from risgeo.optimise.choice.reasons import why_no_panels
from risgeo.optimise.deployment.build_order import BuildOrder, build_order
from risgeo.optimise.deployment.hosts import building_notes
from risgeo.optimise.deployment.patches import Patches, find_patches
from risgeo.optimise.partition.hypergraph import Partition, greedy_partition
from risgeo.pipeline.equipment import Equipment, model_notes
from risgeo.radio.beamforming.solver import Solver
from risgeo.radio.simulation.trial import Trial

if TYPE_CHECKING:
    from risgeo.coverage.devices import DeviceSpec
    from risgeo.coverage.signal import Signal
    from risgeo.model.area import StudyArea
    from risgeo.model.options import ServiceOptions
    from risgeo.model.receivers import Receivers
    from risgeo.model.scene import Scene
    from risgeo.optimise.deployment.service import Deployment
    from risgeo.optimise.partition.shadows import Shadows
    from risgeo.optimise.robustness.alternatives import Alternatives
    from risgeo.optimise.robustness.assessment import Assessment
    from risgeo.optimise.tuning.tuner import Placement, Tuner
    from risgeo.pipeline.design.layout import DesignRecord
    from risgeo.pipeline.surveying import Surveyed
    from risgeo.radio.simulation.simulator import Simulator
    from risgeo.radio.simulation.throughput import Throughputs
    from risgeo.scenario.settings import Settings


@dataclass(frozen=True)
class Outcome:
    """Each stage's result, in the order of the pipeline. Exports are made from this."""

    settings: "Settings"
    surveyed: "Surveyed"
    coverage: "ServiceOptions"  # who can serve whom: the survey's options, with prices, bans and pins
    siting: Siting
    find_shadows: Callable[[], "Shadows"]  # the default method needs none, so they wait for the first call
    out_of_reach: dict[str, float]
    budget_curve: list[float]
    simulator: "Simulator"
    placement: "Placement | None"
    throughput: "dict[str, Throughputs] | None"  # without_ris, planned
    deployment: "Deployment"
    assessment: "Assessment"
    alternatives: "Alternatives"
    seconds: Mapping[str, float]
    searches_curve: bool  # whether the cost curve is searched, which takes longer
    design: "DesignRecord | None" = None  # if the stations were chosen too

    @property
    def area(self) -> "StudyArea":
        return self.surveyed.area

    @property
    def scene(self) -> "Scene":
        return self.area.scene

    @property
    def receivers(self) -> "Receivers":
        return self.area.receivers

    @property
    def equipment(self) -> Equipment:
        return self.surveyed.transmitters.equipment[0]

    @property
    def plugins(self) -> dict[str, str]:
        """The names of the user's own parts, by role."""
        return self.surveyed.transmitters.plugins.names

    @property
    def signal(self) -> "Signal":
        """The signal of the first station, which is a plan's only one."""
        return self.signals[0]

    @property
    def signals(self) -> list["Signal"]:
        return [rule.signal for rule in self.surveyed.rules]

    @cached_property
    def station_order(self) -> list[int]:
        """A design's stations as results list them: those that stand, and then in the order of building."""
        steps = self.build_order.steps(len(self.patches.feeders))
        return sorted(range(len(self.area.stations)), key=lambda n: steps[n])

    @cached_property
    def station_ids(self) -> Sequence[str]:
        """The ids of a design's stations, numbered in the order of building. A plan's station has none."""
        if not self.design:
            return ()
        ids, numbered = self.design.ids, set(self.design.numbered)
        in_order = (n for n in self.station_order if n in numbered)
        takes = dict(zip(in_order, self.design.numbered, strict=True))
        return [ids[takes.get(n, n)] for n in range(len(ids))]

    @property
    def specs(self) -> tuple["DeviceSpec", ...]:
        return self.signal.specs

    @property
    def visibility(self) -> "ServiceOptions":
        """The options of service, under their name in release 0.1."""
        return self.coverage

    @property
    def shadows(self) -> "Shadows":
        return self.find_shadows()

    @property
    def sites(self) -> list[int]:
        """The candidate sites that the new devices take, without the pinned ones."""
        return (self.placement or self.siting).sites

    @cached_property
    def patches(self) -> Patches:
        """The receivers, grouped by the stations and devices that can serve them."""
        rules, reachable = self.surveyed.rules, self.siting.reachable
        return find_patches(rules, self.coverage, self.sites, self.deployment, reachable)

    @cached_property
    def reception(self) -> Reception | None:
        """The best server, RSRP and SINR of each receiver. Other cells' stations are numbered last."""
        if (neighbours := self.surveyed.neighbours) is None:
            return None
        devices = self.deployment.panels[self.deployment.works]
        return reception_of(self.receivers, self.signals, neighbours.levels, devices)

    @cached_property
    def build_order(self) -> BuildOrder:
        """The order of building. Its nodes are the stations, and then the devices."""
        nodes, patches = self.area.stations + self.deployment.panels, self.patches
        shares = patches.totals(self.receivers.shares)
        return build_order(patches.rows, shares, patches.feeders, nodes.cost, nodes.status != EXISTING)

    @property
    def methods(self) -> dict[str, Any]:
        solver = self.simulator.system.beamformer
        return {
            "siting": self.settings.siting.method,
            "beamformer": self.plugins.get("beamformer", self.settings.rates.beamformer),
            "iterations": solver.iterations if isinstance(solver, Solver) else None,
        }

    def cost_curves(self, most_cost: float | None = None) -> Curves:
        """Return coverage against cost, up to `most_cost` or else a little past the plan."""
        return self._usual_curves if most_cost is None else self._curves(most_cost)

    @cached_property
    def _usual_curves(self) -> Curves:
        return self._curves(None)

    def _curves(self, most_cost: float | None) -> Curves:
        problem, device = self.siting.problem.uncapped, self.coverage.sites.device
        node_limit = self.settings.siting.node_limit if self.searches_curve else 0
        return cost_curves(problem, device, self.sites, self.siting.singles, most_cost, node_limit)

    @cached_property
    def why_no_panels(self) -> tuple[str, str] | None:
        return why_no_panels(self.coverage, self.siting, least_gain_of(self.area, self.settings.target))

    @property
    def warnings(self) -> list[str]:
        notes = [
            *self.area.provenance.warnings,
            *self.equipment.notes,
            *(self.equipment.calibration.fields["warnings"] if self.equipment.calibration else ()),
            *self.coverage.warnings,
            *self.siting.warnings,
        ]
        notes += [] if "link_model" in self.plugins else model_notes(self.settings)
        if not self.design and (why := self.why_no_panels) and why[0] in NO_PANELS:
            reason = no_panels_text(why[0], self.receivers.people_unplaced > 0)
            notes.append(f"No new panel is planned. {reason} {why[1]}".strip())
        notes += building_notes(self.signals, self.deployment, self.settings.sites.clearance_m)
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
        """Return a tuner for more searches on this plan."""
        from risgeo.optimise.tuning.tuner import Tuner  # its libraries are slow to import

        return Tuner(self.simulator, self.coverage, self.siting, Trial.of(self.settings, self.simulator))

    def paper_partition(self) -> Partition:
        """Return the paper's candidate sets for this target, whichever method sited the panels."""
        shares = self.receivers.shares[self.coverage.shadow]
        cluster, goal = self.shadows.point_cluster, self.settings.target
        return self.siting.partition or greedy_partition(paper_sets(self.siting, shares, cluster, goal))
