"""Where a design's stations may stand, what they cost, and which of them are screened and traced."""

import numpy as np
import pytest
import shapely
from pyproj import Geod, Transformer
from shapely import Point

from risgeo.coverage.service import ServiceRule
from risgeo.coverage.stations import keeps_ground
from risgeo.geometry.obstacles import Obstacles
from risgeo.model.nodes import CANDIDATE, EXISTING, PINNED, Nodes
from risgeo.optimise.set_cover.least_count import best_cover
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.pipeline.design import screening, tracing
from risgeo.pipeline.design.candidates import NoStationSite, allowed_places, as_stations
from risgeo.pipeline.design.inputs import read_design
from risgeo.pipeline.design.screening import Screener, sample_demand
from risgeo.pipeline.design.tracing import trace_candidates, trace_fixed
from risgeo.pipeline.plugins import Plugins
from risgeo.pipeline.signals import Transmitters, find_signals
from risgeo.scenario.resolve import resolve
from risgeo.support.arrays import union, unpack
from risgeo.support.native import one_thread
from risgeo.support.progress import silent
from tests import town

BASE = {"station.lon": town.LON, "station.lat": town.LAT, "cell.radius_m": 70, "cell.grid_m": 3}
UMI = {"radio.model": "umi", "service.snr_db": 20}  # which needs no tracing
SECTOR = {"devices": [{"name": "sector", "kind": "station", "price": 30, "beamwidth_deg": 60}]}
KEYS = {
    "stations": "network.stations",
    "sites": "design.station_sites",
    "fibre": "design.fibre",
    "area": "cell.area",
    "exclude": "sites.exclude",
}


def read(settings=UMI, **frames):
    frames = {KEYS[name]: each for name, each in frames.items()} | {"buildings.path": town.blocks()}
    values = BASE | dict.fromkeys(frames, "frame") | {"design.enabled": True} | settings
    if "cell.area" in frames:
        del values["cell.radius_m"]
    return read_design(resolve(None, values), frames, Plugins(), silent)


def local(nodes):
    return nodes.xyz[:, :2] - (town.X, town.Y)


def lonlat(x, y):
    return Transformer.from_crs(town.CRS, 4326, always_xy=True).transform(town.X + x, town.Y + y)


def pin(x, y, **more):
    return dict(zip(("lon", "lat"), lonlat(x, y), strict=True)) | {"height_m": 7, "device": "station"} | more


def cover(inputs, traced):
    return CoverProblem(traced.rows, inputs.area.receivers.shares, traced.nodes.spot)


def test_places_keep_to_the_area_and_off_what_is_excluded_banned_or_taken():
    ell = shapely.box(-60, -60, 60, 60) - shapely.box(-10, 10, 60, 60)
    excluded, banned = shapely.box(-60, -60, -20, -20), shapely.box(20, -60, 60, -20)
    everywhere = allowed_places(read(area=town.frame(ell)))[0]
    host, taken = everywhere.obstacle_id[np.hypot(*(local(everywhere) - (-20, 6)).T).argmin()], (6.5, -5.7)
    choices = {
        "choices.banned_carriers": [host],
        "choices.banned_areas": [[lonlat(*each) for each in banned.exterior.coords]],
    }
    frames = {"area": town.frame(ell), "exclude": town.frame(excluded), "stations": town.frame(Point(taken))}
    places, ruled_out = allowed_places(read(UMI | choices, **frames))
    points = shapely.points(local(everywhere))
    assert 4 < shapely.distance(points, ell).max() <= 5
    is_out = shapely.dwithin(points, excluded, 1) | shapely.intersects(points, banned)
    is_out |= (everywhere.obstacle_id == host) | shapely.dwithin(points, Point(taken), 1)
    assert places.xyz.tolist() == everywhere.xyz[~is_out].tolist()
    assert [each.split(" ", 1)[1] for each in ruled_out][1:] == ["in --exclude", "banned", "already taken"]


def test_a_station_costs_its_price_its_site_or_mount_and_its_fibre():
    sites = town.frame(Point(0, 10), Point(5.7, 20), cost=[7, None], height_m=[6, 6])
    costs = {"costs.fibre_per_m": 0.1, "costs.facade": 2}
    inputs = read(UMI | costs, sites=sites, fibre=town.frame(shapely.LineString([(-50, 0), (50, 0)])))
    assert trace_candidates(inputs, silent).nodes.cost.tolist() == [20 + 7 + 1, 20 + 2 + 2]


def test_the_search_stays_near_costly_fibre():
    inputs = read(UMI | {"costs.fibre_per_m": 2, "target.coverage": 0.25}, fibre=town.frame(Point(42, 42)))
    traced = trace_candidates(inputs, silent)
    assert np.hypot(*(local(traced.nodes[np.array(traced.starts[0])]) - 42).T).max() < 15


