"""Every setting, with its default and its limits. The defaults are the `street` preset."""

import math
import re
from operator import attrgetter
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from risgeo.scenario.choices import Choices
from risgeo.scenario.devices import PLAIN_STATION, STATION_PRICE, Costs, Device
from risgeo.scenario.fields import Encoding, Height, Section, Share
from risgeo.scenario.radio import Propagation, Radio, Service, Uplink
from risgeo.scenario.synthetic import Synthetic

FORMAT = 3
"""Version of scenario files and result folders."""

DEFAULT_RECOVER = 0.75
DESIGN_COVERAGE = 0.9
Files = Annotated[Path | tuple[Path, ...] | None, Field(union_mode="left_to_right")]
"""One file, or several that are read as one."""

MAX_USERS = 200
MAX_CELL_BUDGET = 200
_MAX_HEIGHTS = 40


class StationSettings(Section):
    """The position and the antenna of the base station."""

    place: str | None = None
    lon: float | None = Field(None, ge=-180, le=180)
    lat: float | None = Field(None, ge=-80, le=84)
    height_m: Height = 10.0
    azimuth_deg: float | None = Field(None, ge=-360, le=360)
    beamwidth_deg: float = Field(65.0, ge=1, le=360)
    tilt_deg: float = Field(0.0, ge=-90, le=90)
    antenna: Path | None = None

    @field_validator("lat", mode="before")
    @classmethod
    def _spot_swapped(cls, value: Any) -> Any:
        if isinstance(value, float | int) and 90 < abs(value) <= 180:
            raise ValueError("is beyond the pole: longitude and latitude look swapped")
        return value


class CellSettings(Section):
    """The area to serve, and the spacing of its demand grid."""

    radius_m: float = Field(200.0, gt=0, le=5000)
    area: Files = None
    corridor_m: float = Field(50.0, gt=0, le=5000)
    grid_m: float = Field(2.0, ge=0.05, le=100)


class Buildings(Section):
    """The source of the footprints, and how their heights are read."""

    path: Literal["osm"] | Path | tuple[Path, ...] | None = Field(None, union_mode="left_to_right")
    encoding: Encoding | None = None
    layer: str | None = None
    crs: str | None = None
    height_column: str | None = None
    levels_column: str | None = None
    base_column: str | None = None
    ground_column: str | None = None
    height_unit: Literal["m", "ft"] | None = None
    level_height_m: Height = 3.0
    roof_tags: bool = True
    default_height_m: Height = 15.0
    wall_height_m: Height = 2.0
    closed_lines: Literal["wall", "building"] | None = None
    trees: bool = False
    passages: bool = True
    outlines_only: bool = False
    merge_edges: bool = True
    canopies: Literal["open", "solid"] = "open"
    credit: str | None = None


class HeightRaster(Section):
    """A raster of heights: the terrain (DTM), the surface (DSM) or the canopy (CHM)."""

    path: Files = None
    layer: str | None = None
    band: int | None = Field(None, ge=1)
    unit: Literal["m", "dm", "cm", "mm", "ft"] | None = None
    crs: str | None = None
    credit: str | None = None


class Trees(Section):
    """Whether OpenStreetMap's trees count, and what is assumed of trees."""

    osm: bool | None = None
    leafless: bool = False
    leafless_share: Share = 0.5
    height_m: Height = 10.0
    crown_base_m: float = Field(2.5, ge=0, le=100)


class Density(Section):
    """The source of the demand, and where its people can be."""

    path: Literal["osm"] | Path | tuple[Path, ...] | None = Field(None, union_mode="left_to_right")
    layer: str | None = None
    column: str | None = None
    band: str | None = None
    unit: Literal["count", "per_km2", "per_ha"] | None = None
    spacing_m: float | None = Field(None, ge=0, le=1000)
    crs: str | None = None
    indoors: Literal["drop", "move"] = "drop"
    water: Literal["empty", "ground"] = "empty"
    courtyards: Literal["keep", "drop"] = "keep"
    mask: Files = None
    modelled: bool = False
    credit: str | None = None


