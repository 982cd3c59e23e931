"""Each stated limit is refused before anything large is allocated: the child's memory is capped."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
import rasterio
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
        town.street(settings, lat=None, radius_m=None, coverage_only=None)
        print("not refused:", settings)
    except InputError as error:
        if words not in str(error):
            print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is set through /proc")
def test_limits_are_refused_under_a_memory_cap_with_a_value_that_fits(tmp_path):
    transform = Affine(0.01, 0, town.X - 500, 0, -0.01, town.Y + 500)
    layout = {"tiled": True, "sparse_ok": True, "bigtiff": "yes"}
    rasterio.open(
        tmp_path / "d.tif", "w", "GTiff", 10**5, 10**5, 1, town.CRS, transform, "uint8", **layout
    ).close()
    for name in ("big.csv", "big.json"):
        with (tmp_path / name).open("wb") as file:
            file.write(b'{"elements": [')
            file.truncate(2**31)
    (tmp_path / "long.csv").write_text("lon,lat\n" + "1,2\n" * 2_000_001)
    (tmp_path / "far.csv").write_text("lon,lat\n26,60\n")
    cases = [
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
        ({"sites.existing": str(tmp_path / "far.csv")}, "10 km"),
    ]
    arguments = [
        sys.executable,
        "-c",
        CHILD,
        json.dumps([({"station.lat": town.LAT} | s, w) for s, w in cases]),
    ]
    result = subprocess.run(
        arguments, capture_output=True, text=True, cwd=Path(__file__).parents[1], check=False
    )
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
    with pytest.raises(ValueError, match="256 MB"):
        town.scene(tmp_path / "big.json")
