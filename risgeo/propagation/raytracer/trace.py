"""The ray tracer's pipeline: obstacles -> walls -> fans -> legs -> what each target receives."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from risgeo.geometry.crowns import Crowns
from risgeo.geometry.obstacles import Obstacles
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.geometry.terrain import LEVEL, Relief
from risgeo.propagation import kinds
from risgeo.propagation.antennas.patterns import Antenna
from risgeo.propagation.clutter import STREET_LEVEL_M, clutter_loss_db, clutter_share
from risgeo.propagation.foliage import foliage_loss_db
from risgeo.propagation.paths import Paths, unit_vectors
from risgeo.propagation.raytracer import scattering
from risgeo.propagation.raytracer.corners import corner_fans, grazed_corners
from risgeo.propagation.raytracer.direct_path import Transmitter, direct_paths
from risgeo.propagation.raytracer.foliage import NO_CROSSINGS, crossings_of
from risgeo.propagation.raytracer.gains import Received
from risgeo.propagation.raytracer.launching import launch_fans
from risgeo.propagation.raytracer.overhead import Overhead, overhead_of
from risgeo.propagation.raytracer.physics import Physics, physics_of
from risgeo.propagation.raytracer.rays import chosen, joined, new_fans
from risgeo.propagation.raytracer.reception import receive
from risgeo.propagation.raytracer.sectors import sectors_of
from risgeo.propagation.raytracer.targets import Strips, strips_of, targets_of
from risgeo.propagation.raytracer.walls import Walls, walls_of
from risgeo.propagation.raytracer.wedges import corners_of
from risgeo.propagation.terminal import Terminal
from risgeo.scenario.radio import Propagation
from risgeo.support.arrays import Bools, Floats, Records
from risgeo.support.native import chunks, in_threads, n_threads

AROUND_M = 500.0  # walls further from the box around the station and its targets are left out
_WIDTH_M = 0.5  # the station's own rays are split to about this width
_DETOUR_M = 600.0  # a path is followed this far past the furthest target, or twice as far as that
_N_FANS, _RAYS = 64, 32  # of the station, and in each
_COARSE_RAYS, _COARSE_PATCHES, _COARSE_PATCH_RAYS = 512, 128, 16  # of a screening trace
_OWN_FANS_PER_TASK, _FANS_PER_TASK, _PROBES_PER_TASK, _TASKS_PER_BATCH = 1, 16, 256, 8
_TARGETS_PER_TASK = 4096
_PAST_CORNER_M = 30.0  # the trees before a corner are those on the way to a user this far beyond it


def trace(
    obstacles: Obstacles,
    station: Floats,
    targets: Floats,
    frequency_hz: float,
    options: Propagation,
    antenna: Antenna,
    clutter: Floats | None = None,
    *,
    has_ground: bool = True,
    terminal: Terminal | None = None,
    at_wall: Bools | None = None,
) -> Paths:
    """Trace the paths from a (3,) station to (n, 3) targets. An end inside an obstacle has none.

    `clutter` is each target's share of the street's clutter loss, by default that of its height. With a
    `terminal`, the gains are those of its aimed antenna. Terminals and the targets marked `at_wall` are
    on the wall that they stand close to, if there is one, and take nothing that it sends back.
    """
    is_open = obstacles.outside(targets) & obstacles.outside(station[None])
    if not is_open.any():
        return Paths.none(len(targets))
    ends = targets[is_open]
    physics = physics_of(frequency_hz, options, antenna)
    clutter, at_wall = (
        None if clutter is None else clutter[is_open],
        None if at_wall is None else at_wall[is_open],
    )
    run = start_run(
        obstacles,
        station,
        ends,
        physics,
        options,
        clutter,
        has_ground=has_ground,
        terminal=terminal,
        at_wall=at_wall,
    )
    run.launch_rays()
    return run.paths(antenna, frequency_hz, ends).among(is_open)


def start_run(
    obstacles: Obstacles,
    station: Floats,
    ends: Floats,
    physics: Physics,
    options: Propagation,
    clutter: Floats | None = None,
    *,
    has_ground: bool = True,
    terminal: Terminal | None = None,
    at_wall: Bools | None = None,
    around_m: float = AROUND_M,
) -> "Run":
    """Index the walls and the (n, 3) targets `ends` for a trace. All targets must be outdoors."""
    foot = station * (1, 1, 0)
    box = np.append((ends - foot)[:, :2].min(axis=0, initial=0), (ends - foot)[:, :2].max(axis=0, initial=0))
    walls = walls_of(obstacles.surfaces, foot, box + np.repeat([-around_m, around_m], 2))
    past_walls = replace(obstacles, terrain=LEVEL) if obstacles.terrain.is_hilly else obstacles
    in_sight = sight_matrix(past_walls, station[None], ends)[0]
    overhead = overhead_of(obstacles.surfaces, ends)
    if clutter is None:
        clutter = clutter_share(obstacles.terrain.height_m(ends), options.clutter_fades)
    if terminal or at_wall is None:
        at_wall = np.full(len(ends), terminal is not None)
    marks = targets_of(walls, ends - foot, obstacles.terrain.at(ends), overhead, clutter, at_wall, in_sight)
    box += (-2, -2, 2, 2)
    received = Received.nothing(len(ends), with_arrivals=terminal is not None)
    return Run(obstacles, station, walls, physics, options, box, marks, has_ground, received, terminal)


def compile_direct_path(obstacles: Obstacles) -> None:
    """Compile the kernels of the direct path into the cache, and as few others as possible."""
    station, ends, no = np.ones(3), np.full((1, 3), 2.0), np.zeros(1, bool)
    box, antenna, options = np.array([-9.0, -9.0, 9.0, 9.0]), Antenna(), Propagation()
    walls = walls_of(obstacles.surfaces, 0 * station, box)
    marks = targets_of(walls, ends, np.zeros(1), overhead_of(obstacles.surfaces, ends), np.zeros(1), no, no)
    physics = physics_of(28e9, options, antenna)
    Run(obstacles, station, walls, physics, options, box, marks, True, Received.nothing(1)).paths(
        antenna, 28e9, ends
    )


def _all_round(fans: Records, n_rays: int) -> Records:
    """Return one fan of so many rays in place of the station's own fans."""
    fan = fans[:1]
    fan["span"], fan["n_rays"] = 2 * np.pi, n_rays
    return fan


