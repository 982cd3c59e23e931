"""One district's task: propose a layout for a sample of its demand, and then trace that layout in full."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import shapely

from risgeo.coverage.candidates import Candidates
from risgeo.coverage.groups import sample_groups
from risgeo.coverage.service import ServiceRule
from risgeo.coverage.survey import spread_rows, survey
from risgeo.errors import InputError
from risgeo.model.area import StudyArea
from risgeo.model.nodes import NO_NODES, Nodes
from risgeo.pipeline.design.candidates import NoStationSite
from risgeo.pipeline.design.choosing import propose
from risgeo.pipeline.design.districts.cutouts import cut_scene, is_inside, widened
from risgeo.pipeline.design.districts.offers import Offers, packed_paths, pose_of
from risgeo.pipeline.design.inputs import DesignInputs
from risgeo.pipeline.design.layout import Layout
from risgeo.pipeline.design.tracing import trace_fixed
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.signals import Transmitters, find_signals
from risgeo.scenario.settings import SiteSettings
from risgeo.support.arrays import Bits, Bools, Floats, Ints, pack, union
from risgeo.support.process import kept_warning_filters
from risgeo.support.progress import silent

_MOST_SAMPLED = 6_000  # receivers
_WALLS_AROUND_M = 60.0  # the search's rays meet walls this far beyond its demand


@dataclass(frozen=True)
class DistrictTask:
    """The work of one district in one round. Without demand, it traces the stations that are fixed."""

    memory_advice: ClassVar[str] = "Try a smaller design.district_m, or a coarser --grid."
    inputs: DesignInputs  # cut to all that the district's stations can reach
    wanted: Bools  # the receivers that the target of the settings is a share of

    def run(self) -> bytes | str:
        """Return the offers in their stored form, or the reason why there are none."""
        try:
            with kept_warning_filters():
                return self._offers().encoded()
        except InputError as error:
            return str(error)
        except Exception as error:  # the other districts still finish, and are saved
            return f"It stopped with {error!r}. Design its ground alone to see where."

    def _offers(self) -> Offers:
        inputs = self.inputs
        if not self.wanted.any():
            fixed = trace_fixed(inputs, silent)
            return _traced(inputs, [Layout(fixed.nodes, fixed.equipment, NO_NODES)], 0, list(fixed.warnings))
        try:
            proposal = propose(replace(inputs, area=self._sampled()), silent)
        except NoStationSite:
            return _traced(inputs, [Layout(inputs.area.stations, inputs.equipment, NO_NODES)], 0, [])
        layout, alone = proposal.layout, proposal.stations_alone or proposal.layout
        layouts = [layout, alone, replace(layout, devices=proposal.spare)]
        return _traced(inputs, layouts, proposal.findings.n_candidates, [])

    def _sampled(self) -> StudyArea:
        """Return the area of the search: a sample of the wanted receivers, and the scene around them."""
        area = self.inputs.area
        wanted = area.receivers.among(np.flatnonzero(self.wanted))
        kept, people = sample_groups(wanted, wanted.people, systematic_sample, _MOST_SAMPLED)
        receivers = replace(wanted.among(kept), people=people, people_elsewhere=0.0, people_unplaced=0.0)
        given = self.inputs.station_sites or NO_NODES
        ends = shapely.multipoints(np.vstack([receivers.xyz, area.nodes.xyz, given.xyz])[:, :2])
        window = widened(shapely.GeometryCollection([area.site_area, ends]), _WALLS_AROUND_M)
        taken = area.taken[is_inside(window, area.taken)]
        return replace(area, scene=cut_scene(area.scene, window, 0), receivers=receivers, taken=taken)


def systematic_sample(people: Floats, most: int) -> tuple[Ints, Floats]:
    """Return at most so many points, drawn in proportion to their people, and whom each stands for."""
    if len(people) <= most:
        return np.arange(len(people)), people
    total = np.cumsum(people)
    # The golden ratio spreads the draws within their strata, so that they form no stripes.
    draws = (np.arange(most) + np.arange(most) * (np.sqrt(5) - 1) / 2 % 1) * total[-1] / most
    kept, counts = np.unique(np.searchsorted(total, draws, "right"), return_counts=True)
    return kept, counts * total[-1] / most


def _traced(
    inputs: DesignInputs, layouts: Sequence[Layout], n_candidates: int, warnings: list[str]
) -> Offers:
    """Return the stations and devices of some layouts, with whom each serves of all the receivers."""
    area, settings, n_given = inputs.area, inputs.settings, len(inputs.equipment)
    stations, equipment, devices = area.stations, list[Equipment](inputs.equipment), NO_NODES
    known, members = dict[tuple[float, ...], int](), []
    for layout in layouts:
        numbers = list(range(n_given))
        for n in range(n_given, len(layout.stations)):
            numbers.append(known.setdefault(pose_of(layout.stations, n), len(stations)))
            if numbers[-1] == len(stations):
                stations += layout.stations[n : n + 1]
                equipment.append(layout.equipment[n])
        members.append((numbers, len(devices) + np.arange(len(layout.devices))))
        devices += replace(layout.devices, station=np.array(numbers, np.int64)[layout.devices.station])
    signals = find_signals(
        Transmitters(stations, equipment, settings, inputs.plugins), area.scene, area.receivers
    )
    rows = np.zeros((len(stations) + len(devices), -(-len(area.receivers) // 64)), np.uint64)
    for n, signal in enumerate(signals):
        own = np.flatnonzero(devices.station == n)
        alone = replace(area, nodes=stations[n : n + 1] + area.existing[area.existing.station == n])
        rule = ServiceRule.of(signal, settings.service, settings.uplink)
        rows[[n, *len(stations) + own]] = _rows(alone, rule, devices[own], settings.sites)
    return Offers(
        nodes=stations + devices,
        rows=rows,
        paths=[packed_paths(each.paths) for each in signals],
        layouts=[[*own, *(len(stations) + fed).tolist()] for own, fed in members[:2]],
        n_candidates=n_candidates,
        warnings=warnings,
    )


def _rows(area: StudyArea, rule: ServiceRule, devices: Nodes, options: SiteSettings) -> Bits:
    """Return whom an area's one station serves with its standing devices, and then whom each new one does."""
    count, area = len(area.receivers), replace(area, nodes=area.nodes.with_values(station=0))
    found = survey(area, [rule], [Candidates.only(devices)], np.zeros(count, bool), options)
    served = found.direct.copy()
    served[found.shadow] = union(found.existing_rows, len(found.shadow))
    return np.vstack([pack(served[None]), spread_rows(found.rows, found.shadow, count)])
