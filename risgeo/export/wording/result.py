"""A summary in plain words, shared by the terminal and the map."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from risgeo.siting.codes import NO_PANELS

if TYPE_CHECKING:
    from risgeo.scenario.settings import Settings

REASONS = {
    "closed_courtyard": "in closed courtyards",
    "no_site_sees_it": "where no site sees it",
    "too_weak": "in view of a site, but a panel would be too weak or add too little",
    "excluded_sites": "seen only from excluded sites",
}
_NAMED = 5  # stations in one message
RATES = {"without_ris": "without panels", "coverage_only": "placed for coverage", "planned": "tuned for rate"}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def panel_count(summary: Mapping[str, Any]) -> str:
    """Such as "3 panels", or "2 new panels and 1 existing"."""
    if summary["panels_existing"]:
        return f"{counted(summary['panels_new'], 'new panel')} and {summary['panels_existing']} existing"
    return counted(summary["panels"], "panel")


def proof(summary: Mapping[str, Any]) -> str:
    """What is known about the count. Only a proof may say "least"."""
    if summary["status"] == "budget":
        return "within the budget"
    if not summary["panels_new"]:
        is_needless = summary["why_no_panels"] in ("all_served", "target_met")
        return "no new one is needed" if is_needless else "no new one helps enough"
    if summary["panels"] == summary["panels_lower_bound"]:
        return "proven the least"
    return f"at least {summary['panels_lower_bound']} are needed"


def beyond_ceiling(summary: Mapping[str, Any]) -> str:
    """Where the demand that no panel can reach is; empty if there is none."""
    return ", ".join(
        f"{f'{share:.1%}' if share >= 0.0005 else 'under 0.1%'} {REASONS[why]}"
        for why, share in summary["out_of_reach"].items()
        if share > 0
    )


def unreachable(summary: Mapping[str, Any]) -> str:
    coverage = summary["coverage"]
    if "stations" in summary:
        return (
            f"The target is out of reach in {summary['cells_unreachable']} of "
            f"{summary['stations']['planned']} "
            "cells, which are planned for a lower one instead. The table of cells has each one's ceiling."
        )
    if coverage["target"] <= coverage["ceiling"]:
        return (
            f"The target of {coverage['target']:.1%} is under the ceiling of {coverage['ceiling']:.1%}, but "
            "a spot takes one panel, which faces one way, and no such placement was found that reaches it. "
            f"This plan is for {coverage['planned_for']:.1%} instead."
        )
    return (
        f"The target of {coverage['target']:.1%} is above the ceiling of {coverage['ceiling']:.1%}, which a "
        f"panel on every allowed site would reach. The rest of the demand is {beyond_ceiling(summary)}. "
        f"This plan is for {coverage['planned_for']:.1%} instead."
    )


def headline(summary: Mapping[str, Any]) -> str:
    coverage, kind = summary["coverage"], "modelled " * (summary["demand"] == "modelled")
    missed = f" The target of {coverage['target']:.1%} is missed." * (summary["status"] == "unreachable")
    return (
        f"{panel_count(summary)}, {proof(summary)}. Coverage of {kind}outdoor demand: "
        f"{coverage['without_ris']:.1%} without panels, {coverage['achieved']:.1%} with this plan.{missed}"
    )


def failures(group: Mapping[str, Any]) -> str:
    """Stations that failed for one reason."""
    ids, count = group["ids"], group["count"]
    more = f" and {count - _NAMED} more" * (count > _NAMED)
    return f"{', '.join(ids[:_NAMED])}{more}{f', as {ids[0]}' * (count > 1)}: {group['reason']}"


def no_panels(summary: Mapping[str, Any]) -> str:
    """Why none is planned, without the settings that the warnings name."""
    return NO_PANELS.get(summary["why_no_panels"], "")


def band_range(summary: Mapping[str, Any]) -> str:
    """The plan's worst and best coverage over the bands of demand; empty if there is only one."""
    bands = sorted(
        (b for b in summary["coverage_by_band"] if b["people_outdoors"]), key=lambda b: b["achieved"]
    )
    return " to ".join(f"{band['achieved']:.1%} (band {band['name']})" for band in (bands[:1] + bands[-1:]))


