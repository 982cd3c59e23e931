"""Resolving a scenario file and its overrides into validated `Settings`."""

import difflib
import logging
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from risgeo.errors import InputError
from risgeo.scenario import catalogue
from risgeo.scenario.fields import Section
from risgeo.scenario.files import absolute_path, read_scenario
from risgeo.scenario.migration import EARLIER_FORMATS, earlier_defaults
from risgeo.scenario.options import OPTIONS, flag
from risgeo.scenario.presets import PRESETS, terminal_defaults
from risgeo.scenario.settings import (
    DESIGN_COVERAGE,
    FORMAT,
    GOALS,
    INPUT_KEYS,
    MAX_CELL_BUDGET,
    MAX_USERS,
    PATH_KEYS,
    Settings,
)

KEYS = tuple(
    key
    for name, field in Settings.model_fields.items()
    for key in (
        [f"{name}.{leaf}" for leaf in type(field.default).model_fields]
        if isinstance(field.default, Section)
        else [name]
    )
    if key != "design.catalogue"  # users list their stations among `devices`
)
"""Every setting, as `section.key`."""

_FLAGS = {each.key: flag(name) for name, each in OPTIONS.items()}
_GOAL_KEYS = [f"target.{goal}" for goal in GOALS]
_POSITION_KEYS = {"station.lon", "station.lat", "station.place"}
_TERMINAL_KEYS = terminal_defaults({"receivers.kind": "roof"}).keys()
_log = logging.getLogger("risgeo")
_THINNED_TRIALS = 20


def resolve(scenario: Path | None, overrides: Mapping[str, Any]) -> Settings:
    """Merge the preset, then the scenario file, then `overrides`. Paths become absolute."""
    values: dict[str, Any] = {}
    if scenario is not None:
        stored = read_scenario(scenario)
        if isinstance(stored.get("format"), int) and stored["format"] > FORMAT:
            raise InputError(f"{scenario} was written by a newer risgeo. Upgrade risgeo to open it.")
        values = _layer(stored, scenario.absolute().parent, f" in {scenario}")
    given = _layer(overrides, Path.cwd(), "")
    is_design = _is_true(values | given, "design.enabled")
    if is_design:
        values = _for_design(values, given)
    is_network = "network.stations" in values | given and not is_design  # its stations' radii lie in an area
    # An override replaces the file's way of stating the same thing.
    for rivals in (_GOAL_KEYS, [] if is_network else ["cell.radius_m", "cell.area"]):
        if any(key in given for key in rivals):
            values = {key: value for key, value in values.items() if key not in rivals}
    if "station.place" in given:
        if given.keys() & {"station.lon", "station.lat"}:
            raise InputError("Give the station as --place or as --lon and --lat, not both.")
        values = {key: value for key, value in values.items() if key not in ("station.lon", "station.lat")}
    if "devices" in given:  # a saved scenario spells out costs of 0, which must not undo a catalogue's
        unset = flatten({"costs": Settings().costs.model_dump()})
        values = {key: value for key, value in values.items() if key not in unset or unset[key] != value}
        values.pop("design.station_price", None)  # it completed the earlier catalogue
    if "users.mean" in given:
        values.pop("users.from_density", None)
    if given.keys() & {"receivers.kind", "preset"} and values.keys() & _TERMINAL_KEYS:
        # A saved scenario spells out its handset or its terminal, which must not undo another choice.
        others = {key: value for key, value in values.items() if key not in _TERMINAL_KEYS}
        unset = flatten(Settings().model_dump()) | _with_preset(others)
        values = {
            key: value for key, value in values.items() if key not in _TERMINAL_KEYS or unset[key] != value
        }
    if "preset" in values and given.get("preset", values["preset"]) != values["preset"]:
        # A saved scenario spells its preset out, which must not undo the choice of another.
        preset = _with_preset({"preset": values["preset"], "format": values.get("format", FORMAT)})
        own = flatten(_validate(preset).model_dump(mode="json"))
        values = {key: value for key, value in values.items() if own.get(key) != value or key == "format"}
    values |= given
    if values.get("devices") == catalogue.EXAMPLE:
        of_radio = {key: value for key, value in _with_preset(values).items() if key.startswith("radio.")}
        example = catalogue.read_catalogue(catalogue.example_file(_validate(of_radio).radio.frequency_hz))
        values = example | values | {"devices": example["devices"]}
    if "cell.radius_m" in values and "cell.area" in values and not is_network:
        raise InputError("Give the cell as --radius or as --area, not both.")
    return _validate(_with_preset(values))


