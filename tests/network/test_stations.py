import geopandas
import numpy as np
import pandas
import pytest
import shapely

from risgeo import InputError
from risgeo.inputs.stations.reading import Failure, read_stations
from risgeo.scenario.resolve import resolve
from tests import city, town

TABLE = pandas.DataFrame(
    {"id": ["007", "São Bento"], "lon": [24.9, 24.91], "lat": [60.2, 60.21]}
    | {"height_m": [12.5, None], "azimuth_deg": [None, 120], "radius_m": [150, None]}
)
EXPECTED = [("007", 24.9, 60.2, 12.5, None, 150), ("São Bento", 24.91, 60.21, 10, 120, 200)]
POINTS = geopandas.GeoDataFrame(
    TABLE.drop(columns=["lon", "lat"]), geometry=shapely.points(TABLE[["lon", "lat"]]), crs=4326
)
RENAMED = TABLE.set_axis(
    ["Site ID", "Longitude", "LAT", "Antenna height (m)", "Azimuth", "Radius (km)"], axis=1
)
WRITERS = {
    "plain.csv": lambda path: TABLE.to_csv(path, index=False),
    "excel.csv": lambda path: TABLE.to_csv(path, index=False, sep=";", decimal=",", encoding="cp1252"),
    "renamed.csv": lambda path: RENAMED.assign(**{"Radius (km)": [0.15, None]}).to_csv(path, index=False),
    "book.xlsx": lambda path: TABLE.to_excel(path, index=False, startrow=2),
    "points.geojson": POINTS.to_file,
    "projected.gpkg": POINTS.to_crs(3067).to_file,
}


def read(source):
    return read_stations(source, resolve(None, {}), [])


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_stations(name, tmp_path):
    WRITERS[name](tmp_path / name)
    found = [
        (s.id, round(s.lon, 7), round(s.lat, 7), s.height_m, s.azimuth_deg, s.radius_m)
        for s in read(tmp_path / name)
    ]
    assert found == EXPECTED


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("X,east,60.2,,,", "lon is 'east'"),
        ("X,,,,,", "lon is empty"),
        ("X,60.2,124.9,,,", "swapped"),
        ("X,24.9,89,,,", "station.lat"),
        ("X,24.9,60.2,tall,,", "height_m is 'tall'"),
        ("X,24.9,60.2,-3,,", "height_m is '-3'"),
        ("X,24.9,60.2,,uphill,", "azimuth_deg is 'uphill'"),
        ("X,24.9,60.2,,,0", "radius_m is '0'"),
        ("X,24.9,60.2,,,9000", "5000"),
        ("X,24,9,60,2,10,0,200", "more cells"),
    ],
)
def test_a_bad_row_fails_alone(row, words, tmp_path):
    (path := tmp_path / "list.csv").write_text(
        f"id,lon,lat,height_m,azimuth_deg,radius_m\n{row}\nY,24.9,60.2,12.5,90,80\n"
    )
    bad, good = read(path)
    assert isinstance(bad, Failure)
    assert (bad.id, bad.place, good.height_m, good.azimuth_deg, good.radius_m) == ("X", "row 2", 12.5, 90, 80)
    assert words in bad.reason


def test_sectors_of_one_site_are_named_by_the_column_that_tells_them_apart():
    sectors = town.frame(
        *[shapely.Point(0, 0)] * 3, site_id=[7, 7, 7], name=["7a", "7b", "7c"], azimuth=[0, 120, 240]
    )
    network = city.plan(stations=sectors)
    assert sorted(network.cells["station_id"]) == ["7a", "7b", "7c"]
    assert network.cells.to_crs(town.CRS).area.tolist() == pytest.approx([70**2 * 3.1416 / 3] * 3, rel=1e-3)


@pytest.mark.slow
def test_sectors_with_rounded_positions_share_the_ground_by_azimuth_and_leave_none_to_an_omni():
    points = [shapely.Point(xy) for xy in [(0, -0.1), (-0.1, 0), (0.1, 0.1), (0, 0)]]
    sectors = town.frame(*points, site_id=[7] * 4, sector=[1, 2, 3, 4], azimuth=[0, 120, 240, None])
    network = city.plan(stations=sectors)
    ground = network.cells.to_crs(town.CRS).set_index("station_id").sort_index().geometry
    offsets = ground.centroid.get_coordinates() - np.array(sectors.geometry[3].coords[0])
    bearings_deg = np.degrees(np.arctan2(offsets["x"], offsets["y"]))
    assert list(ground.index) == ["7-1", "7-2", "7-3"]
    assert bearings_deg.tolist() == pytest.approx([0, 120, -120], abs=3)
    assert ground.area.sum() == pytest.approx(ground.union_all().area)
    assert ground.area.sum() == pytest.approx(70**2 * 3.1416, rel=0.01)
    assert "no ground" in network.failed["reason"].item()


@pytest.mark.slow
def test_a_failed_station_takes_its_existing_panels_with_it():
    panels = city.plan(stations=city.first(1)).panels.assign(station_id="indoors")
    network = city.plan(stations=city.stations({"A": (0, 0), "indoors": (20, 20)}), existing=panels)
    assert network.summary["panels_existing"] == 0 < len(panels)
    assert any(f"are left out: {len(panels)}" in warning for warning in network.summary["warnings"])
    assert "use height_m above" in network.failed["reason"].item()


@pytest.mark.slow
def test_bad_stations_are_listed_and_leave_the_others_as_they_were():
    bad = {"indoors": (20, 20), "far": (9000, 0), "twin": (0, 0), "A ": (42, 42)}
    listed = city.stations({"A": (0, 0)} | bad | {"B": (84, 0)}, height_m=5)
    network, clean = city.plan(stations=listed), city.plan(stations=listed.iloc[[0, -1]])
    assert network.summary["stations"] == {"planned": 2, "failed": 3}
    reasons = ["inside building", "does not reach the cell", "has this id too"]
    assert all(words in reason for words, reason in zip(reasons, network.failed["reason"], strict=True))
    assert any("such as twin (feature 4), which is A" in warning for warning in network.summary["warnings"])
    assert city.essence(network)[1:] == city.essence(clean)[1:]


def test_a_cell_that_fails_late_gives_its_budget_back():
    people = town.frame(shapely.box(-99, -99, 30, 99), people=[50])
    network = city.plan(stations=city.first(2), density=people, panels=2)
    assert (network.failed["id"].tolist(), network.panels["station_id"].tolist()) == (["B"], ["A", "A"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"stations": None}, "--stations"),
        ({"stations": city.stations()[:0]}, "lists no station"),
        ({"stations": city.stations({"far": (9000, 0)})}, "No station could be planned"),
        ({"stations": city.first(1), "band": 3}, "--band needs a file"),
        ({"workers": 0}, "--workers"),
        ({"scheduler": "tcp://127.0.0.1:1"}, "not both"),
        ({"area": town.frame(shapely.box(900, 0, 950, 50))}, "No station has .* within its radius"),
        ({"area": town.frame()}, "holds no polygon"),
        ({"beamformer": print, "checkpoints": "kept"}, "your own code"),
    ],
)
def test_what_no_station_can_get_past_is_an_error(arguments, words):
    with pytest.raises(InputError, match=words):
        city.plan(**arguments)
