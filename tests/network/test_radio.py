"""radio.tif, the coverage against RSRP, and networks whose receivers are on and in buildings."""

import json
import shutil

import numpy as np
import pytest
import rasterio
import shapely
from pyproj import CRS

import risgeo
from risgeo.geometry.grid import Grid
from risgeo.inputs.crs import transformer
from risgeo.results.radio import RadioRaster, RadioSheet
from tests import city, town

SETTINGS = {"service.snr_db": 20, "sturdiness.trials": 0, "sites.spacing_m": 30, "propagation.reflections": 1}
FREE = {f"propagation.{key}": 0 for key in ("reflections", "scattering", "clutter_db_per_m")}
MASTS = {"A": (0, 0), "B": (84, 0)}


def bands(result):
    """The centre of each pixel with data, in metres from the town's station, and its three values."""
    with result._original.radio.opened() as raster:
        values = raster.read(masked=True).filled(np.nan)
        rows, columns = np.nonzero(~np.isnan(values[2]))
        xy = np.column_stack(raster.xy(rows, columns)) - (town.X, town.Y)
    return xy, *values[:, rows, columns]


def free_space_snr(masts, xyz, height_m=10):
    """The preset's 56 dBm of EIRP over its noise of -85 dBm, (n_masts, n_points)."""
    away_m = np.linalg.norm(xyz - np.array([(*xy, height_m) for xy in masts.values()])[:, None], axis=2)
    return 10 ** ((36 + 12.04 + 8 + 85) / 10) * (3e8 / 28e9 / (4 * np.pi * away_m)) ** 2


