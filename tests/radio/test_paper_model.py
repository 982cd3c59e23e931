from dataclasses import replace

import numpy as np
import pytest

from risgeo import Links, beamform
from risgeo.radio.paper_model import PaperModel, direct_loss_db, panel_link_loss_db

LINKS = Links(
    station=np.array([0.0, 0, 10]),
    panels=np.array([[10.0, 0, 6], [0, 30, 6]]),
    azimuth_deg=np.array([300.0, 170]),
    users=np.array([[10.0, 10, 1.5], [0, -10, 1.5]]),
    direct_clear=np.array([False, True]),
    access_clear=np.array([[True, False], [False, False]]),
)


def test_path_losses_match_the_papers_values_and_are_clamped_at_a_metre():
    assert panel_link_loss_db(10, 5e9) == pytest.approx(63.98, abs=0.005)
    assert direct_loss_db(10, 5e9) == pytest.approx(77.57, abs=0.005)
    assert direct_loss_db(0, 5e9) == direct_loss_db(1, 5e9)
    assert panel_link_loss_db(0.2, 5e9) == panel_link_loss_db(1, 5e9)


def test_fading_has_the_stated_power_and_rician_factor_and_blocked_links_are_zero():
    model, rng = PaperModel(n_antennas=4, n_elements=8), np.random.default_rng(0)
    draws = [model.draw(LINKS, rng) for _ in range(2000)]
    direct, feed, access = (
        np.array([getattr(draw, name) for draw in draws]) for name in ("direct", "feed", "access")
    )
    assert 10 * np.log10(np.mean(abs(direct[:, 1]) ** 2)) == pytest.approx(-77.57, abs=0.15)
    assert abs(direct[:, 1].mean()) < 0.05 * direct[:, 1].std()
    for link in (feed[:, 0], access[:, 0, 0]):
        assert 10 * np.log10(np.mean(abs(link) ** 2)) == pytest.approx(-63.98, abs=0.1)
        assert np.mean(abs(link.mean(axis=0)) ** 2) / link.var(axis=0).mean() == pytest.approx(10, rel=0.05)
    assert not (direct[:, 0].any() or access[:, 0, 1].any() or access[:, 1].any())


def test_link_budget_is_what_the_beamformer_gives_a_lone_user():
    model = PaperModel()
    lone = replace(
        LINKS, users=LINKS.users[:1], direct_clear=np.array([False]), access_clear=LINKS.access_clear[:, :1]
    )
    channel = model.draw(lone, np.random.default_rng(0))
    snr = 2 ** beamform(channel.direct, channel.cascade, 1.0, 1e-13).sum_rate_bps_hz - 1
    assert 10 * np.log10(snr) == pytest.approx(10 * np.log10(model.gains(lone)[1][0, 0] / 1e-13), abs=0.5)


def test_one_panels_fading_does_not_depend_on_the_others():
    both = replace(LINKS, access_clear=np.ones((2, 2), bool))
    second = replace(LINKS, access_clear=np.array([[False, False], [True, True]]))
    one, other = (PaperModel().draw(links, np.random.default_rng(3)) for links in (both, second))
    np.testing.assert_array_equal(one.cascade[1], other.cascade[1])
