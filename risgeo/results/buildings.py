"""buildings.geojson: the demand in each building, and the share of it that is served."""

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame

from risgeo.geometry.obstacles import outlines
from risgeo.inputs.crs import WGS84
from risgeo.optimise.deployment.service import NOBODY
from risgeo.pipeline.outcome import Outcome
from risgeo.results.premises import premises_of

SHARES = ["served_before", "served_after"]


def buildings(outcome: Outcome) -> GeoDataFrame:
    """Return the buildings that hold demand, in WGS 84. One that is mapped in parts has one row."""
    table, held = outcome.scene.footprints, _held(outcome)
    held = held[held["row"] >= 0]
    figures = added_up(held.assign(id=table["building_id"].to_numpy()[held["row"]]).drop(columns="row"))
    parts = table[table["building_id"].isin(figures.index)]
    parts = parts.set_geometry(
        outlines(parts.geometry.to_numpy(), parts["radius_m"].to_numpy()), crs=table.crs
    )
    by_id = parts.groupby("building_id", sort=False)
    words = by_id[["name", "address"]].first().astype(object)
    shapes = [shapely.union_all(parts.geometry.to_numpy()[by_id.indices[each]]) for each in words.index]
    columns = words.where(words.notna(), None).join(figures).rename_axis("id").reset_index()
    return GeoDataFrame(columns, geometry=np.array(shapes, object), crs=table.crs).to_crs(WGS84)


def added_up(pieces: DataFrame) -> DataFrame:
    """Add up the `people` and any `premises` by `id`, and average the `SHARES` over those people."""
    people = pieces["people"]
    weights = people.where(people.groupby(pieces["id"]).transform("sum") > 0, 1.0)
    served = pieces[SHARES].astype(float).mul(weights, axis=0).groupby(pieces["id"]).sum()
    shares = served.div(weights.groupby(pieces["id"]).sum(), axis=0).round(9)
    return pieces.filter(["people", "premises"]).groupby(pieces["id"]).sum().join(shares)


def _held(outcome: Outcome) -> DataFrame:
    """Return each premises, or each receiver indoors, with its `row` of the footprints or -1."""
    receivers = outcome.receivers
    served = dict(zip(SHARES, (outcome.coverage.direct, outcome.deployment.server != NOBODY), strict=True))
    if premises := premises_of(outcome):
        own = {"row": premises.building, "people": premises.people, "premises": 1}
        return DataFrame(own | {name: premises.where(each) for name, each in served.items()})[premises.counts]
    assert receivers.positions
    return DataFrame({"row": receivers.positions.building, "people": receivers.people} | served)
