"""The stations and devices that stand before a design, and which station feeds each device."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely

from risgeo.coverage.devices import specs_of
from risgeo.errors import InputError
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.inputs.account import Account, listed
from risgeo.inputs.crs import geocentric
from risgeo.inputs.reader import Located, station_nodes
from risgeo.inputs.sites.constraints import existing_devices, without_stations
from risgeo.inputs.stations.mounting import on_hosts, out_of_walls
from risgeo.inputs.stations.reading import Failure, ListedStation, read_stations, without_repeats
from risgeo.inputs.stations.territories import in_zone
from risgeo.inputs.tables import columns
from risgeo.inputs.vectors import describe
from risgeo.model.nodes import NO_NODES, Nodes
from risgeo.model.scene import Scene
from risgeo.pipeline.equipment import Equipment
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Floats

_KEPT_ID = "S0"  # new stations count from S1
_IN_SCENARIO = "the scenario"  # the place of a station that is in no list
_SAME_STATION_M, _SAME_WAY_DEG = 0.5, 1.0
_LISTED_FAILURES = 10


@dataclass(frozen=True)
class StandingStations:
    """The stations that stand in or near the area. Sequences have an entry for each."""

    listed: Sequence[ListedStation]
    equipment: Sequence[Equipment]
    nodes: Nodes
    left_out: frozenset[str]  # the ids of the others in the list
    account: Account

    @classmethod
    def read(cls, located: Located) -> Self:
        """Read the list, and add the scenario's own station if it is kept. Heights are above the ground."""
        inputs, settings = located.inputs, located.inputs.settings
        rows, account = list[ListedStation | Failure](), Account(inputs.reader.notes)
        if (source := inputs.source("network.stations")) is not None:
            account = inputs.reader.account("stations")
            rows = without_repeats(read_stations(source, settings, account.notes, account), account)
        usable = [each for each in rows if isinstance(each, ListedStation)]
        failures = [each for each in rows if isinstance(each, Failure)]
        near = _near(usable, located)
        if settings.design.keep_station:
            near = _kept(located, usable) + near
        equipment = dict[ListedStation, Equipment]()
        for each in near:
            try:
                equipment[each] = Equipment.of_design(each.settings(settings), each.reach_m)
            except InputError as error:
                failures.append(Failure(each.id, each.place, str(error)))
        _report(failures, bool(equipment) or len(usable) > len(near), account)
        nodes = station_nodes([each.pose for each in equipment], inputs.reader.crs)
        left_out = frozenset({each.id for each in rows} - {each.id for each in equipment})
        return cls(list(equipment), list(equipment.values()), nodes, left_out, account)

    def placed(self, scene: Scene, settings: Settings) -> Self:
        """Return the stations in the scene. One inside a building goes onto its wall, or is left out."""
        nodes = replace(self.nodes, xyz=scene.terrain.lifted(self.nodes.xyz))
        nodes, moved_m = out_of_walls(scene, nodes, settings.sites)
        is_kept = np.isfinite(moved_m)
        failures = []
        for n in np.flatnonzero(~is_kept).tolist():
            host = scene.footprints.iloc[scene.obstacles.containing(nodes.xyz[n : n + 1])[0]]
            reason = (
                f"It is inside {host.kind} {host.id}, which is {host.height_m:g} m high. Correct its "
                "position, or give its height from the ground."
            )
            failures.append(Failure(self.listed[n].id, self.listed[n].place, reason))
        _report(failures, bool(is_kept.any()), self.account)
        if moved := [self.listed[n].id for n in np.flatnonzero(is_kept & (moved_m > 0)).tolist()]:
            self.account.notes.append(
                "Stations just inside a building are moved onto its wall, by up to "
                f"{moved_m[is_kept].max():.1f} m: {listed(moved)}."
            )
        kept = np.flatnonzero(is_kept).tolist()
        self.account.used = sum(self.listed[n].place != _IN_SCENARIO for n in kept)
        return replace(
            self,
            listed=[self.listed[n] for n in kept],
            equipment=[self.equipment[n] for n in kept],
            nodes=on_hosts(scene, nodes[is_kept], settings.sites).with_values(station=np.arange(len(kept))),
            left_out=self.left_out | {each.id for each in failures},
        )

    def feeding(self, devices: Nodes, named: Sequence[str], scene: Scene, settings: Settings) -> Nodes:
        """Return the devices with their stations: the one `named`, or else the one that feeds it best."""
        if not len(devices):
            return devices
        if not self.listed:
            raise InputError(
                "The devices of --existing need the stations that feed them, and none stands near the area. "
                "List those with --stations, or add --keep-station for one at --lon and --lat."
            )
        numbers = {each.id: n for n, each in enumerate(self.listed)}
        station = np.array([numbers.get(name, -1) for name in named])
        is_orphan = np.array([name in self.left_out for name in named])
        for n in np.flatnonzero((station < 0) & ~is_orphan):
            station[n] = self._best_feeder(devices[n : n + 1], scene, settings)
        notes = self.account.notes
        if unknown := sorted(set(named) - {"", *numbers, *self.left_out}):
            notes.append(
                "Existing devices whose station_id is not in the list go to the station that feeds them "
                f"best: {listed(unknown)}."
            )
        if is_orphan.any():
            notes.append(f"Existing devices are left out with their stations: {is_orphan.sum()}.")
        return devices.with_values(station=station)[~is_orphan]

    def _best_feeder(self, device: Nodes, scene: Scene, settings: Settings) -> int:
        """Return the strongest at a device of the stations that it sees and faces, or else that it sees."""
        x, y, z = (device.xyz - self.nodes.xyz).T
        distance_m = np.maximum(np.sqrt(x * x + y * y + z * z), 1.0)
        bearing_deg, elevation_deg = np.degrees([np.arctan2(x, y), np.arctan2(z, np.hypot(x, y))])
        level_db = -20 * np.log10(distance_m)
        for n, own in enumerate(self.equipment):
            antenna = own.antenna(self.nodes.sector_azimuth_deg(n))
            pattern_db = antenna.gain_db(bearing_deg[n : n + 1], elevation_deg[n : n + 1])
            level_db[n] += own.radio(settings.radio).eirp_dbm + float(np.sum(pattern_db))
        is_faced = np.ones(len(x), bool)
        view_deg = specs_of(settings.radio, settings.devices)[device.device[0]].feed_view_deg
        if (
            view_deg
            and settings.radio.directional
            and not np.isnan(turn := np.radians(device.azimuth_deg[0]))
        ):
            cosine = -(x * np.sin(turn) + y * np.cos(turn)) / distance_m
            is_faced = cosine >= math.cos(math.radians(view_deg))
            level_db += 10 * np.log10(np.maximum(cosine, 1e-3))
        is_seen = sight_matrix(scene.obstacles, device.xyz, self.nodes.xyz)[0]
        return int(np.lexsort((level_db, is_faced, is_seen))[-1])


