"""A list of stations, from a table or a vector file. A bad one is set aside with its reason."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.errors import InputError
from risgeo.gis import columns, tables
from risgeo.gis.city.equipment import EquipmentColumns
from risgeo.gis.crs import WGS84, transformer
from risgeo.gis.files import Request
from risgeo.gis.lengths import FOOT_M, parse_length_m
from risgeo.gis.numbers import parse_number
from risgeo.gis.vectors import VectorReader, Vectors, describe, source_crs
from risgeo.scenario.resolve import changed
from risgeo.scenario.settings import Settings

_HEIGHT = (
    "antenna_height_m",
    "antenna_height",
    "antenna_height_ft",
    "bs_height_m",
    "bs_height",
    *columns.HEIGHT,
)
_AZIMUTH = ("azimuth_deg", "azimuth", "azimut", "azimute", "bearing")
_RADIUS = (*columns.RADIUS, "cell_radius_m", "cell_radius", "radius_km", "radius_ft")
_SITE = ("site_id", "site", "station_id", "station", "id", "site_name", "name")
_SECTOR = ("sector_id", "sector", "cell_id", "cell")
_LOOKS_MEANT = r"height|hgt|azim|radius|range|heading|orient|^dir$|direction"


@dataclass(frozen=True)
class Station:
    """What the list leaves open is filled in from the settings."""

    id: str
    place: str  # in the list, such as "row 7"
    lon: float
    lat: float
    height_m: float
    azimuth_deg: float | None
    radius_m: float
    equipment: tuple[tuple[str, Any], ...] = ()  # settings of its own

    @property
    def facing_deg(self) -> float | None:
        return None if self.azimuth_deg is None else self.azimuth_deg % 360

    def settings(self, shared: Settings, changes: Mapping[str, Any] | None = None) -> Settings:
        """Those of a plan for this station."""
        own = {
            "station.lon": self.lon,
            "station.lat": self.lat,
            "station.height_m": self.height_m,
            "station.azimuth_deg": self.azimuth_deg if shared.radio.directional else None,
            "cell.radius_m": self.radius_m,
        }
        own |= {
            key: value
            for key, value in self.equipment
            if shared.radio.directional or key == "radio.power_dbm"
        }
        return changed(shared, own | dict(changes or {}))


@dataclass(frozen=True)
class Failure:
    """A station that has no plan."""

    id: str
    place: str
    reason: str


def read_stations(source: Vectors, settings: Settings, notes: list[str]) -> list[Station | Failure]:
    """In the order of the list."""
    name, faults = describe(source, "stations"), dict[int, str]()
    if isinstance(source, Path) and source.suffix.lower() in tables.SUFFIXES:
        table = tables.read_table(source, "stations", settings.tables, notes, faults)
    else:
        table, _ = VectorReader(WGS84, settings.tables, notes).load(source, Request("stations"), None)
    if not len(table):
        raise InputError(f"{name} lists no station. Give a row or a point for each.")
    positions, ids = _positions(table, name), _ids(table, notes)
    heights, azimuths, radii = (_Column(table, names) for names in (_HEIGHT, _AZIMUTH, _RADIUS))
    folder = source.parent if isinstance(source, Path) else Path.cwd()
    equipment = EquipmentColumns(table if settings.network.listed_equipment else table[[]], folder)

    found: list[Station | Failure] = []
    for n, (lon, lat) in enumerate(positions):
        place = columns.place(table, n)
        try:
            if table.index[n] in faults:
                raise InputError(faults[table.index[n]])
            if not (math.isfinite(lon) and math.isfinite(lat)):
                raise InputError("It has no position. Give each station as one point.")
            height_m, radius_m = (
                heights.length_m(n, settings.station.height_m),
                radii.length_m(n, settings.cell.radius_m),
            )
            azimuth_deg = azimuths.azimuth_deg(n, settings.station.azimuth_deg)
            station = Station(ids[n], place, lon, lat, height_m, azimuth_deg, radius_m, equipment.of(n))
            station.settings(settings)
            found.append(station)
        except InputError as error:
            found.append(Failure(ids[n], place, str(error)))
    notes += equipment.notes()
    if (count := heights.texts.count("")) and not settings.radio.flat:
        notes.append(
            f"Stations without a height_m are taken as {settings.station.height_m:g} m high: {count}."
        )
    if any(azimuths.texts) and not settings.radio.directional:
        notes.append(
            "The paper's model has no sector antenna: azimuths only share out the ground of one mast."
        )
    if (equipment.names[0] or equipment.names[2]) and not settings.radio.directional:
        notes.append(
            "The paper's model has no antenna pattern: the stations' tilts and antennas are passed over."
        )
    looks_meant = (
        _LOOKS_MEANT + "|tilt|power|pwr|eirp|antenna|pattern|msi" * settings.network.listed_equipment
    )
    if unread := [
        str(c)
        for c in table
        if c not in (heights.name, azimuths.name, radii.name, *equipment.names)
        and re.search(looks_meant, str(c).lower())
    ]:
        notes.append(
            f"The stations' column {', '.join(unread)} is not read. The names are height_m, azimuth_deg, "
            "radius_m, tilt_deg, power_dbm and antenna."
        )
    return found


def without_repeats(listed: list[Station | Failure]) -> list[Station | Failure]:
    """The later of two with one id, or with one position and azimuth, fails."""
    seen: dict[object, Station] = {}

    def judged(station: Station) -> Station | Failure:
        pose = (station.lon, station.lat, station.facing_deg)
        if station.id in seen:
            return Failure(
                station.id,
                station.place,
                f"{seen[station.id].place.capitalize()} has this id too. Rename one.",
            )
        if pose in seen:
            reason = f"{seen[pose].id} has this position and azimuth too. Give each sector its azimuth_deg."
            return Failure(station.id, station.place, reason)
        seen[station.id] = seen[pose] = station
        return station

    return [judged(each) if isinstance(each, Station) else each for each in listed]


def _positions(table: GeoDataFrame, name: str) -> list[tuple[float, float]]:
    shapes = table.geometry.to_numpy()
    is_point = (shapely.get_dimensions(shapes) == 0) & (shapely.get_num_coordinates(shapes) == 1)
    xy = np.full((len(shapes), 2), np.nan)
    xy[is_point] = shapely.get_coordinates(shapes[is_point])
    # Judged by a middling station, so that one slip does not condemn the file's coordinate system.
    middle = np.median(np.abs(xy[is_point]), axis=0).tolist() if is_point.any() else [0.0, 0.0]
    crs = source_crs(table, Request("stations"), name, (*middle, *middle))
    return list(zip(*transformer(crs.to_2d(), WGS84).transform(*xy.T.tolist()), strict=True))


def _ids(table: GeoDataFrame, notes: list[str]) -> list[str]:
    """From the first column of ids that tells the stations apart, else from site and sector together."""
    options = [columns.labels(table, [name]) for name in columns.STATION_IDS]
    pairs = zip(columns.labels(table, _SITE), columns.labels(table, _SECTOR), strict=True)
    options.append(["-".join(filter(None, pair)) for pair in pairs])
    options = [ids for ids in options if any(ids)] or [[""] * len(table)]
    distinct = (ids for ids in options if 2 * sum(n for n in Counter(ids).values() if n > 1) <= len(ids))
    ids = next(distinct, options[0])
    if count := ids.count(""):
        notes.append(f"Stations without an id are named by their place in the list: {count}.")
    return [text or columns.place(table, n) for n, text in enumerate(ids)]


class _Column:
    """An optional column, as text."""

    def __init__(self, table: GeoDataFrame, names: tuple[str, ...]) -> None:
        self.name, self.texts = columns.find_column(table, names), columns.labels(table, names)

    def length_m(self, n: int, default_m: float) -> float:
        if not self.texts[n]:
            return default_m
        is_km = re.search(r"km\W*$", str(self.name).lower())
        length_m = parse_length_m(
            self.texts[n], FOOT_M if columns.is_in_feet(self.name) else 1000 if is_km else 1
        )
        if math.isnan(length_m) or ";" in self.texts[n]:
            raise InputError(
                f"{self.name} is {self.texts[n]!r}. Write one length above 0, or leave it empty."
            )
        return length_m

    def azimuth_deg(self, n: int, default_deg: float | None) -> float | None:
        text = self.texts[n].lower()
        if text in ("", "omni"):
            return None if text else default_deg
        if not abs(degrees := parse_number(text.removesuffix("°"), None)) <= 360:
            raise InputError(
                f"{self.name} is {self.texts[n]!r}. Write degrees from north, up to 360, or leave it empty."
            )
        return degrees
