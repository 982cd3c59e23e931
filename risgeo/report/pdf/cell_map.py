"""A cell's map for the PDF and the picture: whole, or close to one device."""

from typing import Any

import numpy as np
import shapely
from matplotlib.patheffects import withStroke

from risgeo.inputs.crs import WGS84, grid_north_deg, transformer
from risgeo.report.drawing.palette import STATES
from risgeo.report.pdf.frame import Frame
from risgeo.report.pdf.lettering import printable, width_pt
from risgeo.report.pdf.paper import Paper
from risgeo.report.pdf.street_names import along_streets
from risgeo.results import relief
from risgeo.results.content import Content
from risgeo.results.layers import regions
from risgeo.support.arrays import Floats

_NAME_PT = 7.0
_CLOSE_M, _FARTHEST_M = 45.0, 100.0  # how far around its panel a close-up reaches: at least, and at most
_KEYS = {
    "chosen": "Served by this panel",
    **STATES,
    "station_mark": "Base station",
    "panel_mark": "Panel, pointing where it faces",
    "muted": "Existing panel",
    "ink": "Next best place",
    "beam": "Path from the station",
    "leader": "True place of a pin",
    "building": "Building",
    "raised": "Open underneath",
    "wall": "Wall",
    "street": "Street",
    "water": "Water",
    "trees": "Trees",
    "edge": "Edge of the cell",
}


