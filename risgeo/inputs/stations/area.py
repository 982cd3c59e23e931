"""The area of a network, and the stations that matter to it."""

from collections.abc import Sequence

import numpy as np
import shapely

from risgeo.errors import InputError
from risgeo.inputs.crs import WGS84, in_words, transformer, utm_zone
from risgeo.inputs.sites.constraints import read_area
from risgeo.inputs.stations.reading import ListedStation
from risgeo.inputs.stations.territories import in_zone
from risgeo.inputs.vectors import VectorReader, Vectors, describe
from risgeo.scenario.settings import Settings

_STRAIGHT_M = 100.0  # An edge this short is as straight in lon/lat as in metres.
_SCALE_ERROR = 1.05  # of distances, far from the middle of the UTM zone


def network_area(
    source: Vectors, stations: Sequence[ListedStation], settings: Settings, notes: list[str]
) -> tuple[shapely.Geometry, set[ListedStation]]:
    """Return the area in lon/lat, and the stations that can serve it or interfere in it."""
    lonlat = np.array([(each.lon, each.lat) for each in stations])
    crs = utm_zone(*np.sort(lonlat, axis=0)[len(lonlat) // 2].tolist())
    area = read_area(source, VectorReader(crs, settings.tables, notes), None, settings.cell.corridor_m)
    masts = shapely.points(np.nan_to_num(in_zone(crs, lonlat), posinf=1e9))
    in_radii = shapely.distance(area, masts) / [each.radius_m for each in stations]
    if not (in_radii < 1).any():
        raise InputError(
            f"No station has {describe(source, 'area')} within its radius: the area spans "
            f"{in_words(area.bounds, crs)}. Check its position, or raise --radius."
        )
    reach = _SCALE_ERROR * (settings.network.interference_radii if settings.network.load else 1.0)
    to_lonlat = transformer(crs, WGS84).transform
    outline = shapely.transform(area.segmentize(_STRAIGHT_M), lambda xy: np.column_stack(to_lonlat(*xy.T)))
    near = {each for each, radii in zip(stations, in_radii, strict=True) if radii <= reach}
    return shapely.make_valid(outline), near
