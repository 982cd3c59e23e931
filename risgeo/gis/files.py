"""Opening vector files of any format and size, in their own coordinate system."""

import codecs
import json
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import geopandas
import numpy as np
import pandas
import pyogrio
import shapely
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError

from risgeo.errors import InputError
from risgeo.gis.crs import Area, Box, choose_crs
from risgeo.support.userfiles import marked_encoding, read_text, require_file

SUFFIXES = (
    ".shp",
    ".gpkg",
    ".geojson",
    ".json",
    ".geojsonl",
    ".fgb",
    ".kml",
    ".kmz",
    ".gml",
    ".gpx",
    ".tab",
    ".gdb",
)
PARQUET = (".parquet", ".geoparquet")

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
_SIDECARS = (".shp", ".dbf", ".prj", ".cpg")


@dataclass(frozen=True)
class Request:
    """What to read. `section` is the table of settings that has `layer`, `crs` and `encoding`, if any."""

    role: str
    section: str | None = None
    layer: str | None = None
    crs: str | None = None
    encoding: str | None = None
    max_features: int | None = None

    def setting(self, key: str) -> str | None:
        return self.section and f"{self.section}.{key}"


def read_file(
    path: Path, request: Request, window: Area | None, notes: list[str]
) -> tuple[GeoDataFrame, Box | None]:
    """A file's features, or those around a `window`; and the whole file's extent, if it is known."""
    with _explained(path, request.role):
        if path.suffix.lower() in PARQUET:
            return _read_parquet(path, request, window)
        with _layers(path, request.role) as layers:
            name = choose_layer(list(layers), path, request)
            source, layer = layers[name]
            try:
                return _read_layer(source, layer, path, request, window, request.encoding)
            except UnicodeDecodeError:  # a wrong .cpg must not cost the geometry
                advice = f" Set {request.setting('encoding')} if they look wrong." if request.section else ""
                notes.append(
                    f"{path.name} is not in the encoding that it declares; names are read as Latin-1.{advice}"
                )
                return _read_layer(source, layer, path, request, window, "latin-1")


def layer_names(path: Path, role: str) -> list[str]:
    with _explained(path, role), _layers(path, role) as layers:
        return list(layers)


def choose_layer(names: list[str], path: Path, request: Request) -> str:
    if not names:
        raise InputError(
            f"The {request.role} file {path} holds no geometry. Give a GeoPackage, GeoJSON or shapefile."
        )
    fitting = names
    if request.layer is not None:
        fitting = [name for name in names if name == request.layer]
    elif len(names) > 1 and request.role == "buildings":
        fitting = [name for name in names if any(word in name.lower() for word in _BUILDING_WORDS)]
    if len(fitting) != 1:
        setting = request.setting("layer")
        advice = f"Choose one with --set {setting}=NAME." if setting else "Save one on its own."
        raise InputError(f"{path} has the layers {', '.join(names)}. {advice}")
    return fitting[0]


@contextmanager
def _explained(path: Path, role: str) -> Iterator[None]:
    require_file(path, role, folder_ok=True)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on geometry, which is repaired and counted later
            yield
    except InputError:
        raise
    except (
        DataSourceError,
        DataLayerError,
        OSError,
        ValueError,
        LookupError,
        zipfile.BadZipFile,
        shapely.errors.ShapelyError,
    ) as error:
        reason = str(error).split(";")[0].replace(f"'{path}' ", "").rstrip(". ")
        raise InputError(
            f"The {role} file {path} cannot be read as vector data ({reason}). "
            "Export it again as GeoPackage, GeoJSON or a shapefile."
        ) from error


