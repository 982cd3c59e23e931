"""What Windows and macOS do otherwise, with each mechanism emulated here."""

import ast
import gzip
import io
import json
import os
import pickle
import shutil
import sqlite3
import sys
import tempfile
import tomllib
from contextlib import closing
from importlib.metadata import packages_distributions
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import osmium
import pytest
import typer.core
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import risgeo
from risgeo.cli import app
from risgeo.pipeline.execution.cluster import pickled
from risgeo.pipeline.execution.workers import ThisProcess
from risgeo.support.paths import sqlite_address
from tests import city, town
from tests.support.test_full_disks import EXTRACT, STORED

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


@pytest.fixture
def windows_home(tmp_path, monkeypatch):
    """The user's name is in the path of the temporary folder too, and libosmium opens only ASCII names."""

    def narrow(real):
        def opened(name, *more):
            if not str(name).isascii():
                raise RuntimeError(f"Open failed for '{name}': The system cannot find the path specified")
            return real(name, *more)

        return opened

    def refuse(*_):
        raise OSError("A required privilege is not held by the client")

    for module, name in ((osmium.io, "File"), (osmium.index, "create_map")):
        monkeypatch.setattr(module, name, narrow(getattr(module, name)))
    (home := tmp_path / "Jürgen").mkdir()
    (tmp_path / "Public").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(home))
    monkeypatch.setenv("PUBLIC", str(tmp_path / "Public"))
    monkeypatch.setattr(Path, "symlink_to", refuse)
    monkeypatch.setattr(Path, "hardlink_to", refuse)  # as between two drives
    monkeypatch.setattr("risgeo.inputs.osm.extract._INDEX_IN_MEMORY_BYTES", 0)
    return home


@pytest.mark.slow
def test_osm_data_opens_under_a_name_that_is_not_ascii(windows_home, tmp_path):
    corners = town.blocks().to_crs(4326).geometry[0].exterior.coords[:4]
    nodes = "".join(f'<node id="{n}" lon="{lon}" lat="{lat}"/>' for n, (lon, lat) in enumerate(corners, 1))
    refs = "".join(f'<nd ref="{n}"/>' for n in (1, 2, 3, 4, 1))
    text = f'<osm version="0.6">{nodes}<way id="1">{refs}<tag k="building" v="yes"/></way></osm>'
    (packed := windows_home / "Łódź.osm.gz").write_bytes(gzip.compress(text.encode()))
    ring, name = [{"lon": lon, "lat": lat} for lon, lat in (*corners, corners[0])], "Łódź, 100% =@\n🏠"
    way = {"type": "way", "id": 1, "tags": {"building": "yes", "name": name}, "geometry": ring}
    (reply := windows_home / "reply.json").write_text(json.dumps({"version": 0.6, "elements": [way]}))
    assert town.scene(reply, cell__radius_m=100).footprints["name"].str.split().tolist() == [name.split()]
    for file in (packed, reply):
        assert town.scene(file, cell__radius_m=100).footprints.area.tolist() == pytest.approx([900], abs=2)
    assert risgeo.inspect(shutil.copy(EXTRACT, windows_home)) | {"file": 0} == risgeo.inspect(EXTRACT) | {
        "file": 0
    }
    assert not list((tmp_path / "Public").iterdir())


@pytest.fixture
def typed_on_windows(monkeypatch, tmp_path):
    """No shell expands the words, and Typer believes that it runs on Windows."""
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))

    def typed(*words):
        monkeypatch.setattr(sys, "argv", ["risgeo", *words])
        with pytest.raises(SystemExit) as ended:
            app()
        return ended.value.code

    return typed


@pytest.mark.slow
def test_a_pattern_of_tiles_stays_one_argument(typed_on_windows, tmp_path):
    town.blocks()[:8].to_file("tile_1.gpkg")
    town.blocks()[8:].to_file("tile_2.gpkg")
    words = ["--buildings", "tile_*.gpkg", *town.FLAGS, "--coverage-only", "--grid=4", "--out", "~/plan"]
    assert typed_on_windows("plan", *words) == 0
    assert len(risgeo.load(tmp_path / "home/plan").obstacles) == 16


def test_a_pattern_of_folders_is_compared(typed_on_windows, capsys):
    for name in ("plan_a", "plan_b"):
        shutil.copytree(STORED / "format_1", name)
    assert typed_on_windows("compare", "plan_*") == 0
    assert {"plan_a", "plan_b"} <= set(capsys.readouterr().out.split())


