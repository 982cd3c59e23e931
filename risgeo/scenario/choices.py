"""The settings that a planner decides by hand, around which the rest is planned."""

from typing import Annotated

from pydantic import Field

from risgeo.scenario.devices import PLAIN_PANEL
from risgeo.scenario.fields import Height, Section

Lon = Annotated[float, Field(ge=-180, le=180)]
Lat = Annotated[float, Field(ge=-80, le=84)]
Ring = Annotated[tuple[tuple[Lon, Lat], ...], Field(min_length=3, max_length=1000)]


class Pin(Section):
    """A new panel that the plan must have, or a new station that the design must have."""

    lon: Lon
    lat: Lat
    height_m: Height
    azimuth_deg: float | None = Field(None, ge=-360, le=360)  # only a station may leave it out
    device: str = PLAIN_PANEL


class Choices(Section):
    """The pinned devices, and the hosts and areas that are banned."""

    pins: tuple[Pin, ...] = Field((), max_length=200)
    banned_carriers: tuple[str, ...] = ()  # ids of buildings and poles
    banned_areas: tuple[Ring, ...] = ()
