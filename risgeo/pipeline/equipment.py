"""What a station sends with, and the link model that follows from it."""

import math
from dataclasses import astuple, dataclass
from typing import Any, Self

from risgeo.pipeline.antenna_files import read_antenna
from risgeo.propagation.antennas.cuts import is_omnidirectional
from risgeo.propagation.antennas.patterns import Antenna, Measured, SectorPattern
from risgeo.propagation.calibration.calibration import CalibratedModel
from risgeo.propagation.validity import law_notes, material_notes
from risgeo.scenario.radio import Radio
from risgeo.scenario.settings import Settings


@dataclass(frozen=True)
class Equipment:
    """A station's power, antenna and calibration. It holds its pattern, and so needs no file."""

    power_dbm: float
    tilt_deg: float
    beamwidth_deg: float
    pattern: Measured | None = None
    notes: tuple[str, ...] = ()
    calibration: CalibratedModel | None = None
    reach_m: float = math.inf  # receivers that are further away, in plan, get none of its signal

    @classmethod
    def of(cls, settings: Settings) -> Self:
        station, notes = settings.station, list[str]()
        pattern = (
            read_antenna(station.antenna, settings.radio.frequency_hz, notes) if station.antenna else None
        )
        is_round = not pattern or is_omnidirectional(pattern)
        if station.azimuth_deg is None and (station.tilt_deg or not is_round):
            notes.append(
                "The antenna has no azimuth, and is taken to face north. Give it one."
                if pattern
                else "The tilt has no effect on a station that sends all round. Give it an azimuth."
            )
        return cls(settings.radio.power_dbm, station.tilt_deg, station.beamwidth_deg, pattern, tuple(notes))

    @property
    def facts(self) -> list[Any]:
        """All of the equipment that bears on a result, as plain values."""
        fit = [self.calibration.digest] if self.calibration else []
        return [self.power_dbm, self.tilt_deg, self.pattern and astuple(self.pattern), *fit]

    def radio(self, shared: Radio) -> Radio:
        """Return the shared radio with this power and gain. A pattern file's gain includes the array's."""
        own = {"power_dbm": self.power_dbm}
        if self.pattern:
            own["antenna_gain_db"] = self.pattern.gain_dbi - 10 * math.log10(shared.n_antennas)
        return shared.model_copy(update=own)

    def antenna(self, sector_azimuth_deg: float | None) -> Antenna:
        sector = None if sector_azimuth_deg is None else SectorPattern(self.beamwidth_deg)
        return Antenna(self.pattern or sector, sector_azimuth_deg or 0.0, self.tilt_deg)


def model_notes(settings: Settings) -> list[str]:
    """Return warnings where the built-in laws are used outside their range."""
    radio = settings.radio
    if radio.model == "traced":
        return material_notes(settings.propagation.material, radio.frequency_hz)
    if radio.model == "paper":
        return []
    notes = law_notes(radio.model, radio.frequency_hz, settings.station.height_m, settings.users.height_m)
    if settings.propagation != type(settings.propagation)():
        notes.append(
            f"The settings of propagation have no effect on {radio.model}. Use --set radio.model=traced."
        )
    return notes
