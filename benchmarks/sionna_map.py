"""The peer of the tracer's benchmark: prints the processor seconds of one radio map by Sionna RT.

It runs in a Python of its own, and reads its job as JSON from stdin, in metres from the station.
"""

import json
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import shapely
from sionna import rt

RAYS, AT_ONCE = 20_000_000, 10_000_000
GROUND = shapely.box(-900, -900, 900, 900)


def write_mesh(prisms: list[tuple[str, float, float]], path: Path) -> None:
    """As a Wavefront file. Triangles share their vertices, so that Sionna finds the wedges."""
    numbers, faces = dict[tuple[float, ...], int](), []

    def add(*corners: tuple[float, ...]) -> None:
        faces.append([numbers.setdefault(corner, len(numbers) + 1) for corner in corners])

    for shape, base_m, top_m in [
        (GROUND, 0, 0),
        *((shapely.from_wkt(text), *rest) for text, *rest in prisms),
    ]:
        polygons = shapely.get_parts(shapely.orient_polygons(shape))
        for cap in shapely.get_parts(shapely.constrained_delaunay_triangles(polygons)):
            add(*((x, y, top_m) for x, y in shapely.orient_polygons(cap).exterior.coords[:3]))
        for ring in shapely.get_rings(polygons) if top_m > base_m else ():
            for one, other in pairwise(ring.coords):
                add((*one, base_m), (*other, base_m), (*other, top_m))
                add((*other, top_m), (*one, top_m), (*one, base_m))
    lines = [f"v {x} {y} {z}" for x, y, z in numbers] + [f"f {a} {b} {c}" for a, b, c in faces]
    path.write_text("\n".join(lines) + "\n")


def main() -> None:
    job, scene = json.load(sys.stdin), rt.load_scene()
    west, south, east, north = job["bounds"]
    scene.frequency = job["frequency_hz"]
    concrete = rt.ITURadioMaterial("all", "concrete", thickness=10, scattering_coefficient=0.4)
    with tempfile.TemporaryDirectory() as folder:
        write_mesh(job["prisms"], mesh := Path(folder, "city.obj"))
        scene.edit(add=rt.SceneObject(fname=str(mesh), name="city", radio_material=concrete))
    scene.tx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
    scene.add(rt.Transmitter("station", position=[0, 0, job["height_m"]]))
    plane = {
        "center": [(west + east) / 2, (south + north) / 2, 1.5],
        "orientation": [0, 0, 0],
        "size": [east - west, north - south],
        "cell_size": [2, 2],
    }
    effects = {"max_depth": 5, "refraction": False, "diffraction": True, "diffuse_reflection": True}
    solver = rt.RadioMapSolver()
    solver(scene, samples_per_tx=1000, **plane, **effects).path_gain.numpy()  # compiles
    start = time.process_time()
    for seed in range(RAYS // AT_ONCE):
        gain = solver(scene, samples_per_tx=AT_ONCE, seed=seed, **plane, **effects).path_gain.numpy()
    if not (gain > 0).mean() > 0.02:
        sys.exit("Sionna's map is all but empty.")
    print(time.process_time() - start)


if __name__ == "__main__":
    main()
