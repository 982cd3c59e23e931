"""A made-up town for tests, drawn in metres from its station."""

from types import SimpleNamespace

import geopandas
import numpy as np
import rasterio
import shapely
from pyproj import Transformer
from rasterio.transform import Affine

import risgeo
from risgeo.inputs.crs import WGS84
from risgeo.inputs.formats.request import Request
from risgeo.inputs.reader import read_area
from risgeo.inputs.vectors import VectorReader
from risgeo.scenario.resolve import resolve
from risgeo.scenario.settings import Tables

LON, LAT, CRS = 24.9, 60.2, "EPSG:32635"
X, Y = Transformer.from_crs(4326, CRS, always_xy=True).transform(LON, LAT)
CELL = {"lon": LON, "lat": LAT, "radius_m": 70, "preset": "paper"}
FLAGS = ["--lon", str(LON), "--lat", str(LAT), "--radius", "70", "--preset", "paper"]
QUICK = {"search.evaluations": 8, "search.drops": 16, "search.pool": 100, "rates.max_drops": 256}
NO_TRIALS = {"sturdiness.trials": 0}  # where robustness is not the subject
ALL_SERVED = {"radio.model": "umi", "service.snr_db": 0}  # that law reaches into the courtyard too
COURTYARD_M2 = 14 * 14


def frame(*shapes, **columns):
    placed = [shape and shapely.affinity.translate(shape, X, Y) for shape in shapes]
    return geopandas.GeoDataFrame(columns, geometry=placed, crs=CRS)


def blocks():
    """Four by four blocks of 30 m around a crossing, with streets of 12 m and one courtyard."""
    corners = [-78, -36, 6, 48]
    shapes = [shapely.box(x, y, x + 30, y + 30) for x in corners for y in corners]
    shapes[10] = shapes[10].difference(shapely.box(14, 14, 28, 28))
    return frame(*shapes, name=[f"Block {n}" for n in range(16)], height_m=np.linspace(9, 24, 16))


def plan(**arguments):
    """A plan without rates."""
    return risgeo.plan(**{"buildings": blocks(), **CELL, "coverage_only": True} | arguments)


def street(settings=None, **arguments):
    """The same under the default preset. At its threshold, this small cell would be all served."""
    return plan(**{"preset": None, "settings": {"service.snr_db": 20} | (settings or {})} | arguments)


def area(buildings=None, **settings):
    """What is read, without a plan. `a__b` stands for the setting `a.b`."""
    values = {"station.lon": LON, "station.lat": LAT, "cell.radius_m": 70, "buildings.path": "frame"}
    values |= {key.replace("__", "."): value for key, value in settings.items()}
    if buildings is None or isinstance(buildings, geopandas.GeoDataFrame):
        return read_area(
            resolve(None, values), {"buildings.path": blocks() if buildings is None else buildings}
        )
    return read_area(resolve(None, values | {"buildings.path": buildings}), {})


def scene(buildings=None, **settings):
    """The same, with the fields of the scene and of the study area side by side."""
    read = area(buildings, **settings)
    derived = {"terrain": read.scene.terrain, "station": read.station, "existing": read.existing}
    return SimpleNamespace(**vars(read) | vars(read.scene) | derived, demand=read.receivers)


def table(path, notes=None, **options):
    """A table of points, as it is read."""
    reader = VectorReader(WGS84, Tables(**options), [] if notes is None else notes)
    return reader.load(path, Request("points"), None)[0]


def warned(scene, words):
    return any(words in warning for warning in scene.provenance.warnings)


def write_raster(path, values, pixel_m=10.0, crs=CRS, transform=None, **profile):
    """A GeoTIFF centred on the station, unless a transform is given."""
    bands = np.asarray(values).reshape(-1, *np.shape(values)[-2:])
    count, height, width = bands.shape
    if transform is None:
        transform = Affine(pixel_m, 0, X - width * pixel_m / 2, 0, -pixel_m, Y + height * pixel_m / 2)
    layout = {"count": count, "height": height, "width": width, "dtype": bands.dtype}
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=transform, **layout, **profile) as raster:
        raster.write(bands)
    return path


def write_heights(path, height, pixel_m=1.0, half_m=220, **profile):
    """A GeoTIFF of `height(x, y)`, in metres from the station."""
    along = np.arange(-half_m, half_m, pixel_m) + pixel_m / 2
    x, y = np.meshgrid(along, -along)
    return write_raster(path, (height(x, y) + 0 * x).astype("float32"), pixel_m, **profile)


def msi(right_deg=0, down_deg=0):
    """The text of a made-up antenna file: 18 dBi, 60 degrees wide and 20 high."""
    lines = ["NAME Sample", "FREQUENCY 28000", "GAIN 18 dBi"]
    for name, peak_deg, width_deg in (("HORIZONTAL", right_deg, 60), ("VERTICAL", down_deg, 20)):
        off_deg = (np.arange(360) - peak_deg + 180) % 360 - 180
        lines += [
            f"{name} 360",
            *(f"{n} {min(12 * (off / width_deg) ** 2, 35):.2f}" for n, off in enumerate(off_deg)),
        ]
    return "\n".join(lines) + "\n"
