"""Who sees whom in a scene: the station, the sites that it lights, and the demand points."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from risgeo.arrays import Bits, Bools, Floats, Ints, union
from risgeo.errors import InputError
from risgeo.geometry.scene import Scene
from risgeo.geometry.sight import sight_matrix, sight_rows
from risgeo.geometry.sites import Sites, bisecting_azimuth_deg, lattice_sites
from risgeo.progress import Progress, silent
from risgeo.runs import Runs

_AUTOMATIC_SITES = 20_000
_MAX_PAIRS = 8_000_000_000  # 1 GB of bits
_SAME_SPOT_M = 0.25


@dataclass(frozen=True)
class Visibility:
    """The paths of one reflection. Bit rows have a column for each point of `shadow`."""

    direct: Bools  # (n_points,): the station serves the point
    shadow: Ints  # the other points
    sites: Sites  # allowed, and in sight of the station
    rows: Bits  # (n_sites, words)
    existing: Sites
    existing_lit: Bools  # (n_existing,)
    existing_rows: Bits  # (n_existing, words)
    from_excluded: Bools  # (n_shadow,): a site that may not be used would serve the point
    warnings: tuple[str, ...]


def survey(scene: Scene, spacing_m: float | None, height_m: float, progress: Progress = silent) -> Visibility:
    """Trace the station to everything, and each lit site to the points in shadow.

    Without `spacing_m` the sites lie on the demand grid, or on a multiple of it if they are too many.
    """
    demand, warnings = scene.demand, []
    direct = _lit(scene, demand.xyz)
    shadow = np.flatnonzero(~direct)
    if spacing_m is None:
        stride = math.ceil(math.sqrt(max(direct.sum(), 1) / _AUTOMATIC_SITES))
        spacing_m = demand.grid.spacing_m * stride
        if stride > 1:
            warnings.append(
                f"Sites are {spacing_m:g} m apart instead of on every grid point, to keep them under "
                f"{_AUTOMATIC_SITES:,}. Set sites.spacing_m to choose."
            )
    sites = lattice_sites(scene.cell, spacing_m, height_m)
    sites = sites[_lit(scene, sites.xyz) & _vacant(scene, sites)]
    _check_size(len(sites), len(shadow), spacing_m)
    barred = shapely.intersects_xy(scene.excluded, *sites.xyz[:, :2].T)
    rows = sight_rows(scene.obstacles, sites.xyz, demand.xyz[shadow], progress)

    existing_lit = _lit(scene, scene.existing.xyz)
    existing_rows = sight_rows(scene.obstacles, scene.existing.xyz, demand.xyz[shadow])
    existing_rows[~existing_lit] = 0
    warnings += [
        f"Existing panel {number} is inside an obstacle or does not see the station, so it serves nobody."
        for number in np.flatnonzero(~existing_lit) + 1
    ]
    return Visibility(
        direct=direct,
        shadow=shadow,
        sites=_aimed(sites[~barred], rows[~barred], scene, shadow),
        rows=rows[~barred],
        existing=_aimed(scene.existing, existing_rows, scene, shadow),
        existing_lit=existing_lit,
        existing_rows=existing_rows,
        from_excluded=union(rows[barred], len(shadow)),
        warnings=tuple(warnings),
    )


def _lit(scene: Scene, points: Floats) -> Bools:
    return sight_matrix(scene.obstacles, scene.station[None], points)[0]


def _vacant(scene: Scene, sites: Sites) -> Bools:
    """Sites that neither the station nor an existing panel stands on."""
    vacant = np.ones(len(sites), bool)
    for taken in (scene.station, *scene.existing.xyz):
        vacant &= np.hypot(*(sites.xyz - taken)[:, :2].T) > _SAME_SPOT_M
    return vacant


def _check_size(n_sites: int, n_points: int, spacing_m: float) -> None:
    if n_sites * n_points > _MAX_PAIRS:
        fitting = math.ceil(1.05 * spacing_m * math.sqrt(n_sites * n_points / _MAX_PAIRS))
        raise InputError(
            f"{n_sites:,} sites and {n_points:,} points in shadow are too many sight lines to hold. "
            f"Use --set sites.spacing_m={fitting} or a coarser --grid."
        )


def _aimed(sites: Sites, rows: Bits, scene: Scene, shadow: Ints) -> Sites:
    """Turn the sites that have no azimuth between the station and the centre of the shadow they serve."""
    runs, people = Runs.of(rows), scene.demand.shares[shadow]
    offsets = scene.demand.xyz[shadow, :2] - scene.station[:2]
    moments = np.column_stack([runs.sums(people * offset) for offset in offsets.T])
    aims = scene.station[:2] + moments / np.maximum(runs.sums(people), 1e-12)[:, None]
    chosen = bisecting_azimuth_deg(sites.xyz, scene.station, aims)
    return replace(sites, azimuth_deg=np.where(np.isnan(sites.azimuth_deg), chosen, sites.azimuth_deg))
