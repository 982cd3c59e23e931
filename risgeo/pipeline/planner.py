"""The pipeline: files -> Scene -> Signal -> Coverage -> Siting -> Placement -> Assessment -> Outcome."""

from collections.abc import Mapping
from typing import Any

from risgeo.coverage.devices import site_costs
from risgeo.optimise.choice.budget_curve import budget_curve
from risgeo.optimise.choice.goals import count_panels, least_gain_of
from risgeo.optimise.choice.reasons import out_of_reach
from risgeo.optimise.deployment.service import deploy
from risgeo.optimise.partition.shadows import LazyShadows
from risgeo.optimise.robustness.assessment import assess
from risgeo.pipeline.choices import rest_of_budget, with_bans, with_pins
from risgeo.pipeline.outcome import Outcome, trial_of
from risgeo.pipeline.plugins import Plugins
from risgeo.pipeline.signals import Membership
from risgeo.pipeline.stages import stage
from risgeo.pipeline.surveying import Surveyed, survey_cell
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
    """Plan one cell, alone or as a `member` of a network."""
    check_cell_budget(settings)
    return finish(
        survey_cell(settings, frames, plugins, progress, member), settings, progress, member is None
    )


@kept_warning_filters()
def finish(
    surveyed: Surveyed, settings: Settings, progress: Progress = silent, searches_curve: bool = True
) -> Outcome:
    """`settings` may differ from the survey's in what only these stages use."""
    rule, seconds = surveyed.rule, dict(surveyed.seconds)
    signal, scene = rule.signal, rule.signal.scene
    settings = with_users_of(settings, float(scene.demand.people.sum()))
    system = surveyed.plugins.radio_system(settings, surveyed.equipment)
    with stage("siting", "Counting panels", seconds, progress):
        coverage = with_pins(
            with_bans(surveyed.coverage, scene, settings.choices), signal, settings.choices.pins
        )
        pinned_costs = site_costs(
            scene, coverage.existing[len(scene.existing) :], signal.specs, settings.costs
        )
        goal, notes = rest_of_budget(settings.target, pinned_costs)
        shadows = LazyShadows(scene, coverage.shadow, settings.siting)
        costs = (
            site_costs(scene, coverage.sites, signal.specs, settings.costs) if settings.is_priced else None
        )
        least_gain = least_gain_of(scene, goal)
        siting = count_panels(
            coverage, scene.demand.shares, shadows, goal, settings.siting, costs, least_gain
        )
        siting = siting.warning(*notes)
        reasons = out_of_reach(scene, coverage, siting)
        curve = budget_curve(
            siting, node_limit=settings.siting.node_limit * (searches_curve and costs is None)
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
        sites = (placement or siting).sites
        deployment = deploy(rule, coverage, siting, sites)
    with stage("trust", "Testing the plan", seconds, progress):
        assessment = assess(
            rule,
            surveyed.by_others,
            coverage,
            siting,
            sites,
            deployment,
            settings.uplink,
            settings.sturdiness,
            settings.seed,
        )
    return Outcome(
        settings,
        surveyed.frames,
        scene,
        surveyed.equipment,
        coverage,
        siting,
        shadows,
        reasons,
        curve,
        Simulator(signal, system),
        placement,
        deployment,
        surveyed.plugins.names,
        seconds,
        assessment,
        surveyed.fitted,
        throughput,
        pinned_costs,
        searches_curve,
    )
