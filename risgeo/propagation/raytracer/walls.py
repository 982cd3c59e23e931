"""Obstacles as vertical rectangles, indexed by the squares of a uniform grid that they touch."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from risgeo.geometry.surfaces import CIRCLE, WALL, Surfaces
from risgeo.support.arrays import Bits, Floats, Ints, Records
from risgeo.support.native import inline, kernel

OVERHANG_M = 0.001  # a wall reaches this far past its ends, so that no ray slips between two that touch
TOUCHING_M = 0.03
_SAG_M = 0.05  # the furthest that a circle's facets lie inside it
_SQUARE_M = 8.0
_MOST_SQUARES = 1_000_000

WALL_FIELDS = np.dtype(
    [
        *((name, "f8") for name in ("x", "y", "ux", "uy", "length_m")),  # the solid is on the left
        *((name, "f8") for name in ("base_m", "top_m")),  # the base of what stands on the ground is -inf
        ("slab", "u8"),  # see `slab_bits`
        ("part", "i4"),
        ("is_thin", "?"),  # it bounds nothing, and has two faces
    ],
    align=True,
)


class Walls(NamedTuple):
    """Walls and their index. Square s = `row * n_columns + column` has `listed[first[s] : first[s + 1]]`."""

    rows: Records
    first: NDArray[np.int32]
    listed: NDArray[np.int32]
    ends: Floats  # (n_listed, 4): of each listed wall, with its overhang
    tallest_m: Floats  # (n_squares,): inf where a slab is
    west_m: float
    south_m: float
    square_m: float
    n_columns: int
    n_rows: int


def slab_bits(surfaces: Surfaces) -> Bits:
    """Return a bit for each raised part, and 0 for the others. Parts far apart in the list share one."""
    is_raised = surfaces.base_m > 0
    return (np.uint64(1) << (np.cumsum(is_raised) % 64).astype(np.uint64)) * is_raised


def walls_of(surfaces: Surfaces, origin: Floats, box: Floats) -> Walls:
    """Index the walls that reach into `box`: west, south, east and north, in metres from `origin`."""
    ends, surface = _edges(surfaces)
    ends, part = ends - np.tile(origin[:2], 2), surfaces.part[surface]
    low, high = np.minimum(ends[:, :2], ends[:, 2:]), np.maximum(ends[:, :2], ends[:, 2:])
    kept = (low <= box[2:]).all(axis=1) & (high >= box[:2]).all(axis=1) & (surfaces.top_m[part] > 0)
    kept &= (low != high).any(axis=1)
    ends, part, rows = ends[kept], part[kept], np.zeros(kept.sum(), WALL_FIELDS)
    along = ends[:, 2:] - ends[:, :2]
    rows["length_m"] = np.hypot(*along.T)
    (rows["x"], rows["y"]), (rows["ux"], rows["uy"]) = ends[:, :2].T, along.T / rows["length_m"]
    rows["base_m"] = np.where(surfaces.base_m > 0, surfaces.base_m, -np.inf)[part]
    rows["top_m"], rows["part"] = surfaces.top_m[part], part
    rows["is_thin"] = surfaces.kind[surface[kept]] == WALL
    rows["slab"] = slab_bits(surfaces)[part] * ~rows["is_thin"]

    west, south = np.maximum(low[kept].min(axis=0, initial=0), box[:2]) - 1
    east, north = np.minimum(high[kept].max(axis=0, initial=0), box[2:]) + 1
    area_m2 = (east - west) * (north - south)
    square_m = max(
        min(_SQUARE_M, 2 * math.sqrt(area_m2 / (len(rows) + 1))), math.sqrt(area_m2 / _MOST_SQUARES)
    )
    shape = math.ceil((east - west) / square_m), math.ceil((north - south) / square_m)
    frame = (float(west), float(south), square_m, *shape)
    nothing = np.zeros(0, np.int32)
    first, listed = _index(Walls(rows, nothing, nothing, ends, np.zeros(0), *frame))
    tallest_m, square = np.zeros(len(first) - 1), np.repeat(np.arange(len(first) - 1), np.diff(first))
    np.maximum.at(tallest_m, square, np.where(rows["slab"], np.inf, rows["top_m"])[listed])
    ends += OVERHANG_M * np.hstack([-along, along]) / rows["length_m"][:, None]
    return Walls(rows, first, listed, ends[listed], tallest_m, *frame)


def _edges(surfaces: Surfaces) -> tuple[Floats, Ints]:
    """Return the (n, 4) ends of all edges, and the surface of each. A circle becomes an inscribed polygon."""
    is_circle = surfaces.kind == CIRCLE
    radius_m = np.where(is_circle, np.maximum(surfaces.shape[:, 2], _SAG_M), 1.0)
    sides = np.where(is_circle, np.ceil(np.pi / np.arccos(1 - _SAG_M / radius_m)).clip(8, 96), 1).astype(int)
    surface = np.repeat(np.arange(len(sides)), sides)
    ends, facet = surfaces.shape[surface], np.flatnonzero(is_circle[surface])
    number, circle = facet - (np.cumsum(sides) - sides)[surface[facet]], ends[facet]
    for end in (0, 1):
        turn = 2 * np.pi * (number + end) / sides[surface[facet]]
        rim = np.column_stack([np.cos(turn), np.sin(turn)])
        ends[facet, 2 * end : 2 * end + 2] = circle[:, :2] + circle[:, 2:] * rim
    return ends, surface


@inline
def column_at(walls: Walls, x: float) -> int:
    return int(min(max((x - walls.west_m) / walls.square_m, 0.0), walls.n_columns - 1.0))


@inline
def row_at(walls: Walls, y: float) -> int:
    return int(min(max((y - walls.south_m) / walls.square_m, 0.0), walls.n_rows - 1.0))


@inline
def _rows_touched(walls: Walls, wall: Records, column: int) -> tuple[int, int]:
    start, stop = 0.0, wall.length_m
    if wall.ux != 0:
        west = walls.west_m + column * walls.square_m - wall.x
        a, b = (west - TOUCHING_M) / wall.ux, (west + walls.square_m + TOUCHING_M) / wall.ux
        start, stop = max(start, min(a, b)), min(stop, max(a, b))
    a, b = wall.y + start * wall.uy, wall.y + stop * wall.uy
    return row_at(walls, min(a, b) - TOUCHING_M), row_at(walls, max(a, b) + TOUCHING_M)


@kernel
def _index(walls: Walls) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """List the walls by square, with a counting sort. A wall is also listed where it all but touches."""
    first, listed = np.zeros(walls.n_columns * walls.n_rows + 2, np.int32), np.empty(0, np.int32)
    for writing in (False, True):
        for w in range(len(walls.rows)):
            wall = walls.rows[w]
            end = wall.x + wall.length_m * wall.ux
            west, east = min(wall.x, end) - TOUCHING_M, max(wall.x, end) + TOUCHING_M
            for column in range(column_at(walls, west), column_at(walls, east) + 1):
                south, north = _rows_touched(walls, wall, column)
                for row in range(south, north + 1):
                    slot = row * walls.n_columns + column + (1 if writing else 2)
                    if writing:
                        listed[first[slot]] = w
                    first[slot] += 1
        if not writing:
            for square in range(1, len(first)):
                first[square] += first[square - 1]
            listed = np.empty(first[-1], np.int32)
    return first[:-1], listed


@inline
def crossing(wall: Records, x: float, y: float, ux: float, uy: float) -> tuple[float, float]:
    """Return the steps (ux, uy) from (x, y) to a wall, or inf; and a value above 0 if they meet its front."""
    facing, ax, ay = uy * wall.ux - ux * wall.uy, x - wall.x, y - wall.y
    side = ax * uy - ay * ux  # the way along the wall, times `facing`
    size, along = abs(facing), side if facing > 0 else -side
    if size == 0 or along < -OVERHANG_M * size or along > (wall.length_m + OVERHANG_M) * size:
        return math.inf, facing
    return (ax * wall.uy - ay * wall.ux) / facing, facing


@inline
def distance_m(wall: Records, x: float, y: float) -> float:
    """Return the horizontal distance from a point to a wall."""
    ax, ay = x - wall.x, y - wall.y
    along = min(max(ax * wall.ux + ay * wall.uy, 0.0), wall.length_m)
    return math.sqrt((ax - along * wall.ux) ** 2 + (ay - along * wall.uy) ** 2)
