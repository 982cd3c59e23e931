"""The small vector inputs: the cell's area, existing panels, exclusions and the mask."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.errors import InputError
from risgeo.geometry.grid import at_height
from risgeo.geometry.obstacles import single_parts
from risgeo.inputs.account import Account, listed
from risgeo.inputs.buildings.height_columns import check_heights
from risgeo.inputs.buildings.heights import stated_heights_m
from risgeo.inputs.crs import WGS84, Window, geocentric, grid_north_deg
from risgeo.inputs.formats.request import Request
from risgeo.inputs.sites.poles import point_coordinates
from risgeo.inputs.tables import columns, matcher, measures, roles, status
from risgeo.inputs.tables.numbers import is_missing
from risgeo.inputs.tables.units import angle_unit_deg
from risgeo.inputs.vectors import Excerpt, VectorReader, Vectors, describe
from risgeo.model.nodes import Nodes
from risgeo.scenario.devices import PLAIN_PANEL
from risgeo.scenario.settings import Settings, Tables
from risgeo.support.arrays import Floats, Geometries, Ints

_MAX_REACH_M = 10_000
_STANDOFF_M = 0.5  # A mounting spot lies roughly this far from its wall.
_USUAL_HEIGHT_M = 18.0
_MOUNTS = ("facade", "roof", "pole", "free")


def read_area(
    source: Vectors, reader: VectorReader, station: shapely.Point | None, corridor_m: float
) -> shapely.Geometry:
    """Return the union of a source's polygons, and of a corridor along each of its lines.

    They must lie near the `station`, if one is given.
    """
    frame = _read_nearby(source, "area", reader, station) if station else reader.whole(source, "area")
    parts, _ = single_parts(shapely.make_valid(frame.geometry.to_numpy()))
    points, lines, polygons = (parts[shapely.get_dimensions(parts) == each] for each in range(3))
    if not len(polygons) + len(lines):
        raise InputError(
            f"{describe(source, 'area')} holds no polygon or line. Draw the cell as one, or use --radius."
        )
    if len(lines):
        reader.notes.append(
            f"The lines of --area are taken as corridors {corridor_m:g} m wide. Set cell.corridor_m to suit."
        )
    if len(points):
        reader.notes.append(f"Points in --area add nothing to the cell: {len(points)}.")
    return shapely.union_all([*polygons, *shapely.buffer(lines, corridor_m / 2)])


def area_centre(source: Vectors, tables: Tables) -> tuple[float, float]:
    """Return the longitude and latitude of the middle of a source's extent."""
    frame = VectorReader(WGS84, tables).whole(source, "area")
    if not len(lonlat := shapely.get_coordinates(frame.geometry.to_numpy())):
        raise InputError(f"{describe(source, 'area')} holds no polygon or line. Draw the area as one.")
    lonlat[:, 0] = lonlat[0, 0] + (lonlat[:, 0] - lonlat[0, 0] + 180) % 360 - 180  # across the date line
    lon, lat = ((lonlat.min(axis=0) + lonlat.max(axis=0)) / 2).tolist()
    if not np.linalg.norm(geocentric(lonlat) - geocentric([(lon, lat)]), axis=1).max() <= _MAX_REACH_M:
        raise InputError(
            f"{describe(source, 'area')} reaches more than {_MAX_REACH_M // 1000} km from its centre. "
            "Check its coordinate system, or design it in parts."
        )
    return round((lon + 180) % 360 - 180, 9), round(lat, 9)


def read_existing(source: Vectors, reader: VectorReader, station: shapely.Point, settings: Settings) -> Nodes:
    """Read existing devices from points with panels.geojson's columns."""
    frame = _read_nearby(source, "existing panels", reader, station)
    return existing_devices(
        without_stations(frame, reader), describe(source, "existing panels"), reader, settings
    )


def without_stations(frame: GeoDataFrame, reader: VectorReader) -> GeoDataFrame:
    """Return a table of existing devices without the rows that are marked as stations."""
    account = reader.account("existing panels")
    devices = status.without_kinds(frame, ["station"], account)
    account.used = len(devices)
    return devices


def existing_devices(frame: GeoDataFrame, name: str, reader: VectorReader, settings: Settings) -> Nodes:
    """Return the devices of a table that is in the reader's CRS."""
    xy = point_coordinates(frame, name, "existing panel")
    account = reader.account("existing panels")
    default_m = settings.sites.height_m
    height_m = heights_m(
        frame, name, "Existing panels", roles.PANEL_HEIGHT, _USUAL_HEIGHT_M, default_m, account
    )
    azimuth_deg = _azimuths_deg(frame, name, account)
    account.use(columns.find_column(frame, ["mount"]), "mount")
    account.use(columns.find_column(frame, ["obstacle_id", "carrier_id"]), "carrier")
    assumption = "Existing panels without an azimuth face the way that serves most."
    fix = "name it azimuth_deg, with degrees from north"
    matcher.assume(frame[np.isnan(azimuth_deg)], roles.AZIMUTH, account, assumption, fix)
    if tilts := matcher.unread(frame, [roles.TILT], account):
        reader.notes.append(
            f"Panels cannot tilt, so the existing ones are taken as upright, and their column "
            f"{listed(tilts)} is not read. A tilted panel may cover other ground than the plan shows."
        )
    fix = "Remove those that do not."
    status.check_states(frame, account, "All existing panels are taken to work", fix)
    mounts = [(mount or "").strip().lower() for mount in columns.texts(frame, ["mount"])]
    return replace(
        Nodes.free(at_height(xy, np.nan_to_num(height_m, nan=default_m))),
        azimuth_deg=(azimuth_deg - grid_north_deg(reader.crs, xy)) % 360,
        mount=np.array([m if m in _MOUNTS else "free" for m in mounts], object),
        obstacle_id=columns.texts(frame, ["obstacle_id", "carrier_id"]),
        device=_devices(frame, [each.name for each in settings.devices], account),
    )


