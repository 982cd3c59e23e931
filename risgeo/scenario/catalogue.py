"""A catalogue of devices, from a scenario, a file of its own or the bundled example."""

import difflib
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from risgeo.errors import InputError
from risgeo.scenario.devices import Costs, Device
from risgeo.scenario.files import absolute_path, read_scenario

EXAMPLE = "example"
MILLIMETRE_HZ = 10e9
_MOST = 40


def example_file(frequency_hz: float) -> Path:
    """Return the bundled catalogue for a frequency: millimetre wave or mid-band."""
    name = "catalogue.toml" if frequency_hz >= MILLIMETRE_HZ else "catalogue_midband.toml"
    return Path(__file__).with_name(name)


def read_catalogue(path: Path) -> dict[str, Any]:
    """Read a catalogue file as settings, by `section.key`."""
    tables = read_scenario(path, "catalogue")
    costs = tables.pop("costs", {})
    if not isinstance(costs, dict):
        raise InputError(f"The costs of {path} must be one table. Write [costs], and under it facade = 0.5.")
    unknown_costs = [f"costs.{key}" for key in costs if key not in Costs.model_fields]
    if unknown := [*tables.keys() - {"devices"}, *unknown_costs]:
        raise InputError(
            f"{path} has the unknown key {min(unknown)}. A catalogue holds [[devices]], and [costs] with "
            f"{', '.join(Costs.model_fields)}."
        )
    if not tables.get("devices"):
        raise InputError(f"{path} lists no device. Give each as [[devices]], with a name and a price.")
    devices = checked(tables["devices"], f" of {path}", path.parent)
    return {"devices": devices} | {f"costs.{key}": costs[key] for key in costs}


def checked(listed: Any, where: str, folder: Path) -> list[dict[str, Any]]:
    """Validate a list of devices. `where` names their source in messages, and paths start at `folder`."""
    if not (isinstance(listed, list | tuple) and all(isinstance(each, Mapping | Device) for each in listed)):
        raise InputError(f"The devices{where} must be a list of tables. Write [[devices]] above each.")
    if len(listed) > _MOST:
        raise InputError(f"There are {len(listed)} devices{where}, and the limit is {_MOST}.")
    devices = [_device(each, number, where) for number, each in enumerate(listed, 1)]
    names = Counter(device.name.strip().casefold() for device in devices)
    if twice := [device.name for device in devices if names[device.name.strip().casefold()] > 1]:
        raise InputError(f"The name {twice[0]!r} is repeated among the devices{where}. Give each its own.")
    tables = [device.model_dump(exclude_none=True) for device in devices]
    for table in tables:
        if "antenna" in table:
            table["antenna"] = absolute_path(table["antenna"], folder, f"The antenna of {table['name']}")
    return tables


def _device(given: Mapping[str, Any] | Device, number: int, where: str) -> Device:
    if isinstance(given, Device):
        return given
    try:
        return Device.model_validate(dict(given))
    except ValidationError as error:
        first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        key, words = "".join(map(str, first["loc"][:1])), first["msg"].removeprefix("Value error, ")
        subject = f"Device {number}{where}" + (f" ({given['name']})" if given.get("name") else "")
        if first["type"] == "extra_forbidden":
            near = difflib.get_close_matches(key.lower(), Device.model_fields, 1)
            advice = f"Did you mean {near[0]}?" if near else f"The keys are {', '.join(Device.model_fields)}."
            raise InputError(f"{subject} has the unknown key {key}. {advice}") from None
        if first["type"] == "missing":
            raise InputError(f"{subject} has no {key}. Give it one.") from None
        demand = words.removeprefix("Input ").removeprefix("String ")
        fault = f"has {key} = {given[key]!r}, but it {demand}" if key else words
        raise InputError(f"{subject} {fault}.") from None
