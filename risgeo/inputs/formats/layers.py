"""Reading an input's features in their own CRS: choosing among its layers, and merging several files."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas
import shapely
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError

from risgeo.errors import InputError
from risgeo.inputs.account import Account, listed
from risgeo.inputs.buildings.city_models.reading import read_model
from risgeo.inputs.buildings.parts import with_distinct_ids
from risgeo.inputs.crs import Area, Box, choose_crs, enclosing_box, transformer
from risgeo.inputs.formats.gdal import Dataset
from risgeo.inputs.formats.members import Member, OpenedInput
from risgeo.inputs.formats.parquet import read_parquet
from risgeo.inputs.formats.request import LayerRead, Request
from risgeo.inputs.formats.tiling import are_interleaved, overlap
from risgeo.inputs.tables import columns, roles
from risgeo.inputs.tables.matcher import first
from risgeo.inputs.tables.reading import Faults, first_line, read_table
from risgeo.inputs.tables.units import length_unit_m
from risgeo.support.arrays import Floats

_BUILDINGS = re.compile("building|footprint|b[aâ]timent|geb(ae|ä)ude|edifici|rakennu|^multipolygons$")
_UNREADABLE = (DataSourceError, DataLayerError, OSError, ValueError, LookupError, shapely.errors.ShapelyError)
_NOT_SHAPES = {
    "raster": (
        "is a raster, but shapes are needed here. Give a vector file; a raster of people is a --density"
    ),
    "city": "is a city model, which only --buildings reads. Give a vector file or a table",
    "osm": "is OpenStreetMap data, which only --buildings reads. Give a vector file or a table",
}

Features = tuple[GeoDataFrame, Box | None]
"""Features, with the extent of their whole source if that is known."""


@dataclass(frozen=True)
class _Layer:
    member: Member
    read: Callable[[Area | None], LayerRead]
    columns_and_extent: Callable[[], tuple[tuple[str, ...], Box | None]]
    geometry_type: str = "Unknown"
    boxes: Callable[[], Floats] | None = None  # (n_features, 4)
    is_empty: Callable[[], bool] = lambda: False


def read_features(
    opened: OpenedInput, request: Request, window: Area | None, account: Account, faults: Faults
) -> Features:
    """Read all features, or at least those around `window`. For `faults`, see `read_table`."""
    with _as_input_error(opened.path, request.role):
        account.files.append(opened.path.name)
        layers = _layers(opened, request, window, account, faults)
        chosen = _choose(layers, opened.path, request)
        if len(layers) > 1:
            setting, others = request.setting("layer"), [name for name in layers if name not in chosen]
            account.layers |= dict.fromkeys(others, False) | dict.fromkeys(chosen, True)
            if request.layer is None:
                if request.role == "buildings":
                    others = [name for name in others if "Point" not in layers[name].geometry_type]
                account.leave_out(others, chosen[0], f"Choose with {setting}.")
        if _share_a_file([layers[name] for name in chosen]):
            account.notes.append(
                f"The folders {listed(chosen)} of {opened.path.name} lie side by side, and are all read as "
                f"buildings. Choose one with {request.setting('layer')}."
            )
        parts = []
        for name in chosen:
            frame, extent, count = layers[name].read(window)
            account.rows += count
            account.add_columns(frame.columns.drop(frame.geometry.name))
            parts.append((frame, extent))
        return merged(parts, request, str(opened.path))


def layer_names(opened: OpenedInput, request: Request, only_chosen: bool = False) -> list[str]:
    """Return the names of an input's layers, or only of those that `read_features` would read."""
    with _as_input_error(opened.path, request.role):
        layers = _layers(opened, request, None, Account(), None)
        return _choose(layers, opened.path, request) if only_chosen else list(layers)


