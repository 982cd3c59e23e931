"""Streaming the buildings of CityGML 1, 2 and 3, one at a time."""

import codecs
import re
from collections import defaultdict
from collections.abc import Generator, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import chain
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, iterparse
from xml.parsers.expat import errors

import numpy as np

from risgeo.inputs.buildings.city_models import model
from risgeo.inputs.buildings.city_models.model import CUT_SHORT, Body, Building, CityModelError, Header
from risgeo.inputs.formats.detection import HEAD_BYTES
from risgeo.support.userfiles import marked_encoding

_HREF = "{http://www.w3.org/1999/xlink}href"
_BUILDINGS = ("Building", "BuildingPart")
_MEMBERS = ("cityObjectMember", "featureMember", "featureMembers", "member", "groupMember")
_BOUNDARIES = ("boundedBy", "boundary")
_PARTS = ("consistsOfBuildingPart", "buildingPart")
_FACES = ("Polygon", "Triangle", "Rectangle", "PolygonPatch")
_SHAPE = re.compile(r"lod(\d)(Solid|MultiSurface|FootPrint|RoofEdge)")
_ENDS_EARLY = [
    errors.codes[each]
    for each in (errors.XML_ERROR_NO_ELEMENTS, errors.XML_ERROR_UNCLOSED_TOKEN, errors.XML_ERROR_PARTIAL_CHAR)
]


def read_citygml(path: Path, header: Header) -> Generator[Building, None, None]:
    """Yield each building of a file, and fill in `header` on the way."""
    header.follows_authority = True
    with path.open(encoding=_encoding(path), errors="replace") as file:
        try:
            yield from _buildings(iterparse(file, ("start", "end")), header)
        except ParseError as error:
            if error.code in _ENDS_EARLY:
                raise CityModelError(CUT_SHORT) from error
            raise CityModelError(f"is not valid XML ({error}). Mend it there, or export it again") from error


def _encoding(path: Path) -> str:
    """Return the encoding, since the parser knows no East Asian one. XML entities are refused too."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES).replace(b"\0", b"").decode("latin-1")
    if "<!ENTITY" in head:
        raise CityModelError(
            "declares XML entities, which could name other files. Export it without its DOCTYPE"
        )
    declared = re.match(r"<\?xml[^>]*encoding=[\"']([\w.-]+)", head)
    with suppress(LookupError):
        if declared and not (name := codecs.lookup(declared[1]).name).startswith("utf"):
            return marked_encoding(path) or name
    return marked_encoding(path) or "utf-8-sig"


@lru_cache(4096)
def _local(tag: str) -> str:
    """Strip a tag's namespace, which differs between versions while the names do not."""
    return tag.rpartition("}")[2]


def _buildings(events: Iterator[tuple[str, Element]], header: Header) -> Iterator[Building]:
    """Only a building is ever held whole: terrain or textures can be one element as large as the file."""
    above: list[Element] = []
    corners: list[str] = []
    for event, element in events:
        name = _local(element.tag)
        if event == "start" and name in _BUILDINGS:
            for _, inner in events:
                if inner is element:
                    break
            named = (each.attrib["srsName"] for each in element.iter() if "srsName" in each.attrib)
            header.srs = header.srs or next(named, None)
            yield _Reader(element).building()
        elif event == "start":
            if above and _local(above[-1].tag) in _MEMBERS and name not in ("FeatureCollection", "CityModel"):
                header.others[name] += 1
            header.srs = header.srs or element.get("srsName")
            above.append(element)
            continue
        else:
            above.pop()
            if name in ("lowerCorner", "upperCorner") and len(above) == 3:
                corners += (element.text or "").split()[:2]
                with suppress(ValueError):
                    west, south, east, north = map(float, corners)
                    header.extent = west, south, east, north
        if above:
            above[-1].remove(element)


