"""Demand that could be read in two ways: neighbours or a series, long tables, columns and units."""

import numpy as np
import pandas
import pytest
import rasterio
import shapely

from risgeo import InputError
from tests import city, town

CELL_M2 = np.pi * 70**2
PEOPLE = pytest.approx(CELL_M2 / 100, rel=0.01)  # at one to 100 m²
DISTRICT = shapely.box(-200, -200, 200, 200)  # 1,600 people at that rate
HALVES = shapely.box(-200, -200, 0, 200), shapely.box(0, -200, 200, 200)
STREET = shapely.points([(0, -50), (0, -31), (1, 17), (-1, 44), (33, 0), (-47, 1)])
LATTICE = shapely.points(np.mgrid[-3:3, -3:3].reshape(2, -1).T * 100 + 37)


@pytest.fixture
def write(tmp_path):
    def write(shapes, name="a", **columns):
        table = pandas.DataFrame(columns, index=range(len(shapes)))
        town.frame(*shapes, **table.to_dict("series")).to_file(tmp_path / f"{name}.gpkg")
        return tmp_path / f"{name}.gpkg"

    return write


def read(path, **settings):
    return town.scene(density__path=path, **settings)


def as_network(paths):
    return city.plan(stations=city.first(1), density=paths, panels=0, settings=town.ALL_SERVED)


def people(path, **settings):
    return read(path, **settings).demand.people_in_cell


@pytest.mark.parametrize(
    ("unit", "area_m2"),
    [
        ("persons per sq mile", 2_589_988),
        ("people/mi²", 2_589_988),
        ("people per m2", 1),
        ("persons m-2", 1),
        ("ha-1", 1e4),
        ("Einwohner je ha", 1e4),
        ("km^-2", 1e6),
        ("habitants par kilomètre carré", 1e6),
        ("persons/acre", 4047),
        ("people per 100 m2", 100),
        ("people per pixel", 25),
        ("people per dunam", 25),
    ],
)
def test_a_rasters_unit_is_understood_or_questioned(unit, area_m2, tmp_path):
    path = town.write_raster(tmp_path / "a.tif", np.full((40, 40), area_m2 / 100, "float32"), 5)
    with rasterio.open(path, "r+") as raster:
        raster.units = [unit]
    found = read(path)
    assert (found.demand.people_in_cell, town.warned(found, "density.unit")) == (PEOPLE, "dunam" in unit)


@pytest.mark.parametrize(
    "column",
    [
        {"huisnummer": [3, 8, 21, 40, 7, 7]},
        {"pc4": [1011, 1012, 1011, 2513, 9711, 1011]},
        {"active": [True, False] * 3},
        {"users": [True, False] * 3},
        {"gemeente": [363, 363, 518, 14, 14, 599]},
        {"customer_id": [5, 9, 77, 31, 2, 640]},
    ],
    ids=lambda column: next(iter(column)),
)
def test_a_point_is_not_weighted_by_a_number_that_counts_nobody(column, write):
    assert people(write(STREET, **column)) == 6
    assert people(write(STREET, "b", **column, households=3)) == 18


def test_a_column_that_is_passed_over_is_named_and_the_setting_settles_it(write):
    assert town.warned(read(write(STREET, abonnes=2)), "one for each point, not abonnes")
    assert people(write(STREET, abonnes=2), density__column="abonnes") == 12
    assert people(write(STREET, "b", weight=2), density__column="none") == 6


@pytest.mark.parametrize(
    "column",
    [{"wijk": ["0363", "0518"]}, {"urban": [0, 1]}, {"PLZ": [10115, 80331]}, {"km2": [0.08, 0.08]}],
    ids=str,
)
def test_a_polygons_code_is_not_its_people(column, write):
    with pytest.raises(InputError, match="not plain which column"):
        read(write(HALVES, **column))


@pytest.mark.parametrize(
    "total", ["Population (total)", "Total population", "Total", "Population", "POP2020"]
)
def test_the_total_goes_before_its_parts_and_its_density(total, write):
    parts = {
        "Population (0-14)": 300,
        "Population (%)": 7,
        "Population (female)": 810,
        "Population (per ha)": 5,
    }
    assert people(write([DISTRICT], **parts, **{total: 1600})) == PEOPLE


def test_parts_without_a_total_are_asked_about(write):
    with pytest.raises(InputError, match=r"density\.column"):
        read(write([DISTRICT], **{"Population (0-14)": 300, "Population (15-64)": 900}))
    assert town.warned(read(write([DISTRICT], "b", pop_65_plus=300)), "only some of the people")


def test_a_lattice_with_several_numbers_asks_for_its_column(write):
    path = write(LATTICE, day=100, night=40, tests=7, devices=3)
    with pytest.raises(InputError, match=r"density\.column to one of: day, night"):
        read(path)
    assert people(path, density__column="day") == PEOPLE


@pytest.mark.parametrize(("name", "value"), [("pop_per_ha", 100), ("EW_km2", 1e4), ("PopPerSqMi", 25_900)])
def test_a_density_column_is_read_by_the_unit_in_its_name(name, value, write):
    path = write([DISTRICT], **{name: value})
    assert people(path) == PEOPLE
    as_count = read(path, density__unit="count")
    assert as_count.demand.people_in_cell == pytest.approx(value * CELL_M2 / 400**2, rel=0.01)
    assert town.warned(as_count, "says that it is a density")
    with pytest.raises(InputError, match=r"density\.unit=count"):
        read(write(STREET, "b", **{name: value}))


