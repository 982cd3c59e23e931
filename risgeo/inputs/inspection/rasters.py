"""What `risgeo.inspect` says of a raster, of people or of heights."""

import math
from typing import Any

import numpy as np
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader

from risgeo.errors import InputError
from risgeo.inputs.account import Account
from risgeo.inputs.crs import WGS84, described
from risgeo.inputs.demand.raster import band_names, counts_in, refuse_picture, unit_area_m2
from risgeo.inputs.demand.units import AREA_M2
from risgeo.inputs.formats import rasters
from risgeo.inputs.formats.members import OpenedInput
from risgeo.inputs.formats.raster_selection import data_rasters, roles_named, words_of
from risgeo.inputs.terrain.tiles import HeightTiles
from risgeo.inputs.terrain.values import in_metres, unit_named, unit_texts
from risgeo.scenario.settings import Settings

_MAX_PIXELS, _SAMPLED_PIXELS, _SAMPLED_TILES = 500_000_000, 2_000_000, 16


def raster_report(
    opened: OpenedInput, options: Settings, role: str | None, account: Account
) -> dict[str, Any]:
    """Describe a raster in its `role`, or else in the role that its name or unit suggests."""
    if not (role or opened.of("raster")):
        _require_raster(opened, options)
    role = role or _likely_role(opened, options)
    if role == "density":
        return _of_people(opened, options, account) | {"read_as": role}
    return _of_heights(opened, options, role, account) | {"read_as": role}


def _require_raster(opened: OpenedInput, options: Settings) -> None:
    """Refuse a file that nothing identifies, unless GDAL knows it as a raster."""
    try:
        with rasters.open_raster(opened.of("unknown")[0], options.density.layer):
            return
    except InputError as error:
        if not isinstance(error.__cause__, RasterioError):
            raise
        raise InputError(
            f"{opened.path} is damaged, or of no kind that risgeo reads: shapes, a table with positions, a "
            "raster, an MSI or NSMA antenna pattern, or a TOML scenario or catalogue. Export it as one "
            "of those."
        ) from error


def _likely_role(opened: OpenedInput, options: Settings) -> str:
    members = opened.of("raster", "unknown")
    for member in members:
        if named := roles_named(words_of(f"{opened.path.name} {member.name}")):
            return named[0]
    if (member := members[0]).suffix == ".xyz":
        return "terrain"
    with rasters.open_raster(member, options.density.layer) as dataset:
        return "terrain" if any(map(unit_named, unit_texts(dataset, 1, WGS84))) else "density"


def _layout(dataset: DatasetReader) -> dict[str, Any]:
    return {
        "kind": "raster",
        "pixels": [dataset.width, dataset.height],
        "pixel_size": list(dataset.res),
        "nodata": None if dataset.nodata is None else str(dataset.nodata),
        "bands": band_names(dataset),
    }


def _of_heights(opened: OpenedInput, options: Settings, role: str, account: Account) -> dict[str, Any]:
    """Describe a raster of heights. A large one is subsampled."""
    chosen, samples = getattr(options, role), []
    found = HeightTiles.of([opened], role, chosen, account)
    tiles = found.tiles[:: math.ceil(len(found.tiles) / _SAMPLED_TILES)]
    for tile in reversed(tiles):
        with rasters.open_raster(tile.member, chosen.layer, role) as dataset:
            step = math.ceil(math.sqrt(dataset.width * dataset.height * len(tiles) / _SAMPLED_PIXELS))
            shape = math.ceil(dataset.height / step), math.ceil(dataset.width / step)
            stored = dataset.read(band := chosen.band or 1, out_shape=shape, masked=True)
            samples.append(in_metres(stored, dataset, band, tile.unit).ravel())
            report = _layout(dataset) | described(tile.crs, tile.extent)
    known = (values_m := np.concatenate(samples))[~np.isnan(values_m)].astype(float)
    spread = np.percentile(known, [0, 50, 100]).round(2).tolist() if len(known) else []
    return report | {
        "extent_lonlat": [round(edge, 6) for edge in found.extent],
        "pixel_size_unit": tile.crs.axis_info[0].unit_name,
        "tiles": len(found.tiles),
        "unit": tile.unit,
        "heights_m": dict(zip(("lowest", "median", "highest"), spread, strict=False)),
        "void_share": round(1 - len(known) / len(values_m), 4),
    }


def _of_people(opened: OpenedInput, options: Settings, account: Account) -> dict[str, Any]:
    path, notes, chosen = opened.path, account.notes, options.density
    members = opened.of("raster", "unknown")
    member, *others = data_rasters(members, "density", chosen.layer, chosen.crs, account)
    if others:
        notes.append(
            f"It holds {len(others) + 1} rasters, which a plan reads as tiles or a series. "
            f"This is {member.name}."
        )
    with rasters.open_raster(member, options.density.layer) as dataset:
        report = _layout(dataset)
        try:
            if not rasters.is_georeferenced(dataset):
                raise InputError(f"{path} is not georeferenced. Export it as a GeoTIFF with its position.")
            crs, extent = rasters.crs_and_extent(dataset, path, options.density.crs)
            report |= described(crs, extent) | {"pixel_size_unit": crs.axis_info[0].unit_name}
            refuse_picture(dataset, path, options.density)
        except InputError as error:
            notes.append(str(error))
        area_m2 = unit_area_m2(dataset, options.density, path.name, notes)
        report["unit"] = {area: unit for unit, area in AREA_M2.items()}.get(area_m2 or 0, "count")
        if area_m2 or dataset.width * dataset.height * dataset.count > _MAX_PIXELS:
            notes.append("People are summed only for counts, and only up to 500 million values.")
            return report
        totals, fills = np.zeros(dataset.count), False
        for _, block in dataset.block_windows(1):
            for n in range(dataset.count):
                values, _, has_fills = counts_in(dataset, n + 1, block)
                totals[n], fills = totals[n] + values.sum(), fills or has_fills
    if fills:
        notes.append("It holds negative or fill values that it does not declare; they count as nobody.")
    return report | {"people": dict(zip(report["bands"], totals.tolist(), strict=True))}
