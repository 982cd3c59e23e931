"""Make the tutorial's drive test. Nobody measured it: it is the demo's own signal, weakened and with noise.

python data/make_drive_test.py
"""

from pathlib import Path

import geopandas
import numpy as np
import shapely
from scipy import ndimage

import risgeo

FLOOR_DBM = -120


def main() -> None:
    plan, rng = risgeo.plan(risgeo.demo_scenario(), panels=0, coverage_only=True), np.random.default_rng(0)
    scene, demand = plan.outcome.scene, plan.outcome.scene.demand
    route = shapely.get_coordinates(scene.streets.query("width_m >= 6").segmentize(8).geometry.to_numpy())
    points = np.flatnonzero(np.isin(demand.squares, demand.grid.square_at(route)))
    shadowing = ndimage.gaussian_filter(rng.normal(size=demand.grid.shape), 8)
    xy = demand.xyz[points, :2]
    power_dbm = (
        10 * np.log10(plan.outcome.signal.direct_snr[points] + 1e-12) + plan.summary["radio"]["noise_dbm"]
    )
    power_dbm += 4 * shadowing.flat[demand.squares[points]] / shadowing.std() + rng.normal(0, 2, len(points))
    power_dbm -= 3 + 0.02 * np.hypot(*(xy - scene.station[:2]).T)
    table = geopandas.GeoSeries(shapely.points(xy), crs=scene.footprints.crs).to_crs(4326).get_coordinates()
    table = table.round(6).set_axis(["lon", "lat"], axis=1)
    table["rx_power_dbm"] = np.maximum(power_dbm, FLOOR_DBM).round().astype(int)
    table.to_csv(Path(__file__).parent / "helsinki" / "drive_test_made_up.csv", index=False)


if __name__ == "__main__":
    main()
