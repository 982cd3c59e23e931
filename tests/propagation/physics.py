"""Closed forms and brute force for the tracer's tests. Nothing here comes from the code under test."""

import cmath
import itertools
import math

import geopandas
import numpy as np
import shapely
from scipy.special import fresnel

import risgeo

HZ = 28e9
WAVELENGTH_M = 3e8 / HZ
CONCRETE = complex(5.24, -0.0462 * 28**0.7822 / (2 * math.pi * HZ * 8.854188e-12))
BARE = {"reflections": 0, "diffraction": False, "scattering": 0, "clutter_db_per_m": 0}


def scene(*shapes, **columns):
    return geopandas.GeoDataFrame(columns, geometry=list(shapes))


def loss_db(obstacles, source, targets, hz=HZ, **effects):
    """With only the effects that are named."""
    return risgeo.path_loss(obstacles, source, targets, hz, {"propagation": BARE | effects})


def free(distance_m, wavelength_m=WAVELENGTH_M):
    return (wavelength_m / (4 * np.pi * distance_m)) ** 2


def db(gain):
    with np.errstate(divide="ignore"):
        return -10 * np.log10(gain)


def reflection(cosine, permittivity=CONCRETE):
    """The field's coefficients, TE and TM, by Snell's law."""
    index = cmath.sqrt(permittivity)
    inside = cmath.sqrt(1 - (1 - cosine**2) / permittivity)
    return (
        (cosine - index * inside) / (cosine + index * inside),
        (index * cosine - inside) / (index * cosine + inside),
    )


def off_wall(way, normal):
    """The power that a vertically polarised wave along the 3-D `way` keeps, by its two components."""
    way = np.asarray(way) / np.linalg.norm(way)
    field = np.cross(way, np.cross([0, 0, 1], way))
    across = np.cross(way, [*normal, 0]) + 1e-12 * np.array([0, 0, 1])
    share = (field @ across) ** 2 / (field @ field * (across @ across))
    te, tm = reflection(abs(way[:2] @ normal))
    return share * abs(te) ** 2 + (1 - share) * abs(tm) ** 2


def half_plane(v):
    """The share of power behind a knife edge, by the Fresnel integrals."""
    s, c = fresnel(v)
    return ((0.5 - c) ** 2 + (0.5 - s) ** 2) / 2


def images(obstacles, source, target, most):
    """The gain of all paths with up to `most` reflections, the ground's among them, by the image method.

    Each is unfolded, and then checked leg by leg against `line_of_sight`.
    """
    walls = [
        (np.array(a), np.array(b), row.base_m, row.height_m)
        for row in obstacles.itertuples()
        for line in shapely.get_parts(row.geometry.boundary if row.geometry.area else row.geometry)
        for a, b in itertools.pairwise(line.coords)
    ]
    routes = (each for n in range(most + 1) for each in itertools.product(walls, repeat=n))
    found = [
        path
        for route in routes
        for sign in (1, -1)[: 1 + (len(route) < most)]
        if (path := _unfolded(route, np.array(source, float), np.array(target, float), sign))
    ]
    ends = np.vstack([np.stack([points[:-1], points[1:]], 1) for points, _ in found])
    inset = 1e-4 * (ends[:, 1] - ends[:, 0]) / np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)[:, None]
    clear = iter(risgeo.line_of_sight(obstacles, ends[:, 0] + inset, ends[:, 1] - inset).diagonal())
    return sum(gain * all(list(itertools.islice(clear, len(points) - 1))) for points, gain in found)


def _unfolded(route, source, target, sign):
    mirrored = [source[:2]]
    for a, b, _, _ in route:
        normal = np.array([b[1] - a[1], a[0] - b[0]]) / math.dist(a, b)
        mirrored.append(mirrored[-1] - 2 * ((mirrored[-1] - a) @ normal) * normal)
    run_m = math.dist(mirrored[-1], target[:2])
    slope = (sign * target[2] - source[2]) / run_m
    gain, points = free(run_m * math.hypot(1, slope)), [np.array([*target[:2], sign * target[2]])]
    for (a, b, base_m, top_m), image in zip(route[::-1], mirrored[:0:-1], strict=True):
        way, normal = points[0][:2] - image, np.array([b[1] - a[1], a[0] - b[0]]) / math.dist(a, b)
        share = (a - image) @ normal / (way @ normal) if way @ normal else -1
        hit = image + share * way
        z = source[2] + slope * math.dist(image, hit)
        if not (
            0 < share < 1 - 1e-9
            and 0 <= (hit - a) @ (b - a) <= (b - a) @ (b - a)
            and base_m <= abs(z) <= top_m
        ):
            return None
        gain *= off_wall([*way, slope * np.linalg.norm(way)], normal)
        points.insert(0, np.array([*hit, z]))
    points.insert(0, source)
    if sign < 0:
        n = next(n for n, point in enumerate(points) if point[2] < 0)
        a, b = points[n - 1 : n + 1]
        points.insert(n, a + (b - a) * a[2] / (a[2] - b[2]))
        gain *= abs(reflection(abs(slope) / math.hypot(1, slope))[1]) ** 2
    return np.array([[x, y, abs(z)] for x, y, z in points]), gain


def random_town(rng, count=14, size_m=90):
    """Turned blocks that may overlap, a canopy and a thin wall, of all heights."""
    shapes = [
        shapely.affinity.rotate(shapely.box(x, y, x + w, y + d), turn)
        for x, y, w, d, turn in rng.uniform(
            [-size_m, -size_m, 8, 8, 0], [size_m, size_m, 30, 30, 90], (count, 5)
        )
    ]
    shapes[1] = shapely.LineString(shapes[1].exterior.coords[:2])
    height_m = rng.uniform(4, 30, count)
    return scene(*shapes, height_m=height_m, base_m=(np.arange(count) == 0) * (height_m - 1))


def outdoors(obstacles, rng, count, size_m=90, heights_m=(1.5, 1.5), room_m=1.5):
    points = rng.uniform(
        [-size_m, -size_m, heights_m[0]], [size_m, size_m, heights_m[1]], (8 * count + 40, 3)
    )
    spots, solid = shapely.points(points[:, :2]), obstacles[obstacles["base_m"] == 0]
    is_open = shapely.distance(spots, shapely.union_all(solid.geometry)) > room_m
    return points[is_open][:count]