class Tables(Section):
    """How CSV files and workbooks are read."""

    sheet: str | None = None
    x_column: str | None = None
    y_column: str | None = None
    geometry_column: str | None = None
    exact_names: bool = False
    crs: str | None = None
    encoding: Encoding | None = None


class Osm(Section):
    """The Overpass and Nominatim servers, with their retries and cache."""

    overpass_url: str = "https://overpass-api.de/api"
    nominatim_url: str = "https://nominatim.openstreetmap.org/"
    timeout_s: float = Field(90.0, ge=0.1, le=3600)
    tries: int = Field(3, ge=1, le=10)
    wait_s: float = Field(10.0, ge=0, le=60)
    cache: Path | None = None
    refresh: bool = False

    @field_validator("overpass_url", "nominatim_url")
    @classmethod
    def _base_address(cls, url: str) -> str:
        if not re.fullmatch(r"https?://[^\s/]\S*", url):
            raise ValueError("should be an address that starts with https:// or http://")
        return re.sub(r"/(interpreter|search)/?$", "", url)  # osmnx adds these


class Users(Section):
    """The random process of the users who are active at once."""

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


class ReceiverSettings(Section):
    """Who is served: people outdoors or indoors, or premises by a terminal on their roof or walls."""

    kind: Literal["outdoor", "roof", "facade", "indoor", "all"] = "outdoor"
    mast_m: float = Field(1.5, ge=1, le=15)
    match_m: float = Field(10.0, ge=0, le=50)
    floor_column: str | None = None
    height_column: str | None = None
    ground_floor: int = Field(0, ge=0, le=1)

    @property
    def are_premises(self) -> bool:
        return self.kind in ("roof", "facade")


class Indoor(Section):
    """The people indoors, and the walls that their signal enters through."""

    wall: Literal["low_loss", "high_loss"] = "low_loss"
    wall_column: str | None = None
    share: Share = 0.8


