"""Whole plans under the default preset. Those of `umi` are checked against its published laws."""

from dataclasses import replace

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import risgeo
from risgeo.radio.channel import sum_rate_bps_hz
from tests import oracles, town


@pytest.fixture(scope="module")
def plan():
    return town.street(town.QUICK | {"rates.max_drops": 64}, coverage_only=False)


@pytest.fixture(scope="module")
def umi_plan():
    return town.street({"radio.model": "umi"})


def pixels(folder, count):
    """Position, server and SNR of some outdoor pixels of coverage.tif, evenly from each server."""
    with rasterio.open(folder / "coverage.tif") as raster:
        server, snr_db, rng = raster.read(2), raster.read(3), np.random.default_rng(0)
        for label in np.unique(server[server >= 0]):
            for row, column in rng.permutation(np.argwhere(server == label))[:count]:
                yield np.array([*raster.xy(row, column), 1.5]), int(label), snr_db[row, column]


@pytest.mark.slow
@pytest.mark.parametrize("bits", [0, 1, 2])
def test_the_rasters_snr_is_what_the_beamformer_achieves_over_that_path(bits, tmp_path):
    plan = town.street(
        {"radio.fading": False, "radio.phase_bits": bits}, bs_azimuth_deg=60 if bits == 1 else None
    )
    simulator, panels, checked = plan.outcome.simulator, plan.outcome.deployment.panels, set()
    for xyz, server, snr_db in pixels(plan.save(tmp_path), 8):
        if server:
            point = np.linalg.norm(simulator.demand.xyz - xyz, axis=1).argmin(keepdims=True)
            links, system = (
                plan.outcome.signal.links(panels[max(server - 2, 0) : server - 1], point),
                simulator.system,
            )
            channel = system.model.draw(links, np.random.default_rng(0))
            channel = replace(channel, direct=channel.direct * (server == 1))
            precoder, phases = system.design(channel, None)
            rate = sum_rate_bps_hz(channel.rows(phases), precoder, system.noise_w)
            assert 10 * np.log10(2**rate - 1) == pytest.approx(snr_db, abs=0.5)
            assert not bits or np.allclose(phases ** (2**bits), 1)
            checked.add(server)
    assert len(checked) == plan.summary["panels"] + 1 > 1


@pytest.mark.slow
def test_the_servers_follow_from_the_exported_files_and_the_published_laws(umi_plan, tmp_path):
    panels = oracles.check_buildable(umi_plan.save(tmp_path))
    (obstacles,) = oracles.read_layers(tmp_path, "obstacles")
    obstacles["radius_m"] = 0.0
    station, budget_db, wavelength_m = np.array([town.X, town.Y, 10]), 56.04 + 85, 3e8 / 28e9

    def by_panel(panel, lonlat, user):
        xyz = np.array([panel.geometry.x, panel.geometry.y, panel.height_m])
        ends = geopandas.GeoSeries(shapely.points([station, user]), crs=town.CRS).to_crs(4326)
        angles = [oracles.angle_off_normal_deg(panel, lonlat.coords[0], end.coords[0]) for end in ends]
        if max(angles) > 60 or not oracles.sees(obstacles, xyz, user):
            return -np.inf
        feed_m, access_m = np.linalg.norm([station - xyz, user - xyz], axis=1)
        gain = ((32 * wavelength_m) ** 2 / (4 * np.pi * feed_m * access_m)) ** 2 * np.cos(
            np.radians(angles)
        ).prod()
        return (
            budget_db
            - 3.91
            + 10 * np.log10(min(gain, (wavelength_m / (4 * np.pi * (feed_m + access_m))) ** 2))
        )

    for user, server, snr_db in pixels(tmp_path, 12):
        log_d, clear = np.log10(np.linalg.norm(user - station)), oracles.sees(obstacles, station, user)
        loss_db = (
            32.4 + 21 * log_d + 20 * np.log10(28) if clear else 22.4 + 35.3 * log_d + 21.3 * np.log10(28)
        )
        direct_db = budget_db - loss_db
        reflected_db = [
            by_panel(*pair, user)
            for pair in zip(panels.itertuples(), panels.to_crs(4326).geometry, strict=True)
        ]
        if direct_db - 1.645 * (4 if clear else 7.82) >= 20:
            expected = (1, direct_db)
        elif max(reflected_db) >= max(20 + 1.645 * 4, direct_db + 3):
            expected = (2 + np.argmax(reflected_db), max(reflected_db))
        else:
            expected = (0, max(direct_db, *reflected_db))
        assert (server, snr_db) == pytest.approx(expected, abs=0.03)


@pytest.mark.slow
@settings(max_examples=12)
@given(st.integers(0, 2**32))
def test_more_power_size_or_field_of_view_never_lowers_the_ceiling(seed):
    rng = np.random.default_rng(seed)
    corners = [(x, y) for x in (-70, -35, 5, 40) for y in (-70, -35, 5, 40) if rng.random() < 0.7] or [(5, 5)]
    shapes = [shapely.box(x, y, x + rng.uniform(10, 30), y + rng.uniform(10, 30)) for x, y in corners]
    buildings = town.frame(*shapes, height_m=rng.uniform(3, 25, len(shapes)))
    side = int(rng.integers(8, 64))
    base = {
        "radio.power_dbm": rng.uniform(20, 36),
        "radio.n_elements": side**2,
        "radio.field_of_view_deg": rng.uniform(30, 70),
    }
    more = {
        "radio.power_dbm": 5,
        "radio.n_elements": (side + 100) ** 2 - side**2,
        "radio.field_of_view_deg": 19,
    }

    def ceiling(values):
        made = town.street(values | town.NO_TRIALS, buildings=buildings, grid_m=4, panels=0)
        return made.summary["coverage"]["ceiling"]

    before = ceiling(base)
    for key, step in more.items():
        assert ceiling(base | {key: base[key] + step}) >= before - 1e-12


