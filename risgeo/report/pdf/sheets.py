"""The list of a cell's panels, and a sheet for each."""

from collections.abc import Mapping
from typing import Any

from pandas import DataFrame

from risgeo.report import wording
from risgeo.report.link_budget import panel_loss_db, shown_path_loss_db
from risgeo.report.pdf.cell_map import CellMap, letter
from risgeo.report.pdf.paper import Paper
from risgeo.results.content import Content
from risgeo.results.places import compass

Row = Mapping[str, Any]

_MAP_PT, _MOST_IN_NETWORK = 300.0, 200


def panel_list(paper: Paper, content: Content) -> None:
    """A network's are numbered cell by cell, as on its map."""
    summary, layer, is_network = (
        content.summary,
        content.layers["panels"],
        content.is_network,
    )
    if not (panels := _rows(layer[:_MOST_IN_NETWORK] if is_network else layer)):
        return
    columns = {"Station": (1.6, "l", [panel["station_id"] for panel in panels])} if is_network else {}
    columns |= {
        "No.": (0.6, "l", [str(panel.get("id_in_cell", panel["id"])) for panel in panels]),
        "Place": (4.6, "l", [panel["place"] + " (existing)" * panel["existing"] for panel in panels]),
        "Mount": (1.4, "l", [wording.MOUNTS.get(panel["mount"], "Free-standing") for panel in panels]),
    }
    if wording.has_catalogue(summary):
        columns["Device"] = (1.3, "l", [panel["device"] for panel in panels])
    columns["Height"] = (0.9, "r", [f"{panel['height_m']:.1f} m" for panel in panels])
    columns["Faces"] = (0.8, "r", [f"{panel['azimuth_deg']:.0f}°" for panel in panels])
    shares, aligns, texts = zip(*columns.values(), strict=True)
    paper.heading("Where they go")
    paper.table(shares, "".join(aligns), zip(*texts, strict=True), list(columns))
    if len(layer) > len(panels):
        paper.note(f"The other {len(layer) - len(panels):,} panels are in panels.geojson.")


def panel_sheets(paper: Paper, content: Content, cell_map: CellMap) -> None:
    others = _rows(content.layers["alternatives"]) if "alternatives" in content.layers else []
    for panel in _rows(content.layers["panels"]):
        kind = "panel" if panel.get("donor_azimuth_deg") is None else "repeater"
        kind = "existing " * panel["existing"] + kind
        paper.turn()
        paper.write(
            f"{kind.capitalize()} {panel['id']} of {content.summary['panels']}",
            11,
            "muted",
        )
        paper.write(panel["place"], 16, bold=True, most=2)
        paper.write(wording.loss(content.summary, panel["coverage_share"]), 9.5, "muted")
        paper.y += 8
        cell_map.close_up(paper, _MAP_PT, panel["id"])
        top, ends = paper.y, []
        for number, (title, facts) in enumerate(
            [
                ("Installation", _installation(panel, content.summary)),
                ("Link budget", _link(panel, content)),
            ]
        ):
            paper.column(number, 2)
            paper.y = top
            paper.heading(title)
            paper.facts(facts, (0.4, 0.58)[number])
            ends.append(paper.y)
        paper.column()
        paper.y = max(ends)
        _other_spots(paper, [spot for spot in others if spot["panel_id"] == panel["id"]])


def _rows(layer: DataFrame) -> list[dict[str, Any]]:
    """With None for what is missing."""
    table = DataFrame(layer).astype(object)
    return table.where(table.notna(), None).to_dict("records")


def _installation(panel: Row, summary: Mapping[str, Any]) -> list[tuple[str, str | None]]:
    device = next((each for each in summary.get("devices", ()) if each["name"] == panel.get("device")), None)
    height_m, width_m = device["size_m"] if device else summary["radio"]["panel_size_m"]
    name = panel["device"] if wording.has_catalogue(summary) else "Panel"
    is_area = summary["demand"] == "uniform"
    served = "Ground served" if is_area else f"{wording.demand_unit(summary)} served"
    is_bought = summary.get("materials") and not panel["existing"]
    return [
        ("Mount", wording.carrier(panel)),
        ("Lat, lon", f"{panel['geometry'].y:.6f}, {panel['geometry'].x:.6f}"),
        ("Height", f"{panel['height_m']:.1f} m above the ground"),
        ("Ground", _shown(panel.get("ground_elevation_m"), "{:.1f} m above the sea")),
        ("Faces", _facing(panel["azimuth_deg"])),
        ("Donor antenna", _facing(panel.get("donor_azimuth_deg"))),
        ("Device", f"{name}, {width_m:.2f} \N{MULTIPLICATION SIGN} {height_m:.2f} m"),
        (
            "Cost with mount",
            f"{wording.money(panel['cost'])} {summary['cost']['currency']}" if is_bought else None,
        ),
        (served, wording.amount(summary, panel["people_served"]) + " m²" * is_area),
        ("Sturdiness", _shown(panel.get("gain_kept_p5"), "keeps {:.0%} of its gain")),
    ]


def _link(panel: Row, content: Content) -> list[tuple[str, str | None]]:
    def hop(name: str) -> str | None:
        return _shown(panel[f"{name}_m"], f"{{:.0f}} m at {panel[f'{name}_angle_deg'] or 0:.0f}°")

    is_repeater, decibels = panel.get("donor_azimuth_deg") is not None, "{:.1f} dB"
    summary, gain_db = content.summary, content.settings.radio.user_gain_db
    path_loss_db = shown_path_loss_db(panel, content)
    return [
        ("From the station", hop("feed")),
        ("To its median user", hop("access")),
        ("Radiated power (EIRP)", f"{summary['radio']['eirp_dbm']:.1f} dBm"),
        ("Path loss less gain" if is_repeater else "Path loss", _shown(path_loss_db, decibels)),
        ("Of that, trees on the feed", _shown(panel.get("feed_trees_db") or None, decibels)),
        ("Loss in the panel", None if is_repeater else decibels.format(panel_loss_db(panel))),
        ("The user's gain", _shown(gain_db or None, decibels)),
        ("Noise", f"{summary['radio']['noise_dbm']:.1f} dBm"),
        ("Signal over noise (SNR)", _shown(panel["snr_db"], decibels)),
        ("Over the direct path", _shown(panel["snr_gain_db"], decibels)),
    ]


def _other_spots(paper: Paper, spots: list[dict[str, Any]]) -> None:
    if spots:
        rows = [
            (
                letter(spot["rank"]),
                spot["place"],
                f"{wording.carrier(spot)}, {spot['height_m']:.1f} m up, faces {spot['azimuth_deg']:.0f}°",
                f"{0 - round(100 * spot['coverage_lost'], 2):+.2f} points",
                "kept" if spot["keeps_target"] else "missed",
            )
            for spot in spots
        ]
        paper.heading("If this spot cannot be had")
        paper.table((0.35, 3.6, 3.4, 1.4, 0.9), "lllrr", rows, ("", "Place", "Mount", "Coverage", "Target"))


def _facing(azimuth_deg: float | None) -> str | None:
    return None if azimuth_deg is None else f"{azimuth_deg:.0f}°, {compass(azimuth_deg)}"


def _shown(value: float | None, pattern: str) -> str | None:
    return None if value is None else pattern.format(value)
