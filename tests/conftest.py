import os
import shutil
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import risgeo
from tests import designs, town

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

MARKS_OF_FIXTURES = {"browser": "browser", "real_data": "realdata"}


def pytest_configure():
    """Let idle BLAS and OpenMP threads sleep. They would spin, on the cores of the other workers."""
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    """Mark tests by their fixtures, and start with the long files, so that the workers end together."""
    n_long = Counter()
    for item in items:
        for fixture in MARKS_OF_FIXTURES.keys() & item.fixturenames:
            item.add_marker(MARKS_OF_FIXTURES[fixture])
        n_long[item.path] += any(map(item.get_closest_marker, ("slow", *MARKS_OF_FIXTURES.values())))
    items.sort(key=lambda item: -n_long[item.path])


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("RISGEO_TEST_DATA"):
        pytest.skip("set RISGEO_TEST_DATA to the folder of real cities")
    return Path(os.environ["RISGEO_TEST_DATA"])


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if path is None:
        (pytest.fail if os.environ.get("RISGEO_NEED_BROWSER") else pytest.skip)("no Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@pytest.fixture(scope="module")
def tab(browser):
    page = browser.new_page(offline=True)
    yield page
    page.close()


@pytest.fixture(scope="session")
def town_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("town") / "town.gpkg"
    town.blocks().to_file(path)
    return path


@pytest.fixture(scope="session")
def town_plan():
    """A full plan, with rates."""
    return risgeo.plan(buildings=town.blocks(), **town.CELL, settings=town.QUICK)


@pytest.fixture(scope="session")
def town_design():
    """A design with several stations and devices, without rates."""
    return designs.design()
