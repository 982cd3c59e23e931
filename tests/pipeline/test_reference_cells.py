import json

import geopandas
import pytest

import risgeo
from tests import oracles, town
from tests.cells import CELLS

QUICKEST = {"search.evaluations": 4, "search.drops": 8, "search.pool": 100, "rates.max_drops": 32}
QUICKEST |= {"sturdiness.trials": 4}


@pytest.mark.parametrize("name", CELLS)
def test_plans_end_to_end_and_shapely_agrees(name, real_data, tmp_path):
    cell = CELLS[name]
    risgeo.plan(**cell.arguments(real_data), preset="paper", settings=QUICKEST).save(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    coverage, rates = summary["coverage"], summary["sum_rate_bps_hz"]

    assert summary["status"] == "met"
    assert summary["panels"] == summary["panels_lower_bound"] > 0
    assert coverage["without_ris"] < coverage["target"] <= coverage["achieved"] <= coverage["ceiling"]
    assert coverage["ceiling"] + sum(summary["out_of_reach"].values()) == pytest.approx(1)
    assert rates["planned"]["mean"] > rates["without_ris"]["mean"]
    if cell.people:
        assert summary["people"]["in_cell"] == pytest.approx(cell.people, rel=0.01)
    recomputed = oracles.coverage_from_files(tmp_path, cell.lon, cell.lat, 200)
    assert recomputed == pytest.approx((coverage["without_ris"], coverage["achieved"]), abs=0.01)


@pytest.mark.parametrize("name", CELLS)
def test_direct_coverage_matches_the_table(name, real_data):
    cell = CELLS[name]
    canopies = "open" if cell.buildings.startswith("helsinki") else "solid"
    settings = {
        "buildings.outlines_only": True,
        "buildings.canopies": canopies,
        "sites.spacing_m": 20,
        "density.water": "ground",
        **town.NO_TRIALS,
    }
    arguments = cell.arguments(real_data) | {"density": None, "band": None}
    plan = risgeo.plan(**arguments, preset="paper", coverage_only=True, settings=settings)
    assert plan.summary["coverage"]["without_ris"] == pytest.approx(cell.direct, abs=0.01)


@pytest.mark.parametrize("name", CELLS)
def test_street_panels_can_be_built(name, real_data, tmp_path):
    plan = risgeo.plan(**CELLS[name].arguments(real_data), settings=QUICKEST)
    assert (plan.summary["preset"], plan.summary["status"]) == ("street", "met")
    assert len(oracles.check_buildable(plan.save(tmp_path))) == plan.summary["panels"] > 0


def test_every_real_file_loads_with_no_flag_but_its_name(real_data):
    """The reference cells cover the other nine."""
    helsinki, kamppi = real_data / "helsinki", {"station__lon": 24.94, "station__lat": 60.16707}
    found = town.scene(
        helsinki / "kamppi_overpass.json", density__path=helsinki / "residents_2020.gpkg", **kamppi
    )
    squares = geopandas.read_file(helsinki / "residents_2020.gpkg").to_crs(found.footprints.crs)
    people = (squares["population"] * squares.intersection(found.cell).area / squares.area).sum()
    assert found.demand.people_in_cell == pytest.approx(people, rel=0.01)
    assert len(found.footprints) > 10
    assert (
        len(
            town.scene(
                helsinki / "helsinki.osm.pbf", density__path=helsinki / "presence_24h.tif", **kamppi
            ).demand.bands
        )
        == 24
    )
    assert risgeo.inspect(real_data / "sao_paulo" / "stations.csv")["features"] == {"Point": 466}
