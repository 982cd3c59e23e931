"""Headers as publishers and planning tools write them, for every role of the column matcher."""

import json

import numpy as np
import pandas
import pytest
import shapely

import risgeo
from risgeo import InputError
from risgeo.inputs.account import Account
from risgeo.inputs.buildings.footprints import clean_footprints
from risgeo.inputs.sites.poles import read_poles
from risgeo.inputs.stations.reading import read_stations
from risgeo.inputs.vectors import VectorReader
from risgeo.scenario.resolve import resolve
from tests import city, town

EVERYWHERE = shapely.box(-1e9, -1e9, 1e9, 1e9)
BLOCKS = town.blocks()[["geometry"]]


def settings_of(values):
    return resolve(None, {key.replace("__", "."): value for key, value in values.items()})


def each_header(*groups):
    """Return a case for each header. A group is a text of headers between bars, and what they share."""
    return [(header.strip(), *rest) for headers, *rest in groups for header in headers.split("|")]


@pytest.fixture
def points(tmp_path):
    def write(columns, n=2):
        table = pandas.DataFrame({"lon": town.LON, "lat": town.LAT + 1e-4 * np.arange(1, n + 1)} | columns)
        table.to_csv(tmp_path / "points.csv", index=False)
        return tmp_path / "points.csv"

    return write


@pytest.fixture
def stations(points):
    def read(columns, n=2, **settings):
        found = read_stations(points(columns, n), settings_of({"preset": "midband"} | settings), notes := [])
        return found, " ".join(notes)

    return read


@pytest.fixture
def poles(points):
    def read(columns, n=2, **values):
        settings = settings_of(values)
        reader = VectorReader(town.CRS, settings.tables)
        return read_poles(points(columns, n), reader, EVERYWHERE, settings), " ".join(reader.notes)

    return read


def buildings(columns, **settings):
    account, options = Account(), settings_of(settings).buildings
    found = clean_footprints(BLOCKS.assign(**columns), EVERYWHERE, options, None, account)
    return found.table, " ".join(account.notes)


def value_of(station, key):
    return (vars(station) | dict(station.equipment)).get(key)


def test_a_planning_tools_export_is_read_whole(tmp_path):
    header = "Site|Transmitter|Longitude|Latitude|Height (m)|Azimuth (°)|Mechanical Downtilt (°)"
    rows = [f"S1|S1_{n + 1}|9.0|50.01|12|{120 * n}|6|30|60" for n in range(3)]
    lines = [
        f"{header}|Max Power (dBm)|Main Calculation Radius (m)",
        *rows,
        "S2|S2_1|9.1|50.01|12|270|6|30|60",
    ]
    (path := tmp_path / "transmitters.txt").write_text("\n".join(lines).replace("|", "\t"), "utf-8")
    found = read_stations(path, resolve(None, {}), notes := [])
    assert [each.id for each in found] == ["S1_1", "S1_2", "S1_3", "S2_1"]
    assert {(each.radius_m, each.equipment) for each in found} == {
        (60, (("station.tilt_deg", 6), ("radio.power_dbm", 30)))
    }
    assert notes == []


@pytest.mark.parametrize(
    ("header", "cell", "key", "value"),
    each_header(
        ("TX_ANT_HT|Antennaht|AlturaAntena|AER_NB_ALT_BAS|Montagehöhe über Grund (m)", 25, "height_m", 25),
        ("Hauteur de l'antenne|antHeightAGL|Wysokość anteny [m]|天线挂高|Высота антенны", 25, "height_m", 25),
        ("Rad Center (ft)|lic_antenna_height_ft|txHeightFeet", 100, "height_m", 30.48),
        ("TX_ANT_AZIM|AER_NB_AZIMUT|sectorAzimuth|Antenna Bearing (deg)|方位角", 120, "azimuth_deg", 120),
        (
            "antennaDowntilt|tx_ant_tilt|M-Tilt|Tilt mécanique (°)|MECH_DT|机械下倾角",
            6,
            "station.tilt_deg",
            6,
        ),
        ("Maxpwrdbm|PA Power (dBm)|Puissance (dBm)|txPowerdBm|Output power [dBm]", 40, "radio.power_dbm", 40),
        ("PotenciaTransmissorWatts|Sendeleistung (W)|TX_PWR_W|maxTxPowerW", 10, "radio.power_dbm", 40),
        ("tx_pwr_dbw", 10, "radio.power_dbm", 40),
        ("Max Power (mW)|maxPower_mW", 1000, "radio.power_dbm", 30),
        ("Cell Range (km)|coverageRadiusKm|Rayon de calcul (km)|Zellradius [km]", 0.3, "radius_m", 300),
    ),
)
def test_a_stations_column_is_read_by_its_words_and_unit(stations, header, cell, key, value):
    found, notes = stations({header: cell})
    assert value_of(found[0], key) == pytest.approx(value)
    assert header not in notes


