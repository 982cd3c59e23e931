"""The map of a plan or a design for the PDF and the picture: whole, or close to one device or station."""

from typing import Any

import numpy as np
import shapely
from matplotlib.patheffects import withStroke

from risgeo.inputs.crs import grid_north_deg
from risgeo.report.drawing.buildings import share_keys
from risgeo.report.drawing.palette import COLOURS, STATES
from risgeo.report.drawing.servers import station_tints
from risgeo.report.model import Report
from risgeo.report.pdf.buildings import draw_shares
from risgeo.report.pdf.frame import Frame
from risgeo.report.pdf.lettering import printable, width_pt
from risgeo.report.pdf.paper import Paper
from risgeo.report.pdf.street_names import along_streets
from risgeo.results import relief
from risgeo.results.content import Content
from risgeo.results.pixels import regions
from risgeo.support.arrays import Bools, Floats

_NAME_PT = 7.0
_CLOSE_M, _FARTHEST_M = 45.0, 100.0  # how far around its panel a close-up reaches: at least, and at most
_STATION_M = 250.0  # and around its station, at most
_MOST_PINS = 70  # on the whole map of a design; more get dots without labels
_STANDING = COLOURS["muted"]  # an existing station's colour; as a key, it is drawn square
_KEYS = {
    "chosen": "Served by this panel",
    "chosen_station": "Served by this station",
    "servers": "Served by the station of that colour",
    **STATES,
    "station_mark": "Base station",
    _STANDING: "Existing station",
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
    """The map of a cell or a design's area holds the layers in metres, converted once for all sheets."""

    def __init__(self, content: Content, report: Report) -> None:
        crs, self._spacing_m = content.rasters.crs, content.rasters.grid.spacing_m
        names = ("basemap", "served", "obstacles", "panels", "alternatives", "buildings")
        self._layers = {name: content.layers[name].to_crs(crs) for name in names if name in content.layers}
        self._stations = content.stations.to_crs(crs).set_index("id")
        self._turn_deg = float(grid_north_deg(crs, shapely.get_coordinates(self._stations.geometry))[0])
        self._is_design, self._pins = content.summary.is_design, report.stations.pins
        self._tints = station_tints(content.layers) if self._is_design else {}
        basemap = self._layers["basemap"]
        self._kinds = {kind: rows.geometry.to_numpy() for kind, rows in basemap.groupby("kind")}
        self._cell = shapely.union_all(self._kinds["cell"])
        self._streets = basemap[basemap["kind"] == "street"]
        self._trees, self._contours = list[shapely.Geometry](), list[tuple[int, shapely.LineString]]()
        self._keys = _KEYS | report.coverage.state_labels | {"edge": f"Edge of the {report.terms.area}"}
        self._has_streets_served = content.summary.receivers in ("outdoor", "all")
        if "buildings" in self._layers:
            self._keys = share_keys(report) | self._keys | {"building": "Other building"}
        if self._is_design:
            self._keys |= {"station_mark": "New station", "beam": "Path from its station"}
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
        stations = self._stations.geometry
        if self._is_design:  # one that stands far away and serves nobody must not shrink the map
            stations = stations[stations.index.isin(self._layers["served"]["station_id"])]
        shown = [self._cell, *stations, *panels.geometry]
        frame = Frame.around(paper, height_pt, shapely.geometrycollections(shown), self._turn_deg)
        is_crowded = self._is_design and len(self._stations) > _MOST_PINS
        self._ground(frame, self._colours(), is_crowded, by_share=True)
        if self._is_design and len(self._stations) + len(panels) > _MOST_PINS:
            self._dot_devices(frame, 1.1 if is_crowded else 2.1)
            (self._dot_stations if is_crowded else self._pin_stations)(frame)
            keys = {"panel_mark": self._keys["panel_mark"].partition(",")[0]} | keys
        else:
            self._pin_stations(frame)
            self._pin_devices(frame, panels)
        if not is_crowded:
            self._street_names(frame)
        self._contour_labels(frame)
        frame.drawn.update(keys.keys() & {"servers", *STATES})
        self._legend(paper, frame, **keys)

    def station_close_up(self, paper: Paper, height_pt: float, id_: str) -> None:
        """Draw one station of a design, with its ground and the devices that it feeds."""
        panels, served = self._layers["panels"], self._layers["served"]
        fed, is_own = panels[panels["station_id"] == id_], served["station_id"] == id_
        shown = [*served.geometry[is_own], *fed.buffer(8)]
        frame = self._near(paper, height_pt, _xy(self._stations.loc[id_]), shown, _STATION_M)
        colours = served["state"].replace("panels", "station")
        own = served["state"].replace("station", "chosen_station")
        self._ground(frame, own.where(is_own, colours).to_numpy())
        self._pin_stations(frame, first=id_)
        self._pin_devices(frame, fed)
        self._street_names(frame)
        self._legend(paper, frame, station="Served from other stations", panels="Added by its devices")

    def close_up(self, paper: Paper, height_pt: float, number: int) -> None:
        """Draw one device, with its ground and its alternative sites as far as they lie near."""
        panels, others = self._layers["panels"], self._layers.get("alternatives")
        (panel,) = panels[panels["id"] == number].itertuples()
        spots = [] if others is None else list(others[others["panel_id"] == number].itertuples())
        served, is_own = self._layers["served"], self._is_served_by(number)
        shown = [*served.geometry[is_own], *(spot.geometry.buffer(8) for spot in spots)]
        frame = self._near(paper, height_pt, _xy(panel), shown, _FARTHEST_M)
        self._ground(frame, np.where(is_own, "chosen", served["state"]))
        self._beam(frame, panel, 1.4)
        frame.pin(_xy(panel), str(number), "panel_mark", panel.azimuth_deg)
        self._pin_stations(frame)
        for spot in spots:
            frame.pin(_xy(spot), letter(spot.rank), "ink", spot.azimuth_deg)
        self._street_names(frame)
        self._legend(paper, frame, panels="Added by other panels")

    def _near(self, paper: Paper, height_pt: float, xy: Floats, shown: list[Any], most_m: float) -> Frame:
        """Return a frame around a point, which holds the `shown` shapes as far as they lie near."""
        close_m = min(_CLOSE_M, float(shapely.minimum_bounding_radius(self._cell)))
        offsets = (shapely.get_coordinates(shown) - xy).clip(-most_m, most_m)
        wanted = np.vstack([offsets, [close_m] * 2, [-close_m] * 2]) + xy
        return Frame.around(paper, height_pt, shapely.multipoints(wanted), self._turn_deg)

    def _legend(self, paper: Paper, frame: Frame, **labels: str) -> None:
        """Write a key for each kind of mark that the frame has drawn."""
        paper.keys((key, label) for key, label in (self._keys | labels).items() if key in frame.drawn)

    def _is_served_by(self, number: int) -> Bools:
        """Tell which patches a device adds. In a design, it could also serve some that a station does."""
        served = self._layers["served"]
        lists = served["panel_ids"].where(served["state"] != "station").fillna("")
        return np.array([str(number) in str(ids).split(",") for ids in lists], bool)

    def _colours(self) -> Any:
        """Return the colour of each patch: that of its state, or in a design that of its station."""
        served = self._layers["served"]
        if not self._is_design:
            return served["state"].to_numpy()
        return np.where(served["state"] == "station", served["station_id"].map(self._tints), served["state"])

    def _pin_stations(self, frame: Frame, first: str | None = None) -> None:
        """Pin the stations that are in view. The `first` keeps its true place if others are near."""
        rings = self._tints if "servers" in frame.drawn else {}
        seen = self._stations[self._stations.within(frame.view)]
        for station in sorted(seen.itertuples(), key=lambda each: each.Index != first):
            colour = _STANDING if self._is_design and station.existing else "station_mark"
            azimuth_deg = None if np.isnan(station.azimuth_deg) else station.azimuth_deg
            label = printable(self._pins.get(station.Index, "BS"))
            frame.pin(_xy(station), label, colour, azimuth_deg, is_square=True, ring=rings.get(station.Index))

    def _pin_devices(self, frame: Frame, panels: Any) -> None:
        for panel in panels.itertuples():
            self._beam(frame, panel, 0.6, linestyle=(0, (4, 4)))
            colour = "muted" if panel.existing else "panel_mark"
            frame.pin(_xy(panel), str(panel.id), colour, panel.azimuth_deg)

    def _dot_stations(self, frame: Frame) -> None:
        """Mark each station by a square, and a sector's azimuth by a stroke."""
        for stands, rows in self._stations.groupby("existing"):
            colour, sectors = _STANDING if stands else "station_mark", rows[rows["azimuth_deg"].notna()]
            xy = shapely.get_coordinates(sectors.geometry)
            turns = np.radians(sectors["azimuth_deg"].to_numpy() - self._turn_deg)
            tips = xy + 4.5 * frame.point_m * np.column_stack([np.sin(turns), np.cos(turns)])
            frame.draw(shapely.linestrings(np.stack([xy, tips], axis=1)), edge=colour, width_pt=0.7)
            frame.dots(rows.geometry.to_numpy(), 1.7, colour, is_square=True)

    def _dot_devices(self, frame: Frame, radius_pt: float) -> None:
        panels = self._layers["panels"]
        feeds = [self._feed(panel) for panel in panels.itertuples()]
        frame.draw(feeds, edge="station_mark", width_pt=radius_pt / 6, key="beam", linestyle=(0, (4, 4)))
        for stands, rows in panels.groupby("existing"):
            frame.taken += frame.dots(
                rows.geometry.to_numpy(), radius_pt, "muted" if stands else "panel_mark"
            )

    def _ground(self, frame: Frame, colours: Any, is_crowded: bool = False, by_share: bool = False) -> None:
        """Draw all but the pins, with each patch in its colour. A crowded map gets this as one image.

        Buildings that hold demand show the patches in them, or else are coloured `by_share` served.
        """
        served, obstacles = self._layers["served"], self._layers["obstacles"]
        buildings = self._layers.get("buildings")
        if by_share and not self._has_streets_served:
            served, colours = served[:0], colours[:0]
        frame.draw(self._kinds.get("water", []), "water")
        for width_m, rows in self._streets.groupby("width_m"):
            frame.draw(rows.geometry, edge="street", width_pt=width_m / frame.point_m, key="street")
        hues = sorted(set(self._tints.values()))
        wide_pt = 1.5 * self._spacing_m / frame.point_m  # wide edges fill the steps along the walls
        for edge_pt in (wide_pt, 0.2) if self._has_streets_served else (0.2,):
            for colour in (*reversed(STATES), *hues, "chosen_station", "chosen"):
                key = "servers" if colour in hues else colour
                frame.draw(served.geometry.to_numpy()[colours == colour], colour, colour, edge_pt, key)
        frame.draw(self._cell.buffer(2 * self._spacing_m).difference(self._cell), "paper")
        frame.draw([line for _, line in self._contours], edge="contour", width_pt=0.3, key="contour")
        frame.draw(self._trees, "trees", alpha=0.5)
        shapes = obstacles.geometry.to_numpy()
        is_wall, is_raised = obstacles["kind"] == "wall", obstacles["base_m"] > 0
        solid = [*self._kinds.get("reflector", []), *shapes[~is_wall & ~is_raised]]
        if buildings is not None and not by_share:
            is_empty = ~obstacles["building_id"].isin(buildings["id"])
            solid = [*self._kinds.get("reflector", []), *shapes[~is_wall & ~is_raised & is_empty]]
            frame.draw(buildings.geometry, edge="muted", width_pt=0.5)
        frame.draw(solid, "building", "none" if is_crowded else "outline", 0.3)
        frame.draw(shapes[~is_wall & is_raised], "building", "outline", 0.3, "raised", alpha=0.35)
        frame.draw(shapes[is_wall], edge="muted", width_pt=0.5, key="wall")
        frame.draw(frame.view.difference(self._cell), "paper", alpha=0.5)
        if buildings is not None and by_share:
            draw_shares(frame, buildings, "served_after")
        frame.draw(self._cell.boundary, edge="muted", width_pt=0.6, key="edge")
        if is_crowded:  # as outlines, a city's buildings make a file that viewers open slowly
            for patch in frame.axes.patches:
                patch.set_rasterized(patch.get_zorder() < 5)

    def _feed(self, panel: Any) -> shapely.LineString:
        """Return the line to a device from its own station."""
        stations = self._stations.geometry
        feeder = stations[panel.station_id] if self._is_design else stations.iloc[0]
        return shapely.LineString([feeder.coords[0], _xy(panel)])

    def _beam(self, frame: Frame, panel: Any, width_pt: float, **more: Any) -> None:
        frame.beams.append(self._feed(panel))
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
