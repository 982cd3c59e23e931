import openpyxl
import pytest

from risgeo import InputError
from tests import town

CLEAN = "id,lon,lat,weight,name\n007,-46.5,-23.25,1234.5,Sé\n8,-46.75,-23.5,2,Luz\n"
CONTINENTAL = "id;lon;lat;weight;name\r\n007;-46,5;-23,25;1.234,5;Sé\r\n8;-46,75;-23,5;2;Luz\r\n"


def rows(path, **options):
    notes = []
    table = town.table(path, notes, **options)
    return table.assign(x=table.geometry.x, y=table.geometry.y).drop(
        columns="geometry"
    ).to_numpy().tolist(), notes


EXPECTED = [["007", 1234.5, "Sé", -46.5, -23.25], ["8", 2, "Luz", -46.75, -23.5]]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((CLEAN, encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        (CONTINENTAL, "cp1252"),
        ("sep=;\n" + CONTINENTAL, "utf-8"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        (CLEAN.replace("lon,lat", "Longitude, LATITUDE (deg)"), "utf-8"),
        (CLEAN.replace("lon,", "LON,"), "utf-8"),
        (CLEAN.replace("lon,", "lng,"), "utf-8"),
        ("Stations, June\n\n" + CLEAN.replace("\n8", "\n\n,,,,\n8") + "\n", "utf-8"),
        (CLEAN.replace("1234.5", '"1,234.5"').replace("-46.5,-23.25", "46°30'W,23.25 S"), "utf-8"),
    ],
)
def test_spreadsheet_forms_equal_the_clean_file(tmp_path, text, encoding):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    found, notes = rows(tmp_path / "a.csv")
    assert found == EXPECTED
    assert any("tables.encoding" in note for note in notes) == (encoding == "cp1252")


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Арбат"), ("gbk", "图书馆")])
def test_other_code_pages_keep_their_numbers_and_a_setting_mends_the_names(tmp_path, encoding, name):
    (tmp_path / "a.csv").write_bytes(CLEAN.replace("Sé", name).encode(encoding))
    assert rows(tmp_path / "a.csv")[0][0][3:] == EXPECTED[0][3:]
    assert rows(tmp_path / "a.csv", encoding=encoding)[0][0][2] == name


def test_a_workbook_with_a_cover_sheet_and_a_title(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet()
    for row in (
        ["Stations"],
        [],
        ["id", "Lon", "Lat", "weight", "name"],
        ["007", -46.5, -23.25, 1234.5, "Sé"],
        [],
        [8, -46.75, -23.5, 2, "Luz"],
    ):
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert rows(tmp_path / "a.xlsx") == (EXPECTED, [])


def test_a_row_without_a_position_is_counted(tmp_path):
    (tmp_path / "a.csv").write_text(CLEAN + "Depot,,,1236.5,\n", "utf-8")
    assert rows(tmp_path / "a.csv") == (
        EXPECTED,
        ["Rows of a.csv without a position were skipped: 1, such as row 4."],
    )


def test_projected_columns_need_their_crs(tmp_path):
    (tmp_path / "a.csv").write_text("Easting;Northing\n385000,5;6672000\n")
    with pytest.raises(InputError, match=r"tables\.crs"):
        rows(tmp_path / "a.csv")
    assert rows(tmp_path / "a.csv", crs="EPSG:3067")[0] == [[385000.5, 6672000]]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "a,b\n1,2\n", "no header row"),
        ("a.csv", "lon,lat\n24,5,60,1\n", "row 2: It has more cells"),
        ("a.csv", "lon,lat\n24.5,60\n35.6,139.7\n", "row 3: lat is '139.7'.*swapped"),
        ("a.csv", "lon,lat,Longitude\n1,2,3\n", "two columns"),
        ("a.csv", 'lon,lat,name\n1,2,"a\n3,4,b\n', "quotation mark"),
        ("a.xlsx", "PK, cut short\n", "as a workbook"),
    ],
)
def test_what_is_ambiguous_is_refused(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        rows(tmp_path / name)


def test_a_columns_own_decimal_mark_wins_and_a_workbooks_numbers_are_exact(tmp_path):
    (tmp_path / "a.csv").write_text("lon;lat;w;n\n24.5;60.5;1,125;1,125\n24.5;60.5;2,5;2\n")
    found, notes = rows(tmp_path / "a.csv")
    assert (found[0][:2], notes) == (
        [1.125, 1125],
        ["In the column n, 1,125 is read as 1125. If that is wrong, add a decimal place."],
    )
    book = openpyxl.Workbook()
    for row in (["lon", "lat", "w"], ["24,5", "60,5", 1.125]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert rows(tmp_path / "a.xlsx") == ([[1.125, 24.5, 60.5]], [])


def test_a_carriers_id_stays_text(tmp_path):
    (tmp_path / "a.csv").write_text("lon,lat,carrier_id\n24.5,60.5,0069\n")
    assert rows(tmp_path / "a.csv")[0] == [["0069", 24.5, 60.5]]
