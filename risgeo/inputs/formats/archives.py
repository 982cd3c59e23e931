"""Unpacking archives into a scratch folder, with limits that stop a decompression bomb."""

import bz2
import gzip
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from risgeo.errors import InputError
from risgeo.support.disks import temporary_space

FREE_BYTES, MOST_RATIO, MOST_MEMBERS = 256 * 2**20, 100, 10_000

_STREAMS: dict[str, Callable[[Path], Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError, RuntimeError)


@dataclass
class UnpackLimit:
    """The bytes and files that one input may still unpack to, nested archives included."""

    shown: Path
    size: int
    members: int = MOST_MEMBERS

    @classmethod
    def of(cls, path: Path) -> "UnpackLimit":
        files = path.rglob("*") if path.is_dir() else [path]
        packed_size = sum(each.stat().st_size for each in files if each.is_file())
        return cls(path, max(FREE_BYTES, MOST_RATIO * packed_size))

    def spend(self, size: int, members: int = 0) -> None:
        self.size, self.members = self.size - size, self.members - members
        if self.size < 0 or self.members < 0:
            raise InputError(
                f"{self.shown} unpacks to more than {FREE_BYTES >> 20} MB and {MOST_RATIO} times its size, "
                f"or to over {MOST_MEMBERS:,} files, which is the limit. If it is sound, unpack it yourself."
            )


@temporary_space()
def unpack(path: Path, suffix: str, folder: Path, limit: UnpackLimit) -> None:
    """Unpack an archive. Only plain files are written, and only below `folder`."""
    if suffix in (".7z", ".rar"):
        raise InputError(f"{limit.shown} is a {suffix} archive. Unpack it, or pack it as a ZIP.")
    try:
        for name, packed in _streams(path, suffix):
            steps = [step for step in re.split(r"[/\\]", re.sub(r"[:!\0]", "_", name)) if step.strip(".")]
            limit.spend(0, 1)
            target = folder.joinpath(*steps or ["data"])
            target.parent.mkdir(parents=True, exist_ok=True)
            with packed, target.open("wb") as file:
                while chunk := packed.read(2**20):
                    limit.spend(len(chunk))
                    file.write(chunk)
    except _DAMAGE as error:
        cause = getattr(error, "strerror", None) or error
        reason = "it has a password" if "encrypted" in str(error) else cause
        raise InputError(
            f"{limit.shown} cannot be unpacked ({reason}). Download it again, or unpack it yourself."
        ) from error


def _streams(path: Path, suffix: str) -> Iterator[tuple[str, IO[bytes]]]:
    if suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            files = (each for each in archive.infolist() if not each.is_dir())
            yield from ((each.filename, archive.open(each)) for each in files)
    elif suffix == ".tar":
        with tarfile.open(path) as bundle:
            for member in bundle:
                if member.isfile() and (packed := bundle.extractfile(member)):
                    yield member.name, packed
    else:
        yield re.sub(r"\.(t?gz|gzip|bz2|xz)$", "", path.name, flags=re.IGNORECASE), _STREAMS[suffix](path)
