"""What a station sends with, and the link model that follows from it."""

import math
from dataclasses import astuple, dataclass, field, replace
from pathlib import Path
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
    n_antennas: int | None = None  # None leaves it to [radio]
    antenna_gain_db: float | None = None  # likewise
    antenna_file: Path | None = field(default=None, compare=False)  # that `pattern` was read from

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
        return cls(
            power_dbm=settings.radio.power_dbm,
            tilt_deg=station.tilt_deg,
            beamwidth_deg=station.beamwidth_deg,
            pattern=pattern,
            notes=tuple(notes),
            antenna_file=station.antenna,
        )

    @classmethod
    def of_design(cls, settings: Settings, reach_m: float | None) -> Self:
        """Return the equipment of one station among several kinds, which holds its antennas and gain too."""
        radio = settings.radio
        return replace(
            cls.of(settings),
            n_antennas=radio.n_antennas,
            antenna_gain_db=radio.antenna_gain_db,
            reach_m=reach_m or math.inf,
        )

    @property
    def facts(self) -> list[Any]:
        """All of the equipment that bears on a result, as plain values."""
        fit = [self.calibration.digest] if self.calibration else []
        # In a network, these follow from the settings.
        of_kind = (
            [self.n_antennas, self.antenna_gain_db, self.beamwidth_deg, self.reach_m]
            if self.n_antennas
            else []
        )
        return [self.power_dbm, self.tilt_deg, self.pattern and astuple(self.pattern), *fit, *of_kind]

    def radio(self, shared: Radio) -> Radio:
        """Return the shared radio with this power and gain. A pattern file's gain includes the array's."""
        n_antennas = self.n_antennas or shared.n_antennas
        own = {"power_dbm": self.power_dbm, "n_antennas": n_antennas}
        if self.pattern:
            own["antenna_gain_db"] = self.pattern.gain_dbi - 10 * math.log10(n_antennas)
        elif self.antenna_gain_db is not None:
            own["antenna_gain_db"] = self.antenna_gain_db
        return shared.model_copy(update=own)

    def antenna(self, sector_azimuth_deg: float | None) -> Antenna:
        sector = None if sector_azimuth_deg is None else SectorPattern(self.beamwidth_deg)
        return Antenna(self.pattern or sector, sector_azimuth_deg or 0.0, self.tilt_deg)


def model_notes(settings: Settings) -> list[str]:
    """Return warnings where the built-in laws are used outside their range, or a setting is idle."""
    notes = _range_notes(settings)
    if settings.radio.terminal_beamwidth_deg and not settings.receivers.are_premises:
        notes.append("radio.terminal_beamwidth_deg has no effect without --receivers roof or facade.")
    return notes


def _range_notes(settings: Settings) -> list[str]:
    radio = settings.radio
    if radio.model == "traced":
        return material_notes(settings.propagation.material, radio.frequency_hz)
    if radio.model == "paper":
        return []
    notes = law_notes(radio.model, radio.frequency_hz, settings.station.height_m, settings.users.height_m)
    if settings.propagation != type(settings.propagation)(clutter_fades=settings.propagation.clutter_fades):
        notes.append(
            f"The settings of propagation have no effect on {radio.model}. Use --set radio.model=traced."
        )
    return notes