def _is_true(values: Mapping[str, Any], key: str) -> bool:
    """Read a switch before the settings are validated. A bad value is left to the validation."""
    with suppress(ValidationError):
        return TypeAdapter(bool).validate_python(values.get(key, False))
    return False


def _for_design(stored: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """Return a file's settings as a design takes them. Warn of those that meant something else in a plan."""
    values = dict(stored)
    if not given.keys() & _GOAL_KEYS:
        for key in ("target.recover", "target.panels"):
            if (goal := values.pop(key, None)) is not None:
                _log.warning(
                    f"The scenario's {key} = {goal} is for plans, so the design is for "
                    f"{DESIGN_COVERAGE:.0%} coverage. Choose with --coverage or --budget."
                )
        if not values.keys() & _GOAL_KEYS:
            values["target.coverage"] = DESIGN_COVERAGE
    if "cell.area" in values and "network.stations" in values:
        values.pop("cell.radius_m", None)  # that of a network's stations
    has_station = values.keys() & _POSITION_KEYS and not given.keys() & _POSITION_KEYS
    is_decided = _is_true(values, "design.enabled") or _is_true(values | given, "design.keep_station")
    if has_station and not (is_decided or "network.stations" in values | given):
        _log.warning(
            "The scenario's station only marks the centre of the area. If it stands, add --keep-station."
        )
    return values


def refuse_design(settings: Settings) -> None:
    """Refuse the scenario of a design in a command that needs its stations given."""
    if settings.design.enabled:
        raise InputError(
            "The scenario is that of a design, which has no station of its own. Run it with risgeo design, "
            "and change it with that command's flags. To plan around one station instead, add "
            "--set design.enabled=false, with its position as station.lon and station.lat."
        )


def warn_of_design_inputs(settings: Settings) -> None:
    """Warn where a plan or a network passes over all that an input says."""
    if settings.design.catalogue and not settings.devices:
        _log.warning(
            "The catalogue lists stations alone, which only risgeo design uses. Panels are those of [radio]."
        )
    for key in ("station_sites", "fibre"):
        if getattr(settings.design, key) is not None:
            _log.warning(f"design.{key} is passed over, since only risgeo design chooses stations.")


def _with_preset(values: dict[str, Any]) -> dict[str, Any]:
    """A synthetic scene is the paper's, unless it names a preset."""
    name = values.get("preset", "paper" if "synthetic.station_m" in values else "street")
    migrated = {"format": FORMAT} if str(values.get("format")) in EARLIER_FORMATS else {}
    defaults = {"preset": name} | earlier_defaults(values) | PRESETS.get(str(name), {})
    return defaults | terminal_defaults(defaults | values) | values | migrated


def changed(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """Return a validated copy with other values for some `section.key` settings. None unsets one."""
    return _validate(flatten(flatten(settings.model_dump()) | dict(changes)))


def check_cell_budget(settings: Settings) -> None:
    """Refuse more panels than one cell takes. A network's budget may be larger."""
    if (settings.target.panels or 0) > MAX_CELL_BUDGET:
        raise InputError(
            f"target.panels (--panels) is {settings.target.panels}, "
            f"but one cell takes {MAX_CELL_BUDGET} at most."
        )


def with_users_of(settings: Settings, people_outdoors: float) -> Settings:
    """Apply `users.from_density`. A network's cell whose people are all unplaced has no users to rate."""
    if not people_outdoors:
        return changed(settings, {"rates.enabled": False})
    if not settings.users.from_density:
        return settings
    if people_outdoors > MAX_USERS:
        raise InputError(
            f"users.from_density makes all {people_outdoors:,.0f} people outdoors active at once, and the "
            f"limit is {MAX_USERS}. Give --users instead."
        )
    mean = max(round(people_outdoors), 1) if settings.users.process == "fixed" else people_outdoors
    return changed(settings, {"users.mean": mean})


def with_thinned_trials(settings: Settings) -> Settings:
    """Lower the default number of Monte Carlo trials, for an area of many stations."""
    if settings.sturdiness.trials != type(settings.sturdiness)().trials:
        return settings
    return changed(settings, {"sturdiness.trials": _THINNED_TRIALS})


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Split `section.key=value` texts. Validation turns the values into their types. Files add up."""
    values: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not (equals and key and value):
            raise InputError(f"--set needs section.key=value, such as cell.grid_m=1, not {assignment!r}.")
        quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "'\""
        value = value[1:-1] if quoted else value
        if values.setdefault(key, value) != value and key in INPUT_KEYS:
            values[key] = [*([values[key]] if isinstance(values[key], str) else values[key]), value]
            continue
        values[key] = value
        if key.startswith(("synthetic.", "choices.")) and value.startswith("["):
            with suppress(tomllib.TOMLDecodeError):
                values[key] = tomllib.loads(f"value = {value}")["value"]
    return values


def flatten(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Return nested tables as `section.key` entries, without those that are None."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        if isinstance(value, Section):
            flat |= flatten(value.model_dump(exclude_defaults=True), f"{prefix}{key}.")
        elif isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{key}.")
        elif value is not None:
            flat[f"{prefix}{key}"] = value
    return flat


def _layer(values: Mapping[str, Any], folder: Path, where: str) -> dict[str, Any]:
    layer = flatten(values)
    if "receivers" in layer:  # as the flag has it
        layer["receivers.kind"] = layer.pop("receivers")
    for key, value in layer.items():
        if key not in KEYS:
            raise InputError(f"Unknown setting {key}{where}. Did you mean {_nearest(key)}?")
        may_be_osm = key in ("buildings.path", "density.path") and isinstance(value, str | list)
        if may_be_osm and value in ("osm", ["osm"]):
            layer[key] = "osm"
        elif key in INPUT_KEYS and isinstance(value, list | tuple | str | PathLike):
            layer[key] = _series(value if isinstance(value, list | tuple) else [value], folder, key)
        elif key in PATH_KEYS and isinstance(value, str | PathLike):
            layer[key] = absolute_path(value, folder, key)
    return _with_catalogue(layer, folder, where)


def _with_catalogue(layer: dict[str, Any], folder: Path, where: str) -> dict[str, Any]:
    """A file's devices and costs become settings, so that a saved scenario holds them."""
    devices = layer.get("devices")
    if isinstance(devices, str | PathLike) and devices != catalogue.EXAMPLE:
        listed = catalogue.read_catalogue(absolute_path(devices, folder, "devices"))
        return listed | layer | {"devices": listed["devices"]}
    if devices in (None, catalogue.EXAMPLE):
        return layer
    return layer | {"devices": catalogue.checked(devices, where, folder)}


def _series(values: Sequence[Any], folder: Path, key: str) -> Path | tuple[Path, ...]:
    """Return files in the order given. A pattern such as `pop_*.tif` expands in natural order."""
    if not values or not all(isinstance(value, str | PathLike) for value in values):
        raise InputError(f"{key} must be a file, a pattern or a list of files, not {values!r}.")
    paths: list[Path] = []
    for value in values:
        path = absolute_path(value, folder, key)
        is_pattern = "*" in path.name and not path.exists()
        matches = list(path.parent.glob(re.sub(r"\*+", "*", path.name))) if is_pattern else []
        matches.sort(key=lambda match: re.sub(r"\d+", lambda n: n[0].zfill(20), match.name))
        paths += matches or [path]
    return paths[0] if len(paths) == 1 else tuple(paths)


def _nearest(key: str) -> str:
    if key in OPTIONS:
        return OPTIONS[key].key

    def likeness(known: str) -> float:
        pairs = [(key, known), (key.rpartition(".")[2], known.rpartition(".")[2])]
        return sum(difflib.SequenceMatcher(None, typed.lower(), name).ratio() for typed, name in pairs)

    return max(KEYS, key=likeness)


def _with_stations_apart(values: Mapping[str, Any]) -> Mapping[str, Any]:
    """Move the stations out of `devices`, so that plans and networks never meet them."""
    devices = values.get("devices", ())
    if not (stations := [each for each in devices if each.get("kind") == "station"]):
        return values
    others = [each for each in devices if each not in stations]
    return {**values, "devices": others, "design.catalogue": stations}


def _validate(values: Mapping[str, Any]) -> Settings:
    nested: dict[str, Any] = {}
    for key, value in _with_stations_apart(values).items():
        section, _, leaf = key.rpartition(".")
        (nested.setdefault(section, {}) if section else nested)[leaf] = value
    try:
        return Settings.model_validate(nested)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(str(step) for step in first["loc"][:2])
        problem = first["msg"].removeprefix("Value error, ").removeprefix("Input ")
        if key not in values:
            raise InputError(problem) from None
        if len(first["loc"]) > 2 and key.startswith(("synthetic.", "choices.")):
            place = ", ".join(f"item {s + 1}" if isinstance(s, int) else s for s in first["loc"][2:])
            page = "paper" if key.startswith("synthetic.") else "editor"
            raise InputError(f"{key}, {place}: {problem}. The shapes are in docs/{page}.md.") from None
        name = f"{key} ({_FLAGS[key]})" if key in _FLAGS else key
        raise InputError(f"{name} is {values[key]!r}, but it {problem}.") from None
