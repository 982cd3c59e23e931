"""Slow, obvious twins of the kernels, built on shapely alone."""

import json

import geopandas
import numpy as np
import pyproj
import rasterio
import shapely


def sees(obstacles, start, end):
    """Cut the segment to each obstacle's heights, and ask shapely whether what is left touches it."""
    start, end = np.asarray(start, float), np.asarray(end, float)
    for row in obstacles.itertuples():
        enter, leave = 0.0, 1.0
        if len(start) == 3:
            if start[2] != end[2]:
                at_base, at_top = ((z - start[2]) / (end[2] - start[2]) for z in (row.base_m, row.height_m))
                enter, leave = max(min(at_base, at_top), 0), min(max(at_base, at_top), 1)
            elif not row.base_m <= start[2] <= row.height_m:
                continue
        if enter > leave:
            continue
        piece = shapely.MultiPoint([(1 - at) * start[:2] + at * end[:2] for at in (enter, leave)]).convex_hull
        if piece.distance(row.geometry) <= row.radius_m if row.radius_m else piece.intersects(row.geometry):
            return False
    return True


def clear(tree, origin, points):
    """Flat sight lines from one origin, against an STRtree of obstacles."""
    rays = shapely.linestrings(np.stack([np.broadcast_to(origin, points.shape), points], axis=1))
    return ~np.isin(np.arange(len(points)), tree.query(rays, "intersects")[0])


def coverage_from_files(folder, lon, lat, radius_m, samples=20_000):
    """Coverage without and with panels in a flat world, at random points between the grid's."""
    with rasterio.open(folder / "coverage.tif") as raster:
        people, crs, to_pixel = raster.read(1, masked=True), raster.crs, ~raster.transform
    tree = shapely.STRtree(geopandas.read_file(folder / "obstacles.geojson").to_crs(crs).geometry)
    panels = geopandas.read_file(folder / "panels.geojson").to_crs(crs).get_coordinates().to_numpy()
    station = (
        geopandas.GeoSeries([shapely.Point(lon, lat)], crs=4326).to_crs(crs).get_coordinates().to_numpy()[0]
    )

    turn = np.arange(samples) * np.pi * (3 - 5**0.5)  # a sunflower spreads points evenly over the disc
    reach = radius_m * np.sqrt((np.arange(samples) + 0.5) / samples)
    points = station + reach[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    points = np.delete(points, tree.query(shapely.points(points), "intersects")[0], axis=0)
    # Ground beside a wall may lie in a square whose centre is indoors: it takes the nearest value.
    rows, columns = np.nonzero(~np.ma.getmaskarray(people))
    pixels = shapely.points(to_pixel.a * points[:, 0] + to_pixel.c, to_pixel.e * points[:, 1] + to_pixel.f)
    nearest = shapely.STRtree(shapely.points(columns + 0.5, rows + 0.5)).nearest(pixels)
    weights = people.data[rows[nearest], columns[nearest]].astype(float)

    served = direct = clear(tree, station, points)
    assert clear(tree, station, panels).all()
    for panel in panels:
        served = served | clear(tree, panel, points)
    return np.average(direct, weights=weights), np.average(served, weights=weights)


def read_layers(folder, *names):
    with rasterio.open(folder / "coverage.tif") as raster:
        return [geopandas.read_file(folder / f"{name}.geojson").to_crs(raster.crs) for name in names]


def angle_off_normal_deg(panel, lonlat, target):
    """In 3-D, by geodesics from the exported position, so that true north is checked too."""
    bearing_deg, _, ground_m = pyproj.Geod(ellps="WGS84").inv(*lonlat, *target[:2])
    level = ground_m / np.hypot(ground_m, target[2] - panel.height_m)
    return np.degrees(np.arccos(np.cos(np.radians(bearing_deg - panel.azimuth_deg)) * level))


def check_buildable(folder):
    """From the files alone: each panel is on its carrier, in the open, and sees and faces the station."""
    panels, obstacles, poles = read_layers(folder, "panels", "obstacles", "poles")
    obstacles["radius_m"] = 0.0  # circles are exported as polygons
    mast = json.loads((folder / "summary.json").read_text("utf-8"))["station"]
    station = geopandas.GeoSeries([shapely.Point(mast["lon"], mast["lat"])], crs=4326).to_crs(panels.crs)[0]
    assert not panels.geometry.to_wkb().duplicated().any()
    for panel, lonlat in zip(panels.itertuples(), panels.to_crs(4326).geometry, strict=True):
        point = panel.geometry
        (carrier,) = (
            (poles if panel.mount == "pole" else obstacles).query("id == @panel.obstacle_id").itertuples()
        )
        assert 4 <= panel.height_m < carrier.height_m
        if panel.mount == "pole":
            assert point.distance(carrier.geometry) < 0.01
        else:
            assert (carrier.kind, carrier.canopy) == ("building", False)
            assert carrier.base_m < panel.height_m
            assert panel.mount == "facade" or carrier.height_m - panel.height_m < 1
            foot, _ = shapely.get_coordinates(shapely.shortest_line(carrier.geometry, point))
            assert 0.01 < point.distance(carrier.geometry) < 0.31
            wall_deg = np.degrees(np.arctan2(point.x - foot[0], point.y - foot[1]))
            assert abs((panel.azimuth_deg - wall_deg + 180) % 360 - 180) < 33  # the swivel, and grid north
        assert not obstacles.intersects(point).any()
        assert sees(obstacles, (station.x, station.y, mast["height_m"]), (point.x, point.y, panel.height_m))
        assert (
            angle_off_normal_deg(panel, lonlat.coords[0], (mast["lon"], mast["lat"], mast["height_m"]))
            < 60.05
        )
    return panels
