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
    in_design: str = ""  # likewise

    def help_in(self, command: str) -> str:
        """Return the help that a command shows."""
        return {"network": self.in_network, "design": self.in_design}.get(command) or self.help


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
        in_design="Stations that stand: id, lon, lat; optional height_m, azimuth_deg, device, power_dbm.",
    ),
    "station_sites": Option(
        "design.station_sites",
        list[Path],
        DATA,
        "FILE",
        "The only places for new stations: points, with optional height_m and cost.",
    ),
    "fibre": Option(
        "design.fibre",
        list[Path],
        DATA,
        "FILE",
        "Lines or points. A new station pays costs.fibre_per_m for its distance to them.",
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
    "receivers": Option(
        "receivers.kind",
        str,
        DATA,
        "KIND",
        "Who is served: outdoor (default), indoor or all; or homes, by a terminal on the roof or facade.",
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
    "lon": Option(
        "station.lon",
        float,
        CELL,
        "X",
        "The station's longitude, WGS 84.",
        in_design="The longitude of the area's centre, WGS 84.",
    ),
    "lat": Option("station.lat", float, CELL, "Y", "The station's latitude.", in_design="Its latitude."),
    "keep_station": Option(
        "design.keep_station", bool, CELL, "", "A station stands at --lon and --lat, as in risgeo plan."
    ),
    "bs_height_m": Option(
        "station.height_m",
        float,
        CELL,
        "M",
        "Its height above the ground.",
        _UNLISTED,
        "For --stations and --station-sites that list no height. Default 10.",
    ),
    "bs_azimuth_deg": Option(
        "station.azimuth_deg",
        float,
        CELL,
        "DEG",
        "Makes it a sector that faces this way from north.",
        in_design="For stations that stand and list none. New ones are then sectors too.",
    ),
    "bs_tilt_deg": Option(
        "station.tilt_deg",
        float,
        CELL,
        "DEG",
        "Its antenna's downtilt. Default 0.",
        f"Downtilt. {_UNLISTED}",
        f"Downtilt. {_UNLISTED}",
    ),
    "antenna": Option(
        "station.antenna",
        Path,
        CELL,
        "FILE",
        "An MSI or NSMA pattern. Default: TR 38.901's for a sector.",
        f"An MSI or NSMA pattern. {_UNLISTED}",
        f"An MSI or NSMA pattern. {_UNLISTED}",
    ),
    "radius_m": Option(
        "cell.radius_m",
        float,
        CELL,
        "M",
        "The cell as a disc. Default 200.",
        f"{_UNLISTED} Default 200.",
        "The area as a disc. Default 200.",
    ),
    "area": Option(
        "cell.area",
        list[Path],
        CELL,
        "FILE",
        "The cell as polygons, or lines for a corridor.",
        "Polygons or lines. Only the demand in them counts.",
        "The area as polygons, or lines for a corridor. It needs no centre.",
    ),
    "grid_m": Option("cell.grid_m", float, CELL, "M", "Spacing of demand points. Default 2."),
    "users": Option("users.mean", float, CELL, "K", "Mean users active at once. Default 5."),
    "coverage": Option(
        "target.coverage",
        str,
        TARGET,
        "P",
        "Cover this share of all demand.",
        in_design="Cover this share of all demand. Default 90%.",
    ),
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
        in_design="A catalogue of stations, panels and repeaters. Default: a station at 20, a panel at 1.",
    ),
    "budget": Option(
        "target.budget",
        float,
        TARGET,
        "COST",
        "The most coverage for this cost.",
        "A cost for the whole network.",
        "The most coverage for this cost; 0 scores what stands.",
    ),
    "existing": Option(
        "sites.existing",
        list[Path],
        TARGET,
        "FILE",
        "Panels that are fixed.",
        in_design="Panels and repeaters that stand; optional station_id.",
    ),
    "exclude": Option(
        "sites.exclude",
        list[Path],
        TARGET,
        "FILE",
        "Areas or buildings where no panel may go.",
        in_design="Areas or buildings where nothing may be built.",
    ),
    "tolerance_m": Option(
        "sites.tolerance_m",
        float,
        TARGET,
        "M",
        "Sites must work with the station or themselves this far off. Default 1.",
    ),
    "preset": Option(
        "preset", str, METHOD, "NAME", "The physical model: street (default), midband, fwa, macro or paper."
    ),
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

_OF_DESIGNS_ALONE = ("station_sites", "fibre", "keep_station")
OF_CELLS = tuple(name for name in OPTIONS if name not in ("stations", "load", *_OF_DESIGNS_ALONE))
OF_NETWORKS = tuple(
    name for name in OPTIONS if name not in ("place", "lon", "lat", "bs_azimuth_deg", *_OF_DESIGNS_ALONE)
)
UNLISTED_IN_DESIGNS = ("recover", "panels", "siting")
"""The help of `risgeo design` leaves these out. It takes them, to say what to give instead."""

OF_CALIBRATIONS = (
    *("buildings", "terrain", "surface", "canopy", "measurements", "place", "lon", "lat", "bs_height_m"),
    *("bs_azimuth_deg", "bs_tilt_deg", "antenna", "radius_m", "area", "preset"),
)
