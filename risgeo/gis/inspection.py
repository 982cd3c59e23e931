"""`risgeo.inspect`: what a file holds, and how a plan would read it."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from risgeo.errors import InputError
from risgeo.gis import columns, files, tables
from risgeo.gis.crs import WGS84, Box, transformer
from risgeo.gis.demand import pixels
from risgeo.gis.demand.features import count_columns
from risgeo.gis.demand.sources import holds_features
from risgeo.gis.heights import read_heights
from risgeo.gis.osm import layers as osm
from risgeo.gis.osm import tags
from risgeo.gis.vectors import VectorReader, source_crs
from risgeo.scenario.resolve import flatten, resolve
from risgeo.scenario.settings import Settings
from risgeo.support.userfiles import require_file

_MAX_FEATURES, _MAX_OSM_BYTES, _MAX_PIXELS = 200_000, 16 * 2**20, 500_000_000
_SAMPLE_DEG = 0.02

Report = dict[str, Any]


def inspect(path: str | PathLike[str], settings: Mapping[str, Any] | None = None) -> Report:
    """Describe an input file: its layers, CRS, extent in lon/lat, heights, bands, nodata and people.

    `settings` are those of `risgeo.plan`, such as `{"buildings.layer": "roofs"}`. What would stop a
    plan, but not this description, is listed under "warnings".
    """
    file, options = Path(path).expanduser().absolute(), resolve(None, flatten(settings or {}))
    require_file(file, "input", folder_ok=True)
    notes: list[str] = []
    if osm.is_osm(file):
        report = _extract(file, options, notes)
    elif holds_features(file) or file.is_dir():
        report = _vectors(file, options, notes)
    else:
        report = _raster(file, options, notes)
    return {"file": str(path), **report, "warnings": list(dict.fromkeys(notes))}


def _placed(crs: CRS, extent: Box) -> Report:
    code = crs.to_authority()
    return {
        "crs": crs.name + (f" ({':'.join(code)})" if code else ""),
        "extent_lonlat": [round(value, 6) for value in transformer(crs, WGS84).transform_bounds(*extent)],
    }


def _extract(path: Path, options: Settings, notes: list[str]) -> Report:
    box: Box = (-180, -90, 180, 90)
    if path.stat().st_size > _MAX_OSM_BYTES:
        _, (west, south, east, north) = osm.elements_of(path, (0, 90, 0, 90))
        box = shapely.Point((west + east) / 2, (south + north) / 2).buffer(_SAMPLE_DEG).bounds
        notes.append("The file is large, so the counts are for a few square kilometres at its centre.")
    elements, extent = osm.elements_of(path, box)
    kinds = Counter(element.kind for element in elements)
    buildings = [element for element in elements if element.kind == "building"]
    nodes = [element.tags for element in elements if element.kind == "node"]
    table = GeoDataFrame({key: [each.tags.get(key) for each in buildings] for key in tags.KEPT})
    n_parts = sum("building" not in each.tags and "building:part" in each.tags for each in buildings)
    features = {
        "buildings": len(buildings) - n_parts,
        "building parts": n_parts,
        "of these incomplete": sum(each.lost for each in buildings),
        "walls": kinds["wall"],
        "poles": sum(map(tags.is_pole, nodes)),
        "trees": sum(node.get("natural") == "tree" for node in nodes),
        "waters and coastlines": kinds["water"] + kinds["coast"],
        "shops, cafes and stops": sum(tags.visitors(node) > 0 for node in nodes),
    }
    return {
        "kind": "OpenStreetMap",
        **_placed(WGS84, extent),
        "features": features,
        "heights": _heights(table, options, notes),
    }


def _vectors(path: Path, options: Settings, notes: list[str]) -> Report:
    chosen = options.buildings
    request = files.Request(
        "buildings", "buildings", chosen.layer, chosen.crs, chosen.encoding, _MAX_FEATURES
    )
    is_table = path.suffix.lower() in tables.SUFFIXES
    report: Report = {"kind": "table" if is_table else "vector"}
    if not is_table and path.suffix.lower() not in files.PARQUET:
        report["layers"] = files.layer_names(path, "input")
        try:
            report["layer"] = files.choose_layer(report["layers"], path, request)
        except InputError as error:
            notes.append(str(error))
            return report
    frame, extent = VectorReader(WGS84, options.tables, notes).load(path, request, None)
    if len(frame) == _MAX_FEATURES:
        notes.append(f"The file is large, so the counts are for its first {_MAX_FEATURES:,} features.")
    report["features"] = {
        str(kind): int(n) for kind, n in frame.geom_type.fillna("empty").value_counts().items()
    }
    report["columns"] = [str(column) for column in frame.columns if column != frame.geometry.name]
    extent = extent or tuple(frame.total_bounds)
    try:
        if np.isfinite(extent).all():
            report |= _placed(source_crs(frame, request, str(path), extent), extent)
    except InputError as error:
        notes.append(str(error))
    report["heights"] = _heights(frame, options, notes)
    try:
        counts = count_columns(frame, options.density.column, str(path), needed=False)
        if (
            not (counts or report["heights"]["column"])
            and (shapely.get_dimensions(frame.geometry.to_numpy()) == 2).any()
        ):
            with suppress(InputError):  # they may be buildings, not demand
                counts = count_columns(frame, None, str(path), needed=True)
        values = {str(column): columns.numbers(frame, [column], str(path)) for column in counts}
        report["people"] = {column: float(each[each >= 0].sum()) for column, each in values.items()}
    except InputError as error:
        notes.append(str(error))
    return report


def _heights(table: GeoDataFrame, options: Settings, notes: list[str]) -> Report:
    nothing = np.zeros(len(table), bool)
    heights = read_heights(table, nothing, nothing, options.buildings)
    if heights.looks_like_feet:
        notes.append(f"The heights in {heights.column} look like feet. If so, set buildings.height_unit=ft.")
    known = heights.table["height_m"][heights.table["height_source"] != "default"]
    spread = (
        {"median_m": round(float(known.median()), 2), "max_m": round(float(known.max()), 2)}
        if len(known)
        else {}
    )
    return heights.report(~nothing) | {"assumed": len(table) - len(known)} | spread


def _raster(path: Path, options: Settings, notes: list[str]) -> Report:
    with pixels.open_raster(path, options.density.layer) as dataset:
        names = pixels.band_names(dataset)
        report: Report = {
            "kind": "raster",
            "pixels": [dataset.width, dataset.height],
            "pixel_size": list(dataset.res),
            "nodata": None if dataset.nodata is None else str(dataset.nodata),
            "bands": names,
        }
        try:
            if not pixels.is_placed(dataset):
                raise InputError(f"{path} is not georeferenced. Export it as a GeoTIFF with its position.")
            crs, extent = pixels.placement_of(dataset, path, options.density.crs)
            report |= _placed(crs, extent) | {"pixel_size_unit": crs.axis_info[0].unit_name}
        except InputError as error:
            notes.append(str(error))
        if options.density.unit != "count" or dataset.width * dataset.height * dataset.count > _MAX_PIXELS:
            notes.append("People are summed only for counts, and only up to 500 million values.")
            return report
        totals, fills = np.zeros(dataset.count), False
        for _, block in dataset.block_windows(1):
            for n in range(dataset.count):
                values, _, has_fills = pixels.counts_in(dataset, n + 1, block)
                totals[n], fills = totals[n] + values.sum(), fills or has_fills
    if fills:
        notes.append("It holds negative or fill values that it does not declare; they count as nobody.")
    return report | {"people": dict(zip(names, totals.tolist(), strict=True))}