@contextmanager
def _layers(path: Path, role: str) -> Iterator[dict[str, tuple[str, str]]]:
    """Each layer by name, as GDAL can open it. Mended copies last as long as the block."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, suffix = Path(scratch), path.suffix.lower()
        if suffix == ".zip":
            sources = _members(path, folder)
        elif suffix == ".shp":
            sources = [_shapefile(path, folder)]
        elif path.is_file() and marked_encoding(path):  # GDAL reads text formats as UTF-8 only
            (folder / path.name).write_text(read_text(path, role), "utf-8")
            sources = [str(folder / path.name)]
        else:
            sources = [str(path)]
        found: dict[str, tuple[str, str]] = {}
        for source in sources:
            for layer, geometry in pyogrio.list_layers(source):
                if geometry is not None:
                    found[f"{layer} ({len(found) + 1})" if layer in found else str(layer)] = (
                        source,
                        str(layer),
                    )
        yield found


def _shapefile(path: Path, folder: Path) -> str:
    """The file itself, or a copy if GDAL would miss a sidecar or have to write an index beside it."""
    beside = {
        other.suffix.lower(): other
        for other in path.parent.iterdir()
        if other.stem.lower() == path.stem.lower()
    }
    if ".shx" in beside and all(other.stem == path.stem for other in beside.values()):
        return str(path)
    for suffix in beside.keys() & _SIDECARS:
        shutil.copyfile(beside[suffix], folder / f"{path.stem}{suffix}")
    return _indexed(folder / f"{path.stem}.shp")


def _members(path: Path, folder: Path) -> list[str]:
    """The vector files in an archive, at any depth."""
    sources: list[str] = []
    with zipfile.ZipFile(path) as archive:
        members = {
            name.lower(): name for name in archive.namelist() if not PurePosixPath(name).name.startswith("._")
        }
        for lower, name in members.items():
            stem = lower.removesuffix(".shp")
            if stem != lower and f"{stem}.shx" not in members:
                (home := folder / str(len(sources))).mkdir()
                for suffix in (suffix for suffix in _SIDECARS if stem + suffix in members):
                    copy = home / f"{PurePosixPath(name).stem}{suffix}"
                    with archive.open(members[stem + suffix]) as packed, copy.open("wb") as unpacked:
                        shutil.copyfileobj(packed, unpacked)
                sources.append(_indexed(home / f"{PurePosixPath(name).stem}.shp"))
            elif lower.endswith(SUFFIXES) and not lower.endswith(".json"):
                sources.append(f"/vsizip/{{{path}}}/{name}")
    return sources or [str(path)]


def _indexed(copy: Path) -> str:
    before = pyogrio.get_gdal_config_option("SHAPE_RESTORE_SHX")
    pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": True})
    try:
        pyogrio.list_layers(copy)
    finally:
        pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": before})
    return str(copy)


def _read_layer(
    source: str, layer: str, path: Path, request: Request, window: Area | None, encoding: str | None
) -> tuple[GeoDataFrame, Box | None]:
    if encoding:
        encoding = codecs.lookup(encoding).name.upper().replace("ISO8859", "ISO-8859")  # as iconv spells it
    info = pyogrio.read_info(source, layer, encoding, force_feature_count=True, force_total_bounds=True)
    if info["driver"] == "GeoJSON" and Path(source).is_file():
        _check_none_dropped(Path(source), path, info["features"])
    extent = box = None
    if info["features"]:
        extent = info["total_bounds"]
    if window and extent is not None:
        box = _box(window, info["crs"], path, request)
        if not np.isfinite(box).all() or shapely.box(*box).covers(shapely.box(*extent)):
            box = None
    options = {"layer": layer, "bbox": box, "fid_as_index": True, "on_invalid": "fix", "encoding": encoding}
    frame = pyogrio.read_dataframe(source, max_features=request.max_features, **options)
    return frame.sort_index(kind="stable"), extent  # a spatial index gives them in an order of its own


def _box(window: Area, declared: Any, path: Path, request: Request) -> Box:
    return window.box_in(choose_crs(declared, request.crs, str(path), request.setting("crs")))


def _read_parquet(path: Path, request: Request, window: Area | None) -> tuple[GeoDataFrame, Box | None]:
    """In batches, since most files have no index that could skip the rest."""
    from pyarrow import parquet

    with parquet.ParquetFile(path) as file:
        geo = json.loads((file.schema_arrow.metadata or {}).get(b"geo", "{}"))
        name = geo.get("primary_column")
        if (
            window is None
            or not name
            or geo["columns"][name]["encoding"] != "WKB"
            or not file.metadata.num_rows
        ):
            return geopandas.read_parquet(path), None
        crs = geo["columns"][name].get("crs", "OGC:CRS84")
        box, pieces, corners, first = shapely.box(*_box(window, crs, path, request)), [], [], 0
        for batch in file.iter_batches(10_000):
            shapes = shapely.from_wkb(batch[name].to_numpy(zero_copy_only=False), on_invalid="fix")
            near = np.flatnonzero(
                shapely.intersects(shapely.envelope(shapes), box) | shapely.is_missing(shapes)
            )
            table = batch.drop_columns([name]).take(near).to_pandas(ignore_metadata=True)
            pieces.append(
                table.reindex(range(len(near))).assign(geometry=shapes[near]).set_axis(first + near)
            )
            corners.append(shapely.total_bounds(shapes))
            first += len(batch)
    extent = (*np.nanmin(corners, axis=0)[:2], *np.nanmax(corners, axis=0)[2:])
    return GeoDataFrame(pandas.concat(pieces), geometry="geometry", crs=crs), extent if np.isfinite(
        extent
    ).all() else None


def _check_none_dropped(readable: Path, path: Path, n_read: int) -> None:
    """GDAL passes over a member of `features` whose type is not exactly "Feature", without a word."""
    if readable.stat().st_size > _MAX_CHECKED_BYTES:
        return
    try:
        text = readable.read_bytes().decode("utf-8-sig", "replace")
        members = json.loads(text, object_hook=_without_content)["features"]
    except (ValueError, KeyError, TypeError):  # a lone feature, or JSON that only GDAL tolerates
        return
    if isinstance(members, list) and len(members) > n_read:
        kinds = [member.get("type") if isinstance(member, dict) else member for member in members]
        wrong = next((n for n, kind in enumerate(kinds) if kind != "Feature"), 0)
        raise InputError(
            f"{path}: feature {wrong + 1} has the type {kinds[wrong]!r}, so it cannot be read. "
            'Write "type": "Feature".'
        )


def _without_content(members: dict[str, Any]) -> dict[str, Any]:
    return {key: members[key] for key in ("type", "features") if key in members}
