"""The tracer on the reference maps: its agreement, its time beside Sionna RT's, and how that time grows.

SIONNA_PYTHON names a Python that has sionna-rt and shapely. Without it, the peer is left out.
`python -m benchmarks.tracer FILE.png` draws the maps side by side instead.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import shapely
from matplotlib.figure import Figure

import risgeo
from benchmarks.common import data_folder, print_table
from risgeo.support.native import one_thread
from tests.traced import EFFECTS, FLOOR_DB, MAPS, Reference, agreement, blurred_db


def processor_s(work: Callable[[], object]) -> float:
    """The least of five runs, on one thread."""
    seconds = []
    with one_thread():
        for _ in range(5):
            start = time.process_time()
            work()
            seconds.append(time.process_time() - start)
    return min(seconds)


def sionna_s(reference: Reference) -> float | None:
    if not (python := os.environ.get("SIONNA_PYTHON")):
        return None
    x, y, height_m = reference.source
    obstacles = reference.obstacles
    job = {
        "prisms": list(
            zip(obstacles.translate(-x, -y).to_wkt(), obstacles["base_m"], obstacles["height_m"], strict=True)
        ),
        "bounds": np.subtract(reference.bounds, (x, y, x, y)).tolist(),
        "height_m": height_m,
        "frequency_hz": reference.frequency_hz,
    }
    script = Path(__file__).with_name("sionna_map.py")
    done = subprocess.run(
        [python, script], input=json.dumps(job), stdout=subprocess.PIPE, text=True, check=True
    )
    return float(done.stdout.split()[-1])


def beside_sionna(name: str, reference: Reference) -> list[object]:
    shares = [
        f"{agreement(reference.traced(effects), band):.1%}" for effects, band in reference.bands.items()
    ]
    ours_s, theirs_s = processor_s(lambda: reference.traced("all")), sionna_s(reference)
    peer = [f"{theirs_s:.0f} s", f"{theirs_s / ours_s:.0f}"] if theirs_s else ["", ""]
    return [name, *shares, *[""] * (len(EFFECTS) - len(shares)), f"{ours_s:.2f} s", *peer]


def growth(name: str, reference: Reference) -> list[object]:
    """Each wall is cut in ten and made rough by 5 cm, and each target becomes ten within its square."""
    obstacles, targets, rng = reference.obstacles, reference.targets, np.random.default_rng(0)
    shapes = obstacles.geometry.to_numpy()
    cut = shapely.segmentize(shapes, shapely.length(shapes).sum() / (9.5 * shapely.count_coordinates(shapes)))
    rough = shapely.transform(cut, lambda xy: xy + 0.05 * np.sin(xy[:, ::-1] * 7))
    many = np.repeat(targets, 10, axis=0) + rng.uniform(-1, 1, (10 * len(targets), 3)) * (1, 1, 0)
    cases = (
        (obstacles, targets),
        (obstacles.set_geometry(shapely.make_valid(rough)), targets),
        (obstacles, many),
    )
    plain_s, walls_s, points_s = (
        processor_s(
            lambda each=each: risgeo.path_loss(each[0], reference.source, each[1], reference.frequency_hz)
        )
        for each in cases
    )
    more = shapely.count_coordinates(cut) / shapely.count_coordinates(shapes)
    return [name, f"{more:.1f}", f"{walls_s / plain_s:.1f}", f"{points_s / plain_s:.1f}"]


def references() -> Iterator[tuple[str, Reference]]:
    return ((name, Reference.read(data_folder(), name)) for name in MAPS)


def draw(path: str) -> None:
    shown = [
        (name, each, effects)
        for name, each in references()
        for effects in each.bands
        if name in ("helsinki", "nantes_roof")
    ]
    figure = Figure((10, 3.1 * len(shown)), layout="constrained")
    for (name, reference, effects), row in zip(shown, figure.subplots(len(shown), 3), strict=True):
        ours, theirs = reference.traced(effects).clip(max=FLOOR_DB), reference.bands[effects].astype(float)
        for axes, image, title in zip(row, (ours, theirs), ("risgeo", "Sionna RT"), strict=False):
            losses = axes.imshow(image, "viridis_r", vmin=80, vmax=FLOOR_DB)
            axes.set_title(f"{title}: {name}, {effects}", fontsize=10)
        gap = row[2].imshow(blurred_db(theirs) - blurred_db(ours), "coolwarm", vmin=-9, vmax=9)
        figure.colorbar(losses, ax=row[1], label="Loss, dB")
        figure.colorbar(gap, ax=row[2], label="risgeo is stronger by, dB")
        for axes in row:
            axes.set_axis_off()
    figure.savefig(path, dpi=90)


def main() -> None:
    header = ["Map", "Reflections agree", "All effects agree", "risgeo", "Sionna RT", "Ratio"]
    print_table(header, (beside_sionna(*each) for each in references()))
    print()
    header = ["Map", "Walls, times", "Their time, times", "Time at ten times the points, times"]
    print_table(header, (growth(*each) for each in references()))


if __name__ == "__main__":
    draw(sys.argv[1])