def sensitivity(summary: Mapping[str, Any]) -> str:
    """Empty if the level of links decides nothing."""
    rows = {row["offset_db"]: row for row in summary.get("sensitivity") or []}
    if not (rows and summary["radio"]["fade_margin_db"]):
        return ""
    text = (
        f"With all links 3 dB worse or better, the plan covers {rows[-3]['achieved']:.1%} or "
        f"{rows[3]['achieved']:.1%}; at 6 dB, {rows[-6]['achieved']:.1%} or {rows[6]['achieved']:.1%}."
    )
    is_beaten = [
        db for db in (3, 6) if rows[db]["without_ris"] >= rows[0]["achieved"] > rows[0]["without_ris"]
    ]
    return text + "".join(
        f" With {db} dB more, the station alone would cover {rows[db]['without_ris']:.1%}: no less."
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


def visits(summary: Mapping[str, Any]) -> str:
    """The panels and heights that the gain hangs on."""
    found, parts = summary.get("sturdiness") or {}, []
    if panels := found.get("panels_to_visit"):
        parts.append(f"panel{'s' * (len(panels) > 1)} {_some([str(each) for each in panels], 12)}")
    if heights := found.get("heights_to_check"):
        names = [f"{each['name'] or each['id']} (taken as {each['height_m']:.3g} m)" for each in heights]
        parts.append(f"the height of {_some(names, _NAMED)}")
    return "; ".join(parts)


def _some(names: list[str], most: int) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def rate(interval: Mapping[str, Any], decimals: int = 2) -> str:
    return f"{interval['mean']:,.{decimals}f} ± {interval['ci95'][1] - interval['mean']:,.{decimals}f}"


def assumptions(summary: Mapping[str, Any], settings: "Settings") -> list[str]:
    """The model behind a plan, and its limits."""
    radio, service, derived = settings.radio, settings.service, summary["radio"]
    rows, columns = derived["panel_elements"]
    eirps = dict.fromkeys(f"{derived[key]:.0f}" for key in ("least_eirp_dbm", "eirp_dbm") if key in derived)
    notes = [
        f"{radio.frequency_hz / 1e9:g} GHz, {radio.bandwidth_hz / 1e6:g} MHz, {' to '.join(eirps)} dBm EIRP.",
        *_antenna(settings),
    ]
    if radio.directional:
        height_m, width_m = derived["panel_size_m"]
        notes.append(
            f"A panel has {columns} by {rows} elements, measures {width_m:.2f} m by {height_m:.2f} m, and "
            f"works within {radio.field_of_view_deg:g}° of its facing."
        )
        notes += [_propagation(summary, settings), calibration(summary) or "No local measurement backs it."]
    else:
        notes.append(f"A panel has {radio.n_elements} elements and reflects in all directions.")
    if "free" in settings.sites.mounts:
        notes.append("Panels may stand anywhere outdoors.")
    if service.rule == "snr":
        notes.append(
            f"Covered means an SNR of {service.snr_db:g} dB with {100 * service.reliability:g}% reliability."
        )
        if service.panel_gain_db:
            notes.append(f"A panel counts only where it also adds {service.panel_gain_db:g} dB or more.")
    else:
        notes.append("Covered means in sight of the station, or of a panel that sees it.")
    if radio.flat:
        notes.append("Every obstacle blocks, whatever its height.")
    limits = "path takes one panel at most, users are outdoors, and cells do not interfere."
    if terrain := summary.get("terrain"):
        notes.append(
            f"The ground runs from {terrain['lowest_m']:.0f} to {terrain['highest_m']:.0f} m above the sea, "
            f"in pixels of {terrain['pixel_m']:.2g} m."
        )
    if trees := summary.get("trees"):
        known = " and ".join(
            {"canopy": "a canopy map", "osm": "OpenStreetMap"}[key] for key in trees["sources"]
        )
        notes.append(f"Trees are those of {known}, {'in winter' if settings.trees.leafless else 'in leaf'}.")
    return [*notes, f"A {limits}" if terrain else f"The ground is flat, a {limits}"]


def _antenna(settings: "Settings") -> list[str]:
    station = settings.station
    facing = "" if station.azimuth_deg is None else f" that faces {station.azimuth_deg:g}°"
    tilt = f", tilted {abs(station.tilt_deg):g}° {'down' if station.tilt_deg > 0 else 'up'}" * bool(
        station.tilt_deg
    )
    if station.antenna:
        return [f"The antenna is {station.antenna.stem}{facing.replace(' that', ', and')}{tilt}."]
    return [f"The station is a sector {station.beamwidth_deg:g}° wide{facing}{tilt}."] if facing else []


def _propagation(summary: Mapping[str, Any], settings: "Settings") -> str:
    options = settings.propagation
    if summary["radio"].get("model") == "own":
        return "Path loss follows the planner's own model."
    if settings.radio.model != "traced":
        return "Path loss follows 3GPP TR 38.901, which out of sight depends on distance alone."
    effects = [f"up to {counted(options.reflections, 'reflection')}"] * (options.reflections > 0)
    effects += ["corners", "roofs"] * options.diffraction + ["scatter"] * (options.scattering > 0)
    return (
        f"The signal is traced among {options.material} buildings, with {', '.join(effects) or 'sight alone'}"
        f", and {options.clutter_db_per_m:g} dB/m of street clutter."
    )
