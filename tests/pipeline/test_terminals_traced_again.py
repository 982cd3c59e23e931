"""Terminals in plans: beside `path_loss`, and under a calibration."""

import geopandas
import numpy as np
import pytest

import risgeo
from risgeo.pipeline.equipment import model_notes
from risgeo.results.points import points_table
from risgeo.scenario.resolve import resolve
from tests import drives, town

EIRP_DBM = 36 + 10 * np.log10(16) + 8
BUDGET_DB = EIRP_DBM + 20 + 85  # with the terminal's gain, over the noise


def listed(plan):
    rows = points_table(plan.outcome).query("server_after == 'station'")
    spots = geopandas.GeoSeries.from_xy(rows["mount_lon"], rows["mount_lat"], crs=4326).to_crs(town.CRS)
    return np.column_stack([spots.x, spots.y, rows["mount_height_m"]]), rows["snr_after_db"].to_numpy()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "settings", "named"),
    [
        ("facade", {}, {"terminal_gain_db": 20}),
        (
            "roof",
            {"station.azimuth_deg": 40, "station.tilt_deg": 5},
            {"terminal_gain_db": 20, "azimuth_deg": 40, "tilt_deg": 5},
        ),
        ("roof", {"radio.terminal_beamwidth_deg": 360}, {}),
    ],
)
def test_each_listed_position_has_its_snr_when_it_is_traced_again(kind, settings, named):
    plan = town.street(settings | town.NO_TRIALS, receivers=kind, panels=0)
    targets, snr_db = listed(plan)
    assert len(targets) >= 5
    if "azimuth_deg" in named:
        named = named | {"azimuth_deg": plan.outcome.signal.direct.sector_azimuth_deg}  # from grid north
    loss_db = risgeo.path_loss(town.blocks(), (town.X, town.Y, 10), targets, 28e9, **named)
    assert BUDGET_DB - loss_db == pytest.approx(snr_db, abs=0.05)


@pytest.mark.slow
def test_a_drive_test_with_a_handset_takes_nothing_from_a_terminals_gain():
    x = np.arange(-65.0, 65, 0.5)
    driven = {"x": np.append(x, 0 * x + 1), "y": np.append(0 * x + 1, x)}
    targets = np.column_stack([driven["x"] + town.X, driven["y"] + town.Y, np.full(2 * len(x), 1.5)])
    power_dbm = EIRP_DBM - risgeo.path_loss(town.blocks(), (town.X, town.Y, 10), targets, 28e9)
    readings = drives.drive(driven, rx_power=power_dbm - 4 + drives.noise(targets, 0.5))
    plan = town.street(town.NO_TRIALS, receivers="roof", panels=0, measurements=readings)
    assert np.median(plan.outcome.signal.adjustment.direct_db) == pytest.approx(-4, abs=1)


@pytest.mark.parametrize(("kind", "n_notes"), [("outdoor", 1), ("roof", 0)])
def test_a_beamwidth_without_terminals_gets_a_warning(kind, n_notes):
    settings = resolve(None, {"receivers.kind": kind, "radio.terminal_beamwidth_deg": 10})
    assert len(model_notes(settings)) == n_notes


def test_an_earlier_scenario_keeps_its_clutter_at_any_height_without_a_warning(tmp_path):
    (path := tmp_path / "scenario.toml").write_text('format = 2\n[radio]\nmodel = "umi"\n')
    settings = resolve(path, {})
    assert not settings.propagation.clutter_fades
    assert model_notes(settings) == []