class _Reader:
    """Reads one building's element, and follows the XLinks within it."""

    def __init__(self, root: Element) -> None:
        self._root, self._has_lost_faces = root, False
        self._targets: dict[str | None, Element] = {}

    def building(self) -> Building:
        family = [self._root]
        for member in family:
            family += [part for child in member if _local(child.tag) in _PARTS for part in child]
        try:
            own, *parts = (self._bodies(member) for member in family)
        except (ValueError, RecursionError) as error:
            raise CityModelError(
                f"is damaged: the building {_id(self._root)} has coordinates that are not whole points in "
                "numbers. Export it again"
            ) from error
        attributes = {key: value for member in reversed(family) for key, value in _attributes(member)}
        bodies = model.one_version(own, list(chain(*parts)))
        return Building(_id(self._root), bodies, dict(attributes), len(parts), self._has_lost_faces)

    def _bodies(self, member: Element) -> list[Body]:
        """A solid and the boundary surfaces are one body, and often share their faces."""
        boundaries = (child for child in member if _local(child.tag) in _BOUNDARIES)
        surfaces = [each for child in boundaries for each in self._held(child)]
        shapes = defaultdict(list)
        for owner in (member, *surfaces):
            for child in owner:
                if found := _SHAPE.fullmatch(_local(child.tag)):
                    shapes[float(found[1])].append((child, _local(owner.tag) == "GroundSurface"))
        while (lod := model.best_lod(shapes)) is not None:
            faces: dict[Element, bool] = {}
            for shape, is_ground in shapes.pop(lod):
                for face in self._faces(shape, set()):
                    faces[face] = faces.get(face, False) or is_ground
            drawn = [(rings, is_ground) for face, is_ground in faces.items() if (rings := _rings(face, lod))]
            if drawn:
                xyz = np.array([word for rings, _ in drawn for ring in rings for word in ring], float)
                sizes = [[len(ring) // 3 for ring in rings] for rings, _ in drawn]
                return [Body(lod, xyz.reshape(-1, 3), sizes, [is_ground for _, is_ground in drawn])]
        return []

    def _held(self, element: Element) -> list[Element]:
        """Return an element's children, or what it links to."""
        if len(element) or (link := element.get(_HREF)) is None:
            return list(element)
        self._targets = self._targets or {_id(each): each for each in self._root.iter() if each.attrib}
        target = self._targets.get(link.removeprefix("#"))
        self._has_lost_faces |= target is None
        return [] if target is None else [target]

    def _faces(self, element: Element, seen: set[Element]) -> Iterator[Element]:
        for child in self._held(element):
            if _local(child.tag) in _FACES:
                yield child
            elif child not in seen:
                seen.add(child)
                yield from self._faces(child, seen)


def _id(element: Element) -> str | None:
    return next((value for key, value in element.attrib.items() if _local(key) == "id"), None)


def _rings(face: Element, lod: float) -> list[list[str]]:
    """Return a face's outer ring and holes, each as the x, y and z of its points."""
    rings = (
        [word for each in side.iter() if each.text for word in _words(each, face, lod)]
        for side in face
        if _local(side.tag) in ("exterior", "interior", "outerBoundaryIs", "innerBoundaryIs")
    )
    return [ring for ring in rings if ring]


def _words(element: Element, face: Element, lod: float) -> list[str]:
    if (name := _local(element.tag)) not in ("posList", "pos", "coordinates"):
        return []
    words = (text := element.text or "").replace(",", " ").split()
    if name == "posList":
        stated = element.get("srsDimension") or face.get("srsDimension")
        # A footprint may leave out z without saying so; its ring then closes only in pairs.
        size = int(stated) if stated else 2 if lod < 1 and words[:3] != words[-3:] else 3
    else:
        size = len(words) if name == "pos" or not words else text.split()[0].count(",") + 1
    if words and (size not in (2, 3) or len(words) % size):
        raise ValueError(text)
    if size == 3:
        return words
    return [word for n in range(0, len(words), 2) for word in (*words[n : n + 2], "0")]


def _attributes(member: Element) -> Iterator[tuple[str, str]]:
    """Yield the plain attributes, each length with its unit."""
    for child in reversed(member):
        name = _local(child.tag)
        if name == "height":  # CityGML 3 wraps it
            child = next((each for each in child.iter() if _local(each.tag) == "value"), child)
        if text := (child.text or "").strip():
            is_in_feet = re.search(r"ft|foot|feet|900[23]", child.get("uom", ""), re.IGNORECASE)
            yield name, text + (" ft" if is_in_feet else " m" if "uom" in child.attrib else "")
