"""A result as one picture, for a report or a slide."""

import textwrap
from pathlib import Path
from typing import Any, Literal

import numpy as np
import shapely
from geopandas import GeoDataFrame
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from risgeo.inputs.crs import WGS84, grid_north_deg, transformer
from risgeo.report.drawing.palette import COLOURS, STATES
from risgeo.report.model import Report
from risgeo.results import relief
from risgeo.results.content import Content
from risgeo.results.rasters import Rasters
from risgeo.support.process import ignored_warnings

_LABEL: dict[str, Any] = {"ha": "center", "va": "center", "color": "white", "fontweight": "bold", "zorder": 6}


def write_figure(content: Content, path: Path) -> None:
    """Write a plan's map as a PNG, with its headline above and its caveats below."""
    report, crs = Report.of(content), content.rasters.crs
    layers = {name: layer.to_crs(crs) for name, layer in content.layers.items()}
    station = transformer(WGS84, crs).transform(*content.station_lonlat)
    figure = Figure(figsize=(8, 10.4))
    axes = figure.add_axes(
        (0.04, 0.205, 0.92, 0.92 * 8 / 10.4), facecolor=COLOURS["paper"], xticks=[], yticks=[]
    )
    _draw_ground(axes, layers)
    if content.landscape:
        _draw_landscape(axes, content.landscape)
    cell = layers["basemap"].query("kind == 'cell'").union_all()
    west, south, east, north = shapely.union(cell, shapely.Point(station)).bounds
    half_m, x, y = 0.53 * max(east - west, north - south), (west + east) / 2, (south + north) / 2
    turn_deg = float(grid_north_deg(crs, np.array([station]))[0])
    _draw_marks(axes, layers["panels"], station, turn_deg, half_m / 11)
    axes.set(xlim=(x - half_m, x + half_m), ylim=(y - half_m, y + half_m), xlabel="", ylabel="")
    axes.spines[:].set_color(COLOURS["outline"])
    _draw_scale(axes, half_m, turn_deg)

    muted: dict[str, Any] = {"color": COLOURS["muted"], "va": "top", "parse_math": False}
    figure.text(0.04, 0.968, report.title[:55], fontsize=16, fontweight="bold", parse_math=False)
    figure.text(0.04, 0.958, textwrap.fill(report.headline.paragraph, 112), size=9, **muted)
    shares = report.coverage.state_shares
    states = [_area(state, f"{label}\n{shares[state]:.1%}") for state, label in STATES.items()]
    for keys, top, columns, size in (
        (states, 0.205, 4, 8.5),
        (_keys(layers, content.landscape), 0.167, 6, 7),
    ):
        figure.legend(
            handles=keys,
            loc="upper center",
            bbox_to_anchor=(0.5, top),
            ncols=columns,
            frameon=False,
            fontsize=size,
        )
    credits = [f"{text}." for text in report.summary.credits]
    notes = " ".join([*report.caveats, *credits, *report.assumptions])
    figure.text(0.04, 0.115, textwrap.fill(notes, 155, max_lines=10), fontsize=6.5, **muted)
    with ignored_warnings():  # about glyphs, for a name in another script
        figure.savefig(path, dpi=200, format="png")


def _area(colour: str, label: str, alpha: float = 1.0) -> Artist:
    return Patch(facecolor=COLOURS[colour], edgecolor=COLOURS["outline"], alpha=alpha, label=label)


def _line(colour: str, label: str, style: Literal["", "-", "--"] = "-", marker: str = "") -> Artist:
    return Line2D([], [], color=COLOURS[colour], linestyle=style, linewidth=0.8, marker=marker, label=label)


def _keys(layers: dict[str, GeoDataFrame], land: Rasters | None) -> list[Artist]:
    """Return a key for each kind of mark in the picture, besides the states of coverage."""
    existing, kinds = layers["panels"]["existing"].astype(bool), set(layers["basemap"]["kind"])
    is_wall = layers["obstacles"]["kind"] == "wall"
    keys = [
        (True, _line("station_mark", "Base station", "", "s")),
        (not existing.all(), _line("panel_mark", "New, and its facing", "", "o")),
        (existing.any(), _line("muted", "Existing", "", "o")),
        (len(existing), _line("station_mark", "Path from the station", "--")),
        (not is_wall.all(), _area("building", "Building")),
        (True, _line("muted", "Wall, or the cell's edge" if is_wall.any() else "Edge of the cell")),
        ("street" in kinds, _area("street", "Street")),
        ("water" in kinds, _area("water", "Water")),
        (land and (land.bands["tree_height_m"] > 0).any(), _area("trees", "Trees", 0.5)),
        (land and np.ptp(land.bands["elevation_m"]) > 0, _line("contour", "Contour")),
    ]
    return [key for is_drawn, key in keys if is_drawn]


