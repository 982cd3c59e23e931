"""`risgeo.line_of_sight` beside Embree and shapely, each on one thread.

The lines run from the places that a cell's station lights to all its outdoor points, and in a
made-up town of houses from observers 3 to 25 m up. risgeo's time is
that of the whole call. Embree's leaves out making its mesh and its rays.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from embreex import mesh_construction, rtcore_scene
from geopandas import GeoDataFrame

import risgeo
from benchmarks.common import fastest, print_table, reference_cells
from risgeo.geometry.obstacles import outlines, single_parts
from risgeo.support.arrays import Bools, Floats
from risgeo.support.native import one_thread

OBSERVERS, LOW_OBSERVERS, FOR_SHAPELY = 2000, 300, 50_000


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


def low_town() -> tuple[Any, Floats, Floats]:
    """Houses about 6 m high on plots of 20 m, each turned its own way; observers and targets within 200 m."""
    rng, along = np.random.default_rng(0), np.arange(-230, 240, 20)
    houses = [
        shapely.affinity.rotate(shapely.box(x - w, y - d, x + w, y + d), rng.normal(0, 15))
        for x in along
        for y in along
        for w, d in rng.uniform(4, 7, (1, 2))
    ]
    table = GeoDataFrame({"base_m": 0.0, "height_m": rng.uniform(5, 7, len(houses))}, geometry=houses)
    xy = np.mgrid[-199:200:2, -199:200:2].reshape(2, -1).T
    xy = xy[(np.hypot(*xy.T) <= 200) & ~shapely.intersects_xy(table.union_all(), *xy.T)]
    observers = np.column_stack([rng.permutation(xy)[:LOW_OBSERVERS], rng.uniform(3, 25, LOW_OBSERVERS)])
    return table, observers, np.column_stack([xy, np.full(len(xy), 1.5)])


def cases() -> Iterator[tuple[str, Any, Floats, Floats, bool]]:
    rng = np.random.default_rng(0)
    for flat in (True, False):
        for name, arguments in reference_cells("Helsinki", "Manhattan").items():
            outcome = risgeo.plan(
                **arguments, panels=0, coverage_only=True, settings={"radio.flat": flat}
            ).outcome
            table, scale = outcome.scene.footprints, (1, 1, not flat)
            table = table.set_geometry(
                outlines(table.geometry.to_numpy(), table["radius_m"].to_numpy()), crs=table.crs
            )
            observers = rng.permutation(np.unique(outcome.coverage.sites.xyz * scale, axis=0))[:OBSERVERS]
            yield (
                f"{name}, {'flat' if flat else 'with heights'}",
                table,
                observers,
                outcome.receivers.xyz * scale,
                flat,
            )
    yield "A low town, made up", *low_town(), False


def by_shapely(table: Any, observers: Floats, targets: Floats, ours: Bools, ours_s: float) -> str:
    rng = np.random.default_rng(0)
    o, t = (rng.integers(len(points), size=FOR_SHAPELY) for points in (observers, targets))
    solid, lines = table.union_all(), shapely.linestrings(np.stack([observers[o, :2], targets[t, :2]], 1))
    shapely.prepare(solid)
    shapely_s, blocked = fastest(shapely.intersects, solid, lines, repeats=1)
    return (
        f"{shapely_s / FOR_SHAPELY / (ours_s / ours.size):,.0f} times; {(blocked == ours[o, t]).sum()} differ"
    )


def rows() -> Iterator[list[object]]:
    for name, table, observers, targets, flat in cases():
        with one_thread():
            ours_s, ours = fastest(
                risgeo.line_of_sight, table, observers[:, : 3 - flat], targets[:, : 3 - flat]
            )
        embree_s, theirs = by_embree(triangles(table, flat), observers, targets)
        yield [
            name,
            f"{len(observers):,} by {len(targets):,}",
            f"{ours.size / ours_s / 1e6:.0f}",
            f"{ours.size / embree_s / 1e6:.1f}",
            f"{embree_s / ours_s:.1f}",
            f"{(ours != theirs).mean() * 1e6:.1f}",
            by_shapely(table, observers, targets, ours, ours_s) if flat else "",
        ]


def main() -> None:
    print_table(
        ["Cell", "Pairs", "risgeo, million/s", "Embree", "Ratio", "Differ, per million", "Against shapely"],
        rows(),
    )
