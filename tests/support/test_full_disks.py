"""A full disk ends in one message that names the folder. A limit on the size of files stands in for it."""

import json
import resource
import shutil
import subprocess
import sys
import tempfile
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest

import risgeo
from risgeo import InputError
from risgeo.inputs.city import districts
from tests import city, town
from tests.cli.test_plan import run

STORED = Path(__file__).parents[1] / "stored"
EXTRACT = next(risgeo.demo_scenario().parent.glob("*.pbf"))


@contextmanager
def room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize(
    ("name", "kind", "size"),
    [
        *(("format_1", "gpkg", size) for size in (1000, 100_000, 200_000, 260_000)),
        *(("format_1", kind, 100) for kind in ("kml", "csv", "png", "pdf")),
        ("network_1", "gpkg", 100_000),
    ],
)
def test_an_export_names_its_folder_and_keeps_the_earlier_file(name, kind, size, tmp_path):
    (file := tmp_path / f"a.{kind}").write_text("old")
    with room_for(size):
        result = run("export", STORED / name, file, "--overwrite")
    assert result.exit_code == 2
    assert result.stderr.startswith(f"Error: Cannot write to {tmp_path}: ")
    assert (result.stderr.count("\n"), "Make room" in result.stderr) == (1, True)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [(file.name, "old")]


def zipped(town_file, folder):
    with zipfile.ZipFile(folder / "a.zip", "w") as archive:
        archive.write(town_file, "town.gpkg")
    return folder / "a.zip"


def in_utf_16(town_file, folder):
    (folder / "a.geojson").write_text(town.blocks().to_crs(4326).to_json(), "utf-16")
    return folder / "a.geojson"


def city_model(town_file, folder):
    model = {"type": "CityJSON", "version": "2.0", "CityObjects": {}, "vertices": [[0, 0, 0]] * 1000}
    (folder / "a.city.json").write_text(json.dumps(model))
    return folder / "a.city.json"


def large_extract(town_file, folder):
    return shutil.copy(EXTRACT, folder)


@pytest.mark.parametrize("write", [zipped, in_utf_16, city_model, large_extract])
def test_reading_blames_the_temporary_folder_and_not_the_input(
    write, town_file, tmp_path, temporary, monkeypatch
):
    monkeypatch.setattr("risgeo.inputs.osm.extract._INDEX_IN_MEMORY_BYTES", 10_000)
    file = write(town_file, tmp_path)
    for words in (
        ["plan", f"--buildings={file}", *town.FLAGS, f"--out={tmp_path / 'out'}"],
        ["inspect", file],
    ):
        with room_for(50):
            result = run(*words)
        assert result.exit_code == 2
        assert result.stderr.startswith(f"Error: Cannot write to the temporary folder {temporary}: ")
        assert result.stderr.count("\n") == 1


def test_a_networks_districts_name_the_temporary_folder(town_file, temporary, monkeypatch):
    monkeypatch.setattr(districts, "MOST_STATIONS", 1)
    with room_for(50), pytest.raises(InputError, match=f"the temporary folder {temporary}: File too large"):
        city.plan(buildings=town_file, stations=city.first(2))


def test_an_export_needs_no_temporary_folder(tmp_path, monkeypatch):
    def none():
        raise FileNotFoundError(2, "No usable temporary directory found in []")

    monkeypatch.setattr(tempfile, "gettempdir", none)
    assert run("export", STORED / "format_1", tmp_path / "a.csv").exit_code == 0


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="only Linux has /dev/full")
def test_a_log_on_a_full_disk_ends_with_one_message():
    with Path("/dev/full").open("w") as log:
        done = subprocess.run(
            [sys.executable, "-m", "risgeo", "--help"], stdout=log, stderr=subprocess.PIPE, text=True
        )
    assert (done.returncode, done.stderr) == (
        2,
        "Error: Cannot write the printed output: No space left on device. Make room.\n",
    )
