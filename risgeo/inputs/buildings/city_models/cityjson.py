"""Streaming the buildings of CityJSON 1.0 to 2.0 and of its sequences, one at a time."""

import marshal
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from risgeo.inputs.buildings.city_models import model
from risgeo.inputs.buildings.city_models.jsonstream import JsonStream
from risgeo.inputs.buildings.city_models.model import Body, Building, CityModelError, Header
from risgeo.support.arrays import Floats, Ints
from risgeo.support.disks import temporary_space
from risgeo.support.userfiles import marked_encoding

_BUILDINGS = ("Building", "BuildingPart")
_NESTING = {"MultiSurface": 0, "CompositeSurface": 0, "Solid": 1, "MultiSolid": 2, "CompositeSolid": 2}
_MALFORMED = (AttributeError, LookupError, TypeError, ValueError, OverflowError)
_VERTEX_BYTES = 24
_LONGEST_RUN = 4096  # vertices that are read at once

Json = dict[str, Any]
Vertices = Callable[[Ints], Floats]


class _Object(NamedTuple):
    """A building or a part, without what is not used."""

    id: str
    attributes: Json
    bodies: list[tuple[float, list[int], list[list[int]], list[bool]]]  # with the numbers of vertices


def read_cityjson(path: Path, header: Header) -> Generator[Building, None, None]:
    """Yield each building. Objects wait on disk, since their vertices and parts may come anywhere."""
    with (
        path.open(encoding=marked_encoding(path) or "utf-8-sig", errors="replace") as file,
        temporary_space(),
        TemporaryDirectory(prefix="risgeo-") as folder,
        closing(sqlite3.connect(Path(folder, "objects"))) as database,
        Path(folder, "vertices").open("w+b") as spool,
    ):
        stream, store = JsonStream(file), _Store(database)
        top = _first_document(stream, store, spool, header)
        with _checked("its transform or metadata"):
            _describe(top.get("metadata") or {}, header)
            transform = top.get("transform") or {"scale": [1, 1, 1], "translate": [0, 0, 0]}
            scale, shift = (np.array(transform[key], float).reshape(3) for key in ("scale", "translate"))
        for family in store.families():
            yield _building(family, lambda numbers: _spooled(spool, numbers) * scale + shift)
        while stream.peek():
            yield from _feature(stream.value(), scale, shift, header)


@contextmanager
def _checked(subject: str) -> Iterator[None]:
    try:
        yield
    except _MALFORMED as error:
        cause = "names a vertex that the file lacks" if type(error) is IndexError else "is malformed"
        raise CityModelError(
            f"is damaged: {subject} {cause}. Export it again, or check it with cjval"
        ) from error


def _first_document(stream: JsonStream, store: "_Store", spool: BinaryIO, header: Header) -> Json:
    """Read the whole of a plain file, or the first line of a sequence."""
    top = {}
    for key in stream.keys():  # noqa: SIM118
        if key == "CityObjects":
            for name in stream.keys():  # noqa: SIM118
                store.add(name, _next_object(stream), header)
        elif key == "vertices":
            for batch in stream.batches():
                with _checked("its list of vertices"):
                    spool.write(np.array(batch, float).reshape(len(batch), 3).tobytes())
        elif key in ("type", "transform", "metadata"):
            top[key] = stream.value()
        else:
            stream.skip()
    if top.get("type") == "CityJSONFeature":
        raise CityModelError(
            "lacks the first line of a CityJSON sequence, which places its vertices. Put that line "
            '("type": "CityJSON") back, or export it again'
        )
    return top


def _next_object(stream: JsonStream) -> Json:
    """Read an object, but only the type of a long non-building: terrain can be as large as the file."""
    if (found := stream.buffered_value()) is not None:
        return found
    go_back, kind = stream.bookmark(), None
    for key in stream.keys():  # noqa: SIM118
        if key != "type":
            stream.skip()
        elif (kind := stream.value()) in _BUILDINGS:
            go_back()
            return stream.value()
    return {"type": kind} if kind else {}


def _describe(metadata: Json, header: Header) -> None:
    header.srs = str(metadata.get("referenceSystem") or "") or None
    if len(box := metadata.get("geographicalExtent") or []) == 6:
        header.extent = float(box[0]), float(box[1]), float(box[3]), float(box[4])


def _feature(feature: Any, scale: Floats, shift: Floats, header: Header) -> Iterator[Building]:
    if not isinstance(feature, dict) or feature.get("type") != "CityJSONFeature":
        raise CityModelError(
            "holds more than one model, or a line that is no CityJSONFeature. Give each as a file"
        )
    with _checked(f"the feature {feature.get('id')}"):
        vertices = np.array(feature["vertices"], float).reshape(len(feature["vertices"]), 3) * scale + shift
        raw = feature["CityObjects"]
        objects = {name: found for name in raw if (found := _trimmed(name, raw[name], header))}
        children = defaultdict(list)
        for parent, child in chain.from_iterable(_links(name, raw[name]) for name in objects):
            if parent in objects and child in objects and raw[child]["type"] == "BuildingPart":
                children[parent].append(objects[child])
    owned = {child.id for each in children.values() for child in each}
    for name, root in objects.items():
        if name not in owned:
            yield _building(_family(root, children.__getitem__), vertices.__getitem__)