@dataclass(frozen=True)
class Run:
    """One trace in progress: a station, its indexed walls and targets, and the power received so far."""

    obstacles: Obstacles
    station: Floats
    walls: Walls
    physics: Physics
    options: Propagation
    box: Floats  # around the targets
    targets: Records
    has_ground: bool
    received: Received
    terminal: Terminal | None = None
    watch: Callable[[Records, Records, Records], None] | None = None  # gets fans, legs and their crossings

    def launch_rays(self) -> None:
        """Add the specular reflections, corner diffraction and diffuse scattering to `received`."""
        if not len(self.walls.rows):
            return
        fans = self._own_fans(_WIDTH_M, self.options.reflections, **self._heights)
        corners, grazed = corners_of(self.walls), []
        for legs in self._batches(fans, _OWN_FANS_PER_TASK) if self.options.reflections else ():
            self._receive(fans, legs)
            grazed += [grazed_corners(corners, fans, each) for each in legs if self.options.diffraction]
        if self.options.diffraction:
            diffracted = corner_fans(corners, fans, grazed, self._launch, self.physics.wavelength_m)
            self._launch_secondary(diffracted)
        if self.options.scattering:
            self._launch_secondary(self._patches(self._light(scattering.LIGHT_WIDTH_M)))

    def launch_coarse_rays(self) -> None:
        """Add the reflections and the strongest scattering to `received`, from few rays that never split."""
        if not len(self.walls.rows):
            return
        if self.options.reflections:
            fan = _all_round(self._own_fans(np.inf, self.options.reflections, **self._heights), _COARSE_RAYS)
            self._receive(fan, list(self._launch(fan)))
        if self.options.scattering:
            patches = self._patches(_all_round(self._light(np.inf), _COARSE_RAYS // 2))
            patches = chosen(patches, np.argsort(-patches["power"], kind="stable")[:_COARSE_PATCHES])
            patches["n_rays"], patches["width_m"] = _COARSE_PATCH_RAYS, np.inf
            self._launch_secondary(patches)

    def _light(self, width_m: float) -> Records:
        """Return the station's fans that illuminate the walls, for scattering."""
        most = min(self.options.reflections, scattering.MOST_REFLECTIONS)
        tallest_m = min(self.walls.rows["top_m"].max(), 1e5)
        return self._own_fans(width_m, most, lowest_m=-1e-6, highest_m=tallest_m, user_m=0.0)

    def _patches(self, light: Records) -> Records:
        """Return a fan for each patch of wall that scatters the `light`."""
        legs = joined(list(self._launch(light)))
        patches = scattering.scatter_fans(self.walls, self.physics, light, legs, self._overhead, self._ground)
        for name, value in (self._heights | {"reach_m": light["reach_m"][0]}).items():
            patches[name] = value
        return patches

    def probe(self, launch: float) -> Records:
        """Return the legs of one ray from the station, at every slope."""
        fans = self._own_fans(np.inf, self.options.reflections, lowest_m=-1e4, highest_m=1e4, user_m=0.0)[:1]
        fans["start"], fans["span"], fans["n_rays"] = launch, 0, 1
        return joined(list(self._launch(fans)))

    def _overhead(self, points: Floats) -> Overhead:
        return overhead_of(self.obstacles.surfaces, points + self.station * (1, 1, 0))

    def _ground(self, points: Floats) -> Floats:
        return self.obstacles.terrain.at(points + self.station * (1, 1, 0))

    @property
    def _heights(self) -> dict[str, float]:
        """The fields of a fan that say which heights are worth reaching."""
        z, ground_m = self.targets["z"], self.targets["ground_m"]
        return {
            "lowest_m": (2 * ground_m - z).min() - 1e-6 if self.has_ground else -1e-6,
            "highest_m": z.max() + 1e-6,
            "user_m": (z - ground_m).min(),
            "has_ground": self.has_ground,
        }

    @cached_property
    def _own_ground_m(self) -> float:
        return float(self._ground(np.zeros((1, 3)))[0])

    @cached_property
    def _relief(self) -> Relief:
        return self.obstacles.terrain.relief.seen_from(self.station)

    @cached_property
    def _crowns(self) -> Crowns:
        return self.obstacles.crowns.seen_from(self.station)

    @cached_property
    def _own_overhead(self) -> Overhead:
        return overhead_of(self.obstacles.surfaces, self.station[None])

    def _own_fans(self, width_m: float, n_reflections: int, **heights: float) -> Records:
        furthest_m = np.hypot(self.targets["x"], self.targets["y"]).max()
        return new_fans(
            _N_FANS,
            start=(np.arange(_N_FANS) + 0.0123) * 2 * np.pi / _N_FANS,  # no ray runs along an axis
            span=2 * np.pi / _N_FANS,
            z=self.station[2],
            over=self._own_overhead.over[0],
            ground_m=self._own_ground_m,
            reach_m=max(2 * furthest_m, furthest_m + _DETOUR_M),
            power=1,
            kind=kinds.REFLECTION,
            n_rays=_RAYS,
            n_reflections=n_reflections,
            width_m=width_m,
            **heights,
        )

    def _batches(self, fans: Records, per_task: int) -> Iterator[list[Records]]:
        """Yield the legs of a few fans at a time, so that they never fill the memory."""

        def work(chunk: slice) -> Records:
            return launch_fans(
                self.walls, self._relief, self.physics, self.box, fans, chunk.start, chunk.stop
            )

        tasks = chunks(len(fans), per_task)
        return (list(in_threads(work, tasks[batch])) for batch in chunks(len(tasks), _TASKS_PER_BATCH))

    def _launch(self, fans: Records) -> Iterator[Records]:
        return chain.from_iterable(
            self._batches(fans, _PROBES_PER_TASK if len(fans) > _N_FANS else _FANS_PER_TASK)
        )

    def _launch_secondary(self, fans: Records) -> None:
        """Launch corners or patches. Their foliage loss is that of the straight line from the station."""
        if self._crowns.has_any:
            xyz = np.column_stack([fans["x"], fans["y"], fans["z"]])
            is_corner, ground_m = fans["kind"] == kinds.CORNER, self._ground(xyz)
            share = fans["before_m"] / (fans["before_m"] + _PAST_CORNER_M)
            xyz[:, 2] += is_corner * share * (ground_m + fans["user_m"] - fans["z"])
            fans["trees_m"] = self._crowns.depths_m(self.station[None] * (0, 0, 1), xyz)[0]
        for legs in self._batches(fans, _FANS_PER_TASK):
            self._receive(fans, legs)

    @cached_property
    def _strips(self) -> list[Strips]:
        """Split the targets into a band for each thread. None share a target, so the sums never vary.

        Those in the street get bands of their own, since most rays to roofs and walls pass over them.
        """
        targets, order = self.targets, np.argsort(self.targets["y"])
        in_street = ((targets["z"] - targets["ground_m"] <= STREET_LEVEL_M) & (targets["wall"] < 0))[order]
        return [
            strips_of(targets, band)
            for some in (order[~in_street], order[in_street])
            if len(some)
            for band in np.array_split(some, min(n_threads(), len(some) // _TARGETS_PER_TASK + 1))
        ]

    def _receive(self, fans: Records, legs: list[Records]) -> None:
        crossings = [NO_CROSSINGS] * len(legs)
        if self._crowns.has_any:
            crossings = list(in_threads(lambda each: crossings_of(self._crowns, fans, each), legs))

        def work(strips: Strips) -> None:
            for each, crossed in zip(legs, crossings, strict=True):
                receive(self.walls, self.physics, fans, each, crossed, self.targets, strips, self.received)

        list(in_threads(work, self._strips))
        if self.watch:
            for each, crossed in zip(legs, crossings, strict=True):
                self.watch(fans, each, crossed)

    def paths(self, antenna: Antenna, frequency_hz: float, ends: Floats) -> Paths:
        """Add the direct path and its ground reflection, which count as one, and return the result."""
        targets, physics, overhead, z = self.targets, self.physics, self._own_overhead, self.station[2]
        in_sight = targets["in_sight"]
        if self.obstacles.terrain.is_hilly:
            in_sight = sight_matrix(self.obstacles, self.station[None], ends)[0]
        station = Transmitter(
            z, self._own_ground_m, overhead.slabs[0] & ~overhead.over[0], int(overhead.n_below[0])
        )
        sectors = sectors_of(self.walls.rows)

        def work(chunk: slice) -> Floats:
            laws = physics.wavelength_m, self.options.diffraction
            return direct_paths(
                self.walls.rows, sectors, self._relief, self._crowns, station, targets[chunk], *laws
            )

        direct = np.vstack(list(in_threads(work, chunks(len(targets), _TARGETS_PER_TASK)))).T
        (share, rise, bounce), depths_m, arrival_rise = direct[:3], direct[3:5], direct[5]
        run_m, azimuth = np.hypot(targets["x"], targets["y"]), np.arctan2(targets["x"], targets["y"])
        drop_m = z - np.array([targets["z"], 2 * targets["ground_m"] - targets["z"]])
        length_m = np.maximum(np.hypot(run_m, drop_m), physics.wavelength_m)
        rise = np.array([rise, -drop_m[1] / length_m[1]])
        grazing = (z - self._own_ground_m + targets["z"] - targets["ground_m"]) / length_m[1]
        bounce = bounce * np.interp(grazing, np.linspace(0, 1, len(physics.ground)), physics.ground)
        bounce *= self.has_ground and self.options.reflections > 0
        gain_db = antenna.gain_db(np.degrees(azimuth), np.degrees(np.arcsin(rise)))
        gain_db -= clutter_loss_db(length_m, self.options.clutter_db_per_m) * targets["clutter"]
        gain_db -= foliage_loss_db(depths_m, frequency_hz)
        gain = np.array([share, bounce]) * self.received.shade * 10 ** (gain_db / 10) / length_m**2
        kind = np.where(gain[0] < gain[1], kinds.REFLECTION, np.where(in_sight, kinds.SIGHT, kinds.ROOF))

        kept, at_one_metre = self.received.kept, (physics.wavelength_m / (4 * np.pi)) ** 2
        total = self.received.total + gain.sum(axis=0)
        paths = Paths.strongest(
            total * at_one_metre,
            np.column_stack([gain.sum(axis=0), kept["gain"]]) * at_one_metre,
            np.column_stack([azimuth, (1.5 * np.pi - kept["launch"]) % (2 * np.pi) - np.pi]),
            np.column_stack([np.choose(gain[0] < gain[1], rise), kept["rise"]]),
            np.column_stack([kind, kept["key"] & 7]),
        )
        if self.terminal is None:
            return paths
        straight = unit_vectors(np.tile(azimuth + np.pi, (2, 1)).T, np.column_stack([arrival_rise, rise[1]]))
        arrivals = np.hstack([gain.T[..., None] * straight, self.received.arrivals])
        power = np.maximum(np.linalg.norm(arrivals, axis=2), 1e-300)
        share = power / np.where(paths.gain > 0, total, np.inf)[:, None]
        return self.terminal.aimed(paths, share, arrivals / power[..., None])
