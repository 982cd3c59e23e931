"""`risgeo network` on São Paulo: how its time grows with the stations, and shrinks with the workers."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas

from benchmarks.common import data_folder, print_table, run

FEW, WITH_RATES, BUDGET = 47, 10, 100


def rows() -> Iterator[list[object]]:
    home = data_folder() / "sao_paulo"
    every = pandas.read_csv(home / "stations.csv")
    offsets = every[["lon", "lat"]] - every[["lon", "lat"]].median()
    central = every.iloc[np.argsort(np.hypot(*offsets.to_numpy().T), kind="stable")]
    cases = [
        ("warm-up", central[:1], 1, ["--set=search.evaluations=5"]),
        ("every tenth", every[::10], 2, ["--coverage-only"]),
        ("one district", central[:FEW], 2, ["--coverage-only"]),
        ("one district", central[:FEW], 1, ["--coverage-only"]),
        (f"one district, budget of {BUDGET}", central[:FEW], 2, ["--coverage-only", f"--panels={BUDGET}"]),
        ("one district, with rates", central[:WITH_RATES], 2, []),
    ]
    for name, stations, workers, flags in cases:
        with tempfile.TemporaryDirectory() as folder:
            stations.to_csv(listed := Path(folder, "stations.csv"), index=False)
            files = {
                "buildings": home / "buildings.shp.zip",
                "density": home / "ghs_pop_250m.tif",
                "stations": listed,
            }
            result = run("network", files | {"workers": workers}, *flags)
        summary, coverage = result.summary, result.summary["coverage"]
        if name != "warm-up":
            yield [
                f"{summary['stations']['planned']} of {len(stations)}, {name}",
                workers,
                f"{result.seconds:.0f} s",
                f"{result.seconds / len(stations):.3f} s",
                f"{result.mebibytes:.0f} MiB",
                f"{result.map_bytes / 1e6:.1f} MB",
                summary["panels"],
                f"{100 * coverage['without_ris']:.1f} / {100 * coverage['achieved']:.1f}",
            ]


def main() -> None:
    print_table(
        [
            "Stations planned",
            "Workers",
            "Time",
            "Per station",
            "Largest process",
            "Map",
            "Panels",
            "Coverage, %",
        ],
        rows(),
    )
