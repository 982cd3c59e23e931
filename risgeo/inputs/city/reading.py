"""Opening and indexing the inputs that all cells share."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.inputs.city.city import City, OpenRaster
from risgeo.inputs.city.districts import Districts, split
from risgeo.inputs.city.index import ElementIndex, FeatureIndex, Index, Region
from risgeo.inputs.crs import WGS84, Window, utm_zone
from risgeo.inputs.demand.features import demand_features
from risgeo.inputs.demand.sources import rasters_in
from risgeo.inputs.formats.rasters import open_raster
from risgeo.inputs.formats.request import Request
from risgeo.inputs.osm import layers as osm
from risgeo.inputs.sites.constraints import without_stations
from risgeo.inputs.sites.poles import point_coordinates
from risgeo.inputs.sources import Inputs, around_yards, buildings_request, surroundings, widened
from risgeo.inputs.stations.reading import ListedStation
from risgeo.inputs.stations.territories import in_zone
from risgeo.inputs.terrain.tiles import HeightTiles
from risgeo.inputs.vectors import VectorReader, Vectors, describe, source_crs
from risgeo.scenario.settings import Settings
from risgeo.support.progress import Progress

_SMALL = {"sites.poles": "poles", "sites.existing": "existing panels", "sites.exclude": "exclude"}


def read_city(
    settings: Settings,
    frames: Mapping[str, GeoDataFrame],
    stations: Sequence[ListedStation],
    notes: list[str],
    closing: ExitStack,
    progress: Progress,
) -> City:
    """Read and index what lies around the stations. Rasters stay open until `closing` ends."""
    radii = settings.network.interference_radii if settings.network.load else 1.0
    if settings.receivers.kind != "outdoor":  # a cell then traces the stations that reach its rim
        radii += 1
    reader, region = VectorReader(WGS84, settings.tables, notes), Region(stations, radii)
    inputs = Inputs(settings, frames, reader)

    def around(source: Vectors, request: Request, region: Region = region) -> FeatureIndex:
        features, extent, crs = reader.placed(source, request, region)
        return FeatureIndex(describe(source, request.role), features, crs, extent)

    def whole(source: Vectors, role: str) -> FeatureIndex:
        request, name = Request(role), describe(source, role)
        features, _ = reader.load(source, request, None)
        if role == "existing panels":
            features = without_stations(features, reader)
        if role != "exclude":
            point_coordinates(features, name, role.removesuffix("s"))
        return FeatureIndex(name, features, source_crs(features, request, name, None), None)

    source, download = inputs.source("buildings.path"), None
    if isinstance(source, str):
        source = _download(stations, settings, progress)
        download = source.read_bytes()
    extracts, given = inputs.extracts(source), source

    def buildings_of(district: Sequence[ListedStation]) -> Index:
        if not extracts:
            return around(given, buildings_request(settings), Region(district, radii))
        elements = osm.elements_of(extracts, Region(district, radii).box_in(WGS84))
        return ElementIndex(elements, settings.buildings.roof_tags, settings.has_osm_trees)

    groups = [stations] if download or isinstance(source, GeoDataFrame) else split(stations)
    folder = Path(closing.enter_context(TemporaryDirectory(prefix="risgeo-")))
    buildings = Districts(groups, buildings_of, folder)
    vectors = dict[str, Index]()
    if (source := inputs.source("density.mask")) is not None:
        vectors["density.mask"] = around(source, Request("mask"))
    for key, role in _SMALL.items():
        if (source := inputs.source(key)) is not None:
            vectors[key] = whole(source, role)
    for index in vectors.values():
        if not shapely.intersects(index.shapes, shapely.box(*region.box_in(index.crs))).any():
            notes.append(f"Nothing in {Path(index.name).name} lies near a station. Check its position.")
    densities: list[FeatureIndex | OpenRaster] = []
    for source in inputs.densities():
        rasters = rasters_in(source, settings.density, reader)
        for member in rasters:
            raster = closing.enter_context(open_raster(member, settings.density.layer))
            densities.append(OpenRaster(member, raster))
        if not rasters:
            features, extent, crs = demand_features(source, settings.density, region, reader)
            densities.append(FeatureIndex(describe(source, "density"), features, crs, extent))
    heights = {role: each for role, each in inputs.rasters().items() if isinstance(each, HeightTiles)}
    for tiles in heights.values():
        tiles.require(region.box_in(WGS84))
    return City(settings, buildings, vectors, densities, heights, download)


def _download(stations: Sequence[ListedStation], settings: Settings, progress: Progress) -> Path:
    """Download the buildings of all cells in one request, which spares the server."""
    from risgeo.inputs.osm import online  # osmnx is slow to import

    first = stations[0].lon, stations[0].lat
    crs = utm_zone(*first)
    xy = np.nan_to_num(in_zone(crs, [(station.lon, station.lat) for station in stations]), posinf=1e8)
    discs = shapely.buffer(shapely.points(xy), [station.radius_m for station in stations])
    is_traced = settings.radio.model == "traced"
    window = Window(surroundings(shapely.GeometryCollection(list(discs))), crs, first)
    wider = around_yards(window) if settings.density.courtyards == "drop" else widened(window, is_traced)
    return online.download(wider, settings.osm, progress)
