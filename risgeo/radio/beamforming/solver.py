"""The base of the built-in beamformers, which drops users and panels without a path and scales the rest."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from risgeo.radio.beamforming.factored import FactoredChannel, as_planes
from risgeo.radio.channel import Channel
from risgeo.support.arrays import Bools, Complexes


@dataclass(frozen=True)
class Solver(ABC):
    """A `Beamformer` that can also take a channel whose cascade is not multiplied out."""

    iterations: int = 100

    @abstractmethod
    def design(self, paths: FactoredChannel, n_panels: int) -> tuple[Complexes, Complexes]:
        """Return a precoder (M, K) of at most unit power, and phases. Every user and panel has a path."""

    def __call__(
        self, direct: Complexes, cascade: Complexes, power_w: float, noise_w: float
    ) -> tuple[Complexes, Complexes]:
        exists = np.asarray(cascade.any(axis=(2, 3)))
        access = np.ones((exists.sum(), cascade.shape[2]), complex)
        return self._solve(direct, exists, cascade[exists], access, power_w, noise_w)

    def factored(self, channel: Channel, power_w: float, noise_w: float) -> tuple[Complexes, Complexes]:
        """Design as a call does, but without forming the cascade: users of one panel share its feed."""
        exists, used = channel.exists, channel.exists.any(axis=1)
        spread = None if channel.spread is None else channel.spread[used]
        feeds = channel.feed if used.all() else channel.feed[used]
        return self._solve(channel.direct, exists, feeds, channel.access[exists], power_w, noise_w, spread)

    def _solve(
        self,
        direct: Complexes,
        exists: Bools,
        feeds: Complexes,
        access: Complexes,
        power_w: float,
        noise_w: float,
        spread: Complexes | None = None,
    ) -> tuple[Complexes, Complexes]:
        """Solve for the paths in `exists` (J, K). `access` is by path; `feeds` by path or by used panel."""
        precoder = np.zeros(direct.shape[::-1], complex)
        phases = np.ones((len(exists), access.shape[1]), complex)
        served, used = direct.any(axis=1) | exists.any(axis=0), exists.any(axis=1)
        if not served.any() or power_w == 0:
            return precoder, phases
        scale = np.sqrt(power_w / noise_w)
        panel, user = (np.array(index) for index in np.nonzero(exists[used][:, served]))
        planes = as_planes(np.ascontiguousarray(feeds, complex))
        feed_of = np.arange(len(panel)) if len(feeds) == len(panel) else panel
        paths = FactoredChannel(
            np.ascontiguousarray(direct[served] * scale), user, panel, feed_of, planes, access * scale
        )
        if spread is not None:
            paths = paths._replace(spread=np.ascontiguousarray(spread, complex))
        precoder[:, served], phases[used] = self.design(paths, int(used.sum()))
        return np.sqrt(power_w) * precoder, phases
