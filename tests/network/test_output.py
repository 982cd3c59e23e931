import base64
import io
import json

import geopandas
import numpy as np
import pandas
import pytest
import shapely
from PIL import Image
from typer.testing import CliRunner

import risgeo
from risgeo.cli import app
from risgeo.report.drawing.palette import COLOURS
from tests import city, town

HOSTILE = '=1+1</script><img src=x onerror="window.hit=1">{{7*7}}[red]'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    home = tmp_path_factory.mktemp("network")
    files = city.write(home)
    table = pandas.read_csv(files["stations"])[:3].assign(id=[HOSTILE, "007", "2024-01-01"])
    table.loc[3] = [f"{HOSTILE}!", 25.9, 60.2]
    table.to_csv(files["stations"], index=False)
    flags = [*(f"--{key}={path}" for key, path in files.items()), *city.FLAGS, "--workers=1", "--export=all"]
    result = CliRunner().invoke(app, ["network", *flags, "--out", str(home / "out")])
    assert result.exit_code == 0, result.output
    assert "3 planned, 1 failed" in result.stdout
    assert HOSTILE in result.stderr
    return home / "out"


@pytest.mark.slow
def test_the_folder_holds_the_summary_the_panels_and_the_ranked_table(folder):
    summary, table = (
        json.loads((folder / "summary.json").read_text()),
        pandas.read_csv(folder / "cells.csv", dtype={"station_id": str}),
    )
    panels = geopandas.read_file(folder / "plan.gpkg", layer="panels")
    assert summary["stations"] == {"planned": 3, "failed": 1}
    assert set(panels["station_id"]) == {HOSTILE, "007", "2024-01-01"}
    assert (
        len(panels)
        == table["panels"].sum()
        == len(pandas.read_csv(folder / "installation.csv"))
        == summary["panels"]
    )
    assert table["status"].tolist() == ["met", "met", "met", "failed"]
    assert table["station_id"].iloc[-1] == f"'{HOSTILE}!"
    gain = summary["coverage"]["achieved"] - summary["coverage"]["without_ris"]
    assert table["people_added"].sum() == pytest.approx(gain * summary["people"]["outdoors"])
    assert str(folder.parent) not in (folder / "map.html").read_text()


@pytest.mark.slow
def test_it_reopens_and_its_scenario_plans_it_again(folder, tmp_path):
    saved, again = risgeo.load(folder), risgeo.plan_network(folder / "scenario.toml", workers=1)
    assert saved.summary | {"seconds": 0, "exports": []} == again.summary | {"seconds": 0}
    assert saved.cells["station_id"].tolist() == again.cells["station_id"].tolist()
    assert (saved.save(tmp_path) / "cells.csv").read_bytes() == (folder / "cells.csv").read_bytes()
    with pytest.raises(risgeo.InputError, match="another kind"):
        town.plan().save(tmp_path, overwrite=True)
    with pytest.raises(risgeo.InputError, match=r"\.gpkg or \.csv"):
        saved.export(tmp_path / "plan.kml")


@pytest.mark.slow
def test_a_network_without_panels_saves_and_an_unreachable_target_exits_with_3(folder, tmp_path):
    city.plan(stations=city.first(2), panels=0).save(tmp_path / "none", exports="all")
    assert "station_id" in risgeo.load(tmp_path / "none").panels
    result = CliRunner().invoke(
        app,
        [
            "network",
            str(tmp_path / "none" / "scenario.toml"),
            "--coverage=1",
            "--workers=1",
            "--out",
            str(tmp_path / "all"),
        ],
    )
    assert (result.exit_code, risgeo.load(tmp_path / "all").summary["cells_unreachable"]) == (3, 2)


def test_the_map_works_offline_and_shows_a_cells_detail(folder, browser):
    page, trouble = browser.new_page(viewport={"width": 1400, "height": 900}), []
    page.on(
        "request",
        lambda request: request.url.startswith(("file:", "data:", "blob:")) or trouble.append(request.url),
    )
    page.on("pageerror", lambda error: trouble.append(error))
    page.goto((folder / "map.html").as_uri())
    network = risgeo.load(folder)

    def painted():
        """The share of the painted ground in each state."""
        page.wait_for_function(
            "document.querySelector('.leaflet-tile') && "
            "!document.querySelector('.leaflet-tile:not(.leaflet-tile-loaded)')"
        )
        images = page.eval_on_selector_all(
            "canvas.leaflet-tile", "tiles => tiles.map(tile => tile.toDataURL())"
        )
        pixels = np.vstack(
            [np.reshape(Image.open(io.BytesIO(base64.b64decode(url[22:]))), (-1, 4)) for url in images]
        )
        return {
            name: (pixels == [*bytes.fromhex(COLOURS[name][1:]), 255]).all(axis=1).sum()
            for name in ("station", "panels", "chosen")
        }

    coverage, ground = network.summary["coverage"], painted()
    assert ground["panels"] / ground["station"] == pytest.approx(
        coverage["achieved"] / coverage["without_ris"] - 1, rel=0.2
    )
    page.fill("#find", "SCRIPT")
    assert page.locator("#panels .carrier").all_text_contents() == [HOSTILE]
    page.click("#panels button")
    count = (network.panels["station_id"] == HOSTILE).sum()
    assert page.locator(".pin.new").count() == page.locator(".details li").count() == count
    page.locator(".details button").first.click()
    assert painted()["chosen"] > 0
    page.check("[value=before]")
    assert (painted()["panels"], page.locator(".pin.new").count()) == (0, 0)
    assert f"{HOSTILE}!" in page.text_content("#failed")
    assert (trouble, page.evaluate("window.hit")) == ([], None)
    page.close()


@pytest.mark.slow
def test_each_point_of_a_list_has_its_row_and_its_cell(tmp_path):
    along = np.arange(-60, 150, 7.0)
    spots = [
        *shapely.points(along, 1),
        *shapely.points(along, 43),
        shapely.Point(20, 20),
        shapely.Point(900, 0),
    ]
    town.frame(*spots, name=[f"={n}" for n in range(len(spots))]).to_file(tmp_path / "list.gpkg")
    network = city.plan(stations=city.first(2), density=tmp_path / "list.gpkg")
    table = pandas.read_csv(risgeo.load(network.save(tmp_path / "a")).save(tmp_path / "b") / "points.csv")
    assert table["name"].tolist() == [f"'={n}" for n in range(len(spots))]
    assert table["status"].tolist()[-2:] == ["dropped: indoors or on water", "outside all cells"]
    planned = table[table["status"] == "planned"]
    nearest = np.where(shapely.get_x(spots) < 42, "A", "B")[planned.index]
    assert (planned["station_id"] == nearest).all()
    assert (planned["server_after"] != "none").mean() == pytest.approx(
        network.summary["coverage"]["achieved"], abs=0.04
    )
    by_panels = planned[planned["server_after"].str.startswith("panel")]
    owners = network.panels.set_index("id")["station_id"][by_panels["server_after"].str[6:].astype(int)]
    assert set(owners) == {"A", "B"}
    assert owners.tolist() == by_panels["station_id"].tolist()


@pytest.mark.slow
def test_a_lone_cell_and_cells_with_neighbours_pool_their_trials():
    masts = {"A": (0, 0), "B": (42, 0), "far": (-168, -168)}
    network = city.plan(stations=city.stations(masts), radius_m=60, grid_m=4)
    assert (network.cells["panels"] > 0).all()
    assert network.summary["sturdiness"]["trials"] == 20
