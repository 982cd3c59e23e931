import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from risgeo import beamform
from risgeo.radio.beamforming import alternating
from risgeo.radio.beamforming.factored import FactoredChannel, channel_rows
from risgeo.radio.channel import complex_normal, sum_rate_bps_hz

seeds = st.integers(0, 2**32)


def dense_paths(direct, cascade):
    panel, user = (np.array(index) for index in np.nonzero(cascade.any(axis=(2, 3))))
    feeds = cascade[panel, user].swapaxes(1, 2)
    planes = np.ascontiguousarray(np.stack([feeds.real, feeds.imag], axis=1))
    return FactoredChannel(
        direct, user, panel, np.arange(len(user)), planes, np.ones((len(user), cascade.shape[2]), complex)
    )


def surrogate(rows, precoder, roots, beta):
    """The terms of the paper's fractional programme that depend on the beams, with unit noise."""
    heard = rows @ precoder
    return 2 * (roots * beta.conj() * heard.diagonal()).real.sum() - (abs(beta[:, None] * heard) ** 2).sum()


@given(seeds, st.integers(0, 3), st.integers(1, 6), st.integers(1, 5), st.integers(-20, 70))
def test_the_sum_rate_never_falls(seed, n_panels, n_users, n_antennas, snr_db):
    rng, scale = np.random.default_rng(seed), 10 ** (snr_db / 20)
    direct = scale * complex_normal(rng, n_users, n_antennas)
    paths = dense_paths(direct, scale * complex_normal(rng, n_panels, n_users, 8, n_antennas))
    precoder, phases, trace = alternating.Alternating(40).iterate(paths, n_panels)
    rates = [*trace, sum_rate_bps_hz(channel_rows(paths, phases), precoder, 1.0)]
    assert np.diff(rates).min() >= -1e-7
    assert np.linalg.norm(precoder) <= 1 + 1e-9
    np.testing.assert_allclose(abs(phases), 1)


@pytest.mark.slow
@given(seeds)
def test_the_phase_gradient_matches_finite_differences(seed):
    rng = np.random.default_rng(seed)
    direct, cascade = complex_normal(rng, 3, 4), complex_normal(rng, 2, 3, 5, 4)
    phases, precoder = complex_normal(rng, 2, 5), complex_normal(rng, 4, 3)

    def rows(phases):
        return direct + np.einsum("jn,jknm->km", phases, cascade)

    roots, beta = alternating.auxiliaries(rows(phases) @ precoder)
    _, slope = alternating.misfit(rows(phases) @ precoder, roots, beta)
    gradient = alternating.phase_gradient(dense_paths(direct, cascade), 2, precoder, slope)
    for step in 1e-5 * complex_normal(rng, 4, 2, 5):
        up, down = (surrogate(rows(phases + sign * step), precoder, roots, beta) for sign in (1, -1))
        assert (down - up) / 2 == pytest.approx(2 * np.vdot(gradient, step).real, rel=1e-5, abs=1e-12)


@pytest.mark.parametrize("n_users", [2, 5])
def test_the_wmmse_step_is_the_constrained_optimum(n_users):
    rng = np.random.default_rng(n_users)
    rows = 2 * complex_normal(rng, n_users, 3)
    roots, beta = alternating.auxiliaries(rows @ complex_normal(rng, 3, n_users) / 3)
    best = minimize(
        lambda x: -surrogate(rows, x.view(complex).reshape(3, -1), roots, beta),
        np.zeros(6 * n_users),
        constraints={"type": "ineq", "fun": lambda x: 1 - x @ x},
        tol=1e-12,
    )
    assert surrogate(rows, alternating.wmmse(rows, roots, beta), roots, beta) == pytest.approx(
        -best.fun, rel=1e-6
    )


def test_it_converges_to_the_closed_form_for_one_user():
    rng = np.random.default_rng(0)
    direction, own, paths = (
        complex_normal(rng, 4),
        complex_normal(rng, 1, 1),
        complex_normal(rng, 2, 1, 10, 1),
    )
    gain = (abs(own).sum() + abs(paths).sum()) ** 2 * np.linalg.norm(direction) ** 2
    beams = beamform(own * direction, paths * direction, 0.01, 1.0, "paper", iterations=2000)
    assert beams.sum_rate_bps_hz == pytest.approx(np.log2(1 + 0.01 * gain), rel=1e-4)


def test_random_phases_add_powers_not_amplitudes():
    rng = np.random.default_rng(0)
    cascades = np.exp(2j * np.pi * rng.random((600, 1, 1, 50, 1)))
    gains = [2 ** beamform([[0]], each, 1.0, 1.0, "random").sum_rate_bps_hz - 1 for each in cascades]
    assert np.mean(gains) == pytest.approx(50, rel=0.15)


@pytest.mark.parametrize("method", ["paper", "random"])
def test_no_users_no_panels_and_users_without_a_path(method):
    assert beamform(np.zeros((0, 4)), np.zeros((2, 0, 3, 4)), 1, 1, method).sum_rate_bps_hz == 0
    beams = beamform([[0, 0], [3, 4]], np.zeros((0, 2, 3, 2)), 1, 1, method)
    assert beams.sum_rate_bps_hz == pytest.approx(np.log2(26))
