"""Against the formulas of the paper's section V-A, written out as it has them."""

import numpy as np
import pytest
import scipy.linalg

from risgeo import ImperfectCsi, Links
from risgeo.radio.channel import complex_normal
from risgeo.radio.estimation import Feedback, lmmse_cascade
from risgeo.radio.paper_model import PaperModel
from tests import town

M, N, T, POWER_W, NOISE_W = 4, 8, 2.0, 1.0, 1e-9
PILOT_W = POWER_W / M
MODEL = PaperModel(n_antennas=M, n_elements=N, rician_db=10 * np.log10(T))
LINKS = Links(
    station=np.zeros(3),
    panels=np.array([[1.5, 0.5, 0.0]]),
    azimuth_deg=np.array([200.0]),
    users=np.array([[2.0, -12.0, 0.0], [2.5, 0.0, 0.0]]),
    direct_clear=np.array([True, False]),
    access_clear=np.array([[True, True]]),
)


def papers_terms(statistics, k, feedback_gain):
    """A_k, the direct link's error variance, and for each row the covariances R_HH and R_YY."""
    beta = statistics.direct_gain[k]
    a = feedback_gain**0.5 * PILOT_W / (beta * PILOT_W + NOISE_W) ** 0.5
    noise = NOISE_W * (1 + feedback_gain * PILOT_W / (beta * PILOT_W + NOISE_W))
    down, up = beta * PILOT_W / NOISE_W, feedback_gain * PILOT_W / NOISE_W
    error = beta * (1 + down + up) / ((1 + up) * (1 + down))
    sight = np.outer(statistics.arrival[0], statistics.departure[0])
    beta_in = statistics.feed_gain[0] * statistics.access_gain[0, k]
    r_hh = beta_in / (1 + T) ** 2 * ((1 + T) * np.eye(M) + T / N * sight.conj().T @ sight)
    r_yy = [a**2 * r_hh + ((n == 0) * a**2 * error + noise / N) * np.eye(M) for n in range(N)]
    mean = T / (1 + T) * beta_in**0.5 * statistics.towards_users[0, k][:, None] * sight
    return a, error, mean, r_hh, r_yy


def errors(estimator, count=3000):
    rng, direct, cascade = np.random.default_rng(0), [], []
    for _ in range(count):
        channel = MODEL.draw(LINKS, rng)
        estimate = estimator(channel, POWER_W, NOISE_W, rng)
        direct.append(abs(estimate[0] - channel.direct) ** 2)
        cascade.append(abs(estimate[1] - channel.cascade) ** 2)
    return np.mean(direct, axis=(0, 2)), np.mean(cascade, axis=(0, 4))[0], channel.statistics


@pytest.mark.slow
@pytest.mark.parametrize("feedback_db", [-85, -60])
def test_simulated_errors_match_the_closed_forms(feedback_db):
    direct, cascade, statistics = errors(ImperfectCsi("both", feedback_db))
    for k in range(2):
        a, error, _, r_hh, r_yy = papers_terms(statistics, k, 10 ** (feedback_db / 10))
        by_row = [np.trace(r_hh - a**2 * r_hh @ np.linalg.inv(each) @ r_hh).real / M for each in r_yy]
        np.testing.assert_allclose(direct[k], error, rtol=0.04)
        np.testing.assert_allclose(cascade[k], by_row, rtol=0.12)
        np.testing.assert_allclose(cascade[k].mean(), np.mean(by_row), rtol=0.04)
    assert cascade[1].mean() < 0.8 * np.trace(r_hh).real / M  # the pilots do tell something


@pytest.mark.parametrize("k", [0, 1])
def test_the_fft_and_rank_one_shortcut_equal_the_matrix_formula(k):
    rng = np.random.default_rng(k)
    statistics = MODEL.draw(LINKS, rng).statistics
    a, error, mean, r_hh, r_yy = papers_terms(statistics, k, 1e-7)
    heard = 1e-4 * complex_normal(rng, N, M)
    observed = scipy.linalg.dft(N).conj().T @ heard / N
    plain = [mean[n] + (observed[n] - a * mean[n]) @ np.linalg.inv(r_yy[n]) @ (a * r_hh) for n in range(N)]
    feedback = Feedback.of(statistics.direct_gain, PILOT_W, NOISE_W, 1e-7)
    np.testing.assert_allclose(lmmse_cascade(heard, 0, k, statistics, feedback, error), plain, rtol=1e-8)


def test_nmse_is_the_errors_share_of_each_links_power():
    direct, cascade, statistics = errors(ImperfectCsi(nmse=0.1), 1000)
    np.testing.assert_allclose(direct, 0.1 * statistics.direct_gain, rtol=0.05)
    np.testing.assert_allclose(
        cascade.mean(axis=1), 0.1 * statistics.feed_gain * statistics.access_gain[0], rtol=0.03
    )


def test_each_link_can_be_estimated_alone():
    assert not errors(ImperfectCsi("direct"), 2)[1].any()
    assert not errors(ImperfectCsi("cascade"), 2)[0].any()


@pytest.mark.slow
def test_a_plan_is_scored_on_the_true_channel():
    def rate(**knowledge):
        options = town.QUICK | {"search.evaluations": 1, "rates.max_drops": 32}
        plan = town.plan(panels=1, coverage_only=False, settings=options, **knowledge)
        return plan.summary["sum_rate_bps_hz"]["planned"]["mean"]

    perfect = rate()
    # Scored on the estimate, a large error would look like a stronger channel.
    assert rate(nmse=10) < rate(nmse=0.01) < rate(nmse=1e-9) == pytest.approx(perfect, rel=0.01)
    assert rate(pilots="both") < perfect
