"""The installer's list of panels, installation.csv."""

from pathlib import Path

from risgeo.formats.csv import write_csv
from risgeo.results.content import Content


def write_installation(content: Content, path: Path) -> None:
    """Write what an installer needs, with a row for each panel."""
    panels = content.layers["panels"].rename(columns={"obstacle_id": "carrier_id"})
    table = panels.assign(lon=panels.geometry.x.round(7), lat=panels.geometry.y.round(7))
    columns = [
        "id",
        *({"station_id"} & set(table)),
        "lon",
        "lat",
        "height_m",
        *({"ground_elevation_m"} & set(table)),
        "azimuth_deg",
        "mount",
        "carrier_id",
        "carrier_name",
        "existing",
        *(name for name in ("device", "cost", "donor_azimuth_deg") if name in table),
        "place",
    ]
    write_csv(table[columns], path)
