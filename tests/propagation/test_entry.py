"""Building entry loss, against the values of TR 38.901's formulas."""

import numpy as np
import pytest

from risgeo.model.entry import WALLS


@pytest.mark.parametrize(
    ("name", "losses_db", "spread_db"),
    [("low_loss", (12.70, 17.83), 4.4), ("high_loss", (27.50, 35.03), 6.5)],
)
def test_walls_have_the_standards_losses(name, losses_db, spread_db):
    wall = WALLS[name]
    assert (wall.loss_db(3.5e9), wall.loss_db(28e9)) == pytest.approx(losses_db, abs=0.005)
    assert wall.spread_db == spread_db
    indoors_db = wall.entry_loss_db(3.5e9, np.array([0.0, 10.0]))
    assert indoors_db == pytest.approx([losses_db[0], losses_db[0] + 5], abs=0.005)


def test_the_better_wall_loses_less_throughout_the_standards_range():
    low, high = (np.array([wall.loss_db(f) for f in np.geomspace(5e8, 1e11, 50)]) for wall in WALLS.values())
    assert (low < high).all()
    assert (np.diff([low, high]) > 0).all()
