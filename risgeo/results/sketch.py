"""A cell's ground and obstacles in a few kilobytes, so that one map can hold a city's.

A sketch is JSON, deflated, in base 64. Its `ground` alternates a patch's number (0 for none) with a run
of squares, row by row. A line alternates steps east and south, in `unit` metres, from the grid's corner.
`frame` has the lon/lat of that corner, and of the points a kilometre east and south of it.
`streets` has the name, the width and the lines of each that is named.
"""

import base64
import json
import zlib
from collections.abc import Mapping

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy import ndimage

from risgeo.geometry.draping import footing
from risgeo.geometry.obstacles import outlines
from risgeo.pipeline.outcome import Outcome
from risgeo.results import layers
from risgeo.results.pixels import pixels_of, regions
from risgeo.results.profiles import feed_profiles
from risgeo.results.relief import contours, landscape_of
from risgeo.support.arrays import Geometries

CONTOURS_M = 5  # the same in all cells, so that they join
_UNIT_M = 0.25
_STREET_M = 1.0  # streets only carry their names, and need not be exact
_SPREAD = 1.5  # squares: the ground is drawn on under the walls, to leave no steps along them


def sketch(outcome: Outcome, station: Mapping[str, float], panels: GeoDataFrame) -> str:
    """Return a cell's sketch. `station` and `panels` are as the summary and the layer have them."""
    scene, demand = outcome.scene, outcome.receivers
    grid, patches = demand.grid, outcome.patches
    image = pixels_of(outcome).paint(patches.labels + 1, 0)
    distance, nearest = ndimage.distance_transform_edt(image == 0, return_indices=True)
    ground = np.where(distance <= _SPREAD, image[tuple(nearest)], 0).ravel()
    starts = np.flatnonzero(np.diff(ground, prepend=-1))
    corner = np.array([grid.west_m, grid.north_m])

    def lines(shapes: Geometries) -> list[list[int]]:
        parts = shapely.get_parts(shapely.simplify(shapes, _UNIT_M))
        is_area = shapely.get_dimensions(parts) == 2
        strokes = np.concatenate(
            [shapely.get_rings(shapely.orient_polygons(parts[is_area])), parts[~is_area]]
        )
        xy, line = shapely.get_coordinates(strokes, return_index=True)
        points = np.round((xy - corner) * (1, -1) / _UNIT_M).astype(np.int64)
        is_first = np.diff(line, prepend=-1) > 0
        steps = np.where(is_first[:, None], points, np.diff(points, axis=0, prepend=0))
        return [each.ravel().tolist() for each in np.split(steps, np.flatnonzero(is_first))[1:]]

    table = scene.footprints
    shapes = outlines(table.geometry.to_numpy(), table["radius_m"].to_numpy())
    near, is_wall, is_raised = (
        shapely.intersects(outcome.area.cell, shapes),
        table["kind"] == "wall",
        table["base_m"] > 0,
    )
    frame = layers.to_layer(outcome, {}, shapely.points(corner + np.array([(0, 0), (1000, 0), (0, -1000)])))
    content = {
        "frame": frame.get_coordinates().round(8).to_numpy().tolist(),
        "unit": _UNIT_M,
        "spacing": grid.spacing_m,
        "shape": grid.shape,
        "patches": [layers.state_of(each) for each in patches.each],
        "ground": np.column_stack([ground[starts], np.diff(starts, append=len(ground))]).ravel().tolist(),
        "cell": lines(np.array([outcome.area.cell])),
        "water": lines(np.array([scene.water])),
        "solid": lines(shapes[near & ~is_wall & ~is_raised]),
        "raised": lines(shapes[near & ~is_wall & is_raised]),
        "walls": lines(shapes[near & is_wall]),
    }
    streets = [
        [name, width_m, lines(np.array([inside]))]
        for width_m, name, line in layers.joined_streets(scene.streets)
        if name and (inside := line.intersection(outcome.area.cell).simplify(_STREET_M)).length > 0
    ]
    if streets:
        content["streets"] = streets
    if scene.terrain.is_hilly:
        elevation_m = scene.terrain.elevation_m(grid.centres).reshape(grid.shape)
        content["contours"] = lines(
            np.array([line for _, line in contours(grid, elevation_m, CONTOURS_M)], object)
        )
    if scene.obstacles.crowns.has_any:
        is_tree = scene.obstacles.crowns.heights_m(grid.centres, scene.terrain) > 0
        squares = np.flatnonzero(is_tree & grid.within(outcome.area.cell))
        content["trees"] = lines(np.array(list(regions(grid, squares, 0 * squares).values()), object))
    if land := landscape_of(outcome.area):
        standing = table.assign(**layers.elevations(scene.terrain, footing(table, scene.terrain)))
        trees, feeds = outcome.settings.trees, panels.to_crs(table.crs)
        content["profiles"] = feed_profiles(
            station, feeds, standing.set_geometry(shapes, crs=table.crs), land, trees
        )
    return base64.b64encode(zlib.compress(json.dumps(content, separators=(",", ":")).encode())).decode()
