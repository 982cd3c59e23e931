"""Drive tests: made up from known parameters, and the real one of Durham."""

import json

import geopandas
import numpy as np
import pandas
import pytest
from scipy import ndimage
from typer.testing import CliRunner

import risgeo
from risgeo import InputError
from risgeo.cli import app
from tests import city, durham, town

CELL = {"buildings": city.blocks(), "lon": town.LON, "lat": town.LAT, "radius_m": 190}
QUIET = {"sturdiness.trials": 0}


def plan(**arguments):
    return risgeo.plan(**CELL | {"panels": 0, "coverage_only": True, "settings": QUIET} | arguments)


def power_dbm(made):
    return (
        10 * np.log10(np.maximum(made.outcome.signal.direct_snr, 1e-20)) + made.summary["radio"]["noise_dbm"]
    )


@pytest.fixture(scope="module")
def model():
    """Each open square, with the power that the uncalibrated model gives it."""
    made = plan()
    x, y = (made.outcome.scene.demand.xyz[:, :2] - (town.X, town.Y)).T
    distance_m = np.hypot(np.hypot(x, y), 8.5)
    clutter_db = 25 * (1 - np.exp(-0.06 * distance_m / 25))
    free_dbm = (
        made.summary["radio"]["eirp_dbm"] - 20 * np.log10(4 * np.pi * distance_m * 28e9 / 3e8) - clutter_db
    )
    return pandas.DataFrame({"x": x, "y": y, "d": distance_m, "free": free_dbm, "dbm": power_dbm(made)})


def drive(squares, **columns):
    points = geopandas.points_from_xy(squares["x"] + town.X, squares["y"] + town.Y)
    return geopandas.GeoDataFrame(
        {k: np.asarray(v) for k, v in columns.items()}, geometry=points, crs=town.CRS
    )


def route(model, count=1500, seed=0, where="dbm > free - 70"):
    return model.query(where).sample(count, replace=True, random_state=seed)


def noise(size, spread_db, seed=1):
    return np.random.default_rng(seed).normal(0, spread_db, len(size))


def truth(model):
    return model["free"] + 0.6 * (model["dbm"] - model["free"]) - 4 - 0.03 * model["d"]


def fit(readings, **settings):
    settings = {f"measurements.{key}": value for key, value in settings.items()}
    return risgeo.calibrate(**CELL, measurements=readings, settings=settings).summary


def test_the_fit_recovers_known_parameters_handsets_and_noise(model):
    own = route(model)
    phone = np.arange(len(own)) % 2
    readings = drive(
        own, rx_power_dbm=truth(own) + 6 * (phone - 0.5) + noise(own, 5), device=["a", "b"] * 750
    )
    made = plan(measurements=readings)
    found, reached = made.summary["calibration"], model.eval("dbm > free - 60")
    assert found["tracer_weight"] == pytest.approx(0.6, abs=0.05)
    assert found["in_sight_db"] == pytest.approx(-4 - 0.03 * np.array(found["distance_m"]), abs=2.5)
    assert found["handsets_db"] == pytest.approx({"a": -3, "b": 3}, abs=0.4)
    assert found["spread_db"] == pytest.approx({"in_sight": 5, "blocked": 5}, abs=0.6)
    assert (found["field"], found["level"]) == (None, "measured")
    assert np.sqrt(np.mean((power_dbm(made) - truth(model))[reached] ** 2)) < 0.5
    assert made.summary["radio"]["fade_margin_db"]["blocked"] == pytest.approx(1.645 * 5, abs=0.5)


