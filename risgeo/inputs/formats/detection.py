"""Detecting a file's format by its first bytes. Its name decides only where those say nothing."""

import codecs
import math
import re
import sqlite3
import zipfile
from contextlib import closing, suppress
from pathlib import Path
from typing import Literal, NamedTuple

from risgeo.inputs.formats.xyz import sniff_grid
from risgeo.inputs.tables.headers import has_header
from risgeo.support.paths import sqlite_address
from risgeo.support.userfiles import marked_encoding

# Shapes are any vectors that GDAL reads, a reply is Overpass JSON, and a city is CityGML or CityJSON.
_Vector = Literal["shapes", "table", "workbook", "parquet", "package", "osm", "reply", "city"]
# These are refused as geodata. `_ADVICE` in members.py says what each one is.
_NoGeodata = Literal["service", "page", "markup", "arrow", "array", "cloud", "antenna", "settings"]
Kind = Literal["folder", "archive", "raster", "unknown"] | _Vector | _NoGeodata


class FileKind(NamedTuple):
    """A file's detected format. A `package` is a GeoPackage with both vectors and rasters, or neither."""

    kind: Kind
    suffix: str  # the one that readers expect of this format


_MAGIC: tuple[tuple[bytes, Kind, str], ...] = (
    (rb"\x1f\x8b", "archive", ".gz"),
    (rb"BZh\d1AY", "archive", ".bz2"),
    (rb"\xfd7zXZ", "archive", ".xz"),
    (rb"7z\xbc\xaf", "archive", ".7z"),
    (rb"Rar!\x1a", "archive", ".rar"),
    (rb".{257}ustar", "archive", ".tar"),
    (rb"PAR1", "parquet", ".parquet"),
    (rb"\xd0\xcf\x11\xe0", "workbook", ".xls"),
    (rb"ARROW1\0|FEA1\0", "arrow", ".feather"),
    (rb"fgb\x03", "shapes", ".fgb"),
    (rb"\0\0\x27\x0a", "shapes", ".shp"),
    (rb"II[*+]\0|MM\0[*+]", "raster", ".tif"),
    (rb"CDF[\x01\x02\x05]|\x89HDF", "raster", ""),
    (rb"\x89PNG|\xff\xd8\xff|\0\0\0\x0cjP  ", "raster", ""),
    (rb".{6}OSMHeader", "osm", ".pbf"),
    (rb"LASF|ZLAS|BPF!|ASTM-E57|ply\r?\nformat |# \.PCD |VERSION [\d.]+\s+FIELDS x ", "cloud", ""),
)
_XML_ROOTS: tuple[tuple[str, Kind, str], ...] = (
    ("osm", "osm", ".osm"),
    ("kml", "shapes", ".kml"),
    ("gpx", "shapes", ".gpx"),
    ("citymodel", "city", ".gml"),
    ("dictionary", "unknown", ".xml"),  # the lists of codes that come with city models
    ("vrtdataset", "raster", ".vrt"),
    ("ogrvrtdatasource", "shapes", ".vrt"),
    ("html", "page", ""),
    (r"gdal\w+|ogrwfs\w+|wcs_gdal|\w*capabilities|tilemap\w*|wms_\w+|mrf_meta", "service", ""),
)
_BY_NAME: dict[str, Kind] = {
    **dict.fromkeys((".csv", ".tsv", ".txt"), "table"),
    **dict.fromkeys((".xlsx", ".xls", ".ods"), "workbook"),
    **dict.fromkeys((".parquet", ".geoparquet"), "parquet"),
    **dict.fromkeys((".shp", ".gpkg", ".geojson", ".geojsonl", ".fgb", ".kml", ".kmz", ".gml"), "shapes"),
    **dict.fromkeys((".gpx", ".tab", ".mif", ".dxf"), "shapes"),
    **dict.fromkeys((".tif", ".tiff", ".asc", ".img", ".bil", ".hgt", ".xyz", ".nc"), "raster"),
    **dict.fromkeys((".osm", ".pbf"), "osm"),
    **dict.fromkeys((".las", ".laz", ".zlas", ".e57", ".pcd", ".pts", ".ptx"), "cloud"),
    **dict.fromkeys((".msi", ".pln"), "antenna"),
}
_RAW_RASTERS = (".bil", ".bip", ".bsq", ".flt", ".dem", ".img", ".raw", ".bin", ".dat")
_ANTENNA = re.compile(
    r"""(^|[\r\n])[ \t"]*((REVNUM|PATCUT):|HORIZONTAL[ \t]*\d*\s*[\r\n]\s*[-+]?\d)""", re.IGNORECASE
)
_WORKBOOK_PARTS = {"xl/workbook.xml": ".xlsx", "xl/workbook.bin": ".xlsb", "content.xml": ".ods"}
HEAD_BYTES = 2**16


