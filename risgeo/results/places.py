"""Where something is, as one would tell a visitor: by address, else by street, else from a station.

A design gives the `ids` of its stations, to say from which: a device's own, or else the nearest. Its stations
are placed from the area's centre.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import Geod

from risgeo.inputs.crs import grid_north_deg
from risgeo.model.area import StudyArea
from risgeo.model.nodes import Nodes
from risgeo.results.summary.model import Summary
from risgeo.support.arrays import Floats, Geometries, Ints

_POINTS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_ON_STREET_M, _OFF_STREET_M, _CORNER_M = 25.0, 80.0, 30.0  # from a street's middle
_PAVEMENT_M = 12.0  # a pavement may bear its street's name, but the sides are those of the roadway
_THE_STATION = "the station"
_MIDDLE_M = 1.0
_MOST_STANDOFF_M = 1.1
_ALONG_DEG, _IN_FRONT_DEG = 50.0, 60.0  # of a street that a wall faces, from the wall and from its normal
_DIAGONAL_DEG = 10.0  # only a street this close to a diagonal has a side such as north-east


def compass(azimuth_deg: float) -> str:
    """Return the nearest of the eight points of the compass."""
    return _POINTS[round(azimuth_deg / 45) % 8]


def of_sites(area: StudyArea, sites: Nodes, ids: Sequence[str] = ()) -> Geometries:
    """Return the place of each site in words."""
    known = dict(
        zip(area.scene.footprints["id"].tolist(), area.scene.footprints["address"].tolist(), strict=True)
    )
    hosts = zip(sites.obstacle_id, sites.mount, strict=True)
    addresses = [known.get(id_) if on != "pole" else None for id_, on in hosts]
    landmarks = _centre(area, len(sites)) if sites.is_station.any() else _stations(area, sites.station, ids)
    return _places(area, sites.xyz[:, :2], addresses, landmarks, _wall_normals(area, sites))


def of_obstacles(area: StudyArea, rows: GeoDataFrame, ids: Sequence[str] = ()) -> Geometries:
    """Return the place of each obstacle in words."""
    xy = shapely.get_coordinates(shapely.point_on_surface(rows.geometry.to_numpy()))
    return _places(area, xy, rows["address"], _stations(area, area.nearest_station(xy)[1], ids))


def of_points(area: StudyArea, xy: Floats) -> Geometries:
    """Return the place of each of the (n, 2) points in words."""
    return _places(area, xy, [None] * len(xy), _stations(area, area.nearest_station(xy)[1], ()))


def _stations(area: StudyArea, numbers: Ints, ids: Sequence[str]) -> list[tuple[str, Floats]]:
    """Return the name and the position of each of these stations."""
    return [(f"station {ids[n]}" if ids else _THE_STATION, area.stations.xyz[n, :2]) for n in numbers]


def _centre(area: StudyArea, count: int) -> list[tuple[str, Floats]]:
    return [("the area's centre", shapely.get_coordinates(area.cell.centroid)[0])] * count


def _placed(layer: GeoDataFrame, lon: Any, lat: Any) -> GeoDataFrame:
    """Give each point without a place its distance and direction from its station at `lon`, `lat`."""
    given = layer["place"].tolist() if "place" in layer else [None] * len(layer)
    if "place" in layer and all(isinstance(each, str) for each in given):
        return layer
    ends = np.broadcast_arrays(np.array(lon, float), np.array(lat, float), layer.geometry.x, layer.geometry.y)
    azimuths_deg, _, distances_m = Geod(ellps="WGS84").inv(*(end.tolist() for end in ends))
    places = [
        own if isinstance(own, str) else _from(_THE_STATION, distance_m, azimuth_deg)
        for own, distance_m, azimuth_deg in zip(given, distances_m, azimuths_deg, strict=True)
    ]
    named = layer.assign(place=np.array(places, object))
    return named[[*named.columns.drop("geometry"), "geometry"]]


def with_places(layers: dict[str, GeoDataFrame], summary: Summary) -> dict[str, GeoDataFrame]:
    """Return the layers with a `place` for each panel and alternative, which earlier releases left out."""
    named = dict(layers)
    for name in layers.keys() & {"panels", "alternatives"}:
        if summary.station:
            named[name] = _placed(layers[name], summary.station.lon, summary.station.lat)
        elif summary.is_network:
            own = layers["cells"].set_index("station_id").reindex(layers[name]["station_id"])
            named[name] = _placed(layers[name], own["lon"], own["lat"])
    return named


def _wall_normals(area: StudyArea, sites: Nodes) -> Floats:
    """Return the (n, 2) outward normals of the walls that sites hang on, and NaN for other mounts."""
    table, normals = area.scene.footprints, np.full((len(sites), 2), np.nan)
    buildings = table.geometry.to_numpy()[((table["kind"] == "building") & ~table["canopy"]).to_numpy(bool)]
    on_wall = np.flatnonzero(np.isin(sites.mount, ("facade", "roof")))
    points = shapely.points(sites.xyz[on_wall, :2])
    site, host = shapely.STRtree(buildings).query_nearest(points, _MOST_STANDOFF_M, all_matches=False)
    ends = shapely.get_coordinates(shapely.shortest_line(buildings[host], points[site])).reshape(-1, 2, 2)
    outward = ends[:, 1] - ends[:, 0]
    length_m = np.hypot(*outward.T)
    normals[on_wall[site]] = outward / np.where(length_m > 1e-3, length_m, np.nan)[:, None]
    return normals


def _places(
    area: StudyArea,
    xy: Floats,
    addresses: Iterable[Any],
    landmarks: list[tuple[str, Floats]],
    normals: Floats | None = None,
) -> Geometries:
    if not len(xy):
        return np.zeros(0, object)
    north_deg = float(grid_north_deg(area.scene.footprints.crs, area.station[None, :2])[0])
    streets, places = _Streets.of(area.scene.streets, north_deg), []
    normals = np.full(xy.shape, np.nan) if normals is None else normals
    for point, (landmark, origin), address, normal in zip(xy, landmarks, addresses, normals, strict=True):
        has_address, offset, near = isinstance(address, str), point - origin, streets.around(point)
        by_streets = near.beside(point, normal, address) if has_address else near.locate(point, normal)
        places.append(
            by_streets or _from(landmark, float(np.hypot(*offset)), _azimuth_deg(offset) + north_deg)
        )
    return np.array(places, object)


def _from(landmark: str, distance_m: float, azimuth_deg: float) -> str:
    return f"{distance_m:.0f} m {compass(azimuth_deg)} of {landmark}" if distance_m >= 1 else f"At {landmark}"


def _azimuth_deg(step: Floats) -> float:
    return float(np.degrees(np.arctan2(step[0], step[1])))


def _side(azimuth_deg: float) -> str:
    is_diagonal = abs(azimuth_deg % 90 - 45) < _DIAGONAL_DEG
    return compass(azimuth_deg if is_diagonal else 90 * round(azimuth_deg / 90))


@dataclass(frozen=True)
class _Streets:
    """The straight pieces of the streets that have a name."""

    start: Floats  # (n_pieces, 2)
    step: Floats  # (n_pieces, 2)
    name: Geometries
    width_m: Floats
    north_deg: float

    @classmethod
    def of(cls, streets: GeoDataFrame | None, north_deg: float) -> Self:
        if streets is None or not len(streets):
            return cls(np.zeros((0, 2)), np.zeros((0, 2)), np.zeros(0, object), np.zeros(0), north_deg)
        named = np.flatnonzero(streets["name"].notna())
        lines, row = shapely.get_parts(streets.geometry.to_numpy()[named], return_index=True)
        xy, line = shapely.get_coordinates(lines, return_index=True)
        steps = np.diff(xy, axis=0)
        pieces = np.flatnonzero((np.diff(line) == 0) & steps.any(axis=1))
        rows = named[row[line[pieces]]]
        names, widths_m = streets["name"].to_numpy(object)[rows], streets["width_m"].to_numpy(float)[rows]
        return cls(xy[pieces], steps[pieces], names, widths_m, north_deg)

    def around(self, point: Floats) -> Self:
        """Return the pieces that may be near enough to name a point."""
        near = np.sort(self._tree.query(shapely.box(*point - _OFF_STREET_M, *point + _OFF_STREET_M)))
        return type(self)(
            self.start[near], self.step[near], self.name[near], self.width_m[near], self.north_deg
        )

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(np.stack([self.start, self.start + self.step], axis=1)))

    def beside(self, point: Floats, normal: Floats, address: str) -> str:
        """Return the address, with the street that the wall faces if it is another, as on a corner house."""
        near, distance_m, offset = self._near(point, _ON_STREET_M)
        near = self._faced(near, offset, normal)
        if not len(near):
            return address
        rivals = self.name[near[distance_m[near] <= distance_m[near[0]] + _PAVEMENT_M / 2]]
        is_own = any(name.casefold() in address.casefold() for name in rivals)
        return address if is_own else f"{address}, on {rivals[0]}"

    def locate(self, point: Floats, facing: Floats) -> str | None:
        """Name the street that a wall faces and the side of it, or else the way to the nearest street."""
        near, distance_m, offset = self._near(point, _OFF_STREET_M)
        if not len(near):
            return None
        faced = self._faced(near[distance_m[near] <= _ON_STREET_M], offset, facing)
        if not len(faced):
            direction = compass(_azimuth_deg(offset[near[0]]) + self.north_deg)
            return f"{distance_m[near[0]]:.0f} m {direction} of {self.name[near[0]]}"
        name, least_m = self.name[faced[0]], distance_m[faced[0]]
        own = faced[(self.name[faced] == name) & (distance_m[faced] <= least_m + _PAVEMENT_M)]
        roadway = own[self.width_m[own].argmax()]
        normal = self.step[roadway, ::-1] * (1, -1) / np.hypot(*self.step[roadway])
        across_m = float(offset[roadway] @ normal)
        side = ""
        if abs(across_m) >= _MIDDLE_M:
            side = f", {_side(_azimuth_deg(across_m * normal) + self.north_deg)} side"
        others = self.name[near[(self.name[near] != name) & (distance_m[near] <= _CORNER_M)]]
        return f"{name}{side}" + "".join(f", near {other}" for other in others[:1])

    def _faced(self, pieces: Ints, offset: Floats, normal: Floats) -> Ints:
        """Return the pieces that run along a wall and in front of it. Without a wall, return all."""
        if np.isnan(normal).any():
            return pieces
        step, offset = self.step[pieces], offset[pieces]
        runs_along = np.abs(step @ normal) <= np.sin(np.radians(_ALONG_DEG)) * np.hypot(*step.T)
        is_in_front = -offset @ normal >= np.cos(np.radians(_IN_FRONT_DEG)) * np.hypot(*offset.T) - _MIDDLE_M
        return pieces[runs_along & is_in_front]

    def _near(self, point: Floats, reach_m: float) -> tuple[Any, Floats, Floats]:
        """Return the pieces within reach, nearest first, and the point's distance and offset from all."""
        along = ((point - self.start) * self.step).sum(axis=1) / (self.step**2).sum(axis=1)
        offset = point - self.start - along.clip(0, 1)[:, None] * self.step
        distance_m = np.hypot(offset[:, 0], offset[:, 1])
        near = np.flatnonzero(distance_m <= reach_m)
        return near[np.lexsort((self.name[near], distance_m[near].round(3)))], distance_m, offset
