"""What a fit notices in its inputs: readings that mix two sources, and a wrong reference power."""

import geopandas
import numpy as np
import pandas
import pytest

import risgeo
from risgeo.pipeline.calibration import fit_warnings
from risgeo.propagation.calibration.summary import CalibrationSummary
from tests import durham
from tests.drives import drive, fit, modelled, noise, route, shadowing, truth


@pytest.fixture(scope="module")
def log():
    """Return the squares of a route, their levels under shadowing of 5 dB, and columns that mix nothing."""
    own = route(modelled(), 500, where="dbm > free - 30")
    dbm = truth(own) - 30 + shadowing(own, 5, 0, alike=12) + noise(own, 2)
    harmless = {
        "district": (own["x"] > 0) + 2 * (own["y"] > 0),
        "ring": own["d"] // 50,
        "hour": np.arange(len(own)) // 100,
        "bars": dbm // 10,
        "cqi": (dbm + noise(own, 4, 7)) // 6,
        "driver": np.arange(len(own)) % 3,
    }
    return own, dbm, harmless


@pytest.mark.slow
def test_columns_that_follow_position_time_or_the_signal_itself_raise_no_alarm(log):
    own, dbm, harmless = log
    summary = fit(drive(own, rsrp=dbm, **harmless), reference_dbm=26)
    assert (summary["calibration"]["mixed"], summary["warnings"]) == ([], [])


@pytest.mark.slow
@pytest.mark.parametrize(
    "is_other",
    [
        lambda own: own["x"] > 20,
        lambda own: np.arange(len(own)) // 20 % 3 == 0,
        lambda own: np.arange(len(own)) >= 300,
    ],
    ids=["a handover", "two technologies in turn", "two logs joined"],
)
def test_a_column_that_splits_the_levels_is_named_whatever_it_is_called(log, is_other):
    own, dbm, harmless = log
    other = np.asarray(is_other(own))
    readings = drive(
        own, rsrp=dbm - 18 * other, **harmless, Mast=np.where(other, "Süd", "Nord"), k7=40 + other
    )
    summary = fit(readings)
    mixed = summary["calibration"]["mixed"]
    assert [each["column"] for each in mixed[:2]] == ["Mast", "k7"]
    assert mixed[0]["levels_db"] == pytest.approx({"Nord": 0, "Süd": -18}, abs=2.5)
    (warning,) = (text for text in summary["warnings"] if "measurements.cell_column=Mast" in text)
    assert "k7" in warning
    typed = CalibrationSummary.model_validate(summary["calibration"])
    assert warning in fit_warnings.lasting(typed)  # so a reused fit repeats it


def test_the_advice_for_a_mixed_log_leaves_one_source(log):
    own, dbm, _ = log
    other = np.arange(len(own)) % 2
    found = fit(drive(own, rsrp=dbm - 18 * other, k7=40 + other), cell_column="k7", cell="40")["calibration"]
    assert found["mixed"] == []
    assert found["spread_db"]["blocked"] == pytest.approx(np.hypot(5, 2), abs=1.5)


def test_a_real_cell_raises_no_alarm_for_labels_of_place_and_time(real_data):
    arguments = durham.cell(real_data, "B")[0]
    own = pandas.read_csv(real_data / "durham/drive_test.csv").query("PCI == 'B'")
    own = own.assign(
        run=np.arange(len(own)) * 8 // len(own),
        strip=pandas.qcut(own["longitude"], 6, labels=False),
        half=own["latitude"] > own["latitude"].median(),
    )
    points = geopandas.points_from_xy(own.pop("longitude"), own.pop("latitude"), crs=4326)
    found = risgeo.calibrate(**arguments, measurements=geopandas.GeoDataFrame(own, geometry=points))
    assert found.summary["calibration"]["mixed"] == []


@pytest.mark.parametrize(
    ("reference_dbm", "words"),
    [(7, ["20 dB under", "ss-PBCH-BlockPower"]), (56, ["29 dB over", "whole carrier"])],
)
def test_a_reference_power_far_from_the_eirp_per_subcarrier_gets_a_warning(log, reference_dbm, words):
    """36 dBm and 20 dB of gain, over the 792 subcarriers of 100 MHz at 120 kHz, give 27 dBm."""
    own, dbm, _ = log
    warnings = fit(drive(own[:150], rsrp=dbm[:150]), reference_dbm=reference_dbm)["warnings"]
    (warning,) = (text for text in warnings if "per subcarrier of about 27 dBm" in text)
    assert all(each in warning for each in words)
