"""Turning OpenStreetMap elements into obstacles and their surroundings, in metres."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import osmium
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from risgeo.errors import InputError
from risgeo.inputs.crs import WGS84, Box, Window, enclosing_box
from risgeo.inputs.formats.members import Member, OpenedInput
from risgeo.inputs.osm import reply, shapes, tags
from risgeo.inputs.osm.extract import OsmElement, read_elements
from risgeo.inputs.tables.measures import parse_length_m
from risgeo.inputs.vectors import Layer
from risgeo.support.disks import temporary_space

CREDIT = "Buildings © OpenStreetMap contributors, ODbL"

_BRIDGE_SIDES_M = 2.0


@dataclass(frozen=True)
class OsmSurroundings:
    """The layers of an OpenStreetMap extract other than its obstacles."""

    poles: GeoDataFrame  # id, name, height
    streets: GeoDataFrame  # width_m, name
    attractions: GeoDataFrame  # people
    water: shapely.Geometry  # less the bridges over it
    warnings: list[str]
    trees: GeoDataFrame  # points, rows and woods, with height_m, radius_m, evergreen and lost
    passages: GeoDataFrame  # id, width_m, height_m


@dataclass(frozen=True)
class Elements:
    """The elements that an OpenStreetMap file has around a window."""

    name: str
    elements: list[OsmElement]
    extent: Box  # of the whole file


def elements_of(inputs: Sequence[OpenedInput], box: Box) -> Elements:
    """Read the elements around a lon/lat box. If several extracts hold one, a complete copy wins."""
    found, corners = dict[str, OsmElement](), []
    for member in chain.from_iterable(opened.members for opened in inputs):
        elements, extent = _of_member(member, box)
        found |= {each.id: each for each in elements if each.id not in found or found[each.id].lost}
        corners.append(extent)
    return Elements(str(inputs[0].path), list(found.values()), enclosing_box(corners))


@temporary_space()
def _of_member(member: Member, box: Box) -> tuple[list[OsmElement], Box]:
    path, is_reply = member.shown, member.kind == "reply"
    extract, asked = reply.as_extract(member.path) if is_reply else (member.path, None)
    try:
        elements, extent = read_elements(extract, ".opl" if is_reply else member.suffix, box)
    except InputError:
        raise
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"The buildings file {path} cannot be read as OpenStreetMap data ({error}). Download it again."
        ) from error
    if extent is None:
        raise InputError(
            f"{path} holds no buildings with their nodes. Download an extract that has both, "
            "or end an Overpass query with `out geom`."
        )
    return elements, asked or extent


def read_osm(source: Elements, window: Window, visited: Window, trees: bool) -> tuple[Layer, OsmSurroundings]:
    """Return the obstacles and their surroundings.

    Obstacles that are `lost` were cut by the extract, and are drawn as what is left.
    Shops and stops are those of `visited`, since their visitors spread.
    """
    elements, extent = source.elements, source.extent
    window.overlap(extent, WGS84, source.name)

    frame = partial(_frame, window.crs)

    def of_kind(*kinds: str) -> list[OsmElement]:
        return [element for element in elements if element.kind in kinds]

    nodes, reach = of_kind("node"), shapely.box(*visited.box_in(WGS84))
    circles = [node for node in nodes if _radius_m(node, trees)]
    obstacles = obstacles_of(circles + of_kind("building", "wall"), trees, window.crs)
    streets = frame(
        [street for street in of_kind("street") if not street.lost],
        width_m=lambda street: tags.street_width_m(street.tags),
        name=lambda street: tags.street_name(street.tags),
        bridge=lambda street: street.tags.get("bridge", "no") != "no",
    )
    waters = frame(of_kind("water", "coast"), kind=lambda water: water.kind, lost=lambda water: water.lost)
    water, warnings = _water(waters, streets, window.area)
    poles = [node for node in nodes if tags.is_pole(node.tags)]
    if len(streets):
        streets = streets[["width_m", "name", "geometry"]].clip(window.area, keep_geom_type=True)
    surroundings = OsmSurroundings(
        poles=frame(poles, id=lambda n: n.id, name=_tag("name"), height=_tag("height")),
        streets=streets,
        attractions=frame(
            [n for n in nodes if tags.visitors(n.tags) and reach.intersects(n.shape)],
            people=lambda n: tags.visitors(n.tags),
        ),
        water=water,
        warnings=warnings,
        trees=frame(
            [n for n in nodes if n.tags.get("natural") == "tree" and not trees] + of_kind("tree_row", "wood"),
            height_m=lambda each: parse_length_m(each.tags.get("height")),
            radius_m=lambda each: 0.0 if each.kind == "wood" else _crown_radius_m(each),
            evergreen=lambda each: tags.is_evergreen(each.tags),
            lost=lambda each: each.lost,
        ),
        passages=frame(
            [street for street in of_kind("street") if tags.is_passage(street.tags) and not street.lost],
            id=lambda street: street.id,
            width_m=lambda street: tags.passage_width_m(street.tags),
            height_m=lambda street: tags.passage_height_m(street.tags),
        ),
    )
    return Layer(obstacles, extent, WGS84), surroundings


def obstacles_of(elements: list[OsmElement], trees: bool, crs: CRS) -> GeoDataFrame:
    """Return elements as a table of obstacles, with a column for each tag that matters."""
    obstacles = _frame(
        crs,
        elements,
        id=lambda element: element.id,
        lost=lambda element: element.lost,
        radius_m=lambda element: _radius_m(element, trees),
        name=lambda element: element.tags.get("name") or tags.address_of(element.tags),
        address=lambda element: tags.address_of(element.tags),
        **{key: _tag(key) for key in (*tags.KEPT, "natural", "diameter", "barrier", "man_made")},
    )
    for old, usual in (("building:height", "height"), ("building:min_height", "min_height")):
        obstacles[usual] = obstacles[usual].where(obstacles[usual].notna(), obstacles.pop(old))
    return obstacles


def _frame(crs: CRS, chosen: list[OsmElement], **columns: Any) -> GeoDataFrame:
    values = {name: [value(element) for element in chosen] for name, value in columns.items()}
    return GeoDataFrame(values, geometry=[e.shape for e in chosen], crs=WGS84).to_crs(crs)


def _tag(key: str) -> Any:
    return lambda element: element.tags.get(key)


def _radius_m(element: OsmElement, trees: bool) -> float | None:
    """Return the radius of a node that stands for something round, such as a tree or a chimney."""
    if element.kind != "node":
        return None
    if trees and element.tags.get("natural") == "tree":
        return _crown_radius_m(element)
    is_obstacle = tags.obstacle_kind(element.tags)
    return tags.ROUND_RADIUS_M.get(element.tags.get("man_made", "")) if is_obstacle else None


def _crown_radius_m(element: OsmElement) -> float:
    crown_m = parse_length_m(element.tags.get("diameter_crown"))
    return crown_m / 2 if crown_m > 0 else tags.CROWN_RADIUS_M


def _water(
    waters: GeoDataFrame, streets: GeoDataFrame, area: shapely.Geometry
) -> tuple[shapely.Geometry, list[str]]:
    if not len(waters):
        return shapely.Polygon(), []
    whole, lost = waters[~waters["lost"]], waters[waters["lost"]]
    sea, is_clean = shapes.sea(whole[whole["kind"] == "coast"].geometry.to_numpy(), area)
    lakes = shapely.buffer(shapely.make_valid(whole[whole["kind"] == "water"].geometry.to_numpy()), 0)
    water = shapely.union_all([shapely.Polygon(), sea, *lakes]).intersection(area).buffer(0)
    if len(streets):
        bridges = streets[streets["bridge"]]
        water = water.difference(bridges.buffer(bridges["width_m"] / 2 + _BRIDGE_SIDES_M).union_all())
    if is_clean and not lost.intersects(area).any():
        return water, []
    return water, [
        "Water in or beside the cell is incomplete in the extract, and counts as ground. Give it as --mask."
    ]
