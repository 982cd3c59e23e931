"""A summary in plain words, shared by the terminal, the map and the exports."""

from risgeo.export.wording.model import assumptions
from risgeo.export.wording.rates import RATES, rate, throughput_rows
from risgeo.export.wording.result import (
    REASONS,
    band_range,
    beyond_ceiling,
    counted,
    device_counts,
    failures,
    has_catalogue,
    headline,
    money,
    no_panels,
    panel_count,
    proof,
    single_device,
    unreachable,
    with_uplink,
)
from risgeo.export.wording.trust import calibration, fit_rows, sensitivity, sturdiness, visits

__all__ = [
    "RATES",
    "REASONS",
    "assumptions",
    "band_range",
    "beyond_ceiling",
    "calibration",
    "counted",
    "device_counts",
    "failures",
    "fit_rows",
    "has_catalogue",
    "headline",
    "money",
    "no_panels",
    "panel_count",
    "proof",
    "rate",
    "sensitivity",
    "single_device",
    "sturdiness",
    "throughput_rows",
    "unreachable",
    "visits",
    "with_uplink",
]
