import networkx
import numpy as np
import pytest
import shapely

from risgeo import InputError
from tests import oracles, town


def test_edges_are_the_pairs_that_shapely_finds_clear():
    plan = town.plan()
    graph = plan.visibility_graph(7)
    points = np.array([(node["x"], node["y"]) for node in graph.nodes.values()])
    tree = shapely.STRtree(plan.outcome.scene.footprints.geometry)
    expected = np.array([oracles.clear(tree, point, points) for point in points]) & ~np.eye(
        len(points), dtype=bool
    )
    assert points[0] == pytest.approx([town.X, town.Y], abs=1e-6)
    assert np.array_equal(networkx.to_numpy_array(graph), expected)
    with pytest.raises(InputError, match="Try spacing_m"):
        plan.visibility_graph(0.3)
