"""The results for premises and for people indoors, against counts made from the inputs and the files."""

import shutil
from io import BytesIO

import geopandas
import numpy as np
import pandas
import pytest
import rasterio
import shapely
from geopandas.testing import assert_geodataframe_equal
from pyproj import Geod

import risgeo
from risgeo import InputError
from risgeo.report.model import Report
from tests import city, town
from tests.outputs.test_checks import refusal

pytestmark = pytest.mark.slow

HTML, FORMULA = '</script><b>12</b>, "Rue" & Co', "=HYPERLINK(1)"
SETTINGS = town.NO_TRIALS | {"service.snr_db": 30, "cell.grid_m": 3, "propagation.scattering": 0}
LISTED = {"receivers.match_m": 3, "density.column": "households"}
MOUNT = ["mount_lon", "mount_lat", "mount_height_m", "mount_azimuth_deg", "downlink_mbps", "uplink_mbps"]
STRAY, FAR = shapely.Point(0, 42), shapely.Point(900, 900)


def addresses(blocks):
    """Two flats on one spot of each block, then an address in the street and one far away."""
    spots = [shapely.Point(x + 3 - town.X, y + 3 - town.Y) for x, y, _, _ in blocks.bounds.to_numpy()]
    spots = [*spots, *spots, STRAY, FAR]
    texts = ["0001", HTML, FORMULA, *(f"{n:04}" for n in range(4, len(spots) + 1))]
    floors = [0] * len(blocks) + [2] * len(blocks) + [0, 0]
    return town.frame(*spots, street=texts, floor=floors, households=1 + np.arange(len(spots)) % 3)


def plan(receivers, settings=None, **arguments):
    given = {"receivers": receivers, "radius_m": 100, "panels": 2} | arguments
    return town.street(SETTINGS | (settings or {}), **given)


def rows(result):
    return pandas.read_csv(BytesIO(result._original.points), dtype={"street": str})


def counted(table, is_inside):
    before, after = (table[f"server_{when}"].fillna("none") != "none" for when in ("before", "after"))
    dropped = table["status"].str.startswith("dropped").sum()
    return {
        "total": is_inside.sum(),
        "served_before": before.sum(),
        "served_after": after.sum(),
        "dropped": dropped,
    }


def points_at(table, prefix=""):
    return geopandas.GeoSeries.from_xy(table[f"{prefix}lon"], table[f"{prefix}lat"], crs=4326).to_crs(
        town.CRS
    )


@pytest.fixture(scope="module")
def homes():
    return plan("facade", LISTED, density=addresses(town.blocks()))


@pytest.fixture(scope="module")
def saved(homes, tmp_path_factory):
    return homes.save(tmp_path_factory.mktemp("homes") / "out", exports="gpkg,kml")


@pytest.fixture(scope="module")
def mixed():
    return plan("all", {"service.snr_db": 10}, radius_m=60)


@pytest.fixture(scope="module")
def network():
    """B is too weak for some of its homes, which A serves."""
    stations = city.stations({"A": (0, 0), "B": (63, 0)}, power_dbm=[30, -5])
    listed = addresses(city.blocks()).sample(frac=1, random_state=1)
    settings = SETTINGS | LISTED | {"service.snr_db": 40}
    return listed, city.plan(stations=stations, receivers="facade", density=listed, settings=settings)


def test_the_summary_counts_each_address_once_and_weighs_shares_by_households(homes):
    table, summary = rows(homes), homes.summary
    is_inside = addresses(town.blocks()).distance(shapely.Point(town.X, town.Y)) < 100
    assert summary["premises"] == counted(table, is_inside)
    assert summary["premises"]["served_before"] < summary["premises"]["served_after"]
    total, unplaced = table["households"][is_inside].sum(), table["households"].iloc[-2]
    assert (summary["people"]["outdoors"], summary["people"]["unplaced"]) == (total, unplaced)
    for when, share in (("before", "without_ris"), ("after", "achieved")):
        served = table["households"][table[f"qualifies_{when}"].eq(True)].sum()
        assert summary["coverage"][share] == pytest.approx(served / total)
    assert sum(summary["out_of_reach"].values()) == pytest.approx(1 - summary["coverage"]["ceiling"])
    assert sum(summary["strongest_path"].values()) == pytest.approx(1)
    by_panel = table.groupby("server_after")["households"].sum()
    for panel in homes.panels.itertuples():
        assert panel.people_served == pytest.approx(by_panel[f"panel {panel.id}"])
        assert panel.people_alone == pytest.approx(panel.coverage_share * total)


