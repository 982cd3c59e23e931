"""Planning one cell: `run` surveys it, and `finish` chooses, tunes and tests its devices.

ServiceOptions -> choice -> tuning -> robustness -> Outcome
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from risgeo.coverage.devices import priced
from risgeo.optimise.choice.budget_curve import budget_curve
from risgeo.optimise.choice.goals import choose_sites, least_gain_of
from risgeo.optimise.choice.reasons import out_of_reach
from risgeo.optimise.deployment.service import deploy
from risgeo.optimise.partition.shadows import LazyShadows
from risgeo.optimise.robustness.alternatives import alternatives
from risgeo.optimise.robustness.assessment import assess
from risgeo.pipeline.choices import rest_of_budget, with_bans, with_pins
from risgeo.pipeline.neighbours import Membership
from risgeo.pipeline.outcome import Outcome, trial_of
from risgeo.pipeline.plugins import Plugins
from risgeo.pipeline.surveying import Surveyed, survey_cell
from risgeo.pipeline.timing import stage
from risgeo.radio.simulation.simulator import Simulator
from risgeo.scenario.resolve import check_cell_budget, with_users_of
from risgeo.scenario.settings import Settings
from risgeo.support.process import kept_warning_filters, one_blas_thread
from risgeo.support.progress import Progress, silent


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


@kept_warning_filters()
def finish(
    surveyed: Surveyed, settings: Settings, progress: Progress = silent, searches_curve: bool = True
) -> Outcome:
    """Choose, tune and test the devices. `settings` may differ from the survey's in targets and choices.

    Without `searches_curve`, the curve of coverage against panels gets no branch and bound.
    """
    area, rules, seconds = surveyed.area, surveyed.rules, dict(surveyed.seconds)
    signal, transmitters = rules[0].signal, surveyed.transmitters
    settings = with_users_of(settings, float(area.receivers.people.sum()))
    system = transmitters.plugins.radio_system(settings, transmitters.equipment[0])
    with stage("siting", "Counting panels", seconds, progress):
        sites = priced(surveyed.coverage.sites, area.scene, signal.specs, settings.costs)
        coverage = with_bans(replace(surveyed.coverage, sites=sites), area.scene, settings.choices)
        coverage = with_pins(coverage, area, signal.specs, settings.choices.pins)
        goal, notes = rest_of_budget(settings.target, coverage.pinned.cost)
        shadows = LazyShadows(area, coverage, settings.siting)
        costs = coverage.sites.cost if settings.is_priced else None
        shares, least_gain = area.receivers.shares, least_gain_of(area, goal)
        siting = choose_sites(
            coverage, shares, shadows, goal, settings.siting, costs, least_gain
        ).with_warnings(*notes)
        reasons = out_of_reach(area, coverage, siting)
        curve = budget_curve(
            siting, node_limit=settings.siting.node_limit if searches_curve and costs is None else 0
        )
    with stage("placement", None, seconds, progress):
        placement, throughput = None, None
        if settings.rates.enabled:
            from risgeo.optimise.tuning.tuner import Tuner  # its libraries are slow to import

            with one_blas_thread():
                simulator = Simulator(signal.without(coverage.by_neighbours), system)
                tuner = Tuner(simulator, coverage, siting, trial_of(settings))
                placement = tuner.run(progress)
                throughput = tuner.throughput(placement, progress)
        chosen = (placement or siting).sites
        deployment = deploy(rules, shares, coverage, siting, chosen)
    with stage("trust", "Testing the plan", seconds, progress):
        assessment = assess(area, rules, surveyed.by_others, deployment, settings)
        other_hosts = alternatives(area, coverage.sites, siting, chosen)
    return Outcome(
        settings=settings,
        surveyed=surveyed,
        coverage=coverage,
        siting=siting,
        find_shadows=shadows,
        out_of_reach=reasons,
        budget_curve=curve,
        simulator=Simulator(signal, system),
        placement=placement,
        throughput=throughput,
        deployment=deployment,
        assessment=assessment,
        alternatives=other_hosts,
        seconds=seconds,
        searches_curve=searches_curve,
    )
