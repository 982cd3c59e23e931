"""What a network's run leaves."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from geopandas import GeoDataFrame

from risgeo.inputs.stations.reading import Failure, ListedStation
from risgeo.pipeline.calibration.fitting import Fitted
from risgeo.pipeline.network.coordinator import Settled
from risgeo.propagation.calibration.calibration import CalibratedModel
from risgeo.scenario.settings import Settings


@dataclass(frozen=True)
class NetworkOutcome:
    """The planned cells of a network, with the inputs and failures that its result reports."""

    settings: Settings
    frames: Mapping[str, GeoDataFrame]  # inputs that came from memory, by setting
    download: bytes | None  # the reply that the buildings came from
    stations: list[ListedStation]  # those that have a plan, in the order of `settled.cells`
    station_list: dict[str, Any]  # its account
    failures: list[Failure]
    settled: Settled
    existing_given: int
    points: GeoDataFrame | None  # the demand, if it is points
    notes: list[str]  # on the inputs as a whole
    reused: int  # checkpoints
    seconds: float
    calibration: CalibratedModel | None  # of the whole
    fitted: Fitted | None
