"""Reading a station list from a table or a vector file. A bad row is set aside with its reason."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from geopandas import GeoDataFrame

from risgeo.errors import InputError
from risgeo.inputs.account import Account
from risgeo.inputs.crs import WGS84
from risgeo.inputs.formats.request import Request
from risgeo.inputs.stations.listing import KindColumns, StationColumns
from risgeo.inputs.tables import columns, matcher, roles, status
from risgeo.inputs.vectors import VectorReader, Vectors, describe, points_lonlat
from risgeo.scenario.resolve import changed
from risgeo.scenario.settings import NetworkSettings, Settings
from risgeo.support.arrays import Bools


@dataclass(frozen=True)
class ListedStation:
    """A station of a list. What its row leaves open is filled in from the settings."""

    id: str
    place: str  # in the list, such as "row 7"
    lon: float
    lat: float
    height_m: float
    azimuth_deg: float | None
    radius_m: float
    equipment: tuple[tuple[str, Any], ...] = ()  # settings of its own
    device: str | None = None  # its kind in a design's catalogue
    reach_m: float | None = None  # that kind's
    is_proposed: bool = False  # an earlier design chose it, so no drive test is of it

    @property
    def pose(self) -> tuple[float, float, float, float | None]:
        return self.lon, self.lat, self.height_m, self.azimuth_deg

    @property
    def facing_deg(self) -> float | None:
        return None if self.azimuth_deg is None else self.azimuth_deg % 360

    def settings(self, shared: Settings, changes: Mapping[str, Any] | None = None) -> Settings:
        """Return the settings of a plan for this station."""
        own = {
            "station.lon": self.lon,
            "station.lat": self.lat,
            "station.height_m": self.height_m,
            "station.azimuth_deg": self.azimuth_deg if shared.radio.directional else None,
            "cell.radius_m": self.radius_m,
        }
        for key, value in self.equipment:
            if shared.radio.directional or key == "radio.power_dbm":
                own[key] = value
        return changed(shared, own | dict(changes or {}))


@dataclass(frozen=True)
class Failure:
    """A station that has no plan."""

    id: str
    place: str
    reason: str


def read_stations(
    source: Vectors, settings: Settings, notes: list[str], account: Account | None = None
) -> list[ListedStation | Failure]:
    """Read each station, or the reason why it cannot be planned, in the order of the lists."""
    account = account or Account(notes)
    account.exact_names = settings.tables.exact_names
    reader = VectorReader(WGS84, settings.tables, notes, {"stations": account})
    if not isinstance(source, tuple):
        return _read_list(source, "", settings, reader)
    lists = (_read_list(path, f" of {path.name}", settings, reader) for path in dict.fromkeys(source))
    return [station for stations in lists for station in stations]


def _read_list(
    source: Vectors, of: str, settings: Settings, reader: VectorReader
) -> list[ListedStation | Failure]:
    name, faults, options = describe(source, "stations"), dict[int, str](), settings.network
    account, notes = reader.account("stations"), reader.notes
    table, _ = reader.load(source, Request("stations", "network", options.layer), None, faults)
    table = status.without_kinds(table, ["ris", "repeater"], account)
    if not len(table):
        raise InputError(f"{name} lists no station. Give a row or a point for each.")
    positions = points_lonlat(table, Request("stations"), name).tolist()
    is_off = _off_the_air(table, options, account)
    folder = source.parent if isinstance(source, Path) else Path.cwd()
    listed = StationColumns(table, folder, options, account, has_radii=not settings.design.enabled)
    kinds = KindColumns(table, settings, account) if settings.design.enabled else None
    ids = [text + of if text == columns.place(table, n) else text for n, text in enumerate(listed.ids)]
    if is_off.all():
        raise InputError(
            f"{name} says that no station is on the air. To plan all, set network.status_column=none."
        )
    account.skip(
        is_off.sum(),
        "not on the air",
        f"Stations that the list marks as not on the air are left out: {is_off.sum()}, such as "
        f"{ids[is_off.argmax()]}. To plan them, set network.status_column=none.",
    )

    found: list[ListedStation | Failure] = []
    for n in np.flatnonzero(~is_off).tolist():
        lon, lat = positions[n]
        place = columns.place(table, n) + of
        try:
            if table.index[n] in faults:
                raise InputError(faults[table.index[n]])
            if not (math.isfinite(lon) and math.isfinite(lat)):
                raise InputError("It has no position. Give each station as one point.")
            height_m = listed.heights.length_m(n, settings.station.height_m)
            radius_m = listed.radii.length_m(n, settings.cell.radius_m)
            azimuth_deg = listed.azimuths.azimuth_deg(n, settings.station.azimuth_deg)
            equipment = listed.equipment(n)
            station = ListedStation(ids[n], place, lon, lat, height_m, azimuth_deg, radius_m, equipment)
            if kinds:
                station = _of_kind(station, kinds, n, bool(listed.azimuths.texts[n]))
            station.settings(settings)
            found.append(station)
        except InputError as error:
            found.append(Failure(ids[n], place, str(error)))
    listed.warn_of_equipment(notes)
    _warn_of_assumptions(table, ~is_off, listed, settings, account)
    if any(listed.azimuths.texts) and not settings.radio.directional:
        notes.append(
            "The paper's model has no sector antenna: azimuths only share out the ground of one mast."
        )
    if (listed.tilts.name or listed.antennas.name) and not settings.radio.directional:
        notes.append(
            "The paper's model has no antenna pattern: the stations' tilts and antennas are passed over."
        )
    return found


def _of_kind(station: ListedStation, kinds: KindColumns, n: int, has_azimuth: bool) -> ListedStation:
    """Complete a station of a design from the kind that row n names. The row's own values win."""
    kind, own = kinds.kinds[n], kinds.beam(n) | dict(station.equipment)
    if kinds.states_omni and not has_azimuth:
        station = replace(station, azimuth_deg=None)
    if kind and (kind.beamwidth_deg or 360) < 360 and station.azimuth_deg is None:
        raise InputError(f"Its device {kind.name} is a sector, and it has no azimuth_deg. Give it one.")
    return replace(
        station,
        equipment=tuple(((kind.station_settings() if kind else {}) | own).items()),
        device=kind.name if kind else None,
        reach_m=kind.reach_m if kind else None,
        is_proposed=kinds.is_proposed[n],
    )


