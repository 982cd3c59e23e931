import numpy as np
import osmium
import pytest

import risgeo
from risgeo import InputError
from risgeo.inputs.formats.members import open_input
from risgeo.inputs.osm.layers import elements_of
from tests import town
from tests.drawing import Drawing, courtyard_block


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


def test_trees_are_an_option_and_users_walk_under_them(tmp_path):
    drawing = Drawing()
    drawing.square(10, 10, 30, building="yes")
    drawing.node(-20, 0, natural="tree", diameter_crown="8", height="12")
    path = drawing.save(tmp_path / "park.osm")
    bare, leafy = town.scene(path), town.scene(path, buildings__trees=True)
    assert len(bare.footprints) == 1
    assert leafy.footprints.query("kind == 'circle'")[
        ["radius_m", "base_m", "height_m"]
    ].to_numpy().tolist() == [[4, 2.5, 12]]
    assert len(leafy.demand.xyz) == len(bare.demand.xyz)


def test_low_rays_pass_under_a_canopy_and_a_skybridge(tmp_path):
    drawing = Drawing()
    drawing.square(10, -5, 10, building="roof")
    drawing.square(-20, -5, 10, building="bridge", min_height="6", height="10")
    drawing.square(-5, 10, 10, **{"building:part": "yes", "building:min_level": "2", "building:levels": "4"})
    drawing.square(-5, -20, 10, building="yes")
    table = town.scene(drawing.save(tmp_path / "a.osm")).footprints
    ends = np.array([(40, 0, 1.5), (-40, 0, 1.5), (0, 40, 1.5), (0, -40, 1.5)]) + np.array(
        [town.X, town.Y, 0]
    )
    assert risgeo.line_of_sight(table, [(town.X, town.Y, 2)], ends).tolist() == [[True, True, True, False]]


def test_no_user_is_on_a_lake_or_the_sea_but_some_are_on_the_bridge(tmp_path):
    drawing = Drawing()
    drawing.square(-100, -100, 10, building="yes")
    drawing.square(-40, 10, 20, natural="water")
    drawing.way((-45, 20), (-15, 20), highway="footway", bridge="yes")
    drawing.way((30, -900), (30, 0), natural="coastline")  # the sea is on the right
    drawing.way((30, 0), (30, 900), natural="coastline")
    path = drawing.save(tmp_path / "coast.osm")
    wet, dry = (
        town.scene(path, cell__grid_m=0.5, density__water=water).demand for water in ("empty", "ground")
    )
    sea_m2 = 70**2 * np.arccos(30 / 70) - 30 * np.sqrt(70**2 - 30**2)
    assert dry.people.sum() - wet.people.sum() == pytest.approx(sea_m2 + 20 * (20 - 6), rel=0.01)
    assert wet.xyz[:, 0].max() < town.X + 30.3
    assert wet.people_in_cell == dry.people_in_cell


def test_a_coast_that_ends_in_the_cell_is_reported_not_guessed(tmp_path):
    drawing = Drawing()
    drawing.square(-100, -100, 10, building="yes")
    drawing.way((30, -900), (30, 0), None, natural="coastline")
    found = town.scene(drawing.save(tmp_path / "coast.osm"))
    assert town.warned(found, "--mask")
    assert found.demand.people.sum() == pytest.approx(np.pi * 70**2, rel=0.001)


def test_footfall_is_modelled_from_shops_and_stops_and_says_so(tmp_path):
    drawing = Drawing()
    drawing.square(100, 100, 10, building="yes")
    drawing.node(20, 0, railway="tram_stop")
    drawing.node(21, 0, shop="bakery")
    plan = town.plan(buildings=drawing.save(tmp_path / "a.osm"), density="osm", radius_m=150, grid_m=4)
    demand = plan.outcome.receivers
    assert demand.people_in_cell == pytest.approx(25 + 4 + 10 * np.pi * 150**2 / 1e4, rel=0.002)
    assert demand.xyz[demand.people.argmax(), 0] == pytest.approx(town.X + 20, abs=4)
    assert plan.summary["demand"] == "modelled"
    assert "Modelled outdoor demand" in (plan.save(tmp_path / "out") / "map.html").read_text("utf-8")
    with pytest.raises(InputError, match="needs OpenStreetMap"):
        town.plan(density="osm")


def test_a_large_file_keeps_its_nodes_on_disk_and_gives_the_same(tmp_path, monkeypatch):
    drawing = Drawing()
    drawing.square(10, 10, 30, building="yes")
    drawing.square(9000, 9000, 30, building="yes")
    monkeypatch.setattr("risgeo.inputs.osm.extract._INDEX_IN_MEMORY_BYTES", 0)
    found = elements_of(
        [open_input(drawing.save(tmp_path / "a.osm"), "buildings")], (24.89, 60.19, 24.91, 60.21)
    )
    assert [(element.id, element.lost) for element in found.elements] == [("way/1", False)]
    assert found.extent[3] > 60.27


def test_inspect_counts_as_its_warnings_do_and_speaks_of_no_cell(tmp_path):
    drawing = courtyard_block()
    drawing.square(-30, 10, 9, building="yes")
    drawing.square(-50, 10, 9, building="roof")
    for x, key in ((-20, "building"), (-40, "building:part")):
        drawing.way((x, -20), (x + 9, -20), None, (x, -10), (x, -20), **{key: "yes"})
    report = risgeo.inspect(drawing.save(tmp_path / "a.osm"))
    said = " ".join(report["warnings"])
    assert ("15 m high: 1 of 2" in said, "open ground: 1," in said, "cell" in said) == (True, True, False)
    assert [report["heights"][key] for key in ("from_height", "assumed", "assumed_other")] == [1, 1, 1]
    assert report["features"]["of these incomplete"] == 1
    assert report["account"]["rows"]["skipped"] == {"incomplete": 1, "an incomplete part": 1}
