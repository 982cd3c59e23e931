"""One GeoPackage with every layer of a result."""

import sqlite3
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

import numpy as np
import rasterio
import shapely
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError
from rasterio.errors import RasterioError

from risgeo.export.content import Content
from risgeo.export.geotiff import NODATA
from risgeo.gis.crs import WGS84


def write_layers(layers: Mapping[str, GeoDataFrame], path: Path) -> None:
    try:
        for name, layer in layers.items():
            layer.to_file(path, layer=name, driver="GPKG")
    except (DataLayerError, DataSourceError) as error:
        raise OSError(str(error)) from error


def write_geopackage(content: Content, path: Path) -> None:
    """In the station's UTM zone, so that lengths measure true and the vectors lie on the rasters."""
    summary, rasters = content.summary, content.rasters
    station = {"name": content.title, "height_m": summary["station"]["height_m"], "demand": summary["demand"]}
    station |= {key: value for key, value in summary["station"].items() if key == "ground_elevation_m"}
    station["credits"] = ". ".join(summary["credits"])
    mast = GeoDataFrame([station], geometry=[shapely.Point(content.station_lonlat)], crs=WGS84)
    write_layers(
        {name: layer.to_crs(rasters.crs) for name, layer in {"station": mast, **content.layers}.items()},
        path,
    )
    try:
        for name, image in rasters.bands.items():
            options = {"RASTER_TABLE": name, "APPEND_SUBDATASET": "YES"}
            with rasterio.open(path, "w", driver="GPKG", **rasters.profile(1), **options) as raster:
                raster.write(np.nan_to_num(image, nan=NODATA), 1)
        with closing(sqlite3.connect(path)) as database:  # GDAL only logs some write errors
            database.execute("UPDATE gpkg_2d_gridded_coverage_ancillary SET data_null = ?", [NODATA])
            database.commit()  # GDAL leaves it unset, so that nodata would read as a value
            for name in rasters.bands:
                if not database.execute(f"SELECT count(*) FROM {name}").fetchone()[0] and not name.endswith(
                    "snr_db"
                ):
                    raise OSError("the GeoPackage is incomplete")
    except (RasterioError, sqlite3.Error) as error:
        raise OSError(str(error)) from error
