"""Finding the data files in whatever a user names: a file, an archive or a folder."""

import os
import re
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from risgeo.errors import InputError
from risgeo.inputs.formats.archives import MOST_MEMBERS, UnpackLimit, unpack
from risgeo.inputs.formats.detection import HEAD_BYTES, FileKind, Kind, detect_format
from risgeo.inputs.formats.xyz import sniff_grid
from risgeo.inputs.tables.headers import has_header
from risgeo.support.disks import temporary_space
from risgeo.support.userfiles import require_file

_DEEPEST = 3  # Archives may be nested this deep.
_COMPANIONS = re.compile(r"\.(shx|sb[nx]|dbf|ovr|msk|xsd|png|jpe?g|pdf|qml)", re.IGNORECASE)
_ADVICE = {
    "page": "is a web page, as a failed download leaves. Download the data itself",
    "markup": "is HTML or XML named as a workbook. Open it in a spreadsheet, and save it as .xlsx or .csv",
    "arrow": "is a Feather (Arrow) file, which is not read. Save it as GeoParquet or GeoPackage",
    "array": (
        'is a JSON array, not GeoJSON. If it lists features, put it in {"type": "FeatureCollection", '
        '"features": [...]}; if it lists records, save them as CSV'
    ),
    "service": "only names a service, and a local file never reaches the network. Download the data itself",
    "cloud": (
        "is a point cloud, which is not read. Make a raster of it first, with Export to Raster in QGIS or "
        'with PDAL: pdal translate CLOUD ground.tif range "--filters.range.limits=Classification[2:2]" '
        "--writers.gdal.resolution=1 --writers.gdal.output_type=idw. That gives the ground for --terrain; "
        "the highest of all points (output_type=max, without the filter) gives a --surface"
    ),
    "antenna": "is an antenna pattern. Give it as --antenna",
    "settings": "is a scenario or a catalogue. Give a scenario without a flag, and a catalogue as --devices",
}


class Scratch:
    """A temporary folder that is made when it is first needed, and lasts as long as this object."""

    def __init__(self) -> None:
        self._home: str | None = None
        self.converted: dict[Path, Path] = {}  # copies in another format, by the original

    def folder(self) -> Path:
        """Create a new, empty subfolder."""
        if self._home is None:
            self._home = tempfile.mkdtemp(prefix="risgeo-")
            weakref.finalize(self, shutil.rmtree, self._home, ignore_errors=True)
        return Path(tempfile.mkdtemp(dir=self._home))


@dataclass(frozen=True)
class Member:
    """One data file of an input, with its detected format."""

    shown: Path  # the input that the user named, and that messages name
    name: str  # within that input
    path: Path
    kind: Kind
    suffix: str
    scratch: Scratch = field(compare=False)

    @temporary_space()
    def in_scratch(self, only: tuple[str, ...] = ()) -> Path:
        """Return the file in a scratch folder with its sidecars, under the suffix of its content.

        That is for readers that would write beside it, or stumble on its name. Links spare copying.
        """
        folder, stem = self.scratch.folder(), re.sub("[!;]", "_", self.path.stem)
        beside = [each for each in self.path.parent.iterdir() if each.stem.lower() == self.path.stem.lower()]
        names = {each.suffix.lower(): each for each in beside if not only or each.suffix.lower() in only}
        for suffix, source in (names | {self.suffix: self.path}).items():
            try:
                (folder / (stem + suffix)).symlink_to(source.absolute(), source.is_dir())
            except OSError:
                (shutil.copytree if source.is_dir() else shutil.copyfile)(source, folder / (stem + suffix))
        return folder / (stem + self.suffix)


@dataclass(frozen=True)
class OpenedInput:
    """An input, with the data files that were found in it. Messages name `path`."""

    path: Path
    members: tuple[Member, ...]  # those that may hold data

    def of(self, *kinds: Kind) -> list[Member]:
        return [member for member in self.members if member.kind in kinds]

    @property
    def is_osm(self) -> bool:
        return bool(self.members) and len(self.of("osm", "reply")) == len(self.members)

    @property
    def is_raster(self) -> bool:
        """Whether the input is read as a raster. A file of unknown format is tried as one too."""
        has_vectors = self.of("shapes", "package", "parquet", "city", "osm", "reply")
        return not has_vectors and bool(self.of("raster", "unknown"))


