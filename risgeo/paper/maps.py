"""Maps of the paper's procedure: demand, shadow clusters and candidate sets."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from geopandas import GeoSeries
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from scipy import ndimage

from risgeo.coverage.service import ServiceRule
from risgeo.geometry.obstacles import outlines
from risgeo.optimise.deployment.service import NOBODY, deploy
from risgeo.optimise.partition.hypergraph import Partition
from risgeo.paper.charts import COLOURS
from risgeo.pipeline.outcome import Outcome
from risgeo.report.wording import counted
from risgeo.support.arrays import Floats, Ints

_HUES = [colour for colour in COLOURS if colour != "#555555"]
_SETS_SHOWN = 4
_TAG = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "linewidth": 0, "alpha": 0.8}
_STATION: dict[str, Any] = {"marker": "^", "color": "black", "mec": "white", "ms": 11, "ls": ""}
_PANEL: dict[str, Any] = {"marker": "s", "color": "#d55e00", "mec": "white", "ms": 9, "ls": ""}


@dataclass(frozen=True)
class Case:
    """A sited scenario, and its tuned sites."""

    name: str
    outcome: Outcome
    sites: list[int]

    @cached_property
    def partition(self) -> Partition:
        return self.outcome.paper_partition()

    @property
    def origin(self) -> Floats:
        """The origin of the drawing: the station, unless the scene is synthetic and keeps its own."""
        area = self.outcome.area
        return np.zeros(2) if area.provenance.demand == "synthetic" else area.station[:2]

    def frame(self, axes: Axes, title: str) -> None:
        """Draw the cell, its obstacles and its station."""
        scene = self.outcome.scene
        shapes = outlines(scene.obstacles.parts, scene.obstacles.radius_m)
        shapes = GeoSeries([self.outcome.area.cell.boundary, *shapes]).translate(*-self.origin)
        west, south, east, north = shapes[0].buffer(0.006 * shapes[0].length).bounds
        shapes[:1].plot(ax=axes, color="#999999", linewidth=0.8, aspect=None)
        walls = shapely.get_dimensions(shapes.to_numpy()[1:]) == 1
        for part, width in ((shapes[1:][walls], 2), (shapes[1:][~walls], 0)):
            if len(part):
                part.plot(ax=axes, color="#444444", linewidth=width, aspect=None, zorder=2)
        axes.plot(*self.outcome.area.station[:2] - self.origin, **_STATION)
        axes.set(xlim=(west, east), ylim=(south, north), aspect="equal", xlabel="", ylabel="")
        axes.set_title(title, fontsize=10, parse_math=False)
        axes.tick_params(labelsize=8)

    def paint(self, axes: Axes, points: Ints, values: Any, **options: Any) -> AxesImage:
        """Draw values on some demand points."""
        demand = self.outcome.receivers
        west, south, east, north = demand.grid.bounds - np.tile(self.origin, 2)
        image = demand.grid.paint(demand.squares[points], values, np.nan)
        return axes.imshow(image, extent=(west, east, south, north), interpolation="nearest", **options)

    def dots(self, axes: Axes, sites: Any, **options: Any) -> Any:
        xy = self.outcome.coverage.sites.xyz[sites, :2] - self.origin
        return axes.scatter(xy[:, 0], xy[:, 1], s=5, marker="s", linewidths=0, zorder=2.1, **options)

    def panels(self, axes: Axes) -> None:
        coverage = self.outcome.coverage
        xyz = np.vstack([coverage.existing.xyz, coverage.sites.xyz[self.sites]])
        axes.plot(*(xyz[:, :2] - self.origin).T, zorder=3, **_PANEL)


def layouts(cases: Sequence[Case]) -> Figure:
    """Draw each scenario's demand, its planned panels, and the demand that stays uncovered."""
    figure, grid = _grid("Demand and planned panels; grey demand stays uncovered", cases)
    for case, axes in zip(cases, grid, strict=True):
        outcome = case.outcome
        demand = outcome.receivers
        # Squares on the rim also hold the people of their cut neighbours, and would show as specks.
        highest = np.quantile(demand.people[demand.people > 0], 0.98)
        density = np.minimum(demand.people, highest) / demand.grid.spacing_m**2
        everywhere = np.arange(len(density))
        image = case.paint(axes, everywhere, density, cmap="YlGnBu", vmin=0, vmax=1.5 * density.max())
        figure.colorbar(image, ax=axes, shrink=0.7, label="Demand per m²")
        rule = ServiceRule(outcome.signal, outcome.settings.service)
        server = deploy([rule], demand, outcome.coverage, outcome.siting, case.sites).server
        missed = np.flatnonzero((server == NOBODY) & (demand.people > 0))
        case.paint(axes, missed, 0.0, cmap=ListedColormap(["#999999"]), alpha=0.65)
        case.frame(axes, f"{case.name}: {counted(len(case.sites), 'new panel')}")
        case.panels(axes)
    return figure


