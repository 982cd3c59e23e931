"""Catalogues as people type them."""

import pytest

from risgeo.errors import InputError
from risgeo.scenario.resolve import resolve

DEVICE = '[[devices]]\nname = "a"\nprice = 1\n'


def read(folder, text):
    (folder / "devices.toml").write_text(text)
    return resolve(None, {"devices": folder / "devices.toml"})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("costs = 5\n" + DEVICE, "must be one table"),
        (DEVICE + "[[costs]]\nfacade = 1", "must be one table"),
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
