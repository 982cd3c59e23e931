"""Any vector file or GeoDataFrame, in true metres."""

import json
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import geopandas
import numpy as np
import pyogrio
import shapely
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from risgeo.errors import InputError
from risgeo.gis.crs import Box, Window, choose_crs, crs_advice
from risgeo.userfiles import marked_encoding, read_text, require_file

Vectors: TypeAlias = Path | GeoDataFrame

_MAX_CHECKED_BYTES = 32 * 2**20  # larger GeoJSON is written by programs, and costly to parse twice
_BUILDING_WORDS = (
    "building",
    "footprint",
    "batiment",
    "bâtiment",
    "gebaeude",
    "gebäude",
    "edifici",
    "rakennu",
)


@dataclass(frozen=True)
class Layer:
    """Features in the target CRS, with the extent of the whole source in its own."""

    features: GeoDataFrame
    extent: Box
    extent_crs: CRS
    poles: GeoDataFrame | None = None  # OpenStreetMap has them in the same file


def describe(source: Vectors, role: str) -> str:
    """How messages name a source."""
    return str(source) if isinstance(source, Path) else f"The {role} GeoDataFrame"


def read_vectors(source: Vectors, role: str, crs: CRS) -> GeoDataFrame:
    """All features of a small source, in `crs`. There may be none."""
    frame = source if isinstance(source, GeoDataFrame) else _read_file(source, role, None, None, None)[0]
    return _projected(frame, _source_crs(frame, None, describe(source, role), None), crs)


def read_buildings(source: Vectors, window: Window, layer: str | None, named_crs: str | None) -> Layer:
    """The features around the window, from a source of any size."""
    name = describe(source, "buildings")
    if isinstance(source, GeoDataFrame):
        frame, extent = source, None
    else:
        frame, extent = _read_file(source, "buildings", layer, named_crs, window)
    if extent is None:
        if frame.geometry.isna().all() or frame.geometry.is_empty.all():
            raise InputError(f"{name} holds no geometry. Export the buildings again.")
        extent = tuple(frame.total_bounds)
    crs = _source_crs(frame, named_crs, name, "buildings.crs", extent)
    window.overlap(extent, crs, name)
    near = frame.geometry.isna() | frame.geometry.envelope.intersects(shapely.box(*window.box_in(crs)))
    return Layer(_projected(frame[near], crs, window.crs), extent, crs)


def _source_crs(
    frame: GeoDataFrame, named: str | None, name: str, setting: str | None, extent: Box | None = None
) -> CRS:
    crs = choose_crs(frame.crs, named, name, setting)
    reach = np.abs(extent or (frame.total_bounds if len(frame) else np.zeros(4)))
    if crs.is_geographic and (reach > [360, 90, 360, 90]).any():
        raise InputError(
            f"{name} is read as longitude and latitude, but its coordinates reach {reach.max():.0f}, so it "
            f"must be in another coordinate system. {crs_advice(setting)}"
        )
    return crs


def _projected(frame: GeoDataFrame, source: CRS, target: CRS) -> GeoDataFrame:
    geometry = geopandas.GeoSeries(shapely.force_2d(frame.geometry.to_numpy()), frame.index, source.to_2d())
    table = frame.drop(columns=frame.geometry.name)
    return GeoDataFrame(table, geometry=geometry.to_crs(target).array)


def _read_file(
    path: Path, role: str, layer: str | None, named_crs: str | None, window: Window | None
) -> tuple[GeoDataFrame, Box | None]:
    """A file's features, and its whole extent if only those around the window were read."""
    require_file(path, role, folder_ok=True)
    try:
        if path.suffix.lower() in (".parquet", ".geoparquet"):
            return geopandas.read_parquet(path), None
        with _as_utf8(path, role) as readable, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on geometry, which is repaired and counted later
            layer = _choose_layer(readable, path, layer, role)
            info = pyogrio.read_info(readable, layer, force_feature_count=True, force_total_bounds=True)
            if info["driver"] == "GeoJSON":
                _check_none_dropped(readable, path, info["features"])
            extent = box = None
            if window and info["features"] and info["total_bounds"] is not None:
                extent = info["total_bounds"]
                box = window.box_in(choose_crs(info["crs"], named_crs, str(path), "buildings.crs"))
                if not np.isfinite(box).all() or shapely.box(*box).covers(shapely.box(*extent)):
                    box = None
            options = {"layer": layer, "bbox": box, "fid_as_index": True, "on_invalid": "fix"}
            try:
                return pyogrio.read_dataframe(readable, **options), extent
            except UnicodeDecodeError:  # a wrong .cpg must not cost the geometry
                return pyogrio.read_dataframe(readable, encoding="latin-1", **options), extent
    except InputError:
        raise
    except (DataSourceError, DataLayerError, OSError, ValueError, shapely.errors.ShapelyError) as error:
        reason = str(error).split(";")[0].replace(f"'{path}' ", "").rstrip(". ")
        raise InputError(
            f"The {role} file {path} cannot be read as vector data ({reason}). "
            "Export it again as GeoPackage, GeoJSON or a shapefile."
        ) from error


def _check_none_dropped(readable: Path, path: Path, n_read: int) -> None:
    """GDAL passes over a member of `features` whose type is not exactly "Feature", without a word."""
    if readable.stat().st_size > _MAX_CHECKED_BYTES:
        return
    try:
        members = json.loads(readable.read_bytes().decode("utf-8-sig", "replace"))["features"]
    except (ValueError, KeyError, TypeError):  # a lone feature, or JSON that only GDAL tolerates
        return
    if isinstance(members, list) and len(members) > n_read:
        kinds = [member.get("type") if isinstance(member, dict) else member for member in members]
        wrong = next((n for n, kind in enumerate(kinds) if kind != "Feature"), 0)
        raise InputError(
            f"{path}: feature {wrong + 1} has the type {kinds[wrong]!r}, so it cannot be read. "
            'Write "type": "Feature".'
        )


@contextmanager
def _as_utf8(path: Path, role: str) -> Iterator[Path]:
    """GDAL reads text formats as UTF-8 only, so it gets a copy of a UTF-16 file."""
    if path.is_dir() or marked_encoding(path) is None:
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, path.name)
        copy.write_text(read_text(path, role), "utf-8")
        yield copy


def _choose_layer(readable: Path, path: Path, wanted: str | None, role: str) -> str:
    names = [str(name) for name, geometry in pyogrio.list_layers(readable) if geometry is not None]
    if not names:
        raise InputError(
            f"The {role} file {path} holds no geometry. Give a GeoPackage, GeoJSON or shapefile."
        )
    if wanted is not None:
        fitting = [name for name in names if name == wanted]
    elif len(names) > 1 and role == "buildings":
        fitting = [name for name in names if any(word in name.lower() for word in _BUILDING_WORDS)]
    else:
        fitting = names
    if len(fitting) != 1:
        advice = (
            "Choose one with --set buildings.layer=NAME." if role == "buildings" else "Save one on its own."
        )
        raise InputError(f"{path} has the layers {', '.join(names)}. {advice}")
    return fitting[0]
