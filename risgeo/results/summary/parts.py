"""The nested parts of a summary. Each lists its fields in the order of summary.json."""

from typing import Literal

from pydantic import Field

from risgeo.model.summary_part import SightValues, SummaryPart


class CoverageShares(SummaryPart):
    """The shares of the demand that are covered."""

    without_ris: float = Field(description="By the station alone; in a design, by all its stations")
    target: float = Field(
        description="What was asked for. With a budget: the best coverage found, less `target.budget_slack`. "
        "With `little_gain`: the coverage without new panels."
    )
    planned_for: float = Field(
        description="The target that this plan keeps; it differs only if the status is `unreachable`"
    )
    achieved: float = Field(description="With this plan")
    ceiling: float = Field(
        description="With a panel on every allowed site. In a design, the most that stations and devices "
        "were found to cover."
    )


class UplinkCoverage(SummaryPart):
    """The shares of the outdoor demand that are covered in both directions."""

    without_ris: float = Field(description="By the station alone")
    achieved: float = Field(description="With this plan")


class BandCoverage(SummaryPart):
    """The coverage of one band of the density raster."""

    band: int = Field(description="The band's number, from 1")
    name: str | None = Field(description="Its name in the raster")
    planned_for: bool = Field(description="Whether the plan was made for it")
    people_outdoors: float = Field(description="Its demand that is planned for")
    without_ris: float | None = Field(description="Its coverage by the station alone; null without demand")
    achieved: float | None = Field(description="Its coverage with this plan; null without demand")


class PlaceCoverage(SummaryPart):
    """The coverage of the people indoors, or of those outdoors."""

    people: float = Field(description="The demand there")
    without_ris: float | None = Field(description="Its coverage by the station alone; null without demand")
    achieved: float | None = Field(description="Its coverage with this plan; null without demand")


class PremisesCounts(SummaryPart):
    """How many premises there are, and how many are served. Each counts once, whatever its weight."""

    total: int = Field(description="All of them, the dropped included")
    served_before: int = Field(description="Those that the stations serve alone")
    served_after: int = Field(description="Those that are served with this plan")
    dropped: int = Field(description="Those with no position for a terminal; `points.csv` gives the reason")


class OffsetCoverage(SummaryPart):
    """The coverage if all links were stronger or weaker than modelled."""

    offset_db: int = Field(description="What is added to all links")
    without_ris: float = Field(description="The coverage by the station alone")
    achieved: float = Field(description="The coverage with this plan")


class RsrpPoint(SummaryPart):
    """The share of the demand whose median RSRP is a threshold or more."""

    rsrp_dbm: int = Field(description="The threshold")
    without_ris: float = Field(description="The share that gets it from the stations alone")
    achieved: float = Field(description="The share that gets it with the devices")


class CountPoint(SummaryPart):
    """A point of the curve of coverage against the number of new panels."""

    panels_new: int = Field(description="The number of new panels")
    coverage: float = Field(description="The best coverage found with as many")


class CostPoint(SummaryPart):
    """A point of the curve of coverage against cost."""

    cost: float = Field(description="The cost of a plan")
    coverage: float = Field(description="Its coverage")
    panels_new: int | None = Field(None, description="Its number of new devices; a network has none")
    stations_new: int | None = Field(None, description="In a design, its number of new stations")


class CostSummary(SummaryPart):
    """The cost of the new devices and stations, with their mounts and fibre."""

    total: float = Field(description="Of this plan")
    lower_bound: float = Field(description="No cheaper plan reaches `coverage.planned_for`")
    currency: str = Field(description="The unit of all costs")
    budget: float | None = Field(description="What `--budget` allows, or null")


class DeviceSummary(SummaryPart):
    """A device's specification, and how many of it the plan has."""

    name: str = Field(description="Its name in the catalogue, else `panel`")
    kind: Literal["ris", "repeater", "station"] = Field(description="`ris`, `repeater` or `station`")
    price: float = Field(description="Of one, without its mount")
    elements: list[int] | None = Field(None, description="A RIS's rows and columns")
    gain_db: float | None = Field(None, description="A repeater's gain, with both antennas")
    antenna_gain_db: float | None = Field(None, description="The gain of each of a repeater's antennas")
    max_eirp_dbm: float | None = Field(None, description="A repeater's output limit")
    noise_figure_db: float | None = Field(None, description="A repeater's noise figure")
    power_dbm: float | None = Field(None, description="A station's power")
    eirp_dbm: float | None = Field(None, description="A station's EIRP")
    beamwidth_deg: float | None = Field(None, description="A sector's beamwidth; null if it sends all round")
    size_m: list[float] = Field([], description="A panel's or a repeater's height and width")
    field_of_view_deg: float = Field(
        180.0, description="The largest angle from its normal at which a panel or a repeater works"
    )
    count: int = Field(description="How many the plan has")


