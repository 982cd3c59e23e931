"""One GeoPackage with every layer of a result."""

import shutil
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import rasterio
import shapely
from geopandas import GeoDataFrame

from risgeo.inputs.crs import WGS84
from risgeo.report.model import Report
from risgeo.results.content import Content
from risgeo.results.rasters import NODATA
from risgeo.support.disks import temporary_space
from risgeo.support.paths import looks_like_url
from risgeo.support.process import ignored_warnings

_PROBE_BYTES = 8 * 2**20


def _write_vectors(layers: Mapping[str, GeoDataFrame], path: Path) -> None:
    if not looks_like_url(path):
        _write_checked(layers, path)
        return
    with TemporaryDirectory(prefix="risgeo-") as folder:
        with temporary_space():
            _write_checked(layers, draft := Path(folder, "draft.gpkg"))
        shutil.copyfile(draft, path)


def _write_checked(layers: Mapping[str, GeoDataFrame], path: Path) -> None:
    with _with_cause(path):
        for name, layer in layers.items():
            layer.to_file(path, layer=name, driver="GPKG")
        with closing(sqlite3.connect(path)) as database:  # GDAL only logs some write errors
            for name, layer in layers.items():
                if _rows(database, name) != len(layer) or not _rows(database, f"rtree_{name}_geom_node"):
                    raise OSError("the GeoPackage is incomplete")


def write_geopackage(content: Content, path: Path) -> None:
    """Write all layers of a result. A network's stay in WGS 84.

    The others' are in their UTM zone, so that lengths measure true and they lie on the rasters.
    """
    if content.is_network:
        _write_vectors(content.layers, path)
        return
    rasters, layers = content.rasters, {**_only_station(content), **content.layers}
    _write_vectors({name: layer.to_crs(rasters.crs) for name, layer in layers.items()}, path)
    with _with_cause(path):
        for name, image in rasters.bands.items():
            options = {"RASTER_TABLE": name, "APPEND_SUBDATASET": "YES"}
            with rasterio.open(path, "w", driver="GPKG", **rasters.profile(1), **options) as raster:
                raster.write(np.nan_to_num(image, nan=NODATA), 1)
        with closing(sqlite3.connect(path)) as database:
            database.execute("UPDATE gpkg_2d_gridded_coverage_ancillary SET data_null = ?", [NODATA])
            database.commit()  # GDAL leaves it unset, so that nodata would read as a value
            for name, image in rasters.bands.items():
                if not (_rows(database, name) or np.isnan(image).all()):
                    raise OSError("the GeoPackage is incomplete")


def _only_station(content: Content) -> dict[str, GeoDataFrame]:
    """Return the layer of a plan's station. A design has its stations among its layers."""
    summary = content.summary
    if summary.station is None:
        return {}
    station = {
        "name": Report.of(content).title,
        "height_m": summary.station.height_m,
        "demand": summary.demand,
    }
    if summary.station.ground_elevation_m is not None:
        station["ground_elevation_m"] = summary.station.ground_elevation_m
    station["credits"] = ". ".join(summary.credits)
    return {"station": GeoDataFrame([station], geometry=[shapely.Point(content.station_lonlat)], crs=WGS84)}


def _rows(database: sqlite3.Connection, table: str) -> int:
    return database.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


@contextmanager
def _with_cause(path: Path) -> Iterator[None]:
    """Find out why writing failed, since GDAL reports a full disk by all kinds of other errors."""
    try:
        with ignored_warnings():
            yield
    except Exception as error:
        with path.open("ab") as file:  # if there is no room, this raises the system's own error
            file.write(bytes(_PROBE_BYTES))
        raise OSError(str(error)) from error
