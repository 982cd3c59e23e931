"""Who serves whom in a scene: the station, the sites that it lights, and the demand points."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from risgeo.coverage.candidates import Candidates, check_pairs, turned_sites
from risgeo.coverage.idle import why_idle
from risgeo.coverage.service import ServiceRule
from risgeo.coverage.signal import in_sight
from risgeo.geometry.sight.lines import sight_rows
from risgeo.model.nodes import Nodes, bisecting_azimuth_deg
from risgeo.model.scene import Scene
from risgeo.scenario.settings import SiteSettings
from risgeo.support.arrays import Bits, Bools, Floats, Ints, union, unpack
from risgeo.support.bitruns import Runs
from risgeo.support.progress import Progress, silent

_PIN_REACH_M = {"walls": 1.5, "edges": 0.5}  # the ends of a usable stretch of wall move with the station


@dataclass(frozen=True)
class ServiceOptions:
    """The paths of one reflection. Bit rows have a column for each point of `shadow`."""

    direct: Bools  # (n_points,): a station serves the point
    by_neighbours: Bools  # (n_points,): only other stations do
    shadow: Ints  # the other points
    sites: Nodes  # allowed, and lit by the station
    rows: Bits  # (n_sites, words)
    existing: Nodes
    existing_lit: Bools  # (n_existing,)
    existing_rows: Bits  # (n_existing, words)
    from_excluded: Bools  # (n_shadow,): a site that may not be used would serve the point
    strength: Floats  # (n_shadow,): the best site's SNR over what is needed; 0 if none has the point in view
    warnings: tuple[str, ...]
    n_brittle: int = 0  # places that see the station, but not within the tolerance
    pin_reach_m: float = 0.5  # a pin that is further from every site is left out
    n_pinned: int = 0  # the last of `existing` are new panels that the planner chose
    given_up: Bools | bool = False  # (n_shadow,): another site on a pinned spot would serve the point

    def served_by(self, sites: list[int]) -> Bools:
        """(n_panels, n_shadow), for the existing panels and then new ones on `sites`."""
        return unpack(np.vstack([self.existing_rows, self.rows[sites]]), len(self.shadow))


def survey(
    rule: ServiceRule,
    by_others: Bools,
    candidates: Candidates,
    options: SiteSettings,
    progress: Progress = silent,
) -> ServiceOptions:
    """Find which of the points that no station serves each candidate site would serve."""
    scene, radio = rule.signal.scene, rule.signal.radio
    own = rule.by_station()
    direct = own | by_others
    shadow = np.flatnonzero(~direct)
    sites, warnings = candidates.sites, list(candidates.warnings)
    check_pairs(scene, len(sites), len(shadow))
    used, place = np.unique(candidates.place, return_inverse=True)
    sight = sight_rows(scene.obstacles, candidates.places.xyz[used], scene.demand.xyz[shadow], progress)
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
    return ServiceOptions(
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
        n_brittle=candidates.n_brittle,
        pin_reach_m=_PIN_REACH_M[options.layout],
    )


def _existing(rule: ServiceRule, options: SiteSettings, shadow: Ints) -> tuple[Nodes, Bools, Bits]:
    """The fixed panels, which of them work, and their rows. One with no azimuth takes the best."""
    scene = rule.signal.scene
    panels, shares = scene.existing, scene.demand.shares[shadow]
    sight = sight_rows(scene.obstacles, panels.xyz, scene.demand.xyz[shadow])
    fixed = options.model_copy(update={"swivel_deg": 0, "tolerance_m": 0})
    poses, panel = panels[:0], np.zeros(0, np.int64)
    for number in np.unique(panels.device):
        own = np.flatnonzero(panels.device == number)
        turned, place = turned_sites(panels[own], scene, fixed, rule.signal.specs[number])
        poses, panel = poses + turned, np.append(panel, own[place])
    served, _ = rule.by_panels(poses, sight[panel], shadow)
    lit = in_sight(scene, panels.xyz) & np.isin(np.arange(len(panels)), panel)
    gains, azimuth_deg, rows = Runs.of(served).sums(shares), panels.azimuth_deg.copy(), np.zeros_like(sight)
    for j in np.flatnonzero(lit):
        best = np.where(panel == j, gains, -1).argmax()
        azimuth_deg[j], rows[j] = poses.azimuth_deg[best], served[best]
    return replace(panels, azimuth_deg=azimuth_deg), lit, rows


def _aimed(sites: Nodes, rows: Bits, scene: Scene, shadow: Ints) -> Nodes:
    """Turn the sites that have no azimuth between the station and the centre of the shadow they serve."""
    if not np.isnan(sites.azimuth_deg).any():
        return sites
    runs, people = Runs.of(rows), scene.demand.shares[shadow]
    offsets = scene.demand.xyz[shadow, :2] - scene.station[:2]
    moments = np.column_stack([runs.sums(people * offset) for offset in offsets.T])
    aims = scene.station[:2] + moments / np.maximum(runs.sums(people), 1e-12)[:, None]
    chosen = bisecting_azimuth_deg(sites.xyz, scene.station, aims)
    return replace(sites, azimuth_deg=np.where(np.isnan(sites.azimuth_deg), chosen, sites.azimuth_deg))
