"""The paper's visibility graph, for users. Planning itself keeps only the rows that it needs, as bits."""

import math
from typing import Any

import networkx
import numpy as np

from risgeo.errors import InputError
from risgeo.geometry.grid import Grid, at_height
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.model.area import StudyArea

_DEFAULT_POINTS = 1000
_MAX_POINTS, _MAX_EDGES = 30_000, 10_000_000  # networkx takes about 2 GB for these edges


def visibility_graph(area: StudyArea, spacing_m: float | None = None) -> "networkx.Graph[Any]":
    """Return the graph that `Plan.visibility_graph` describes."""
    scene, demand = area.scene, area.receivers
    if spacing_m is None:
        spacing_m = demand.grid.spacing_m * math.ceil(math.sqrt(len(demand.xyz) / _DEFAULT_POINTS))
    if not 0 < spacing_m < math.inf:
        raise InputError(f"spacing_m must be above 0, not {spacing_m}.")
    (user_m,) = scene.terrain.height_m(demand.xyz[:1])
    grid = Grid.covering(area.cell, spacing_m, "spacing_m =")
    points = scene.terrain.lifted(at_height(grid.centres[grid.within(area.cell)], user_m))
    points = np.vstack([area.station, points[scene.obstacles.outside(points)]])
    _check_size((len(points) / _MAX_POINTS) ** 2, spacing_m)
    sees = np.triu(sight_matrix(scene.obstacles, points, points), 1)
    _check_size(sees.sum() / _MAX_EDGES, spacing_m)

    graph: networkx.Graph[Any] = networkx.Graph(spacing_m=spacing_m, crs=scene.footprints.crs.to_string())
    graph.add_nodes_from((n, {"x": x, "y": y, "z": z}) for n, (x, y, z) in enumerate(points.tolist()))
    for n, row in enumerate(sees):
        graph.add_edges_from((n, other) for other in np.flatnonzero(row).tolist())
    return graph


def _check_size(excess: float, spacing_m: float) -> None:
    """Refuse a graph that is too large. Its pairs grow with the fourth power of the points' closeness."""
    if excess > 1:
        raise InputError(
            f"At {spacing_m:g} m the visibility graph is too large for networkx. Try spacing_m="
            f"{1.1 * spacing_m * excess**0.25:.2g} or more, or risgeo.line_of_sight for a matrix."
        )
