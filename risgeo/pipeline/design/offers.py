"""The devices that each traced station could feed, surveyed on demand."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy.spatial import KDTree

from risgeo.coverage.candidates import Candidates, WallPlaces, find_candidates
from risgeo.coverage.devices import priced
from risgeo.coverage.survey import spread_rows, survey
from risgeo.geometry.mounts.spots import spot_size_m
from risgeo.model.nodes import NO_NODES, PINNED, Nodes
from risgeo.model.options import ServiceOptions
from risgeo.optimise.joint.problem import DeviceRows
from risgeo.optimise.set_cover.reduction import undominated
from risgeo.pipeline.choices import pinned_sites, with_bans
from risgeo.pipeline.design.inputs import DesignInputs
from risgeo.pipeline.design.screening import for_each_station
from risgeo.pipeline.design.tracing import TracedStations
from risgeo.scenario.choices import Pin
from risgeo.support.arrays import Bits, Bools, Ints
from risgeo.support.progress import Progress

_PARTS = 4  # of a station's sites, so that even one station is surveyed on several threads


class DeviceOffers:
    """Surveys stations when asked, and numbers the spots of all their devices alike.

    Devices need not serve the receivers that are `served`, (n_receivers,).
    """

    def __init__(
        self, inputs: DesignInputs, traced: TracedStations, served: Bools, progress: Progress
    ) -> None:
        self._inputs, self._traced, self._served, self._progress = inputs, traced, served, progress
        self.pinned = NO_NODES  # `station` is a row of the traced stations
        self._candidates, self._sites = dict[int, Candidates](), dict[int, Nodes]()
        self._options: dict[int, ServiceOptions] = {}  # of the stations that were tried for a pin
        self._apart_m = spot_size_m(inputs.settings.sites)
        self._walls = WallPlaces(inputs.area, inputs.settings.sites, keeps=True)
        self._stations = KDTree(traced.nodes.xyz[:, :2])
        self._xy, self._spots, self._n_spots = np.zeros((0, 2)), np.zeros(0, np.int64), 0  # of known sites

    def pin(self, pin: Pin, station: int) -> Bits | None:
        """Add a device to those `pinned` and return whom it serves, or None if the station cannot feed it."""
        if station not in self._options:
            self._options[station] = self._survey(station, self.candidates(station))
        options = self._options[station]
        specs = self._traced.rules[station].signal.specs
        (site,), _ = pinned_sites(options, self._inputs.area, specs, (pin,))
        if site is None or not self.is_free(own := options.sites[site : site + 1]).all():
            return None
        self.pinned += own.with_values(station=station, status=PINNED)
        return spread_rows(options.rows[site : site + 1], options.shadow, len(self._served))[0]

    def rows(self, stations: list[int]) -> Iterator[DeviceRows]:
        """Yield the devices that each station could feed, without those that another on their spot beats."""
        found = for_each_station(self._inputs, self.candidates, stations)
        parts = [(n, part) for n, whole in zip(stations, found, strict=True) for part in whole.split(_PARTS)]
        surveys = for_each_station(self._inputs, lambda each: self._useful(*each), parts)
        for station in stations:
            some, rows = zip(*islice(surveys, _PARTS), strict=True)
            sites = self._sites[station] = sum(some, NO_NODES).with_values(station=station)
            self._progress("Surveying devices", len(self._sites), len(self._sites) + 1)
            yield DeviceRows(np.vstack(rows), sites.cost, self._numbered(sites), self._clashes(sites))

    def nodes(self, devices: Sequence[tuple[int, int]]) -> Nodes:
        """Return the devices that are given as a station and one of its `rows`."""
        return sum((self._sites[station][row : row + 1] for station, row in devices), NO_NODES)

    def candidates(self, station: int) -> Candidates:
        """Return the sites that a station could feed."""
        if station not in self._candidates:
            area, specs = self._inputs.area, self._traced.rules[station].signal.specs
            area = replace(area, nodes=self._traced.nodes[station : station + 1] + area.nodes)
            self._candidates[station] = find_candidates(
                area, 0, self._inputs.settings.sites, specs, self._walls
            )
        return self._candidates[station]

    def _survey(self, station: int, candidates: Candidates) -> ServiceOptions:
        """Return a station's options of service, with prices and bans, as if it stood alone."""
        settings, rule = self._inputs.settings, self._traced.rules[station]
        area = replace(self._inputs.area, nodes=self._traced.nodes[station : station + 1])
        options = survey(area, [rule], [candidates], self._served, settings.sites)
        sites = priced(options.sites, area.scene, rule.signal.specs, settings.costs)
        return with_bans(replace(options, sites=sites), area.scene, settings.choices)

    def is_free(self, sites: Nodes) -> Bools:
        """Return which sites keep off the spots of the pinned devices."""
        return np.greater(KDTree(self.pinned.xyz[:, :2]).query(sites.xyz[:, :2])[0], self._apart_m)

    def _useful(self, station: int, candidates: Candidates) -> tuple[Nodes, Bits]:
        """Return a station's sites that nothing on their spot beats, and their rows over all receivers."""
        options = self._survey(station, candidates)
        sites, free = options.sites, np.flatnonzero(self.is_free(options.sites))
        kept = free[undominated(options.rows[free], sites.spot[free], sites.cost[free])]
        return sites[kept], spread_rows(options.rows[kept], options.shadow, len(self._served))

    def _clashes(self, sites: Nodes) -> Ints:
        """Return the (n, 2) pairs of a site and a traced station that is too close to it."""
        near = KDTree(sites.xyz[:, :2]).sparse_distance_matrix(
            self._stations, self._apart_m, output_type="ndarray"
        )
        return np.column_stack([near["i"], near["j"]])

    def _numbered(self, sites: Nodes) -> Ints:
        """Return each site's spot: that of an earlier station's site close by, or else a new one."""
        xy, first, place = np.unique(sites.xyz[:, :2], axis=0, return_index=True, return_inverse=True)
        own = np.unique(sites.spot[first], return_inverse=True)[1]
        away_m, nearest = KDTree(self._xy).query(xy)
        spots = self._n_spots + np.arange(len(xy))
        for n in np.argsort(-away_m, kind="stable").tolist():  # the closest position decides for its spot
            if away_m[n] <= self._apart_m:
                spots[own[n]] = self._spots[nearest[n]]
        self._xy, self._spots = np.vstack([self._xy, xy]), np.append(self._spots, spots[own])
        self._n_spots += len(xy)
        return spots[own][place.ravel()]
