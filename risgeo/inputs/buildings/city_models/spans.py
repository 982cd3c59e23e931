"""A building seen from above: the patches between its faces' edges, and the solid spans over each.

Nothing depends on which way a face is turned, or on a closed shell, since many files have neither right.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet

from risgeo.geometry.obstacles import single_parts
from risgeo.inputs.buildings.city_models.model import Body
from risgeo.support.arrays import Bools, Floats, Geometries, Ints

HEADROOM_M = 2.0  # a lower gap under or within a building is closed

_GRID_M = 0.001
_SLIT_M = 0.2  # between parts, a narrower gap is a drawing error
_SHEET_M = 0.3  # faces this close are one sheet; a lone sheet is made this thick
_UPRIGHT = 0.05  # A face is a wall if the z of its unit normal is less.
_SAME_PLANE = np.cos(np.radians(5))
_TERRACE_M, _STEEPEST = 6.0, 0.25  # how far the ground can rise under one building


class Span(NamedTuple):
    """A vertical interval over one patch, in which the building is solid."""

    patch: int
    base_m: float
    top_m: float


class _Faces(NamedTuple):
    """The faces that are not walls. Arrays are (n_faces,), but `normal` and `centre` are (n_faces, 3)."""

    shape: Geometries
    body: Ints
    normal: Floats
    centre: Floats
    low_m: Floats  # of the whole plane that it belongs to
    high_m: Floats
    is_ground: Bools


def spans_of(bodies: Sequence[Body]) -> tuple[Geometries, list[list[Span]]]:
    """Return the patches, and each one's spans from the bottom up. z counts from the lowest point."""
    if (faces := _faces(bodies)) is None:
        return np.empty(0, object), []
    patches = _patches(faces.shape, len(bodies) > 1)
    inside = shapely.point_on_surface(patches)
    xy, area_m2 = shapely.get_coordinates(inside), shapely.area(patches)
    face, patch = shapely.STRtree(inside).query(faces.shape, "intersects")
    slope = faces.normal[face, :2] / faces.normal[face, 2:]
    z_m = faces.centre[face, 2] - ((xy[patch] - faces.centre[face, :2]) * slope).sum(axis=1)
    low_m = np.where(_on_terrain(faces), 0.0, faces.low_m)
    found: list[list[Span]] = [[] for _ in patches]
    for n, body in enumerate(bodies):
        own = np.flatnonzero(faces.body[face] == n)
        own = own[np.lexsort((z_m[own], patch[own]))]
        covered, first, count = np.unique(patch[own], return_index=True, return_counts=True)
        under, over = own[first], own[first + count - 1]
        floor_m, summit_m = body.xyz[:, 2].min(), body.xyz[:, 2].max()
        is_double = z_m[over] - z_m[under] > _SHEET_M
        is_floor = faces.low_m[face[under]] < floor_m + _SHEET_M
        base_m, top_m = low_m[face[under]], faces.high_m[face[over]]
        if not is_floor.any() or area_m2[covered[is_double]].sum() < area_m2[covered].sum() / 2:
            base_m = np.minimum(base_m, floor_m)  # it is open below, so its walls say where it starts
        top_m = np.where(top_m < floor_m + _SHEET_M, summit_m, top_m)  # a floor without a roof
        for at, base, top in zip(covered.tolist(), base_m.tolist(), top_m.tolist(), strict=True):
            found[at].append(Span(at, min(base, top - _SHEET_M), top))
    return patches, [_joined(each) for each in found]


def _joined(spans: list[Span]) -> list[Span]:
    joined: list[Span] = []
    for span in sorted(spans):
        if joined and span.base_m < joined[-1].top_m + HEADROOM_M:
            joined[-1] = joined[-1]._replace(top_m=max(joined[-1].top_m, span.top_m))
        else:
            joined.append(span._replace(base_m=0.0) if span.base_m < HEADROOM_M else span)
    return joined


def _on_terrain(faces: _Faces) -> Bools:
    """Find the ground surfaces further up a hill, as opposed to undersides that a file calls so."""
    lowest = faces.centre[faces.low_m.argmin()]
    away_m = np.hypot(*(faces.centre - lowest)[:, :2].T)
    return faces.is_ground & (faces.low_m <= np.maximum(_TERRACE_M, _STEEPEST * away_m))


