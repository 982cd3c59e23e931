"""Logs with a row for each beam. A handset is served by the strongest, so their mean would be too low."""

import numpy as np
from pandas import DataFrame

from risgeo.support.arrays import Bools

_LINK = ["cell", "channel", "handset"]


def is_strongest(rows: DataFrame) -> Bools:
    """Mark the strongest `beam` of each `moment`, or else of each position."""
    is_kept = np.ones(len(rows), bool)
    if rows["beam"].nunique() < 2:
        return is_kept
    # A time in which a beam comes twice, such as a whole minute, is no moment.
    moments = rows.groupby([*_LINK, "moment"])
    n_beams, n_rows = moments["beam"].transform("nunique"), moments["beam"].transform("size")
    is_moment = (n_beams == n_rows) & (rows["moment"] != "")
    is_kept &= (~is_moment | (moments["value"].rank(method="first", ascending=False) == 1)).to_numpy()
    is_open = (~is_moment | (n_rows == 1)).to_numpy()
    # By each beam's mean, since the highest of all readings would grow with the time spent standing there.
    rest, place = rows[is_open], [*_LINK, "lon", "lat"]
    rest = rest.assign(mean=rest.groupby([*place, "beam"])["value"].transform("mean"))
    is_kept[is_open] = rest["mean"] == rest.groupby(place)["mean"].transform("max")
    return is_kept
