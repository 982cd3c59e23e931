"""OpenStreetMap files for tests."""

from pyproj import Transformer

from tests import town

TO_LONLAT = Transformer.from_crs(town.CRS, 4326, always_xy=True)


class Drawing:
    """OSM XML, drawn in metres from the station."""

    def __init__(self, sign=1):
        self.sign, self.nodes, self.ways, self.relations = sign, {}, [], []

    @staticmethod
    def tags(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    def node(self, x, y, **tags):
        if (x, y) not in self.nodes:
            number = self.sign * (len(self.nodes) + 1)
            lon, lat = TO_LONLAT.transform(town.X + x, town.Y + y)
            self.nodes[x, y] = (
                number,
                f'<node id="{number}" lon="{lon:.7f}" lat="{lat:.7f}">{self.tags(tags)}</node>',
            )
        return self.nodes[x, y][0]

    def way(self, *points, **tags):
        refs = "".join(f'<nd ref="{self.node(*point) if point else 99999}"/>' for point in points)
        number = self.sign * (len(self.ways) + 1)
        self.ways.append(f'<way id="{number}">{refs}{self.tags(tags)}</way>')
        return number

    def square(self, x, y, side, **tags):
        return self.way((x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y), **tags)

    def save(self, path, nodes_last=False):
        parts = [[text for _, text in self.nodes.values()], self.ways, self.relations]
        body = "".join(text for part in (parts[::-1] if nodes_last else parts) for text in part)
        path.write_text(f'<?xml version="1.0"?><osm version="0.6">{body}</osm>')
        return path


def courtyard_block(sign=1):
    drawing = Drawing(sign)
    members = [
        drawing.way((10, 10), (50, 10), (50, 50)),
        drawing.way((10, 10), (10, 50), (50, 50)),
        drawing.square(20, 20, 20),
    ]
    listed = "".join(f'<member type="way" ref="{ref}" role=""/>' for ref in members)
    tags = drawing.tags({"type": "multipolygon", "building": "yes", "height": "40 ft"})
    drawing.relations.append(f'<relation id="{sign}">{listed}{tags}</relation>')
    return drawing
