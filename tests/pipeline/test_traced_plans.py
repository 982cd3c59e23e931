"""Whole plans on the traced signal: the rule of service, signal.tif, antennas and channels."""

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from scipy.stats import norm
from typer.testing import CliRunner

import risgeo
from risgeo.cli import app
from tests import town

BUDGET_DB = 36 + 10 * np.log10(16) + 8 + 85
STATION = (town.X, town.Y, 10)


@pytest.fixture(scope="module")
def plan():
    return town.street()


def ground(result, folder):
    """The outdoor squares' centres, and by name the bands of both rasters there."""
    bands, folder = {}, result.save(folder, overwrite=True)
    with rasterio.open(folder / "coverage.tif") as coverage, rasterio.open(folder / "signal.tif") as signal:
        assert (coverage.count, signal.count, coverage.transform, coverage.crs) == (
            3,
            3,
            signal.transform,
            signal.crs,
        )
        outdoors = ~coverage.read(1, masked=True).mask
        for raster in (coverage, signal):
            images = raster.read(masked=True).filled(np.nan)
            assert np.isnan(images[:, ~outdoors]).all()
            bands |= dict(zip(raster.descriptions, images[:, outdoors], strict=True))
        x, y = coverage.xy(*np.nonzero(outdoors))
    return np.column_stack([x, y, np.full(len(x), 1.5)]), bands


def test_the_stations_signal_is_the_link_budget_less_the_public_path_loss(plan, tmp_path):
    points, bands = ground(plan, tmp_path)
    expected_db = BUDGET_DB - risgeo.path_loss(town.blocks(), STATION, points, 28e9)
    np.testing.assert_allclose(bands["station_snr_db"], expected_db, atol=0.01)
    clear = risgeo.line_of_sight(town.blocks(), [STATION], points)[0]
    np.testing.assert_array_equal(bands["server"] == 1, expected_db - 1.645 * np.where(clear, 4, 7) >= 20)
    assert not (bands["path_kind"][~clear] == 1).any()
    assert (bands["path_kind"][clear] == 1).mean() > 0.95
    assert plan.summary["strongest_path"]["sight"] == pytest.approx(
        (bands["path_kind"] == 1).mean(), abs=0.01
    )


def test_a_closed_courtyard_is_not_served_and_is_named_as_the_reason(plan, tmp_path):
    points, bands = ground(plan, tmp_path)
    in_yard = shapely.contains_xy(town.frame(shapely.box(14, 14, 28, 28)).geometry[0], *points[:, :2].T)
    assert in_yard.sum() == 49
    assert not bands["server"][in_yard].any()
    assert bands["station_snr_db"][in_yard].max() < 15  # the street, as far off, has over 40
    assert plan.summary["out_of_reach"]["closed_courtyard"] == pytest.approx(in_yard.mean(), rel=0.05)


@pytest.mark.parametrize(("setting", "gain_db", "elements"), [(None, 3, 1600), (12, 12, 4096)])
@pytest.mark.slow
def test_a_panel_gets_credit_only_where_it_serves_and_adds_enough(setting, gain_db, elements, tmp_path):
    result = town.street({"service.panel_gain_db": setting, "radio.n_elements": elements})
    _, bands = ground(result, tmp_path)
    by_panel, needed_db = bands["server"] > 1, 20 + 1.6448 * 4
    added_db = bands["snr_db"] - bands["station_snr_db"]
    assert added_db[by_panel].min() >= gain_db - 1e-3
    assert bands["snr_db"][by_panel].min() >= needed_db
    assert added_db[(bands["server"] == 0) & (bands["snr_db"] > needed_db + 0.01)].max() < gain_db
    assert (result.panels["snr_gain_db"] >= gain_db).all()
    laxer = town.street({"service.panel_gain_db": gain_db - 3, "radio.n_elements": elements})
    assert laxer.summary["coverage"]["ceiling"] > result.summary["coverage"]["ceiling"]


