"""The map of a made-up design of 1 and of 10 km²: making it, opening it and using it. It needs Chromium."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.common import print_table, processor_seconds
from risgeo.report.html import write_map
from risgeo.results.content import Content
from tests import designs
from tests.large_design import enlarged

_PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
_ACTIONS = (
    "document.querySelector('[role=switch]').click()",  # from afar
    "document.querySelector('#order svg').dispatchEvent(new MouseEvent('click'))",  # nearly all changes
    "document.querySelector('#panels .row button').click()",  # goes to its street
)


def _measures(browser: Browser, content: Content, path: Path) -> Iterator[str]:
    yield from (f"{len(content.layers[name]):,}" for name in ("stations", "panels", "obstacles", "served"))
    yield f"{processor_seconds(write_map, content, path):.1f} s"
    yield f"{path.stat().st_size / 1e6:.1f} MB"
    with browser.new_page(viewport={"width": 1400, "height": 820}) as page:
        start = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_function("!document.querySelector('.unpacking')")
        for action in ("", *_ACTIONS):
            page.evaluate(f"{action}; {_PAINTED}")
            yield f"{time.perf_counter() - start:.2f} s"
            start = time.perf_counter()


def main() -> None:
    small = designs.design()._content
    header = ["km²", "Stations", "Devices", "Buildings", "Patches", "Making", "Size", "Opening"]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        path = Path(folder, "map.html")
        rows = ([km2, *_measures(browser, enlarged(small, km2), path)] for km2 in (1, 10))
        print_table([*header, "A switch", "A step", "Choosing a station"], rows)
