import pytest

from risgeo import InputError
from risgeo.scenario.files import scenario_text
from risgeo.scenario.resolve import parse_assignments, resolve


def scenario(folder, text, encoding="utf-8"):
    path = folder / "scénario 1.toml"
    path.write_bytes(text.encode(encoding))
    return path


def test_overrides_win_over_the_file_whose_paths_start_beside_it(tmp_path):
    text = "seed = 4\n[buildings]\npath = 'in/b.gpkg'\n[cell]\ngrid_m = 3\n[target]\ncoverage = 0.5\n"
    settings = resolve(scenario(tmp_path, text), {"cell.grid_m": "1.5", "target.panels": 2})
    assert (settings.seed, settings.cell.grid_m, settings.cell.radius_m) == (4, 1.5, 200)
    assert settings.buildings.path == tmp_path / "in" / "b.gpkg"
    assert (settings.target.panels, settings.target.coverage, settings.target.recover) == (2, None, None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows(tmp_path, encoding):
    (tmp_path / "my data").mkdir()
    (tmp_path / "my data" / "b.shp").touch()
    text = "name = 'Töölö'\r\n[buildings]\r\npath = 'my data\\b.shp'\r\n"
    settings = resolve(scenario(tmp_path, text, encoding), {})
    assert (settings.name, settings.buildings.path) == ("Töölö", tmp_path / "my data" / "b.shp")


@pytest.mark.parametrize("typed", [0.75, "0.75", 75, "75", "75%", "75 %", "0,75"])
def test_shares_and_percentages(typed):
    assert resolve(None, {"target.coverage": typed}).target.coverage == 0.75


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"cell.radious_m": 5}, "Did you mean cell.radius_m"),
        ({"radio.grid_m": 5}, "Did you mean cell.grid_m"),
        ({"lon": 5}, "Did you mean station.lon"),
        ({"cell.grid_m": -1}, r"cell.grid_m \(--grid\) is -1, but it should be greater"),
        ({"cell.radius_m": "nan"}, "finite"),
        ({"cell.radius_m": True}, "true or false"),
        ({"target.coverage": 1.5}, "ambiguous"),
        ({"target.coverage": 150}, "up to 100%"),
        ({"target.coverage": 0.5, "target.panels": 1}, "one target only"),
        ({"cell.radius_m": 50, "cell.area": "a.gpkg"}, "not both"),
        ({"users.process": "fixed", "users.mean": 2.5}, "whole"),
    ],
)
def test_bad_settings_name_the_cause(overrides, message):
    with pytest.raises(InputError, match=message):
        resolve(None, overrides)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed = ", "not a valid TOML"),
        ('a = "C:\\users"', "single quotes"),
        ("format = 99", "newer"),
        ("", "empty"),
    ],
)
def test_bad_files_name_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        resolve(scenario(tmp_path, text), {})


def test_assignments():
    assert parse_assignments(["name = 'a=b'", "seed=3"]) == {"name": "a=b", "seed": "3"}
    with pytest.raises(InputError, match=r"section\.key=value"):
        parse_assignments(["seed"])


def test_written_settings_read_back_the_same(tmp_path):
    settings = resolve(
        None, {"name": 'a "b"\n\\', "cell.area": "x.gpkg", "density.band": 3, "target.panels": 0}
    )
    assert resolve(scenario(tmp_path, scenario_text(settings, {})), {}) == settings
