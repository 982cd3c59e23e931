"""How each preset departs from the defaults of `Settings`, which are those of `street`."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from risgeo.scenario.catalogue import MILLIMETRE_HZ

_MIDBAND: dict[str, Any] = {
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
}

PRESETS: dict[str, dict[str, Any]] = {
    "street": {},
    "midband": _MIDBAND,
    "fwa": {"receivers.kind": "roof"},
    "macro": _MIDBAND
    | {
        "receivers.kind": "all",
        "station.height_m": 25.0,  # TR 38.901's urban macro cell, as is the power
        "radio.power_dbm": 49.0,
        "radio.n_antennas": 32,
        "radio.antenna_gain_db": 8.0,
        "radio.broadcast_loss_db": 7.0,
        "service.snr_db": 0.0,
        "service.rsrp_dbm": -110.0,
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

_TERMINALS = {  # by whether the band is one of millimetre waves; the gains are assumed
    True: {"radio.user_gain_db": 20.0, "uplink.eirp_dbm": 45.0},  # TS 38.101-2's class 1 has 40 to 55 dBm
    False: {"radio.user_gain_db": 12.0, "uplink.eirp_dbm": 35.0},  # a handset's 23 dBm into that antenna
}


def terminal_defaults(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings of a fixed terminal, if `values` serve premises. It takes the handset's place."""
    if values.get("receivers.kind") not in ("roof", "facade"):
        return {}
    is_millimetre = True
    with suppress(KeyError, TypeError, ValueError):  # a bad value is left to the validation
        is_millimetre = float(values["radio.frequency_hz"]) >= MILLIMETRE_HZ
    return _TERMINALS[is_millimetre] | {"uplink.required": values.get("service.rule") != "sight"}
