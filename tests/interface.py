"""The public interface as lines of text. `python -m tests.interface` prints them, for tests/released."""

import dataclasses
import inspect
import json
import tempfile
import typing
from pathlib import Path

import pandas
import pyogrio
import rasterio
import shapely
import typer

import risgeo
from risgeo.cli import app
from risgeo.scenario.settings import Settings
from tests import town


def names():
    for name in risgeo.__all__:
        thing = getattr(risgeo, name)
        yield f"name {name}"
        if not inspect.isclass(thing):
            yield from _parameters(name, thing)
            continue
        if dataclasses.is_dataclass(thing) or hasattr(thing, "model_fields"):
            yield from _parameters(name, thing)
        for home in (each for each in thing.__mro__ if each.__module__.startswith("risgeo")):
            for member, value in vars(home).items():
                if member == "__call__" or not member.startswith(("_", "model_")):
                    yield f"name {name}.{member}"
                    yield from _parameters(f"{name}.{member}", value) if inspect.isfunction(value) else ()


def _parameters(name, function):
    """A new required parameter changes the last line, and a moved one its own."""
    parameters = list(inspect.signature(function).parameters.values())
    for place, each in enumerate(parameters):
        is_plain = isinstance(each.default, str | float | int | tuple | None)
        where = "" if each.kind is each.KEYWORD_ONLY else f" at {place}"
        yield f"parameter {name} {each.name}{where}" + f" = {each.default!r}" * is_plain
    yield f"requires {name} ({', '.join(each.name for each in parameters if each.default is each.empty)})"


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        yield from (f"argument {name} {each.name} at {place}" for place, each in enumerate(arguments))
        for each in (each for each in command.params if each not in arguments):
            takes = ["switch"] if each.is_flag else ["value", *["values"] * each.multiple]
            yield from (f"flag {name} {flag} {what}" for flag in each.opts for what in takes)
        yield f"requires {name} ({', '.join(sorted(each.name for each in command.params if each.required))})"


def settings(section=Settings, prefix=""):
    for name, field in section.model_fields.items():
        yield f"setting {prefix}{name}"
        if hasattr(type(field.default), "model_fields"):
            yield from settings(type(field.default), f"{name}.")
        yield from (f"setting {prefix}{name} takes {choice}" for choice in _choices(field.annotation))


def _choices(annotation):
    inner = typing.get_args(annotation)
    is_literal = typing.get_origin(annotation) is typing.Literal
    return inner if is_literal else [choice for each in inner for choice in _choices(each)]


def outputs(folder):
    quick = town.QUICK | {"service.snr_db": 35}
    stations = town.frame(*shapely.points([(0, 0), (42, 0)]), id=["a", "b"])
    results = {
        "street": town.street(quick, coverage_only=False, panels=2),
        "paper": town.plan(siting="paper"),
        "network": risgeo.plan_network(
            stations=stations, buildings=town.blocks(), radius_m=70, panels=2, settings=quick, workers=1
        ),
    }
    for kind, result in results.items():
        for path in sorted(result.save(folder / kind, exports="all").iterdir()):
            yield f"file {kind} {path.name}"
            yield from (f"field {kind} {path.name} {field}" for field in _fields(path))


def _fields(path):
    if path.name == "summary.json":
        return _keys(json.loads(path.read_text()))
    if path.suffix == ".geojson":
        return pyogrio.read_info(path)["fields"]
    if path.suffix == ".gpkg":
        return pyogrio.list_layers(path)[:, 0]
    if path.suffix == ".csv":
        return pandas.read_csv(path).columns
    if path.suffix == ".tif":
        with rasterio.open(path) as raster:
            return [f"{n} of {raster.count} {name}" for n, name in enumerate(raster.descriptions, 1)]
    return []


def _keys(value, prefix=""):
    if isinstance(value, list):
        return _keys(value[0], prefix) if value else []
    items = value.items() if isinstance(value, dict) else ()
    return [each for key, item in items for each in (prefix + key, *_keys(item, f"{prefix}{key}."))]


def everything(folder):
    return sorted({*names(), *flags(), *settings(), *outputs(folder)})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print("\n".join(everything(Path(scratch))))
