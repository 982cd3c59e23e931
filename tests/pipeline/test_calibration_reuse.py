"""A fit's files, and its use for other plans and in networks."""

import json

import numpy as np
import pandas
import pytest
from typer.testing import CliRunner

import risgeo
from risgeo import InputError
from risgeo.cli import app
from tests import city, town
from tests.drives import QUIET, drive, modelled, noise, plan, route, truth


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder, own = tmp_path_factory.mktemp("fit"), route(modelled(), 900)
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


@pytest.mark.slow
def test_the_summary_has_every_figure_of_the_fit_in_its_order(saved):
    fit, summary = (
        json.loads((saved / f"fit/{name}.json").read_text()) for name in ("calibration", "summary")
    )
    for key in ("format", "input", "warnings", "station", "model", "law", "images"):
        del fit[key]
    assert json.dumps(summary["calibration"]) == json.dumps(fit)


@pytest.mark.slow
def test_the_command_writes_a_report_whose_figures_are_those_of_its_table(saved):
    errors = json.loads((saved / "fit/summary.json").read_text())["calibration"]["rmse_db"]
    bins, page = pandas.read_csv(saved / "fit/calibration.csv"), (saved / "fit/calibration.html").read_text()
    for case in ("before", "after"):
        assert np.sqrt(np.mean((bins[f"{case}_db"] - bins["measured_db"]) ** 2)) == pytest.approx(
            errors[case], rel=0.05
        )
    assert errors["after"] < errors["distance_only"] - 2
    assert "of the open ground without the fit" in page
    assert all(f"{value:.1f} dB" in page for value in errors.values())
    assert ("<b>" in page, set(bins["handset"])) == (False, {"<b>x</b>", "'=1"})


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"radio.model": "umi"}])
def test_a_network_fits_each_measured_station_and_lends_the_law_to_the_others(saved, settings, tmp_path):
    readings = pandas.read_csv(saved / "drive.csv")
    readings.assign(station_id="A").to_csv(tmp_path / "a.csv", index=False)
    settings = settings | QUIET | {"sites.spacing_m": 10}
    given = {"measurements": tmp_path / "a.csv", "radius_m": 190, "settings": settings, "recover": 0.3}
    alone, one = plan(**given, panels=None), city.plan(stations=city.first(1), **given)
    assert one.summary["coverage"] == pytest.approx(alone.summary["coverage"], abs=1e-4)
    two = city.plan(stations=city.first(2), **given)
    assert list(two.summary["calibration"]["stations"]) == ["A"]
    assert any("take the mean of the others'" in text for text in two.summary["warnings"])
    assert plan(calibration=two.save(tmp_path / "out"), settings=settings).summary["calibration"]["reused"]


@pytest.mark.slow
def test_a_network_does_not_mix_channels_and_heeds_the_named_cell(saved, tmp_path):
    readings = pandas.read_csv(saved / "drive.csv").assign(station_id="A", ARFCN=100)
    other = readings.assign(ARFCN=200, rx_power=readings["rx_power"] - 30)
    pandas.concat([readings, other[:500]]).to_csv(tmp_path / "a.csv", index=False)
    given = {"stations": city.first(1), "measurements": tmp_path / "a.csv", "radius_m": 120}
    with pytest.raises(InputError, match=r"several channels here: A/100 \(.*measurements.cell=/100"):
        city.plan(**given)
    with pytest.raises(InputError, match="no reading of the cell B"):
        city.plan(**given, settings={"measurements.cell": "B"})
    summary = city.plan(**given, settings=QUIET | {"measurements.cell": "/100"}).summary
    assert summary["calibration"]["spread_db"]["blocked"] < 7