def detect_format(path: Path) -> FileKind:
    """Detect the format of a file or a folder."""
    suffix = path.suffix.lower()
    if path.is_dir():
        return FileKind("shapes", ".gdb") if any(path.glob("*.gdbtable")) else FileKind("folder", "")
    if _is_raw_raster(path):
        return FileKind("raster", suffix)
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if head.startswith(b"PK") and zipfile.is_zipfile(path):
        return _zipped(path)
    if head.startswith(b"SQLite format 3"):
        return FileKind(_in_package(path), ".gpkg" if head[68:70] == b"GP" else suffix)
    for magic, kind, usual in _MAGIC:
        if re.match(magic, head, re.DOTALL):
            return FileKind(kind, usual or suffix)
    text = codecs.getincrementaldecoder(marked_encoding(path) or "utf-8-sig")("replace").decode(head)
    return _of_text(text.lstrip(), suffix) or FileKind(_BY_NAME.get(suffix, "unknown"), suffix)


def _is_raw_raster(path: Path) -> bool:
    """Say whether a file holds bare pixels. Their bytes can spell anything, so they are not looked at."""
    suffix = path.suffix.lower()
    if suffix == ".hgt":  # SRTM is a square of 16-bit values, with 1,200 steps to a degree or a multiple
        size = path.stat().st_size
        side = math.isqrt(size // 2)
        return size == 2 * side**2 and side % 1200 == 1
    return suffix in _RAW_RASTERS and any(path.with_suffix(each).is_file() for each in (".hdr", ".HDR"))


def _zipped(path: Path) -> FileKind:
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        names = set(archive.namelist())
        for member, suffix in _WORKBOOK_PARTS.items():
            if member in names:
                return FileKind("workbook", suffix)
    return FileKind("archive", ".zip")


def _in_package(path: Path) -> Kind:
    address = f"{sqlite_address(path.absolute())}?immutable=1"
    with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as database:
        held = {kind for (kind,) in database.execute("SELECT data_type FROM gpkg_contents")} - {"attributes"}
        if held == {"features"}:
            return "shapes"
        return "raster" if held and "features" not in held else "package"
    return "shapes"


def _of_text(text: str, suffix: str) -> FileKind | None:
    if suffix == ".toml":
        return FileKind("settings", suffix)
    if text.startswith("<"):
        root = re.search(r"<(?![?!])(?:[\w.-]+:)?([\w.-]+)", re.sub(r"<!--.*?-->", "", text, flags=re.DOTALL))
        if suffix in (".xls", ".xlsx") and re.search(r"<(\w+:)?(table|workbook)[\s>]", text, re.IGNORECASE):
            return FileKind("markup", suffix)
        for pattern, kind, usual in _XML_ROOTS:
            if root and re.fullmatch(pattern, root[1].lower()):
                return FileKind(kind, usual)
        if "opengis.net/citygml/building" in text and re.search(r"<([\w.-]+:)?Building[\s>]", text):
            return FileKind("city", ".gml")  # as a WFS sends it
        is_gml = root and "opengis.net/gml" in text and "MD_" not in root[1]
        return FileKind("shapes", ".gml") if is_gml else None
    if text.startswith(("{", "\x1e")):
        start = text[:2000]
        if re.search(r'"type"\s*:\s*"CityJSON|"CityObjects"\s*:\s*\{', text):
            return FileKind("city", ".json")
        if re.search(r'"(elements|osm3s)"\s*:', start) and '"features"' not in start:
            return FileKind("reply", ".json")
        if re.search(r'"(hierarchyType|boundsConforming)"\s*:', start):  # Entwine's index of a point cloud
            return FileKind("cloud", ".json")
        if "gdal_streamed_alg" in text or re.search(r'"stac_version"', text):
            return FileKind("service", "")
        has_shapes = re.search(r'"(features|coordinates|geometry|arcs|geometryType)"\s*:', text)
        if has_shapes or suffix == ".geojson":
            return FileKind("shapes", ".json")
        # Its keys may come in any order, and textures or vertices can fill the start.
        return FileKind("city", ".json") if re.search(r'"(vertices|appearance)"\s*:', text) else None
    if re.match(r"\[\s*[\[\]{]", text):
        return FileKind("array", ".json")
    if re.match(r"ncols\s", text, re.IGNORECASE):
        return FileKind("raster", ".asc")
    if _ANTENNA.search(text):
        return FileKind("antenna", suffix)
    if suffix in (".xyz", ".dbf"):
        return None
    if has_header(text):
        return FileKind("table", ".csv")
    # With a header and a table's name, a grid is a table. A role that needs a raster still reads it as one.
    if (grid := sniff_grid(text)) and not (grid.header and _BY_NAME.get(suffix) == "table"):
        return FileKind("raster", ".xyz")
    return None
