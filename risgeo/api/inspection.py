"""`risgeo.inspect`: what a file holds, and how a plan would read it."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from risgeo.errors import InputError
from risgeo.inputs.account import Account, listed
from risgeo.inputs.formats.members import Member, geodata_among, members_of
from risgeo.inputs.inspection.files import Report, geodata_report
from risgeo.pipeline.antenna_files import choose_pattern
from risgeo.propagation.antennas.cuts import horizontal_beam, vertical_beam
from risgeo.scenario.catalogue import read_catalogue
from risgeo.scenario.devices import Device
from risgeo.scenario.files import command_of, read_scenario
from risgeo.scenario.resolve import flatten, resolve
from risgeo.scenario.settings import HEIGHT_RASTERS, PATH_KEYS, Settings
from risgeo.support.disks import temporary_space


@temporary_space()
def inspect(
    path: str | PathLike[str], settings: Mapping[str, Any] | None = None, role: str | None = None
) -> Report:
    """Describe an input file: geodata, a drive test, an antenna pattern, a catalogue or a scenario.

    Geodata gives its layers, CRS, extent in lon/lat, heights, bands, nodata and people.
    `settings` are those of `risgeo.plan`, such as `{"buildings.layer": "roofs"}`. What would stop a
    plan, but not this description, is listed under "warnings". `role` says what a raster is: density,
    terrain, surface or canopy. Without it, the raster's name and unit tell heights from people.
    """
    file, overrides = Path(path).expanduser().absolute(), flatten(settings or {})
    options = resolve(None, overrides)
    if role not in (None, "density", *HEIGHT_RASTERS):
        raise InputError(f"A raster is a density, terrain, surface or canopy, not {role!r}.")
    members, account = members_of(file, "input"), Account(files=[file.name])
    if not role and {each.kind for each in members} - {"workbook", "array"} == {"antenna"}:
        report = _antenna(members, file, options, account.notes)  # makers add data sheets
    elif not role and [(each.kind, each.path) for each in members] == [("settings", file)]:
        report = _settings(file, overrides, account.notes)
    else:
        return {"file": str(path), **geodata_report(geodata_among(members, file, "input"), options, role)}
    return {"file": str(path), **report, "account": account.report(), "warnings": account.notes}


def _antenna(members: Sequence[Member], path: Path, options: Settings, notes: list[str]) -> Report:
    names = [each.name for each in members if each.kind == "antenna"]
    report: Report = {"kind": "antenna pattern"} | ({"patterns": names} if len(names) > 1 else {})
    try:
        found = choose_pattern(members, path, options.radio.frequency_hz, notes)
    except InputError as error:
        if len(names) == 1:
            raise
        notes.append(str(error))
        return report
    across, down = horizontal_beam(found.pattern), vertical_beam(found.pattern)
    return report | {
        "format": found.format,
        "model": found.model,
        "frequency_hz": found.frequency_hz,
        "gain_dbi": round(found.pattern.gain_dbi, 2),
        "peak_deg": {"clockwise": across.peak_deg, "downward": down.peak_deg},
        "beamwidth_deg": {"horizontal": across.width_deg, "vertical": down.width_deg},
    }


def _settings(path: Path, overrides: Mapping[str, Any], notes: list[str]) -> Report:
    """Describe a TOML file. It is a catalogue if it has devices and no table that only a scenario has."""
    tables = read_scenario(path)
    if isinstance(tables.get("devices"), list) and not tables.keys() - {"devices", "costs"}:
        listing = read_catalogue(path)
        costs = {key.removeprefix("costs."): value for key, value in listing.items() if key != "devices"}
        return {"kind": "catalogue", "devices": _devices(resolve(None, listing).catalogue), "costs": costs}
    settings = resolve(path, overrides)
    values = flatten(settings.model_dump(mode="json", exclude={"devices": True, "design": {"catalogue"}}))
    preset = flatten(resolve(None, {"preset": settings.preset}).model_dump(mode="json"))
    inputs = {key: values[key] for key in PATH_KEYS if key in values}
    for key, given in inputs.items():
        names = given if isinstance(given, list) else [given]
        if missing := [name for name in names if name != "osm" and not Path(name).exists()]:
            notes.append(f"{key} names {listed(missing)}, which does not exist. Check the path.")
    return {
        "kind": "scenario",
        "command": f"risgeo {command_of(settings)}",
        "preset": settings.preset,
        "inputs": inputs,
        "settings": {
            key: value for key, value in values.items() if key not in inputs and preset.get(key) != value
        },
        "devices": _devices(settings.catalogue),
    }


def _devices(devices: Sequence[Device]) -> Report:
    return {each.name: each.model_dump(mode="json", exclude={"name"}, exclude_none=True) for each in devices}
