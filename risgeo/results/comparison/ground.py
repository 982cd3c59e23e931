"""What one plan wins and loses against another, on the ground that both cells hold."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from risgeo.geometry.grid import MAX_SQUARES, Grid
from risgeo.inputs.crs import transformer
from risgeo.results.comparison.premises import common_premises
from risgeo.results.content import Content
from risgeo.results.rasters import Rasters
from risgeo.support.arrays import Floats, Ints

STATES = ("neither", "lost", "won", "both")  # 1 for service before, plus 2 for service after
_BLOCK_SQUARES = 12  # along a side: where squares differ, demand is held against the other's in such blocks
_SAME_DEMAND, _SAME_ON_OTHER_GROUND = 0.001, 0.05  # shares of it that may lie elsewhere


@dataclass(frozen=True)
class Change:
    """A change holds the ground that a later plan wins and loses. Demand is that of the earlier plan."""

    rasters: Rasters  # its band `state` is 0 off the common ground, and else 1 + the place in STATES
    demand: dict[str, float]  # by state
    area_m2: dict[str, float]
    counts_people: bool
    common: tuple[float, float]  # the common ground, as a share of each plan's own
    demand_after: float  # the other plan's, on the common ground
    has_same_demand: bool
    premises: dict[str, int] | None = None  # by state, if both plans are for premises

    @classmethod
    def between(cls, before: Content, after: Content) -> Self | None:
        """Measure the change between two plans, or return None if they have no ground in common."""
        grid, own = _refined(before.rasters, after.rasters.grid.spacing_m)
        xy, crs = grid.centres[own], before.rasters.crs
        if crs != after.rasters.crs:
            xy = np.column_stack(transformer(crs, after.rasters.crs).transform(*xy.T))
        people, server, served = _sampled(before.rasters, grid.centres[own], grid.spacing_m)
        people_after, server_after, served_after = _sampled(after.rasters, xy, grid.spacing_m)
        if not (is_common := ~np.isnan(server_after)).any():
            return None
        squares, people, people_after = own[is_common], people[is_common], people_after[is_common]
        state = ((server > 0) + 2 * (server_after > 0))[is_common]
        # Of a square with floors, only the net change is known.
        served, served_after = served[is_common], served_after[is_common]
        both = np.minimum(served, served_after)
        parts = 1 - np.maximum(served, served_after), served - both, served_after - both, both
        demand = {name: float((people * part).sum()) for name, part in zip(STATES, parts, strict=True)}
        area_m2 = np.bincount(state, minlength=len(STATES)) * grid.spacing_m**2
        common = float(is_common.mean()), min(float(area_m2.sum()) / _outdoors_m2(after.rasters), 1.0)
        # A pixel's people go to the squares that it has in the cell, and so move a little with its edge.
        is_aligned = (crs, before.rasters.grid, common) == (after.rasters.crs, after.rasters.grid, (1, 1))
        coarser_m = max(each.rasters.grid.spacing_m for each in (before, after))
        block = 1 if is_aligned else round(_BLOCK_SQUARES * coarser_m / grid.spacing_m)
        demand["neither"] += before.summary.people.unplaced * common[0]
        change = cls(
            Rasters(grid, crs, {"state": grid.paint(squares, state + 1, 0).astype(np.float32)}),
            demand,
            dict(zip(STATES, area_m2.tolist(), strict=True)),
            counts_people(before),
            common,
            float(people_after.sum()) + after.summary.people.unplaced * common[1],
            _mismatch(grid, squares, people, people_after, block)
            <= (_SAME_DEMAND if is_aligned else _SAME_ON_OTHER_GROUND),
        )
        return change._of_premises(before, after)

    def _of_premises(self, before: Content, after: Content) -> Self:
        """Count one by one the premises that both plans have, if any, since their terminals may move."""
        one, other = before.summary.premises, after.summary.premises
        if not (one and other and len(table := common_premises(before, after))):
            return self
        state = table["served"].to_numpy(int) + 2 * table["served_after"].to_numpy(int)
        people, people_after = table["people"].to_numpy(), table["people_after"].to_numpy()
        return replace(
            self,
            demand=dict(zip(STATES, np.bincount(state, people, len(STATES)).tolist(), strict=True)),
            common=(len(table) / one.total, len(table) / other.total),
            demand_after=float(people_after.sum()),
            has_same_demand=bool(np.abs(people - people_after).sum() <= _SAME_ON_OTHER_GROUND * people.sum()),
            premises=dict(zip(STATES, np.bincount(state, minlength=len(STATES)).tolist(), strict=True)),
        )

    @property
    def demand_before(self) -> float:
        """Return the earlier plan's demand on the common ground."""
        return math.fsum(self.demand.values())

    def share(self, *states: str) -> float:
        """Return these states' share of the demand on the common ground, or 0 if there is none."""
        return sum(self.demand[state] for state in states) / (self.demand_before or 1)

    def people(self, state: str) -> int | None:
        """Count the people in a state, or return None where demand is not people."""
        return round(self.demand[state]) if self.counts_people else None

    @property
    def figures(self) -> dict[str, float | None]:
        """Return the rows of `Comparison.changes`."""
        return {
            "won_share": self.share("won"),
            "lost_share": self.share("lost"),
            "won_people": self.people("won"),
            "lost_people": self.people("lost"),
            **{f"{state}_premises": self.premises[state] for state in ("won", "lost") if self.premises},
            "won_m2": self.area_m2["won"],
            "lost_m2": self.area_m2["lost"],
            "common_m2": sum(self.area_m2.values()),
            "coverage_before": self.share("both", "lost"),
            "coverage_after": self.share("both", "won"),
        }


