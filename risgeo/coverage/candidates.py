"""The candidate sites of a cell: where a device may hang, and has a line of sight to the station.

They follow from geometry alone, so a cell that is too large is refused before its signal is traced.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from risgeo.coverage.devices import DeviceSpec
from risgeo.errors import InputError
from risgeo.geometry.mounts import spots as mounts
from risgeo.geometry.mounts.clearance import keeps_feed
from risgeo.geometry.mounts.facades import Facades
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.model.area import StudyArea
from risgeo.model.nodes import Nodes
from risgeo.model.receivers import Receivers
from risgeo.scenario.settings import SiteSettings
from risgeo.support.arrays import Bools, Floats, Ints

_AUTOMATIC_PLACES = 20_000
_WALL_SPACING_M = 2.0
_WIDEST_SPACING_M = 1000
_MAX_PAIRS = 16_000_000_000  # 2 GB of bits
_MAX_SITES = 2_000_000
_NO_BETTER_M = 0.1  # a position this close to one that is offered anyway adds nothing


@dataclass(frozen=True)
class Candidates:
    """The sites that one station can feed, and the places that they are poses of."""

    places: Nodes
    sites: Nodes
    place: Ints  # (n_sites,): the place of each site
    n_brittle: int  # places that see the station, but not within the tolerance
    warnings: tuple[str, ...]

    @classmethod
    def only(cls, sites: Nodes) -> Self:
        """Return just these sites, each as a place of its own."""
        return cls(sites, sites, np.arange(len(sites)), 0, ())

    def among(self, area: StudyArea, station: int, options: SiteSettings) -> Self:
        """Return the sites as those of one of an area's stations, without any on the spot of another node."""
        kept = _is_vacant(area, self.sites, options)
        return replace(self, sites=self.sites[kept].with_values(station=station), place=self.place[kept])

    def split(self, count: int) -> list[Self]:
        """Return so many parts, some perhaps empty. Each has all sites of its spots."""
        spots = np.sort(self.sites.spot)
        part = np.searchsorted(spots, self.sites.spot) * count // max(len(spots), 1)
        return [replace(self, sites=self.sites[part == n], place=self.place[part == n]) for n in range(count)]


class WallPlaces:
    """The places of an area, whichever station they may see. With `keeps`, its stations share them."""

    def __init__(self, area: StudyArea, options: SiteSettings, keeps: bool = False) -> None:
        self._area, self._options = area, options
        self._hull = area.site_area.convex_hull if keeps else shapely.Polygon()
        self._kept: dict[float | None, list[Nodes]] = {}

    @cached_property
    def facades(self) -> Facades:
        return Facades.of(self._area.scene, self._options)

    def around(self, station: Floats, spacing_m: float | None) -> Iterable[Nodes]:
        """Return batches of evenly spaced places or, without a spacing, of the finely spaced ones."""
        if not shapely.contains_xy(self._hull, *station[:2]):  # such a station widens the area
            return self._find(station, spacing_m)
        if spacing_m not in self._kept:
            self._kept[spacing_m] = list(self._find(station, spacing_m))
        return self._kept[spacing_m]

    def _find(self, station: Floats, spacing_m: float | None) -> Iterable[Nodes]:
        given = self._area.scene, self.facades, mounts.SiteArea(self._area.site_area, station), self._options
        return mounts.fine_places(*given) if spacing_m is None else [mounts.places(*given, spacing_m)]