def test_the_stated_reliability_is_met_on_fresh_ground_near_the_route_and_far_from_it(model):
    """Shadowing of 5 dB that is alike over some 20 m, and 3 dB more for each reading."""
    row, column = (((model[axis] + 200) // 2).astype(int) for axis in "yx")
    held = {"near": [], "far": []}
    for seed in range(4):
        image = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(200, 200)), 5, mode="wrap")
        real = truth(model) + 5 * image[row, column] / image.std()
        is_driven = (model["x"] // 42 + model["y"] // 42) % 3 > 0
        own = route(model[is_driven & (model["x"] < 60)], 3000, seed)
        made = plan(measurements=drive(own, rx_power=real[own.index] + noise(own, 3, seed)))
        fresh = real + noise(model, 3, 9 + seed)
        holds = fresh >= power_dbm(made) - 1.645 * made.outcome.signal.adjustment.spread_db
        is_fresh = ~is_driven & model.eval("dbm > free - 60")
        held["near"].append(holds[is_fresh & (model["x"] < 60)].mean())
        held["far"].append(holds[is_fresh & (model["x"] > 100)].mean())
        assert made.summary["calibration"]["spread_db"]["blocked"] == pytest.approx(np.hypot(5, 3), abs=1)
    assert [np.mean(each) for each in held.values()] == pytest.approx([0.95, 0.95], abs=0.03)


@pytest.mark.parametrize("case", ["about the model", "about nothing"])
def test_pure_noise_does_not_make_the_model_worse(model, case):
    own = route(model, 400)
    made = plan(
        measurements=drive(own, rsrp=noise(own, 6) + (own["dbm"] - 20 if case == "about the model" else -100))
    )
    found = made.summary["calibration"]
    assert found["verdict"] == {"about the model": "no_better", "about nothing": "unrelated"}[case]
    assert found["rmse_db"]["after"] == found["rmse_db"]["before"]
    assert power_dbm(made) == pytest.approx(model["dbm"].to_numpy(), abs=1e-3)


def test_rsrp_gives_the_shape_and_with_its_reference_the_level(model):
    own = route(model, 600)
    dbm = truth(own) + noise(own, 3)
    eirp_dbm = plan().summary["radio"]["eirp_dbm"]
    by_power, shape = (
        fit(drive(own, **{name: dbm}))["calibration"] for name in ("received_power", "SS-RSRP (dBm)")
    )
    for same in (
        fit(drive(own, rsrp=dbm - 30), reference_dbm=eirp_dbm - 30),
        fit(drive(own, path_loss_db=eirp_dbm - dbm)),
        fit(drive(own, path_gain=dbm - eirp_dbm)),
    ):
        assert same["calibration"]["in_sight_db"] == pytest.approx(by_power["in_sight_db"], abs=0.02)
    lower = fit(drive(own, rsrp=dbm - 17))
    assert lower["calibration"]["in_sight_db"] == pytest.approx(shape["in_sight_db"], abs=0.02)
    assert any("model's level is kept" in text for text in lower["warnings"])
    assert np.diff(shape["in_sight_db"]) == pytest.approx(np.diff(by_power["in_sight_db"]), abs=0.3)


def test_a_level_that_the_drive_test_finds_holds_for_panels_too(model):
    own, settings = route(model, 600), QUIET | {"service.reliability": 0.5}
    measured = plan(
        measurements=drive(own, rx_power=own["dbm"] - 8 + noise(own, 0.2)), panels=3, settings=settings
    )
    weaker = plan(panels=3, settings=settings | {"radio.power_dbm": 28})
    assert measured.summary["coverage"] == pytest.approx(weaker.summary["coverage"], abs=0.004)


def test_repeats_standing_still_floors_and_readings_indoors_do_not_bend_the_fit(model):
    own = route(model)
    dbm = truth(own) + noise(own, 4)
    floor = float(dbm.quantile(0.3).round())
    parked = pandas.concat([own[:1]] * 5000)
    readings = pandas.concat(
        [
            *[drive(own, rx_power=np.maximum(dbm, floor))] * 2,
            drive(parked, rx_power=truth(parked) + 25 + noise(parked, 1)),
            drive(pandas.DataFrame({"x": 18 + np.arange(40) / 10, "y": 18}), rx_power=[-60] * 40),
            drive(own[:3], rx_power=[2147483647, 0, np.nan]),
        ]
    )
    summary = fit(readings)
    found, rows = summary["calibration"], summary["inputs"]["measurements"]["rows"]
    assert found["tracer_weight"] == pytest.approx(0.6, abs=0.04)
    assert found["spread_db"]["blocked"] == pytest.approx(4, abs=0.5)
    assert found["at_floor"] == pytest.approx(450, abs=60)
    skipped = rows["skipped"]
    assert (skipped["in a building"], skipped["an impossible value"], skipped["no value"]) == (40, 2, 1)
    assert rows["used"] + sum(skipped.values()) == rows["all"] == len(readings)


def test_of_several_cells_one_must_be_named_unless_the_others_are_strays(model):
    own = route(model, 600)
    both = drive(own, rsrp=truth(own), PCI=[7, 301] * 300)
    with pytest.raises(InputError, match=r"several cells here: 7 \(\d+\), 301|several cells here: 301"):
        fit(both)
    with pytest.raises(InputError, match="no reading of the cell 8"):
        fit(both, cell=8)
    assert fit(both, cell=301)["calibration"]["readings"] == pytest.approx(300, abs=10)
    assert "not those of 301" in fit(both.assign(PCI=[7] * 590 + [301] * 10))["warnings"][0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda own: drive(own[:12], rsrp=own["dbm"][:12]), "too few"),
        (lambda own: drive(near := own.query("d < 36"), rsrp=near["dbm"]), "too clustered"),
        (lambda own: drive(own + 9000, rsrp=own["dbm"]), "no reading in the cell"),
        (lambda own: drive(own, speed=own["d"]), "Set measurements.column to one of: speed"),
        (lambda own: drive(own, rsrp=own["dbm"] + 156), "does not hold an RSRP"),
        (lambda own: drive(own, rsrp=["-90 dBm"] * (len(own) - 1) + ["strong"]), "is 'strong'"),
    ],
)
def test_readings_that_cannot_give_a_fit_are_refused_with_the_cause(model, change, words):
    with pytest.raises(InputError, match=words):
        fit(change(route(model, 8000)))