def clusters(cases: Sequence[Case]) -> Figure:
    """Draw each scenario's NLOS regions, coloured by the obstacle cluster that blocks first."""
    figure, grid = _grid("Shadow regions, by the obstacle cluster that blocks first", cases, panels=False)
    for case, axes in zip(cases, grid, strict=True):
        outcome = case.outcome
        shadow, cluster = outcome.coverage.shadow, outcome.shadows.point_cluster
        hues = {"cmap": ListedColormap(_HUES), "vmin": 0, "vmax": len(_HUES)}
        case.paint(axes, shadow, cluster % len(_HUES), alpha=0.55, **hues)
        present, demand = np.unique(cluster), outcome.receivers
        for label in present[present < 2 * len(_HUES)]:
            inside = demand.grid.paint(demand.squares[shadow[cluster == label]], 1, 0)
            depth = ndimage.distance_transform_edt(np.pad(inside, 1))[1:-1, 1:-1]
            middle = demand.grid.centres[depth.argmax()] - case.origin
            axes.annotate(str(label + 1), middle, ha="center", va="center", fontweight="bold", bbox=_TAG)
        case.frame(axes, f"{case.name}: {counted(len(present), 'shadow')}")
    return figure


def preliminary_sets(cases: Sequence[Case]) -> Figure:
    """Draw a row for each scenario: how many sets hold each site, then the sets of most demand."""
    figure = Figure(figsize=(3 * (_SETS_SHOWN + 1), 2.9 * len(cases) + 1), layout="constrained")
    figure.suptitle("Preliminary candidate sets (blue) of the largest shadows (orange)", fontweight="bold")
    for case, row in zip(cases, figure.subplots(len(cases), _SETS_SHOWN + 1, squeeze=False), strict=True):
        sets, outcome = case.partition.sets, case.outcome
        counts = sets.members.sum(axis=0)
        dots = case.dots(row[0], counts > 0, c=counts[counts > 0], cmap="viridis_r", vmin=0)
        figure.colorbar(dots, ax=row[0], shrink=0.7, label="Sets per site", ticks=MaxNLocator(integer=True))
        case.frame(row[0], f"{case.name}: {counted(len(sets.members), 'set')}")
        largest = np.argsort(-sets.need, kind="stable")[:_SETS_SHOWN]
        for n, axes in zip(largest, row[1:], strict=False):
            shadow = outcome.coverage.shadow[outcome.shadows.point_cluster == sets.cluster[n]]
            case.paint(axes, shadow, 0.0, cmap=ListedColormap(["#f6d9a0"]))
            case.dots(axes, sets.members[n], color=COLOURS[0])
            case.frame(axes, f"Shadow {sets.cluster[n] + 1}: {counted(int(sets.members[n].sum()), 'site')}")
        for axes in row[1 + len(largest) :]:
            axes.set_axis_off()
    return figure


def final_sets(cases: Sequence[Case]) -> Figure:
    """Draw each scenario's final candidate sets, in one colour for each panel."""
    figure, grid = _grid("Final candidate sets, one colour for each panel", cases)
    hues = [colour for colour in _HUES if colour != _PANEL["color"]]
    for case, axes in zip(cases, grid, strict=True):
        sets = case.partition.final_sets
        case.paint(axes, case.outcome.coverage.shadow, 0.0, cmap=ListedColormap(["#e8e8e8"]))
        for j, sites in enumerate(sets):
            case.dots(axes, sites, color=hues[j % len(hues)])
        count = sum(map(len, sets))
        case.frame(axes, f"{case.name}: {counted(count, 'site')} in {counted(len(sets), 'set')}")
        case.panels(axes)
    return figure


def _grid(title: str, cases: Sequence[Case], *, panels: bool = True) -> tuple[Figure, list[Axes]]:
    side = 2 if len(cases) > 1 else 1
    figure = Figure(figsize=(10, 9), layout="constrained")
    figure.suptitle(f"{title} (metres)", fontweight="bold")
    keys = [Line2D([], [], label="Station", **_STATION), Line2D([], [], label="Panel", **_PANEL)]
    axes = list(figure.subplots(side, side, squeeze=False).flat)
    axes[0].legend(handles=keys if panels else keys[:1], loc="upper left", fontsize=8, framealpha=0.9)
    return figure, axes
