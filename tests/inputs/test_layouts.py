"""Tables whose positions, headers or cells are laid out in other ways than one number to a named column."""

import zipfile

import numpy as np
import openpyxl
import pandas
import pytest

from risgeo import InputError
from risgeo.inputs.account import Account
from risgeo.inputs.crs import WGS84
from risgeo.inputs.formats.request import Request
from risgeo.inputs.tables import matcher, roles
from risgeo.inputs.vectors import VectorReader
from risgeo.scenario.settings import Tables
from tests import town

SQUARE = '"POLYGON((9 50, 9.1 50, 9.1 50.1, 9 50))"'


@pytest.fixture
def read(tmp_path):
    def table(text, **options):
        (tmp_path / "a.csv").write_text(text, "utf-8")
        return town.table(tmp_path / "a.csv", notes := [], **options), notes

    return table


@pytest.mark.parametrize(
    "text",
    [
        "LAT_DEG,LAT_MIN,LAT_SEC,LAT_DIR,LON_DEG,LON_MIN,LON_SEC,LON_DIR\n33,30,36.0,S,70,15,18,W",
        "lat_degrees,lat_minutes,lat_direction,long_degrees,long_minutes,long_direction\n33,30.6,S,70,15.3,W",
        "latd,latm,lats,latNS,longd,longm,longs,longEW\n33,30,36,S,70,15,18,W",
        "NB_DG_LAT;NB_MN_LAT;NB_SC_LAT;CD_NS_LAT;NB_DG_LON;NB_MN_LON;NB_SC_LON;CD_EW_LON\n33;30;36;S;70;15;18;W",
        "Lat (deg),Lat (min),Lat (sec),Lon (deg),Lon (min),Lon (sec)\n-33,30,36,-70,15,18",
        "Lat,Min,Sec,N/S,Lon,Min,Sec,E/W\n33,30,36,S,70,15,18,W",
        "Latitude,,,,Longitude,,,\ndeg,min,sec,N/S,deg,min,sec,E/W\n33,30,36,S,70,15,18,W",
        "Lat,Lon,Lat Dir,Lon Dir\n33.51,-70.255,South,W",
        "Lat,Hemisphere,Lon,Hemisphere\n3330.6,S,07015.3,W",
        "Latitude (S),Longitude (W)\n33.51,70.255",
        "lat_s,lon_w\n33.51,70.255",
        "lat,lon\n°S,°W\n33.51,70.255",
        "Latitude (DMS),Longitude (DMS),Latitude (DD),Longitude (DD)\n33 30 S,70 15 W,-33.51,-70.255",
        "lat,lon,lat_min,lat_max,lon_min,lon_max\n-33.51,-70.255,-34,-33,-71,-70",
        'id,coordonnees\nA,"-33.51, -70.255"',
        "id;Coordonnées GPS\nA;33°30'36\"S 70°15'18\"W",
        'id,coordonneesXY\nA,"[-70.255,-33.51]"',
        'id,"lon, lat"\nA,"-70.255,-33.51"',
    ],
)
def test_positions_over_several_columns_or_in_one(read, text):
    table, _ = read(text)
    assert table.get_coordinates().to_numpy().tolist() == [pytest.approx([-70.255, -33.51])]


def test_what_only_looks_like_a_part_of_a_position_is_left_alone(read):
    table, notes = read("lat,Longitude (west is negative),direction,min\n50.5,9.5,W,30\n")
    assert (table.geometry.x.tolist(), list(table.columns), notes) == (
        [9.5],
        ["direction", "min", "geometry"],
        [],
    )


def test_a_guess_about_a_position_is_said(read):
    assert "latitude, then longitude" in read('coordonnees\n"48.85, 2.35"')[1][0]
    assert "read as west" in read("lat,Longitude (W)\n40.5,-73.5")[1][0]
    assert "only whole degrees" in read("lat,a,b,lon,c,d\n40,1,2,73,3,4")[1][0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lat,Longitude (W)\n50.5,1.5\n50.5,-1.5", "both signs"),
        ("lat,lon,lon_dir\n50.5,-1.5,E", "lon is '-1.5 E'"),
        ("lat_deg,lat_min,lon_deg,lon_min\n50,75,9,0", "lat_deg is '50 75'"),
        ("Lat (DD.MMSS),Lon (DD.MMSS)\n48.5124,2.2103", "decimal or packed"),
        ("lon,lat,height_m\n,,ft\n9.5,50.5,20", "the unit ft under it"),
        ("lon,lat,height,Height\n9.5,50.5,20,30", "two columns"),
        ('name,lon,lat,note,more\n"a,9.5,50.5,x,y\nb,9.6,50.6,"x",y\n', "quotation mark"),
    ],
)
def test_what_contradicts_itself_is_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_parquet_does_not_drop_a_hemisphere(tmp_path):
    pandas.DataFrame({"lat": [40.5], "lon": [73.5], "lon_dir": ["W"]}).to_parquet(tmp_path / "a.parquet")
    with pytest.raises(InputError, match="lon, lon_dir, lat"):
        town.table(tmp_path / "a.parquet")