def _faces(bodies: Sequence[Body]) -> _Faces | None:
    xyz = np.concatenate([body.xyz for body in bodies])
    rings = [face for body in bodies for face in body.rings]
    sizes = np.array([size for face in rings for size in face])
    face_of = np.repeat(np.arange(len(rings)), [len(face) for face in rings])  # for each ring
    outer, starts = np.searchsorted(face_of, np.arange(len(rings))), np.cumsum(sizes) - sizes
    following = np.arange(1, len(xyz) + 1)
    following[(starts + sizes - 1)[sizes > 0]] = starts[sizes > 0]
    ring_of = np.repeat(np.arange(len(sizes)), sizes)
    sums = np.zeros((len(sizes), 6))
    np.add.at(sums, ring_of, np.hstack([np.cross(xyz, xyz[following]), xyz]))
    normal, centre = sums[outer, :3], sums[outer, 3:] / sizes[outer, None]  # Newell's normal
    length = np.linalg.norm(normal, axis=1)
    is_kept = np.abs(normal[:, 2]) > np.maximum(_UPRIGHT * length, _GRID_M**2)
    if not is_kept.any():
        return None
    is_ring_kept = is_kept[face_of] & (np.abs(sums[:, 2]) > _GRID_M**2)
    points, ring_of = xyz[is_ring_kept[ring_of]], ring_of[is_ring_kept[ring_of]]
    number = np.cumsum(is_kept) - 1
    outlines = shapely.linearrings(points[:, :2], indices=(np.cumsum(is_ring_kept) - 1)[ring_of])
    shapes = shapely.polygons(outlines, indices=number[face_of[is_ring_kept]])
    is_broken = ~shapely.is_valid(shapes)
    shapes[is_broken] = shapely.make_valid(shapes[is_broken], method="structure", keep_collapsed=False)
    normal = normal[is_kept] / length[is_kept, None]
    plane = _planes(points, number[face_of[ring_of]], normal)
    low_m, high_m = np.full(len(shapes), np.inf), np.full(len(shapes), -np.inf)
    np.minimum.at(low_m, plane[number[face_of[ring_of]]], points[:, 2])
    np.maximum.at(high_m, plane[number[face_of[ring_of]]], points[:, 2])
    body = np.repeat(np.arange(len(bodies)), [len(each.rings) for each in bodies])
    is_ground = np.concatenate([each.is_ground for each in bodies])
    return _Faces(
        shapes, body[is_kept], normal, centre[is_kept], low_m[plane], high_m[plane], is_ground[is_kept]
    )


def _planes(points: Floats, face: Ints, normal: Floats) -> Ints:
    """Label each face by its plane, so that a triangulated roof gets one height."""
    planes, normals = DisjointSet(range(len(normal))), normal.tolist()
    is_sloping = np.abs(normal[face, 2]) < 1 - 1e-9
    meeting: dict[tuple[int, ...], list[int]] = {}
    corners = np.rint(points[is_sloping] / _GRID_M).astype(int).tolist()
    for corner, one in zip(corners, face[is_sloping].tolist(), strict=True):
        others = meeting.setdefault(tuple(corner), [])
        for other in others:
            if abs(sum(a * b for a, b in zip(normals[one], normals[other], strict=True))) > _SAME_PLANE:
                planes.merge(one, other)
                break
        else:
            others.append(one)
    return np.array([planes[n] for n in range(len(normal))])


def _patches(shapes: Geometries, may_have_slits: bool) -> Geometries:
    """Split faces into patches with exactly shared edges. Slits between parts become patches too."""
    if may_have_slits:
        whole = shapely.union_all(shapes, grid_size=_GRID_M)
        closed = whole.buffer(_SLIT_M / 2, join_style="mitre").buffer(-_SLIT_M / 2, join_style="mitre")
        slits, _ = single_parts(np.array([shapely.difference(closed, whole, grid_size=_GRID_M)]))
        shapes = np.concatenate([shapes, slits[shapely.area(slits) > _GRID_M * shapely.length(slits)]])
    edges = shapely.union_all(shapely.boundary(shapes), grid_size=_GRID_M)
    return shapely.get_parts(shapely.polygonize([edges]))
