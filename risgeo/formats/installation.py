"""The installer's list of panels, and of a design's stations: installation.csv."""

from pathlib import Path

from geopandas import GeoDataFrame
from pandas import DataFrame, concat

from risgeo.formats.csv import write_csv
from risgeo.results.content import Content

_COLUMNS = (  # as far as a result has them
    *("id", "kind", "station_id", "lon", "lat", "height_m", "ground_elevation_m", "azimuth_deg"),
    *("mount", "carrier_id", "carrier_name", "existing", "device", "cost", "donor_azimuth_deg", "place"),
    *("power_dbm", "tilt_deg", "beamwidth_deg", "antenna", "fibre_m", "build_order"),
)


def write_installation(content: Content, path: Path) -> None:
    """Write what an installer needs: a row for each panel, and in a design for each station, by step."""
    table = _rows(content.layers["panels"])
    if content.summary.is_design:
        kinds = table["device"].map({each.name: each.kind for each in content.summary.fed_devices})
        stations = _rows(content.layers["stations"])
        rows = [stations.assign(kind="station", station_id=stations["id"]), table.assign(kind=kinds)]
        table = concat([each.astype(object) for each in rows]).infer_objects()
        table = table.sort_values("build_order", kind="stable")
    write_csv(table[[name for name in _COLUMNS if name in table]], path)


def _rows(layer: GeoDataFrame) -> DataFrame:
    table = DataFrame(layer).rename(columns={"obstacle_id": "carrier_id"}).round({"azimuth_deg": 2})
    return table.assign(lon=layer.geometry.x.round(7), lat=layer.geometry.y.round(7))
