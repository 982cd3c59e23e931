"""What antenna file formats share: pattern cuts by degree, the main lobe, and plausibility checks."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from risgeo.errors import InputError
from risgeo.propagation.antennas.patterns import Measured

DIPOLE_DBI = 2.15
GAINS_DBI = (-50.0, 60.0)
NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
_HALF_POWER_DB = 3.0
_ROUND_DB = 10.0  # a horizontal pattern that varies less is meant to serve all round
_FAR_ASIDE_DEG, _FAR_DOWN_DEG, _FAR_UP_DEG = 30.0, 25.0, 10.0  # beyond any usual squint or electrical tilt
_FREQUENCY_RATIO = 1.5

Cut = list[tuple[float, float]]
"""Pairs of an angle in degrees and a loss in dB."""


class Beam(NamedTuple):
    """The main lobe of one cut."""

    peak_deg: float  # from -180 to 180
    width_deg: float  # between the half-power points; 360 if there are none


@dataclass(frozen=True)
class PatternFile:
    """A pattern, with what its file says about it."""

    format: str
    model: str | None
    frequency_hz: float | None
    pattern: Measured

    def fits(self, frequency_hz: float) -> bool:
        """Say whether the pattern is for that band, or states none."""
        return 1 / _FREQUENCY_RATIO < (self.frequency_hz or frequency_hz) / frequency_hz < _FREQUENCY_RATIO


def number(text: str) -> float:
    """Parse a number with a decimal point or comma; return NaN if it is none."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def by_degree(cut: Cut, widest_gap_deg: float, name: str, path: Path, fix: str) -> tuple[float, ...]:
    """Interpolate a cut at each whole degree."""
    angles, losses = np.array(cut).T
    around = np.sort(angles % 360) if np.isfinite(cut).all() else np.zeros(1)
    if np.diff(around, append=around[0] + 360).max() > widest_gap_deg:
        raise InputError(f"The {name} pattern of the antenna file {path} does not go all round. {fix}")
    return tuple(np.interp(np.arange(360), angles, losses, period=360).tolist())


def is_omnidirectional(pattern: Measured) -> bool:
    """Return whether the horizontal pattern varies so little that it is meant to serve all round."""
    return max(pattern.horizontal_db) - min(pattern.horizontal_db) <= _ROUND_DB


def horizontal_beam(pattern: Measured) -> Beam:
    """Return the main lobe, with angles clockwise from straight ahead. An omni's ripple is no lobe."""
    beam = _beam(pattern.horizontal_db, 180)
    return beam._replace(width_deg=360.0) if is_omnidirectional(pattern) else beam


def vertical_beam(pattern: Measured) -> Beam:
    """Return the main lobe, with angles below the horizon. One in front is preferred if it is as strong."""
    losses_db = pattern.vertical_db
    is_in_front = min(losses_db[:91] + losses_db[270:]) <= min(losses_db) + _HALF_POWER_DB
    if is_in_front and abs((front := _beam(losses_db, 90)).peak_deg) < 90:
        return front
    return _beam(losses_db, 180)


def _beam(losses_db: tuple[float, ...], within_deg: int) -> Beam:
    angles = np.array(sorted(range(-within_deg, within_deg + 1), key=abs))
    peak = int(angles[np.argmin(np.take(losses_db, angles))])
    width_deg, flat_deg = 0.0, []
    for side in (1, -1):
        fall_db = np.take(losses_db, peak + side * np.arange(360), mode="wrap") - losses_db[peak]
        if not fall_db.any():
            return Beam(0.0, 360.0)
        flat_deg.append(int(np.argmax(fall_db != 0)) - 1)
        past = int(np.argmax(fall_db >= _HALF_POWER_DB))
        width_deg += (
            np.interp(_HALF_POWER_DB, fall_db[past - 1 : past + 1], [past - 1, past]) if past else 180
        )
    # Rounded losses make the peak flat, so its middle is taken.
    return Beam(peak + (flat_deg[0] - flat_deg[1]) / 2, round(float(width_deg), 1))


def doubts(pattern: Measured, name: str) -> list[str]:
    """Warn of a beam that is far from straight ahead, as when a file counts its angles another way."""
    notes, right_deg, down_deg = [], horizontal_beam(pattern).peak_deg, vertical_beam(pattern).peak_deg
    ahead_db = pattern.horizontal_db[0] - min(pattern.horizontal_db)
    if abs(right_deg) > _FAR_ASIDE_DEG and ahead_db > _HALF_POWER_DB and not is_omnidirectional(pattern):
        notes.append(
            f"The beam in {name} peaks {abs(right_deg):.0f}° to the {'right' if right_deg > 0 else 'left'} "
            f"of straight ahead, where it is {ahead_db:.0f} dB weaker. Horizontal angles are read from the "
            "station's azimuth. Check that the file counts them so, or allow for it in the azimuth."
        )
    level_db = pattern.vertical_db[0] - min(pattern.vertical_db)
    if not -_FAR_UP_DEG <= down_deg <= _FAR_DOWN_DEG and level_db > _HALF_POWER_DB:
        notes.append(
            f"The beam in {name} peaks {abs(down_deg):.0f}° {'below' if down_deg > 0 else 'above'} the "
            f"horizon, and is {level_db:.0f} dB weaker straight ahead. Vertical angles are read from the "
            "horizon: downward in an MSI file, and upward in an NSMA file. Check that the file counts them "
            "so, and not from the zenith."
        )
    elif (least_db := min(pattern.vertical_db[:91] + pattern.vertical_db[270:])) > _HALF_POWER_DB:
        notes.append(
            f"The front of the vertical pattern in {name} never comes near its peak: it stays "
            f"{least_db:.0f} dB under it. Check the file."
        )
    return notes
