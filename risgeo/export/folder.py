"""A result folder that appears whole or not at all, and never costs the user a file."""

import hashlib
import os
import shutil
import tempfile
import uuid
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from risgeo.errors import InputError
from risgeo.scenario.files import SIGNATURE

LAYERS = ("panels", "candidates", "obstacles", "poles", "shadows", "served", "basemap", "alternatives")
NETWORK_LAYERS = ("panels", "cells", "alternatives")
_SHARED = ("summary.json", "map.html", "scenario.toml")
RESULT_FILES = (*_SHARED, *(f"{name}.geojson" for name in LAYERS), "coverage.tif", "signal.tif")
NETWORK_FILES = (*_SHARED, *(f"{name}.geojson" for name in NETWORK_LAYERS), "cells.csv", "sketches.json")
CALIBRATION_FILES = ("calibration.json", "calibration.csv", "calibration.html")


def input_name(key: str) -> str:
    """The file in a result folder that keeps an input which came from memory."""
    return f"input_{key.removesuffix('.path').rpartition('.')[2]}.parquet"


def check_destination(folder: Path, overwrite: bool, names: Collection[str] = RESULT_FILES) -> None:
    """Refuse now what could not be written later."""
    with _explained(folder):
        home = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not home.is_dir():
            raise InputError(
                f"{home} is a file, so the folder {folder} cannot be made. Choose another --out."
            )
        taken = [name for name in names if (folder / name).exists()]
        scenario = folder / "scenario.toml"
        foreign = [name for name in taken if (folder / name).is_dir()]
        if scenario.name in taken and scenario.is_file() and not (folder / "summary.json").exists():
            foreign += [scenario.name] * (SIGNATURE.encode() not in scenario.read_bytes())
        if foreign:
            raise InputError(
                f"{folder} holds a {foreign[0]} that risgeo did not write. Choose another --out."
            )
        other = "coverage.tif" if "sketches.json" in names else "sketches.json"
        if "summary.json" in taken and (folder / other).exists():  # its other files would stay behind
            raise InputError(f"{folder} holds a result of another kind, with {other}. Choose another --out.")
        if taken and not overwrite:
            raise InputError(
                f"{folder} already holds {taken[0]}. Replace it with --overwrite, or write elsewhere."
            )
        _scratch(home).rmdir()


@contextmanager
def claimed(folder: Path, name: str = "summary.json") -> Iterator[None]:
    """Keep other runs on this machine from writing that file.

    The claim ends with its process, however that ends.
    """
    with _explained(folder):
        digest = hashlib.sha256(os.fsencode(folder.resolve() / name)).hexdigest()[:24]
    lock = FileLock(
        Path(tempfile.gettempdir(), f"risgeo-{digest}.lock"), timeout=0, mode=0o666, is_singleton=True
    )
    with ExitStack() as held:
        try:
            held.enter_context(lock)
        except Timeout:
            raise InputError(
                f"Another run is writing to {folder}. Wait for it, or choose another --out."
            ) from None
        except OSError:
            pass  # no lock can be had here, and writing is still whole or not at all
        yield


@contextmanager
def staged(folder: Path, overwrite: bool, names: Collection[str] = RESULT_FILES) -> Iterator[Path]:
    """A scratch folder to write `names` in. They move to `folder` if the block ends without error."""
    with claimed(folder, "summary.json" if "summary.json" in names else min(names)), _explained(folder):
        check_destination(folder, overwrite, names)
        home = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        scratch = _scratch(home)
        try:
            yield scratch
            if folder.exists():
                _swap_in(scratch, folder, names)
            else:
                folder.parent.mkdir(parents=True, exist_ok=True)
                scratch.rename(folder)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def _scratch(home: Path) -> Path:
    path = home / f".risgeo-{uuid.uuid4().hex[:12]}"
    path.mkdir()  # not mkdtemp, whose private mode the result would keep
    return path


def _swap_in(scratch: Path, folder: Path, replaced: Collection[str]) -> None:
    """Replace files by renaming, and put the old ones back if that fails part way.

    Those of `replaced` that were not written go too, since they would describe another plan.
    """
    # summary.json leaves first and arrives last, so a folder that has one is whole.
    names = sorted((path.name for path in scratch.iterdir()), key=lambda name: name == "summary.json")
    old, gone = _scratch(folder), sorted(set(replaced) - set(names))
    moves = [(folder / name, old / name) for name in (*reversed(names), *gone) if (folder / name).exists()]
    moves += [(scratch / name, folder / name) for name in names]
    started = 0
    try:
        for source, target in moves:
            started += 1
            source.replace(target)
    except BaseException:
        for source, target in reversed(moves[:started]):
            if not source.exists():
                target.replace(source)
        with suppress(OSError):
            old.rmdir()
        raise
    shutil.rmtree(old, ignore_errors=True)


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}. Nothing was changed. Choose another --out."
        ) from error