@temporary_space()
def members_of(path: Path, role: str) -> list[Member]:
    """Return all files of a known kind in a file, an archive or a folder."""
    require_file(path, role, folder_ok=True)
    try:
        return list(_members(path, path.name, Scratch(), UnpackLimit.of(path), 0))
    except OSError as error:
        raise InputError(
            f"The {role} file {path} cannot be read: {error.strerror}. Check the path and its permissions."
        ) from error


def open_input(path: Path, role: str) -> OpenedInput:
    """Open a file of geodata, and refuse any other kind with advice."""
    return geodata_among(members_of(path, role), path, role)


def geodata_among(found: list[Member], path: Path, role: str) -> OpenedInput:
    """Keep the members that may hold geodata. If there is none, refuse the input with advice."""
    usable = [member for member in found if member.kind not in _ADVICE]
    if found and not usable:
        raise InputError(f"The {role} file {path} {_ADVICE[found[0].kind]}.")
    if not usable:
        raise InputError(
            f"The {role} file {path} holds no geometry. Give a GeoPackage, GeoJSON or shapefile."
        )
    return OpenedInput(path, tuple(usable))


def _members(path: Path, name: str, scratch: Scratch, limit: UnpackLimit, depth: int) -> Iterator[Member]:
    kind, suffix = detect_format(path)
    if kind == "archive" and path.name.lower().endswith((".osm.gz", ".osm.bz2")):
        yield Member(
            limit.shown, name, path, "osm", ".osm" + suffix, scratch
        )  # osmium reads these as they are
    elif kind == "archive" and depth < _DEEPEST:
        unpack(path, suffix, folder := scratch.folder(), limit)
        inside = list(folder.iterdir())
        if suffix in (".zip", ".tar"):
            yield from _within(folder, "" if depth == 0 else f"{name}/", scratch, limit, depth + 1)
        else:
            inner_name = str(Path(name).with_name(inside[0].name))
            yield from _members(inside[0], inner_name, scratch, limit, depth + 1)
    elif kind == "folder":
        yield from _within(path, "", scratch, limit, depth)
    else:
        yield Member(limit.shown, name, path, "unknown" if kind == "archive" else kind, suffix, scratch)


def _within(folder: Path, prefix: str, scratch: Scratch, limit: UnpackLimit, depth: int) -> Iterator[Member]:
    for count, path in enumerate(_files(folder, skips_results=any(_files(folder, skips_results=True)))):
        if count > MOST_MEMBERS:
            raise InputError(
                f"{limit.shown} holds over {MOST_MEMBERS:,} files, the limit. Name a folder in it."
            )
        if _may_be_data(path, detect_format(path)):
            name = prefix + (path.relative_to(folder).as_posix() if path != folder else "data.gdb")
            yield from _members(path, name, scratch, limit, depth)


def _files(folder: Path, skips_results: bool) -> Iterator[Path]:
    for home, folders, names in os.walk(folder):
        if any(name.endswith(".gdbtable") for name in names):
            folders.clear()
            yield Path(home)
            continue
        folders[:] = sorted(each for each in folders if not each.startswith((".", "__MACOSX")))
        if skips_results:
            folders[:] = [each for each in folders if not _is_result(Path(home, each))]
        visible = (Path(home, name) for name in sorted(names) if name[0] not in "._")
        yield from (path for path in visible if path.is_file())


def _is_result(folder: Path) -> bool:
    """Say whether risgeo wrote a folder. A plan saved among its inputs must not become one of them."""
    marks = (["risgeo-manifest.json"], ["summary.json", "scenario.toml"])
    is_marked = (all(os.access(folder / name, os.F_OK) for name in names) for names in marks)
    return folder.name == "risgeo-inputs" or any(is_marked)


def _may_be_data(path: Path, content: FileKind) -> bool:
    """Rule out the sidecars of other files, licences and lists of codes."""
    if content.kind == "table":
        if path.suffix.lower() not in (".csv", ".tsv", ".txt", ".dat", ""):
            return False
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES).replace(b"\0", b"").decode("utf-8", "replace")
        return has_header(head) or sniff_grid(head) is not None
    if content.suffix == ".kml" and path.stat().st_size < HEAD_BYTES:
        # A KMZ's first file may only link to others.
        return b"Placemark" in path.read_bytes().replace(b"\0", b"")
    return content.kind not in ("unknown", "page") and not _COMPANIONS.fullmatch(path.suffix)
