"""Vector inputs in memory, with a spatial index and a fingerprint of each feature."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS, Geod

from risgeo.inputs.crs import WGS84, Box, Window, transformer
from risgeo.inputs.osm.layers import Elements
from risgeo.inputs.stations.reading import ListedStation
from risgeo.inputs.vectors import Excerpt
from risgeo.support.arrays import Geometries, Ints

_DIGEST_BYTES = 8
_AROUND_M = 100.0  # a cell's margin, and the reach of modelled footfall
_TURNED_BOX = 2.2  # The bounding box of a disc's rotated box reaches at most this many radii.


@dataclass(frozen=True)
class Region:
    """The area of interest of a network: all that its stations' cells may read."""

    stations: Sequence[ListedStation]
    radii: float = 1.0  # how far rays are traced, in cell radii

    def box_in(self, crs: CRS) -> Box:
        discs = [(each.lon, each.lat, self.radii * each.radius_m) for each in self.stations]
        lon, lat, radius_m = np.repeat(discs, 8, axis=0).T
        bearings = 45.0 * np.arange(len(lon))
        ring = Geod(ellps="WGS84").fwd(lon, lat, bearings, _TURNED_BOX * (radius_m + _AROUND_M))[:2]
        xy = np.column_stack(transformer(WGS84, crs).transform(*ring))
        xy = xy[np.isfinite(xy).all(axis=1)]
        (west, south), (east, north) = xy.min(axis=0, initial=np.inf), xy.max(axis=0, initial=-np.inf)
        if crs.is_geographic and east - west > 350:
            west, east = -180.0, 180.0
        return west, south, east, north


class Index(ABC):
    """Spatially indexed features, from which cells take their excerpts."""

    def __init__(
        self, name: str, shapes: Geometries, texts: Iterable[str], crs: CRS, extent: Box | None, layout: str
    ) -> None:
        """Index shapes. `texts` has all else that each feature holds, and `layout` what all share."""
        self.name, self.shapes, self.crs, self.extent = name, shapes, crs, extent
        self.is_points = bool((shapely.get_dimensions(shapes) <= 0).all())
        self._tree, self._missing = shapely.STRtree(shapes), np.flatnonzero(shapely.is_missing(shapes))
        digests = b"".join(
            hashlib.blake2b(
                text.encode(errors="backslashreplace") + (shape or b""), digest_size=_DIGEST_BYTES
            ).digest()
            for text, shape in zip(texts, shapely.to_wkb(shapes, byte_order=1), strict=True)
        )
        self._digests = np.frombuffer(digests, np.uint8).reshape(-1, _DIGEST_BYTES)
        edges = extent and [float(edge) for edge in extent]
        self._header = ascii([Path(name).name, layout, crs.to_string(), edges])

    def near(self, window: Window) -> Ints:
        """Return, in order, the rows whose boxes touch the window's, and those without a geometry."""
        return np.union1d(self._tree.query(shapely.box(*window.box_in(self.crs))), self._missing)

    def fingerprint(self, rows: Ints) -> bytes:
        """Return a hash of some rows, for the name of a checkpoint."""
        return self._header.encode() + self._digests[rows].tobytes()

    @abstractmethod
    def excerpt(self, rows: Ints) -> Excerpt | Elements:
        """Return some rows in the form that stands in for the file."""


class FeatureIndex(Index):
    """An index of the features of a vector file or a table."""

    def __init__(self, name: str, features: GeoDataFrame, crs: CRS, extent: Box | None) -> None:
        self.features = features
        table = features.drop(columns=features.geometry.name).astype(object)
        rows = table.where(table.notna(), "").itertuples(name=None)
        texts = (repr([str(value) for value in row]) for row in rows)
        layout = repr([str(column) for column in table.columns])
        super().__init__(name, features.geometry.to_numpy(), texts, crs, extent, layout)

    def excerpt(self, rows: Ints) -> Excerpt:
        return Excerpt(self.name, self.features.iloc[rows], self.extent)


class ElementIndex(Index):
    """An index of the elements of an OpenStreetMap extract."""

    def __init__(self, whole: Elements, roof_tags: bool, has_trees: bool) -> None:
        """What has no effect stays out of the fingerprints, so that saved cells keep their names."""

        def read(tags: Mapping[str, Any]) -> list[tuple[str, Any]]:
            return sorted(each for each in tags.items() if roof_tags or not each[0].startswith("roof:"))

        kept = [each for each in whole.elements if has_trees or each.kind not in ("wood", "tree_row")]
        self.whole = whole = replace(whole, elements=kept)
        texts = (repr([each.id, each.kind, read(each.tags), each.lost]) for each in whole.elements)
        shapes = np.array([each.shape for each in whole.elements], object)
        super().__init__(whole.name, shapes, texts, WGS84, whole.extent, "osm")

    def excerpt(self, rows: Ints) -> Elements:
        return Elements(self.name, [self.whole.elements[row] for row in rows], self.whole.extent)
