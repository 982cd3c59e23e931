"""The service of premises and of people indoors: link budgets by hand, and what must hold of groups."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.stats import norm

from risgeo.coverage.attachment import attach
from risgeo.coverage.groups import best_positions, members_of, over_groups, sample_groups
from risgeo.coverage.service import NOMINAL, ServiceRule
from risgeo.model.nodes import NO_NODES, Nodes
from risgeo.model.receivers import Positions, Receivers
from risgeo.optimise.deployment.service import NOBODY, STATION
from risgeo.optimise.deployment.terminals import terminal_links
from risgeo.optimise.tuning.estimate import LinkBudget
from risgeo.pipeline.design.candidates import allowed_places
from risgeo.pipeline.design.inputs import read_design
from risgeo.pipeline.design.screening import sample_demand
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.interference import interfering
from risgeo.pipeline.planner import run
from risgeo.pipeline.plugins import Plugins
from risgeo.pipeline.signals import Transmitters, find_signals
from risgeo.radio.simulation.drops import Drop, spread_points
from risgeo.scenario.resolve import resolve
from risgeo.support.progress import silent
from tests import designs, town

ORIGIN = np.array([town.X, town.Y, 0])
FREE_SPACE = {"propagation.reflections": 0, "propagation.diffraction": False, "propagation.scattering": 0}
FREE_SPACE |= {"propagation.clutter_db_per_m": 0}
EIRP_DBM, NOISE_DBM = 36 + 10 * np.log10(16) + 8, -174 + 80 + 9
WALL_DB = {"low_loss": (17.83, 4.4), "high_loss": (35.03, 6.5)}  # TR 38.901 at 28 GHz: the loss, its spread
# A tower hides the house from the station, and the wall to the north sees both.
HIDDEN = town.frame(
    shapely.box(15, -8, 20, 8),
    shapely.box(36.5, -3.5, 43.5, 3.5),
    shapely.box(-20, 30, 60, 34),
    height_m=[40, 9, 12],
)


def settings_of(kind, changes=()):
    values = {
        "station.lon": town.LON,
        "station.lat": town.LAT,
        "cell.radius_m": 70,
        "buildings.path": "frame",
    }
    values |= {"receivers.kind": kind, "rates.enabled": False, "sturdiness.trials": 0, "sites.spacing_m": 4}
    return resolve(None, values | dict(changes))


def planned(buildings, kind, changes=()):
    return run(settings_of(kind, changes), {"buildings.path": buildings}, Plugins())


def signals_of(buildings, kind, changes=(), stations=((0, 0, 10),)):
    settings = settings_of(kind, changes)
    area = town.area(buildings, **{"receivers.kind": kind} | dict(changes))
    nodes = Nodes.stations(ORIGIN + np.array(stations), [None] * len(stations))
    senders = Transmitters(nodes, [Equipment.of(settings)] * len(nodes), settings)
    return find_signals(senders, area.scene, area.receivers)


def free_space_db(offsets):
    return 20 * np.log10(4 * np.pi * np.linalg.norm(offsets, axis=-1) * 28e9 / 3e8)


def house(x, y, side_m=7):
    return town.frame(shapely.Point(x, y).buffer(side_m / 2, cap_style="square"), height_m=[9])


@pytest.mark.parametrize(
    ("x", "y", "wall"),
    [(40, 0, "low_loss"), (0, 50, "high_loss"), (-60, 0, "high_loss"), (0, -30, "low_loss")],
)
def test_a_lone_house_has_the_snr_of_a_calculation_by_hand_on_each_floor_and_side(x, y, wall):
    outcome = planned(house(x, y), "indoor", FREE_SPACE | {"indoor.wall": wall, "cell.grid_m": 4})
    receivers, deployment = outcome.receivers, outcome.deployment
    assert sorted(set(receivers.positions.floor)) == [0, 1, 2]
    front = np.array([x, y]) * (1 - 3.8 / np.hypot(x, y))  # just outside the wall that faces the station
    windows = np.column_stack([np.tile(front, (len(receivers), 1)), 1.5 + 3 * receivers.positions.floor])
    (loss_db, spread_db), depth_db = WALL_DB[wall], 0.5 * 3.5
    snr_db = EIRP_DBM - free_space_db(windows - (0, 0, 10)) - loss_db - depth_db - NOISE_DBM
    assert receivers.xyz[deployment.position] - ORIGIN == pytest.approx(windows, abs=0.01)
    assert deployment.snr_db == pytest.approx(snr_db, abs=0.05)
    assert deployment.chance == pytest.approx(norm.cdf(snr_db / np.hypot(4, spread_db)), abs=0.003)
    assert ((deployment.server == STATION) == (snr_db >= 1.645 * np.hypot(4, spread_db))).all()
    is_back = np.isclose(receivers.positions.normal_deg, np.degrees(np.arctan2(x, y)) % 360)
    assert outcome.signals[0].direct_snr[is_back].tolist() == [0, 0, 0]


def test_a_terminal_on_a_facade_has_the_budgets_and_the_aim_of_a_calculation_by_hand():
    outcome = planned(house(0, 50, 8), "facade", FREE_SPACE)
    x, y, z = offset = (0, 0, 10) - (outcome.receivers.xyz[outcome.deployment.position[0]] - ORIGIN)
    assert (y, z) == pytest.approx((-45.7, 2.5), abs=0.01)  # on the top floor of the wall that faces it
    links = terminal_links(outcome.signals, outcome.deployment, outcome.settings.uplink)
    assert links.downlink_db == pytest.approx(EIRP_DBM - free_space_db(offset) + 20 - NOISE_DBM, abs=0.05)
    at_station_dbm = 45 - free_space_db(offset) + EIRP_DBM - 36
    assert links.uplink_db == pytest.approx(at_station_dbm - (-174 + 70 + 7), abs=0.05)
    assert links.azimuth_deg == pytest.approx(np.degrees(np.arctan2(x, y)) % 360, abs=0.2)


@pytest.mark.parametrize(("limit", "step"), [("service.rsrp_dbm", 0.2), ("uplink.eirp_dbm", -0.2)])
def test_a_home_is_lost_just_where_its_rsrp_or_its_uplink_falls_short(limit, step):
    loss_db = free_space_db(np.array([0, 46.2, 2.5]))
    edges = {  # the RSRP takes no margin
        "service.rsrp_dbm": EIRP_DBM - 10 * np.log10(792) - loss_db + 20,
        "uplink.eirp_dbm": 1.645 * 4 + (-174 + 70 + 7) + loss_db - (EIRP_DBM - 36),
    }
    covered = [
        planned(house(0, 50), "facade", FREE_SPACE | {limit: edges[limit] + off, "target.panels": 0})
        for off in (-step, step)
    ]
    assert [each.siting.without_ris for each in covered] == pytest.approx([1, 0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "name", "values", "snr_db"),
    [
        ("indoor", "indoor.wall", ["high_loss", "low_loss"], 10),
        ("indoor", "radio.power_dbm", [6, 16, 36], 10),
        ("roof", "receivers.mast_m", [1, 3, 8], 45),
    ],
)
def test_a_better_wall_a_higher_mast_or_more_power_never_serves_fewer(kind, name, values, snr_db):
    served, row = [], [shapely.box(x, -4, x + 8, 4) for x in (15, 30, 45, 60)]
    buildings = town.frame(*row, height_m=[12, 9, 12, 9])
    for value in values:
        changes = {name: value, "service.snr_db": snr_db, "cell.grid_m": 4}
        (signal,), settings = signals_of(buildings, kind, changes), settings_of(kind, changes)
        starts = np.unique(signal.receivers.positions.group, return_index=True)[1]
        served.append(
            ServiceRule.of(signal, settings.service, settings.uplink).by_station()[starts].astype(int)
        )
    assert (np.diff(served, axis=0) >= 0).all()
    assert served[0].sum() < served[-1].sum()


@pytest.fixture(scope="module", params=["indoor", "facade"])
def lit(request):
    changes = {"radio.n_elements": 128 * 128, "radio.power_dbm": 46, "sturdiness.trials": 4}
    return planned(HIDDEN, request.param, FREE_SPACE | changes | {"target.recover": 1, "target.min_gain": 0})


def test_a_panel_lights_a_facade_by_the_aperture_law(lit):
    deployment, positions, radio = lit.deployment, lit.receivers.positions, lit.settings.radio
    in_house = np.flatnonzero(positions.building == 1)
    assert not lit.coverage.direct[in_house].any()
    assert (deployment.server[in_house] > STATION).all()
    at = deployment.position[in_house[0]]
    panel = deployment.panels[deployment.server[at : at + 1] - STATION - 1]
    ways = np.array([lit.area.station, lit.receivers.xyz[at]]) - panel.xyz
    metres, turn = np.linalg.norm(ways, axis=1), np.radians(panel.azimuth_deg[0])
    cosines = ways @ (np.sin(turn), np.cos(turn), 0) / metres
    aperture = ((64 * 3e8 / 28e9) ** 2 / (4 * np.pi * metres.prod())) ** 2 * cosines.prod()
    path_db = max(-10 * np.log10(aperture), free_space_db(metres.sum(keepdims=True))) + 3 + 0.91
    expected = EIRP_DBM + 10 - path_db + radio.user_gain_db - positions.entry_loss_db[at] - NOISE_DBM
    assert deployment.snr_db[at] == pytest.approx(expected, abs=0.05)
    links = terminal_links(lit.signals, deployment, lit.settings.uplink)
    assert links.azimuth_deg[at] == pytest.approx(np.degrees(np.arctan2(*-ways[1, :2])) % 360)
    assert links.downlink_db[at] == pytest.approx(expected, abs=0.05)


def test_the_estimate_of_a_site_is_its_snr_at_the_best_position_of_each_group(lit):
    (signal,), sites, receivers = lit.signals, lit.coverage.sites, lit.receivers
    budget = LinkBudget.sample(lit.simulator, NO_NODES, sites, np.random.default_rng(0))
    points = spread_points(receivers, len(budget.fixed), np.random.default_rng(0))
    everywhere = over_groups(receivers, signal.snr(sites, np.arange(len(receivers)))[1])
    assert budget.by_site.any()
    np.testing.assert_allclose(budget.by_site, everywhere[:, points], rtol=1e-6)


def test_every_stage_agrees_on_who_is_served_and_where(lit):
    deployment, receivers = lit.deployment, lit.receivers
    is_served = deployment.server != NOBODY
    assert (receivers.positions.group[deployment.position] == receivers.positions.group).all()
    assert (is_served == (deployment.chance >= 0.95)).all()
    assert lit.assessment.sensitivity[NOMINAL, 1] == pytest.approx(receivers.shares[is_served].sum())
    assert lit.assessment.trials.gain.sum() == pytest.approx(deployment.achieved - lit.siting.without_ris)
    found = attach(lit.surveyed.rules, lit.coverage.best, deployment.panels, np.arange(len(receivers)))
    assert (found.is_served == is_served).all()
    assert (found.position == deployment.position)[is_served].all()


@pytest.mark.parametrize("by_element", [False, True])
def test_a_lone_user_gets_the_rate_of_its_best_position_wherever_it_is_drawn(by_element):
    changes = {
        "radio.n_elements": 48 * 48,
        "radio.power_dbm": 60,
        "radio.fading": False,
        "radio.phase_bits": 0,
    }
    outcome = planned(HIDDEN, "indoor", FREE_SPACE | changes | {"target.panels": 1, "cell.grid_m": 4})
    deployment, simulator = outcome.deployment, outcome.simulator.with_system(by_element=by_element)
    elsewhere = deployment.position != np.arange(len(deployment.position))
    points = [
        np.flatnonzero(elsewhere & (deployment.server == server))[0] for server in (STATION, STATION + 1)
    ]
    drops, known = [Drop(np.array([point]), (0, n)) for n, point in enumerate(points)], {}
    simulator.user_rates(NO_NODES, drops, known)  # what is known of other devices must not be used
    rates = np.concatenate(simulator.user_rates(deployment.panels, drops, known))
    assert rates == pytest.approx(np.log2(1 + 10 ** (deployment.snr_db[points] / 10)), rel=0.02)


def test_a_terminal_rejects_a_station_behind_it_but_not_one_in_its_beam():
    stations = [(0, 0, 20), (0, 100, 20), (0, -50, 30)]
    alone = signals_of(house(0, 50, 8), "roof", FREE_SPACE, stations)
    everyone = np.arange(len(alone[0].reached))
    for other, rejection_db, within_db in ((1, 30, 0.1), (2, 0, 0.5)):
        signal, _ = interfering([alone[0], alone[other]], len(everyone), 0.5)
        heard = (signal.noise_rise - 1) / (0.5 / 16 * alone[other].direct_snr)
        assert -10 * np.log10(heard) == pytest.approx(rejection_db, abs=within_db)
    turned = signal.rise_facing(everyone, np.tile(ORIGIN + stations[1], (len(everyone), 1)))
    assert (turned - 1) / (signal.noise_rise - 1) == pytest.approx(1e-3, rel=0.15)


def test_receivers_that_share_a_point_get_what_each_would_alone():
    (signal,) = signals_of(town.blocks(), "indoor", {"cell.grid_m": 4, "radio.model": "umi"})
    receivers, points = signal.receivers, np.arange(0, len(signal.receivers), 3)
    first, entry = receivers.distinct
    assert len(first) == len(np.unique(receivers.xyz, axis=0)) < len(receivers)
    assert (receivers.xyz[first[entry]] == receivers.xyz).all()
    settings, plain = settings_of("outdoor", {"radio.model": "umi"}), replace(receivers, positions=None)
    senders = Transmitters(Nodes.stations(signal.station[None], [None]), [Equipment.of(settings)], settings)
    (outside,) = find_signals(senders, signal.scene, plain)
    assert signal.direct_snr == pytest.approx(
        outside.direct_snr / 10 ** (receivers.positions.entry_loss_db / 10)
    )
    eyes = ORIGIN + np.array([(0, 20, 6), (-42, 0, 30)])
    assert (signal.sight(eyes, points) == outside.sight(eyes, points)).all()


@pytest.mark.parametrize("seed", range(5))
def test_the_helpers_of_groups_match_plain_loops(seed):
    rng = np.random.default_rng(seed)
    group = np.repeat(np.arange(60), rng.integers(1, 9, 60))
    people = (rng.random(60) / np.bincount(group))[group]
    receivers = Receivers.at(rng.random((len(group), 3)), people)
    receivers = replace(receivers, positions=Positions(group, *[np.zeros(len(group))] * 6))
    members = [np.flatnonzero(group == each) for each in group]
    first, second = rng.integers(0, 3, (2, len(group)))
    assert over_groups(receivers, first).tolist() == [first[each].max() for each in members]
    best = [max(each, key=lambda n: (first[n], second[n])) for each in members]
    assert best_positions(receivers, first, second).tolist() == best
    points = rng.integers(len(group), size=20)
    assert members_of(receivers, points)[0].tolist() == np.concatenate([members[n] for n in points]).tolist()
    sample, weights = sample_groups(receivers, people, sample_demand, 15)
    assert sample.tolist() == np.flatnonzero(np.isin(group, group[sample])).tolist()
    assert len(sample) < len(group)
    assert weights.sum() == pytest.approx(people.sum())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        ("facade", {"network.load": 1, "radio.power_dbm": -18, "uplink.required": False}),
        ("indoor", {"design.district_m": 80, "service.snr_db": 5}),
    ],
)
def test_a_design_meets_its_target_in_whole_groups(kind, changes):
    changes |= {"radio.model": "umi", "sturdiness.trials": 0, "siting.node_limit": 0}
    changes |= {"siting.station_effort": 0.1, "sites.spacing_m": 15, "sites.azimuth_step_deg": 30}
    outcome = designs.design(changes, receivers=kind, grid_m=5, coverage=0.8, workers=1).outcome
    is_served = outcome.deployment.server != NOBODY
    assert len(outcome.signals) > 1
    assert (is_served == over_groups(outcome.receivers, is_served)).all()
    assert outcome.receivers.shares[is_served].sum() >= 0.8 - 1e-9
    assert outcome.assessment.sensitivity[NOMINAL, 1] == pytest.approx(outcome.deployment.achieved)


def test_a_macro_design_offers_sectors_on_roofs():
    values = {"preset": "macro", "design.enabled": True, "target.coverage": 0.9, "cell.grid_m": 8}
    inputs = read_design(settings_of("all", values), {"buildings.path": HIDDEN}, Plugins(), silent)
    assert [each.is_sector for each in inputs.specs] == [True]
    assert set(allowed_places(inputs)[0].mount) == {"roof"}
