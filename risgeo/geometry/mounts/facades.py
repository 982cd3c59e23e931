"""The walls of buildings: runs of nearly collinear edges between two corners, straight or curved."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from risgeo.geometry.surfaces import FACE
from risgeo.model.scene import Scene
from risgeo.scenario.settings import SiteSettings
from risgeo.support.arrays import Bools, Floats, Ints

_ROUGHNESS_M = 0.1  # a bend that takes the outline less far than this from a straight line is no corner
_CORNER_DEG = 25.0  # nor is a gentler turn


@dataclass(frozen=True)
class Facades:
    """The edges that can carry a device, wall by wall. The building is on the left of each."""

    start: Floats  # (n_edges, 2)
    direction: Floats  # (n_edges, 2), of unit length
    edge_m: Floats  # (n_edges,): the length of each
    wall: Ints  # (n_edges,), ascending
    before_m: Floats  # (n_edges,): the length of its wall before each
    wall_m: Floats  # (n_walls,): the length of each
    part: Ints  # (n_walls,): the prism of the obstacles that each bounds

    @classmethod
    def of(cls, scene: Scene, options: SiteSettings) -> Self:
        """Find the walls of a scene's buildings. Canopies, fences and round obstacles have none."""
        surfaces, is_canopy = scene.obstacles.surfaces, scene.footprints["canopy"].to_numpy(bool)
        edge = np.flatnonzero((surfaces.kind == FACE) & ~is_canopy[scene.obstacles.owner[surfaces.part]])
        begins = np.ones(len(edge), bool)
        if options.layout == "walls" and len(edge):
            order, begins = _between_corners(surfaces.shape[edge], surfaces.part[edge])
            edge = edge[order]
        start, along = surfaces.shape[edge, :2], surfaces.shape[edge, 2:] - surfaces.shape[edge, :2]
        edge_m, wall = np.hypot(*along.T), np.cumsum(begins) - 1
        run_m = np.cumsum(edge_m) - edge_m
        return cls(
            start=start,
            direction=along / edge_m[:, None],
            edge_m=edge_m,
            wall=wall,
            before_m=run_m - run_m[begins][wall],
            wall_m=np.bincount(wall, edge_m).astype(float),
            part=surfaces.part[edge[begins]],
        )

    def at(self, wall: Ints, along_m: Floats, half_width_m: float) -> tuple[Floats, Floats]:
        """Return the (n, 2) points this far along walls, and the outward normals there.

        A normal is that of the edge under the point. Where that edge is a mere kink, it is that of a bracket
        which touches the wall `half_width_m` to each side.
        """
        (foot, edge), (back, _), (ahead, _) = (
            self._point(wall, along_m + side * half_width_m) for side in (0, -1, 1)
        )
        along, chord = self.direction[edge], ahead - back
        chord_m = np.hypot(*chord.T)
        is_kink = (along * chord).sum(axis=1) < np.cos(np.radians(_CORNER_DEG / 2)) * chord_m
        along[is_kink] = chord[is_kink] / chord_m[is_kink, None]
        return foot, np.column_stack([along[:, 1], -along[:, 0]])

    def nearest(self, wall: Ints, guess_m: Floats, xy: Floats, clearance_m: float) -> tuple[Floats, Floats]:
        """Return the point of each wall nearest to `xy` that is clear of its ends, and the normal there."""
        end_m = np.minimum(clearance_m, self.wall_m[wall] / 2)
        along_m = guess_m.clip(end_m, self.wall_m[wall] - end_m)
        foot, outward = self.at(wall, along_m, clearance_m)
        aside_m = (xy - foot)[:, 1] * outward[:, 0] - (xy - foot)[:, 0] * outward[:, 1]  # on a curve
        return self.at(wall, (along_m + aside_m).clip(end_m, self.wall_m[wall] - end_m), clearance_m)

    def _point(self, wall: Ints, along_m: Floats) -> tuple[Floats, Ints]:
        """Return the points this far along walls, and the edge of each."""
        along_m, wall_start_m = along_m.clip(0, self.wall_m[wall]), np.cumsum(self.wall_m) - self.wall_m
        edge = np.searchsorted(wall_start_m[self.wall] + self.before_m, wall_start_m[wall] + along_m) - 1
        edge = edge.clip(np.searchsorted(self.wall, wall), np.searchsorted(self.wall, wall, "right") - 1)
        return self.start[edge] + (along_m - self.before_m[edge])[:, None] * self.direction[edge], edge


def _between_corners(edges: Floats, part: Ints) -> tuple[Ints, Bools]:
    """Order the (n, 4) edges of rings so that each ring starts at a corner; and say which begin a wall."""
    opens = np.append(True, (part[1:] != part[:-1]) | (edges[1:, :2] != edges[:-1, 2:]).any(axis=1))
    ring, number = np.cumsum(opens) - 1, np.arange(len(edges))
    is_corner = _corners(edges, opens)
    is_corner[opens] |= np.bincount(ring, is_corner) == 0  # a round building
    first_corner = np.minimum.reduceat(np.where(is_corner, number, len(edges)), np.flatnonzero(opens))
    order = np.lexsort((number < first_corner[ring], ring))
    return order, is_corner[order]


def _corners(edges: Floats, opens: Bools) -> Bools:
    """Return which edges start at a corner: a sharp turn that survives Douglas-Peucker simplification."""
    ring, closes = np.cumsum(opens) - 1, np.roll(opens, -1)
    # The third coordinate carries each vertex's number through the simplification.
    vertices = np.column_stack([edges[:, :2], np.arange(len(edges))])
    closing = np.column_stack([edges[closes, 2:], np.full(closes.sum(), -1)])
    index = np.append(ring, ring[closes])
    order = np.argsort(index, kind="stable")
    rings = shapely.linestrings(np.vstack([vertices, closing])[order], indices=index[order])
    left = shapely.get_coordinates(shapely.simplify(rings, _ROUGHNESS_M), include_z=True)[:, 2].astype(int)
    kept = np.union1d(left[left >= 0], np.flatnonzero(opens))

    is_first = opens[kept]
    following = np.roll(np.arange(len(kept)), -1)
    following[np.roll(is_first, -1)] = np.flatnonzero(is_first)
    heading_deg = np.degrees(np.arctan2(*(edges[kept[following], :2] - edges[kept, :2]).T))
    is_corner = np.zeros(len(edges), bool)
    is_corner[kept[following]] = (
        np.abs((heading_deg[following] - heading_deg + 180) % 360 - 180) > _CORNER_DEG
    )
    return is_corner
