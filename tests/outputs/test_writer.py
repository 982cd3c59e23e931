import json
from pathlib import Path

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Geod

import risgeo
from risgeo import InputError
from tests import town


@pytest.fixture(scope="module")
def folder(town_plan, tmp_path_factory):
    return town_plan.save(tmp_path_factory.mktemp("result") / "deep" / "out")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("panels", {"id", "mount", "height_m", "azimuth_deg", "obstacle_id", "coverage_share"}),
        ("candidates", {"panel_id"}),
        ("obstacles", {"id", "kind", "base_m", "height_m", "height_source"}),
        ("shadows", {"cluster", "people", "demand_share"}),
    ],
)
def test_geojson_follows_rfc_7946(folder, name, fields):
    layer = json.loads((folder / f"{name}.geojson").read_text(), parse_constant=pytest.fail)
    assert "crs" not in layer
    assert layer["features"]
    for feature in layer["features"]:
        shape = shapely.geometry.shape(feature["geometry"])
        assert fields <= feature["properties"].keys()
        assert shape.is_valid
        assert shape.distance(shapely.Point(town.LON, town.LAT)) < 0.01
        assert shape.equals_exact(shapely.orient_polygons(shape), 0)


def test_the_raster_agrees_with_the_summary(folder, town_plan):
    summary = json.loads((folder / "summary.json").read_text(), parse_constant=pytest.fail)
    assert summary == town_plan.summary | {"seconds": summary["seconds"]}
    with rasterio.open(folder / "coverage.tif") as raster:
        people, server, snr_db = raster.read(masked=True)
        assert raster.crs == town.CRS
        indoors, street = (
            tuple(map(int, raster.index(town.X + x, town.Y + y))) for x, y in ((10, 10), (50, 0))
        )
        distance_m = np.hypot(*np.subtract(raster.xy(*street), (town.X, town.Y)))
    assert people.sum() == pytest.approx(summary["people"]["outdoors"])
    assert people[server > 0].sum() / people.sum() == pytest.approx(summary["coverage"]["achieved"])
    assert set(server.compressed()) == set(range(summary["panels"] + 2))
    assert people.mask[indoors]
    assert people.mask[0, 0]
    assert (snr_db.mask == (server.filled(0) == 0)).all()
    loss_db = 36.7 * np.log10(distance_m) + 22.7 + 26 * np.log10(5)
    assert snr_db[street] == pytest.approx(130 + 10 * np.log10(16) - loss_db, abs=0.01)


def test_azimuth_is_from_true_north(town_plan):
    panels = town_plan.outcome.deployment.panels
    (x, y, _), turn = panels.xyz[0], np.radians(panels.azimuth_deg[0])
    ends = geopandas.GeoSeries.from_xy([x, x + np.sin(turn)], [y, y + np.cos(turn)], crs=town.CRS).to_crs(
        4326
    )
    true_deg = Geod(ellps="WGS84").inv(ends.x[0], ends.y[0], ends.x[1], ends.y[1])[0] % 360
    assert town_plan.panels["azimuth_deg"][0] == pytest.approx(true_deg, abs=0.01)


@pytest.mark.slow
def test_the_saved_scenario_gives_the_same_plan_even_for_inputs_from_memory(folder, town_plan):
    again = risgeo.plan(folder / "scenario.toml")
    assert again.panels.equals(town_plan.panels)
    apart = {"seconds": None, "inputs": None}  # they are files now
    assert again.summary | apart == town_plan.summary | apart
    assert again.summary["inputs"]["buildings"]["rows"] == town_plan.summary["inputs"]["buildings"]["rows"]


def test_overwrite_is_needed_and_spares_other_files(town_plan, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    town.plan(panels=1).save(tmp_path)
    with pytest.raises(InputError, match="--overwrite"):
        town_plan.save(tmp_path)
    town_plan.save(tmp_path, overwrite=True)
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert json.loads((tmp_path / "summary.json").read_text())["status"] == "met"
    assert not list(tmp_path.glob(".*"))


def test_a_users_own_scenario_file_is_never_replaced(town_plan, tmp_path):
    (tmp_path / "scenario.toml").write_text("# my notes")
    with pytest.raises(InputError, match="did not write"):
        town_plan.save(tmp_path, overwrite=True)


@pytest.mark.parametrize(("method", "fails_at"), [("write_bytes", 3), ("replace", 4), ("replace", 13)])
@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.slow
def test_a_failed_save_leaves_the_earlier_result_whole(
    town_plan, tmp_path, monkeypatch, method, fails_at, error
):
    before = contents(town.plan(panels=1).save(tmp_path))
    real, calls = getattr(Path, method), iter(range(1, 100))

    def failing(*arguments):
        if next(calls) == fails_at:
            raise error
        return real(*arguments)

    monkeypatch.setattr(Path, method, failing)
    with pytest.raises((InputError, KeyboardInterrupt)):
        town_plan.save(tmp_path, overwrite=True)
    assert contents(tmp_path) == before


def test_a_read_only_folder_is_refused_and_left_whole(town_plan, tmp_path, monkeypatch):
    before = contents(town.plan(panels=1).save(tmp_path))

    def refuse(*arguments, **options):  # file modes do not stop root, whom CI runs as
        raise OSError(30, "Read-only file system")

    monkeypatch.setattr(Path, "mkdir", refuse)
    with pytest.raises(InputError, match="Read-only file system"):
        town_plan.save(tmp_path, overwrite=True)
    assert contents(tmp_path) == before
