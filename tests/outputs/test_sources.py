"""No command destroys what a stored scenario needs."""

import shutil
import tomllib

import pytest
import shapely

import risgeo
from risgeo import InputError
from risgeo.results.store.sources import Sources
from risgeo.scenario.resolve import resolve
from tests import city, drives, town
from tests.cli.test_plan import run, summary_in

pytestmark = pytest.mark.slow

QUICK = {"sturdiness.trials": 0, "radio.model": "umi", "sites.spacing_m": 8, "sites.tolerance_m": 0}
FLAGS = ["--coverage-only", "--quiet", "--overwrite"]


@pytest.fixture(scope="module", autouse=True)
def blank_maps():
    """Drawing them would take most of the time, and no scenario needs one."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("risgeo.report.html.write_map", lambda _, path: path.touch())
        yield


@pytest.fixture(scope="module")
def first(town_file, tmp_path_factory):
    plan = town.street(QUICK, buildings=town_file, panels=2, grid_m=4)
    return plan.save(tmp_path_factory.mktemp("first") / "plan", exports="csv,gpkg")


@pytest.fixture
def folder(first, tmp_path):
    return shutil.copytree(first, tmp_path / "plan")


def assert_plans_again(folder, planner=risgeo.plan):
    """The folder is moved first, so that nothing can be found under its old name."""
    moved = folder.rename(folder.with_name(f"{folder.name} moved"))
    stored, again = risgeo.load(moved), planner(moved / "scenario.toml")
    assert again.summary["coverage"] == pytest.approx(stored.summary["coverage"], abs=1e-12)
    assert len(again.panels) == len(stored.panels)
    assert again.panels.geom_equals_exact(stored.panels, 1e-7).all()
    return again


def test_existing_panels_from_the_folder_itself_are_kept_round_after_round(folder):
    scenario = folder / "scenario.toml"
    for more, expected in (([f"--existing={folder / 'panels.geojson'}"], 4), ([], 4)):
        assert run("plan", scenario, *more, f"--out={folder}", *FLAGS).exit_code == 0
        assert summary_in(folder)["panels"] == expected
    run(
        "plan", scenario, f"--existing={folder / 'installation.csv'}", "--panels=1", f"--out={folder}", *FLAGS
    )
    summary = assert_plans_again(folder).summary
    assert (summary["panels"], summary["panels_existing"]) == (5, 4)


def test_any_layer_of_a_result_can_be_the_input_of_its_successor(folder):
    layers = {"buildings": "obstacles", "area": "served", "exclude": "panels"}
    paths = {role: folder / f"{name}.geojson" for role, name in layers.items()}
    settings = {"buildings.layer": "obstacles", "density.band": "people"}
    plan = risgeo.plan(folder / "scenario.toml", **paths, density=folder / "coverage.tif", settings=settings)
    for _ in range(2):
        plan.save(folder, overwrite=True)
    assert assert_plans_again(folder).summary["inputs"] == plan.summary["inputs"]


def test_a_result_outlives_the_result_that_it_took_its_inputs_from(folder, tmp_path):
    table = risgeo.load(folder).export(tmp_path / "for the installer.csv")
    plan = risgeo.plan(
        folder / "scenario.toml",
        existing=table,
        buildings=folder / "plan.gpkg",
        settings={"buildings.layer": "obstacles"},
    )
    shutil.rmtree(folder)
    plan.export(table, overwrite=True)
    copy = risgeo.load(plan.save(tmp_path / "second")).save(tmp_path / "third")
    shutil.rmtree(tmp_path / "second")
    assert assert_plans_again(copy).summary["panels"] == 4


def test_the_users_files_in_the_folder_move_with_it_and_are_never_lost(town_file, tmp_path):
    (folder := tmp_path / "plan").mkdir()
    blocks, poles = shutil.copy(town_file, folder / "blocks.gpkg"), folder / "poles.geojson"
    town.frame(shapely.Point(42, 0), height_m=[7.5], owner=["the town"]).to_crs(4326).to_file(poles)
    given = poles.read_bytes()
    town.street(QUICK, buildings=blocks, poles=poles, panels=1, grid_m=4).save(folder, overwrite=True)
    assert [each.read_bytes() for each in folder.glob("risgeo-inputs/*/*")] == [given]
    copy = risgeo.load(folder).save(tmp_path / "copy")
    assert tomllib.loads((copy / "scenario.toml").read_text())["buildings"]["path"] == str(blocks)
    assert assert_plans_again(folder).poles["height_m"].tolist() == [7.5]


def test_inputs_from_memory_go_on_to_the_next_result(tmp_path):
    town.street(QUICK, panels=1, grid_m=4).save(tmp_path / "a")
    risgeo.plan(tmp_path / "a/scenario.toml").save(tmp_path / "b")
    shutil.rmtree(tmp_path / "a")
    assert_plans_again(tmp_path / "b")


def test_a_network_keeps_its_stations_and_existing_panels(tmp_path):
    out, options = tmp_path / "city", {"panels": 2, "grid_m": 4, "settings": city.OPTIONS["settings"] | QUICK}
    city.plan(stations=city.first(2), **options).save(out)
    own = [f"--stations={out / 'cells.csv'}", f"--existing={out / 'panels.geojson'}", "--workers=1"]
    assert run("network", out / "scenario.toml", *own, f"--out={out}", *FLAGS).exit_code == 0
    again = assert_plans_again(out, lambda scenario: risgeo.plan_network(scenario, workers=1))
    assert (again.summary["panels"], again.summary["panels_existing"]) == (4, 2)


def test_a_fit_survives_planning_in_place(tmp_path):
    squares, out = drives.route(drives.modelled(), 400), tmp_path / "plan"
    readings = drives.drive(squares, power_dbm=drives.truth(squares) + drives.noise(squares, 2))
    fitted = drives.plan(measurements=readings, grid_m=6)
    fitted.save(out)
    fit = {each.name: each.read_bytes() for each in out.glob("calibration.*")}
    for _ in range(2):
        drives.plan(calibration=out, grid_m=6).save(out, overwrite=True)
    assert {each.name: each.read_bytes() for each in out.glob("calibration.*")} == fit
    assert len(fit) == 3
    for each in out.glob("calibration.*"):
        each.unlink()
    assert assert_plans_again(out).summary["coverage"] == pytest.approx(fitted.summary["coverage"])


def test_secured_inputs_stay_as_they_were_when_the_result_is_replaced(folder, tmp_path):
    before = (folder / "panels.geojson").read_bytes()
    settings = resolve(folder / "scenario.toml", {"sites.existing": folder / "panels.geojson"})
    secured = Sources(settings).secured_in(tmp_path / "edits")
    shutil.rmtree(folder)
    assert (secured.sites.existing.read_bytes(), secured.buildings) == (before, settings.buildings)


def test_an_export_replaces_neither_an_input_nor_a_part_of_a_result(folder, town_file):
    (folder / "points.csv").write_text("mine")
    before = town_file.read_bytes()
    for target, words in (
        (town_file, "own input, as buildings.path"),
        (folder / "points.csv", "part of a saved"),
    ):
        result = run("export", folder, target, "--overwrite")
        assert (result.exit_code, words in result.stderr) == (2, True)
    assert (town_file.read_bytes(), (folder / "points.csv").read_text()) == (before, "mine")
    assert run("export", folder, folder / "installation.csv", "--overwrite").exit_code == 0


def test_an_export_spares_the_input_of_another_result_in_its_folder(first, folder):
    text = (folder / "scenario.toml").read_text()
    (folder / "scenario.toml").write_text(text.replace("[sites]\n", '[sites]\npoles = "lamps.csv"\n'))
    (folder / "lamps.csv").write_text("lon,lat")
    with pytest.raises(InputError, match=r"own input, as sites\.poles"):
        risgeo.load(first).export(folder / "lamps.csv", overwrite=True)


def test_a_calibration_is_refused_a_plans_folder_before_it_is_fitted(folder):
    result = run("calibrate", "--measurements=absent.csv", f"--out={folder}", "--overwrite")
    assert (result.exit_code, "holds a plan" in result.stderr) == (2, True)


def test_the_paths_of_another_system_survive_loading_and_saving(folder, town_file, tmp_path):
    text = (folder / "scenario.toml").read_text().replace(f'"{town_file}"', r"'C:\data\town.gpkg'")
    (folder / "scenario.toml").write_text(text)
    copy = risgeo.load(folder).save(tmp_path / "copy")
    assert tomllib.loads((copy / "scenario.toml").read_text())["buildings"]["path"] == r"C:\data\town.gpkg"
