"""Reading the elements around a bounding box from an OpenStreetMap file, in a few passes."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import osmium
import shapely
from osmium.filter import KeyFilter

from risgeo.inputs.crs import Box, boxes_meet
from risgeo.inputs.osm import shapes
from risgeo.inputs.osm.tags import AREAS, NODE_KEYS, WAY_KEYS, way_kind
from risgeo.support.arrays import Floats
from risgeo.support.paths import ascii_folder, ascii_name

_INDEX_IN_MEMORY_BYTES = 32 * 2**20  # A larger file is indexed on disk. An index is about twice its size.
_REACH_DEG = 0.02  # No building or street is longer than this, in degrees of latitude.
_MISSING = (math.nan, math.nan)
_File: TypeAlias = osmium.io.File | osmium.io.FileBuffer


class OsmElement(NamedTuple):
    """A node, way or relation in lon/lat. A `lost` one lacks nodes, and `shape` is those that are left."""

    id: str
    kind: str  # node, or what `way_kind` says
    tags: dict[str, str]
    shape: shapely.Geometry
    lost: bool = False


def read_elements(source: Path | bytes, suffix: str, box: Box) -> tuple[list[OsmElement], Box | None]:
    """Return what may reach into `box`, and the declared extent, else that of the obstacles, if any."""
    with ExitStack() as closing:
        file: _File
        if isinstance(source, bytes):
            file, is_large = osmium.io.FileBuffer(source, suffix[1:]), False
        else:
            file = osmium.io.File(str(closing.enter_context(ascii_name(source))), suffix[1:])
            is_large = source.stat().st_size > _INDEX_IN_MEMORY_BYTES
        extract = _Extract(file, box, closing.enter_context(_node_index(file, is_large)))
        return [*extract.nodes(), *extract.ways(), *extract.relations()], extract.extent()


@contextmanager
def _node_index(file: _File, on_disk: bool) -> Iterator[osmium.NodeLocationsForWays]:
    """Nodes are indexed first, so that their order in the file does not matter."""
    with ExitStack() as closing:
        store = "sparse_mem_array"
        if on_disk:
            store = f"sparse_file_array,{closing.enter_context(ascii_folder())}/nodes"
        handler = osmium.NodeLocationsForWays(osmium.index.create_map(store))
        handler.ignore_errors()
        with osmium.io.Reader(file, osmium.osm.NODE) as reader:
            osmium.apply(reader, handler)
        yield handler


@dataclass
class _Extract:
    file: _File
    box: Box
    index: osmium.NodeLocationsForWays
    seen: Box = (math.inf, math.inf, -math.inf, -math.inf)

    def extent(self) -> Box | None:
        if self.seen[0] == math.inf:
            return None
        with osmium.io.Reader(self.file, osmium.osm.NOTHING) as reader:
            box = reader.header().box()
        if box.valid():
            return box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat
        return self.seen

    def nodes(self) -> Iterator[OsmElement]:
        for node in self._objects(osmium.osm.NODE, KeyFilter(*NODE_KEYS)):
            if "man_made" in node.tags:
                self._extend_seen((node.lon, node.lat) * 2)
            if boxes_meet(self.box, (node.lon, node.lat) * 2):
                point = shapely.Point(node.lon, node.lat)
                yield OsmElement(f"node/{node.id}", "node", dict(node.tags), point)

    def ways(self) -> Iterator[OsmElement]:
        for way in self._objects(osmium.osm.WAY, KeyFilter(*WAY_KEYS), self.index):
            if "building" in way.tags and not self._starts_near(way) and "natural" not in way.tags:
                continue
            kind = way_kind(way.tags)
            if not kind or (kind == "street" and not self._starts_near(way)):
                continue
            bounds = _bounds(line := self._line(way))
            if kind in ("building", "wall"):
                self._extend_seen(bounds)
            if boxes_meet(self.box, bounds):
                shape = shapes.ring(line) if kind in AREAS else shapes.stretches(line)
                yield _element(f"way/{way.id}", kind, dict(way.tags), shape, line)

    def relations(self) -> Iterator[OsmElement]:
        """Only their members' boxes are held for the whole file; the near ones are then read again."""
        members = {number: ways for number, _, _, ways in self._multipolygons()}
        wanted = {way for ways in members.values() for way in ways}
        boxes = {way: _bounds(line) for way, line in self._lines(wanted)}
        near = set()
        for number, ways in members.items():
            known = [boxes[way] for way in ways if boxes.get(way, _MISSING)[0] < math.inf]
            self._extend_seen(bounds := _bounds(np.reshape(known, (-1, 2))))
            if boxes_meet(self.box, bounds):
                near.add(number)
        lines = dict(self._lines({way for number in near for way in members[number]}))
        for number, kind, tags, ways in self._multipolygons() if near else ():
            if number in near:
                parts = [lines.get(way, np.array([_MISSING])) for way in ways]
                yield _element(f"relation/{number}", kind, tags, shapes.area(parts), np.vstack(parts))

    def _multipolygons(self) -> Iterator[tuple[int, str, dict[str, str], list[int]]]:
        for relation in self._objects(osmium.osm.RELATION, KeyFilter(*WAY_KEYS)):
            kind = way_kind(relation.tags)
            if relation.tags.get("type") == "multipolygon" and kind in AREAS:
                ways = [member.ref for member in relation.members if member.type == "w"]
                yield relation.id, kind, dict(relation.tags), ways

    def _lines(self, ids: set[int]) -> Iterator[tuple[int, Floats]]:
        # osmium's IdFilter would be quicker, but takes 150 MB for ids that are spread as real ones are.
        for way in self._objects(osmium.osm.WAY, self.index) if ids else ():
            if way.id in ids:
                yield way.id, self._line(way)

    def _objects(self, entity: Any, *filters: Any) -> Iterator[Any]:
        processor = osmium.FileProcessor(self.file, entity)
        for step in filters:
            processor.with_filter(step)
        return iter(processor)

    @cached_property
    def _drawn_nodes(self) -> dict[int, tuple[float, float]]:
        """Nodes added in an editor have negative ids, which osmium's index leaves out."""
        return {node.id: (node.lon, node.lat) for node in self._objects(osmium.osm.NODE) if node.id < 0}

    def _line(self, way: Any) -> Floats:
        def position(node: Any) -> tuple[float, float]:
            if (location := node.location).valid():
                return location.lon, location.lat
            return self._drawn_nodes.get(node.ref, _MISSING) if node.ref < 0 else _MISSING

        return np.array([position(node) for node in way.nodes]).reshape(-1, 2)

    def _starts_near(self, way: Any) -> bool:
        """Test only a way's first node, which spares reading nearly all ways of a large file."""
        if not len(way.nodes) or not (first := way.nodes[0].location).valid():
            return True
        lon, lat = first.lon, first.lat
        if "building" in way.tags:
            self._extend_seen((lon, lat, lon, lat))
        reach = _REACH_DEG / max(math.cos(math.radians(lat)), 0.01)
        return boxes_meet(self.box, (lon - reach, lat - _REACH_DEG, lon + reach, lat + _REACH_DEG))

    def _extend_seen(self, bounds: Any) -> None:
        west, south, east, north = self.seen
        self.seen = min(west, bounds[0]), min(south, bounds[1]), max(east, bounds[2]), max(north, bounds[3])


def _bounds(points: Floats) -> Box:
    low, high = np.fmin.reduce(points, initial=np.inf), np.fmax.reduce(points, initial=-np.inf)
    return float(low[0]), float(low[1]), float(high[0]), float(high[1])


def _element(name: str, kind: str, tags: dict[str, str], shape: Any, points: Floats) -> OsmElement:
    if shape is None or shape.is_empty:
        return OsmElement(name, kind, tags, shapely.MultiPoint(points[np.isfinite(points[:, 0])]), lost=True)
    return OsmElement(name, kind, tags, shape)
