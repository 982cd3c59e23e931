import ast
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import zipfile
from collections import Counter
from pathlib import Path

import networkx
import pytest

from risgeo.cli.terminal import progress_bars
from risgeo.scenario.resolve import KEYS
from risgeo.support import native
from tests.editing import Page, served

ROOT = Path(__file__).parents[1]


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True, **options)


@pytest.mark.slow
def test_import_and_help_load_no_numerical_library_and_print_nothing():
    result = python("-c", "import sys, risgeo, risgeo.cli; assert 'numpy' not in sys.modules")
    assert result.stdout + result.stderr == ""


def test_kernels_run_where_no_cache_can_be_written():
    scope = {}
    exec("def double(x): return 2 * x", scope)  # no source file, so numba finds no place for a cache
    assert native.kernel(scope["double"])(21) == 42


@pytest.mark.slow
def test_an_upgrade_of_a_helper_reaches_the_cached_kernels_of_other_files(tmp_path):
    shutil.copytree(ROOT / "risgeo", tmp_path / "risgeo", ignore=shutil.ignore_patterns("__pycache__"))
    head = "from risgeo.support.native import inline, kernel\n"
    (tmp_path / "risgeo" / "outer.py").write_text(
        f"{head}from risgeo.inner import factor\n@kernel\ndef scaled(x): return factor() * x\n"
    )
    probe = "from risgeo.outer import scaled; print(scaled(7), sum(scaled.stats.cache_hits.values()))"
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    answers = []
    for factor in (2, 2, 30):
        (tmp_path / "risgeo" / "inner.py").write_text(f"{head}@inline\ndef factor(): return {factor}\n")
        answers.append(python("-c", probe, cwd=tmp_path, env=environment).stdout.split())
    assert answers == [["14", "0"], ["14", "1"], ["210", "0"]]


def lend_kernels(site):
    """Saves compiling again. numba knows its cache by the times of the sources."""
    for source in site.rglob("*.py"):
        shutil.copystat(own := ROOT / source.relative_to(site), source)
        for cached in own.parent.glob(f"__pycache__/{own.stem}.*.nb[ic]"):
            (source.parent / "__pycache__").mkdir(exist_ok=True)
            shutil.copy(cached, source.parent / "__pycache__")


def test_the_demo_and_the_editor_run_from_a_wheel_outside_the_checkout(tmp_path, browser):
    python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        assert 0 < sum(item.file_size for item in wheel.infolist() if "/data/" in item.filename) < 1e6
    lend_kernels(tmp_path / "site")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    python("-m", "risgeo", "demo", "--coverage-only", cwd=tmp_path, env=environment)
    assert str(tmp_path / "site") in (tmp_path / "risgeo-demo" / "scenario.toml").read_text()
    with served("risgeo-demo", cwd=tmp_path, env=environment) as address:
        page, saved = Page(browser, address), json.loads((tmp_path / "risgeo-demo/summary.json").read_bytes())
        assert page.figures == (saved["panels"], saved["coverage"]["achieved"])
        page.page.close()


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_examples_run(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert re.search(r"\d", capsys.readouterr().out)


LAYERS = [
    {"errors"},
    {"support"},
    {"scenario", "pipeline.execution"},
    {"geometry"},
    {"model"},
    {"geometry.mounts"},
    {"inputs", "propagation"},
    {"coverage"},
    {"radio"},
    {"optimise"},
    {"pipeline"},
    {"formats.csv", "formats.geojson"},
    {"results"},
    {"report"},
    {"formats"},
    {"results.store"},
    {"api"},
    {"paper", "editor"},
    {"cli"},
]
"""A module belongs to the longest name that it starts with, and imports from lower layers only."""


def sources():
    """Each module's name within the package, and its text."""
    for path in sorted((ROOT / "risgeo").rglob("*.py")):
        name = ".".join(path.relative_to(ROOT / "risgeo").with_suffix("").parts)
        if name not in ("__init__", "__main__"):
            yield name, path.read_text()


def test_imports_point_one_way():
    level = {name: n for n, names in enumerate(LAYERS) for name in names}

    def layer(module):
        return max((name for name in level if f"{module}.".startswith(f"{name}.")), key=len)

    upwards = [
        (name, used)
        for name, text in sources()
        for home, first in re.findall(r"from risgeo\.([\w.]+) import \(?\s*(\w+)", text)
        if layer(used := f"{home}.{first}") != layer(name) and level[layer(used)] >= level[layer(name)]
    ]
    assert upwards == []


def test_no_class_name_means_two_things():
    names = Counter(name for _, text in sources() for name in re.findall(r"(?m)^class ([A-Z]\w*)", text))
    assert [name for name, count in names.items() if count > 1] == []


def test_no_files_import_each_other_in_a_circle():
    imports = {}
    for path in (ROOT / "risgeo").rglob("*.py"):
        nodes = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        imports[name] = {node.module for node in nodes} | {
            f"{node.module}.{each.name}" for node in nodes for each in node.names
        }
    del imports["risgeo"]  # it names everything, and loads nothing until asked
    graph = networkx.DiGraph((name, used) for name in imports for used in imports[name] & imports.keys())
    assert len(graph) > 100
    assert [cycle for cycle in networkx.simple_cycles(graph) if "risgeo.cli" not in cycle] == []


def test_a_first_run_says_once_that_it_compiles(capsys):
    scope = {}
    exec("def half(x): return x / 2", scope)
    half = native.kernel(scope["half"])
    for expected in (1, 0):
        with progress_bars(quiet=False) as progress:
            progress("Reading inputs", 1, 1)
            assert half(3) == half(3.0) == 1.5
        assert capsys.readouterr().err.count("Compiling") == expected


def test_every_setting_is_documented():
    page = (ROOT / "docs" / "settings.md").read_text()
    assert [key for key in KEYS if f"`{key}`" not in page] == []
