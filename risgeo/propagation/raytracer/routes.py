"""The polylines of the strongest paths to one target, for drawing. A trace keeps only their directions."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from risgeo.geometry.obstacles import Obstacles
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.propagation import kinds
from risgeo.propagation.antennas.patterns import Antenna
from risgeo.propagation.raytracer.gains import Received
from risgeo.propagation.raytracer.physics import physics_of
from risgeo.propagation.raytracer.reception import receive
from risgeo.propagation.raytracer.targets import strips_of
from risgeo.propagation.raytracer.trace import Run, start_run
from risgeo.scenario.radio import Propagation
from risgeo.support.arrays import Floats, Records

_MOST, _LEAST_SHARE = 4, 0.01
_PASSES_M = 1.5  # beyond the edge of a ray's wedge


class Route(NamedTuple):
    """One propagation path in plan view."""

    kind: int
    share: float  # of the target's power
    xy: Floats  # (n, 2): the station, each turn, and the target


@dataclass
class _Found:
    """The power that came by one route, and the leg that represents it: strong, and close to the target."""

    gain: float
    fitness: float
    fan: Records
    turns: Floats


def routes_to(
    obstacles: Obstacles,
    station: Floats,
    target: Floats,
    frequency_hz: float,
    options: Propagation,
    antenna: Antenna,
) -> list[Route]:
    """Return the strongest paths from a station to a target, strongest first. Both must be outdoors."""
    physics = physics_of(frequency_hz, options, antenna)
    run = start_run(obstacles, station, target[None], physics, options)
    end, strips, found = (target - station)[:2], strips_of(run.targets, np.arange(1)), dict[int, _Found]()

    def watch(fans: Records, legs: Records, crossings: Records) -> None:
        along_m, aside_m = _passing(legs, end)
        is_near = (legs["near_m"] <= along_m) & (along_m < legs["far_m"])
        for n in np.flatnonzero(is_near & (aside_m < along_m * legs["spread"] + _PASSES_M)).tolist():
            own = Received.nothing(1)
            receive(run.walls, physics, fans, legs[n : n + 1], crossings, run.targets, strips, own)
            if (gain := float(own.total[0])) > 0:
                key = int(own.kept["key"][0, own.kept["gain"].argmax()])
                best = _Found(0.0, gain / (aside_m[n] + 0.01), fans[legs["fan"][n]].copy(), _turns(legs, n))
                known = found.setdefault(key, best)
                found[key] = replace(max(known, best, key=lambda each: each.fitness), gain=known.gain + gain)

    replace(run, watch=watch).launch_rays()
    at_one_metre = (physics.wavelength_m / (4 * np.pi)) ** 2
    if not (total := float(run.paths(antenna, frequency_hz, target[None]).gain[0]) / at_one_metre):
        return []
    straight = kinds.SIGHT if sight_matrix(obstacles, station[None], target[None])[0, 0] else kinds.ROOF
    routes = [Route(straight, 1 - float(run.received.total[0]) / total, np.zeros((1, 2)))]
    for each in sorted(found.values(), key=lambda each: -each.gain)[:_MOST]:
        turns = np.vstack([_lead(run, each.fan), each.turns])
        routes.append(Route(int(each.fan["kind"]), each.gain / total, turns))
    routes = sorted((each for each in routes if each.share >= _LEAST_SHARE), key=lambda each: -each.share)
    return [each._replace(xy=np.vstack([each.xy, end]) + station[:2]) for each in routes[:_MOST]]


def _passing(legs: Records, point: Floats) -> tuple[Floats, Floats]:
    """Return how far along each leg a point lies, and how far beside it."""
    x, y = point[0] - legs["x"], point[1] - legs["y"]
    return x * legs["ux"] + y * legs["uy"], np.abs(y * legs["ux"] - x * legs["uy"])


def _turns(legs: Records, last: int) -> Floats:
    """Return the start of a ray and its reflection points up to leg `last`, (n, 2)."""
    turns = {}
    while last >= 0:
        leg, last = legs[last], legs["parent"][last]
        turns[leg["order"]] = leg["x"] + leg["near_m"] * leg["ux"], leg["y"] + leg["near_m"] * leg["uy"]
    return np.array(list(turns.values()))[::-1]


def _lead(run: Run, fan: Records) -> Floats:
    """Return the path from the station to a corner or a patch of wall, without its end, (n, 2)."""
    if fan["kind"] == kinds.REFLECTION:
        return np.zeros((0, 2))
    legs = run.probe(float(fan["launch"]))
    along_m, aside_m = _passing(legs, np.array([fan["x"], fan["y"]]))
    miss_m = np.hypot(along_m - along_m.clip(legs["near_m"], legs["far_m"]), aside_m)
    return _turns(legs, int((miss_m + 0.05 * legs["order"]).argmin())) if len(legs) else np.zeros((1, 2))