def test_the_chance_of_service_reaches_the_reliability_just_where_ground_is_served(plan, tmp_path):
    points, bands = ground(plan, tmp_path)
    np.testing.assert_array_equal(bands["chance"] >= 0.95, bands["server"] > 0)
    spread_db = np.where(
        risgeo.line_of_sight(town.blocks(), [STATION], points)[0] | (bands["server"] > 1), 4, 7
    )
    served = bands["server"] > 0
    np.testing.assert_allclose(
        bands["chance"][served], norm.cdf((bands["snr_db"] - 20) / spread_db)[served], atol=1e-4
    )


def test_where_panels_do_not_pay_the_plan_says_so():
    summary = town.street({"service.panel_gain_db": 55, "radio.n_elements": 256}).summary
    assert (summary["status"], summary["panels"], summary["why_no_panels"]) == ("met", 0, "too_weak")
    assert any("do not pay" in warning for warning in summary["warnings"])
    assert summary["out_of_reach"]["too_weak"] > 0.05


def test_a_building_well_outside_the_cell_reflects_into_it(tmp_path):
    screen, far = shapely.box(10, -15, 12, 15), shapely.box(-100, 130, 100, 140)
    levels = []
    for shapes in ([screen], [screen, far]):
        points, bands = ground(
            town.street(buildings=town.frame(*shapes, height_m=[60] * len(shapes)), radius_m=40, panels=0),
            tmp_path,
        )
        levels.append(
            bands["station_snr_db"][np.linalg.norm(points - np.add(STATION, (30, 0, 0)), axis=1).argmin()]
        )
    assert levels[1] > levels[0] + 10
    assert geopandas.read_file(tmp_path / "basemap.geojson")["kind"].tolist() == ["cell", "reflector"]


@pytest.mark.slow
def test_a_panels_path_takes_clutter_on_the_way_to_the_user_alone():
    cluttered = town.street(panels=1).panels
    bare = town.street({"propagation.clutter_db_per_m": 0}, existing=cluttered, panels=0)
    signals = [town.street(existing=cluttered, panels=0).outcome.signal, bare.outcome.signal]
    panel, points = bare.outcome.deployment.panels, np.arange(len(signals[0].in_sight))
    with_it, without = (each.snr(panel, points)[1][0] for each in signals)
    access_m = np.linalg.norm(bare.outcome.receivers.xyz - panel.xyz, axis=1)[without > 0]
    lost_db = 10 * np.log10(without[without > 0] / with_it[without > 0])
    np.testing.assert_allclose(lost_db, 25 * (1 - np.exp(-access_m * 0.06 / 25)), atol=1e-6)


OPEN = {"buildings": town.frame(shapely.box(-320, 0, -319, 1)), "radius_m": 300, "grid_m": 10, "panels": 0}
SIGHT = {"propagation": {"reflections": 0, "diffraction": False, "scattering": 0, "clutter_db_per_m": 0}}


@pytest.mark.parametrize("model", ["traced", "umi"])
@pytest.mark.slow
def test_a_files_gain_replaces_the_arrays_and_its_beam_lands_where_the_tilt_points(model, tmp_path):
    (tmp_path / "a.pln").write_text(town.msi(down_deg=4))
    options = OPEN | {"bs_height_m": 20, "settings": SIGHT | {"radio.model": model}}
    shaped = town.street(**options, antenna=tmp_path / "a.pln", bs_azimuth_deg=88.2, bs_tilt_deg=6)
    (points, bands), (_, plain) = (
        ground(each, tmp_path / "out") for each in (shaped, town.street(**options))
    )
    gain_db = bands["station_snr_db"] - plain["station_snr_db"]
    assert shaped.summary["radio"]["eirp_dbm"] == pytest.approx(36 + 18)
    assert gain_db.max() == pytest.approx(18 - 8 - 10 * np.log10(16), abs=0.15)
    assert points[gain_db.argmax(), :2] - STATION[:2] == pytest.approx(
        [18.5 / np.tan(np.radians(10)), 0], abs=8
    )
    assert (
        risgeo.plan(shaped.save(tmp_path / "kept") / "scenario.toml").summary["coverage"]
        == shaped.summary["coverage"]
    )


