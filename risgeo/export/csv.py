"""Tables as CSV that a spreadsheet opens safely."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from pandas import DataFrame

if TYPE_CHECKING:
    from risgeo.export.content import Layered

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def write_csv(table: DataFrame, path: Path) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. Excel needs the BOM."""
    table.map(_inert).to_csv(path, index=False, float_format="%.10g", encoding="utf-8-sig")


def _inert(value: Any) -> Any:
    return (
        f"'{value}" if isinstance(value, str) and (value.lstrip(" ")).startswith(_FORMULA_STARTS) else value
    )


def write_installation(content: "Layered", path: Path) -> None:
    """What an installer needs for each panel."""
    panels = content.layers["panels"].rename(columns={"obstacle_id": "carrier_id"})
    table = panels.assign(lon=panels.geometry.x.round(7), lat=panels.geometry.y.round(7))
    columns = [
        "id",
        *({"station_id"} & set(table)),
        "lon",
        "lat",
        "height_m",
        "azimuth_deg",
        "mount",
        "carrier_id",
        "carrier_name",
        "existing",
    ]
    write_csv(table[columns], path)
