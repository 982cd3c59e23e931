"""A result folder that appears whole or not at all, and never costs the user a file."""

import errno
import hashlib
import os
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from risgeo.errors import InputError
from risgeo.results.files import CALIBRATION_FILES, INPUT_COPIES, OWN_FILES, RESULT_FILES
from risgeo.results.store import staging
from risgeo.scenario.files import SIGNATURE
from risgeo.scenario.resolve import resolve
from risgeo.scenario.settings import PATH_KEYS, Settings
from risgeo.support.disks import WriteError, lack_of_room


class KeptElsewhere(InputError):
    """The earlier files cannot be replaced, so the new ones are at `path`."""

    def __init__(self, message: str, path: Path | None = None) -> None:
        super().__init__(message)
        self.path = path


def input_paths(settings: Settings) -> dict[str, list[Path]]:
    """Return the files and folders that a scenario reads, by setting."""
    found = {}
    for key in PATH_KEYS:
        section, leaf = key.split(".")
        value = getattr(getattr(settings, section), leaf)
        if key == "measurements.calibration" and value and os.path.isdir(value):  # noqa: PTH112 (never raises)
            value /= CALIBRATION_FILES[0]
        if isinstance(value, Path | tuple) and key != "osm.cache":
            found[key] = [value] if isinstance(value, Path) else list(value)
    return found


def holds_result(folder: Path) -> bool:
    """Tell whether a folder holds a plan, a network or a calibration."""
    return (folder / "summary.json").is_file() and any(
        (folder / name).is_file() for name in ("scenario.toml", CALIBRATION_FILES[0])
    )


def check_not_an_input(file: Path, inputs: Mapping[str, list[Path]]) -> None:
    """Refuse to replace a file that a scenario reads."""
    for key, paths in inputs.items():
        with suppress(OSError):
            if any(path.exists() and path.samefile(file) for path in paths):
                raise InputError(f"{file} is the result's own input, as {key}. Choose another name.")


def check_destination(folder: Path, overwrite: bool, names: Collection[str] = RESULT_FILES) -> None:
    """Refuse now what could not be written later. What killed saves have left there is cleared first."""
    with explained(folder):
        if not (home := _home(folder)).is_dir():
            raise InputError(
                f"{home} is a file, so the folder {folder} cannot be made. Choose another --out."
            )
        for place in dict.fromkeys([home, *folder.absolute().parents[:1]]):
            staging.clear_leftovers(place)
        own = [name for name in names if not name.startswith(f"{INPUT_COPIES}/")]
        taken = [name for name in own if (folder / name).exists()]
        scenario = folder / "scenario.toml"
        foreign = [name for name in taken if (folder / name).is_dir()]
        if scenario.name in taken and scenario.is_file() and not (folder / "summary.json").exists():
            foreign += [] if SIGNATURE.encode() in scenario.read_bytes() else [scenario.name]
        if foreign:
            raise InputError(
                f"{folder} holds a {foreign[0]} that risgeo did not write. Choose another --out."
            )
        if scenario.name not in names:
            _check_none_needed(folder, taken)
        other = "coverage.tif" if "sketches.json" in names else "sketches.json"
        if "summary.json" in taken and (folder / other).exists():  # its other files would stay behind
            raise InputError(f"{folder} holds a result of another kind, with {other}. Choose another --out.")
        if taken and not overwrite:
            raise InputError(
                f"{folder} already holds {taken[0]}. Replace it with --overwrite, or write elsewhere."
            )
        with staging.workspace(home):
            pass


