"""A result for Google Earth."""

import html
import math
import re
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement

import shapely

from risgeo.report.drawing.palette import COLOURS, STATES
from risgeo.report.model import Report
from risgeo.report.sections.devices import host
from risgeo.results.content import Content

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_kml(content: Content, path: Path) -> None:
    """Write the stations, devices, coverage and buildings as KML."""
    report, root = Report.of(content), Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _add(document, "name", report.title)
    _describe(document, [report.headline.paragraph, *report.caveats, *report.summary.credits])
    for name in ("station_mark", "panel_mark", "building", *STATES):  # the schema wants styles first
        _style(document, name)
    if report.summary.warnings:
        _describe(_folder(document, "For the planner", visible=False), report.summary.warnings)
    masts = {row.id: (row.lon, row.lat, row.height_m) for row in content.stations.itertuples()}
    if report.summary.is_design:
        stations = _folder(document, "Stations")
        for row in content.layers["stations"].itertuples():
            mark = _placemark(stations, f"Station {row.id}: {row.place}", "station_mark", _of_station(row))
            _in_air(mark, "Point", [masts[row.id]])
    else:
        _in_air(_placemark(document, "Base station", "station_mark"), "Point", masts.values())

    panels, beams = _folder(document, "Panels"), _folder(document, "Beams")
    for row in content.layers["panels"].itertuples():
        position = (row.geometry.x, row.geometry.y, row.height_m)
        lines = [row.place, host(row._asdict())]
        lines.append(f"{row.height_m:g} m above the ground, facing {row.azimuth_deg:.0f}°")
        lines += [f"Device: {row.device}"] if report.devices.has_catalogue else []
        feeder = getattr(row, "station_id", content.stations["id"].iloc[0])
        lines += [f"Fed by station {feeder}", _step(row)] if report.summary.is_design else []
        lines.append(f"It alone serves {row.coverage_share:.1%} of the demand.")
        _in_air(_placemark(panels, f"Panel {row.id}: {row.place}", "panel_mark", lines), "Point", [position])
        _in_air(
            _placemark(beams, f"To panel {row.id}", "station_mark"), "LineString", [masts[feeder], position]
        )

    ground = _folder(document, "Coverage")
    for state, shapes in content.layers["served"].groupby("state").geometry:
        if state != "out_of_reach":
            _polygons(_placemark(ground, report.coverage.state_labels[state], state), shapes.to_numpy(), None)
    spots = _folder(document, "Other spots that would do", visible=False)
    others = content.layers["candidates"]
    for row in others[~others[["panel_id", "geometry"]].to_wkb().duplicated()].itertuples():
        mark = _placemark(spots, f"For panel {row.panel_id}", "panel_mark", visible=False)
        _in_air(mark, "Point", [(row.geometry.x, row.geometry.y, row.height_m)])
    buildings = _folder(document, "Buildings as modelled", visible=False)
    held = content.layers["buildings"].itertuples() if report.summary.has_buildings else ()
    service = {row.id: [_of_building(row)] for row in held}
    for row in content.layers["obstacles"].query("kind != 'wall'").itertuples():
        known = (row.name, getattr(row, "address", None))
        name = next((text for text in known if isinstance(text, str)), "Building")
        lines = [name, f"{row.height_m:g} m high", *service.get(row.building_id, [])]
        mark = _placemark(buildings, name, "building", lines, visible=False)
        if row.base_m > 0:
            _slab(mark, row.geometry, row.base_m, row.height_m)
        else:
            _polygons(mark, row.geometry, row.height_m)
    ElementTree(root).write(path, "utf-8", xml_declaration=True)


def _of_building(row: Any) -> str:
    count = f"Homes: {row.premises:,}. " if hasattr(row, "premises") else ""
    return f"{count}Served: {row.served_after:.0%} with the plan, {row.served_before:.0%} without panels"


def _of_station(row: Any) -> list[str]:
    facing = "sending all round" if math.isnan(row.azimuth_deg) else f"facing {row.azimuth_deg:.0f}°"
    lines = [row.place] if row.existing else [row.place, host(row._asdict())]
    lines.append(f"{row.height_m:g} m above the ground, {facing}")
    lines += [f"Device: {row.device}"] if isinstance(row.device, str) else []
    return [*lines, _step(row), f"Only it and its devices serve {row.coverage_share:.1%} of the demand."]


