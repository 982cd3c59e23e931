"""The ordinary stages take any number of stations, and receivers anywhere."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from risgeo.coverage.service import NOMINAL
from risgeo.model.area import StudyArea
from risgeo.model.nodes import Nodes
from risgeo.model.receivers import Receivers
from risgeo.optimise.choice.goals import choose_sites
from risgeo.optimise.deployment.service import STATION
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.planner import finish
from risgeo.pipeline.signals import Transmitters, radio_map
from risgeo.pipeline.surveying import survey_area
from risgeo.scenario.resolve import changed, resolve
from risgeo.support.arrays import unpack
from tests import town

ORIGIN = np.array([town.X, town.Y, 0])
STATIONS = ORIGIN + np.array([(-60, 0, 10), (60, 0, 25)])
# A tower parts two squares. A low house stands in the eastern one, and a long wall in the western.
BUILDINGS = [shapely.box(-10, -90, 10, 90), shapely.box(30, 20, 50, 40), shapely.box(-55, 20, -10, 22)]
BUILDINGS += [shapely.box(-90, 50, -10, 55)]
WEST, ON_ROOF, BEHIND_WALL = range(3)
RECEIVERS = ORIGIN + np.array([(-40, -20, 1.5), (40, 30, 13), (-25, 30, 1.5)])


@pytest.fixture(scope="module")
def surveyed():
    settings = resolve(
        None, {"propagation.diffraction": False, "propagation.reflections": 0, "propagation.scattering": 0}
    )
    scene = town.area(town.frame(*BUILDINGS, height_m=[80, 12, 30, 30]), station__height_m=90).scene
    ground = shapely.Point(ORIGIN[:2]).buffer(100)
    stations, receivers = Nodes.stations(STATIONS, [None, None]), Receivers.at(RECEIVERS, np.ones(3))
    area = StudyArea(scene, receivers, stations, (town.LON, town.LAT), cell=ground, site_area=ground)
    return survey_area(area, Transmitters(stations, [Equipment.of(settings)] * 2, settings))


def test_two_stations_and_a_receiver_on_a_roof_get_their_options_of_service(surveyed):
    options = surveyed.coverage
    assert unpack(options.station_rows, 3).tolist() == [[True, False, False], [False, True, False]]
    assert options.shadow.tolist() == [BEHIND_WALL]
    assert set(options.sites.station) == {0, 1}
    helpers = options.sites[unpack(options.rows, 1)[:, 0]]
    assert set(helpers.station) == {0}
    for end in (STATIONS[0], RECEIVERS[BEHIND_WALL]):
        ways = shapely.linestrings([[end[:2] - ORIGIN[:2], each[:2] - ORIGIN[:2]] for each in helpers.xyz])
        assert not shapely.intersects(ways, shapely.union_all(BUILDINGS)).any()


def test_the_choice_takes_those_options(surveyed):
    settings, shares = surveyed.transmitters.settings, surveyed.area.receivers.shares
    siting = choose_sites(surveyed.coverage, shares, None, settings.target, settings.siting)
    assert (siting.without_ris, siting.ceiling, len(siting.sites)) == (
        pytest.approx(2 / 3),
        pytest.approx(1),
        1,
    )


def test_each_receiver_gets_its_station_and_the_panel_is_tested(surveyed):
    outcome = finish(surveyed, changed(surveyed.transmitters.settings, {"rates.enabled": False}))
    assert outcome.deployment.station.tolist() == [0, 1, 0]
    assert outcome.deployment.server.tolist() == [STATION, STATION, STATION + 1]
    assert outcome.assessment.sensitivity[NOMINAL] == pytest.approx([2 / 3, 1])
    assert outcome.assessment.trials.gain == pytest.approx([1 / 3])


def test_a_station_that_reaches_only_some_receivers_serves_them_alike(surveyed):
    transmitters = surveyed.transmitters
    near = replace(transmitters, equipment=[replace(each, reach_m=60) for each in transmitters.equipment])
    local = survey_area(surveyed.area, near)
    assert [rule.signal.reached.tolist() for rule in local.rules] == [[WEST, BEHIND_WALL], [ON_ROOF]]
    settings = changed(transmitters.settings, {"rates.enabled": False})
    whole, part = (finish(each, settings).deployment for each in (surveyed, local))
    assert part.station.tolist() == whole.station.tolist()
    assert part.snr_db == pytest.approx(whole.snr_db)


def test_the_radio_map_has_a_row_for_each_station_that_follows_friis(surveyed):
    found = radio_map(surveyed.transmitters, surveyed.area.scene.obstacles, RECEIVERS)
    assert found.gain.shape == (2, 3)
    radio = surveyed.transmitters.settings.radio
    for station, receiver in ((0, WEST), (1, ON_ROOF)):
        distance_m = np.linalg.norm(STATIONS[station] - RECEIVERS[receiver])
        free_db = 20 * np.log10(radio.wavelength_m / (4 * np.pi * distance_m))
        clutter_db = 0 if receiver == ON_ROOF else 25 * (1 - np.exp(-0.06 * distance_m / 25))
        antennas_db = radio.eirp_dbm - radio.power_dbm + radio.user_gain_db
        assert 10 * np.log10(found.gain[station, receiver]) == pytest.approx(
            free_db - clutter_db + antennas_db, abs=0.1
        )
