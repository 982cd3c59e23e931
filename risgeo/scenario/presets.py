"""How each preset departs from the defaults of `Settings`, which are those of `street`."""

from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    "street": {},
    "midband": {
        "radio.frequency_hz": 3.5e9,
        "radio.power_dbm": 33.0,
        "radio.antenna_gain_db": 5.0,
        "radio.noise_figure_db": 7.0,
        "radio.n_elements": 24 * 24,
        "service.snr_db": 15.0,
        "uplink.eirp_dbm": 23.0,
        "uplink.noise_figure_db": 5.0,
        "sites.standoff_m": 0.4,
        "sites.clearance_m": 0.6,
    },
    "paper": {
        "radio.model": "paper",
        "radio.flat": True,
        "radio.frequency_hz": 5e9,
        "radio.bandwidth_hz": 10e6,
        "radio.power_dbm": 30.0,
        "radio.antenna_gain_db": 0.0,
        "radio.noise_figure_db": 4.0,  # with that bandwidth, its noise of -100 dBm
        "radio.n_elements": 100,
        "radio.phase_bits": 0,
        "radio.reflection_loss_db": 0.0,
        "buildings.passages": False,
        "service.rule": "sight",
        "service.panel_gain_db": 0.0,
        "sites.mounts": ["free"],
        "sites.tolerance_m": 0.0,
        "target.min_gain": 0.0,
    },
}
