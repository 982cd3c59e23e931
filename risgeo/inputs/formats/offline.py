"""Keeping GDAL off the network. It follows references, and a local file may refer to local files only."""

import json
import mmap
import re
from pathlib import Path
from xml.etree import ElementTree

from risgeo.errors import InputError
from risgeo.inputs.formats.detection import detect_format

# No such proxy scheme exists, so a request that some driver still makes fails before it connects.
NO_NETWORK = {
    "GDAL_HTTP_PROXY": "offline://",
    "GDAL_HTTPS_PROXY": "offline://",
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "/none",
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
}
REMOTE_DRIVERS = {
    *("WMS", "WMTS", "WCS", "HTTP", "DAAS", "EEDA", "EEDAI", "PLMOSAIC", "NGW", "OGCAPI", "STACIT", "STACTA"),
    *("GTI", "GDALG", "KMLSUPEROVERLAY", "PostGISRaster", "MRF", "DERIVED", "VRT"),
}
_DEEPEST = 4
_CRS = re.compile(rb'"crs"\s*:\s*(\{(?:[^{}]|\{[^{}]*\}){0,2000}\})', re.IGNORECASE)
_DEFINED = re.compile(r"https?://(www\.)?opengis\.net/", re.IGNORECASE)


def check_sources(path: Path, shown: Path, depth: int = 0) -> None:
    """Refuse a VRT unless all that it draws on, however indirectly, are plain local files."""
    try:
        nodes = list(ElementTree.parse(path).iter())
    except ElementTree.ParseError as error:
        raise InputError(
            f"{shown} is a damaged VRT ({error}). Give the files that it lists instead."
        ) from error
    for node in nodes:
        texts, tag = [node.text or "", *node.attrib.values()], node.tag.lower()
        remote = (text for text in texts if re.search(r"/vsi|://", text) and not _DEFINED.search(text))
        address = next(remote, None)
        if tag in ("sourcefilename", "sourcedataset", "srcdatasource"):
            is_relative = any(key.lower() == "relativetovrt" and on != "0" for key, on in node.items())
            source = (path.parent if is_relative else Path()) / texts[0].strip()
            if address or depth > _DEEPEST or not source.exists() or detect_format(source).kind == "service":
                address = texts[0]
            elif detect_format(source).suffix == ".vrt":
                check_sources(source, shown, depth + 1)
            elif detect_format(source).suffix == ".json" and crs_links(source):
                address = texts[0]
        elif tag in ("mdi", "description"):
            continue
        if address:
            raise InputError(
                f"{shown} is a VRT that refers to {address.strip()[:120]!r}, which is no local file of data. "
                "A local file never reaches the network: download the data, and give that."
            )


def crs_links(path: Path) -> list[tuple[int, int, str]]:
    """Return the start, end and text of each place where a GeoJSON file gives its CRS by a URL."""
    found = []
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        for match in _CRS.finditer(data):
            text = match[1].decode("utf-8", "replace").replace("\\/", "/")
            is_link = re.search(r'"(link|url)"', text, re.IGNORECASE)
            if is_link or ("://" in text and not _DEFINED.search(text)):
                found.append((*match.span(1), text))
    return found


def without_links(path: Path, links: list[tuple[int, int, str]], copy: Path) -> bool:
    """Copy a GeoJSON file with each link replaced by its EPSG code. Return False if one has none."""
    data = bytearray(path.read_bytes())
    codes = [re.search(r"epsg\D{1,4}(\d{4,5})", text.lower()) for *_, text in links]
    for (start, end, _), code in reversed(list(zip(links, codes, strict=True))):
        named = code and {"type": "name", "properties": {"name": f"EPSG:{code[1]}"}}
        data[start:end] = json.dumps(named).encode()
    copy.write_bytes(data)
    return all(codes)
