"""Rasters as they are published: in bundles, as XYZ text, as bare pixels, and as things that they are not."""

import gzip
import re
import shutil
import tarfile
import zipfile

import numpy as np
import pytest
from pyproj import CRS, Transformer

import risgeo
from risgeo import InputError
from tests import town
from tests.inputs.test_landscape import error_m, plane


def bundle(folder, **rasters):
    """Pack rasters of one place into a tar file. Each is a function of x and y."""
    with tarfile.open(folder / "download.tar", "w") as archive:
        for name, height in rasters.items():
            archive.add(town.write_heights(folder / f"{name}.tif", height, 5), f"tile/{name}.tif")
    return folder / "download.tar"


def ones(x, y):
    return 1


@pytest.mark.parametrize(
    ("data", "others"),
    [
        ("Copernicus_DSM_N60_DEM", ["Copernicus_DSM_N60_AUX_EDM", "Copernicus_DSM_N60_WBM"]),
        ("N060E024_DSM", ["N060E024_MSK", "N060E024_STK"]),
        ("tile_dtm", ["tile_dsm", "tile_chm", "tile_abc"]),
        ("korkeus", ["korkeus_hillshade"]),
    ],
)
def test_the_elevations_are_read_and_the_rasters_beside_them_are_named(tmp_path, data, others):
    path = bundle(tmp_path, **dict.fromkeys(others, ones), **{data: plane})
    scene = town.scene(terrain__path=path)
    assert error_m(scene) < 0.01
    assert all(town.warned(scene, name) for name in others)
    assert risgeo.inspect(path, role="terrain")["heights_m"]["median"] == pytest.approx(120, abs=0.1)


@pytest.mark.parametrize("role", ["terrain", "surface", "canopy"])
def test_rasters_of_one_place_that_no_name_tells_apart_are_listed_and_a_setting_chooses(tmp_path, role):
    path = bundle(tmp_path, laatu=ones, malli=lambda x, y: 12)
    for given in (path, sorted(tmp_path.glob("*.tif"))):
        with pytest.raises(InputError, match=rf"not tiles: \S*laatu.tif, \S*malli.tif.*{role}.layer"):
            town.scene(**{f"{role}__path": given})
    assert risgeo.inspect(path, {f"{role}.layer": "malli"}, role)["heights_m"]["median"] == 12
    with pytest.raises(InputError, match="but the rasters are tile/laatu"):
        risgeo.inspect(path, {f"{role}.layer": "other"}, role)


def test_each_role_takes_its_own_raster_from_one_bundle(tmp_path):
    levels = {"a_dtm": 100, "a_dsm": 115, "a_chm": 15, "a_population": 2, "a_mask": 1}
    path = bundle(tmp_path, **{name: lambda x, y, level=level: level for name, level in levels.items()})
    for role, level in (("terrain", 100), ("surface", 115), ("canopy", 15)):
        assert risgeo.inspect(path, role=role)["heights_m"]["median"] == level
    assert risgeo.inspect(path, role="density")["people"] == {"1": 2 * 88**2}
    people = [
        town.scene(density__path=each).demand.people_in_cell for each in (path, tmp_path / "a_population.tif")
    ]
    assert people[0] == people[1] == pytest.approx(2 * np.pi * 70**2 / 5**2, rel=0.02)


def test_a_fine_patch_over_a_wider_raster_counts_and_is_doubted_only_if_they_disagree(tmp_path):
    wide = town.write_heights(tmp_path / "dem.tif", plane, 8, half_m=400)
    for offset_m in (0, 40):
        patch = town.write_heights(tmp_path / "site.tif", lambda x, y, by=offset_m: plane(x, y) + by, 2)
        scene = town.scene(terrain__path=[wide, patch])
        assert error_m(scene) == pytest.approx(offset_m, abs=0.01)
        assert town.warned(scene, "Where they overlap") == bool(offset_m)


