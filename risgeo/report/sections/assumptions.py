"""The radio model behind a plan, and the field's terms, explained for a client who is no radio engineer."""

from risgeo.report.sections.devices import DeviceSection
from risgeo.report.sections.receivers import ReceiverSection
from risgeo.report.sections.terms import Terms
from risgeo.report.wording import counted
from risgeo.results.summary.model import Summary
from risgeo.results.summary.parts import DeviceSummary, RadioSummary
from risgeo.scenario.devices import PLAIN_STATION
from risgeo.scenario.settings import Settings

_DESIGN_TERMS = {
    "Station": "A base station. It sends all round, or as a sector in the direction that it faces.",
    "Candidate": "A place where a station could go, with a kind of station and a direction.",
    "Gap": "The most that a better design could still save, as a share of this one's cost.",
}


def assumptions(summary: Summary, settings: Settings, devices: DeviceSection, calibration: str) -> list[str]:
    """Describe the model behind a plan, and its limits."""
    radio, service, derived = settings.radio, settings.service, summary.radio
    terms, panels = Terms.of(summary), list[str]()
    if devices.has_catalogue:
        panels = list(map(_device, summary.fed_devices))
    elif devices.are_offered or summary.panels:
        panels = [_panel(derived, settings)]
    powers_dbm = derived.least_eirp_dbm, derived.eirp_dbm
    eirps = dict.fromkeys(f"{dbm:.0f}" for dbm in powers_dbm if dbm is not None)
    notes = [
        f"{radio.frequency_hz / 1e9:g} GHz, {radio.bandwidth_hz / 1e6:g} MHz of bandwidth, and "
        f"{' to '.join(eirps)} dBm of radiated power (EIRP).",
        *(_stations(summary, settings) if summary.is_design else _antenna(settings)),
        *ReceiverSection(summary, settings).assumptions,
    ]
    if radio.directional:
        notes += [*panels, _propagation(summary, settings), calibration or "No local measurement backs it."]
    else:
        notes.append(f"A panel has {radio.n_elements} elements and reflects in all directions.")
    if "free" in settings.sites.mounts:
        notes.append(
            f"{'Stations and panels' if summary.is_design else 'Panels'} may stand anywhere outdoors."
        )
    if service.rule == "snr":
        ratio = "interference and noise (SINR)" if summary.load else "noise (SNR)"
        level = f"{service.snr_db:g} dB with {100 * service.reliability:g}% reliability"
        notes.append(f"Covered means a signal over {ratio} of {level}.")
        if settings.uplink.required:
            notes.append(f"That holds for a {terms.handset}'s uplink too.")
        if service.rsrp_dbm is not None:
            notes.append(f"It also takes an RSRP of {service.rsrp_dbm:g} dBm or more.")
        if service.panel_gain_db and (devices.are_offered or summary.panels):
            notes.append(f"A panel counts only where it also adds {service.panel_gain_db:g} dB or more.")
    else:
        notes.append(f"Covered means in sight of {terms.station}, or of a panel that sees it.")
    if radio.flat:
        notes.append("Every obstacle blocks, whatever its height.")
    load = settings.network.load
    apart = f"{'stations' if summary.is_design else 'cells'} do not interfere"
    others = f"other stations send {100 * load:g}% of the time" if load else apart
    outdoors = "" if summary.has_buildings else "users are outdoors, "
    limits = f"path takes one panel at most, {outdoors}and {others}."
    if terrain := summary.terrain:
        notes.append(
            f"The ground runs from {terrain.lowest_m:.0f} to {terrain.highest_m:.0f} m above the sea, "
            f"in pixels of {terrain.pixel_m:.2g} m."
        )
    if trees := summary.trees:
        known = " and ".join({"canopy": "a canopy map", "osm": "OpenStreetMap"}[key] for key in trees.sources)
        notes.append(f"Trees are those of {known}, {'in winter' if settings.trees.leafless else 'in leaf'}.")
    return [*notes, f"A {limits}" if terrain else f"The ground is flat, a {limits}"]


