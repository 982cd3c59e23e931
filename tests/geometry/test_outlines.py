"""A plan follows from the shape of the buildings, and not from how a file cuts their outlines."""

import numpy as np
import pytest
import shapely

from risgeo.geometry.outlines import merged_edges
from tests import oracles, town

QUICK = {"sturdiness.trials": 0}


def redrawn(shape, rng):
    """The same shape with more vertices, and with each ring in a random direction from a random start."""

    def path(line):
        xy = shapely.get_coordinates(line)
        along = np.sort(np.append(np.arange(len(xy)), rng.uniform(0, len(xy) - 1, 12 * len(xy))))
        xy = np.column_stack([np.interp(along, np.arange(len(xy)), each) for each in xy.T])
        if line.is_closed:
            xy = np.roll(xy[:-1], rng.integers(len(xy)), axis=0)
            xy = np.vstack([xy, xy[:1]])
        return xy[:: rng.choice([-1, 1])]

    if shape.geom_type == "LineString":
        return shapely.LineString(path(shape))
    return shapely.Polygon(path(shape.exterior), [path(each) for each in shape.interiors])


def crooked_town(rng):
    """The usual blocks, turned and with corners cut off; a round hall; and a fence."""
    shapes = list(town.blocks().translate(-town.X, -town.Y).geometry)
    for n in rng.choice(16, 6, replace=False):
        corner = shapes[n].exterior.coords[int(rng.integers(4))]
        shapes[n] -= shapely.Point(corner).buffer(rng.uniform(2, 6), quad_segs=1)
    shapes[5] = shapely.Point(-21, -21).buffer(14, quad_segs=16)
    shapes.append(shapely.LineString([(38, 3), (44, 4), (45, 20)]))
    turn_deg = rng.uniform(0, 90)
    turned = [shapely.affinity.rotate(each, turn_deg, origin=(0, 0)) for each in shapes]
    return town.frame(*turned, height_m=[*np.linspace(9, 24, 16), 3])


def essence(plan):
    poses = plan.panels[["height_m", "azimuth_deg", "obstacle_id"]].to_numpy().tolist()
    return plan.summary["coverage"], plan.summary["sites"], poses, plan.panels.geometry.to_wkt().tolist()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_the_plan_stays_when_outlines_are_cut_reversed_and_started_elsewhere(seed):
    rng = np.random.default_rng(seed)
    buildings = crooked_town(rng)
    other = buildings.set_geometry([redrawn(each, rng) for each in buildings.geometry], crs=town.CRS)
    first, second = (town.street(QUICK, buildings=each, grid_m=3) for each in (buildings, other))
    assert len(first.panels)
    assert essence(first) == essence(second)


def test_the_plan_stays_when_outlines_are_cut_in_degrees():
    buildings = crooked_town(np.random.default_rng(7)).to_crs(4326)
    cut = buildings.set_geometry(shapely.segmentize(buildings.geometry.to_numpy(), 1e-5), crs=4326)
    assert essence(town.street(QUICK, buildings=buildings)) == essence(town.street(QUICK, buildings=cut))


@pytest.mark.parametrize("seed", range(10))
def test_merging_edges_keeps_each_shape(seed):
    rng = np.random.default_rng(seed)
    shapes = crooked_town(rng).geometry.to_numpy()
    gentle_arc = shapely.Point(0, 0).buffer(2000, quad_segs=20_000) & shapely.box(-50, 1990, 50, 2010)
    odd = [None, shapely.Point(1, 2), shapely.MultiPolygon(list(shapes[:2])), shapely.Polygon(), gentle_arc]
    merged = merged_edges(np.array([*odd, *(redrawn(each, rng) for each in shapes)], object))
    assert shapely.equals_exact(merged[len(odd) :], shapely.normalize(shapes), 0).all()
    assert merged[0] is None
    assert merged[1].equals(odd[1]) and merged[2].equals(odd[2]) and merged[3].is_empty
    assert merged[4].symmetric_difference(gentle_arc).area < 0.5


@pytest.mark.slow
def test_vertices_that_are_rounded_to_a_centimetre_leave_the_walls():
    blocks = town.blocks().rotate(20, origin=(town.X, town.Y))
    rough = shapely.set_precision(shapely.segmentize(blocks.to_numpy(), 0.4), 0.01)
    clean, rounded = (
        town.street(QUICK, buildings=town.blocks().set_geometry(each, crs=town.CRS), panels=4).summary
        for each in (blocks, rough)
    )
    assert rounded["sites"] == pytest.approx(clean["sites"], rel=0.2)
    assert rounded["coverage"]["achieved"] == pytest.approx(clean["coverage"]["achieved"], abs=0.02)


def test_a_round_hall_carries_panels_that_face_outwards_and_stay_when_built(tmp_path):
    hall, screen = shapely.Point(0, 45).buffer(20, quad_segs=64), shapely.box(10, -10, 40, 10)
    given = {"buildings": town.frame(hall, screen, height_m=[20, 20], id=["hall", "screen"])}
    plan = town.street(QUICK | {"sites.swivel_deg": 0}, **given, panels=3)
    sites = plan.outcome.coverage.sites
    on_hall = sites[sites.obstacle_id == "hall"]
    outward = on_hall.xyz[:, :2] - (town.X, town.Y + 45)
    assert len(np.unique(on_hall.spot)) >= 8
    np.testing.assert_allclose(np.hypot(*outward.T), 20.3, atol=0.01)
    np.testing.assert_allclose(np.degrees(np.arctan2(*outward.T)) % 360, on_hall.azimuth_deg, atol=0.75)
    assert "hall" in set(oracles.check_buildable(plan.save(tmp_path))["obstacle_id"])

    built = town.street(QUICK, **given, existing=tmp_path / "panels.geojson", panels=0).summary
    assert not any("moved onto" in warning for warning in built["warnings"])
    assert built["coverage"]["achieved"] == pytest.approx(plan.summary["coverage"]["achieved"], abs=0.002)


def test_an_earlier_format_keeps_its_edges_and_is_told_how_to_join_them():
    dense = town.blocks().set_geometry(town.blocks().segmentize(0.9))
    summary = town.street(QUICK | {"format": 2}, buildings=dense).summary
    assert summary["sites"] == 0
    assert any("sites.layout=walls" in warning for warning in summary["warnings"])


def test_the_steps_of_a_raster_are_named_as_the_cause():
    steps = shapely.union_all([shapely.box(20 + n / 2, n / 2, 23 + n / 2, 3 + n / 2) for n in range(40)])
    warnings = town.street(QUICK, buildings=town.frame(steps, height_m=[12])).summary["warnings"]
    assert any("simplify the footprints" in warning for warning in warnings)
