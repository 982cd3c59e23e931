"""Each stated limit is refused before anything large is allocated: the child's memory is capped."""

import gzip
import json
import socket
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import rasterio
import shapely
from rasterio.transform import Affine

from tests import town

CHILD = """
import json, resource, sys
from risgeo import InputError
from tests import town
town.street()
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**30,) * 2)
for settings, words in json.loads(sys.argv[1]):
    try:
        own = {"buildings": None} if "buildings.path" in settings else {}
        is_quick = words.startswith("only ") or None
        plan = town.street(settings | town.NO_TRIALS, lat=None, radius_m=None, coverage_only=is_quick, **own)
        if not any(words.removeprefix("only ") in warning for warning in plan.summary["warnings"]):
            print("not refused:", settings)
    except InputError as error:
        if words not in str(error):
            print(error)
"""


@pytest.fixture
def unheard():
    """A port of our own that takes no request."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap is set through /proc")
def test_limits_are_refused_under_a_memory_cap_with_a_value_that_fits(tmp_path, unheard):
    transform = Affine(0.01, 0, town.X - 500, 0, -0.01, town.Y + 500)
    layout = {"tiled": True, "sparse_ok": True, "bigtiff": "yes"}
    rasterio.open(
        tmp_path / "d.tif", "w", "GTiff", 10**5, 10**5, 1, town.CRS, transform, "uint8", **layout
    ).close()
    for name in ("big.csv", "big.json"):
        with (tmp_path / name).open("wb") as file:
            file.write(b"lon,lat\n" if name == "big.csv" else b'{"elements": [')
            file.truncate(2**31)
    (tmp_path / "long.csv").write_text("lon,lat\n" + "1,2\n" * 2_000_001)
    (tmp_path / "far.csv").write_text("lon,lat\n26,60\n")
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(bytes(2**20)) * 1500)
    with zipfile.ZipFile(tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(tmp_path / "bomb.gz", "inner.csv.gz")
    with zipfile.ZipFile(tmp_path / "many.zip", "w") as archive:
        for n in range(10_001):
            archive.writestr(f"{n}.txt", "")
    bands = town.write_raster(tmp_path / "bands.tif", np.ones((401, 50, 50), "float32"))
    wide = town.write_raster(tmp_path / "wide.tif", np.ones((200, 50, 50), "float32"))
    town.frame(shapely.box(-50, -50, 10_100, 50)).to_file(tmp_path / "far.gpkg")
    url = f"http://127.0.0.1:{unheard.getsockname()[1]}/api"
    download = {"buildings.path": "osm", "osm.overpass_url": url, "osm.cache": str(tmp_path), "osm.tries": 1}
    many_pairs = {"cell.grid_m": 0.25, "sites.spacing_m": 0.05, "radio.model": "umi", "service.snr_db": 60}
    fine_grid = {"cell.grid_m": 0.4, "radio.model": "umi", "service.snr_db": -30}  # 700,000 open squares
    cases = [
        ({"density.path": str(tmp_path / "bomb.zip")}, "unpacks to more than 256 MB"),
        ({"density.path": str(tmp_path / "many.zip")}, "10,000 files"),
        (
            many_pairs | {"cell.radius_m": 100, "sites.height_step_m": 1},
            "too many to hold with their sight lines",
        ),
        ({"cell.radius_m": 1e6}, "5000"),
        ({"cell.grid_m": 0.05}, "--grid 0.3"),
        ({"radio.n_elements": 10**6}, "65536"),
        ({"radio.n_elements": 65536, "radio.n_antennas": 1024}, "2048 at most"),
        ({"users.mean": 10**6}, "200"),
        ({"target.panels": 10**6}, "200"),
        ({"station.lat": 89}, "84"),
        ({"sites.max_height_m": 900}, "height_step_m to 23"),
        ({"sites.mounts": "free", "sites.spacing_m": 0.05}, "sites.spacing_m = 0.3"),
        (
            {"sites.spacing_m": 0.05, "sites.azimuth_step_deg": 1, "sites.height_step_m": 0.2},
            "sites.spacing_m=",
        ),
        ({"users.mean": 200, "radio.n_elements": 65536, "csi.nmse": 0.1}, "--users"),
        ({"density.path": str(tmp_path / "d.tif")}, "times as wide"),
        ({"density.path": str(tmp_path / "big.csv")}, "200 MB"),
        ({"density.path": str(tmp_path / "long.csv")}, "2,000,000 rows"),
        ({"density.path": str(bands), "density.band": "7"}, "only 401 bands are too many"),
        ({"density.path": str(wide), "density.band": "7"} | fine_grid, "only 200 bands are too many"),
        ({"sites.existing": str(tmp_path / "far.csv")}, "10 km"),
        ({"cell.area": str(tmp_path / "far.gpkg")}, "10 km"),
        ({"buildings.path": str(tmp_path / "big.json")}, "limit of 256 MB"),
        (download | {"cell.radius_m": 2800, "cell.grid_m": 10}, "km² from Overpass, and the limit is 30"),
    ]
    arguments = [
        sys.executable,
        "-c",
        CHILD,
        json.dumps([({"station.lat": town.LAT} | s, w) for s, w in cases]),
    ]
    result = subprocess.run(
        arguments, capture_output=True, text=True, cwd=Path(__file__).parents[2], check=False
    )
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