@contextmanager
def _as_input_error(path: Path, role: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _UNREADABLE as error:
        reason = str(error).split(";")[0].rpartition("' ")[2].rstrip(". ")
        raise InputError(
            f"The {role} file {path} cannot be read as vector data ({reason}). "
            "Export it again as GeoPackage, GeoJSON or a shapefile."
        ) from error


def _layers(
    opened: OpenedInput, request: Request, window: Area | None, account: Account, faults: Faults
) -> dict[str, _Layer]:
    """Return the layers of an input by name, each with a function that reads it."""
    found: dict[str, _Layer] = {}

    def add(name: str, layer: _Layer) -> None:
        found[f"{name} ({len(found) + 1})" if name in found else name] = layer

    def from_table(member: Member, _: Area | None) -> LayerRead:
        before = sum(account.skipped.values())
        frame = read_table(member, request, account, faults)
        return frame, None, len(frame) + sum(account.skipped.values()) - before

    def schema_of(dataset: Dataset, layer: str) -> tuple[tuple[str, ...], Box | None]:
        info = dataset.info(layer)
        return tuple(sorted(map(columns.plain_name, info["fields"]))), info["total_bounds"]

    def of_model(member: Member) -> _Layer:
        """One pass through the file answers all questions."""
        model = cache(partial(read_model, member, request, window, len(opened.members) > 1))
        return _Layer(
            member,
            lambda _: model().features(account),
            lambda: (("city model",), model().extent),
            "Polygon",
            lambda: model().boxes,
            lambda: not model().has_buildings,
        )

    for member in opened.of("city") if request.role == "buildings" else ():
        add(member.name, of_model(member))
    for member in opened.of("shapes", "package", "unknown"):
        dataset = Dataset(member, request.role)
        for name, shapes in dataset.layers().items():
            if shapes is not None:
                read = partial(dataset.read, name, request, notes=account.notes)
                boxes = cache(partial(dataset.boxes, name))
                add(name, _Layer(member, read, partial(schema_of, dataset, name), shapes, boxes))
    for member in opened.of("parquet"):
        read = partial(read_parquet, member, request, notes=account.notes)
        add(member.name, _Layer(member, read, lambda: (("parquet",), None)))
    for member in opened.of("table", "workbook"):
        schema = partial(lambda each: (first_line(each), None), member)
        add(member.name, _Layer(member, partial(from_table, member), schema))
    if not found and (others := opened.of("raster", "city", "osm", "reply")):
        raise InputError(
            f"The {request.role} file {opened.path} {_NOT_SHAPES.get(others[0].kind, _NOT_SHAPES['osm'])}."
        )
    return found


def _choose(layers: dict[str, _Layer], path: Path, request: Request) -> list[str]:
    """Choose one layer, or several that are the tiles of one."""
    if not layers:
        raise InputError(
            f"The {request.role} file {path} holds no geometry. Give a GeoPackage, GeoJSON or shapefile."
        )
    fitting = list(layers)
    if request.layer is not None:
        fitting = [name for name in layers if name == request.layer]
    elif len(layers) > 1 and request.role == "buildings":
        fitting = [name for name in layers if not layers[name].is_empty()] or fitting[:1]
        fitting = [name for name in fitting if _BUILDINGS.search(name.lower())] or fitting
    if len(fitting) != 1 and not (fitting and _are_tiles([layers[name] for name in fitting], request)):
        setting = request.setting("layer")
        advice = f"Choose one with --set {setting}=NAME." if setting else "Save one on its own."
        raise InputError(f"{path} has the layers {', '.join(layers)}. {advice}")
    return fitting


def _share_a_file(layers: Sequence[_Layer]) -> bool:
    return len({each.member for each in layers}) < len(layers)


def _are_tiles(layers: Sequence[_Layer], request: Request) -> bool:
    """Return whether files or KML folders lie side by side, with the same columns and geometry type."""
    are_folders = request.role == "buildings" and all(each.member.suffix == ".kml" for each in layers)
    geometry_types = {each.geometry_type.removeprefix("Multi") for each in layers}
    if (_share_a_file(layers) and not are_folders) or len(geometry_types) > 1:
        return False
    names, extents = zip(*(each.columns_and_extent() for each in layers), strict=True)
    placed = [(layer, extent) for layer, extent in zip(layers, extents, strict=True) if extent]
    return len(set(names)) == 1 and not any(
        overlap(a, b) and (not one.boxes or not other.boxes or are_interleaved(one.boxes(), other.boxes()))
        for (one, a), (other, b) in combinations(placed, 2)
    )


def merged(parts: Sequence[Features], request: Request, name: str) -> Features:
    """Merge layers into the first one's CRS and spelling of the columns. Rows are numbered anew."""
    has_models = any({"id", "lod", "building:part"} <= set(frame.columns) for frame, _ in parts)
    frame, extent = parts[0] if len(parts) == 1 else _joined(parts, request, name)
    return with_distinct_ids(frame) if has_models else frame, extent


def _joined(parts: Sequence[Features], request: Request, name: str) -> Features:
    if len({_height_unit_m(frame) for frame, _ in parts}) > 1:
        parts = [(_in_metres(frame), extent) for frame, extent in parts]
    systems = [choose_crs(frame.crs, request.crs, name, request.setting("crs")) for frame, _ in parts]
    frames, corners, spelling = [], [], dict[str, object]()
    for (frame, extent), crs in zip(parts, systems, strict=True):
        frame = frame.set_crs(crs, allow_override=True)
        frame = frame if frame.geometry.name == "geometry" else frame.rename_geometry("geometry")
        if np.isfinite(extent := extent or tuple(frame.total_bounds)).all():
            corners.append(transformer(crs, systems[0]).transform_bounds(*extent))
        keys = {column: columns.plain_name(column) for column in frame.columns}
        for key, role in (("height", roles.HEIGHT), ("levels", roles.LEVELS)):
            if (found := first(frame, role)) is not None:
                keys[found] = f"{key} {length_unit_m(found) or 1.0}"
        renamed = {column: spelling.setdefault(key, column) for column, key in keys.items()}
        if len(set(renamed.values())) == len(renamed):
            frame = frame.rename(columns=renamed)
        frames.append(frame.to_crs(systems[0]))
    whole = enclosing_box(corners) if corners else None
    return pandas.concat([each for each in frames if len(each)] or frames[:1], ignore_index=True), whole


def _height_unit_m(frame: GeoDataFrame) -> float:
    return length_unit_m(first(frame, roles.HEIGHT)) or 1.0


def _in_metres(frame: GeoDataFrame) -> GeoDataFrame:
    """Convert heights to metres, so that they can share a column with those of other files."""
    if (unit_m := _height_unit_m(frame)) == 1:
        return frame
    top = first(frame, roles.HEIGHT)
    names = [name for name in (top, first(frame, roles.BASE)) if name]
    frame = frame.assign(**{name: columns.lengths(frame, [name], unit_m) for name in names})
    return frame.drop(columns="height_m", errors="ignore").rename(columns={top: "height_m"})
