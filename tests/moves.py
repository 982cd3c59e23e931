"""A plan's panels, scored again with the station moved or the coordinates rounded."""

import shapely
from pyproj import Geod

import risgeo


def gain(summary):
    return summary["coverage"]["achieved"] - summary["coverage"]["without_ris"]


def scored(arguments, panels, **changes):
    """How many serve nobody, and their gain."""
    unused = {"sturdiness.trials": 0, "sites.spacing_m": 50}  # no site is chosen
    settings = arguments.get("settings", {}) | unused
    given = (
        arguments | changes | {"existing": panels, "panels": 0, "coverage_only": True, "settings": settings}
    )
    summary = risgeo.plan(**given).summary
    return sum("serves nobody" in text for text in summary["warnings"]), gain(summary)


def moved(arguments, plan):
    """For eight moves of the station by 1 m."""
    ends = [
        Geod(ellps="WGS84").fwd(arguments["lon"], arguments["lat"], turn, 1) for turn in range(0, 360, 45)
    ]
    return [scored(arguments, plan.panels, lon=lon, lat=lat) for lon, lat, _ in ends]


def rounded(arguments, plan):
    points = shapely.points(plan.panels.get_coordinates().round(5))
    return scored(arguments, plan.panels.set_geometry(points, crs=4326))
