"""Reading drive tests as logging tools write them."""

import pandas
import pytest

import risgeo
from risgeo.inputs.drive_tests.reading import read_drive_test
from risgeo.scenario.settings import Measurements, Tables

LEVELS = [-80, -90, -100, -85]


@pytest.fixture
def log(tmp_path):
    def written(columns):
        table = pandas.DataFrame({"Longitude": [24.94, 24.941, 24.942, 24.943], "Latitude": 60.17} | columns)
        table.to_csv(tmp_path / "log.csv", index=False)
        return tmp_path / "log.csv"

    return written


def read(path):
    return read_drive_test(path, Measurements(), Tables(), [])


@pytest.mark.parametrize(
    ("names", "chosen", "rivals"),
    [
        (["SecondCell_RSRP", "Level", "NRxLev1", "N1_RSRP"], "Level", ""),
        (["LTE Anchor RSRP", "Neighbour RSRP", "SCell RSRP", "PSCell RSRP"], "PSCell RSRP", ""),
        (["LTE Serving RSRP", "RSRP", "NR SS-RSRP"], "NR SS-RSRP", "RSRP, LTE Serving RSRP"),
        (["CSI-RSRP (5G)", "ssRsrp"], "ssRsrp", "CSI-RSRP (5G)"),
        (["Level", "path_loss", "n78 RSRP"], "n78 RSRP", "path_loss, Level"),
    ],
)
def test_the_serving_signal_is_chosen_and_its_rivals_are_named(log, names, chosen, rivals):
    account = read(log(dict.fromkeys(names, LEVELS))).account
    assert account.columns[chosen] == "signal"
    assert [note.partition("not from ")[2].partition(". Choose")[0] for note in account.notes] == (
        [rivals] if rivals else []
    )


@pytest.mark.parametrize("nothing", ["-", "good", 2147483647, None])
def test_a_column_without_numbers_is_passed_over(log, nothing):
    test = read(log({"SS-RSRP": nothing, "Level": LEVELS}))
    assert (test.rows["value"].tolist(), test.account.notes) == (LEVELS, [])


@pytest.mark.parametrize(
    ("name", "purpose"),
    [
        *((name, "cell") for name in ("NR Serving PCI", "Physical cell identity", "Serving Cell Identity")),
        *((name, "cell") for name in ("5G KPI PCell RF Serving PCI", "physCellId", "CellID", "NRPCI")),
        *((name, "handset") for name in ("MS", "Device Name", "UE_ID", "phoneModel")),
        *((name, "channel") for name in ("Serving SSB NR-ARFCN", "DL EARFCN", "Frequency (MHz)")),
        *(
            (name, None)
            for name in ("Neighbor PCI", "SecondCell_CELLID", "NCellid1", "PCI count", "Time (ms)")
        ),
        *((name, None) for name in ("Beam width", "Cell load", "Call ID")),
    ],
)
def test_labels_are_found_by_their_words(log, name, purpose):
    assert read(log({"rsrp": LEVELS, name: [1, 2, 1, 2]})).account.columns[name] == purpose


def test_the_cell_is_that_of_the_signals_own_network(log):
    test = read(log({"LTE PCI": 1, "LTE RSRP": LEVELS, "NR Cell ID": 2, "NR RSRP": LEVELS}))
    assert set(test.rows["cell"]) == {"2"}


def test_handsets_that_differ_in_case_or_spaces_are_one(log):
    test = read(log({"rsrp": LEVELS, "device": ["Pixel 7", "pixel7 ", "Pixel 7", "Pixel 8"]}))
    assert test.rows["handset"].tolist() == ["Pixel 7"] * 3 + ["Pixel 8"]


@pytest.mark.parametrize(
    ("columns", "kept"),
    [
        ({"Longitude": [24.94, 24.94, 24.95, 24.95], "SSB Index": [0, 1, 0, 1]}, [-80, -85]),
        ({"Time": ["10:00:01", "10:00:01", "10:00:02", "10:00:02"], "beam": [0, 1, 0, 1]}, [-80, -85]),
        ({"Longitude": 24.94, "beam": [0, 1, 0, 1]}, [-90, -85]),  # standing still, and the better on average
        ({"Time": "10:00", "beam": [0, 1, 0, 1]}, LEVELS),  # the serving beam alone
        ({"Longitude": 24.94, "beam": [0, 1, 0, 1], "PCI": [1, 1, 2, 2]}, [-80, -85]),
    ],
)
def test_of_a_row_for_each_beam_the_strongest_is_kept(log, columns, kept):
    test = read(log({"rsrp": LEVELS} | columns))
    assert test.rows["value"].tolist() == kept
    assert test.account.skipped.get("a weaker beam", 0) == 4 - len(kept)


