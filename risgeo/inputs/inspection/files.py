"""What `risgeo.inspect` says of geodata."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame
from pyproj import CRS, Geod

from risgeo.errors import InputError
from risgeo.inputs.account import Account
from risgeo.inputs.buildings.footprints import clean_footprints
from risgeo.inputs.buildings.heights import read_heights
from risgeo.inputs.crs import WGS84, Box, described, transformer, utm_zone
from risgeo.inputs.demand.counts import count_columns
from risgeo.inputs.drive_tests.preview import is_drive_test, preview
from risgeo.inputs.drive_tests.reading import read_drive_test
from risgeo.inputs.formats.layers import layer_names
from risgeo.inputs.formats.members import OpenedInput
from risgeo.inputs.formats.request import Request
from risgeo.inputs.inspection.rasters import raster_report
from risgeo.inputs.osm import layers as osm
from risgeo.inputs.osm import tags
from risgeo.inputs.plausibility import floating
from risgeo.inputs.sites.poles import pole_heights_m
from risgeo.inputs.stations.listing import StationColumns
from risgeo.inputs.tables import columns, matcher, roles
from risgeo.inputs.vectors import VectorReader, source_crs
from risgeo.scenario.settings import HEIGHT_RASTERS, Buildings, Settings

_MAX_FEATURES, _MAX_OSM_BYTES = 200_000, 16 * 2**20
_SAMPLE_DEG = 0.02
_EVERYWHERE = shapely.box(-1e9, -1e9, 1e9, 1e9)
_OF_THE_CELL = re.compile(r" (in or beside|around) the cell")  # `inspect` has no cell to speak of.
_FOUND = dict.fromkeys(("height_column", "levels_column", "base_column", "ground_column"))

Report = dict[str, Any]


def geodata_report(opened: OpenedInput, options: Settings, role: str | None) -> Report:
    """Describe shapes, a table or a raster. `role` says what a raster is, if that is known."""
    reader = VectorReader(WGS84, options.tables, _opened={opened.path: opened})
    account = reader.account("buildings")
    if role in HEIGHT_RASTERS or opened.is_raster:
        report = raster_report(opened, options, role, account)
    elif opened.is_osm:
        report = _extract(opened, options, account)
    else:
        report = _vectors(opened, options, reader)
        account = reader.accounts.get("measurements", account)
    account.files = [opened.path.name]
    return {
        **report,
        "account": account.report(),
        "warnings": list(dict.fromkeys(_OF_THE_CELL.sub("", note) for note in reader.notes)),
    }


def _extract(opened: OpenedInput, options: Settings, account: Account) -> Report:
    box: Box = (-180, -90, 180, 90)
    if sum(each.path.stat().st_size for each in opened.members) > _MAX_OSM_BYTES:
        west, south, east, north = osm.elements_of([opened], (0, 90, 0, 90)).extent
        box = shapely.Point((west + east) / 2, (south + north) / 2).buffer(_SAMPLE_DEG).bounds
        account.notes.append(
            "The file is large, so the counts are for a few square kilometres at its centre."
        )
    found = osm.elements_of([opened], box)
    elements, extent = found.elements, found.extent
    kinds = Counter(element.kind for element in elements)
    buildings = [element for element in elements if element.kind == "building"]
    nodes = [element.tags for element in elements if element.kind == "node"]
    obstacles = osm.obstacles_of(buildings, False, WGS84)
    is_part = columns.is_tagged(obstacles, "building:part") & ~columns.is_tagged(obstacles, "building")
    is_lost = obstacles["lost"].to_numpy(bool)
    features = {
        "buildings": int((~is_part).sum()),
        "of these incomplete": int((is_lost & ~is_part).sum()),
        "building parts": int(is_part.sum()),
        "walls": kinds["wall"],
        "poles": sum(map(tags.is_pole, nodes)),
        "trees": sum(node.get("natural") == "tree" for node in nodes),
        "rows of trees": kinds["tree_row"],
        "woods": kinds["wood"],
        "passages": sum(each.kind == "street" and tags.is_passage(each.tags) for each in elements),
        "waters and coastlines": kinds["water"] + kinds["coast"],
        "shops, cafes and stops": sum(tags.visitors(node) > 0 for node in nodes),
    }
    heights = _obstacles(obstacles, WGS84, options, account)
    return {"kind": "OpenStreetMap", **described(WGS84, extent), "features": features, "heights": heights}


def _vectors(opened: OpenedInput, options: Settings, reader: VectorReader) -> Report:
    chosen, path, notes, account = options.buildings, opened.path, reader.notes, reader.account("buildings")
    request = Request("buildings", "buildings", chosen.layer, chosen.crs, chosen.encoding, _MAX_FEATURES)
    drive = options.measurements
    if (drive.layer or drive.crs or drive.encoding) and not (chosen.layer or chosen.crs or chosen.encoding):
        request = Request("buildings", "measurements", drive.layer, drive.crs, drive.encoding, _MAX_FEATURES)
    is_table = len(opened.of("table", "workbook")) == len(opened.members)
    report: Report = {"kind": "table" if is_table else "city model" if opened.of("city") else "vector"}
    if opened.of("shapes", "package"):
        report["layers"] = layer_names(opened, request)
        try:
            report["layer"] = ", ".join(layer_names(opened, request, only_chosen=True))
        except InputError as error:
            notes.append(str(error))
            return report
    try:
        frame, extent = reader.load(path, request, None)
    except InputError:
        # A drive test may have bad rows, and any other table may not.
        frame, extent = reader.load(path, request, None, faults={})
        if not is_drive_test(frame, drive):
            raise
    if len(frame) == _MAX_FEATURES:
        notes.append(f"The file is large, so the counts are for its first {_MAX_FEATURES:,} features.")
    kinds = frame.geom_type.fillna("empty").value_counts()
    report["features"] = {str(kind): int(n) for kind, n in kinds.items()}
    report["columns"] = [str(column) for column in frame.columns if column != frame.geometry.name]
    extent = extent or tuple(frame.total_bounds)
    crs, dimension = None, shapely.get_dimensions(frame.geometry.to_numpy())
    try:
        if np.isfinite(extent).all():
            report |= described(crs := source_crs(frame, request, str(path), extent), extent)
    except InputError as error:
        notes.append(str(error))
    if is_drive_test(frame, drive):
        return report | _drive_test(path, options, reader)
    if crs and (dimension == 1).any():  # such as walls, a corridor or the fibre
        lines = frame.geometry[dimension == 1].set_crs(crs, allow_override=True).to_crs(WGS84)
        report["length_m"] = round(sum(map(Geod(ellps="WGS84").geometry_length, lines)), 1)
    is_demand = options.density.column or matcher.first(frame, roles.COUNT)
    if crs and (dimension > 0).any() and not is_demand:
        report["heights"] = _obstacles(frame, crs, options, account)
    else:
        account.used = int((dimension >= 0).sum())
        report["heights"] = _stated_heights(frame, chosen, crs)
        account.use(report["heights"]["column"], "height")
        if not is_demand:
            _as_stations(frame, options, account, crs)
            _as_design_input(frame, options, account)
    try:
        counts = []
        if is_demand or not (report["heights"]["column"] or report["heights"]["levels_column"]):
            counts = count_columns(frame, options.density.column, str(path), needed=False)
        for column in counts:
            account.use(column, "demand")
        values = {str(column): columns.numbers(frame, [column], str(path)) for column in counts}
        report["people"] = {column: float(each[each >= 0].sum()) for column, each in values.items()}
    except InputError as error:
        notes.append(str(error))
    return report


def _drive_test(path: Path, options: Settings, reader: VectorReader) -> Report:
    """Describe a drive test. It is read anew and whole, as a calibration would read it."""
    reader.notes.clear()
    try:
        test = read_drive_test(path, options.measurements, options.tables, reader.notes)
    except InputError as error:
        reader.notes.append(str(error))
        return {"kind": "drive test"}
    reader.accounts["measurements"] = test.account
    return {"kind": "drive test", **preview(test)}


def _as_stations(frame: GeoDataFrame, options: Settings, account: Account, crs: CRS | None) -> None:
    """Points may be a station list, whose columns a network reads, or a list of poles."""
    is_named = any(value for key, value in options.network if key.endswith("_column"))
    try:
        if is_named or matcher.first(frame, roles.AZIMUTH):
            StationColumns(frame, Path(), options.network, account)
        elif options.sites.pole_height_column or any(map(roles.POLE.is_suggested_by, frame.columns)):
            pole_heights_m(frame, options.sites, account, crs)
        elif matcher.first(frame, roles.ANTENNA_HEIGHT, roles.CELL_RADIUS):
            StationColumns(frame, Path(), options.network, account)
    except InputError as error:
        account.notes.append(str(error))


def _as_design_input(frame: GeoDataFrame, options: Settings, account: Account) -> None:
    """Points may be stations or devices that stand, or sites with their costs."""
    account.use(device := columns.find_column(frame, ["device"]), "device")
    account.use(columns.find_column(frame, ["station_id"]) if device else None, "station")
    account.use(columns.find_column(frame, ["beamwidth_deg"]), "beam width")
    if not device:  # beside a device, a cost includes its price
        account.use(matcher.first(frame, roles.COST, exact=options.tables.exact_names), roles.COST.purpose)


def _obstacles(frame: GeoDataFrame, crs: CRS, options: Settings, account: Account) -> Report:
    """Describe the heights of obstacles as a plan would clean them, in the UTM zone of their middle."""
    frame = frame.set_crs(crs, allow_override=True)
    west, south, east, north = np.nan_to_num(frame.total_bounds)
    zone = utm_zone(*transformer(crs, WGS84).transform((west + east) / 2, (south + north) / 2))
    raw = VectorReader(zone, options.tables).projected(frame, crs)
    try:
        found = clean_footprints(raw, _EVERYWHERE, options.buildings, None, account, crs)
    except InputError as error:
        account.notes.append(str(error))
        return _stated_heights(raw, options.buildings.model_copy(update=_FOUND), crs)
    account.notes += floating(found.table)
    sources = found.table["height_source"]
    is_building = (found.table["kind"] == "building") & ~found.table["canopy"]
    counts = {
        "from_height": sources == "height",
        "from_levels": sources == "levels",
        "assumed": (sources == "default") & is_building,  # as the warning counts them
        "assumed_other": (sources == "default") & ~is_building,  # canopies, walls and circles
    }
    return found.heights | _sizes(found.table) | {key: int(each.sum()) for key, each in counts.items()}


def _stated_heights(frame: GeoDataFrame, options: Buildings, crs: CRS | None) -> Report:
    nothing = np.zeros(len(frame), bool)
    heights = read_heights(frame, nothing, nothing, options, Account(), crs)
    return heights.report(~nothing) | _sizes(heights.table)


def _sizes(table: DataFrame) -> Report:
    known = table["height_m"][table["height_source"] != "default"]
    sizes: Report = {"assumed": len(table) - len(known)}
    if len(known):
        sizes |= {"median_m": round(float(known.median()), 2), "max_m": round(float(known.max()), 2)}
    return sizes
