"""A calibration's part of a summary."""

from typing import Any

from pydantic import Field

from risgeo.model.summary_part import SightValues, SummaryPart


class FitErrors(SummaryPart):
    """The root mean square errors of a calibration, on ground that the fit did not see."""

    before: float = Field(description="Of the model as it was")
    after: float = Field(description="Of the calibrated model")
    distance_only: float = Field(description="Of a fit to distance alone")


class CalibrationSummary(SummaryPart):
    """What a drive test showed, and how it corrects the model."""

    points: int = Field(description="The number of bins that the readings were averaged in")
    readings: int = Field(description="The number of readings")
    at_floor: int = Field(description="How many are at the receiver's floor")
    strays: int = Field(description="How many were too strong for their place")
    position_error_m: float = Field(description="The error of the logged positions, in each coordinate")
    bin_m: float = Field(description="The side of a bin")
    rmse_db: FitErrors = Field(description="The error on ground that the fit did not see")
    verdict: str = Field(description="`fitted`, `no_better` or `unrelated`")
    relation: str = Field(description="How the readings follow the model: `clear`, `faint` or `none`")
    kind: str = Field(description="What was measured: `power`, `path_loss` or `rsrp`")
    level: str = Field(description="Where the absolute level is from: `measured` or `model`")
    tracer_weight: float = Field(description="The share of the model's shadowing, in dB, that is kept")
    distance_m: list[float] = Field(
        description="The nearest and the farthest distance that the fit holds for"
    )
    in_sight_db: list[float] = Field(description="The correction with line of sight, at those two distances")
    spread_db: SightValues = Field(description="The standard deviation of the error away from the route")
    field: dict[str, float] | None = Field(
        description="The `spread_db` and `reach_m` of the local correction near the route, or null"
    )
    handsets_db: dict[str, float] = Field(description="The offset of each handset, if there are several")
    reused: bool = Field(description="Whether the fit was made earlier, or for another station")
    mixed: list[dict[str, Any]] = Field(
        [], description="Each unread `column` whose values differ in level, with its `share` and `levels_db`"
    )
    reference: dict[str, float] | None = Field(
        None, description="For RSRP: `given_dbm`, and the station's `eirp_dbm` and `conducted_dbm` to match"
    )
    ground_served: dict[str, float] | None = Field(
        description="The share of open ground that the station serves `before` and `after` the fit, or null"
    )
    stations: dict[str, dict[str, Any]] | None = Field(
        None, description="In a network, each station's `points`, `rmse_db`, `verdict` and `ground_served`"
    )
