"""Writing a result folder, and reading it back."""

import json
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import Any, TypeVar

from geopandas import GeoDataFrame
from rasterio.errors import RasterioError

from risgeo.errors import InputError
from risgeo.export import extras
from risgeo.export.content import Content, Layered
from risgeo.export.costs import bill_of_materials
from risgeo.export.csv import write_csv
from risgeo.export.fit_report import fit_files
from risgeo.export.folder import CALIBRATION_FILES, LAYERS, RESULT_FILES, input_name, staged
from risgeo.export.geojson import read_geojson, write_geojson
from risgeo.export.geotiff import Rasters
from risgeo.export.places import with_places
from risgeo.planning.outcome import Outcome
from risgeo.scenario.files import scenario_text
from risgeo.scenario.resolve import resolve
from risgeo.scenario.settings import FORMAT, Settings

Value = TypeVar("Value")


def write_result(
    content: Content, inputs: Mapping[str, bytes], folder: Path, overwrite: bool, exports: Iterable[str]
) -> None:
    names, files = extras.file_names(exports), [*RESULT_FILES]
    files += ["landscape.tif"] * bool(content.landscape or _earlier(folder, "landscape") == "landscape.tif")
    with writing(content, inputs, folder, overwrite, files, names, content.seconds) as (scratch, wanted):
        from risgeo.export.webmap import build_map  # folium is slow to import

        for rasters in filter(None, (content.rasters, content.landscape)):
            for name in rasters.files:
                rasters.write(scratch / name, content.summary["demand"])
        build_map(content).save(scratch / "map.html")
        for name in wanted:
            extras.write(content, scratch / name)


@contextmanager
def writing(
    content: Layered,
    inputs: Mapping[str, bytes],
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
    stale = CALIBRATION_FILES * _has_own_fit(_earlier(folder, "calibration"))
    has_bill = "materials.csv" in (content.summary.get("materials"), _earlier(folder, "materials"))
    names = [*files, *["points.csv"] * has_points, *["materials.csv"] * has_bill, *stale, *inputs, *wanted]
    with staged(folder, overwrite, names) as scratch:
        if content.summary.get("materials"):
            write_csv(bill_of_materials(content.summary, content.layers["panels"]), scratch / "materials.csv")
        if content.points is not None:
            (scratch / "points.csv").write_bytes(content.points)
        for name, layer in content.layers.items():
            write_geojson(layer, scratch / f"{name}.geojson")
        yield scratch, wanted
        for name, data in inputs.items():
            (scratch / name).write_bytes(data)
        seconds = content.summary["seconds"] | {"export": round(time.perf_counter() - start, 3)}
        changes = {"seconds": seconds, "exports": wanted}
        text = json.dumps(content.summary | changes, indent=2, ensure_ascii=False, allow_nan=False)
        (scratch / "summary.json").write_text(text + "\n", "utf-8", "backslashreplace")
    content.summary.update(changes)


def _has_own_fit(calibration: Any) -> bool:
    return isinstance(calibration, dict) and not calibration.get("reused")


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
    scene = outcome.scene
    found = dict(zip(("station.lon", "station.lat"), scene.station_lonlat, strict=True))
    return fit_files(outcome.fitted, outcome.settings.name) | stored_inputs(
        outcome.settings,
        outcome.frames,
        scene.provenance.download,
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


class Stored:
    """A result folder, of one cell or of a network."""

    def __init__(self, folder: Path) -> None:
        if not (folder / "summary.json").is_file():
            raise InputError(f"{folder} holds no summary.json. Name a folder that risgeo wrote.")
        self.folder, self.is_network = folder, (folder / "cells.geojson").exists()
        self.summary: dict[str, Any] = self.read("summary.json", self._summary)
        self.is_network = "stations" in self.summary
        self.settings = self.read("scenario.toml", lambda path: resolve(path, {}))
        names = ["scenario.toml", *(path.name for path in folder.glob("input_*.*"))]
        names += CALIBRATION_FILES * _has_own_fit(self.summary.get("calibration"))
        self.inputs = {name: self.read(name, Path.read_bytes) for name in names}

    def _summary(self, path: Path) -> dict[str, Any]:
        summary = json.loads(path.read_bytes())
        if summary["format"] > FORMAT:
            raise InputError(f"{self.folder} was written by a newer risgeo. Upgrade risgeo to open it.")
        return summary

    def layers(self, names: Iterable[str]) -> dict[str, GeoDataFrame]:
        """Format 1 has no alternatives."""
        kept = [name for name in names if name != "alternatives" or self.summary["format"] > 1]
        return {name: self.read(f"{name}.geojson", read_geojson) for name in kept}

    def points(self) -> bytes | None:
        return self.read("points.csv", Path.read_bytes) if self.summary.get("points") else None

    def read(self, name: str, reader: Callable[[Path], Value]) -> Value:
        try:
            return reader(self.folder / name)
        except InputError:
            raise
        except (OSError, ValueError, LookupError, TypeError, AttributeError, RasterioError) as error:
            raise InputError(
                f"{self.folder / name} is missing or damaged. Plan it again with: "
                f"risgeo {'network' if self.is_network else 'plan'} {self.folder / 'scenario.toml'} --out NEW"
            ) from error


def read_result(stored: Stored) -> Content:
    rasters = stored.read("coverage.tif", Rasters.read)
    if stored.summary["format"] > 1:
        rasters |= stored.read("signal.tif", Rasters.read)
    land = stored.read("landscape.tif", Rasters.read) if stored.summary.get("landscape") else None
    layers, station = stored.layers(LAYERS), stored.summary["station"]
    for name in layers.keys() & {"panels", "alternatives"}:
        layers[name] = with_places(layers[name], station["lon"], station["lat"])
    return Content(stored.summary, stored.settings, layers, rasters, points=stored.points(), landscape=land)
