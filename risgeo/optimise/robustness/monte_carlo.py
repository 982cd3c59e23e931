"""Monte Carlo trials of the panels' gain, with the stations' positions, the aim and the heights disturbed.

A station's own signal is held as traced, so that a trial takes milliseconds. The gain is the people whom
only panels serve, and a trial counts those of them who are still served.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas

from risgeo.coverage.groups import over_groups
from risgeo.coverage.service import ServiceRule
from risgeo.coverage.signal import Signal
from risgeo.geometry.sight.lines import first_blockers, sight_matrix
from risgeo.model.area import StudyArea
from risgeo.model.nodes import Nodes
from risgeo.model.receivers import ROOF, Receivers
from risgeo.model.scene import Scene
from risgeo.optimise.deployment.service import STATION, Deployment
from risgeo.optimise.robustness.sensitivity import panel_strength
from risgeo.scenario.settings import RobustnessSettings
from risgeo.support.arrays import Bools, Floats, Ints
from risgeo.support.native import chunks

_PANELS_AT_ONCE = 32
_STREAM = 7  # of the seed's
_STOREY_SPREAD = 0.1  # assumed: of the log of a height that comes from storeys
_CLEARANCE_M = 0.5  # under the top of a host that is lower than was thought


@dataclass(frozen=True)
class Trials:
    """The outcome of the Monte Carlo trials, in shares of the outdoor demand."""

    gain: Floats  # (n_panels,): what each is the server of
    kept: Floats  # (n_trials, n_panels): of that, what any panel still serves
    by_heights: Floats  # (n_trials, n_footprints): what is lost to the height of each

    @property
    def shares_kept(self) -> Floats:
        """The share of the whole gain that is kept in each trial, (n_trials,)."""
        return np.minimum(self.kept.sum(axis=1) / self.gain.sum(), 1.0)


def disturb(
    area: StudyArea,
    rules: Sequence[ServiceRule],
    deployment: Deployment,
    options: RobustnessSettings,
    seed: int,
) -> Trials | None:
    """Run the Monte Carlo trials. Return None if the panels add nothing."""
    scene, count = area.scene, len(deployment.panels)
    gained = np.flatnonzero((deployment.server > STATION) & (area.receivers.people > 0))
    if not (len(gained) and options.trials):
        return None
    server, shares = deployment.server[gained] - STATION - 1, area.receivers.shares[gained]
    (building, spread), host = _uncertain_heights(area, options), _hosts(scene, deployment)
    kept, by_heights = np.zeros((options.trials, count)), np.zeros((options.trials, len(spread)))
    rng, feeds = np.random.default_rng([seed, _STREAM]), deployment.panels.station
    moved = {number: _moved_stations(rules[number].signal, options, rng) for number in np.unique(feeds)}
    is_best = deployment.position[gained] == gained
    for n in range(options.trials):
        turn_deg = rng.uniform(-options.aim_deg, options.aim_deg, count)
        factor = np.exp(spread * rng.standard_normal(len(spread))[building].clip(-3, 3))
        rise_m = scene.footprints["height_m"].to_numpy(float) * (factor - 1)
        other = replace(scene, obstacles=scene.obstacles.raised(rise_m))
        panels, is_kept = (
            _rehung(deployment.panels, other, host, rise_m, turn_deg),
            np.zeros(len(gained), bool),
        )
        for number, positions in moved.items():
            rule, (at, points) = rules[number], rules[number].signal.among(gained)
            direct, own = replace(rule.signal.direct, station=positions[n]), np.flatnonzero(feeds == number)
            receivers = _on_changed_roofs(rule.signal.receivers, rise_m)
            view = replace(rule, signal=replace(rule.signal, scene=other, receivers=receivers, direct=direct))
            for are_tried in (is_best[at], ~is_best[at]):  # most groups keep their best position
                if (is_open := are_tried & ~is_kept[at]).any():
                    users, here = at[is_open], points[is_open]
                    first = np.searchsorted(own, server[users]).clip(max=len(own) - 1)
                    is_kept[users] = _still_served(
                        view, panels[own], here, first, rule.needed_by_panels[here]
                    )
                    is_kept = over_groups(area.receivers, is_kept, gained)
        kept[n] = np.bincount(server, shares * is_kept, count)
        xyz = _on_changed_roofs(area.receivers, rise_m).xyz
        for j in np.unique(server[~is_kept]):
            lost = np.flatnonzero(~is_kept & (server == j))
            ends = np.vstack([moved[feeds[j]][n], xyz[deployment.position[gained[lost]]]])
            has_moved = panels.xyz[j, 2] != deployment.panels.xyz[j, 2]
            culprit = _culprits(other, panels.xyz[j], ends, rise_m, int(host[j]) if has_moved else -1)
            np.add.at(by_heights[n], culprit[culprit >= 0], shares[lost][culprit >= 0])
    return Trials(np.bincount(server, shares, count).astype(float), kept, by_heights)


def _still_served(rule: ServiceRule, panels: Nodes, points: Ints, server: Ints, needed: Floats) -> Bools:
    """Return which points some panel serves. Most keep their own server, so each group tries those first."""
    signal, is_kept = rule.signal, np.zeros(len(points), bool)
    groups = chunks(len(panels), _PANELS_AT_ONCE)
    for tries_own in (True, False):
        for group in groups:
            is_own = (group.start <= server) & (server < group.stop)
            if not len(asked := np.flatnonzero((is_own == tries_own) & ~is_kept)):
                continue
            ends = np.vstack([signal.station, signal.receivers.xyz[points[asked]]])
            clear = sight_matrix(signal.scene.obstacles, panels.xyz[group], ends)
            clear = clear[:, 1:] & clear[:, :1]
            if len(seen := asked[clear.any(axis=0)]):
                strength = panel_strength(rule, panels[group], points[seen], clear[:, clear.any(axis=0)])
                is_kept[seen] = strength.max(axis=0) >= needed[seen]
    return is_kept


def _uncertain_heights(area: StudyArea, options: RobustnessSettings) -> tuple[Ints, Floats]:
    """Return each footprint's building, and the spread of its log height. A station's host has none."""
    table = area.scene.footprints
    building = pandas.factorize(table["building_id"])[0]
    spreads = {"default": options.height_spread, "levels": min(_STOREY_SPREAD, options.height_spread)}
    spread = np.array([spreads.get(source, 0.0) for source in table["height_source"]], float)
    under = area.scene.obstacles.containing(area.stations.xyz, at_any_height=True)
    hung_on = table["id"].isin(area.stations.obstacle_id[area.stations.mount != "pole"]).to_numpy(bool)
    is_fixed = table["canopy"].to_numpy(bool) | np.isin(
        building, [*building[under[under >= 0]], *building[hung_on]]
    )
    return building, spread * ~is_fixed


def _hosts(scene: Scene, deployment: Deployment) -> Ints:
    """Return the footprint that each new panel hangs on, or -1."""
    rows = {name: row for row, name in enumerate(scene.footprints["id"])}
    panels = deployment.panels
    is_hung = np.isin(panels.mount, ["facade", "roof"]) & ~deployment.is_existing
    return np.where(is_hung, [rows.get(name, -1) for name in panels.obstacle_id], -1)


def _moved_stations(signal: Signal, options: RobustnessSettings, rng: np.random.Generator) -> Floats:
    """Return (n_trials, 3) positions anywhere in a disc, but not in a wall or beyond one."""
    turn, far = rng.random((2, 8 * options.trials))
    steps = np.column_stack([np.sin(2 * np.pi * turn), np.cos(2 * np.pi * turn), 0 * turn])
    tried = signal.station + options.position_m * np.sqrt(far)[:, None] * steps
    possible = tried[sight_matrix(signal.scene.obstacles, signal.station[None], tried)[0]]
    return np.resize(np.vstack([possible, signal.station]), (options.trials, 3))


def _rehung(panels: Nodes, scene: Scene, host: Ints, rise_m: Floats, turn_deg: Floats) -> Nodes:
    """Return the panels on their changed hosts: one on a roof's edge goes with it, none over the top."""
    xyz, obstacles = panels.xyz.copy(), scene.obstacles
    for j in np.flatnonzero(np.append(rise_m, 0)[host]):
        top_m = obstacles.top_m[obstacles.owner == host[j]].max() - _CLEARANCE_M
        xyz[j, 2] = xyz[j, 2] + rise_m[host[j]] if panels.mount[j] == "roof" else min(xyz[j, 2], top_m)
    return replace(panels, xyz=xyz, azimuth_deg=panels.azimuth_deg + turn_deg)


def _on_changed_roofs(receivers: Receivers, rise_m: Floats) -> Receivers:
    """Return the receivers with each terminal on a roof as high above it as before."""
    if not (positions := receivers.positions) or not (on_roof := positions.kind == ROOF).any():
        return receivers
    return replace(receivers, xyz=receivers.xyz + np.outer(on_roof * rise_m[positions.building], (0, 0, 1)))


def _culprits(scene: Scene, panel: Floats, ends: Floats, rise_m: Floats, host: int) -> Ints:
    """Return for each receiver that a panel has lost a footprint that rose into the path, or else `host`.

    `ends` are the station and then those receivers.
    """
    if not rise_m.any():
        return np.full(len(ends) - 1, -1)
    blocker = first_blockers(scene.obstacles, panel, ends)
    blocker = np.where(np.append(rise_m, 0)[blocker] > 0, blocker, -1)
    return np.where(blocker[0] >= 0, blocker[0], np.where(blocker[1:] >= 0, blocker[1:], host))