def nodes():
    x, y = (each.ravel() for each in np.meshgrid(*[np.arange(-200, 201, 8.0)] * 2))
    return np.column_stack([x + town.X, y + town.Y, plane(x, y)])


def text(rows, form="{:.2f} {:.2f} {:.3f}"):
    return "\n".join(form.format(*row) for row in rows) + "\n"


def shuffled():
    return np.random.default_rng(0).permutation(nodes())


XYZ = {
    "plain.txt": lambda: text(nodes()),
    "by_column.xyz": lambda: text(sorted(nodes().tolist())[7:]),
    "no_suffix": lambda: text(shuffled(), "  {:.2f}\t{:.2f}\t{:.3f}"),
    "not_a_grid_of_esri.asc": lambda: "# Survey of 2024\nX Y Z\n" + text(shuffled()),
    "commas.csv": lambda: text(shuffled(), "{:.2f},{:.2f},{:.3f}"),
    "swapped.csv": lambda: "id,Northing,Easting,Elevation\n" + text(nodes(), "7,{1:.2f},{0:.2f},{2:.3f}"),
    "german.dat": lambda: text(shuffled(), "{:.2f};{:.2f};{:.3f}\r").replace(".", ","),
    "joined.xyz": lambda: "x y z\n" + text(nodes()[:900]) + "\nx y z\n" + text(nodes()[800:]),
}


@pytest.mark.parametrize("name", XYZ)
def test_xyz_text_is_read_under_any_name_and_in_any_order(tmp_path, name):
    (tmp_path / name).write_bytes(XYZ[name]().encode())
    assert error_m(town.scene(terrain__path=tmp_path / name, terrain__crs=town.CRS)) < 0.01


def test_zipped_xyz_tiles_take_their_system_from_a_prj(tmp_path):
    with zipfile.ZipFile(tmp_path / "tiles.zip", "w") as archive:
        archive.writestr("readme.txt", "Elevations of 2024, in 2 tiles of 8 m.")
        for name, rows in (("south", nodes()[: 51 * 25]), ("north", nodes()[51 * 25 :])):
            archive.writestr(f"{name}.txt", text(rows))
            archive.writestr(f"{name}.prj", CRS(town.CRS).to_wkt("WKT1_ESRI"))
    assert error_m(town.scene(terrain__path=tmp_path / "tiles.zip")) < 0.01


def test_xyz_in_rounded_degrees_needs_no_setting_if_its_header_says_so(tmp_path):
    steps = np.arange(-25, 26) / 3600
    lon, lat = (each.ravel() for each in np.meshgrid(town.LON + steps, town.LAT + steps))
    x, y = Transformer.from_crs(4326, town.CRS, always_xy=True).transform(lon, lat)
    rows = zip(lat, lon, plane(x - town.X, y - town.Y), strict=True)
    (tmp_path / "a.csv").write_text("lat,lon,alt\n" + text(rows, "{:.6f},{:.6f},{:.3f}"))
    assert error_m(town.scene(terrain__path=tmp_path / "a.csv")) < 0.02


@pytest.mark.parametrize(
    ("written", "words"),
    [
        (lambda: text(nodes() + np.random.default_rng(0).normal(0, 2, (51**2, 3))), "point cloud.*gdal_grid"),
        (lambda: text(nodes()) + text(nodes() + np.array([0, 0, 9])), "one value at each node"),
        (lambda: text(nodes()[:99]) + "1 2 high\n" + text(nodes()[99:]), "line 100: '1 2 high'"),
        (lambda: "x,y,top,bottom\n" + text(nodes(), "{},{},{},0"), "top, bottom"),
        (lambda: "Nothing here", "no rows of x, y and a value"),
    ],
)
def test_text_that_is_no_grid_is_refused_with_the_cause(tmp_path, written, words):
    (tmp_path / "a.xyz").write_text(written())
    with pytest.raises(InputError, match=words):
        town.scene(terrain__path=tmp_path / "a.xyz", terrain__crs=town.CRS)


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("a.las", b"LASF"),
        ("a.copc.laz", b"LASF"),
        ("a.tif", b"LASF"),
        ("a.e57", b"ASTM-E57"),
        ("a", b"ply\nformat "),
    ],
)
def test_a_point_cloud_is_called_one_with_the_way_to_a_raster(tmp_path, name, start):
    (tmp_path / name).write_bytes(start + bytes(400))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / name, name)
    with pytest.raises(InputError, match=r"is a point cloud.*pdal translate"):
        town.scene(terrain__path=tmp_path / name)
    with pytest.raises(InputError, match="is a point cloud"):
        risgeo.inspect(tmp_path / "a.zip")


