"""Covering with stations that interfere, against the SINR worked out set by set."""

import itertools

import numpy as np
import pytest

from risgeo.optimise.choice.loaded_cover import LoadedCover

SHARE, NEEDED, N_STATIONS, N_POINTS = 0.1, 8.0, 9, 200


def made_up(seed, n_fixed=0):
    """Return stations on a line, each with its SNR at points along it, and their problem."""
    rng = np.random.default_rng(seed)
    away = np.abs(rng.random((N_STATIONS, 1)) - np.linspace(0, 1, N_POINTS)) + 0.01
    snr = 0.2 / away**2 * rng.lognormal(0, 0.5, away.shape)
    caused, tolerated = SHARE * snr, np.where(snr >= NEEDED, snr / NEEDED - 1 + SHARE * snr, -1)
    costs, spots = rng.choice([1.0, 2.0], N_STATIONS), np.arange(N_STATIONS) // 2
    weights = np.full(N_POINTS, 1 / N_POINTS)
    return snr, LoadedCover(np.float32(caused), np.float32(tolerated), weights, costs, spots, n_fixed)


def by_sinr(snr, chosen):
    own = snr[list(chosen)]
    return (own / (1 + SHARE * (own.sum(axis=0) - own)) >= NEEDED).any(axis=0).mean()


@pytest.mark.parametrize("seed", range(3))
def test_the_coverage_of_a_set_and_of_each_addition_is_that_of_the_sinr(seed):
    snr, cover = made_up(seed)
    for chosen in itertools.combinations(range(0, N_STATIONS, 2), 3):
        assert cover.covered(chosen) == pytest.approx(by_sinr(snr, chosen))
        expected = [
            -np.inf if each // 2 * 2 in chosen else by_sinr(snr, [*chosen, each])
            for each in range(N_STATIONS)
        ]
        assert cover.with_one_more(chosen) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(5))
def test_growing_gains_at_each_step_and_keeps_the_fixed_station_and_the_spots(seed):
    snr, cover = made_up(seed, n_fixed=1)
    steps = list(cover.growing([0, 2], least_gain=0.01))
    assert by_sinr(snr, steps[0]) >= by_sinr(snr, [0, 2]) and cover.costs[steps[0][1]] <= cover.costs[2]
    assert [len(each) for each in steps] == list(range(2, 2 + len(steps)))
    assert (np.diff([by_sinr(snr, each) for each in steps]) >= 0.01 - 1e-9).all()
    assert all(each[0] == 0 and len(set(cover.spots[each])) == len(each) for each in steps)
