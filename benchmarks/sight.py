"""`risgeo.line_of_sight` beside Embree and shapely, each on one thread.

The lines run from the places that a cell's station lights to all its outdoor points. risgeo's time is
that of the whole call. Embree's leaves out making its mesh and its rays.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from embreex import mesh_construction, rtcore_scene

import risgeo
from benchmarks.common import fastest, print_table, reference_cells
from risgeo.geometry.obstacles import outlines, single_parts
from risgeo.support.arrays import Bools, Floats
from risgeo.support.native import one_thread

OBSERVERS, FOR_SHAPELY = 2000, 50_000


def triangles(table: Any, flat: bool) -> Floats:
    """(n, 3, 3): the sides of the obstacles and, with heights, their roofs and floors."""
    parts, owner = single_parts(table.geometry.to_numpy())
    low, high = (
        np.full(len(parts), z) if flat else table[name].to_numpy()[owner]
        for name, z in (("base_m", -1.0), ("height_m", 1.0))
    )
    is_area = shapely.get_dimensions(parts) == 2
    lines, part = shapely.get_parts(np.where(is_area, shapely.boundary(parts), parts), return_index=True)
    xy, line = shapely.get_coordinates(lines, return_index=True)
    edge = np.flatnonzero(line[:-1] == line[1:])
    a, b, c, d = (
        np.column_stack([xy[edge + end], z[part[line[edge]]]])
        for end, z in ((0, low), (1, low), (1, high), (0, high))
    )
    found = [np.stack([a, b, c], 1), np.stack([a, c, d], 1)]
    if not flat:
        pieces, part = shapely.get_parts(shapely.constrained_delaunay_triangles(parts), return_index=True)
        corners = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3]
        found += [np.dstack([corners, np.repeat(z[part, None], 3, 1)]) for z in (low, high)]
    return np.concatenate(found)


def by_embree(mesh: Floats, observers: Floats, targets: Floats) -> tuple[float, Bools]:
    centre = np.append(targets[:, :2].mean(axis=0), 0)  # it works in single precision
    scene, seconds, rows = rtcore_scene.EmbreeScene(), 0.0, []
    mesh_construction.TriangleMesh(scene, (mesh - centre).astype(np.float32))
    for observer in observers:
        rays, origins = (
            (targets - observer).astype(np.float32),
            np.tile((observer - centre).astype(np.float32), (len(targets), 1)),
        )
        ends = np.ones(len(rays), np.float32)
        spent, hits = fastest(scene.run, origins, rays, dists=ends, query="OCCLUDED")
        seconds += spent
        rows.append(hits < 0)
    return seconds, np.array(rows)


def rows() -> Iterator[list[object]]:
    rng = np.random.default_rng(0)
    for flat in (True, False):
        for name in ("Helsinki", "Manhattan"):
            outcome = risgeo.plan(
                **reference_cells()[name], panels=0, coverage_only=True, settings={"radio.flat": flat}
            ).outcome
            table, places = (
                outcome.scene.footprints,
                np.unique(outcome.coverage.sites.xyz * (1, 1, not flat), axis=0),
            )
            table = table.set_geometry(
                outlines(table.geometry.to_numpy(), table["radius_m"].to_numpy()), crs=table.crs
            )
            observers, targets = (
                rng.permutation(places)[:OBSERVERS],
                outcome.scene.demand.xyz * (1, 1, not flat),
            )
            with one_thread():
                ours_s, ours = fastest(
                    risgeo.line_of_sight, table, observers[:, : 3 - flat], targets[:, : 3 - flat]
                )
            embree_s, theirs = by_embree(triangles(table, flat), observers, targets)
            by_shapely = ""
            if flat:
                o, t = (rng.integers(len(points), size=FOR_SHAPELY) for points in (observers, targets))
                solid, lines = (
                    table.union_all(),
                    shapely.linestrings(np.stack([observers[o, :2], targets[t, :2]], 1)),
                )
                shapely.prepare(solid)
                shapely_s, blocked = fastest(shapely.intersects, solid, lines, repeats=1)
                ratio = shapely_s / FOR_SHAPELY / (ours_s / ours.size)
                by_shapely = f"{ratio:,.0f} times; {(blocked == ours[o, t]).sum()} differ"
            yield [
                f"{name}, {'flat' if flat else 'with heights'}",
                f"{len(observers):,} by {len(targets):,}",
                f"{ours.size / ours_s / 1e6:.0f}",
                f"{ours.size / embree_s / 1e6:.1f}",
                f"{embree_s / ours_s:.1f}",
                f"{(ours != theirs).mean() * 1e6:.1f}",
                by_shapely,
            ]


def main() -> None:
    print_table(
        ["Cell", "Pairs", "risgeo, million/s", "Embree", "Ratio", "Differ, per million", "Against shapely"],
        rows(),
    )