class _Store:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._run = database.execute
        database.executescript(
            """PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;
            CREATE TABLE objects (id, is_part, content); CREATE INDEX by_id ON objects (id);
            CREATE TABLE links (parent, child, UNIQUE (parent, child) ON CONFLICT IGNORE);
            CREATE INDEX by_child ON links (child)"""
        )

    def add(self, name: str, raw: Json, header: Header) -> None:
        with _checked(f"the object {name}"):
            if found := _trimmed(name, raw, header):
                row = name, raw["type"] == "BuildingPart", marshal.dumps(tuple(found))
                self._run("INSERT INTO objects VALUES (?, ?, ?)", row)
                for link in _links(name, raw):
                    self._run("INSERT INTO links VALUES (?, ?)", link)

    def families(self) -> Iterator[list[_Object]]:
        """Yield each building with its parts. A part whose building is missing stands alone."""
        roots = """SELECT content FROM objects AS own WHERE NOT is_part OR NOT EXISTS (
            SELECT 1 FROM links JOIN objects ON objects.id = parent WHERE child = own.id)"""
        return (_family(root, self._parts) for root in self._objects(roots))

    def _parts(self, name: str) -> list[_Object]:
        query = "SELECT content FROM links JOIN objects ON id = child WHERE parent = ? AND is_part"
        return list(self._objects(query, name))

    def _objects(self, query: str, *values: str) -> Iterator[_Object]:
        return (_Object(*marshal.loads(content)) for (content,) in self._run(query, values))


def _links(name: str, raw: Json) -> Iterator[tuple[str, str]]:
    """Yield pairs of parent and child from both sides, since some files state only one."""
    yield from ((str(parent), name) for parent in raw.get("parents") or ())
    yield from ((name, str(child)) for child in raw.get("children") or ())


def _family(root: _Object, parts_of: Callable[[str], list[_Object]]) -> list[_Object]:
    family, seen = [root], {root.id}
    for member in family:
        for part in parts_of(member.id):
            if part.id not in seen:
                seen.add(part.id)
                family.append(part)
    return family


def _trimmed(name: str, raw: Json, header: Header) -> _Object | None:
    if raw["type"] not in _BUILDINGS:
        header.others[str(raw["type"])] += 1
        return None
    shapes = [each for each in raw.get("geometry") or () if each["type"] in _NESTING and each["boundaries"]]
    lods = [float(each.get("lod", 1)) for each in shapes]
    best, bodies = model.best_lod(lods), []
    for shape, lod in zip(shapes, lods, strict=True):
        if lod == best and (faces := _faces(shape)):
            numbers = [number for face, _ in faces for ring in face for number in ring]
            rings = [[len(ring) for ring in face] for face, _ in faces]
            bodies.append((lod, numbers, rings, [is_ground for _, is_ground in faces]))
    return _Object(name, dict(raw.get("attributes") or {}), bodies)


def _faces(shape: Json) -> list[tuple[list[list[int]], bool]]:
    """Return each face, and whether it is the ground. A null in the semantics stands for all under it."""
    semantics = shape.get("semantics") or {}
    surfaces = enumerate(semantics.get("surfaces") or ())
    grounds = [n for n, surface in surfaces if surface and surface.get("type") == "GroundSurface"]
    pairs = [(shape["boundaries"], semantics.get("values"))]
    for _ in range(_NESTING[shape["type"]] + 1):
        pairs = [
            (item, values[n] if isinstance(values, list) and n < len(values) else None)
            for items, values in pairs
            for n, item in enumerate(items)
        ]
    return [(face, value in grounds) for face, value in pairs if face and face[0]]


def _spooled(spool: BinaryIO, numbers: Ints) -> Floats:
    """Read vertices from disk in runs. The file is not mapped, since mapped pages count as memory."""
    first, last = int(numbers.min()), int(numbers.max())
    if last - first > _LONGEST_RUN:
        found, is_low = np.empty((len(numbers), 3)), numbers <= (first + last) // 2
        found[is_low], found[~is_low] = _spooled(spool, numbers[is_low]), _spooled(spool, numbers[~is_low])
        return found
    spool.seek(first * _VERTEX_BYTES)
    return np.frombuffer(spool.read((last - first + 1) * _VERTEX_BYTES)).reshape(-1, 3)[numbers - first]


def _building(family: list[_Object], vertices: Vertices) -> Building:
    def bodies(member: _Object) -> Iterator[Body]:
        for lod, listed, rings, is_ground in member.bodies:
            with _checked(f"the object {member.id}"):
                if (numbers := np.array(listed, np.int64).reshape(len(listed))).min() < 0:
                    raise IndexError
                xyz = vertices(numbers)
            yield Body(lod, xyz, rings, is_ground)

    root, *parts = family
    attributes = {key: value for member in reversed(family) for key, value in member.attributes.items()}
    chosen = model.one_version(list(bodies(root)), [body for part in parts for body in bodies(part)])
    return Building(root.id, chosen, attributes, len(parts))
