"""A network's points.csv: the list of demand, with what each point's cell found there."""

from geopandas import GeoDataFrame
from pandas import DataFrame, concat
from scipy.spatial import KDTree

from risgeo.inputs.demand.points import UNPLACED
from risgeo.results.network.cell import CellResult
from risgeo.results.points import beside, positions

_SAME_DEG = 3e-7  # positions have seven decimals


def network_points(points: GeoDataFrame | None, cells: list[CellResult]) -> DataFrame | None:
    """Return the table of points, or None unless every cell reports on them.

    Cells know their points by position, so a checkpoint outlasts a change elsewhere in the list.
    """
    if points is None or any(cell.points is None for cell in cells):
        return None
    parts = []
    for cell in cells:
        ids = {f"panel {n}": f"panel {cell.panels_before + n}" for n in range(1, len(cell.panels) + 1)}
        part = DataFrame(cell.points)
        part.insert(3, "station_id", cell.station.id)
        parts.append(part.assign(server_after=[ids.get(name, name) for name in part["server_after"]]))
    # A point on a border is in two cells, and the one that serves it best speaks for it.
    found = concat([part for part in parts if len(part)], ignore_index=True)
    found = found.sort_values(["snr_after_db", "station_id"], ascending=[False, True])
    found = found.drop_duplicates(["lon", "lat"], ignore_index=True)
    place = positions(points)
    _, rows = KDTree(found[["lon", "lat"]]).query(place.fillna(999), distance_upper_bound=_SAME_DEG)
    ours = found.reindex(rows).reset_index(drop=True).assign(**place)
    ours["status"] = ours["status"].fillna("outside all cells").mask(place["lon"].isna(), UNPLACED)
    return beside(points, ours)
