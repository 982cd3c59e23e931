import numpy as np
import pytest

from risgeo.radio.simulation.drops import independent_drops, stratified_drops
from risgeo.radio.simulation.expectation import Interval
from risgeo.scenario.settings import Users
from tests import town


@pytest.fixture(scope="module")
def demand(tmp_path_factory):
    """Nobody in the west; three times as many in the north-east as in the south-east."""
    path = town.write_raster(tmp_path_factory.mktemp("demand") / "d.tif", [[0, 3.0], [0, 1]], pixel_m=100)
    return town.plan(density=path).outcome.receivers


@pytest.mark.parametrize("draw", [independent_drops, stratified_drops])
@pytest.mark.parametrize(("process", "variance"), [("poisson", 6), ("binomial", 3), ("fixed", 0)])
def test_counts_follow_the_process_and_positions_the_demand(demand, draw, process, variance):
    drops = draw(demand, Users(mean=6, process=process), 4000, (0, 0))
    counts = np.array([len(drop.points) for drop in drops])
    assert (counts.mean(), counts.var()) == pytest.approx((6, variance), rel=0.06)
    points = np.concatenate([drop.points for drop in drops])
    assert demand.people[points].all()
    north = demand.xyz[:, 1] > town.Y
    assert north[points].mean() == pytest.approx(demand.shares[north].sum(), abs=0.01)


def test_stratified_drops_vary_less_between_seeds(demand):
    def spread(draw):
        totals = [
            sum(
                demand.xyz[d.points, 1].sum() - len(d.points) * town.Y
                for d in draw(demand, Users(), 64, (seed,))
            )
            for seed in range(30)
        ]
        return np.std(totals)

    assert spread(stratified_drops) < spread(independent_drops) / 3


def test_intervals_hold_the_true_mean_95_times_in_100():
    intervals = map(Interval.of, np.random.default_rng(0).gamma(4, 2, (1500, 256)))
    assert np.mean([abs(found.mean - 8) <= found.half_width for found in intervals]) == pytest.approx(
        0.95, abs=0.02
    )