@pytest.fixture(scope="module")
def saved(model, tmp_path_factory):
    folder, own = tmp_path_factory.mktemp("fit"), route(model, 900)
    readings = drive(own, rx_power=truth(own) + 6 * np.sin(own["x"] / 30) + noise(own, 2)).to_crs(4326)
    table = readings.get_coordinates().set_axis(["Longitude", "Latitude"], axis=1)
    table.assign(rx_power=readings["rx_power"], phone=["<b>x</b>", "=1"] * 450).to_csv(
        folder / "drive.csv", index=False
    )
    city.blocks().to_file(folder / "blocks.gpkg")
    words = f"--lon {town.LON} --lat {town.LAT} --radius 190".split()
    files = {"buildings": "blocks.gpkg", "measurements": "drive.csv", "out": "fit"}
    result = CliRunner().invoke(
        app, ["calibrate", *words, *(f"--{k}={folder / v}" for k, v in files.items())]
    )
    assert result.exit_code == 0, result.output
    return folder


def test_the_command_writes_a_report_whose_figures_are_those_of_its_table(saved):
    errors = json.loads((saved / "fit/summary.json").read_text())["calibration"]["rmse_db"]
    bins, page = pandas.read_csv(saved / "fit/calibration.csv"), (saved / "fit/calibration.html").read_text()
    for case in ("before", "after"):
        assert np.sqrt(np.mean((bins[f"{case}_db"] - bins["measured_db"]) ** 2)) == pytest.approx(
            errors[case], rel=0.05
        )
    assert errors["after"] < errors["distance_only"] - 2
    assert all(f"{value:.1f} dB" in page for value in errors.values())
    assert ("<b>" in page, set(bins["handset"])) == (False, {"<b>x</b>", "'=1"})


def test_a_saved_fit_repeats_the_plan_here_and_loses_its_field_elsewhere(saved, tmp_path):
    direct, again = (
        plan(measurements=saved / "drive.csv", panels=2),
        plan(calibration=saved / "fit", panels=2),
    )
    assert again.summary["coverage"] == direct.summary["coverage"]
    other = plan(calibration=saved / "fit", lat=town.LAT + 84 / 111_400)
    assert [bool(each.summary["calibration"]["field"]) for each in (again, other)] == [True, False]
    assert set(other.outcome.signal.adjustment.spread_db.round(2)) == set(
        other.summary["calibration"]["spread_db"].values()
    )
    copy = risgeo.load(direct.save(tmp_path / "a")).save(tmp_path / "b")
    assert (copy / "calibration.json").read_bytes() == (saved / "fit/calibration.json").read_bytes()
    again.save(copy, overwrite=True)
    assert not list(copy.glob("calibration.*"))
    for arguments, words in (
        ({"preset": "midband"}, "at 28 GHz"),
        ({"preset": "paper"}, "not the paper's"),
        ({"measurements": saved / "drive.csv"}, "not both"),
        ({"calibration": tmp_path}, "missing or damaged"),
    ):
        with pytest.raises(InputError, match=words):
            plan(**{"calibration": saved / "fit"} | arguments)


@pytest.mark.parametrize("settings", [{}, {"radio.model": "umi"}])
def test_a_network_fits_each_measured_station_and_lends_the_law_to_the_others(saved, settings, tmp_path):
    readings = pandas.read_csv(saved / "drive.csv")
    readings.assign(station_id="A").to_csv(tmp_path / "a.csv", index=False)
    given = {"measurements": tmp_path / "a.csv", "radius_m": 190, "settings": settings, "recover": 0.3}
    alone, one = plan(**given, panels=None), city.plan(stations=city.first(1), **given)
    assert one.summary["coverage"] == pytest.approx(alone.summary["coverage"], abs=1e-4)
    two = city.plan(stations=city.first(2), **given)
    assert list(two.summary["calibration"]["stations"]) == ["A"]
    assert any("take the mean of the others'" in text for text in two.summary["warnings"])
    assert plan(calibration=two.save(tmp_path / "out"), settings=settings).summary["calibration"]["reused"]


@pytest.mark.parametrize("name", durham.REFERENCE_DB)
def test_the_held_out_error_in_durham_is_near_the_best_reference(real_data, name):
    """The stated error is a mean over ten layouts of the blocks, and the reference's is for one."""
    arguments, bins = durham.cell(real_data, name)
    errors = risgeo.calibrate(**arguments, measurements=bins).summary["calibration"]["rmse_db"]
    assert errors["after"] < errors["distance_only"] - 1
    if errors["after"] > durham.REFERENCE_DB[name] + 0.3:
        assert durham.held_out_db(arguments, bins) <= durham.REFERENCE_DB[name] + 0.3
