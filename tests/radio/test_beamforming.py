import importlib.util

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from threadpoolctl import threadpool_limits

from risgeo import Channel, InputError, beamform
from risgeo.radio.beamforming import uplink
from risgeo.radio.beamforming.duality import Duality, downlink_precoder
from risgeo.radio.beamforming.factored import FactoredChannel
from risgeo.radio.channel import complex_normal

seeds = st.integers(0, 2**32)


def rate_by_definition(direct, cascade, beams, noise_w):
    total = 0.0
    for k in range(len(direct)):
        row = direct[k] + sum(beams.phases[j] @ cascade[j, k] for j in range(len(cascade)))
        heard = [abs(row @ beam) ** 2 for beam in beams.precoder.T]
        total += np.log2(1 + heard[k] / (sum(heard[:k] + heard[k + 1 :]) + noise_w))
    return total


@pytest.mark.slow
@settings(max_examples=150)
@given(
    seeds, st.integers(0, 3), st.integers(0, 7), st.integers(1, 9), st.integers(1, 5), st.integers(-60, 130)
)
def test_any_size_and_snr_gives_feasible_beams_and_their_true_rate(seed, j, k, n, m, snr_db):
    rng = np.random.default_rng(seed)
    direct = complex_normal(rng, k, m) * (rng.random((k, 1)) < 0.6)
    cascade = complex_normal(rng, j, k, n, m) * (rng.random((j, k, 1, 1)) < 0.6)
    noise_w = 2 * 10 ** (-snr_db / 10)
    beams = beamform(direct, cascade, 2.0, noise_w)

    assert beams.precoder.shape == (m, k)
    np.testing.assert_allclose(abs(beams.phases), np.ones((j, n)))
    assert np.linalg.norm(beams.precoder) ** 2 <= 2 * (1 + 1e-12)
    assert beams.sum_rate_bps_hz == pytest.approx(
        rate_by_definition(direct, cascade, beams, noise_w), rel=1e-6
    )
    has_path = direct.any(axis=1) | cascade.any(axis=(0, 2, 3))
    assert not beams.precoder[:, ~has_path].any()
    assert (beams.sum_rate_bps_hz > 0) == has_path.any()


@given(seeds, st.integers(0, 3), st.integers(-40, 80))
def test_one_user_matches_the_closed_form(seed, n_panels, snr_db):
    """If all paths leave the station in one direction, their amplitudes add."""
    rng = np.random.default_rng(seed)
    direction, own, paths = (
        complex_normal(rng, 6),
        complex_normal(rng, 1, 1),
        complex_normal(rng, n_panels, 1, 20, 1),
    )
    power_w = 10 ** (snr_db / 10)
    gain = (abs(own).sum() + abs(paths).sum()) ** 2 * np.linalg.norm(direction) ** 2
    rate = beamform(own * direction, paths * direction, power_w, 1.0).sum_rate_bps_hz
    assert rate == pytest.approx(np.log2(1 + power_w * gain), rel=1e-6)


def test_orthogonal_users_get_water_filling():
    gains = np.array([9.0, 4.0, 1.0, 0.05])
    level = (3 + (1 / gains[:3]).sum()) / 3  # the weakest user stays dry
    beams = beamform(np.diag(np.sqrt(gains)), np.zeros((0, 4, 1, 4)), 3.0, 1.0)
    assert beams.sum_rate_bps_hz == pytest.approx(np.log2(level * gains[:3]).sum(), rel=1e-4)


def test_with_one_antenna_the_strongest_user_gets_everything():
    direct = complex_normal(np.random.default_rng(0), 12, 1)
    rate = beamform(direct, np.zeros((0, 12, 1, 1)), 1e6, 1.0).sum_rate_bps_hz
    assert rate == pytest.approx(np.log2(1 + 1e6 * abs(direct).max() ** 2), rel=1e-4)


@settings(max_examples=20)
@given(seeds)
def test_loss_matches_its_formula_and_gradient_matches_finite_differences(seed):
    rng = np.random.default_rng(seed)
    direct, cascade = complex_normal(rng, 3, 2), complex_normal(rng, 2, 3, 4, 2)
    panel, user = np.indices((2, 3)).reshape(2, -1)
    feeds = cascade.reshape(6, 4, 2).swapaxes(1, 2)
    planes = np.ascontiguousarray(np.stack([feeds.real, feeds.imag], axis=1))
    paths = FactoredChannel(direct, user.copy(), panel.copy(), np.arange(6), planes, np.ones((6, 4), complex))

    def formula(x):
        rows = direct + np.einsum("jn,jknm->km", np.exp(1j * x[:8].reshape(2, 4)), cascade)
        scaled = x[8:, None] / np.linalg.norm(x[8:]) * rows
        return np.log(np.linalg.inv(np.eye(3) + scaled @ scaled.conj().T).diagonal().real).sum()

    x, gradient = rng.normal(size=11), np.empty(11)
    assert uplink.loss(paths, 2, x, gradient) == pytest.approx(formula(x))
    differences = [(formula(x + step) - formula(x - step)) / 2e-6 for step in 1e-6 * np.eye(11)]
    np.testing.assert_allclose(gradient, differences, atol=1e-6)


