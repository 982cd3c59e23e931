"""Planning one cell: `run` surveys it, and `finish` chooses, tunes and tests its devices.

ServiceOptions -> choice -> tuning -> robustness -> Outcome
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from risgeo.coverage.devices import priced
from risgeo.model.nodes import Nodes
from risgeo.model.options import ServiceOptions
from risgeo.optimise.choice.budget_curve import budget_curve
from risgeo.optimise.choice.goals import Siting, adopted, choose_sites, least_gain_of
from risgeo.optimise.choice.reasons import out_of_reach
from risgeo.optimise.deployment.service import deploy
from risgeo.optimise.partition.shadows import LazyShadows
from risgeo.optimise.robustness.alternatives import alternatives
from risgeo.optimise.robustness.assessment import assess
from risgeo.pipeline.choices import rest_of_budget, with_bans, with_pins
from risgeo.pipeline.neighbours import Membership
from risgeo.pipeline.outcome import Outcome
from risgeo.pipeline.plugins import Plugins
from risgeo.pipeline.surveying import Surveyed, survey_cell
from risgeo.pipeline.timing import stage
from risgeo.radio.simulation.simulator import RateCase, Simulator
from risgeo.radio.simulation.trial import Trial
from risgeo.scenario.resolve import check_cell_budget, with_users_of
from risgeo.scenario.settings import Settings
from risgeo.support.process import kept_warning_filters, one_blas_thread
from risgeo.support.progress import Progress, silent

if TYPE_CHECKING:
    from risgeo.optimise.tuning.tuner import StationTuning


@dataclass(frozen=True)
class Sited:
    """A survey with the first choice of devices, which is by coverage and cost alone."""

    surveyed: Surveyed
    settings: Settings
    coverage: ServiceOptions  # the survey's options, with prices, bans and pins
    shadows: LazyShadows
    siting: Siting

    @property
    def cost(self) -> float:
        """The cost of all new stations and devices."""
        fixed = self.surveyed.area.stations.cost.sum() + self.coverage.pinned.cost.sum()
        return round(float(fixed) + self.siting.problem.cost(self.siting.sites), 9)

    @property
    def covered(self) -> float:
        """The share of the demand that is served."""
        return self.siting.with_existing + self.siting.problem.covered(self.siting.sites)

    @property
    def simulator(self) -> Simulator:
        """The simulator of rates. Those whom only other cells serve are no users, unless all are."""
        surveyed, demand = self.surveyed, self.surveyed.area.receivers
        if (people := demand.people * ~self.coverage.by_neighbours).any():
            demand = replace(demand, people=people)
        plugins, equipment = surveyed.transmitters.plugins, surveyed.transmitters.equipment
        systems = [plugins.radio_system(self.settings, each) for each in equipment]
        return Simulator(surveyed.rules, systems, self.coverage.best, demand)

    @property
    def case(self) -> RateCase:
        """The stations with the devices that work, to be rated."""
        options, sites = self.coverage, np.array(self.siting.sites, np.int64)
        return RateCase(self.simulator, options.existing[options.existing_works] + options.sites[sites])


def run(
    settings: Settings,
    frames: Mapping[str, Any],
    plugins: Plugins,
    progress: Progress = silent,
    member: Membership | None = None,
) -> Outcome:
    """Plan one cell, alone or as a `member` of a network. `frames` stand in for files, by setting."""
    check_cell_budget(settings)
    surveyed = survey_cell(settings, frames, plugins, progress, member)
    return finish(surveyed, settings, progress, searches_curve=member is None)


def finish(
    surveyed: Surveyed, settings: Settings, progress: Progress = silent, searches_curve: bool = True
) -> Outcome:
    """Choose, tune and test the devices. `settings` may differ from the survey's in targets and choices.

    Without `searches_curve`, the curve of coverage against panels gets no branch and bound.
    """
    return conclude(choose_devices(surveyed, settings, progress), progress, searches_curve=searches_curve)


@kept_warning_filters()
def choose_devices(
    surveyed: Surveyed, settings: Settings, progress: Progress = silent, proposed: Nodes | None = None
) -> Sited:
    """Choose the devices for the goal. Those `proposed` are taken without a search, if they keep it."""
    area, specs, seconds = surveyed.area, surveyed.rules[0].signal.specs, dict(surveyed.seconds)
    settings = with_users_of(settings, float(area.receivers.people.sum()))
    with stage("siting", "Counting panels", seconds, progress):
        sites = priced(surveyed.coverage.sites, area.scene, specs, settings.costs)
        coverage = with_bans(replace(surveyed.coverage, sites=sites), area.scene, settings.choices)
        coverage = with_pins(coverage, area, specs, settings.choices.pins)
        stations_cost = float(area.stations.cost.sum())
        goal, notes = rest_of_budget(settings.target, coverage.pinned.cost, stations_cost)
        shadows = LazyShadows(area, coverage, settings.siting)
        costs = coverage.sites.cost if settings.is_priced else None
        shares, least_gain = area.receivers.shares, least_gain_of(area, goal)
        start = [] if proposed is None else [n for n in coverage.sites.find(proposed).tolist() if n >= 0]
        siting = adopted(coverage, shares, goal, start) if proposed is not None else None
        siting = siting or choose_sites(
            coverage, shares, shadows, goal, settings.siting, costs, least_gain, start, stations_cost
        )
    return Sited(
        replace(surveyed, seconds=seconds), settings, coverage, shadows, siting.with_warnings(*notes)
    )


@kept_warning_filters()
def conclude(
    sited: Sited, progress: Progress, searches_curve: bool, earlier: "StationTuning | None" = None
) -> Outcome:
    """Tune and test the chosen devices. In a design, the tuning goes on from an `earlier` search."""
    surveyed, settings, coverage, siting = sited.surveyed, sited.settings, sited.coverage, sited.siting
    area, rules, seconds = surveyed.area, surveyed.rules, dict(surveyed.seconds)
    simulator = sited.simulator
    with stage("siting", None, seconds, progress):
        reasons = out_of_reach(area, coverage, siting)
        is_searched = searches_curve and not settings.is_priced
        curve = budget_curve(siting, node_limit=settings.siting.node_limit if is_searched else 0)
    with stage("placement", None, seconds, progress):
        placement, throughput = None, None
        if settings.rates.enabled:
            from risgeo.optimise.tuning.tuner import Tuner  # its libraries are slow to import

            with one_blas_thread():
                trial = earlier.trial if earlier else Trial.of(settings, simulator)
                tuner = Tuner(simulator, coverage, siting, trial, earlier)
                placement = tuner.run(progress)
                throughput = tuner.throughput(placement, progress)
        chosen = (placement or siting).sites
        deployment = deploy(rules, area.receivers, coverage, siting, chosen)
    with stage("trust", "Testing the plan", seconds, progress):
        assessment = assess(area, rules, surveyed.by_others, deployment, settings)
        other_hosts = alternatives(area, coverage.sites, siting, chosen)
    return Outcome(
        settings=settings,
        surveyed=surveyed,
        coverage=coverage,
        siting=siting,
        find_shadows=sited.shadows,
        out_of_reach=reasons,
        budget_curve=curve,
        simulator=simulator,
        placement=placement,
        throughput=throughput,
        deployment=deployment,
        assessment=assessment,
        alternatives=other_hosts,
        seconds=seconds,
        searches_curve=searches_curve,
    )
