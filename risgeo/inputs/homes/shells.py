"""The buildings that people can be in, and their floors."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas
import shapely
from geopandas import GeoDataFrame

from risgeo.geometry.draping import footing
from risgeo.geometry.obstacles import Obstacles
from risgeo.inputs.tables import columns
from risgeo.support.arrays import Bools, Floats, Geometries, Ints

SMALLEST_M2 = 40.0
"""A smaller building is taken for a shed or a kiosk, unless an address lies in it."""

WINDOW_M = 1.5  # above its floor
_HEADROOM_M = 1.0  # above a window; a floor with less is none
_SINGLE_FLOORS = 3  # the lowest are never merged, since the signal changes most there


def runs(counts: Ints) -> tuple[Ints, Ints]:
    """Return the run that each item belongs to, and its place in it, for runs of these lengths."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]


def matches(keys: Ints, ascending: Ints) -> tuple[Ints, Ints]:
    """Return all pairs of indices at which `keys` and `ascending` are equal, in the order of `keys`."""
    first = np.searchsorted(ascending, keys)
    key, place = runs(np.searchsorted(ascending, keys, "right") - first)
    return key, first[key] + place


@dataclass(frozen=True)
class Storeys:
    """Some floors of the parts, sorted by part. Each stands for `count` floors around it."""

    part: Ints
    floor: Ints
    count: Ints


@dataclass(frozen=True)
class Shells:
    """The prisms that make up buildings, without canopies, fences and trees. Arrays are (n_parts,).

    Parts with one `building_id` are one building, and come one after the other.
    """

    shapes: Geometries
    row: Ints  # of the scene's footprints
    building: Ints  # ascending from 0
    foot_z: Floats  # the lowest ground at the building, which its floors count from
    base_m: Floats
    top_m: Floats
    drawn: Geometries  # its building's outline as the file has it, or None
    storey_m: float
    obstacles: Obstacles  # all of the scene's, on the terrain

    @classmethod
    def of(
        cls, table: GeoDataFrame, raw: GeoDataFrame, level: Obstacles, obstacles: Obstacles, storey_m: float
    ) -> Self:
        """Find them among the obstacles of a table of footprints, on `level` ground and on the terrain.

        The footprints were made from the `raw` features.
        """
        is_building = ((table["kind"] == "building") & ~table["canopy"]).to_numpy(bool)
        parts = np.flatnonzero(is_building[level.owner] & (shapely.area(level.parts) > 0))
        building = pandas.factorize(table["building_id"].to_numpy()[level.owner[parts]])[0]
        parts = parts[np.argsort(building, kind="stable")]
        drawn = dict(zip(columns.ids(raw), raw.geometry.to_numpy(), strict=True))
        return cls(
            shapes=level.parts[parts],
            row=level.owner[parts],
            building=np.sort(building),
            foot_z=footing(table, obstacles.terrain)[level.owner[parts]],
            base_m=np.maximum(level.base_m[parts], 0),
            top_m=level.top_m[parts],
            drawn=np.array(
                [drawn.get(each) for each in table["building_id"].to_numpy()[level.owner[parts]]], object
            ),
            storey_m=storey_m,
            obstacles=obstacles,
        )

    @cached_property
    def main_part(self) -> Ints:
        """The widest part of each building, (n_buildings,)."""
        order = np.lexsort((-shapely.area(self.shapes), self.building))
        return order[np.unique(self.building, return_index=True)[1]]

    @cached_property
    def outlines(self) -> Geometries:
        """The outline of each building, (n_buildings,)."""
        whole = self.shapes[self.main_part]
        for building in np.flatnonzero(np.bincount(self.building) > 1):
            whole[building] = shapely.union_all(self.shapes[self.building == building])
        return whole

    @cached_property
    def middles(self) -> Floats:
        """A point well inside each building, (n_buildings, 2)."""
        return inner_points(self._wholes)

    @cached_property
    def _wholes(self) -> Geometries:
        """The outlines with any parts that lie too far away to be read. Every cell then has the same."""
        drawn = self.drawn[self.main_part]
        is_sound = shapely.is_valid(drawn) & (shapely.area(drawn) > 0)
        return np.where(is_sound, drawn, self.outlines)

    @cached_property
    def is_large(self) -> Bools:
        """Whether each building is large enough to count without an address, (n_buildings,)."""
        return np.round(shapely.area(self._wholes), 3) >= SMALLEST_M2

    @cached_property
    def floors(self) -> tuple[Ints, Ints]:
        """The lowest and the highest floor of each part. Even the lowest part has one."""
        lowest = np.ceil((self.base_m - WINDOW_M) / self.storey_m).clip(0).astype(int)
        highest = np.ceil((self.top_m - WINDOW_M - _HEADROOM_M) / self.storey_m).astype(int) - 1
        return lowest, np.maximum(lowest, highest)

    def floors_of(self, buildings: Ints) -> tuple[Ints, Ints]:
        """Return the lowest and the highest floor of some buildings."""
        starts, (lowest, highest) = np.unique(self.building, return_index=True)[1], self.floors
        if not len(starts):
            return buildings, buildings
        return np.minimum.reduceat(lowest, starts)[buildings], np.maximum.reduceat(highest, starts)[buildings]

    def window_z(self, part: Ints, floor: Ints) -> Floats:
        """Return the z of the windows on some floors of some parts."""
        middle_m = (self.base_m[part] + self.top_m[part]) / 2
        height_m = floor * self.storey_m + WINDOW_M
        return self.foot_z[part] + np.where(height_m < self.top_m[part], height_m, middle_m)

    def storeys(self, buildings: Ints, stride: int, named: Ints) -> Storeys:
        """Return the floors of some buildings. Above the lowest few, one stands for `stride` of them.

        `named` are (n, 2) pairs of a building and a floor, which are kept in any case.
        """
        parts, (lowest, highest) = np.flatnonzero(np.isin(self.building, buildings)), self.floors
        run, place = runs((highest - lowest + 1)[parts])
        part = parts[run]
        floor = lowest[part] + place
        middle = floor - (floor - _SINGLE_FLOORS) % stride + (stride - 1) // 2
        is_kept = (floor < _SINGLE_FLOORS) | np.isin(
            level_key(self.building[part], floor), level_key(*named.T)
        )
        floor = np.where(is_kept, floor, middle.clip(lowest[part], highest[part]))
        pairs, count = np.unique(np.column_stack([part, floor]), axis=0, return_counts=True)
        return Storeys(pairs[:, 0], pairs[:, 1], count)


def level_key(building: Ints, floor: Ints) -> Ints:
    """Return one number for each pair of a building and a floor, which sorts as they do."""
    return building.astype(np.int64) * 2**20 + floor


def inner_points(shapes: Geometries) -> Floats:
    """Return each polygon's centroid, or another point in it if that lies outside, (n, 2)."""
    points = shapely.centroid(shapes)
    is_outside = ~shapely.contains(shapes, points)
    points[is_outside] = shapely.point_on_surface(shapes[is_outside])
    return shapely.get_coordinates(points)
