"""points.csv: what the plan does for each point of demand."""

from decimal import Decimal
from io import BytesIO
from typing import Any

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame, Series, concat, read_csv

from risgeo.inputs.crs import WGS84
from risgeo.model.receivers import Points
from risgeo.optimise.deployment.service import NOBODY, STATION
from risgeo.pipeline.outcome import Outcome
from risgeo.results.premises import Premises, premises_of
from risgeo.results.summary.parts import PremisesCounts
from risgeo.results.terminals import terminals_table

_COUNTED = {"lon": "float", "lat": "float", "demand_share": "float", "server_after": "str"}
_COUNTED |= {"qualifies_before": "boolean", "qualifies_after": "boolean"}


def points_table(outcome: Outcome) -> DataFrame | None:
    """Return the table of points.csv, or None unless the demand is points or premises."""
    points = outcome.receivers.points
    return None if points is None else beside(points.table, findings(outcome, points))


def findings(outcome: Outcome, points: Points) -> DataFrame:
    """Return each point's position, status, and its server and SNR before and after the plan."""
    direct, coverage, deployment = outcome.coverage.best.snr, outcome.coverage, outcome.deployment
    names = np.array(["none", "station", *(f"panel {n + 1}" for n in range(len(deployment.panels)))], object)
    values = {
        "server_before": np.where(coverage.by_neighbours, "other station", names[coverage.direct * STATION]),
        "snr_before_db": (10 * np.log10(np.where(direct > 0, direct, np.nan))).round(2),
        "server_after": np.where(coverage.by_neighbours, "other station", names[deployment.server]),
        "snr_after_db": deployment.snr_db.round(2),
    }
    if outcome.design:
        ids = np.array(outcome.station_ids, object)
        values["station_id"] = np.where(deployment.server == NOBODY, np.array(None), ids[deployment.station])
    found = DataFrame(values).reindex(points.ground).reset_index(drop=True)
    tables = [positions(points.table).assign(status=points.status), found]
    if premises := premises_of(outcome):
        tables.append(_for_sales(outcome, premises))
        if len(points.table.columns) == 1:  # they come from no list, or from one of bare positions
            tables.insert(0, _buildings(outcome, premises).rename(columns={"building_id": "id"}))
    return concat(tables, axis=1)


def _for_sales(outcome: Outcome, premises: Premises) -> DataFrame:
    """Return whether each premises qualifies, and if so where its terminal goes and what speeds it gets."""
    is_served = premises.where(outcome.deployment.server != NOBODY)
    verdicts = {"qualifies_before": premises.where(outcome.coverage.direct), "qualifies_after": is_served}
    table = DataFrame(verdicts, dtype="boolean")[premises.counts].reindex(range(len(is_served)))
    shares = np.where(premises.counts, premises.people / outcome.receivers.people_total, np.nan)
    hosts = _buildings(outcome, premises)["building_id"]
    terminals = terminals_table(outcome, premises.receiver[is_served]).set_axis(np.flatnonzero(is_served))
    return table.assign(matched_building_id=hosts).join(terminals).assign(demand_share=shares)


def _buildings(outcome: Outcome, premises: Premises) -> DataFrame:
    """Return the id, name and address of each row's building."""
    table = outcome.scene.footprints[["building_id", "name", "address"]].reset_index(drop=True)
    return table.reindex(premises.building).reset_index(drop=True)


def read_premises(points: bytes) -> DataFrame:
    """Return the rows of points.csv that are premises of its plan, with the columns that count them."""
    table = read_csv(BytesIO(points), usecols=list(_COUNTED), dtype=_COUNTED)
    return table[table["qualifies_after"].notna()]


def count_premises(table: DataFrame) -> PremisesCounts:
    """Count the premises in the table of points.csv."""
    own = table[table["qualifies_after"].notna()]
    return PremisesCounts(
        total=len(own),
        served_before=own["qualifies_before"].sum(),
        served_after=own["qualifies_after"].sum(),
        dropped=own["server_after"].isna().sum(),
    )


def positions(table: GeoDataFrame) -> DataFrame:
    """Return `lon` and `lat` of each row, to seven decimals."""
    place = table.geometry.representative_point().to_crs(WGS84)
    return DataFrame({"lon": place.x.round(7).to_numpy(), "lat": place.y.round(7).to_numpy()})


def beside(table: GeoDataFrame, ours: DataFrame) -> DataFrame:
    """Return the user's columns and then ours. One of theirs that clashes gets the suffix `_given`."""
    own = table.drop(columns=table.geometry.name).reset_index(drop=True)
    if "qualifies_after" in ours:
        own = own.apply(_in_full)
    return concat([own.rename(columns={name: f"{name}_given" for name in ours}), ours], axis=1)


def _in_full(column: "Series[Any]") -> "Series[Any]":
    """Keep a column of floats from being cut to ten digits. Decimals are written with all of theirs."""
    if column.dtype != float:
        return column
    return Series([Decimal(repr(each).removesuffix(".0")) for each in column.tolist()]).where(column.notna())
