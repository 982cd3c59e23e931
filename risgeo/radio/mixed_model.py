"""Link budgets over devices of several kinds: panels of any size, and repeaters."""

from dataclasses import dataclass, replace

import numpy as np

from risgeo.coverage.devices import DeviceSpec
from risgeo.coverage.panels import quantisation_efficiency
from risgeo.coverage.repeaters import Repeater
from risgeo.propagation.links import Links
from risgeo.radio.street_model import StreetModel
from risgeo.scenario.radio import Uplink
from risgeo.support.arrays import Floats, Ints


@dataclass(frozen=True)
class MixedModel:
    """A street model that gives each device the specification of its own kind."""

    base: StreetModel
    specs: tuple[DeviceSpec, ...]

    def __call__(
        self, links: Links, device: Ints, uplink: Uplink | None, entry: Floats | float = 1.0
    ) -> tuple[Floats, Floats]:
        """Return the signal by each device and the noise that it adds, (J, K), over the receiver's noise.

        `entry` is the share of the power that gets through each user's wall.
        """
        signal, amplified = np.zeros((2, *links.access_clear.shape))
        for number in np.unique(device):
            rows, spec = np.flatnonzero(device == number), self.specs[number]
            model, radio = replace(self.base, radio=spec.radio), spec.radio
            if spec.repeater:
                signal[rows], amplified[rows] = _repeated(model, links.of(rows), spec.repeater, uplink, entry)
            else:
                scale = radio.n_antennas * radio.power_w / radio.noise_w
                scale *= quantisation_efficiency(radio.phase_bits)
                signal[rows] = model.by_panels(links.of(rows)) * (scale * entry)
                if uplink:
                    signal[rows] *= uplink.over_downlink(radio)
        return signal, amplified


def _repeated(
    model: StreetModel, links: Links, repeater: Repeater, uplink: Uplink | None, entry: Floats | float
) -> tuple[Floats, Floats]:
    radio, (feed, access) = model.radio, model.hops(links)
    access = access * entry
    if uplink:
        received_w, onward = 10 ** (uplink.eirp_dbm / 10 - 3) * access, feed[:, None] / uplink.noise_w(radio)
    else:
        received_w = radio.power_w * feed[:, None]
        onward = access * 10 ** (radio.user_gain_db / 10) / radio.noise_w
    signal_w, noise_w = repeater.eirp_w(received_w, radio.bandwidth_hz * (uplink.band_share if uplink else 1))
    return signal_w * onward, noise_w * onward
