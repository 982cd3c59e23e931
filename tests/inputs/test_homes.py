"""Receivers on roofs, on facades and indoors."""

import numpy as np
import pytest
import shapely
from shapely import Point, box

from risgeo.errors import InputError
from risgeo.inputs.homes.groups import SEALED_DB
from risgeo.inputs.homes.reading import NO_BUILDING, NO_POSITION
from risgeo.inputs.reader import read_area
from risgeo.model.area import Territory
from risgeo.model.receivers import INDOOR, OUTDOOR
from risgeo.scenario.resolve import resolve
from tests import town

KINDS = ("roof", "facade", "indoor", "all")
HOUSE = town.frame(box(10, 10, 22, 22), height_m=[9])
ORIGIN = (town.X, town.Y, 0)


def read(kind, buildings=HOUSE, density=None, cell=None, **settings):
    values = {"station.lon": town.LON, "station.lat": town.LAT, "cell.radius_m": 60, "receivers.kind": kind}
    values |= {key.replace("__", "."): value for key, value in settings.items()}
    frames = {"buildings.path": buildings} | ({} if density is None else {"density.path": density})
    territory = cell and Territory(shapely.affinity.translate(cell, town.X, town.Y), (), np.zeros((0, 2)))
    return read_area(resolve(None, dict.fromkeys(frames, "frame") | values), frames, territory=territory)


def local(receivers):
    return (receivers.xyz - ORIGIN).round(4)


def by_building(area):
    return np.bincount(area.receivers.positions.building, area.receivers.people, len(area.scene.footprints))


def group_of(receivers, row):
    return receivers.positions.group == receivers.positions.group[receivers.points.ground[row]]


def test_a_roof_has_its_middle_and_corners_and_a_higher_mast_keeps_them():
    low, high = ({*map(tuple, local(read("roof", receivers__mast_m=m).receivers))} for m in (1.5, 4.5))
    assert {(16, 16, 10.5), (10.5, 10.5, 10.5), (21.5, 21.5, 10.5), (16, 10.5, 10.5)} <= low < high
    assert max(z for *_, z in high) == 13