def test_each_panels_link_budget_adds_up(umi_plan):
    panels, radio = umi_plan.panels, umi_plan.summary["radio"]
    losses_db = panels[["path_loss_db", "reflection_loss_db", "quantisation_loss_db"]].sum(axis=1)
    np.testing.assert_allclose(
        radio["eirp_dbm"] - losses_db - radio["noise_dbm"], panels["snr_db"], atol=0.02
    )
    projection = np.cos(np.radians(panels[["feed_angle_deg", "access_angle_deg"]])).prod(axis=1)
    aperture = (np.prod(radio["panel_size_m"]) / (4 * np.pi * panels["feed_m"] * panels["access_m"])) ** 2
    mirror = (3e8 / 28e9 / (4 * np.pi * (panels["feed_m"] + panels["access_m"]))) ** 2
    np.testing.assert_allclose(
        panels["path_loss_db"], -10 * np.log10(np.minimum(aperture * projection, mirror)), atol=0.03
    )
    assert (panels["snr_gain_db"] >= 3).all()
    assert panels["carrier_name"].str.startswith("Block").all()


@pytest.mark.slow
def test_people_alone_are_those_lost_without_the_panel(plan):
    without_first = town.street(existing=plan.panels[1:], panels=0).summary
    lost = plan.summary["coverage"]["achieved"] - without_first["coverage"]["achieved"]
    assert plan.panels["people_alone"][0] == pytest.approx(
        lost * plan.summary["people"]["outdoors"], rel=0.02
    )


@pytest.mark.slow
def test_an_existing_panel_keeps_its_azimuth_or_is_given_the_best(plan):
    first = plan.panels[:1]
    turned = town.street(existing=first.assign(azimuth_deg=first["azimuth_deg"] + 180), panels=0)
    assert turned.panels["people_served"][0] == 0
    assert any("serves nobody" in warning for warning in turned.summary["warnings"])
    unknown = town.street(existing=first.drop(columns="azimuth_deg"), panels=0)
    assert unknown.panels["people_served"][0] > 0.8 * first["people_alone"][0]


@pytest.mark.slow
def test_the_budget_curve_is_near_what_each_budget_buys(plan):
    curve, coverage = [point["coverage"] for point in plan.summary["budget_curve"]], plan.summary["coverage"]
    assert curve[0] == coverage["without_ris"]
    assert curve == sorted(curve)
    assert curve[plan.summary["panels"] - 1] < coverage["target"] <= curve[plan.summary["panels"]]
    for budget in (1, 3):
        best = town.street(panels=budget).summary["coverage"]["achieved"]
        assert best - 0.01 <= curve[budget] <= best + 1e-9


@pytest.mark.slow
def test_rates_in_megabits_and_by_user(plan):
    summary, rates = plan.summary, plan.outcome.placement.user_rates["planned"] * 100
    assert summary["sum_rate_mbps"]["planned"]["mean"] == pytest.approx(rates.sum() / 64)
    assert summary["sum_rate_bps_hz"]["planned"]["mean"] == pytest.approx(rates.sum() / 6400)
    p5 = summary["user_rate_mbps"]["planned"]["p5"]
    assert (rates < p5).mean() - 0.01 <= 0.05 <= (rates <= p5).mean() + 0.01  # many tie at zero


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        (town.ALL_SERVED, "all_served", "served already"),
        ({"radio.n_elements": 64}, "too_weak", "too small or too far"),
        ({"target.min_gain": 0.5}, "little_gain", "target.min_gain"),
        ({"sites.mounts": "pole"}, "no_sites", "--poles"),
    ],
)
def test_a_plan_without_panels_says_why(options, code, words):
    summary = town.street(options | {"rates.max_drops": 8}, coverage_only=False).summary
    assert (summary["panels"], summary["why_no_panels"]) == (0, code)
    assert any(words in warning for warning in summary["warnings"])


def test_a_sector_serves_the_side_that_it_faces():
    outcome = town.street(bs_azimuth_deg=90, panels=0).outcome
    x, y, _ = (outcome.receivers.xyz[outcome.coverage.direct] - outcome.area.station).mean(axis=0)
    assert np.degrees(np.arctan2(x, y)) == pytest.approx(90, abs=10)


@pytest.mark.slow
def test_another_preset_on_a_saved_scenario_takes_effect_and_keeps_the_users_choices(plan, tmp_path):
    saved = plan.save(tmp_path) / "scenario.toml"
    assert risgeo.plan(saved).panels.equals(plan.panels)
    options = risgeo.plan(saved, preset="midband", coverage_only=True).outcome.settings
    assert (options.radio.frequency_hz, options.service.snr_db) == (3.5e9, 20)
    assert max(options.radio.panel_size_m) < 2 * options.sites.clearance_m


@pytest.mark.slow
def test_the_papers_siting_keeps_one_panel_on_a_spot(tmp_path):
    plan = town.street(town.QUICK | {"rates.max_drops": 8}, siting="paper", coverage_only=False)
    assert len(oracles.check_buildable(plan.save(tmp_path)))
    assert plan.summary["coverage"]["achieved"] >= plan.summary["coverage"]["target"]
