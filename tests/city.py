"""A made-up city for tests of networks, drawn in metres from the town's station."""

import numpy as np
import shapely

import risgeo
from tests import town

MASTS = {"A": (0, 0), "B": (84, 0), "C": (0, 84), "D": (84, 126), "E": (-84, 42), "F": (42, -84)}
OPTIONS = {"radius_m": 70, "coverage_only": True, "workers": 1, "settings": {"service.snr_db": 20}}
FLAGS = ["--radius", "70", "--coverage-only", "--set", "service.snr_db=20"]


def blocks():
    """Ten by ten blocks of unequal size, with a crossing every 42 m."""
    rng, corners = np.random.default_rng(1), np.arange(-5, 5) * 42 + 6
    shapes = [shapely.box(x, y, *np.add((x, y), rng.uniform(24, 30, 2))) for x in corners for y in corners]
    return town.frame(*shapes, height_m=rng.uniform(9, 24, len(shapes)).round(1))


def stations(masts=MASTS, **columns):
    return town.frame(*map(shapely.Point, masts.values()), id=list(masts), **columns)


def first(count):
    return stations(dict(list(MASTS.items())[:count]))


def people():
    return np.random.default_rng(2).uniform(0.2, 3, (50, 50)).astype("float32")


def write(folder):
    """The arguments for the city as files."""
    blocks().to_file(folder / "blocks.gpkg")
    lonlat = stations().to_crs(4326).get_coordinates().round(7).set_axis(["lon", "lat"], axis=1)
    lonlat.set_axis(list(MASTS)).to_csv(folder / "stations.csv", index_label="id")
    density = town.write_raster(folder / "people.tif", people())
    return {"buildings": folder / "blocks.gpkg", "density": density, "stations": folder / "stations.csv"}


def plan(**arguments):
    return risgeo.plan_network(**{"buildings": blocks(), "stations": stations()} | OPTIONS | arguments)


def essence(network):
    """All that must not depend on how a network was run."""
    return network.summary | {"seconds": None}, network.panels.to_json(), network.cells.to_json()
