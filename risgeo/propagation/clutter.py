"""The loss from street clutter: cars, signs and trees that no file holds."""

import numpy as np

from risgeo.support.arrays import Floats

MOST_CLUTTER_DB = 25.0  # assumed: past it, signal finds a way round the clutter
STREET_LEVEL_M = 3.0  # an end above this is raised
CLEAR_OF_STREET_M = 10.0  # assumed: no clutter reaches this high


def clutter_loss_db(distance_m: Floats, db_per_m: float) -> Floats:
    """Return the saturating loss A (1 - exp(-d g / A)) of a path that ends at street level."""
    return -MOST_CLUTTER_DB * np.expm1(distance_m * (-db_per_m / MOST_CLUTTER_DB))


def clutter_share(height_m: Floats, fades: bool) -> Floats:
    """Return the share of that loss, in dB, which receivers take at these heights above the ground."""
    return np.interp(height_m, [STREET_LEVEL_M, CLEAR_OF_STREET_M], [1.0, 0.0 if fades else 1.0])
