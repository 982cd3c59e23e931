"""What the map shows of the buildings that hold demand, and the addresses that its search finds."""

import base64
import io
import zlib
from typing import Any

import numpy as np
from pandas import DataFrame, read_csv

from risgeo.report.drawing.buildings import SHARE_TINTS, gains, share_classes
from risgeo.report.html.overlays import features
from risgeo.report.html.packing import packed
from risgeo.report.model import Report
from risgeo.results.content import Content

_MOST_SHAPES = 2500  # that SVG still draws with ease
_FINDINGS = [
    *("lon", "lat", "status", "station_id", "server_before", "server_after", "matched_building_id"),
    *("mount_lon", "mount_lat", "mount_height_m", "mount_azimuth_deg", "mount_elevation_deg"),
    *("downlink_mbps", "uplink_mbps"),
]
_GUARD = r"^'(?= *[=+\-@\t\r\n])"  # what keeps a spreadsheet from running a text as a formula


def building_data(content: Content, report: Report) -> dict[str, Any] | None:
    """Return the buildings with their classes of colour, and the addresses. Outdoor users have neither."""
    summary, lon = report.summary, content.station_lonlat[0]
    if not summary.has_buildings:
        return None
    layer = content.layers["buildings"]
    layer = layer.assign(
        before=share_classes(layer["served_before"]),
        after=share_classes(layer["served_after"]),
        gains=gains(layer),
    )
    encoded = packed if summary.is_network or len(layer) > _MOST_SHAPES else features
    return {
        "shapes": (encoded if len(layer) else features)(layer, lon),
        "tints": list(SHARE_TINTS),
        "devices": report.terms.devices if summary.panels else None,
        "hasOutdoorUsers": summary.receivers == "all",
        "addresses": _addresses(content),
    }


def _addresses(content: Content) -> dict[str, Any] | None:
    """Return the rows to search: those of points.csv, or else the buildings that have a name or an address.

    `columns` is deflated JSON: lists of texts, first the user's own and then one for each of `findings`.
    """
    if content.points is None:
        layer = content.layers["buildings"].dropna(subset=["name", "address"], how="all")
        middles = layer.geometry.representative_point()
        found = {"lon": middles.x.round(7), "lat": middles.y.round(7), "matched_building_id": layer["id"]}
        own, ours = layer[["name", "address"]].fillna("").astype(str), DataFrame(found).astype(str)
    else:
        table = read_csv(io.BytesIO(content.points), dtype=str, keep_default_na=False)
        own, ours = table.iloc[:, : list(table).index("lon")], table.filter(_FINDINGS)
    # Ids come last in a label. Coordinates and other measures are no words to search by.
    names = sorted((name for name in own if not _all_match(own[name], r"-?\d+\.\d+")), key="id".__eq__)
    if not (names and len(own)):
        return None
    columns = [own[name] for name in names] + [ours[name] for name in ours]
    lists = (each.str.replace(_GUARD, "", regex=True).to_json(orient="values") for each in columns)
    return {
        "labels": [name if _needs_label(name, own) else "" for name in names],
        "findings": list(ours),
        "columns": base64.b64encode(zlib.compress(f"[{','.join(lists)}]".encode(), 3)).decode(),
        "mount": content.summary.receivers,
    }


def _needs_label(name: str, table: DataFrame) -> bool:
    """Tell whether a column's values mean nothing without its name, as a floor's number does."""
    return name == "id" or _all_match(table[name], r"-?[\d.]+")


def _all_match(column: Any, pattern: str) -> bool:
    return bool(np.all(column[column != ""].str.fullmatch(pattern)))
