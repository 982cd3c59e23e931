"""Putting new files in the place of old ones, all or none, even if the process is killed on the way.

A save works in a hidden folder, with a lock file beside it that the system releases when the process ends:

    .risgeo-ID/new/         the files to come
    .risgeo-ID/old/         the files that have made way
    .risgeo-ID/names.json   the names in new/, from the moment that the exchange begins

A later save clears each such folder whose lock is free, and first undoes an exchange that is half done.
"""

import json
import re
import shutil
import time
import uuid
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

_WORKSPACE = re.compile(r"(\.risgeo-[0-9a-f]{12})(\.lock)?")
_LAST = "summary.json"  # it leaves first and arrives last, so a folder that has one is whole
_LOCKING_S = 60.0  # a younger lock file without a folder may be about to be locked


@contextmanager
def workspace(home: Path) -> Iterator[Path]:
    """Yield an empty, hidden folder in `home` for new files, and remove what is left of it afterwards."""
    work = home / f".risgeo-{uuid.uuid4().hex[:12]}"
    try:
        with ExitStack() as held:
            with suppress(OSError, NotImplementedError):  # some network drives have no locks
                held.enter_context(_lock(work))
            try:
                (work / "new").mkdir(parents=True)  # not mkdtemp, whose private mode the result would keep
                yield work / "new"
            finally:
                with suppress(OSError):  # if the old files cannot go back now, the next save tries again
                    _clear(work)
    finally:
        with suppress(OSError):
            _lock_file(work).unlink()


def exchange(new: Path, replaced: Collection[str]) -> None:
    """Move the files of a workspace into its home. Those of `replaced` that have no successor go too."""
    work, home = new.parent, new.parent.parent
    names = sorted(_files(new), key=lambda name: name == _LAST)
    (work / "names.part").write_text(json.dumps(names), "ascii")
    (work / "names.part").rename(work / "names.json")
    try:
        for name in (*reversed(names), *sorted(set(replaced) - set(names))):
            if (home / name).exists():
                _move(home / name, work / "old" / name)
        for name in names:
            _move(new / name, home / name)
    except BaseException:
        with suppress(OSError):
            _undo(work)
        raise


def is_settled(new: Path) -> bool:
    """Tell whether no exchange is half done in a workspace."""
    return not (new.parent / "names.json").exists()


def clear_leftovers(home: Path) -> None:
    """Clear the workspaces that killed saves have left in a folder. What cannot be cleared stays."""
    with suppress(OSError):
        found = {match[1] for each in home.glob(".risgeo-*") if (match := _WORKSPACE.fullmatch(each.name))}
        for work in (home / name for name in sorted(found)):
            with suppress(OSError, Timeout, NotImplementedError):
                if work.exists() or _lock_file(work).stat().st_mtime < time.time() - _LOCKING_S:
                    with _lock(work):
                        _clear(work)
                    _lock_file(work).unlink()


def _lock_file(work: Path) -> Path:
    return work.with_name(f"{work.name}.lock")


def _lock(work: Path) -> FileLock:
    return FileLock(_lock_file(work), timeout=0, mode=0o666)


def _clear(work: Path) -> None:
    has_result = (work.parent / _LAST).exists()
    is_half_done = (work / "names.json").exists() and bool(_files(work / "new"))
    if is_half_done and has_result and (work / "old" / _LAST).exists():
        _set_aside(work, work / "old")  # another result has been put there since
    elif is_half_done:
        _undo(work)
    elif (work / _LAST).exists() and not has_result:
        _set_aside(work, work)  # release 0.2.0 kept old and new files alike in such a folder
    (work / "names.json").unlink(missing_ok=True)
    shutil.rmtree(work, ignore_errors=True)


def _undo(work: Path) -> None:
    """Put all files back where they were before the exchange. This may itself be cut short and repeated."""
    home = work.parent
    for name in reversed(json.loads((work / "names.json").read_bytes())):
        if not (work / "new" / name).exists() and (home / name).exists():
            _move(home / name, work / "new" / name)
        for folder in Path(name).parents[:-1]:
            with suppress(OSError):
                (home / folder).rmdir()
    for name in sorted(_files(work / "old"), key=lambda name: name == _LAST):
        _move(work / "old" / name, home / name)
    (work / "names.json").unlink()


def _set_aside(work: Path, files: Path) -> None:
    """Give what may be the only copy of a result a name that its owner can see."""
    files.rename(work.with_name(work.name.replace(".risgeo", "recovered")))


def _files(folder: Path) -> list[str]:
    return [
        path.relative_to(folder).as_posix()
        for path in folder.rglob("*")
        if path.is_symlink() or path.is_file()
    ]


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)
