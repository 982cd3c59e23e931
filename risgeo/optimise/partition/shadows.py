"""Shadow regions: the ground that the station does not serve.

As in the paper (section IV), obstacles are clustered by DBSCAN and each point in shadow belongs to
the cluster that blocks it first. Points in sight of the station but too weak are a region of their own,
and so are those that only the ground hides.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from risgeo.geometry.obstacles import Obstacles, outlines
from risgeo.geometry.sight.lines import first_blockers
from risgeo.model.area import StudyArea
from risgeo.model.options import ServiceOptions
from risgeo.scenario.settings import SitingSettings
from risgeo.support.arrays import Floats, Ints

_MAX_SAMPLES = 400_000


@dataclass(frozen=True)
class Shadows:
    """The cluster of each obstacle and shadowed receiver. Cluster 0 shadows most demand, and so on."""

    obstacle_cluster: Ints  # (n_obstacles,)
    point_cluster: Ints  # (n_shadow,)


@dataclass
class LazyShadows:
    """A function that finds the shadows on its first call. Unlike a cached function, it can be pickled."""

    area: StudyArea
    coverage: ServiceOptions
    options: SitingSettings
    found: Shadows | None = None

    def __call__(self) -> Shadows:
        self.found = self.found or find_shadows(self.area, self.coverage, self.options)
        return self.found


def find_shadows(area: StudyArea, coverage: ServiceOptions, options: SitingSettings) -> Shadows:
    """Group the receivers in shadow by the first cluster that hides their strongest station."""
    labels = cluster_obstacles(
        area.scene.obstacles, len(area.scene.footprints), area.receivers.grid.spacing_m, options
    )
    nothing, shadow = labels.max(initial=-1) + 1, coverage.shadow
    blockers, station = np.zeros(len(shadow), np.int64), coverage.best.station[shadow]
    for number, xyz in enumerate(area.stations.xyz):
        own = station == number
        blockers[own] = first_blockers(
            area.scene.obstacles, xyz, area.receivers.xyz[coverage.best.position[shadow[own]]]
        )
    blocked_by = np.append(labels, nothing)[blockers]
    if area.scene.terrain.is_hilly:
        blocked_by[(blockers < 0) & ~coverage.best.in_sight[shadow]] = nothing + 1
    demand = np.bincount(blocked_by, area.receivers.people[shadow], nothing + 1)
    rank = np.argsort(np.argsort(-demand, kind="stable"))
    return Shadows(rank[labels], rank[blocked_by])


def cluster_obstacles(
    obstacles: Obstacles, n_obstacles: int, spacing_m: float, options: SitingSettings
) -> Ints:
    """Return a cluster for each obstacle: the one that most of its points fall in.

    An obstacle whose points are all noise to DBSCAN still blocks, so it is a cluster of its own.
    """
    from sklearn.cluster import DBSCAN  # slow to import

    labels = -1 - np.arange(n_obstacles)
    if len(obstacles.parts):
        shapes = outlines(obstacles.parts, obstacles.radius_m)
        spacing_m = max(spacing_m, float(np.sqrt(shapely.area(shapes).sum() / _MAX_SAMPLES)))
        points, part = _samples(shapes, spacing_m)
        radius_m = options.cluster_radius_steps * spacing_m
        found = DBSCAN(eps=radius_m, min_samples=options.cluster_points).fit_predict(points)
        votes = np.column_stack([obstacles.owner[part], found])[found >= 0]
        pairs, counts = np.unique(votes, axis=0, return_counts=True)
        for owner, cluster in pairs[np.argsort(counts, kind="stable")]:
            labels[owner] = cluster
    return np.unique(labels, return_inverse=True)[1]


def _samples(shapes: np.ndarray, spacing_m: float) -> tuple[Floats, Ints]:
    """Return the grid points in each shape, or nearest to its outline: a thin wall would have none inside."""
    xy, part = shapely.get_coordinates(shapely.segmentize(shapes, spacing_m), return_index=True)
    found = [np.column_stack([np.floor(xy / spacing_m), part])]
    for n, (west, south, east, north) in enumerate(np.floor(shapely.bounds(shapes) / spacing_m)):
        if shapes[n].area:
            x, y = (axis.ravel() for axis in np.mgrid[west : east + 1, south : north + 1])
            inside = shapely.contains_xy(shapes[n], (x + 0.5) * spacing_m, (y + 0.5) * spacing_m)
            found.append(np.column_stack([x, y, np.full(len(x), n)])[inside])
    unique = np.unique(np.vstack(found), axis=0)
    return (unique[:, :2] + 0.5) * spacing_m, unique[:, 2].astype(np.int64)
