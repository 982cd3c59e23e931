"""The demand of one file, and whether two files show the same place, by where they really hold data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy import ndimage
from scipy.spatial import KDTree

from risgeo.geometry.grid import Grid
from risgeo.inputs.crs import Box
from risgeo.inputs.demand.bands import Band
from risgeo.inputs.formats.tiling import overlap
from risgeo.support.arrays import Bools, Floats

_SQUARES, _POINTS = 20_000, 500  # Only so many are compared, so that a long series stays quick.
_SLIVER = 0.02  # Neighbouring files may share this much of their area along a border.
_ALIKE = 0.9  # Two extents that share this much of their area are the same.


@dataclass(frozen=True)
class PlaceMatch:
    """Whether two files show the same place, and whether that is in doubt."""

    is_same_place: bool
    is_doubtful: bool = False


@dataclass(frozen=True)
class DemandTile:
    """The bands of one file. If it does not reach the cell there are none, and `miss` says so."""

    name: str
    kind: str  # raster or features
    grid: Grid
    bands: list[Band]
    extent: str  # in words
    box: Box | None  # in lon/lat; None for a list of points, which has no edge
    miss: str | None = None
    xy: Floats | None = None  # (n, 2), of a list of points
    listed: GeoDataFrame | None = None  # its features, if they are a list of points or none lies here
    is_timed: bool = False  # whether the bands are the times of a table in long format

    @cached_property
    def sample(self) -> tuple[Bools, Floats]:
        """Which of a sample of squares have data, and their people. A rim of one square does not count."""
        people, zones = self.bands[0].read()
        inner = ndimage.binary_erosion((zones > 0).reshape(self.grid.shape), np.ones((3, 3)), border_value=1)
        some = np.random.default_rng(0).permutation(len(zones))[:_SQUARES]
        return inner.ravel()[some], people[some]

    @cached_property
    def is_empty(self) -> bool:
        """Whether it has no data over the cell. A list of points is never empty, since it has no edge."""
        if self.xy is not None or self.sample[0].any():
            return False
        return not any(each.any() for each in self.bands[0].read())

    @cached_property
    def tree(self) -> KDTree:
        assert self.xy is not None
        return KDTree(self.xy[np.isfinite(self.xy).all(axis=1)])

    @cached_property
    def hull(self) -> shapely.Geometry:
        return shapely.convex_hull(shapely.multipoints(self.tree.data))


def compare(one: DemandTile, other: DemandTile) -> PlaceMatch:
    """Decide whether two files show the same place, or lie side by side."""
    if one.xy is not None and other.xy is not None:
        return _of_points(*sorted((one, other), key=lambda each: each.tree.n))
    if one.box is None or other.box is None:
        points, areas = (one, other) if one.box is None else (other, one)
        people, zones = points.bands[0].read()[0], areas.bands[0].read()[1]
        return PlaceMatch(bool(people[zones > 0].sum() > people.sum() / 2), is_doubtful=True)
    return _of_areas(one, other, overlap(one.box, other.box))


def have_one_extent(one: DemandTile, other: DemandTile) -> bool:
    if one.box is None or other.box is None:
        return False
    a, b = shapely.box(*one.box), shapely.box(*other.box)
    return bool(a.intersection(b).area >= _ALIKE * a.union(b).area)


def _of_areas(one: DemandTile, other: DemandTile, do_boxes_overlap: bool) -> PlaceMatch:
    (a, in_a), (b, in_b) = one.sample, other.sample
    shared, either = a & b, int((a | b).sum())
    if not either:
        return PlaceMatch(do_boxes_overlap, do_boxes_overlap)
    if shared.sum() <= _SLIVER * either:
        return PlaceMatch(False)
    if do_boxes_overlap and shared.sum() >= _ALIKE * either:
        return PlaceMatch(True)
    if np.allclose(in_a[shared], in_b[shared], rtol=0.01):  # Both were cut from one file, with a margin.
        return PlaceMatch(False)
    return PlaceMatch(do_boxes_overlap and bool(shared.sum() > min(a.sum(), b.sum()) / 2), is_doubtful=True)


def _of_points(fewer: DemandTile, more: DemandTile) -> PlaceMatch:
    """Compare two lists. In one place, a nearest neighbour is in the other list as often as by chance."""
    some = fewer.tree.data[:: 1 + fewer.tree.n // _POINTS]
    to_own_m, to_other_m = fewer.tree.query(some, [2])[0][:, 0], more.tree.query(some)[0]
    if np.mean(to_other_m < 0.5) > 0.5:
        return PlaceMatch(True)
    by_chance = more.tree.n / (fewer.tree.n + more.tree.n)
    is_mixed = np.mean(to_other_m <= to_own_m) > 0.6 * by_chance
    return PlaceMatch(bool(is_mixed and fewer.hull.intersects(more.hull)), is_doubtful=True)