def _step(row: Any) -> str:
    return "It stands already." if row.existing else f"Step {row.build_order} in the order of building"


def _add(parent: Element, tag: str, text: Any) -> None:
    SubElement(parent, tag).text = _NOT_IN_XML.sub("\ufffd", str(text))


def _describe(parent: Element, lines: Iterable[str]) -> None:
    """Add a description. It is shown as HTML, so it is escaped for that as well as for XML."""
    _add(parent, "description", "<br>".join(html.escape(line).replace("$", "&#36;") for line in lines))


def _style(document: Element, name: str) -> None:
    style, colour = SubElement(document, "Style", id=name), COLOURS[name]
    reversed_rgb = colour[5:7] + colour[3:5] + colour[1:3]
    _add(SubElement(style, "IconStyle"), "color", f"ff{reversed_rgb}")
    line, area = SubElement(style, "LineStyle"), SubElement(style, "PolyStyle")
    _add(line, "color", f"ff{reversed_rgb}")
    _add(line, "width", 2)
    _add(area, "color", f"b0{reversed_rgb}")
    _add(area, "outline", 0)
    _add(
        SubElement(style, "BalloonStyle"), "text", "$[description]"
    )  # the default would show the name as HTML


def _folder(document: Element, name: str, visible: bool = True) -> Element:
    folder = SubElement(document, "Folder")
    _add(folder, "name", name)
    _add(folder, "visibility", int(visible))
    return folder


def _placemark(
    parent: Element, name: str, style: str, lines: Iterable[str] = (), visible: bool = True
) -> Element:
    mark = SubElement(parent, "Placemark")
    _add(mark, "name", name)
    _add(mark, "visibility", int(visible))
    _describe(mark, lines or [name])
    _add(mark, "styleUrl", f"#{style}")
    return mark


def _coordinates(parent: Element, points: Iterable[Any]) -> None:
    _add(parent, "coordinates", " ".join(f"{lon:.7f},{lat:.7f},{height:g}" for lon, lat, height in points))


def _in_air(mark: Element, kind: str, points: Iterable[Any]) -> None:
    shape = SubElement(mark, kind)
    _add(shape, "extrude", int(kind == "Point"))
    _add(shape, "altitudeMode", "relativeToGround")
    _coordinates(shape, points)


def _polygons(mark: Element, shapes: Any, height_m: float | None) -> None:
    """Add polygons on the ground, or as blocks up to a height."""
    group = SubElement(mark, "MultiGeometry")
    for polygon in shapely.orient_polygons(shapely.get_parts(shapes)):
        _face(group, _rings(polygon, height_m or 0), is_in_air=height_m is not None, is_extruded=True)


def _slab(mark: Element, shapes: Any, base_m: float, top_m: float) -> None:
    """KML extrudes down to the ground, so what is raised is drawn face by face."""
    group = SubElement(mark, "MultiGeometry")
    for polygon in shapely.orient_polygons(shapely.get_parts(shapes)):
        _face(group, _rings(polygon, top_m))
        _face(group, _rings(polygon.reverse(), base_m))
        for ring in shapely.get_rings(polygon):
            for a, b in pairwise(ring.coords):
                _face(group, [[(*a, base_m), (*b, base_m), (*b, top_m), (*a, top_m), (*a, base_m)]])


def _rings(polygon: shapely.Polygon, height_m: float) -> list[list[Any]]:
    return [[(x, y, height_m) for x, y in ring.coords] for ring in shapely.get_rings(polygon)]


def _face(group: Element, rings: list[list[Any]], is_in_air: bool = True, is_extruded: bool = False) -> None:
    element = SubElement(group, "Polygon")
    if is_in_air:
        _add(element, "extrude", int(is_extruded))
        _add(element, "altitudeMode", "relativeToGround")
    for n, ring in enumerate(rings):
        boundary = SubElement(element, "innerBoundaryIs" if n else "outerBoundaryIs")
        _coordinates(SubElement(boundary, "LinearRing"), ring)
