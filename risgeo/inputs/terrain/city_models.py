"""Placing a city model's buildings on the terrain, by the elevations of their lowest points."""

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.geometry.draping import footing
from risgeo.geometry.terrain import Terrain
from risgeo.inputs.account import Account
from risgeo.inputs.terrain.dtm import COARSE_M
from risgeo.support.arrays import Floats

_AGREED_M = 2.0  # A model's ground agrees with the terrain within this distance.
_CELLAR_M = 10.0  # if most buildings reach deeper, the datums differ
_ASTRAY_M = 30.0  # a building that is wholly this far from the ground has no true elevation
_HEADROOM_M, _LEAST_M = 2.0, 0.3  # A raised part has this gap under it; a standing one is this high.


def place_on_terrain(
    table: GeoDataFrame, lowest_m: Floats, terrain: Terrain, judged: shapely.Geometry, account: Account
) -> GeoDataFrame:
    """Return the footprints with their heights above the terrain, without what lies under it.

    `lowest_m` is the elevation that each one's heights count from, or NaN. Those in `judged` tell whether
    the datums agree. A coarse terrain is too far off the street to measure a cellar by.
    """
    if not terrain.is_known or terrain.pixel_m > COARSE_M or np.isnan(lowest_m).all():
        return table
    lowest = lowest_m - terrain.datum_m
    depth_m = footing(table, terrain) - lowest
    is_judge = ~np.isnan(lowest) & table.intersects(judged).to_numpy()
    is_judge &= ~table["building_id"].duplicated().to_numpy()
    if not (is_judge.any() and _share_a_datum(lowest_m[is_judge], depth_m[is_judge], account.notes)):
        return table
    whole_m = table.groupby("building_id")["height_m"].transform("max").to_numpy(float)
    is_placed = (depth_m > -_ASTRAY_M) & (depth_m < whole_m + _ASTRAY_M)
    base, top = (lowest + table[name].to_numpy(float) for name in ("base_m", "height_m"))
    low, high = terrain.along(table.geometry.to_numpy())
    is_raised = base - np.where(table["base_m"] > 0, low, high) >= _HEADROOM_M
    stands = ~is_placed | (top - low >= _LEAST_M)
    account.skip(int((~stands).sum()), "under the terrain")
    table, base, top = table[stands], base[stands], top[stands]
    is_raised, is_placed = is_raised[stands], is_placed[stands]
    foot = footing(table, terrain)
    return table.assign(
        base_m=np.where(is_placed, np.where(is_raised, base - foot, 0.0).round(2), table["base_m"]),
        height_m=np.where(is_placed, (top - foot).round(2), table["height_m"]),
    )


def _share_a_datum(lowest_m: Floats, depth_m: Floats, notes: list[str]) -> bool:
    """Return whether the model and the terrain share a vertical datum. Arrays are (n_buildings,)."""
    if np.mean(lowest_m == 0) > 0.5:  # the model has heights, but no elevations
        return False
    usual_m = float(np.median(depth_m))
    if not -_AGREED_M <= usual_m <= _CELLAR_M:
        notes.append(
            f"The city model lies about {abs(usual_m):.0f} m {'under' if usual_m > 0 else 'above'} the "
            "terrain, so each building is put on the ground with its lowest point, and cellars add to its "
            "height. Give both in one datum and unit."
        )
        return False
    if np.percentile(depth_m, 25) > _AGREED_M:
        notes.append(
            f"The city model's buildings reach about {usual_m:.0f} m under the terrain. That is taken for "
            "cellars, so roofs keep their elevations. If it is not, give both in one datum."
        )
    return True
