"""Dividing the ground into Voronoi cells: a point goes to the nearest station that has it in range.

Sectors on one mast count as equally near, so there the one that faces the ground most has it. Each cell
is drawn in its own station's UTM zone, as a single plan is.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import shapely
from pyproj import CRS
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from risgeo.errors import InputError
from risgeo.geometry.mounts.spots import BEYOND_CELL_M
from risgeo.geometry.obstacles import single_parts
from risgeo.inputs.crs import WGS84, geocentric, grid_north_deg, transformer, utm_zone
from risgeo.inputs.sources import disc
from risgeo.inputs.stations.reading import ListedStation
from risgeo.model.area import Neighbour, Territory
from risgeo.support.arrays import Floats

_ONE_MAST_M = 5.0  # Sectors this close share a mast. Lists round positions, or give each antenna its own.
_LEAST_SHARE = 0.002  # A smaller share of a station's disc is only a rim that the sectors' discs miss.
_LEAST_M2 = 4.0  # Less of a cell in the area is a sliver, which holds no point of demand.
_SCALE_ERROR = 1.002  # This is the greatest ratio between a UTM metre and a true one.


def in_zone(crs: CRS, lonlat: Sequence[tuple[float, float]] | Floats) -> Floats:
    """Project longitudes and latitudes to (n, 2) metres in a UTM zone."""
    return np.column_stack(transformer(WGS84, crs).transform(*np.reshape(lonlat, (-1, 2)).T.tolist()))


@dataclass(frozen=True)
class Territories:
    """The division of the ground among stations, which are known by their indices in `stations`."""

    stations: Sequence[ListedStation]
    has_sectors: bool  # whether the radio model knows them
    area: shapely.Geometry | None = None  # in lon/lat; only the ground in it belongs to a cell

    @cached_property
    def with_ground(self) -> list[int]:
        """The stations that get a cell. The others own no ground in the area, but may serve it."""

        def has_ground(number: int) -> bool:
            try:
                return self.of(number, []).cell.area > _LEAST_M2
            except InputError:  # its cell is to fail with that reason
                return True

        return [n for n in range(len(self.stations)) if self.area is None or has_ground(n)]

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(geocentric([(station.lon, station.lat) for station in self.stations]))

    @cached_property
    def feet(self) -> dict[ListedStation, tuple[float, float]]:
        """The lon/lat that each station's distances count from. Sectors of a mast share the westernmost."""
        masts = DisjointSet(self.stations)
        for pair in self._tree.query_pairs(_ONE_MAST_M):
            first, second = (self.stations[n] for n in pair)
            if (first.azimuth_deg, second.azimuth_deg) != (None, None):
                masts.merge(first, second)
        return {
            station: min((each.lon, each.lat) for each in masts.subset(station)) for station in self.stations
        }

    @cached_property
    def _widest_m(self) -> float:
        return max(station.radius_m for station in self.stations) + BEYOND_CELL_M

    def _reaching(self, point: Floats, beyond_m: float) -> list[tuple[float, int]]:
        """Return the distance and index of each station whose disc is within `beyond_m` of an ECEF point."""
        near = self._tree.query_ball_point(point, (self._widest_m + beyond_m) * _SCALE_ERROR)
        pairs = [(math.dist(point, self._tree.data[n]), n) for n in near]
        return [(m, n) for m, n in pairs if m <= (self.stations[n].radius_m + beyond_m) * _SCALE_ERROR]

    def neighbours(self, number: int) -> list[ListedStation]:
        """Return the stations whose discs touch where this one's panels may stand, sorted by position."""
        reaching = self._reaching(self._tree.data[number], self.stations[number].radius_m + BEYOND_CELL_M)
        others = [self.stations[n] for _, n in reaching if n != number]
        return sorted(others, key=_position)

    def around(
        self, number: int, cell: shapely.Geometry, reach_m: Callable[[float], float]
    ) -> list[ListedStation]:
        """Return the other stations that reach a cell, sorted by position. `reach_m` takes a radius."""
        station = self.stations[number]
        near = self._tree.query_ball_point(
            self._tree.data[number], (station.radius_m + reach_m(self._widest_m)) * _SCALE_ERROR
        )
        others = sorted((self.stations[n] for n in near if n != number), key=_position)
        masts = in_zone(utm_zone(station.lon, station.lat), [(each.lon, each.lat) for each in others])
        away_m = shapely.distance(cell, shapely.points(masts))
        return [each for each, m in zip(others, away_m, strict=True) if m <= reach_m(each.radius_m)]

    def of(self, number: int, taken_lonlat: Sequence[tuple[float, float]]) -> Territory:
        """Return a station's cell, its neighbours, and the positions at which it may put no panel."""
        station, others = self.stations[number], self.neighbours(number)
        crs = utm_zone(station.lon, station.lat)
        masts = in_zone(crs, [(each.lon, each.lat) for each in (station, *others)])
        feet = in_zone(crs, [self.feet[each] for each in (station, *others)])
        azimuths_deg = [each.azimuth_deg for each in (station, *others)]
        if any(degrees is not None for degrees in azimuths_deg):
            turns = zip(azimuths_deg, grid_north_deg(crs, masts).tolist(), strict=True)
            azimuths_deg = [None if degrees is None else degrees - turn for degrees, turn in turns]

        cell = disc(shapely.Point(masts[0]), station.radius_m)
        for n, other in enumerate(others, 1):
            middle, away = (feet[n] + feet[0]) / 2, feet[n] - feet[0]
            if not away.any() and other.facing_deg != station.facing_deg:
                away = _facing(azimuths_deg[n]) - _facing(azimuths_deg[0])
            elif not away.any():
                middle, away = (masts[n] + masts[0]) / 2, masts[n] - masts[0]
            beyond = _half_plane(middle, away, 2 * (station.radius_m + other.radius_m + _ONE_MAST_M))
            cell = cell.difference(disc(shapely.Point(masts[n]), other.radius_m).intersection(beyond))
        shares_mast = (feet[1:] == feet[0]).all(axis=1).any()
        if shares_mast and cell.area < _LEAST_SHARE * math.pi * station.radius_m**2:
            raise InputError(
                "The other sectors of its mast leave it no ground. Give it an azimuth_deg, or remove it."
            )
        if self.area is not None:
            cell = self._in_area(cell, crs)
        neighbours = tuple(
            Neighbour(
                np.append(mast, other.height_m),
                azimuth_deg if self.has_sectors else None,
                other.radius_m,
                other.id,
            )
            for other, mast, azimuth_deg in zip(others, masts[1:], azimuths_deg[1:], strict=True)
            if shapely.dwithin(cell, shapely.Point(mast), other.radius_m)
        )
        taken = np.vstack([masts[1:], in_zone(crs, taken_lonlat)])
        return Territory(_without_slivers(cell), neighbours, taken)

    def _in_area(self, cell: shapely.Geometry, crs: CRS) -> shapely.Geometry:
        assert self.area is not None
        box = shapely.box(*transformer(crs, WGS84).transform_bounds(*cell.buffer(_ONE_MAST_M).bounds))
        near = shapely.make_valid(shapely.transform(self.area.intersection(box), partial(in_zone, crs)))
        parts, _ = single_parts(np.array([cell.intersection(near)]))
        return shapely.union_all(parts[shapely.get_dimensions(parts) == 2])

    def owner(self, lon: float, lat: float) -> int | None:
        """Return the index of the station that a panel at this position belongs to, if any."""

        def rank(pair: tuple[float, int]) -> tuple[float, ...]:
            station = self.stations[pair[1]]
            foot = self.feet[station]
            offset = ((lon - foot[0] + 180) % 360 - 180) * math.cos(math.radians(lat)), lat - foot[1]
            ahead = float(_facing(station.azimuth_deg) @ offset)
            return math.dist(*geocentric([foot, (lon, lat)])), -ahead, pair[0]

        reaching = self._reaching(geocentric([(lon, lat)])[0], BEYOND_CELL_M)
        return min(reaching, key=rank)[1] if reaching else None


def _position(station: ListedStation) -> tuple[float, ...]:
    return station.lon, station.lat, *_facing(station.azimuth_deg)


def _facing(azimuth_deg: float | None) -> Floats:
    """Return the unit vector of an azimuth, or zero for an omnidirectional station."""
    if azimuth_deg is None:
        return np.zeros(2)
    return np.array([math.sin(math.radians(azimuth_deg)), math.cos(math.radians(azimuth_deg))])


def _half_plane(origin: Floats, normal: Floats, size_m: float) -> shapely.Polygon:
    ahead = normal * size_m / np.hypot(*normal)
    side = ahead[::-1] * (1, -1)
    return shapely.Polygon([origin + side, origin + side + ahead, origin - side + ahead, origin - side])


def _without_slivers(cell: shapely.Geometry) -> shapely.Geometry:
    """Remove the slivers that rounding leaves where two borders coincide."""
    parts = shapely.get_parts(cell)
    return cell if len(parts) == 1 else shapely.union_all(parts[shapely.area(parts) > 1e-3])
