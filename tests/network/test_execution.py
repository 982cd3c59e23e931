"""However a network is run, the result is the same. All servers here are the tests' own, on loopback."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import psutil
import pytest
import shapely
import threadpoolctl

import risgeo
from risgeo.pipeline.execution import processes
from risgeo.radio.paper_model import PaperModel
from tests import city, town

pytestmark = pytest.mark.slow

RATES = {
    "coverage_only": False,
    "settings": city.OPTIONS["settings"] | town.QUICK | {"rates.max_drops": 16, "search.evaluations": 3},
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("city")
    heights = {"terrain": lambda x, y: 50 + 0.03 * x, "canopy": lambda x, y: 9.0 * (np.hypot(x, y - 40) < 4)}
    rasters = {key: town.write_heights(folder / f"{key}.tif", each, 4, 400) for key, each in heights.items()}
    return city.write(folder) | rasters


@pytest.fixture(scope="module")
def expected(files):
    return city.essence(city.plan(**files, **RATES, panels=9))


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(processes, "cpu_count", lambda: 2)


def wait_for(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def once(step, action):
    """Progress that acts as the first cell of a step is done."""
    pending = [action]
    return lambda name, done, total: name == step and done and pending and pending.pop()()


def test_local_workers_give_the_same_also_if_one_is_killed(files, expected):
    def workers():
        return [child for child in psutil.Process().children() if "popen_loky" in " ".join(child.cmdline())]

    seen = []
    kill = once("Surveying cells", lambda: (seen.extend(workers()), seen[0].kill(), seen[1].kill()))
    assert city.essence(city.plan(**files, **RATES, panels=9, workers=2, progress=kill)) == expected
    assert (len(seen), workers()) == (2, [])


def test_a_dask_cluster_gives_the_same_without_the_files_and_with_a_worker_killed(files, expected, tmp_path):
    (folder := tmp_path / "inputs").mkdir()
    copies, card = (
        files | {key: shutil.copy(files[key], folder) for key in ("buildings", "density", "stations")},
        tmp_path / "scheduler.json",
    )
    local = [
        "--host=127.0.0.1",
        "--no-dashboard",
        "--dashboard-address=127.0.0.1:0",
        f"--scheduler-file={card}",
    ]
    with ExitStack() as stack:

        def start(*words):
            command = [sys.executable, "-m", "dask", *words, *local]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port=0")
        workers = [start("worker", "--nthreads=1", "--no-nanny") for _ in range(2)]
        wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        acts = once("Reading inputs", lambda: shutil.rmtree(folder)), once("Planning cells", workers[0].kill)
        address = json.loads(card.read_text())["address"]
        network = city.plan(
            **copies,
            **RATES,
            panels=9,
            workers=None,
            scheduler=address,
            progress=lambda *told: [act(*told) for act in acts],
        )
        assert workers[0].poll() is not None
    assert not folder.exists()
    assert city.essence(network) == expected


def test_a_killed_run_resumes_and_leaves_no_worker_behind(files, expected, tmp_path):
    settings = [f"--set={key}={value}" for key, value in RATES["settings"].items()]
    flags = [*(f"--{key}={path}" for key, path in files.items()), *settings, "--radius=70", "--panels=9"]
    command, kept = (
        [sys.executable, "-m", "risgeo", "network", *flags, "--out", tmp_path / "out"],
        tmp_path / "out.checkpoints",
    )
    with subprocess.Popen([*command, "-q"]) as run:
        wait_for(lambda: len(list(kept.glob("*.gz"))) >= 3)
        children = psutil.Process(run.pid).children()
        run.kill()
    assert not (tmp_path / "out").exists()
    wait_for(lambda: all(not child.is_running() or child.status() == "zombie" for child in children))

    damaged, *whole = kept.glob("*.gz")
    damaged.write_bytes(damaged.read_bytes()[:-20])
    resumed = subprocess.run([*command, "--workers=1"], capture_output=True, text=True, check=True)
    assert f"{len(whole)} were reused" in resumed.stderr
    saved = risgeo.load(tmp_path / "out")
    assert saved.summary | {"seconds": None} == expected[0]
    panels = [feature["geometry"]["coordinates"] for feature in json.loads(expected[1])["features"]]
    np.testing.assert_allclose(saved.panels.get_coordinates(), panels, atol=1e-9, rtol=0)


def test_only_the_cells_that_a_change_reaches_are_planned_again(tmp_path):
    files = city.write(tmp_path) | {
        "stations": city.stations({"A": (-126, -126), "B": (-42, -126), "far": (126, 126)})
    }

    def reused(**changes):
        network = city.plan(**files | changes, checkpoints=tmp_path / "kept")
        assert not network.reused or city.essence(network) == city.essence(city.plan(**files | changes))
        return network.reused

    assert [reused(), reused(), reused(seed=1), reused(recover=0.5)] == [0, 3, 0, 0]
    assert (
        reused(stations=files["stations"].assign(height_m=[11, 10, 10])) == 1
    )  # B has A's height among its inputs
    assert reused(exclude=town.frame(shapely.box(100, 100, 200, 200))) == 0

    stamp, blocks, people = files["density"].stat(), city.blocks(), city.people()
    people[12, 37] += 1
    os.utime(town.write_raster(files["density"], people), ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert reused() == 2
    blocks.loc[88, "height_m"] += 1
    blocks.to_file(files["buildings"])
    assert reused() == 2


def test_a_cell_runs_on_one_thread_and_one_that_kills_its_worker_fails_alone():
    class Fragile(PaperModel):
        def gains(self, links):
            assert {pool["num_threads"] for pool in threadpoolctl.threadpool_info()} == {1}
            if links.station[2] == 13:
                os._exit(1)
            assert links.station[2] != 14, "a slip of the model's"
            return super().gains(links)

    listed = city.stations({"A": (-126, -126), "B": (126, 126), "C": (-126, 126)}, height_m=[13, 10, 14])
    network = city.plan(stations=listed, link_model=Fragile(), workers=2)
    assert network.cells["station_id"].tolist() == ["B"]
    assert "died each time" in network.failed["reason"][0]
    assert "a slip of the model's" in network.failed["reason"][1]
