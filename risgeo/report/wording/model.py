"""The model behind a plan."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from risgeo.report.wording.result import counted, has_catalogue
from risgeo.report.wording.terms import signal_words
from risgeo.report.wording.trust import calibration

if TYPE_CHECKING:
    from risgeo.scenario.settings import Settings


def assumptions(summary: Mapping[str, Any], settings: "Settings") -> list[str]:
    """The model behind a plan, and its limits."""
    radio, service, derived = settings.radio, settings.service, summary["radio"]
    eirps = dict.fromkeys(f"{derived[key]:.0f}" for key in ("least_eirp_dbm", "eirp_dbm") if key in derived)
    notes = [
        f"{radio.frequency_hz / 1e9:g} GHz, {radio.bandwidth_hz / 1e6:g} MHz of bandwidth, and "
        f"{' to '.join(eirps)} dBm of radiated power (EIRP).",
        *_antenna(settings),
    ]
    if radio.directional:
        notes += (
            map(_device, summary["devices"])
            if has_catalogue(summary)
            else [_panel(derived, radio.field_of_view_deg)]
        )
        notes += [_propagation(summary, settings), calibration(summary) or "No local measurement backs it."]
    else:
        notes.append(f"A panel has {radio.n_elements} elements and reflects in all directions.")
    if "free" in settings.sites.mounts:
        notes.append("Panels may stand anywhere outdoors.")
    if service.rule == "snr":
        notes.append(
            f"Covered means a {signal_words(summary)} of {service.snr_db:g} dB "
            f"with {100 * service.reliability:g}% reliability."
        )
        notes += ["That holds for a handset's uplink too."] * settings.uplink.required
        if service.panel_gain_db:
            notes.append(f"A panel counts only where it also adds {service.panel_gain_db:g} dB or more.")
    else:
        notes.append("Covered means in sight of the station, or of a panel that sees it.")
    if radio.flat:
        notes.append("Every obstacle blocks, whatever its height.")
    load = settings.network.load
    others = f"other stations send {100 * load:g}% of the time" if load else "cells do not interfere"
    limits = f"path takes one panel at most, users are outdoors, and {others}."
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


def _panel(derived: Mapping[str, Any], view_deg: float) -> str:
    (rows, columns), (height_m, width_m) = derived["panel_elements"], derived["panel_size_m"]
    return (
        f"A panel has {columns} by {rows} elements, measures {width_m:.2f} m by {height_m:.2f} m, and "
        f"works within {view_deg:g}° of its facing."
    )


def _device(device: Mapping[str, Any]) -> str:
    height_m, width_m = device["size_m"]
    kind = (
        f"{device['gain_db']:g} dB of gain up to {device['max_eirp_dbm']:g} dBm of radiated power"
        if device["kind"] == "repeater"
        else "{1} by {0} elements".format(*device["elements"])
    )
    return f"“{device['name']}” has {kind}, and measures {width_m:.2f} m by {height_m:.2f} m."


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
        return "Path loss follows the standard 3GPP TR 38.901, which out of sight depends on distance alone."
    effects = [f"up to {counted(options.reflections, 'reflection')}"] * (options.reflections > 0)
    effects += ["corners", "roofs"] * options.diffraction + ["scatter"] * (options.scattering > 0)
    return (
        f"The signal is traced among {options.material} buildings, with {', '.join(effects) or 'sight alone'}"
        f", and {options.clutter_db_per_m:g} dB/m of street clutter."
    )
