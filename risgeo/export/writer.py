"""Writing a result folder, and reading it back."""

import json
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame
from rasterio.errors import RasterioError

from risgeo.errors import InputError
from risgeo.export import extras
from risgeo.export.content import LAYERS, Content
from risgeo.export.folder import RESULT_FILES, input_name, staged
from risgeo.export.geojson import read_geojson, write_geojson
from risgeo.export.geotiff import Coverage
from risgeo.outcome import Outcome
from risgeo.scenario.files import scenario_text
from risgeo.scenario.resolve import resolve
from risgeo.scenario.settings import FORMAT


def write_result(
    content: Content, inputs: Mapping[str, bytes], folder: Path, overwrite: bool, exports: Iterable[str]
) -> None:
    """`inputs` are the scenario file and the files beside it that it names."""
    start = time.perf_counter()
    from risgeo.export.webmap import build_map  # folium is slow to import

    # What an earlier result exported is made anew, since it would otherwise describe another plan.
    wanted = sorted(set(extras.file_names(exports)) | _earlier_exports(folder))
    with staged(folder, overwrite, [*RESULT_FILES, *inputs, *wanted]) as scratch:
        for name, layer in content.layers.items():
            write_geojson(layer, scratch / f"{name}.geojson")
        content.coverage.write(scratch / "coverage.tif", content.summary["demand"])
        build_map(content).save(scratch / "map.html")
        for name in wanted:
            extras.write(content, scratch / name)
        for name, data in inputs.items():
            (scratch / name).write_bytes(data)
        seconds = content.summary["seconds"] | {"export": round(time.perf_counter() - start, 3)}
        changes = {"seconds": seconds, "exports": wanted}
        text = json.dumps(content.summary | changes, indent=2, ensure_ascii=False, allow_nan=False)
        (scratch / "summary.json").write_text(text + "\n", "utf-8", "backslashreplace")
    content.summary.update(changes)


def _earlier_exports(folder: Path) -> set[str]:
    with suppress(OSError, ValueError, LookupError, TypeError):
        listed = json.loads((folder / "summary.json").read_bytes())["exports"]
        return {name for name in extras.NAMES.values() if name in listed and (folder / name).is_file()}
    return set()


def inputs_of(outcome: Outcome) -> dict[str, bytes]:
    """The scenario file, and the inputs that it could not name otherwise."""
    replaced: dict[str, Any] = {key: input_name(key) for key in outcome.frames}
    files = {input_name(key): _as_parquet(frame) for key, frame in outcome.frames.items()}
    if download := outcome.scene.provenance.download:  # OpenStreetMap changes, and the plan must not
        replaced["buildings.path"] = "input_buildings.json"
        files["input_buildings.json"] = download
    if outcome.settings.station.place:
        replaced["station.lon"], replaced["station.lat"] = outcome.scene.station_lonlat
    return files | {"scenario.toml": scenario_text(outcome.settings, replaced).encode()}


def _as_parquet(frame: GeoDataFrame) -> bytes:
    """Columns of mixed types, which Parquet refuses, are stored as the text that the readers parse."""
    mixed, buffer = [name for name, dtype in frame.dtypes.items() if dtype == "object"], BytesIO()
    frame.astype(dict.fromkeys(mixed, "string")).rename(columns=str).to_parquet(buffer)
    return buffer.getvalue()


def read_result(folder: Path) -> tuple[Content, dict[str, bytes]]:
    """What `write_result` was given."""
    if not (folder / "summary.json").is_file():
        raise InputError(f"{folder} holds no summary.json. Name a folder that risgeo plan wrote.")
    current = folder / "summary.json"
    try:
        summary = json.loads(current.read_bytes())
        if summary["format"] > FORMAT:
            raise InputError(f"{folder} was written by a newer risgeo. Upgrade risgeo to open it.")
        layers = {}
        for name in LAYERS:
            layers[name] = read_geojson(current := folder / f"{name}.geojson")
        coverage = Coverage.read(current := folder / "coverage.tif")
        settings = resolve(current := folder / "scenario.toml", {})
        inputs = {path.name: path.read_bytes() for path in (current, *folder.glob("input_*.*"))}
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RasterioError) as error:
        raise InputError(
            f"{current} is missing or damaged. Plan it again with: "
            f"risgeo plan {folder / 'scenario.toml'} --out NEW"
        ) from error
    return Content(summary, settings, layers, coverage), inputs