def test_headers_that_differ_in_a_unit_a_symbol_or_a_vowel_sign_are_distinct(read):
    table, _ = read("lon,lat,POP %,POP,Band (A),Band (B),कल,काल\n9.5,50.5,1,2,3,4,5,6\n")
    assert table.iloc[0, :6].tolist() == [1, 2, 3, 4, 5, 6]
    assert matcher.first(table, roles.COUNT) == "POP"


def test_markers_and_withheld_counts_leave_a_column_numeric(read):
    cells = ['"1,234.5"', "NA", "NULL", "n/a", "\u2013", "<5", "7"]
    table, notes = read("lon,lat,pop\n" + "".join(f"9.5,50.5,{cell}\n" for cell in cells) + "NA,NA,3\n")
    assert np.nan_to_num(table["pop"], nan=-1).tolist() == [1234.5, -1, -1, -1, -1, -1, 7]
    assert "without a position were skipped: 1" in notes[0]
    assert notes[1] == "In the column pop, values such as <5 are read as empty: 1."


@pytest.mark.parametrize(
    ("text", "height", "is_noted"),
    [
        (f"wkt;height\n{SQUARE};12,345", 12.345, True),
        (f"wkt;height\n{SQUARE};12.345", 12.345, True),
        (f'wkt,height,area\n{SQUARE},"12,345","80,5"', 12.345, False),
        (f'wkt,height\n{SQUARE},"12,345"', 12345, True),
        (f"Town,\nwkt,height\n{SQUARE},12.345", 12.345, False),
    ],
)
def test_beside_shapes_other_columns_or_the_separator_give_the_decimal_mark(read, text, height, is_noted):
    table, notes = read(text)
    assert (table["height"].item(), len(notes)) == (height, is_noted)


def test_open_buildings_without_a_header_lose_no_row_also_in_parts(read, tmp_path):
    rows = [f"50.0{n},9.05,1600.5,0.8,{SQUARE},9F2F2222+2{n}\n" for n in (2, 3)]
    table, notes = read("".join(rows))
    assert (table["confidence"].tolist(), set(table.geom_type), notes) == ([0.8, 0.8], {"Polygon"}, [])
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for n, row in enumerate(rows):
            archive.writestr(f"{n}.csv", row)
    assert len(town.table(tmp_path / "a.zip")) == 2


def test_a_remark_may_have_two_lines(read):
    table, _ = read('lon,lat,note\n9.5,50.5,"On the roof, north side,\nkey at 3, 4 or 5"\n9.6,50.6,\n')
    assert table.geometry.x.tolist() == [9.5, 9.6]


def test_a_column_without_a_name_is_in_the_account(tmp_path):
    (tmp_path / "a.csv").write_text("lon,lat,\n9.5,50.5,x\n")
    reader = VectorReader(WGS84, Tables(), accounts={"points": (account := Account())})
    reader.load(tmp_path / "a.csv", Request("points"), None)
    assert account.report()["columns"]["ignored"] == ["column 3"]


SECTORS = [["site", "lon", "lat", "n", "azimuth"], ["A", 9.5, 50.5, 30, 0], [None] * 4 + [120]]


def merged_xlsx(path):
    book = openpyxl.Workbook()
    for row in SECTORS:
        book.active.append(row)
    for column in "ABCD":
        book.active.merge_cells(f"{column}2:{column}3")
    book.save(path)


def merged_ods(path):
    def cell(value, span):
        if value is None:
            return "<table:covered-table-cell/>"
        kind = 'string"' if isinstance(value, str) else f'float" office:value="{value}"'
        return (
            f'<table:table-cell table:number-rows-spanned="{span}" office:value-type="{kind}>'
            f"<text:p>{value}</text:p></table:table-cell>"
        )

    cells = ([cell(v, 1 + (n == 1 and c < 4)) for c, v in enumerate(row)] for n, row in enumerate(SECTORS))
    rows = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in cells)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="S">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


@pytest.mark.parametrize(("name", "write"), [("a.xlsx", merged_xlsx), ("a.ods", merged_ods)])
def test_a_merged_cell_holds_for_each_of_its_rows_but_people_count_once(name, write, tmp_path):
    write(tmp_path / name)
    table = town.table(tmp_path / name)
    assert table[["site", "n", "azimuth"]].to_numpy().tolist() == [["A", 30, 0], ["A", 30, 120]]
    assert table.geometry.x.tolist() == [9.5, 9.5]
    assert VectorReader(WGS84, Tables()).load(tmp_path / name, Request("density"), None)[0]["n"].sum() == 30
