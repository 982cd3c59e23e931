import json
import re

import numpy as np
import pytest

import risgeo
from risgeo.scenario.resolve import resolve
from tests import town
from tests.cli.test_plan import run, summary_in


def test_a_raster_is_described_with_its_people(tmp_path):
    path = town.write_raster(tmp_path / "d.tif", [[[1.0, -200], [2, 3]], [[4, -200], [-7, 6]]], nodata=-200)
    report = json.loads(run("inspect", path, "--json").stdout)
    assert (report["people"], report["nodata"], report["pixels"]) == ({"1": 6, "2": 10}, "-200.0", [2, 2])
    assert np.reshape(report["extent_lonlat"], (2, 2)).mean(axis=0) == pytest.approx([town.LON, town.LAT])
    assert "does not declare" in report["warnings"][0]


def test_vectors_are_described_with_their_layers_and_heights(tmp_path):
    path = tmp_path / "city.gpkg"
    for layer in ("roads", "Buildings"):
        town.blocks().rename(columns={"height_m": "HAUTEUR", "name": "[red]x"}).to_file(path, layer=layer)
    shown = " ".join(run("inspect", path).stdout.split())
    for words in (
        "roads, Buildings",
        "EPSG:32635",
        "Polygon: 16",
        "HAUTEUR: height",
        "16.5 m, 24 m",
        "[red]x",
    ):
        assert words in shown


def test_what_would_stop_a_plan_is_a_warning_here(tmp_path):
    town.blocks().to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    assert "buildings.crs" in risgeo.inspect(tmp_path / "a.shp")["warnings"][0]
    assert "extent_lonlat" in risgeo.inspect(tmp_path / "a.shp", {"buildings.crs": town.CRS})
    assert run("inspect", tmp_path / "none.tif").exit_code == 2


@pytest.mark.slow
def test_init_writes_a_file_that_plans_and_never_replaces_one(town_file, tmp_path):
    path = tmp_path / "mein Büro" / "scenario.toml"
    assert run("init", path, "--buildings", town_file, "--lon", town.LON, "--lat", town.LAT).exit_code == 0
    assert run("plan", path, "--radius", 70, "--coverage-only", "--out", tmp_path / "out").exit_code == 0
    assert summary_in(tmp_path / "out")["obstacles"]["used"] == 16
    before = path.read_text("utf-8")
    assert (run("init", path).exit_code, path.read_text("utf-8")) == (2, before)


def test_every_line_of_the_template_is_valid_and_shows_the_default_where_there_is_one(tmp_path):
    path = tmp_path / "scenario.toml"
    run("init", path)
    defaults = resolve(path, {})
    path.write_text(re.sub(r"(?m)^# ", "", path.read_text("utf-8")), "utf-8")
    filled = resolve(path, {})
    for section in ("cell", "users", "target", "radio", "service"):
        assert getattr(filled, section) == getattr(defaults, section)


def test_inspect_knows_catalogues_and_scenarios(tmp_path):
    (tmp_path / "offer.toml").write_text('[[devices]]\nname = "tile"\nprice = 2.5\n[costs]\npole = 0.5\n')
    (tmp_path / "block.toml").write_text(
        'devices = "offer.toml"\n[buildings]\npath = "lost.gpkg"\n[radio]\npower_dbm = 30\n'
    )
    catalogue, scenario = (risgeo.inspect(tmp_path / name) for name in ("offer.toml", "block.toml"))
    assert (catalogue["kind"], catalogue["costs"]) == ("catalogue", {"pole": 0.5})
    assert catalogue["devices"] == scenario["devices"] == {"tile": {"kind": "ris", "price": 2.5}}
    assert (scenario["kind"], scenario["settings"]) == (
        "scenario",
        {"radio.power_dbm": 30, "costs.pole": 0.5},
    )
    assert ["lost.gpkg, which does not exist" in note for note in scenario["warnings"]] == [True]
    (tmp_path / "notes.doc").write_bytes(bytes(range(256)))
    with pytest.raises(risgeo.InputError, match="of no kind that risgeo reads"):
        risgeo.inspect(tmp_path / "notes.doc")
