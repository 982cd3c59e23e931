"""Checking against the footprints that a terrain, surface or canopy raster is what it was given as."""

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.geometry.crowns import Crowns
from risgeo.geometry.draping import footing
from risgeo.geometry.grid import Grid
from risgeo.geometry.terrain import LEVEL, Terrain
from risgeo.inputs.terrain.dsm import LEAST_M, Surface
from risgeo.inputs.terrain.dtm import COARSE_M
from risgeo.support.arrays import Geometries

_ENOUGH, _TRIED = 5, 40  # buildings
_STEP_M = 3.0  # A roof lies at least this far above the street.


def _largest(table: GeoDataFrame) -> Geometries:
    shapes = table[(table["kind"] == "building") & (table["base_m"] == 0)].geometry.to_numpy()
    return shapes[np.argsort(-shapely.area(shapes), kind="stable")[:_TRIED]]


def of_terrain(terrain: Terrain, table: GeoDataFrame) -> list[str]:
    """Return warnings on a terrain that is coarse or too steep, shows roofs, or buries buildings."""
    notes, relief = [], terrain.relief
    if terrain.pixel_m > COARSE_M:
        notes.append(
            f"The terrain has pixels of {terrain.pixel_m:.0f} m, which show hills but no street, wall or "
            "terrace. All stands on the smooth ground between them, so sight along a slope is uncertain. "
            "Give a finer --terrain if there is one."
        )
    if not terrain.is_hilly:
        return notes
    if _shows_roofs(terrain, table):
        return [
            *notes,
            "The terrain rises with the buildings, so it is a surface model, and they stand on their own "
            "roofs. Give it as --surface, and the bare ground as --terrain.",
        ]
    if np.median(np.hypot(*np.gradient(relief.z, relief.spacing_m))) > 1:
        notes.append(
            "Most of the terrain is steeper than 45°. If its values are not metres, set terrain.unit; if it "
            "is a shaded relief, give the elevations."
        )
    buildings = table[(table["kind"] == "building") & ~table["canopy"]]
    _, highest = terrain.along(buildings.geometry.to_numpy())
    is_buried = footing(buildings, terrain) + buildings["height_m"] < highest
    if len(buildings) >= _ENOUGH and is_buried.mean() > 0.1:
        notes.append(
            f"The slope rises over the roof of {is_buried.sum()} of {len(buildings)} buildings, whose height "
            "counts from the lowest ground on their outline. Check their heights."
        )
    return notes


def _shows_roofs(terrain: Terrain, table: GeoDataFrame) -> bool:
    relief, shapes = terrain.relief, _largest(table)
    if terrain.pixel_m > COARSE_M or len(shapes) < _ENOUGH:
        return False
    half_m = relief.spacing_m / 2
    grid = Grid(relief.west_m - half_m, relief.north_m + half_m, relief.spacing_m, relief.z.shape[:2])
    surface = Surface(grid, relief.z.astype(float), terrain.pixel_m, LEVEL)
    steps_m = surface.roofs_m(shapes) - surface.around_m(shapes, table.geometry.to_numpy(), 50)
    return bool(np.mean(steps_m > _STEP_M) > 0.5)


def of_surface(surface: Surface, table: GeoDataFrame) -> list[str]:
    """Return warnings on a surface that is coarse, bare or offset. It has measured `table` already."""
    notes, buildings = [], table[(table["kind"] == "building") & ~table["canopy"]]
    is_asked = buildings["height_source"].isin(["surface", "default"])
    is_shown = (buildings["height_source"] == "surface") & (buildings["height_m"] > LEAST_M)
    if surface.pixel_m >= COARSE_M:
        notes.append(
            f"The surface has pixels of {surface.pixel_m:.0f} m, which mix roofs with streets, so heights "
            "come out too low. Give a finer --surface."
        )
    if is_asked.sum() >= _ENOUGH and not is_shown.any():
        notes.append(
            f"The surface rises {LEAST_M:g} m over no building that lacks a height. If it is the bare "
            "ground, give it as --terrain."
        )
    elif surface.terrain.pixel_m <= COARSE_M and abs(surface.offset_m) > LEAST_M:
        notes.append(
            f"The surface's open ground lies {abs(surface.offset_m):.0f} m "
            f"{'above' if surface.offset_m > 0 else 'below'} the terrain, so heights are measured from its "
            "own ground around each building. Check that the two have one unit and datum."
        )
    return notes


def of_canopy(crowns: Crowns, terrain: Terrain, table: GeoDataFrame) -> list[str]:
    """Return a warning on a canopy that holds buildings too."""
    shapes = _largest(table)
    middles = shapely.get_coordinates(shapely.point_on_surface(shapes))
    if len(shapes) < _ENOUGH or np.mean(crowns.heights_m(middles, terrain) > 0) <= 0.6:
        return []
    return [
        "The canopy covers most roofs, so it holds buildings or elevations too, and they count as trees. "
        "Give --canopy the height of trees alone, above the ground."
    ]
