"""Cutting each cell's inputs out of the city's, so that planning it needs no file."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas
import shapely
from geopandas import GeoDataFrame
from rasterio.io import DatasetReader

from risgeo.geometry.grid import Grid
from risgeo.inputs.buildings.reading import BuiltEnvironment
from risgeo.inputs.city.districts import Districts
from risgeo.inputs.city.index import ElementIndex, FeatureIndex, Index
from risgeo.inputs.crs import WGS84, Window, transformer, utm_zone
from risgeo.inputs.demand.features import LATTICE_REACH_M
from risgeo.inputs.demand.raster import DensityCutout
from risgeo.inputs.formats.members import Member
from risgeo.inputs.sources import Inputs, around_yards, disc, surroundings, widened
from risgeo.inputs.stations.reading import ListedStation
from risgeo.inputs.stations.territories import in_zone
from risgeo.inputs.terrain.tiles import HeightTiles
from risgeo.inputs.vectors import VectorReader
from risgeo.model.area import Territory
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Floats, Ints

_LONGEST_BUILDING_M = 500.0  # an excluded point bars the whole building that it lies in


class OpenRaster(NamedTuple):
    """A density raster that stays open while the cells are cut from it."""

    member: Member
    raster: DatasetReader


@dataclass(frozen=True)
class CellInputs:
    """One cell's inputs: what stands in for each file, by setting, and a hash of it all."""

    sources: dict[str, Any]
    fingerprint: str


@dataclass(frozen=True)
class City:
    """The inputs that all cells of a network share, with spatial indexes."""

    settings: Settings
    buildings: Districts
    vectors: Mapping[str, Index]  # the others, by setting
    densities: Sequence[FeatureIndex | OpenRaster]
    rasters: Mapping[str, HeightTiles]  # of heights, by role
    download: bytes | None  # the reply that the buildings came from

    def check(self, station: ListedStation) -> None:
        """Refuse a station that could serve nobody, before it is given a territory."""
        buildings, (mast, crs) = self.buildings.of(station), _mast(station)
        area, here = disc(mast, station.radius_m), (station.lon, station.lat)
        Grid.covering(area, self.settings.cell.grid_m)
        assert buildings.extent is not None
        window = Window(surroundings(area), crs, here)
        window.overlap(buildings.extent, buildings.crs, buildings.name)
        rows = buildings.near(Window(surroundings(mast), crs, here))
        shapes = buildings.shapes[rows]
        foot = shapely.Point(transformer(WGS84, buildings.crs).transform(*here))
        is_point = shapely.get_dimensions(shapes) == 0
        if (shapely.intersects(shapely.convex_hull(shapes), foot) | is_point).any():
            settings, reader = station.settings(self.settings), VectorReader(crs, self.settings.tables)
            sources = {"buildings.path": buildings.excerpt(rows)} | self._cutouts(window, hashlib.sha256())
            top = np.array([(mast.x, mast.y, station.height_m)])
            built = BuiltEnvironment.read(Inputs(settings, sources, reader), window, area, top)
            table = built.footprints().table
            built.check_station(table, built.obstacles(table)[1])

    def _cutouts(self, window: Window, digest: "hashlib._Hash") -> dict[str, Any]:
        traced = widened(window, is_traced=True)
        cutouts = {f"{role}.path": tiles.cutout(traced) for role, tiles in self.rasters.items()}
        for key, cutout in cutouts.items():
            digest.update(key.encode() + cutout.fingerprint())
        return cutouts

    def existing_lonlat(self) -> Floats:
        """Return the positions of all existing panels, (n, 2)."""
        if (index := self.vectors.get("sites.existing")) is None:
            return np.zeros((0, 2))
        x, y = shapely.get_coordinates(index.shapes).T.tolist()
        return np.column_stack(transformer(index.crs, WGS84).transform(x, y))

    def points(self) -> GeoDataFrame | None:
        """Return the demand in lon/lat, if it is all points."""
        lists = [each for each in self.densities if isinstance(each, FeatureIndex) and each.is_points]
        if not lists or len(lists) < len(self.densities):
            return None
        reader = VectorReader(WGS84, self.settings.tables)
        return pandas.concat([reader.projected(each.features, each.crs) for each in lists], ignore_index=True)

    def buildings_around(self, station: ListedStation) -> CellInputs:
        """Return the inputs that ray tracing from a station needs."""
        (mast, crs), index = _mast(station), self.buildings.of(station)
        window = Window(surroundings(disc(mast, station.radius_m)), crs, (station.lon, station.lat))
        rows = index.near(widened(window, is_traced=True))
        digest = hashlib.sha256(index.fingerprint(rows))
        sources = {"buildings.path": index.excerpt(rows)} | self._cutouts(window, digest)
        return CellInputs(sources, digest.hexdigest())

    def cut(
        self, station: ListedStation, territory: Territory, existing: Ints, existing_lonlat: Floats
    ) -> CellInputs:
        """Return a cell's inputs. `existing` indexes the station's own among the existing panels."""
        (mast, crs), digest, sources = _mast(station), hashlib.sha256(), dict[str, Any]()
        ends = np.vstack([in_zone(crs, existing_lonlat), *(other.xyz[:2] for other in territory.neighbours)])
        window = Window(surroundings(disc(mast, station.radius_m), ends), crs, (station.lon, station.lat))
        grid = Grid.covering(territory.cell, self.settings.cell.grid_m)

        def excerpt(key: str, index: Index, rows: Ints) -> Any:
            digest.update(key.encode() + index.fingerprint(rows))
            return index.excerpt(rows)

        def pixels(member: Member, raster: DatasetReader) -> DensityCutout:
            cell = replace(window, area=territory.cell)
            cut = DensityCutout.of(raster, member, self.settings.density, grid, cell).loaded(raster)
            digest.update(cut.fingerprint(self.settings.density))
            return cut

        for key, index in {"buildings.path": self.buildings.of(station), **self.vectors}.items():
            margin_m = _LONGEST_BUILDING_M + self.settings.sites.exclude_margin_m
            reach = replace(window, area=window.area.buffer(margin_m if key == "sites.exclude" else 0.0))
            if isinstance(index, ElementIndex):
                reach = widened(window)
            if key == "buildings.path" and self.settings.receivers.kind != "outdoor":  # the cell traces rays
                reach = widened(window, is_traced=True)
            if key == "buildings.path" and self.settings.density.courtyards == "drop":
                reach = around_yards(window)
            sources[key] = excerpt(key, index, existing if key == "sites.existing" else index.near(reach))
        if self.densities:
            frame = replace(window, area=shapely.box(*grid.bounds))
            wider = replace(frame, area=frame.area.buffer(LATTICE_REACH_M))
            sources["density.path"] = tuple(
                pixels(*each)
                if isinstance(each, OpenRaster)
                else excerpt("density", each, each.near(wider if each.is_points else frame))
                for each in self.densities
            )
        return CellInputs(sources | self._cutouts(window, digest), digest.hexdigest())


def _mast(station: ListedStation) -> tuple[shapely.Point, Any]:
    crs = utm_zone(station.lon, station.lat)
    return shapely.Point(in_zone(crs, [(station.lon, station.lat)])[0]), crs
