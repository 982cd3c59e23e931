"""Reading a result folder back."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from geopandas import GeoDataFrame
from pyproj.exceptions import ProjError
from rasterio.errors import RasterioError
from shapely.errors import ShapelyError

from risgeo.errors import InputError
from risgeo.formats.geojson import read_geojson
from risgeo.results.content import Content
from risgeo.results.files import (
    CALIBRATION_FILES,
    DESIGN_LAYERS,
    LAYERS,
    MANIFEST,
    NETWORK_LAYERS,
    RADIO_FILE,
)
from risgeo.results.places import with_places
from risgeo.results.radio import RADIO_BANDS, RadioRaster
from risgeo.results.rasters import Rasters, bands_of
from risgeo.results.store import checks, staging
from risgeo.results.store.checks import Mismatch
from risgeo.results.store.sources import Sources
from risgeo.results.summary.migration import Since
from risgeo.results.summary.model import Summary
from risgeo.scenario.files import command_of
from risgeo.scenario.resolve import resolve
from risgeo.scenario.settings import FORMAT
from risgeo.support.process import ignored_warnings
from risgeo.support.userfiles import read_text

Value = TypeVar("Value")
_UNREADABLE = (
    OSError,
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    RasterioError,
    ShapelyError,
    ProjError,
)


def has_own_fit(calibration: Any) -> bool:
    """Tell from a summary's `calibration` whether the result fitted a drive test itself."""
    return isinstance(calibration, dict) and not calibration.get("reused")


def _sketches(path: Path, cells: GeoDataFrame) -> dict[str, str]:
    checks.check_sketches(found := dict(json.loads(path.read_bytes())), cells)
    return found


def _radio(path: Path) -> RadioRaster:
    with ignored_warnings():  # rasterio warns of a missing position, which is refused here
        checks.check_layout(path, len(RADIO_BANDS))
    raster = RadioRaster(path.read_bytes())
    if any((images[2] > len(raster.station_ids)).any() for *_, images in raster.tiles()):
        raise Mismatch("has a best server that its legend does not name")
    return raster


class Stored:
    """A saved result folder, of any kind. `fields` is its summary.json as it was written."""

    def __init__(self, folder: Path) -> None:
        if not (folder / "summary.json").is_file():
            staging.clear_leftovers(folder)  # a save may have been killed half way
        if not (folder / "summary.json").is_file():
            raise InputError(f"{folder} holds no summary.json. Name a folder that risgeo wrote.")
        self.folder, self.is_network = folder, (folder / "cells.geojson").exists()
        self.fields, self.summary = self._read("summary.json", self._summary)
        self.settings = self._read("scenario.toml", lambda path: resolve(path, {}))
        self.inputs = {"scenario.toml": read_text(folder / "scenario.toml", "scenario").encode()}
        if has_own_fit(self.fields.get("calibration")):
            self.inputs |= {name: self._read(name, Path.read_bytes) for name in CALIBRATION_FILES}
        self.sources = Sources(self.settings)

    def content(self) -> Content:
        """Read and check the result's files."""
        summary, coverage, landscape, sketches = self.summary, None, None, {}
        if self.is_network:
            layers = self._layers(NETWORK_LAYERS, first=("cells", "panels"))
            sketches = self._read("sketches.json", lambda path: _sketches(path, layers["cells"]))
        else:
            names = DESIGN_LAYERS if summary.is_design else LAYERS
            layers = self._layers(names, first=("stations", "panels", "served"))
            rasters = self._raster("coverage.tif", lambda own: checks.check_coverage(own, summary, layers))
            if summary.holds(Since.SIGNAL_RASTER):
                rasters |= self._raster("signal.tif", lambda own: checks.check_signal(own, rasters, layers))
            if summary.landscape:
                landscape = self._raster("landscape.tif", lambda own: checks.check_landscape(own, rasters))
            coverage = rasters
        return Content(
            summary=summary,
            settings=self.settings,
            layers=with_places(layers, summary),
            points=self._read("points.csv", self._points) if summary.points else None,
            coverage=coverage,
            landscape=landscape,
            radio=self._read(RADIO_FILE, _radio) if summary.radio_raster else None,
            sketches=sketches,
        )

    def _summary(self, path: Path) -> tuple[dict[str, Any], Summary]:
        fields = json.loads(path.read_bytes())
        if fields["format"] > FORMAT:
            raise InputError(f"{self.folder} was written by a newer risgeo. Upgrade risgeo to open it.")
        if "calibration" in fields and not fields.keys() & {"panels", "coverage"}:
            raise InputError(f"{self.folder} holds a calibration. Give it to a plan with --calibration.")
        self.is_network = "stations" in fields or (self.is_network and "station" not in fields)
        return fields, checks.checked_summary(fields, self.is_network)

    def _layers(self, names: Sequence[str], first: Sequence[str]) -> dict[str, GeoDataFrame]:
        """Read layers, and check each against the summary, the manifest and those that come `first`."""
        names = [*names, "buildings"] if self.summary.has_buildings else names
        layers, listed = dict[str, GeoDataFrame](), dict[str, Any]()
        if self.summary.holds(Since.MANIFEST) and (self.folder / MANIFEST).exists():
            listed = self._read(MANIFEST, lambda path: dict(json.loads(path.read_bytes())))

        def read(path: Path) -> GeoDataFrame:
            return checks.checked_layer(
                path.stem, read_geojson(path), self.summary, listed.get(path.name), layers
            )

        for name in dict.fromkeys([*first, *names]):
            if name in names and (name != "alternatives" or self.summary.holds(Since.ALTERNATIVES)):
                layers[name] = self._read(f"{name}.geojson", read)
        return {name: layers[name] for name in names if name in layers}

    def _points(self, path: Path) -> bytes:
        checks.check_points(points := path.read_bytes(), self.summary)
        return points

    def _raster(self, name: str, check: Callable[[Rasters], None]) -> Rasters:
        def read(path: Path) -> Rasters:
            with ignored_warnings():  # rasterio warns of a missing position, which is refused here
                checks.check_layout(path, len(bands_of(name, self.summary)))
            check(rasters := Rasters.read(path, self.summary))
            return rasters

        return self._read(name, read)

    def _command(self) -> str:
        """Return the command that made the result, also if its summary is damaged."""
        if self.is_network:
            return "network"
        with suppress(InputError, *_UNREADABLE):
            return command_of(resolve(self.folder / "scenario.toml", {}))
        return "plan"

    def _read(self, name: str, reader: Callable[[Path], Value]) -> Value:
        try:
            return reader(self.folder / name)
        except InputError:
            raise
        except _UNREADABLE as error:
            fault = error if isinstance(error, Mismatch) else "is missing or damaged"
            raise InputError(
                f"{self.folder / name} {fault}. Put the original back, or plan it again with: "
                f"risgeo {self._command()} {self.folder / 'scenario.toml'} --out NEW"
            ) from error