class SingleDevice(SummaryPart):
    """What one device of the catalogue achieves without the others."""

    device: str = Field(description="Its name")
    ceiling: float = Field(description="The coverage with one on every allowed site")
    best: CostPoint | None = Field(description="Its best plan for the goal, or null")
    curve: list[CostPoint] = Field(description="Its best plans by cost")


class GainKept(SummaryPart):
    """The share of the plan's gain in coverage that Monte Carlo trials keep."""

    median: float = Field(description="In the median trial")
    p5: float = Field(description="In 19 of 20 trials")


class HeightToCheck(SummaryPart):
    """An obstacle whose assumed height puts some of the gain at risk."""

    id: str = Field(description="The obstacle's id")
    name: str | None = Field(description="Its name, or null")
    place: str | None = Field(None, description="Where it is, in words")
    height_m: float = Field(description="The height that was assumed")
    gain_at_risk: float = Field(description="The share of the gain that it takes in the worst trial of 20")
    station_id: str | None = Field(None, description="In a network, the first cell that names it")


class RobustnessSummary(SummaryPart):
    """How the plan holds in Monte Carlo trials of the station's place, the panels' aim and the heights."""

    trials: int = Field(description="The number of trials")
    gain_kept: GainKept = Field(description="The share of the gain in coverage that is kept")
    panels_to_visit: list[int] = Field(description="The ids of the panels whose gain is fragile")
    heights_to_check: list[HeightToCheck] = Field(description="The assumed heights that the gain hangs on")


class Estimate(SummaryPart):
    """A mean over random drops of users."""

    mean: float = Field(description="The mean over random drops of users")
    ci95: list[float] = Field(description="The ends of its 95% confidence interval")
    drops: int = Field(description="The number of drops")


class ThroughputSummary(SummaryPart):
    """The throughput of all active users in Mbit/s, those without service included."""

    cell: Estimate = Field(description="Of the whole cell; in a network, of the mean cell")
    median: float = Field(description="Of the median user, those without service included")
    median_ci95: list[float] = Field(description="The ends of that median's 95% confidence interval")
    median_covered: float = Field(description="Of the median user among those whom the plan covers")
    share_above: dict[str, float] = Field(description='The share of users above "10", "50" and "100" Mbit/s')
    share_above_ci95: dict[str, list[float]] = Field(description="The 95% confidence interval of each share")


class UserRates(SummaryPart):
    """Percentiles of the users' parts of the sum rate, those without service included."""

    p5: float = Field(description="The fifth percentile; often 0")
    median: float = Field(description="The median")


class RadioSummary(SummaryPart):
    """The radio figures that follow from the settings."""

    model: str | None = Field(None, description="The propagation model; `own` with your `link_model`")
    eirp_dbm: float = Field(description="The station's EIRP; of several, the greatest")
    noise_dbm: float = Field(description="The noise power at a user")
    panel_elements: list[int] = Field(description="A panel's rows and columns")
    panel_size_m: list[float] = Field(description="A panel's height and width")
    fade_margin_db: SightValues | None = Field(
        description="The fade margin far from any drive test; null unless the service rule is `snr`"
    )
    least_eirp_dbm: float | None = Field(None, description="The least EIRP, if several stations differ")


class SearchSummary(SummaryPart):
    """The search for a better rate among the plans that keep the target."""

    objective: str = Field("sum", description="What the search maximises")
    pool: int = Field(description="The number of candidate sites")
    evaluations: int = Field(description="The number of plans that were simulated")
    trace_bps_hz: list[float] = Field(description="The value of each")
    gain_bps_hz: Estimate = Field(
        description="Planned less coverage-only, paired on the fresh drops that both ran"
    )


class PartitionSummary(SummaryPart):
    """The counts of the paper's partition into candidate sets."""

    shadows: int = Field(description="The number of shadows")
    shadows_relaxed: int = Field(description="How many of them were relaxed")
    shadows_split: int = Field(description="How many of them were split")
    preliminary_sets: int = Field(description="The number of preliminary candidate sets")
    final_set_sizes: list[int] = Field(description="The number of sites in each final set")


class Methods(SummaryPart):
    """The algorithms that made the plan."""

    siting: str = Field(description="The method that chose the sites")
    beamformer: str = Field(description="The beamformer's name")
    iterations: int | None = Field(description="Its limit of iterations; null for your own")


class StationPosition(SummaryPart):
    """Where the station's antenna is."""

    lon: float = Field(description="Its longitude in WGS 84")
    lat: float = Field(description="Its latitude in WGS 84")
    height_m: float = Field(description="Its antenna's height above the ground")
    ground_elevation_m: float | None = Field(None, description="The elevation of that ground, with terrain")


class TerrainSummary(SummaryPart):
    """The terrain under the open ground."""

    pixel_m: float = Field(description="The resolution of the terrain")
    lowest_m: float = Field(description="The lowest elevation")
    highest_m: float = Field(description="The highest elevation")


