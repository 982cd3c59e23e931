"""Which station a user belongs to, and at which position, once the devices are known."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from risgeo.coverage.groups import members_of
from risgeo.coverage.service import ServiceRule
from risgeo.model.nodes import Nodes
from risgeo.model.options import BestServer
from risgeo.support.arrays import Bools, Ints


class Attachment(NamedTuple):
    """For each of K users, the station, and whether that serves the user."""

    station: Ints
    is_served: Bools
    position: Ints  # the receiver of the user's group at which it does
    device: Ints  # the one that serves, among those of the station; -1 if none does


def attach(rules: Sequence[ServiceRule], best: BestServer, devices: Nodes, points: Ints) -> Attachment:
    """Give users at any receivers their best station, or if none serves them, that of the best device.

    Every device must see its station. A user whom nothing serves stays with the strongest station.
    """
    station, position, device = best.station[points], best.position[points], np.full(len(points), -1)
    waiting, strongest = np.flatnonzero(~best.serves[points]), np.zeros(len(points))
    for number in np.unique(devices.station).tolist():
        rule, own = rules[number], devices[devices.station == number]
        found, here = rule.signal.among(points[waiting])
        here, owner = members_of(rule.signal.receivers, here)
        snr = rule.by_devices(own, here)
        most = snr.max(axis=0)
        order = np.lexsort((-most, owner))
        first = order[np.flatnonzero(np.diff(owner, prepend=-1))]  # each user's best position
        wins = most[first] > strongest[waiting[found]]
        users, at = waiting[found][wins], first[wins]
        station[users], strongest[users] = number, most[at]
        position[users], device[users] = rule.signal.reached[here[at]], snr[:, at].argmax(axis=0)
    return Attachment(station, best.serves[points] | (strongest > 0), position, device)
