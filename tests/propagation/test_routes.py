"""The courses of paths, against the image method and the walls themselves."""

import numpy as np
import pytest
import shapely

from risgeo.geometry.obstacles import Obstacles
from risgeo.propagation import kinds
from risgeo.propagation.antennas.patterns import Antenna
from risgeo.propagation.raytracer.routes import routes_to
from risgeo.scenario.radio import Propagation


def routes(shapes, target, **options):
    zeros = np.zeros(len(shapes))
    blocks = Obstacles(np.array(shapes), zeros, zeros, zeros + 60, np.arange(len(shapes)))
    return routes_to(
        blocks, np.array([0.0, 0, 10]), np.array([*target, 1.5]), 28e9, Propagation(**options), Antenna()
    )


def test_a_reflection_turns_where_its_image_says():
    straight, bounced = routes([shapely.box(-50, 10, 150, 20)], (60, 5), scattering=0)
    assert (straight.kind, bounced.kind) == (kinds.SIGHT, kinds.REFLECTION)
    assert bounced.xy == pytest.approx(np.array([(0, 0), (40, 10), (60, 5)]), abs=1.0)
    assert straight.share + bounced.share == pytest.approx(1, abs=0.01)


def test_a_path_into_a_shadow_turns_at_the_corner():
    behind = routes([shapely.Polygon([(30, 0), (30, -80), (40, -80)])], (60, -8), scattering=0)[0]
    assert behind.kind == kinds.CORNER
    assert behind.xy == pytest.approx(np.array([(0, 0), (30, 0), (60, -8)]), abs=0.05)


@pytest.mark.parametrize("target", [(42, 30), (-42, -55), (20, 42), (84, 60)])
def test_in_a_town_paths_turn_on_walls_and_keep_to_the_streets(target):
    corners = np.arange(-3, 3) * 42 + 6
    shapes = [shapely.box(x, y, x + 30, y + 30) for x in corners for y in corners]
    found, built = routes(shapes, target), shapely.union_all(shapes)
    assert len(found) > 1
    for route in found:
        assert shapely.distance(built.boundary, shapely.points(route.xy[1:-1])).max(initial=0) < 0.1
        assert route.kind == kinds.ROOF or not shapely.LineString(route.xy).intersects(built.buffer(-1.5))
