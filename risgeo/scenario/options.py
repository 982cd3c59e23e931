"""The settings that have an argument and a flag of their own. The API and the commands are made from this."""

from pathlib import Path
from typing import Any, NamedTuple

DATA, CELL, TARGET, METHOD, RUN = "Data", "Station and cell", "Target", "Method", "Run"


class Option(NamedTuple):
    """A setting that is also an argument of the API and a flag of the commands."""

    key: str  # the setting
    kind: Any  # what the command line parses
    panel: str  # of the help page
    metavar: str
    help: str
    in_network: str = ""  # its help there, if that differs


def flag(name: str) -> str:
    """Return an argument's flag, which is its name without the unit."""
    return "--" + name.removesuffix("_m").removesuffix("_deg").replace("_", "-")


_UNLISTED = "For stations that list none."

OPTIONS = {
    "stations": Option(
        "network.stations",
        list[Path],
        DATA,
        "FILE",
        "id, lon, lat; optional height_m, azimuth_deg, radius_m, tilt_deg, power_dbm, antenna.",
    ),
    "buildings": Option(
        "buildings.path",
        list[str],
        DATA,
        "FILE|osm",
        "Footprints: .osm, .pbf, any vector file; osm downloads. Repeat to merge.",
    ),
    "terrain": Option("terrain.path", list[Path], DATA, "FILE", "The ground's elevation. Repeat for tiles."),
    "surface": Option(
        "surface.path", list[Path], DATA, "FILE", "The top of everything, for footprints without a height."
    ),
    "canopy": Option("canopy.path", list[Path], DATA, "FILE", "The height of trees above the ground."),
    "density": Option(
        "density.path",
        list[str],
        DATA,
        "FILE|osm",
        "A raster, polygons or points; osm models it. Repeat for a series.",
    ),
    "band": Option(
        "density.band", str, DATA, "B", "A band's number or name, or a range. Default: mean of all."
    ),
    "poles": Option(
        "sites.poles", list[Path], DATA, "FILE", "Poles that may carry a panel, instead of OSM's."
    ),
    "mask": Option("density.mask", list[Path], DATA, "FILE", "Polygons where no user is."),
    "measurements": Option(
        "measurements.path",
        list[Path],
        DATA,
        "FILE",
        "A drive test to fit: RSRP, received power or path loss.",
    ),
    "calibration": Option(
        "measurements.calibration", Path, DATA, "DIR", "A fit to reuse, from risgeo calibrate."
    ),
    "place": Option("station.place", str, CELL, "TEXT", "An address to look up, instead of lon and lat."),
    "lon": Option("station.lon", float, CELL, "X", "The station's longitude, WGS 84."),
    "lat": Option("station.lat", float, CELL, "Y", "The station's latitude."),
    "bs_height_m": Option("station.height_m", float, CELL, "M", "Its height above the ground.", _UNLISTED),
    "bs_azimuth_deg": Option(
        "station.azimuth_deg", float, CELL, "DEG", "Makes it a sector that faces this way from north."
    ),
    "bs_tilt_deg": Option(
        "station.tilt_deg", float, CELL, "DEG", "Its antenna's downtilt. Default 0.", f"Downtilt. {_UNLISTED}"
    ),
    "antenna": Option(
        "station.antenna",
        Path,
        CELL,
        "FILE",
        "An MSI or NSMA pattern. Default: TR 38.901's for a sector.",
        f"An MSI or NSMA pattern. {_UNLISTED}",
    ),
    "radius_m": Option(
        "cell.radius_m", float, CELL, "M", "The cell as a disc. Default 200.", f"{_UNLISTED} Default 200."
    ),
    "area": Option("cell.area", list[Path], CELL, "FILE", "The cell as polygons, or lines for a corridor."),
    "grid_m": Option("cell.grid_m", float, CELL, "M", "Spacing of demand points. Default 2."),
    "users": Option("users.mean", float, CELL, "K", "Mean users active at once. Default 5."),
    "coverage": Option("target.coverage", str, TARGET, "P", "Cover this share of all outdoor demand."),
    "recover": Option(
        "target.recover", str, TARGET, "P", "Close this share of the gap to the ceiling. Default 0.75."
    ),
    "panels": Option(
        "target.panels",
        int,
        TARGET,
        "J",
        "The best J new panels; 0 scores --existing alone.",
        "A budget for the whole network, instead of a target in each cell.",
    ),
    "devices": Option(
        "devices",
        str,
        TARGET,
        "FILE|example",
        "A catalogue of panels and repeaters: plan for the least cost.",
    ),
    "budget": Option(
        "target.budget",
        float,
        TARGET,
        "COST",
        "The most coverage for this cost.",
        "A cost for the whole network.",
    ),
    "existing": Option("sites.existing", list[Path], TARGET, "FILE", "Panels that are fixed."),
    "exclude": Option(
        "sites.exclude", list[Path], TARGET, "FILE", "Areas or buildings where no panel may go."
    ),
    "tolerance_m": Option(
        "sites.tolerance_m",
        float,
        TARGET,
        "M",
        "Sites must work with the station or themselves this far off. Default 1.",
    ),
    "preset": Option("preset", str, METHOD, "street|midband|paper", "The physical model. Default street."),
    "siting": Option("siting.method", str, METHOD, "optimal|paper", "How the count is found."),
    "beamformer": Option(
        "rates.beamformer", str, METHOD, "duality|paper|random", "The joint beamforming solver."
    ),
    "objective": Option(
        "search.objective", str, METHOD, "sum|fair", "What positions are tuned for. Default sum."
    ),
    "load": Option(
        "network.load", str, METHOD, "P", "How much of the time other stations interfere. Default 0."
    ),
    "pilots": Option(
        "csi.pilots", str, METHOD, "none|direct|cascade|both", "Links that are estimated from pilots."
    ),
    "nmse": Option("csi.nmse", float, METHOD, "R", "Add a channel error of this share of each link's power."),
    "seed": Option("seed", int, RUN, "N", "The same seed gives the same plan. Default 0."),
}
"""The options, by the name of their argument."""

OF_CELLS = tuple(name for name in OPTIONS if name not in ("stations", "load"))
OF_NETWORKS = tuple(name for name in OPTIONS if name not in ("place", "lon", "lat", "bs_azimuth_deg", "area"))
OF_CALIBRATIONS = (
    *("buildings", "terrain", "surface", "canopy", "measurements", "place", "lon", "lat", "bs_height_m"),
    *("bs_azimuth_deg", "bs_tilt_deg", "antenna", "radius_m", "area", "preset"),
)
