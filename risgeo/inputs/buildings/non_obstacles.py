"""Finding the rows of a buildings file that are no obstacle: underground, demolished or no building."""

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.inputs.account import Account
from risgeo.inputs.osm.exports import is_other_feature
from risgeo.inputs.tables import columns, nodata, roles, status
from risgeo.support.arrays import Bools, Geometries

_BURIED: dict[str, tuple[str, ...]] = {"location": ("underground",)}
_BURIED |= dict.fromkeys(("tunnel", "is_underground", "underground"), status.YES)
_NO_BUILDING = ("ground", "terrain", "parcel", "road", "water", "courtyard")
_KINDS = ("type", "class", "kind", "feature_type", "category")
_LEVELS_BELOW = (
    *("building:levels:underground", "numberOfFloorsBelowGround"),
    *("storeysBelowGround", "num_floors_underground"),
)
_UNDER_SLAB = 3  # A polygon without height that holds this many buildings is the ground.


def non_obstacles(
    raw: GeoDataFrame, shapes: Geometries, top: str | None, levels: str | None, account: Account
) -> dict[str, Bools]:
    """Return a mask of those rows for each reason. `top` and `levels` name the columns of heights."""

    def says(name: str, words: tuple[str, ...]) -> Bools:
        if (column := columns.find_column(raw, [name])) is None:
            return np.zeros(len(raw), bool)
        found = np.isin([(text or "").strip().lower() for text in columns.texts(raw, [name])], words)
        account.use(column if found.any() else None, "what is no obstacle")
        return found

    heights = columns.signed(raw, top)
    has_height = (heights > 0) & (heights <= columns.TALLEST_M) & ~nodata.in_heights(heights, may_guess=False)
    below = columns.lengths(raw, _LEVELS_BELOW) > 0
    buried = np.any([says(*each) for each in _BURIED.items()], axis=0)
    buried |= (columns.signed(raw, levels) == 0) & below & ~has_height
    is_area = shapely.get_dimensions(shapes) == 2
    is_other = columns.is_tagged(raw, "building:part") | columns.is_tagged(raw, "man_made")
    no_building = says("building", ("no",)) & ~is_other & is_area
    no_building |= is_other_feature(raw)
    no_building |= np.any([says(name, _NO_BUILDING) for name in _KINDS], axis=0) & is_area & ~has_height
    if len(flat := np.flatnonzero(is_area & (heights == 0))):
        holder, _ = shapely.STRtree(shapes[has_height]).query(shapes[flat], "contains")
        no_building[flat] |= np.bincount(holder, minlength=len(flat)) >= _UNDER_SLAB
    gone = says("building", (*roles.GONE.names.split(), *roles.PLANNED.names.split()))
    gone |= status.in_states(raw, (roles.GONE, roles.PLANNED), account)
    return {
        "under the ground": buried,
        "no building": no_building & ~buried,
        "not standing": gone & ~buried & ~no_building,
    }
