"""A network's map and its PDF share the colours of its cells, and the places of their names."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from matplotlib import colormaps
from matplotlib.colors import to_hex

from risgeo.report.model import Report
from risgeo.support.arrays import Geometries

_TINTS = 32


class Scale(NamedTuple):
    """A linear scale colours the cells by one of their columns. It spans all cells, so none is clipped."""

    column: str
    name: str
    ends: tuple[float, float]
    labels: tuple[str, str]  # of the ends
    ramp: list[str]

    def tint(self, value: float) -> str:
        """Return the colour of a value."""
        low, high = self.ends
        return self.ramp[round((len(self.ramp) - 1) * min(max((value - low) / ((high - low) or 1), 0), 1))]


def scales(report: Report) -> dict[str, Scale]:
    """Return the scale of each view. Coverage has one range with and without panels."""
    cells, coverage = report.layers["cells"], report.coverage
    most = float(cells["people_added"].max())
    least = math.floor(10 * cells["coverage_without_ris"].min()) / 10
    added = f"{coverage.demand_unit} added by new {report.devices.noun}s"
    amounts = coverage.amount(0), coverage.amount(most)
    ends = min(least, 0.9), 1.0
    shares, blues = (f"{ends[0]:.0%}", "100%"), _ramp("Blues")
    oranges = _ramp("Oranges")[: _TINTS if most else 1]
    return {
        "added": Scale("people_added", added, (0.0, most), amounts, oranges),
        "after": Scale("coverage_achieved", "Coverage with the plan", ends, shares, blues),
        "before": Scale("coverage_without_ris", "Coverage without panels", ends, shares, blues),
    }


def middles(cells: GeoDataFrame) -> Geometries:
    """Return a point well inside each cell. Sectors share a mast, which would not tell them apart."""
    shapes = cells.geometry.to_numpy()
    centres = shapely.centroid(shapes)
    return np.where(shapely.contains(shapes, centres), centres, shapely.point_on_surface(shapes))


def _ramp(name: str) -> list[str]:
    return [to_hex(each) for each in colormaps[name](np.linspace(0.03, 0.7, _TINTS))]
