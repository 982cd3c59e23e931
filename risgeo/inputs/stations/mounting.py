"""Relating surveyed stations and sites to the scene: out of the walls, and onto their hosts."""

from dataclasses import replace

import numpy as np
import shapely

from risgeo.geometry.obstacles import outlines
from risgeo.model.nodes import Nodes
from risgeo.model.scene import Scene
from risgeo.scenario.settings import SiteSettings
from risgeo.support.arrays import Floats

GPS_ERROR_M = 3.0  # A position up to this deep in a building is taken to be on its wall.
_ON_HOST_M = 1.0
_ROUNDING_M = 0.01


def out_of_walls(scene: Scene, nodes: Nodes, options: SiteSettings) -> tuple[Nodes, Floats]:
    """Move the nodes that lie just inside an obstacle to the front of its wall, at the same height.

    Return them with how far each has moved, which is infinite for one that is too deep inside to move.
    """
    obstacles, xyz, moved_m = scene.obstacles, nodes.xyz.copy(), np.zeros(len(nodes))
    reach_m = GPS_ERROR_M + options.standoff_m
    for n in np.flatnonzero(~obstacles.outside(xyz)):
        point, z = shapely.Point(xyz[n, :2]), xyz[n, 2]
        near = shapely.dwithin(obstacles.parts, point, 2 * reach_m + obstacles.radius_m)
        near &= (obstacles.base_m <= z) & (z <= obstacles.top_m)
        shapes = outlines(obstacles.parts[near], obstacles.radius_m[near])
        built = shapely.union_all(shapely.buffer(shapes, options.standoff_m))
        way = shapely.shortest_line(point, built.boundary)
        height_m = scene.terrain.height_m(xyz[n : n + 1])[0]
        outdoors = scene.terrain.lifted(np.array([(*way.coords[1], height_m)]))
        if way.length <= reach_m and obstacles.outside(outdoors)[0]:
            xyz[n], moved_m[n] = outdoors[0], way.length
        else:
            moved_m[n] = np.inf
    return replace(nodes, xyz=xyz), moved_m


def top_above(scene: Scene, xyz: Floats) -> Floats:
    """Return the z of the highest obstacle over or under each of (n, 3) points, or minus infinity."""
    obstacles, top_m = scene.obstacles, np.full(len(xyz), -np.inf)
    shapes = outlines(obstacles.parts, obstacles.radius_m)
    point, part = shapely.STRtree(shapes).query(shapely.points(xyz[:, :2]), "intersects")
    np.maximum.at(top_m, point, obstacles.top_m[part])
    return top_m


def on_hosts(scene: Scene, nodes: Nodes, options: SiteSettings) -> Nodes:
    """Give each node the mount and the host that are nearest to it. One far from any stays free."""
    mount, host = nodes.mount.copy(), nodes.obstacle_id.copy()
    points, nearest_m = shapely.points(nodes.xyz[:, :2]), np.full(len(nodes), np.inf)
    for table, kind in ((scene.footprints, "facade"), (scene.poles, "pole")):
        (node, row), away_m = shapely.STRtree(table.geometry.to_numpy()).query_nearest(
            points, _ON_HOST_M + options.standoff_m, return_distance=True, all_matches=False
        )
        is_nearer = away_m < nearest_m[node]
        node, row = node[is_nearer], row[is_nearer]
        nearest_m[node], host[node], mount[node] = away_m[is_nearer], table["id"].to_numpy()[row], kind
        if kind == "facade":
            under_top_m = table["height_m"].to_numpy(float)[row] - scene.terrain.height_m(nodes.xyz[node])
            mount[node[under_top_m <= options.clearance_m + _ROUNDING_M]] = "roof"
    return replace(nodes, mount=mount, obstacle_id=host)
