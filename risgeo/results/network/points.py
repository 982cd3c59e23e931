"""A network's points.csv: the list of demand, with what each point's cell found there."""

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame, Series, concat
from scipy.spatial import KDTree

from risgeo.inputs.demand.points import UNPLACED
from risgeo.results.network.cell import CellResult
from risgeo.results.points import beside, positions
from risgeo.support.arrays import Ints

_SAME_DEG = 3e-7  # positions have seven decimals


def network_points(points: GeoDataFrame | None, cells: list[CellResult]) -> DataFrame | None:
    """Return the table of points, or None unless every cell reports on them.

    Cells know their points by position, so a checkpoint outlasts a change elsewhere in the list. Premises
    that come from no list are given cell by cell.
    """
    if any(cell.points is None for cell in cells) or (points is None and not cells[0].summary.premises):
        return None
    people = sum(cell.people for cell in cells)
    found = concat([part for cell in cells if len(part := _reported(cell, people))], ignore_index=True)
    # A point on a border is in two cells, and the one that serves it best speaks for it.
    found["turn"] = found.groupby(["station_id", "lon", "lat"]).cumcount()
    ranks = ["qualifies_after", "snr_after_db"] if "qualifies_after" in found else ["snr_after_db"]
    found = found.sort_values([*ranks, "station_id"], ascending=[*[False] * len(ranks), True])
    found = found.drop_duplicates(["lon", "lat", "turn"]).sort_index().drop(columns="turn")
    found = found.reset_index(drop=True)
    if points is None:
        return found
    place = positions(points)
    ours = found.reindex(_rows(found, place)).reset_index(drop=True).assign(**place)
    ours["status"] = ours["status"].fillna("outside all cells").mask(place["lon"].isna(), UNPLACED)
    return beside(points, ours)


def _reported(cell: CellResult, people: float) -> DataFrame:
    """Return a cell's points, with the network's panel ids and shares of its demand."""
    ids = {f"panel {n}": f"panel {cell.panels_before + n}" for n in range(1, len(cell.panels) + 1)}
    part = DataFrame(cell.points)
    part.insert(list(part).index("status") + 1, "station_id", cell.station.id)
    if "demand_share" in part:
        part["demand_share"] = part["demand_share"].astype(float) * (cell.people / people)
    return part.assign(server_after=[ids.get(name, name) for name in part["server_after"]])


def _rows(found: DataFrame, place: DataFrame) -> Ints:
    """Return the row of `found` for each place, or -1. Flats at one place go by their order."""
    spots, spot, counts = np.unique(found[["lon", "lat"]], axis=0, return_inverse=True, return_counts=True)
    _, own = KDTree(spots).query(place.fillna(999), distance_upper_bound=_SAME_DEG)
    starts, counts = np.append(np.cumsum(counts) - counts, len(found)), np.append(counts, 1)
    turn = Series(own).groupby(own).cumcount().to_numpy()
    return np.append(np.argsort(spot.ravel(), kind="stable"), -1)[
        starts[own] + np.minimum(turn, counts[own] - 1)
    ]