def test_party_walls_have_no_position_below_the_neighbours_roof_but_courtyards_have():
    ring = box(10, 10, 40, 40).difference(box(20, 20, 30, 30))
    receivers = read("facade", town.frame(ring, box(-10, 10, 9.8, 40), height_m=[12, 6])).receivers
    is_own = receivers.positions.building == 0
    (x, y, z), normal_deg = local(receivers)[is_own].T, receivers.positions.normal_deg[is_own]
    assert {*z[x == 9.7]} == {7.5, 10.5}
    assert {*z[x == 40.3]} == {*z[x == 20.3]} == {1.5, 4.5, 7.5, 10.5}
    assert np.allclose(normal_deg[x == 20.3], 90) and np.allclose(normal_deg[y == 9.7], 180)
    assert np.array_equal(receivers.positions.floor[is_own], z // 3)


def test_sheds_canopies_and_fences_are_no_homes_and_parts_are_one():
    shapes = [box(10, 10, 30, 20), box(10, 10, 20, 20), box(20, 10, 30, 20), box(-30, 5, -25, 10)]
    shapes += [box(-30, -30, -10, -10), shapely.LineString([(5, -5), (40, -5)])]
    tags = {
        "building": ["yes", None, None, "shed", "roof", None],
        "building:part": [None, "yes", "yes", *[None] * 3],
    }
    buildings = town.frame(*shapes, height_m=[9, 9, 6, 3, 5, 2], **tags)
    receivers = read("roof", buildings).receivers
    assert receivers.people.sum() == pytest.approx(1) and {*local(receivers)[:, 2]} == {7, 7.5, 10, 10.5}
    assert read("indoor", buildings).receivers.people.sum() == pytest.approx(500)


def test_on_a_slope_floors_count_from_the_lowest_ground_and_no_window_is_buried(tmp_path):
    area = read("facade", terrain__path=town.write_heights(tmp_path / "z.tif", lambda x, y: x / 4, 4.0))
    x, _, z = local(area.receivers).T
    z = z - area.scene.terrain.at(np.array([(town.X + 10, town.Y + 16)]))
    assert {*z[x == 9.7].round(1)} == {1.5, 4.5, 7.5} and {*z[x == 22.3].round(1)} == {4.5, 7.5}


@pytest.mark.parametrize(
    ("wall", "loss_db", "spread_db"), [("low_loss", 17.83, 4.4), ("High loss", 35.03, 6.5)]
)
def test_each_patch_is_entered_through_each_of_four_walls(wall, loss_db, spread_db):
    positions = read("indoor", HOUSE.assign(glass=wall), indoor__wall_column="glass").receivers.positions
    # Patches lie 3 m from two walls and 9 m from the others, and 1 m to the side of a window.
    expected = loss_db + 0.5 * np.hypot([3, 3, 9, 9], 1)
    assert np.allclose(positions.entry_loss_db.reshape(12, 4), expected, atol=0.01)
    assert {*positions.entry_spread_db} == {spread_db}


def test_a_building_without_an_outer_wall_still_counts():
    core = box(20, 20, 30, 30)
    buildings = town.frame(core, box(10, 10, 40, 40).difference(core), height_m=[6, 9])
    indoors, homes = read("indoor", buildings), read("facade", buildings).receivers
    positions = indoors.receivers.positions
    assert by_building(indoors) == pytest.approx([200, 2400])
    assert np.array_equal(positions.entry_loss_db == SEALED_DB, positions.building == 0)
    assert (homes.people_unplaced, homes.points.status[0], homes.shares.sum()) == (
        1,
        NO_POSITION,
        pytest.approx(0.5),
    )


def test_addresses_are_matched_limited_to_their_floor_or_counted_as_unplaced():
    spots = Point(12, 12), Point(25, 16), Point(12, 20), Point(-30, 0), Point(500, 0), None
    listed = town.frame(*spots, floor=["G", "2", None, "1", "1", "1"], homes=[1, 2, 4, 8, 16, 32])
    receivers = read("facade", density=listed).receivers
    assert [{*receivers.positions.floor[group_of(receivers, n)]} for n in range(3)] == [{0}, {2}, {0, 1, 2}]
    assert [receivers.people[group_of(receivers, n)].sum() for n in range(3)] == pytest.approx([1, 2, 4])
    assert [*receivers.points.status[3:]] == [NO_BUILDING, "outside the cell", "no position"]
    assert (receivers.people_unplaced, [*receivers.points.people]) == (8, [1, 2, 4, 8, 0, 0])
    mixed = read("all", density=listed).receivers
    assert mixed.people[mixed.positions.kind == OUTDOOR].sum() == 10


@pytest.mark.parametrize(
    ("kind", "column", "heights_m"),
    [
        ("facade", {"floors": [2]}, {1.5, 4.5}),
        ("facade", {"height_m": [5]}, {4.5}),
        ("indoor", {"storey": [40]}, {7.5}),
        ("roof", {"height_m": [2]}, {10}),
        ("roof", {"floor": [0]}, {10, 10.5}),
    ],
)
def test_a_column_limits_the_positions(kind, column, heights_m):
    assert {*read(kind, density=town.frame(Point(12, 12), **column)).receivers.xyz[:, 2]} == heights_m


def test_a_polygons_people_go_by_floor_area_and_those_of_a_park_to_the_nearest_building():
    buildings = town.frame(box(10, 10, 20, 20), box(30, 10, 50, 20), height_m=[3, 6])
    # Half of the first polygon lies outside the cell.
    density = town.frame(box(0, 0, 120, 30), box(-20, 0, 0, 30), population=[100, 7])
    for kind in ("roof", "indoor"):
        assert by_building(read(kind, buildings, density, box(-60, -60, 60, 60))) == pytest.approx(
            [17, 40], 1e-4
        )


@pytest.mark.parametrize("seed", range(4))
def test_people_are_conserved_in_each_band_and_across_cells(seed, tmp_path):
    rng, kind = np.random.default_rng(seed), KINDS[seed]
    shapes = [
        shapely.affinity.rotate(box(x, y, *(np.array([x, y]) + rng.uniform(4, 30, 2))), rng.uniform(0, 90))
        for x, y in rng.uniform(-45, 30, (14, 2))
    ]
    buildings, pixels = town.frame(*shapes, height_m=rng.uniform(2, 25, 14)), rng.uniform(0, 9, (2, 4, 4))
    raster = {"density__path": town.write_raster(tmp_path / "p.tif", pixels, 20.0), "station__height_m": 30}
    halves = box(-50, -50, 3, 50), box(3, -50, 50, 50)
    cells = [read(kind, buildings, cell=half, **raster).receivers for half in halves]
    assert sum(each.people.sum() + each.people_unplaced for each in cells) == pytest.approx(pixels.sum() / 2)
    for n, band in enumerate(pixels):
        assert sum(each.bands[n][2].sum() + each.unplaced_in_bands[n] for each in cells) == pytest.approx(
            band.sum()
        )
    for each in cells:
        group = each.positions.group
        assert {*np.diff(group, prepend=-1)} <= {0, 1}
        assert np.allclose(each.people, (np.bincount(group, each.people) / np.bincount(group))[group])
        if kind == "all":
            assert each.shares[each.positions.kind == INDOOR].sum() == pytest.approx(0.8)


def test_what_lies_on_the_border_of_two_cells_counts_once():
    halves, listed = (
        (box(-40, 0, 16, 40), box(16, 0, 60, 40)),
        town.frame(*shapely.points([(16, 16), (12, 12), (20, 20)])),
    )
    buildings = town.frame(box(10, 10, 22, 22), box(-30, 5, -20, 15), box(40, 5, 50, 15), height_m=[9, 3, 3])
    for kind, density, total in (("roof", None, 3), ("facade", listed, 3), ("indoor", None, 632)):
        assert sum(
            read(kind, buildings, density, half).receivers.people.sum() for half in halves
        ) == pytest.approx(total)


def test_masks_and_courtyards_leave_out_only_their_own_people(tmp_path):
    town.frame(box(-40, -40, 0, 0)).to_file(mask := tmp_path / "mask.gpkg")
    area = read("all", town.blocks(), density__mask=mask, density__courtyards="drop")
    receivers = area.receivers
    assert receivers.people_masked == pytest.approx(1600, rel=0.05) and receivers.people_dropped > 0
    left = receivers.people_in_cell - receivers.people_masked - receivers.people_dropped
    assert receivers.people.sum() == pytest.approx(left)
    assert 5 not in receivers.positions.building and len(receivers.positions.group) == len(receivers)


def test_among_towers_the_receivers_stay_few_and_keep_all_floor_area():
    towers = town.blocks().assign(height_m=300.0)
    area = read("indoor", towers)
    assert len(area.receivers) < 10_000 and len(read("facade", towers).receivers) < 6000
    assert area.receivers.people.sum() == pytest.approx(
        100 * towers.intersection(area.cell).area.sum(), rel=1e-4
    )
    assert town.warned(area, "one floor stands for")


def test_a_terminal_takes_the_handsets_place_also_in_a_saved_scenario(tmp_path):
    def ends(settings):
        return settings.radio.user_gain_db, settings.uplink.eirp_dbm, settings.uplink.required

    (saved := tmp_path / "s.toml").write_text(
        "[radio]\nuser_gain_db = 0.0\n[uplink]\neirp_dbm = 50\nrequired = false"
    )
    assert ends(resolve(None, {"preset": "fwa"})) == (20, 45, True)
    assert ends(resolve(saved, {"receivers.kind": "facade"})) == (20, 50, True)
    assert ends(resolve(None, {"preset": "macro", "receivers.kind": "roof"})) == (12, 35, True)
    assert ends(resolve(None, {"preset": "fwa", "receivers.kind": "outdoor"})) == (0, 22.4, False)


@pytest.mark.parametrize(
    ("kind", "settings", "words"),
    [
        ("roof", {"preset": "paper"}, "--preset street"),
        ("roof", {"radio__flat": True}, "radio.flat=false"),
        ("all", {"siting__method": "paper"}, "--siting optimal"),
        ("indoor", {"service__rule": "sight"}, "service.rule=snr"),
        ("indoor", {"synthetic__station_m": [0, 0]}, "synthetic"),
        ("indoor", {"indoor__wall_column": "height_m"}, "Write low_loss or high_loss"),
        ("facade", {"density": town.frame(Point(-30, 0))}, "receivers.match_m"),
        *((kind, {"cell__radius_m": 5}, "no building of 40 m²") for kind in KINDS[:3]),
    ],
)
def test_what_cannot_work_is_refused_with_the_fix(kind, settings, words):
    with pytest.raises(InputError, match=words):
        read(kind, **settings)


def test_without_buildings_all_people_are_outdoors():
    area = read("all", cell__radius_m=5)
    assert area.receivers.people.sum() == pytest.approx(area.cell.area)
