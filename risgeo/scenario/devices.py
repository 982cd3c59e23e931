"""The settings of a catalogue: its devices, and what mounting them costs."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from risgeo.scenario.fields import Section
from risgeo.scenario.radio import Radio

Cost = Annotated[float, Field(ge=0, le=1e12)]
_LEAST_PRICE = 1e-6  # costs are kept to nine decimals
PLAIN_PANEL = "panel"  # the name of the panel that [radio] describes
OF_PANELS = ("n_elements", "element_rows", "element_pitch", "phase_bits", "reflection_loss_db")
REPEATER = {
    "gain_db": 100.0,
    "antenna_gain_db": 20.0,
    "max_eirp_dbm": 45.0,
    "noise_figure_db": 8.0,
    "size_m": 0.4,
}
"""The values that are assumed where a repeater leaves one out."""

OF_STATIONS = {
    "power_dbm": "radio.power_dbm",
    "n_antennas": "radio.n_antennas",
    "antenna_gain_db": "radio.antenna_gain_db",
    "antenna": "station.antenna",
    "tilt_deg": "station.tilt_deg",
    "beamwidth_deg": "station.beamwidth_deg",
}
"""The setting that each key of a station replaces."""

PLAIN_STATION = "station"  # the name of the station that [radio] and [station] describe
STATION_PRICE = 20.0  # in units of the plain panel; assumed
_KEYS_OF = {
    "ris": (*OF_PANELS, "field_of_view_deg"),
    "repeater": (*REPEATER, "field_of_view_deg"),
    "station": (*OF_STATIONS, "reach_m"),
}


class Device(Section):
    """A device specification: a RIS panel, a repeater or a station.

    What a panel leaves out comes from [radio], and what a station leaves out from [radio] and [station].
    """

    name: str = Field(min_length=1, max_length=100)
    kind: Literal["ris", "repeater", "station"] = "ris"
    price: float = Field(gt=0, le=1e12)
    field_of_view_deg: float | None = Field(None, gt=0, le=90)
    n_elements: int | None = Field(None, ge=1, le=65536)
    element_rows: int | None = Field(None, ge=1)
    element_pitch: float | None = Field(None, ge=0.05, le=1)
    phase_bits: int | None = Field(None, ge=0, le=16)
    reflection_loss_db: float | None = Field(None, ge=0, le=60)
    gain_db: float | None = Field(None, ge=0, le=200)  # with both antennas
    antenna_gain_db: float | None = Field(None, ge=0, le=50)  # of each antenna
    max_eirp_dbm: float | None = Field(None, ge=-50, le=100)
    noise_figure_db: float | None = Field(None, ge=0, le=50)
    size_m: float | None = Field(None, gt=0, le=20)
    power_dbm: float | None = Field(None, ge=-50, le=100)
    n_antennas: int | None = Field(None, ge=1, le=1024)
    antenna: Path | None = None
    tilt_deg: float | None = Field(None, ge=-90, le=90)
    beamwidth_deg: float | None = Field(None, ge=1, le=360)
    reach_m: float | None = Field(None, gt=0, le=100_000)

    @field_validator("name", "kind", mode="before")
    @classmethod
    def _as_typed(cls, value: Any, info: Any) -> Any:
        if not isinstance(value, str):
            return value
        return value.strip().lower() if info.field_name == "kind" else value.strip()

    @field_validator("price")
    @classmethod
    def _countable(cls, price: float) -> float:
        if price < _LEAST_PRICE:
            raise ValueError(f"should be at least {_LEAST_PRICE:f}. Give all costs in a smaller unit")
        return price

    @model_validator(mode="after")
    def _of_its_kind(self) -> Self:
        foreign = (key for keys in _KEYS_OF.values() for key in keys if key not in _KEYS_OF[self.kind])
        if key := next((key for key in foreign if getattr(self, key) is not None), None):
            raise ValueError(
                f'has {key}, which kind = "{self.kind}" does not take. Remove it, or change the kind'
            )
        if self.antenna and (self.antenna_gain_db, self.beamwidth_deg) != (None, None):
            raise ValueError(
                "has an antenna file, which sets its gain and its beam. Remove antenna_gain_db and "
                "beamwidth_deg, or the file"
            )
        return self

    def station_settings(self) -> dict[str, Any]:
        """Return the settings that this station changes. Its own gain or beam replaces an antenna file."""
        own = {OF_STATIONS[key]: value for key, value in self if key in OF_STATIONS and value is not None}
        has_own_beam = (self.antenna_gain_db, self.beamwidth_deg) != (None, None)
        return own | {"station.antenna": None} if has_own_beam else own

    def radio(self, shared: Radio) -> Radio:
        """Return the radio settings with this device as their panel."""
        own = self.model_dump(include={*OF_PANELS, "field_of_view_deg"}, exclude_none=True)
        shape = {"element_rows": None} if self.n_elements else {}
        return Radio.model_validate(shared.model_dump() | shape | own)


class Costs(Section):
    """The cost of each kind of mount, which is added to a device's price, and that of a station's fibre."""

    facade: Cost = 0.0
    roof: Cost = 0.0
    pole: Cost = 0.0
    free: Cost = 0.0
    fibre_per_m: Cost = 0.0
    column: str | None = None
    currency: str = Field("units", max_length=20)
