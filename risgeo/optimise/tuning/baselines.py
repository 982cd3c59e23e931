"""What the paper compares its placement with (its section VI-E), and random phases."""

from dataclasses import dataclass, replace

import numpy as np
from pandas import DataFrame

from risgeo.model.nodes import Nodes
from risgeo.optimise.choice.goals import Siting
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.tuning.tuner import Tuner
from risgeo.radio.beamforming.alternating import Alternating, RandomPhases
from risgeo.radio.simulation.expectation import Interval, sample_rates
from risgeo.radio.simulation.simulator import RateCase, Simulator
from risgeo.support.process import one_blas_thread
from risgeo.support.progress import Progress, silent


@dataclass(frozen=True)
class Contender:
    """Panels, the system that drives them, and the share of demand that they cover."""

    simulator: Simulator
    panels: Nodes
    coverage: float

    @classmethod
    def on(cls, tuner: Tuner, sites: list[int]) -> "Contender":
        siting = tuner.siting
        return cls(tuner.simulator, tuner.panels(sites), siting.with_existing + siting.problem.covered(sites))

    def bare(self, siting: Siting) -> "Contender":
        """Return the same system with the station alone."""
        return Contender(self.simulator, self.panels[:0], siting.without_ris)

    def with_system(self, **changes: object) -> "Contender":
        return replace(self, simulator=self.simulator.with_system(**changes))


def contenders(tuner: Tuner, planned: list[int]) -> dict[str, Contender]:
    """Return the `planned` sites and the paper's four baselines, by name."""
    ours, iterations = Contender.on(tuner, planned), tuner.trial.rates.iterations or Alternating.iterations
    return {
        "planned": ours,
        "greedy_coverage": Contender.on(tuner, greedy_sites(tuner.siting)),
        "rate_only": Contender.on(tuner, rate_only_sites(tuner, len(planned))),
        "random_phases": ours.with_system(beamformer=RandomPhases(iterations)),
        "no_ris": ours.bare(tuner.siting).with_system(beamformer=Alternating(iterations)),
    }


def compare(tuner: Tuner, planned: list[int], progress: Progress = silent) -> DataFrame:
    """Return the table that `Plan.baselines` describes."""
    rows, field = {}, contenders(tuner, planned)
    # The plan's gain is over its own solver without panels. The paper sets it against WMMSE instead.
    field |= {"no_ris": field["planned"].bare(tuner.siting), "no_ris_wmmse": field["no_ris"]}
    with one_blas_thread():
        for method, each in field.items():
            case = RateCase(each.simulator, each.panels)
            rate = Interval.of_sums(sample_rates({method: case}, tuner.trial, progress)[method])
            rows[method] = {
                "panels": len(each.panels),
                "coverage": each.coverage,
                "sum_rate_bps_hz": rate.mean,
                "sum_rate_ci95": rate.half_width,
            }
    return DataFrame.from_dict(rows, orient="index").rename_axis("method")


def greedy_sites(siting: Siting) -> list[int]:
    """Add the site that covers most, until the target is met."""
    sites: list[int] = []
    while (covered := siting.problem.covered(sites)) < siting.need - TOLERANCE:
        totals = siting.problem.with_one_more(sites)
        if totals.max() <= covered:
            break  # it has used up the spots
        sites.append(int(totals.argmax()))
    return sites


def rate_only_sites(tuner: Tuner, count: int) -> list[int]:
    """Return the sites that the Bayesian search finds if every panel may stand on any site."""
    anywhere = np.arange(len(tuner.coverage.sites))
    spots = tuner.coverage.sites.spot
    # With few spots to spare, a random placement seldom has each panel on its own.
    first = [tuple(tuner.siting.sites)] * (count**2 > len(np.unique(spots)))
    return tuner.search_sets([anywhere] * count, first).sites if count else []
