"""The installer's list of panels, installation.csv."""

from pathlib import Path

from risgeo.formats.csv import write_csv
from risgeo.results.content import Content

_COLUMNS = (  # as far as a result has them
    *("id", "station_id", "lon", "lat", "height_m", "ground_elevation_m", "azimuth_deg"),
    *("mount", "carrier_id", "carrier_name", "existing", "device", "cost", "donor_azimuth_deg", "place"),
)


def write_installation(content: Content, path: Path) -> None:
    """Write what an installer needs, with a row for each panel."""
    panels = content.layers["panels"].rename(columns={"obstacle_id": "carrier_id"})
    table = panels.assign(lon=panels.geometry.x.round(7), lat=panels.geometry.y.round(7))
    write_csv(table[[name for name in _COLUMNS if name in table]], path)
