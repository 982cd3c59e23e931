"""A made-up design of any size, for its map. Nothing is traced: service fades with distance, with noise."""

import json
from dataclasses import replace

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy import ndimage
from scipy.spatial import KDTree

from risgeo.geometry.grid import Grid
from risgeo.results.pixels import regions
from risgeo.results.rasters import Rasters
from risgeo.results.summary.parts import CostPoint
from tests import town

BLOCK_M, STREET_M, HOUSES, GRID_M = 78, 15, 6, 3.0  # so 10 km² has 60,000 buildings and 400,000 squares
STATIONS_PER_KM2, DEVICES_PER_KM2, STATION_REACH_M, DEVICE_REACH_M = 70, 100, 100, 40


def enlarged(content, area_km2):
    """Return the Content of a small design with devices, filled with a square city of this area."""
    rng, n_blocks = np.random.default_rng(0), round(1000 * area_km2**0.5 / BLOCK_M)
    side_m, n_squares = n_blocks * BLOCK_M, round(n_blocks * BLOCK_M / GRID_M)
    grid = Grid(town.X, town.Y + side_m, GRID_M, (n_squares, n_squares))
    squares = np.flatnonzero(((grid.centres - (town.X, town.Y)) % BLOCK_M < STREET_M).any(axis=1))
    xy = grid.centres[squares]

    def layer(name, shapes, /, **columns):
        """Repeat the small design's rows, with new shapes and some new columns."""
        rows = content.layers[name].drop(columns="geometry")
        table = rows.iloc[np.arange(len(shapes)) % len(rows)].reset_index(drop=True).assign(**columns)
        return GeoDataFrame(table, geometry=list(shapes), crs=town.CRS).to_crs(4326)

    def servers(places, reach_m):
        """Return the three nearest places of each square, with -1 for those that do not serve it."""
        distance_m, nearest = KDTree(places).query(xy, 3)
        noise = ndimage.gaussian_filter(rng.normal(size=(3, *grid.shape)), (0, 1.5, 1.5)).reshape(3, -1)
        return np.where(distance_m < reach_m * (1 + 1.2 * noise.T[squares]), nearest, -1)

    masts, panels = (rng.choice(xy, round(each * area_km2)) for each in (STATIONS_PER_KM2, DEVICES_PER_KM2))
    ids, feeders = np.array([f"S{n + 1}" for n in range(len(masts))]), KDTree(masts).query(panels)[1]
    both = np.hstack([servers(masts, STATION_REACH_M), servers(panels, DEVICE_REACH_M)])
    patterns, patch = np.unique(both, axis=0, return_inverse=True)
    own = [(row[:3][row[:3] >= 0], row[3:][row[3:] >= 0]) for row in patterns]
    shares, shapes = np.bincount(patch) / len(xy), regions(grid, squares, patch)
    states = np.array(["station" if len(s) else "panels" if len(d) else "out_of_reach" for s, d in own])
    served = layer(
        "served",
        [shapes[n] for n in range(len(own))],
        state=states,
        demand_share=shares,
        panel_ids=[",".join(map(str, d + 1)) or None for _, d in own],
        station_ids=[json.dumps(ids[s].tolist()) for s, _ in own],
        station_id=[next(iter(ids[[*s, *feeders[d]]].tolist()), None) for s, d in own],
    )

    # All stations are built first, in the order of their numbers, and then the devices.
    steps = 1 + np.arange(len(masts) + len(panels))
    first = [min([*s, *(d + len(masts)), len(steps)]) for s, d in own]
    costs = np.where(
        steps <= len(masts), *(content.layers[each]["cost"].max() for each in ("stations", "panels"))
    )
    covered = np.bincount(first, shares, len(steps) + 1)[:-1].cumsum()
    curve = [CostPoint(cost=a, coverage=b) for a, b in zip([0, *costs.cumsum()], [0, *covered], strict=True)]
    totals = {"without_ris": covered[len(masts) - 1], "achieved": covered[-1], "ceiling": covered[-1]}
    summary = content.summary.model_copy(
        update={
            "coverage": content.summary.coverage.model_copy(update=totals),
            "cost_curve": curve,
            "panels": len(panels),
            "panels_new": len(panels),
            "radio_raster": None,
            "design": content.summary.design.model_copy(update={"stations_new": len(masts)}),
        }
    )

    width_m = (BLOCK_M - STREET_M) / HOUSES
    starts = np.add.outer(BLOCK_M * np.arange(n_blocks), STREET_M + width_m * np.arange(HOUSES)).ravel()
    x, y = (each.ravel() for each in np.meshgrid(starts + town.X, starts + town.Y))
    houses = shapely.segmentize(shapely.box(x, y, x + width_m, y + width_m), 6)
    names = [f"House {n}" for n in range(len(houses))]
    shadows = served[states != "station"].to_crs(town.CRS).geometry
    layers = {
        "served": served,
        "stations": layer(
            "stations", shapely.points(masts), id=ids, build_order=steps[: len(masts)], cost=costs[0]
        ),
        "panels": layer(
            "panels",
            shapely.points(panels),
            id=steps[: len(panels)],
            station_id=ids[feeders],
            build_order=steps[len(masts) :],
            cost=costs[-1],
        ),
        "obstacles": layer(
            "obstacles", houses, id=names, name=names, building_id=names, cluster=np.arange(len(x)) // 9
        ),
        "shadows": layer(
            "shadows", shadows, cluster=range(len(shadows)), demand_share=shares[states != "station"]
        ),
        "basemap": layer("basemap", [shapely.box(*grid.bounds)], kind="cell"),
    }
    bands = {
        name: grid.paint(squares, np.resize(band[~np.isnan(band)], len(own))[patch], np.nan).astype(
            np.float32
        )
        for name, band in content.rasters.bands.items()
    }
    return replace(
        content,
        summary=summary,
        radio=None,
        layers={name: layers.get(name, each[:0]) for name, each in content.layers.items()},
        coverage=Rasters(grid, content.rasters.crs, bands),
    )