@pytest.mark.parametrize(
    ("settings", "frames", "words"),
    [
        ({"sites.mounts": "pole"}, {}, "The area has no pole mount at 4 m or higher"),
        ({}, {"exclude": shapely.box(-99, -99, 99, 99)}, r"Every mount is ruled out: [\d,]+ in --exclude"),
        ({}, {"exclude": Point(0, 0).buffer(3), "sites": Point(0, 0)}, "none is left: 1 in --exclude"),
    ],
)
def test_no_allowed_site_is_an_error_unless_a_station_stands(settings, frames, words):
    frames = {name: town.frame(shape) for name, shape in frames.items()}
    with pytest.raises(NoStationSite, match=words):
        trace_candidates(read(UMI | settings, **frames), silent)
    traced = trace_candidates(read(UMI | settings, **frames, stations=town.frame(Point(42, 0))), silent)
    assert traced.nodes.status.tolist() == [EXISTING]
    assert traced.warnings[0].startswith("No site is allowed")


@pytest.mark.parametrize("goal", [{"target.budget": 19.9}, {"target.coverage": 0.05}])
def test_nothing_new_is_traced_if_no_station_is_affordable_or_needed(goal):
    traced = trace_candidates(read(UMI | goal, stations=town.frame(Point(0, 0))), silent)
    assert len(traced.nodes) == 1 < traced.n_candidates


def test_a_higher_budget_traces_all_that_a_lower_one_does_though_mounts_differ_in_cost():
    settings = UMI | {"costs.facade": 0.5, "costs.roof": 0.3, "siting.station_effort": 0.3}
    lower, higher = (trace_candidates(read(settings | {"target.budget": n}), silent) for n in (25, 65))
    assert 0 < len(lower.nodes) < len(higher.nodes)
    assert lower.nodes.xyz.tolist() == higher.nodes.xyz[: len(lower.nodes)].tolist()


@pytest.mark.parametrize("goal", [{"target.budget": 50}, {"target.coverage": 0.9}])
def test_a_search_in_which_no_place_serves_or_is_tolerant_ends_with_nothing(goal, monkeypatch):
    assert not len(trace_candidates(read(UMI | goal | {"service.snr_db": 100}), silent).nodes)
    monkeypatch.setattr(tracing, "keeps_ground", lambda _, places, *rest: np.zeros(len(places), bool))
    assert not len(trace_candidates(read(UMI | goal), silent).nodes)


def test_pins_are_built_where_they_are_put_and_come_out_of_the_budget():
    pins = [pin(5.7, 20), pin(0, -20), pin(-20, -20), pin(300, 0)]
    inputs = read(UMI | {"choices.pins": pins, "costs.facade": 2, "costs.free": 5, "target.budget": 70})
    traced = trace_candidates(inputs, silent)
    assert local(traced.nodes[:2]) == pytest.approx(np.array([(5.7, 20), (0, -20)]), abs=0.01)
    assert traced.nodes.status[:3].tolist() == [PINNED, PINNED, CANDIDATE]
    assert (traced.nodes.mount[:2].tolist(), traced.nodes.cost[:2].tolist()) == (["facade", "free"], [22, 25])
    assert {len(each) for each in traced.starts} == {1}
    assert "it is outside the area" in traced.warnings[0]
    assert "it is inside a building" in traced.warnings[1]


def test_a_pinned_sector_keeps_its_true_azimuth_or_else_faces_the_demand():
    pins = [pin(-66, 0, device="sector"), pin(0, 30, device="sector", azimuth_deg=10)]
    chosen, given = trace_fixed(read(UMI | SECTOR | {"choices.pins": pins}), silent).nodes.azimuth_deg
    grid_north_deg = Geod(ellps="WGS84").inv(*lonlat(0, 30), *lonlat(0, 40))[0]
    assert chosen == pytest.approx(90, abs=30)
    assert given == pytest.approx(10 - grid_north_deg, abs=0.02)


def test_sectors_share_a_pole_and_keep_their_beam_off_a_wall():
    inputs = read(UMI | SECTOR | {"service.snr_db": 38}, sites=town.frame(Point(0, 0)))
    traced = trace_candidates(inputs, silent)
    four = traced.nodes[np.array(best_cover(cover(inputs, traced), 4, 100).sites)]
    assert sorted(np.rint(four.azimuth_deg / 90) % 4) == [0, 1, 2, 3]

    traced = trace_candidates(
        read(UMI | SECTOR | {"siting.station_effort": 0.2, "target.coverage": 0.6}), silent
    )
    walls, points = town.blocks().union_all(), shapely.points(traced.nodes.xyz[:, :2])
    foot, place = (
        shapely.get_coordinates(shapely.shortest_line(walls, points)).reshape(-1, 2, 2).swapaxes(0, 1)
    )
    turn_deg = traced.nodes.azimuth_deg - np.degrees(np.arctan2(*(place - foot).T))
    assert np.abs((turn_deg + 180) % 360 - 180).max() <= 60.01


def test_a_place_that_looks_through_a_slit_is_not_tolerant():
    fence = town.frame(shapely.box(-30, 5, -0.3, 6), shapely.box(0.3, 5, 30, 6), height_m=[20, 20])
    at = np.array([town.X, town.Y, 0])
    points = at + np.column_stack([np.zeros(20), np.arange(20, 40), np.full(20, 1.5)])
    places = Nodes.free(at + np.array([(0, 0, 6), (0, 10, 6)]))
    scene = Obstacles.from_frame(fence, flat=False), places, points, np.ones(20)
    assert keeps_ground(*scene, 1.0).tolist() == [False, True]
    assert keeps_ground(*scene, 0.0).all()