def test_inspect_gives_the_account_of_a_drive_test(log):
    report = risgeo.inspect(log({"Level": [-80, -90, None, -85], "PSC": [7, 7, 7, 9], "Height": 31}))
    assert (report["kind"], report["signal"]["kind"], report["cells"]) == (
        "drive test",
        "rsrp",
        {"7": 2, "9": 1},
    )
    assert report["account"]["rows"] == {"all": 4, "used": 3, "skipped": {"no value": 1}, "elsewhere": 0}
    assert report["account"]["columns"]["ignored"] == ["Height"]
    assert "does not hold an RSRP" in risgeo.inspect(log({"rsrp": 50}))["warnings"][0]
    assert risgeo.inspect(log({"mine": LEVELS}), {"measurements.column": "mine"})["kind"] == "drive test"


def test_inspect_does_not_take_stations_for_a_drive_test(log):
    assert risgeo.inspect(log({"height_m": 20, "power_dbm": 46, "gain": 18, "level": 3}))["kind"] == "table"


@pytest.mark.parametrize(
    ("column", "cells", "levels"),
    [
        ("RSRP", ["-90.0,-80.0", "-90,-97,-99", "-100", "-91,,-85"], LEVELS),
        ("RSRP", ["[-90, -80]", "[-90]", "['-100', '-104']", "[2147483647, -85]"], LEVELS),
        ("RSRP", ["-90,5;-80,5", "-90,5", "-100 dBm | -104 dBm", "n/a;-85"], [-80.5, -90.5, -100, -85]),
        ("RSRP", ["-90 -80", "-90/-91", "-100,5,-101,5", "-85"], [-80, -90, -100.5, -85]),
        ("path_loss", ["90,80", "90,95,99", "100,104", "85"], LEVELS),
        ("path_loss", ["90.0,80.0", "90;95", "100", "85.0, 99.0"], LEVELS),
    ],
)
def test_of_a_list_in_a_cell_the_strongest_level_is_read(log, column, cells, levels):
    path = log({column: cells})
    assert read(path).rows["value"].tolist() == levels
    assert risgeo.inspect(path)["account"]["rows"]["used"] == 4


def test_a_reference_power_that_has_no_effect_gets_a_warning(log):
    report = risgeo.inspect(log({"rx_power": LEVELS}), {"measurements.reference_dbm": 27})
    assert ["reference_dbm has no effect" in note for note in report["warnings"]] == [True]


def test_the_lists_beside_the_levels_give_the_strongest_entrys_cell(log):
    lists = {"PCI": ["7;301", "7;301", "7", "301;7"], "Beam index": ["0;1", "0;1", "2", "4;0"]}
    test = read(log(lists | {"RSRP": ["-90;-80", "-90;-95", "-100;-101", "-99;-85"], "Phone": "Pixel 8"}))
    assert test.rows[["value", "cell"]].to_numpy().tolist() == [
        [-80, "301"],
        [-90, "7"],
        [-100, "7"],
        [-85, "7"],
    ]
    assert set(test.rows["handset"]) == {"Pixel 8"}
    with pytest.raises(risgeo.InputError, match="'-90;high'"):
        read(log({"RSRP": ["-90;-80", "-90;high", "-100", "-85"]}))


@pytest.mark.parametrize("slip", ["", "east", "2494"])
def test_inspect_and_a_fit_use_the_same_rows_of_a_log_with_a_bad_position(log, slip):
    path = log({"Longitude": [slip, 24.941, 24.942, 24.943], "RSRP": LEVELS})
    report, test = risgeo.inspect(path), read(path)
    assert report["account"]["rows"]["used"] == len(test.rows) == 3
    assert report["warnings"] == test.account.notes != []
    with pytest.raises(risgeo.InputError, match="row 2"):
        risgeo.inspect(log({"Longitude": ["east", 24.941, 24.942, 24.943], "height": 6}))
