"""A network on paper: the map and the table of its cells."""

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.colors import to_hex
from pyproj import CRS

from risgeo.export import wording
from risgeo.export.content import NetworkContent
from risgeo.export.labels import middles
from risgeo.export.pdf.drawing import Frame
from risgeo.export.pdf.lettering import width_pt, wrapped
from risgeo.export.pdf.paper import Paper
from risgeo.support.arrays import Floats, Geometries

_STEPS = 5  # of colour
_MOST_NAMES, _MOST_ROWS = 80, 1000
_DOTS_PT = 18  # a middling cell's radius, from which its station and panels can be told apart


def city_map(paper: Paper, height_pt: float, content: NetworkContent) -> None:
    first, summary = content.layers["cells"].iloc[0], content.summary
    crs = CRS.from_proj4(f"+proj=aeqd +lon_0={first['lon']} +lat_0={first['lat']} +datum=WGS84")
    cells, panels = (content.layers[name].to_crs(crs) for name in ("cells", "panels"))
    shapes, added = cells.geometry.to_numpy(), cells["people_added"].to_numpy(float)
    frame = Frame.around(paper, height_pt, shapely.box(*cells.total_bounds), 0.0)
    most = float(f"{np.quantile(added[added > 0], 0.98):.2g}") if (added > 0).any() else 0.0
    steps = np.minimum(_STEPS * added / (most or 1), _STEPS - 1).astype(int)
    tints = [to_hex(each) for each in colormaps["Oranges"](np.linspace(0.06, 0.6, _STEPS))]
    for step, tint in enumerate(tints):
        frame.draw(shapely.simplify(shapes[steps == step], frame.point_m / 4), tint, "muted", 0.3)
    keys = [
        (tint, f"from {wording.amount(summary, most * n / _STEPS)}") for n, tint in enumerate(tints) if most
    ]
    if cells["radius_m"].median() >= _DOTS_PT * frame.point_m:
        masts = cells.set_geometry(shapely.points(cells["lon"], cells["lat"]), crs=4326).to_crs(crs)
        for layer, colour, radius_pt in ((panels, "panel_mark", 1.9), (masts, "station_mark", 3.2)):
            dots = shapely.buffer(layer.geometry.to_numpy(), radius_pt * frame.point_m, quad_segs=4)
            frame.draw(dots, colour, "white", 0.4)
            frame.taken += list(dots)
        keys += [("station_mark", "Base station"), *[("panel_mark", "Panel")] * bool(len(panels))]
    _name_cells(frame, cells["station_id"].tolist(), shapes, shapely.get_coordinates(middles(cells)))
    paper.note(f"{wording.demand_unit(summary)} added by the new panels of each cell")
    paper.keys(keys)


def _name_cells(frame: Frame, names: list[str], shapes: Geometries, spots: Floats) -> None:
    """As many as fit, by rank."""
    marks, plates = shapely.STRtree(frame.taken), list[shapely.Polygon]()
    gap_m = frame.point_m * (14 if len(names) > _MOST_NAMES else 1)  # in a crowd, the colours must still show
    for name, shape, middle in zip(names[:_MOST_ROWS], shapes, spots, strict=False):
        (text,) = wrapped(name, 100, 7, most=1)
        half = frame.point_m * np.array([width_pt(text, 7) / 2 + 3, 5.5])
        tried = middle + frame.point_m * np.outer([0, -10, 10, -18, 18, -28, 28], (0, 1))
        boxes = shapely.box(*(tried - half).T, *(tried + half).T)
        is_inside = shapely.contains_xy(shape, *tried.T) & shapely.contains(frame.view, boxes)
        free = boxes[is_inside & ~shapely.dwithin(shapely.geometrycollections(plates), boxes, gap_m)]
        if len(free):
            plates.append(min(free, key=lambda plate: len(marks.query(plate))))
            frame.label(plates[-1].centroid.coords[0], text, 7, "ink")
        if len(plates) == _MOST_NAMES:
            break
    frame.draw(plates, "white", alpha=0.85, zorder=6)


def cell_table(paper: Paper, content: NetworkContent) -> None:
    summary, cells = content.summary, content.layers["cells"]
    shown, unit = cells[:_MOST_ROWS], wording.demand_unit(summary)
    columns = {
        "Station": shown["station_id"].tolist(),
        "Panels": [f"{count:,}" for count in shown["panels"]],
        "Before": [f"{share:.1%}" for share in shown["coverage_without_ris"]],
        "After": [f"{share:.1%}" for share in shown["coverage_achieved"]],
        f"{unit} added": [wording.amount(summary, people) for people in shown["people_added"]],
    }
    if summary.get("materials"):
        columns["Cost"] = [wording.money(cost) for cost in shown["cost"]]
    if summary.get("throughput_mbps"):
        columns["Typical Mbit/s"] = [f"{mbps:,.0f}" for mbps in shown["median_throughput_mbps"]]
    if summary["cells_unreachable"]:
        columns["Target"] = ["missed" if status == "unreachable" else "met" for status in shown["status"]]
    paper.heading(f"Cells, by {unit.lower()} added")
    paper.note("Coverage before and after the plan, and what the panels add.")
    more = len(columns) - 1
    paper.table([2.4, *[1] * more], "l" + "r" * more, zip(*columns.values(), strict=True), list(columns))
    if len(cells) > _MOST_ROWS:
        paper.note(f"The other {len(cells) - _MOST_ROWS:,} cells are in cells.csv.")
    if failed := [each["id"] for each in summary["failed_stations"]]:
        paper.note(
            f"Not planned: {', '.join(failed[:50])}{f' and {len(failed) - 50} more' * (len(failed) > 50)}."
        )
