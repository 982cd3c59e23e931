"""Reading each input of a scenario for one cell."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.errors import InputError
from risgeo.geometry import courtyards
from risgeo.inputs.buildings.heights import stated_heights_m
from risgeo.inputs.crs import WGS84, Window, transformer
from risgeo.inputs.demand import footfall
from risgeo.inputs.formats.members import OpenedInput
from risgeo.inputs.formats.request import Request
from risgeo.inputs.osm import layers as osm
from risgeo.inputs.sites import constraints
from risgeo.inputs.sites.poles import no_poles, pole_table, read_poles
from risgeo.inputs.terrain.tiles import HeightCutout, HeightTiles
from risgeo.inputs.vectors import Excerpt, Layer, VectorReader
from risgeo.model.nodes import Nodes
from risgeo.scenario.settings import HEIGHT_RASTERS, Settings
from risgeo.support.arrays import Floats
from risgeo.support.progress import Progress

_MARGIN_M = 40.0  # context for the map, and for courtyards that straddle the rim
_TRACED_MARGIN_M = 120.0  # buildings outside the cell reflect into it
_NO_POINTS = np.zeros((0, 2))


def disc(mast: shapely.Point, radius_m: float) -> shapely.Polygon:
    return mast.buffer(radius_m, quad_segs=90)


def surroundings(area: shapely.Geometry, points: Floats = _NO_POINTS) -> shapely.Geometry:
    """Return the area whose obstacles matter to `area` and to the stations and panels at (n, 2) points."""
    return shapely.GeometryCollection([area, *shapely.points(points)]).convex_hull.buffer(_MARGIN_M)


def widened(window: Window, is_traced: bool = False) -> Window:
    """Widen a window to the shops and stops whose visitors reach the cell, or to its reflectors."""
    reach_m = max(footfall.REACH_M, _TRACED_MARGIN_M) if is_traced else footfall.REACH_M
    return replace(window, area=window.area.buffer(reach_m - _MARGIN_M))


def around_yards(window: Window) -> Window:
    """Widen a window to the far side of each courtyard in its cell, so that all cells judge one alike."""
    return replace(window, area=window.area.buffer(courtyards.WIDEST_M - _MARGIN_M))


def buildings_request(settings: Settings) -> Request:
    options = settings.buildings
    return Request("buildings", "buildings", options.layer, options.crs, options.encoding)


def require_buildings(settings: Settings) -> None:
    if settings.buildings.path is None:
        raise InputError("No buildings were given. Name a file with --buildings, or osm to download them.")


@dataclass(frozen=True)
class Inputs:
    """Reads each input from its file or its frame. Warnings go to the reader's notes."""

    settings: Settings
    frames: Mapping[str, Any]  # frames and excerpts that stand in for files, by setting
    reader: VectorReader

    def source(self, key: str) -> Any:
        """Return the frame that stands in for the setting `key`, or else the setting's value."""
        return self.frames.get(key, attrgetter(key)(self.settings))

    def densities(self) -> list[Any]:
        source = self.source("density.path")
        if isinstance(source, str | None):
            return []
        return list(source) if isinstance(source, tuple) else [source]

    def cell(self, mast: shapely.Point) -> shapely.Geometry:
        """Return the cell's area: a disc around the mast, or the shapes of `cell.area`."""
        if (source := self.source("cell.area")) is None:
            return disc(mast, self.settings.cell.radius_m)
        return constraints.read_area(source, self.reader, mast, self.settings.cell.corridor_m)

    def existing(self, mast: shapely.Point) -> Nodes:
        """Return the devices of `sites.existing`."""
        if (source := self.source("sites.existing")) is None:
            return Nodes.free(np.zeros((0, 3)))
        return constraints.read_existing(source, self.reader, mast, self.settings)

    def buildings(
        self, window: Window, progress: Progress, is_traced: bool = False
    ) -> tuple[Layer, osm.OsmSurroundings | None, Path | None]:
        """Return the raw features, what else OpenStreetMap has there, and the file if it was downloaded."""
        source, options, download = self.source("buildings.path"), self.settings.buildings, None
        drops_yards = self.settings.density.courtyards == "drop"
        wider = around_yards(window) if drops_yards else widened(window, is_traced)
        if isinstance(source, str):
            from risgeo.inputs.osm import online  # osmnx is slow to import

            source = download = online.download(wider, self.settings.osm, progress)
        if not isinstance(source, osm.Elements) and (extracts := self.extracts(source)):
            source = osm.elements_of(extracts, wider.box_in(WGS84))
        if isinstance(source, osm.Elements):
            return (*osm.read_osm(source, window, widened(window), options.trees), download)
        request = buildings_request(self.settings)
        return (
            self.reader.near(source, request, window, wider if is_traced or drops_yards else None),
            None,
            None,
        )

    def extracts(self, source: Any) -> list[OpenedInput]:
        """Return the buildings' files, if they are OpenStreetMap's."""
        paths = source if isinstance(source, tuple) else [source] if isinstance(source, Path) else []
        opened = [self.reader.open(path, "buildings") for path in paths]
        if not (extracts := [each for each in opened if each.is_osm]):
            return []
        if len(extracts) < len(opened):
            raise InputError(
                f"{extracts[0].path} is OpenStreetMap data, and cannot be merged with other kinds of file. "
                "Give extracts alone, or export its buildings as a GeoPackage."
            )
        self.reader.account("buildings").files += [each.path.name for each in extracts]
        return extracts

    def rasters(self) -> dict[str, HeightTiles | HeightCutout]:
        """Return the terrain, surface and canopy rasters that take effect, by role."""
        settings, notes, found = self.settings, self.reader.notes, dict[str, HeightTiles | HeightCutout]()
        for role in HEIGHT_RASTERS:
            if (source := self.source(f"{role}.path")) is None:
                continue
            if settings.radio.flat:
                notes.append(f"--{role} has no effect in a flat world. Use --set radio.flat=false.")
            elif role == "canopy" and settings.radio.model == "paper":
                notes.append("The paper's model knows no trees. Use --preset street for --canopy.")
            elif isinstance(source, HeightCutout):
                found[role] = source
            else:
                paths = dict.fromkeys(source if isinstance(source, tuple) else [source])
                opened = [self.reader.open(path, role) for path in paths]
                found[role] = HeightTiles.of(opened, role, getattr(settings, role), self.reader.account(role))
        return found

    def water(self, around: osm.OsmSurroundings | None) -> shapely.Geometry:
        """Return the water on which no user is."""
        if not around or self.settings.density.water != "empty":
            return shapely.Polygon()
        self.reader.notes.extend(around.warnings)
        return around.water

    def mask(self, window: Window) -> shapely.Geometry:
        """Return the area in which `density.mask` allows no user."""
        source = self.source("density.mask")
        return shapely.Polygon() if source is None else constraints.read_mask(source, self.reader, window)

    def poles(self, around: osm.OsmSurroundings | None, window: Window) -> GeoDataFrame:
        """Return the poles of `sites.poles`, or else those that came with the OpenStreetMap buildings."""
        options = self.settings.sites
        if (source := self.source("sites.poles")) is not None:
            return read_poles(source, self.reader, window.area, self.settings)
        if around is None or "pole" not in options.mounts:
            return no_poles(window.crs)
        stated_m = stated_heights_m(around.poles, "height")
        return pole_table(around.poles, window.area, stated_m, options.pole_height_m)

    def excluded(
        self, footprints: GeoDataFrame, poles: GeoDataFrame, cell: shapely.Geometry
    ) -> shapely.Geometry:
        """Return the area in which `sites.exclude` allows no device."""
        if (source := self.source("sites.exclude")) is None:
            return shapely.Polygon()
        options = self.settings.sites
        # A panel stands in front of its wall, and must be barred with it.
        standoff_m = 0.0 if options.mounts == ("free",) else options.standoff_m + 0.01
        margin_m = max(options.exclude_margin_m, standoff_m)
        area, idle = constraints.read_exclusions(source, self.reader, footprints, poles, margin_m)
        if (idle := idle[shapely.intersects(cell, idle)]).size and "free" not in options.mounts:
            lon, lat = transformer(footprints.crs, WGS84).transform(*idle[0].coords[0])
            self.reader.notes.append(
                f"Points of --exclude that hit no building or pole bar nothing: {len(idle)}, such as the one "
                f"at {lon:.6f}, {lat:.6f}. Move each inside its building, or raise sites.exclude_margin_m."
            )
        if not (area.intersects(cell) or isinstance(source, Excerpt)):
            self.reader.notes.append("Nothing in --exclude touches the cell. Check its position.")
        return area
