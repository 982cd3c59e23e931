"""What the page says. It speaks of its own fields and map, never of flags, settings or installed files."""

import re
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from risgeo.editor.orphans import Orphan
from risgeo.editor.parts import PART_KEYS, Part
from risgeo.report.wording import counted
from risgeo.scenario.resolve import KEYS


class Quantity(NamedTuple):
    """A setting as the page's field shows it."""

    name: str
    unit: str = ""
    scale: float = 1.0

    def text(self, value: float) -> str:
        """Return a value of the setting in the field's unit."""
        return f"{value * self.scale:,.13g}{self.unit}"


QUANTITIES = {
    "station.lon": Quantity("longitude", "°"),
    "station.lat": Quantity("latitude", "°"),
    "station.height_m": Quantity("height", " m"),
    "station.azimuth_deg": Quantity("direction", "°"),
    "station.tilt_deg": Quantity("downtilt", "°"),
    "radio.power_dbm": Quantity("power", " dBm"),
    "target.recover": Quantity("share of the gap", "%", 100),
    "target.coverage": Quantity("coverage", "%", 100),
    "target.panels": Quantity("number of panels"),
    "target.budget": Quantity("budget"),
    "costs.facade": Quantity("cost of a facade mount"),
    "costs.roof": Quantity("cost of a roof mount"),
    "costs.pole": Quantity("cost of a pole mount"),
    "costs.free": Quantity("cost of a free-standing mount"),
}
_TITLES: dict[Part, str] = {
    "position": "The station's position",
    "prices": "Devices and costs",
    "cell": "The drawn cell",
    "tuning": "Tuning for rates",
}
_SETTING = re.compile(rf"\b(?:{'|'.join(re.escape(key) for key in KEYS if '.' in key)})\b")
_FLAG = re.compile(r"(?<![\w-])--([a-z][\w-]*)")
# The folders of an absolute path, in which only an inner folder's name may hold spaces.
_FOLDERS = re.compile(r"(?<![\w/\\.:])(?:[A-Za-z]:|\\)?[/\\](?:[^\s/\\](?:[^/\\:]*?[^\s/\\.])??[/\\])+")
_REWORDED = {
    r", at --lon \S+ --lat -?[\d.]+\d": "",
    r" \(--[^()]*\)": "",
    r"--bs-height": "a height",
    r" and --set radio\.flat=false": " in a scenario whose world is not flat",
    r"--siting paper counts panels.*": "The scenario uses the paper's siting method, which knows no costs.",
    r"--siting paper takes a threshold.*": "The scenario uses the paper's siting method, which needs a "
    "share as its goal.",
    r"With --devices, rates need.*": "Devices cannot be tuned with the scenario's beamformer or channel "
    "estimation.",
    r"Move or remove the pin\.": "Unpin it, and add a panel elsewhere.",
}
_MISSES_THE_CELL = re.compile(r"(.*) (?:does not reach|holds no people in) the cell|(.*) reaches more than")
_PANEL_IDS = re.compile(r"([Tt]hese panels[^.:]*: )(\d+(?:, \d+)*)")


def for_the_page(message: str) -> str:
    """Reword a message of the command line.

    Paths become file names. Advice that needs a flag or a setting is left out, since the page has neither.
    """
    message = _FOLDERS.sub("", message)
    if found := _MISSES_THE_CELL.match(message):
        name = re.sub("^The ", "the ", found[1] or found[2])
        return f"The station or its cell is beyond the data: {name} has nothing there."
    for pattern, plain in _REWORDED.items():
        message = re.sub(pattern, plain, message)
    first, *others = re.split(r"(?<=\.) (?=[A-Z])", message)
    first = _SETTING.sub(lambda key: f"the {_name_of(key[0])}", first)
    first = _FLAG.sub(lambda flag: f"the {flag[1].replace('-', ' ')} option", first)
    first = re.sub(r"^the ", "The ", first)
    return " ".join([first, *(each for each in others if not (_SETTING.search(each) or _FLAG.search(each)))])


def _name_of(key: str) -> str:
    if key in QUANTITIES:
        return QUANTITIES[key].name
    return "scenario's " + re.sub(r"[._]", " ", re.sub(r"_(m|db|dbm|deg|hz|s)$|\.path$", "", key))


def renumbered(message: str, numbers: Mapping[int, int]) -> str:
    """Replace the ids of panels in a message with the numbers that the page shows."""

    def replace(found: re.Match[str]) -> str:
        ids = map(int, found[2].split(", "))
        return found[1] + ", ".join(map(str, sorted(numbers.get(each, each) for each in ids)))

    return _PANEL_IDS.sub(replace, message)


def edited(part: Part, values: Mapping[Any, Any]) -> str:
    """Name an edited part, with its value if it has one, as in "Height: 12 m"."""
    if part in _TITLES:
        return _TITLES[part]
    key = next((key for key in PART_KEYS[part] if values.get(key) is not None), PART_KEYS[part][0])
    quantity, unset = QUANTITIES[key], "all round" if key == "station.azimuth_deg" else "the default"
    return f"{quantity.name.capitalize()}: {unset if values.get(key) is None else quantity.text(values[key])}"


def changed_in_scenario(part: Part, values: Mapping[str, Any]) -> str:
    """Say that the scenario has new values for an edited part, and that the edit still holds."""
    now = "" if part in _TITLES else f" ({edited(part, values).lower().replace('dbm', 'dBm')})"
    return f"The scenario has since changed this too{now}. Your edit still holds."


def guessed(scenario: Path | None) -> str:
    """Say that the resumed edits may be another scenario's. Release 0.2 recorded no `scenario`."""
    origin = "with risgeo 0.2, which did not record for which scenario"
    if scenario:
        origin = f"for {scenario.name}, which is no longer where it was"
    return f"These edits were made {origin}. If they do not belong to this one, start afresh."


def orphan(found: Orphan) -> str:
    """Describe edits that no existing scenario owns."""
    scenario, history = found.record.scenario, found.record.history
    counts = f"{counted(len(history.steps) - 1, 'step')} and {counted(len(history.variants), 'variant')}"
    origin = f"for {scenario.name}" if scenario else "with risgeo 0.2"
    return f"{counts}, made {origin} until {datetime.fromtimestamp(found.modified):%Y-%m-%d %H:%M}"
