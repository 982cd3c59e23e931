"""Sight lines and joint beamforming on their own, without a plan."""

import geopandas
import numpy as np
import shapely

import risgeo

house = geopandas.GeoDataFrame({"height_m": [12.0]}, geometry=[shapely.box(20, -10, 40, 10)])
masts = [(0, 0, height_m) for height_m in (10, 20, 40)]
print(
    "Masts of 10, 20 and 40 m see behind the house:",
    risgeo.line_of_sight(house, masts, [(70, 0, 1.5)]).ravel(),
)

rng = np.random.default_rng(0)
n_panels, n_users, n_elements, n_antennas = 2, 4, 64, 8
direct = 1e-6 * rng.normal(size=(n_users, n_antennas, 2)) @ [1, 1j]
cascade = 1e-7 * rng.normal(size=(n_panels, n_users, n_elements, n_antennas, 2)) @ [1, 1j]
for count in range(n_panels + 1):
    beams = risgeo.beamform(direct, cascade[:count], power_w=1.0, noise_w=1e-13)
    print(f"{count} panels: {beams.sum_rate_bps_hz:.1f} bit/s/Hz")
