"""Reading 3-D geometry: meshes become footprints, and their z gives heights that no column holds."""

import struct
from contextlib import suppress

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS
from pyproj.exceptions import CRSError

from risgeo.inputs.tables import columns, matcher, roles
from risgeo.inputs.tables.units import FOOT_M
from risgeo.support.arrays import Geometries

_IN_FEET = (
    "The heights of meshes are taken to be in feet, as their coordinate system is. If they are metres, "
    "set buildings.height_unit=m."
)
_AS_PLAIN = {15: 6, 16: 6, 17: 3}  # polyhedral surfaces and TINs as multipolygons, triangles as polygons
_LEAST_SOLID_M = 1.0


def from_wkb(blobs: Geometries) -> Geometries:
    """Parse WKB, including the TINs and polyhedral surfaces that shapely does not know."""
    plain = blobs.copy()
    for n, blob in enumerate(blobs):
        if blob and _header(blob, 0)[1] % 1000 in (7, *_AS_PLAIN):
            _rewrite(copy := bytearray(blob), 0)
            plain[n] = bytes(copy)
    return shapely.from_wkb(plain, on_invalid="fix")


def _header(blob: bytes | bytearray, at: int) -> tuple[str, int, int]:
    """Return a geometry's byte order, its ISO type code, and the number of coordinates in a point."""
    order = "<I" if blob[at] else ">I"
    (code,) = struct.unpack_from(order, blob, at + 1)
    code = code % 2**28 + 1000 * (code >> 31) + 2000 * (code >> 30 & 1)
    return order, code, (2, 3, 3, 4)[code // 1000]


def _rewrite(blob: bytearray, at: int) -> int:
    """Rename the types of the shape that starts here, and give its end."""
    order, code, size = _header(blob, at)
    kind = _AS_PLAIN.get(code % 1000, code % 1000)
    struct.pack_into(order, blob, at + 1, code // 1000 * 1000 + kind)
    if kind == 1:
        return at + 5 + 8 * size
    (count,), at = struct.unpack_from(order, blob, at + 5), at + 9
    if kind == 2:
        return at + 8 * size * count
    for _ in range(count):
        at = at + 4 + 8 * size * struct.unpack_from(order, blob, at)[0] if kind == 3 else _rewrite(blob, at)
    return at


def vertical_unit_m(crs: CRS | None) -> float:
    """Return the unit of z: that of a third axis, else that of x and y, or metres beside degrees."""
    if crs is None or (crs.is_geographic and len(crs.axis_info) < 3):
        return 1.0
    return crs.axis_info[-1].unit_conversion_factor


def flattened(frame: GeoDataFrame, named_crs: str | None, notes: list[str]) -> GeoDataFrame:
    """Replace solids by their footprints.

    They, and KML's shapes above the ground, get a height if they state none. Feet stay feet, in a column that
    says so, so that buildings.height_unit can overrule them.
    """
    shapes = frame.geometry.to_numpy()
    if not shapely.has_z(shapes).any():
        return frame
    xyz, owner = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    unit_m = vertical_unit_m(frame.crs)
    with suppress(CRSError):  # a wrong name is refused later, with its setting
        unit_m = vertical_unit_m(CRS(named_crs)) if named_crs else unit_m
    xyz[:, 2] *= unit_m
    low, high = np.full((2, len(shapes)), np.nan)
    np.fmin.at(low, owner, xyz[:, 2])
    np.fmax.at(high, owner, xyz[:, 2])
    is_relative = columns.texts(frame, ["altitudeMode"]) == "relativeToGround"
    height_m = np.where(is_relative & (high > 0), high, np.nan)
    shapes = shapes.copy()
    for n in np.flatnonzero((high - low > _LEAST_SOLID_M) & (shapely.get_dimensions(shapes) == 2)):
        faces = shapely.force_2d(shapely.get_parts(shapely.get_parts(shapes[n])))
        is_upright = shapely.area(faces) < 1e-6 * shapely.length(faces) ** 2
        if is_upright.any() and not is_upright.all():  # else it is a footprint on a slope
            shapes[n] = shapely.union_all(shapely.make_valid(faces[~is_upright], method="structure"))
            height_m[n] = np.fmax(height_m[n], high[n] - low[n])
    frame = frame.set_geometry(shapes, crs=frame.crs)
    if np.isnan(height_m).all():
        return frame
    name = matcher.first(frame, roles.HEIGHT, exact=True)
    if name and frame[name].notna().any():
        return frame
    if unit_m == 1:
        return frame.assign(height_m=height_m)
    if _IN_FEET not in notes:
        notes.append(_IN_FEET)
    return frame.assign(height_ft=height_m / FOOT_M)
