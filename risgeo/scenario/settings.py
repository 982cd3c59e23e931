"""Every setting, with its default and its limits. The defaults are the `paper` preset."""

from operator import attrgetter
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from risgeo.scenario.fields import Height, Section, Share
from risgeo.scenario.synthetic import Synthetic

FORMAT = 1
"""Version of scenario files and result folders."""

DEFAULT_RECOVER = 0.75
MAX_USERS = 200


class Station(Section):
    lon: float | None = Field(None, ge=-180, le=180)
    lat: float | None = Field(None, ge=-80, le=84)
    height_m: Height = 10.0


class Cell(Section):
    radius_m: float = Field(200.0, gt=0, le=5000)
    area: Path | None = None
    grid_m: float = Field(2.0, ge=0.05, le=100)


class Buildings(Section):
    path: Path | None = None
    layer: str | None = None
    crs: str | None = None
    height_column: str | None = None
    height_unit: Literal["m", "ft"] = "m"
    level_height_m: Height = 3.0
    default_height_m: Height = 15.0
    wall_height_m: Height = 2.0
    outlines_only: bool = False
    canopies: Literal["open", "solid"] = "open"
    credit: str | None = None


class Density(Section):
    path: Path | None = None
    band: str | None = None
    unit: Literal["count", "per_km2"] = "count"
    crs: str | None = None
    modelled: bool = False
    credit: str | None = None


class Users(Section):
    mean: float = Field(5.0, gt=0, le=MAX_USERS)
    from_density: bool = False
    process: Literal["poisson", "binomial", "fixed"] = "poisson"
    activity: float = Field(0.5, ge=0.001, le=1)
    height_m: Height = 1.5

    @model_validator(mode="after")
    def _whole_users(self) -> Self:
        if self.process == "fixed" and self.mean != round(self.mean):
            raise ValueError(f"A fixed number of users must be whole, and users.mean is {self.mean}.")
        return self


class Target(Section):
    coverage: Share | None = None
    recover: Share | None = None
    panels: int | None = Field(None, ge=0, le=200)
    budget_slack: float = Field(0.01, ge=0, le=1)

    @model_validator(mode="before")
    @classmethod
    def _one_goal(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        given = [goal for goal in GOALS if values.get(goal) is not None]
        if len(given) > 1:
            raise ValueError(f"Give one target only, not {' and '.join('--' + goal for goal in given)}.")
        return values if given else values | {"recover": DEFAULT_RECOVER}


GOALS = ("coverage", "recover", "panels")


class Sites(Section):
    existing: Path | None = None
    exclude: Path | None = None
    exclude_margin_m: float = Field(1.0, ge=0, le=1000)
    spacing_m: float | None = Field(None, ge=0.05, le=1000)
    height_m: Height = 6.0


class Radio(Section):
    flat: bool = True
    frequency_hz: float = Field(5e9, ge=1e8, le=1e12)
    n_antennas: int = Field(16, ge=1, le=1024)
    n_elements: int = Field(100, ge=1, le=65536)
    power_dbm: float = Field(30.0, ge=-50, le=100)
    noise_dbm: float = Field(-100.0, ge=-200, le=0)
    rician_db: float = Field(10.0, ge=-100, le=100)

    @property
    def power_w(self) -> float:
        return 10 ** (self.power_dbm / 10 - 3)

    @property
    def noise_w(self) -> float:
        return 10 ** (self.noise_dbm / 10 - 3)

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        most = 2**21 // self.n_antennas
        if self.n_elements > most:
            raise ValueError(f"With {self.n_antennas} antennas, radio.n_elements can be {most} at most.")
        return self


class Siting(Section):
    method: Literal["optimal", "paper"] = "optimal"
    node_limit: int = Field(2000, ge=0)
    cluster_radius_steps: float = Field(2.5, gt=0, le=10)  # the paper has 1 m on a grid of 0.4 m
    cluster_points: int = Field(5, ge=1)


class Rates(Section):
    enabled: bool = True
    beamformer: Literal["duality", "paper", "random"] = "duality"
    iterations: int | None = Field(None, ge=1, le=100_000)
    precision: float = Field(0.03, gt=0, le=1)
    max_drops: int = Field(8192, ge=2, le=1_000_000)


class Csi(Section):
    pilots: Literal["none", "direct", "cascade", "both"] = "none"
    feedback_gain_db: float = Field(-80.0, ge=-200, le=0)
    nmse: float = Field(0.0, ge=0, le=100)

    @property
    def perfect(self) -> bool:
        return self.pilots == "none" and not self.nmse


class Search(Section):
    evaluations: int = Field(30, ge=1, le=1000)
    drops: int = Field(128, ge=1, le=100_000)
    pool: int = Field(2000, ge=1, le=100_000)


class Settings(Section):
    """A whole scenario, validated."""

    format: Literal[1] = 1
    name: str | None = None
    preset: Literal["paper"] = "paper"
    seed: int = Field(0, ge=0, lt=2**63)
    station: Station = Station()
    cell: Cell = Cell()
    buildings: Buildings = Buildings()
    density: Density = Density()
    synthetic: Synthetic = Synthetic()
    users: Users = Users()
    target: Target = Target()
    sites: Sites = Sites()
    radio: Radio = Radio()
    siting: Siting = Siting()
    rates: Rates = Rates()
    csi: Csi = Csi()
    search: Search = Search()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.siting.method == "paper" and self.target.panels is not None:
            raise ValueError("--siting paper takes a threshold, not --panels. Give --coverage or --recover.")
        if self.synthetic == Synthetic():
            return self
        if self.synthetic.station_m is None:
            raise ValueError("A synthetic scene needs its station. Add synthetic.station_m = [x, y].")
        for key in ("station.lon", "station.lat", "density.band", *PATH_KEYS):
            if attrgetter(key)(self) is not None:
                raise ValueError(f"A synthetic scene is in plain metres and reads no files. Remove {key}.")
        return self


PATH_KEYS = ("buildings.path", "density.path", "cell.area", "sites.existing", "sites.exclude")
