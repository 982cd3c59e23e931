"""Reading whatever `--density` names as the demand on open ground."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from risgeo.errors import InputError
from risgeo.geometry.grid import Grid, at_height
from risgeo.inputs.crs import WGS84, Window, in_words
from risgeo.inputs.demand.bands import Band, choose_bands
from risgeo.inputs.demand.extents import DemandTile
from risgeo.inputs.demand.features import feature_tile
from risgeo.inputs.demand.footfall import footfall
from risgeo.inputs.demand.ground import OpenGround
from risgeo.inputs.demand.mosaic import group_mosaics, mosaic_bands
from risgeo.inputs.demand.points import settled_points
from risgeo.inputs.demand.raster import DensityCutout, raster_tile
from risgeo.inputs.formats.members import Member
from risgeo.inputs.formats.raster_selection import data_rasters
from risgeo.inputs.formats.rasters import open_raster
from risgeo.inputs.osm.layers import OsmSurroundings
from risgeo.inputs.vectors import VectorReader, Vectors
from risgeo.model.receivers import Receivers
from risgeo.scenario.settings import Density
from risgeo.support.arrays import Floats, Ints

_LEAST_GAP = 0.001  # Gaps between polygons get a warning if they are a greater share of the cell.
_MAX_REPORTED_BANDS, _MAX_REPORTED_VALUES = 400, 100_000_000


def rasters_in(source: Vectors, options: Density, reader: VectorReader) -> list[Member]:
    """Return a source's rasters, each under its own name in messages. A source of features has none."""
    if not (isinstance(source, Path) and (opened := reader.open(source, "density")).is_raster):
        return []
    account = reader.account("density")
    members = data_rasters(opened.of("raster", "unknown"), "density", options.layer, options.crs, account)
    account.files.append(source.name)
    tables = [each.name for each in opened.of("table", "workbook")]
    account.leave_out(tables, "the raster", "Unpack it to choose.")
    return members if len(members) == 1 else [replace(each, shown=source / each.name) for each in members]


def read_demand(
    sources: Sequence[Vectors | DensityCutout],
    options: Density,
    ground: OpenGround,
    mask: shapely.Geometry,
    cell: Window,
    osm: OsmSurroundings | None,
    reader: VectorReader,
) -> tuple[Receivers, str]:
    """Return the demand, and its kind: uniform, modelled, raster or features."""
    grid, notes, path = ground.grid, reader.notes, options.path
    is_moved = options.indoors == "move" and path is not None
    masked = None if is_moved else _masked(ground, mask)
    if path is None or isinstance(path, str):
        if options.band is not None:
            raise InputError("--band needs a file to choose from. Give one with --density.")
        if path is None:
            notes.append(
                "No density was given, so demand is uniform: 'people' counts one for each square metre."
            )
        people = _modelled(osm, ground, notes) if path else np.full(len(grid.centres), grid.spacing_m**2)
        demand = replace(ground.demand(people, is_moved), people_masked=_people_on(masked, people))
        return demand, "modelled" if path else "uniform"

    tiles = [tile for source in sources for tile in _tiles(source, options, grid, cell, reader)]
    groups, bands = group_mosaics(tiles, options.band is not None, notes), list[Band]()
    for group in groups:
        label = Path(group[0].name).name + (f" with {len(group) - 1} more" if len(group) > 1 else "")
        found = [_checked(band, group[0], label, ground, notes) for band in mosaic_bands(group)]
        if len(groups) > 1:
            stem = Path(group[0].name).stem
            found = [replace(band, name=stem if len(found) == 1 else f"{stem} {band.name}") for band in found]
        bands += found
    kind, extent = groups[-1][0].kind, groups[-1][0].extent
    name = f"The series of {len(groups)} density files" if len(groups) > 1 else groups[0][0].name
    demand = _mean_of_bands(bands, options, ground, masked, name, notes)
    lists = [tile.listed for tile in tiles if tile.listed is not None]
    if len(lists) == len(tiles) and (lists := [each for each in lists if len(each)]):
        demand = replace(demand, points=settled_points(lists, ground, masked, is_moved))
    if not demand.people_in_cell:
        raise InputError(
            f"{name} holds no people in the cell: it spans {extent}, and the cell "
            f"{in_words(cell.box_in(WGS84), WGS84)}. Check --lon and --lat, --band, and the file's values."
        )
    if options.modelled:
        notes.append("Demand is modelled, not measured.")
    return demand, "modelled" if options.modelled else kind


def _tiles(
    source: Vectors | DensityCutout, options: Density, grid: Grid, cell: Window, reader: VectorReader
) -> list[DemandTile]:
    """Return a tile for each raster of a source, or else one for its features."""
    if isinstance(source, DensityCutout):
        return [raster_tile(source, grid, reader.notes)]
    cuts = []
    for member in rasters_in(source, options, reader):
        with open_raster(member, options.layer) as raster:
            cuts.append(DensityCutout.of(raster, member, options, grid, cell))
    tiles = [raster_tile(cut, grid, reader.notes) for cut in cuts]
    return tiles or [feature_tile(source, options, grid, cell, reader)]


def _checked(band: Band, first: DemandTile, label: str, ground: OpenGround, notes: list[str]) -> Band:
    """Wrap a band so that reading it warns of gaps over the cell."""

    def read() -> tuple[Floats, Ints]:
        people, zones = band.read()
        inside = zones[ground.in_cell]
        if first.box and (share := (inside == 0).mean()) > (0 if first.kind == "raster" else _LEAST_GAP):
            notes.append(f"{label} has no data for {share:.1%} of the cell; nobody is put there.")
        elif first.kind == "raster" and not np.ptp(inside):
            notes.append(f"The cell lies within one pixel of {label}, so its demand is uniform.")
        return people, zones

    return replace(band, read=read)


def _mean_of_bands(
    bands: list[Band],
    options: Density,
    ground: OpenGround,
    masked: OpenGround | None,
    name: str,
    notes: list[str],
) -> Receivers:
    """Average the chosen bands. All bands are kept too, so that the plan can be checked in each."""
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
    people, in_cell, in_mask, kept_bands = np.zeros(len(ground.squares)), 0.0, 0.0, []
    for n in range(len(bands)) if kept else chosen:
        counts, zones = bands[n].read()
        outdoors, total = ground.settle(counts, zones if options.indoors == "move" else None)
        if n in chosen:
            people, in_cell = people + outdoors / len(chosen), in_cell + total / len(chosen)
            in_mask += _people_on(masked, counts) / len(chosen)
        if kept and len(bands) > 1:
            kept_bands.append((bands[n].name, n in chosen, outdoors.astype(np.float32)))
    return Receivers(
        ground.grid, ground.squares, ground.xyz, people, in_cell, tuple(kept_bands), people_masked=in_mask
    )


def _masked(ground: OpenGround, mask: shapely.Geometry) -> OpenGround | None:
    """Return the part of the cell that lies in the mask, as ground on which people can be counted."""
    centres = ground.grid.centres
    if not len(squares := np.flatnonzero(ground.in_cell & shapely.intersects_xy(mask, *centres.T))):
        return None
    return replace(ground, squares=squares, xyz=at_height(centres[squares], 0.0))


def _people_on(ground: OpenGround | None, counts: Floats) -> float:
    return float(ground.settle(counts)[0].sum()) if ground else 0.0


def _modelled(osm: OsmSurroundings | None, ground: OpenGround, notes: list[str]) -> Floats:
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
