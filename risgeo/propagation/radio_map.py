"""The radio map: the direct links from some stations to some receivers, and their gains."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from risgeo.propagation.links import Links
from risgeo.support.arrays import Floats

Gains = Callable[[Links], tuple[Floats, Floats]]
"""A link model's power gains with ideal beams: direct (K,), and by each device (J, K)."""


@dataclass(frozen=True)
class RadioMap:
    """Both fields have an entry for each station. `pipeline.signals.radio_map` makes every one."""

    links: tuple[Links, ...]  # to all receivers, with their line of sight, traced paths and calibration
    models: tuple[Gains, ...]  # they also give the gains over devices, which are too many to hold

    @cached_property
    def gain(self) -> Floats:
        """The power gain from each station to each receiver, (n_stations, n_receivers)."""
        return np.array([model(links)[0] for model, links in zip(self.models, self.links, strict=True)])
