"""Putting panels that were surveyed a little off back on their wall or pole."""

from dataclasses import replace

import numpy as np
import shapely

from risgeo.geometry.mounts.facades import Facades
from risgeo.model.nodes import Nodes
from risgeo.model.scene import Scene
from risgeo.scenario.settings import SiteSettings
from risgeo.support.arrays import Floats

_IN_PLACE_M = 0.05
_ASKEW_DEG = 45.0  # a wall that a panel is turned this far from counts as a metre further off


def snapped(scene: Scene, panels: Nodes, options: SiteSettings) -> tuple[Nodes, list[str]]:
    """Return the existing panels, and a note on those that have moved."""
    if not (len(panels) and options.tolerance_m):
        return panels, []
    xyz, mount, host = panels.xyz.copy(), panels.mount.copy(), panels.obstacle_id.copy()
    facades = Facades.of(scene, options)
    for j in range(len(panels)):
        panel = panels[j : j + 1]
        found = _on_walls(scene, facades, panel, options) + _on_poles(scene, panel, options)
        if not found:
            continue
        _, xy, kind, name = min(found, key=lambda each: each[0])
        if np.hypot(*(xy - xyz[j, :2])) > _IN_PLACE_M:
            xyz[j] = scene.terrain.lifted(np.append(xy, scene.terrain.height_m(xyz[j : j + 1]))[None])[0]
            mount[j], host[j] = "roof" if (kind, mount[j]) == ("facade", "roof") else kind, name
    moved_m = np.hypot(*(xyz - panels.xyz)[:, :2].T)
    note = (
        f"Existing panels just inside or beside a wall or pole are moved onto it, by up to "
        f"{moved_m.max():.1f} m: {', '.join(map(str, np.flatnonzero(moved_m) + 1))}."
    )
    return replace(panels, xyz=xyz, mount=mount, obstacle_id=host), [note] * bool(moved_m.any())


def _on_walls(
    scene: Scene, facades: Facades, panel: Nodes, options: SiteSettings
) -> list[tuple[float, Floats, str, str]]:
    """Return how poorly each nearby wall fits, the spot on it, the mount and the host."""
    obstacles, (xyz,) = scene.obstacles, panel.xyz
    if panel.mount[0] == "pole":
        return []
    part = facades.part[facades.wall]
    edge = np.flatnonzero((obstacles.base_m[part] <= xyz[2]) & (xyz[2] <= obstacles.top_m[part]))
    direction, wall = facades.direction[edge], facades.wall[edge]
    across = np.column_stack([direction[:, 1], -direction[:, 0]])
    at_m, before_m = (((xyz[:2] - facades.start[edge]) * each).sum(axis=1) for each in (direction, across))
    on_edge_m = at_m.clip(0, facades.edge_m[edge])
    foot, outward = facades.nearest(wall, facades.before_m[edge] + on_edge_m, xyz[:2], options.clearance_m)
    spots = foot + options.standoff_m * outward
    off_m = np.hypot(*(spots - xyz[:2]).T)
    turn_deg = np.abs((np.degrees(np.arctan2(*outward.T)) - panel.azimuth_deg[0] + 180) % 360 - 180)
    is_outdoors = bool(obstacles.outside(panel.xyz)[0])
    reach_m = _reach_m(across, before_m, np.abs(at_m - on_edge_m), is_outdoors, options)
    near = np.flatnonzero((off_m <= reach_m) & ~(turn_deg >= 90))
    near = near[obstacles.outside(np.column_stack([spots[near], np.full(len(near), xyz[2])]))]
    misfit = off_m + (off_m > _IN_PLACE_M) * np.nan_to_num(turn_deg / _ASKEW_DEG) ** 2
    ids = scene.footprints["id"].to_numpy()[obstacles.owner[part[edge]]]
    return [(misfit[n] - (ids[n] == panel.obstacle_id[0]), spots[n], "facade", ids[n]) for n in near]


def _reach_m(
    outward: Floats, before_m: Floats, past_m: Floats, is_outdoors: bool, options: SiteSettings
) -> Floats:
    """Return how far a panel may move to each wall, given how far it is before its plane and past its ends.

    One outdoors never goes through a building. One in a wall also gets the standoff, on that side only.
    """
    away_m = np.hypot(before_m, past_m)
    if is_outdoors and not (away_m <= _IN_PLACE_M).any():
        return np.where((before_m < 0) & (past_m == 0), -1.0, options.tolerance_m)
    is_across = outward @ outward[away_m.argmin()] < -0.5 if len(away_m) else np.zeros(0, bool)
    return options.tolerance_m + options.standoff_m * ~is_across


def _on_poles(scene: Scene, panel: Nodes, options: SiteSettings) -> list[tuple[float, Floats, str, str]]:
    if panel.mount[0] in ("facade", "roof"):
        return []
    spots, ids = shapely.get_coordinates(scene.poles.geometry.to_numpy()), scene.poles["id"].to_numpy()
    off_m = np.hypot(*(spots - panel.xyz[0, :2]).T)
    return [(off_m[n], spots[n], "pole", ids[n]) for n in np.flatnonzero(off_m <= options.tolerance_m)]
