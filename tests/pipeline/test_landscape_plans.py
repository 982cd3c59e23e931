"""Whole plans on terrain and among trees."""

import numpy as np
import pandas
import pytest
import rasterio
import shapely

import risgeo
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.inputs.reader import read_area
from risgeo.scenario.resolve import resolve
from tests import city, town

UMI = {"radio.model": "umi"}


def hill(x, y):
    return 300 + 0.08 * x + 7 * np.exp(-((x - 42) ** 2) / 300)


def grove(x, y):
    return 14.0 * (np.hypot(x, y + 25) < 5)


@pytest.fixture(scope="module")
def rasters(tmp_path_factory):
    folder = tmp_path_factory.mktemp("landscape")
    return {
        role: town.write_heights(folder / f"{role}.tif", height, half_m=400)
        for role, height in (("terrain", hill), ("canopy", grove))
    }


@pytest.fixture(scope="module")
def plan(rasters):
    existing = town.frame(shapely.Point(0, -60), height_m=[6], azimuth_deg=[20])
    return town.street(
        town.QUICK | {"rates.max_drops": 16}, existing=existing, coverage_only=False, **rasters
    )


@pytest.mark.slow
@pytest.mark.parametrize("elevation_m", [-400, 0, 3650.25])
def test_level_terrain_at_any_elevation_gives_the_plan_of_no_terrain(tmp_path, elevation_m):
    level = town.street(terrain=town.write_heights(tmp_path / "a.tif", lambda x, y: elevation_m, 5))
    plain = town.street()
    assert level.panels.pop("ground_elevation_m").tolist() == [elevation_m] * len(plain.panels)
    assert (
        level.panels.drop(columns="ground_elevation_m", errors="ignore").to_json() == plain.panels.to_json()
    )
    assert level.summary["coverage"] == plain.summary["coverage"]


@pytest.mark.slow
def test_heights_stay_above_the_local_ground_with_the_elevation_beside_them(plan, rasters, tmp_path):
    panels = plan.panels.to_crs(town.CRS)
    assert len(panels) > 2
    assert panels["ground_elevation_m"].to_numpy() == pytest.approx(
        hill(panels.geometry.x - town.X, 0).to_numpy(), abs=0.02
    )
    assert panels.query("existing")["height_m"].tolist() == [6]
    assert set(panels.query("mount == 'facade'")["height_m"]) <= {4, 7, 10}
    assert plan.summary["station"] | {"lon": 0, "lat": 0} == pytest.approx(
        {"lon": 0, "lat": 0, "height_m": 10, "ground_elevation_m": hill(0, 0)}, abs=0.02
    )
    folder = plan.save(tmp_path, exports=["csv", "png", "gpkg", "kml"])
    assert "ground_elevation_m" in pandas.read_csv(folder / "installation.csv")
    with rasterio.open(folder / "landscape.tif") as raster:
        assert next(raster.sample([(town.X, town.Y - 25)])) == pytest.approx([300, 14], abs=0.1)
    again = town.street(existing=plan.panels, panels=0, **rasters)
    assert again.summary["coverage"]["achieved"] == pytest.approx(
        plan.summary["coverage"]["achieved"], abs=0.002
    )
    town.street().save(tmp_path, overwrite=True)
    assert not (tmp_path / "landscape.tif").exists()


@pytest.mark.slow
def test_the_plan_names_the_panels_whose_feed_passes_through_trees(plan):
    (panel,) = plan.panels.query("existing").itertuples()
    assert panel.feed_trees_db == pytest.approx(25 * (1 - np.exp(-10 * 0.45 * 28**0.284 / 25)), abs=0.4)
    (note,) = (text for text in plan.summary["warnings"] if "through trees" in text)
    assert note.endswith(", ".join(map(str, plan.panels.query("feed_trees_db > 0")["id"])) + ".")


@pytest.mark.slow
def test_trees_weaken_both_hops_of_a_panel(tmp_path):
    def snr_db(*belts):
        canopy = town.write_heights(tmp_path / "a.tif", lambda x, y: 30.0 * sum(b(x, y) for b in belts))
        settings = {"trees.crown_base_m": 0, "service.snr_db": 0}
        existing = town.frame(shapely.Point(0, -42), height_m=[10], azimuth_deg=[45])
        outcome = town.street(settings, existing=existing, panels=0, canopy=canopy).outcome
        user = np.argmin(np.hypot(*(outcome.receivers.xyz[:, :2] - (town.X + 40, town.Y - 42)).T))
        return 10 * np.log10(outcome.signal.snr(outcome.area.existing, np.array([user]))[1].item())

    def feed(x, y):
        return (np.abs(y + 20) < 4) & (np.abs(x) < 5)

    def access(x, y):
        return (np.abs(x - 20) < 4) & (np.abs(y + 42) < 5)

    each_db = 25 * (1 - np.exp(-8 * 0.45 * 28**0.284 / 25))
    assert snr_db() - np.array([snr_db(feed), snr_db(access), snr_db(feed, access)]) == pytest.approx(
        [each_db, each_db, 2 * each_db], abs=0.6
    )


