"""What the default sites lose against trying every half metre of wall, around seeded random stations."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import risgeo
from benchmarks.common import print_table, reference_cells

LAYOUTS: dict[str, dict[str, Any]] = {
    "Every 2 m": {"sites.spacing_m": 2},
    "The default": {},
    "Every 1 m": {"sites.spacing_m": 1},
    "Every 0.5 m": {"sites.spacing_m": 0.5},
}
STATIONS_PER_CELL, PANELS = 8, 6


def plans_near(cell: dict[str, Any], rng: np.random.Generator) -> list[tuple[float, int]]:
    """Return the coverage and the number of sites under each layout, for one station outdoors."""
    while True:
        station = {
            "lon": cell["lon"] + rng.uniform(-0.003, 0.003),
            "lat": cell["lat"] + rng.uniform(-0.002, 0.002),
        }
        given = {
            "buildings": cell["buildings"],
            "radius_m": rng.uniform(80, 200),
            "panels": PANELS,
            **station,
        }
        try:
            summaries = [
                risgeo.plan(**given, coverage_only=True, settings={"sturdiness.trials": 0} | layout).summary
                for layout in LAYOUTS.values()
            ]
        except risgeo.InputError:  # the station is inside a building
            continue
        return [(each["coverage"]["achieved"], each["sites"]) for each in summaries]


def rows() -> Iterator[list[object]]:
    rng = np.random.default_rng(0)
    found = [plans_near(cell, rng) for cell in reference_cells().values() for _ in range(STATIONS_PER_CELL)]
    coverage, n_sites = np.transpose(found, (2, 1, 0))
    for name, lost, count in zip(LAYOUTS, 100 * (coverage[-1] - coverage), n_sites, strict=True):
        over = f"{(lost > 0.5).sum()} of {len(lost)}"
        yield [name, f"{count.sum() / n_sites[0].sum():.2f}", f"{lost.mean():.2f}", f"{lost.max():.2f}", over]


def main() -> None:
    print_table(["Spots", "Sites", "Mean loss, points", "Worst loss", "Over half a point"], rows())
