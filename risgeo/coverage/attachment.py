"""Which station a user belongs to, once the devices are known."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from risgeo.coverage.service import ServiceRule
from risgeo.model.nodes import Nodes
from risgeo.model.options import BestServer
from risgeo.support.arrays import Bools, Ints


class Attachment(NamedTuple):
    """For each of K users, the station, and whether that serves the user."""

    station: Ints
    is_served: Bools


def attach(rules: Sequence[ServiceRule], best: BestServer, devices: Nodes, points: Ints) -> Attachment:
    """Give users at any receivers their best station, or if none serves them, that of the best device.

    Every device must see its station. A user whom nothing serves stays with the strongest station.
    """
    station, waiting = best.station[points], np.flatnonzero(~best.serves[points])
    strongest = np.zeros(len(points))
    for number in np.unique(devices.station).tolist():
        rule, own = rules[number], devices[devices.station == number]
        found, here = rule.signal.among(points[waiting])
        users, snr = waiting[found], rule.signal.snr(own, here)[1]
        serves = (rule.snr(own, here)[1] if rule.uplink else snr) >= rule.needed_by_panels[here]
        snr = (snr * serves).max(axis=0)
        wins = snr > strongest[users]
        station[users[wins]], strongest[users[wins]] = number, snr[wins]
    return Attachment(station, best.serves[points] | (strongest > 0))
