"""Networks on the traced signal, and stations with equipment of their own."""

from functools import partial

import numpy as np
import pandas
import pytest
import shapely

import risgeo
from risgeo.pipeline import signals
from tests import city, town


@pytest.fixture
def traced(monkeypatch):
    """The position of each station, as often as it is traced."""
    calls, trace = [], signals.trace
    monkeypatch.setattr(
        signals, "trace", lambda *given, **named: calls.append(tuple(given[1])) or trace(*given, **named)
    )
    return calls


@pytest.mark.slow
def test_each_station_is_traced_once_however_often_its_cell_is_planned(traced, tmp_path):
    plan = partial(city.plan, grid_m=4)
    plan(panels=5, checkpoints=tmp_path)
    assert len(traced) == len(set(traced)) == len(city.MASTS)
    fresh = plan(recover=0.5)
    traced.clear()
    assert city.essence(plan(recover=0.5, checkpoints=tmp_path)) == city.essence(fresh)
    assert traced == []
    next(tmp_path.glob("*.npz")).write_bytes(b"PK damaged")
    assert city.essence(plan(recover=0.5, checkpoints=tmp_path)) == city.essence(fresh)
    assert len(traced) == 1


@pytest.mark.slow
def test_ground_is_served_by_any_station_whose_traced_signal_is_enough():
    powers_dbm = np.array([36, 45, 30, 36, 40, 36])
    network = city.plan(stations=city.stations(power_dbm=powers_dbm), panels=0)
    masts, blocks = city.stations().get_coordinates().to_numpy(), city.blocks()
    xy = np.mgrid[-200:240:2, -200:240:2].reshape(2, -1).T + 2 * np.round([town.X / 2, town.Y / 2]) + 1
    away_m = np.linalg.norm(xy - masts[:, None], axis=2)
    is_open = (away_m.min(axis=0) <= 70) & ~shapely.intersects_xy(blocks.union_all(), *xy.T)
    points, served = np.column_stack([xy, np.full(len(xy), 1.5)])[is_open], np.zeros(is_open.sum(), bool)
    for mast, power_dbm, near in zip(masts, powers_dbm, away_m[:, is_open] <= 70, strict=True):
        snr_db = power_dbm + 20.04 + 85 - risgeo.path_loss(blocks, (*mast, 10), points[near], 28e9)
        clear = risgeo.line_of_sight(blocks, [(*mast, 10)], points[near])[0]
        served[near] |= snr_db - 1.645 * np.where(clear, 4, 7) >= 20
    assert network.summary["coverage"]["without_ris"] == pytest.approx(served.mean(), abs=0.004)
    assert network.summary["served_by_neighbours"] > 0.01
    assert [network.summary["radio"][key] for key in ("least_eirp_dbm", "eirp_dbm")] == pytest.approx(
        [50.04, 65.04], abs=0.01
    )


def listed(tmp_path, count=2, **columns):
    lonlat = city.first(count).to_crs(4326).get_coordinates().set_axis(["lon", "lat"], axis=1)
    pandas.DataFrame({"id": list(city.MASTS)[:count], **lonlat, **columns}).to_csv(
        tmp_path / "s.csv", index=False
    )
    (tmp_path / "Sample.msi").write_text(town.msi())
    return tmp_path / "s.csv"


@pytest.mark.slow
@pytest.mark.parametrize("model", ["traced", "umi"])
def test_a_lists_equipment_does_what_the_arguments_do(model, tmp_path):
    def summary(columns, settings, **arguments):
        stations = listed(tmp_path, azimuth=[90, 270], **columns)
        settings = {"service.snr_db": 20, "radio.model": model} | town.NO_TRIALS | settings
        return city.plan(stations=stations, settings=settings, panels=0, **arguments).summary

    shared = summary({}, {"radio.power_dbm": 40}, bs_tilt_deg=9, antenna=tmp_path / "Sample.msi")
    assert shared["coverage"] != summary({}, {})["coverage"]
    for columns in (
        {"tilt_deg": 9, "power_dbm": 40, "antenna": "Sample.msi"},
        {"Downtilt": "9°", "Tx power (W)": 10, "Antenna": "Sample"},
        {"tilt": 9, "Power [dBW]": 10, "antenna": "Sample"},
        {"tilt": 9, "power": "10 W", "antenna_file": ".\\Sample.msi"},
    ):
        own = summary(columns, {})
        assert (own["coverage"], own["warnings"]) == (shared["coverage"], shared["warnings"]), columns


def test_bad_equipment_fails_its_station_alone_and_names_no_folder(tmp_path):
    columns = {
        "tilt": ["steep", "", "", ""],
        "power_dbm": ["", "400", "", ""],
        "antenna": ["", "", "gone.msi", "AIR 1"],
    }
    network = city.plan(stations=listed(tmp_path, 4, **columns), panels=0)
    assert [reason.split(".")[0] for reason in network.failed["reason"]] == [
        "tilt is 'steep'",
        "power_dbm is '400'",
        "The antenna file gone",
    ]
    assert any("default pattern: 1, such as 'AIR 1'" in warning for warning in network.summary["warnings"])


@pytest.mark.slow
@pytest.mark.parametrize("model", ["traced", "umi"])
def test_a_changed_antenna_file_plans_its_cell_again(model, tmp_path):
    arguments = {
        "stations": listed(tmp_path, azimuth=[90, 270], antenna=["Sample.msi", ""]),
        "checkpoints": tmp_path / "kept",
    }
    arguments["settings"] = {"service.snr_db": 20, "radio.model": model}
    first = city.plan(**arguments, panels=0)
    (tmp_path / "Sample.msi").write_text(town.msi(right_deg=90))
    second = city.plan(**arguments, panels=0)
    assert (second.reused, second.summary["coverage"] == first.summary["coverage"]) == (0, False)


@pytest.mark.slow
def test_a_list_from_memory_finds_its_antennas_again_when_it_is_saved(tmp_path, monkeypatch):
    listed(tmp_path)
    monkeypatch.chdir(tmp_path)
    first = city.plan(stations=city.first(2).assign(azimuth=90, antenna=["Sample.msi", None]), panels=0)
    again = risgeo.plan_network(first.save("out") / "scenario.toml", workers=1)
    assert (len(again.cells), again.summary["coverage"]) == (2, first.summary["coverage"])


@pytest.mark.slow
def test_a_network_of_format_1_passes_over_the_columns_that_it_passed_over_then(tmp_path):
    old = {"format": 1, "service.snr_db": 20}
    plain = city.plan(stations=listed(tmp_path), settings=old)
    fuller = city.plan(stations=listed(tmp_path, power_dbm=10, tilt=3), settings=old)
    assert city.essence(fuller)[1:] == city.essence(plain)[1:]
    assert fuller.summary["station_list"]["columns"]["ignored"] == ["power_dbm", "tilt"]
