"""How far a plan holds, and what a drive test found."""

import re
from collections.abc import Mapping
from typing import Any

from risgeo.report.wording.result import device_noun

_NAMED = 5  # heights in one message


def sensitivity(summary: Mapping[str, Any]) -> str:
    """Empty if the level of links decides nothing."""
    rows = {row["offset_db"]: row for row in summary.get("sensitivity") or []}
    if not (rows and summary["radio"]["fade_margin_db"]):
        return ""
    varied = "all links"
    if summary.get("load"):  # results before format 3 shifted the ratio, and not the interferers' links
        varied = "the SINR" if summary["format"] < 3 else "all links, those of interfering stations too,"
    text = (
        f"With {varied} 3 dB worse or better, the plan covers {rows[-3]['achieved']:.1%} or "
        f"{rows[3]['achieved']:.1%}; at 6 dB, {rows[-6]['achieved']:.1%} or {rows[6]['achieved']:.1%}."
    )
    alone = "the stations" if "stations" in summary else "the station"
    is_beaten = [
        db for db in (3, 6) if rows[db]["without_ris"] >= rows[0]["achieved"] > rows[0]["without_ris"]
    ]
    return text + "".join(
        f" With {db} dB more, {alone} alone would cover {rows[db]['without_ris']:.1%}: no less."
        for db in is_beaten[:1]
    )


def sturdiness(summary: Mapping[str, Any]) -> str:
    if not (found := summary.get("sturdiness")):
        return ""
    kept = found["gain_kept"]
    return (
        f"With the station, the aim and assumed heights a little off, the panels typically keep "
        f"{kept['median']:.0%} of their gain, and at least {kept['p5']:.0%} in 19 of 20 trials."
    )


def calibration(summary: Mapping[str, Any]) -> str:
    if not (fit := summary.get("calibration")):
        return ""
    errors, source = (
        fit["rmse_db"],
        "a drive test" if not fit["reused"] or fit["field"] else "another drive test",
    )
    verb = "Fitted to" if fit["verdict"] == "fitted" else "Unchanged by"
    return (
        f"{verb} {source} of {fit['readings']:,} readings, the model is off by {errors['after']:.1f} dB on "
        f"ground that the fit did not see; before, by {errors['before']:.1f} dB, and distance alone by "
        f"{errors['distance_only']:.1f} dB."
    ) + " Its level is not measured." * (fit["level"] == "model")


def fit_rows(fit: Mapping[str, Any]) -> list[tuple[str, str]]:
    """What a calibration changes."""
    (near_m, far_m), (near_db, far_db), spread = fit["distance_m"], fit["in_sight_db"], fit["spread_db"]
    rows = [
        ("In plain sight", f"{near_db:+.1f} dB at {near_m:.0f} m, {far_db:+.1f} dB at {far_m:.0f} m"),
        ("Shadows", f"count {fit['tracer_weight']:.0%} of the model's dB"),
        (
            "Spread off the route",
            f"{spread['in_sight']:.1f} dB in sight, {spread['blocked']:.1f} dB out of it",
        ),
    ]
    if field := fit["field"]:
        rows.append(("Local field", f"{field['spread_db']:.1f} dB, fading over {field['reach_m']:g} m"))
    if handsets := fit["handsets_db"]:
        rows.append(
            ("Handsets", ", ".join(f"{name or 'unnamed'} {db:+.1f} dB" for name, db in handsets.items()))
        )
    return rows


def visits(summary: Mapping[str, Any], with_ids: bool = False, names: Mapping[int, str] | None = None) -> str:
    """The panels and heights that the gain hangs on. Ids are for the planner; `names` are the panels'."""
    found, parts = summary.get("sturdiness") or {}, []
    if panels := found.get("panels_to_visit"):
        named = [(names or {}).get(each, str(each)) for each in panels]
        parts.append(f"{device_noun(summary)}{'s' * (len(panels) > 1)} {_some(named, 12)}")
    if heights := found.get("heights_to_check"):
        parts.append(f"the height of {_some([_height(each, with_ids) for each in heights], _NAMED)}")
    return "; ".join(parts)


def _height(obstacle: Mapping[str, Any], with_id: bool) -> str:
    place = obstacle.get("place") or ""
    if "station_id" in obstacle and place.endswith("the station"):
        place = f"{place.removesuffix('the station')}station {obstacle['station_id']}"
    is_distance = re.match(r"\d+ m ", place)
    name = obstacle["name"] or (
        f"the building {'' if is_distance else 'at '}{place}" if place else "a building"
    )
    known_as = f"{obstacle['id']}, " * with_id
    return f"{name} ({known_as}taken as {obstacle['height_m']:.3g} m)"


def _some(names: list[str], most: int) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)
