"""Catalogues as people type them."""

import pytest

from risgeo.errors import InputError
from risgeo.scenario.files import scenario_text
from risgeo.scenario.resolve import resolve

DEVICE = '[[devices]]\nname = "a"\nprice = 1\n'
STATION = '[[devices]]\nname = "cell"\nkind = "station"\nprice = 20\n'


def read(folder, text):
    (folder / "devices.toml").write_text(text)
    return resolve(None, {"devices": folder / "devices.toml"})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("costs = 5\n" + DEVICE, "must be one table"),
        (DEVICE + "[[costs]]\nfacade = 1", "must be one table"),
        (DEVICE + "power_dbm = 30", 'kind = "ris" does not take'),
        (STATION + "n_elements = 64", 'kind = "station" does not take'),
        (STATION + 'antenna = "a.msi"\nbeamwidth_deg = 60', "sets its gain and its beam"),
        (DEVICE.replace("= 1", "= 1e-10"), "smaller unit"),
        (DEVICE.replace('"a"', '" "'), "but it should have at least 1 character"),
    ],
)
def test_a_slip_gets_its_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


def test_capitals_in_a_kind_and_spaces_around_a_name_do_not_matter(tmp_path):
    (device,) = read(tmp_path, DEVICE.replace('"a"', '"a "') + 'kind = "Repeater"').devices
    assert (device.name, device.kind) == ("a", "repeater")


def test_stations_are_kept_apart_from_a_plan_s_devices_and_survive_saving(tmp_path):
    settings = read(tmp_path, STATION + 'antenna = "cell.msi"\n' + DEVICE)
    assert [each.name for each in settings.devices] == ["a"]
    assert [each.antenna for each in settings.station_kinds] == [tmp_path / "cell.msi"]
    (saved := tmp_path / "saved.toml").write_text(scenario_text(settings, {}))
    assert resolve(saved, {}) == settings
    assert resolve(saved, {"devices": [{"name": "b", "price": 2}]}).station_kinds == ()


@pytest.mark.parametrize("preset", ["street", "midband"])
def test_the_example_has_a_station_at_20(preset):
    (station,) = resolve(None, {"devices": "example", "preset": preset}).station_kinds
    assert station.price == 20
