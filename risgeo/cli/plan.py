"""`risgeo plan`."""

from pathlib import Path
from typing import Annotated

import typer

from risgeo.cli import options
from risgeo.cli.options import CELL, DATA, METHOD, RUN, TARGET, option
from risgeo.cli.run import plan_and_report


def plan(
    out: Annotated[Path, option(RUN, "--out", "DIR", "The folder to write.")],
    scenario: Annotated[
        Path | None, typer.Argument(metavar="SCENARIO.toml", help="Settings; flags win over them.")
    ] = None,
    buildings: options.Buildings = None,
    density: options.Density = None,
    band: Annotated[
        str | None, option(DATA, "--band", "B", "A band's number or name, or a range. Default: mean of all.")
    ] = None,
    poles: Annotated[
        Path | None, option(DATA, "--poles", "FILE", "Poles that may carry a panel, instead of OSM's.")
    ] = None,
    mask: Annotated[Path | None, option(DATA, "--mask", "FILE", "Polygons where no user is.")] = None,
    place: options.Place = None,
    lon: options.Lon = None,
    lat: options.Lat = None,
    bs_height_m: Annotated[
        float | None, option(CELL, "--bs-height", "M", "Its height above the ground.")
    ] = None,
    bs_azimuth_deg: Annotated[
        float | None, option(CELL, "--bs-azimuth", "DEG", "Makes it a sector that faces this way from north.")
    ] = None,
    radius_m: Annotated[
        float | None, option(CELL, "--radius", "M", "The cell as a disc. Default 200.")
    ] = None,
    area: Annotated[Path | None, option(CELL, "--area", "FILE", "The cell as a polygon.")] = None,
    grid_m: Annotated[
        float | None, option(CELL, "--grid", "M", "Spacing of demand points. Default 2.")
    ] = None,
    users: Annotated[
        float | None, option(CELL, "--users", "K", "Mean users active at once. Default 5.")
    ] = None,
    coverage: Annotated[
        str | None, option(TARGET, "--coverage", "P", "Cover this share of all outdoor demand.")
    ] = None,
    recover: Annotated[
        str | None,
        option(TARGET, "--recover", "P", "Close this share of the gap to the ceiling. Default 0.75."),
    ] = None,
    panels: Annotated[
        int | None, option(TARGET, "--panels", "J", "The best J new panels; 0 scores --existing alone.")
    ] = None,
    existing: Annotated[Path | None, option(TARGET, "--existing", "FILE", "Panels that are fixed.")] = None,
    exclude: Annotated[
        Path | None, option(TARGET, "--exclude", "FILE", "Areas or buildings where no panel may go.")
    ] = None,
    preset: Annotated[
        str | None, option(METHOD, "--preset", "street|midband|paper", "The physical model. Default street.")
    ] = None,
    siting: options.Siting = None,
    beamformer: options.Beamformer = None,
    pilots: Annotated[
        str | None,
        option(METHOD, "--pilots", "none|direct|cascade|both", "Links that are estimated from pilots."),
    ] = None,
    nmse: Annotated[
        float | None, option(METHOD, "--nmse", "R", "Add a channel error of this share of each link's power.")
    ] = None,
    coverage_only: options.CoverageOnly = False,
    seed: options.Seed = None,
    assignments: options.Assignments = None,
    exports: options.Exports = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Plan one cell: the least number of panels, and their best positions.

    Exit status: 0 done, 2 bad input, 3 the target is above the ceiling (a plan is still written).
    """
    plan_and_report(**locals())