@pytest.mark.parametrize(
    ("header", "cell", "key"),
    each_header(
        ("STUCT_HT|Tower height (m)|Site elevation|Antenna top AMSL (m)|Magas (m)|qq", 25, "height_m"),
        ("Electrical Downtilt (°)|TX_ANT_ELEV_ANGLE|AnguloElevacao|etilt", 4, "station.tilt_deg"),
        ("EIRP (dBm)|eirpCapability|Pilot Power (dBm)|Teljesítmény (W)|Max Power (%)", 40, "radio.power_dbm"),
        ("Main Calculation Radius (m)|range", 20000, "radius_m"),
        ("Irány (°)|azimuth_magnetic", 120, "azimuth_deg"),
    ),
)
def test_a_doubtful_column_is_not_read_but_named(stations, header, cell, key):
    found, notes = stations({header: cell})
    assert value_of(found[0], key) == value_of(stations({})[0][0], key)
    assert f"The column {header} is not read" in notes


def test_columns_of_other_things_are_neither_read_nor_named(stations):
    others = {"RX_ANT_HT": 9, "rx_ant_azimuth": 30, "power_supply": "mains", "height_source": "survey"}
    others |= {"Frequency (MHz)": 3500, "PCI": [7, 8], "state": ["CA", "NY"], "DSS": ["On", "Off"]}
    others |= {"radio": ["5G", "LTE"], "existing": [True, False], "back_off": [1, 2]}
    found, notes = stations({"id": ["a", "b"], "height": 25, "Altitude (m)": 120} | others)
    assert (found, notes) == (stations({"id": ["a", "b"], "height": 25})[0], "")


def test_an_electrical_tilt_beside_the_mechanical_one_is_named(stations):
    found, notes = stations({"Downtilt (elec)": 2, "Downtilt (mech)": 6, "RET": 3})
    assert value_of(found[0], "station.tilt_deg") == 6
    assert "The columns Downtilt (elec), RET are not read" in notes
    assert "tilt" not in stations({"Mechanical Tilt": 6, "Electrical Tilt": 0})[1]


def test_a_column_of_units_counts_row_by_row(stations):
    columns = {"TRANSMITTER_POWER": [10, 10], "TRANSMITTER_POWER_UNIT": ["W", "dBm"]}
    found, notes = stations(columns | {"height": 100, "height_unit": ["ft", "m"]})
    assert [value_of(each, "radio.power_dbm") for each in found] == [40, 10]
    assert [each.height_m for each in found] == pytest.approx([30.48, 100])
    assert "unit" not in notes


def test_none_switches_a_column_off_and_an_earlier_scenario_reads_what_it_did(stations):
    columns = {"Main Calculation Radius (m)": 60}
    found, notes = stations(columns, network__radius_column="none", cell__radius_m=150)
    assert (found[0].radius_m, "Radius" in notes) == (150, False)
    found, notes = stations(columns, format=2, cell__radius_m=150)
    assert (found[0].radius_m, "Radius (m) is not read" in notes) == (150, True)


@pytest.mark.parametrize("header", ["Cell Name", "eNodeB ID", "NumEstacao", "siteCode", "Standort-Nr."])
def test_ids_keep_their_zeros(stations, header):
    assert [each.id for each in stations({header: ["007", "012"]})[0]] == ["007", "012"]


def test_transmitters_give_the_ids_even_if_most_sites_have_only_one(stations):
    names = ["A_1", "A_2", "B_1", "C_1"]
    found, _ = stations({"Site": ["A", "A", "B", "C"], "Transmitter": names, "Azimuth": [0, 180, 0, 0]}, n=4)
    assert [each.id for each in found] == names


