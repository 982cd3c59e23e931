"""Patterns, tilt and MSI files, and that each path takes the gain of its own direction."""

import numpy as np
import pytest
import shapely

from risgeo import InputError
from risgeo.geometry.obstacles import Obstacles
from risgeo.pipeline.antenna_files import read_antenna
from risgeo.propagation.antennas.patterns import Antenna, Measured, SectorPattern
from risgeo.propagation.raytracer.trace import trace
from risgeo.scenario.radio import Propagation
from tests import town
from tests.propagation.physics import BARE, db, scene


def gain_db(antenna, azimuth_deg, elevation_deg):
    return float(antenna.gain_db(np.array(azimuth_deg), np.array(elevation_deg)))


@pytest.mark.parametrize(
    ("azimuth_deg", "elevation_deg", "expected_db"),
    [
        (40, 0, 0),
        (72.5, 0, -3),
        (40, -32.5, -3),
        (7.5, 32.5, -6),
        (105, 0, -12),
        (220, 0, -30),
        (40, -90, -23.006),
    ],
)
def test_the_element_is_that_of_the_standard(azimuth_deg, elevation_deg, expected_db):
    assert gain_db(Antenna(SectorPattern(), 40), azimuth_deg, elevation_deg) == pytest.approx(
        expected_db, abs=0.001
    )


def test_tilt_turns_the_pattern_by_the_standards_equations():
    """Equations 7.1-18 and 7.1-19 of TR 38.901."""
    rng, tilt = np.random.default_rng(0), np.radians(12)
    azimuth, zenith = rng.uniform([-np.pi, 0], [np.pi, np.pi], (200, 2)).T
    own_zenith = np.arccos(np.cos(azimuth) * np.sin(zenith) * np.sin(tilt) + np.cos(zenith) * np.cos(tilt))
    own_azimuth = np.angle(
        np.cos(azimuth) * np.sin(zenith) * np.cos(tilt)
        - np.cos(zenith) * np.sin(tilt)
        + 1j * np.sin(azimuth) * np.sin(zenith)
    )
    cuts = [
        np.minimum(12 * (np.degrees(each) / 65) ** 2, 30) for each in (own_zenith - np.pi / 2, own_azimuth)
    ]
    got = Antenna(SectorPattern(), 0, 12).gain_db(np.degrees(azimuth), 90 - np.degrees(zenith))
    np.testing.assert_allclose(got, -np.minimum(sum(cuts), 30), atol=1e-9)
    assert gain_db(Antenna(SectorPattern(), 0, 12), 0, -12) == pytest.approx(0, abs=1e-9)


def read(tmp_path, text, notes=None):
    (tmp_path / "a.msi").write_bytes(text.encode() if isinstance(text, str) else text)
    return read_antenna(tmp_path / "a.msi", 28e9, [] if notes is None else notes)


def test_a_files_angles_grow_clockwise_and_downward(tmp_path):
    antenna = Antenna(read(tmp_path, town.msi(right_deg=20, down_deg=8)), 90)
    assert gain_db(antenna, 110, -8) == pytest.approx(0)
    assert gain_db(antenna, 70, -8) == pytest.approx(-12 * (40 / 60) ** 2, abs=0.01)
    assert gain_db(antenna, 110, 2) == pytest.approx(-12 * (10 / 20) ** 2, abs=0.01)


@pytest.mark.parametrize(
    ("line", "dbi", "is_noted"),
    [("GAIN 15 dBi", 15, 0), ("GAIN (dBi) 15", 15, 0), ("gain\t15,5dBd", 17.65, 0), ("GAIN 15", 17.15, 1)],
)
def test_the_gain_is_in_dbd_unless_it_says_dbi(line, dbi, is_noted, tmp_path):
    notes = []
    assert read(tmp_path, town.msi().replace("GAIN 18 dBi", line), notes).gain_dbi == pytest.approx(dbi)
    assert len(notes) == is_noted


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("Sample", "Größe 65°").encode("cp1252"),
        lambda text: text.replace(" ", "\t").replace(".", ",").lower(),
        lambda text: text.replace("NAME ", "").replace("\n", " \n\n") + "COMMENT the end\n\x1a",
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(saved, tmp_path):
    assert read(tmp_path, saved(town.msi())) == read(tmp_path, town.msi())


