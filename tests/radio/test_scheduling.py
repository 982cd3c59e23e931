"""The fair scheduler and the beams of a group, against closed forms, a general solver and whole panels."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import risgeo
from risgeo.radio.beamforming.groups import BeamChannels, even_sinrs, gram
from risgeo.radio.channel import complex_normal
from risgeo.radio.scheduling import fair_rates, fair_rates_by, shannon_rates
from risgeo.radio.simulation.drops import stratified_drops
from risgeo.scenario.settings import Users
from tests import town

seeds = st.integers(0, 2**32)


def bare(rows):
    count, n_antennas = rows.shape
    none = np.zeros((0, count))
    return BeamChannels(
        rows + 0j,
        np.zeros((0, n_antennas), complex),
        none + 0j,
        none,
        np.zeros((0, count, 2)),
        np.zeros((0, 2)),
    )


def attenuated(snr):
    return np.where(snr >= 0.1, 0.6 * np.log2(1 + np.minimum(snr, 1000)), 0)


def throughputs(links, layers):
    fair_rates(links, np.array([0, len(links.direct)]), layers, rates := np.zeros(len(links.direct)))
    return rates


def random_rows(seed, count, n_antennas=4):
    rng = np.random.default_rng(seed)
    return complex_normal(rng, count, n_antennas) * 10 ** rng.uniform(-1, 2, (count, 1))


@pytest.mark.parametrize(("n_antennas", "layers"), [(4, 1), (1, 4)])
def test_users_who_can_only_take_turns_get_equal_time(n_antennas, layers):
    snr = 10 ** (np.array([45, 28, 20, 12, 5, -11]) / 10)
    rows = np.sqrt(snr / n_antennas)[:, None] * np.ones(n_antennas)
    assert throughputs(bare(rows), layers) == pytest.approx(attenuated(snr) / 5)
    assert fair_rates_by(lambda group: snr[group] * (len(group) == 1), 6, layers) == pytest.approx(
        attenuated(snr) / 5
    )


@pytest.mark.parametrize("layers", [1, 2, 4])
def test_strong_users_apart_fill_the_layers_at_the_highest_modulation(layers):
    rates = throughputs(bare(1e3 * np.eye(8)), layers)
    assert rates.sum() == pytest.approx(layers * 0.6 * np.log2(1001), rel=0.03)
    assert rates.min() > 0.9 * rates.max()


@settings(max_examples=60)
@given(seeds, st.integers(1, 30))
def test_nobody_with_a_link_gets_less_than_by_turns_would_leave_them(seed, count):
    rows = random_rows(seed, count)
    lone, rates = attenuated((abs(rows) ** 2).sum(axis=1)), throughputs(bare(rows), 4)
    assert ((rates > 0) == (lone > 0)).all()
    assert (rates >= 0.85 * lone / max(np.count_nonzero(lone), 1)).all()
    assert (rates <= lone + 1e-9).all()


@pytest.mark.slow
@settings(max_examples=15)
@given(seeds)
def test_the_shares_are_near_the_best_over_all_groups(seed):
    rows = random_rows(seed, 5)
    rows = rows[(abs(rows) ** 2).sum(axis=1) >= 0.1]
    links, table = bare(rows), []
    for group in (np.array(each) for size in (1, 2, 3) for each in combinations(range(len(rows)), size)):
        table.append(np.zeros(len(rows)))
        table[-1][group] = attenuated(even_sinrs(gram(links, group, np.ones(len(group))), 1000.0))

    def loss(x):
        return -np.log(x**2 / (x @ x) @ np.array(table)).mean()

    assert np.log(throughputs(links, 3)).mean() == pytest.approx(
        -minimize(loss, np.ones(len(table))).fun, abs=0.04
    )


@settings(max_examples=30)
@given(seeds)
def test_a_groups_sinrs_are_those_of_mmse_receivers(seed):
    rows = random_rows(seed, 3) / np.sqrt(3)
    rest = [np.delete(rows, k, axis=0) for k in range(3)]
    expected = [
        (h @ np.linalg.solve(np.eye(4) + r.conj().T @ r, h.conj())).real
        for h, r in zip(rows, rest, strict=True)
    ]
    assert even_sinrs(gram(bare(rows * np.sqrt(3)), np.arange(3), np.ones(3)), np.inf) == pytest.approx(
        expected
    )


def test_the_sum_rate_is_that_of_the_general_solver():
    drops = [random_rows(seed, 6) for seed in range(40)]
    shannon_rates(bare(np.vstack(drops)), 6 * np.arange(41), rates := np.zeros(240))
    general = sum(risgeo.beamform(rows, np.zeros((0, 6, 1, 4)), 1, 1).sum_rate_bps_hz for rows in drops)
    assert rates.sum() == pytest.approx(general, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("users", [1, 5])
def test_one_beam_for_a_panel_gives_the_rates_of_all_its_elements(users):
    outcome = town.street({"radio.fading": False, "sturdiness.trials": 0}, panels=4).outcome
    quick, panels = outcome.simulator, outcome.deployment.panels
    whole = quick.with_system(by_element=True)
    drops = stratified_drops(quick.demand, Users(mean=users, process="fixed"), 150, (0, 0))
    (before, after), expected = (
        [each.sum_rates(some, drops).mean() for some in (panels[:0], panels)] for each in (quick, whole)
    )
    assert after > 1.02 * before
    assert (before, after) == pytest.approx(expected, rel=0.02)
