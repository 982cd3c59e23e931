"""Drive tests that are made up from known parameters, in the made-up city."""

from functools import cache

import geopandas
import numpy as np
import pandas
from scipy import ndimage

import risgeo
from tests import city, town

CELL = {"buildings": city.blocks(), "lon": town.LON, "lat": town.LAT, "radius_m": 190}
QUIET = {"sturdiness.trials": 0}


def plan(**arguments):
    return risgeo.plan(**CELL | {"panels": 0, "coverage_only": True, "settings": QUIET} | arguments)


def power_dbm(made):
    return (
        10 * np.log10(np.maximum(made.outcome.signal.direct_snr, 1e-20)) + made.summary["radio"]["noise_dbm"]
    )


@cache
def modelled():
    """Each open square, with the power that the uncalibrated model gives it."""
    made = plan()
    x, y = (made.outcome.receivers.xyz[:, :2] - (town.X, town.Y)).T
    distance_m = np.hypot(np.hypot(x, y), 8.5)
    clutter_db = 25 * (1 - np.exp(-0.06 * distance_m / 25))
    free_dbm = (
        made.summary["radio"]["eirp_dbm"] - 20 * np.log10(4 * np.pi * distance_m * 28e9 / 3e8) - clutter_db
    )
    return pandas.DataFrame({"x": x, "y": y, "d": distance_m, "free": free_dbm, "dbm": power_dbm(made)})


def drive(squares, **columns):
    points = geopandas.points_from_xy(squares["x"] + town.X, squares["y"] + town.Y)
    return geopandas.GeoDataFrame(
        {k: np.asarray(v) for k, v in columns.items()}, geometry=points, crs=town.CRS
    )


def route(model, count=1500, seed=0, where="dbm > free - 70"):
    return model.query(where).sample(count, replace=True, random_state=seed)


def noise(size, spread_db, seed=1):
    return np.random.default_rng(seed).normal(0, spread_db, len(size))


def shadowing(squares, spread_db, seed, alike=5):
    """Alike over some four times `alike` metres."""
    image = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(200, 200)), alike, mode="wrap")
    row, column = (((squares[axis] + 200) // 2).astype(int) for axis in "yx")
    return spread_db * image[row, column] / image.std()


def truth(model):
    return model["free"] + 0.6 * (model["dbm"] - model["free"]) - 4 - 0.03 * model["d"]


def fit(readings, **settings):
    settings = {f"measurements.{key}": value for key, value in settings.items()}
    return risgeo.calibrate(**CELL, measurements=readings, settings=settings).summary
