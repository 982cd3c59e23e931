"""Whatever is typed, our parsers give a value or our own error."""

import math
from contextlib import suppress

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from risgeo import InputError
from risgeo.inputs.demand.bands import choose_bands
from risgeo.inputs.tables.measures import parse_length_m
from risgeo.inputs.tables.numbers import parse_degrees, parse_number
from risgeo.scenario.resolve import KEYS, parse_assignments, resolve
from risgeo.scenario.settings import Settings
from tests import town


def jumble(*pieces):
    return st.lists(st.sampled_from(pieces) | st.text(max_size=2), max_size=12).map("".join)


numeric = jumble(*"0159.,;'\" -+e%°²٣", "9" * 400, "ft", "m", "nan", "inf", "W", "S")
scalars = (
    numeric
    | st.integers()
    | st.floats()
    | st.booleans()
    | st.sampled_from(["osm", "paper", "~x", "*", "a\0"])
)
values = st.recursive(
    scalars,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("typed")


@pytest.mark.slow
@settings(max_examples=500)
@given(numeric)
def test_heights_numbers_and_bands(text):
    assert not parse_length_m(text) <= 0
    for value in (
        parse_length_m(text),
        parse_number(text, ","),
        parse_number(text, None),
        parse_degrees(text, 1),
    ):
        assert not math.isinf(value)
    with suppress(InputError):
        assert set(choose_bands(["H0", "9", "a-b"], text, "file")) <= {0, 1, 2}


@given(st.floats(-1e9, 1e9).map(lambda value: round(value, 2)), st.sampled_from([",.", ".,", " ,", "'."]))
def test_numbers_read_back_however_they_are_grouped(value, marks):
    assert parse_number(f"{value:,.2f}".translate(str.maketrans(",.", marks)), marks[1]) == value


@pytest.mark.parametrize(
    "text",
    [
        *("48N51'24\"", "48:51:24N", "N 48 51.4", "N48°51,4'", "48 51 24", "48-51-24.0 N", "48°N 51' 24''"),
        *(
            "48° 51\u2032 24\u2033 N",
            "48º51\u00b424\u201d",
            "48d51m24s",
            "48d 51m 24s N",
            "48 deg 51' 24\" North",
        ),
        *("485124N", "N485124.00", "4851.4N"),
    ],
)
def test_spellings_of_minutes_and_seconds(text):
    assert parse_degrees(text, 1) == pytest.approx(48 + 51 / 60 + 24 / 3600)
    south = text.replace("North", "S").replace("N", "S") if "N" in text else f"-{text}"
    assert parse_degrees(south, 1) == pytest.approx(-48 - 51 / 60 - 24 / 3600)


@pytest.mark.parametrize("text", ["11230E", "2 61 0", "2 21.5 30", "2.5 30", "2E21W", "-2 21 E", "2 21 N"])
def test_a_longitude_that_is_unclear_is_not_guessed(text):
    assert math.isnan(parse_degrees(text, 0))


@settings(max_examples=400)
@given(
    st.sampled_from(["lon,lat,w\n", "x;y\n", "lat\tlon\tgeometry\n", ""]),
    jumble(*',;"\n\r\t\0', "1", "2.5", "1,2,3\n", "lon", "lat"),
    st.sampled_from(["utf-8", "utf-16", "utf-16-be", "cp1252"]),
    st.sampled_from([".csv", ".csv", ".xlsx"]),
)
def test_tables(folder, header, body, encoding, suffix):
    (folder / f"t{suffix}").write_bytes((header + body).encode(encoding, "replace"))
    with suppress(InputError):
        assert town.table(folder / f"t{suffix}", crs="EPSG:3067").is_valid.all()


@pytest.mark.slow
@settings(max_examples=600)
@given(st.sampled_from(KEYS) | jumble(*".=", "radio"), numeric | jumble(*"[]{}=,\"'*/~", "1", "osm", "true"))
def test_assignments(key, value):
    with suppress(InputError):
        assert isinstance(resolve(None, parse_assignments([f"{key}={value}"])), Settings)


@pytest.mark.slow
@settings(max_examples=600)
@given(
    st.dictionaries(st.sampled_from(KEYS), values, max_size=2), jumble(*'[]=\n"\\', "cell", "1") | st.just("")
)
def test_scenario_files(folder, entries, tail):
    (folder / "s.toml").write_text(tomli_w.dumps(entries) + tail, "utf-8")
    with suppress(InputError):
        assert isinstance(resolve(folder / "s.toml", {"preset": "midband"}), Settings)
