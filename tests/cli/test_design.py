"""`risgeo design`, as it is typed."""

import shlex

import geopandas
import pytest
import shapely

from risgeo.scenario.resolve import resolve
from tests import city, town
from tests.cli.test_plan import run, summary_in

CENTRE = ["--lon", town.LON, "--lat", town.LAT, "--radius", 70]
QUICK = ["--coverage-only", "--grid", 4, "--set", "service.snr_db=20", "--set", "sturdiness.trials=0"]
QUICK += ["--set", "siting.station_effort=0.2", "--set", "siting.node_limit=0"]
CATALOGUE = """
[[devices]]
name = "sector"
kind = "station"
price = 20
beamwidth_deg = 120
n_antennas = 8
tilt_deg = 4

[[devices]]
name = "tile"
n_elements = 16384
price = 1
"""


def message(result):
    return " ".join(result.stderr.split())


@pytest.fixture(scope="module")
def designed(town_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("design")
    (folder / "devices.toml").write_text(CATALOGUE)
    town.frame(shapely.box(-60, -60, 50, 50)).to_file(folder / "area.gpkg")
    flags = ["--area", folder / "area.gpkg", "--devices", folder / "devices.toml", "--coverage", 70]
    result = run("design", "--buildings", town_file, *flags, *QUICK, "--out", folder / "out")
    assert result.exit_code == 0, result.stderr
    return folder / "out"


@pytest.mark.slow
def test_a_small_design_of_an_area_leaves_no_checkpoints(designed):
    assert summary_in(designed)["coverage"]["achieved"] >= 0.7
    assert {path.name for path in designed.parent.iterdir()} == {"out", "area.gpkg", "devices.toml"}
    assert "risgeo design scenario.toml" in (designed / "scenario.toml").read_text()


@pytest.mark.slow
def test_a_design_that_goes_back_in_covers_the_same_and_gets_no_new_warning(designed, tmp_path):
    files = ["--stations", designed / "stations.geojson", "--existing", designed / "panels.geojson"]
    assert run("design", designed / "scenario.toml", *files, "--budget", 0, "--out", tmp_path).exit_code == 0
    first, again = summary_in(designed), summary_in(tmp_path)
    assert again["coverage"]["achieved"] == pytest.approx(first["coverage"]["achieved"], abs=1e-9)
    assert (again["cost"]["total"], again["design"]["stations_new"]) == (0, 0)
    assert set(again["warnings"]) <= set(first["warnings"])
    columns = ["id", "device", "height_m", "azimuth_deg", "mount", "obstacle_id", "power_dbm", "tilt_deg"]
    one, other = (geopandas.read_file(each / "stations.geojson")[columns] for each in (designed, tmp_path))
    assert one.equals(other)


@pytest.mark.slow
@pytest.mark.parametrize("command", [["plan"], ["network"], ["serve"], ["calibrate"], ["study", "power"]])
def test_other_commands_refer_a_design_s_scenario_to_design(designed, tmp_path, command):
    result = run(*command, designed / "scenario.toml", "--out", tmp_path / "out")
    assert (result.exit_code, "Run it with risgeo design" in message(result)) == (2, True)


@pytest.mark.slow
def test_a_plan_that_misses_its_target_prints_a_design_that_meets_it(town_file, tmp_path):
    (tmp_path / "panels.toml").write_text('[[devices]]\nname = "tile"\nprice = 1\n')
    flags = ["--coverage", 90, "--devices", tmp_path / "panels.toml", "--out", tmp_path / "my plan"]
    result = run("plan", "--buildings", town_file, *CENTRE, *QUICK, *flags)
    assert result.exit_code == 3
    command = shlex.split(result.stderr.partition("risgeo design")[2])
    assert run("design", *command).exit_code == 0
    assert summary_in(tmp_path / "my plan-design")["coverage"]["achieved"] >= 0.9
    stations = geopandas.read_file(tmp_path / "my plan-design" / "stations.geojson")
    (kept,) = stations[stations["existing"]].geometry
    assert (kept.x, kept.y) == pytest.approx((town.LON, town.LAT))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--recover", 0.5], "not --recover or --panels"),
        (["--panels", 0], "With --budget 0"),
        (["--siting", "paper"], "--siting optimal"),
        (["--coverage", 90, "--budget", 50], "one target only"),
        (["--workers", 0], "--workers must be"),
        (["--devices", "example", "--set", "design.station_price=5"], "their own prices"),
    ],
)
def test_flags_that_cannot_apply_are_refused(town_file, tmp_path, flags, words):
    result = run("design", "--buildings", town_file, *CENTRE, *flags, "--out", tmp_path / "out")
    assert (result.exit_code, words in message(result), list(tmp_path.iterdir())) == (2, True, [])


def test_a_plan_s_scenario_loses_neither_its_station_nor_its_goal_in_silence(tmp_path, caplog):
    (path := tmp_path / "plan.toml").write_text("[station]\nlon = 24\nlat = 60\n[target]\nrecover = 0.75\n")
    assert resolve(path, {"design.enabled": True}).target.coverage == 0.9
    assert "target.recover" in caplog.text
    assert "--keep-station" in caplog.text
    caplog.clear()
    resolve(path, {"design.enabled": True, "design.keep_station": True, "target.budget": 5})
    assert not caplog.text


def test_init_writes_a_design(tmp_path):
    result = run("init", path := tmp_path / "design.toml", "--station-sites", tmp_path / "sites.csv")
    settings = resolve(path, {})
    assert (settings.design.station_sites, settings.target.coverage) == (tmp_path / "sites.csv", 0.9)
    assert "risgeo design" in result.stderr


@pytest.mark.slow
def test_a_station_in_the_catalogue_renames_no_checkpoint_of_a_network(tmp_path):
    panel, station = {"name": "tile", "price": 1}, {"name": "cell", "kind": "station", "price": 20}
    options = {"stations": city.first(1), "grid_m": 4, "radius_m": 40, "checkpoints": tmp_path}
    first, again = (city.plan(devices=devices, **options) for devices in ([panel], [panel, station]))
    assert city.essence(first) == city.essence(again)
    assert again.reused == 1
