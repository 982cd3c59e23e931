"""Everything that a result holds. The map and all exports are made from this, saved or not."""

import io
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, Self

from geopandas import GeoDataFrame
from pandas import read_csv

from risgeo.formats.csv import csv_bytes
from risgeo.inputs.demand.points import OUTSIDE, UNPLACED
from risgeo.pipeline.outcome import Outcome
from risgeo.propagation import kinds
from risgeo.report import wording
from risgeo.report.fragility import fragile_caveat
from risgeo.report.purchases import Purchase, purchases
from risgeo.results import layers
from risgeo.results.points import points_table
from risgeo.results.rasters import Rasters
from risgeo.results.relief import landscape_of
from risgeo.results.store.folder import LAYERS
from risgeo.results.summary.model import Summary
from risgeo.scenario.settings import Settings


class Layered(Protocol):
    """What the results of a cell and of a network have in common."""

    @property
    def summary(self) -> dict[str, Any]: ...

    @property
    def typed(self) -> Summary: ...

    @property
    def layers(self) -> Mapping[str, GeoDataFrame]: ...

    @property
    def points(self) -> bytes | None: ...


@dataclass(frozen=True)
class Content:
    summary: dict[str, Any]
    settings: Settings
    layers: Mapping[str, GeoDataFrame]  # in WGS 84, by the stems of their files
    rasters: Rasters
    seconds: float = 0.0  # that making it took
    points: bytes | None = None  # points.csv
    landscape: Rasters | None = None

    @classmethod
    def of(cls, outcome: Outcome, summary: dict[str, Any]) -> Self:
        start = time.perf_counter()
        made = {name: getattr(layers, name)(outcome) for name in LAYERS}
        if summary["demand"] == "modelled":
            made |= {name: made[name].assign(demand="modelled") for name in ("panels", "shadows", "served")}
        points = None if (table := points_table(outcome)) is None else csv_bytes(table)
        rasters, landscape = Rasters.of(outcome), landscape_of(outcome.area)
        return cls(summary, outcome.settings, made, rasters, time.perf_counter() - start, points, landscape)

    @cached_property
    def typed(self) -> Summary:
        """The summary, typed and migrated to today's format."""
        return Summary.model_validate(self.summary)

    @property
    def title(self) -> str:
        return self.summary["name"] or "RIS plan"

    @property
    def visits(self) -> str:
        return wording.visits(self.summary)

    @property
    def caveats(self) -> list[str]:
        """List what the figures rest on. Counts come from the layers, which every release has stored."""
        ids = building_ids(self.layers["obstacles"])
        counts = self.summary["obstacles"] | {kind: len(each) for kind, each in ids.items()}
        return _caveats(self, self.summary | {"obstacles": counts})

    @cached_property
    def purchases(self) -> list[Purchase]:
        """List what has to be bought."""
        return purchases(self.summary, self.layers["panels"])

    def has_kind(self, key: str) -> bool:
        """Whether some ground has its strongest path of this kind."""
        return bool((self.rasters.bands["path_kind"] == kinds.KEYS.index(key)).any())

    @property
    def station_lonlat(self) -> tuple[float, float]:
        return self.summary["station"]["lon"], self.summary["station"]["lat"]


@dataclass(frozen=True)
class NetworkContent:
    summary: dict[str, Any]
    settings: Settings
    layers: Mapping[str, GeoDataFrame]  # in WGS 84, by the stems of their files
    sketches: Mapping[str, str]  # by station
    points: bytes | None = None  # points.csv

    @cached_property
    def typed(self) -> Summary:
        """The summary, typed and migrated to today's format."""
        return Summary.model_validate(self.summary)

    @property
    def title(self) -> str:
        return self.summary["name"] or "RIS network plan"

    @property
    def visits(self) -> str:
        """With panels numbered as the map's pins are, cell by cell."""
        rows = self.layers["panels"][["id", "id_in_cell", "station_id"]].itertuples(index=False)
        return wording.visits(self.summary, names={id_: f"{own} of {station}" for id_, own, station in rows})

    @property
    def caveats(self) -> list[str]:
        """List what the figures rest on."""
        return _caveats(self, self.summary)

    @cached_property
    def purchases(self) -> list[Purchase]:
        """List what has to be bought."""
        return purchases(self.summary, self.layers["panels"])


def building_ids(obstacles: GeoDataFrame) -> dict[str, list[str]]:
    """Return the ids of all buildings, and of those with an assumed height, as the warning counts them.

    Walls and canopies are no buildings, and a piece "A over B" above a passage belongs to the building A.
    """
    table = obstacles[(obstacles["kind"] == "building") & ~obstacles["canopy"].astype(bool)]
    ids = table["id"].astype(str).str.replace(r" over way/-?\d+$", "", regex=True)
    is_assumed = table["height_source"] == "default"
    return {"buildings": list(ids.unique()), "buildings_height_assumed": list(ids[is_assumed].unique())}


def _caveats(content: Content | NetworkContent, summary: Mapping[str, Any]) -> list[str]:
    notes = wording.caveats(summary, content.settings, _dropped(content.points))
    fragile = fragile_caveat(summary, content.layers["panels"])
    return [*notes, fragile] if fragile else notes


def _dropped(points: bytes | None) -> tuple[int, int] | None:
    """Count the rows of points.csv that were dropped, and all that are in a cell."""
    if points is None:
        return None
    status = read_csv(io.BytesIO(points), usecols=["status"], dtype=str)["status"]
    return int(status.str.startswith("dropped").sum()), int((~status.isin([OUTSIDE, UNPLACED])).sum())
