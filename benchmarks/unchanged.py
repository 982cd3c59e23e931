"""Checks that a change to the code leaves every result as it was.

`python -m benchmarks.unchanged OLD` records results in a new folder. `python -m benchmarks.unchanged NEW OLD`
records them again, and lists what differs. Rates may differ by 1e-9 of their size, and all else not at all.
Names after the folders choose some of the cases. The cases use the public interface alone.
"""

import argparse
import json
import math
import re
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import rasterio

import risgeo
from benchmarks.common import data_folder, reference_cells
from tests import durham
from tests.editing import call, served

_STATIONS = Path(__file__).parents[1] / "examples" / "stations.csv"
_QUICK = {"search.evaluations": 8, "search.drops": 16, "search.pool": 100, "rates.max_drops": 256}
_VARYING = {"seconds", "key", "risgeo"}  # fields that differ from run to run
_RATES = re.compile(r"rate|bps|throughput|ci95")


def _plan(folder: Path, **arguments: Any) -> None:
    risgeo.plan(**arguments).save(folder, exports="csv,kml")


def _network(folder: Path, **arguments: Any) -> None:
    given = {"buildings": reference_cells()["Helsinki"]["buildings"], "stations": _STATIONS, "grid_m": 4}
    risgeo.plan_network(**given | arguments, workers=1).save(folder, exports="csv")


def _study(folder: Path, name: str) -> None:
    folder.mkdir()
    for stem, table in risgeo.study(name, settings=_QUICK | {"cell.grid_m": 2}).tables.items():
        table.to_csv(folder / f"{stem}.csv")


def _editor(folder: Path) -> None:
    folder.mkdir()
    with served("--out", folder / "edited") as address:
        answers = [call(address, "plan")[1]]
        first, second, *_ = answers[0]["plan"]["panels"]
        for edit in (
            {"add": {"pins": [{key: first[key] for key in ("lon", "lat", "height_m", "azimuth_deg")}]}},
            {"add": {"banned_carriers": [second["obstacle_id"]]}},
            {"values": {"station.lon": answers[0]["plan"]["station"]["lon"] + 1e-4}},
        ):
            call(address, "edit", edit)
            answers.append(call(address, "plan")[1])
    (folder / "answers.json").write_text(json.dumps([answer["plan"] for answer in answers]))


def cases() -> dict[str, Callable[[Path], None]]:
    data, cells = data_folder(), reference_cells()
    hills = {"terrain": data / "monaco/N43E007.hgt.zip", "coverage_only": True, "panels": 4}
    drive, readings = durham.cell(data, "A")
    return {
        **{name.replace(" ", "_"): partial(_plan, **cell) for name, cell in cells.items()},
        "catalogue": partial(_plan, **cells["Helsinki"], devices="example", budget=12, settings=_QUICK),
        "terrain": partial(_plan, **cells["Monaco"] | hills),
        "calibrated": partial(_plan, **drive, measurements=readings, grid_m=4, coverage_only=True),
        "paper": partial(_plan, scenario=risgeo.paper_scenario(2), grid_m=1, settings=_QUICK),
        "network": partial(_network, settings=_QUICK),
        "network_budget": partial(_network, devices="example", budget=14, load=0.5, coverage_only=True),
        "network_umi": partial(_network, panels=8, coverage_only=True, settings={"format": 1}),
        **{
            f"study_{name}": partial(_study, name=name)
            for name in ("scenarios", "power", "elements", "threshold", "csi")
        },
        "editor": _editor,
    }


def _content(path: Path) -> Any:
    """Return a file as plain values. Pages and scenarios are left out, since they hold paths and code."""
    if path.suffix in (".json", ".geojson"):
        return json.loads(path.read_bytes())
    if path.suffix == ".csv":
        return pandas.read_csv(path).to_dict("list")
    if path.suffix == ".tif":
        with rasterio.open(path) as raster:
            return [raster.descriptions, raster.transform[:6], np.nan_to_num(raster.read()).tobytes()]
    return path.read_bytes() if path.suffix == ".kml" else None


def differences(new: Any, old: Any, where: str) -> Iterator[str]:
    if isinstance(new, dict) and isinstance(old, dict):
        for key in sorted({*new, *old} - _VARYING):
            yield from differences(new.get(key, "absent"), old.get(key, "absent"), f"{where} {key}")
    elif isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        for number, pair in enumerate(zip(new, old, strict=True)):
            yield from differences(*pair, f"{where} {number}")
    elif isinstance(new, float) and isinstance(old, float):
        slack = 1e-9 if _RATES.search(where) else 0.0
        if not (
            math.isclose(new, old, rel_tol=slack, abs_tol=slack) or (math.isnan(new) and math.isnan(old))
        ):
            yield f"{where}: {new!r}, and was {old!r}"
    elif new != old:
        yield f"{where}: {new!r:.80}, and was {old!r:.80}"


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.unchanged", description=__doc__)
    parser.add_argument("new", type=Path)
    parser.add_argument("old", type=Path, nargs="?")
    parser.add_argument("names", nargs="*")
    given, n_changed = parser.parse_args(), 0
    given.new.mkdir(parents=True)
    for name, record in cases().items():
        if given.names and name not in given.names:
            continue
        record(given.new / name)
        new, old = (
            {path.name: _content(path) for path in (folder / name).glob("*.*")}
            for folder in (given.new, given.old or given.new)
        )
        found = list(differences(new, old, name))
        print(f"{name}: {len(found)} differences", *found[:10], sep="\n  ", flush=True)
        n_changed += bool(found)
    sys.exit(bool(n_changed))


if __name__ == "__main__":
    main()
