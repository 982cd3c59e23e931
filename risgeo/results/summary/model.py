"""The model of summary.json, for plans, networks and designs alike."""

from typing import Any, Literal

from pydantic import Field, model_validator

from risgeo.model.summary_part import SummaryPart
from risgeo.propagation.calibration.summary import CalibrationSummary
from risgeo.results.summary import parts
from risgeo.results.summary.migration import Since, migrated


def _of_plans(default: Any, description: str) -> Any:
    return Field(default, description=description, json_schema_extra={"only": "plan"})


def _of_networks(default: Any, description: str) -> Any:
    return Field(default, description=description, json_schema_extra={"only": "network"})


def _of_designs(default: Any, description: str) -> Any:
    return Field(default, description=description, json_schema_extra={"only": "design"})


class Summary(SummaryPart):
    """The figures of a plan, a network or a design, typed: `Summary.model_validate(plan.summary)`.

    It reads every format, and fills in what an earlier one lacks. A field that only another kind of result
    has is None, zero or empty. Shares are of `people.outdoors`, in a network that of all planned cells.
    """

    format: int = Field(description="The version of the folder's format")
    risgeo: str = Field(description="The version of the program")
    name: str | None = Field(description="The scenario's name, or null")
    preset: str = Field(description="The preset that the settings start from")
    status: Literal["met", "unreachable", "budget"] = Field(
        description="`met`, `unreachable` (the target cannot be met) or `budget` (`--panels`, `--budget`)"
    )
    stations: parts.StationCounts | None = _of_networks(None, "The number of stations")
    failed_stations: list[parts.FailedStation] = _of_networks([], "The stations without a plan")
    failed_by_reason: list[parts.FailureGroup] = _of_networks([], "The same stations, grouped by reason")
    station_list: parts.InputAccount | None = _of_networks(None, "The account of the list of stations")
    cells_unreachable: int = _of_networks(0, "The number of cells whose target cannot be met")
    panels: int = Field(description="The number of all panels")
    panels_lower_bound: int = Field(
        description="No fewer panels, the existing ones included, reach `coverage.planned_for`. "
        "Equal to `panels` when the count is proven; the cheapest plan may have more. A design counts only "
        "the existing and pinned ones, since a station may replace any other."
    )
    panels_existing: int = Field(description="How many stand already")
    panels_new: int = Field(description="How many are new")
    panels_pinned: int = _of_plans(0, "How many of the new ones are pinned")
    panels_budget: int | None = _of_plans(
        None, "The number of new panels that `--panels` allows, or null. Pinned panels can exceed it."
    )
    receivers: Literal["outdoor", "roof", "facade", "indoor", "all"] = Field(
        "outdoor", description="Who is served: `outdoor`, `roof`, `facade`, `indoor` or `all`"
    )
    premises: parts.PremisesCounts | None = Field(
        None, description="With `roof` or `facade`, the number of premises; else null"
    )
    coverage: parts.CoverageShares = Field(description="The share of the demand that is covered")
    coverage_by_place: dict[str, parts.PlaceCoverage] | None = Field(
        None, description="With the receivers `all`, the cases `indoors` and `outdoors`; else null"
    )
    coverage_with_uplink: parts.UplinkCoverage | None = Field(
        description="The coverage where a handset also reaches the station"
    )
    cost: parts.CostSummary = Field(description="The cost of what is new. Without costs, each panel is 1.")
    cost_curve: list[parts.CostPoint] | None = Field(
        description="With costs, the best plans found; else null. In a design, what stands and then each "
        "step of the order of building."
    )
    single_devices: list[parts.SingleDevice] = _of_plans(
        [], "What each device of a catalogue achieves alone; empty in a design"
    )
    devices: list[parts.DeviceSummary] = Field(description="Each device's specification and count")
    load: float = _of_networks(
        0.0, "The share of the time in which other stations transmit and interfere. A design has it too."
    )
    served_by_neighbours: float = _of_networks(0.0, "The share that only another cell's station serves")
    out_of_reach: dict[str, float] = Field(
        description="The demand above the ceiling: `closed_courtyard`, `no_site_sees_it`, `too_weak` (in a "
        "site's view, but under the threshold, or not enough above the direct path), `excluded_sites`, and "
        "with other `receivers` than `outdoor`, `no_position`. In a design, "
        "the demand that no device fed by its stations reaches."
    )
    coverage_by_band: list[parts.BandCoverage] = Field(description="Each band, if the density has several")
    sensitivity: list[parts.OffsetCoverage] | None = Field(
        description="The coverage if all links were stronger or weaker than modelled"
    )
    rsrp_curve: list[parts.RsrpPoint] | None = Field(
        None, description="The share of the demand at or above each RSRP, from -140 to -50 dBm"
    )
    sturdiness: parts.RobustnessSummary | None = Field(
        description="The robustness in Monte Carlo trials; null if panels add nothing"
    )
    calibration: CalibrationSummary | None = Field(description="The fit to a drive test, or null")
    why_no_panels: str | None = Field(
        description="Without a new panel: `all_served`, `target_met`, `no_sites`, `out_of_view`, `too_weak` "
        "or `little_gain`, with the details in `warnings`. Else null, and always in a design."
    )
    budget_curve: list[parts.CountPoint] = Field(
        description="The coverage by the number of new panels, from 0 to a few past the plan. "
        "Up to 40 panels, each is searched as `--panels` is, to a tenth of a point. Empty in a design."
    )
    throughput_mbps: dict[str, parts.ThroughputSummary] | None = Field(
        description="What users get in the cases `without_ris` and `planned`. Null with `--coverage-only`."
    )
    sum_rate_bps_hz: dict[str, parts.Estimate] | None = Field(
        description="Shannon's sum rate in the cases `without_ris`, `coverage_only` (the sites before "
        "tuning) and `planned`. Null with `--coverage-only`."
    )
    sum_rate_mbps: dict[str, parts.Estimate] | None = Field(description="The same, times the bandwidth")
    user_rate_mbps: dict[str, parts.UserRates] | None = _of_plans(
        None, "The users' parts of that sum, in the same three cases"
    )
    strongest_path: dict[str, float] = _of_plans(
        {},
        "The share of demand by the kind of the station's strongest path: `none`, `sight`, `reflection`, "
        "`corner`, `roof`, `scatter`, `untraced`",
    )
    radio: parts.RadioSummary = Field(description="The radio figures that follow from the settings")
    search: parts.SearchSummary | None = _of_plans(
        None, "The search for a better rate. Null with `--coverage-only`."
    )
    partition: parts.PartitionSummary | None = _of_plans(None, "With `--siting paper`, its counts; else null")
    methods: parts.Methods = Field(description="The algorithms that made the plan")
    station: parts.StationPosition | None = _of_plans(None, "Where the station is; null in a design")
    design: parts.DesignSummary | None = _of_designs(None, "The stations, and whether devices pay")
    terrain: parts.TerrainSummary | None = Field(description="The terrain under the open ground, or null")
    trees: parts.TreeSummary | None = Field(description="The trees that were modelled, or null")
    landscape: str | None = _of_plans(None, "`landscape.tif` with terrain or trees, else null")
    radio_raster: str | None = Field(None, description="`radio.tif`, or null if the result lacks it")
    users_mean: float | None = _of_plans(None, "The mean number of active users")
    demand: str = Field(description="Its source: `raster`, `features`, `modelled`, `uniform` or `synthetic`")
    people: parts.PeopleCounts = Field(description="The demand, in the unit of its source")
    obstacles: parts.ObstacleCounts = Field(description="The number of obstacles")
    heights: parts.HeightSources | None = _of_plans(None, "Where the obstacles' heights are from")
    inputs: dict[str, parts.InputAccount] = _of_plans({}, "The account of each input, by its role")
    points: str | None = Field(description="`points.csv` if the demand is points or premises, else null")
    materials: str | None = Field(description="`materials.csv` with costs, else null")
    sites: int | None = _of_plans(None, "The number of allowed sites that see and face the station")
    credits: list[str] = Field(description="Whom the data is owed to")
    warnings: list[str] = Field(description="What the planner should check")
    exports: list[str] = Field(description="The names of the exports in the folder")
    seconds: dict[str, float] = Field(
        description="The time for `read`, `visibility` (ray tracing and lines of sight), `siting`, "
        "`placement`, `trust`, `export`, and any `calibration`. A network adds up its cells', and has "
        "`wall`. A design also has `stations`, for their choice."
    )

    @model_validator(mode="before")
    @classmethod
    def _migrate(cls, fields: Any) -> Any:
        return migrated(fields) if isinstance(fields, dict) else fields

    @classmethod
    def only_in(cls, kind: Literal["plan", "network", "design"]) -> list[str]:
        """Return the names of the fields that only this kind of result has."""
        return [name for name, each in cls.model_fields.items() if each.json_schema_extra == {"only": kind}]

    @property
    def is_network(self) -> bool:
        """Whether this is a network's summary, and not a single plan's."""
        return self.stations is not None

    @property
    def is_design(self) -> bool:
        """Whether the stations were chosen too. A design has all the fields of a plan."""
        return self.design is not None

    @property
    def has_buildings(self) -> bool:
        """Whether receivers are on or in buildings. The result then has buildings.geojson."""
        return self.receivers != "outdoor"

    @property
    def fed_devices(self) -> list[parts.DeviceSummary]:
        """The panels and repeaters among `devices`, without a design's kinds of station."""
        return [each for each in self.devices if each.kind != "station"]

    def holds(self, since: Since) -> bool:
        """Tell whether the result's format is new enough to hold something."""
        return self.format >= since

    def slimmed(self) -> "Summary":
        """Return a cell's summary without what no network reads of it, since thousands stay in memory."""
        less: dict[str, Any] = {"single_devices": [], "strongest_path": {}, "inputs": {}}
        less |= dict.fromkeys(("cost_curve", "calibration", "search", "partition", "station", "heights"))
        return Summary(**dict(self) | less | {"budget_curve": self.budget_curve[:1]})

    def as_dict(self) -> dict[str, Any]:
        """Return the content of summary.json. A network has two of its fields at other places."""
        fields = super().as_dict()
        names = list(fields)
        if self.is_network:
            for name, after in (("materials", "devices"), ("points", "demand")):
                names.remove(name)
                names.insert(names.index(after) + 1, name)
        return {name: fields[name] for name in names}