def glossary(summary: Summary) -> dict[str, str]:
    """Explain each term that the pages of this result use."""
    ratio, against, station = "SNR", "the noise", Terms.of(summary).station
    if summary.load:
        ratio, against = "SINR", "the noise and the other stations' signals"
    terms = {
        "Panel": f"A flat reflector (RIS) that steers {station}'s signal into its shadows.",
        "Points": "Percentage points of demand: from 40% to 43% is 3 points.",
        ratio: f"How much stronger the signal is than {against}. More is better.",
        "dB, dBm": "Decibels compare powers: 3 dB is twice, 10 dB ten times. dBm counts from one milliwatt.",
        "EIRP": "The power that is radiated in the beam, with the antenna's gain included.",
        "Elements": "The small cells of a panel. More of them give a stronger beam.",
        "Path loss": "How much weaker the signal becomes on its way.",
        "Feed": f"The path from {station} to a panel.",
    }
    if summary.is_design:
        terms = _DESIGN_TERMS | terms
    if summary.premises:
        terms["Home"] = "An address or a building that could be a customer. It may also be a business."
        terms["Terminal"] = "The customer's outdoor antenna and modem (CPE). Its gain is given in dBi."
    if summary.radio.fade_margin_db:
        handset = Terms.of(summary).handset
        terms["Fading"] = "The real signal varies around the prediction, so a margin is kept in reserve."
        terms["Uplink"] = f"The direction from a {handset} back to {station}. The downlink is the other."
    if any(each.kind == "repeater" for each in summary.fed_devices):
        terms["Repeater"] = f"A powered device that amplifies the signal. Its donor antenna faces {station}."
    if summary.sturdiness:
        terms["Sturdiness"] = "The share of the added coverage that is kept if the inputs are a little off."
        terms["Fragile"] = "Such a device keeps 75% of its gain or less in the worst of 20 such trials."
    if summary.sum_rate_mbps:
        terms["Median"] = "The typical user: half of the users get more, and half get less."
        terms["±"] = "How far a simulated figure may be off by chance, in 19 of 20 cases."
        terms["Shannon's limit"] = "The highest rate that any equipment could reach in theory."
    return terms


def _panel(derived: RadioSummary, settings: Settings) -> str:
    (rows, columns), (height_m, width_m) = derived.panel_elements, derived.panel_size_m
    return (
        f"A panel has {columns} by {rows} elements, measures {width_m:.2f} m by {height_m:.2f} m, and "
        f"works within {settings.radio.field_of_view_deg:g}° of its facing."
    )


def _device(device: DeviceSummary) -> str:
    height_m, width_m = device.size_m
    kind = (
        f"{device.gain_db:g} dB of gain up to {device.max_eirp_dbm:g} dBm of radiated power"
        if device.elements is None
        else f"{device.elements[1]} by {device.elements[0]} elements"
    )
    return f"“{device.name}” has {kind}, and measures {width_m:.2f} m by {height_m:.2f} m."


def _stations(summary: Summary, settings: Settings) -> list[str]:
    """Describe each kind of station that a design could build."""
    notes, listed = [], {each.name: each for each in settings.station_kinds}
    for kind in (each for each in summary.devices if each.kind == "station"):
        name = "A new station" if kind.name == PLAIN_STATION else f"The station “{kind.name}”"
        beam = f"in a sector {kind.beamwidth_deg:g}° wide" if kind.beamwidth_deg else "all round"
        own = listed.get(kind.name)
        reach = f", and serves within {own.reach_m:g} m" if own and own.reach_m else ""
        notes.append(f"{name} radiates {kind.eirp_dbm:.0f} dBm {beam}{reach}.")
    return [*notes, "Any station may serve any user, and each user belongs to the strongest server."]


def _antenna(settings: Settings) -> list[str]:
    station = settings.station
    facing = "" if station.azimuth_deg is None else f" that faces {station.azimuth_deg:g}°"
    way = "down" if station.tilt_deg > 0 else "up"
    tilt = f", tilted {abs(station.tilt_deg):g}° {way}" if station.tilt_deg else ""
    if station.antenna:
        return [f"The antenna is {station.antenna.stem}{facing.replace(' that', ', and')}{tilt}."]
    return [f"The station is a sector {station.beamwidth_deg:g}° wide{facing}{tilt}."] if facing else []


def _propagation(summary: Summary, settings: Settings) -> str:
    options = settings.propagation
    if summary.radio.model == "own":
        return "Path loss follows the planner's own model."
    if settings.radio.model != "traced":
        return "Path loss follows the standard 3GPP TR 38.901, which out of sight depends on distance alone."
    effects = [f"up to {counted(options.reflections, 'reflection')}"] if options.reflections else []
    if options.diffraction:
        effects += ["corners", "roofs"]
    if options.scattering > 0:
        effects.append("scatter")
    return (
        f"The signal is traced among {options.material} buildings, with {', '.join(effects) or 'sight alone'}"
        f", and {options.clutter_db_per_m:g} dB/m of street clutter."
    )