def read_standing_devices(located: Located) -> tuple[Nodes, list[str]]:
    """Return the devices of `sites.existing` that lie near the area, and the station_id of each or ""."""
    inputs, role = located.inputs, "existing panels"
    if (source := inputs.source("sites.existing")) is None:
        return NO_NODES, []
    frame, account = (
        without_stations(inputs.reader.whole(source, role), inputs.reader),
        inputs.reader.account(role),
    )
    account.use(columns.find_column(frame, ["station_id"]), "station")
    devices = existing_devices(frame, describe(source, role), inputs.reader, inputs.settings)
    margin_m = inputs.settings.design.margin_m
    near = np.flatnonzero(_away_m(devices.xyz[:, :2], located) <= margin_m)
    if count := len(devices) - len(near):
        account.notes.append(
            f"Existing devices more than {margin_m:g} m from the area are left out: {count}."
        )
    account.used, named = len(near), columns.labels(frame, ["station_id"])
    return devices[near], [named[n] for n in near]


def _away_m(xy: Floats, located: Located) -> Floats:
    """Return the distance of (n, 2) points from the area, which is infinite where the projection fails."""
    is_placed, away_m = np.isfinite(xy).all(axis=1), np.full(len(xy), np.inf)
    away_m[is_placed] = shapely.distance(located.area, shapely.points(xy[is_placed]))
    return away_m


def _near(stations: Sequence[ListedStation], located: Located) -> list[ListedStation]:
    """Return the stations that may serve the area, and warn of the others."""
    reader, margin_m = located.inputs.reader, located.inputs.settings.design.margin_m
    away_m = _away_m(in_zone(reader.crs, [(each.lon, each.lat) for each in stations]), located)
    is_near = [m <= max(margin_m, each.reach_m or 0) for each, m in zip(stations, away_m, strict=True)]
    if far := [each.id for each, yes in zip(stations, is_near, strict=True) if not yes]:
        reader.notes.append(
            f"Stations more than {margin_m:g} m from the area are left out: {listed(far)}. If they serve it, "
            "check their positions, or raise design.margin_m."
        )
    return [each for each, yes in zip(stations, is_near, strict=True) if yes]


def _kept(located: Located, others: Sequence[ListedStation]) -> list[ListedStation]:
    """Return the scenario's own station, unless the list has it already."""
    settings, name = located.inputs.settings, _KEPT_ID
    while name in (each.id for each in others):
        name += "0"
    pose = *located.lonlat, settings.station.height_m, settings.station.azimuth_deg
    kept = ListedStation(name, _IN_SCENARIO, *pose, settings.cell.radius_m)
    return [] if any(_is_same(kept, each) for each in others) else [kept]


def _is_same(one: ListedStation, other: ListedStation) -> bool:
    if math.dist(*geocentric([(one.lon, one.lat), (other.lon, other.lat)])) > _SAME_STATION_M:
        return False
    if one.azimuth_deg is None or other.azimuth_deg is None:
        return one.azimuth_deg is other.azimuth_deg
    return abs((one.azimuth_deg - other.azimuth_deg + 180) % 360 - 180) <= _SAME_WAY_DEG


def _report(failures: Iterable[Failure], has_others: bool, account: Account) -> None:
    """Warn of each station that cannot be used. If no other is left, that is an error."""
    lines = [f"{each.id} ({each.place}): {each.reason}" for each in failures]
    if lines and not has_others:
        raise InputError(f"No station that stands can be used. The first of {len(lines)}, {lines[0]}")
    account.skip(len(lines), "failed")
    account.notes += [f"This station is left out: {line}" for line in lines[:_LISTED_FAILURES]]
    if len(lines) > _LISTED_FAILURES:
        account.notes.append(f"Further stations with faults are left out: {len(lines) - _LISTED_FAILURES}.")
