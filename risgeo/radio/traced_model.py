"""The channels of `radio.model` traced: each user's strongest paths, from their own directions.

Users down one street share a direction at the station, so they cannot all be served at once.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from risgeo.propagation.clutter import clutter_loss_db, clutter_share
from risgeo.propagation.links import Links
from risgeo.propagation.paths import N_PATHS, Paths, unit_vectors
from risgeo.radio.channel import complex_normal
from risgeo.radio.street_model import StreetModel
from risgeo.scenario.radio import Propagation
from risgeo.support.arrays import Complexes, Floats

_SPREAD = math.radians(5)  # assumed: of the weaker paths, about those that are kept


@dataclass(frozen=True)
class TracedModel(StreetModel):
    """The link model whose direct paths are ray-traced. Its links must carry their `paths`."""

    propagation: Propagation = field(default_factory=Propagation)

    def _direct_gain(self, links: Links) -> Floats:
        antennas_db = self.radio.antenna_gain_db + self.radio.user_gain_db
        return _paths(links).gain.astype(float) * 10 ** (antennas_db / 10)

    def _past_clutter(self, links: Links, reflected: Floats, access_m: Floats) -> Floats:
        works, options = reflected > 0, self.propagation
        share = clutter_share(links.terrain.height_m(links.users), options.clutter_fades)
        loss_db = clutter_loss_db(access_m[works], options.clutter_db_per_m)
        if (share < 1).any():
            loss_db *= np.broadcast_to(share, works.shape)[works]
        reflected[works] *= 10 ** (loss_db / -10)
        return reflected

    def direct_fading(self, links: Links, rng: np.random.Generator) -> Complexes:
        """Draw (K, M) fading. Kept paths get random phases; the other power is Rayleigh, from near them."""
        paths = _paths(links)
        share, azimuth, rise = (each.astype(float) for each in (paths.share, paths.azimuth, paths.rise))
        if not self.radio.fading:
            return self.leaving(links, unit_vectors(azimuth[:, 0], rise[:, 0]))
        kept = share.sum(axis=1, keepdims=True)
        share /= np.maximum(kept, 1e-9)
        kept = np.minimum(kept, 1)
        own = np.sqrt(share * kept) * np.exp(2j * np.pi * rng.random(share.shape))
        rest = np.sqrt(share * (1 - kept)) * complex_normal(rng, *share.shape)
        turn, lift = rng.normal(0, _SPREAD, (2, *share.shape))
        directions = unit_vectors(np.hstack([azimuth, azimuth + turn]), np.hstack([rise, rise + lift]))
        responses = self.leaving(links, directions.reshape(-1, 3))
        responses = responses.reshape(-1, 2 * N_PATHS, self.radio.n_antennas)
        return (np.hstack([own, rest])[:, None] @ responses)[:, 0]


def _paths(links: Links) -> Paths:
    assert links.paths is not None
    return links.paths