def test_the_list_keeps_its_rows_and_is_empty_where_nothing_can_be_sold(homes, saved):
    table, given = rows(homes), addresses(town.blocks())
    assert table["street"].tolist() == given["street"].replace(FORMULA, f"'{FORMULA}").tolist()
    assert table[["floor", "households"]].equals(given[["floor", "households"]])
    assert table["status"].tolist()[-2:] == ["dropped: no building", "outside the cell"]
    assert table["qualifies_after"].iloc[-2] is False and pandas.isna(table["qualifies_after"].iloc[-1])
    assert table[MOUNT].notna().eq(table["qualifies_after"].eq(True), axis=0).all(axis=None)
    assert "<b>12" not in (saved / "map.html").read_text("utf-8")


def test_a_terminal_hangs_outside_its_own_wall_on_its_floor_and_aims_at_its_server(homes):
    table = rows(homes).dropna(subset=MOUNT)
    blocks = town.blocks().geometry.to_numpy()[table.index % 16]
    assert shapely.distance(blocks, points_at(table, "mount_").to_numpy()) == pytest.approx(0.3, abs=0.002)
    assert (table["mount_height_m"] == 1.5 + 3 * table["floor"]).all()
    servers = {f"panel {row.id}": row.geometry.coords[0] for row in homes.panels.itertuples()}
    servers["station"] = town.LON, town.LAT
    assert set(table["server_after"]) == set(servers)
    for row in table[(table["server_after"] != "station") | (table["snr_after_db"] > 62)].itertuples():
        bearing_deg = Geod(ellps="WGS84").inv(row.mount_lon, row.mount_lat, *servers[row.server_after])[0]
        assert row.mount_azimuth_deg == pytest.approx(bearing_deg % 360, abs=0.3)


def test_without_a_list_each_building_is_listed_with_the_snr_and_speed_of_its_position():
    weak = plan("roof", {"radio.power_dbm": -20, "service.snr_db": 0}, panels=0)
    table = rows(weak)
    assert table["name"].tolist() == weak.buildings["name"].tolist()
    assert len(table) == weak.summary["premises"]["total"] == weak.summary["people"]["outdoors"]
    table = table[table["qualifies_after"]]
    mounts = np.column_stack([points_at(table, "mount_").get_coordinates(), table["mount_height_m"]])
    mast, radio = (town.X, town.Y, weak.summary["station"]["height_m"]), weak.summary["radio"]
    loss_db = risgeo.path_loss(
        town.blocks(), mast, mounts, 28e9, {"propagation.scattering": 0}, terminal_gain_db=20
    )
    snr_db = radio["eirp_dbm"] + 20 - loss_db - radio["noise_dbm"]
    assert table["snr_after_db"].to_numpy() == pytest.approx(snr_db, abs=0.05)
    assert table["snr_after_db"].min() < 30
    bound = 60 * np.log2(1 + 10 ** (table["snr_after_db"].clip(upper=30) / 10))
    assert table["downlink_mbps"].to_numpy() == pytest.approx(bound.to_numpy(), abs=0.2)


def test_codes_and_long_numbers_in_a_file_of_addresses_stay_as_written(tmp_path):
    lines = [
        "zip,uprn,price,lon,lat",
        "00100,123456789012345678,0.123456789012345,24.9002,60.2002",
        "20,,2,24.8997,60.2002",
    ]
    (file := tmp_path / "addresses.csv").write_text("\n".join(lines))
    written = (
        plan("roof", density=file, radius_m=30, panels=0)._original.points.decode("utf-8-sig").splitlines()
    )
    assert [line.split(",")[:5] for line in written] == [line.split(",") for line in lines]


