"""Ray-traced path loss among a user's own obstacles, offered as `risgeo.path_loss`."""

import warnings
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from risgeo.errors import InputError
from risgeo.geometry.obstacles import Obstacles
from risgeo.geometry.sight.lines import as_points, require_metres
from risgeo.propagation.antennas.patterns import Antenna, SectorPattern
from risgeo.propagation.clutter import STREET_LEVEL_M
from risgeo.propagation.raytracer.trace import trace
from risgeo.propagation.terminal import Terminal
from risgeo.propagation.validity import material_notes
from risgeo.scenario.resolve import flatten, resolve
from risgeo.support.arrays import Floats

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def path_loss(
    obstacles: "GeoDataFrame",
    source: ArrayLike,
    targets: ArrayLike,
    frequency_hz: float,
    settings: Mapping[str, Any] | None = None,
    *,
    terminal_gain_db: float | None = None,
    terminal_beamwidth_deg: float | None = None,
    azimuth_deg: float | None = None,
    tilt_deg: float = 0.0,
) -> Floats:
    """Return the ray-traced loss in dB from one source to each target, (n_targets,); inf without a path.

    Both ends are isotropic and vertically polarised, and paths add in power. Obstacles and points are as for
    `line_of_sight`, over level ground at height 0. A flat world, of (n, 2) points, has no ground or roofs.
    `settings` takes those of `propagation`, such as `{"propagation.scattering": 0}`. Street clutter applies
    where either end is 3 m high or less. A target takes the mean of reflections over the 2 m around it.

    With `terminal_gain_db`, each target is a fixed terminal as in a plan: an antenna of that peak gain,
    aimed at its best path, in clutter that fades out from 3 to 10 m above the ground. With `azimuth_deg`,
    clockwise from the y axis, the source is a sector of 65 degrees, with a downtilt of `tilt_deg`.
    The loss then includes the antennas' patterns, but not their peak gains.

    >>> import geopandas, shapely
    >>> house = geopandas.GeoDataFrame({"height_m": [20]}, geometry=[shapely.box(40, 5, 60, 30)])
    >>> path_loss(house, (0, 0, 10), [(100, 0, 1.5), (70, 20, 1.5), (50, 10, 1.5)], 28e9).round().tolist()
    [104.0, 159.0, inf]
    """
    require_metres(obstacles)
    _require_number("frequency_hz", frequency_hz, 1e8, 1e12, "in hertz, from 1e8 to 1e12, such as 28e9")
    antenna, terminal = _sector(azimuth_deg, tilt_deg), _terminal(terminal_gain_db, terminal_beamwidth_deg)
    given = flatten(settings or {})
    options = resolve(None, given).propagation
    idle = [f"{key} has no effect on path_loss." for key in given if not key.startswith("propagation.")]
    for note in idle + material_notes(options.material, float(frequency_hz)):
        warnings.warn(note, stacklevel=2)
    start, ends = _one_point(source), as_points(targets, "targets")
    if not len(ends):
        return np.zeros(0)
    if len(start) != ends.shape[1]:
        raise InputError(
            "Give heights to both the source and the targets, as x, y, z, or to neither, as x, y."
        )
    flat = len(start) == 2
    if flat:
        start, ends = np.pad(start, (0, 1)), np.pad(ends, [(0, 0), (0, 1)])
    if min(start[2], ends[:, 2].min()) < 0:
        raise InputError("A point lies under the ground. Give heights in metres above it, from 0 up.")
    is_as_planned = terminal_gain_db is not None or "propagation.clutter_fades" in given
    clutter = None if is_as_planned else 1.0 * (np.minimum(start[2], ends[:, 2]) <= STREET_LEVEL_M)
    prisms = Obstacles.from_frame(obstacles, flat=flat)
    if not prisms.outside(start[None]).all():
        warnings.warn(
            "The source lies in or on an obstacle, so no path leaves it. Move it out.", stacklevel=2
        )
    paths = trace(
        prisms,
        start,
        ends,
        float(frequency_hz),
        options,
        antenna,
        clutter,
        has_ground=not flat,
        terminal=terminal,
    )
    with np.errstate(divide="ignore"):
        return -10 * np.log10(paths.gain, dtype=float)


def _require_number(name: str, value: object, low: float, high: float, advice: str) -> None:
    if isinstance(value, bool) or not (isinstance(value, Real) and low <= float(value) <= high):
        raise InputError(f"{name} is {value!r}. Give it {advice}.")


def _sector(azimuth_deg: float | None, tilt_deg: float) -> Antenna:
    _require_number("tilt_deg", tilt_deg, -90, 90, "in degrees downward, from -90 to 90")
    if azimuth_deg is None:
        if tilt_deg:
            raise InputError("Only a sector can be tilted. Give azimuth_deg too, or leave tilt_deg out.")
        return Antenna()
    _require_number("azimuth_deg", azimuth_deg, -360, 360, "in degrees, clockwise from the y axis")
    return Antenna(SectorPattern(), float(azimuth_deg), float(tilt_deg))


def _terminal(gain_db: float | None, beamwidth_deg: float | None) -> Terminal | None:
    if gain_db is None and beamwidth_deg is None:
        return None
    _require_number("terminal_gain_db", gain_db, -50, 60, "in dBi, from -50 to 60, such as 20")
    if beamwidth_deg is not None:
        _require_number("terminal_beamwidth_deg", beamwidth_deg, 1, 360, "in degrees, from 1 to 360")
    return Terminal.of(gain_db or 0.0, beamwidth_deg)


def _one_point(source: ArrayLike) -> Floats:
    try:
        point = np.asarray(source, float)
    except (TypeError, ValueError):
        point = np.zeros(0)
    if point.shape not in ((2,), (3,), (1, 2), (1, 3)) or not np.isfinite(point).all():
        raise InputError("source must be one point in finite numbers: (x, y, z), or (x, y) in a flat world.")
    return point.ravel()