def test_a_site_and_a_sector_number_make_an_id(stations):
    found, _ = stations({"Site Code": ["A", "A", "B", "B"], "Sector No": [1, 2, 1, 2]}, n=4)
    assert [each.id for each in found] == ["A-1", "A-2", "B-1", "B-2"]


@pytest.mark.parametrize(
    ("header", "on", "off"),
    [
        ("Active", True, False),
        ("is_active", 1, 0),
        ("onAir", "Y", "N"),
        ("In Betrieb", "ja", "nein"),
        ("Decommissioned", "no", "yes"),
        ("Status", "On Air", "Off Air"),
        ("site_status", "ACTIVE", "Dismantled"),
        ("administrativeState", "UNLOCKED", "LOCKED"),
        ("Statut", "En service", "Hors service"),
        ("Situação", "Ativa", "Desativada"),
        ("Betriebsstatus", "in Betrieb", "außer Betrieb"),
    ],
)
def test_a_station_that_is_off_the_air_is_left_out_and_counted(points, stations, header, on, off):
    columns, account = {"Site": ["S1", "S2"], header: [on, off], "height": 12}, Account()
    found = read_stations(points(columns), resolve(None, {}), account.notes, account)
    assert ([each.id for each in found], account.skipped) == (["S1"], {"not on the air": 1})
    assert ["left out: 1, such as S2" in note for note in account.notes] == [True]
    assert stations(columns | {header: on})[1] == ""
    found, notes = stations(columns, network__status_column="none")
    assert (len(found), notes) == (2, "")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("status", ["On air", "Planned"]),
        ("LIC_STATUS", ["A", "T"]),
        ("status", [1, 0]),
        ("remark", ["", "decommissioned"]),
        ("decommission_date", ["", "2021-03-01"]),
    ],
)
def test_an_unclear_status_is_named(stations, header, cells):
    found, notes = stations({header: cells})
    assert len(found) == 2
    assert f"the column {header} says" in notes


def test_a_setting_names_the_status_and_a_list_without_a_live_station_is_refused(stations):
    assert len(stations({"use": [1, 0]}, network__status_column="use")[0]) == 1
    with pytest.raises(InputError, match=r"network\.status_column=none"):
        stations({"Active": False})


@pytest.mark.parametrize(
    ("header", "cell", "height_m"),
    each_header(
        ("Pole Height (ft)|POLE_HT_FT|poleHeightFeet", 15, 4.572),
        ("Masthöhe|Lichtpunkthöhe|hauteur_mat|Altura do poste (m)|COLUMN_HEIGHT|PoleHgt", 6, 6),
        ("Lamp post height", "20 ft", 6.096),
    ),
)
def test_a_poles_height_is_read(poles, header, cell, height_m):
    table, notes = poles({"Pole ID": ["P0", "P1"], header: cell})
    assert table["height_m"].tolist() == pytest.approx([height_m] * 2)
    assert (table["id"].tolist(), notes) == (["P0", "P1"], "")


def test_poles_get_the_checks_of_buildings(poles, points):
    feet = {"pole_num": [1, 2, 3], "height": [20, 25, 30]}
    assert "look like feet" in poles(feet, 3)[1]
    assert "look like feet" in risgeo.inspect(points(feet, 3))["warnings"][0]
    table, notes = poles(feet, 3, sites__pole_height_unit="ft")
    assert (table["height_m"].tolist(), notes) == (pytest.approx([6.096, 7.62, 9.144]), "")
    assert table["id"].tolist() == ["pole 1", "pole 2", "pole 3"]
    assert poles({"height": [6, 12]})[1] == poles({"height_m": [20, 25]})[1] == ""
    assert "look like elevations" in poles({"height": [126, 128]})[1]
    table, notes = poles({"height": [99, 99, 99, 6, 7]}, 5)
    assert (table["height_m"].tolist(), "a mark for no value" in notes) == ([8, 8, 8, 6, 7], True)
    table, notes = poles({"height": 6, "STATUS": ["In service", "Removed"]})
    assert (len(table), "left out: 1" in notes) == (1, True)
    assert "The column LPH is not read" in poles({"LPH": [4.5, 6]})[1]
    assert poles({"LPH": [4.5, 6]}, sites__pole_height_column="lph")[0]["height_m"].tolist() == [4.5, 6]


