"""From whatever `--density` names to the demand on open ground."""

import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from risgeo.errors import InputError
from risgeo.geometry.ground import Ground
from risgeo.geometry.scene import Demand
from risgeo.gis import files, tables
from risgeo.gis.crs import WGS84, Window, in_words
from risgeo.gis.demand.bands import Band, choose_bands
from risgeo.gis.demand.features import feature_bands
from risgeo.gis.demand.footfall import footfall
from risgeo.gis.demand.pixels import RasterCut, open_raster
from risgeo.gis.demand.raster import raster_bands
from risgeo.gis.osm.layers import Surroundings
from risgeo.gis.vectors import VectorReader, Vectors, describe
from risgeo.scenario.settings import Density
from risgeo.support.arrays import Floats

_MAX_REPORTED_BANDS, _MAX_REPORTED_VALUES = 400, 100_000_000


def holds_features(source: Vectors) -> bool:
    """False for a raster, which a GeoPackage may be too."""
    if not isinstance(source, Path):
        return True
    if source.suffix.lower() == ".gpkg" and source.is_file():
        try:
            return bool(files.layer_names(source, "density"))
        except InputError:
            return False
    if source.suffix.lower() == ".zip" and zipfile.is_zipfile(source):
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(source) as archive:
            if rasters := [
                name for name in archive.namelist() if name.lower().endswith((".tif", ".tiff", ".asc"))
            ]:
                raise InputError(f"{source} holds the raster {rasters[0]}. Unzip it, and name that file.")
    return source.suffix.lower() in (*files.SUFFIXES, *files.PARQUET, *tables.SUFFIXES, ".zip")


def read_demand(
    sources: Sequence[Vectors | RasterCut],
    options: Density,
    ground: Ground,
    cell: Window,
    osm: Surroundings | None,
    reader: VectorReader,
) -> tuple[Demand, str]:
    """The demand, and its kind."""
    grid, notes, path = ground.grid, reader.notes, options.path
    if path is None or isinstance(path, str):
        if options.band is not None:
            raise InputError("--band needs a file to choose from. Give one with --density.")
        if path is not None:
            return ground.demand(_modelled(osm, ground, notes), options.indoors == "move"), "modelled"
        notes.append("No density was given, so demand is uniform: 'people' counts one for each square metre.")
        return ground.demand(np.full(len(grid.centres), grid.spacing_m**2)), "uniform"

    bands: list[Band] = []
    for source in sources:
        if isinstance(source, Path) and not holds_features(source):
            with open_raster(source, options.layer) as raster:
                source = RasterCut.of(raster, source, options, grid, cell)
        if isinstance(source, RasterCut):
            kind, name, extent = "raster", str(source.path), source.extent
            found = raster_bands(source, grid, ground.in_cell, notes)
        else:
            kind, name = "features", describe(source, "density")
            found, extent = feature_bands(source, options, grid, cell, reader)
        if len(sources) > 1:
            stem = Path(name).stem
            found = [replace(band, name=stem if len(found) == 1 else f"{stem} {band.name}") for band in found]
        bands += found
    if len(sources) > 1:
        name = f"The series of {len(sources)} density files"
    demand = _mean_of_bands(bands, options, ground, name, notes)
    if not demand.people_in_cell:
        raise InputError(
            f"{name} holds no people in the cell: it spans {extent}, and the cell "
            f"{in_words(cell.box_in(WGS84), WGS84)}. Check --lon and --lat, --band, and the file's values."
        )
    if options.modelled:
        notes.append("Demand is modelled, not measured.")
    return demand, "modelled" if options.modelled else kind


def _mean_of_bands(
    bands: list[Band], options: Density, ground: Ground, name: str, notes: list[str]
) -> Demand:
    """The mean of the chosen bands. All bands are kept beside it, so that the plan can be checked in each."""
    chosen = list(range(len(bands)))
    if options.band is not None:
        chosen = choose_bands([band.name for band in bands], options.band, name)
        if len(bands) > 1:
            named = [bands[n].name for n in chosen]
            shown = ", ".join(named if len(named) <= 4 else [named[0], "...", named[-1]])
            notes.append(f"The plan is for {len(chosen)} of the {len(bands)} bands of demand: {shown}.")
    elif len(bands) > 1:
        notes.append(
            f"Demand is the mean of the {len(bands)} bands of {Path(name).name}. Choose with --band."
        )
    kept = len(bands) <= _MAX_REPORTED_BANDS and len(bands) * len(ground.squares) <= _MAX_REPORTED_VALUES
    if not kept:
        notes.append(f"{len(bands):,} bands are too many to report the coverage in each.")
    people, in_cell, pictures = np.zeros(len(ground.squares)), 0.0, []
    for n in range(len(bands)) if kept else chosen:
        counts, zones = bands[n].read()
        outdoors, total = ground.settle(counts, zones if options.indoors == "move" else None)
        if n in chosen:
            people, in_cell = people + outdoors / len(chosen), in_cell + total / len(chosen)
        if kept and len(bands) > 1:
            pictures.append((bands[n].name, n in chosen, outdoors.astype(np.float32)))
    return Demand(ground.grid, ground.squares, ground.xyz, people, in_cell, tuple(pictures))


def _modelled(osm: Surroundings | None, ground: Ground, notes: list[str]) -> Floats:
    if osm is None:
        raise InputError(
            "--density osm needs OpenStreetMap as --buildings: an extract, a saved reply, or osm."
        )
    places = osm.attractions
    notes.append(
        f"Demand is modelled, not measured: it rests on {len(places)} shops, "
        "cafes and stops in OpenStreetMap."
    )
    return footfall(places.get_coordinates().to_numpy(), places["people"].to_numpy(float), ground.grid)