@pytest.mark.slow
def test_no_printing_fails_in_a_code_page(town_file, tmp_path, monkeypatch, typed_on_windows):
    logs = [io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True) for _ in range(2)]
    monkeypatch.setattr(sys, "stdout", logs[0])
    monkeypatch.setattr(sys, "stderr", logs[1])
    blocks = shutil.copy(town_file, "東京.gpkg")
    words = [f"--buildings={blocks}", *town.FLAGS, "--coverage-only", "--grid=4", "--verbose", "--out=Łódź"]
    assert [
        typed_on_windows(*each) for each in (["plan", *words], ["inspect", blocks], ["plan", *words])
    ] == [0, 0, 2]
    out, errors = (each.buffer.getvalue().decode("cp1252") for each in logs)
    assert "Map: \\u0141ód\\u017a/map.html" in out
    assert "\\u0141ód\\u017a already holds" in errors


@pytest.mark.slow
def test_tasks_hold_no_path_of_one_system(tmp_path, monkeypatch):
    class NoPaths(pickle.Unpickler):
        def find_class(self, module, name):
            assert not name.endswith(("PosixPath", "WindowsPath")), name
            return super().find_class(module, name)

    def submit(workers, task):
        kinds.append(type(task).__name__)
        return real(workers, NoPaths(io.BytesIO(pickled(task))).load())

    kinds, real = [], ThisProcess.submit
    monkeypatch.setattr(ThisProcess, "submit", submit)
    (tmp_path / "a.msi").write_text(town.msi())
    files = city.write(tmp_path) | {
        "terrain": town.write_heights(tmp_path / "t.tif", lambda x, y: 50, 10, 400)
    }
    files["stations"] = tmp_path / "one.gpkg"
    city.first(1).to_file(files["stations"])
    settings = {"station.antenna": tmp_path / "a.msi", "osm.cache": tmp_path, "sturdiness.trials": 0}
    network = city.plan(**files, grid_m=4, panels=1, settings=settings)
    assert (set(kinds), network.summary["stations"]) == (
        {"TraceTask", "CellTask"},
        {"planned": 1, "failed": 0},
    )


def test_sqlite_opens_a_geopackage_on_a_share(town_file):
    """The first folder of this machine plays the server, since Linux reads //tmp as /tmp."""
    shared = PureWindowsPath(f"/{town_file}")
    with pytest.raises(sqlite3.Error, match="authority"):
        sqlite3.connect(shared.as_uri(), uri=True)
    with closing(sqlite3.connect(f"{sqlite_address(shared)}?immutable=1", uri=True)) as database:
        assert database.execute("SELECT count(*) FROM town").fetchone() == (16,)


@pytest.mark.parametrize(("machine", "newest"), [("x86_64", "0.62.1"), ("arm64", "0.63.0")])
def test_a_mac_gets_a_numba_that_has_a_wheel_for_it(machine, newest):
    mac, versions = {"sys_platform": "darwin", "platform_machine": machine}, ["0.61.0", "0.62.1", "0.63.0"]
    for each in map(Requirement, PROJECT["dependencies"]):
        if each.name == "numba" and (not each.marker or each.marker.evaluate(mac)):
            versions = list(each.specifier.filter(versions))
    assert versions[-1] == newest


def test_the_declared_libraries_are_those_that_are_imported():
    listed = [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["cluster"]]
    imported = set()
    for file in (ROOT / "risgeo").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names]
                imported |= {name.partition(".")[0] for name in names}
    homes = packages_distributions()
    needed = {homes[name][0] for name in imported - sys.stdlib_module_names - {"risgeo"}}
    needed |= {"affine", "django-js-lib-leaflet"}  # pyproject.toml says why
    assert {canonicalize_name(Requirement(each).name) for each in listed} == set(
        map(canonicalize_name, needed)
    )


def test_the_versions_that_ci_pins_meet_what_is_declared():
    pins = dict(line.split("==") for line in (ROOT / ".ci/pins.txt").read_text().split())
    pins = {canonicalize_name(name): version for name, version in pins.items()}
    for listed in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()):
        for each in map(Requirement, listed):
            if each.name != "risgeo" and not each.marker:
                assert pins[canonicalize_name(each.name)] in each.specifier, each
