"""Writing a result folder."""

import json
import time
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

from risgeo.formats.csv import write_csv
from risgeo.formats.geojson import write_geojson
from risgeo.pipeline.outcome import Outcome
from risgeo.report.calibration.page import fit_files
from risgeo.results.content import Content
from risgeo.results.store import extras
from risgeo.results.store.checks import manifest
from risgeo.results.store.folder import (
    CALIBRATION_FILES,
    MANIFEST,
    RESULT_FILES,
    KeptElsewhere,
    explained,
    input_name,
    staged,
)
from risgeo.results.store.reader import has_own_fit
from risgeo.results.store.sources import Sources
from risgeo.results.store.staging import clear_leftovers
from risgeo.results.summary.costs import bill_of_materials
from risgeo.scenario.files import scenario_text
from risgeo.scenario.settings import Settings


def write_result(
    content: Content,
    inputs: Mapping[str, bytes],
    sources: Sources,
    folder: Path,
    overwrite: bool,
    exports: Iterable[str],
) -> None:
    clear_leftovers(folder)
    names, files = extras.file_names(exports), [*RESULT_FILES]
    files += ["landscape.tif"] * bool(content.landscape or _earlier(folder, "landscape") == "landscape.tif")
    with writing(content, inputs, sources, folder, overwrite, files, names, content.seconds) as (
        scratch,
        wanted,
    ):
        from risgeo.report.html import write_map  # folium is slow to import

        for rasters in filter(None, (content.rasters, content.landscape)):
            for name in rasters.files:
                rasters.write(scratch / name, content.summary["demand"])
        write_map(content, scratch / "map.html")
        for name in wanted:
            extras.write(content, scratch / name)


@contextmanager
def writing(
    content: Content,
    inputs: Mapping[str, bytes],
    sources: Sources,
    folder: Path,
    overwrite: bool,
    files: Collection[str],
    exports: list[str],
    seconds_so_far: float = 0.0,
) -> Iterator[tuple[Path, list[str]]]:
    """Write layers, `inputs` and summary. The block gets the folder for the rest, and the exports due."""
    start = time.perf_counter() - seconds_so_far
    # What an earlier result exported is made anew, since it would otherwise describe another plan.
    wanted = sorted(set(exports) | _earlier_exports(folder))
    has_points = content.points is not None or _earlier(folder, "points") == "points.csv"
    stale = CALIBRATION_FILES if _has_stale_fit(folder, sources) else ()
    has_bill = "materials.csv" in (content.summary.get("materials"), _earlier(folder, "materials"))
    names = [*files, *["points.csv"] * has_points, *["materials.csv"] * has_bill, *stale, *wanted]
    with stored_with(inputs, sources, folder, overwrite, names) as scratch:
        if content.summary.get("materials"):
            write_csv(bill_of_materials(content.typed, content.layers["panels"]), scratch / "materials.csv")
        if content.points is not None:
            (scratch / "points.csv").write_bytes(content.points)
        for name, layer in content.layers.items():
            write_geojson(layer, scratch / f"{name}.geojson")
        if content.summary["format"] > 2:
            (scratch / MANIFEST).write_text(json.dumps(manifest(content.layers)) + "\n", "ascii")
        yield scratch, wanted
        seconds = content.summary["seconds"] | {"export": round(time.perf_counter() - start, 3)}
        changes = {"seconds": seconds, "exports": wanted}
        text = json.dumps(content.summary | changes, indent=2, ensure_ascii=False, allow_nan=False)
        (scratch / "summary.json").write_text(text + "\n", "utf-8", "backslashreplace")
    content.summary.update(changes)


@contextmanager
def stored_with(
    inputs: Mapping[str, bytes], sources: Sources, folder: Path, overwrite: bool, names: Collection[str]
) -> Iterator[Path]:
    """Yield a scratch folder for `names`, and save those files with `inputs` and the copies of `sources`."""
    stored = sources.stored_in(folder, inputs, names)
    # The copies that are there already stay untouched, since another program may have one open.
    due = {name: data for name, data in stored.items() if name in inputs or not _has(folder / name, data)}
    try:
        with staged(folder, overwrite, [*names, *due]) as scratch:
            yield scratch
            _write(scratch, due)
    except KeptElsewhere as error:
        assert error.path
        with explained(error.path):
            _write(error.path, sources.stored_in(error.path, inputs, ()))
        raise


def _has(file: Path, data: bytes) -> bool:
    with suppress(OSError):
        return file.read_bytes() == data
    return False


def _write(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def _has_stale_fit(folder: Path, sources: Sources) -> bool:
    """Tell whether the earlier result made a fit that the new one does not use."""
    is_reused = sources.came_from(folder / CALIBRATION_FILES[0])
    return has_own_fit(_earlier(folder, "calibration")) and not is_reused


def _earlier_exports(folder: Path) -> set[str]:
    listed = _earlier(folder, "exports")
    return {
        name
        for name in extras.NAMES.values()
        if isinstance(listed, list) and name in listed and (folder / name).is_file()
    }


def _earlier(folder: Path, field: str) -> Any:
    """Of the summary that is to be replaced, or None."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        return json.loads((folder / "summary.json").read_bytes())[field]
    return None


def inputs_of(outcome: Outcome) -> dict[str, bytes]:
    found = dict(zip(("station.lon", "station.lat"), outcome.area.station_lonlat, strict=True))
    return fit_files(outcome.surveyed.fitted, outcome.settings.name) | stored_inputs(
        outcome.settings,
        outcome.surveyed.frames,
        outcome.area.provenance.download,
        found if outcome.settings.station.place else {},
    )


def stored_inputs(
    settings: Settings, frames: Mapping[str, GeoDataFrame], download: bytes | None, replaced: dict[str, Any]
) -> dict[str, bytes]:
    """The scenario file, with some settings `replaced`, and the inputs that it could not name otherwise."""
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