@pytest.mark.parametrize(
    ("spoilt", "words"),
    [
        (lambda text: text.replace("GAIN 18 dBi\n", ""), "no usable gain"),
        (lambda text: text[: text.index("VERTICAL")], "no VERTICAL"),
        (lambda text: text[:-900], "of its 360 VERTICAL|no angle and loss"),
        (lambda text: text.replace("\n7 ", "\n7 x", 1), "Line 12"),
        (lambda text: text + text, "a second HORIZONTAL"),
        (lambda text: text.replace("\n7 ", "\n7 -9", 1), "holds gains"),
        (lambda text: "", "empty"),
        (lambda text: bytes(range(1, 256)), "no HORIZONTAL"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(spoilt, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read(tmp_path, spoilt(town.msi()))


def test_makers_files_load_and_one_for_another_band_is_noted(real_data):
    notes = []
    canopy, omni = (
        read_antenna(real_data / "antennas" / name, 3.5e9, notes)
        for name in ("Canopy.msi", "aw3939_3600_T0.msi")
    )
    assert (canopy.gain_dbi, omni.gain_dbi) == (10, 11.1)
    assert gain_db(Antenna(omni), 0, -2) == pytest.approx(-1)
    assert gain_db(Antenna(omni), 180, 0) > -4
    assert [note.split()[0] for note in notes] == ["Canopy.msi"]


WALLS = {
    "reflection": (
        scene(shapely.box(-300, 50, 300, 60), shapely.LineString([(50, -500), (50, 10)]), height_m=[60, 60]),
        {"reflections": 1},
        (50, 50, 5.75),
    ),
    "corner": (scene(shapely.LineString([(50, -5000), (50, 30)])), {"diffraction": True}, (50, 30, 5.75)),
    "roof": (
        scene(shapely.LineString([(50, -5000), (50, 5000)]), height_m=[30]),
        {"diffraction": True},
        (50, 0, 30),
    ),
    "scatter": (
        scene(
            shapely.box(49, 70, 51, 72),
            shapely.LineString([(50, -5000), (50, -1), (50, 5)]),
            height_m=[12, 90],
        ),
        {"scattering": 1, "material": "metal"},
        (50, 70, 6),
    ),
}


@pytest.mark.parametrize("kind", WALLS)
def test_each_path_takes_the_gain_of_the_direction_that_it_leaves_in(kind):
    obstacles, effects, via = WALLS[kind]
    station, target = np.array([0, 0, 10.0]), np.array([[100, 0, 1.5]])
    x, y, z = via - station
    azimuth_deg, elevation_deg = np.degrees([np.arctan2(x, y), np.arctan2(z, np.hypot(x, y))])
    cuts = (
        tuple(np.minimum(0.2 * np.abs((np.arange(360) - peak + 180) % 360 - 180), 40)) for peak in (0, 30)
    )
    antenna = Antenna(Measured(0, *cuts), 100, 5)
    plain, shaped = (
        trace(
            Obstacles.from_frame(obstacles, flat=False),
            station,
            target,
            28e9,
            Propagation(**BARE | effects),
            each,
            np.ones(1, bool),
        )
        for each in (Antenna(), antenna)
    )
    assert db(plain.gain) - db(shaped.gain) == pytest.approx(
        gain_db(antenna, azimuth_deg, elevation_deg), abs=0.3
    )
    assert plain.kind[0] == ["reflection", "corner", "roof", "scatter"].index(kind) + 2
    assert np.degrees([plain.azimuth[0, 0], np.arcsin(plain.rise[0, 0])]) == pytest.approx(
        [azimuth_deg, elevation_deg], abs=1
    )
