"""The options of service: every way to serve receivers, as rows that the optimisers choose from."""

from dataclasses import dataclass

import numpy as np

from risgeo.model.nodes import PINNED, Nodes
from risgeo.support.arrays import Bits, Bools, Floats, Ints, unpack


@dataclass(frozen=True)
class BestServer:
    """Each receiver's station: the strongest that serves it, or else the strongest of all.

    All receivers of a group have the values of its best position.
    """

    station: Ints  # (n_receivers,), as are the others
    serves: Bools
    snr: Floats  # as a ratio
    in_sight: Bools
    path_kind: Ints  # of its strongest path
    position: Ints  # the best receiver of its group; outdoors, itself


@dataclass(frozen=True)
class ServiceOptions:
    """A row for each station, and one for each device together with the station that feeds it.

    Only receivers that no station serves need a device, so devices' rows have a bit for each of `shadow`.
    """

    station_rows: Bits  # (n_stations, words of n_receivers)
    best: BestServer
    direct: Bools  # (n_receivers,): one of those stations does, or one of another cell
    shadow: Ints  # the other receivers
    sites: Nodes  # the candidates: allowed, and with a line of sight to their station
    rows: Bits  # (n_sites, words)
    existing: Nodes  # the devices that are fixed: those that stand, and then the pinned ones
    existing_works: Bools  # (n_existing,): the device has a line of sight to its station, and faces it
    existing_rows: Bits  # (n_existing, words)
    from_excluded: Bools  # (n_shadow,): a site that may not be used would serve the receiver
    strength: Floats  # (n_shadow,): the best site's SNR over what is needed; 0 if none has it in view
    warnings: tuple[str, ...]
    n_brittle: int = 0  # places that see their station, but not within the tolerance
    pin_reach_m: float = 0.5  # a pin that is further from every site is left out
    given_up: Bools | bool = False  # (n_shadow,): another site on a pinned spot would serve the receiver

    @property
    def by_neighbours(self) -> Bools:
        """Which receivers only the stations of other cells serve, (n_receivers,)."""
        return self.direct & ~self.best.serves

    @property
    def pinned(self) -> Nodes:
        return self.existing[self.existing.status == PINNED]

    def served_by(self, sites: list[int]) -> Bools:
        """Return whom each device serves, (n_devices, n_shadow): the fixed ones, then new ones on `sites`."""
        return unpack(np.vstack([self.existing_rows, self.rows[sites]]), len(self.shadow))
