"""NSMA files, archives of patterns, beams that point astray, and what `inspect` says of a pattern."""

import gzip
import zipfile

import numpy as np
import pytest

import risgeo
from risgeo import InputError
from risgeo.pipeline.antenna_files import read_antenna
from tests import town


def cuts(right_deg=10, down_deg=6, level=lambda db: db, names=("H", "V"), polarisation="V/V"):
    """Write the antenna of `town.msi` as NSMA does: levels under the peak, and elevations upward."""
    lines = []
    for name, peak_deg, width_deg in ((names[0], right_deg, 60), (names[1], -down_deg, 20)):
        lines += [f"PATCUT:,{name}", f"POLARI:,{polarisation}", "NUPOIN:,360", "FSTLST:,-179,180"]
        for angle in range(-179, 181):
            off_deg = (angle - peak_deg + 180) % 360 - 180
            lines.append(f"{angle},{level(-min(12 * (off_deg / width_deg) ** 2, 35)):.6f},")
    return "\n".join(lines) + "\n"


def nsma(body=None, units="DBI/DBR", gain=18):
    head = f"REVNUM:,NSMA WG16.99.050\nMODNUM:,Sample\nGUNITS:,{units}\nMDGAIN:,{gain}\nELTILT:,6,0.5\n"
    return f"{head}PATFRE:,28000\n{body or cuts()}ENDFIL:,EOF\n"


def read(path, text=None):
    if text is not None:
        path.write_bytes(text.encode())
    return read_antenna(path, 28e9, notes := []), notes


FORMS = {
    "plain": nsma,
    "azimuth and elevation": lambda: nsma(cuts(names=("AZ ! from above", "EL"))).replace("\n", "\r\n"),
    "a gain in dBd": lambda: nsma(units="DBD/DBR", gain=15.85),
    "levels in dBi": lambda: nsma(cuts(level=lambda db: db + 18), "DBI/DBI", 17.5),
    "levels in dBd": lambda: nsma(cuts(level=lambda db: db + 15.85), "DBI/DBD"),
    "field strengths": lambda: nsma(cuts(level=lambda db: 10 ** (db / 20)), "DBI/LIN"),
    "cross-polar cuts first": lambda: nsma(cuts(level=lambda db: -40, polarisation="V/H") + cuts()),
    "two frequencies": lambda: nsma(f"PATFRE:,24000\n{cuts(0, 0)}PATFRE:,27500\n{cuts()}"),
    "saved by a spreadsheet": lambda: nsma().replace(",", ";").replace(".", ","),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_nsma_file_gives_the_same_pattern_as_the_msi_file_of_its_antenna(tmp_path, form):
    (expected, _), (found, notes) = (
        read(tmp_path / "a.msi", town.msi(10, 6)),
        read(tmp_path / "a.adf", FORMS[form]()),
    )
    assert (found.gain_dbi, notes) == (pytest.approx(18), [])
    np.testing.assert_allclose(found.horizontal_db, expected.horizontal_db, atol=0.01)
    np.testing.assert_allclose(found.vertical_db, expected.vertical_db, atol=0.01)


def test_an_nsma_file_that_is_upside_down_by_its_own_tilt_is_turned_with_a_warning(tmp_path):
    found, (note,) = read(tmp_path / "a.adf", nsma(cuts(down_deg=-6)))
    assert np.argmin(found.vertical_db) == 6
    assert "states a downtilt of 6°" in note


@pytest.mark.parametrize(
    ("spoilt", "words"),
    [
        (lambda text: text.replace("MDGAIN:,18\n", ""), "no usable gain"),
        (lambda text: text.replace("DBI/DBR", "W"), "no known units"),
        (lambda text: text[: text.index("PATCUT:,V")], "no co-polar vertical cut"),
        (lambda text: text[: text.rindex("\n90,")], "269 of its 360 vertical"),
        (lambda text: text.replace("\n-177,", "\n-177,x", 1), "Line 13"),
        (lambda text: text.replace(",-35.", ",35."), "rises 35 dB over its peak"),
    ],
)
def test_a_bad_nsma_file_is_refused_with_its_cause(tmp_path, spoilt, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path / "a.adf", spoilt(nsma()))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (town.msi(down_deg=94), "94° below the horizon"),
        (town.msi(down_deg=-90), "90° above the horizon"),
        (town.msi(down_deg=45), "45° below the horizon"),
        (town.msi(right_deg=180), "180° to the"),
        (nsma(cuts(right_deg=-90)), "90° to the left"),
        (town.msi(right_deg=20, down_deg=14), None),
    ],
    ids=lambda each: str(each)[:12],
)
def test_a_peak_far_from_straight_ahead_gets_a_warning(tmp_path, text, words):
    notes = read(tmp_path / "a.txt", text)[1]
    assert [words in note for note in notes] == [True] * bool(words)
    assert risgeo.inspect(tmp_path / "a.txt")["warnings"] == notes


def zipped(path, **texts):
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in (texts | {"readme": "Patterns of our panel", "sheet.pdf": "%PDF-1.4"}).items():
            archive.writestr(f"panel/{name}", text)
    return path


def test_a_packed_pattern_is_read_and_of_several_the_band_chooses_or_they_are_listed(tmp_path):
    (tmp_path / "a.msi.gz").write_bytes(gzip.compress(town.msi().encode()))
    expected, midband = read(tmp_path / "a.msi", town.msi()), town.msi(0, 5).replace("28000", "3500")
    assert read(zipped(tmp_path / "a.zip", t0=town.msi())) == read(tmp_path / "a.msi.gz") == expected
    found, (note,) = read(zipped(tmp_path / "a.zip", n78=midband, n257=town.msi()))
    assert (found, "panel/n257 is read" in note) == (expected[0], True)
    with pytest.raises(InputError, match="panel/t0, panel/t6"):
        read(zipped(tmp_path / "a.zip", t0=town.msi(), t6=nsma()))
    assert risgeo.inspect(tmp_path / "a.zip")["patterns"] == ["panel/t0", "panel/t6"]
    with pytest.raises(InputError, match="holds no pattern"):
        read(zipped(tmp_path / "a.zip"))


@pytest.mark.parametrize(
    ("name", "text"), [("a.msi", town.msi(10, 6)), ("a.adf", nsma())], ids=["MSI", "NSMA"]
)
def test_inspect_gives_the_gain_the_peak_and_the_beam_widths(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    report = risgeo.inspect(tmp_path / name)
    assert (report["kind"], report["model"], report["frequency_hz"]) == ("antenna pattern", "Sample", 28e9)
    assert (report["gain_dbi"], report["peak_deg"]) == (18, {"clockwise": 10, "downward": 6})
    assert report["beamwidth_deg"] == {"horizontal": 60, "vertical": 20}
    with pytest.raises(InputError, match=r"is an antenna pattern\. Give it as --antenna"):
        town.scene(density__path=tmp_path / name)