def test_buildings_hold_the_addresses_that_lie_in_them(homes):
    table, layer = rows(homes), homes.buildings.to_crs(town.CRS)
    assert layer["premises"].sum() == homes.summary["premises"]["total"] - 1
    for building in layer.itertuples():
        own = table[points_at(table).within(building.geometry)]
        assert (building.premises, building.people) == (len(own), own["households"].sum())
        share = np.average(own["qualifies_after"].astype(float), weights=own["households"])
        assert building.served_after == pytest.approx(share)


def test_a_saved_result_loads_whole_and_its_exports_have_the_buildings(homes, saved):
    loaded = risgeo.load(saved)
    assert loaded.summary["premises"] == homes.summary["premises"] and rows(loaded).equals(rows(homes))
    assert_geodataframe_equal(
        loaded.buildings, homes.buildings, check_less_precise=True, check_dtype=False, normalize=True
    )
    assert len(geopandas.read_file(saved / "plan.gpkg", layer="buildings")) == len(homes.buildings)
    assert (saved / "plan.kml").read_text("utf-8").count("Homes: 2. Served") == len(homes.buildings)


def test_a_list_that_lost_a_row_is_refused_and_another_plan_leaves_no_files_of_homes(saved, tmp_path):
    folder = shutil.copytree(saved, tmp_path / "copy")
    pandas.read_csv(folder / "points.csv").drop(index=5).to_csv(folder / "points.csv", index=False)
    assert refusal(folder) == "points.csv gives 30 for premises.total, but summary.json gives 31"
    for name in ("plan.gpkg", "plan.kml"):
        (folder / name).unlink()
    outdoors = plan("outdoor", radius_m=30, panels=0)
    outdoors.save(folder, overwrite=True)
    assert not {"points.csv", "buildings.geojson"} & {each.name for each in folder.iterdir()}
    assert outdoors.buildings is None and outdoors.summary["premises"] is None
    with pytest.raises(InputError, match=r"for homes and .* for people outdoors"):
        risgeo.compare(saved, outdoors)


def test_a_comparison_counts_the_premises_won_and_lost(homes):
    flats = addresses(town.blocks())
    moved = plan("facade", LISTED, density=flats, panels=0, lon=town.LON + 42 / 55_400)
    before, after = (rows(each)["qualifies_after"] for each in (homes, moved))
    changes = risgeo.compare(homes, moved, names=["a", "b"]).changes["b"]
    won, lost = before.eq(False) & after.eq(True), before.eq(True) & after.eq(False)
    assert (changes["won_premises"], changes["lost_premises"]) == (won.sum(), lost.sum())
    assert changes["lost_people"] == flats["households"][lost].sum() > 0


def test_a_pixel_holds_the_people_of_all_floors_and_shows_the_median_one(mixed, tmp_path):
    outcome, folder = mixed.outcome, mixed.save(tmp_path / "out")
    with rasterio.open(folder / "coverage.tif") as raster:
        bands = dict(
            zip(raster.descriptions, raster.read(masked=True).reshape(raster.count, -1), strict=True)
        )
    assert bands["people"].sum() == pytest.approx(mixed.summary["people"]["outdoors"], rel=1e-5)
    receivers, is_served = outcome.receivers, outcome.deployment.server > 0
    for square in np.unique(receivers.squares[receivers.positions.building >= 0])[::5]:
        own = receivers.squares == square
        share = np.average(is_served[own], weights=receivers.people[own])
        assert bands["served_share"][square] == pytest.approx(share, abs=1e-6)
        assert (bands["server"][square] > 0) == (share > 0.5 + 1e-6)
    served = risgeo.load(folder).served.to_crs(town.CRS)
    assert served.union_all().buffer(0.01).contains(shapely.Point(town.X, town.Y).buffer(55))