@pytest.mark.parametrize(
    "time",
    [
        {"year": [2020, 2021]},
        {"hour": [9, 10]},
        {"Datum": pandas.to_datetime(["2024-06-01", "2024-06-02"])},
        {"vintage": [2011, 2021]},
    ],
    ids=lambda time: next(iter(time)),
)
@pytest.mark.parametrize(
    ("shapes", "count", "in_cell"),
    [(HALVES, 800, CELL_M2 / 100), (LATTICE, 100, CELL_M2 / 100), (STREET, 2, 12)],
    ids=["polygons", "lattice", "points"],
)
def test_a_long_table_has_a_band_for_each_time(shapes, count, in_cell, time, write):
    ((name, times),) = time.items()
    counts = np.repeat([count / 2, 1.5 * count], len(shapes))
    path = write([*shapes, *shapes], **{name: np.repeat(times, len(shapes))}, population=counts)
    found = read(path)
    assert found.demand.people_in_cell == pytest.approx(in_cell, rel=0.01)
    assert town.warned(found, f"for each {name}")
    assert people(path, density__band=found.demand.bands[1][0]) == pytest.approx(1.5 * in_cell, rel=0.01)


def test_times_may_span_columns_and_files_and_their_total_is_skipped(write):
    hours = write([DISTRICT] * 3, hour=["8", "17", "Total"], people=[1000, 2200, 3200])
    found = read(hours)
    assert (found.demand.people_in_cell, town.warned(found, "a total were skipped: 1")) == (PEOPLE, True)
    days = write(
        [DISTRICT] * 4, "b", day=["Mon", "Mon", "Sun", "Sun"], hour=[8, 9] * 2, people=[1, 2, 3, 1600]
    )
    assert people(days, density__band="Sun 9") == PEOPLE
    west = write([HALVES[0]] * 2, "west", hour=[8, 9], people=[1, 800])
    east = write([HALVES[1]] * 3, "east", hour=[7, 8, 9], people=[1, 2, 800])
    assert people([west, east], density__band="9") == PEOPLE


def test_rows_that_repeat_a_place_for_another_reason_are_added_up(write):
    groups = read(write([DISTRICT] * 2, sex=["f", "m"], people=800))
    assert (groups.demand.people_in_cell, town.warned(groups, "They differ in sex")) == (PEOPLE, True)
    log = read(write([*STREET] * 3, "log", time=[f"10:{n:02}" for n in range(18)]))
    assert (log.demand.people_in_cell, log.demand.bands) == (18, ())


@pytest.mark.parametrize("border_m", [0, 150], ids=["through the cell", "beside it"])
def test_districts_with_a_diagonal_border_add_up(border_m, write):
    north = shapely.Polygon([(-900, -900 + border_m), (900, 900 + border_m), (-900, 900 + border_m)])
    parts = DISTRICT & north, DISTRICT - north
    paths = [write([part], f"d{n}", people=part.area / 100) for n, part in enumerate(parts)]
    found = read(paths)
    assert (found.demand.people_in_cell, town.warned(found, "neighbouring")) == (PEOPLE, False)
    assert as_network(paths).summary["people"]["in_cell"] == PEOPLE
    later = [write([part], f"e{n}", people=3 * part.area / 100) for n, part in enumerate(parts)]
    assert people([*paths, *later]) / 2 == PEOPLE


@pytest.mark.parametrize(("border", "margin"), [(0, 0), (0, 2), (18, 0)])
def test_rasters_that_are_clipped_to_districts_add_up(border, margin, tmp_path):
    across = np.subtract(*np.mgrid[:40, :40]) - border
    paths = [
        town.write_raster(tmp_path / f"{n}.tif", np.where(inside, 1.0, -1), nodata=-1)
        for n, inside in enumerate([across < margin, across >= -margin])
    ]
    found = read(paths)
    assert (found.demand.people_in_cell, town.warned(found, "no data over the cell")) == (PEOPLE, border > 0)
    if border:
        assert town.warned(found, "give --band 0-1")
        assert 2 * people(paths, density__band="0-1") == PEOPLE


def test_lists_of_neighbouring_areas_add_up_and_those_of_one_area_are_a_series(write):
    xy = np.random.default_rng(0).uniform(-45, 45, (200, 2))
    is_north = xy[:, 1] > xy[:, 0] + 15 * np.sin(xy[:, 0] / 10)
    paths = [write(shapely.points(xy[side]), f"n{n}") for n, side in enumerate([is_north, ~is_north])]
    far = write(shapely.points(xy[:5] + 9000), "far")
    found = read([*paths, far])
    assert (found.demand.people_in_cell, len(found.demand.points.table)) == (200, 205)
    assert town.warned(found, "taken for neighbouring areas, and added up")
    assert people(paths, density__band="1-2") == 100
    network = as_network([*paths, far])
    assert (network.summary["people"]["in_cell"], network.summary["points"]) == (200, "points.csv")
    mixed = read([write(shapely.points(xy[n::2]), f"m{n}") for n in range(2)])
    assert (mixed.demand.people_in_cell, town.warned(mixed, "not added up")) == (100, True)
