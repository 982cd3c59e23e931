"""From orders for cells to finished cells: out of memory, out of a checkpoint, or from a worker."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import shapely

from risgeo.errors import InputError
from risgeo.inputs.city.city import City
from risgeo.inputs.crs import utm_zone
from risgeo.inputs.reader import station_nodes
from risgeo.inputs.stations.existing import Existing
from risgeo.inputs.stations.reading import ListedStation
from risgeo.inputs.stations.territories import Territories
from risgeo.model.area import Neighbour, Territory
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.execution.checkpoints import Checkpoints
from risgeo.pipeline.execution.workers import Workers
from risgeo.pipeline.interference import interference_radius_m
from risgeo.pipeline.neighbours import Membership
from risgeo.pipeline.network.cell import PlannedCell, Spot
from risgeo.pipeline.network.naming import checkpoint_name, pose_key
from risgeo.pipeline.network.task import CellTask, Describe
from risgeo.pipeline.network.tracing import InterferenceMaps, Traces
from risgeo.pipeline.plugins import Plugins
from risgeo.scenario.settings import DesignSettings
from risgeo.support.progress import Progress

_PRECISION_M = 0.001  # of the outline that names a cell in an area
# A network passes over these, so they must not rename its checkpoints.
_OF_DESIGNS = ("costs.fibre_per_m", *(f"design.{name}" for name in DesignSettings.model_fields))


@dataclass(frozen=True)
class Order:
    """One way to plan a station's cell."""

    station: int
    yielded: tuple[Spot, ...] = ()  # spots that went to other cells
    budget: float | None = None  # its part of the network's, in panels or by cost
    curve_depth: int | None = None  # if given, only the budget curve matters, and rates are left out


@dataclass(kw_only=True)
class Dispatcher:
    """The source of planned cells, which carries out each order once."""

    city: City
    territories: Territories
    existing: Existing
    equipment: Mapping[ListedStation, Equipment]
    traces: Traces | None
    interference: InterferenceMaps | None
    plugins: Plugins
    describe: Describe
    workers: Workers
    checkpoints: Checkpoints
    progress: Progress
    done: dict[Order, PlannedCell] = field(default_factory=dict)
    failed: dict[int, str] = field(default_factory=dict)  # reasons, by station

    def plan(self, orders: Sequence[Order], step: str) -> dict[int, PlannedCell]:
        """Return the planned cells, by station, of those that have not failed."""
        wanted = [order for order in orders if order not in self.done and order.station not in self.failed]
        wanted.sort(key=lambda order: self.city.buildings.number(self.territories.stations[order.station]))
        progress, keep = partial(self.progress, step), self.done.__setitem__
        failed = self.checkpoints.run(self.workers, wanted, self._job, PlannedCell.decoded, keep, progress)
        self.failed |= {order.station: reason for order, reason in failed.items()}
        return {order.station: self.done[order] for order in orders if order.station not in self.failed}

    def _job(self, order: Order) -> tuple[str, CellTask] | str:
        try:
            return self._prepare(order)
        except InputError as error:
            return str(error)

    def _prepare(self, order: Order) -> tuple[str, CellTask]:
        """Return the name of an order's checkpoint, and its task."""
        station, existing = self.territories.stations[order.station], self.existing
        own, foreign = existing.near(self.territories, order.station)
        taken = [*order.yielded, *((lon, lat) for lon, lat in existing.lonlat[foreign].tolist())]
        member, radio_facts = self._membership(order.station, self.territories.of(order.station, taken))
        if self.interference:
            maps = self.interference.around(station, member.territory.cell)
            member = replace(member, maps={pose_key(each): found for each, found in maps.items()})
            radio_facts += [self.city.settings.network.load, [self.interference.names[each] for each in maps]]
        if self.territories.area is not None:
            radio_facts.append(shapely.set_precision(member.territory.cell, _PRECISION_M).normalize().wkb_hex)
        cut = self.city.cut(station, member.territory, own, existing.lonlat[own])
        rates = self.city.settings.rates.enabled and order.curve_depth is None
        goal = "target.panels" if self.city.settings.target.budget is None else "target.budget"
        changes = {"name": None, goal: order.budget, "rates.enabled": rates}
        settings = station.settings(self.city.settings, changes | dict.fromkeys(_OF_DESIGNS))
        masts = [
            _facts(each, self.territories.feet[each])
            for each in (station, *self.territories.neighbours(order.station))
        ]
        name = checkpoint_name(
            settings, cut.fingerprint, masts, sorted(taken), order.curve_depth, *radio_facts
        )
        return name, CellTask(settings, cut.sources, member, self.plugins, order.curve_depth, self.describe)

    def _membership(self, number: int, territory: Territory) -> tuple[Membership, list[Any]]:
        """Return a cell's neighbourhood, and the inputs besides the masts that name its checkpoint."""
        station, around = self.territories.stations[number], self.territories.neighbours(number)
        by_id, own = {each.id: each for each in around}, self.equipment[station]
        others = [by_id[each.id] for each in territory.neighbours]
        if self.traces is None:
            settings, facts = self.city.settings, list[Any]()
            if settings.network.load and not self.interference:
                others = self.territories.around(
                    number, territory.cell, partial(interference_radius_m, settings)
                )
                territory = replace(territory, neighbours=self._placed(others, station))
                facts = [settings.network.model_dump(include={"load", "interference_radii"})]
                facts += [_facts(each, self.territories.feet[each]) for each in others]
            if own.pattern or own.calibration or any(each.equipment for each in (station, *others)):
                facts += [self.equipment[each].facts for each in (station, *others)]
            return Membership(
                territory, own, {pose_key(each): self.equipment[each] for each in others}
            ), facts
        if station in self.traces.failed:
            raise InputError(self.traces.failed[station])
        others = [each for each in others if each in self.traces.masks]
        masks = [self.traces.masks[each] for each in others]
        maps = {} if self.interference else {pose_key(each): self.traces.snr(each) for each in others}
        member = Membership(replace(territory, neighbours=()), own, {}, self.traces.of(station), masks, maps)
        return member, [self.traces.names[station], *(each.levels.hex() for each in masks)]

    def _placed(self, others: Sequence[ListedStation], station: ListedStation) -> tuple[Neighbour, ...]:
        """Return other stations in the coordinates of a station's cell."""
        nodes = station_nodes([each.pose for each in others], utm_zone(station.lon, station.lat))
        return tuple(
            Neighbour(nodes.xyz[n], nodes.sector_azimuth_deg(n), each.radius_m, each.id)
            for n, each in enumerate(others)
        )


def _facts(station: ListedStation, foot: Spot) -> list[float | None]:
    values = station.lon, station.lat, station.height_m, station.azimuth_deg, station.radius_m, *foot
    return [None if value is None else float(value) for value in values]
