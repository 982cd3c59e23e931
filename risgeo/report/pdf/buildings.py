"""Buildings on paper, coloured by the share of their demand that is served."""

import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from risgeo.report.drawing.buildings import SHARE_TINTS, gains, share_classes, share_keys
from risgeo.report.model import Report
from risgeo.report.pdf.frame import Frame
from risgeo.report.pdf.paper import Paper

_MAP_PT = 250.0
_MOST_OUTLINES = 5000  # more make a file that viewers open slowly, so they become an image


def draw_shares(frame: Frame, buildings: GeoDataFrame, column: str) -> None:
    """Fill the buildings by a column of shares. After the plan, those that gain by it get an outline."""
    shapes, classes = buildings.geometry.to_numpy(), share_classes(buildings[column])
    is_crowded = len(shapes) > _MOST_OUTLINES
    for n, tint in enumerate(SHARE_TINTS):
        frame.draw(shapes[classes == n], tint, "none" if is_crowded else "muted", 0.3, rasterized=is_crowded)
    if column == "served_after":
        width_pt = min(max(2 / frame.point_m, 0.3), 1.5)
        frame.draw(shapes[gains(buildings)], "none", "panels", width_pt, "gain", rasterized=is_crowded)


def share_maps(paper: Paper, report: Report) -> None:
    """Draw the buildings side by side, without the devices and with them."""
    if not report.summary.has_buildings or report.layers["buildings"].empty:
        return
    lon, lat = shapely.get_coordinates(report.layers["buildings"].geometry.iloc[0])[0]
    crs = CRS.from_proj4(f"+proj=aeqd +lon_0={lon} +lat_0={lat} +datum=WGS84")
    buildings, terms = report.layers["buildings"].to_crs(crs), report.terms
    paper.need(_MAP_PT + 90)
    paper.heading("The share that is served in each building")
    top = paper.y
    titles = {"served_before": f"Without {terms.devices}", "served_after": f"With this {terms.result}"}
    for number, (column, title) in enumerate(titles.items()):
        paper.column(number, 2)
        paper.y = top
        paper.write(title, 8.5, "muted")
        paper.y += 4
        draw_shares(Frame.around(paper, _MAP_PT, shapely.box(*buildings.total_bounds), 0), buildings, column)
    paper.column()
    paper.keys(share_keys(report).items())