class CellMap:
    """A cell's map holds the layers in metres, converted once for all sheets."""

    def __init__(self, content: Content) -> None:
        crs, self._spacing_m = content.rasters.crs, content.rasters.grid.spacing_m
        names = ("basemap", "served", "obstacles", "panels", "alternatives")
        self._layers = {name: content.layers[name].to_crs(crs) for name in names if name in content.layers}
        lon, lat = content.stations[["lon", "lat"]].to_numpy().T.tolist()
        self._stations = np.column_stack(transformer(WGS84, crs).transform(lon, lat))
        self._facing_deg = content.settings.station.azimuth_deg
        self._turn_deg = float(grid_north_deg(crs, self._stations)[0])
        basemap = self._layers["basemap"]
        self._kinds = {kind: rows.geometry.to_numpy() for kind, rows in basemap.groupby("kind")}
        self._cell = shapely.union_all(self._kinds["cell"])
        self._streets = basemap[basemap["kind"] == "street"]
        self._trees, self._contours = list[shapely.Geometry](), list[tuple[int, shapely.LineString]]()
        self._keys = dict(_KEYS)
        if self._layers["panels"].filter(["donor_azimuth_deg"]).notna().any(axis=None):
            self._keys["panel_mark"] = "Panel or repeater, pointing where it faces"
        if land := content.landscape:
            squares = np.flatnonzero(land.bands["tree_height_m"] > 0)
            self._trees = list(regions(land.grid, squares, 0 * squares).values())
            if np.ptp(elevation_m := land.bands["elevation_m"].astype(float)) > 0:
                step_m = relief.contour_step_m(elevation_m)
                self._contours = list(relief.contours(land.grid, elevation_m, step_m))
                self._keys["contour"] = f"Contours, every {step_m} m"

    def whole(self, paper: Paper, height_pt: float, **keys: str) -> None:
        """Draw the whole cell, with all stations and devices. `keys` are labels that the legend must have."""
        panels = self._layers["panels"]
        shown = [self._cell, *shapely.points(self._stations), *panels.geometry]
        frame = Frame.around(paper, height_pt, shapely.geometrycollections(shown), self._turn_deg)
        self._ground(frame, None)
        self._pin_stations(frame)
        for panel in panels.itertuples():
            self._beam(frame, panel, 0.6, linestyle=(0, (4, 4)))
            colour = "muted" if panel.existing else "panel_mark"
            frame.pin(_xy(panel), str(panel.id), colour, panel.azimuth_deg)
        self._street_names(frame)
        self._contour_labels(frame)
        frame.drawn.update(keys)
        self._legend(paper, frame, **keys)

    def close_up(self, paper: Paper, height_pt: float, number: int) -> None:
        """Draw one device, with its ground and its alternative sites as far as they lie near."""
        panels, others = self._layers["panels"], self._layers.get("alternatives")
        (panel,) = panels[panels["id"] == number].itertuples()
        spots = [] if others is None else list(others[others["panel_id"] == number].itertuples())
        own = self._layers["served"].geometry.to_numpy()[self._is_served_by(number)]
        wanted = shapely.get_coordinates([*own, *(spot.geometry.buffer(8) for spot in spots)]) - _xy(panel)
        close_m = min(_CLOSE_M, float(shapely.minimum_bounding_radius(self._cell)))
        wanted = np.vstack([wanted.clip(-_FARTHEST_M, _FARTHEST_M), [close_m] * 2, [-close_m] * 2])
        frame = Frame.around(paper, height_pt, shapely.multipoints(wanted + _xy(panel)), self._turn_deg)
        self._ground(frame, number)
        self._beam(frame, panel, 1.4)
        frame.pin(_xy(panel), str(number), "panel_mark", panel.azimuth_deg)
        self._pin_stations(frame)
        for spot in spots:
            frame.pin(_xy(spot), letter(spot.rank), "ink", spot.azimuth_deg)
        self._street_names(frame)
        self._legend(paper, frame, panels="Added by other panels")

    def _legend(self, paper: Paper, frame: Frame, **labels: str) -> None:
        """Write a key for each kind of mark that the frame has drawn."""
        paper.keys((key, label) for key, label in (self._keys | labels).items() if key in frame.drawn)

    def _is_served_by(self, number: int | None) -> Any:
        lists = self._layers["served"]["panel_ids"].fillna("")
        return np.array([str(number) in str(ids).split(",") for ids in lists], bool)

    def _pin_stations(self, frame: Frame) -> None:
        for xy in self._stations:
            frame.pin(xy, "BS", "station_mark", self._facing_deg, is_square=True)

    def _ground(self, frame: Frame, chosen: int | None) -> None:
        served, obstacles = self._layers["served"], self._layers["obstacles"]
        frame.draw(self._kinds.get("water", []), "water")
        for width_m, rows in self._streets.groupby("width_m"):
            frame.draw(rows.geometry, edge="street", width_pt=width_m / frame.point_m, key="street")
        tints = np.where(self._is_served_by(chosen), "chosen", served["state"])
        wide_pt = 1.5 * self._spacing_m / frame.point_m  # wide edges fill the steps along the walls
        for edge_pt in (wide_pt, 0.2):
            for tint in (*reversed(STATES), "chosen"):
                frame.draw(served.geometry.to_numpy()[tints == tint], tint, tint, edge_pt)
        frame.draw(self._cell.buffer(2 * self._spacing_m).difference(self._cell), "paper")
        frame.draw([line for _, line in self._contours], edge="contour", width_pt=0.3, key="contour")
        frame.draw(self._trees, "trees", alpha=0.5)
        shapes = obstacles.geometry.to_numpy()
        is_wall, is_raised = obstacles["kind"] == "wall", obstacles["base_m"] > 0
        solid = [*self._kinds.get("reflector", []), *shapes[~is_wall & ~is_raised]]
        frame.draw(solid, "building", "outline", 0.3)
        frame.draw(shapes[~is_wall & is_raised], "building", "outline", 0.3, "raised", alpha=0.35)
        frame.draw(shapes[is_wall], edge="muted", width_pt=0.5, key="wall")
        frame.draw(frame.view.difference(self._cell), "paper", alpha=0.5)
        frame.draw(self._cell.boundary, edge="muted", width_pt=0.6, key="edge")

    def _beam(self, frame: Frame, panel: Any, width_pt: float, **more: Any) -> None:
        frame.beams.append(shapely.LineString([self._stations[0], _xy(panel)]))  # a plan has one feeder
        frame.draw(frame.beams[-1], edge="station_mark", width_pt=width_pt, key="beam", **more)

    def _street_names(self, frame: Frame) -> None:
        if "name" not in self._streets:  # an earlier version stored none
            return
        named = self._streets[self._streets["name"].notna()]
        for name, x, y, turn_deg in along_streets(named, frame, _NAME_PT):
            _haloed(frame, (x, y), printable(name), "ink", rotation=turn_deg, rotation_mode="anchor")
            frame.taken.append(shapely.Point(x, y).buffer(width_pt(name, _NAME_PT) * frame.point_m / 4))

    def _contour_labels(self, frame: Frame) -> None:
        """Label each contour level once, in the cell and clear of the other labels."""
        for level in sorted({level for level, _ in self._contours}):
            lines = [line for own, line in self._contours if own == level]
            spots = shapely.points(shapely.get_coordinates(shapely.segmentize(lines, 10 * frame.point_m)))
            is_near = shapely.dwithin(shapely.geometrycollections(frame.taken), spots, 28 * frame.point_m)
            if len(free := spots[shapely.contains(self._cell, spots) & ~is_near]):
                frame.taken.append(spot := free[len(free) // 2])
                _haloed(frame, spot.coords[0], f"{level} m", "contour")


def _haloed(frame: Frame, xy: Any, text: str, colour: str, **more: Any) -> None:
    halo = [withStroke(linewidth=1.8, foreground="white", alpha=0.85)]
    frame.label(xy, text, _NAME_PT, "white", path_effects=halo, **more)
    frame.label(xy, text, _NAME_PT, colour, **more)  # a halo's text cannot be searched


def letter(rank: int) -> str:
    """Return the letter that marks an alternative site of this rank."""
    return chr(ord("a") + rank - 1)


def _xy(row: Any) -> Floats:
    return np.array(row.geometry.coords[0][:2])
