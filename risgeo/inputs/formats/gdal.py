"""Reading vector layers through GDAL."""

import codecs
import re
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from geopandas import GeoDataFrame

from risgeo.inputs.crs import Area
from risgeo.inputs.formats import geojson, offline, solids
from risgeo.inputs.formats.members import Member
from risgeo.inputs.formats.request import LayerRead, Request
from risgeo.support.arrays import Floats
from risgeo.support.disks import temporary_space
from risgeo.support.paths import looks_like_url
from risgeo.support.process import ignored_warnings
from risgeo.support.userfiles import marked_encoding, read_text

_SIDECARS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_OPTIONS_LOCK = threading.RLock()  # pyogrio's options are the whole process's


@contextmanager
def _configured(**more: object) -> Iterator[None]:
    options = offline.NO_NETWORK | more
    with _OPTIONS_LOCK, ignored_warnings():  # GDAL's remarks on geometry, which is repaired and counted later
        before = {key: pyogrio.get_gdal_config_option(key) for key in options}
        pyogrio.set_gdal_config_options(options)
        try:
            yield
        finally:
            pyogrio.set_gdal_config_options(before)


class Dataset:
    """A vector file, copied or repaired where GDAL needs that to open it safely."""

    def __init__(self, member: Member, role: str) -> None:
        self._member, self._shown, self._has_crs = member, member.shown, True
        self._source = self._readable_path(role)

    @temporary_space()
    def _readable_path(self, role: str) -> Path:
        member, path = self._member, self._member.path
        if member.suffix == ".shp":
            return self._shapefile()
        if member.suffix == ".vrt":
            offline.check_sources(path, self._shown)
            return path
        if path.is_file() and marked_encoding(path):  # GDAL reads text formats as UTF-8 only
            (path := self._copy()).write_text(read_text(member.path, role), "utf-8")
        if member.suffix == ".json":
            geojson.check_whole(path, self._shown)
            if links := offline.crs_links(path):
                self._has_crs = offline.without_links(path, links, path := self._copy())
        if path != member.path:
            return path
        if member.suffix == ".gpkg" and _has_journal(path):
            return Path(shutil.copyfile(path, self._copy()))
        is_named_well = path.suffix.lower() == member.suffix or path.suffix.lower().startswith(".geojson")
        if member.suffix == ".gml" or looks_like_url(path):  # GDAL writes a .gfs beside GML
            return member.in_scratch()
        return path if is_named_well else member.in_scratch()

    def _copy(self) -> Path:
        member = self._member
        return member.scratch.folder() / (re.sub("[!;]", "_", member.path.stem) + member.suffix)

    def _shapefile(self) -> Path:
        """Return the file, or a copy if GDAL would miss a sidecar or have to write an index beside it."""
        path = self._member.path
        if path.suffix == ".shp" and not looks_like_url(path):
            beside = [each for each in path.parent.iterdir() if each.stem.lower() == path.stem.lower()]
            if path.with_suffix(".shx") in beside and all(each.stem == path.stem for each in beside):
                return path
        if not (path := self._member.in_scratch(_SIDECARS)).with_suffix(".shx").exists():
            with _configured(SHAPE_RESTORE_SHX=True):
                pyogrio.list_layers(path)
        return path

    def layers(self) -> dict[str, str | None]:
        """Return each layer's geometry type, or None for a plain table."""
        try:
            with _configured():
                return {str(name): kind for name, kind in pyogrio.list_layers(self._source)}
        except pyogrio.errors.DataSourceError:
            if self._member.suffix in (".json", ".geojson"):
                geojson.name_fault(self._source, self._shown)
            raise

    def info(self, layer: str, encoding: str | None = None) -> dict[str, Any]:
        with _configured():
            info = pyogrio.read_info(
                self._source, layer, encoding, force_feature_count=True, force_total_bounds=True
            )
        return info if self._has_crs else info | {"crs": None}

    def boxes(self, layer: str) -> Floats:
        """Return the features' bounding boxes, (n_features, 4)."""
        with _configured():
            return pyogrio.read_bounds(self._source, layer)[1].T

    def read(self, layer: str, request: Request, window: Area | None, notes: list[str]) -> LayerRead:
        """Return all features or those around `window`, with the whole layer's extent and count."""
        try:
            return self._read(layer, request, window, request.encoding, notes)
        except UnicodeDecodeError:  # a wrong .cpg must not cost the geometry
            advice = f" Set {request.setting('encoding')} if they look wrong." if request.section else ""
            notes.append(
                f"{self._shown.name} is not in the encoding that it declares; names are read as "
                f"Latin-1.{advice}"
            )
            return self._read(layer, request, window, "latin-1", notes)

    def _read(
        self, layer: str, request: Request, window: Area | None, encoding: str | None, notes: list[str]
    ) -> LayerRead:
        if encoding:  # as iconv spells it
            encoding = codecs.lookup(encoding).name.upper().replace("ISO8859", "ISO-8859")
        info = self.info(layer, encoding)
        if info["driver"] == "GeoJSON":
            geojson.check_none_dropped(self._source, self._shown, info["features"])
            geojson.check_whole(self._source, self._shown, info["features"])
        extent, box = info["total_bounds"] if info["features"] else None, None
        if window and extent is not None:
            box = request.box(window, info["crs"], self._shown)
            if not np.isfinite(box).all() or shapely.box(*box).covers(shapely.box(*extent)):
                box = None
        options = {"layer": layer, "bbox": box, "encoding": encoding, "max_features": request.max_features}
        with _configured():
            frame = None
            with suppress(shapely.errors.GEOSException, pyogrio.errors.GeometryError):
                frame = pyogrio.read_dataframe(self._source, fid_as_index=True, on_invalid="fix", **options)
            if frame is None or frame.geometry.isna().any():  # shapely refuses meshes, or drops them
                meta, fids, blobs, fields = pyogrio.raw.read(self._source, return_fids=True, **options)
                values = dict(zip(meta["fields"], fields, strict=True))
                frame = GeoDataFrame(values, index=fids, geometry=solids.from_wkb(blobs), crs=meta["crs"])
        frame = frame if self._has_crs else frame.set_crs(None, allow_override=True)
        # A spatial index gives them in an order of its own.
        frame = frame.sort_index(kind="stable")
        return solids.flattened(frame, request.crs, notes), extent, info["features"]


def _has_journal(path: Path) -> bool:
    """Return whether SQLite would create a write-ahead log. An existing one holds data, and is read."""
    with path.open("rb") as file:
        return file.read(20)[18:] == b"\2\2" and not Path(f"{path}-wal").exists()
