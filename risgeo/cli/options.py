"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

DATA, CELL, TARGET, METHOD, RUN = "Data", "Station and cell", "Target", "Method", "Run"


def option(panel: str, flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


def switch(panel: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, help=text, rich_help_panel=panel)


Buildings = Annotated[
    str | None,
    option(DATA, "--buildings", "FILE|osm", "Footprints: .osm, .pbf, any vector file; osm downloads."),
]
Density = Annotated[
    list[str] | None,
    option(
        DATA, "--density", "FILE|osm", "A raster, polygons or points; osm models it. Repeat for a series."
    ),
]
Place = Annotated[
    str | None, option(CELL, "--place", "TEXT", "An address to look up, instead of lon and lat.")
]
Lon = Annotated[float | None, option(CELL, "--lon", "X", "The station's longitude, WGS 84.")]
Lat = Annotated[float | None, option(CELL, "--lat", "Y", "The station's latitude.")]
Out = Annotated[Path, option(RUN, "--out", "DIR", "The folder to write.")]
Scenario = Annotated[
    Path | None, typer.Argument(metavar="SCENARIO.toml", help="Settings; flags win over them.")
]
Band = Annotated[
    str | None, option(DATA, "--band", "B", "A band's number or name, or a range. Default: mean of all.")
]
Poles = Annotated[
    Path | None, option(DATA, "--poles", "FILE", "Poles that may carry a panel, instead of OSM's.")
]
Mask = Annotated[Path | None, option(DATA, "--mask", "FILE", "Polygons where no user is.")]
Grid = Annotated[float | None, option(CELL, "--grid", "M", "Spacing of demand points. Default 2.")]
Users = Annotated[float | None, option(CELL, "--users", "K", "Mean users active at once. Default 5.")]
Coverage = Annotated[str | None, option(TARGET, "--coverage", "P", "Cover this share of all outdoor demand.")]
Recover = Annotated[
    str | None,
    option(TARGET, "--recover", "P", "Close this share of the gap to the ceiling. Default 0.75."),
]
Existing = Annotated[Path | None, option(TARGET, "--existing", "FILE", "Panels that are fixed.")]
Exclude = Annotated[
    Path | None, option(TARGET, "--exclude", "FILE", "Areas or buildings where no panel may go.")
]
Preset = Annotated[
    str | None, option(METHOD, "--preset", "street|midband|paper", "The physical model. Default street.")
]
Pilots = Annotated[
    str | None,
    option(METHOD, "--pilots", "none|direct|cascade|both", "Links that are estimated from pilots."),
]
Nmse = Annotated[
    float | None, option(METHOD, "--nmse", "R", "Add a channel error of this share of each link's power.")
]
Siting = Annotated[str | None, option(METHOD, "--siting", "optimal|paper", "How the count is found.")]
Beamformer = Annotated[
    str | None, option(METHOD, "--beamformer", "duality|paper|random", "The joint beamforming solver.")
]
CoverageOnly = Annotated[bool, switch(METHOD, "Stop after siting: no rates.", "--coverage-only")]
Seed = Annotated[int | None, option(RUN, "--seed", "N", "The same seed gives the same plan. Default 0.")]
Assignments = Annotated[
    list[str] | None, option(RUN, "--set", "SECTION.KEY=VALUE", "Any setting of a scenario file. Repeatable.")
]
Exports = Annotated[
    list[str] | None, option(RUN, "--export", "KINDS", "Also write any of gpkg, kml, csv, png; or all.")
]
Overwrite = Annotated[bool, switch(RUN, "Replace an earlier result in the folder.", "--overwrite")]
Quiet = Annotated[bool, switch(RUN, "No progress, warnings or result table.", "-q", "--quiet")]
Verbose = Annotated[bool, switch(RUN, "Also print counts and timings.", "-v", "--verbose")]