@pytest.mark.parametrize(
    ("header", "cell", "height_m"),
    each_header(
        ("GEB_HOEHE|Gebäudehöhe|BLDG_HT|bldgHgt|render_height|H_MAX|HAUTEUR_MOY|建筑高度|relh", 12, 12),
        ("BuildingHeightFt|Max Hgt (ft)", 100, 30.48),
        ("anz_floor|NUM_STORY|FloorCount|Anzahl Vollgeschosse|numero_pisos|aantal_bouwlagen|地上階数", 4, 12),
    ),
)
def test_a_buildings_height_is_read(header, cell, height_m):
    table, notes = buildings({header: cell})
    assert (table["height_m"].tolist(), notes) == (pytest.approx([height_m] * 16), "")


@pytest.mark.parametrize(
    ("header", "cell"),
    each_header(("eave_height|RelH2|floor_height|AbsHMax|roof_height|visina", 9), ("BLDG_HT", 1200)),
)
def test_a_column_that_may_hold_heights_is_named(header, cell):
    table, notes = buildings({"FID": range(16), "year": 1950, header: cell, "Shape_Area": 300.0})
    assert set(table["height_m"]) == {15}
    assert notes.endswith(f"likely are {header}.")


def test_other_numbers_are_neither_read_as_heights_nor_named():
    table, notes = buildings({"BATH": 3, "rooms": 7, "latitude": 60.2, "projet": [1, 2] * 8})
    assert (table["height_m"].tolist(), "likely" in notes) == ([15] * 16, False)


def test_a_column_is_named_for_the_rows_that_lack_a_height():
    is_even = np.arange(16) % 2 == 0
    columns = {"height": np.where(is_even, 9, np.nan), "ridge_height": 12}
    assert buildings(columns | {"eave_height": np.where(is_even, 7, np.nan)})[1].endswith("are ridge_height.")


def test_relative_heights_go_before_absolute_ones():
    absolute = {"AbsHMin": 30.0, "AbsH2": 35.0, "AbsHMax": 36.0}
    table, notes = buildings(absolute | {"RelH2": 5.0, "RelHMax": 6.0})
    assert (set(table["height_m"]), notes) == ({6}, "")
    assert set(buildings(absolute)[0]["height_m"]) == {6}


@pytest.mark.parametrize(
    ("columns", "address"),
    [
        ({"SITE_ADDR": "12 High Street"}, "12 High Street"),
        ({"Straßenname": "Zeil", "HausNr": 7}, "Zeil 7"),
        ({"NOM_VOIE": "Rue Crébillon", "NUM_VOIE": 3}, "3 Rue Crébillon"),
    ],
)
def test_addresses_are_read(columns, address):
    assert set(buildings(columns)[0]["address"]) == {address}


@pytest.mark.parametrize(("lon", "lat"), [("经度", "纬度"), ("Долгота", "Широта"), ("Sitelng", "Sitelat")])
def test_coordinates_are_read(tmp_path, lon, lat):
    (tmp_path / "a.csv").write_text(f"{lat},{lon}\n50.5,9.5\n", "utf-8")
    assert town.table(tmp_path / "a.csv").geometry.tolist() == [shapely.Point(9.5, 50.5)]


def test_a_column_of_shapes_goes_before_coordinates_with_unusual_names(tmp_path):
    (tmp_path / "a.csv").write_text("east,north,wkt\n3,4,POINT (9.5 50.5)\n")
    assert town.table(tmp_path / "a.csv").geometry.tolist() == [shapely.Point(9.5, 50.5)]


def test_costs_are_read_or_named(poles):
    assert poles({"installCostEUR": [300, 450]}, target__budget=900)[0]["cost"].tolist() == [300, 450]
    table, notes = poles({"annual_rent": [300, 450]}, target__budget=900)
    assert ("cost" in table, "The column annual_rent is not read" in notes) == (False, True)
    assert "annual_rent" not in poles({"annual_rent": [300, 450], "height": 6})[1]


@pytest.mark.parametrize("header", ["tilt_deg", "Downtilt (°)", "pitch"])
def test_the_tilt_of_existing_panels_gets_a_warning(points, header):
    assert town.warned(town.scene(sites__existing=points({header: [0, 10]})), f"column {header} is not read")
    assert not town.warned(town.scene(sites__existing=points({header: 0})), "tilt")


