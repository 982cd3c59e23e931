"""From orders for districts to their offers: out of a checkpoint, or from a worker."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import shapely

from risgeo.coverage.groups import over_groups
from risgeo.errors import InputError
from risgeo.inputs.crs import WGS84, transformer
from risgeo.model.area import Provenance
from risgeo.model.nodes import EXISTING, NO_NODES
from risgeo.pipeline.design.districts.cutouts import cut_scene, is_inside, widened
from risgeo.pipeline.design.districts.division import Division
from risgeo.pipeline.design.districts.offers import Offers
from risgeo.pipeline.design.districts.pool import OfferPool
from risgeo.pipeline.design.districts.task import DistrictTask
from risgeo.pipeline.design.inputs import DesignInputs
from risgeo.pipeline.execution.checkpoints import Checkpoints
from risgeo.pipeline.execution.workers import Workers
from risgeo.pipeline.network.naming import district_name
from risgeo.propagation.raytracer.trace import AROUND_M
from risgeo.scenario.choices import Pin
from risgeo.scenario.resolve import changed
from risgeo.scenario.settings import GOALS, Settings
from risgeo.support.arrays import Floats, Ints
from risgeo.support.progress import Progress

_EFFORT, _LEAST_EFFORT = 0.3, 0.1  # of the traces that one district alone would get
_SPACING_M = 4.0  # of devices' sites
_BEYOND_M = 10.0  # sites lie a little outside their area
_NO_MONEY = 1e-7  # buys nothing, but has the devices surveyed
_NOTHING = np.zeros(0, np.int64)


@dataclass(frozen=True)
class DistrictOrder:
    """What one district is asked for in one round."""

    given: Ints  # the offers of its fixed stations
    pins: tuple[Pin, ...] = ()
    wanted: Ints | None = None  # the receivers that the surroundings leave to it; None only traces
    coverage: float | None = None  # of those; None asks only for the best devices of the given stations
    has_devices: bool = False
    margin_m: float = 0.0  # its sites may lie this far in the districts around
    taken: Floats | None = None  # (n, 2): the spots of the surroundings


@dataclass
class DistrictDispatcher:
    """The source of offers, which it adds to the pool in the order of the districts, however they arrive."""

    pool: OfferPool
    districts: Division
    workers: Workers
    checkpoints: Checkpoints
    progress: Progress

    def ask(self, orders: Mapping[int, DistrictOrder], step: str) -> dict[int, Offers]:
        """Return each district's answer, whose layouts count the pool's offers. A failure is an error."""
        answers, receivers = dict[int, Offers](), dict[int, Ints]()

        def prepare(number: int) -> tuple[str, DistrictTask]:
            task, receivers[number] = self._task(number, orders[number])
            return district_name(task.inputs.settings, task), task

        progress: Callable[[int, int], None] = partial(self.progress, step)
        failed = self.checkpoints.run(
            self.workers, list(orders), prepare, Offers.decoded, answers.__setitem__, progress
        )
        if failed:
            raise self._failure(failed)
        return {
            n: replace(answers[n], layouts=self.pool.add(answers[n], orders[n].given, receivers[n]))
            for n in orders
        }

    @cached_property
    def _site_owner(self) -> Ints:
        return self.districts.owner((self.pool.inputs.station_sites or NO_NODES).xyz)

    def _task(self, number: int, order: DistrictOrder) -> tuple[DistrictTask, Ints]:
        """Return an order's task, and the number of each of its receivers in the whole area."""
        pool, inputs, area = self.pool, self.pool.inputs, self.pool.inputs.area
        ground, sites = widened(self.districts.cores[number], order.margin_m), inputs.station_sites
        if sites is not None:
            sites = sites[(self._site_owner == number) | is_inside(ground, sites.xyz)]
        stations = pool.nodes[order.given].with_values(
            status=EXISTING, cost=0, spot=-1, station=np.arange(len(order.given))
        )
        standing = area.existing[np.isin(area.existing.station, order.given[order.given < len(inputs.ids)])]
        nodes = stations + replace(standing, station=np.searchsorted(order.given, standing.station))
        equipment = [pool.equipment(n) for n in order.given]
        wanted = _NOTHING if order.wanted is None else order.wanted

        ends = [(nodes + (sites or NO_NODES)).xyz[:, :2], pin_positions(inputs, order.pins)]
        sources = shapely.GeometryCollection([ground, *shapely.points(np.vstack(ends))])
        reach_m = max(each.reach_m for each in (*equipment, *(spec.equipment for spec in inputs.specs)))
        window = widened(sources, reach_m + _BEYOND_M)
        near = np.flatnonzero(over_groups(area.receivers, is_inside(window, area.receivers.xyz)))
        taken = np.vstack(
            [area.taken, area.existing.xyz[:, :2], *([] if order.taken is None else [order.taken])]
        )
        own = replace(
            area,
            scene=cut_scene(area.scene, window, AROUND_M),
            receivers=replace(
                area.receivers.among(near), grid=replace(area.receivers.grid), bands=(), points=None
            ),
            nodes=nodes,
            cell=area.cell & ground,
            site_area=area.site_area & ground,
            provenance=Provenance(),
            taken=taken[is_inside(widened(sources, _BEYOND_M), taken)],
        )
        cut = replace(
            inputs,
            settings=_settings(inputs.settings, order),
            area=own,
            equipment=equipment,
            ids=[str(n) for n in range(len(equipment))],
            has_devices=order.has_devices,
            station_sites=sites,
            device_names=(),
            frames={},
            fitted=None,
        )
        return DistrictTask(cut, np.isin(near, wanted)), near

    def _failure(self, reasons: Mapping[int, str]) -> InputError:
        first, crs = min(reasons), self.pool.inputs.area.scene.crs
        lon, lat = transformer(crs, WGS84).transform(*self.districts.cores[first].centroid.coords[0])
        saved = (
            " The finished districts are saved: repeat the command to resume."
            if self.checkpoints.folder
            else ""
        )
        return InputError(
            f"{len(reasons)} of {len(self.districts)} districts could not be designed. The first lies around "
            f"--lon {lon:.5f} --lat {lat:.5f}: {reasons[first]}{saved}"
        )


def pin_positions(inputs: DesignInputs, pins: tuple[Pin, ...]) -> Floats:
    """Return the (n, 2) positions of pins in the scene."""
    lon, lat = np.array([(pin.lon, pin.lat) for pin in pins]).reshape(-1, 2).T
    return np.column_stack(transformer(WGS84, inputs.area.scene.crs).transform(lon, lat))


def _settings(whole: Settings, order: DistrictOrder) -> Settings:
    """Return the settings of a district's search, which takes less effort than that of a single district."""
    changes: dict[str, Any] = {f"target.{goal}": None for goal in GOALS}
    if order.coverage is None:
        changes["target.budget"] = _NO_MONEY
    else:
        changes["target.coverage"] = round(order.coverage, 9)
    changes["choices.pins"] = order.pins
    changes |= {"siting.node_limit": 0, "rates.enabled": False, "network.load": 0, "sturdiness.trials": 0}
    if not isinstance(effort := whole.siting.station_effort, str):
        changes["siting.station_effort"] = max(_EFFORT * effort, _LEAST_EFFORT)
    if not (whole.sites.spacing_m or order.pins):
        changes["sites.spacing_m"] = _SPACING_M
    return changed(whole, changes)
