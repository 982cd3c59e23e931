"""The loss from street clutter: cars, signs and trees that no file holds."""

import numpy as np

from risgeo.support.arrays import Floats

MOST_CLUTTER_DB = 25.0  # assumed: past it, signal finds a way round the clutter
STREET_LEVEL_M = 3.0  # an end above this is raised


def clutter_loss_db(distance_m: Floats, db_per_m: float) -> Floats:
    """Return the saturating loss A (1 - exp(-d g / A)) of a path that ends at street level."""
    return -MOST_CLUTTER_DB * np.expm1(distance_m * (-db_per_m / MOST_CLUTTER_DB))