@pytest.mark.parametrize(
    "pack", [lambda tags: ",".join(f'"{key}"=>"{value}"' for key, value in tags.items()), json.dumps]
)
def test_a_layer_from_openstreetmap_gives_its_buildings_with_their_tags(tmp_path, pack):
    tags = [{"height": "24", "addr:street": "Zeil"}] * 8 + [{"building:levels": "8", "note": "a, b"}] * 8
    houses = BLOCKS.assign(building="yes", other_tags=[*map(pack, tags)])
    park = town.frame(shapely.box(-5, -5, 5, 5), leisure=["park"])
    school = town.frame(shapely.box(-99, -99, 99, 99), other_tags=[pack({"school": "primary"})])
    pandas.concat([houses, park, school]).to_file(tmp_path / "osm.gpkg", layer="multipolygons")
    found = town.scene(tmp_path / "osm.gpkg")
    assert found.footprints["height_m"].tolist() == [24] * 16
    assert found.footprints["address"].tolist().count("Zeil") == 8
    assert found.provenance.inputs["buildings"]["rows"]["skipped"] == {"no building": 2}


def test_an_untagged_outline_among_those_of_openstreetmap_stays():
    assert len(buildings({"building": ["yes"] * 15 + [None], "landuse": None, "height": 9})[0]) == 16


def test_masked_demand_is_counted_apart(tmp_path):
    town.frame(shapely.box(-99, -99, 99, -10)).to_file(tmp_path / "mask.gpkg")
    places = [shapely.Point(xy) for xy in [(1, 21), (1, -21), (1, -31), (21, 21), (11, 11)]]
    town.frame(*places, people=[10, 50, 30, 0, 1]).to_file(tmp_path / "people.gpkg")
    found = town.scene(density__path=tmp_path / "people.gpkg", density__mask=tmp_path / "mask.gpkg")
    demand = found.demand
    assert (demand.people_in_cell, demand.people_masked, demand.people.sum()) == (91, 80, 10)
    assert demand.points.status.tolist().count("dropped: in the mask") == 2
    assert not town.warned(found, "in buildings or on water")


def test_a_network_takes_a_mask_and_its_own_panels_without_a_false_warning():
    cell = shapely.Point(0, 0).buffer(70, quad_segs=90)
    mask = shapely.box(-200, -200, 200, 200).difference(shapely.box(-99, -6, 200, 6))
    panel = {"station_id": "A", "height_m": 4.0, "azimuth_deg": 180.0, "donor_azimuth_deg": 30.0}
    summary = city.plan(
        stations=city.first(2),
        density=town.frame(cell.buffer(200), people=[cell.buffer(200).area]),
        existing=town.frame(shapely.Point(-20, 5.7)).assign(**panel, feed_angle_deg=40.0, existing=False),
        mask=town.frame(mask),
        panels=0,
    ).summary
    assert [each for each in summary["warnings"] if "on water" in each or "not read" in each] == []
    people = summary["people"]
    assert people["masked"] == pytest.approx(people["in_cell"] - people["outdoors"])
    assert people["outdoors"] == pytest.approx(12 * (70 + 84 + 70), rel=0.02)


@pytest.mark.parametrize(
    ("file", "used"),
    [
        ("nantes/batiment.zip", {"ID": "id", "HAUTEUR": "height", "NB_ETAGES": "storeys"}),
        ("durham/cells.csv", {"lon": "position", "lat": "position", "azimuth_deg": "azimuth"}),
    ],
)
def test_published_files_keep_their_reading(real_data, file, used):
    report = risgeo.inspect(real_data / file)
    assert report["account"]["columns"]["used"] == used
    assert [each for each in report["warnings"] if "not read" in each or "likely" in each] == []


def test_a_clean_station_list_gets_no_column_named(real_data):
    found = read_stations(real_data / "sao_paulo" / "stations.csv", resolve(None, {}), notes := [])
    assert (len(found), notes) == (466, [])


def test_the_warning_does_not_advise_reading_an_eirp_as_the_power_or_a_gain_as_the_pattern(stations):
    _, said = stations({"EIRP (dBm)": [62, 60], "tx_ant_gain": [17, 15]})
    assert "EIRP (dBm) is not read. If it holds the total power into the antenna (not an EIRP" in said
    assert "tx_ant_gain is not read. If it holds the name of the antenna's pattern file" in said
