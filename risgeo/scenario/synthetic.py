"""A made-up scene in plain metres, with the paper's obstacles and densities."""

from typing import Annotated

from pydantic import Field

from risgeo.scenario.fields import Height, Section

Coordinate = Annotated[float, Field(ge=-10_000, le=10_000)]
Point = tuple[Coordinate, Coordinate]
Length = Annotated[float, Field(ge=0.001, le=10_000)]
Intensity = Annotated[float, Field(ge=0, le=1e6)]


class Circle(Section):
    """A pillar. Heights matter only if `radio.flat` is false."""

    centre_m: Point
    radius_m: Length
    height_m: Height | None = None


class Wall(Section):
    """A wall without thickness, turned anticlockwise from the x axis."""

    centre_m: Point
    length_m: Length
    orientation_deg: float
    height_m: Height | None = None


class Hotspot(Section):
    """A disc of constant density."""

    centre_m: Point
    radius_m: Length
    users_per_m2: Intensity


class Gaussian(Section):
    """A bell of density, with `users_per_m2` at its centre."""

    centre_m: Point
    sigma_m: Length
    users_per_m2: Intensity


class Synthetic(Section):
    """The cell is a disc around `centre_m`, or else the station. Densities add; none means uniform."""

    station_m: Point | None = None
    centre_m: Point | None = None
    circles: tuple[Circle, ...] = ()
    walls: tuple[Wall, ...] = ()
    uniform_per_m2: Intensity = 0.0
    hotspots: tuple[Hotspot, ...] = ()
    gaussians: tuple[Gaussian, ...] = ()
