"""What lies above and below a point. Rays meet only walls, so roofs and canopies are judged by this."""

from typing import NamedTuple

import numpy as np

from risgeo.geometry.surfaces import WALL, Surfaces, in_footprint
from risgeo.geometry.tiles import Tiles, tile_at, tiled
from risgeo.propagation.raytracer.walls import slab_bits
from risgeo.support.arrays import Bits, Floats, Ints
from risgeo.support.native import lean_kernel


class Overhead(NamedTuple):
    """The parts above and below points, all (n_points,). Slabs are raised parts, and each has a bit."""

    slabs: Bits  # those whose footprint holds the point
    over: Bits  # those of them that it is above
    roof_m: Floats  # the highest top of what stands on the ground there; 0 in the street
    n_below: Ints  # the parts that it is above


def overhead_of(surfaces: Surfaces, points: Floats) -> Overhead:
    """Return what lies above and below each of (n, 3) points."""
    slabs, over = np.zeros((2, len(points)), np.uint64)
    overhead = Overhead(slabs, over, roof_m=np.zeros(len(points)), n_below=np.zeros(len(points), np.int64))
    if len(points):
        _mark(surfaces, slab_bits(surfaces), tiled(points), overhead)
    return overhead


@lean_kernel
def _mark(surfaces: Surfaces, bits: Bits, points: Tiles, overhead: Overhead) -> None:
    for part in range(len(bits)):
        box, first, last = surfaces.bounds[part], surfaces.first[part], surfaces.first[part + 1]
        south, west = tile_at(points.frame, points.side, box[0], box[1])
        north, east = tile_at(points.frame, points.side, box[2], box[3])
        for row in range(south * points.side, (north + 1) * points.side, points.side):
            for n in range(points.first[row + west], points.first[row + east + 1]):
                x, y, number = points.x[n], points.y[n], points.number[n]
                in_box = (box[0] <= x) & (x <= box[2]) & (box[1] <= y) & (y <= box[3])
                if (
                    in_box
                    and surfaces.kind[min(first, len(surfaces.kind) - 1)] != WALL
                    and in_footprint(surfaces.shape, surfaces.kind, first, last, x, y)
                ):
                    overhead.slabs[number] |= bits[part]
                    overhead.n_below[number] += points.z[n] > surfaces.top_m[part] > 0
                    if not bits[part]:
                        overhead.roof_m[number] = max(overhead.roof_m[number], surfaces.top_m[part])
                    elif points.z[n] > surfaces.top_m[part]:
                        overhead.over[number] |= bits[part]