def counts_people(content: Content) -> bool:
    """Tell whether a plan's demand is people, and neither uniform nor synthetic."""
    return content.summary.demand not in ("uniform", "synthetic")


def _refined(rasters: Rasters, spacing_m: float) -> tuple[Grid, Ints]:
    """Return the grid, split evenly until it is as fine as `spacing_m`, and its outdoor squares."""
    grid = rasters.grid
    most = max(math.isqrt(MAX_SQUARES // math.prod(grid.shape)), 1)
    parts = min(math.ceil(grid.spacing_m / spacing_m - 1e-9), most)
    is_outdoors = (~np.isnan(rasters.bands["server"])).repeat(parts, 0).repeat(parts, 1)
    rows, columns = is_outdoors.shape
    finer = Grid(grid.west_m, grid.north_m, grid.spacing_m / parts, (rows, columns))
    return finer, np.flatnonzero(is_outdoors)


def _sampled(rasters: Rasters, xy: Floats, spacing_m: float) -> NDArray[np.float64]:
    """Return (3, n): the people in squares of this size at (n, 2) points, their server and served share."""
    squares = rasters.grid.square_at(np.where(np.isfinite(xy), xy, -1e12))
    images = rasters.bands["people"], rasters.bands["server"], rasters.served_share
    people, server, served = (np.append(image, np.nan)[squares] for image in images)
    return np.array([people * (spacing_m / rasters.grid.spacing_m) ** 2, server, served])


def _outdoors_m2(rasters: Rasters) -> float:
    return float((~np.isnan(rasters.bands["server"])).sum()) * rasters.grid.spacing_m**2


def _mismatch(grid: Grid, squares: Ints, people: Floats, others: Floats, block: int) -> float:
    """Return the share of the larger demand that the other lacks, in blocks of `block` squares a side."""
    row, column = np.array(np.divmod(squares, grid.shape[1])) // block
    excess = np.bincount(row * grid.shape[1] + column, people - others)
    return float(
        max(excess.clip(0).sum(), -excess.clip(None, 0).sum()) / (max(people.sum(), others.sum()) or 1)
    )