class TreeSummary(SummaryPart):
    """The trees that were modelled."""

    sources: list[str] = Field(description="`canopy`, `osm` or both")
    demand_under: float = Field(description="The share of demand under a crown")


class PeopleCounts(SummaryPart):
    """The demand, in the unit of its source."""

    in_cell: float = Field(
        description="All of it. What is not outdoors, masked or dropped in courtyards is indoors or on water."
    )
    outdoors: float = Field(
        description="What the plan is made for, and every share is of: with other `receivers` than "
        "`outdoor`, the premises or the people indoors too"
    )
    unplaced: float = Field(0.0, description="What of that has no position, and so is never served")
    masked: float = Field(0.0, description="What `--mask` leaves out")
    in_courtyards: float | None = Field(None, description="What closed courtyards hold, dropped or not")
    dropped_in_courtyards: float = Field(0.0, description="What of that `density.courtyards` leaves out")
    courtyard_share: float | None = Field(
        None, description="The share of the demand in closed courtyards, before any is dropped"
    )


class ObstacleCounts(SummaryPart):
    """How many obstacles were read, by what became of them."""

    used: int = Field(description="Those in the model")
    repaired: int = Field(description="Those whose outline was repaired")
    skipped: int = Field(description="Those that could not be used")
    replaced_by_parts: int = Field(description="Outlines that gave way to their building parts")
    height_assumed: int = Field(description="Those in the model with an assumed height")
    buildings: int | None = Field(None, description="In a network, the buildings among those used")
    buildings_height_assumed: int | None = Field(None, description="Those buildings with an assumed height")


class HeightSources(SummaryPart):
    """Where the heights of the obstacles came from."""

    column: str | None = Field(None, description="The column of heights that was read, or null")
    levels_column: str | None = Field(None, description="The column of storeys that was read, or null")
    unit: str = Field("m", description="The unit of the heights")
    from_height: int = Field(0, description="How many heights are from the first column")
    from_levels: int = Field(0, description="How many are from the storeys")
    unusable: int = Field(0, description="How many values could not be used")
    from_surface: int = Field(0, description="How many heights are from a surface model")


class RowCounts(SummaryPart):
    """What became of the rows of an input."""

    all: int = Field(description="How many the input has")
    used: int = Field(description="How many were used")
    skipped: dict[str, int] = Field(description="How many were skipped, by reason")
    elsewhere: int = Field(description="How many lie too far away to matter")


class InputAccount(SummaryPart):
    """What was used of one input, and what was not."""

    files: list[str] = Field(description="The names of its files")
    layers: dict[str, list[str]] = Field(description="The layers that were `used`, and those `ignored`")
    columns: dict[str, dict[str, str] | list[str]] = Field(
        description="The columns that were `used`, each with its purpose, and those `ignored`"
    )
    rows: RowCounts = Field(description="What became of its rows")


class CandidateCounts(SummaryPart):
    """The candidate stations of a design. Its bounds hold among the traced ones."""

    traced: int = Field(description="How many were ray-traced")
    total: int = Field(description="How many there are")
    feeders: int = Field(
        description="For how many the devices were surveyed; the mix's bound holds for those"
    )


class StationsOnlySummary(SummaryPart):
    """The cheapest design with stations alone that covers as much."""

    stations_new: int = Field(description="Its number of new stations")
    cost: float = Field(description="Its cost")
    lower_bound: float = Field(description="No cheaper set of the traced candidates covers as much")
    coverage: float = Field(description="Its coverage")
    met: bool = Field(description="Whether it reaches `coverage.planned_for`; if not, it comes closest")


class DesignSummary(SummaryPart):
    """The stations of a design, and whether its panels and repeaters pay."""

    stations_new: int = Field(description="How many stations are new")
    stations_existing: int = Field(description="How many stand already")
    candidates: CandidateCounts = Field(description="The candidate stations")
    stations_only: StationsOnlySummary = Field(description="The same coverage without new devices")
    saving: float | None = Field(
        description="The share of that cost which devices save; null if stations alone cannot cover as much"
    )
    break_even_price: float | None = Field(description="The price of a station under which no device pays")
    gap: float = Field(description="The share of `cost.total` that lies above `cost.lower_bound`")
    fibre_m: float | None = Field(description="The length of new fibre; null without `--fibre`")
    fibre_cost: float = Field(description="What that fibre costs, as a part of `cost.total`")


class StationCounts(SummaryPart):
    """How many stations of a network have a plan."""

    planned: int = Field(description="Those with a plan")
    failed: int = Field(description="Those without, which no figure counts")


class FailedStation(SummaryPart):
    """A station that has no plan."""

    id: str = Field(description="Its id")
    place: str = Field(description="Its place in the list")
    reason: str = Field(description="Why it has no plan")


class FailureGroup(SummaryPart):
    """The stations that failed for one reason."""

    count: int = Field(description="How many they are")
    ids: list[str] = Field(description="Their ids")
    reason: str = Field(description="The reason, as given for the first")
