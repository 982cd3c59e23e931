"""The survey: link budgets over every device and candidate site, turned into options of service."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from risgeo.coverage.candidates import Candidates, check_pairs, shared_spots, turned_sites
from risgeo.coverage.groups import best_positions
from risgeo.coverage.idle import why_idle
from risgeo.coverage.service import ServiceRule
from risgeo.coverage.signal import Signal
from risgeo.geometry.mounts.spots import spot_size_m
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.model.area import StudyArea
from risgeo.model.nodes import NO_NODES, Nodes, bisecting_azimuth_deg
from risgeo.model.options import BestServer, ServiceOptions
from risgeo.model.receivers import Receivers
from risgeo.scenario.settings import SiteSettings
from risgeo.support.arrays import Bits, Bools, Ints, pack, union, unpack
from risgeo.support.bitruns import Runs
from risgeo.support.native import chunks
from risgeo.support.progress import Progress, silent

_PIN_REACH_M = {"walls": 1.5, "edges": 0.5}  # the ends of a usable stretch of wall move with the station


def survey(
    area: StudyArea,
    rules: Sequence[ServiceRule],
    candidates: Sequence[Candidates],
    by_others: Bools,
    options: SiteSettings,
    progress: Progress = silent,
) -> ServiceOptions:
    """Find whom each station serves, and whom of the rest each device would serve.

    `rules` and `candidates` have an entry for each station. `by_others` (n_receivers,) is whom the
    stations of other cells serve.
    """
    scene, receivers, existing = area.scene, area.receivers, area.existing
    station_rows, best = best_server(rules, receivers)
    shadow = np.flatnonzero(~(direct := best.serves | by_others))
    check_pairs(receivers, sum(len(each.sites) for each in candidates), len(shadow))
    sites, fixed, rows, working, fixed_rows = NO_NODES, NO_NODES, [], [], []
    strength, from_excluded = np.zeros(len(shadow)), np.zeros(len(shadow), bool)
    warnings = [note for each in candidates for note in each.warnings]
    for number, (rule, offered) in enumerate(zip(rules, candidates, strict=True)):
        signal, (used, place) = rule.signal, np.unique(offered.place, return_inverse=True)
        columns, points = signal.among(shadow)
        sight = signal.sight_rows(offered.places.xyz[used], points, progress)
        barred = shapely.intersects_xy(scene.excluded, *offered.sites.xyz[:, :2].T)
        served, margin = rule.by_panels(offered.sites[~barred], sight[place[~barred]], points)
        sites += _aimed(offered.sites[~barred], served, signal, points)
        rows.append(spread_rows(served, columns, len(shadow)))
        strength[columns] = np.maximum(strength[columns], margin)
        served, _ = rule.by_panels(offered.sites[barred], sight[place[barred]], points)
        from_excluded[columns] |= union(served, len(points))

        fed = np.flatnonzero(existing.station == number)
        own, works, served = _existing(rule, existing[fed], options, points)
        warnings += [
            f"Existing panel {fed[j] + 1} serves nobody: {why_idle(rule, own[j : j + 1], points)}."
            for j in np.flatnonzero(Runs.of(served).sums(signal.receivers.people[points]) <= 0).tolist()
        ]
        fixed += _aimed(own, served, signal, points)
        working.append(works)
        fixed_rows.append(spread_rows(served, columns, len(shadow)))
    if rules[0].signal.radio.directional and (count := int(np.isnan(existing.azimuth_deg).sum())):
        warnings.append(
            f"Existing panels without an azimuth_deg are taken to face the way that serves most: {count}."
        )
    if len(rules) > 1:  # a spot takes one device, whichever station feeds it
        sites = replace(sites, spot=shared_spots(sites, spot_size_m(options)))
    listed = np.argsort(np.argsort(existing.station, kind="stable"))  # back into the user's order
    return ServiceOptions(
        station_rows=station_rows,
        best=best,
        direct=direct,
        shadow=shadow,
        sites=sites,
        rows=np.vstack(rows) if len(rows) > 1 else rows[0],  # a copy could take gigabytes
        existing=fixed[listed],
        existing_works=np.concatenate(working)[listed],
        existing_rows=np.vstack(fixed_rows)[listed],
        from_excluded=from_excluded,
        strength=strength,
        warnings=tuple(warnings),
        n_brittle=sum(each.n_brittle for each in candidates),
        pin_reach_m=_PIN_REACH_M[options.layout],
    )


def spread_rows(rows: Bits, columns: Ints, n_columns: int) -> Bits:
    """Return bit rows over all `n_columns`, from rows that have a bit for each of the ascending `columns`."""
    if len(columns) == n_columns:
        return rows
    wide = np.zeros((len(rows), -(-n_columns // 64)), np.uint64)
    for chunk in chunks(len(rows), 2**22 // n_columns + 1):
        row, column = np.divmod(np.flatnonzero(unpack(rows[chunk], len(columns))), max(len(columns), 1))
        bits = np.zeros((chunk.stop - chunk.start, 64 * wide.shape[1]), bool)
        bits[row, columns[column]] = True
        wide[chunk] = pack(bits)
    return wide


def best_server(rules: Sequence[ServiceRule], receivers: Receivers) -> tuple[Bits, BestServer]:
    """Return the row of each station, and the station and best position of each receiver's group."""
    n_receivers = len(receivers)
    station, path_kind = np.zeros((2, n_receivers), np.int64)
    serves, in_sight = np.zeros((2, n_receivers), bool)
    snr, rows = np.zeros(n_receivers), []
    for number, rule in enumerate(rules):
        signal, at, own = rule.signal, rule.signal.reached, rule.at_positions
        rows.append(spread_rows(pack(rule.by_station()[None]), at, n_receivers))
        wins = np.where(own == serves[at], signal.direct_snr > snr[at], own) | (number == 0)
        station[at[wins]], serves[at[wins]], snr[at[wins]] = number, own[wins], signal.direct_snr[wins]
        in_sight[at[wins]], path_kind[at[wins]] = signal.in_sight[wins], signal.kinds[wins]
    at = best_positions(receivers, serves, snr)
    return np.vstack(rows), BestServer(station[at], serves[at], snr[at], in_sight[at], path_kind[at], at)


