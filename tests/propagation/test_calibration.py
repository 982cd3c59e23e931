"""The fit, on drive tests that are made up from known parameters."""

import numpy as np
import pandas
import pytest

from risgeo import InputError
from tests.drives import QUIET, drive, fit, modelled, noise, plan, power_dbm, route, shadowing, truth


@pytest.fixture
def model():
    return modelled()


@pytest.mark.slow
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
    assert (found["field"], found["level"], found["position_error_m"]) == (None, "measured", 0)
    assert not any("readings" in text.lower() for text in made.summary["warnings"])
    assert np.sqrt(np.mean((power_dbm(made) - truth(model))[reached] ** 2)) < 0.5
    assert made.summary["radio"]["fade_margin_db"]["blocked"] == pytest.approx(1.645 * 5, abs=0.5)


@pytest.mark.slow
def test_the_stated_reliability_is_met_on_fresh_ground_near_the_route_and_far_from_it(model):
    """Shadowing of 5 dB that is alike over some 20 m, and 3 dB more for each reading."""
    held = {"near": [], "far": []}
    for seed in range(4):
        real = truth(model) + shadowing(model, 5, seed)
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
@pytest.mark.slow
def test_pure_noise_does_not_make_the_model_worse(model, case):
    own = route(model, 400)
    made = plan(
        measurements=drive(own, rsrp=noise(own, 6) + (own["dbm"] - 20 if case == "about the model" else -100))
    )
    found = made.summary["calibration"]
    assert found["verdict"] == {"about the model": "no_better", "about nothing": "unrelated"}[case]
    assert found["rmse_db"]["after"] == found["rmse_db"]["before"]
    assert power_dbm(made) == pytest.approx(model["dbm"].to_numpy(), abs=1e-3)


@pytest.mark.parametrize("alike", [8, 30])
def test_smooth_readings_that_ignore_the_station_are_not_fitted(model, alike):
    own = route(model, 400)
    found = fit(drive(own, rsrp=-95 + shadowing(own, 8, 0, alike) + noise(own, 2)))["calibration"]
    assert (found["verdict"], found["field"], found["tracer_weight"]) == ("unrelated", None, 1)
    assert found["ground_served"]["after"] == found["ground_served"]["before"]


@pytest.mark.slow
def test_weak_shadows_at_an_unmeasured_level_are_warned_of_with_what_they_add(model):
    own = route(model, 400)
    made = plan(measurements=drive(own, rsrp=0.8 * own["free"] + 0.2 * own["dbm"] - 20 + noise(own, 3)))
    served = made.summary["calibration"]["ground_served"]
    (text,) = (each for each in made.summary["warnings"] if "of the model's shadows" in each)
    assert f"{served['before']:.0%} of the open ground without the fit, and {served['after']:.0%}" in text
    coverage = [each.summary["coverage"]["without_ris"] for each in (plan(), made)]
    assert list(served.values()) == pytest.approx(coverage, abs=0.04)


def test_a_few_strong_readings_misplaced_in_deep_shadow_do_not_flip_the_fit(model):
    own = route(model, 150, where="dbm > free - 20")
    lost = model.query("dbm < free - 60").sample(3, random_state=0)
    readings = [drive(own, rx_power=own["dbm"] - 4 + noise(own, 4)), drive(lost, rx_power=lost["free"] - 4)]
    summary = fit(pandas.concat(readings))
    assert summary["calibration"]["tracer_weight"] == pytest.approx(1, abs=0.1)
    assert summary["calibration"]["spread_db"]["blocked"] == pytest.approx(4, abs=0.6)
    assert summary["inputs"]["measurements"]["rows"]["skipped"]["too strong for its place"] == 3
    assert any("too strong for their place" in text for text in summary["warnings"])


@pytest.mark.slow
def test_positions_that_are_5_m_off_keep_the_shadows_and_the_reliability(model):
    own, real = route(model), model["dbm"] - 4
    logged = own.assign(x=own["x"] + noise(own, 5, 5), y=own["y"] + noise(own, 5, 6))
    made = plan(measurements=drive(logged, rx_power=real[own.index] + noise(own, 4)))
    found = made.summary["calibration"]
    assert (found["position_error_m"], found["tracer_weight"]) == (5, pytest.approx(1, abs=0.05))
    holds = real + noise(model, 4, 9) >= power_dbm(made) - 1.2816 * made.outcome.signal.adjustment.spread_db
    assert holds[model.eval("dbm > free - 60")].mean() == pytest.approx(0.9, abs=0.03)


def test_cells_that_no_column_tells_apart_show_in_the_scatter(model):
    own = route(model, 300)
    both = [drive(own, rsrp=truth(own) + noise(own, 2, n) - 18 * (n % 2)) for n in range(4)]
    assert any("may mix cells" in text for text in fit(pandas.concat(both))["warnings"])


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_level_that_the_drive_test_finds_holds_for_panels_too(model):
    own, settings = route(model, 600), QUIET | {"service.reliability": 0.5}
    measured = plan(
        measurements=drive(own, rx_power=own["dbm"] - 8 + noise(own, 0.2)), panels=3, settings=settings
    )
    weaker = plan(panels=3, settings=settings | {"radio.power_dbm": 28})
    assert measured.summary["coverage"] == pytest.approx(weaker.summary["coverage"], abs=0.004)


@pytest.mark.slow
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


@pytest.mark.slow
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
