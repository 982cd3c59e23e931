"""The settings of the radio links, and of what counts as served."""

import math
from functools import cache
from typing import Literal, Self

from pydantic import Field, model_validator

from risgeo.scenario.fields import Section, Share

LIGHT_M_S = 3e8  # as TR 38.901 rounds it
_THERMAL_DBM_HZ = -174.0


@cache
def near_square(count: int) -> tuple[int, int]:
    """Return rows and columns for `count` elements, as square as its divisors allow."""
    rows = next(rows for rows in range(math.isqrt(count), 0, -1) if count % rows == 0)
    return rows, count // rows


class Radio(Section):
    """The [radio] table: the channel model, the station's transmitter and the default RIS panel."""

    model: Literal["traced", "umi", "uma", "paper"] = "traced"
    flat: bool = False
    fading: bool = True
    frequency_hz: float = Field(28e9, ge=1e8, le=1e12)
    bandwidth_hz: float = Field(100e6, ge=1e3, le=1e11)
    power_dbm: float = Field(36.0, ge=-50, le=100)
    n_antennas: int = Field(16, ge=1, le=1024)
    antenna_gain_db: float = Field(8.0, ge=-50, le=60)
    user_gain_db: float = Field(0.0, ge=-50, le=60)
    terminal_beamwidth_deg: float | None = Field(None, ge=1, le=360)  # by default, from `user_gain_db`
    noise_figure_db: float = Field(9.0, ge=0, le=50)
    noise_dbm: float | None = Field(None, ge=-200, le=0)
    n_elements: int = Field(64 * 64, ge=1, le=65536)
    element_rows: int | None = Field(None, ge=1)
    element_pitch: float = Field(0.5, ge=0.05, le=1)  # in wavelengths
    phase_bits: int = Field(2, ge=0, le=16)
    reflection_loss_db: float = Field(3.0, ge=0, le=60)
    field_of_view_deg: float = Field(60.0, gt=0, le=90)
    rician_db: float = Field(10.0, ge=-100, le=100)
    subcarrier_hz: float | None = Field(None, ge=1e3, le=1e7)  # by default, the usual spacing of the band
    broadcast_loss_db: float = Field(0.0, ge=0, le=60)  # of the broadcast beam, against a traffic beam

    @property
    def directional(self) -> bool:
        """Whether a panel has a face. The paper's reflect all round."""
        return self.model != "paper"

    @property
    def power_w(self) -> float:
        return 10 ** (self.power_dbm / 10 - 3)

    @property
    def eirp_dbm(self) -> float:
        return self.power_dbm + 10 * math.log10(self.n_antennas) + self.antenna_gain_db

    @property
    def noise_floor_dbm(self) -> float:
        thermal_dbm = _THERMAL_DBM_HZ + 10 * math.log10(self.bandwidth_hz)
        return thermal_dbm + self.noise_figure_db if self.noise_dbm is None else self.noise_dbm

    @property
    def noise_w(self) -> float:
        return 10 ** (self.noise_floor_dbm / 10 - 3)

    @property
    def wavelength_m(self) -> float:
        return LIGHT_M_S / self.frequency_hz

    @property
    def panel_shape(self) -> tuple[int, int]:
        """The panel's rows and columns of elements."""
        rows = self.element_rows if self.directional else 1
        return (rows, self.n_elements // rows) if rows else near_square(self.n_elements)

    @property
    def panel_size_m(self) -> tuple[float, float]:
        """The panel's height and width."""
        rows, columns = self.panel_shape
        return rows * self.element_pitch * self.wavelength_m, columns * self.element_pitch * self.wavelength_m

    @model_validator(mode="after")
    def _buildable(self) -> Self:
        most = 2**21 // self.n_antennas
        if self.n_elements > most:
            raise ValueError(f"With {self.n_antennas} antennas, radio.n_elements can be {most} at most.")
        if self.element_rows and self.n_elements % self.element_rows:
            raise ValueError(
                f"{self.n_elements} elements do not fill {self.element_rows} rows. Give radio.n_elements as "
                "rows times columns."
            )
        return self


class Propagation(Section):
    """The [propagation] table: what the ray tracer follows, and the walls' material."""

    reflections: int = Field(5, ge=0, le=20)
    diffraction: bool = True
    scattering: float = Field(0.4, ge=0, le=1)
    clutter_db_per_m: float = Field(0.06, ge=0, le=10)
    clutter_fades: bool = True  # with the receiver's height
    material: Literal["concrete", "brick", "plasterboard", "wood", "glass", "marble", "metal"] = "concrete"


class Service(Section):
    """The [service] table: the rule by which a receiver counts as served."""

    rule: Literal["snr", "sight"] = "snr"
    snr_db: float = Field(0.0, ge=-50, le=100)
    reliability: Share = 0.95
    rsrp_dbm: float | None = Field(None, ge=-200, le=0)
    panel_gain_db: float = Field(3.0, ge=0, le=60)

    @model_validator(mode="after")
    def _attainable(self) -> Self:
        if not 0.5 <= self.reliability < 1:
            raise ValueError("service.reliability must be at least 50% and under 100%, such as 95%.")
        return self


class Uplink(Section):
    """The [uplink] table: the link budget from a handset to the station."""

    required: bool = False
    eirp_dbm: float = Field(22.4, ge=-50, le=100)  # of a handset
    noise_figure_db: float = Field(7.0, ge=0, le=50)  # of the station
    band_share: float = Field(0.1, ge=0.001, le=1)

    def noise_w(self, radio: Radio) -> float:
        """Return the noise power at the station, in a handset's part of the band."""
        return radio.noise_w * self.band_share * 10 ** ((self.noise_figure_db - radio.noise_figure_db) / 10)

    def over_downlink(self, radio: Radio) -> float:
        """Return the uplink's SNR over the downlink's, on a path that is the same both ways."""
        sent_w = 10 ** ((self.eirp_dbm - radio.user_gain_db) / 10 - 3)
        return sent_w / self.noise_w(radio) / (radio.power_w / radio.noise_w)
