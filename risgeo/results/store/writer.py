"""Writing a result folder."""

import json
import time
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame
from pandas import DataFrame

from risgeo.formats.csv import write_csv
from risgeo.formats.geojson import write_geojson
from risgeo.pipeline.outcome import Outcome
from risgeo.report.calibration.page import fit_files
from risgeo.results.content import Content
from risgeo.results.files import (
    CALIBRATION_FILES,
    DESIGN_FILES,
    MANIFEST,
    NETWORK_FILES,
    RADIO_FILE,
    RESULT_FILES,
    input_name,
)
from risgeo.results.store.checks import manifest
from risgeo.results.store.exports import EXPORTS, export_names, write_export
from risgeo.results.store.folder import KeptElsewhere, explained, staged
from risgeo.results.store.reader import has_own_fit
from risgeo.results.store.sources import Sources, unwritten, write_files
from risgeo.results.store.staging import clear_leftovers
from risgeo.results.summary.costs import bill_of_materials
from risgeo.results.summary.migration import Since
from risgeo.scenario.files import scenario_text
from risgeo.scenario.settings import Settings


def write_result(
    content: Content,
    summary_json: Mapping[str, Any],
    inputs: Mapping[str, bytes],
    sources: Sources,
    folder: Path,
    *,
    overwrite: bool,
    exports: Iterable[str],
) -> dict[str, Any]:
    """Write a result of any kind, whole or not at all. Return the fields of the summary that saving changed.

    `summary_json` is the summary as users see it, which for a loaded result is in its own format.
    """
    clear_leftovers(folder)
    start, summary = time.perf_counter() - content.seconds, content.summary
    # What an earlier result exported is made anew, since it would otherwise describe another plan.
    wanted = sorted({*export_names(exports, is_network=content.is_network), *_earlier_exports(folder)})
    has_stations = summary.is_design or _earlier(folder, "design")  # an earlier design's must go
    names = [*(NETWORK_FILES if content.is_network else DESIGN_FILES if has_stations else RESULT_FILES)]
    optional = {
        "landscape.tif": content.landscape,
        "points.csv": content.points,
        "materials.csv": summary.materials,
    }
    names += [name for name, own in optional.items() if own or _earlier(folder, Path(name).stem) == name]
    if summary.has_buildings or _earlier(folder, "receivers") not in (None, "outdoor"):
        names.append("buildings.geojson")
    if _has_stale_fit(folder, sources):
        names += CALIBRATION_FILES
    with staged_with_inputs(inputs, sources, folder, overwrite, [*names, *wanted]) as scratch:
        _write_content(content, scratch)
        for name in wanted:
            write_export(content, scratch / name)
        seconds = summary.seconds | {"export": round(time.perf_counter() - start, 3)}
        changes = {"seconds": seconds, "exports": wanted}
        text = json.dumps({**summary_json, **changes}, indent=2, ensure_ascii=False, allow_nan=False)
        (scratch / "summary.json").write_text(text + "\n", "utf-8", "backslashreplace")
    return changes


def _write_content(content: Content, folder: Path) -> None:
    from risgeo.report.html import write_map  # folium is slow to import

    summary = content.summary
    if summary.materials:
        write_csv(bill_of_materials(summary, content.layers), folder / "materials.csv")
    if content.points is not None:
        (folder / "points.csv").write_bytes(content.points)
    for name, layer in content.layers.items():
        write_geojson(layer, folder / f"{name}.geojson")
    if summary.holds(Since.MANIFEST):
        (folder / MANIFEST).write_text(json.dumps(manifest(content.layers)) + "\n", "ascii")
    for rasters in filter(None, (content.coverage, content.landscape)):
        for name in rasters.files:
            rasters.write(folder / name, summary)
    if content.radio:
        (folder / RADIO_FILE).write_bytes(content.radio.tiff)
    if content.is_network:
        write_csv(_cell_table(content), folder / "cells.csv")
        with (folder / "sketches.json").open("w", encoding="ascii") as file:
            json.dump(content.sketches, file, indent=0)
    write_map(content, folder / "map.html")


def _cell_table(content: Content) -> DataFrame:
    """Return the ranked cells, then the stations that failed."""
    failed = [
        {"station_id": each.id, "status": "failed", "warnings": f"{each.place.capitalize()}: {each.reason}"}
        for each in content.summary.failed_stations
    ]
    table = DataFrame(content.layers["cells"].drop(columns="geometry").to_dict("records") + failed)
    return table.assign(warnings=table["warnings"].str.replace("\n", " "))


@contextmanager
def staged_with_inputs(
    inputs: Mapping[str, bytes], sources: Sources, folder: Path, overwrite: bool, names: Collection[str]
) -> Iterator[Path]:
    """Yield a scratch folder for `names`, and save those files with `inputs` and the copies of `sources`."""
    stored = sources.stored_in(folder, inputs, names)
    # The copies that are there already stay untouched, since another program may have one open.
    to_write = {name: stored[name] for name in inputs} | unwritten(folder, stored)
    try:
        with staged(folder, overwrite, [*names, *to_write]) as scratch:
            yield scratch
            write_files(scratch, to_write)
    except KeptElsewhere as error:
        assert error.path
        with explained(error.path):
            write_files(error.path, sources.stored_in(error.path, inputs, ()))
        raise


def _has_stale_fit(folder: Path, sources: Sources) -> bool:
    """Tell whether the earlier result made a fit that the new one does not use."""
    is_reused = sources.came_from(folder / CALIBRATION_FILES[0])
    return has_own_fit(_earlier(folder, "calibration")) and not is_reused


def _earlier_exports(folder: Path) -> set[str]:
    listed = _earlier(folder, "exports")
    names = [each.file for each in EXPORTS.values() if (folder / each.file).is_file()]
    return {name for name in names if isinstance(listed, list) and name in listed}


def _earlier(folder: Path, field: str) -> Any:
    """Return a field of the summary.json that is to be replaced, which may be damaged, or None."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        return json.loads((folder / "summary.json").read_bytes())[field]
    return None


def inputs_of(outcome: Outcome) -> dict[str, bytes]:
    """Return the files that let a plan be repeated, by name."""
    found = dict(zip(("station.lon", "station.lat"), outcome.area.station_lonlat, strict=True))
    surveyed, replaced = outcome.surveyed, found if outcome.settings.station.place else {}
    stored = stored_inputs(outcome.settings, surveyed.frames, outcome.area.provenance.download, replaced)
    return fit_files(surveyed.fitted, outcome.settings.name) | stored


def stored_inputs(
    settings: Settings, frames: Mapping[str, GeoDataFrame], download: bytes | None, replaced: dict[str, Any]
) -> dict[str, bytes]:
    """Return the scenario file, with some settings `replaced`, and the inputs that came from no file."""
    replaced = replaced | {key: input_name(key) for key in frames}
    files = {input_name(key): _as_parquet(frame) for key, frame in frames.items()}
    if download:  # OpenStreetMap changes, and the plan must not
        replaced["buildings.path"] = "input_buildings.json"
        files["input_buildings.json"] = download
    return files | {"scenario.toml": scenario_text(settings, replaced).encode()}


def _as_parquet(frame: GeoDataFrame) -> bytes:
    """Columns of mixed types, which Parquet refuses, are stored as the text that the readers parse."""
    mixed, buffer = [name for name, dtype in frame.dtypes.items() if dtype == "object"], BytesIO()
    frame.astype(dict.fromkeys(mixed, "string")).rename(columns=str).to_parquet(buffer)
    return buffer.getvalue()
