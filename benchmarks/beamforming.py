"""The duality beamformer beside the same method written plainly with numpy and scipy, each on one thread.

The converged rate is the mean over the drops of the best that either finds in 500 iterations. Each solver
then gets the fewest iterations with which its mean is 99% of that.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import risgeo
from benchmarks import plain
from benchmarks.common import fastest, print_table, reference_cells
from risgeo.propagation.links import Links
from risgeo.radio.beamforming.duality import Duality
from risgeo.radio.channel import Channel, sum_rate_bps_hz
from risgeo.radio.paper_model import PaperModel
from risgeo.radio.simulation.drops import independent_drops
from risgeo.support.arrays import Floats

DROPS, CONVERGED = 12, 500
ITERATIONS = (*range(1, 13), 14, 16, 18, 20, 23, 26, 30, 35, 40, 50, 60, 80, 100, 150, 200, 300, CONVERGED)


def rician_drops(n_panels: int, n_elements: int) -> list[Channel]:
    """Under the paper's model: five users and the panels within 20 m, and two users in five in sight."""
    rng, model, drops = np.random.default_rng(1), PaperModel(n_elements=n_elements), []
    for _ in range(DROPS):
        panels, users = (rng.uniform((0, -20, 0), (40, 20, 0), (count, 3)) for count in (n_panels, 5))
        links = Links(
            np.zeros(3),
            panels,
            rng.uniform(0, 360, n_panels),
            users,
            rng.random(5) < 0.4,
            np.ones((n_panels, 5), bool),
        )
        drops.append(replace(model.draw(links, rng), statistics=None))
    return drops


def street_drops() -> tuple[list[Channel], float, float]:
    """Those of a real plan in which a panel has a user, without the panels that have none."""
    outcome = risgeo.plan(**reference_cells()["Helsinki"], coverage_only=True).outcome
    simulator, panels, channels = outcome.simulator, outcome.deployment.panels, []
    for drop in independent_drops(outcome.receivers, outcome.settings.users, 10 * DROPS, (0,)):
        if len(used := np.flatnonzero(outcome.signal.snr(panels, drop.points)[1].any(axis=1))):
            channel = simulator.system.model.draw(
                outcome.signal.links(panels[used], drop.points), drop.rng(0)
            )
            channels.append(replace(channel, statistics=None))
    return channels[:DROPS], simulator.system.power_w, simulator.system.noise_w


def compare(channels: Sequence[Channel], power_w: float, noise_w: float, factored: bool) -> list[str]:
    dense = [(channel.direct, channel.cascade, power_w, noise_w) for channel in channels]

    def theirs(iterations: int) -> list[Any]:
        return [plain.solve(*problem, iterations) for problem in dense]

    def ours(iterations: int) -> list[Any]:
        if factored:
            return [Duality(iterations).factored(channel, power_w, noise_w) for channel in channels]
        return [
            (beams.precoder, beams.phases)
            for beams in (risgeo.beamform(*problem, iterations=iterations) for problem in dense)
        ]

    def rates(designs: list[Any]) -> Floats:
        pairs = zip(channels, designs, strict=True)
        return np.array(
            [sum_rate_bps_hz(each.rows(phases), precoder, noise_w) for each, (precoder, phases) in pairs]
        )

    converged = np.maximum(rates(ours(CONVERGED)), rates(theirs(CONVERGED))).mean()

    def timed(solve: Callable[[int], list[Any]]) -> tuple[float, str]:
        enough = next((n for n in ITERATIONS if rates(solve(n)).mean() >= 0.99 * converged), CONVERGED)
        seconds, designs = fastest(solve, enough)
        return (
            seconds,
            f"{1000 * seconds / len(channels):.2f} ms; {enough}; {rates(designs).mean() / converged:.1%}",
        )

    (ours_s, own), (theirs_s, other) = timed(ours), timed(theirs)
    by_default = rates(ours(Duality.iterations)).mean() / converged
    return [f"{converged:.1f}", f"{by_default:.1%}", own, other, f"{theirs_s / ours_s:.1f}"]


def rows() -> Iterator[list[object]]:
    for n_elements in (100, 4096):
        for n_panels in (1, 2):
            channels, factored = rician_drops(n_panels, n_elements), n_elements > 100
            yield [
                f"N = {n_elements:,}, J = {n_panels}, Rician",
                *compare(channels, 1.0, 1e-13, factored),
            ]
    yield ["N = 4,096, Helsinki under `street`", *compare(*street_drops(), True)]


def main() -> None:
    with threadpool_limits(1):
        print_table(
            [
                "Drops",
                "Converged, bit/s/Hz",
                "By default",
                "risgeo: time; iterations; rate",
                "Plain numpy",
                "Ratio",
            ],
            rows(),
        )
