"""The drive test of Durham, under a fixed protocol.

Readings are the medians of 6 m bins, within 20 to 250 m and 60 degrees of the sector. They are held out in
five folds of 30 m blocks, and each handset gets its own offset.
"""

import geopandas
import numpy as np
import pandas
import pyproj
import shapely
from scipy.spatial import KDTree

import risgeo

# The least held-out error of six regressions on distance, 3GPP UMa and a tracer, two of them kriged.
REFERENCE_DB = {"A": 4.7, "B": 6.0, "C": 6.1, "D": 5.4, "E": 6.5, "F": 5.4}


def cell(folder, name):
    """The arguments of a plan, and the binned readings with their `fold`."""
    site = pandas.read_csv(folder / "durham/cells.csv").set_index("PCI").loc[name]
    crs = pyproj.CRS(proj="tmerc", lon_0=site.lon, lat_0=site.lat, ellps="WGS84")
    built = geopandas.read_file(folder / "durham/buildings.geojson").to_crs(crs).make_valid().union_all()
    own = pandas.read_csv(folder / "durham/drive_test.csv").drop_duplicates().query("PCI == @name")
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(own.longitude, own.latitude)
    own = own.assign(y=((y + 300.3) // 6 + 0.5) * 6 - 300.3, x=((x + 300.3) // 6 + 0.5) * 6 - 300.3)
    own = own[(np.abs(np.hypot(x, y) - 135) < 115) & ~shapely.contains_xy(built, x, y)]
    bins = own.groupby(["y", "x", "device"])["rsrp"].median().reset_index()
    bins = bins[np.abs((np.degrees(np.arctan2(bins.x, bins.y)) - site.azimuth_deg + 180) % 360 - 180) < 60]
    block = np.unique(bins[["x", "y"]] // 30, axis=0, return_inverse=True)[1].ravel()
    bins = bins.assign(fold=np.random.default_rng(0).permutation(block.max() + 1)[block] % 5)
    arguments = {
        "buildings": folder / "durham/buildings.geojson",
        **{"lon": site.lon, "lat": site.lat, "bs_azimuth_deg": site.azimuth_deg, "bs_height_m": 24},
        **{"preset": "midband", "radius_m": 256, "settings": {"radio.frequency_hz": site.freq_ghz * 1e9}},
    }
    return arguments, geopandas.GeoDataFrame(bins, geometry=geopandas.points_from_xy(bins.x, bins.y), crs=crs)


def held_out_db(arguments, bins, is_fitted=True):
    """The error of the plan's own signal map, at each fold that its fit did not see."""
    errors = []
    unused = {"sturdiness.trials": 0, "sites.spacing_m": 50}  # the signal map depends on neither
    arguments = arguments | {"settings": arguments["settings"] | unused}
    for fold in range(5):
        test = (bins["fold"] == fold).to_numpy()
        if is_fitted or not fold:
            given = bins[~test] if is_fitted else None
            outcome = risgeo.plan(**arguments, measurements=given, panels=0, coverage_only=True).outcome
        xy = bins.to_crs(outcome.scene.footprints.crs).get_coordinates()
        snr = outcome.signal.direct_snr[KDTree(outcome.receivers.xyz[:, :2]).query(xy)[1]]
        rest = bins["rsrp"] - 10 * np.log10(np.maximum(snr, 1e-9))
        offsets = rest[~test].groupby(bins["device"][~test]).mean()
        errors.append(rest[test] - bins["device"][test].map(offsets))
    return float(np.sqrt(np.mean(np.concatenate(errors) ** 2)))
