"""`risgeo serve`."""

import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from risgeo.cli import options
from risgeo.cli.terminal import exit_on_bad_input, progress_bars
from risgeo.report.terminal import say, warn
from risgeo.scenario.bundled import demo_scenario
from risgeo.scenario.options import RUN

_PORT = options.option(RUN, "--port", "N", "Default any free one.", min=0, max=65535)


def serve(
    scenario: Annotated[
        Path | None,
        typer.Argument(metavar="[SCENARIO.toml|DIR]", help="A scenario or a saved plan. Default the demo."),
    ] = None,
    *,
    out: Annotated[
        Path, options.option(RUN, "--out", "DIR", "Where edits and saved plans go. Default risgeo-edits.")
    ] = Path("risgeo-edits"),
    port: Annotated[int, _PORT] = 0,
    no_browser: Annotated[bool, options.switch(RUN, "Only print the address.", "--no-browser")] = False,
    assignments: options.Assignments = None,
) -> None:
    """Edit a plan by hand, on a local page."""
    from risgeo.editor.server import Server
    from risgeo.editor.workbench import Workbench
    from risgeo.results.store.folder import check_destination, claimed
    from risgeo.results.store.staging import clear_leftovers
    from risgeo.scenario.resolve import parse_assignments, resolve

    is_result = scenario is not None and scenario.is_dir()
    path = scenario / "scenario.toml" if scenario and is_result else scenario or demo_scenario()
    with exit_on_bad_input(), claimed(out, "edits"):
        if is_result:
            clear_leftovers(path.parent)  # a save that was killed may have moved its scenario away
        with progress_bars(quiet=False) as progress:
            settings = resolve(path, parse_assignments(assignments or []))
            check_destination(out, False, ())
            is_tuned, source = is_result and settings.rates.enabled, path if scenario else None
            bench = Workbench(settings, out.absolute(), is_tuned, progress, source)
        server = Server(bench, port)
        print(server.address, flush=True)
        resumed = "Earlier edits are resumed. " * bench.file.exists()
        say("Editor", f"{resumed}Edits and saved plans go to {out}. Stop with Ctrl-C.", "blue")
        warn(*(f"{notice.title}. {notice.text}" for notice in bench.notices()))
        for name, titles in bench.stale_in_variants().items():
            warn(f"In the variant {name!r}, these no longer apply: {'; '.join(titles)}.")
        if not no_browser:
            webbrowser.open(server.address)
        server.run()
