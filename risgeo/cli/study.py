"""`risgeo study`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import risgeo
from risgeo.cli import options
from risgeo.cli.options import option, switch
from risgeo.cli.terminal import exit_on_bad_input, progress_bars
from risgeo.paper.catalogue import FILES, file_names
from risgeo.report.terminal import print_study, warn
from risgeo.scenario.options import RUN


@options.with_options("siting", "beamformer", "seed")
def study(
    name: Annotated[str, typer.Argument(metavar="NAME", help=f"One of {', '.join(FILES)}.")],
    out: Annotated[Path, option(RUN, "--out", "DIR", "The folder to write. Studies can share one.")],
    scenario: Annotated[
        Path | None, typer.Argument(metavar="SCENARIO.toml", help="Default: the paper's synthetic cell.")
    ] = None,
    *,
    publication: Annotated[
        bool, switch(RUN, "Longer searches, narrower intervals, and PDF figures.", "--publication")
    ] = False,
    assignments: options.Assignments = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
    **arguments: Any,
) -> None:
    """Run one of the paper's experiments, and write its tables and figures."""
    from risgeo.results.store.folder import check_destination
    from risgeo.scenario.resolve import parse_assignments

    with exit_on_bad_input(), progress_bars(quiet) as progress:
        check_destination(out, overwrite, file_names(name))
        arguments |= {"settings": parse_assignments(assignments or []), "progress": progress}
        result = risgeo.study(name, scenario, publication=publication, **arguments)
        result.save(out, overwrite=overwrite)
    if not quiet:
        warn(*result.record["warnings"])
        print_study(result.table, out)
