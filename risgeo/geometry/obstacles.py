"""Obstacles as vertical prisms over polygons, lines and circles."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import shapely

from risgeo.errors import InputError
from risgeo.geometry.crowns import TREELESS, Crowns
from risgeo.geometry.surfaces import CIRCLE, FACE, WALL, Surfaces, mark_inside
from risgeo.geometry.terrain import LEVEL, Terrain
from risgeo.geometry.tiles import tiled
from risgeo.support.arrays import Bools, Floats, Geometries, Ints

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def single_parts(geometries: Geometries) -> tuple[Geometries, Ints]:
    """Split geometries into non-empty points, lines and polygons; return them and each one's source index."""
    parts, owner = shapely.get_parts(geometries, return_index=True)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        owner = owner[index]
    filled = ~shapely.is_empty(parts)
    return parts[filled], owner[filled]


def _valid(geometries: Geometries) -> Geometries:
    """Return valid 2-D geometries. Few need a repair, and testing is quicker than repairing all."""
    shapes, is_broken = geometries.copy(), shapely.has_z(geometries) | ~shapely.is_valid(geometries)
    shapes[is_broken] = shapely.make_valid(shapely.force_2d(geometries[is_broken]))
    return shapes


def outlines(geometries: Geometries, radius_m: Floats) -> Geometries:
    """Return the geometries with each circle drawn as a 64-gon, for display and export."""
    drawn = geometries.copy()
    round_ = radius_m > 0
    drawn[round_] = shapely.buffer(geometries[round_], radius_m[round_], quad_segs=16)
    return drawn


@dataclass(frozen=True)
class Obstacles:
    """Closed prisms from `base_m` to `top_m`. All arrays are (n_parts,), and heights are the scene's z.

    A part is one polygon, one line (a wall without thickness) or one point with a radius.
    `owner` is the row of the input that it belongs to.
    """

    parts: Geometries
    radius_m: Floats
    base_m: Floats
    top_m: Floats
    owner: Ints
    terrain: Terrain = LEVEL  # the ground that they stand on
    crowns: Crowns = TREELESS  # trees attenuate a path, but never block line of sight

    @classmethod
    def from_frame(cls, frame: "GeoDataFrame", *, flat: bool) -> Self:
        """Read the optional columns `height_m`, `base_m` and `radius_m`; `flat` ignores heights."""

        def column(name: str, default: float, use: bool = True) -> Floats:
            if not use or name not in getattr(frame, "columns", ()):
                return np.full(len(frame), default)
            try:
                return frame[name].astype(float).fillna(default).to_numpy()
            except (TypeError, ValueError) as error:
                raise InputError(f"The obstacles' column {name} must hold numbers in metres.") from error

        parts, owner = single_parts(_valid(frame.geometry.to_numpy()))
        is_point = shapely.get_dimensions(parts) == 0
        radius_m = np.where(is_point, column("radius_m", 0.0)[owner], 0.0)
        if (radius_m[is_point & (frame.geom_type.to_numpy()[owner] == "Point")] <= 0).any():
            raise InputError("A point obstacle has no radius. Add a column radius_m with positive values.")
        base_m = column("base_m", -np.inf, not flat)[owner]
        top_m = column("height_m", np.inf, not flat)[owner]
        solid = (top_m >= base_m) & (~is_point | (radius_m > 0))
        parts = shapely.orient_polygons(parts[solid])
        return cls(parts, radius_m[solid], base_m[solid], top_m[solid], owner[solid])

    def raised(self, rise_m: Floats) -> Self:
        """Return a copy with each owner's top higher by `rise_m`, (n_owners,), but never under its base."""
        other = replace(self, top_m=np.maximum(self.top_m + rise_m[self.owner], self.base_m))
        vars(other)["surfaces"] = self.surfaces._replace(top_m=other.top_m)  # spares making them again
        return other

    def containing(self, points: Floats, *, at_any_height: bool = False) -> Ints:
        """Return the owner of a prism that each of (n, 3) points lies in or on, or -1."""
        parts = np.full(len(points), -1)
        if len(points):
            mark_inside(self.surfaces.endless() if at_any_height else self.surfaces, tiled(points), parts)
        return np.append(self.owner, -1)[parts]

    def outside(self, points: Floats) -> Bools:
        """Return which of (n, 3) points lie outside all prisms."""
        return self.containing(points) < 0

    @cached_property
    def surfaces(self) -> Surfaces:
        """Return the vertical surfaces, as the arrays that the kernels take."""
        dimension = shapely.get_dimensions(self.parts)
        polygons, walls, circles = (np.flatnonzero(dimension == d) for d in (2, 1, 0))
        rings, ring_part = shapely.get_rings(self.parts[polygons], return_index=True)
        xy, line = shapely.get_coordinates(np.concatenate([rings, self.parts[walls]]), return_index=True)
        is_edge = (line[:-1] == line[1:]) & (xy[:-1] != xy[1:]).any(axis=1)
        edges = np.hstack([xy[:-1], xy[1:]])[is_edge]
        edge_part = np.concatenate([polygons[ring_part], walls])[line[:-1][is_edge]]
        radius_m = self.radius_m[circles]
        discs = np.column_stack([shapely.get_coordinates(self.parts[circles]), radius_m, radius_m])

        part = np.concatenate([edge_part, circles])
        order = np.argsort(part, kind="stable")
        part = part[order]
        return Surfaces(
            shape=np.vstack([edges, discs])[order],
            kind=np.array([CIRCLE, WALL, FACE])[dimension[part]],
            part=part,
            first=np.searchsorted(part, np.arange(len(self.parts) + 1)),
            base_m=np.array(self.base_m),
            top_m=np.array(self.top_m),
            bounds=shapely.bounds(self.parts) + np.outer(self.radius_m, [-1, -1, 1, 1]),
        )
