"""`risgeo plan`."""

from pathlib import Path
from typing import Annotated

from risgeo.cli import options
from risgeo.cli.options import CELL, TARGET, option
from risgeo.cli.run import plan_and_report


def plan(
    out: options.Out,
    scenario: options.Scenario = None,
    buildings: options.Buildings = None,
    density: options.Density = None,
    band: options.Band = None,
    poles: options.Poles = None,
    mask: options.Mask = None,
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
    grid_m: options.Grid = None,
    users: options.Users = None,
    coverage: options.Coverage = None,
    recover: options.Recover = None,
    panels: Annotated[
        int | None, option(TARGET, "--panels", "J", "The best J new panels; 0 scores --existing alone.")
    ] = None,
    existing: options.Existing = None,
    exclude: options.Exclude = None,
    preset: options.Preset = None,
    siting: options.Siting = None,
    beamformer: options.Beamformer = None,
    pilots: options.Pilots = None,
    nmse: options.Nmse = None,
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
