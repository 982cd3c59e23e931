import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from risgeo import native
from risgeo.scenario.resolve import KEYS

ROOT = Path(__file__).parents[1]


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True, **options)


def test_import_and_help_load_no_numerical_library_and_print_nothing():
    result = python("-c", "import sys, risgeo, risgeo.cli; assert 'numpy' not in sys.modules")
    assert result.stdout + result.stderr == ""


def test_kernels_run_where_no_cache_can_be_written():
    scope = {}
    exec("def double(x): return 2 * x", scope)  # no source file, so numba finds no place for a cache
    assert native.kernel(scope["double"])(21) == 42


def test_the_demo_runs_from_a_wheel_outside_the_checkout(tmp_path):
    python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        assert 0 < sum(item.file_size for item in wheel.infolist() if "/data/" in item.filename) < 1e6
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    python("-m", "risgeo", "demo", "--coverage-only", cwd=tmp_path, env=environment)
    assert str(tmp_path / "site") in (tmp_path / "risgeo-demo" / "scenario.toml").read_text()


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_examples_run(script, tmp_path):
    assert re.search(r"\d", python(script, cwd=tmp_path).stdout)


def test_every_setting_is_documented():
    page = (ROOT / "docs" / "settings.md").read_text()
    assert [key for key in KEYS if f"`{key}`" not in page] == []
