"""A colour for the ground of each station, so that neighbours differ."""

from collections.abc import Mapping

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy import sparse

from risgeo.report.drawing.palette import COLOURS
from risgeo.support.arrays import Floats, Ints

# Under each kind of colour blindness these stay apart, also from the devices' orange and the buildings' grey.
# Green is used last, since trees are green too.
SERVER_HUES = (COLOURS["station"], "#c184a3", "#8a96ed", "#c6c25c", "#96c890")
_NEAR_M = (12.0, 150.0)  # ground this near touches, or is seen together
_FAR_WEIGHT = 1e-4  # of ground that is only seen together
_ROUNDS = 4
_DEGREE_M = 111_320.0


def station_tints(layers: Mapping[str, GeoDataFrame]) -> dict[str, str]:
    """Return one of the `SERVER_HUES` for each id of the layer `stations`.

    This is a greedy graph colouring. Where the hues do not suffice, the shortest border gets the same twice.
    """
    ids, served = list(layers["stations"]["id"]), layers["served"]
    served = served[served["station_id"].notna()]
    lonlat, patch = shapely.get_coordinates(served.geometry.to_numpy(), return_index=True)
    station = served["station_id"].map({id_: n for n, id_ in enumerate(ids)}).to_numpy(int)[patch]
    xy = _DEGREE_M * lonlat * np.cos(np.radians(lonlat[:1, 1:]) * (1, 0))
    touching, near = (_meetings(xy // side_m, station, len(ids)) for side_m in _NEAR_M)
    hues = hues_apart(touching + _FAR_WEIGHT * near, len(SERVER_HUES))
    return {id_: SERVER_HUES[hue] for id_, hue in zip(ids, hues, strict=True)}


def hues_apart(borders: sparse.csr_array, n_hues: int) -> Ints:
    """Return a hue's number for each station, from the lengths of the borders between them."""
    hues = np.full(borders.shape[0], n_hues)  # none yet
    for n in np.tile(np.argsort(-borders.sum(axis=1), kind="stable"), _ROUNDS):
        hues[n], row = n_hues, slice(*borders.indptr[n : n + 2])
        clashes = np.bincount(hues[borders.indices[row]], borders.data[row], n_hues + 1)
        uses = np.bincount(hues, minlength=n_hues + 1)
        hues[n] = np.lexsort([uses[:-1], clashes[:-1]])[0]
    return hues


def _meetings(squares: Floats, station: Ints, n_stations: int) -> sparse.csr_array:
    """Count the squares in which each pair of stations both have ground. `squares` is (n_points, 2)."""
    names, square = np.unique(squares @ (1, 1e7), return_inverse=True)
    is_there = sparse.csr_array((np.ones(len(station)), (station, square)), (n_stations, len(names))).sign()
    return sparse.csr_array(is_there @ is_there.T)
