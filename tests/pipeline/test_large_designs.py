"""Designs in districts, on the made-up city."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import shapely

import risgeo
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.pipeline.design.districts import task
from risgeo.pipeline.design.districts.cutouts import cut_scene, is_inside
from risgeo.pipeline.design.districts.division import Division
from risgeo.pipeline.network.naming import district_name
from risgeo.scenario.resolve import changed, resolve
from tests import city, town

TARGET = 0.85
SETTINGS = {"service.snr_db": 20, "radio.model": "umi", "sturdiness.trials": 4, "design.district_m": 90}


def design(settings=None, **arguments):
    place = {"buildings": city.blocks(), "lon": town.LON, "lat": town.LAT, "radius_m": 90, "grid_m": 4}
    place |= {} if "budget" in arguments else {"coverage": TARGET}
    place |= {} if "scheduler" in arguments else {"workers": 1}
    return risgeo.design(**place | arguments, coverage_only=True, settings=SETTINGS | (settings or {}))


def essence(plan):
    return plan.summary | {"seconds": None}, plan.stations.to_json(), plan.panels.to_json()


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return tmp_path_factory.mktemp("checkpoints")


@pytest.fixture(scope="module")
def first(saved):
    return design(checkpoints=saved)


@pytest.mark.slow
def test_one_target_holds_for_the_whole_at_about_the_cost_of_one_district(first):
    summary, whole = first.summary, design({"design.district_m": None}).summary
    assert any("in 4 districts" in each for each in summary["warnings"])
    assert TARGET <= summary["coverage"]["achieved"] < TARGET + 0.04
    assert summary["cost"]["total"] <= 1.2 * whole["cost"]["total"]  # it has only a few stations
    alone = summary["design"]["stations_only"]
    assert summary["cost"]["lower_bound"] <= summary["cost"]["total"] <= alone["cost"]


@pytest.mark.slow
def test_two_workers_and_dask_give_the_result_of_one(first):
    assert essence(design(workers=2)) == essence(first)
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as cluster:
        assert essence(design(scheduler=cluster.scheduler_address)) == essence(first)


@pytest.mark.slow
def test_a_failed_district_is_an_error_and_the_run_resumes(first, saved, tmp_path, monkeypatch):
    files = sorted(shutil.copytree(saved, tmp_path / "kept").iterdir())
    files[0].write_bytes(files[0].read_bytes()[:100])
    propose, calls = task.propose, []
    monkeypatch.setattr(task, "propose", lambda *given: 1 / 0)
    with pytest.raises(
        risgeo.InputError, match=r"1 of 4 districts .* --lon 24\.\d+ .*ZeroDivisionError.*resume"
    ):
        design(checkpoints=tmp_path / "kept")
    monkeypatch.setattr(task, "propose", lambda *given: calls.append(1) or propose(*given))
    assert essence(design(checkpoints=tmp_path / "kept")) == essence(first)
    assert len(calls) == 1


@pytest.mark.slow
def test_a_budget_holds_for_the_whole(first, saved):
    budget = first.summary["cost"]["total"]
    summary = design(budget=budget, checkpoints=saved).summary
    assert summary["cost"]["total"] <= budget and summary["coverage"]["achieved"] > TARGET - 0.02


@pytest.mark.slow
def test_a_design_that_is_fed_back_needs_nothing_new(first):
    again = design(stations=first.stations, existing=first.panels if len(first.panels) else None).summary
    assert again["cost"]["total"] == 0
    assert again["coverage"]["achieved"] == pytest.approx(first.summary["coverage"]["achieved"])


@pytest.mark.slow
def test_a_pinned_station_and_its_pinned_panel_are_built_though_the_target_needs_neither(first):
    panel = first.panels.iloc[0]
    station = first.stations.set_index("id").loc[panel["station_id"]]
    pins = [
        {"lon": each.geometry.x, "lat": each.geometry.y, "height_m": each["height_m"]} | own
        for each, own in ((station, {"device": "station"}), (panel, {"azimuth_deg": panel["azimuth_deg"]}))
    ]
    plan = design({"choices.pins": pins}, coverage=0.01)
    assert plan.stations["pinned"].tolist() == [True] and plan.panels["pinned"].tolist() == [True]


def test_districts_tile_the_area_and_those_of_a_wave_share_no_border():
    area = shapely.Point(0, 0).buffer(1000) - shapely.box(0, 0, 2000, 2000)
    districts = Division.of(area, 400)
    assert shapely.area(districts.cores & area).sum() == pytest.approx(area.area)
    borders = shapely.length(shapely.intersection(districts.cores[:, None], districts.cores))
    np.fill_diagonal(borders, 0)
    assert borders.any() and not borders[districts.wave[:, None] == districts.wave].any()
    assert (
        districts.owner(shapely.get_coordinates(shapely.centroid(districts.cores))) == range(len(districts))
    ).all()


def test_a_cut_out_has_the_sight_lines_the_ground_and_the_trees_of_the_whole(tmp_path):
    hills = town.write_heights(tmp_path / "hills.tif", lambda x, y: 6 * np.sin(x / 15) + y / 20, 2)
    trees = town.write_heights(
        tmp_path / "trees.tif", lambda x, y: 9 * (np.sin(x / 5) * np.cos(y / 7) > 0.6), 2
    )
    area = town.area(city.blocks(), terrain__path=hills, canopy__path=trees, cell__radius_m=150)
    window = shapely.box(town.X - 20, town.Y - 70, town.X + 90, town.Y + 30)
    whole, cut = area.scene.obstacles, cut_scene(area.scene, window, 10).obstacles
    points = area.receivers.xyz[is_inside(window, area.receivers.xyz)][::9]
    eyes = points[::7] + np.array([0.3, 0.1, 5])
    assert len(cut.parts) < len(whole.parts) / 3 and cut.crowns.squares.size < whole.crowns.squares.size / 3
    assert (sight_matrix(cut, eyes, points) == sight_matrix(whole, eyes, points)).all()
    assert cut.terrain.at(points) == pytest.approx(whole.terrain.at(points))
    depths_m = whole.crowns.depths_m(eyes, points)
    assert depths_m.any() and cut.crowns.depths_m(eyes, points) == pytest.approx(depths_m, abs=1e-3)


def test_a_checkpoint_is_named_by_content_and_settings():
    settings, area = resolve(None, {}), town.area()
    name, taller = district_name(settings, area), town.blocks()
    assert district_name(changed(settings, {"name": "Other"}), town.area()) == name
    taller.loc[3, "height_m"] += 1
    others = [
        town.area(taller),
        replace(area, taken=np.ones((1, 2))),
        replace(area, cell=area.cell.buffer(1)),
    ]
    names = {name, district_name(changed(settings, {"radio.power_dbm": 1}), area)}
    assert len(names | {district_name(settings, each) for each in others}) == 5


def test_a_sample_keeps_the_people_of_every_stretch():
    people = np.random.default_rng(0).exponential(size=5000) ** 3
    kept, standing_for = task.systematic_sample(people, 300)
    sampled = np.bincount(kept, standing_for, len(people))
    assert len(kept) <= 300 and np.abs(np.cumsum(sampled - people)).max() <= people.sum() / 300
