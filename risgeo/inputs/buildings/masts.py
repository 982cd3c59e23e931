"""Removing the masts and towers that stations hang on, which do not block their own antennas."""

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.inputs.account import Account
from risgeo.inputs.buildings.heights import stated_heights_m
from risgeo.inputs.tables import columns
from risgeo.inputs.tables.matcher import first
from risgeo.inputs.tables.roles import HEIGHT
from risgeo.support.arrays import Floats

_MASTS = ("mast", "tower", "communications_tower", "chimney", "antenna")
_WIDEST_M = 3.0  # A circle of up to this radius is taken for a mast.


def without_masts(raw: GeoDataFrame, stations: Floats, is_flat: bool, account: Account) -> GeoDataFrame:
    """Return the features without the masts that one of the (n, 3) stations lies within."""
    shapes = raw.geometry.to_numpy()
    is_point = shapely.get_dimensions(shapes) == 0
    is_named = np.isin(columns.texts(raw, ["man_made"]), _MASTS)
    is_named |= columns.texts(raw, ["building"]) == "mast"
    if not (is_named.any() or is_point.any()):
        return raw
    radius_m = columns.radii_m(raw) * is_point
    is_slim = (radius_m > 0) & (radius_m <= _WIDEST_M) & (columns.texts(raw, ["natural"]) != "tree")
    is_mast, is_own = is_named | is_slim, np.zeros(len(raw), bool)
    top_m = stated_heights_m(raw, first(raw, HEIGHT, exact=account.exact_names))
    for x, y, z in stations:
        is_own |= is_mast & shapely.dwithin(shapes, shapely.Point(x, y), radius_m) & (is_flat | ~(top_m < z))
    if is_own.any():
        name = np.array(columns.ids(raw))[is_own][0]
        warning = f"A station stands within {name}, which is taken for its mast and blocks nothing."
        account.skip(is_own.sum(), "a station's own mast", warning)
    return raw[~is_own]