def _devices(frame: GeoDataFrame, known: Sequence[str], account: Account) -> Ints:
    named = columns.labels(frame, ["device"])
    account.use(columns.find_column(frame, ["device"]), "device")
    if unknown := sorted(set(named) - {*known, "", PLAIN_PANEL}):
        account.notes.append(
            f"Existing devices that are in no catalogue count as the panel of [radio]: {listed(unknown)}. "
            "Give their catalogue as --devices."
        )
    return np.array([known.index(name) + 1 if name in known else 0 for name in named], np.int64)


def heights_m(
    frame: GeoDataFrame,
    name: str,
    subject: str,
    role: matcher.Role,
    usual_m: float,
    default_m: float,
    account: Account,
) -> Floats:
    """Return the stated heights. Rows without one get NaN, and a warning that `default_m` is assumed."""
    column = matcher.pick(frame, role, account)
    height_m, chosen = stated_heights_m(frame, column), [column] if column else []
    if len(wrong := np.flatnonzero(np.isnan(height_m) & columns.is_given(frame, chosen))):
        raise InputError(
            f"{name}: the height of {columns.place(frame, wrong[0])} is "
            f"{columns.texts(frame, chosen)[wrong[0]]!r}. Give metres above the ground."
        )
    check_heights(frame, column, subject, account, usual_m)
    rows = frame[np.isnan(height_m)]
    assumption = f"{subject} without a height_m are taken as {default_m:g} m up: {len(rows)}."
    matcher.assume(rows, role, account, assumption, "name it height_m", always=True)
    return height_m


def _azimuths_deg(table: GeoDataFrame, name: str, account: Account) -> Floats:
    """Return NaN where a row has no azimuth."""
    if (column := matcher.pick(table, roles.AZIMUTH, account)) is None:
        return np.full(len(table), np.nan)
    if table[column].dtype.kind in "fi" and angle_unit_deg(column) in (None, 1):
        given = table[column]  # A turn that was added may pass north, but 999 is a mark for no value.
        table = table.assign(**{column: np.fmod(given, 360).where(given.abs() < 720, given)})
    found = np.full(len(table), np.nan)
    for n, text in enumerate(columns.with_units(table, column)):
        if not is_missing(text):
            found[n] = measures.azimuth_deg(text, column, f"{name}: {column} of {columns.place(table, n)}")
    return found


def read_exclusions(
    source: Vectors, reader: VectorReader, footprints: GeoDataFrame, poles: GeoDataFrame, margin_m: float
) -> tuple[shapely.Geometry, Geometries]:
    """Return the area where no device may go, and the points of the source that exclude nothing.

    The area holds the features and the buildings that their points lie in, with a margin.
    """
    shapes = reader.whole(source, "exclude").geometry.to_numpy()
    parts, _ = single_parts(shapely.make_valid(shapes[np.isfinite(shapely.length(shapes))]))
    points = parts[shapely.get_dimensions(parts) == 0]
    _, marked = footprints.sindex.query(points, "intersects")
    hosts = shapely.STRtree([*footprints.geometry, *poles.geometry])
    idle = np.delete(points, hosts.query(points, "dwithin", distance=margin_m + _STANDOFF_M)[0])
    in_building = footprints["building_id"].isin(footprints["building_id"].iloc[marked]).to_numpy()
    barred = np.concatenate([parts, footprints.geometry.to_numpy()[in_building]])
    return shapely.union_all(shapely.buffer(barred, margin_m)), idle


def read_mask(source: Vectors, reader: VectorReader, window: Window) -> shapely.Geometry:
    """Return the union of a source's polygons around the cell."""
    frame = reader.near(source, Request("mask"), window).features
    parts, _ = single_parts(shapely.make_valid(frame.geometry.to_numpy()))
    polygons = parts[shapely.get_dimensions(parts) == 2]
    reader.account("mask").used = len(polygons)
    mask = shapely.union_all(polygons).intersection(window.area)
    if mask.is_empty and not isinstance(source, Excerpt):
        reader.notes.append("No polygon of --mask touches the cell. Check its position.")
    return mask


def _read_nearby(source: Vectors, role: str, reader: VectorReader, station: shapely.Point) -> GeoDataFrame:
    frame = reader.whole(source, role)
    offsets = shapely.get_coordinates(frame.geometry.to_numpy()) - station.coords[0]
    if not (np.hypot(*offsets.T) <= _MAX_REACH_M).all():
        raise InputError(
            f"{describe(source, role)} reaches more than {_MAX_REACH_M // 1000} km from the station. "
            "Check --lon and --lat, and that the file has longitude before latitude."
        )
    return frame
