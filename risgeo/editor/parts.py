"""The parts of a scenario that an edit can replace. Settings that make sense only together form one part."""

from typing import Any, Literal

from risgeo.scenario.resolve import flatten
from risgeo.scenario.settings import GOALS, Settings

MOUNTS = ("facade", "roof", "pole", "free")
Part = Literal["position", "height", "direction", "downtilt", "power", "goal", "prices", "cell", "tuning"]
Values = dict[str, Any]
"""Some settings by `section.key`, as JSON values."""

PART_KEYS: dict[Part, tuple[str, ...]] = {
    "position": ("station.lon", "station.lat"),
    "height": ("station.height_m",),
    "direction": ("station.azimuth_deg",),
    "downtilt": ("station.tilt_deg",),
    "power": ("radio.power_dbm",),
    "goal": tuple(f"target.{goal}" for goal in GOALS),
    "prices": ("devices", *(f"costs.{mount}" for mount in MOUNTS), "costs.currency"),
    "cell": ("cell.radius_m", "cell.area"),
    "tuning": (),
}


def values_of(settings: Settings, keys: tuple[str, ...]) -> Values:
    """Return these settings, with None for those that are unset."""
    flat = flatten(settings.model_dump(mode="json"))
    return {key: flat.get(key) for key in keys}


def parts_of(settings: Settings) -> dict[Part, Values]:
    """Return the values of every part."""
    values = values_of(settings, sum(PART_KEYS.values(), ()))
    return {part: {key: values[key] for key in keys} for part, keys in PART_KEYS.items()}
