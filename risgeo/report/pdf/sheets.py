"""The printed lists of stations and devices, and a sheet for each."""

from typing import Any

from pandas import DataFrame

from risgeo.report.model import Report
from risgeo.report.pdf.cell_map import CellMap, letter
from risgeo.report.pdf.paper import Paper
from risgeo.report.sections.devices import Facts, host, is_mount_known, mount_name, rows, shown
from risgeo.report.wording import money

_MAP_PT = 300.0
_MOST_ROWS = 200  # in a list of a network or a design
_MOST_SHEETS = 20  # for a design's stations, and again for its devices
_SHORT_NAME = 5  # letters

Columns = dict[str, tuple[float, str, list[str]]]  # by its head, each one's width, alignment and texts


def station_list(paper: Paper, report: Report) -> None:
    """List a design's stations: the new ones in the order of building, and then those that stand."""
    if not report.design:
        return
    layer, coverage = report.stations.table, report.coverage
    stations = rows(_in_order(layer)[:_MOST_ROWS])
    names = [report.stations.name(each["id"]) for each in stations]
    columns = {"Station": (1.1 if max(map(len, names)) <= _SHORT_NAME else 3, "l", names)}
    columns |= _poses(stations, has_catalogue=len(report.stations.specifications) > 1)
    columns["Cost"] = (1.1, "r", ["" if each["existing"] else money(each["cost"]) for each in stations])
    served = [coverage.served(each["people_served"]) for each in stations]
    columns[coverage.served(0)[0]] = (1.5, "r", [amount for _, amount in served])
    _list(paper, "The stations", columns, len(layer) - len(stations), "stations")


def panel_list(paper: Paper, report: Report) -> None:
    """List where the devices go. Those of a network are numbered cell by cell, as on its map."""
    layer, is_network = report.layers["panels"], report.summary.is_network
    if report.design:
        panels = rows(_in_order(layer)[:_MOST_ROWS].sort_index())
    else:
        panels = rows(layer[:_MOST_ROWS] if is_network else layer)
    columns = {"Station": (1.6, "l", [panel["station_id"] for panel in panels])} if is_network else {}
    columns["No."] = (0.6, "l", [str(panel.get("id_in_cell", panel["id"])) for panel in panels])
    if report.design:
        columns["Fed by"] = (1.0, "l", [report.stations.pins[panel["station_id"]] for panel in panels])
    columns |= _poses(panels, report.devices.has_catalogue)
    heading = f"The {report.devices.noun}s" if report.design else "Where they go"
    _list(paper, heading, columns, len(layer) - len(panels), "panels")


def station_sheets(paper: Paper, report: Report, cell_map: CellMap) -> None:
    """Write a sheet for each new station of a design, with its close-up, installation and service."""
    if not report.design:
        return
    stations = report.stations
    new = _in_order(stations.table[~stations.table["existing"]])
    for station in rows(new[:_MOST_SHEETS]):
        _start_sheet(paper, f"Station {station['id']}", station["place"], stations.loss(station))
        cell_map.station_close_up(paper, _MAP_PT, station["id"])
        _side_by_side(
            paper, {"Installation": stations.installation(station), "Service": stations.service(station)}
        )
    _end_sheets(paper, len(new), "stations")


def panel_sheets(paper: Paper, report: Report, cell_map: CellMap) -> None:
    """Write a sheet for each device, with its close-up, installation, link budget and alternative sites."""
    devices, others = report.devices, rows(report.layers.get("alternatives", DataFrame()))
    layer = _in_order(devices.panels)[:_MOST_SHEETS].sort_index() if report.design else devices.panels
    for panel, kind in zip(rows(layer), devices.kinds[layer.index], strict=True):
        name = f"Existing {kind}" if panel["existing"] else kind.capitalize()
        loss = report.coverage.loss(panel["coverage_share"])
        _start_sheet(paper, f"{name} {panel['id']} of {report.summary.panels}", panel["place"], loss)
        cell_map.close_up(paper, _MAP_PT, panel["id"])
        _side_by_side(
            paper, {"Installation": devices.installation(panel), "Link budget": devices.link_budget(panel)}
        )
        _other_spots(paper, [spot for spot in others if spot["panel_id"] == panel["id"]])
    if report.design:
        _end_sheets(paper, len(devices.panels), "panels")


def _in_order(layer: DataFrame) -> DataFrame:
    """Sort a design's stations or devices in the order of building, with those that stand last."""
    return layer.sort_values(["existing", "build_order"], kind="stable")


def _poses(nodes: list[dict[str, Any]], has_catalogue: bool) -> Columns:
    """Return the columns that say where some devices or stations go."""
    mounts = [mount_name(each["mount"]) if is_mount_known(each) else "" for each in nodes]
    columns = {
        "Place": (4.6, "l", [each["place"] + (" (existing)" if each["existing"] else "") for each in nodes]),
        "Mount": (2.3 if mount_name("free") in mounts else 1.4, "l", mounts),
    }
    if has_catalogue:
        columns["Device"] = (1.3, "l", [each["device"] or "" for each in nodes])
    columns["Height"] = (1.1, "r", [f"{each['height_m']:.1f} m" for each in nodes])
    facings = [shown(each["azimuth_deg"], "{:.0f}°") or "all round" for each in nodes]
    return columns | {"Faces": (1.3 if "all round" in facings else 0.8, "r", facings)}


def _list(paper: Paper, heading: str, columns: Columns, n_left_out: int, layer_name: str) -> None:
    shares, aligns, texts = zip(*columns.values(), strict=True)
    if texts[0]:
        paper.heading(heading)
        paper.table(shares, "".join(aligns), zip(*texts, strict=True), list(columns))
    if n_left_out:
        paper.note(f"The other {n_left_out:,} {layer_name} are in {layer_name}.geojson.")


def _start_sheet(paper: Paper, name: str, place: str, loss: str) -> None:
    paper.turn()
    paper.write(name, 11, "muted", most=1)
    paper.write(place, 16, bold=True, most=2)
    paper.write(loss, 9.5, "muted")
    paper.y += 8


def _end_sheets(paper: Paper, count: int, layer_name: str) -> None:
    if count > _MOST_SHEETS:
        paper.note(
            f"The sheets end after the first {_MOST_SHEETS} in the order of building. All {count:,} are in "
            f"{layer_name}.geojson and on the map."
        )


def _side_by_side(paper: Paper, columns: dict[str, Facts]) -> None:
    top, ends = paper.y, []
    for number, (title, facts) in enumerate(columns.items()):
        paper.column(number, 2)
        paper.y = top
        paper.heading(title)
        paper.facts(facts, (0.4, 0.58)[number])
        ends.append(paper.y)
    paper.column()
    paper.y = max(ends)


def _other_spots(paper: Paper, spots: list[dict[str, Any]]) -> None:
    if spots:
        lines = [
            (
                letter(spot["rank"]),
                spot["place"],
                f"{host(spot)}, {spot['height_m']:.1f} m up, faces {spot['azimuth_deg']:.0f}°",
                f"{0 - round(100 * spot['coverage_lost'], 2):+.2f} points",
                "kept" if spot["keeps_target"] else "missed",
            )
            for spot in spots
        ]
        paper.heading("If this spot cannot be had")
        paper.table((0.35, 3.6, 3.4, 1.4, 0.9), "lllrr", lines, ("", "Place", "Mount", "Coverage", "Target"))