@pytest.mark.parametrize("load", [0, 0.5])
def test_the_bands_of_two_stations_in_the_open_match_a_calculation_by_hand(load):
    far = town.frame(shapely.box(-200, 150, -199, 151), shapely.box(300, -150, 301, -149), height_m=[1, 1])
    stations = city.stations(MASTS, power_dbm=[36, 30])
    settings = SETTINGS | FREE | {"radio.broadcast_loss_db": 7}
    network = city.plan(buildings=far, stations=stations, settings=settings, load=load, panels=0, grid_m=4)
    xy, rsrp_dbm, sinr_db, server = bands(network)

    snr = free_space_snr(MASTS, np.column_stack([xy, np.full(len(xy), 1.5)])) * [[1], [10**-0.6]]
    away_m = np.linalg.norm(xy - np.array(list(MASTS.values()))[:, None], axis=2)
    offered = snr * (away_m <= 70)
    clear = (abs(away_m - 70) > 0.5).all(axis=0) & (abs(np.log(snr[0] / snr[1])) > 0.01)
    best = offered.max(axis=0)
    assert (server == offered.argmax(axis=0) + 1)[clear].all()
    assert ((server == 1) & (xy[:, 0] > 42)).any()  # the stronger one wins ground of the other's cell
    by_hand = 10 * np.log10(best / 792) - 85 - 7
    assert rsrp_dbm[clear] == pytest.approx(by_hand[clear], abs=0.05)
    sinr = best / (1 + load / 16 * (snr.sum(axis=0) - best))
    assert sinr_db[clear] == pytest.approx(10 * np.log10(sinr)[clear], abs=0.07)
    for point in network.summary["rsrp_curve"]:
        assert point["without_ris"] == pytest.approx((by_hand >= point["rsrp_dbm"]).mean(), abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("receivers", ["outdoor", "indoor"])
def test_the_best_server_is_the_strongest_of_separate_runs(receivers):
    one_floor = city.blocks().assign(height_m=3.0) if receivers == "indoor" else city.blocks()
    given = {"buildings": one_floor, "settings": SETTINGS, "panels": 0, "grid_m": 4, "receivers": receivers}
    xy, rsrp_dbm, _, server = bands(city.plan(**given, stations=city.stations(MASTS)))
    alone = []
    for point in city.stations(MASTS).to_crs(4326).geometry:
        own_xy, own_dbm, *_ = bands(town.street(**given, lon=point.x, lat=point.y))
        by_place = dict(zip(map(tuple, own_xy), own_dbm, strict=True))
        alone.append([by_place.get(tuple(each), np.nan) for each in xy])
    # At a cell's edge, a floor's patches are cut otherwise.
    is_shared = (np.linalg.norm(xy - np.array(list(MASTS.values()))[:, None], axis=2) < 62).all(axis=0)
    is_shared &= np.isfinite(alone).all(axis=0) & (abs(xy[:, 0] - 42) > 6)
    alone = np.array(alone)[:, is_shared]
    assert len(set(server[is_shared])) == 2
    is_same = abs(rsrp_dbm[is_shared] - alone.max(axis=0)) < (0.1 if receivers == "outdoor" else 1)
    assert is_same.mean() >= (1 if receivers == "outdoor" else 0.9)
    is_clear = abs(alone[0] - alone[1]) > 1
    assert (server[is_shared] == alone.argmax(axis=0) + 1)[is_clear].all()


@pytest.mark.slow
def test_a_neighbour_serves_a_roof_that_it_would_not_reach_on_the_ground():
    """A tower hides the house from its own station, and a wall hides only its foot from the other."""
    shapes = shapely.box(34, -4, 42, 4), shapely.box(15, -60, 20, 60), shapely.box(46, -60, 47, 60)
    buildings = town.frame(*shapes, shapely.box(110, -4, 118, 4), height_m=[9, 60, 6, 9])
    homes = town.frame(shapely.Point(38, 0), shapely.Point(114, 0))
    given = {"buildings": buildings, "density": homes, "receivers": "roof", "panels": 0}
    given["settings"] = SETTINGS | FREE | {"propagation.diffraction": False}
    network = city.plan(**given, stations=city.stations(MASTS))
    assert network.summary["coverage"]["without_ris"] == 1
    assert network.summary["served_by_neighbours"] == 0.5
    xy, rsrp_dbm, _, server = bands(network)
    assert (server == 2).all()
    at_edge = 10 * np.log10(free_space_snr(MASTS, np.array([(41.5, 0, 10.5)]))[1, 0] / 792) - 85 + 20
    assert rsrp_dbm[xy[:, 0] < 42] == pytest.approx(at_edge, abs=0.3)


@pytest.mark.slow
def test_a_station_beyond_its_radius_interferes_on_a_roof():
    """It stands behind the serving station, so that the terminal's main lobe takes in both."""
    masts = {"A": (0, 0), "B": (-150, 0)}
    buildings = town.frame(shapely.box(39, -1, 41, 1), shapely.box(-151, 29, -149, 31), height_m=[8.5, 8.5])
    homes = town.frame(shapely.Point(40, 0), shapely.Point(-150, 30))
    given = {"buildings": buildings, "density": homes, "receivers": "roof", "settings": SETTINGS | FREE}
    xy, _, sinr_db, _ = bands(city.plan(**given, stations=city.stations(masts), panels=0, load=1))
    own, other = 100 * free_space_snr(masts, np.array([(40, 0, 10)]))[:, 0]
    assert sinr_db[xy[:, 0] > 0] == pytest.approx(10 * np.log10(own / (1 + other / 16)), abs=0.3)
    assert sinr_db[xy[:, 0] < 0].min() > sinr_db[xy[:, 0] > 0].max() + 20  # the other aims away


@pytest.mark.slow
def test_a_neighbour_that_lacks_the_least_rsrp_serves_nobody():
    def by_neighbours(least_dbm):
        settings = SETTINGS | {"service.rsrp_dbm": least_dbm}
        network = city.plan(stations=city.stations(MASTS), settings=settings, panels=0, grid_m=6)
        return network.summary["served_by_neighbours"], network.summary["coverage"]["without_ris"]

    assert by_neighbours(-130)[0] > 0
    assert by_neighbours(-20) == (0, 0)


def test_devices_raise_the_rsrp_of_a_design_and_its_legend_names_the_stations(town_design):
    content = town_design._original
    _, rsrp_dbm, sinr_db, server = bands(town_design)
    rasters = content.rasters.bands
    planned_db, direct_db = (
        rasters[name][~np.isnan(rasters["people"])] for name in ("snr_db", "station_snr_db")
    )
    assert not (sinr_db < np.fmax(planned_db, direct_db) - 1e-3).any()
    assert (sinr_db > direct_db + 3).any()
    assert content.radio.station_ids == list(town_design.stations["id"])
    assert set(server) - {0} == set(range(1, len(town_design.stations) + 1))
    serving, by_whom = (rasters[name][~np.isnan(rasters["people"])] for name in ("best_server", "server"))
    assert (server == serving)[by_whom == 1].mean() > 0.95  # a weaker one in sight needs less margin
    curve = town_design.summary["rsrp_curve"]
    assert [each["achieved"] for each in curve] == pytest.approx(
        [(rsrp_dbm >= each["rsrp_dbm"]).mean() for each in curve], abs=0.003
    )
    assert max(each["achieved"] - each["without_ris"] for each in curve) > 0


def test_the_file_is_tiled_and_named_and_a_damaged_one_is_refused(town_plan, tmp_path):
    town_plan.save(tmp_path / "plan")
    with rasterio.open(path := tmp_path / "plan/radio.tif") as raster:
        assert raster.descriptions == ("rsrp_dbm", "sinr_db", "best_server")
        assert raster.block_shapes[0] == (256, 256)
        assert json.loads(raster.tags(3)["legend"]) == {"1": "station"}
    assert risgeo.load(tmp_path / "plan")._original.radio.tiff == path.read_bytes()
    shutil.copy(tmp_path / "plan/coverage.tif", path)
    with pytest.raises(risgeo.InputError, match=r"radio\.tif"):
        risgeo.load(tmp_path / "plan")


def test_a_mosaic_holds_each_sheet_in_its_place_and_no_tile_between_them():
    rng, zones = np.random.default_rng(0), [CRS.from_epsg(32635), CRS.from_epsg(32634)]
    grids = (
        Grid(340e3, 6680e3, 2, (300, 40)),
        Grid(440e3, 6600e3, 2, (30, 270)),
        Grid(660e3, 6680e3, 2, (9, 9)),
    )
    images = [rng.integers(1, 99, (3, *each.shape)).astype(np.float32) for each in grids]
    images[2][:] = 100
    sheets = [RadioSheet(zones[n // 2], grids[n], images[n].copy) for n in range(3)]
    mosaic = RadioRaster.joined(sheets, ["a"])
    assert len(mosaic.windows) <= 12
    with mosaic.opened() as raster:
        for grid, image in zip(grids[:2], images, strict=False):
            assert (raster.read(window=raster.window(*grid.bounds)) == image).all()
        middle = transformer(zones[1], zones[0]).transform(*grids[2].centres[40])
        assert next(raster.sample([middle])).tolist() == [100] * 3
    far = RadioSheet(CRS.from_epsg(32723), Grid(330e3, 7400e3, 2, (9, 9)), images[2].copy)
    assert RadioRaster.joined([sheets[0], far], ["a"]) is None