@pytest.mark.parametrize("spelt", [b"\tx\ty\t\n", b"\t{\t<"])
def test_bare_pixels_are_read_whatever_their_bytes_spell(tmp_path, spelt):
    """At about 2,400 m, the high byte of each value is a tab."""
    values = np.resize(np.frombuffer(spelt, ">i2"), (1201, 1201)).astype(">i2")
    (tmp_path / "N60E024.hgt").write_bytes(values.tobytes())
    (tmp_path / "N60E024.hgt.gz").write_bytes(gzip.compress(values.tobytes(), 1))
    shutil.copy(tmp_path / "N60E024.hgt", tmp_path / "dem.bil")
    (tmp_path / "dem.hdr").write_text(
        "BYTEORDER M\nNROWS 1201\nNCOLS 1201\nNBITS 16\nULXMAP 24\nULYMAP 61\nXDIM 0.001\nYDIM 0.001\n"
    )
    for name in ("N60E024.hgt", "N60E024.hgt.gz", "dem.bil"):
        heights_m = risgeo.inspect(tmp_path / name, {"terrain.crs": "EPSG:4326"})["heights_m"]
        assert (heights_m["lowest"], heights_m["highest"]) == (values.min(), values.max())
    with pytest.raises(InputError, match="position is in its name"):
        risgeo.inspect((tmp_path / "N60E024.hgt").rename(tmp_path / "hills.hgt"))


def woods(*values):
    """Return strips with these values in the north, and open ground in the south."""
    return lambda x, y: np.where(y > 0, np.take(values, (x // 10).astype(int), mode="wrap"), 0)


@pytest.mark.parametrize(
    ("name", "height", "words"),
    [
        ("a", woods(70, 85, 95, 100), "the values 70, 85, 95, 100 .*percent cover"),
        ("a", woods(*range(5, 95, 3)), "values from 5 to 92 .*percent cover"),
        ("a", lambda x, y: woods(10, 30, 50)(x, 1), "the values 10, 30, 50 .*class codes"),
        ("TCD_2021", woods(10, 20, 35), "By its name"),
        ("a", woods(0.3, 0.9), "no tree of 2 m or more around the cell, only the values 0, 0.3, 0.9"),
        ("a", woods(8, 12, 25, 41), None),
    ],
)
def test_a_canopy_that_holds_no_heights_gets_a_warning_with_its_values(tmp_path, name, height, words):
    scene = town.scene(canopy__path=town.write_heights(tmp_path / f"{name}.tif", height, 2))
    notes = [note for note in scene.provenance.warnings if f"{name}.tif" in note]
    assert len(notes) == bool(words)
    assert not words or re.search(words, notes[0])


def test_the_code_101_for_water_is_no_tree(tmp_path):
    coded, plain = (
        town.scene(canopy__path=town.write_heights(tmp_path / "a.tif", woods(12, 15, water), 2))
        for water in (101, 0)
    )
    assert town.warned(coded, "holds the value 101")
    heights_m = [
        each.obstacles.crowns.heights_m(each.demand.xyz[:, :2], each.terrain) for each in (coded, plain)
    ]
    assert heights_m[0].max() == 15
    np.testing.assert_array_equal(*heights_m)
