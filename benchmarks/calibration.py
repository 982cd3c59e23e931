"""Held-out errors on the drive test of Durham, and the cost of 100,000 readings."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas

import risgeo
from benchmarks.common import data_folder, has_data, print_table, reference_cells, run
from risgeo.inputs.crs import WGS84, transformer
from tests import durham


def _rows() -> Iterator[list[object]]:
    for name, reference_db in durham.REFERENCE_DB.items():
        arguments, bins = durham.cell(data_folder(), name)
        uma = arguments | {"settings": arguments["settings"] | {"radio.model": "uma"}}
        stated = risgeo.calibrate(**arguments, measurements=bins).summary["calibration"]["rmse_db"]
        errors_db = (
            durham.held_out_db(uma, bins, is_fitted=False),
            durham.held_out_db(arguments, bins, is_fitted=False),
            stated["distance_only"],
            durham.held_out_db(arguments, bins),
            stated["after"],
            reference_db,
        )
        yield [name, len(bins), *(f"{each:.1f}" for each in errors_db)]


def _many_readings() -> None:
    arguments, rng = next(iter(reference_cells("Sao Paulo").values())), np.random.default_rng(0)
    outcome = risgeo.plan(**arguments, panels=0, coverage_only=True).outcome
    where = rng.choice(np.flatnonzero(outcome.signal.direct_snr > 1e-5), 100_000)
    xy = outcome.receivers.xyz[where, :2] + rng.uniform(-1, 1, (len(where), 2))
    rest_db = 5 * np.sin(xy[:, 0] / 25) * np.sin(xy[:, 1] / 30) + rng.normal(0, 4, len(where))
    lon, lat = transformer(outcome.scene.footprints.crs, WGS84).transform(*xy.T)
    rsrp = (10 * np.log10(outcome.signal.direct_snr[where]) - 110 + rest_db).round(1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "drive.csv")
        pandas.DataFrame({"lon": lon, "lat": lat, "rsrp": rsrp}).to_csv(path, index=False)
        fit = run(
            "calibrate", {key: arguments[key] for key in ("buildings", "lon", "lat")} | {"measurements": path}
        )
    plan = run("plan", arguments)
    print(
        f"\n100,000 readings: {fit.seconds:.1f} s, {fit.mebibytes:.0f} MiB, "
        f"{fit.seconds / plan.seconds:.2f} times the plan with rates."
    )


def main() -> None:
    header = ("3GPP UMa", "Traced", "Distance alone", "Calibrated", "As its report states", "Best reference")
    if has_data():
        print_table(("Cell", "Bins", *header), _rows())
    _many_readings()