class Target(Section):
    """The goal of a plan: a coverage, a share of the gap to the ceiling, a count or a budget."""

    coverage: Share | None = None
    recover: Share | None = None
    panels: int | None = Field(None, ge=0, le=10_000_000)
    budget: float | None = Field(None, ge=0, le=1e15)
    budget_slack: float = Field(0.01, ge=0, le=1)
    min_gain: Share = 0.005
    min_gain_radius_m: float = Field(200.0, ge=0, le=10_000)

    @model_validator(mode="before")
    @classmethod
    def _one_goal(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        given = [goal for goal in GOALS if values.get(goal) is not None]
        if len(given) > 1:
            raise ValueError(f"Give one target only, not {' and '.join('--' + goal for goal in given)}.")
        return values if given else values | {"recover": DEFAULT_RECOVER}


GOALS = ("coverage", "recover", "panels", "budget")


class SiteSettings(Section):
    """Where and how devices may be mounted."""

    mounts: tuple[Literal["facade", "roof", "pole", "free"], ...] = Field(
        ("facade", "roof", "pole"), min_length=1
    )
    poles: Files = None
    existing: Files = None
    exclude: Files = None
    exclude_margin_m: float = Field(1.0, ge=0, le=1000)
    layout: Literal["walls", "edges"] = "walls"
    spacing_m: float | None = Field(None, ge=0.05, le=1000)
    height_m: Height = 6.0
    min_height_m: Height = 4.0
    max_height_m: Height = 10.0
    height_step_m: float = Field(3.0, ge=0.1, le=1000)
    max_roof_m: Height = 50.0
    pole_height_m: Height = 8.0
    pole_height_column: str | None = None
    pole_height_unit: Literal["m", "ft"] | None = None
    standoff_m: float = Field(0.3, ge=0.01, le=1)
    clearance_m: float = Field(0.5, ge=0.01, le=20)
    swivel_deg: float = Field(30.0, ge=0, le=90)
    azimuth_step_deg: float = Field(15.0, ge=1, le=90)
    tolerance_m: float = Field(1.0, ge=0, le=20)
    tolerance_deg: float = Field(3.0, ge=0, le=45)

    @field_validator("mounts", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        return re.findall(r"\w+", value) if isinstance(value, str) else value

    @model_validator(mode="after")
    def _some_heights(self) -> Self:
        span_m = self.max_height_m - self.min_height_m
        if span_m < 0:
            raise ValueError(
                f"sites.min_height_m is above sites.max_height_m, {self.max_height_m:g}. Raise that too."
            )
        if span_m > _MAX_HEIGHTS * self.height_step_m:
            raise ValueError(
                f"That is too many heights. Set sites.height_step_m to {math.ceil(span_m / _MAX_HEIGHTS)}."
            )
        return self


class SitingSettings(Section):
    """The method that chooses the sites."""

    method: Literal["optimal", "paper"] = "optimal"
    node_limit: int = Field(2000, ge=0)
    station_effort: Annotated[float, Field(ge=0.1, le=100)] | Literal["all"] = 1.0
    cluster_radius_steps: float = Field(2.5, gt=0, le=10)  # the paper has 1 m on a grid of 0.4 m
    cluster_points: int = Field(5, ge=1)


class RobustnessSettings(Section):
    """The Monte Carlo trials that test a plan against errors of position, aim and height."""

    trials: int = Field(60, ge=0, le=10_000)
    position_m: float = Field(1.0, ge=0, le=100)
    aim_deg: float = Field(3.0, ge=0, le=90)
    height_spread: float = Field(0.3, ge=0, le=2)


class Measurements(Section):
    """The drive test that calibrates the propagation model, or a saved calibration."""

    path: Files = None
    calibration: Path | None = None
    layer: str | None = None
    crs: str | None = None
    encoding: Encoding | None = None
    column: str | None = None
    kind: Literal["rsrp", "power", "path_loss"] | None = None
    reference_dbm: float | None = Field(None, ge=-100, le=150)
    floor: float | None = Field(None, ge=-300, le=300)
    cell: str | None = None
    cell_column: str | None = None
    handset_column: str | None = None
    credit: str | None = None


class Rates(Section):
    """The beamformer, and the precision of the simulated sum rate."""

    enabled: bool = True
    beamformer: Literal["duality", "paper", "random"] = "duality"
    iterations: int | None = Field(None, ge=1, le=100_000)
    precision: float = Field(0.03, gt=0, le=1)
    layers: int = Field(4, ge=1, le=64)
    max_drops: int = Field(8192, ge=2, le=1_000_000)


class Csi(Section):
    """The quality of the channel state information (CSI)."""

    pilots: Literal["none", "direct", "cascade", "both"] = "none"
    feedback_gain_db: float = Field(-80.0, ge=-200, le=0)
    nmse: float = Field(0.0, ge=0, le=100)

    @property
    def perfect(self) -> bool:
        return self.pilots == "none" and not self.nmse


class SearchSettings(Section):
    """The Bayesian search that tunes the sites for rate."""

    objective: Literal["sum", "fair"] = "sum"
    evaluations: int = Field(30, ge=1, le=1000)
    drops: int = Field(128, ge=1, le=100_000)
    pool: int = Field(2000, ge=1, le=100_000)


class NetworkSettings(Section):
    """A list of stations, its columns, and the load with which they interfere."""

    stations: Files = None
    load: Share = 0.0
    interference_radii: float = Field(3.0, ge=1, le=10)
    refine_split: bool = True
    listed_equipment: bool = True
    layer: str | None = None
    id_column: str | None = None
    height_column: str | None = None
    azimuth_column: str | None = None
    radius_column: str | None = None
    tilt_column: str | None = None
    power_column: str | None = None
    antenna_column: str | None = None
    status_column: str | None = None


class DesignSettings(Section):
    """Whether the stations are chosen too, and where they may go."""

    enabled: bool = False
    keep_station: bool = False
    station_sites: Files = None
    fibre: Files = None
    station_price: float | None = Field(None, ge=1e-6, le=1e12)
    margin_m: float = Field(500.0, ge=0, le=5000)
    catalogue: tuple[Device, ...] = ()  # the stations among `devices`, which `resolve` moves here
    district_m: float | None = Field(None, ge=50, le=10_000)


class Map(Section):
    """The background tiles of the map."""

    tiles_url: str | None = Field(None, pattern=r"^https?://")
    tiles_credit: str = ""


class Settings(Section):
    """A whole scenario, validated."""

    format: Literal[1, 2, 3] = 3
    name: str | None = None
    preset: Literal["street", "midband", "fwa", "macro", "paper"] = "street"
    seed: int = Field(0, ge=0, lt=2**63)
    station: StationSettings = StationSettings()
    cell: CellSettings = CellSettings()
    buildings: Buildings = Buildings()
    terrain: HeightRaster = HeightRaster()
    surface: HeightRaster = HeightRaster()
    canopy: HeightRaster = HeightRaster()
    trees: Trees = Trees()
    density: Density = Density()
    tables: Tables = Tables()
    osm: Osm = Osm()
    synthetic: Synthetic = Synthetic()
    users: Users = Users()
    receivers: ReceiverSettings = ReceiverSettings()
    indoor: Indoor = Indoor()
    target: Target = Target()
    sites: SiteSettings = SiteSettings()
    choices: Choices = Choices()
    radio: Radio = Radio()
    propagation: Propagation = Propagation()
    service: Service = Service()
    uplink: Uplink = Uplink()
    devices: tuple[Device, ...] = ()
    costs: Costs = Costs()
    siting: SitingSettings = SitingSettings()
    sturdiness: RobustnessSettings = RobustnessSettings()
    measurements: Measurements = Measurements()
    rates: Rates = Rates()
    csi: Csi = Csi()
    search: SearchSettings = SearchSettings()
    network: NetworkSettings = NetworkSettings()
    design: DesignSettings = DesignSettings()
    map: Map = Map()

    @property
    def has_osm_trees(self) -> bool:
        """Whether mapped trees count. The 3GPP laws were fitted to streets with their trees already."""
        is_wanted = self.radio.model == "traced" if self.trees.osm is None else self.trees.osm
        return is_wanted and not self.radio.flat

    @property
    def is_priced(self) -> bool:
        """Whether plans go by cost, and not by count."""
        has_costs = bool(self.costs.model_dump(exclude={"currency", "fibre_per_m"}, exclude_defaults=True))
        return bool(self.devices) or has_costs or self.target.budget is not None or self.design.enabled

    @property
    def catalogue(self) -> tuple[Device, ...]:
        """The devices as the user listed them: panels and repeaters, and then stations."""
        return *self.devices, *self.design.catalogue

    @property
    def station_kinds(self) -> tuple[Device, ...]:
        """The kinds of station that a design may build. Without a catalogue, that is the one of [radio]."""
        price = self.design.station_price
        if self.design.catalogue or (self.devices and price is None):
            return self.design.catalogue
        return (Device(name=PLAIN_STATION, kind="station", price=price or STATION_PRICE),)

    @property
    def depth_cost(self) -> float:
        """The dearest device on the dearest kind of mount: a step in how far a cost curve is followed."""
        mounts = self.costs.facade, self.costs.roof, self.costs.pole, self.costs.free
        return max((each.price for each in self.devices), default=1.0) + max(mounts)

    @model_validator(mode="after")
    def _designable(self) -> Self:
        stations = {each.name for each in self.station_kinds}
        for number, pin in enumerate(self.choices.pins, 1):
            if pin.azimuth_deg is None and not (self.design.enabled and pin.device in stations):
                raise ValueError(f"choices.pins, item {number} has no azimuth_deg. Give it one.")
        if not self.design.enabled:
            return self
        if self.siting.method == "paper":
            raise ValueError(
                "A design goes by cost, which --siting paper and the paper's studies do not know. "
                "Use risgeo design with --siting optimal."
            )
        if self.target.coverage is None and self.target.budget is None:
            raise ValueError(
                "A design takes --coverage P or --budget COST, not --recover or --panels. "
                "With --budget 0, it scores --stations and --existing alone."
            )
        if self.synthetic != Synthetic():
            raise ValueError("A design needs real buildings, and this scene is synthetic. Use risgeo plan.")
        if not stations:
            raise ValueError(
                'The catalogue has no station. Add one with kind = "station" and a price, or add '
                f"--set design.station_price={STATION_PRICE:g} for the station of [radio]."
            )
        if self.design.catalogue and self.design.station_price is not None:
            raise ValueError("The catalogue has stations with their own prices. Remove design.station_price.")
        if not self.design.catalogue and PLAIN_STATION in (each.name for each in self.devices):
            raise ValueError(
                f'The device "{PLAIN_STATION}" is a panel or repeater. Give it kind = "station".'
            )
        return self

    @model_validator(mode="after")
    def _buildable_devices(self) -> Self:
        if self.is_priced and self.siting.method == "paper":
            raise ValueError("--siting paper counts panels, and knows no costs. Use --siting optimal.")
        if (self.devices or self.network.load) and not self.radio.directional:
            raise ValueError(
                "The paper's model has one kind of panel and one station. "
                "For --devices or --load, use --preset street."
            )
        if self.network.load and self.service.rule == "sight":
            raise ValueError("--load changes no line of sight. Set service.rule=snr.")
        if self.uplink.required and self.service.rule == "sight":
            raise ValueError("uplink.required changes no line of sight. Set service.rule=snr.")
        is_default_solver = self.rates.beamformer == "duality" and self.csi.perfect
        if self.devices and self.rates.enabled and not is_default_solver:
            raise ValueError(
                "With --devices, rates need the default beamformer and perfect channel knowledge. Leave out "
                "--beamformer, --pilots and --nmse, or use --coverage-only."
            )
        for device in self.devices:
            try:
                device.radio(self.radio)
            except ValidationError as error:
                words = error.errors()[0]["msg"].removeprefix("Value error, ").replace("radio.", "")
                raise ValueError(f"Device {device.name}: {words}") from None
        return self

    @model_validator(mode="after")
    def _reachable_receivers(self) -> Self:
        kind = self.receivers.kind
        needs = {
            "real buildings, and this scene is synthetic. Give --buildings": self.synthetic != Synthetic(),
            "heights and walls, which the paper lacks. Use --preset street": not self.radio.directional,
            "heights, which a flat world lacks. Set radio.flat=false": self.radio.flat,
            "--siting optimal, since the paper's siting knows only open ground. Use that": self.siting.method
            == "paper",
            "a link budget, since no line of sight leads indoors. Set service.rule=snr": (
                self.service.rule == "sight" and not self.receivers.are_premises
            ),
        }
        if kind != "outdoor" and (need := next(filter(needs.get, needs), None)):
            raise ValueError(f"--receivers {kind} needs {need}, or use --receivers outdoor.")
        return self

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.siting.method == "paper" and self.target.panels is not None:
            raise ValueError(
                "--siting paper takes a threshold, not --panels. Give target.coverage or target.recover."
            )
        if self.station.azimuth_deg is not None and not self.radio.directional:
            raise ValueError(
                "The paper's model has no sector antenna. Remove station.azimuth_deg, or use --preset street."
            )
        if (self.station.antenna or self.station.tilt_deg) and not self.radio.directional:
            raise ValueError(
                "The paper's model has no antenna pattern. Remove station.antenna and station.tilt_deg, "
                "or use --preset street."
            )
        if self.sites.poles is not None and "pole" not in self.sites.mounts:
            raise ValueError("--poles needs pole among sites.mounts. Add it there, or use --preset street.")
        if self.synthetic == Synthetic():
            return self
        if self.synthetic.station_m is None:
            raise ValueError("A synthetic scene needs its station. Add synthetic.station_m = [x, y].")
        station_keys = "station.lon", "station.lat", "station.place"
        for key in (*station_keys, "density.band", "measurements.calibration", *INPUT_KEYS):
            if attrgetter(key)(self) is not None:
                raise ValueError(f"A synthetic scene is in plain metres and reads no files. Remove {key}.")
        return self


HEIGHT_RASTERS = ("terrain", "surface", "canopy")
INPUT_KEYS = (
    "buildings.path",
    *(f"{role}.path" for role in HEIGHT_RASTERS),
    "density.path",
    "density.mask",
    "cell.area",
    "sites.poles",
    "sites.existing",
    "sites.exclude",
    "network.stations",
    "design.station_sites",
    "design.fibre",
    "measurements.path",
)
PATH_KEYS = (*INPUT_KEYS, "osm.cache", "station.antenna", "measurements.calibration")
