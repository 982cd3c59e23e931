"""Lines of sight between sets of points."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from risgeo.errors import InputError
from risgeo.geometry.obstacles import Obstacles
from risgeo.geometry.sight import rays
from risgeo.geometry.terrain import hide_behind_ground
from risgeo.geometry.tiles import tiled
from risgeo.support.arrays import Bits, Bools, Floats, Ints, pack, unpack
from risgeo.support.native import chunks, in_threads
from risgeo.support.progress import Progress, silent

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_OBSERVERS_PER_TASK = 64


def line_of_sight(obstacles: "GeoDataFrame", observers: ArrayLike, targets: ArrayLike) -> Bools:
    """Return which observers see which targets, as a boolean (n_observers, n_targets) array.

    `obstacles` is in metres and holds polygons, lines (walls) and points with a `radius_m`. Each
    stands from `base_m` (default: the ground) to `height_m` (default: endless). Points are
    (n, 3), or (n, 2) for a flat world in which every obstacle blocks. A segment that touches an
    obstacle is blocked.

    >>> import geopandas, shapely
    >>> house = geopandas.GeoDataFrame({"height_m": [8]}, geometry=[shapely.box(10, -5, 20, 5)])
    >>> line_of_sight(house, [(0, 0, 2), (0, 0, 40)], [(30, 0, 2)]).tolist()
    [[False], [True]]
    """
    require_metres(obstacles)
    eyes, marks = as_points(observers, "observers"), as_points(targets, "targets")
    if not (len(eyes) and len(marks)):
        return np.zeros((len(eyes), len(marks)), bool)
    if eyes.shape[1] != marks.shape[1]:
        raise InputError("Give heights to both observers and targets, as (n, 3), or to neither, as (n, 2).")
    flat = eyes.shape[1] == 2
    if flat:
        eyes, marks = (np.pad(points, [(0, 0), (0, 1)]) for points in (eyes, marks))
    return sight_matrix(Obstacles.from_frame(obstacles, flat=flat), eyes, marks)


def require_metres(obstacles: "GeoDataFrame") -> None:
    """Refuse obstacles that are no GeoDataFrame, or whose coordinates are not in metres."""
    if not hasattr(obstacles, "geometry"):
        raise InputError(f"obstacles must be a GeoDataFrame, not a {type(obstacles).__name__}.")
    if obstacles.crs is not None and obstacles.crs.axis_info[0].unit_conversion_factor != 1:
        raise InputError(
            f"The obstacles are in {obstacles.crs.name}, whose unit is not the metre. Project them and the "
            "points first, for example with obstacles.to_crs(obstacles.estimate_utm_crs())."
        )


def as_points(points: ArrayLike, name: str) -> Floats:
    """Return a user's points as a finite (n, 2) or (n, 3) array, or refuse them under their `name`."""
    try:
        array = np.asarray(points, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of coordinates, (n, 2) or (n, 3).") from error
    if array.shape != (0,) and (array.ndim != 2 or array.shape[1] not in (2, 3)):
        raise InputError(f"{name} must have the shape (n, 2) or (n, 3), not {array.shape}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} hold NaN or infinite coordinates. Remove those rows.")
    return array


def sight_matrix(obstacles: Obstacles, observers: Floats, targets: Floats) -> Bools:
    """Return the line of sight between two sets of (n, 3) points, (n_observers, n_targets)."""
    return unpack(sight_rows(obstacles, observers, targets), len(targets))


def sight_rows(obstacles: Obstacles, observers: Floats, targets: Floats, progress: Progress = silent) -> Bits:
    """Return `sight_matrix` packed as bits, with a row for each observer."""
    rows = np.zeros((len(observers), -(-len(targets) // 64)), np.uint64)
    if not rows.size:
        return rows
    observers, targets = (np.array(each, float, order="C") for each in (observers, targets))
    surfaces, tiles = obstacles.surfaces, tiled(targets)
    low, high = tiles.z.min(), tiles.z.max()

    def look(chunk: slice) -> int:
        rays.mark_visible(surfaces, observers[chunk], tiles, low, high, rows[chunk])
        if obstacles.terrain.is_hilly:
            hide_behind_ground(obstacles.terrain.relief, observers[chunk], targets, rows[chunk])
        return chunk.stop

    for done in in_threads(look, chunks(len(observers), _OBSERVERS_PER_TASK)):
        progress("Tracing sight lines", done, len(observers))
    rows[~obstacles.outside(observers)] = 0
    rows &= pack(obstacles.outside(targets)[None])
    return rows


def first_blockers(obstacles: Obstacles, observer: Floats, targets: Floats) -> Ints:
    """Return the owner of the first obstacle towards each target, or -1. All points must be outdoors."""
    if not len(targets):
        return np.zeros(0, np.int64)
    observer, targets = np.array(observer, float), np.array(targets, float, order="C")
    low, high = targets[:, 2].min(), targets[:, 2].max()
    parts = rays.nearest_blockers(obstacles.surfaces, observer, targets, low, high)
    return np.append(obstacles.owner, -1)[parts]
