"""City models for tests, written from faces in metres from the town's station."""

import json
from itertools import pairwise

import numpy as np
import shapely

from tests import town

GROUND_M = 300.0


def solid(shape, top_m, base_m=0.0):
    """Faces as lists of open rings: the ground, the roof and the walls."""
    rings = [each.coords for each in shapely.get_rings(shapely.orient_polygons(shape))]
    floor = [[(*xy, base_m) for xy in ring[:0:-1]] for ring in rings]
    roof = [[(*xy, top_m) for xy in ring[:-1]] for ring in rings]
    edges = [edge for ring in rings for edge in pairwise(ring)]
    return [floor, roof, *([[(*a, base_m), (*b, base_m), (*b, top_m), (*a, top_m)]] for a, b in edges)]


def blocks():
    """The town: for each building's id, the faces of each of its parts. Each stands on its own ground."""
    table = town.blocks()
    shapes = table.translate(-town.X, -town.Y)
    return {f"b{n}": [solid(shapes[n], n + top_m, n)] for n, top_m in enumerate(table["height_m"])}


def placed(ring):
    return np.add(ring, (town.X, town.Y, GROUND_M))


def _objects(name, parts, vertices, place):
    def numbers(ring):
        vertices.extend(np.rint(place(ring) * 1000).astype(int).tolist())
        return list(range(len(vertices) - len(ring), len(vertices)))

    def geometry(faces):
        return [{"type": "Solid", "lod": "2", "boundaries": [[list(map(numbers, face)) for face in faces]]}]

    if len(parts) == 1:
        return {name: {"geometry": geometry(parts[0]), "type": "Building"}}
    children = {
        f"{name}-{n}": {"type": "BuildingPart", "parents": [name], "geometry": geometry(faces)}
        for n, faces in enumerate(parts)
    }
    return children | {name: {"type": "Building", "children": list(children)}}


def document(buildings, system="https://www.opengis.net/def/crs/EPSG/0/32635", place=placed):
    objects, vertices = {}, []
    for name, parts in buildings.items():
        objects |= _objects(name, parts, vertices, place)
    return {
        "type": "CityJSON",
        "version": "2.0",
        "transform": {"scale": [0.001] * 3, "translate": [0, 0, 0]},
        "metadata": {"referenceSystem": system} if system else {},
        "CityObjects": objects,
        "vertices": vertices,
    }


def cityjson(buildings, **options):
    return json.dumps(document(buildings, **options))


def sequence(buildings, place=placed, **options):
    lines = [document({}, **options)]
    for name, parts in buildings.items():
        objects = _objects(name, parts, vertices := [], place)
        lines.append({"type": "CityJSONFeature", "id": name, "CityObjects": objects, "vertices": vertices})
    return "\n".join(map(json.dumps, lines))


def citygml(buildings, system="urn:ogc:def:crs:EPSG::32635", place=placed, version=2):
    """Version 1 has a solid in LoD 1. The others have boundary surfaces, which their solid links to."""

    def polygon(face, name):
        texts = [" ".join(map(str, place([*ring, ring[0]]).ravel().tolist())) for ring in face]
        sides = zip(["exterior"] + ["interior"] * (len(face) - 1), texts, strict=True)
        rings = "".join(
            f"<g:{side}><g:LinearRing><g:posList>{text}</g:posList></g:LinearRing></g:{side}>"
            for side, text in sides
        )
        return f'<g:surfaceMember><g:Polygon g:id="{name}">{rings}</g:Polygon></g:surfaceMember>'

    def body(faces, name):
        drawn = [polygon(face, f"{name}.{n}") for n, face in enumerate(faces)]
        if version == 1:
            return nested("b:lod1Solid g:Solid g:exterior g:CompositeSurface", "".join(drawn))
        links = "".join(f'<g:surfaceMember x:href="#{name}.{n}"/>' for n in range(len(faces)))
        kinds = ["Ground", "Roof"] + ["Wall"] * (len(faces) - 2)
        path = "b:boundedBy b:{}Surface b:" if version == 2 else "boundary c:{}Surface "
        surfaces = (
            nested(path.format(kind) + "lod2MultiSurface g:MultiSurface", text)
            for kind, text in zip(kinds, drawn, strict=True)
        )
        shell = "b:lod2Solid g:Solid g:exterior g:CompositeSurface"
        shell = shell if version == 2 else "lod2Solid g:Solid g:exterior g:Shell"
        return nested(shell, links) + "".join(surfaces)

    def building(name, parts):
        path = ("b:buildingPart" if version == 3 else "b:consistsOfBuildingPart") + " b:BuildingPart"
        bodies = [body(faces, f"{name}.{n}") for n, faces in enumerate(parts)]
        inner = bodies[0] if len(parts) == 1 else "".join(nested(path, each) for each in bodies)
        return f'<cityObjectMember><b:Building g:id="{name}">{inner}</b:Building></cityObjectMember>\n'

    home, named = "http://www.opengis.net", f' srsName="{system}"' if system else ""
    return (
        f'<CityModel xmlns="{home}/citygml/{version}.0" xmlns:b="{home}/citygml/building/{version}.0" '
        f'xmlns:c="{home}/citygml/construction/3.0" xmlns:g="{home}/gml{"/3.2" * (version == 3)}" '
        f'xmlns:x="http://www.w3.org/1999/xlink"><g:boundedBy><g:Envelope{named}/></g:boundedBy>\n'
        f"{''.join(building(*each) for each in buildings.items())}</CityModel>"
    )


def nested(path, text):
    for tag in reversed(path.split()):
        text = f"<{tag}>{text}</{tag}>"
    return text
