"""Paths in the forms that native libraries can open on every system."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath

from risgeo.errors import InputError
from risgeo.support.disks import lack_of_room


def sqlite_address(path: PurePath) -> str:
    r"""Return the URI of an absolute path for SQLite, which refuses a URI that names a host.

    >>> from pathlib import PureWindowsPath
    >>> sqlite_address(PureWindowsPath(r"\\server\share\a b.gpkg"))
    'file:////server/share/a%20b.gpkg'
    """
    address = path.as_uri()
    return address if address.startswith("file:///") else address.replace("file://", "file:////", 1)


def looks_like_url(path: Path) -> bool:
    """Tell whether pyogrio would misread a path: it takes ! for the way into an archive, and cuts at ;."""
    return "!" in str(path) or ";" in path.name


@contextmanager
def ascii_folder() -> Iterator[Path]:
    """Yield a temporary folder whose path is ASCII and has no comma, as libosmium needs.

    On Windows, libosmium reads names in the ANSI code page. The usual temporary folder there lies under
    the user's name, so the folders that all users share come next.
    """
    shared = [os.environ.get("PUBLIC"), os.environ.get("PROGRAMDATA"), "/var/tmp", "/tmp"]
    for home in filter(None, [tempfile.gettempdir(), *shared]):
        if not home.isascii() or "," in home:
            continue
        try:
            made = tempfile.TemporaryDirectory(prefix="risgeo-", dir=home, ignore_cleanup_errors=True)
        except OSError as error:
            if lack_of_room(error):
                raise
            continue
        with made as folder:
            yield Path(folder)
        return
    raise InputError(
        "Reading OpenStreetMap data needs a temporary folder with only ASCII letters in its path. "
        "Name one in the environment variable TMPDIR."
    )


@contextmanager
def ascii_name(path: Path) -> Iterator[Path]:
    """Yield an ASCII path to a file: its own, else a link, else a copy."""
    if str(path).isascii():
        yield path
        return
    with ascii_folder() as folder:
        alias = folder / "data"
        for link in (alias.symlink_to, alias.hardlink_to):  # Windows keeps symbolic links from most users
            with suppress(OSError):
                link(path.absolute())
                break
        else:
            shutil.copyfile(path, alias)
        yield alias
