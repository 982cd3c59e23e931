"""The made-up town as an OpenStreetMap file, with named streets and one address."""

from xml.etree.ElementTree import Element, ElementTree, SubElement

import shapely

from tests import town

HOSTILE = "<img src=x onerror=a()>$\\x$ 東京"
LINES = {
    "Long Street": ("residential", [(-110, 0), (0, 0), (110, 0)]),
    HOSTILE: ("residential", [(0, -110), (0, 110)]),
    "Rantatie": ("residential", [(-110, -42), (110, -42)]),
}


def write(path):
    """The block north-east of the station is 7 Long Street. Its pavement has the street's name too."""
    ways = [(shapely.LineString(xy), {"highway": kind, "name": name}) for name, (kind, xy) in LINES.items()]
    ways.append((shapely.LineString([(-110, 5), (110, 5)]), {"highway": "footway", "name": "Long Street"}))
    ways.append(
        (shapely.LineString([(-30, -5), (-10, -5)]), {"highway": "footway", "name": "Mall", "indoor": "yes"})
    )
    for n, block in enumerate(town.blocks().translate(-town.X, -town.Y)):
        address = {"addr:street": "Long Street", "addr:housenumber": "7"} if n == 10 else {}
        ways.append((block.exterior, {"building": "yes"} | address))
    root, numbers = Element("osm", version="0.6"), {}
    lines = town.frame(*(shape for shape, _ in ways)).to_crs(4326).geometry
    for lon, lat in dict.fromkeys(xy for line in lines for xy in line.coords):
        numbers[lon, lat] = str(len(numbers) + 1)
        SubElement(root, "node", id=numbers[lon, lat], lon=f"{lon:.7f}", lat=f"{lat:.7f}")
    for n, (line, (_, tags)) in enumerate(zip(lines, ways, strict=True), 1):
        way = SubElement(root, "way", id=str(n))
        way.extend(Element("nd", ref=numbers[xy]) for xy in line.coords)
        way.extend(Element("tag", k=key, v=value) for key, value in tags.items())
    ElementTree(root).write(path, "utf-8", xml_declaration=True)
    return path
