"""Reading whatever `--density` names, and putting it on open ground."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray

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


@dataclass(frozen=True)
class Census:
    """The demand as its source has it, before anybody is put on open ground or in a building."""

    bands: list[Band]
    kind: str  # uniform, modelled, raster or features
    name: str = ""  # of its files, if it has any
    lists: tuple[GeoDataFrame, ...] = ()  # if it is all lists of points
    places: str = ""  # its extent and the cell's, in words

    def of_rows(self, band: Band) -> Floats:
        """Return a band's people in each row of all lists."""
        own = {id(table): read for table, read in band.rows}
        return np.concatenate(
            [own[id(each)]() if id(each) in own else np.zeros(len(each)) for each in self.lists]
        )

    def require_people(self, people_in_cell: float) -> None:
        if self.name and not people_in_cell:
            raise InputError(
                f"{self.name} holds no people in the cell: {self.places}. "
                "Check --lon and --lat, --band, and the file's values."
            )


class Placed(NamedTuple):
    """What becomes of the people of a band."""

    people: NDArray[Any]  # at each place
    in_cell: float
    masked: float
    unplaced: float = 0.0
    of_rows: Floats | float = 0.0  # of a list of addresses


def read_census(
    sources: Sequence[Vectors | DensityCutout],
    options: Density,
    ground: OpenGround,
    cell: Window,
    osm: OsmSurroundings | None,
    reader: VectorReader,
) -> Census:
    """Open the sources of the demand. With none, it is one for each square metre."""
    grid, notes, path = ground.grid, reader.notes, options.path
    if path is None or isinstance(path, str):
        if options.band is not None:
            raise InputError("--band needs a file to choose from. Give one with --density.")
        people = _modelled(osm, ground, notes) if path else np.full(len(grid.centres), grid.spacing_m**2)
        zones = np.full(len(people), 0 if path else 1)
        return Census([Band("", lambda: (people, zones))], "modelled" if path else "uniform")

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
    lists = [tile.listed for tile in tiles if tile.listed is not None]
    return Census(
        bands=bands,
        kind="modelled" if options.modelled else kind,
        name=name,
        lists=tuple(each for each in lists if len(each) and len(lists) == len(tiles)),
        places=f"it spans {extent}, and the cell {in_words(cell.box_in(WGS84), WGS84)}",
    )


def outdoor_demand(
    census: Census, options: Density, ground: OpenGround, mask: shapely.Geometry, notes: list[str]
) -> Receivers:
    """Put the demand on open ground."""
    is_moved = options.indoors == "move" and options.path is not None
    masked = None if is_moved else _masked(ground, mask)
    if census.kind == "uniform":
        notes.append("No density was given, so demand is uniform: 'people' counts one for each square metre.")

    def place(band: Band) -> Placed:
        counts, zones = band.read()
        return Placed(*ground.settle(counts, zones if is_moved else None), _people_on(masked, counts))

    placed, kept = mean_of_bands(census, options, len(ground.squares), place, notes)
    census.require_people(placed.in_cell)
    bands = tuple((name, is_chosen, each.people) for name, is_chosen, each in kept)
    points = settled_points(census.lists, ground, masked, is_moved) if census.lists else None
    return Receivers(
        ground.grid, ground.squares, ground.xyz, placed.people, placed.in_cell, bands, points, placed.masked
    )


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


def mean_of_bands(
    census: Census, options: Density, n_places: int, place: Callable[[Band], Placed], notes: list[str]
) -> tuple[Placed, list[tuple[str, bool, Placed]]]:
    """Average the chosen bands. All bands are returned too, so that the plan can be checked in each."""
    bands, name = census.bands, census.name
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
    kept = len(bands) <= _MAX_REPORTED_BANDS and len(bands) * n_places <= _MAX_REPORTED_VALUES
    if not kept:
        notes.append(f"{len(bands):,} bands are too many to report the coverage in each.")
    mean, kept_bands = Placed(np.zeros(n_places), 0.0, 0.0), []
    for n in range(len(bands)) if kept else chosen:
        placed = place(bands[n])
        if n in chosen:
            pairs: Iterable[tuple[Any, Any]] = zip(mean, placed, strict=True)
            mean = Placed._make(so_far + own / len(chosen) for so_far, own in pairs)
        if kept and len(bands) > 1:
            kept_bands.append(
                (bands[n].name, n in chosen, Placed(placed.people.astype(np.float32), *placed[1:4]))
            )
    if options.modelled and census.name:
        notes.append("Demand is modelled, not measured.")
    return mean, kept_bands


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
