"""The printed list of devices, and a sheet for each device of a plan."""

from typing import Any

from pandas import DataFrame

from risgeo.report.model import Report
from risgeo.report.pdf.cell_map import CellMap, letter
from risgeo.report.pdf.paper import Paper
from risgeo.report.sections.devices import host, mount_name

_MAP_PT, _MOST_IN_NETWORK = 300.0, 200


def panel_list(paper: Paper, report: Report) -> None:
    """List where the devices go. Those of a network are numbered cell by cell, as on its map."""
    layer, is_network = report.layers["panels"], report.summary.is_network
    if not (panels := _rows(layer[:_MOST_IN_NETWORK] if is_network else layer)):
        return
    columns = {"Station": (1.6, "l", [panel["station_id"] for panel in panels])} if is_network else {}
    columns |= {
        "No.": (0.6, "l", [str(panel.get("id_in_cell", panel["id"])) for panel in panels]),
        "Place": (4.6, "l", [each["place"] + (" (existing)" if each["existing"] else "") for each in panels]),
        "Mount": (1.4, "l", [mount_name(panel["mount"]) for panel in panels]),
    }
    if report.devices.has_catalogue:
        columns["Device"] = (1.3, "l", [panel["device"] for panel in panels])
    columns["Height"] = (0.9, "r", [f"{panel['height_m']:.1f} m" for panel in panels])
    columns["Faces"] = (0.8, "r", [f"{panel['azimuth_deg']:.0f}°" for panel in panels])
    shares, aligns, texts = zip(*columns.values(), strict=True)
    paper.heading("Where they go")
    paper.table(shares, "".join(aligns), zip(*texts, strict=True), list(columns))
    if len(layer) > len(panels):
        paper.note(f"The other {len(layer) - len(panels):,} panels are in panels.geojson.")


def panel_sheets(paper: Paper, report: Report, cell_map: CellMap) -> None:
    """Write a sheet for each device, with its close-up, installation, link budget and alternative sites."""
    devices, others = report.devices, _rows(report.layers.get("alternatives", DataFrame()))
    for panel, kind in zip(_rows(devices.panels), devices.kinds, strict=True):
        name = f"Existing {kind}" if panel["existing"] else kind.capitalize()
        paper.turn()
        paper.write(f"{name} {panel['id']} of {report.summary.panels}", 11, "muted")
        paper.write(panel["place"], 16, bold=True, most=2)
        paper.write(report.coverage.loss(panel["coverage_share"]), 9.5, "muted")
        paper.y += 8
        cell_map.close_up(paper, _MAP_PT, panel["id"])
        top, ends = paper.y, []
        columns = {"Installation": devices.installation(panel), "Link budget": devices.link_budget(panel)}
        for number, (title, facts) in enumerate(columns.items()):
            paper.column(number, 2)
            paper.y = top
            paper.heading(title)
            paper.facts(facts, (0.4, 0.58)[number])
            ends.append(paper.y)
        paper.column()
        paper.y = max(ends)
        _other_spots(paper, [spot for spot in others if spot["panel_id"] == panel["id"]])


def _rows(layer: DataFrame) -> list[dict[str, Any]]:
    """Return a layer's rows, with None for what is missing."""
    table = DataFrame(layer).astype(object)
    return table.where(table.notna(), None).to_dict("records")


def _other_spots(paper: Paper, spots: list[dict[str, Any]]) -> None:
    if spots:
        rows = [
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
        paper.table((0.35, 3.6, 3.4, 1.4, 0.9), "lllrr", rows, ("", "Place", "Mount", "Coverage", "Target"))
