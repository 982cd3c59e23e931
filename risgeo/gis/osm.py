"""Obstacles and poles from a local OpenStreetMap extract.

Rings are assembled here, not by osmium's area handler, which drops a building without a word
when it is drawn badly or the extract's edge cuts it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely
from geopandas import GeoDataFrame
from osmium.filter import IdFilter, KeyFilter, TagFilter

from risgeo.arrays import Floats
from risgeo.errors import InputError
from risgeo.gis.crs import WGS84, Box, Window
from risgeo.gis.vectors import Layer
from risgeo.userfiles import require_file

CREDIT = "Buildings © OpenStreetMap contributors, ODbL"
KEYS = ("building", "building:part", "barrier", "man_made")
POLE_TAGS = (("highway", "street_lamp"), ("power", "pole"), ("man_made", "utility_pole"))

_SUFFIXES = (".osm", ".pbf", ".osm.bz2", ".osm.gz")
_NOT_A_POLE = ("suspend", "wire", "catenary", "wall", "ceiling", "ground", "bollard", "indoor")
_WALLS = {"wall", "city_wall"}
_ROUND_RADIUS_M = {"chimney": 1.5, "tower": 2.5, "water_tower": 4.0, "silo": 3.0, "storage_tank": 4.0}
_TAGS = ("name", "building", "building:part", "height", "min_height", "building:levels", "building:min_level")

Tags = dict[str, str]


def is_osm(path: Path) -> bool:
    return path.name.lower().endswith(_SUFFIXES)


def obstacle_kind(tags: Any) -> str | None:
    """`building` or `wall`, or None for anything that blocks no signal above the ground."""
    if tags.get("location") == "underground" or tags.get("tunnel") == "yes":
        return None
    is_built = tags.get("building", "no") != "no" or tags.get("building:part", "no") != "no"
    if is_built or tags.get("man_made") in _ROUND_RADIUS_M:
        return "building"
    return "wall" if tags.get("barrier") in _WALLS else None


def stands_on_pole(tags: Any) -> bool:
    """False for a lamp that hangs on a wire or a wall, or is set in the ground."""
    fixing = " ".join(tags.get(key, "") for key in ("support", "lamp_mount", "location"))
    return not any(word in fixing for word in _NOT_A_POLE)


def read_osm(path: Path, window: Window) -> Layer:
    """Obstacles around the window. `lost` marks those cut by the extract, drawn as what is left."""
    require_file(path, "buildings")
    extract = _Extract(path, window.box_in(WGS84))
    try:
        records = [*extract.circles(), *extract.ways(), *extract.relations()]
        extent, poles = extract.extent(), list(extract.poles())
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"The buildings file {path} cannot be read as OpenStreetMap data ({error}). Download it again."
        ) from error
    window.overlap(extent, WGS84, str(path))
    columns = ["id", "lost", "radius_m", "diameter", *_TAGS, "geometry"]
    frame = GeoDataFrame([[record.get(column) for column in columns] for record in records], columns=columns)
    points = GeoDataFrame(poles, columns=["id", "name", "height", "geometry"], crs=WGS84)
    return Layer(frame.set_crs(WGS84).to_crs(window.crs), extent, WGS84, points.to_crs(window.crs))


@dataclass
class _Extract:
    """Passes over one file. Nodes are indexed first, so their order in the file does not matter."""

    path: Path
    box: Box

    def __post_init__(self) -> None:
        self._low, self._high = np.full(2, np.inf), np.full(2, -np.inf)

    @property
    def _file(self) -> osmium.io.File:
        name = self.path.name.lower()
        return osmium.io.File(str(self.path), next(s for s in _SUFFIXES if name.endswith(s))[1:])

    @cached_property
    def _locations(self) -> osmium.NodeLocationsForWays:
        handler = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        handler.ignore_errors()
        with osmium.io.Reader(self._file, osmium.osm.NODE) as reader:
            osmium.apply(reader, handler)
        return handler

    @cached_property
    def _drawn_nodes(self) -> dict[int, tuple[float, float]]:
        """Nodes added in an editor have negative ids, which osmium's index leaves out."""
        nodes = self._objects(osmium.osm.NODE)
        return {node.id: (node.lon, node.lat) for node in nodes if node.id < 0}

    def _objects(self, entity: Any, *filters: Any) -> Iterator[Any]:
        processor = osmium.FileProcessor(self._file, entity)
        for step in filters:
            processor.with_filter(step)
        return iter(processor)

    def _line(self, way: Any) -> Floats:
        """(n, 2) lon/lat, NaN where a node is missing."""
        missing = (np.nan, np.nan)
        points = [
            (n.lon, n.lat)
            if n.location.valid()
            else self._drawn_nodes.get(n.ref, missing)
            if n.ref < 0
            else missing
            for n in way.nodes
        ]
        return np.array(points).reshape(-1, 2)

    def _is_near(self, points: Floats) -> bool:
        """Also notes the points as part of the file's extent."""
        low = np.fmin.reduce(points, axis=0, initial=np.inf)
        high = np.fmax.reduce(points, axis=0, initial=-np.inf)
        self._low, self._high = np.minimum(self._low, low), np.maximum(self._high, high)
        return bool((low <= self.box[2:]).all() and (high >= self.box[:2]).all())

    def extent(self) -> Box:
        """The box that the file declares, else that of its obstacles. Call after the passes."""
        if not np.isfinite(self._low).all():
            raise InputError(f"{self.path} holds no buildings. Download an extract that includes them.")
        with osmium.io.Reader(self._file, osmium.osm.NOTHING) as reader:
            box = reader.header().box()
        if box.valid():
            return box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat
        return self._low[0], self._low[1], self._high[0], self._high[1]

    def circles(self) -> Iterator[dict[str, Any]]:
        for node in self._objects(osmium.osm.NODE, KeyFilter("man_made")):
            radius_m = _ROUND_RADIUS_M.get(node.tags["man_made"])
            if radius_m and obstacle_kind(node.tags) and self._is_near(np.array([[node.lon, node.lat]])):
                point = shapely.Point(node.lon, node.lat)
                yield dict(node.tags) | {"id": f"node/{node.id}", "radius_m": radius_m, "geometry": point}

    def poles(self) -> Iterator[tuple[str, str | None, str | None, shapely.Point]]:
        west, south, east, north = self.box
        for node in self._objects(osmium.osm.NODE, TagFilter(*POLE_TAGS)):
            if west <= node.lon <= east and south <= node.lat <= north and stands_on_pole(node.tags):
                point = shapely.Point(node.lon, node.lat)
                yield f"node/{node.id}", node.tags.get("name"), node.tags.get("height"), point

    def ways(self) -> Iterator[dict[str, Any]]:
        for way in self._objects(osmium.osm.WAY, KeyFilter(*KEYS), self._locations):
            kind = obstacle_kind(way.tags)
            if kind and self._is_near(line := self._line(way)):
                shape = _wall(line) if kind == "wall" else _ring(line)
                yield _record(f"way/{way.id}", dict(way.tags), shape, line)

    def relations(self) -> Iterator[dict[str, Any]]:
        wanted = [
            (relation.id, dict(relation.tags), [m.ref for m in relation.members if m.type == "w"])
            for relation in self._objects(osmium.osm.RELATION, KeyFilter(*KEYS))
            if relation.tags.get("type") == "multipolygon" and obstacle_kind(relation.tags) == "building"
        ]
        ids = {ref for _, _, members in wanted for ref in members}
        if not ids:
            return
        only = [IdFilter(ids)] if min(ids) > 0 else []
        ways = self._objects(osmium.osm.WAY, *only, self._locations)
        lines = {way.id: self._line(way) for way in ways if way.id in ids}
        for number, tags, members in wanted:
            parts = [lines.get(ref, np.full((1, 2), np.nan)) for ref in members]
            if parts and self._is_near(points := np.vstack(parts)):
                yield _record(f"relation/{number}", tags, _area(parts), points)


def _record(name: str, tags: Tags, shape: shapely.Geometry | None, points: Floats) -> dict[str, Any]:
    lost = shape is None or shape.is_empty
    remains = shapely.MultiPoint(points[np.isfinite(points[:, 0])])
    return tags | {"id": name, "lost": lost, "radius_m": None, "geometry": remains if lost else shape}


def _wall(line: Floats) -> shapely.Geometry:
    """The stretches of a wall whose nodes are all there."""
    pieces = np.split(line, np.flatnonzero(np.isnan(line[:, 0])))
    pieces = [piece[np.isfinite(piece[:, 0])] for piece in pieces]
    return shapely.line_merge(shapely.MultiLineString([piece for piece in pieces if len(piece) > 1]))


def _ring(line: Floats) -> shapely.Geometry | None:
    closed = len(line) >= 4 and np.isfinite(line).all() and (line[0] == line[-1]).all()
    return shapely.Polygon(line) if closed else None


def _area(lines: list[Floats]) -> shapely.Geometry | None:
    """Outer and inner rings, told apart by nesting: roles in the data are often wrong."""
    if not all(np.isfinite(line).all() and len(line) > 1 for line in lines):
        return None
    return shapely.build_area(shapely.node(shapely.MultiLineString(lines)))