def test_people_indoors_and_outdoors_add_up(mixed):
    places, layer = mixed.summary["coverage_by_place"], mixed.buildings
    assert places["indoors"]["people"] == pytest.approx(0.8 * mixed.summary["people"]["outdoors"])
    assert places["indoors"]["people"] == pytest.approx(layer["people"].sum())
    assert places["indoors"]["achieved"] == pytest.approx(
        np.average(layer["served_after"], weights=layer["people"])
    )
    whole = 0.8 * places["indoors"]["achieved"] + 0.2 * places["outdoors"]["achieved"]
    assert mixed.summary["coverage"]["achieved"] == pytest.approx(whole)


def test_a_network_lists_each_address_once_in_the_order_given(network, tmp_path):
    listed, result = network
    table = rows(risgeo.load(result.save(tmp_path / "out")))
    assert table["street"].str.lstrip("'").tolist() == listed["street"].tolist()
    is_inside = listed.within(result.cells.to_crs(town.CRS).union_all())
    assert result.summary["premises"] == counted(table, is_inside)
    assert result.cells["premises_total"].sum() == is_inside.sum()
    assert table["demand_share"].sum() == pytest.approx(1)
    served = table[table["qualifies_after"].eq(True)]
    assert (served["mount_height_m"] == 1.5 + 3 * served["floor"]).all()  # flats on one spot stay apart
    foreign = served[served["server_after"] == "other station"]
    assert len(foreign) and (foreign["station_id"] == "B").all()
    for row in foreign.itertuples():
        bearing_deg = Geod(ellps="WGS84").inv(row.mount_lon, row.mount_lat, town.LON, town.LAT)[0]
        assert row.mount_azimuth_deg == pytest.approx(bearing_deg % 360, abs=0.3)


def test_a_cell_whose_addresses_all_lack_a_building_still_counts_them(tmp_path):
    listed = town.frame(*map(shapely.Point, [(10, 10), (-20, -20), (150, 0), (160, 10)]), id=list("abcd"))
    stations = city.stations({"A": (0, 0), "B": (170, 0)})
    given = {"buildings": town.blocks(), "stations": stations, "density": listed, "radius_m": 60}
    result = risgeo.load(city.plan(**given, preset="fwa", settings=town.NO_TRIALS).save(tmp_path / "out"))
    summary = result.summary
    assert summary["stations"] == {"planned": 2, "failed": 0}
    assert summary["premises"] == {"total": 4, "served_before": 2, "served_after": 2, "dropped": 2}
    assert summary["coverage"]["achieved"] == pytest.approx(0.5)
    assert rows(result)["status"].tolist() == 2 * ["planned"] + 2 * ["dropped: no building"]
    assert "In the cell of B: No new panel is planned. Only demand with no" in str(summary["warnings"])
    assert "(the uplink)" not in (tmp_path / "out" / "map.html").read_text("utf-8")


def test_a_target_that_dropped_addresses_rule_out_is_not_blamed_on_the_stations():
    listed = town.frame(shapely.Point(10, 10), shapely.Point(0, 20))
    result = plan("roof", {"receivers.match_m": 3}, density=listed, radius_m=30, panels=None, coverage=0.9)
    advice = Report.of(result._content).headline.unreachable
    assert "50.0% of the demand has no building" in advice and "receivers.match_m" in advice


def test_a_building_in_two_cells_of_a_network_has_the_people_of_both():
    stations, blocks = city.stations({"A": (0, 0), "B": (42, 0)}), city.blocks()
    result = city.plan(
        stations=stations, receivers="indoor", radius_m=50, settings=SETTINGS | {"service.snr_db": 10}
    )
    layer, cells = result.buildings, result.cells.to_crs(town.CRS)
    assert layer["id"].is_unique and layer["people"].sum() == pytest.approx(
        result.summary["people"]["outdoors"]
    )
    assert np.average(layer["served_after"], weights=layer["people"]) == pytest.approx(
        result.summary["coverage"]["achieved"]
    )
    block = blocks[blocks.contains(shapely.Point(town.X + 21, town.Y + 21))].iloc[0]
    assert cells.intersects(block.geometry).all()
    floors = layer.set_index("id")["people"][str(block.name)] / block.geometry.area
    assert floors == pytest.approx(round(block["height_m"] / 3), abs=1) and floors == pytest.approx(
        round(floors)
    )