def test_a_sample_keeps_the_weight_of_every_stretch_of_the_demand():
    weights = np.random.default_rng(0).lognormal(0, 2, 5000) * (np.arange(5000) % 3 > 0)
    points, sampled = sample_demand(weights, 200)
    assert len(points) <= 200
    assert weights[points].all()
    errors = np.cumsum(np.bincount(points, sampled, 5000) - weights)
    assert np.abs(errors).max() <= weights.sum() / 200


@pytest.mark.slow
@pytest.mark.parametrize("case", ["street", "sector", "file", "uplink", "midband", "umi", "hill", "trees"])
def test_screening_agrees_with_a_full_trace(case, tmp_path):
    (tmp_path / "a.msi").write_text(town.msi())
    kind = {"name": "a", "kind": "station", "price": 1}
    hill = town.write_heights(tmp_path / "hill.tif", lambda x, y: 14 * np.exp(-(x**2 + y**2) / 500), 4)
    wood = town.write_heights(tmp_path / "wood.tif", lambda x, y: 15 * (np.hypot(x, y) < 25), 2)
    settings = {
        "street": {},
        "sector": {"devices": [kind | {"beamwidth_deg": 60, "tilt_deg": 8, "reach_m": 70}]},
        "file": {"devices": [kind | {"antenna": tmp_path / "a.msi"}], "service.snr_db": 10},
        "uplink": {"uplink.required": True, "uplink.eirp_dbm": 5},
        "midband": {"preset": "midband", "service.snr_db": 40},
        "umi": UMI | SECTOR,
        "hill": {"terrain.path": hill},
        "trees": {"canopy.path": wood},
    }[case]
    inputs = read({"service.snr_db": 20} | settings)
    area, places = inputs.area, allowed_places(inputs)[0]
    places = places[
        [np.linalg.norm(local(places) - xy, axis=1).argmin() for xy in ((-30, 6), (6, 6), (40, -20))]
    ]
    screener, n_wrong, n_served = Screener(inputs, places, area.receivers.shares), 0, 0
    for n in range(3):
        kinds, azimuth_deg, rows = screener.screen(places[n : n + 1])
        one = slice(n, n + 1) if len(rows) > n else slice(1)
        station = as_stations(inputs, places[n : n + 1], kinds[one], azimuth_deg[one])
        sender = Transmitters(station, [inputs.specs[0].equipment], inputs.settings)
        (signal,) = find_signals(sender, area.scene, area.receivers)
        exact = np.zeros(len(area.receivers), bool)
        exact[signal.reached] = ServiceRule.of(
            signal, inputs.settings.service, inputs.settings.uplink
        ).by_station()
        n_wrong += (unpack(rows[one], len(exact))[0] != exact).sum()
        n_served += exact.sum()
    assert 100 < n_served < 2 * len(area.receivers)
    assert n_wrong < 0.08 * n_served


@pytest.mark.slow
def test_the_search_comes_within_a_point_of_tracing_all(monkeypatch):
    monkeypatch.setattr(tracing, "_KEPT_SIGNALS", 30)
    settings = UMI | {"sites.mounts": "facade", "sites.max_height_m": 4, "target.coverage": 0.9}
    inputs, whole = read(settings), read(settings | {"siting.station_effort": "all"})
    traced, every = trace_candidates(inputs, silent), trace_candidates(whole, silent)
    assert 4 * len(traced.nodes) < len(every.nodes) <= every.n_candidates == traced.n_candidates
    best = cover(whole, every).covered(best_cover(cover(whole, every), len(traced.starts[0]), 200).sites)
    assert cover(inputs, traced).covered(traced.starts[0]) >= max(best - 0.01, 0.9)
    assert (every.rules[-1].by_station() == unpack(every.rows[-1], len(whole.area.receivers))).all()


@pytest.mark.slow
def test_any_number_of_threads_traces_the_same_stations():
    inputs = read({"service.snr_db": 20, "siting.station_effort": 0.2, "target.coverage": 0.6})
    with one_thread():
        alone = trace_candidates(inputs, silent)
    together = trace_candidates(inputs, silent)
    assert (alone.nodes.xyz.tolist(), alone.starts) == (together.nodes.xyz.tolist(), together.starts)
    assert (alone.rows == together.rows).all()


def test_the_search_serves_the_weights_that_it_is_given_even_if_its_sample_misses_some(monkeypatch):
    monkeypatch.setattr(screening, "sample_demand", lambda weights, _: sample_demand(weights, 12))
    inputs = read(UMI | {"siting.station_effort": 0.2})
    receivers = inputs.area.receivers
    weights = receivers.shares * (receivers.xyz[:, 0] < town.X - 20)
    traced = trace_candidates(inputs, silent, weights=weights, need=0.98 * weights.sum())
    assert weights[union(traced.rows, len(weights))].sum() >= 0.98 * weights.sum()
    assert np.median(local(traced.nodes)[:, 0]) < -20
