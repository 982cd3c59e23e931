"""The colours of the stations' ground."""

from itertools import combinations

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_rgb

from risgeo.report.drawing.palette import COLOURS
from risgeo.report.drawing.servers import SERVER_HUES, station_tints
from tests import town

# Machado, Oliveira and Fernandes (2009), at full severity, for linear RGB.
VISIONS = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def cielab(colour, vision):
    linear = ((np.array(to_rgb(colour)) + 0.055) / 1.055) ** 2.4
    x, y, z = np.cbrt(TO_XYZ @ np.clip(vision @ linear, 0, 1) / TO_XYZ.sum(axis=1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISIONS)
def test_the_hues_stay_apart_for_colour_blind_readers(vision):
    others = [COLOURS[name] for name in ("panels", "reachable", "out_of_reach", "building")]
    for one, other in combinations([*SERVER_HUES, *others], 2):
        if one in SERVER_HUES:
            assert np.linalg.norm(cielab(one, VISIONS[vision]) - cielab(other, VISIONS[vision])) > 14


@pytest.mark.parametrize("count", [1, 5, 700])
def test_neighbours_differ_and_a_few_stations_all_do(count):
    side_m, ids = 120 * np.sqrt(count), [f"S{n}" for n in range(count)]
    sites = shapely.multipoints(np.random.default_rng(count).uniform(0, side_m, (count, 2)))
    box = shapely.box(0, 0, side_m, side_m)
    grounds = shapely.get_parts(shapely.voronoi_polygons(sites, extend_to=box)) if count > 1 else [box]
    grounds = shapely.intersection(grounds, box)
    served = town.frame(*shapely.segmentize(grounds, 10), box, station_id=[*ids, None]).to_crs(4326)
    tints = station_tints({"stations": {"id": [*ids, "idle"]}, "served": served})
    hues = np.array([tints[each] for each in ids])
    one, other = shapely.STRtree(grounds).query(grounds, "intersects")
    one, other = one[one < other], other[one < other]
    border_m = shapely.length(shapely.intersection(grounds[one], grounds[other]))
    assert border_m[hues[one] == hues[other]].sum() <= 0.002 * border_m.sum()
    assert len(set(tints.values())) == min(count + 1, len(SERVER_HUES))
