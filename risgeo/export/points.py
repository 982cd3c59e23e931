"""points.csv: what the plan does for each point of demand."""

import numpy as np
from pandas import DataFrame, concat

from risgeo.gis.crs import WGS84
from risgeo.placement.deployment import STATION
from risgeo.planning.outcome import Outcome


def points_table(outcome: Outcome) -> DataFrame | None:
    """Each point's own columns, then ours; None unless the demand is points."""
    if (points := outcome.scene.demand.points) is None:
        return None
    table, direct = points.table, outcome.signal.direct_snr
    names = np.array(
        ["none", "station", *(f"panel {n + 1}" for n in range(len(outcome.deployment.panels)))], object
    )
    values = {
        "server_before": names[outcome.coverage.direct * STATION],
        "snr_before_db": (10 * np.log10(np.where(direct > 0, direct, np.nan))).round(2),
        "server_after": names[outcome.deployment.server],
        "snr_after_db": outcome.deployment.snr_db.round(2),
    }
    place = table.geometry.representative_point().to_crs(WGS84)
    ours = DataFrame(values).reindex(points.ground).reset_index(drop=True)
    ours.insert(0, "status", points.status)
    ours.insert(0, "lat", place.y.round(7).to_numpy())
    ours.insert(0, "lon", place.x.round(7).to_numpy())
    own = table.drop(columns=table.geometry.name).reset_index(drop=True)
    return concat([own.rename(columns={name: f"{name}_given" for name in ours}), ours], axis=1)
