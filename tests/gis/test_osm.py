import osmium
import pytest
from pyproj import Transformer

from risgeo import InputError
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


@pytest.mark.parametrize("form", ["plain", "nodes last", "new in an editor", "a.osm.pbf", "a.osm.bz2"])
def test_a_relation_is_one_building_with_a_courtyard(tmp_path, form):
    path = courtyard_block(-1 if "editor" in form else 1).save(tmp_path / "A.OSM", form == "nodes last")
    if form.startswith("a."):
        with osmium.SimpleWriter(tmp_path / form) as writer:
            for feature in osmium.FileProcessor(osmium.io.File(str(path), "osm")):
                writer.add(feature)
        path = tmp_path / form
    table = town.plan(buildings=path).outcome.scene.footprints
    assert table.area.tolist() == pytest.approx([1200], rel=0.001)
    assert table["height_m"].tolist() == pytest.approx([12.192])


def test_what_blocks_and_what_does_not(tmp_path):
    drawing = Drawing()
    drawing.square(10, 10, 9, building="yes", layer=-1, name="house", **{"building:levels": 4})
    drawing.square(-30, 10, 9, building="roof", name="canopy")
    drawing.square(-30, -30, 9, building="yes", location="underground", name="garage")
    drawing.square(30, -30, 9, building="no", name="nothing")
    drawing.square(10, -30, 9, barrier="wall", name="yard")
    drawing.node(0, 40, man_made="chimney", diameter=6, name="chimney")
    path = drawing.save(tmp_path / "a.osm")

    flat = town.plan(buildings=path).obstacles.set_index("name")
    assert flat["kind"].to_dict() == {"chimney": "circle", "house": "building", "yard": "wall"}
    assert (flat["radius_m"]["chimney"], flat["height_m"]["house"]) == (3, 12)
    with_heights = town.plan(buildings=path, settings={"radio.flat": False}).obstacles.set_index("name")
    assert with_heights["base_m"]["canopy"] == 3.5


def test_a_building_cut_by_the_extract_is_reported(tmp_path):
    drawing = courtyard_block()
    drawing.way((-20, -20), (-10, -20), None, (-20, -10), (-20, -20), building="yes")
    summary = town.plan(buildings=drawing.save(tmp_path / "a.osm")).summary
    assert (summary["obstacles"]["used"], summary["obstacles"]["skipped"]) == (1, 1)
    assert any("incomplete" in warning and "way/4" in warning for warning in summary["warnings"])
    assert "OpenStreetMap" in summary["credits"][0]


def test_an_extract_without_buildings_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no buildings"):
        town.plan(buildings=Drawing().save(tmp_path / "a.osm"))


def test_lamps_and_utility_poles_are_mounts_unless_they_hang(tmp_path):
    drawing = Drawing()
    drawing.square(10, 10, 30, building="yes")
    drawing.node(0, 20, highway="street_lamp", height="6 m")
    drawing.node(0, 30, man_made="utility_pole")
    drawing.node(0, 40, highway="street_lamp", lamp_mount="suspended")
    drawing.node(0, 900, power="pole")
    poles = town.street(buildings=drawing.save(tmp_path / "poles.osm")).poles
    assert poles[["id", "height_m"]].to_numpy().tolist() == [["node/5", 6], ["node/6", 8]]
