"""Rasters of heights that lie over one another must agree, or they are not tiles of one surface."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from rasterio.transform import Affine

from risgeo.errors import InputError
from risgeo.inputs.account import listed
from risgeo.inputs.crs import WGS84, Box, geocentric, transformer
from risgeo.inputs.formats.rasters import open_raster
from risgeo.inputs.formats.tiling import overlaps
from risgeo.inputs.terrain.values import HeightTile, in_metres
from risgeo.scenario.settings import HeightRaster
from risgeo.support.arrays import Floats

_MOST_PAIRS, _POINTS_ACROSS = 24, 20
_NOISE_M = 1.0  # Two surveys of one surface differ by this much.
_SHARE_ON_ONE_GRID, _SHARE_ON_TWO_GRIDS = 0.02, 0.1  # This share of the points may differ by more.


class _Sample(NamedTuple):
    values_m: Floats  # NaN in voids
    transform: Affine
    pixel_m: float


def check_agreement(
    tiles: Sequence[HeightTile], extents: Sequence[Box], role: str, options: HeightRaster, notes: list[str]
) -> None:
    """Refuse rasters of one place that hold different things. `extents` are in lon/lat.

    A file that the user laid over a part of another is meant as a patch, so it only gets a warning.
    """
    pairs = overlaps(extents)
    for first, second, is_whole in pairs[:: math.ceil(len(pairs) / _MOST_PAIRS) or 1]:
        one, other, both = tiles[first], tiles[second], np.array([extents[first], extents[second]])
        corners = zip(both[:, :2].max(axis=0), both[:, 2:].min(axis=0), strict=True)
        lon, lat = np.meshgrid(*(np.linspace(*ends, _POINTS_ACROSS + 2)[1:-1] for ends in corners))
        samples = [_sample(each, lon.ravel(), lat.ravel(), role, options) for each in (one, other)]
        if (apart_m := _disagreement_m(*samples)) is None:
            continue
        differ = f"{one.member.name} and {other.member.name} differ by up to {apart_m:.0f} m"
        if is_whole or one.member.shown == other.member.shown:
            rivals = sorted({n for pair in pairs if first in pair[:2] for n in pair[:2]})
            raise InputError(
                f"The {role} has several rasters of one place, which are not tiles: "
                f"{listed([tiles[n].member.name for n in rivals])}. {differ}. Give only the right one, or "
                f"choose it by a part of its name, with --set {role}.layer=NAME."
            )
        notes.append(
            f"Where they overlap, {differ}. The finer one counts there, or else the first. Check that both "
            f"hold the {role}, in one unit and datum."
        )


def _sample(tile: HeightTile, lon: Floats, lat: Floats, role: str, options: HeightRaster) -> _Sample:
    x, y = transformer(WGS84, tile.crs).transform(lon, lat)
    band = options.band or 1
    with open_raster(tile.member, options.layer, role) as raster:
        stored = np.ma.concatenate(list(raster.sample(zip(x, y, strict=True), band, masked=True)))
        ends = transformer(tile.crs, WGS84).transform([x[0]] * 2, [y[0], y[0] + max(raster.res)])
        pixel_m = float(np.linalg.norm(np.subtract(*geocentric(np.transpose(ends)))))
        return _Sample(in_metres(stored, raster, band, tile.unit).astype(float), raster.transform, pixel_m)


def _disagreement_m(one: _Sample, other: _Sample) -> float | None:
    """Return the largest difference, or None if noise and the size of the pixels explain it."""
    apart_m = np.abs(one.values_m - other.values_m)
    if not len(apart_m := apart_m[~np.isnan(apart_m)]):
        return None
    shift = ~one.transform @ other.transform
    if shift.almost_equals(Affine.translation(round(shift.c), round(shift.f)), 1e-3):
        allowed_m, share = _NOISE_M, _SHARE_ON_ONE_GRID
    else:  # on a slope of 45°, the two pixels at a point differ by as much as they are wide
        allowed_m, share = _NOISE_M + max(one.pixel_m, other.pixel_m), _SHARE_ON_TWO_GRIDS
    return float(apart_m.max()) if np.mean(apart_m > allowed_m) > share else None
