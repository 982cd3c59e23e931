import numpy as np
import pytest

from risgeo.optimise.tuning.bayesian import feature_rows, maximise


@pytest.mark.slow
def test_finds_a_smooth_peak_far_sooner_than_chance():
    regrets, by_chance = [], []
    for seed in range(5):
        rng = np.random.default_rng(seed)
        points = rng.uniform(-1, 1, (600, 3))
        values = -((points - 0.3) ** 2).sum(axis=1)
        trials = maximise(values.__getitem__, feature_rows(points), [0], 25, rng)
        assert trials.members[0] == 0
        assert len(set(trials.members)) == 25
        regrets.append(values.max() - values[trials.best_first[0]])
        by_chance.append(values.max() - rng.choice(values, 25).max())
    assert np.mean(regrets) < np.mean(by_chance) / 5


@pytest.mark.parametrize("size", [1, 2, 50])
@pytest.mark.parametrize("value", [0.0, 3.0])
def test_a_flat_objective_keeps_the_first_member(size, value):
    trials = maximise(
        lambda member: value, feature_rows(np.ones((size, 2))), [0], 10, np.random.default_rng(0)
    )
    assert len(trials.members) == min(size, 10)
    assert trials.best_first[0] == 0