def _draw_ground(axes: Axes, layers: dict[str, GeoDataFrame]) -> None:
    def draw(layer: Any, **style: Any) -> None:
        if len(layer):
            layer.plot(ax=axes, aspect=None, **style)

    basemap, served, obstacles = layers["basemap"], layers["served"], layers["obstacles"]
    streets = basemap.query("kind == 'street'")
    draw(basemap.query("kind == 'water'"), color=COLOURS["water"])
    draw(streets.buffer(streets["width_m"].astype(float) / 2), color=COLOURS["street"])
    for width in (3, 0.2):  # the wide edges fill the steps between the grid and the walls
        colours = served["state"].map(COLOURS)
        draw(served, color=colours, edgecolor=colours, linewidth=width)
    solid = obstacles[(obstacles["kind"] != "wall") & (obstacles["base_m"] == 0)]
    draw(solid, color=COLOURS["building"], edgecolor=COLOURS["outline"], linewidth=0.4, zorder=2)
    draw(obstacles.query("kind == 'wall'"), color=COLOURS["muted"], linewidth=0.6, zorder=2)
    draw(basemap.query("kind == 'cell'").boundary, color=COLOURS["muted"], linewidth=0.7, zorder=3)


def _draw_landscape(axes: Axes, land: Rasters) -> None:
    west, south, east, north = land.grid.bounds
    trees = np.multiply.outer(land.bands["tree_height_m"] > 0, (0, 0, 0, 0.5)) + to_rgba(COLOURS["trees"], 0)
    axes.imshow(trees, extent=(west, east, south, north), aspect="auto", zorder=1.5)
    if np.ptp(elevation_m := land.bands["elevation_m"].astype(float)) > 0:
        for _, line in relief.contours(land.grid, elevation_m, relief.contour_step_m(elevation_m)):
            axes.plot(*line.xy, color=COLOURS["contour"], linewidth=0.4, zorder=1.6)


def _draw_marks(
    axes: Axes, panels: GeoDataFrame, station: tuple[float, float], turn_deg: float, arrow_m: float
) -> None:
    for row in panels.itertuples():
        x, y, facing = row.geometry.x, row.geometry.y, np.radians(row.azimuth_deg - turn_deg)
        colour = COLOURS["muted" if row.existing else "panel_mark"]
        axes.plot(
            [station[0], x], [station[1], y], "--", color=COLOURS["station_mark"], linewidth=0.8, zorder=4
        )
        tip = (x + arrow_m * np.sin(facing), y + arrow_m * np.cos(facing))
        axes.annotate("", tip, (x, y), arrowprops={"arrowstyle": "-|>", "color": colour}, zorder=5)
        axes.text(
            x,
            y,
            str(row.id),
            fontsize=8,
            bbox={"boxstyle": "circle,pad=0.25", "fc": colour, "ec": "white"},
            **_LABEL,
        )
    box = {"boxstyle": "round,pad=0.25", "fc": COLOURS["station_mark"], "ec": "white"}
    axes.text(station[0], station[1], "BS", fontsize=7, bbox=box, **_LABEL)


def _draw_scale(axes: Axes, half_m: float, turn_deg: float) -> None:
    length_m = float(np.diff(MaxNLocator(2, steps=[1, 2, 5, 10]).tick_values(0, half_m / 2))[0])
    style: dict[str, Any] = {"transform": axes.transAxes, "color": COLOURS["ink"], "zorder": 7}
    axes.plot(
        [0.03, 0.03 + length_m / (2 * half_m)], [0.03, 0.03], linewidth=2.5, solid_capstyle="butt", **style
    )
    axes.text(0.03, 0.042, f"{length_m:g} m", fontsize=9, **style)
    axes.text(0.96, 0.045, "↑\nN", ha="center", va="center", fontsize=11, rotation=turn_deg, **style)
