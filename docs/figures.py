"""Draws the manual's figures from the bundled cell: `python -m docs.figures`. It needs Chromium."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image
from playwright.sync_api import sync_playwright

import risgeo
from risgeo.pipeline.outcome import Outcome
from risgeo.pipeline.signals import reflectors_of
from risgeo.propagation import kinds
from risgeo.propagation.raytracer.routes import routes_to
from risgeo.report.calibration.figure import fit_figure
from risgeo.report.drawing.palette import COLOURS, PATH_KINDS
from risgeo.support.arrays import Floats
from tests.editing import Page, served

HERE, DEMO = Path(__file__).parent, risgeo.demo_scenario()


def _ground(axes: Axes, outcome: Outcome, image: Floats, colours: list[str], half_m: float = 205) -> None:
    """`image` numbers a colour for each point of the demand."""
    scene, grid = outcome.scene, outcome.receivers.grid
    west, south, east, north = grid.bounds
    palette = np.array([list(bytes.fromhex(each[1:])) for each in (*colours, COLOURS["paper"])], np.uint8)
    axes.imshow(
        palette[grid.paint(outcome.receivers.squares, image, -1).astype(int)],
        extent=(west, east, south, north),
    )
    scene.footprints.plot(ax=axes, color=COLOURS["building"], edgecolor=COLOURS["outline"], linewidth=0.3)
    x, y, _ = outcome.area.station
    axes.plot(x, y, "s", color=COLOURS["station_mark"], markeredgecolor="white", zorder=5)
    axes.set(
        xlim=(x - half_m, x + half_m),
        ylim=(y - half_m, y + half_m),
        xticks=[],
        yticks=[],
        xlabel="",
        ylabel="",
    )
    axes.set_facecolor(COLOURS["paper"])


def paths(outcome: Outcome) -> Figure:
    figure, scene, settings = Figure((10, 5.4), layout="constrained"), outcome.scene, outcome.settings
    left, right = figure.subplots(1, 2)
    _ground(left, outcome, outcome.signal.kinds, [colour for colour, _ in PATH_KINDS.values()])
    _ground(right, outcome, 0 * outcome.signal.kinds, ["#ffffff"])
    prisms, antenna, demand = reflectors_of(scene, False), outcome.equipment.antenna(None), outcome.receivers
    for kind in range(kinds.SIGHT, kinds.UNTRACED):
        own, (colour, name) = np.flatnonzero(outcome.signal.kinds == kind), PATH_KINDS[kinds.KEYS[kind]]
        target = demand.xyz[own[np.argsort(outcome.signal.direct_snr[own])[len(own) * 2 // 3]]]
        found = routes_to(
            prisms, outcome.area.station, target, settings.radio.frequency_hz, settings.propagation, antenna
        )
        xy = next(route.xy for route in found if route.kind == kind)
        right.plot(*xy.T, color=COLOURS["ink"], linewidth=3.2, marker="o", markevery=[-1])
        right.plot(*xy.T, color=colour, linewidth=2, label=name)
    left.set_title("The strongest path to each point")
    right.set_title("One path of each kind")
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return figure


def candidates(outcome: Outcome) -> Figure:
    figure = Figure((10, 5.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    coverage, server, xyz = outcome.coverage, outcome.deployment.server, outcome.coverage.sites.xyz
    tints = ["#e69f00", "#009e73", "#cc79a7", "#d55e00", "#6a51a3", "#8c6d31"]
    state = np.zeros(len(server))
    state[coverage.shadow] = 2 - outcome.siting.reachable
    _ground(left, outcome, state, [COLOURS[key] for key in ("station", "panels", "out_of_reach")])
    left.plot(*xyz[:, :2].T, ".", color=COLOURS["ink"], markersize=2)
    left.set_title("The shadow that some site reaches (orange), and all sites")
    _ground(right, outcome, server, [COLOURS["out_of_reach"], COLOURS["station"], *tints])
    for sites, tint in zip(outcome.deployment.stand_ins, tints, strict=False):
        right.plot(*xyz[sites, :2].T, "o", color=tint, markeredgecolor=COLOURS["ink"], markersize=6)
    right.set_title("Each panel's ground, and its candidate set")
    return figure


def cost_curve() -> Figure:
    summary = risgeo.plan(DEMO, devices="example", coverage_only=True).summary
    axes = (figure := Figure((7, 3.8), layout="constrained")).subplots()
    curves = {"Any mix": summary["cost_curve"]} | {
        f"Only {each['device']}": each["curve"] for each in summary["single_devices"]
    }
    end = summary["cost_curve"][-1]["cost"]
    for n, (name, curve) in enumerate(curves.items()):
        costs, shares = [each["cost"] for each in curve], [100 * each["coverage"] for each in curve]
        axes.step(
            [*costs, end],
            [*shares, shares[-1]],
            where="post",
            label=name,
            linewidth=1.2 if n else 2.4,
            color=None if n else COLOURS["ink"],
        )
    axes.plot(
        summary["cost"]["total"],
        100 * summary["coverage"]["achieved"],
        "o",
        color=COLOURS["panel_mark"],
        label="The plan",
    )
    axes.set(xlabel="Cost, in assumed units", ylabel="Coverage, %", xlim=(0, end))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False)
    return figure


def screenshots() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1400, "height": 820})
        page.goto((risgeo.plan(DEMO).save(Path(folder, "demo")) / "map.html").as_uri())
        page.screenshot(path=HERE / "map.png")
        design = risgeo.design(risgeo.demo_scenario(design=True))
        page.goto((design.save(Path(folder, "design")) / "map.html").as_uri())
        page.screenshot(path=HERE / "design.png")
        with served("--out", folder) as address:
            editor = Page(browser, address, 1400, 820)
            editor.press("#panel-list", "Pin")
            editor.click_at(24.94565, 60.1682)
            editor.page.wait_for_selector("#reading")
            editor.page.screenshot(path=HERE / "editor.png")


if __name__ == "__main__":
    demo = risgeo.plan(DEMO, coverage_only=True).outcome
    figures = {
        "paths": paths(demo),
        "candidates": candidates(risgeo.plan(DEMO, coverage_only=True, recover=0.65).outcome),
        "costs": cost_curve(),
    }
    for name, drawn in figures.items():
        drawn.savefig(HERE / f"{name}.png", dpi=100)
    fitted = risgeo.plan(
        DEMO, measurements=DEMO.with_name("drive_test_made_up.csv"), coverage_only=True
    ).outcome.surveyed.fitted
    (HERE / "calibration.png").write_bytes(fit_figure(fitted))
    screenshots()
    # A palette makes them a third of the size.
    for name in (*figures, "calibration", "map", "design", "editor"):
        Image.open(path := HERE / f"{name}.png").convert("RGB").quantize(
            256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE
        ).save(path, optimize=True)