def find_candidates(
    area: StudyArea,
    station: int,
    options: SiteSettings,
    specs: Sequence[DeviceSpec],
    walls: WallPlaces | None = None,
) -> Candidates:
    """Return the sites that one station can feed: of a catalogue's devices, or else of the plain panel."""
    finder = _Finder(area, area.stations.xyz[station], walls or WallPlaces(area, options), options, specs)
    is_free = "free" in options.mounts
    finest_m = options.spacing_m or (area.receivers.grid.spacing_m if is_free else _WALL_SPACING_M)
    limit = _AUTOMATIC_PLACES // (4 if is_free and specs[0].radio.directional else 1)
    in_sight, spacing_m, warnings = finder.evenly(finest_m), finest_m, finder.notes()
    if not options.spacing_m and len(in_sight) > limit:
        spacing_m *= math.ceil((len(in_sight) / limit) ** (0.5 if is_free else 1))
        in_sight = finder.evenly(spacing_m)
        warnings.append(
            f"Sites are {spacing_m:g} m apart instead of {finest_m:g} m, to keep them to about {limit:,}. "
            "Set sites.spacing_m to choose."
        )
    places = finder.tolerant(in_sight)
    n_brittle = len(in_sight) - len(places)
    finder.check_count(places, spacing_m)
    if options.layout == "walls" and not (options.spacing_m or is_free or spacing_m > finest_m):
        places = finder.refined(places)
    sites, place = finder.sites_on(places)
    if options.layout == "walls":  # an earlier format's scenario is judged by its points in shadow alone
        check_pairs(area.receivers, len(sites), len(area.receivers))
    return Candidates(places, sites.with_values(station=station), place, n_brittle, tuple(warnings))


def turned_sites(
    places: Nodes, station: Floats, options: SiteSettings, spec: DeviceSpec
) -> tuple[Nodes, Ints]:
    """Return the poses of a device that face the station, and the place of each."""
    if not spec.radio.directional:
        return places, np.arange(len(places))
    return mounts.poses(places, station, options, spec.feed_view_deg)


def check_pairs(receivers: Receivers, n_sites: int, n_points: int) -> None:
    """Refuse more pairs of a site and a point than the memory holds."""
    if n_sites * n_points > _MAX_PAIRS:
        raise InputError(
            f"{n_sites:,} sites and {n_points:,} points of demand are too many to hold with their sight "
            f"lines. Use {_fitting_grid(receivers, n_sites)}, or a smaller cell."
        )


def _fitting_grid(receivers: Receivers, n_sites: int) -> str:
    """Return the flag for a demand grid that takes half the limit, even if the station serves nobody."""
    excess = 2 * n_sites * len(receivers) / _MAX_PAIRS
    grid_m = receivers.grid.spacing_m * math.sqrt(excess)
    return f"--grid {math.ceil(grid_m) if grid_m > 2 else math.ceil(10 * grid_m) / 10:g}"


