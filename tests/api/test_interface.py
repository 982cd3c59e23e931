"""Programs written against a release keep working: whatever a release offered is still there."""

from pathlib import Path

import pytest

from tests import interface

RELEASES = sorted((Path(__file__).parents[1] / "released").glob("*.txt"))


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return set(interface.everything(tmp_path_factory.mktemp("interface")))


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_names_signatures_flags_settings_files_and_fields_of_a_release_remain(release, today):
    promised = release.read_text().splitlines()
    assert {line.split()[0] for line in promised} >= {"name", "parameter", "flag", "setting", "file", "field"}
    assert [line for line in promised if line not in today] == []
