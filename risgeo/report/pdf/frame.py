"""The frame of a printed map, in metres, with its shapes, pins and scale bar."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from risgeo.report.drawing.palette import COLOURS
from risgeo.report.pdf.lettering import width_pt as text_width_pt
from risgeo.report.pdf.paper import Paper, style
from risgeo.support.arrays import Floats, Geometries

_PIN_PT = 7.5  # radius


@dataclass
class Frame:
    """A frame holds one printed map, and the room that its labels have `taken`."""

    axes: Axes
    view: shapely.Polygon
    point_m: float  # the ground under one point of the paper
    turn_deg: float  # of the grid's north from true north
    taken: list[shapely.Geometry] = field(default_factory=list)
    drawn: set[str] = field(default_factory=set)  # the keys of the marks that are in view
    beams: list[shapely.Geometry] = field(default_factory=list)

    @classmethod
    def around(cls, paper: Paper, height_pt: float, shape: shapely.Geometry, turn_deg: float) -> Self:
        """Return a frame that shows all of `shape`, with a scale bar and a north arrow."""
        axes, (west, south, east, north) = paper.axes(height_pt), shape.bounds
        point_m = 1.06 * max((east - west) / paper.room, (north - south) / height_pt)
        middle = np.array([west + east, south + north]) / 2
        half = point_m * np.array([paper.room, height_pt]) / 2
        (west, south), (east, north) = middle - half, middle + half
        axes.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[], facecolor=COLOURS["paper"])
        axes.spines[:].set(color=COLOURS["outline"], linewidth=0.5)
        frame = cls(axes, shapely.box(west, south, east, north), point_m, turn_deg)
        frame._scale_and_north()
        return frame

    def draw(
        self,
        shapes: Any,
        fill: str = "none",
        edge: str = "none",
        width_pt: float = 0.0,
        key: str | None = None,
        **more: Any,
    ) -> None:
        """Draw shapes as one path, and note their `key`, which is their fill unless it is given.

        Only what is in view is drawn, which keeps a report of many sheets quick and small.
        """
        near = self.view.buffer(20 * self.point_m).bounds
        parts = shapely.get_parts(shapely.clip_by_rect(np.array(shapes, object, ndmin=1), *near))
        is_area = shapely.get_dimensions(parts) == 2
        strokes = np.append(shapely.get_rings(shapely.orient_polygons(parts[is_area])), parts[~is_area])
        xy, stroke = shapely.get_coordinates(strokes, return_index=True)
        if len(xy):
            self.drawn.add(key or fill)
            codes = np.where(np.diff(stroke, prepend=-1) > 0, Path.MOVETO, Path.LINETO)
            colours = {"fc": COLOURS.get(fill, fill), "ec": COLOURS.get(edge, edge)}
            line: dict[str, Any] = {"lw": width_pt, "joinstyle": "round", "capstyle": "round"}
            self.axes.add_artist(PathPatch(Path(xy, codes), **colours | line | more))

    def label(self, xy: Any, text: str, size_pt: float, colour: str, bold: bool = False, **more: Any) -> None:
        """Write a text, centred on a point of the map."""
        placing: dict[str, Any] = {"ha": "center", "va": "center_baseline", "zorder": 7, "clip_on": True}
        self.axes.text(xy[0], xy[1], text, **placing | more | style(text, size_pt, colour, bold))

    def pin(
        self,
        xy: Floats,
        text: str,
        colour: str,
        azimuth_deg: float | None,
        is_square: bool = False,
        ring: str | None = None,
    ) -> None:
        """Draw a labelled pin. It steps aside from earlier ones, with a line to its true place.

        A `ring` gives it a border in the colour of its ground.
        """
        if not shapely.contains_xy(self.view, *xy):
            return
        radius_pt = _PIN_PT if len(text) <= 2 else max(_PIN_PT + 1.5, text_width_pt(text, 6.5, True) / 2 + 1)
        radius_m, steps = radius_pt * self.point_m, np.arange(120)
        directions = np.column_stack([np.cos(2.4 * steps), np.sin(2.4 * steps)])
        spots = xy + radius_m * (directions * np.where(steps, 2 + steps / 20, 0)[:, None])  # on a spiral
        is_free = ~shapely.dwithin(shapely.geometrycollections(self.taken), shapely.points(spots), radius_m)
        at = spots[is_free.argmax()]
        if (at != xy).any():
            leader = [shapely.LineString([xy, at]), shapely.Point(xy).buffer(self.point_m)]
            self.draw(leader, "ink", "ink", 0.6, "leader", zorder=5)
        body = shapely.Point(at).buffer(radius_m)
        if is_square:
            body = shapely.box(*(at - 0.6 * radius_m), *(at + 0.6 * radius_m)).buffer(0.4 * radius_m)
        self.taken.append(body)
        if azimuth_deg is not None:
            turns = np.radians(azimuth_deg - self.turn_deg + np.array([-38, 0, 38]))
            tip = at + radius_m * np.column_stack([np.sin(turns), np.cos(turns)]) * [[0.9], [1.8], [0.9]]
            body = body.union(shapely.Polygon(tip))
        if ring:
            self.draw(body.buffer(2.6 * self.point_m), ring, "white", 0.6, "ring", zorder=5.5)
        self.draw(body, colour, "white", 0.8, zorder=6)
        self.label(at, text, 6.5 if len(text) > 1 else 8, "white", bold=True)

    def dots(
        self, points: Geometries, radius_pt: float, fill: str, is_square: bool = False, edge: str = "white"
    ) -> list[shapely.Geometry]:
        """Draw marks without labels, for a map that has no room for pins. Return their shapes."""
        cap = "square" if is_square else "round"
        shapes = shapely.buffer(points, radius_pt * self.point_m, quad_segs=4, cap_style=cap)
        self.draw(shapes, fill, edge, min(0.6, radius_pt / 3.5))
        return list(shapes)

    def _scale_and_north(self) -> None:
        (west, south, east, _), point_m = self.view.bounds, self.point_m
        decade = 10 ** np.floor(np.log10(80 * point_m))
        length_m = max(each * decade for each in (1, 2, 5) if each * decade <= 80 * point_m)
        x, y = west + 10 * point_m, south + 9 * point_m
        plate = shapely.box(x - 5 * point_m, y - 4 * point_m, x + length_m + 5 * point_m, y + 13 * point_m)
        rose = shapely.Point(east - 17 * point_m, south + 17 * point_m)
        self.taken += [plate, rose.buffer(12 * point_m)]
        self.draw(self.taken, "white", alpha=0.85, zorder=6.5)
        bar = shapely.LineString([(x, y), (x + length_m, y)])
        self.draw(bar, edge="ink", width_pt=1.5, zorder=7, capstyle="butt")
        text = f"{length_m:g} m" if length_m < 1000 else f"{length_m / 1000:g} km"
        self.label((x + length_m / 2, y + 7 * point_m), text, 7, "ink")
        arrow = shapely.Polygon(np.array(rose.coords[0]) + point_m * np.array([(0, 10), (3.5, 1), (-3.5, 1)]))
        self.draw(shapely.affinity.rotate(arrow, self.turn_deg, rose), "ink", key="north", zorder=7)
        self.label((rose.x, rose.y - 4.5 * point_m), "N", 7, "ink")