def _warn_of_assumptions(
    table: GeoDataFrame, is_on: Bools, listed: StationColumns, settings: Settings, account: Account
) -> None:
    """Warn of what is assumed for the stations on the air, and name the columns that could say otherwise."""
    height_m, azimuth_deg, options = settings.station.height_m, settings.station.azimuth_deg, settings.network
    if not settings.radio.flat:
        listed.heights.assume(is_on, f"a height_m are taken as {height_m:g} m high", always=True)
    facing = "all ways" if azimuth_deg is None else f"{azimuth_deg:g}°"
    listed.azimuths.assume(is_on, f"an azimuth_deg face {facing}")
    if not settings.design.enabled:  # there any station may serve any receiver
        listed.radii.assume(is_on, f"a radius_m get one of {settings.cell.radius_m:g} m")
    # Lists often give an EIRP, or an antenna's gain. Read as the power or the pattern, these would be wrong.
    power = "total power into the antenna (not an EIRP, nor a power per subcarrier)"
    for column, standard, holding in (
        (listed.tilts, "a tilt_deg", "downtilt"),
        (listed.powers, "a power_dbm", power),
        (listed.antennas, "an antenna", "name of the antenna's pattern file"),
    ):
        column.assume(is_on, f"{standard} get that of the scenario", holding=holding)
    if listed.tilts.name and not options.tilt_column:
        assumption = f"The stations' tilt is that of {listed.tilts.name} alone."
        fix = "add the two, unless the antenna's pattern includes it"
        matcher.assume(table, replace(roles.TILT, purpose="electrical tilt"), account, assumption, fix)
    if not options.status_column:
        fix = "Remove the rows that should not be planned, or set network.status_column=none."
        status.check_states(table[is_on], account, "Stations are planned as on the air", fix)


def _off_the_air(table: GeoDataFrame, options: NetworkSettings, account: Account) -> Bools:
    chosen = options.status_column
    column = chosen and columns.chosen_column(table, chosen, "The stations have", "network.status_column")
    searched = table if column or not chosen else table[[]]
    return status.in_states(searched, (roles.SWITCHED_OFF, roles.GONE), account, column)


def without_repeats(
    stations: list[ListedStation | Failure], account: Account
) -> list[ListedStation | Failure]:
    """Merge rows with one position and azimuth, as in registers that list each band of a sector.

    A later station elsewhere with the id of an earlier one fails.
    """
    seen: dict[object, ListedStation] = {}
    kept: list[ListedStation | Failure] = []
    repeats: list[tuple[ListedStation, ListedStation]] = []
    for each in stations:
        if isinstance(each, Failure):
            kept.append(each)
        elif (pose := (each.lon, each.lat, each.facing_deg)) in seen:
            repeats.append((each, seen[pose]))
        elif each.id in seen:
            reason = f"{seen[each.id].place.capitalize()} has this id too. Rename one."
            kept.append(Failure(each.id, each.place, reason))
        else:
            seen[each.id] = seen[pose] = each
            kept.append(each)
    for later, first in repeats[:1]:
        account.skip(
            len(repeats),
            "repeats a sector",
            "Rows that repeat the position and azimuth of an earlier one are that sector: "
            f"{len(repeats)}, such as "
            f"{later.id} ({later.place}), which is {first.id}. If they differ, give each its azimuth_deg.",
        )
    return kept


def by_reason(failures: Iterable[Mapping[str, str]]) -> list[list[Mapping[str, str]]]:
    """Group the failures whose reasons differ only in names and numbers, the rarest first."""
    groups: dict[str, list[Mapping[str, str]]] = {}
    for each in failures:
        groups.setdefault(re.sub(r"'[^']*'|\S*\d\S*|(?<=inside ).*?,", "", each["reason"]), []).append(each)
    return sorted(groups.values(), key=len)