def _existing(
    rule: ServiceRule, panels: Nodes, options: SiteSettings, shadow: Ints
) -> tuple[Nodes, Bools, Bits]:
    """Return the fixed devices, which of them work, and their rows. One with no azimuth takes the best."""
    signal, obstacles = rule.signal, rule.signal.scene.obstacles
    sight = signal.sight_rows(panels.xyz, shadow)
    fixed = options.model_copy(update={"swivel_deg": 0, "tolerance_m": 0})
    poses, panel = NO_NODES, np.zeros(0, np.int64)
    for number in np.unique(panels.device):
        own = np.flatnonzero(panels.device == number)
        turned, place = turned_sites(panels[own], signal.station, fixed, signal.specs[number])
        poses, panel = poses + turned, np.append(panel, own[place])
    served, _ = rule.by_panels(poses, sight[panel], shadow)
    works = sight_matrix(obstacles, signal.station[None], panels.xyz)[0] & np.isin(
        np.arange(len(panels)), panel
    )
    gains = Runs.of(served).sums(signal.receivers.shares[shadow])
    azimuth_deg, rows = panels.azimuth_deg.copy(), np.zeros_like(sight)
    for j in np.flatnonzero(works):
        best = np.where(panel == j, gains, -1).argmax()
        azimuth_deg[j], rows[j] = poses.azimuth_deg[best], served[best]
    return replace(panels, azimuth_deg=azimuth_deg), works, rows


def _aimed(sites: Nodes, rows: Bits, signal: Signal, shadow: Ints) -> Nodes:
    """Turn the sites that have no azimuth between the station and the centre of the shadow they serve."""
    if not np.isnan(sites.azimuth_deg).any():
        return sites
    runs, people = Runs.of(rows), signal.receivers.shares[shadow]
    offsets = signal.receivers.xyz[shadow, :2] - signal.station[:2]
    moments = np.column_stack([runs.sums(people * offset) for offset in offsets.T])
    aims = signal.station[:2] + moments / np.maximum(runs.sums(people), 1e-12)[:, None]
    chosen = bisecting_azimuth_deg(sites.xyz, signal.station, aims)
    return replace(sites, azimuth_deg=np.where(np.isnan(sites.azimuth_deg), chosen, sites.azimuth_deg))
