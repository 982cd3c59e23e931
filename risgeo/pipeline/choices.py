"""A planner's bans and pins, applied to a survey. Pinned panels then count as fixed, but are new."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from risgeo.coverage.devices import DeviceSpec
from risgeo.inputs.crs import WGS84, grid_north_deg, transformer
from risgeo.model.area import StudyArea
from risgeo.model.nodes import PINNED, Nodes
from risgeo.model.options import ServiceOptions
from risgeo.model.scene import Scene
from risgeo.scenario.choices import Choices, Pin
from risgeo.scenario.settings import Target
from risgeo.support.arrays import Bools, Floats, union
from risgeo.support.bitruns import Runs

_SAME_POSITION_M, _SAME_HEIGHT_M, _SAME_WAY_DEG = 0.5, 0.05, 0.5
_ROUNDING_M = 0.05  # of a position that is written in degrees


def with_bans(coverage: ServiceOptions, scene: Scene, choices: Choices) -> ServiceOptions:
    """Return the options without banned hosts and areas."""
    table, banned = scene.footprints, list(choices.banned_carriers)
    if not (banned or choices.banned_areas):
        return coverage
    is_banned = banned_sites(coverage.sites, scene, choices)
    unknown = sorted(set(banned) - {*table["id"], *table["building_id"], *scene.poles["id"]})
    notes = [f"Banned carriers that are not in this cell: {', '.join(unknown)}."] if unknown else []
    return replace(
        _without(coverage, is_banned),
        from_excluded=coverage.from_excluded | union(coverage.rows[is_banned], len(coverage.shadow)),
        warnings=(*coverage.warnings, *notes),
    )


def banned_sites(sites: Nodes, scene: Scene, choices: Choices) -> Bools:
    """Return which sites are on a banned host or in a banned area. Parts are banned with their building."""
    table, banned = scene.footprints, list(choices.banned_carriers)
    wholes = table["building_id"][table["id"].isin(banned) | table["building_id"].isin(banned)]
    hosts = {*banned, *table["id"][table["building_id"].isin(wholes)]}
    is_banned = np.array([each in hosts for each in sites.obstacle_id], bool)
    for ring in choices.banned_areas:
        area = shapely.Polygon(np.column_stack(transformer(WGS84, table.crs).transform(*np.array(ring).T)))
        is_banned |= shapely.intersects_xy(shapely.make_valid(area), *sites.xyz[:, :2].T)
    return is_banned


def with_pins(
    coverage: ServiceOptions, area: StudyArea, specs: Sequence[DeviceSpec], pins: tuple[Pin, ...]
) -> ServiceOptions:
    """Return the options with the pinned sites among the fixed devices, and their spots taken."""
    if not pins:
        return coverage
    found, notes = pinned_sites(coverage, area, specs, pins)
    chosen = np.array([site for site in found if site is not None], np.int64)
    is_taken = np.isin(coverage.sites.spot, coverage.sites.spot[chosen])
    return replace(
        _without(coverage, is_taken),
        existing=coverage.existing + coverage.sites[chosen].with_values(status=PINNED),
        existing_works=np.append(coverage.existing_works, np.ones(len(chosen), bool)),
        existing_rows=np.vstack([coverage.existing_rows, coverage.rows[chosen]]),
        warnings=(*coverage.warnings, *notes),
        given_up=union(coverage.rows[is_taken], len(coverage.shadow)),
    )


def pinned_sites(
    coverage: ServiceOptions, area: StudyArea, specs: Sequence[DeviceSpec], pins: tuple[Pin, ...]
) -> tuple[list[int | None], list[str]]:
    """Return each pin's site, and warnings. A pin whose pose is not allowed takes the best on its spot."""
    scene, sites, crs = area.scene, coverage.sites, area.scene.footprints.crs
    names, is_free = np.array([spec.name for spec in specs])[sites.device], np.ones(len(sites), bool)
    found, notes = list[int | None](), []
    for pin in pins:
        xy, where = (
            np.array([transformer(WGS84, crs).transform(pin.lon, pin.lat)]),
            f"{pin.lon:.6f}, {pin.lat:.6f}",
        )
        away_m = np.where(is_free, np.hypot(*(sites.xyz[:, :2] - xy).T), np.inf)
        if away_m.min(initial=np.inf) > coverage.pin_reach_m:
            found.append(None)
            notes.append(
                f"The pinned panel at {where} is left out: its spot is banned or taken, or no longer sees "
                "and faces the station. Move or remove the pin."
            )
            continue
        is_on_spot, moved_m = sites.spot == sites.spot[away_m.argmin()], float(away_m.min())
        here = np.flatnonzero(is_on_spot & (away_m <= moved_m + _ROUNDING_M))
        if moved_m > _SAME_POSITION_M:
            notes.append(
                f"The pinned panel at {where} moves by {moved_m:.1f} m, to the nearest allowed spot."
            )
        here = here[names[here] == pin.device] if pin.device in names[here] else here
        assert pin.azimuth_deg is not None  # only a station's pin may leave it out
        turn_deg = (sites.azimuth_deg[here] + grid_north_deg(crs, xy) - pin.azimuth_deg + 180) % 360 - 180
        is_same = np.abs(scene.terrain.height_m(sites.xyz[here]) - pin.height_m) < _SAME_HEIGHT_M
        is_same &= (names[here] == pin.device) & (
            (np.abs(turn_deg) < _SAME_WAY_DEG) | (not specs[0].radio.directional)
        )
        if not is_same.any():
            notes.append(
                f"The pinned panel at {where} cannot be as it was, and takes the best pose on its spot."
            )
        gains = Runs.of(coverage.rows[here]).sums(area.receivers.shares[coverage.shadow])
        found.append(int(here[(gains + 2 * is_same).argmax()]))
        is_free &= ~is_on_spot
    return found, notes


def rest_of_budget(
    goal: Target, pinned_costs: Floats, stations_cost: float = 0.0
) -> tuple[Target, list[str]]:
    """Return the goal with the cost of pins and new stations taken out of its budget, even past it."""
    key, spent = "budget", float(pinned_costs.sum()) + stations_cost
    if goal.budget is None:
        key, spent = "panels", len(pinned_costs)
    if (budget := getattr(goal, key)) is None:
        return goal, []
    pinned = "stations and devices" if stations_cost else "panels"
    notes = [f"The pinned {pinned} alone exceed the budget."] if spent > budget + 1e-9 else []
    return goal.model_copy(update={key: max(round(budget - spent, 9), 0)}), notes


def _without(coverage: ServiceOptions, gone: Bools) -> ServiceOptions:
    return replace(coverage, sites=coverage.sites[~gone], rows=coverage.rows[~gone])
