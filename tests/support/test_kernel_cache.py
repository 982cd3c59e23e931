"""numba's disk cache speeds up later runs, and can fail none."""

import errno
import importlib.util
import os
import pickle
import subprocess
import sys
import threading
from pathlib import Path

import numba
import pytest
from numba.core import caching

from risgeo.cli.terminal import progress_bars
from risgeo.support import kernel_cache, native


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """Each call imports a kernel anew, as the next run would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(kernel_cache, "_HAS_TOLD", threading.Event())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def imported(factor=2):
        file, text = tmp_path / "scaling.py", f"def scaled(x): return {factor} * x\n"
        if not file.exists() or file.read_text() != text:
            file.write_text(text)
        spec = importlib.util.spec_from_file_location("scaling", file)
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        monkeypatch.setitem(sys.modules, "scaling", module)
        return native.kernel(module.scaled)

    return imported


def answer_and_hits(compiled):
    return compiled(7), sum(compiled.stats.cache_hits.values())


def test_numbas_private_cache_interface_has_not_moved(kernel, monkeypatch, caplog):
    assert [answer_and_hits(kernel()) for _ in range(2)] == [(14, 0), (14, 1)]
    monkeypatch.setattr(kernel_cache, "sources_digest", lambda module: "of other helpers")
    assert answer_and_hits(kernel()) == (14, 0)
    assert not [each for each in caplog.records if each.name == kernel_cache.LOG.name]


def test_a_cache_interface_that_has_moved_is_told(kernel, monkeypatch, caplog):
    monkeypatch.setattr(kernel_cache, "_adapt", lambda cache, digest: cache._gone)
    assert answer_and_hits(kernel()) == (14, 0)
    assert f"does not know the cache of numba {numba.__version__}" in caplog.text


@pytest.mark.parametrize("quiet", [False, True])
def test_a_full_cache_slows_the_run_says_so_once_and_leaves_no_old_code(quiet, kernel, tmp_path, capsys):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    assert kernel()(7) == 14
    with pytest.MonkeyPatch.context() as patch, progress_bars(quiet):
        patch.setattr(caching.IndexDataCacheFile, "_save_data", full)  # the small index still fits
        assert [answer_and_hits(kernel(30)) for _ in range(2)] == [(210, 0), (210, 0)]
    said = capsys.readouterr().err
    assert (
        said.count("Warning: The next run will be slow") == said.count(str(tmp_path / "cache")) == (not quiet)
    )
    assert answer_and_hits(kernel(30)) == (210, 0)


def test_a_cache_without_a_writable_folder_is_told_when_it_matters(kernel, monkeypatch, caplog):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    compiled = kernel()
    assert "NUMBA_CACHE_DIR" not in caplog.text
    assert compiled(7) == 14
    assert "NUMBA_CACHE_DIR" in caplog.text


def test_a_damaged_cache_mends_itself(kernel, tmp_path):
    kernel()(7)
    for file in tmp_path.glob("cache/*/*.nb[ic]"):
        file.write_bytes(file.read_bytes()[:40])
    assert [answer_and_hits(kernel()) for _ in range(3)] == [(14, 0), (14, 0), (14, 1)]


@pytest.mark.parametrize("gone", [b"risgeo.support.native\nRenamed", b"risgeo.moved\nPaths"])
def test_an_index_that_names_a_class_of_an_earlier_release_is_replaced(gone, kernel, tmp_path):
    kernel()(7)
    (index,) = tmp_path.glob("cache/*/*.nbi")
    index.write_bytes(pickle.dumps(numba.__version__) + pickle.GLOBAL + gone + b"\n" + pickle.STOP)
    assert [answer_and_hits(kernel()) for _ in range(2)] == [(14, 0), (14, 1)]


PROGRAM = """
import multiprocessing, numba, risgeo
from risgeo.support.native import n_threads
from tests import town

town.street({"sturdiness.trials": 2}, grid_m=4, panels=1)
print(multiprocessing.get_start_method(allow_none=True), n_threads())
multiprocessing.set_start_method("spawn")
numba.set_num_threads(1)
print(n_threads())
"""


@pytest.mark.slow
def test_a_plan_leaves_the_start_method_of_multiprocessing_unset():
    environment = os.environ | {"NUMBA_NUM_THREADS": "2"}
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM],
        capture_output=True,
        text=True,
        cwd=Path(__file__).parents[2],
        env=environment,
    )
    assert done.stdout.split() == ["None", "2", "1"], done.stderr
