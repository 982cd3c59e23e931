import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from risgeo import InputError
from risgeo.geometry.grid import Grid
from risgeo.inputs.demand.ground import OpenGround
from risgeo.model.nodes import bisecting_azimuth_deg


@given(st.floats(-50, 50), st.floats(8, 40), st.floats(1, 6))
def test_clipping_keeps_exactly_the_people_in_the_cell(x, radius_m, spacing_m):
    cell = shapely.Point(x, 3).buffer(radius_m)
    grid = Grid.covering(cell, spacing_m)
    squares = np.flatnonzero(grid.within(cell))
    ground = OpenGround(grid, cell, grid.within(cell), squares, np.zeros((len(squares), 3)))
    people, total = ground.settle(np.full(len(grid.centres), spacing_m**2))
    assert (people.sum(), total) == pytest.approx((cell.area, cell.area))


def test_a_huge_grid_is_refused_with_a_spacing_that_fits():
    cell = shapely.Point(0, 0).buffer(5000)
    with pytest.raises(InputError, match=r"--grid 5\.1 "):
        Grid.covering(cell, 0.1)
    assert Grid.covering(cell, 5.1).shape == (1962, 1962)


def test_a_panel_faces_halfway_between_station_and_aim():
    sites, aims = np.zeros((2, 3)), np.array([[10.0, 0], [-10, 0]])
    assert bisecting_azimuth_deg(sites, np.array([0, 10.0, 5]), aims) == pytest.approx([45, 315])