@given(seeds)
def test_downlink_reaches_the_uplink_sinrs(seed):
    rng = np.random.default_rng(seed)
    rows, amplitudes = 5 * complex_normal(rng, 4, 3), np.sqrt(rng.dirichlet(np.ones(4)))
    scaled = amplitudes[:, None] * rows
    heard = abs(rows @ downlink_precoder(rows, amplitudes)) ** 2
    np.testing.assert_allclose(
        heard.diagonal() / (heard.sum(axis=1) - heard.diagonal() + 1),
        1 / np.linalg.inv(np.eye(4) + scaled @ scaled.conj().T).diagonal().real - 1,
        rtol=1e-6,
    )


@settings(max_examples=20)
@given(seeds)
def test_factored_and_dense_cascades_give_the_same_beams(seed):
    rng = np.random.default_rng(seed)
    access = complex_normal(rng, 3, 4, 8) * (rng.random((3, 4, 1)) < 0.5)
    channel = Channel(complex_normal(rng, 4, 4), complex_normal(rng, 3, 8, 4), access)
    solver = Duality(iterations=10)
    dense, factored = solver(channel.direct, channel.cascade, 1.0, 1.0), solver.factored(channel, 1.0, 1.0)
    for one, other in zip(dense, factored, strict=True):
        np.testing.assert_allclose(one, other, atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("snr_db", [-60, 0, 60, 100, 160])
@pytest.mark.parametrize("unit", [1e-60, 1e-8, 1e60])
def test_searching_large_panels_in_single_precision_loses_nothing(snr_db, unit, monkeypatch):
    rng = np.random.default_rng(0)
    direct, cascade = complex_normal(rng, 3, 9) * unit, complex_normal(rng, 1, 3, 1001, 9) * unit / 1000
    problem = direct, cascade, 10 ** (snr_db / 10), unit**2
    quick = beamform(*problem).sum_rate_bps_hz
    monkeypatch.setattr("risgeo.radio.beamforming.duality.single_precision", lambda paths: paths)
    assert quick == pytest.approx(beamform(*problem).sum_rate_bps_hz, rel=1e-3)


@pytest.mark.parametrize("snr_db", [20, 60, 100, 160])
def test_a_feed_of_rank_one_goes_whole_to_one_user(snr_db):
    """It carries one stream, so all elements should add up at one user: a closed form."""
    rng = np.random.default_rng(0)
    access, direction = complex_normal(rng, 1, 4, 1024, 1) / 1024, complex_normal(rng, 8)
    power_w = 10 ** (snr_db / 10)
    alone = np.log2(1 + power_w * (abs(access).sum(axis=2) * np.linalg.norm(direction)) ** 2)
    rate = beamform(np.zeros((4, 8)), access * direction, power_w, 1.0).sum_rate_bps_hz
    assert alone.min() - 0.01 < rate < alone.max() + 0.01


@pytest.mark.parametrize("snr_db", [60, 90, 120])
def test_users_beyond_the_channels_rank_do_no_harm(snr_db):
    rng = np.random.default_rng(0)
    feeds = complex_normal(rng, 8, 1, 1, 100, 2) @ complex_normal(rng, 2, 8)
    cascades = complex_normal(rng, 8, 1, 4, 100, 1) * feeds / 100
    two, four = (
        sum(
            beamform(np.zeros((k, 8)), each[:, :k], 10 ** (snr_db / 10), 1).sum_rate_bps_hz
            for each in cascades
        )
        for k in (2, 4)
    )
    assert four > 0.99 * two


@pytest.mark.parametrize(
    "case", [{"J": 1}, {"J": 2}, {"J": 3, "K": 10, "scale": 8}, {"J": 2, "K": 20, "M": 4}], ids=str
)
def test_reaches_the_converged_rate_of_the_reference_solver(case, real_data):
    source = real_data.parent / "prototypes" / "beamforming.py"
    if not source.exists():
        pytest.skip("the reference solver is not beside RISGEO_TEST_DATA")
    spec = importlib.util.spec_from_file_location("reference", source)
    reference = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(reference)
    rng = np.random.default_rng(1)
    drops = [reference.instance(rng, **case) for _ in range(12)]
    with threadpool_limits(1):  # BLAS threads slow its small products tenfold
        converged = [
            reference.sum_rate(*drop, *reference.solve_direct(*drop, 1, 1e-13, 500), 1e-13) for drop in drops
        ]
    assert np.mean([beamform(*drop, 1, 1e-13).sum_rate_bps_hz for drop in drops]) >= 0.99 * np.mean(converged)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"method": "best"}, "duality"),
        ({"noise_w": 0}, "noise_w"),
        ({"direct": np.ones((2, 3))}, r"\(K, M\)"),
        ({"direct": [[np.nan]]}, "NaN"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(InputError, match=message):
        beamform(**{"direct": [[1]], "cascade": np.ones((1, 1, 2, 1)), "power_w": 1, "noise_w": 1} | change)