def test_the_flags_set_tilt_and_antenna(town_file, tmp_path):
    (tmp_path / "a.msi").write_text(town.msi())
    flags = [
        *town.FLAGS[:6],
        "--bs-azimuth=0",
        "--bs-tilt=7",
        f"--antenna={tmp_path / 'a.msi'}",
        "--coverage-only",
    ]
    assert (
        CliRunner()
        .invoke(app, ["plan", f"--buildings={town_file}", *flags, f"--out={tmp_path / 'out'}"])
        .exit_code
        == 0
    )
    assert "tilt_deg = 7.0" in (tmp_path / "out" / "scenario.toml").read_text()
    (tmp_path / "a.msi").unlink()
    assert "tilted 7° down" in risgeo.load(tmp_path / "out").explore().get_root().render()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"station.tilt_deg": 5}, "tilt has no effect"),
        ({"radio.model": "uma"}, "a station at 25 m, not 10"),
        ({"radio.model": "umi", "radio.frequency_hz": 140e9}, "0.5 to 100 GHz"),
        ({"radio.model": "umi", "propagation.material": "glass"}, "no effect on umi"),
        ({"radio.frequency_hz": 0.7e9}, "concrete from 1 to 100 GHz"),
    ],
)
def test_a_setting_that_is_idle_or_out_of_its_laws_range_is_warned_of(options, words):
    assert any(words in warning for warning in town.street(options, grid_m=8, panels=0).summary["warnings"])


def test_a_users_link_model_decides_the_direct_path(tmp_path):
    class Level:
        def gains(self, links):
            return np.full(len(links.users), 1e-8), np.zeros(links.access_clear.shape)

        def draw(self, links, rng):
            raise AssertionError

    result = town.street(link_model=Level())
    _, bands = ground(result, tmp_path)
    np.testing.assert_allclose(bands["station_snr_db"], 36 - 80 + 85, atol=1e-4)
    assert set(bands["path_kind"]) == {1, 6}
    assert result.summary["radio"]["model"] == "own"


def nearest(outcome, *offsets):
    xy = outcome.receivers.xyz[:, :2] - STATION[:2]
    return np.array([np.linalg.norm(xy - each, axis=1).argmin() for each in offsets])


def test_channels_have_the_traced_power_on_average(plan):
    outcome, rng = plan.outcome, np.random.default_rng(0)
    points = nearest(outcome, (30, 0), (42, 25), (20, 42), (20, 20))
    links, model = outcome.signal.links(outcome.deployment.panels[:0], points), outcome.simulator.system.model
    draws = [model.draw(links, rng) for _ in range(1500)]
    fading = [(np.abs(each.direct) ** 2).mean(axis=1) / each.statistics.direct_gain for each in draws]
    np.testing.assert_allclose(np.mean(fading, axis=0), 1, atol=0.08)
    shadowed_db = 10 * np.log10([each.statistics.direct_gain for each in draws])
    np.testing.assert_allclose(shadowed_db.std(axis=0), [4, 7, 7, 7], rtol=0.08)
    np.testing.assert_allclose(shadowed_db.mean(axis=0), 10 * np.log10(model.path_gains(links)[0]), atol=0.6)


def test_users_down_one_street_share_a_direction_at_the_station(plan):
    def likeness(outcome, *offsets):
        links = outcome.signal.links(outcome.deployment.panels[:0], nearest(outcome, *offsets))
        rng, model = np.random.default_rng(0), outcome.simulator.system.model
        rows = np.array([model.draw(links, rng).direct for _ in range(300)])
        rows /= np.linalg.norm(rows, axis=2, keepdims=True)
        return np.mean(np.abs(np.sum(rows[:, 0] * rows[:, 1].conj(), axis=1)) ** 2)

    assert likeness(plan.outcome, (42, 14), (42, 26)) > 0.4
    assert likeness(plan.outcome, (42, 14), (14, 42)) < 0.1
    untraced = town.street({"radio.model": "umi"}, panels=0).outcome
    assert likeness(untraced, (42, 14), (42, 26)) == pytest.approx(1 / 16, abs=0.02)
