"""A network on paper: the map and the table of its cells."""

from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoSeries
from pyproj import CRS

from risgeo.report.drawing.cells import Scale, middles, scales
from risgeo.report.model import Report
from risgeo.report.pdf.frame import Frame
from risgeo.report.pdf.lettering import width_pt, wrapped
from risgeo.report.pdf.paper import Paper
from risgeo.report.wording import first_few, money
from risgeo.support.arrays import Floats, Geometries

_MOST_NAMES, _MOST_ROWS, _MOST_FRAGILE = 80, 1000, 50
_DOTS_PT = 18  # a middling cell's radius, from which its station and panels can be told apart


def city_map(paper: Paper, height_pt: float, report: Report) -> None:
    """Draw the cells in the colours of their gain, with their stations and devices if there is room."""
    first, scale = report.layers["cells"].iloc[0], scales(report)["added"]
    crs = CRS.from_proj4(f"+proj=aeqd +lon_0={first['lon']} +lat_0={first['lat']} +datum=WGS84")
    cells = report.layers["cells"].to_crs(crs)
    shapes, tints = cells.geometry.to_numpy(), np.array([scale.tint(each) for each in cells[scale.column]])
    frame = Frame.around(paper, height_pt, shapely.box(*cells.total_bounds), 0.0)
    for tint in np.unique(tints).tolist():
        frame.draw(shapely.simplify(shapes[tints == tint], frame.point_m / 4), tint, "muted", 0.3)
    has_room = cells["radius_m"].median() >= _DOTS_PT * frame.point_m
    marks = _marks(report, crs) if has_room else []
    for mark in marks:
        frame.taken += _draw(frame, mark, mark.points)
    _name_cells(frame, cells["station_id"].tolist(), shapes, shapely.get_coordinates(middles(cells)))
    _scale_key(paper, scale)
    _mark_keys(paper, marks)


class _Mark(NamedTuple):
    """One kind of mark, with its label and its places."""

    label: str
    points: Geometries
    radius_pt: float
    fill: str
    is_square: bool = False
    edge: str = "white"


def _marks(report: Report, crs: CRS) -> list[_Mark]:
    """List the kinds of marks that this network has, from the lowest to the topmost."""
    cells, panels, kinds = report.layers["cells"], report.layers["panels"], report.devices.kinds
    masts = GeoSeries.from_xy(cells["lon"], cells["lat"], crs=4326).to_crs(crs).to_numpy()
    points, existing = panels.geometry.to_crs(crs).to_numpy(), panels["existing"].astype(bool)
    marks = [_Mark("Base station", masts, 3.0, "station_mark", is_square=True)]
    for kind in ("panel", "repeater"):
        is_kind, is_square = kinds == kind, kind == "repeater"
        marks.append(_Mark(kind.capitalize(), points[is_kind & ~existing], 2.1, "panel_mark", is_square))
        marks.append(_Mark(f"Existing {kind}", points[is_kind & existing], 2.1, "muted", is_square))
    fragile = points[panels.index.isin(report.robustness.fragile.index)]
    marks.append(_Mark("Fragile", fragile, 4.0, "none", edge="ink"))
    return [mark for mark in marks if len(mark.points)]


def _draw(frame: Frame, mark: _Mark, points: Geometries) -> list[shapely.Geometry]:
    """Draw a mark at these points, and return its shapes."""
    return frame.dots(points, mark.radius_pt, mark.fill, mark.is_square, mark.edge)


def _scale_key(paper: Paper, scale: Scale) -> None:
    paper.y += 14
    label, bar_pt = f"{scale.name} in each cell:  {scale.labels[0]}", 110.0
    left = paper.left + width_pt(label, 7.5) + 5
    paper.put(paper.left, paper.y, label, 7.5)
    for n, tint in enumerate(scale.ramp):
        start = bar_pt * n / len(scale.ramp)  # each box runs to the end, which leaves no seams
        paper.box(left + start, paper.y - 7, bar_pt - start, 8, tint)
    paper.put(left + bar_pt + 5, paper.y, scale.labels[1], 7.5)


def _mark_keys(paper: Paper, marks: list[_Mark]) -> None:
    """Write a row of keys. They are drawn by the map's own code, in a strip that is measured in points."""
    paper.y += 5
    axes = paper.axes(12)
    axes.set(xlim=(0, paper.room), ylim=(-6, 6))
    axes.set_axis_off()
    strip, x = Frame(axes, shapely.box(0, -6, paper.room, 6), 1.0, 0.0), 5.0
    for mark in marks:
        _draw(strip, mark, shapely.points([(x, 0)]))
        strip.label((x + 7, 0), mark.label, 7.5, "ink", ha="left")
        x += 22 + width_pt(mark.label, 7.5)


def _name_cells(frame: Frame, names: list[str], shapes: Geometries, spots: Floats) -> None:
    """Label as many cells as fit, in order of rank."""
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


def cell_table(paper: Paper, report: Report) -> None:
    """List the cells by rank, then the stations that failed and the fragile devices."""
    summary, cells = report.summary, report.layers["cells"]
    shown, unit, noun = cells[:_MOST_ROWS], report.coverage.demand_unit, report.devices.noun
    columns = {
        "Station": shown["station_id"].tolist(),
        f"{noun.capitalize()}s": report.devices.of_cells(shown),
        "Before": [f"{share:.1%}" for share in shown["coverage_without_ris"]],
        "After": [f"{share:.1%}" for share in shown["coverage_achieved"]],
        f"{unit} added": [report.coverage.amount(people) for people in shown["people_added"]],
    }
    if report.bill.is_priced:
        columns["Cost"] = [money(cost) for cost in shown["cost"]]
    if summary.throughput_mbps:
        columns["Typical Mbit/s"] = [f"{mbps:,.0f}" for mbps in shown["median_throughput_mbps"]]
    if summary.cells_unreachable:
        columns["Target"] = ["out of reach" if each == "unreachable" else "met" for each in shown["status"]]
    paper.heading(f"Cells, by {unit.lower()} added")
    paper.note(
        f"The table gives the coverage without panels and with the plan, and what the new {noun}s add."
    )
    more = len(columns) - 2
    paper.table([2.2, 2, *[1] * more], "ll" + "r" * more, zip(*columns.values(), strict=True), list(columns))
    if len(cells) > _MOST_ROWS:
        paper.note(f"The other {len(cells) - _MOST_ROWS:,} cells are in cells.csv.")
    if failed := [each.id for each in summary.failed_stations]:
        paper.note(f"Not planned: {first_few(failed, 50)}.")
    _fragile_table(paper, report)


def _fragile_table(paper: Paper, report: Report) -> None:
    """List the fragile devices, with the worst first."""
    if not len(fragile := report.robustness.fragile):
        return
    panels = report.devices.panels.assign(kind=report.devices.kinds, kept=fragile)
    rows = [
        (each.station_id, f"{each.kind.capitalize()} {each.id_in_cell}", each.place, f"It {each.kept}.")
        for each in panels.loc[fragile.index[:_MOST_FRAGILE]].itertuples()
    ]
    paper.heading(f"Fragile {report.devices.noun}s")
    paper.note("This is the worst of 20 trials with the station, the aim and assumed heights a little off.")
    paper.table((2, 1.2, 3.4, 3), "llll", rows)
    if len(fragile) > len(rows):
        paper.note(f"The other {len(fragile) - len(rows):,} are in panels.geojson, with their gain_kept_p5.")
