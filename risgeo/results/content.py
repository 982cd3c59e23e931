"""Everything that a result holds. The map and all exports are made from this, saved or not."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

from geopandas import GeoDataFrame, points_from_xy
from pandas import DataFrame

from risgeo.formats.csv import csv_bytes
from risgeo.inputs.crs import WGS84
from risgeo.pipeline.outcome import Outcome
from risgeo.results import layers
from risgeo.results.buildings import buildings
from risgeo.results.files import DESIGN_LAYERS, LAYERS
from risgeo.results.points import points_table
from risgeo.results.radio import RadioRaster
from risgeo.results.rasters import Rasters
from risgeo.results.relief import landscape_of
from risgeo.results.summary.model import Summary
from risgeo.scenario.settings import Settings

_STATION_COLUMNS = ["id", "lon", "lat", "height_m", "azimuth_deg", "existing", "device", "place"]


@dataclass(frozen=True, kw_only=True)
class Content:
    """The result of any number of stations. A plan is the case of one. A network has no `rasters`."""

    summary: Summary
    settings: Settings
    layers: Mapping[str, GeoDataFrame]  # in WGS 84, by the stems of their files
    points: bytes | None = None  # points.csv
    coverage: Rasters | None = None  # a plan's rasters of coverage and signal; see `rasters`
    landscape: Rasters | None = None  # a plan's terrain and trees
    radio: RadioRaster | None = None  # results of earlier releases lack it
    sketches: Mapping[str, str] = field(default_factory=dict)  # a network's ground, by station
    seconds: float = 0.0  # the time taken to make the layers and rasters

    @classmethod
    def of(cls, outcome: Outcome, summary: Summary) -> Self:
        """Return the result of a single plan, or of a design."""
        start = time.perf_counter()
        names = DESIGN_LAYERS if outcome.design else LAYERS
        made = {name: getattr(layers, name)(outcome) for name in names}  # a function of layers.py each
        if summary.has_buildings:
            made["buildings"] = buildings(outcome)
        if summary.demand == "modelled":
            made |= {name: made[name].assign(demand="modelled") for name in ("panels", "shadows", "served")}
        points = None if (table := points_table(outcome)) is None else csv_bytes(table)
        return cls(
            summary=summary,
            settings=outcome.settings,
            layers=made,
            points=points,
            coverage=Rasters.of(outcome),
            landscape=landscape_of(outcome.area),
            radio=RadioRaster.of(outcome),
            seconds=time.perf_counter() - start,
        )

    @property
    def is_network(self) -> bool:
        """Tell whether the stations came as a list, even of one. The layers then have a `station_id`."""
        return self.summary.is_network

    @cached_property
    def stations(self) -> GeoDataFrame:
        """Return the id, pose and `existing` of each station, a network's in order of rank.

        A design's also have their `device` and `place`.
        """
        if station := self.summary.station:
            given = {"id": "station", "azimuth_deg": self.settings.station.azimuth_deg, "existing": True}
            table = DataFrame([station.as_dict() | given])
        elif self.is_network:
            table = self.layers["cells"].assign(id=self.layers["cells"]["station_id"], existing=True)
        else:
            layer = self.layers["stations"]
            table = layer.assign(lon=layer.geometry.x, lat=layer.geometry.y)
        table = table.filter(_STATION_COLUMNS).astype({"azimuth_deg": float})
        return GeoDataFrame(table, geometry=points_from_xy(table["lon"], table["lat"]), crs=WGS84)

    @property
    def station_lonlat(self) -> tuple[float, float]:
        """Return the position of the first station."""
        return float(self.stations["lon"].iloc[0]), float(self.stations["lat"].iloc[0])

    @property
    def rasters(self) -> Rasters:
        """Return a plan's coverage and signal rasters. A network has none."""
        assert self.coverage is not None
        return self.coverage


def building_ids(obstacles: GeoDataFrame) -> dict[str, list[str]]:
    """Return the ids of all buildings, and of those with an assumed height, as the warning counts them.

    Walls and canopies are no buildings, and a piece "A over B" above a passage belongs to the building A.
    """
    table = obstacles[(obstacles["kind"] == "building") & ~obstacles["canopy"].astype(bool)]
    ids = table["id"].astype(str).str.replace(r" over way/-?\d+$", "", regex=True)
    is_assumed = table["height_source"] == "default"
    return {"buildings": list(ids.unique()), "buildings_height_assumed": list(ids[is_assumed].unique())}
