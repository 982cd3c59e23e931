"""Who serves whom in a scene: the station, the sites that it lights, and the demand points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from risgeo.coverage.devices import Kit
from risgeo.coverage.idle import why_idle
from risgeo.coverage.service import ServiceRule
from risgeo.coverage.signal import in_sight
from risgeo.errors import InputError
from risgeo.geometry import mounts
from risgeo.geometry.clearance import keeps_feed
from risgeo.geometry.scene import Scene
from risgeo.geometry.sight import sight_rows
from risgeo.geometry.sites import Sites, bisecting_azimuth_deg
from risgeo.scenario.radio import Radio
from risgeo.scenario.settings import Sites as Mounting
from risgeo.support.arrays import Bits, Bools, Floats, Ints, union, unpack
from risgeo.support.bitruns import Runs
from risgeo.support.progress import Progress, silent

_AUTOMATIC_PLACES = 20_000
_WALL_SPACING_M = 2.0
_MAX_PAIRS = 8_000_000_000  # 1 GB of bits
_MAX_SITES = 2_000_000


@dataclass(frozen=True)
class Coverage:
    """The paths of one reflection. Bit rows have a column for each point of `shadow`."""

    direct: Bools  # (n_points,): a station serves the point
    by_neighbours: Bools  # (n_points,): only other stations do
    shadow: Ints  # the other points
    sites: Sites  # allowed, and lit by the station
    rows: Bits  # (n_sites, words)
    existing: Sites
    existing_lit: Bools  # (n_existing,)
    existing_rows: Bits  # (n_existing, words)
    from_excluded: Bools  # (n_shadow,): a site that may not be used would serve the point
    strength: Floats  # (n_shadow,): the best site's SNR over what is needed; 0 if none has the point in view
    warnings: tuple[str, ...]
    n_brittle: int = 0  # places that see the station, but not within the tolerance
    n_pinned: int = 0  # the last of `existing` are new panels that the planner chose
    given_up: Bools | bool = False  # (n_shadow,): another site on a pinned spot would serve the point

    def served_by(self, sites: list[int]) -> Bools:
        """(n_panels, n_shadow), for the existing panels and then new ones on `sites`."""
        return unpack(np.vstack([self.existing_rows, self.rows[sites]]), len(self.shadow))


def survey(rule: ServiceRule, by_others: Bools, options: Mounting, progress: Progress = silent) -> Coverage:
    """Look from the station to every site, and from each lit one to the points that no station serves."""
    scene, radio = rule.signal.scene, rule.signal.radio
    own = rule.by_station()
    direct = own | by_others
    shadow = np.flatnonzero(~direct)
    places, spacing_m, warnings = _lit_places(scene, options, radio)
    n_lit = len(places)
    if options.tolerance_m:
        places = places[
            keeps_feed(scene.obstacles, scene.station, places, options.tolerance_m, radio.wavelength_m)
        ]
    turns = np.where(np.isnan(places.azimuth_deg), 360, 2 * options.swivel_deg) / options.azimuth_step_deg
    kits = rule.signal.kits
    _check_size((len(places) + int(turns.sum()) * radio.directional) * max(len(kits) - 1, 1), 0, spacing_m)
    sites, place = _offered(places, scene, options, kits)
    _check_size(len(sites), len(shadow), spacing_m)
    used, place = np.unique(place, return_inverse=True)
    sight = sight_rows(scene.obstacles, places.xyz[used], scene.demand.xyz[shadow], progress)
    barred = shapely.intersects_xy(scene.excluded, *sites.xyz[:, :2].T)
    rows, strength = rule.by_panels(sites[~barred], sight[place[~barred]], shadow)
    barred_rows, _ = rule.by_panels(sites[barred], sight[place[barred]], shadow)

    existing, existing_lit, existing_rows = _existing(rule, options, shadow)
    warnings += [
        f"Existing panel {j + 1} serves nobody: {why_idle(rule, existing[j : j + 1], shadow)}."
        for j in np.flatnonzero(Runs.of(existing_rows).sums(scene.demand.people[shadow]) <= 0).tolist()
    ]
    if radio.directional and (count := int(np.isnan(scene.existing.azimuth_deg).sum())):
        warnings.append(
            f"Existing panels without an azimuth_deg are taken to face the way that serves most: {count}."
        )
    return Coverage(
        direct=direct,
        by_neighbours=direct & ~own,
        shadow=shadow,
        sites=_aimed(sites[~barred], rows, scene, shadow),
        rows=rows,
        existing=_aimed(existing, existing_rows, scene, shadow),
        existing_lit=existing_lit,
        existing_rows=existing_rows,
        from_excluded=union(barred_rows, len(shadow)),
        strength=strength,
        warnings=tuple(warnings),
        n_brittle=n_lit - len(places),
    )


def _lit_places(scene: Scene, options: Mounting, radio: Radio) -> tuple[Sites, float, list[str]]:
    """The vacant places that see the station, their spacing, and a warning if that had to be widened."""
    is_free = "free" in options.mounts
    finest_m = options.spacing_m or (scene.demand.grid.spacing_m if is_free else _WALL_SPACING_M)
    taken = KDTree(np.vstack([scene.station[:2], scene.existing.xyz[:, :2], scene.taken]))
    limit = _AUTOMATIC_PLACES // (4 if is_free and radio.directional else 1)

    def lit(spacing_m: float) -> Sites:
        places = mounts.places(scene, options, spacing_m)
        places = places[taken.query(places.xyz[:, :2])[0] > mounts.spot_size_m(options)]
        return places[in_sight(scene, places.xyz)]

    places = lit(finest_m)
    if options.spacing_m or len(places) <= limit:
        return places, finest_m, []
    spacing_m = finest_m * math.ceil((len(places) / limit) ** (0.5 if is_free else 1))
    note = (
        f"Sites are {spacing_m:g} m apart instead of {finest_m:g} m, to keep them to about {limit:,}. "
        "Set sites.spacing_m to choose."
    )
    return lit(spacing_m), spacing_m, [note]


def _offered(places: Sites, scene: Scene, options: Mounting, kits: Sequence[Kit]) -> tuple[Sites, Ints]:
    """The sites of each device of a catalogue where it fits, or else of the plain panel; and their places."""
    if len(kits) == 1:
        return _turned(places, scene, options, kits[0])
    sites, every = places[:0], [np.zeros(0, np.int64)]
    for number, kit in enumerate(kits[1:], 1):
        own, place = _turned(places, scene, options, kit)
        fits = mounts.fits(own, places.azimuth_deg[place], kit.size_m, options.standoff_m)
        sites += replace(own[fits], device=np.full(fits.sum(), number))
        every.append(place[fits])
    return sites, np.concatenate(every)


def _turned(places: Sites, scene: Scene, options: Mounting, kit: Kit) -> tuple[Sites, Ints]:
    if not kit.radio.directional:
        return places, np.arange(len(places))
    return mounts.poses(places, scene.station, options, kit.feed_view_deg)


def _existing(rule: ServiceRule, options: Mounting, shadow: Ints) -> tuple[Sites, Bools, Bits]:
    """The fixed panels, which of them work, and their rows. One with no azimuth takes the best."""
    scene = rule.signal.scene
    panels, shares = scene.existing, scene.demand.shares[shadow]
    sight = sight_rows(scene.obstacles, panels.xyz, scene.demand.xyz[shadow])
    fixed = options.model_copy(update={"swivel_deg": 0, "tolerance_m": 0})
    poses, panel = panels[:0], np.zeros(0, np.int64)
    for number in np.unique(panels.device):
        own = np.flatnonzero(panels.device == number)
        turned, place = _turned(panels[own], scene, fixed, rule.signal.kits[number])
        poses, panel = poses + turned, np.append(panel, own[place])
    served, _ = rule.by_panels(poses, sight[panel], shadow)
    lit = in_sight(scene, panels.xyz) & np.isin(np.arange(len(panels)), panel)
    gains, azimuth_deg, rows = Runs.of(served).sums(shares), panels.azimuth_deg.copy(), np.zeros_like(sight)
    for j in np.flatnonzero(lit):
        best = np.where(panel == j, gains, -1).argmax()
        azimuth_deg[j], rows[j] = poses.azimuth_deg[best], served[best]
    return replace(panels, azimuth_deg=azimuth_deg), lit, rows


def _check_size(n_sites: int, n_points: int, spacing_m: float) -> None:
    if (excess := max(n_sites * n_points / _MAX_PAIRS, n_sites / _MAX_SITES)) > 1:
        raise InputError(
            f"{n_sites:,} sites are too many to hold with their sight lines. "
            f"Use --set sites.spacing_m={math.ceil(1.05 * spacing_m * excess)}, or a coarser --grid."
        )


def _aimed(sites: Sites, rows: Bits, scene: Scene, shadow: Ints) -> Sites:
    """Turn the sites that have no azimuth between the station and the centre of the shadow they serve."""
    if not np.isnan(sites.azimuth_deg).any():
        return sites
    runs, people = Runs.of(rows), scene.demand.shares[shadow]
    offsets = scene.demand.xyz[shadow, :2] - scene.station[:2]
    moments = np.column_stack([runs.sums(people * offset) for offset in offsets.T])
    aims = scene.station[:2] + moments / np.maximum(runs.sums(people), 1e-12)[:, None]
    chosen = bisecting_azimuth_deg(sites.xyz, scene.station, aims)
    return replace(sites, azimuth_deg=np.where(np.isnan(sites.azimuth_deg), chosen, sites.azimuth_deg))
