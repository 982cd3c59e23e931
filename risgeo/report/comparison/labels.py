"""The names and values of settings in words, with units, for readers who do not know the keys."""

from typing import Any

from risgeo.report.comparison.figures import MISSING

_SECTIONS = {
    "density": "Demand",
    "tables": "Input tables",
    "osm": "OpenStreetMap",
    "synthetic": "Made-up scene",
    "surface": "Surface model",
    "canopy": "Canopy map",
    "sites": "Mounting",
    "siting": "Site selection",
    "measurements": "Drive test",
    "csi": "Channel estimation",
    "search": "Tuning",
}
_WORDS = {
    "path": "file",
    "crs": "coordinate system",
    "url": "address",
    "min": "least",
    "max": "greatest",
    "n": "",
    "id": "ID",
    "eirp": "EIRP",
    "osm": "from OpenStreetMap",
}
_UNITS = {  # by the end of a key, and the longer ends first
    "_db_per_m": " dB/m",
    "_per_m2": " per m²",
    "_dbm": " dBm",
    "_deg": "°",
    "_db": " dB",
    "_hz": " Hz",
    "_m": " m",
    "_s": " s",
}
_LABELS = {  # where the words of the key do not say it
    "seed": "Random seed",
    "station.lon": "Station: longitude",
    "station.lat": "Station: latitude",
    "cell.grid_m": "Cell: grid spacing",
    "buildings.default_height_m": "Buildings: height where unknown",
    "buildings.level_height_m": "Buildings: height of a storey",
    "buildings.merge_edges": "Buildings: a straight wall counts as one edge",
    "tables.exact_names": "Input tables: only standard column names are read",
    "sites.layout": "Mounting: candidate sites",
    "network.refine_split": "Network: the budget's split among cells is refined",
    "buildings.trees": "Trees: block like buildings",
    "trees.leafless_share": "Trees: depth that counts in winter",
    "density.indoors": "Demand: if indoors",
    "density.mask": "Demand: areas left out",
    "receivers.kind": "Who is served",
    "receivers.mast_m": "Terminals: highest mast on a roof",
    "receivers.match_m": "Addresses: greatest distance from a building",
    "receivers.floor_column": "Addresses: column of floors",
    "receivers.height_column": "Addresses: column of heights",
    "receivers.ground_floor": "Addresses: number of the ground floor",
    "indoor.wall": "Indoors: outer walls",
    "indoor.wall_column": "Indoors: column of outer walls",
    "indoor.share": "Indoors: share of the people",
    "service.rsrp_dbm": "Service: RSRP needed",
    "users.mean": "Users: active at once",
    "users.from_density": "Users: counted from the demand",
    "users.process": "Users: distribution of their number",
    "target.recover": "Target: share of what panels can add",
    "target.panels": "Target: number of new panels",
    "target.budget_slack": "Target: gain that may be traded for speed",
    "target.min_gain": "Target: least gain of a panel",
    "target.min_gain_radius_m": "Target: radius for the least gain",
    "sites.existing": "Existing panels",
    "sites.exclude": "Mounting: excluded areas",
    "sites.exclude_margin_m": "Mounting: margin of excluded areas",
    "sites.max_roof_m": "Mounting: highest roof",
    "sites.tolerance_m": "Mounting: tolerance in position",
    "sites.tolerance_deg": "Mounting: tolerance in aim",
    "choices.pins": "Pinned panels",
    "choices.banned_carriers": "Banned buildings and poles",
    "choices.banned_areas": "Banned areas",
    "radio.model": "Path loss model",
    "radio.flat": "Heights are ignored",
    "radio.power_dbm": "Station: power",
    "radio.n_antennas": "Station: number of antennas",
    "radio.antenna_gain_db": "Station: gain of each antenna",
    "radio.user_gain_db": "Users: antenna gain",
    "radio.noise_figure_db": "Users: noise figure",
    "radio.n_elements": "Panel: elements",
    "radio.element_rows": "Panel: rows of elements",
    "radio.element_pitch": "Panel: element pitch, in wavelengths",
    "radio.phase_bits": "Panel: phase bits",
    "radio.reflection_loss_db": "Panel: reflection loss",
    "radio.field_of_view_deg": "Panel: field of view",
    "radio.rician_db": "Radio: Rician factor",
    "service.snr_db": "Service: SNR needed",
    "service.panel_gain_db": "Service: least gain through a panel",
    "uplink.band_share": "Uplink: share of the band",
    "costs.facade": "Cost of a facade mount",
    "costs.roof": "Cost of a roof mount",
    "costs.pole": "Cost of a pole mount",
    "costs.free": "Cost of a free-standing mount",
    "siting.node_limit": "Site selection: limit on search steps",
    "measurements.calibration": "Drive test: reused fit",
    "rates.enabled": "Speeds are simulated",
    "rates.max_drops": "Rates: limit on random draws",
    "rates.layers": "Rates: users served at once",
    "csi.nmse": "Channel estimation: added error",
    "search.drops": "Tuning: random draws",
    "search.pool": "Tuning: placements to choose from",
    "network.load": "Network: load of other stations",
    "design.enabled": "Stations are chosen too",
    "costs.fibre_per_m": "Cost of a metre of fibre",
    "density.courtyards": "Demand: closed courtyards",
}
_LABELS_OF_DESIGNS = {
    "station.lon": "Area: longitude of its centre",
    "station.lat": "Area: latitude of its centre",
    "station.place": "Area: place",
    "cell.radius_m": "Area: radius",
    "cell.area": "Area: outline",
    "network.stations": "Existing stations",
}
_SHARES = {
    *("target.coverage", "target.recover", "target.budget_slack", "target.min_gain", "service.reliability"),
    *("trees.leafless_share", "users.activity", "uplink.band_share", "sturdiness.height_spread"),
    *("rates.precision", "network.load", "indoor.share"),
}
_CHOICES = {
    "radio.model": {"traced": "ray tracing", "umi": "3GPP UMi", "uma": "3GPP UMa", "paper": "the paper's"},
    "service.rule": {"snr": "signal over noise", "sight": "line of sight"},
    "receivers.kind": {"roof": "homes, on roofs", "facade": "homes, on walls"},
    "indoor.wall": {"low_loss": "low loss", "high_loss": "high loss"},
    "density.indoors": {"drop": "left out", "move": "moved outdoors"},
    "density.courtyards": {"keep": "counted", "drop": "left out"},
    "density.unit": {"per_km2": "per km²", "per_ha": "per hectare"},
    "search.objective": {"sum": "sum rate", "fair": "fair throughput"},
    "sites.layout": {"walls": "along whole walls", "edges": "edge by edge"},
    "kind": {"ris": "panel"},
}


