"""Terminals in Nantes: what their pattern changes, and the tracer's time beside that for a ground grid.

The station is 15 m high, the SNR must reach 15 dB, and there is no clutter, uplink or device.
"""

from functools import partial

import numpy as np

import risgeo
from benchmarks.common import data_folder, print_table
from benchmarks.tracer import processor_s
from risgeo.geometry.grid import Grid, at_height
from risgeo.pipeline.signals import reflectors_of
from risgeo.propagation.antennas.patterns import Antenna
from risgeo.propagation.raytracer.trace import trace
from risgeo.propagation.terminal import Terminal
from tests.cells import CELLS

CONDITIONS = {
    "station.height_m": 15,
    "service.snr_db": 15,
    "propagation.clutter_db_per_m": 0,
    "uplink.required": False,
}


def planned(kind: str, beamwidth_deg: float | None) -> risgeo.Plan:
    cell = CELLS["Nantes"].arguments(data_folder()) | {"density": None}
    settings = CONDITIONS | {"radio.terminal_beamwidth_deg": beamwidth_deg}
    return risgeo.plan(**cell, receivers=kind, coverage_only=True, panels=0, settings=settings)


def row(kind: str) -> list[object]:
    all_paths, aimed = planned(kind, 360), planned(kind, None)
    settings, signal = aimed.outcome.settings, aimed.outcome.signal
    obstacles, points = reflectors_of(signal.scene, is_flat=False), signal.receivers.xyz
    traced = partial(
        trace, obstacles, signal.station, frequency_hz=28e9, options=settings.propagation, antenna=Antenna()
    )
    as_terminals = partial(traced, points, terminal=Terminal.of(settings.radio.user_gain_db))
    with np.errstate(divide="ignore", invalid="ignore"):
        plain_db = -10 * np.log10(traced(points).gain)
        more_db = -10 * np.log10(as_terminals().gain) - plain_db
    more = (
        "{1:.1f} ({0:.1f} to {2:.1f})".format(*np.percentile(more_db[some & (plain_db < 145)], [5, 50, 95]))
        for some in (signal.in_sight, ~signal.in_sight)
    )

    grid = Grid.covering(cell := aimed.outcome.area.cell, 2.0)
    open_m2 = 4 * obstacles.outside(at_height(grid.centres[grid.within(cell)], 1.5)).sum()
    grid = Grid.covering(cell, float(np.sqrt(open_m2 / len(points))))
    ground = at_height(grid.centres[grid.within(cell)], 1.5)
    ratio = processor_s(as_terminals) / processor_s(partial(traced, ground[obstacles.outside(ground)]))
    counts = [each.summary["premises"] for each in (all_paths, aimed)]
    served = [f"{each['served_before']} of {each['total']}" for each in counts]
    return [kind, len(points), *served, *more, f"{ratio:.1f}"]


def main() -> None:
    header = ["Receivers", "Positions", "Served by all paths", "Served by the beam", "More loss in LOS, dB"]
    print_table([*header, "In NLOS, dB", "Time, over a ground grid's"], map(row, ("roof", "facade")))