def test_the_map_shows_relief_trees_and_a_profile_also_from_a_saved_plan(plan, browser, tmp_path):
    saved = risgeo.load(plan.save(tmp_path / "first")).save(tmp_path / "second")
    page, problems = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: problems.append(error))
    page.goto((saved / "map.html").as_uri())
    assert page.locator("img[alt=trees], img[alt=relief], path.contours").count() == 3
    page.locator("#panels li.fixed button").click()
    profile = page.locator("#panels li.fixed .profile")
    assert profile.get_attribute("aria-label").endswith("60 m, from 310 m to 306 m above the sea")
    assert profile.locator(".leaves").bounding_box()["width"] == pytest.approx(
        profile.locator(".soil").bounding_box()["width"] / 6, rel=0.2
    )
    page.uncheck("#show-landscape")
    assert (page.locator("img[alt=trees]").count(), problems) == (0, [])
    page.close()


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, UMI])
def test_a_network_of_one_station_is_its_plan(rasters, settings):
    settings = city.OPTIONS["settings"] | settings
    network = city.plan(stations=city.first(1), settings=settings, **rasters)
    alone = town.street(settings, buildings=city.blocks(), **rasters)
    assert network.summary["coverage"] == pytest.approx(alone.summary["coverage"], abs=1e-6)
    assert network.panels["ground_elevation_m"].tolist() == alone.panels["ground_elevation_m"].tolist()
    assert network.summary["terrain"] == alone.summary["terrain"]


def test_a_network_plans_again_when_its_ground_changes_and_fails_stations_off_it(tmp_path, browser):
    def run(height):
        terrain = town.write_heights(tmp_path / "ground.tif", height, 2, half_m=60)
        stations = city.stations({"A": (0, 0), "B": (42, 0), "off": (168, 168)})
        return city.plan(stations=stations, terrain=terrain, checkpoints=tmp_path / "kept")

    level, hilly = run(lambda x, y: 5), run(lambda x, y: 15 * np.exp(-((y - 25) ** 2) / 100))
    assert hilly.summary["coverage"]["without_ris"] < level.summary["coverage"]["without_ris"] - 0.03
    (failed,) = hilly.summary["failed_stations"]
    assert (failed["id"], "does not reach the cell" in failed["reason"]) == ("off", True)
    page = browser.new_page(offline=True)
    page.goto((hilly.save(tmp_path / "out") / "map.html").as_uri())
    page.locator("#panels li button").first.click()
    page.locator("[id^=panel-]").first.click()
    assert "above the sea" in page.locator(".profile").get_attribute("aria-label")
    page.close()


@pytest.mark.parametrize(
    ("lon", "lat", "expected"), [(-2.97647, 43.30979, (0.526, 0.569)), (-2.975, 43.311, (0.955, 0.601))]
)
def test_the_ground_in_sight_in_bilbao(real_data, lon, lat, expected):
    values = {
        "station.lon": lon,
        "station.lat": lat,
        "buildings.path": real_data / "bilbao" / "buildings.gpkg",
    }
    scenes = [
        read_area(resolve(None, values | more), {})
        for more in ({}, {"terrain.path": real_data / "bilbao" / "ground.tif"})
    ]
    seen = [sight_matrix(each.scene.obstacles, each.stations.xyz, each.receivers.xyz) for each in scenes]
    assert [each.mean() for each in seen] == pytest.approx(expected, abs=0.02)
    assert scenes[0].provenance.warnings == scenes[1].provenance.warnings


def test_gothenburg_plans_from_its_footprints_and_three_rasters(real_data):
    names = {"buildings": "footprints.gpkg", "terrain": "ground.tif", "surface": "surface.tif"}
    files = {
        key: real_data / "gothenburg" / name
        for key, name in (names | {"canopy": "canopy_height.tif"}).items()
    }
    plan = risgeo.plan(**files, lon=11.963784, lat=57.706947, radius_m=80, coverage_only=True)
    table = plan.outcome.scene.footprints
    inner = table[table.intersects(plan.outcome.area.cell)]
    assert set(inner["height_source"]) == {"surface"}
    assert 12 < np.average(inner["height_m"], weights=inner.area) < 22
    assert plan.summary["panels"] > 0
    assert not [text for text in plan.summary["warnings"] if "--terrain" in text or "--canopy" in text]


def test_monaco_plans_with_its_srtm_file_as_it_is(real_data):
    files = {
        "buildings": real_data / "monaco/monaco.osm.pbf",
        "terrain": real_data / "monaco/N43E007.hgt.zip",
    }
    summary = risgeo.plan(**files, lon=7.41965, lat=43.73428, radius_m=120, coverage_only=True).summary
    assert 0 <= summary["terrain"]["lowest_m"] < summary["terrain"]["highest_m"] - 15 < 100
    assert summary["coverage"]["achieved"] > summary["coverage"]["without_ris"] > 0.1
    assert any("pixels of 93 m" in text for text in summary["warnings"])
