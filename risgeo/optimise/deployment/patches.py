"""The receivers in patches, within which the same stations and devices can serve.

The survey asks of a device only whom it adds to all stations. To switch a station off, or to build one after
another, each device also needs the receivers that only other stations serve.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from risgeo.coverage.service import ServiceRule
from risgeo.model.options import ServiceOptions
from risgeo.optimise.deployment.service import NOBODY, Deployment
from risgeo.support.arrays import Bools, Floats, Ints, unpack


@dataclass(frozen=True)
class ServicePatch:
    """Who can serve some receivers. A device is left out where its own station serves."""

    stations: tuple[int, ...]
    devices: tuple[int, ...]
    server: int | None  # the station that serves, itself or through a device
    is_reachable: bool  # a station serves, or a device on some site would

    @property
    def rank(self) -> tuple[object, ...]:
        """The key that sorts patches: those of the stations first, and those out of reach next."""
        return not self.stations, self.is_reachable, [-n for n in self.devices], self.stations, self.server


@dataclass(frozen=True)
class Patches:
    """The patches of a deployment."""

    labels: Ints  # (n_receivers,): each one's patch
    each: list[ServicePatch]
    feeders: Ints  # (n_nodes,): the station of each station, and then of each device
    rows: csr_array  # (n_nodes, n_patches): where each can serve

    def totals(self, values: Floats) -> Floats:
        """Add up (n_receivers,) values by patch."""
        return np.bincount(self.labels, values, len(self.each)).astype(float)

    def lost_without_stations(self, values: Floats) -> Floats:
        """Return the sum of the (n_receivers,) values that only each station and its devices serve."""
        n_stations = self.feeders.max() + 1
        lost = np.zeros(n_stations)
        for patch, total in zip(self.each, self.totals(values), strict=True):
            able = {*patch.stations, *(self.feeders[n_stations + n] for n in patch.devices)}
            if len(able) == 1:
                lost[able.pop()] += total
        return lost


def find_patches(
    rules: Sequence[ServiceRule],
    options: ServiceOptions,
    sites: list[int],
    deployment: Deployment,
    reachable: Bools,
) -> Patches:
    """Group the receivers. `sites` are the new devices', and `reachable` (n_shadow,) is the ceiling."""
    n_stations, is_reachable = len(rules), options.direct.copy()
    is_reachable[options.shadow] = reachable
    served = [*_station_rows(options), *_device_rows(rules, options, sites, deployment)]
    server = np.where(deployment.server == NOBODY, -1, deployment.station)
    labels, n_labels = 2 * (server + 1) + is_reachable, 2 * (n_stations + 1)
    for points in served:  # each row splits the patches that it touches
        touched, part = np.unique(labels[points], return_inverse=True)
        labels[points] = n_labels + part
        n_labels += len(touched)
    _, samples, labels = np.unique(labels, return_index=True, return_inverse=True)
    columns = [np.unique(labels[points]) for points in served]
    starts = np.cumsum([0, *map(len, columns)])
    rows = csr_array(
        (np.ones(starts[-1], bool), np.concatenate(columns), starts), (len(served), len(samples))
    )
    by_patch = rows.tocsc()
    each = [
        ServicePatch(
            stations=tuple(nodes[nodes < n_stations].tolist()),
            devices=tuple((nodes[nodes >= n_stations] - n_stations).tolist()),
            server=None if server[sample] < 0 else int(server[sample]),
            is_reachable=bool(is_reachable[sample]),
        )
        for sample, nodes in zip(samples, np.split(by_patch.indices, by_patch.indptr[1:-1]), strict=True)
    ]
    order = sorted(range(len(each)), key=lambda n: each[n].rank)
    feeders = np.append(np.arange(n_stations), deployment.panels.station)
    return Patches(np.argsort(order)[labels], [each[n] for n in order], feeders, rows[:, order])


def _station_rows(options: ServiceOptions) -> Iterator[Ints]:
    """Yield the receivers of each station. A network's cell has one, which stands for its neighbours too."""
    by_neighbours = options.by_neighbours
    for row in options.station_rows:
        yield np.flatnonzero(unpack(row, len(by_neighbours)) | by_neighbours)


def _device_rows(
    rules: Sequence[ServiceRule], options: ServiceOptions, sites: list[int], deployment: Deployment
) -> list[Ints]:
    """Return the receivers of each device, among all that its own station does not serve."""
    shadow, panels = options.shadow, deployment.panels
    served = [shadow[unpack(row, len(shadow))] for row in (*options.existing_rows, *options.rows[sites])]
    for number in np.unique(panels.station[deployment.works]):
        rule, own = rules[number], np.flatnonzero((panels.station == number) & deployment.works)
        signal = rule.signal
        points = np.flatnonzero(options.best.serves[signal.reached] & ~rule.by_station())
        if not len(points):
            continue
        sight = signal.sight_rows(panels.xyz[own], points)
        for device, row in zip(own, rule.by_panels(panels[own], sight, points)[0], strict=True):
            served[device] = np.append(served[device], signal.reached[points[unpack(row, len(points))]])
    return served
