"""Simplifying a building to a few prisms that meet without gaps, one for each step of its roof."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import shapely

from risgeo.inputs.buildings.city_models.model import Body
from risgeo.inputs.buildings.city_models.spans import Span, spans_of
from risgeo.support.arrays import Geometries

_STEP_M = 1.0  # roofs that differ by less are one, at the greater height
_NARROW_M = 1.5  # Eaves, parapets and chimneys are narrower than this.
_SMALL_M3 = 30.0  # a step that holds less is levelled
_CRACK_M = 0.2  # a narrower hole is no courtyard
_ENCLOSED = 0.6  # A raised piece juts out unless others border this share of its outline.
_STRAIGHT_M = 0.05  # A corner is dropped if the root of its triangle's area is less.


@dataclass(frozen=True, eq=False)
class Prism:
    """A footprint, extruded from `base_m` to `top_m`."""

    shape: shapely.Geometry
    base_m: float
    top_m: float

    @cached_property
    def is_narrow(self) -> bool:
        return _is_narrower(self.shape, _NARROW_M)


def prisms_of(bodies: Sequence[Body]) -> list[Prism]:
    """Return a building's prisms, the highest first. Coordinates are metres from the lowest point.

    Each plane of a roof counts to its highest point, so a pitched roof reaches its ridge, as a stated height
    does. The prism then holds the roof, and no ray is called free that the roof would stop.
    """
    patches, spans = spans_of(bodies)
    holes = (shape for shape, own in zip(patches, spans, strict=True) if not own)
    cracks = [shape for shape in holes if _is_narrower(shape, _CRACK_M)]
    prisms: list[Prism] = []
    for tier in range(max(map(len, spans), default=0)):
        pieces = _steps(patches, [own[tier] for own in spans if len(own) > tier])
        pieces = _without_small_steps(pieces if tier else _filled(pieces, cracks), may_vanish=tier > 0)
        if pieces:
            shapes = shapely.coverage_simplify([piece.shape for piece in pieces], _STRAIGHT_M)
            prisms += [Prism(shape, p.base_m, p.top_m) for shape, p in zip(shapes, pieces, strict=True)]
    return sorted(prisms, key=lambda each: (-each.top_m, each.base_m, each.shape.bounds))


def _is_narrower(shape: shapely.Geometry, width_m: float) -> bool:
    return shape.area < width_m * shape.length / 2 and shape.buffer(-width_m / 2, quad_segs=2).is_empty


def _steps(patches: Geometries, spans: list[Span]) -> list[Prism]:
    tops = _levels(sorted({span.top_m for span in spans}, reverse=True))
    bases = _levels(sorted({span.base_m for span in spans}))
    groups: dict[tuple[float, float], list[Span]] = {}
    for span in spans:
        groups.setdefault((bases[span.base_m], tops[span.top_m]), []).append(span)
    pieces = []
    for group in groups.values():
        own = patches[[span.patch for span in group]]
        shapes = shapely.get_parts(shapely.union_all(own))
        inside = shapely.point_on_surface(own)
        for shape in shapes:  # each to its own height, which one far from it must not raise
            held = list(compress(group, shapely.intersects(shape, inside)))
            pieces.append(Prism(shape, min(s.base_m for s in held), max(s.top_m for s in held)))
    return pieces


def _levels(heights_m: Iterable[float]) -> dict[float, float]:
    """Map each height to the first one that is within a step of it."""
    levels: dict[float, float] = {}
    level_m = float("inf")
    for height_m in heights_m:
        level_m = levels[height_m] = level_m if abs(height_m - level_m) < _STEP_M else height_m
    return levels


def _borders_m(shape: shapely.Geometry, pieces: list[Prism]) -> dict[Prism, float]:
    """Return the length of border that a shape shares with each piece that it touches."""
    lengths = shapely.length(shapely.intersection(shape, [piece.shape for piece in pieces])).tolist()
    return {piece: round(length, 4) for piece, length in zip(pieces, lengths, strict=True) if length}


def _filled(pieces: list[Prism], cracks: list[shapely.Geometry]) -> list[Prism]:
    for crack in cracks:
        if borders := _borders_m(crack, pieces):
            host = max(borders, key=borders.__getitem__)
            grown = Prism(host.shape.union(crack), host.base_m, host.top_m)
            pieces = [grown if piece is host else piece for piece in pieces]
    return pieces


def _without_small_steps(pieces: list[Prism], may_vanish: bool) -> list[Prism]:
    """Merge slight pieces into a neighbour, smallest first, and drop those that only jut out overhead."""
    waiting, kept = pieces.copy(), list[Prism]()
    while waiting:
        waiting.sort(key=lambda each: (-round(each.shape.area, 3), each.top_m))
        piece = waiting.pop()
        others = waiting + kept
        borders = _borders_m(piece.shape, others) if others else {}
        host = _host(piece, borders)
        is_jutting = piece.base_m > 0 and sum(borders.values()) < _ENCLOSED * piece.shape.length
        if is_jutting and piece.is_narrow and (others or may_vanish):
            continue
        if host and (piece.is_narrow or piece.shape.area * _difference_m(piece, host) < _SMALL_M3):
            (waiting if host in waiting else kept).remove(host)
            waiting.append(_joined(piece, host))
        else:
            kept.append(piece)
    return kept


def _host(piece: Prism, borders: dict[Prism, float]) -> Prism | None:
    """Return the most similar neighbour with a long border. A piece on the ground is never lifted."""
    fitting = {each: length for each, length in borders.items() if piece.base_m > 0 or each.base_m == 0}
    along = [each for each, length in fitting.items() if length >= max(fitting.values()) / 2]
    return min(along, key=lambda each: (_difference_m(piece, each), -each.top_m), default=None)


def _difference_m(one: Prism, other: Prism) -> float:
    return round(abs(one.top_m - other.top_m) + abs(one.base_m - other.base_m), 4)


def _joined(piece: Prism, host: Prism) -> Prism:
    """Merge at the host's heights. The rings of a spire or a dome are all narrow, and keep the greater."""
    top_m = max(piece.top_m, host.top_m) if host.is_narrow else host.top_m
    return Prism(piece.shape.union(host.shape), host.base_m, top_m)