def label(key: str, *, of_designs: bool = False) -> str:
    """Name a setting, such as "Station: height" for `station.height_m`."""
    section, _, field = key.partition(".")
    if of_designs and key in _LABELS_OF_DESIGNS:
        return _LABELS_OF_DESIGNS[key]
    if key in _LABELS:
        return _LABELS[key]
    if section == "devices":
        return f"Device “{field}”"
    title = _SECTIONS.get(section, section.capitalize())
    return f"{title}: {_words(field)}" if field else title


def value_text(key: str, value: Any) -> str:
    """Write a setting's value with its unit. Text that a user chose stays as it is."""
    if value is None:
        return MISSING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return ", ".join(f"{_words(field)} {value_text(field, each)}" for field, each in value.items())
    if isinstance(value, list):
        is_nested = any(isinstance(each, dict | list) for each in value)
        texts = [value_text(key, each) for each in value]
        return ", ".join(f"({text})" if is_nested else text for text in texts) or "none"
    if isinstance(value, str):
        return _CHOICES.get(key, {}).get(value, value)
    if key in _SHARES:
        return f"{100 * value:.10g}%"
    if key.endswith("_hz"):
        return f"{value / 1e9:.10g} GHz" if value >= 1e9 else f"{value / 1e6:.10g} MHz"
    unit = "" if key.startswith("costs.") else _UNITS.get(_ending(key), "")
    return (f"{value:,}" if isinstance(value, int) else f"{value:,.12g}") + unit


def _ending(key: str) -> str:
    return next((ending for ending in _UNITS if key.endswith(ending)), "")


def _words(field: str) -> str:
    return " ".join(_WORDS.get(word, word) for word in field.removesuffix(_ending(field)).split("_")).strip()