def _check_none_needed(folder: Path, taken: Collection[str]) -> None:
    """Keep an export, a study or a calibration from replacing what a stored result needs."""
    is_plan = (folder / "summary.json").is_file() and (folder / "scenario.toml").is_file()
    if "summary.json" in taken and (is_plan or (folder / "map.html").exists()):
        raise InputError(f"{folder} holds a plan, whose summary would be lost. Choose another --out.")
    settings = Settings()
    with suppress(InputError):
        settings = resolve(folder / "scenario.toml", {}) if is_plan and taken else settings
    for name in taken:
        is_part = name.lower() in OWN_FILES and holds_result(folder) and "summary.json" not in taken
        if is_part or INPUT_COPIES in folder.resolve().parts:
            raise InputError(f"{folder / name} is part of a saved result. Choose another name.")
        check_not_an_input(folder / name, input_paths(settings))


@contextmanager
def claimed(folder: Path, name: str = "summary.json") -> Iterator[None]:
    """Keep other runs on this machine from writing that file.

    The claim ends with its process, however that ends.
    """
    with explained(folder):
        digest = hashlib.sha256(os.fsencode(folder.resolve() / name)).hexdigest()[:24]
    with ExitStack() as held:
        try:
            file = Path(tempfile.gettempdir(), f"risgeo-{digest}.lock")
            held.enter_context(FileLock(file, timeout=0, mode=0o666, is_singleton=True))
        except Timeout:
            raise InputError(
                f"Another run is writing to {folder}. Wait for it, or choose another --out."
            ) from None
        except OSError:
            pass  # no lock can be had here, and writing is still whole or not at all
        yield


@contextmanager
def staged(folder: Path, overwrite: bool, names: Collection[str] = RESULT_FILES) -> Iterator[Path]:
    """Yield a scratch folder to write `names` in. They move to `folder` if the block ends without error.

    Those of `names` that the block does not write are removed, since they would describe another plan.
    """
    with claimed(folder, "summary.json" if "summary.json" in names else min(names)), explained(folder):
        check_destination(folder, overwrite, names)
        with staging.workspace(home := _home(folder)) as new:
            yield new
            if home != folder:
                folder.parent.mkdir(parents=True, exist_ok=True)
                new.rename(folder)
                return
            # SQLite would apply the log of a GeoPackage that QGIS has open to the new one.
            logs = [
                name + end for name in names if name.lower().endswith(".gpkg") for end in ("-wal", "-shm")
            ]
            try:
                staging.exchange(new, [*names, *logs])
            except OSError as error:
                is_held = isinstance(error, PermissionError) or error.errno == errno.EBUSY
                if is_held and staging.is_settled(new):
                    raise _kept_elsewhere(new, folder, names, error) from error
                raise


def _home(folder: Path) -> Path:
    return next(path for path in (folder, *folder.absolute().parents) if path.exists())


def _kept_elsewhere(new: Path, folder: Path, names: Collection[str], error: OSError) -> KeptElsewhere:
    """Save the new files under a free name. On Windows, a file that is open cannot be replaced."""
    if len(names) == 1:
        file = Path(min(names))
        kept = (new / file).rename(_free(folder, file.stem, file.suffix))
    else:
        whole = folder if folder.name not in ("", "..") else folder.resolve()
        try:
            kept = new.rename(_free(whole.parent, whole.name))
        except OSError:
            kept = new.rename(_free(folder, whole.name))
    held = folder / Path(error.filename).name if error.filename else f"A file in {folder}"
    return KeptElsewhere(
        f"{held} cannot be replaced, perhaps because another program has it open. The earlier result is "
        f"unchanged, and the new one is saved as {kept}. Close that program before the next --overwrite.",
        kept,
    )


def _free(folder: Path, stem: str, suffix: str = "") -> Path:
    return next(path for n in count(2) if not os.path.lexists(path := folder / f"{stem}-{n}{suffix}"))


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    """Turn a failure to write into one message that names the folder."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        if reason := lack_of_room(error):
            advice = "Make room there, or write elsewhere"
        elif isinstance(error, OSError):
            reason, advice = error.strerror or str(error), "Choose another --out"
        else:
            raise
        raise WriteError(
            f"Cannot write to {folder.absolute()}: {reason}. Nothing was changed. {advice}."
        ) from error
