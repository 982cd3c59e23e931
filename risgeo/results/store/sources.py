"""The input files that a result's scenario names, and the copies that the result keeps of some.

A later command may replace any file that risgeo has written. So a result keeps a copy of each such input,
as `risgeo-inputs/DIGEST/NAME`. The digest is of the content, so no copy ever takes the place of another.
The user's own files stay where they are: the scenario names them from the result folder if they lie in
it, and else by their whole paths.
"""

import hashlib
import os
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import tomli_w

from risgeo.results.files import INPUT_COPIES, OWN_FILES, input_name
from risgeo.results.store.exports import EXPORTS
from risgeo.results.store.folder import check_not_an_input, holds_result, input_paths
from risgeo.scenario.resolve import changed
from risgeo.scenario.settings import PATH_KEYS, Settings

_FIT = "measurements.calibration"
_WRITTEN = {*OWN_FILES, *(each.file for each in EXPORTS.values())}
_FROM_MEMORY = {*map(input_name, PATH_KEYS), "input_buildings.json"}
_INSTALLATION_COLUMNS = b",mount,carrier_id,carrier_name,existing"
_ANTENNAS = (".msi", ".pln", ".adf")


@dataclass(frozen=True)
class _Copy:
    name: str  # of the input, from the result folder
    files: Mapping[str, bytes]  # the input and its companions, by such names

    @classmethod
    def of(cls, path: Path, key: str) -> Self:
        if path.is_dir():
            beside = [each for each in path.rglob("*") if each.is_file() and _is_data(each.relative_to(path))]
        else:
            beside = [path, *_companions(path, key)]
        files = {each.relative_to(path.parent).as_posix(): each.read_bytes() for each in sorted(beside)}
        digest = hashlib.sha256(b"".join(hashlib.sha256(data).digest() for data in files.values()))
        home = f"{INPUT_COPIES}/{digest.hexdigest()[:12]}"
        return cls(f"{home}/{path.name}", {f"{home}/{name}": data for name, data in files.items()})


class Sources:
    """The input files of a scenario. Those that risgeo wrote are read at once, while they are the same.

    `from_memory` lists the settings whose inputs are no files.
    """

    def __init__(self, settings: Settings, from_memory: Collection[str] = ()) -> None:
        self._settings, self._copies = settings, dict[Path, _Copy]()
        self._paths = {key: paths for key, paths in input_paths(settings).items() if key not in from_memory}
        for key, path in self._each():
            with suppress(OSError):  # the reader of that input says what is wrong with it
                if key == _FIT or _is_written_by_risgeo(path):
                    self._copies[path] = _Copy.of(path, key)

    def check_spared(self, file: Path) -> None:
        """Refuse to replace an input of which there is no copy."""
        own = {
            key: [path for path in paths if path not in self._copies] for key, paths in self._paths.items()
        }
        check_not_an_input(file, own)

    def came_from(self, file: Path) -> bool:
        """Tell whether one of the copies was made from this file."""
        return file.resolve() in self._copies

    def stored_in(
        self, folder: Path, files: Mapping[str, bytes], replaced: Collection[str]
    ) -> dict[str, bytes]:
        """Return `files` with the copies added, and with their scenario as it must read in `folder`.

        The user's own files are copied too, if they lie in `folder` under a name that will be `replaced`.
        """
        folder, stored, names = folder.resolve(), dict(files), dict[str, list[str]]()
        doomed = [folder / name for name in (*replaced, *files) if (folder / name).exists()]
        doomed += [folder] if doomed else []  # an input may be the whole folder
        for key, path in self._each():
            with suppress(OSError):
                if path not in self._copies and any(map(path.samefile, doomed)):
                    self._copies[path] = _Copy.of(path, key)
            if (copy := self._copies.get(path)) is None:
                name = _name_from(folder, path)
            elif self._paths[key] == [path] and _is_from_memory(path, key):
                name, stored[path.name] = path.name, copy.files[copy.name]
            else:
                name, stored = copy.name, stored | dict(copy.files)
            names.setdefault(key, []).append(name)
        # A path that leads nowhere may be another system's, and stays as it is written.
        lost = {key for key, path in self._each() if path not in self._copies and not os.path.lexists(path)}
        if "scenario.toml" in stored:
            stored["scenario.toml"] = _renamed(
                stored["scenario.toml"], {key: names[key] for key in names.keys() - lost}
            )
        return stored

    def secured_in(self, folder: Path) -> Settings:
        """Write the copies below `folder`, and return settings that name them.

        This is for a program that goes on planning after it has saved over the result that it opened.
        """
        paths = dict[str, list[Path]]()
        for key, path in self._each():
            if copy := self._copies.get(path):
                write_files(folder, unwritten(folder, copy.files))
            paths.setdefault(key, []).append(folder.resolve() / copy.name if copy else path)
        moved = {key: _one_or_all(each) for key, each in paths.items() if each != self._paths[key]}
        return changed(self._settings, moved) if moved else self._settings

    def _each(self) -> Iterator[tuple[str, Path]]:
        return ((key, path) for key, paths in self._paths.items() for path in paths)


def unwritten(folder: Path, files: Mapping[str, bytes]) -> dict[str, bytes]:
    """Return those of `files` that a folder does not hold yet, byte for byte."""
    left = dict(files)
    for name, data in files.items():
        with suppress(OSError):
            if (folder / name).read_bytes() == data:
                del left[name]
    return left


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write files by their names from a folder."""
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def _name_from(folder: Path, path: Path) -> str:
    name = path.relative_to(folder).as_posix() if path.is_relative_to(folder) else str(path)
    return str(path) if name == "osm" or name.startswith("~") else name  # a scenario reads these otherwise


def _is_from_memory(path: Path, key: str) -> bool:
    """Tell whether a file is the one in which a result keeps this input when it is no file of the user's."""
    return path.name in _FROM_MEMORY and path.stem == Path(input_name(key)).stem


def _is_written_by_risgeo(path: Path) -> bool:
    if INPUT_COPIES in path.parts or holds_result(path):
        return True
    if path.name.lower() in _WRITTEN | _FROM_MEMORY and holds_result(path.parent):
        return True
    if path.name in _FROM_MEMORY and path.parent.name.startswith("."):  # the editor's download
        return True
    if path.suffix.lower() == ".csv" and path.is_file():  # an installer's table may be exported to anywhere
        with path.open("rb") as file:
            return _INSTALLATION_COLUMNS in file.readline(1000)
    return False


def _is_data(inner: Path) -> bool:
    return not any(part.startswith(".") or part in (INPUT_COPIES, "map.html") for part in inner.parts)


def _companions(path: Path, key: str) -> list[Path]:
    """Return the files that are read along with one: GDAL's, and the antenna patterns of a station list."""
    own = [path.with_name(path.name + ending) for ending in ("-wal", ".aux.xml")]
    if key == "network.stations":
        own += [each for each in path.parent.iterdir() if each.suffix.lower() in _ANTENNAS]
    return [each for each in own if each.is_file()]


def _renamed(scenario: bytes, names: Mapping[str, list[str]]) -> bytes:
    """Give a scenario other names for its files. Its format stays, since that decides its defaults."""
    text = scenario.decode()
    tables, before = tomllib.loads(text), tomllib.loads(text)
    for key, each in names.items():
        section, leaf = key.split(".")
        tables[section][leaf] = _one_or_all(each)
    if tables == before:
        return scenario
    header = text.partition("\n")[0] + "\n" if text.startswith("#") else ""
    return (header + tomli_w.dumps(tables)).encode()


def _one_or_all(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else values
