"""Saves that are killed, or that meet a file which another program has open."""

import errno
import os
import shutil
import sqlite3
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

import pytest

import risgeo
from risgeo import InputError
from risgeo.results.store.folder import check_destination, staged
from tests import town
from tests.cli.test_plan import run

OLD = {"summary.json": "old", "a.csv": "old", "gone.tif": "old", "notes.txt": "mine"}
NEW = {"summary.json": "new", "a.csv": "new", "risgeo-inputs/0/b.csv": "new"}
NAMES = ["gone.tif", *NEW]

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def contents(folder):
    return {
        each.relative_to(folder).as_posix(): each.read_text() for each in folder.rglob("*") if each.is_file()
    }


def save(folder):
    with staged(folder, True, NAMES) as scratch:
        fill(scratch, NEW)


def is_killed(work, method="replace", at=0):
    """Run `work` in a process that ends without any cleaning up, before a call of a method of `Path`."""
    if not (child := os.fork()):
        real, calls = getattr(Path, method), count()
        setattr(Path, method, lambda *words: os._exit(9) if next(calls) == at else real(*words))
        try:
            work()
        finally:
            os._exit(0)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 9


@pytest.mark.parametrize("at", range(6))
def test_the_next_save_puts_back_the_result_that_a_killed_one_was_replacing(at, tmp_path):
    folder = fill(tmp_path / "plan", OLD)
    assert is_killed(lambda: save(folder), at=at)
    assert list(folder.glob(".risgeo-*"))
    is_killed(lambda: check_destination(folder, True, NAMES), at=1)  # the repair may be cut short as well
    with pytest.raises(InputError, match="already holds"):
        check_destination(folder, False, NAMES)
    assert (contents(folder), sorted(each.name for each in folder.iterdir())) == (OLD, sorted(OLD))
    save(folder)
    assert contents(folder) == NEW | {"notes.txt": "mine"}


def test_a_killed_first_save_is_cleared_by_a_save_beside_it(tmp_path):
    fill(tmp_path, {"other/summary.json": "old", ".risgeo-notes/a": "mine"})
    assert is_killed(lambda: save(tmp_path / "plan"), "rename")
    assert len(list(tmp_path.glob(".risgeo-*/new/a.csv"))) == 1
    save(tmp_path / "other")
    assert sorted(each.name for each in tmp_path.iterdir()) == [".risgeo-notes", "other"]


def test_a_save_under_way_is_left_alone(tmp_path):
    with staged(tmp_path / "slow", False, NAMES) as scratch:
        fill(scratch, NEW)
        save(tmp_path / "quick")
        assert not is_killed(lambda: save(tmp_path / "elsewhere"))
    assert contents(tmp_path / "slow") == contents(tmp_path / "elsewhere") == NEW


def test_what_release_0_2_left_is_cleared_unless_it_may_be_the_only_copy(tmp_path):
    fill(tmp_path, {".risgeo-0123456789ab/a.csv": "half"})
    fill(tmp_path / ".risgeo-ba9876543210", OLD)
    save(tmp_path)
    assert contents(tmp_path) == NEW | {f"recovered-ba9876543210/{name}": text for name, text in OLD.items()}


@pytest.mark.parametrize("reopen", [risgeo.load, lambda folder: risgeo.plan(folder / "scenario.toml")])
def test_reopening_puts_back_a_result_that_a_killed_save_was_replacing(reopen, tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "stored/format_1", tmp_path / "plan")
    stored = risgeo.load(folder)
    assert is_killed(lambda: stored.save(folder, overwrite=True), at=4)
    assert not (folder / "summary.json").exists()
    assert len(reopen(folder).panels) == len(risgeo.load(folder).panels) == 1


@contextmanager
def held_open(file):
    """Windows refuses to rename or replace a file that another program has open."""

    def guarded(real):
        def move(source, target):
            if file in (Path(source), Path(target)):
                raise PermissionError(errno.EACCES, "The file is being used by another process", str(source))
            return real(source, target)

        return move

    with pytest.MonkeyPatch.context() as patch:
        for name in ("replace", "rename"):
            patch.setattr(os, name, guarded(getattr(os, name)))
        yield


@pytest.fixture(scope="module")
def saved(town_file, tmp_path_factory):
    blocks = shutil.copy(town_file, tmp_path_factory.mktemp("plan") / "blocks.gpkg")
    plan = town.street({"sturdiness.trials": 0}, buildings=blocks, panels=1, grid_m=4)
    return plan.save(blocks.parent, exports="csv")


@pytest.mark.slow
def test_a_new_result_is_kept_under_another_name_while_a_file_of_the_old_one_is_open(saved, tmp_path):
    folder = shutil.copytree(saved, tmp_path / "plan")
    (tmp_path / "plan-2").mkdir()
    before = {each.name: each.read_bytes() for each in folder.iterdir()}
    with held_open(folder / "installation.csv"):
        own = [folder / "scenario.toml", f"--existing={folder / 'panels.geojson'}"]
        result = run("plan", *own, f"--out={folder}", "--overwrite", "--quiet")
    assert result.exit_code == 2
    assert f"{folder / 'installation.csv'} cannot be replaced" in result.stderr
    assert f"saved as {tmp_path / 'plan-3'}" in result.stderr
    assert {each.name: each.read_bytes() for each in folder.iterdir()} == before
    assert len(risgeo.load(tmp_path / "plan-3").panels) == 2
    assert len(risgeo.plan(tmp_path / "plan-3/scenario.toml").panels) == 2


@pytest.mark.slow
def test_an_export_is_kept_under_another_name_while_its_file_is_open(saved, tmp_path):
    (file := tmp_path / "a.csv").write_text("old")
    with held_open(file), pytest.raises(InputError, match=r"saved as .*a-2\.csv"):
        risgeo.load(saved).export(file, overwrite=True)
    assert contents(tmp_path) == {"a.csv": "old", "a-2.csv": (saved / "installation.csv").read_text()}


@pytest.mark.slow
def test_the_log_of_a_geopackage_that_is_open_does_not_reach_its_successor(saved, tmp_path):
    file = risgeo.load(saved).export(tmp_path / "a.gpkg")
    with closing(sqlite3.connect(file, isolation_level=None)) as gis:
        gis.executescript("PRAGMA journal_mode=WAL; DELETE FROM panels")
        risgeo.load(saved).export(file, overwrite=True)
        assert [each.name for each in tmp_path.iterdir()] == ["a.gpkg"]
    with closing(sqlite3.connect(file)) as database:
        assert database.execute("SELECT count(*) FROM panels").fetchone() == (1,)
