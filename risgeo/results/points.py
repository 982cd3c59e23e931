"""points.csv: what the plan does for each point of demand."""

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame, concat

from risgeo.inputs.crs import WGS84
from risgeo.model.receivers import Points
from risgeo.optimise.deployment.service import NOBODY, STATION
from risgeo.pipeline.outcome import Outcome


def points_table(outcome: Outcome) -> DataFrame | None:
    """Return the table of points.csv, or None unless the demand is points."""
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
    return concat([positions(points.table).assign(status=points.status), found], axis=1)


def positions(table: GeoDataFrame) -> DataFrame:
    """Return `lon` and `lat` of each row, to seven decimals."""
    place = table.geometry.representative_point().to_crs(WGS84)
    return DataFrame({"lon": place.x.round(7).to_numpy(), "lat": place.y.round(7).to_numpy()})


def beside(table: GeoDataFrame, ours: DataFrame) -> DataFrame:
    """Return the user's columns and then ours. One of theirs that clashes gets the suffix `_given`."""
    own = table.drop(columns=table.geometry.name).reset_index(drop=True)
    return concat([own.rename(columns={name: f"{name}_given" for name in ours}), ours], axis=1)
