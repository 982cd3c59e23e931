"""Reading any vector file, table or GeoDataFrame, and reprojecting it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import shapely
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS

from risgeo.errors import InputError
from risgeo.inputs.account import Account
from risgeo.inputs.crs import WGS84, Area, Box, Window, choose_crs, crs_advice, transformer
from risgeo.inputs.formats import solids
from risgeo.inputs.formats.layers import Features, merged, read_features
from risgeo.inputs.formats.members import OpenedInput, open_input
from risgeo.inputs.formats.request import Request
from risgeo.inputs.osm.exports import with_tags
from risgeo.scenario.settings import Tables
from risgeo.support.arrays import Bools, Floats


@dataclass(frozen=True)
class Excerpt:
    """The features of a larger source that one cell needs, in the source's own coordinates."""

    name: str
    features: GeoDataFrame
    extent: Box | None  # of the whole source


Vectors: TypeAlias = Path | tuple[Path, ...] | GeoDataFrame | Excerpt


@dataclass(frozen=True)
class Layer:
    """Features in the target CRS, with the extent of the whole source in its own."""

    features: GeoDataFrame
    extent: Box
    extent_crs: CRS


def describe(source: Vectors, role: str) -> str:
    """Return the name that messages give a source."""
    if isinstance(source, Excerpt):
        return source.name
    if isinstance(source, tuple):
        return f"{source[0]} (with {len(source) - 1} more)"
    return str(source) if isinstance(source, Path) else f"The {role} GeoDataFrame"


@dataclass(frozen=True)
class VectorReader:
    """Reads sources into one CRS, and collects their accounts and warnings."""

    crs: CRS
    table_options: Tables
    notes: list[str] = field(default_factory=list)
    accounts: dict[str, Account] = field(default_factory=dict)  # by role
    _opened: dict[Path, OpenedInput] = field(default_factory=dict)

    def account(self, role: str) -> Account:
        return self.accounts.setdefault(role, Account(self.notes, exact_names=self.table_options.exact_names))

    def reports(self) -> dict[str, Any]:
        """Return the account of each input, by its role."""
        return {role: account.report() for role, account in self.accounts.items()}

    def open(self, path: Path, role: str) -> OpenedInput:
        """Open a path only once, since that may unpack an archive."""
        if path not in self._opened:
            self._opened[path] = open_input(path, role)
        return self._opened[path]

    def whole(self, source: Vectors, role: str) -> GeoDataFrame:
        """Read and reproject all features of a small source. There may be none."""
        request = Request(role)
        frame, _ = self.load(source, request, None)
        self.account(role).used = len(frame)
        return self.projected(frame, source_crs(frame, request, describe(source, role), None))

    def near(self, source: Vectors, request: Request, window: Window, wider: Window | None = None) -> Layer:
        """Read and reproject the features around `window` or a `wider` one. The source must reach both."""
        name = describe(source, request.role)
        frame, extent, crs = self.placed(source, request, wider or window)
        window.overlap(extent, crs, name)
        box = shapely.box(*(wider or window).box_in(crs))
        near = frame.geometry.isna() | frame.geometry.envelope.intersects(box)
        return Layer(self.projected(frame[near], crs), extent, crs)

    def placed(self, source: Vectors, request: Request, area: Area) -> tuple[GeoDataFrame, Box, CRS]:
        """Return at least the features in `area`, not reprojected, with the source's extent and CRS."""
        name = describe(source, request.role)
        frame, extent = self.load(source, request, area)
        if extent is None:
            if (frame.geometry.isna() | frame.geometry.is_empty).all():
                raise InputError(f"{name} holds no geometry. Export it again.")
            extent = tuple(frame.total_bounds)
        return frame, extent, source_crs(frame, request, name, extent)

    def load(
        self, source: Vectors, request: Request, window: Area | None, faults: dict[int, str] | None = None
    ) -> Features:
        """Read any kind of source as `read_features` reads a file."""
        account = self.account(request.role)
        if isinstance(source, Excerpt):
            return source.features, source.extent
        if isinstance(source, GeoDataFrame):
            account.rows += len(source)
            account.add_columns(source.columns.drop(source.geometry.name))
            return with_tags(solids.flattened(source, request.crs, account.notes), request, account), None
        request = replace(request, tables=self.table_options)
        parts = [
            read_features(self.open(path, request.role), request, window, account, faults)
            for path in dict.fromkeys(source if isinstance(source, tuple) else [source])
        ]
        parts = [(with_tags(frame, request, account), extent) for frame, extent in parts]
        return merged(parts, request, describe(source, request.role))

    def projected(self, frame: GeoDataFrame, source: CRS) -> GeoDataFrame:
        """Return a frame that is in the CRS `source`, reprojected to the reader's and without z."""
        geometry = GeoSeries(shapely.force_2d(frame.geometry.to_numpy()), frame.index, source.to_2d())
        return GeoDataFrame(frame.drop(columns=frame.geometry.name), geometry=geometry.to_crs(self.crs).array)


def source_crs(frame: GeoDataFrame, request: Request, name: str, extent: Box | None) -> CRS:
    """Return a source's CRS, and refuse a geographic one if the coordinates cannot be degrees."""
    crs = choose_crs(frame.crs, request.crs, name, request.setting("crs"))
    reach = np.abs(extent or (frame.total_bounds if len(frame) else np.zeros(4)))
    if crs.is_geographic and (reach > [360, 90, 360, 90]).any():
        raise InputError(
            f"{name} is read as longitude and latitude, but its coordinates reach {reach.max():.0f}, so it "
            f"must be in another coordinate system. {crs_advice(request.setting('crs'))}"
        )
    return crs


def is_single_point(frame: GeoDataFrame) -> Bools:
    shapes = frame.geometry.to_numpy()
    return (shapely.get_dimensions(shapes) == 0) & (shapely.get_num_coordinates(shapes) == 1)


def points_lonlat(frame: GeoDataFrame, request: Request, name: str) -> Floats:
    """Return (n_features, 2) longitudes and latitudes, with NaN for features that are no single point."""
    is_point, xy = is_single_point(frame), np.full((len(frame), 2), np.nan)
    xy[is_point] = shapely.get_coordinates(frame.geometry.to_numpy()[is_point])
    # The CRS is checked at the median, so that one mistyped position does not condemn the file.
    middle = np.median(np.abs(xy[is_point]), axis=0).tolist() if is_point.any() else [0.0, 0.0]
    crs = source_crs(frame, request, name, (*middle, *middle))
    return np.column_stack(transformer(crs.to_2d(), WGS84).transform(*xy.T.tolist()))
