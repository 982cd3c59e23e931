"""Designs of the made-up town."""

import risgeo
from tests import town

SETTINGS = {"service.snr_db": 20, "sturdiness.trials": 20}  # at the usual threshold, one station would do


def design(settings=None, **arguments):
    """A design without rates. Its target lies a little above what two stations cover, so that devices pay."""
    place = {"buildings": town.blocks(), "lon": town.LON, "lat": town.LAT, "radius_m": 70}
    goal = {} if "budget" in arguments else {"coverage": 0.84}
    return risgeo.design(**place | goal | arguments, coverage_only=True, settings=SETTINGS | (settings or {}))
