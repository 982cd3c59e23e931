"""Rates and interference with several stations in one area."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from risgeo.coverage.attachment import attach
from risgeo.model.area import StudyArea
from risgeo.model.nodes import NO_NODES, Nodes
from risgeo.model.receivers import Receivers
from risgeo.optimise.deployment.service import NOBODY, STATION
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.planner import finish
from risgeo.pipeline.signals import Transmitters
from risgeo.pipeline.surveying import survey_area
from risgeo.radio.simulation.drops import Drop, independent_drops
from risgeo.scenario.resolve import resolve
from risgeo.scenario.settings import Users
from tests import town

pytestmark = pytest.mark.slow

ORIGIN = np.array([town.X, town.Y, 0])
CROSSINGS = [(-42, -42, 6), (42, 42, 6)]
COVERAGE_ONLY = {"rates.enabled": False}


@pytest.fixture(scope="module")
def area():
    return town.area(cell__grid_m=4)


def outcome_of(area, stations, values, equipment=({}, {}), receivers=None):
    settings = resolve(None, town.QUICK | town.NO_TRIALS | {"sites.spacing_m": 6} | values)
    nodes = Nodes.stations(ORIGIN + np.array(stations), [None] * len(stations))
    own = [replace(Equipment.of(settings), **changes) for changes in equipment[: len(stations)]]
    ground = area.cell
    area = StudyArea(area.scene, receivers or area.receivers, nodes, (town.LON, town.LAT), ground, ground)
    return finish(survey_area(area, Transmitters(nodes, own, settings)), settings)


def near(area, station, reach_m):
    return np.flatnonzero(np.hypot(*(area.receivers.xyz - ORIGIN - station)[:, :2].T) <= reach_m)


@pytest.mark.parametrize("model", ["traced", "umi"])
def test_each_station_gives_its_users_the_rates_that_it_would_give_them_alone(area, model):
    values = COVERAGE_ONLY | {"radio.model": model, "radio.fading": False, "target.panels": 3}
    values |= {"service.snr_db": 20}
    equipment = [{"reach_m": 55}, {"reach_m": 55, "power_dbm": 33}]
    both = outcome_of(area, CROSSINGS, values, equipment)
    panels = both.deployment.panels
    drops = independent_drops(area.receivers, Users(mean=10), 6, (0, 0))
    rates = np.concatenate(both.simulator.user_rates(panels, drops))
    points, expected = np.concatenate([drop.points for drop in drops]), np.zeros(len(rates))
    for number, station in enumerate(CROSSINGS):
        alone, own = outcome_of(area, [station], values, [equipment[number]]), near(area, station, 55)
        parts = [Drop(drop.points[np.isin(drop.points, own)], drop.seed) for drop in drops]
        fed = panels[panels.station == number].with_values(station=0)
        expected[np.isin(points, own)] = np.concatenate(alone.simulator.user_rates(fed, parts))
    assert len(panels) and 0.2 < (rates > 0).mean() < 1
    assert rates == pytest.approx(expected, rel=0.01, abs=0.01)


def test_two_stations_that_are_far_apart_give_the_sum_of_two_plans(area):
    values, reach = {"target.panels": 0, "rates.max_drops": 1024, "rates.precision": 0.01}, {"reach_m": 40}
    grounds = [near(area, station, 40) for station in CROSSINGS]
    grounds = [each[: min(map(len, grounds))] for each in grounds]  # equal demand, so equal loads

    def rated(stations, points):
        receivers = Receivers.at(area.receivers.xyz[points], np.ones(len(points)))
        return outcome_of(area, stations, values, (reach, reach), receivers)

    both = rated(CROSSINGS, np.concatenate(grounds))
    alone = [rated([station], points) for station, points in zip(CROSSINGS, grounds, strict=True)]
    total = sum(each.placement.rates["planned"].mean for each in alone)
    assert both.placement.rates["planned"].mean == pytest.approx(total, rel=0.04)
    cell = np.mean([each.throughput["planned"].cell.mean for each in alone])
    assert both.throughput["planned"].cell.mean == pytest.approx(cell, rel=0.05)


def test_users_belong_to_the_station_that_the_deployment_gives_them(area):
    values = COVERAGE_ONLY | {"service.snr_db": 10, "target.panels": 6, "uplink.required": True}
    outcome = outcome_of(area, [(-20, -42, 6), (42, 20, 6)], values)
    deployment, best = outcome.deployment, outcome.coverage.best
    found = attach(outcome.surveyed.rules, best, deployment.panels, np.arange(len(area.receivers)))
    assert (found.station == deployment.station).all()
    assert (found.is_served == (deployment.server != NOBODY)).all()
    assert (found.station != best.station)[deployment.server > STATION].any()


def test_the_sinr_and_the_rate_under_load_are_those_of_a_calculation_by_hand():
    """In the open, without reflections, all three links follow Friis's law."""
    stations, user = [(-30, 0, 10), (60, 0, 10), (0, -45, 10)], np.array([0, 0, 1.5])
    values = COVERAGE_ONLY | {"network.load": 0.5, "radio.fading": False, "propagation.reflections": 0}
    values |= {"propagation.scattering": 0, "propagation.clutter_db_per_m": 0}
    area = town.area(town.frame(shapely.box(-5, 50, 5, 60), height_m=[5]))
    receivers = Receivers.at(ORIGIN + user[None], np.ones(1))
    outcome = outcome_of(area, stations, values, ({}, {"power_dbm": 40}, {}), receivers)
    radio = outcome.settings.radio
    loss = (4 * np.pi * np.linalg.norm(stations - user, axis=1) / radio.wavelength_m) ** 2
    eirp_dbm = np.array([radio.power_dbm, 40, radio.power_dbm]) + radio.antenna_gain_db
    received_w = 10 ** ((eirp_dbm + radio.user_gain_db - 30) / 10) / loss
    own = received_w.argmax()
    sinr = radio.n_antennas * received_w[own] / (radio.noise_w + 0.5 * (received_w.sum() - received_w[own]))
    assert outcome.deployment.station[0] == own
    assert outcome.deployment.snr_db[0] == pytest.approx(10 * np.log10(sinr), abs=0.01)
    (rate,) = outcome.simulator.sum_rates(NO_NODES, [Drop(np.zeros(1, np.int64), (0,))])
    assert rate == pytest.approx(np.log2(1 + sinr), abs=0.01)