@dataclass(frozen=True)
class _Finder:
    area: StudyArea
    station: Floats
    walls: WallPlaces
    options: SiteSettings
    specs: Sequence[DeviceSpec]

    def evenly(self, spacing_m: float) -> Nodes:
        (places,) = self.walls.around(self.station, spacing_m)
        return self._in_sight(places)

    def tolerant(self, places: Nodes) -> Nodes:
        """Return the places that keep their feed within the tolerance."""
        if not self.options.tolerance_m:
            return places
        obstacles, wavelength_m = self.area.scene.obstacles, self.specs[0].radio.wavelength_m
        return places[keeps_feed(obstacles, self.station, places, self.options.tolerance_m, wavelength_m)]

    def refined(self, places: Nodes) -> Nodes:
        """Add the two ends of each usable stretch of a wall, which evenly spaced places miss.

        The best sites lie there, since they look furthest round a corner. A stretch that is shorter than
        the spacing would otherwise be lost altogether.
        """
        batches = self.walls.around(self.station, None)
        fine = self.tolerant(sum(map(self._in_sight, batches), places[:0]))
        # A panel must also face the station. That of [radio] decides, so that a catalogue changes no place.
        facing = np.unique(turned_sites(fine, self.station, self.options, self.specs[0])[1])
        ends = fine[np.union1d(_ends(fine), facing[_ends(fine[facing])])]
        ends = ends[KDTree(places.xyz).query(ends.xyz)[0] > _NO_BETTER_M]
        places += ends
        spot = shared_spots(places, 2 * self.options.clearance_m)
        return replace(places, spot=spot)[np.argsort(spot, kind="stable")]

    def sites_on(self, places: Nodes) -> tuple[Nodes, Ints]:
        """Return the sites of each device where it fits, and the place of each."""
        if len(self.specs) == 1:
            return turned_sites(places, self.station, self.options, self.specs[0])
        sites, every = places[:0], [np.zeros(0, np.int64)]
        for number, spec in enumerate(self.specs[1:], 1):
            own, place = turned_sites(places, self.station, self.options, spec)
            fits = mounts.fits(own, places.azimuth_deg[place], spec.size_m, self.options.standoff_m)
            sites += own[fits].with_values(device=number)
            every.append(place[fits])
        return sites, np.concatenate(every)

    def check_count(self, places: Nodes, spacing_m: float) -> None:
        """Refuse more poses than the memory holds. The spacing that the message advises has been tried."""
        n_poses = count = self._n_poses(places)
        if n_poses <= _MAX_SITES:
            return
        problem = f"{n_poses:,} sites are too many to hold with their sight lines."
        # Each wall keeps a spot, so the count falls more slowly than the spacing grows.
        while count > _MAX_SITES:
            spacing_m = math.ceil(1.2 * spacing_m * count / _MAX_SITES)
            if spacing_m > _WIDEST_SPACING_M:
                raise InputError(f"{problem} Raise sites.azimuth_step_deg, or use a smaller cell.")
            count = self._n_poses(self.tolerant(self.evenly(spacing_m)))
        remedy = f"--set sites.spacing_m={spacing_m}"
        if count * len(self.area.receivers) > _MAX_PAIRS:
            remedy += f" {_fitting_grid(self.area.receivers, count)}"
        raise InputError(f"{problem} Use {remedy}, or a smaller cell.")

    def notes(self) -> list[str]:
        """Warn where most of the outlines can carry nothing, which would else pass for a poor cell."""
        options, wall_m = self.options, self.walls.facades.wall_m
        short_m = wall_m[wall_m < 2 * options.clearance_m].sum()
        if short_m <= wall_m.sum() / 2 or not {"facade", "roof"} & set(options.mounts):
            return []
        remedy = (
            "Use --set sites.layout=walls, which joins edges into walls."
            if options.layout == "edges"
            else "If they are the steps of a raster, simplify the footprints; else lower sites.clearance_m."
        )
        return [
            f"{short_m / wall_m.sum():.0%} of the buildings' outlines are in pieces shorter than "
            f"{2 * options.clearance_m:g} m, which carry no panel. {remedy}"
        ]

    def _in_sight(self, places: Nodes) -> Nodes:
        """Return the places that are vacant and see the station."""
        places = places[_is_vacant(self.area, places, self.options)]
        return places[sight_matrix(self.area.scene.obstacles, self.station[None], places.xyz)[0]]

    def _n_poses(self, places: Nodes) -> int:
        options = self.options
        turns = np.where(np.isnan(places.azimuth_deg), 360, 2 * options.swivel_deg) / options.azimuth_step_deg
        n_turns = int(turns.sum()) if self.specs[0].radio.directional else 0
        return (len(places) + n_turns) * max(len(self.specs) - 1, 1)


def _is_vacant(area: StudyArea, places: Nodes, options: SiteSettings) -> Bools:
    taken = KDTree(np.vstack([area.nodes.xyz[:, :2], area.taken]))
    return np.greater(taken.query(places.xyz[:, :2])[0], mounts.spot_size_m(options))


def _ends(fine: Nodes) -> Ints:
    """Return the finely spaced places that lack a neighbour to one side."""
    n_near = KDTree(fine.xyz).query_ball_point(fine.xyz, 1.4 * mounts.FINE_SPACING_M, return_length=True)
    return np.flatnonzero(n_near < 3)


def shared_spots(places: Nodes, apart_m: float) -> Ints:
    """Return a spot number for each place. Positions closer than `apart_m` share one, and so one device."""
    pairs = KDTree(places.xyz[:, :2]).query_pairs(apart_m - 1e-6, output_type="ndarray")
    graph = coo_array((np.ones(len(pairs)), pairs.T), shape=(len(places), len(places)))
    return connected_components(graph, directed=False)[1].astype(np.int64)
